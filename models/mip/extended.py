"""`milp` with a user's own constraints and objective, on a model that leaves no schedule out."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import pulp

from models.bounds.harbour.network import Network
from models.contract.best import NO_SCHEDULE
from models.contract.budget import Clock
from models.contract.evidence import is_credible
from models.contract.method import Outcome
from models.mip.big_m import MOST_COEFFICIENT, TOTAL, Values
from models.mip.cbc_log import Answer
from models.mip.harbour_strong import StrongHarbour
from models.mip.rounds import Rounds, warn_of_doubt
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError, unknown
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.problem.terms import Terms

_FIRST_SLACK, _MORE_SLACK = 1440, 16  # minutes past what any order needs, and then times as many
_TOLERANCE = 1e-6
_OURS = "ours_"  # begins the name of every row that is not the user's


@dataclass  # not frozen, for `model.problem += row`
class EditableModel:
    """What `extend` is handed. Starts are whole minutes, on the instance's own clock.

    `terms` has an expression for each of the five terms, and for the cost, which equals that term
    in every solution. `horizon` is the minute by which all work ends, which is a safe big M.
    """

    instance: Instance
    problem: pulp.LpProblem
    start: Mapping[str, Any]
    serves: Mapping[tuple[str, str], Any]
    terms: Mapping[str, Any]
    horizon: int


Extension = Callable[[EditableModel], object]


class _OpenNetwork(Network):
    """A spare tug, or the difference between two like tugs, may matter to the user."""

    def useless_as_spares(self, j: int) -> list[int]:
        return []

    def twins(self) -> list[tuple[int, int]]:
        return []


class _OpenProblem(pulp.LpProblem):
    """It drops the names of the user's rows, which could clash or spoil the model's file."""

    def addConstraint(self, constraint: Any, name: str | None = None) -> Any:
        constraint.name = None
        return super().addConstraint(constraint)


class _OpenModel(StrongHarbour):
    """The strong model's rows that hold for every schedule. A movement may be held back."""

    zero = 0
    problem_type = _OpenProblem

    def __init__(self, network: Network, clock: Clock) -> None:
        self._row_numbers = count(1)
        self._made: list[tuple[Any, str, int]] = []  # our variables, with letter and lower bound
        super().__init__(network, 0, clock)

    def require(self, row: Any, rule: str | None = None, *indices: int) -> None:
        self._clock.check()
        self.note_size(row, is_total=rule == TOTAL)
        pulp.LpProblem.addConstraint(self.problem, row, f"{_OURS}{next(self._row_numbers)}")

    def variable(
        self, letter: str, *indices: int, low: int = 0, high: int | None = None, whole: bool = False
    ) -> Any:
        made = super().variable(letter, *indices, low=low, high=high, whole=whole)
        self._made.append((made, letter, low))
        return made

    def users_rows(self) -> list[Any]:
        return [row for row in _rows(self.problem) if not (row.name or "").startswith(_OURS)]

    def number_users_variables(self) -> None:
        """A solver knows a variable by its name alone, and takes only short, plain ones."""
        seen = {hash(x) for x, _, _ in self._made}
        for x in self._variables_in_order():
            if hash(x) not in seen:
                seen.add(hash(x))
                x.name = f"user_{len(seen)}"

    def _variables_in_order(self) -> Iterator[Any]:
        """With repeats. PuLP 3's own list is sorted by name, so it comes last."""
        for row in (*self.users_rows(), pulp.lpSum([self.problem.objective])):
            yield from (x for x, _ in row.items())
        yield from self.problem.variables()

    def start_variable(self, j: int) -> Any:
        return self.variable("S", j, low=self.earliest[j], high=self.latest[j], whole=True)

    def cap_wait(self, wait: Any, *differences: Any) -> None:
        for difference in differences:
            self.require(wait <= difference)

    def read(self, values: Values) -> Schedule:
        jobs = []
        for j, team in enumerate(self.teams(values)):
            start = round(values.get(self._offsets[j].name, 0))
            names = tuple(self.instance.tugs[i].id for i in team)
            jobs.append(
                Job(self.instance.ships[j].id, names, start, start + self.harbour.duration[j])
            )
        return tuple(sorted(jobs, key=lambda job: job.start))

    def editable(self, horizon: int) -> EditableModel:
        ships, tugs = self.instance.ships, self.instance.tugs
        serves = {
            (tug.id, ship.id): team[i] if i in team else self.variable("x", i, j, high=0)
            for j, (ship, team) in enumerate(zip(ships, self.serves, strict=True))
            for i, tug in enumerate(tugs)
        }
        start = {ship.id: variable for ship, variable in zip(ships, self._offsets, strict=True)}
        return EditableModel(self.instance, self.problem, start, serves, _Terms(self), horizon)

    @cached_property
    def exact_makespan(self) -> Any:
        is_last = [self.binary("ends_last", j) for j in self.harbour.movements]
        self.require(pulp.lpSum(is_last) == 1)
        big_m = max(self.latest) + max(self.harbour.duration) - min(self.earliest)
        for end, last in zip(self.end, is_last, strict=True):
            self.require(self.makespan <= end - self.instance.first_arrival + big_m * (1 - last))
        return self.makespan

    @cached_property
    def exact_tugs(self) -> Any:
        for i, works in enumerate(self.works):
            self.require(works <= pulp.lpSum(team[i] for team in self.serves if i in team))
        return pulp.lpSum(self.works)

    def term(self, name: str) -> Any:
        """Its rows are added when it is first asked for, since routes slow the solver down."""
        tugs = self.instance.tugs
        match name:
            case "makespan":
                return pulp.lpSum([self.exact_makespan])
            case "waiting":
                return pulp.lpSum(self.waits)
            case "delay":
                return pulp.lpDot(self.harbour.waiting_cost, self.waits)
            case "fuel":
                if self.instance.places and not self.sailed:
                    self.route_tugs()
                return self.fuel([t.sailing_cost for t in tugs], [t.working_cost for t in tugs])
            case "tugs":
                return pulp.lpSum([self.exact_tugs])
            case "cost":
                return self.term("fuel") + self.term("delay")
        raise KeyError(str(unknown("term", name, [*Terms._fields, "cost"])))


