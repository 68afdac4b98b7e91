"""Meeting and refuting deadlines with the duals of the time-indexed LP.

Where the LP cannot refute a deadline, its duals still rule out every partial schedule that has
wasted more than the little room that is left. So at the lowest such deadline a beam is often
exhaustive. Where none is, exact labelling settles the deadline.
"""

from collections.abc import Iterator

import numpy as np

from heuristics.search.beam.model import Guide, build_guide
from heuristics.search.labelling.search import Labelling
from heuristics.search.periods.solver import PeriodSolver, Step
from models.arrays import Array
from models.bounds.paper.lagrangian import DualTables, LagrangianRelaxation
from models.bounds.paper.resources import Resources
from models.bounds.paper.time_indexed import LpResult, Residual, TimeIndexed
from models.reductions.time_grid import reachable_makespans

_WIDTHS_AT_BOUND = 3  # the width of a beam at the bound, in widths of the others
_SYMMETRY_WEIGHT = 4.0  # 1 would undo the count of like ships' orders; more finds more
_FINE_ITERATIONS = 500
_RETARGETING_ITERATIONS = 150
_LP_SCALE = 20  # so that its duals outweigh the beam's noise
_MOVES_PER_STATE = 30  # that are scored, roughly
_STATES_PER_COLUMN = 10  # that are extended in the time of the whole LP, roughly
_LEAST_COLUMNS = 100  # that even the smallest LP is worth
# These three are multiples of an LP's cost in states.
_STATES_PER_LP = 3
_LEAST_LAYER = 1 / 8
_LEAST_CREDIT = 0.3
_LEAST_DUAL = 0.1  # minutes: a rounded resource that is worth less only slows the LP
# Duals for one state rule out few others, and those for the mean of all soon rule out none.
_DRAWN, _NEAREST, _AVERAGED = 20_000, 3000, 200


class LowerBounding:
    """The work on a makespan's lower bound: the LP, beams at the bound, and exact labelling.

    With a thread of its own it may use all the time that is left, and otherwise half.
    """

    def __init__(self, solver: PeriodSolver, program: TimeIndexed, has_own_thread: bool) -> None:
        self._share = 1.0 if has_own_thread else 0.5  # of the time that is left, for the LP
        self._labelling_share = 12 if has_own_thread else 1  # times the states of a beam
        self._labelled = 0  # the deadline of the labelling that is under way
        self._labelling: Iterator[Step] = iter(())
        self._overflowed: set[int] = set()
        self._solver, self._program, self._plain = solver, program, solver.resources
        self.has_failed = False  # the LP had too little time, or no answer

    def first_steps(self) -> Iterator[Step]:
        """Yield the bounds that the LP proves alone."""
        period, clock = self._solver.period, self._solver.context.clock.share(self._share)
        for bound in self._program.raising(period.bound, period.value - 1, clock):
            yield Step(bound=bound)

    def beams_at_bound(self) -> Iterator[Step]:
        """Try the lowest deadline that is left, until a beam is too narrow to refute it."""
        solver, period = self._solver, self._solver.period
        while not self.has_failed:
            deadline = min(reachable_makespans(period.instance, period.bound, period.value))
            if deadline > period.bound:
                yield Step(bound=deadline)
                continue
            if (result := self._solve(deadline)) is None:
                return
            if result.refuted:
                yield Step(bound=deadline + 1)
                continue
            duals = _duals_of(solver, solver.resources, result.multipliers)
            yield (step := solver.search(deadline, _WIDTHS_AT_BOUND * solver.width, duals))
            if not (step.bound or step.out_of_budget):
                return

    def labelling_steps(self) -> Iterator[Step]:
        """Label for the effort of some beams. What is left unfinished goes on at the next call."""
        solver = self._solver
        states = self._labelling_share * _WIDTHS_AT_BOUND * solver.width * len(solver.period.ships)
        until = solver.effort + states * _MOVES_PER_STATE
        while solver.effort < until and (deadline := self._deadline_to_label()):
            if deadline != self._labelled:
                if (result := self._solve(deadline)) is None:
                    return
                labelling = DeadlineLabelling(solver, self._program, result.multipliers)
                self._labelling = labelling.steps()
                self._labelled = deadline
            if step := next(self._labelling, None):
                yield step
            else:
                self._overflowed.add(deadline)

    def _deadline_to_label(self) -> int | None:
        """The highest that is left, which settles all; if that has too many states, the lowest."""
        period = self._solver.period
        if self.has_failed or not self._solver.beam.model.listed:
            return None
        left = reachable_makespans(period.instance, period.bound, period.value - 1)
        return next((each for each in left[-1:] + left[:1] if each not in self._overflowed), None)

    def _solve(self, deadline: int) -> LpResult | None:
        result = self._program.solve(deadline, self._solver.context.clock.share(self._share))
        self._solver.resources = self._program.resources(self._plain)
        self.has_failed = result is None
        return result


