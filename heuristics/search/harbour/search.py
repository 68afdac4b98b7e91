"""`local-search` in a harbour: rounds of annealing, from short to long."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from heuristics.kernels.plans import largest_team
from heuristics.search.harbour.annealing import (
    GROWTH,
    anneal,
    begin_repair,
    end_repair,
    record,
    round_lengths,
    set_weights,
    temperatures,
)
from heuristics.search.harbour.insertion import insert_all
from heuristics.search.harbour.plan import Plan, best_schedule, empty_plan
from heuristics.search.harbour.routes import append_all, keep
from heuristics.search.parameters import Params
from models.bounds.harbour.combined import harbour_bound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import NO_VALUE, Incumbent
from models.contract.interrupts import deferred_interrupt
from models.contract.method import TINY_HARBOUR, Algorithm, Outcome
from models.contract.result import Improvement
from models.contract.support import TooLarge
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, Objective
from models.problem.schedule import Schedule
from models.reductions.dispatch import first_ready_first_served

_FIRST_ROUND_SHARE, _BOUND_SHARE = 0.3, 0.1
_SLICE_SECONDS = 0.02
_BUILT_AT_ONCE, _APPENDED_AT_ONCE = 32, 1000
_TRACE_PRECISION = 5000  # smaller gains than one part in this many share a point of the trace
_MOST_VISITS = 2**24  # half a gigabyte


class Annealer:
    """One run, which a caller can advance in slices and between them hand what others have found.

    It builds a first plan, and then cools it in rounds, each from where the last one ended. An
    evaluation is `fcfs`, the first plan, or a step of annealing. Under a budget of evaluations, the
    course of the search does not depend on the clock.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        stop: threading.Event,
        params: Params,
    ) -> None:
        self.clock = Clock(budget.search_seconds, stop)
        self.best, self.rounds = Incumbent(instance, objective), 0
        self.instance, self.objective, self._seed, self._stop = instance, objective, seed, stop
        self._harbour, self._params = harbour_of(instance), params
        self._evaluations, self._most = 1, budget.evaluations
        self._is_bounded = False
        self._trace: list[Improvement] = []
        self._holder: Plan | None = None  # has the best schedule, where `best` has only its value
        self._pace, self._slice = 0.0, 1  # steps a second, and steps between looks at the clock
        self.take(Outcome(budget.start and budget.start.schedule), "the first schedule")
        self.take(Outcome(first_ready_first_served(self._harbour)), "fcfs")
        self._slices = self._search()

    @property
    def is_over(self) -> bool:
        """Whether the budget is spent, or nothing is left to find."""
        return not self.best.is_open or self._evaluations == self._most or self.clock.expired

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Advance until the run is over, or `until` says so."""
        while not (self.is_over or until()):
            self.advance()

    def advance(self) -> None:
        """By one slice of work."""
        next(self._slices)

    def take(self, found: Outcome, source: str) -> None:
        """Another solver's schedule and bound. The annealer goes on from its own plan."""
        value = self.best.value
        self.best.take(found, source)
        if self.best.value < value:
            self._holder = None
            self._trace_best()

    def with_schedule(self) -> Incumbent:
        """`best`, with its schedule brought up to date. That is too slow to do at every gain."""
        if self._holder is not None:
            self.best.schedule = best_schedule(self._holder, self._harbour)
            self._holder = None
        return self.best

    def outcome(self) -> Outcome:
        """The best schedule and bound so far, with the trace of improvements."""
        self._find_bound()
        found = self.with_schedule().outcome(self._stop.is_set())
        return replace(found, evaluations=self._evaluations, trace=tuple(self._trace))

    def _trace_best(self) -> None:
        self._trace.append(Improvement(self._evaluations, self.clock.elapsed, self.best.value))

    def _search(self) -> Iterator[None]:
        """The whole search, with a pause after each slice of work."""
        plan = yield from self._first_plan()
        for steps in round_lengths(plan):
            clock = self.clock if self.rounds else self.clock.share(_FIRST_ROUND_SHARE)
            yield from self._round(plan, steps, clock)
            self._find_bound()
            self.rounds += 1
            yield

    def _find_bound(self) -> None:
        """Once, when there is a schedule to measure against it."""
        if self._is_bounded or not (self.best.has_schedule and self.best.is_open):
            return
        self._is_bounded, clock = True, self.clock.share(_BOUND_SHARE)
        self.best.prove(harbour_bound(self.instance, self.objective, clock), "a harbour's bound")

    def _first_plan(self) -> Generator[None, None, Plan]:
        """Greedy insertion, unless `fcfs` or the first schedule is better."""
        plan, order = self._empty_plan(largest_team(self._harbour)), np.array(self._harbour.order)
        for first in range(0, len(order), _BUILT_AT_ONCE):
            insert_all(plan, order[first : first + _BUILT_AT_ONCE])
            yield
        record(plan)
        if (schedule := self.best.schedule) and plan.state["best"][0] > self.best.value:
            team_size = max(plan.largest_team, *(len(job.tugs) for job in schedule))
            if _has_room(self._harbour, team_size):
                plan = yield from self._plan_of(schedule, team_size)
        keep(plan)
        self._evaluations += 1
        self._take_best(plan, NO_VALUE)
        yield
        return plan

    def _empty_plan(self, team_size: int) -> Plan:
        plan = empty_plan(self._harbour, self.objective, team_size, self._seed)
        set_weights(plan, self._params)
        return plan

    def _plan_of(self, schedule: Schedule, team_size: int) -> Generator[None, None, Plan]:
        plan, harbour = self._empty_plan(team_size), self._harbour
        yield
        teams, sizes = np.full((plan.movements, team_size), NONE), np.zeros(plan.movements, int)
        for shift, route in enumerate(harbour.routes(schedule)):
            teams[route, sizes[route]] = shift
            sizes[route] += 1
        order = np.argsort(harbour.starts(schedule), kind="stable")
        for first in range(0, len(order), _APPENDED_AT_ONCE):
            yield
            append_all(plan, order[first : first + _APPENDED_AT_ONCE], teams)
        record(plan)
        return plan

    def _round(self, plan: Plan, steps: int, clock: Clock) -> Iterator[None]:
        """Cool geometrically. The last round is stretched or cut to fit what is left.

        If the first round has found no feasible plan, the next ones repair it until they do.
        """
        state = plan.state[0]
        is_repair = self.rounds and state["best"] == NO_VALUE
        ends = begin_repair(plan) if is_repair else temperatures(plan, self._params)
        state["temperature"], end_temperature = ends
        left = self._most - self._evaluations if self._most else self._pace * clock.remaining
        if self.rounds and left < (1 + GROWTH / 2) * steps:
            steps = int(left) if self._most else NO_VALUE
        elif self._most:
            steps = min(steps, int(left))
        state["cooling"] = (end_temperature / state["temperature"]) ** (1 / steps)
        while steps and (self._most or not clock.expired):
            if not self._most and self._pace:
                fitting = max(self._slice, min(steps, self._pace * clock.remaining))
                state["cooling"] = (end_temperature / state["temperature"]) ** (1 / fitting)
            steps -= self._anneal(plan, min(steps, self._slice))
            yield
            if is_repair and state["best"] < NO_VALUE:
                end_repair(plan)
                return

    def _anneal(self, plan: Plan, steps: int) -> int:
        """One slice, which ends early at a gain that the trace should show. Returns its steps."""
        traced = self._trace[-1].value if self._trace else NO_VALUE
        goal = max(self.best.bound, traced - 1 - traced // _TRACE_PRECISION)
        plan.state["goal"] = min(goal, NO_VALUE - 1)
        watch = Clock()
        taken = anneal(plan, steps)
        pace = taken / max(watch.elapsed, 1e-6)
        weight = min(1.0, watch.elapsed / (10 * _SLICE_SECONDS)) if self._pace else 1.0
        self._pace += weight * (pace - self._pace)
        self._slice = max(1, min(2 * self._slice, int(self._pace * _SLICE_SECONDS)))
        self._evaluations += taken
        self._take_best(plan, goal)
        return taken

    def _take_best(self, plan: Plan, goal: float) -> None:
        if (value := int(plan.state["best"][0])) < self.best.value:
            self._holder = plan
            self.best.lower(value)
            if value <= goal:
                self._trace_best()


@contextmanager
def searching(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Iterator[Annealer]:
    """A run that Ctrl-C ends with its best schedule so far."""
    with deferred_interrupt() as stop:
        yield Annealer(instance, objective, budget, seed, stop, params or Params())


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: Params | None
) -> Outcome:
    """`local-search`: anneal until the budget is spent, or the value meets a quick bound."""
    with searching(instance, objective, budget, seed, params) as search:
        search.run()
        return search.outcome()


def check_size(instance: Instance, objective: Objective, params: Params | None) -> None:
    """Refuse parameters of the beam search, and a harbour whose plan would not fit in memory."""
    if params:
        params.refuse_unused(in_harbour=True)
    harbour = harbour_of(instance)
    ships, team_size = len(instance.ships), largest_team(harbour)
    if not _has_room(harbour, team_size):
        raise TooLarge(
            f"the search has no room for {ships:,} movements with teams of up to {team_size} tugs"
        )


def _has_room(harbour: Harbour, team_size: int) -> bool:
    return (len(harbour.movements) + 2 * len(harbour.shifts)) * team_size <= _MOST_VISITS


def warm_up(objective: Objective) -> None:
    """Compile or load every kernel, so that no run's clock counts it."""
    harbour = harbour_of(TINY_HARBOUR)
    plan = empty_plan(harbour, objective, largest_team(harbour), 0)
    set_weights(plan, Params())
    movements = np.array(harbour.order)
    append_all(plan, movements[:0], np.zeros((0, plan.largest_team), int))
    insert_all(plan, movements)
    record(plan)
    keep(plan)
    anneal(plan, 1)
    for each in (objective, COST):  # the makespan alone would not compile the flow
        harbour_bound(TINY_HARBOUR, each, Clock())


ALGORITHM = Algorithm(solve, Params, check_size, warm_up)