class _Terms(Mapping[str, Any]):
    def __init__(self, model: _OpenModel) -> None:
        self._model = model

    def __getitem__(self, name: str) -> Any:
        return self._model.term(name)

    def __iter__(self) -> Iterator[str]:
        return iter(Terms._fields)

    def __len__(self) -> int:
        return len(Terms._fields)


def solve_extended(
    instance: Instance,
    objective: Objective,
    extend: Extension,
    horizon: int | None,
    rounds: Rounds,
    clock: Clock,
) -> Outcome:
    """A proof speaks of the schedules that end by the horizon.

    By default that leaves a day for holding movements back, and more if there is then no schedule.
    """
    least = harbour_of(instance).horizon
    if horizon is not None and horizon < least:
        raise InputError(f"milp: horizon must be at least {least:,} on this instance")
    slack = _FIRST_SLACK
    while True:
        end = horizon or least + slack
        found = _solve_within(instance, objective, extend, end, rounds, clock)
        slack *= _MORE_SLACK
        is_last = horizon or least + slack - instance.first_arrival > MOST_COEFFICIENT // 2
        if is_last or not found.infeasible:
            return found


def _solve_within(
    instance: Instance,
    objective: Objective,
    extend: Extension,
    end: int,
    rounds: Rounds,
    clock: Clock,
) -> Outcome:
    network = _OpenNetwork(harbour_of(instance), objective, None, end)
    if network.is_empty:
        return Outcome(None, infeasible=NO_SCHEDULE)
    try:
        model = _OpenModel(network, rounds.building(clock))
        has_own_objective = _edit(model, extend, end)
    except TimeoutError:
        return Outcome(None)
    answer = rounds.answer(model, clock)
    if doubt := model.doubt():
        warn_of_doubt(rounds.solver, doubt)
        answer = answer._replace(bound=-math.inf)
    if answer.bound == math.inf:
        reason = f"no schedule that ends by minute {end:,} keeps every constraint, yours included"
        return Outcome(None, infeasible=reason)
    schedule = None if answer.values is None else model.read(answer.values)
    if schedule and (check_schedule(instance, schedule) or not _keeps_rows(model, answer)):
        schedule = None
    if has_own_objective:
        return _judged(model, answer, schedule)
    bound = int(answer.whole_bound)
    if schedule and bound < (value := objective.value(instance, schedule)) < answer.bound + 1:
        model.problem += model.value <= value - 1  # a second round closes the margin
        again = rounds.answer(model, clock)
        bound = value if again.bound == math.inf else bound
    return Outcome(schedule, bound)