class UpperBounding:
    """The work on a better schedule: beams led by duals by the minute, on the LP's resources."""

    def __init__(self, solver: PeriodSolver) -> None:
        self._solver, self._in_use, self._target = solver, np.zeros(0), 0

    def steps(self) -> Iterator[Step]:
        """Aim just below the best schedule until that fails, and then widen the beam."""
        solver, period = self._solver, self._solver.period
        while True:
            most = period.value - 1
            target = max(reachable_makespans(period.instance, period.bound, most), default=most)
            step = solver.search(target, solver.width, self._duals(target), _SYMMETRY_WEIGHT)
            yield step
            if not step.schedule:
                break
        if not step.out_of_budget:
            solver.widen()

    def _duals(self, target: int) -> DualTables:
        solver, iterations = self._solver, _RETARGETING_ITERATIONS * (target != self._target)
        if not np.array_equal(self._in_use, solver.resources.group):
            solver.relaxation, iterations = None, _FINE_ITERATIONS
        self._in_use, self._target = solver.resources.group, target
        return solver.relax(target, 1.0, iterations, steps=target)[1]


def _duals_of(solver: PeriodSolver, resources: Resources, multipliers: Array) -> DualTables:
    """Tabulate the LP's multipliers, which run up to a deadline."""
    deadline = multipliers.shape[1]
    relaxation = LagrangianRelaxation(solver.aggregate, resources, deadline, True, steps=deadline)
    relaxation.multipliers[: len(multipliers)] = _LP_SCALE * multipliers
    return relaxation.improve(1.0, 0, solver.context.clock)[1]


class DeadlineLabelling:
    """Exact labelling for one deadline, with new duals wherever its states multiply.

    The LP's duals suit the empty schedule, so further on they let through many states that cannot
    be completed. The LP is therefore solved again, for the ships and the capacity that 200 similar
    states leave on average. The Lagrangian bound holds for any multipliers, so the sample and the
    LP decide only how much is ruled out, and never whether that is right.
    """

    def __init__(self, solver: PeriodSolver, program: TimeIndexed, multipliers: Array) -> None:
        """`multipliers` are the LP's for the deadline, on the first of `solver.resources`."""
        self._solver, self._program, self._resources = solver, program, solver.resources
        self._deadline = multipliers.shape[1]
        is_kind = np.arange(len(multipliers)) < len(solver.aggregate.counts)
        self._in_use = np.flatnonzero(is_kind | (multipliers.sum(axis=1) > _LEAST_DUAL))
        self._columns = program.columns(self._deadline)
        self._first_guide = self._guide(multipliers)
        self._labelling = Labelling(solver.beam, self._first_guide, self._deadline)
        self._rng = np.random.default_rng(solver.context.seed)
        self._credit = 0.0  # in states

    def steps(self) -> Iterator[Step]:
        """Yield slices of work. The last has a schedule or a bound, unless the states overflow."""
        labelling = self._labelling
        while not labelling.has_ended:
            yield from self._new_duals()
            if labelling.size:
                slices = labelling.advance(lambda: self._solver.context.allowance())
                yield from map(self._step, slices)
        if not labelling.has_overflowed:
            schedule = labelling.schedule()
            yield Step(schedule) if schedule else Step(bound=self._deadline + 1)

    def _new_duals(self) -> Iterator[Step]:
        """Solve LPs while the states have earned them. One that rules out half of them is free."""
        labelling, tugs = self._labelling, len(self._solver.beam.model.power)
        free = labelling.layer.free[:: 1 + labelling.size // _AVERAGED, :tugs]
        time_left = 1 - free.min(axis=1).mean() / self._deadline
        cost = _STATES_PER_COLUMN * (_LEAST_COLUMNS + self._columns * time_left**1.5)
        self._credit += labelling.size
        while labelling.size > _LEAST_LAYER * cost and self._credit > _LEAST_CREDIT * cost:
            size, clock = labelling.size, self._solver.context.clock
            left = self._residual(self._sample())
            multipliers = self._program.multipliers_for(left, self._deadline, clock)
            self._solver.effort += int(cost * _MOVES_PER_STATE)
            clock.check()
            if multipliers is not None:
                yield from map(self._step, labelling.add_guide(self._guide(multipliers)))
            self._credit -= _STATES_PER_LP * cost * max(0.0, 2 * labelling.size / size - 1)

    def _sample(self) -> Array:
        """Some states that have served much the same ships."""
        drawn = self._rng.integers(self._labelling.size, size=_DRAWN)
        served = self._labelling.layer.served[drawn]
        nearest = np.argsort(np.abs(served - served[0]).sum(axis=1), kind="stable")[:_NEAREST]
        return self._rng.choice(drawn[nearest], _AVERAGED)

    def _residual(self, states: Array) -> Residual:
        guide, layer = self._first_guide, self._labelling.layer
        free = layer.free[states, : len(guide.slot_stride)]
        freed = np.zeros((len(states), self._deadline + 1), np.int64)
        np.add.at(freed, (np.arange(len(states))[:, None], free), guide.slot_stride)
        capacity = guide.capacity[:, self._in_use][freed.cumsum(axis=1)].mean(axis=0).T
        pairs = zip(self._solver.beam.model.ships, layer.served[states].T, strict=True)
        ships = [(np.arange(count) >= served[:, None]).mean(axis=0) for count, served in pairs]
        return Residual(int(free.min()), self._in_use, capacity, np.concatenate(ships))

    def _guide(self, multipliers: Array) -> Guide:
        solver = self._solver
        duals = _duals_of(solver, self._resources, multipliers)
        return build_guide(solver.aggregate, solver.beam.model, False, self._resources, duals)

    def _step(self, evaluations: int | None) -> Step:
        self._solver.effort += evaluations or 0
        return Step(evaluations=evaluations or 0, out_of_budget=evaluations is None)
