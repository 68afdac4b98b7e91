"""One busy period's beam and prices, and what each use of them yields."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cached_property
from typing import NamedTuple

from heuristics.search.beam.model import build_guide
from heuristics.search.beam.search import Beam, Pass
from heuristics.search.parameters import Params
from models.bounds.paper.lagrangian import MOST_MINUTES, Prices, Relaxation
from models.bounds.paper.resources import counted_tugs, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.problem.schedule import Schedule
from models.reductions.aggregate import MOST_GROUPS, Aggregate, groups_of
from models.reductions.periods import Period

FIRST_WIDTH = Params.width
UNPRICED_WIDTH = 18  # up to here a pass costs less than its prices would
ITERATIONS = 60
_WORKLOAD_EFFORT = 1_000_000
_MOST_PRICES = 20_000_000  # minutes times groups: about a gigabyte


class Step(NamedTuple):
    schedule: Schedule | None = None
    bound: int = 0
    evaluations: int = 0
    starved: bool = False
    crowded: bool = False


class Setting(NamedTuple):
    """What all periods of a run share. `allowance` tells the evaluations that are left.

    Where a second thread may be started, `spare_thread` is to stop it when the run ends.
    """

    seed: int
    clock: Clock
    allowance: Callable[[], int]
    params: Params
    spare_thread: ExitStack | None = None


class Passes:
    """`effort` counts evaluations, and other work as the evaluations that would take as long."""

    def __init__(self, period: Period, waiting: bool, setting: Setting) -> None:
        self.period, self.setting = period, setting
        self.aggregate = Aggregate(period.instance, groups_of(period.instance, setting.clock))
        self.resources = counted_tugs(self.aggregate)
        self.width, self.effort = setting.params.width, 0
        self.relaxation: Relaxation | None = None
        self._waiting = waiting
        self.has_beam = len(self.aggregate.groups) <= MOST_GROUPS

    @cached_property
    def beam(self) -> Beam:
        return Beam(self.aggregate, self.setting.seed, self.setting.clock)

    def can_price(self, horizon: int) -> bool:
        return horizon <= MOST_MINUTES and horizon * len(self.aggregate.groups) <= _MOST_PRICES

    def widen(self) -> None:
        self.width = min(self.width * self.setting.params.widening, self.beam.most_width)

    @cached_property
    def workload(self) -> MakespanBound:
        self.effort += _WORKLOAD_EFFORT
        return MakespanBound(self.aggregate, self.setting.clock)

    def weigh(self) -> None:
        self.resources = fleet_resources(self.aggregate, self.workload)

    def price(
        self, horizon: int, smoothing: float, iterations: int, **fine: int
    ) -> tuple[int, Prices]:
        self.setting.clock.check()
        relaxation = Relaxation(self.aggregate, self.resources, horizon, not self._waiting, **fine)
        if self.relaxation is not None:
            relaxation.start_from(self.relaxation)
        self.relaxation = relaxation
        self.effort += (iterations + 1) * (horizon + 1000) * len(self.aggregate.groups)
        return relaxation.improve(smoothing, iterations, self.setting.clock)

    def search(self, limit: int, width: int, prices: Prices | None, evenness: float = 0.0) -> Step:
        if not self.has_beam:
            return Step()
        self.setting.clock.check()
        found = self._pass(self.aggregate, self.beam, limit, width, prices, evenness)
        bound = 0
        if found.exhaustive and found.schedule is None:
            bound = limit + 1
        elif found.exhaustive and found.schedule and self._waiting:
            # The pass saw all schedules up to the limit. Those it cut off are only above the limit.
            bound = min(self.period.value_of(found.schedule), limit + 1)
        return Step(found.schedule, bound, found.evaluations, found.starved, found.crowded)

    def follow(self, starts: Mapping[str, int], width: int) -> Step:
        """A pass in which some ships may start no sooner than given. It proves nothing."""
        if not self.has_beam:
            return Step()
        instance, setting = self.aggregate.instance, self.setting
        setting.clock.check()
        earliest = [starts.get(ship.id, ship.arrival) for ship in instance.ships]
        held = sum(earliest) - sum(ship.arrival for ship in instance.ships)
        groups = tuple(
            group._replace(arrivals=tuple(sorted(earliest[j] for j in group.ships)))
            for group in self.aggregate.groups
        )
        aggregate = Aggregate(instance, groups)
        beam = Beam(aggregate, setting.seed, setting.clock)
        found = self._pass(aggregate, beam, self.period.value - 1 - held, width, None)
        return Step(found.schedule, 0, found.evaluations, found.starved, found.crowded)

    def _pass(
        self,
        aggregate: Aggregate,
        beam: Beam,
        limit: int,
        width: int,
        prices: Prices | None,
        evenness: float = 0.0,
    ) -> Pass:
        guide = build_guide(aggregate, beam.model, self._waiting, self.resources, prices, evenness)
        found = beam.search(guide, limit, min(width, beam.most_width), self.setting.allowance)
        self.effort += found.evaluations + 500 * len(self.period.ships)
        return found
