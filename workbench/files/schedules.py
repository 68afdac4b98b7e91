"""A schedule in the port's own clock and names, as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import timedelta

from experiments.report.escaping import for_spreadsheet
from experiments.report.timetable import ship_rows, tug_rows
from models.problem.instance import UNDATED, Instance
from models.problem.schedule import Schedule


def clock_text(instance: Instance, minute: int) -> str:
    if instance.epoch is None:
        return str(minute)
    time = instance.epoch + timedelta(minutes=minute)
    if not instance.is_undated:
        return time.isoformat(" ", "minutes")
    days = (time.date() - UNDATED).days
    return f"{time:%H:%M}" + f" +{days}d" * bool(days)


def ship_table(instance: Instance, schedule: Schedule) -> list[Sequence[str]]:
    """A header, then a row per ship in arrival order."""
    rows: list[Sequence[str]] = [("ship", "length", "arrival", "start", "end", "wait", "tugs")]
    for row in ship_rows(instance, schedule):
        times = (clock_text(instance, minute) for minute in (row.arrival, row.start, row.end))
        rows.append((row.ship, f"{row.length:g}", *times, str(row.wait), " + ".join(row.tugs)))
    return rows


def tug_table(instance: Instance, schedule: Schedule) -> list[Sequence[str]]:
    rows = [
        (*map(str, row[:-1]), f"{100 * row.utilisation:.1f}")
        for row in tug_rows(instance, schedule)
    ]
    return [("tug", "horsepower", "ships", "minutes", "utilisation_percent"), *rows]


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(for_spreadsheet, row) for row in rows)
    return text.getvalue()
