"""`milp` with a user's own constraints and objective.

The model admits every schedule that ends by a horizon. Unless the user has stated that, a claim
must hold for later schedules too. docs/guides/own-variant.md says when it does.
"""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count, starmap
from typing import Any

import pulp

from models.bounds.harbour.network import Digit, Network, latest_starts
from models.bounds.harbour.windows import time_windows
from models.contract.budget import Clock
from models.contract.evidence import NO_SCHEDULE, is_credible
from models.contract.incumbent import Cap
from models.contract.method import Outcome
from models.mip.harbour_strong import StrongHarbour
from models.mip.model import MOST_COEFFICIENT, TOTAL, Values
from models.mip.rounds import Rounds, warn_of_doubt
from models.mip.solver import Answer
from models.problem.checker import check_schedule
from models.problem.errors import InputError, MethodError, unknown
from models.problem.harbour import NEVER, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule
from models.problem.terms import Terms

_FIRST_SLACK, _MORE_SLACK = 1440, 16  # minutes past what any order needs, and then times as many
_TOLERANCE = 1e-6
_OURS = "ours_"  # begins the name of every row that is not the user's
# The letters of the variables that stay, and that can only fall, as work is moved earlier.
_UNTIMED, _TIMED = ("x", "u", "z", "first", "last", "works"), ("S", "term")


