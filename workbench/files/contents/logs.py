"""A log's teams: the fleet that they make up, and the schedule that they worked."""

import math
import re

from models.problem.instance import Instance
from models.problem.members import Tug
from models.problem.schedule import Job, Schedule
from workbench.files.cells import columns
from workbench.files.cells.sheets import Row
from workbench.files.cells.text import name_key
from workbench.files.contents.calls import Calls
from workbench.files.values.teams import Names

_LEAST_ASSUMED_POWER = 4000


def ask_for_fleet(calls: Calls) -> None:
    """A doubt, unless the list names its tugs."""
    table = calls.table
    if not table.chosen["team"]:
        cause = "a call list needs a fleet, or a column that names each job's tugs"
        ways = (
            columns.way(table, "tugs", h)
            for h in columns.called(table, "team")
            if table.kind(h) == "text"
        )
        table.reading.doubt(table.sheet.name, cause, "--fleet 2600x2,4000x3", *ways)


def fleet_of_teams(calls: Calls) -> tuple[Tug, ...]:
    """Tugs that are all alike, and strong enough for any team of the right size to suffice."""
    names: dict[str, str] = {}
    power = _LEAST_ASSUMED_POWER
    for ship in calls.ships:
        team = calls.stated[ship.id][1].team if ship.id in calls.stated else ()
        for name in team:
            names.setdefault(name_key(name), name)
        if ship.horsepower and ship.tugs:
            power = max(power, math.ceil(ship.horsepower / min(ship.tugs, len(team) or ship.tugs)))
    _doubt_teams_as_names(calls, names)
    calls.table.note(
        f"with no --fleet, the tugs are those of the teams: {', '.join(names.values())}. Each has "
        f"{power} PS, with which every logged team suffices, and no base or shift. `practice` "
        "ignores this power, and uses only teams that the log shows to suffice"
    )
    return tuple(Tug(name, power) for name in names.values())


def _doubt_teams_as_names(calls: Calls, names: dict[str, str]) -> None:
    """Such as "Ada Bo" or "Ada (late)", where Ada and Bo are tugs too."""
    table = calls.table
    for name in names.values():
        parts = re.split(r"[-–\s]+", re.sub(r"\s*\(.*\)", "", name))
        if parts != [name] and all(name_key(part) in names for part in parts):
            row = next(row for row, job in calls.stated.values() if name in job.team)
            table.reading.doubt(
                table.place(row, table.chosen["team"][0]),
                f"is {name!r} a tug of its own?",
                mend=f"if so, give a file for --fleet; if not, write {' + '.join(parts)}",
            )


def logged_schedule(calls: Calls, instance: Instance) -> Schedule:
    """It may break any rule. A job with no end lasts as long as the instance says."""
    table = calls.table
    if len(calls.stated) < len(instance.ships):
        cause = "a log has a row for each movement"
        raise table.reading.refusal(table.sheet.name, cause, mend="leave out --departures")
    fleet, jobs = Names(tug.id for tug in instance.tugs), []
    unknown: dict[str, Row] = {}
    for read, ship, need in zip(calls.ships, instance.ships, instance.needs, strict=True):
        row, job = calls.stated[ship.id]
        assert job.start is not None
        lead = ship.arrival - read.arrival  # a shift may have moved minute 0
        start = job.start + lead
        team = {name: fleet.find(name) for name in job.team}
        unknown |= {name: unknown.get(name, row) for name, tug in team.items() if tug is None}
        end = start + need.duration if job.end is None else job.end + lead
        jobs.append(Job(ship.id, tuple(map(str, team.values())), start, end))
    if unknown:
        raise table.reading.refusal(
            table.place(next(iter(unknown.values())), table.chosen["team"][0]),
            f"the fleet has no tug {' or '.join(map(repr, unknown))}",
            mend="add each to the fleet's file, or leave out --fleet to take the tugs from the log",
        )
    return tuple(jobs)
