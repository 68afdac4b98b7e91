"""The rushes of a long busy period, each solved alone."""

from collections.abc import Iterator

from heuristics.search.least_waiting import fluid_step, horizon_of, lower_waiting
from heuristics.search.passes import Passes, Step
from models.problem.objectives import WAITING
from models.reductions.periods import Period, Periods
from models.reductions.rushes import rushes, with_equal_tugs

_MOST_RUSH_SHIPS = 200
_MOST_UNPRICED_SHIPS = 80
_UNPRICED_WIDTHS = (300, 3000, 20_000)  # with equal tugs, these usually see all of a rush
_RUSH_ROUNDS = 16
_WIDTH_IN_ROUND = {4: 64, 10: 256}  # passes over the whole period, between those over its rushes


class Rushes:
    """Prices over a long period are too coarse to see its rushes, so each is solved alone."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._bound = passes, 0
        self._open: list[tuple[Periods, Period, Passes, Iterator[Step]]] = []

    def first_round(self) -> Iterator[Step]:
        """A period that is one queue has no rushes to speak of, and gets the fluid bound."""
        passes, period = self._passes, self._passes.period
        passes.setting.clock.check()
        parts = rushes(period.instance, period.schedule, _MOST_RUSH_SHIPS)
        longest = max((len(part.ships) for part in parts), default=0)
        if longest >= min(0.6 * len(period.ships), _MOST_RUSH_SHIPS):
            yield fluid_step(passes)
            if passes.can_price(horizon_of(period)):
                return
        for part in parts:
            real, equal = Periods(part, WAITING), Periods(with_equal_tugs(part), WAITING)
            chosen, known = equal if equal.value >= 0.6 * real.value else real, len(self._open)
            for rush in chosen.open():
                own = Passes(rush, True, passes.setting)
                self._open.append((chosen, rush, own, self._steps_of(own, chosen is equal)))
            yield Step()
            yield from self._round(known)

    def later_rounds(self) -> Iterator[Step]:
        passes = self._passes
        for turn in range(1, _RUSH_ROUNDS) if self._open else ():
            if turn in _WIDTH_IN_ROUND:
                yield passes.search(passes.period.value - 1, _WIDTH_IN_ROUND[turn], None)
            yield from self._round()

    def _round(self, first: int = 0) -> Iterator[Step]:
        """A rush that has grown into its neighbour keeps its bound, and is not searched again."""
        for periods, rush, own, steps in self._open[first:]:
            is_same = rush.instance is own.aggregate.instance
            if rush.is_open and is_same and (step := next(steps, None)):
                before = periods.bound
                periods.offer(rush, step.schedule, step.bound)
                self._bound += periods.bound - before
                self._passes.effort, own.effort = self._passes.effort + own.effort, 0
                yield step._replace(schedule=None, bound=self._bound)

    @staticmethod
    def _steps_of(own: Passes, equal_tugs: bool) -> Iterator[Step]:
        if equal_tugs and len(own.period.ships) <= _MOST_UNPRICED_SHIPS:
            for width in _UNPRICED_WIDTHS:
                yield own.search(own.period.value - 1, width, None)
            own.width = _UNPRICED_WIDTHS[0]
        yield from lower_waiting(own)
