"""The best of the lower bounds that hold in a harbour. docs/harbour.md says why each does."""

from models.bounds.harbour.reach import Reach, reach_of
from models.bounds.harbour.successors import successor_bound
from models.bounds.paper.makespan import MakespanBound
from models.contract.budget import Clock
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.members import MAX_ARRIVAL, Ship, Tug
from models.problem.objectives import Objective, fewest_tugs
from models.problem.tariff import tariff_of
from models.problem.terms import last_completion
from models.reductions.aggregate import Aggregate
from models.reductions.team_loops import is_large

_MOST_GROUPS = 60  # past this, the workload LP takes longer than it is worth
# Steps that cannot look at the clock are begun only with about this much time left.
_SECONDS_PER_SHIP, _WORKLOAD_SECONDS_PER_SHIP = 1e-6, 1e-5


def harbour_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """It holds for every schedule, if there is one. A clock that expires only weakens it."""
    harbour, floor = harbour_of(instance), objective.floor(instance)
    if clock.remaining < _SECONDS_PER_SHIP * len(instance.ships) and is_large(instance):
        return floor
    reach = reach_of(harbour)
    if reach.obstacle:
        return floor
    tariff, span = tariff_of(harbour, objective), 0
    fixed = tariff.per_tug * fewest_tugs(instance)
    if tariff.makespan:
        floor -= tariff.makespan * last_completion(instance)
        span = tariff.makespan * (_last_end(harbour, reach, clock) - instance.first_arrival)
    firsts = (j for j in harbour.movements if harbour.predecessor[j] == NONE)
    forced = sum(tariff.waiting[j] * (reach.earliest[j] - harbour.arrival[j]) for j in firsts)
    return span + max(floor + forced, fixed + successor_bound(harbour, reach, tariff, clock))


def _last_end(harbour: Harbour, reach: Reach, clock: Clock) -> int:
    """The workload bound of the paper's problem that is left without sailing, chains and limits."""
    instance = harbour.instance
    end = max(map(sum, zip(reach.earliest, harbour.duration, strict=True)))
    if clock.remaining <= _WORKLOAD_SECONDS_PER_SHIP * len(instance.ships) or end > MAX_ARRIVAL:
        return end
    if len(set(instance.needs)) > _MOST_GROUPS:
        return end
    ships = (
        Ship(
            ship.id, None, start, tugs=need.tugs, horsepower=need.horsepower, duration=need.duration
        )
        for ship, start, need in zip(instance.ships, reach.earliest, instance.needs, strict=True)
    )
    plain = Instance(tuple(ships), tuple(Tug(tug.id, tug.horsepower) for tug in instance.tugs))
    return max(end, plain.first_arrival + MakespanBound(Aggregate(plain), clock).value)
