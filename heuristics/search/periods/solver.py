"""The beam and the bounds of one busy period, as the strategies call them."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cached_property
from typing import NamedTuple

from heuristics.search.beam.model import build_guide
from heuristics.search.beam.search import Beam, BeamResult
from heuristics.search.parameters import Params
from models.bounds.paper.lagrangian import (
    MOST_MINUTES,
    MOST_STEPS,
    DualTables,
    LagrangianRelaxation,
)
from models.bounds.paper.resources import counted_tugs, fleet_resources
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.problem.schedule import Schedule
from models.reductions.aggregate import MOST_GROUPS, Aggregate, groups_of
from models.reductions.periods import Period

FIRST_WIDTH = Params.width
PLAIN_WIDTH = 18  # up to here a run of the beam costs less than its duals would
ITERATIONS = 60
_WORKLOAD_EFFORT = 1_000_000
_MOST_TABLE_CELLS = 20_000_000  # minutes times groups: about a gigabyte


class Step(NamedTuple):
    """What a slice of work has found, and the evaluations that it took.

    It is `out_of_budget` if too few evaluations were left to finish, and `truncated` if a beam
    dropped states for want of room.
    """

    schedule: Schedule | None = None
    bound: int = 0
    evaluations: int = 0
    out_of_budget: bool = False
    truncated: bool = False


class RunContext(NamedTuple):
    """What all periods of a run share. `allowance` tells the evaluations that are left.

    Where a second thread may be started, `spare_thread` is to stop it when the run ends.
    """

    seed: int
    clock: Clock
    allowance: Callable[[], int]
    params: Params
    spare_thread: ExitStack | None = None


class PeriodSolver:
    """A period's beam, with its current `width`, `resources` and Lagrangian `relaxation`.

    `effort` counts evaluations, and other work as the evaluations that would take as long.
    Strategies share out their work by it and not by the clock, so that a seed repeats a run. Over
    5,000 groups there is no beam, and its methods return an empty step.
    """

    def __init__(self, period: Period, waiting: bool, context: RunContext) -> None:
        self.period, self.context = period, context
        self.aggregate = Aggregate(period.instance, groups_of(period.instance, context.clock))
        self.resources = counted_tugs(self.aggregate)
        self.width, self.effort = context.params.width, 0
        self.relaxation: LagrangianRelaxation | None = None
        self._waiting = waiting
        self.has_beam = len(self.aggregate.groups) <= MOST_GROUPS

    @cached_property
    def beam(self) -> Beam:
        return Beam(self.aggregate, self.context.seed, self.context.clock)

    def can_relax(self, horizon: int) -> bool:
        """Whether the tables of a Lagrangian relaxation over so many minutes would fit."""
        return horizon <= MOST_MINUTES and horizon * len(self.aggregate.groups) <= _MOST_TABLE_CELLS

    def widen(self) -> None:
        """Multiply the width by the parameter `widening`, as far as memory allows."""
        self.width = min(self.width * self.context.params.widening, self.beam.most_width)

    @cached_property
    def workload(self) -> MakespanBound:
        """The workload bound, which is solved on first use."""
        self.effort += _WORKLOAD_EFFORT
        return MakespanBound(self.aggregate, self.context.clock)

    def use_workload_resources(self) -> None:
        """Replace the mere count of tugs by the resources of the workload LP."""
        self.resources = fleet_resources(self.aggregate, self.workload)

    def relax(
        self, horizon: int, smoothing: float, iterations: int, steps: int = MOST_STEPS
    ) -> tuple[int, DualTables]:
        """Improve the multipliers from the last ones, and return their bound and tables.

        Under `makespan` the horizon is a deadline, which a positive bound refutes.
        """
        self.context.clock.check()
        relaxation = LagrangianRelaxation(
            self.aggregate, self.resources, horizon, not self._waiting, steps
        )
        if self.relaxation is not None:
            relaxation.start_from(self.relaxation)
        self.relaxation = relaxation
        self.effort += (iterations + 1) * (horizon + 1000) * len(self.aggregate.groups)
        return relaxation.improve(smoothing, iterations, self.context.clock)

    def search(
        self, limit: int, width: int, duals: DualTables | None, symmetry_weight: float = 0.0
    ) -> Step:
        """Run the beam once for a schedule of value at most `limit`.

        If the run was exhaustive and found none, the step's bound is `limit + 1`. Under `waiting`
        an exhaustive run ends on an optimum. Under `makespan` it ends on any schedule within the
        limit, which proves nothing.
        """
        if not self.has_beam:
            return Step()
        self.context.clock.check()
        found = self._run_beam(self.aggregate, self.beam, limit, width, duals, symmetry_weight)
        bound = 0
        if found.exhaustive and found.schedule is None:
            bound = limit + 1
        elif found.exhaustive and found.schedule and self._waiting:
            # It saw all schedules up to the limit, and cut off only some above it.
            bound = min(self.period.value_of(found.schedule), limit + 1)
        return Step(found.schedule, bound, found.evaluations, found.out_of_budget, found.truncated)

    def search_not_before(self, starts: Mapping[str, int], width: int) -> Step:
        """Run the beam with no ship before its minute in `starts`. This proves nothing."""
        if not self.has_beam:
            return Step()
        instance, context = self.aggregate.instance, self.context
        context.clock.check()
        earliest = [starts.get(ship.id, ship.arrival) for ship in instance.ships]
        held = sum(earliest) - sum(ship.arrival for ship in instance.ships)
        groups = tuple(
            group._replace(arrivals=tuple(sorted(earliest[j] for j in group.ships)))
            for group in self.aggregate.groups
        )
        aggregate = Aggregate(instance, groups)
        beam = Beam(aggregate, context.seed, context.clock)
        found = self._run_beam(aggregate, beam, self.period.value - 1 - held, width, None)
        return Step(found.schedule, 0, found.evaluations, found.out_of_budget, found.truncated)

    def _run_beam(
        self,
        aggregate: Aggregate,
        beam: Beam,
        limit: int,
        width: int,
        duals: DualTables | None,
        symmetry_weight: float = 0.0,
    ) -> BeamResult:
        guide = build_guide(
            aggregate, beam.model, self._waiting, self.resources, duals, symmetry_weight
        )
        found = beam.search(guide, limit, min(width, beam.most_width), self.context.allowance)
        self.effort += found.evaluations + 500 * len(self.period.ships)
        return found