def _edit(model: _OpenModel, extend: Extension, horizon: int) -> bool:
    """Returns whether the user has set the objective."""
    problem = model.problem
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Overwriting previously set objective")
        extend(model.editable(horizon))
    if problem.sense != pulp.LpMinimize:
        raise InputError("extend must leave the problem one of minimising: negate the objective")
    model.number_users_variables()
    for row in model.users_rows():
        model.note_size(row)
    goal = pulp.lpSum([problem.objective])
    is_ours = [(x.name, a) for x, a in goal.items()] == [
        (model.value.name, 1)
    ] and not goal.constant
    if is_ours == model.objective.is_own:
        raise InputError(
            f"extend must set the model's objective to match {model.objective}, with "
            "model.problem.setObjective(...)"
            if is_ours
            else "extend has set the model's objective, so its result must be checked against a "
            "function: give that as the objective, or leave the model's objective as it is"
        )
    if not is_ours:  # through a variable, since a model's file has no place for a constant
        model.value = problem.add_variable("own_objective")
        model.require(model.value - goal == 0, TOTAL, 0)
    problem.setObjective(model.value)
    return not is_ours


def _rows(problem: pulp.LpProblem) -> list[Any]:
    return list(problem.constraints())


def _keeps_rows(model: _OpenModel, answer: Answer) -> bool:
    """A stopped solver may hand back a relaxation's values, which our checker could pass."""
    values = dict(answer.values or {})
    for variable in model.problem.variables():
        if variable.cat == pulp.LpInteger:
            values[variable.name] = round(values.get(variable.name, 0))
    for row in _rows(model.problem):
        parts = [row.constant, *(a * values.get(x.name, 0) for x, a in row.items())]
        excess = abs(sum(parts)) if row.sense == pulp.LpConstraintEQ else -row.sense * sum(parts)
        if excess > 1e-4 + 1e-7 * max(map(abs, parts)):  # CBC prints eight digits
            return False
    return True


def _judged(model: _OpenModel, answer: Answer, schedule: Schedule | None) -> Outcome:
    """The model's value must be the function's. Before a proof, it may still have slack."""
    margin = 10 * _TOLERANCE * (1 + abs(answer.bound))
    bound = round(answer.bound - margin, 6) if math.isfinite(answer.bound) else None
    if schedule is None or answer.values is None:
        return Outcome(None, bound)
    objective, said = model.objective, answer.values.get(model.value.name, 0)
    value, tolerance = objective.value(model.instance, schedule), _TOLERANCE * (1 + abs(said))
    is_proven = answer.bound >= said - tolerance
    if value > said + tolerance or (is_proven and value < said - tolerance):
        verdict = "forbids it" if value == math.inf else f"gives {value}"
        jobs = "; ".join(f"{job.ship} at {job.start} by {', '.join(job.tugs)}" for job in schedule)
        raise MethodError(
            f"extend and {objective} state different problems: the model gives its best schedule "
            f"{said:.8g}, and the function {verdict}. The schedule is: {jobs}"
        )
    if is_proven:
        return Outcome(schedule, value)
    return Outcome(schedule, bound if is_credible(bound, value, "the MIP solver") else None)
