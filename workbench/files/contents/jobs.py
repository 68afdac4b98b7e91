"""What each row of a list states about its own job: its need, its team and its times."""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from models.problem.errors import InputError
from models.problem.rules import MAX_DURATION, Rules
from workbench.files.cells import columns
from workbench.files.cells.quantities import count_in, nearest
from workbench.files.cells.reading import lines_text
from workbench.files.cells.roles import NEEDED
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Table
from workbench.files.cells.text import folded, name_key
from workbench.files.values.amounts import read_amounts, read_counts
from workbench.files.values.clock import DAY, Clock
from workbench.files.values.teams import Teams, read_teams

_NO_TUGS = re.compile(r"(no|without) tugs?( \w+)?|not (required|needed|used)|nil|aucun|keine?")


class Stated(NamedTuple):
    """None where the row is silent. `start` and `end` are minutes on the list's clock."""

    tugs: int | None = None
    horsepower: int | None = None
    duration: int | None = None
    team: tuple[str, ...] = ()
    start: int | None = None
    end: int | None = None

    def need(self, length: float | None, rules: Rules) -> dict[str, int]:
        """A ship's own fields; none if the rules settle all."""
        if (self.tugs, self.horsepower, self.duration) == (None, None, None):
            return {}
        usual = None if length is None else rules.classify(length)
        if usual is None:
            if self.tugs is None or self.duration is None:
                raise InputError(f"no row of the tug requirements covers {length} m")
            return {
                "tugs": self.tugs,
                "horsepower": self.horsepower or 0,
                "duration": self.duration,
            }
        tugs = self.tugs or usual.tugs
        # The whole power of its class would force more tugs on a row than it asks for.
        share = usual.horsepower * min(tugs, usual.tugs) // usual.tugs
        return {
            "tugs": tugs,
            "horsepower": share if self.horsepower is None else self.horsepower,
            "duration": self.duration or usual.duration,
        }


def leave_out_unaided(table: Table, teams: Teams) -> None:
    """The rows of ships that take no tug."""
    says_none = cache(lambda text: bool(_NO_TUGS.fullmatch(folded(text))) and not teams.find(text))
    counts, team = table.chosen["tugs"], table.chosen["team"][:1]

    def takes_none(row: Row) -> bool:
        is_zero = any(count_in(row.text(header.column)) == 0 for header in counts)
        return is_zero or any(says_none(row.text(header.column)) for header in team)

    if counts or team:
        table.leave_out(takes_none, "0 tugs")


def read_jobs(table: Table, clock: Clock, ready: dict[int, int], teams: Teams) -> dict[int, Stated]:
    """By line, what each row states. `ready` has the minute at which its ship is ready."""
    chosen = table.chosen
    if not any(chosen[role] for role in ("tugs", "team", "horsepower", "duration", "start")):
        return dict.fromkeys(ready, Stated())

    def amounts(role: str) -> dict[int, int]:
        found = [read_amounts(table, h, table.roles[role], zero=True) for h in chosen[role]]
        return {line: nearest(value) for each in found for line, value in each.items()}

    durations, powers = amounts("duration"), amounts("horsepower")
    counts = read_counts(table, chosen["tugs"][0]) if chosen["tugs"] else {}
    crews = read_teams(table, chosen["team"], teams) if chosen["team"] else {}
    starts = ready if chosen["start"] == chosen["arrival"] else {}
    if chosen["start"] and not starts:
        starts = clock.read(table, chosen["start"], ready).minutes
    ends, bare = clock.read(table, chosen["end"], starts, after=True) if chosen["end"] else ({}, ())

    def stated(row: Row) -> Stated:
        start, end, duration = (each.get(row.line) for each in (starts, ends, durations))
        if start is not None and end is not None:
            if end < start or (row.line in bare and end - start > DAY * 3 / 4):
                raise BadCell("the job ends before it starts", chosen["end"][-1])
            duration = end - start if duration is None else duration
        if duration is not None and duration > MAX_DURATION:
            header = (chosen["duration"] if row.line in durations else chosen["end"])[-1]
            raise BadCell(f"a job takes at most {MAX_DURATION:,} minutes", header)
        team = crews.get(row.line, ())
        tugs = counts.get(row.line) or len(team) or None
        return Stated(tugs, powers.get(row.line), duration, team, start, end)

    jobs = table.read(chosen["arrival"][0], stated)
    table.leave_out(lambda row: jobs[row.line].duration == 0, "taking no time")
    return jobs


