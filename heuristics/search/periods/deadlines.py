"""Closing a makespan's gap from both ends, once the time-indexed LP has joined."""

from collections.abc import Iterator

import numpy as np

from heuristics.search.beam.model import Guide, build_guide
from heuristics.search.labelling.search import Sweep
from heuristics.search.periods.solver import Passes, Step
from models.arrays import Array
from models.bounds.paper.lagrangian import Prices, Relaxation
from models.bounds.paper.resources import Resources
from models.bounds.paper.time_indexed import Remainder, TimeIndexed, Verdict
from models.reductions.time_grid import reachable_makespans

_BREADTH = 3  # of a pass at the bound, in widths of the other passes
_EVENNESS = 4.0  # 1 would undo the count of like ships' orders; more finds more
_FINE_ITERATIONS = 500
_RETARGETING_ITERATIONS = 150
_LP_SCALE = 20  # so that its prices outweigh the beam's noise
MOVES_PER_STATE = 30  # that are scored, roughly
_STATES_PER_COLUMN = 10  # that are swept in the time of the whole LP, roughly
_LEAST_COLUMNS = 100  # that even the smallest LP is worth
# These three are multiples of an LP's cost in states.
_STATES_PER_LP = 3
_LEAST_LAYER = 1 / 8
_LEAST_CREDIT = 0.3
_LEAST_PRICE = 0.1  # minutes: a rounded resource that is worth less only slows the LP
# Prices for one state rule out few others, and those for the mean of all soon rule out none.
_DRAWN, _NEAREST, _AVERAGED = 20_000, 3000, 200


def in_turns(passes: Passes, program: TimeIndexed) -> Iterator[Step]:
    lower, upper = LowerEnd(passes, program, is_alone=False), UpperEnd(passes)
    yield from lower.first_steps()
    while True:
        value = passes.period.value
        yield from lower.passes_at_bound()
        yield from upper.steps()
        if passes.period.value == value:  # while the schedule still improves, a sweep is too early
            yield from lower.sweeps()


class LowerEnd:
    """With the LP's prices, a pass at the bound or a sweep may see all that is left."""

    def __init__(self, passes: Passes, program: TimeIndexed, is_alone: bool) -> None:
        """It `is_alone` on a thread of its own."""
        self._share = 1.0 if is_alone else 0.5  # of the time that is left, for the LP
        self._sweep_share = 12 if is_alone else 1  # times the states of a pass
        self._swept = 0  # the deadline of the sweep that is under way
        self._sweep: Iterator[Step] = iter(())
        self._overflowed: set[int] = set()
        self._passes, self._program, self._plain = passes, program, passes.resources
        self.has_failed = False  # the LP had too little time, or no answer

    def first_steps(self) -> Iterator[Step]:
        period, clock = self._passes.period, self._passes.setting.clock.share(self._share)
        for bound in self._program.raising(period.bound, period.value - 1, clock):
            yield Step(bound=bound)

    def passes_at_bound(self) -> Iterator[Step]:
        """They end when a pass is too narrow to refute the lowest deadline that is left."""
        passes, period = self._passes, self._passes.period
        while not self.has_failed:
            deadline = min(reachable_makespans(period.instance, period.bound, period.value))
            if deadline > period.bound:
                yield Step(bound=deadline)
                continue
            if (verdict := self._solve(deadline)) is None:
                return
            if verdict.refuted:
                yield Step(bound=deadline + 1)
                continue
            prices = prices_of(passes, passes.resources, verdict.rates)
            yield (step := passes.search(deadline, _BREADTH * passes.width, prices))
            if not (step.bound or step.starved):
                return

    def sweeps(self) -> Iterator[Step]:
        """For as much effort as some passes take. A sweep that is cut short goes on next time."""
        passes = self._passes
        states = self._sweep_share * _BREADTH * passes.width * len(passes.period.ships)
        until = passes.effort + states * MOVES_PER_STATE
        while passes.effort < until and (deadline := self._deadline_to_sweep()):
            if deadline != self._swept:
                if (verdict := self._solve(deadline)) is None:
                    return
                self._sweep = Sweeper(passes, self._program, verdict.rates).steps()
                self._swept = deadline
            if step := next(self._sweep, None):
                yield step
            else:
                self._overflowed.add(deadline)

    def _deadline_to_sweep(self) -> int | None:
        """The highest that is left, which settles all; if that has too many states, the lowest."""
        period = self._passes.period
        if self.has_failed or not self._passes.beam.model.listed:
            return None
        left = reachable_makespans(period.instance, period.bound, period.value - 1)
        return next((each for each in left[-1:] + left[:1] if each not in self._overflowed), None)

    def _solve(self, deadline: int) -> Verdict | None:
        verdict = self._program.solve(deadline, self._passes.setting.clock.share(self._share))
        self._passes.resources = self._program.resources(self._plain)
        self.has_failed = verdict is None
        return verdict


