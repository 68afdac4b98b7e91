"""First come, first served: the plain schedule from which every search and model can start."""

from models.contract.budget import Clock
from models.problem.harbour import Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule
from models.reductions.compaction import left_shift
from models.reductions.team_loops import Table, is_large, run, serve_in_turn


def dispatched(instance: Instance, clock: Clock, nearest: bool = False) -> Schedule | None:
    """A dispatch rule's result. In the paper's problem, a ship whose team is idle moves up."""
    schedule = first_ready_first_served(harbour_of(instance), nearest)
    return left_shift(instance, schedule, clock) if schedule and not instance.features else schedule


def first_come_first_served(instance: Instance) -> Schedule:
    """For the paper's problem, which has no window to miss."""
    schedule = first_ready_first_served(harbour_of(instance))
    assert schedule is not None
    return schedule


def first_ready_first_served(harbour: Harbour, nearest: bool = False) -> Schedule | None:
    """Serve movements as they become ready, each as early as a small and weak team can be there.

    It takes only tugs that could then be back within their shifts. None if it misses a window.
    With `nearest` the team is as small, and near rather than weak.
    """
    h, instance = harbour, harbour.instance
    weakest_first = sorted(h.fleet, key=h.power.__getitem__)
    movements = [h.arrival, h.latest_start, h.duration, h.origin, h.destination]
    movements += [h.predecessor, h.follower, h.stay, h.least_tugs, h.least_power]
    by_tug = (h.power, h.base, h.available_from, h.available_until)
    tugs = [[row[i] for i in weakest_first] for row in by_tug]
    sailing: tuple[Table, Table] = (
        (h.sailing_array, h.sailing_array.T) if is_large(instance) else (h.sailing, h.sailing_to)
    )
    scratch = [[0] * len(h.fleet) for _ in range(3)]
    tables = movements, tugs, *sailing, scratch
    nearest = nearest and bool(instance.places)  # else the weakest are as near, and found sooner
    order, starts, members, ends = run(serve_in_turn, instance, *tables, flags=(nearest,))
    if len(order) < len(h.movements):
        return None
    members, names = [weakest_first[i] for i in members], [tug.id for tug in instance.tugs]
    jobs = []
    for j, start, begin, end in zip(order, starts, [0, *ends], ends, strict=False):
        team = tuple([names[i] for i in sorted(members[begin:end])])
        jobs.append(Job(instance.ships[j].id, team, start, start + h.duration[j]))
    return tuple(jobs)