def one_row_a_job(table: Table, jobs: dict[int, Stated], orders: Mapping[int, Hashable]) -> None:
    """Join the rows that list one job's tugs, and doubt those that may repeat another.

    `orders` has, by line, what was asked for: the planned time, the places and the length.
    """
    label = table.chosen["name"] or (table.chosen["team"] and columns.choose(table, "job"))
    if not (label or table.chosen["team"]):
        return
    ships = {
        row.line: ""
        if not label or row.is_blank(label[0].column)
        else name_key(row.text(label[0].column))
        for row in table.rows
    }
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for line in (line for line, ship in ships.items() if ship):
        job = jobs[line]
        groups[ships[line], orders[line], job.start, job.end, job.duration].append(line)
    joined: list[int] = []
    copies: list[int] = []
    for lines in (each for each in groups.values() if each[1:]):
        crews = {frozenset(map(name_key, jobs[line].team)): line for line in lines[::-1]}
        first, *others = sorted(crews.values())
        copies += set(lines) - {first, *others}
        joined += others
        if others:
            jobs[first] = _joined(table, [jobs[line] for line in (first, *others)], lines)
    if gone := set(joined):
        table.keep(lambda row: row.line not in gone)
        table.note(
            "rows with one ship and times are one job, whose team they list "
            f"({lines_text(sorted(gone))})"
        )
    _settle_repeats(table, sorted(copies), _overlapping(table, jobs, ships, orders, set(copies)))


def _joined(table: Table, parts: list[Stated], lines: list[int]) -> Stated:
    team = tuple({name_key(name): name for part in parts for name in part.team}.values())
    counts = {part.tugs for part in parts if part.tugs != len(part.team)}
    powers = {part.horsepower for part in parts} - {None}
    is_needed = any(h.words & (NEEDED | {"total"}) for h in table.chosen["horsepower"])
    for role, is_unclear in (
        ("tugs", counts - {len(team)} and len({part.tugs for part in parts}) > 1),
        ("horsepower", powers and (len(powers) > 1 or not is_needed)),
    ):
        for header in table.chosen[role] if is_unclear else ():
            table.reading.doubt(
                f"{table.sheet.name}, {lines_text(lines)}",
                f"these list the tugs of one job. Is {header.text!r} each tug's or the team's?",
                table.reading.column_way(role, "none") if role == "horsepower" else "",
                mend="put the team in one row, as in Ada + Bo",
            )
    return parts[0]._replace(
        team=team, tugs=next(iter(counts), len(team)), horsepower=next(iter(powers), None)
    )


def _overlapping(
    table: Table,
    jobs: dict[int, Stated],
    ships: dict[int, str],
    orders: Mapping[int, Hashable],
    copies: set[int],
) -> list[int]:
    """The lines on which a ship is in a second job. With no names, equal orders are one ship."""
    spans: dict[Hashable, list[tuple[int, int, int]]] = defaultdict(list)
    for line in (row.line for row in table.rows if row.line not in copies):
        if (job := jobs[line]).start is not None and job.team:
            spans[ships[line] or orders[line]].append((job.start, job.duration or 1, line))
    return sorted(
        line
        for each in spans.values()
        for (start, minutes, _), (later, _, line) in pairwise(sorted(each))
        if later < start + minutes
    )


def _settle_repeats(table: Table, copies: list[int], overlapping: list[int]) -> None:
    reading, rule = table.reading, table.reading.option("duplicates")
    if copies and rule == "drop":
        lines = set(copies)
        table.leave_out(lambda row: row.line in lines, "repeating an earlier row")
    elif copies and not rule:
        ways = (reading.way("duplicates", each) for each in ("drop", "keep"))
        cause = "this repeats the name and the times of an earlier row. Is it the same call?"
        reading.doubt(f"{table.sheet.name}, {lines_text(copies)}", cause, *ways)
    if overlapping and rule != "keep":
        reading.doubt(
            f"{table.sheet.name}, {lines_text(overlapping)}",
            "a ship seems to be in two jobs at once",
            reading.way("duplicates", "keep"),
            mend="give the rows of one job the same name, times and places",
        )
