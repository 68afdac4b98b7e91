"""The best of the lower bounds that hold in a harbour.

Each of these holds in every schedule, so those on different terms add up:

- Time windows: no movement starts before enough allowed tugs can be there and its resources are
  open. That bounds the makespan, the tardiness, and the waits of movements that follow no other.
- Workload: dropping sailing, chains, windows, shifts, resources and allowed tugs relaxes a harbour
  to the paper's problem, with those first starts as arrivals. So its bound on the makespan holds.
- Tugs: at least as many work as the largest team that some movement needs.
- The Lagrangian bound of `flow`, on all terms but the makespan.
"""

from typing import TYPE_CHECKING

from models.bounds.harbour.windows import TimeWindows, time_windows
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.method import TINY_HARBOUR, Outcome
from models.problem.costs import costs_of
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.members import MAX_ARRIVAL, Ship, Tug
from models.problem.objectives import COST, Objective
from models.problem.terms import last_completion
from models.reductions.aggregate import Aggregate
from models.reductions.dispatch import is_large

if TYPE_CHECKING:
    from models.bounds.harbour.flow.proof import Proof

_FEW_MOVEMENTS = 7  # for which an exact method's proof takes less time than the flow would
_MOST_GROUPS = 60  # past this, the workload LP takes longer than it is worth
# Steps that cannot look at the clock are begun only with about this much time left.
_SECONDS_PER_SHIP, _WORKLOAD_SECONDS_PER_SHIP = 1e-6, 1e-5


def harbour_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """A quick bound for a search, with a short round of the flow.

    It holds for every schedule, if there is one. A clock that expires only weakens it.
    """
    span, bound = _simple_bounds(instance, objective, clock)
    if not clock.expired and (proof := _flow(instance, objective, clock, is_quick=True)):
        return max(bound, span + proof.bound)
    return bound


def raise_bound(best: Incumbent, clock: Clock) -> None:
    """Bound the incumbent for an exact method, whose windows the flow's proof also narrows."""
    instance, objective = best.instance, best.objective
    span, bound = _simple_bounds(instance, objective, clock.share(0.3))
    best.prove(bound, "a harbour's bound")
    is_wanted = best.is_open and _wants_flow(instance, objective)
    if is_wanted and (proof := _flow(instance, objective, clock)):
        best.take(Outcome(None, span + proof.bound, prices=proof), "the flow")


def load(instance: Instance, objective: Objective) -> None:
    """Compile what `raise_bound` will need, so that no run's clock counts it."""
    if _wants_flow(instance, objective):
        _flow(TINY_HARBOUR, COST, Clock(), is_quick=True)


def _wants_flow(instance: Instance, objective: Objective) -> bool:
    return len(instance.ships) > _FEW_MOVEMENTS and not (objective.is_deadline or objective.is_own)


def _flow(
    instance: Instance, objective: Objective, clock: Clock, is_quick: bool = False
) -> "Proof | None":
    from models.bounds.harbour.flow.bound import lagrangian_bound  # which loads Numba

    return lagrangian_bound(instance, objective, clock, clock, is_quick)


def _simple_bounds(instance: Instance, objective: Objective, clock: Clock) -> tuple[int, int]:
    """On the makespan's term, and on all: the floor, plus the delays that time windows force."""
    harbour, floor = harbour_of(instance), objective.floor(instance)
    if clock.remaining < _SECONDS_PER_SHIP * len(instance.ships) and is_large(instance):
        return 0, floor
    windows = time_windows(harbour)
    if windows.obstacle:
        return 0, floor
    costs, span = costs_of(harbour, objective), makespan_bound(instance, objective, clock)
    if costs.makespan:
        floor -= costs.makespan * last_completion(instance)
    firsts = (j for j in harbour.movements if harbour.predecessor[j] == NONE)
    forced = sum(costs.waiting[j] * (windows.earliest[j] - harbour.arrival[j]) for j in firsts)
    if costs.tardiness:
        pairs = zip(windows.earliest, harbour.due, strict=True)
        forced += costs.tardiness * sum(max(0, start - due) for start, due in pairs)
    return span, span + floor + forced


def makespan_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """A bound on the makespan's term alone, which adds to the flow's."""
    harbour = harbour_of(instance)
    if not (rate := costs_of(harbour, objective).makespan):
        return 0
    return rate * (_last_end(harbour, time_windows(harbour), clock) - instance.first_arrival)


def _last_end(harbour: Harbour, windows: TimeWindows, clock: Clock) -> int:
    """The workload bound of the paper's problem that is left without sailing, chains and limits."""
    instance = harbour.instance
    end = max(map(sum, zip(windows.earliest, harbour.duration, strict=True)))
    if clock.remaining <= _WORKLOAD_SECONDS_PER_SHIP * len(instance.ships) or end > MAX_ARRIVAL:
        return end
    if len(set(instance.needs)) > _MOST_GROUPS:
        return end
    ships = (
        Ship(
            ship.id, None, start, tugs=need.tugs, horsepower=need.horsepower, duration=need.duration
        )
        for ship, start, need in zip(instance.ships, windows.earliest, instance.needs, strict=True)
    )
    plain = Instance(tuple(ships), tuple(Tug(tug.id, tug.horsepower) for tug in instance.tugs))
    return max(end, plain.first_arrival + MakespanBound(Aggregate(plain), clock).value)
