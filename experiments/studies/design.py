"""What a study asks for, and the runs that follow from it."""

import hashlib
import json
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from experiments.instances.days import plan_key
from models.contract.budget import Budget
from models.contract.method import AnyMethod
from models.problem.errors import InputError, unknown
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.objectives import Objective, as_objective
from models.problem.pair import Pair

DEFAULT_TIMEOUT = 3600.0
CODE_HASH, EXTEND_HASH = "code hash", "extend hash"
AT_LEAST = "at least"  # marks a reference that solves the sum declared for a user's function
COMMAND = "command line"  # among the parameters of a user's program
_COMMAND_GRACE = 30.0  # seconds: a command keeps its own timeout, so that it can quote its stderr
Measure = Literal["gap", "deviation", "integral"]
FrontMeasure = Literal["hypervolume", "igd+", "exact"]


def digest(*parts: object) -> str:
    """A hash of plain values. Stored keys and seeds rest on it, so it must never change."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Configuration:
    """A method with its budget. A run that lasts `timeout` seconds counts as hung.

    It runs on the instances whose number of ships is in `ships` and, given `only`, whose key is.
    """

    label: str
    method: AnyMethod
    budget: Budget
    runs: int = 1
    timeout: float | None = None
    ships: range = range(MAX_SHIPS + 1)
    only: frozenset[str] | None = None
    grid: str = ""  # the label of the grid of which it is a point
    point: Mapping[str, Any] = field(default_factory=dict)

    def takes(self, instance: Instance) -> bool:
        """Whether it runs on this instance."""
        chosen = self.only is None or short_key(instance) in self.only
        return chosen and len(instance.ships) in self.ships

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that decides a run's result, bar the instance and the seed."""
        return {
            "method": self.method.name,
            "objective": self.method.objective.key,
            # Unset parameters are left out, so that a new one changes no stored run's key.
            "params": {k: v for k, v in self.method.settings.items() if v is not None},
            "time_limit": self.budget.time_limit,
            "evaluations": self.budget.evaluations,
            "under_rule": self.method.under_rule,
            **({"policy": True} if self.method.is_policy else {}),
        }

    @cached_property
    def key(self) -> str:
        return digest(self.settings)[:32]

    @cached_property
    def seeding(self) -> str:
        return seed_key(self.settings)

    def hang_limit(self, instance: Instance) -> float:
        """In seconds. A policy's time limit is for each decision, and any news may call for one."""
        limit = self.budget.time_limit
        if self.method.is_policy:
            news = sum(len(ship.forecasts or [0]) + 2 for ship in instance.ships)
            return self.timeout or DEFAULT_TIMEOUT + 2 * (limit or 0) * news
        grace = _COMMAND_GRACE if is_command(self.settings) else 0
        return (self.timeout or hang_seconds(self.budget)) + grace


def hang_seconds(budget: Budget) -> float:
    """After which a run counts as hung, unless a `timeout` is given."""
    return DEFAULT_TIMEOUT if budget.time_limit is None else 2 * budget.time_limit + 10


class RunId(NamedTuple):
    """A run's key in the store: those of its instance and configuration, its number and seed."""

    instance: str
    method: str
    run: int
    seed: int


def seed_key(settings: Mapping[str, Any]) -> str:
    """A method's key without any of the user's code, so that an edit keeps the seeds."""
    hashes = (CODE_HASH, EXTEND_HASH)
    params = {name: value for name, value in settings["params"].items() if name not in hashes}
    objective = re.sub(r" #\w+(?=, |$)", "", settings["objective"])
    return digest({**settings, "params": params, "objective": objective})[:32]


def has_own_objective(plan: Mapping[str, Any]) -> bool:
    """Whether a stored plan rests on a user's function, which the store does not hold."""
    return any(as_objective(name).is_own for name in plan.get("objectives", [plan["objective"]]))


def is_edited(settings: Mapping[str, Any]) -> bool:
    """Whether a method solves a model that the user has extended, and proves things of that."""
    return settings["method"] == "milp" and "extend" in settings["params"]


def is_command(settings: Mapping[str, Any]) -> bool:
    """Whether a method is a user's program, whose evaluations and trace are its own claims."""
    return COMMAND in settings["params"]


def is_timed_command(settings: Mapping[str, Any]) -> bool:
    """Whether it is a program whose only budget is time, the one effort of it that we measure."""
    return is_command(settings) and bool(settings["time_limit"]) and not settings["evaluations"]


def is_policy(settings: Mapping[str, Any]) -> bool:
    """Whether a method decides without hindsight. Its budget is then for each decision."""
    return bool(settings.get("policy"))


def refuse_policies(policies: Sequence[str], what: str, way_out: str) -> None:
    """Refuse `what`, which follows the progress of a search, if there are any policies."""
    if policies:
        raise InputError(
            f"{what} follows the progress of a search, and {policies[0]} is a policy, which has "
            f"no schedule until its day is over: {way_out}"
        )


def check_measure(measure: str, policies: Sequence[str]) -> None:
    """Refuse a measure that these policies do not have."""
    if measure == "integral":
        refuse_policies(policies, "the primal integral", "choose the measure gap or deviation")