@dataclass  # not frozen, for `model.problem += row`
class EditableModel:
    """What `extend` is handed. Starts are whole minutes, on the instance's own clock.

    `terms` has an expression for each of the terms, and for the cost, which equals that term
    in every solution. `horizon` is the minute by which all work ends in this model.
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

    def symmetries(self, movements: int, whole_tugs: bool = False) -> Iterator[list[Digit]]:
        return iter(())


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
        self._made: list[tuple[Any, str, int, int | None]] = []  # variable, letter and bounds
        self._timed_terms: dict[str, Any] = {}
        self.users_goal = pulp.lpSum([])  # the objective, if the user has set one
        self.scale = 1  # the model's value is this times the user's objective
        super().__init__(network, 0, clock)

    def require(self, row: Any, rule: str | None = None, *indices: int) -> None:
        self._clock.check()
        self.note_size(row, is_total=rule == TOTAL)
        pulp.LpProblem.addConstraint(self.problem, row, f"{_OURS}{next(self._row_numbers)}")

    def variable(
        self, letter: str, *indices: int, low: int = 0, high: int | None = None, whole: bool = False
    ) -> Any:
        made = super().variable(letter, *indices, low=low, high=high, whole=whole)
        self._made.append((made, letter, low, high))
        return made

    def users_rows(self) -> list[Any]:
        """The constraints that `extend` has added."""
        return [row for row in self.problem.constraints() if not (row.name or "").startswith(_OURS)]

    def restate_users_bounds(self) -> None:
        """A bound that the user has put on a variable of ours becomes a row like any other."""
        for x, _, low, high in self._made:
            if x.lowBound is not None and x.lowBound > low:
                self.problem += x >= x.lowBound
            if x.upBound is not None and x.upBound < (math.inf if high is None else high):
                self.problem += x <= x.upBound
            x.lowBound, x.upBound = low, high

    def number_users_variables(self) -> None:
        """A solver knows a variable by its name alone, and takes only short, plain ones."""
        seen = {hash(x) for x, *_ in self._made}
        for x in self._variables_in_order():
            if hash(x) not in seen:
                seen.add(hash(x))
                x.name = f"user_{len(seen)}"

    def _variables_in_order(self) -> Iterator[Any]:
        """With repeats. PuLP 3's own list is sorted by name, so it comes last."""
        for row in (*self.users_rows(), pulp.lpSum([self.problem.objective])):
            yield from (x for x, _ in row.items())
        yield from self.problem.variables()

    def may_gain_by_delay(self) -> bool:
        """False if the user's rows and objective lose nothing when starts and their terms fall.

        Moving work earlier on the same routes then turns any schedule into one that is no worse,
        and that ends by the harbour's own horizon.
        """
        letters = {x.name: letter for x, letter, *_ in self._made}

        def likes_early(row: Any, sense: int) -> bool:
            ours = ((letters[x.name], a) for x, a in row.items() if a and x.name in letters)
            return all(kind in _UNTIMED or (kind in _TIMED and a * sense < 0) for kind, a in ours)

        rows = ((row, row.sense) for row in self.users_rows())
        return not all(starmap(likes_early, [(self.users_goal, pulp.LpConstraintLE), *rows]))

    def start_variable(self, j: int) -> Any:
        start = self.variable("S", j, low=self.earliest[j], high=self.latest[j], whole=True)
        self.require(start >= self.earliest[j])  # a variable in no row would get no value
        return start

    def cap_wait(self, wait: Any, *differences: Any) -> None:
        for difference in differences:
            self.require(wait <= difference)

    def read(self, values: Values) -> Schedule:
        jobs = []
        for j, team in enumerate(self.serves):
            start, tugs = round(values.get(self.start_variables[j].name, 0)), self.instance.tugs
            names = tuple(tugs[i].id for i, x in team.items() if values.get(x.name, 0) > 0.5)
            jobs.append(
                Job(self.instance.ships[j].id, names, start, start + self.harbour.duration[j])
            )
        return tuple(sorted(jobs, key=lambda job: job.start))

    def editable(self, horizon: int) -> EditableModel:
        """What the user sees. A tug that cannot serve a ship has a variable that is always 0."""
        ships, tugs = self.instance.ships, self.instance.tugs
        serves = {
            (tug.id, ship.id): team[i] if i in team else self.variable("x", i, j, high=0)
            for j, (ship, team) in enumerate(zip(ships, self.serves, strict=True))
            for i, tug in enumerate(tugs)
        }
        start = {ship.id: x for ship, x in zip(ships, self.start_variables, strict=True)}
        return EditableModel(self.instance, self.problem, start, serves, _Terms(self), horizon)

    @cached_property
    def exact_makespan(self) -> Any:
        """The makespan, held down to the end of a movement that a binary picks."""
        is_last = [self.binary("ends_last", j) for j in self.harbour.movements]
        self.require(pulp.lpSum(is_last) == 1)
        big_m = max(self.latest) + max(self.harbour.duration) - min(self.earliest)
        for end, last in zip(self.end, is_last, strict=True):
            self.require(self.makespan <= end - self.instance.first_arrival + big_m * (1 - last))
        return self.makespan

    @cached_property
    def exact_tugs(self) -> Any:
        """The tugs at work, with none counted that serves nothing."""
        for i, works in enumerate(self.works):
            self.require(works <= pulp.lpSum(team[i] for team in self.serves if i in team))
        return pulp.lpSum(self.works)

    @cached_property
    def exact_tardiness(self) -> Any:
        """Each movement's, held down to 0 or to its start less its due time, as a binary picks."""
        for j, minutes in self.tardy.items():
            due, is_tardy = self.harbour.due[j], self.binary("tardy", j)
            self.require(minutes <= (self.latest[j] - due) * is_tardy)
            most_early = max(0, due - self.earliest[j])
            self.require(minutes <= self.start[j] - due + most_early * (1 - is_tardy))
        return pulp.lpSum(self.tardy.values())

    def term(self, name: str) -> Any:
        """Its rows are added when it is first asked for, since routes slow the solver down."""
        tugs = self.instance.tugs
        match name:
            case "makespan":
                return self._timed_term(name, self.exact_makespan)
            case "waiting":
                return self._timed_term(name, pulp.lpSum(self.waits))
            case "delay":
                return self._timed_term(name, pulp.lpDot(self.harbour.waiting_cost, self.waits))
            case "fuel":
                if self.instance.places and not self.sailed:
                    self.route_shifts()
                return self.fuel([t.sailing_cost for t in tugs], [t.working_cost for t in tugs])
            case "tugs":
                return pulp.lpSum([self.exact_tugs])
            case "tardiness":
                return self._timed_term(name, self.exact_tardiness)
            case "cost":
                return self.term("fuel") + self.term("delay")
        raise KeyError(str(unknown("term", name, [*Terms._fields, "cost"])))

    def _timed_term(self, name: str, parts: Any) -> Any:
        """One variable stands for it, since the whole falls with the starts but a part may rise."""
        if name not in self._timed_terms:
            self._timed_terms[name] = self.variable("term", len(self._timed_terms))
            self.require(self._timed_terms[name] - parts == 0)
        return pulp.lpSum([self._timed_terms[name]])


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
    """With a `horizon`, the problem is that of the schedules which end by it.

    Otherwise the model leaves a day for holding movements back. It is built anew with more, where
    it has no schedule or a later one could be better.
    """
    harbour = harbour_of(instance)
    if horizon is not None and horizon < harbour.horizon:
        raise InputError(f"milp: horizon must be at least {harbour.horizon:,} on this instance")
    last_end = partial(_last_end, harbour, objective)
    farthest = instance.first_arrival + MOST_COEFFICIENT // 2
    end, best = horizon or harbour.horizon + _FIRST_SLACK, Outcome(None)
    while True:
        network = _OpenNetwork(harbour, objective, None, end)
        if network.is_empty:
            return Outcome(None, infeasible=NO_SCHEDULE)
        try:
            model = _OpenModel(network, rounds.building(clock))
            _edit(model, extend, end)
        except TimeoutError:
            return best
        is_whole = not model.may_gain_by_delay() or last_end(None) <= end
        found = _solve_within(model, rounds, clock)
        if found.infeasible and not is_whole:
            found = replace(found, infeasible=f"{found.infeasible}, and ends by minute {end:,}")
        if is_whole or horizon:
            return found if found.infeasible and not best.schedule else _joined(model, best, found)
        best = _joined(model, best, replace(found, lower_bound=_beyond(model, found, end)))
        value = objective.value(instance, best.schedule) if best.schedule else None
        if found.infeasible:
            wanted = min(harbour.horizon + _MORE_SLACK * (end - harbour.horizon), last_end(None))
        elif value is None or value == best.lower_bound:
            return best
        else:
            wanted = last_end(None if objective.is_own else value - 1)
        if wanted > max(end, farthest):
            warnings.warn(
                f"milp has searched only the schedules that end by minute {end:,}, and with this "
                "extend it cannot rule out later ones. For a proof, set the parameter horizon to "
                "a minute by which all work must end",
                stacklevel=1,
            )
        if not end < wanted <= farthest:
            return best
        end = wanted


