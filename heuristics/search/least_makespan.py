"""Lowering a period's makespan, and raising its bound."""

from collections.abc import Iterator

from heuristics.search.both_ends import in_turns
from heuristics.search.packing.search import Packer
from heuristics.search.passes import ITERATIONS, UNPRICED_WIDTH, Passes, Step
from heuristics.search.second_thread import side_by_side
from models.bounds.paper.time_indexed import TimeIndexed

# The LP joins once the beam has done about as much work, and only with time left to use it.
# On a thread of its own it need wait for neither.
_EFFORT_PER_COLUMN = 1200
_COLUMNS_IN_A_SECOND = 4500  # the time that it needs grows with their square
_PACKING_SLICE = 200_000
_PACKING_SHARE = 4  # times the beam's effort


def lower_makespan(passes: Passes) -> Iterator[Step]:
    """Plain passes, until the LP is due."""
    spare_thread, width = passes.setting.spare_thread, passes.width
    for step in (plain := _in_strides(passes)):
        yield step
        has_widened, width = passes.width > width, passes.width
        if not (has_widened and (program := _program_if_due(passes))):
            continue
        if spare_thread is None:
            yield from in_turns(passes, program)
        else:
            yield from side_by_side(passes, program, plain, spare_thread)


def _in_strides(passes: Passes) -> Iterator[Step]:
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
            yield Step()  # the LP may be due before the wider pass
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
    deadline, is_alone = passes.period.value - 1, passes.setting.spare_thread is None
    if passes.width < (1000 if is_alone else 100):
        return None
    if not (program := TimeIndexed.of(passes.aggregate, deadline)) or not is_alone:
        return program
    columns, seconds = program.columns(deadline), passes.setting.clock.remaining
    has_time = (columns / _COLUMNS_IN_A_SECOND) ** 2 <= seconds
    is_due = has_time and _EFFORT_PER_COLUMN * columns <= passes.effort
    return program if is_due else None
