"""The rules that a schedule's jobs break, each with its ship, tug and size, to mark and to count.

The verdict on a schedule is the checker's. The rules have its names, and tests hold the two equal.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from experiments.exhibits.timetable import jobs_by_tug
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule


class Break(NamedTuple):
    """`by` is in tugs for `tug-count`, in horsepower for `horsepower`, and otherwise in minutes.

    For `duration` it is below 0 where the job is too short. `other` is the job in the way.
    """

    rule: str
    job: Job
    by: int
    tug: str | None = None
    other: str | None = None
    is_homeward: bool = False  # of `shift`: whether its end is missed, and not its start


def known_part(instance: Instance, schedule: Schedule) -> Schedule:
    """Without the ships and tugs that the instance lacks, and with no tug twice in a team."""
    harbour = harbour_of(instance)
    teams = ((job, tuple(filter(harbour.tug_index.__contains__, job.tugs))) for job in schedule)
    return tuple(
        job if len(set(team)) == len(job.tugs) else replace(job, tugs=tuple(dict.fromkeys(team)))
        for job, team in teams
        if job.ship in harbour.index
    )


def breaks_of(instance: Instance, schedule: Schedule) -> list[Break]:
    """Of a `known_part`, in order of start."""
    harbour = harbour_of(instance)
    found = list(_of_jobs(harbour, schedule))
    for tug, jobs in enumerate(jobs_by_tug(instance, schedule)):
        if jobs:
            found += _of_route(harbour, tug, jobs)
    return sorted(found, key=lambda each: each.job.start)


def _of_jobs(harbour: Harbour, schedule: Schedule) -> Iterator[Break]:
    ends = {harbour.index[job.ship]: job.end for job in schedule}
    for job in schedule:
        j = harbour.index[job.ship]
        power = sum(harbour.power[harbour.tug_index[tug]] for tug in job.tugs)
        shortfalls = {
            "arrival": harbour.arrival[j] - job.start,
            "window": job.start - harbour.latest_start[j],
            "tug-count": harbour.least_tugs[j] - len(job.tugs),
            "horsepower": harbour.least_power[j] - power,
        }
        yield from (Break(rule, job, by) for rule, by in shortfalls.items() if by > 0)
        if longer := job.end - job.start - harbour.duration[j]:
            yield Break("duration", job, longer)
        if (before := harbour.predecessor[j]) != NONE and before in ends:
            early = ends[before] + harbour.stay[j] - job.start
            if early > 0:
                yield Break("after", job, early, other=harbour.instance.ships[before].id)


def _of_route(harbour: Harbour, tug: int, jobs: list[Job]) -> Iterator[Break]:
    member = harbour.instance.tugs[tug]
    outward, *legs, homeward = harbour.legs(tug, [harbour.index[job.ship] for job in jobs])
    if member.available_from is not None:
        early = member.available_from + outward - jobs[0].start
        if early > 0:
            yield Break("shift", jobs[0], early, member.id)
    longest = jobs[0]
    for last, job, leg in zip(jobs, jobs[1:], legs, strict=False):
        if job.start < longest.end:
            yield Break("overlap", job, longest.end - job.start, member.id, longest.ship)
        if last.end <= job.start < last.end + leg:
            yield Break("sailing", job, last.end + leg - job.start, member.id, last.ship)
        if job.end > longest.end:
            longest = job
    if (late := jobs[-1].end + homeward - harbour.available_until[tug]) > 0:
        yield Break("shift", jobs[-1], late, member.id, is_homeward=True)
