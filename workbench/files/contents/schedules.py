"""A schedule in the port's own clock and names, as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress
from pathlib import Path

from experiments.exhibits.escaping import for_spreadsheet
from experiments.exhibits.timetable import movement_rows, shown_as_harbour, tug_rows
from models.contract.result import Result, utilisation_of
from models.problem.checker import resource_uses
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from workbench.files.cells.output import write_text
from workbench.files.values.teams import Teams

# The paper's problem keeps these columns, under these names.
_SHARED = "ship length start end wait tugs tug horsepower ships utilisation_percent"
_PLAIN = {"ready": "arrival", "serving": "minutes"} | {name: name for name in _SHARED.split()}
_ONLY_WITH = {"due": "due times", "tardiness": "due times", "waited_for": "resources"}


def movement_table(instance: Instance, schedule: Schedule) -> list[Sequence[str]]:
    """A header, then a row per movement by ready time.

    It has `due` and `tardiness` only with due times, and `waited_for` only with resources.
    """
    header = (
        *("ship", "length", "from", "to", "ready", "due", "latest_start", "start", "end"),
        *("wait", "waited_for", "tardiness", "cost_of_waiting", "tugs"),
    )
    team_text = cache(Teams(tug.id for tug in instance.tugs).text)
    rows = [
        (
            *(row.ship, _length(row.length), row.origin or "", row.destination or ""),
            *_times(instance, row.ready, row.due, row.latest_start, row.start, row.end),
            *(str(row.wait), row.why, "" if row.due is None else str(max(0, row.start - row.due))),
            *(str(row.cost_of_waiting), team_text(row.tugs)),
        )
        for row in movement_rows(instance, schedule)
    ]
    kept = [name not in _ONLY_WITH or _ONLY_WITH[name] in instance.features for name in header]
    return [tuple(compress(row, kept)) for row in (header, *rows)]


def resource_table(instance: Instance, schedule: Schedule) -> list[Sequence[str]]:
    """A header, then a row per resource. `ships` counts the movements that use it."""
    shares = utilisation_of(instance, schedule) or {}
    rows = [
        (
            *(resource.id, str(resource.capacity), str(len({each.ship for each in taken}))),
            f"{100 * shares[resource.id]:.1f}",
        )
        for resource, taken in resource_uses(instance, schedule).items()
    ]
    return [("resource", "capacity", "ships", "utilisation_percent"), *rows]


def voyage_table(instance: Instance, schedule: Schedule) -> list[Sequence[str]]:
    header = (
        *("tug", "horsepower", "base", "ships", "leaves", "returns", "sailing", "waiting"),
        *("serving", "utilisation_percent", "cost_of_sailing", "cost_of_working"),
    )
    rows = [
        (
            *(row.tug, str(row.horsepower), row.base or "", str(row.ships)),
            *_times(instance, row.leaves, row.returns),
            *map(str, (row.sailing, row.waiting, row.serving)),
            *(f"{100 * row.utilisation:.1f}", str(row.cost_of_sailing), str(row.cost_of_working)),
        )
        for row in tug_rows(instance, schedule)
    ]
    return [header, *rows]


def result_tables(instance: Instance, result: Result) -> list[list[Sequence[str]]]:
    """The ships' table and the tugs'."""
    tables = [table(instance, result.schedule) for table in (movement_table, voyage_table)]
    if shown_as_harbour(instance, result.objective):
        return tables
    kept = ([(_PLAIN[n], *c) for n, *c in zip(*t, strict=True) if n in _PLAIN] for t in tables)
    return [list(zip(*columns, strict=True)) for columns in kept]


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:  # unquoted, a reader would lose a leading space, or the row
        needs_quotes = any(cell.startswith((" ", "```")) or "\r" in cell for cell in row)
        (quoted if needs_quotes else plain).writerow(map(for_spreadsheet, row))
    return text.getvalue()


def write_csv(path: Path, rows: Iterable[Sequence[str]]) -> None:
    """Save rows as CSV that a spreadsheet opens rightly."""
    text = csv_text(rows)
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _length(metres: float | None) -> str:
    return "" if metres is None else f"{metres:g}"


def _times(instance: Instance, *minutes: int | None) -> list[str]:
    return ["" if minute is None else instance.clock_text(minute) for minute in minutes]
