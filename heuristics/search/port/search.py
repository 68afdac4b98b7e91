"""Rounds of the annealer over plans, from short to long: from the best schedule, or afresh.

Its moves seldom reorder the queue for a berth, since every tug's route then has to change too. So
a fresh round first anneals the order in a port where no ship waits for a tug, and then lets the
decoder choose teams for that order.
"""

import threading
from dataclasses import replace
from functools import cached_property

import numpy as np

from heuristics.baselines.plans import annealing
from models.bounds.harbour.combined import harbour_bound
from models.compiled.decoder import PlanDecoder
from models.contract.budget import Budget, Clock, Start
from models.contract.incumbent import NO_VALUE, Incumbent
from models.contract.method import Outcome
from models.contract.result import Improvement
from models.problem.harbour import NONE, harbour_of
from models.problem.instance import Instance
from models.problem.members import Tug
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.dispatch import dispatched

_FIRST_EFFORT, _MOST_EFFORT, _GROWTH = 100, 10_000, 1.5  # a round's evaluations, by movement
_FIRST_ROUND_SHARE, _BOUND_SHARE, _QUEUES_SHARE = 0.3, 0.1, 0.3  # of the time left
# A typical rise in a port is a ship that loses its berth, so these are far colder than `plan-sa`.
_DESCENT = annealing.Params(hot=0.005, cold=0.001)
_COOLING = annealing.Params(hot=0.05, cold=0.003)
_OF_QUEUES = annealing.Params(hot=0.2, cold=0.01, reorder=1.0, reach=30)
_YIELDED = (0, 15, 30, 60, 120, 240, 480, 960)  # minutes
_OWN_TUGS = 64  # so many visits in a row share no tug


