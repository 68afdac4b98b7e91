"""Which model is built for the schedules that would beat an incumbent, and how large it may be."""

from models.bounds.harbour.network import Network, check_legs
from models.bounds.harbour.windows import time_windows
from models.bounds.paper.resources import fleet_resources
from models.bounds.paper.time_indexed import TimeIndexed
from models.bounds.paper.workload import MakespanBound, fluid_bound
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.support import TooLarge
from models.mip.harbour_strong import StrongHarbour
from models.mip.harbour_textbook import TextbookHarbour
from models.mip.model import Mip
from models.mip.paper import FlowModel, TextbookModel
from models.mip.rounds import Subproblem
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective, is_harbour
from models.reductions.aggregate import Aggregate
from models.reductions.epsilon import most_wanted
from models.reductions.timeline import Timeline

MOST_LEGS = 30_000  # in a harbour: pairs of movements, times shifts
_MOST_SHIPS = 300
_MOST_PAIR_TERMS = 200_000  # pairs of ships, times tugs or their kinds


def refuse_large(instance: Instance, objective: Objective, ships: int, formulation: str) -> None:
    """Raise `TooLarge` if the model would be. `ships` is the most in one of the paper's models."""
    if is_harbour(instance, objective):
        check_legs(instance, MOST_LEGS, "big-M")
        return
    powers = [tug.horsepower for tug in instance.tugs]
    per_pair = len(powers if formulation == "textbook" else set(powers))
    if ships > _MOST_SHIPS or ships**2 * per_pair > _MOST_PAIR_TERMS:
        raise TooLarge(
            f"a big-M model of {ships:,} ships and {len(powers)} tugs is too large to be of use"
        )


def textbook_model(instance: Instance, objective: Objective, end: int, clock: Clock) -> Mip:
    """The plain model of all schedules that end by minute `end`."""
    minutes = end - instance.first_arrival
    if is_harbour(instance, objective):
        return TextbookHarbour(harbour_of(instance), objective, minutes, clock)
    return TextbookModel(instance, objective, minutes, clock)


def textbook(best: Incumbent, clock: Clock) -> Subproblem:
    """The plain model on a shortened time line, with time for any teams in any order."""
    timeline, offset = Timeline(best.instance), 0
    model = textbook_model(
        timeline.short, best.objective, harbour_of(timeline.short).horizon, clock
    )
    if timeline.is_cut:
        offset = timeline.offset(best.objective, time_windows(harbour_of(best.instance)).earliest)
    if best.has_schedule:  # in a further round, or from the user
        model.require(model.value <= best.value - 1 - offset)
    return Subproblem(model, timeline, offset)


def strong_harbour(best: Incumbent, clock: Clock) -> Subproblem | None:
    """The windows that the best value leaves are worked out in real time, and then shortened."""
    most = best.value - 1 if best.has_schedule else None
    network = Network(
        harbour_of(best.instance), best.objective, most, prices=best.prices, cap=best.cap
    )
    if network.is_empty:
        return None
    timeline = Timeline(best.instance, network.latest)
    offset = timeline.offset(best.objective, network.earliest)
    if cap := best.cap:
        cap = cap._replace(most=cap.most - timeline.offset(cap.objective, network.earliest))
    network = Network(harbour_of(timeline.short), best.objective, most and most - offset, cap=cap)
    if network.is_empty or offset >= best.value or (cap and cap.most < 0):
        return None
    least = 0 if timeline.is_cut else _least_admitted(best)
    return Subproblem(StrongHarbour(network, least, clock), timeline, offset)


def strong_flows(best: Incumbent, clock: Clock) -> Subproblem | None:
    """The paper's problem, by kinds of tug. The bounds that the model starts from go to `best`."""
    objective, aggregate, most = best.objective, Aggregate(best.instance), most_wanted(best)
    workload = MakespanBound(aggregate, clock)
    if objective.is_deadline:
        best.prove(workload.value, "the workload bound")
    if objective is WAITING:
        best.prove(fluid_bound(aggregate, workload.weights(1)[0]), "the fluid bound")
    least = _least_admitted(best)  # CBC is slower where the LP's bound leaves the makespan no room
    wants_lp = objective.is_deadline and best.is_open and best.cap is None
    if wants_lp and (program := TimeIndexed.of(aggregate, most)):
        best.prove(program.raised(least, most, clock.share(0.5)), "the time-indexed bound")
    if most < best.bound:
        return None
    resources = fleet_resources(aggregate, workload)
    return Subproblem(FlowModel(aggregate, objective, resources, least, most, clock, best.cap))


def _least_admitted(best: Incumbent) -> int:
    """A bound on a sum would give every node near the root one value, and blind the branching."""
    return best.bound if best.objective.is_deadline else 0
