"""The search within one busy period: ever wider beams, led by ever better prices."""

from collections.abc import Iterator

from heuristics.search.least_makespan import lower_makespan, with_packing
from heuristics.search.least_waiting import first_steps, lower_waiting
from heuristics.search.packing.search import suits
from heuristics.search.passes import FIRST_WIDTH, UNPRICED_WIDTH, Passes, Setting, Step
from heuristics.search.rush_search import Rushes
from models.problem.objectives import WAITING, Objective
from models.reductions.periods import Period

_FEW_SHIPS = 9  # up to here, a beam with no prices is often a proof before any LP could be solved


class PeriodSearch:
    """Each of its `steps` reads the period's value and bound anew, so others may improve them.

    They end only where teams are made, not listed, and no wider beam could find more.
    """

    def __init__(self, period: Period, objective: Objective, setting: Setting) -> None:
        self.instance = period.instance
        self.passes = Passes(period, objective is WAITING, setting)
        self.steps = self._waiting_steps() if objective is WAITING else self._makespan_steps()
        self._has_opened = False

    @property
    def priority(self) -> float:
        """Lower goes first: a quick pass and a bound for all, then effort in step with the gap."""
        period = self.passes.period
        return self._has_opened * self.passes.effort / max(1, period.value - period.bound)

    def _makespan_steps(self) -> Iterator[Step]:
        yield from self._unpriced_steps()
        yield Step(bound=self.passes.workload.value)
        if not self.passes.has_beam:
            yield from with_packing(self.passes, iter(()))
        beam = lower_makespan(self.passes)
        yield from with_packing(self.passes, beam) if suits(self.passes.aggregate) else beam

    def _waiting_steps(self) -> Iterator[Step]:
        passes = self.passes
        yield from self._unpriced_steps()
        if len(self.instance.ships) > _FEW_SHIPS:
            yield from first_steps(passes)
        rushes = Rushes(passes)
        yield from rushes.first_round()
        self._has_opened = True
        yield from rushes.later_rounds()
        if passes.has_beam:
            yield from lower_waiting(passes)

    def _unpriced_steps(self) -> Iterator[Step]:
        passes = self.passes
        if len(self.instance.ships) > _FEW_SHIPS:
            return
        for width in (FIRST_WIDTH, UNPRICED_WIDTH, 512):
            while (step := passes.search(passes.period.value - 1, width, None)).schedule:
                yield step
            yield step
