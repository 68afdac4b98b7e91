"""A log's teams: the fleet that they make up, and the schedule that they worked."""

import json
import math
import os
import re
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.members import Tug
from models.problem.schedule import Job, Schedule
from workbench.files.cells.documents import read_json
from workbench.files.cells.headers import read_header
from workbench.files.cells.options import Options
from workbench.files.cells.sheets import Sheet, read_sheets
from workbench.files.contents.calls import Calls
from workbench.files.contents.fleets import is_fleet_list, tug_at
from workbench.files.contents.names import name_key
from workbench.files.values.job_columns import Knows
from workbench.files.values.time_columns import kind_of

_LEAST_ASSUMED_POWER = 4000


def mentions(fleet: Any, options: Options) -> Knows:
    """Whether a text stands anywhere in a fleet, which cannot be read in full before the list."""

    @cache
    def texts() -> set[str]:
        is_path = isinstance(fleet, str | os.PathLike) and not is_fleet_list(fleet)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the full reading gives them
            if is_path and Path(fleet).suffix.lower() == ".json":
                dumped = json.dumps(read_json(Path(fleet), options.encoding), ensure_ascii=False)
                return set(map(name_key, dumped.split('"')))
            if is_path or hasattr(fleet, "columns"):
                sheets = read_sheets(fleet, options.for_side_file())
                return cell_keys(list(filter(_has_powers, sheets)) or sheets)
        if isinstance(fleet, list | tuple):
            return set(map(name_key, re.split("['\"]", repr(fleet))))
        return set()

    return lambda text: name_key(text) in texts() or bool(re.fullmatch(r"[Tt]\d+", text))


def _has_powers(sheet: Sheet) -> bool:
    """The fleet's workbook may also hold the log, whose teams are no tugs' names."""
    texts = (row.text(k) for row in sheet.rows[:20] for k in range(min(len(row.cells), 40)))
    return any("power" in read_header(0, text[:200]).roles for text in texts)


def cell_keys(sheets: list[Sheet]) -> set[str]:
    rows = (row for sheet in sheets for row in sheet.rows[:1000])
    return {name_key(row.text(column)) for row in rows for column in range(len(row.cells))}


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
    if not names:
        raise InputError(
            f"{calls.table.sheet.name}: a call list needs a fleet: give --fleet "
            "2600x2,4000x3, or a file of tugs. If a column names each job's tugs, "
            "--column tugs=NAME takes the fleet from it"
        )
    _refuse_teams_as_names(calls, names)
    warnings.warn(
        f"{calls.table.sheet.name}: the fleet is that of the teams: {', '.join(names.values())}. "
        f"Their power is unknown, so each is given {power} PS, with which every logged team "
        "suffices (`practice` goes by what the log shows of each), and has no base or shift. "
        "--fleet gives the real ones",
        stacklevel=1,
    )
    return tuple(Tug(name, power) for name in names.values())


def _refuse_teams_as_names(calls: Calls, names: dict[str, str]) -> None:
    """Such as "Ada Bo" or "Ada (late)", where Ada and Bo are tugs too."""
    for name in names.values():
        parts = re.split(r"[-–\s]+", re.sub(r"\s*\(.*\)", "", name))
        if parts != [name] and all(name_key(part) in names for part in parts):
            row = next(row for row, job in calls.stated.values() if name in job.team)
            raise InputError(
                f"{calls.table.place(row, calls.columns.team[0])}: is {name!r} a tug of its own? "
                f"If so, list the tugs with --fleet; if not, write {' + '.join(parts)}"
            )


def logged_schedule(calls: Calls, instance: Instance) -> Schedule:
    """It may break any rule. A job with no end lasts as long as the instance says."""
    table, columns = calls.table, calls.columns
    if not columns.start:
        times = [h for h in table.headers if kind_of(table, h) in ("stamp", "clock")]
        raise table.missing("start", [h for h in times if "arrival" not in h.roles] or times)
    if not columns.team:
        worded = [h for h in table.headers if kind_of(table, h) == "text" and not h.roles]
        named = [h for h in table.headers if "own_tugs" in h.roles and h != columns.count]
        error = table.missing("tugs", named or worded)
        raise InputError(f"{error}. A log needs the names of each job's tugs, not their number")
    if len(calls.stated) < len(instance.ships):
        raise InputError("a log has a row for each movement: leave out --departures")
    jobs = []
    for read, ship, need in zip(calls.ships, instance.ships, instance.needs, strict=True):
        row, job = calls.stated[ship.id]
        if job.start is None or not job.team:
            place = table.place(row, columns.start[0] if job.team else columns.team[0])
            raise InputError(
                f"{place}: the cell is blank. Mend it, or drop such rows with --skip-incomplete"
            )
        lead = ship.arrival - read.arrival  # a shift may have moved minute 0
        start = job.start + lead
        team = [tug_at(instance.tugs, name, start) for name in job.team]
        if None in team:
            raise InputError(
                f"{table.place(row, columns.team[0])}: the fleet has no tug "
                f"{job.team[team.index(None)]!r}. Add it to the fleet's file, or leave out --fleet "
                "to take the tugs from the log"
            )
        end = start + need.duration if job.end is None else job.end + lead
        jobs.append(Job(ship.id, tuple(map(str, team)), start, end))
    return tuple(jobs)
