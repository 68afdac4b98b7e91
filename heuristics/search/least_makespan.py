"""Lowering a period's makespan, and raising its bound."""

from collections.abc import Iterator

import numpy as np

from heuristics.search.packing.search import Packer
from heuristics.search.passes import ITERATIONS, UNPRICED_WIDTH, Passes, Step
from models.bounds.paper.lagrangian import Relaxation
from models.bounds.paper.makespan import reachable_makespans
from models.bounds.paper.prices import Prices
from models.bounds.paper.time_indexed import TimeIndexed, Verdict

# The LP joins once the beam has done about as much work, and only with time left to use it.
_EFFORT_PER_COLUMN = 1200
_COLUMNS_IN_A_SECOND = 3300  # the time that it needs grows with their square
_PACKING_SLICE = 200_000
_PACKING_SHARE = 4  # times the beam's effort
_LP_SCALE = 20  # so that its prices outweigh the beam's noise
_FINE_ITERATIONS = 500


def lower_makespan(passes: Passes) -> Iterator[Step]:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails."""
    period = passes.period
    passes.weigh()
    stride = (period.value - period.bound) // 4
    iterations = 0
    while True:
        stride = max(1, min(stride, (period.value - period.bound) // 2))
        target, prices = period.value - stride, None
        if passes.width > UNPRICED_WIDTH and passes.can_price(target):
            excess, prices = passes.price(target, 1.0, iterations)
            if excess > 0:
                yield Step(bound=target + 1)
                continue
        yield (step := passes.search(target, passes.width, prices))
        iterations = 0
        if step.starved:
            continue
        if step.schedule:
            stride *= 2
        elif stride > 1:
            stride //= 4
        elif step.crowded or passes.width <= UNPRICED_WIDTH:
            stride = (period.value - period.bound) // 4 if passes.width < UNPRICED_WIDTH else 1
            passes.widen()
            iterations = ITERATIONS
            if program := _program_if_due(passes):
                yield from _close(passes, program)
        else:
            return


def with_packing(passes: Passes, beam: Iterator[Step]) -> Iterator[Step]:
    """Where ships all differ, packing gets most of the effort. The beam may still give a proof."""
    period, setting = passes.period, passes.setting
    packer = Packer(passes.aggregate, setting.seed, setting.clock)
    while True:
        slice_ = min(_PACKING_SLICE, setting.allowance())
        schedule, used = packer.improve(period.value, period.bound, slice_)
        yield Step(schedule, evaluations=used, starved=not used)
        is_beams_turn = packer.effort >= _PACKING_SHARE * (passes.effort + _PACKING_SLICE)
        if is_beams_turn and (step := next(beam, None)):
            yield step


def _program_if_due(passes: Passes) -> TimeIndexed | None:
    deadline = passes.period.value - 1
    if passes.width < 1000 or not (program := TimeIndexed.of(passes.aggregate, deadline)):
        return None
    columns, seconds = program.columns(deadline), passes.setting.clock.remaining
    has_time = (columns / _COLUMNS_IN_A_SECOND) ** 2 <= seconds
    is_due = has_time and _EFFORT_PER_COLUMN * columns <= passes.effort
    return program if is_due else None


def _close(passes: Passes, program: TimeIndexed) -> Iterator[Step]:
    """Work from both ends. At the bound, the LP's prices may let a pass see all that is left."""
    period, clock, plain = passes.period, passes.setting.clock, passes.resources
    yield Step(bound=program.raised(period.bound, period.value - 1, clock.share(0.5)))
    passes.relaxation, verdict, lowest, highest = None, None, 0, 0
    while True:
        deadline = min(reachable_makespans(period.instance, period.bound, period.value))
        if deadline > period.bound:
            yield Step(bound=deadline)
            continue
        if deadline != lowest:
            lowest, verdict = deadline, program.solve(deadline, clock.share(0.5))
            lanes, passes.resources = passes.resources, program.resources(plain)
            if not np.array_equal(lanes.group, passes.resources.group):
                passes.relaxation, highest = None, 0
        if verdict is not None:
            prices = _prices_of(verdict, passes, deadline)
            step = (
                Step(bound=deadline + 1)
                if verdict.refuted
                else passes.search(deadline, 3 * passes.width, prices)
            )
            yield step
            if step.bound or step.starved:
                continue
        while True:
            target = max(reachable_makespans(period.instance, deadline, period.value - 1))
            _, prices = passes.price(
                target, 1.0, _FINE_ITERATIONS * (target != highest), steps=target
            )
            highest = target
            yield (step := passes.search(target, passes.width, prices))
            if not step.schedule:
                break
        if not step.starved:
            passes.widen()


def _prices_of(verdict: Verdict, passes: Passes, deadline: int) -> Prices:
    relaxation = Relaxation(passes.aggregate, passes.resources, deadline, True, steps=deadline)
    relaxation.rates[: len(verdict.rates)] = _LP_SCALE * verdict.rates
    return relaxation.improve(1.0, 0, passes.setting.clock)[1]
