"""The folder of a port's case study: its table, figures, lists and schedules."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.exhibits.timetable import movement_numbers
from experiments.practice.study import Practice
from experiments.studies.out_folder import check_free, publishing
from models.contract.result import FORMAT
from models.problem.schedule import schedule_to_list
from workbench.files.cells.output import check_target, write_text
from workbench.files.contents.instances import write_instance
from workbench.files.contents.schedules import csv_text

if TYPE_CHECKING:
    from experiments.exhibits.figures.gantt_window import Window

_PAGE = ("gantt.pdf", "gantt.svg", "gantt.png")
FILES = (
    *(f"practice.{suffix}" for suffix in ("tex", "md", "csv", "html", "json")),
    *("breaks.csv", "movements.csv", "instance.json", "logged.json", "retimed.json"),
    *("best.json", "gantt-logged.pdf", "gantt-column.pdf", *_PAGE),
)
_UNITS = {"tug-count": "tugs", "horsepower": "PS"}


def check_folder(folder: Path, inputs: Sequence[object]) -> None:
    """Before solving, so that no run is lost, and no input or file of the user's is replaced."""
    paths = [each for each in inputs if isinstance(each, str | Path)]
    for name in FILES:
        check_target(folder / name, paths)
    check_free(folder, FILES)


def write_practice(found: Practice, folder: Path, window: "Window" = None) -> None:
    with publishing(folder, outdated=FILES) as draft:
        _write_tables(found, draft)
        _draw(found, draft, window)


def _write_tables(found: Practice, folder: Path) -> None:
    write_instance(found.instance, folder / "instance.json")
    documents = {"practice": found.to_dict()}
    for name, row in (("logged", found.logged), ("retimed", found.retimed)):
        figures = {"objective": found.result.objective, "value": row.value, "terms": row.terms}
        documents[name] = {"format": FORMAT, **figures, "schedule": schedule_to_list(row.schedule)}
    if found.best:
        documents["best"] = found.result.to_dict()
    for name, document in documents.items():
        write_text(folder / f"{name}.json", json.dumps(document) + "\n")
    found.table().save(folder)
    _write_csv(folder / "breaks.csv", _breaks(found))
    _write_csv(folder / "movements.csv", _movements(found))


def _draw(found: Practice, folder: Path, window: "Window") -> None:
    from experiments.exhibits.figures import style
    from experiments.exhibits.figures.gantt import gantt_size, plot_gantt

    instance, logged = found.instance, replace(found.result, schedule=found.logged.schedule)
    size = gantt_size(instance, logged, window=window)
    chart = style.drawn(lambda ax: plot_gantt(instance, logged, ax, window), size)
    style.save(chart, [folder / "gantt-logged.pdf"])
    if found.best:
        style.save(found.figure("page", window), [folder / name for name in _PAGE])
        style.save(found.figure("column", window), [folder / "gantt-column.pdf"])


def _breaks(found: Practice) -> Iterator[Sequence[str]]:
    yield "schedule", "rule", "ship", "start", "tug", "other_ship", "by", "unit"
    for name, row in (("logged", found.logged), ("retimed", found.retimed)):
        for each in row.breaks:
            where = str(each.ship), found.instance.clock_text(each.during[0]), each.tug or ""
            size = str(each.amount), _UNITS.get(each.rule, "min")
            yield name, each.rule, *where, each.other or "", *size


def _movements(found: Practice) -> Iterator[Sequence[str]]:
    """The key to the figure's numbers, and its data."""
    jobs = {name: {j.ship: j for j in row.schedule} for name, row in found.named.items() if row}
    planned = {ship.id: found.instance.clock_text(ship.arrival) for ship in found.instance.ships}
    yield "number", "ship", "planned", *(f"{x}_{y}" for x in jobs for y in ("start", "end", "tugs"))
    for ship, number in movement_numbers(found.instance).items():
        cells = [str(number), ship, planned[ship]]
        for job in (each[ship] for each in jobs.values()):
            cells += [found.instance.clock_text(minute) for minute in (job.start, job.end)]
            cells.append(" + ".join(job.tugs))
        yield cells


def _write_csv(path: Path, rows: Iterable[Sequence[str]]) -> None:
    text = csv_text(rows)
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