class UpperEnd:
    """Passes below the best schedule, with prices by the minute on the LP's resources."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._lanes, self._target = passes, np.zeros(0), 0

    def steps(self) -> Iterator[Step]:
        """They end when a pass finds nothing better, and the next is wider."""
        passes, period = self._passes, self._passes.period
        while True:
            most = period.value - 1
            target = max(reachable_makespans(period.instance, period.bound, most), default=most)
            yield (step := passes.search(target, passes.width, self._prices(target), _EVENNESS))
            if not step.schedule:
                break
        if not step.starved:
            passes.widen()

    def _prices(self, target: int) -> Prices:
        passes, iterations = self._passes, _RETARGETING_ITERATIONS * (target != self._target)
        if not np.array_equal(self._lanes, passes.resources.group):
            passes.relaxation, iterations = None, _FINE_ITERATIONS
        self._lanes, self._target = passes.resources.group, target
        return passes.price(target, 1.0, iterations, steps=target)[1]


def prices_of(passes: Passes, resources: Resources, rates: Array) -> Prices:
    """From the LP's rates, which run up to a deadline."""
    deadline = rates.shape[1]
    relaxation = Relaxation(passes.aggregate, resources, deadline, True, steps=deadline)
    relaxation.rates[: len(rates)] = _LP_SCALE * rates
    return relaxation.improve(1.0, 0, passes.setting.clock)[1]


class Sweeper:
    """The last of its `steps` has a schedule or a bound, unless the states overflow."""

    def __init__(self, passes: Passes, program: TimeIndexed, rates: Array) -> None:
        """`rates` are the LP's for the deadline, on the first of `passes.resources`."""
        self._passes, self._program, self._resources = passes, program, passes.resources
        self._deadline = rates.shape[1]
        is_kind = np.arange(len(rates)) < len(passes.aggregate.counts)
        self._lanes = np.flatnonzero(is_kind | (rates.sum(axis=1) > _LEAST_PRICE))
        self._columns = program.columns(self._deadline)
        self._first_guide = self._guide(rates)
        self._sweep = Sweep(passes.beam, self._first_guide, self._deadline)
        self._rng = np.random.default_rng(passes.setting.seed)
        self._credit = 0.0  # in states

    def steps(self) -> Iterator[Step]:
        sweep = self._sweep
        while not sweep.has_ended:
            yield from self._cuts()
            if sweep.size:
                yield from map(self._step, sweep.advance(lambda: self._passes.setting.allowance()))
        if not sweep.has_overflowed:
            schedule = sweep.schedule()
            yield Step(schedule) if schedule else Step(bound=self._deadline + 1)

    def _cuts(self) -> Iterator[Step]:
        """States earn credit for LPs. One that rules out half of them takes none."""
        sweep, tugs = self._sweep, len(self._passes.beam.model.power)
        free = sweep.layer.free[:: 1 + sweep.size // _AVERAGED, :tugs]
        time_left = 1 - free.min(axis=1).mean() / self._deadline
        cost = _STATES_PER_COLUMN * (_LEAST_COLUMNS + self._columns * time_left**1.5)
        self._credit += sweep.size
        while (size := sweep.size) > _LEAST_LAYER * cost and self._credit > _LEAST_CREDIT * cost:
            left = self._remainder(self._sample())
            rates = self._program.rates_for(left, self._deadline, self._passes.setting.clock)
            self._passes.effort += int(cost * MOVES_PER_STATE)
            self._passes.setting.clock.check()
            if rates is not None:
                yield from map(self._step, sweep.cut(self._guide(rates)))
            self._credit -= _STATES_PER_LP * cost * max(0.0, 2 * sweep.size / size - 1)

    def _sample(self) -> Array:
        """Some states that have served much the same ships."""
        drawn = self._rng.integers(self._sweep.size, size=_DRAWN)
        served = self._sweep.layer.served[drawn]
        nearest = np.argsort(np.abs(served - served[0]).sum(axis=1), kind="stable")[:_NEAREST]
        return self._rng.choice(drawn[nearest], _AVERAGED)

    def _remainder(self, states: Array) -> Remainder:
        guide, layer = self._first_guide, self._sweep.layer
        free = layer.free[states, : len(guide.slot_stride)]
        freed = np.zeros((len(states), self._deadline + 1), np.int64)
        np.add.at(freed, (np.arange(len(states))[:, None], free), guide.slot_stride)
        capacity = guide.capacity[:, self._lanes][freed.cumsum(axis=1)].mean(axis=0).T
        pairs = zip(self._passes.beam.model.ships, layer.served[states].T, strict=True)
        ships = [(np.arange(count) >= served[:, None]).mean(axis=0) for count, served in pairs]
        return Remainder(int(free.min()), self._lanes, capacity, np.concatenate(ships))

    def _guide(self, rates: Array) -> Guide:
        passes = self._passes
        prices = prices_of(passes, self._resources, rates)
        return build_guide(passes.aggregate, passes.beam.model, False, self._resources, prices)

    def _step(self, evaluations: int | None) -> Step:
        self._passes.effort += evaluations or 0
        return Step(evaluations=evaluations or 0, starved=evaluations is None)
