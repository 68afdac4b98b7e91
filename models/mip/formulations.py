"""Which model is built, and how large it may be."""

from collections.abc import Collection

from models.bounds.harbour.network import Network
from models.bounds.harbour.windows import TimeWindows
from models.bounds.paper.resources import fleet_resources
from models.bounds.paper.time_indexed import TimeIndexed
from models.bounds.paper.workload import MakespanBound, fluid_bound
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.support import TooLarge
from models.mip.harbour import TextbookHarbour
from models.mip.harbour_strong import StrongHarbour
from models.mip.model import Mip
from models.mip.paper import FlowModel, TextbookModel
from models.mip.rounds import Posed
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective, is_harbour
from models.reductions.aggregate import Aggregate
from models.reductions.time_grid import reachable_makespans
from models.reductions.timeline import Timeline

MOST_LEGS = 30_000  # in a harbour: pairs of movements, times tugs
_MOST_SHIPS = 300
_MOST_PAIR_TERMS = 200_000  # pairs of ships, times tugs or their kinds


def refuse_large(instance: Instance, objective: Objective, ships: int, formulation: str) -> None:
    """`ships` is the most that one model holds."""
    powers = [tug.horsepower for tug in instance.tugs]
    if is_harbour(instance, objective):
        is_large = ships**2 * len(powers) > MOST_LEGS
    else:
        per_pair = len(powers if formulation == "textbook" else set(powers))
        is_large = ships > _MOST_SHIPS or ships**2 * per_pair > _MOST_PAIR_TERMS
    if is_large:
        raise TooLarge(
            f"a big-M model of {ships:,} ships and {len(powers)} tugs is too large to be of use"
        )


def least_horizon(instance: Instance) -> int:
    """The minutes from the first arrival in which any teams can serve in any order."""
    return harbour_of(instance).horizon - instance.first_arrival


def textbook_model(instance: Instance, objective: Objective, minutes: int, clock: Clock) -> Mip:
    if is_harbour(instance, objective):
        return TextbookHarbour(harbour_of(instance), objective, minutes, clock)
    return TextbookModel(instance, objective, minutes, clock)


def pose_textbook(best: Incumbent, clock: Clock) -> Posed:
    timeline = Timeline(best.instance)
    model = textbook_model(timeline.short, best.objective, least_horizon(timeline.short), clock)
    earliest = TimeWindows(harbour_of(best.instance)).earliest if timeline.is_cut else None
    hidden = timeline.hidden(best.objective, earliest) if earliest else 0
    if best.has_schedule:  # in a further round, or from the user
        model.require(model.value <= best.value - 1 - hidden)
    return Posed(model, timeline, hidden)


def pose_harbour(best: Incumbent, clock: Clock) -> Posed | None:
    """The windows that the best value leaves are worked out in real time, and then shortened."""
    most = best.value - 1 if best.has_schedule else None
    network = Network(
        harbour_of(best.instance), best.objective, most, prices=best.prices, cap=best.cap
    )
    if network.is_empty:
        return None
    timeline = Timeline(best.instance, network.latest)
    hidden = timeline.hidden(best.objective, network.earliest)
    if cap := best.cap:
        cap = cap._replace(most=cap.most - timeline.hidden(cap.objective, network.earliest))
    network = Network(harbour_of(timeline.short), best.objective, most and most - hidden, cap=cap)
    if network.is_empty or hidden >= best.value or (cap and cap.most < 0):
        return None
    least = 0 if timeline.is_cut else _least_admitted(best)
    return Posed(StrongHarbour(network, least, clock), timeline, hidden)


def pose_flows(best: Incumbent, clock: Clock, without: Collection[str] = ()) -> Posed | None:
    """The paper's problem. The bounds that the model starts from go to `best`."""
    instance, objective, aggregate = best.instance, best.objective, Aggregate(best.instance)
    workload, most = MakespanBound(aggregate, clock), best.value - 1
    if objective.is_deadline and "workload bound" not in without:
        best.prove(workload.value, "the workload bound")
    if objective is WAITING:
        best.prove(fluid_bound(aggregate, workload.weights(1)[0]), "the fluid bound")
    least = _least_admitted(best)  # CBC is slower where the LP's bound leaves the makespan no room
    is_due = objective.is_deadline and "time-indexed bound" not in without and best.is_open
    if is_due and (program := TimeIndexed.of(aggregate, most)):
        best.prove(program.raised(least, most, clock.share(0.5)), "the time-indexed bound")
    if objective.is_deadline and "reachable" not in without:
        most = max(reachable_makespans(instance, best.bound, most), default=-1)
    if most < best.bound:
        return None
    resources = fleet_resources(aggregate, workload)
    return Posed(FlowModel(aggregate, objective, resources, least, most, clock, without))


def _least_admitted(best: Incumbent) -> int:
    """A bound on a sum would give every node near the root one value, and blind the branching."""
    return best.bound if best.objective.is_deadline else 0