def _last_end(harbour: Harbour, objective: Objective, most: int | None) -> int:
    """No schedule ends later or, given `most`, none whose value is at most that."""
    latest = time_windows(harbour).latest
    if most is not None:
        latest = list(map(min, latest, latest_starts(harbour, [Cap(objective, most)], 2 * NEVER)))
    return max(start + duration for start, duration in zip(latest, harbour.duration, strict=True))


def _beyond(model: _OpenModel, found: Outcome, end: int) -> int | None:
    """As much of the model's bound as holds for the schedules that end after `end` too."""
    if model.objective.is_own or found.lower_bound is None:
        return None
    floor = min(model.objective.floor(model.instance), found.lower_bound)
    last_end = partial(_last_end, model.harbour, model.objective)
    return floor + bisect_right(range(floor, found.lower_bound), end, key=last_end)


def _joined(model: _OpenModel, earlier: Outcome, later: Outcome) -> Outcome:
    """The better schedule and the better bound, since a later model may run out of time."""
    schedules = [each.schedule for each in (earlier, later) if each.schedule]
    bounds = [each.lower_bound for each in (earlier, later) if each.lower_bound is not None]
    value = partial(model.objective.value, model.instance)
    return Outcome(min(schedules, key=value, default=None), max(bounds, default=None))


