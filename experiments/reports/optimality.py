"""The table of gaps: the exact method's own results, and beside them each heuristic's."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from experiments.exhibits.escaping import Bold
from experiments.exhibits.latex import Group
from experiments.exhibits.table import Table, amount, figure, small_figure, time_places
from experiments.reports.optimality_data import Line, Optimality
from experiments.reports.optimality_note import note
from experiments.reports.reference_runs import ReferenceRun, References
from experiments.reports.study_tables import NO_REFERENCE, REFERENCE_MARKS, with_unit
from experiments.results.frames import StudyResults
from experiments.statistics.arithmetic import difference, places_for

_NAMES = {"size": "Average", "proven": "Proven", "all": "All"}
Column = Mapping[str, ReferenceRun]


def optimality_tables(study: StudyResults) -> list[Table]:
    """The one table, or none if no reference method has an instance."""
    references = References(study)
    return [_Printer(study, Optimality(study, references)).table()] if references.columns else []


class _Printer:
    def __init__(self, study: StudyResults, figures: Optimality) -> None:
        self.figures, self.details = figures, figures.grid.details
        self.marks, self.columns = figures.grid.marks, figures.references.columns
        self.lines = _worth_printing(figures.lines)
        bounds = [x.bound for each in self.columns for x in each.values() if x.bound is not None]
        self.places = self.details.places(places_for(bounds)[0])
        self.shows_reference = not all(map(self._bound_is_reference, self.details.measured))
        failed = (
            study.runs["status"]
            .eq("failed")
            .groupby([study.runs["instance"], study.runs["method"]])
        )
        self.failed = {cell for cell, every in failed.all().items() if every}
        seconds = study.summary.groupby("method")["seconds"].max()
        self.time_places = {m: time_places(seconds.get(m, 0)) for m in study.methods}

    def table(self) -> Table:
        header = ["Instance", "Size", *(["Gaps to"] if self.shows_reference else [])]
        groups, keys = [], len(header) - 1
        rows = [self._start(line) for line in self.lines]
        for column in self.columns:
            methods = list(dict.fromkeys(run.method for run in column.values()))
            named = len(methods) > 1
            names = [*(["Method"] if named else []), "Value", "Bound", "Proof", "Time (s)"]
            header += names
            groups.append(Group("Reference" if named else f"{methods[0]} (reference)", len(names)))
            places = time_places(max(run.seconds or 0 for run in column.values()))
            for row, line in zip(rows, self.lines, strict=True):
                row += self._exact(column, line, places)[-len(names) :]
        for heading in self.figures.grid.headings:
            header += ["Best", "Mean", with_unit("Gap", self.details), "Time (s)"]
            groups.append(Group(heading, 4))
        for row, line in zip(rows, self.lines, strict=True):
            row += self._heuristics(line)
        return Table(
            "optimality-gaps",
            note(self.figures, self.lines, rows, self.shows_reference),
            header,
            [tuple(row) for row in rows],
            self.figures.frame(),
            title=f"Gaps to {self.details.reference_word}",
            footer=sum(line.kind != "instance" for line in self.lines),
            fitted=True,
            keys=keys,
            groups=groups,
        )

    def _bound_is_reference(self, instance: str) -> bool:
        """If not, a reader could not work out the gaps from the exact method's columns."""
        level = self.figures.reference(Line("instance", [instance]))
        run = self.columns[0].get(instance)
        return run is not None and run.bound is not None and difference(run.bound, level) == 0

    def _start(self, line: Line) -> list[str]:
        statuses = {self.figures.status(name) for name in line.instances}
        sign = self.marks.signs.one(*(x for key, x in REFERENCE_MARKS.items() if key in statuses))
        name, count = line.instances[0], len(line.instances)
        if line.kind != "instance":
            name = f"{_NAMES[line.kind]} ({count:,})"
        cells = [name + sign, "{}×{}".format(*line.size) if line.size else ""]
        if self.shows_reference:
            missing = NO_REFERENCE.get(self.figures.status(line.instances[0]))
            cells.append(missing or self._amount(self.figures.reference(line), line))
        return cells

    def _exact(self, column: Column, line: Line, places: int) -> list[str]:
        figures = self.figures.exact(column, line)
        value = self._amount(figures["value"], line, "°" if figures["borrowed"] else "")
        method, proof = "", "–"
        if line.kind != "instance":
            if figures["proven"] is not None:
                proof = f"{figures['proven']}/{len(line.instances)}"
        elif run := column.get(line.instances[0]):
            method, proof = run.method, run.proof
            if run.value is None and run.seconds is not None:
                value = "none"
        bound = self._amount(figures["bound"], line)
        return [method, value, bound, proof, small_figure(figures["seconds"], places)]

    def _heuristics(self, line: Line) -> list[str]:
        """A method's sign is on its gap, and holds for its other figures too."""
        every = {m: self.figures.heuristic(m, line) for m in self.figures.methods}
        whole = self.figures.grid.whole.loc[list(line.instances)].all()
        gap = self.details.gap
        gaps = [each[gap] for m, each in every.items() if whole[m] and pd.notna(each[gap])]
        cells = []
        for method, figures in every.items():
            text = self._gap(method, line, figures, whole[method])
            is_own = all(self.details.flags.may_be_bold(method, x) for x in line.instances)
            is_least = gaps and math.isclose(figures[gap], min(gaps), rel_tol=1e-12)
            cells += [
                self._amount(figures["best"], line),
                figure(figures["mean"], self.details.places(1)),
                Bold(text) if is_least and is_own and whole[method] and len(every) > 1 else text,
                small_figure(figures["seconds"], self.time_places[method]),
            ]
        return cells

    def _gap(self, method: str, line: Line, figures: Mapping[str, Any], is_whole: bool) -> str:
        value, name = figures[self.details.gap], line.instances[0]
        if pd.isna(value):
            if line.kind != "instance" or not figures["unsolved"]:
                return "–"
            return "failed" if (name, method) in self.failed else "none"
        own = "" if is_whole else "‡"
        if line.kind == "instance":
            sign = self.marks.cell(method, name, own)
        else:
            sign = self.marks.total(method, line.instances, own)
        return small_figure(value, 2 if self.details.in_percent else self.details.places(1)) + sign

    def _amount(self, value: Any, line: Line, sign: str = "") -> str:
        if line.kind == "instance":
            return amount(value, self.places, sign)
        return figure(value, max(1, self.places), sign)


def _worth_printing(lines: Sequence[Line]) -> list[Line]:
    """Without averages that would all repeat other rows. The CSV has them."""
    sizes = [len(line.instances) for line in lines if line.kind == "size"]
    idle = {"size"} if len(sizes) < 2 or max(sizes) < 2 else set()
    if sum(sizes) < 2:
        idle.add("all")
    return [line for line in lines if line.kind not in idle]