def run_id(
    study_seed: int, instance: str, method: str, run: int, seeding: str, stored: Container[RunId]
) -> RunId:
    """`seeding` is the method's `seed_key`. A seed has 48 bits, so a spreadsheet keeps it whole."""

    def seeded_by(key: str) -> RunId:
        return RunId(instance, method, run, int(digest(study_seed, instance, key, run)[:12], 16))

    # Version 0.1 seeded a plug-in by its code too. Its stored runs stand.
    first_release = seeded_by(method)
    return first_release if seeding == method or first_release in stored else seeded_by(seeding)


def repeat_id(first: RunId) -> RunId:
    """A run that is solved again is stored under a new seed, so that the first stays as it is."""
    return first._replace(seed=(first.seed + 1) % 2**48)


def repeats_of(first: RunId, stored: Container[RunId]) -> list[RunId]:
    """The stored later attempts at a run, in their order."""
    repeats = [first]
    while (following := repeat_id(repeats[-1])) in stored:
        repeats.append(following)
    return repeats[1:]


def short_key(instance: Instance) -> str:
    """An instance's key in the store, which depends on its content and not on its name."""
    return instance.fingerprint[:32]


def shared_plans(instances: Iterable[Instance]) -> dict[str, str]:
    """Each instance's plan, by its name. It is empty if no two are days of the same plan."""
    plans = {instance.name: plan_key(instance) for instance in instances}
    return plans if len(set(plans.values())) < len(plans) else {}


class Task(NamedTuple):
    """One run to do."""

    id: RunId
    configuration: Configuration
    instance: Instance


@dataclass(frozen=True)
class Presentation:
    """A study file's `[report]`. It changes no run. None leaves the choice to the report."""

    control: str | None = None
    measure: Measure = "gap"
    convergence: Literal["evaluations", "seconds"] | None = None
    figure_width: Literal["column", "page"] | None = None
    gantt: str | None = None  # the label of the method whose schedules are drawn

    def check_gantt(self, labels: Sequence[str]) -> None:
        """Refuse a choice that is none of these labels, of the methods and the references."""
        if self.gantt not in (None, *labels):
            raise InputError(f"report.gantt: {unknown('label', self.gantt, labels)}")


@dataclass(frozen=True)
class FrontPresentation:
    """The `[report]` of a study of two objectives."""

    control: str | None = None
    measure: FrontMeasure = "hypervolume"
    figure_width: Literal["column", "page"] | None = None


@dataclass(frozen=True)
class Study:
    """`references` give the optima and bounds. `claims` asks for verdicts on the paper's claims."""

    name: str
    objective: Objective | Pair
    seed: int
    instances: tuple[Instance, ...]
    configurations: tuple[Configuration, ...]
    references: tuple[Configuration, ...]
    claims: bool = False
    report: Presentation | FrontPresentation = field(default_factory=Presentation)

    def __post_init__(self) -> None:
        labels = [each.label for each in self.configurations]
        if isinstance(self.report, Presentation):
            self.report.check_gantt([*labels, *(each.label for each in self.references)])
        for each in self.references:
            if each.label in labels:
                raise InputError(f"reference: a method has the label {each.label!r}: give another")
            if each.method.is_policy:
                raise InputError(
                    f"reference: {each.method.name} is a policy, and regret is measured against a "
                    "method with hindsight: put it among the methods"
                )
        policies = [each.label for each in self.configurations if each.method.is_policy]
        check_measure(self.report.measure, policies)

    def tasks(self, stored: Container[RunId] = ()) -> Iterator[Task]:
        """References first, then run by run, so that an unfinished study is evenly unfinished."""
        largest_first = sorted(self.instances, key=lambda instance: -len(instance.ships))
        seen: set[RunId] = set()
        for configurations in (self.references, self.configurations):
            for run in range(1, max((each.runs for each in configurations), default=0) + 1):
                for instance in largest_first:
                    for configuration in configurations:
                        if run <= configuration.runs and configuration.takes(instance):
                            key = run_id(
                                self.seed,
                                short_key(instance),
                                configuration.key,
                                run,
                                configuration.seeding,
                                stored,
                            )
                            if key not in seen:
                                seen.add(key)
                                yield Task(key, configuration, instance)

    def plan(self) -> dict[str, Any]:
        """The study as the store keeps it: enough to report from, with no code."""

        def listed(configurations: tuple[Configuration, ...]) -> list[dict[str, Any]]:
            return [
                {"label": e.label, "key": e.key, "runs": e.runs, "ships": [e.ships[0], e.ships[-1]]}
                | ({} if e.only is None else {"only": sorted(e.only)})
                | ({"grid": e.grid, "point": dict(e.point)} if e.point else {})
                for e in configurations
            ]

        goal = self.objective
        return {
            "name": self.name,
            "objective": goal.name,
            "objective_key": goal.key,
            **({"objectives": [each.name for each in goal]} if isinstance(goal, Pair) else {}),
            "seed": self.seed,
            "claims": self.claims,
            "instances": [{"name": each.name, "key": short_key(each)} for each in self.instances],
            "methods": listed(self.configurations),
            "references": listed(self.references),
            "report": asdict(self.report),
        }