def _solve_within(model: _OpenModel, rounds: Rounds, clock: Clock) -> Outcome:
    """What is found and proven of the schedules that the model admits."""
    instance, objective = model.instance, model.objective
    answer = rounds.answer(model, clock)
    if doubt := model.doubt():
        warn_of_doubt(rounds.solver, doubt)
        answer = answer._replace(bound=-math.inf)
    if answer.bound == math.inf and objective.is_own:  # some solvers say so of "unbounded" too
        model.problem.setObjective(model.start[0])
        if rounds.answer(model, clock).bound < math.inf:
            return Outcome(None)
    if answer.bound == math.inf:
        return Outcome(None, infeasible="no schedule keeps every constraint, yours included")
    schedule = None if answer.values is None else model.read(answer.values)
    if schedule and (check_schedule(instance, schedule) or not _keeps_rows(model, answer)):
        schedule = None
    if objective.is_own:
        return _judged(model, answer, schedule)
    bound = int(answer.whole_bound)
    if schedule and bound < (value := objective.value(instance, schedule)) < answer.bound + 1:
        model.problem += model.value <= value - 1  # a second round closes the margin
        again = rounds.answer(model, clock)
        bound = value if again.bound == math.inf else bound
    return Outcome(schedule, bound)


def _edit(model: _OpenModel, extend: Extension, horizon: int) -> None:
    """Call the user's function, and check and take in what it has done to the model."""
    problem = model.problem
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Overwriting previously set objective")
        extend(model.editable(horizon))
    if problem.sense != pulp.LpMinimize:
        raise InputError("extend must leave the problem one of minimising: negate the objective")
    model.restate_users_bounds()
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
        # A solver's tolerances are absolute, so it would take small steps for none.
        least = min((abs(a) for _, a in goal.items() if a), default=1)
        model.scale = 10 ** max(0, -math.floor(math.log10(least)))
        model.require(model.value - model.scale * goal == 0, TOTAL, 0)
        model.users_goal = goal
    problem.setObjective(model.value)


def _keeps_rows(model: _OpenModel, answer: Answer) -> bool:
    """A stopped solver may hand back a relaxation's values, which our checker could pass."""
    values = dict(answer.values or {})
    for variable in model.problem.variables():
        if variable.cat == pulp.LpInteger:
            values[variable.name] = round(values.get(variable.name, 0))
    for row in model.problem.constraints():
        parts = [row.constant, *(a * values.get(x.name, 0) for x, a in row.items())]
        excess = abs(sum(parts)) if row.sense == pulp.LpConstraintEQ else -row.sense * sum(parts)
        if excess > 1e-4 + 1e-7 * max(map(abs, parts)):  # CBC prints eight digits
            return False
    return True


def _judged(model: _OpenModel, answer: Answer, schedule: Schedule | None) -> Outcome:
    """The model's value must be the function's. Before a proof, it may still have slack."""
    margin = 10 * _TOLERANCE * (1 + abs(answer.bound))
    bound = round(answer.bound - margin, 6) / model.scale if math.isfinite(answer.bound) else None
    if schedule is None or answer.values is None:
        return Outcome(None, bound)
    objective, said = model.objective, answer.values.get(model.value.name, 0)
    value, tolerance = objective.value(model.instance, schedule), _TOLERANCE * (1 + abs(said))
    is_proven = answer.bound >= said - tolerance
    excess = value * model.scale - said
    if excess > tolerance or (is_proven and excess < -tolerance):
        verdict = "forbids it" if value == math.inf else f"gives {value}"
        jobs = "; ".join(f"{job.ship} at {job.start} by {', '.join(job.tugs)}" for job in schedule)
        raise MethodError(
            f"extend and {objective} state different problems: the model gives its best schedule "
            f"{said / model.scale:.8g}, and the function {verdict}. The schedule is: {jobs}"
        )
    if is_proven:
        return Outcome(schedule, value)
    return Outcome(schedule, bound if is_credible(bound, value, "the MIP solver") else None)
