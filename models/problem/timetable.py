"""The plain reference for timing a plan. Tests hold the compiled decoder equal to it."""

from collections.abc import Collection, Iterable, Sequence

from models.problem.harbour import NEVER, Harbour
from models.problem.schedule import Job, Schedule


class Timetable:
    """A schedule that grows by one movement at a time, each as early as the rules allow.

    For the paper's problem, these are equations (6) and (7). No objective can do better with the
    same teams and routes. Windows and the ends of last shifts may be missed: see
    `Harbour.lateness`.
    """

    def __init__(self, harbour: Harbour) -> None:
        self.harbour = h = harbour
        self.jobs: list[Job] = []
        self.starts = h.arrival.copy()  # of the movements that are served
        self.shift = [own[0] for own in h.shifts_of]  # these three are by tug
        self.free_at = [h.shifts[s].begin for s in self.shift]
        self.place = [h.shifts[s].origin for s in self.shift]
        self._names = [tug.id for tug in h.instance.tugs]
        self._has_rosters = len(h.shifts) > len(h.fleet)

    def ready(self, j: int) -> int:
        """When movement j could start, if it had its tugs. Its predecessor must be served."""
        return self.harbour.ready(j, self.starts)

    def window(self, tug: int, j: int, minute: int) -> tuple[int, int, int]:
        """The first and last starts of j, from `minute` on, that suit a tug; and in which shift.

        That is the first shift in which it can make the movement and then sail straight home; or
        else its last, and then the window may be empty.
        """
        h, s = self.harbour, self.shift[tug]
        first = self.free_at[tug] + h.sailing[self.place[tug]][h.origin[j]]
        away = h.duration[j] + h.homeward(j, s)
        while max(first, minute) + away > h.shifts[s].end and s + 1 in h.shifts_of[tug]:
            s += 1
            first = h.shifts[s].begin + h.outward(s, j)
        return max(first, minute), h.shifts[s].end - away, s

    def first_team(self, j: int, minute: int) -> tuple[int, list[int]]:
        """The first start from `minute` on that suits enough tugs, and all the tugs that it suits.

        `NEVER` and no tugs, if there is none.
        """
        h = self.harbour
        windows = [self.window(i, j, minute) for i in h.fleet]
        while minute < NEVER:
            there = [i for i, (first, last, _) in enumerate(windows) if first <= minute <= last]
            if h.suffices(there, j):
                return minute, there
            minute = min((first for first, _, _ in windows if first > minute), default=NEVER)
            if self._has_rosters:
                windows = [self.window(i, j, minute) for i in h.fleet]
        return NEVER, []

    def serve(self, j: int, team: Iterable[int], minute: int = 0) -> Job:
        """Start movement j once it is ready and its team is there, and no sooner than `minute`."""
        team, start = sorted(team), max(minute, self.ready(j))
        if self._has_rosters:
            while (later := max([start, *(self.window(i, j, start)[0] for i in team)])) > start:
                start = later
            for i in team:
                self.enter(self.window(i, j, start)[2])
        return self._add(j, team, start)

    def serve_in_shifts(self, j: int, shifts: Iterable[int], minute: int = 0) -> Job:
        """As `serve`, for a team that is given by its tugs' shifts."""
        for s in (shifts := sorted(shifts)):
            self.enter(s)
        return self._add(
            j, [self.harbour.shifts[s].tug for s in shifts], max(minute, self.ready(j))
        )

    def serve_no_later(self, j: int, shifts: Collection[int], start: int, end: int) -> Job:
        """As `serve_in_shifts`, but it starts and ends by these minutes, whatever rule that breaks.

        This replays a port's log, in which a job may be earlier or faster than the rules allow.
        """
        for s in shifts:
            self.enter(s)
        busy_until = {(i := self.harbour.shifts[s].tug): self.free_at[i] for s in shifts}
        job = self.serve_in_shifts(j, shifts)
        self.starts[j] = start = min(start, job.start)
        end = min(end, start + self.harbour.duration[j])
        for i, minute in busy_until.items():
            self.free_at[i] = max(minute, end)
        self.jobs[-1] = Job(job.ship, job.tugs, start, end)
        return self.jobs[-1]

    def enter(self, s: int) -> None:
        """The tug of shift s ends any earlier shift, and is ready to set out on this one."""
        shift = self.harbour.shifts[s]
        if s > self.shift[shift.tug]:
            self.shift[shift.tug] = s
            self.free_at[shift.tug], self.place[shift.tug] = shift.begin, shift.origin

    def _add(self, j: int, team: list[int], start: int) -> Job:
        h, free_at, place = self.harbour, self.free_at, self.place
        origin = h.origin[j]
        for i in team:
            if (there := free_at[i] + h.sailing[place[i]][origin]) > start:
                start = there
        self.starts[j], end = start, start + h.duration[j]
        for i in team:
            free_at[i], place[i] = end, h.destination[j]
        job = Job(h.instance.ships[j].id, tuple([self._names[i] for i in team]), start, end)
        self.jobs.append(job)
        return job


def timetable(harbour: Harbour, teams: Sequence[Collection[int]], order: Iterable[int]) -> Schedule:
    """The schedule of a plan: each movement's tugs, and an order with predecessors first."""
    table = Timetable(harbour)
    return tuple([table.serve(j, teams[j]) for j in order])


def timetable_of_shifts(
    harbour: Harbour, shifts: Sequence[Collection[int]], order: Iterable[int]
) -> Schedule:
    """As `timetable`, for a model that chooses shifts. `order` is by start in its solution."""
    table = Timetable(harbour)
    return tuple([table.serve_in_shifts(j, shifts[j]) for j in order])
