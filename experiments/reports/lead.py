"""What the leading tables of reports share, of gaps and of fronts: their rows and method columns.

Each has a row per instance, by size, and then averages. Across come the reference methods' own
results, and then a group of columns for each method.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from experiments.exhibits.latex import Group
from experiments.exhibits.table import Table, small_figure, time_places
from experiments.reports.grid import PARTIAL, PARTIAL_NOTE, Grid, unproven_mark
from experiments.results.flags import MARK
from experiments.results.frames import StudyResults
from experiments.statistics.arithmetic import amounts, mean

_NAMES = {"size": "Average", "proven": "Proven", "all": "All"}
# A time's column in the summary, its header, and the factor with which it is printed.
_RUN, _DECISION = ("seconds", "Time (s)", 1), ("seconds_per_decision", "Decision (ms)", 1000)


class Row(NamedTuple):
    """`kind` is "instance", or what an average is over: "size", "proven" or "all"."""

    kind: str
    instances: Sequence[str]
    size: tuple[int, int] | None = None

    @property
    def is_average(self) -> bool:
        return self.kind != "instance"


class Columns(NamedTuple):
    """Columns under one `heading`. Each `Row` has its printed `cells`, and a record for the CSV."""

    heading: str
    header: Sequence[str]
    cells: Sequence[Sequence[str]]
    records: Sequence[dict[str, Any]]


class Measure(NamedTuple):
    """A column for each method: the `grid` that says which is best, and how to print a value.

    `column` holds it in the study's summary.
    """

    header: str
    column: str
    grid: Grid[Any]
    text: Callable[[float], str]


class LeadTable:
    """The `rows` of a leading table, and putting its columns together."""

    def __init__(self, study: StudyResults, grid: Grid[Any]) -> None:
        self._study, self._grid = study, grid
        self._marked = ""  # the header of the column that has the marks
        self.statuses: dict[Any, str] = grid.view.statuses.to_dict()
        self._cells: Any = study.summary.set_index(["instance", "method"]).to_dict("index")
        runs = study.runs
        self._failed = runs["status"].eq("failed").groupby([runs["instance"], runs["method"]]).all()
        sizes = {name: (len(x.ships), len(x.tugs)) for name, x in study.instances.items()}
        names = sorted(grid.instances, key=sizes.__getitem__)
        measured = [name for name in names if grid.measured[name]]
        proven = [name for name in measured if not unproven_mark(self.statuses[name])]
        by_size: dict[tuple[int, int], list[str]] = {}
        for name in measured:
            by_size.setdefault(sizes[name], []).append(name)
        self.rows = [Row("instance", [name], sizes[name]) for name in names]
        self.rows += [Row("size", each, size) for size, each in by_size.items()]
        if 0 < len(proven) < len(measured):
            self.rows.append(Row("proven", proven))
        if measured:
            self.rows.append(Row("all", measured))
        # Averages that would only repeat other rows are left to the CSV.
        self._repeats = {"size"} if not 1 < len(by_size) < len(measured) else set()
        self._repeats |= {"all"} if len(measured) < 2 else set()

    def _is_printed(self, row: Row) -> bool:
        return row.kind not in self._repeats and (row.kind != "size" or len(row.instances) > 1)

    def values(self, method: str, column: str, row: Row) -> list[Any]:
        """A column of the summary on each of a row's instances, or None where it was not run."""
        return [self._cells.get((name, method), {}).get(column) for name in row.instances]

    def methods(self, measures: Sequence[Measure]) -> list[Columns]:
        """Each method's measures and its mean time: of a run or, for a policy, of a decision.

        The flags and proofs of a method's runs are marked on the first measure alone.
        """
        grid, groups, self._marked = self._grid, [], measures[0].header
        cells = [[self._row(x, row, x is measures[0]) for x in measures] for row in self.rows]
        for k, (method, heading) in enumerate(zip(grid.methods, grid.headings, strict=True)):
            time, header, factor = _DECISION if method in grid.view.flags.policies else _RUN
            columns = [*(each.column for each in measures), "seconds", time]
            means = [
                {x: average(self.values(method, x, row)) for x in columns} for row in self.rows
            ]
            places = time_places(factor * max((x[time] for x in means if x[time] > 0), default=0))
            shown = [
                [*(each[k] for each in row), small_figure(factor * own[time], places)]
                for row, own in zip(cells, means, strict=True)
            ]
            records = [
                {f"{method} {name}": x for name, x in (own | self._counts(method, row)).items()}
                for row, own in zip(self.rows, means, strict=True)
            ]
            groups.append(Columns(heading, [*(x.header for x in measures), header], shown, records))
        return groups

    def _row(self, measure: Measure, row: Row, has_marks: bool) -> list[str]:
        means = {m: average(self.values(m, measure.column, row)) for m in self._grid.methods}

        def text(method: str, marks: str) -> str:
            if pd.notna(means[method]):
                kept = marks if has_marks else PARTIAL if PARTIAL in marks else ""
                return measure.text(means[method]) + kept
            if row.is_average or self.values(method, "runs", row) != [0]:
                return "–"
            return "failed" if self._failed[row.instances[0], method] else "none"

        return measure.grid.cells(row.instances, means, text, row.is_average)

    def _counts(self, method: str, row: Row) -> dict[str, int]:
        flags = self._grid.view.flags
        return {x: sum(filter(None, self.values(method, x, row))) for x in ("runs", "unsolved")} | {
            kind: sum(flags.count(kind, method, name) for name in row.instances)
            for kind in flags.kinds
        }

    def table(
        self, name: str, title: str, note: str, reference: Columns, groups: Sequence[Columns]
    ) -> Table:
        """The instance, its size and its `reference`, which every panel repeats; then `groups`.

        `note` explains the columns. What the averages and marks mean is added to it.
        """
        rows, records = [], []
        for k, row in enumerate(self.rows):
            statuses, count = {self.statuses[x] for x in row.instances}, len(row.instances)
            label = f"{_NAMES[row.kind]} ({count:,})" if row.is_average else row.instances[0]
            start = label + unproven_mark(*statuses), "{}×{}".format(*row.size) if row.size else ""
            if self._is_printed(row):
                rows.append((*start, *(x for each in (reference, *groups) for x in each.cells[k])))
            records.append(
                {
                    "row": row.kind,
                    "instance": None if row.is_average else label,
                    **dict(zip(("ships", "tugs"), row.size or (None, None), strict=True)),
                    "instances": count,
                    **reference.records[k],
                    "reference_status": statuses.pop() if len(statuses) == 1 else "mixed",
                    **{key: x for each in groups for key, x in each.records[k].items()},
                }
            )
        columns = {key: [record[key] for record in records] for key in records[0]}
        data = {
            key: cells if any(isinstance(x, str) for x in cells) else amounts(cells)
            for key, cells in columns.items()
        }
        averages = rows[len(self._study.instances) :]
        note += self._averages_note(averages)
        return Table(
            name,
            note + self._marks_note({x for row in rows for x in row[2:]}),
            ["Instance", "Size", *(x for each in (reference, *groups) for x in each.header)],
            rows,
            pd.DataFrame(data),
            title=title,
            footer=len(averages),
            fitted=True,
            keys=1 + len(reference.header),
            groups=[Group(each.heading, len(each.header)) for each in groups],
        )

    def _averages_note(self, rows: Sequence[Sequence[str]]) -> str:
        """`rows` are the printed averages."""
        if not rows:
            return ""
        text = " The last rows are averages" if rows[1:] else " The last row is the average"
        text += ", with the number of instances in brackets."
        if any("–" in row for row in rows):
            text += " A method has an average only if it has a figure on each of them."
        if not self._grid.measured.all():
            text += " Instances with no known schedule are left out."
        if any(row.kind == "proven" for row in self.rows):
            text += " The row Proven covers the unmarked instances; a marked average may mix both."
        return text

    def _marks_note(self, cells: set[str]) -> str:
        grid = self._grid
        text = PARTIAL_NOTE if any(PARTIAL in cell for cell in cells) else ""
        for cell, meaning in (
            ("none", "None: no run found a schedule."),
            ("failed", "Failed: every run failed."),
            ("–", "A dash: not run, or not measured."),
        ):
            text += f" {meaning}" if cell in cells else ""
        text += grid.marks.note
        if any(mark in cell for cell in cells for mark in (PARTIAL, MARK)):
            text += f" A mark under {self._marked} holds for the method's other figures too."
        return text


def average(values: Iterable[Any]) -> float:
    """The mean, or NaN if any value is missing."""
    given = list(values)
    return math.nan if any(map(pd.isna, given)) else mean(given)
