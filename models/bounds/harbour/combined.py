"""The best of the lower bounds that hold in a harbour. docs/exact-methods.md says why each does."""

from models.bounds.harbour.successors import successor_bound
from models.bounds.harbour.windows import TimeWindows, time_windows
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.method import TINY_HARBOUR, Outcome
from models.problem.costs import costs_of
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.members import MAX_ARRIVAL, Ship, Tug
from models.problem.objectives import COST, Objective, fewest_tugs
from models.problem.terms import last_completion
from models.reductions.aggregate import Aggregate
from models.reductions.dispatch import is_large

_MOST_UNPRICED = 7  # movements, for which a proof takes less time than prices would
_MOST_GROUPS = 60  # past this, the workload LP takes longer than it is worth
# Steps that cannot look at the clock are begun only with about this much time left.
_SECONDS_PER_SHIP, _WORKLOAD_SECONDS_PER_SHIP = 1e-6, 1e-5


def raise_bound(best: Incumbent, clock: Clock) -> None:
    """For an exact method. The flow's prices also narrow its windows."""
    instance, objective = best.instance, best.objective
    best.prove(harbour_bound(instance, objective, clock.share(0.3)), "a harbour's bound")
    if best.is_open and _wants_prices(instance, objective):
        from models.bounds.harbour.flow.bound import priced_bound

        span = makespan_bound(instance, objective, clock.share(0.3))
        if proof := priced_bound(instance, objective, clock, clock):
            best.take(Outcome(None, span + proof.bound, prices=proof), "the flow")


def load(instance: Instance, objective: Objective) -> None:
    """Compile what `raise_bound` will need, so that no run's clock counts it."""
    if _wants_prices(instance, objective):
        from models.bounds.harbour.flow.bound import priced_bound

        priced_bound(TINY_HARBOUR, COST, Clock(0), Clock())


def _wants_prices(instance: Instance, objective: Objective) -> bool:
    return len(instance.ships) > _MOST_UNPRICED and not (objective.is_deadline or objective.is_own)


def harbour_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """It holds for every schedule, if there is one. A clock that expires only weakens it."""
    harbour, floor = harbour_of(instance), objective.floor(instance)
    if clock.remaining < _SECONDS_PER_SHIP * len(instance.ships) and is_large(instance):
        return floor
    reach = time_windows(harbour)
    if reach.obstacle:
        return floor
    costs, span = costs_of(harbour, objective), makespan_bound(instance, objective, clock)
    fixed = costs.per_tug * fewest_tugs(instance)
    if costs.makespan:
        floor -= costs.makespan * last_completion(instance)
    firsts = (j for j in harbour.movements if harbour.predecessor[j] == NONE)
    forced = sum(costs.waiting[j] * (reach.earliest[j] - harbour.arrival[j]) for j in firsts)
    return span + max(floor + forced, fixed + successor_bound(harbour, reach, costs, clock))


def makespan_bound(instance: Instance, objective: Objective, clock: Clock) -> int:
    """On the makespan's term alone."""
    harbour = harbour_of(instance)
    if not (rate := costs_of(harbour, objective).makespan):
        return 0
    return rate * (_last_end(harbour, time_windows(harbour), clock) - instance.first_arrival)


def _last_end(harbour: Harbour, reach: TimeWindows, clock: Clock) -> int:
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