class PortSearch:
    """One run, which a caller advances by rounds, and between them hands what others have found.

    An evaluation is `fcfs` or a plan. Under a budget of evaluations, the course of the search does
    not depend on the clock.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        stop: threading.Event,
    ) -> None:
        self.clock, self.best = Clock(budget.search_seconds, stop), Incumbent(instance, objective)
        self.instance, self.objective, self._stop = instance, objective, stop
        self._rng, self._effort = np.random.default_rng(seed), float(_FIRST_EFFORT)
        self._evaluations, self._most = 1, budget.evaluations or NO_VALUE
        self._trace: list[Improvement] = []
        self._rounds, self._was_cut = 0, False
        if budget.start:
            self.take(Outcome(budget.start.schedule, found_by=budget.start.found_by), "the start")
        self.take(Outcome(dispatched(instance, self.clock), found_by="fcfs"), "fcfs")
        self._overhead = self.clock.elapsed  # the seconds by which a round may outlast its clock

    @property
    def is_over(self) -> bool:
        """Whether the budget is spent, or nothing is left to find."""
        is_spent = self._evaluations >= self._most or self.clock.remaining <= 2 * self._overhead
        return is_spent or not self.best.is_open

    def run(self, clock: Clock, rounds: int = NO_VALUE) -> None:
        """Anneal until the run is over, this clock expires, or so many rounds are done."""
        last = self._rounds + rounds
        while self._rounds < last and not (self.is_over or clock.expired):
            if not self._rounds:
                self._begin(clock)
            elif self._rounds % 2 and not self._was_cut:
                self._round(self._fresh_start(clock), _COOLING, clock)
            else:
                self._round(self._best_start(), _DESCENT if self._was_cut else _COOLING, clock)
            self._rounds += 1
            self._effort = min(self._effort * _GROWTH, _MOST_EFFORT)

    def take(self, found: Outcome, source: str) -> None:
        """Another solver's schedule and bound."""
        value = self.best.value
        self.best.take(found, source)
        if self.best.value < value:
            self._trace.append(Improvement(self._evaluations, self.clock.elapsed, self.best.value))

    def outcome(self) -> Outcome:
        """The best schedule and bound so far, with the trace of improvements."""
        found = self.best.outcome(self._stop.is_set())
        return replace(found, evaluations=self._evaluations, trace=tuple(self._trace))

    def _begin(self, clock: Clock) -> None:
        """A descent and a quick bound. If time cuts it short, there is none for fresh rounds."""
        self._round(self._best_start(), _DESCENT, self._share(clock, _FIRST_ROUND_SHARE))
        self._was_cut = self._evaluations <= _FIRST_EFFORT * len(self.instance.ships)
        if self.best.is_open:
            bound = harbour_bound(self.instance, self.objective, self.clock.share(_BOUND_SHARE))
            self.best.prove(bound, "a harbour's bound")

    def _round(self, start: Schedule, params: annealing.Params, clock: Clock) -> None:
        evaluations, seconds = self._evaluations, self.clock.elapsed
        found = self._anneal(self.instance, Start(start, "auto"), params, clock)
        self._trace += [
            Improvement(evaluations + point.evaluations, seconds + point.seconds, point.value)
            for point in found.trace
            if point.value < self.best.value
        ]
        self.best.offer(found.schedule)

    def _anneal(
        self, instance: Instance, start: Start | None, params: annealing.Params, clock: Clock
    ) -> Outcome:
        wanted = int(self._effort * len(instance.ships))
        if not (evaluations := min(wanted, self._most - self._evaluations)):
            return Outcome(None)
        seconds = max(min(clock.remaining, self.clock.remaining - self._overhead), 1e-3)
        budget, watch = (
            Budget(seconds if seconds < np.inf else None, evaluations, 1, start),
            Clock(),
        )
        found = annealing.solve(instance, self.objective, budget, self._seed(), params)
        self._overhead = max(self._overhead, watch.elapsed - seconds)
        self._evaluations += found.evaluations or 0
        return found

    def _best_start(self) -> Schedule:
        return self.best.schedule or self._urgent_first()

    def _urgent_first(self) -> Schedule:
        """The least late of some orders, in which a ship yields for a while to more urgent ones."""
        harbour = harbour_of(self.instance)
        earliest = np.array(harbour.earliest)
        keys = [np.minimum(earliest + minutes, harbour.latest_start) for minutes in _YIELDED]
        orders = np.argsort(keys, kind="stable")[: self._most - self._evaluations]
        self._evaluations += len(orders)
        return self._decoder.schedule(min(orders, key=self._decoder.value))

    def _fresh_start(self, clock: Clock) -> Schedule:
        harbour = harbour_of(self.instance)
        order = np.array(harbour.order)
        if harbour.capacity:
            share = self._share(clock, _QUEUES_SHARE)
            if queues := self._anneal(self._with_own_tugs, None, _OF_QUEUES, share).schedule:
                order = np.argsort(harbour.starts(queues), kind="stable")
        return self._decoder.schedule(order)

    def _share(self, clock: Clock, fraction: float) -> Clock:
        """Under a budget of evaluations, only the end of all time may cut a round short."""
        return clock.share(fraction) if self._most == NO_VALUE else clock

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))

    @cached_property
    def _decoder(self) -> PlanDecoder:
        return PlanDecoder(self.instance, self.objective)

    @cached_property
    def _with_own_tugs(self) -> Instance:
        """The port in which each visit has one tug to itself, which costs nothing."""
        h, ships = harbour_of(self.instance), list(self.instance.ships)
        firsts = [j for j in h.order if h.predecessor[j] == NONE]
        tugs = [Tug(f"T{i}", 1, sailing_cost=0, working_cost=0) for i in range(_OWN_TUGS)]
        for visit, j in enumerate(firsts):
            own = (tugs[visit % _OWN_TUGS].id,)
            while j != NONE:
                ships[j] = replace(
                    ships[j], tugs=1, horsepower=0, duration=h.duration[j], allowed_tugs=own
                )
                j = h.follower[j]
        return replace(self.instance, ships=tuple(ships), tugs=tuple(tugs[: len(firsts)]))
