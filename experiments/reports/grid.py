"""A study's figures with a row per instance and a column per method, and their marks."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import pandas as pd

from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import figure
from experiments.reports.marking import ColumnMarks
from experiments.results.frames import StudyResults
from experiments.results.views import StudyView
from experiments.statistics.scores import success, success_text
from experiments.statistics.sentences import counted, listed

PARTIAL_NOTE = (
    " ‡ Some runs are missing or gave no schedule, and the figure is over the others. It flatters "
    "the method, and is never bold."
)
View = TypeVar("View", bound=StudyView)


class Grid(Generic[View]):
    """A study's figures by instance and method. A cell is `whole` if every run has a score."""

    def __init__(self, study: StudyResults, details: View) -> None:
        self.details = details
        self.instances = sorted(study.instances, key=_natural)
        self.methods = list(study.methods)
        self._summary = details.scores
        self.solved = self.of("runs").fillna(0).astype(int)
        self._scored = self.of("scored").fillna(0).astype(int)
        self.whole = self._scored == pd.Series({m: s["runs"] for m, s in study.methods.items()})
        self._references = study.references.set_index("instance")
        self.measured = pd.Series(self.instances, self.instances).isin(details.known)
        self.marks = ColumnMarks(study)
        self.headings = [self.marks.heading(method) for method in self.methods]
        cells = self.details.cells
        self.success = {m: success(cells[cells["method"] == m]) for m in self.methods}

    def of(self, column: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        frame = self._summary if frame is None else frame
        table = frame.pivot(index="instance", columns="method", values=column)
        return table.reindex(index=self.instances, columns=self.methods)

    @cached_property
    def best_known(self) -> pd.Series:
        return self._references["best_known"].reindex(self.instances).astype(float)

    @cached_property
    def partial(self) -> pd.DataFrame:
        return (self.of("runs").notna() & ~self.whole).mul(self.measured, axis=0)

    @property
    def notes(self) -> str:
        partial, empty = self.partial.to_numpy(bool), (self._scored == 0).to_numpy()
        notes = PARTIAL_NOTE if (partial & ~empty).any() else ""
        if (partial & empty).any():
            notes += " None: no run gave a schedule."
        if not self.measured.all():
            count = counted(int(self.measured.sum()), "instance")
            notes += f" Averages are over the {count} {self.details.known_words}."
        ran = self.of("scored")[self.measured]
        for why, lacking in (
            ("was not run on every instance", ran.isna().any()),
            ("has no schedule on some instance", (ran == 0).any()),
        ):
            if names := [method for method in self.methods if lacking[method]]:
                notes += f" No average for a method that {why}: {listed(names)}."
        return notes + self.details.rounding_note + self.marks.note

    def average(self, values: pd.DataFrame) -> pd.Series:
        """Over every instance with a schedule, so that no method gains by lacking a hard one."""
        return values[self.measured].mean(skipna=False)

    def rows(
        self, values: pd.DataFrame, places: int, after: Callable[[str, str], tuple[str, str]]
    ) -> list[Sequence[str]]:
        """The instances, their average and, if a run gave no schedule, the rates of success.

        `after` gives what goes before and after the marks.
        """
        rows: list[Sequence[str]] = []
        for instance in self.instances:
            cells = []
            for method in self.methods:
                value, partial = values.at[instance, method], self.partial.at[instance, method]
                spread, sign = after(instance, method)
                text = "none" if partial and pd.isna(value) else figure(value, places)
                mark = self.marks.cell(method, instance, "‡" if partial and text != "none" else "")
                cells.append(f"{text}{spread}{mark}{sign}")
            contenders = values.loc[instance].where(self.whole.loc[instance])
            rows.append((instance, *self._best_in_bold(cells, list(contenders), instance)))
        average, is_whole = self.average(values), self.whole[self.measured].all()
        cells = [
            figure(
                average[m], places, self.marks.total(m, self.instances, "" if is_whole[m] else "‡")
            )
            if pd.notna(average[m])
            else "–"
            for m in self.methods
        ]
        rows.append(("Average", *self._best_in_bold(cells, list(average.where(is_whole)))))
        if any(share < 1 for share in self.success.values()):
            shares = self.success.values()
            rows.append(("Runs solved", *("–" if pd.isna(x) else success_text(x) for x in shares)))
        return rows

    def _best_in_bold(
        self, cells: Sequence[str], values: Sequence[float], instance: str | None = None
    ) -> list[str]:
        """A borrowed or uncounted result is never bold, and neither is a worse one in its place."""
        pick = max if self.details.higher_is_better else min
        best = pick((value for value in values if pd.notna(value)), default=math.nan)
        return [
            Bold(cell)
            if math.isclose(value, best, rel_tol=1e-12)
            and self.details.flags.may_be_bold(method, instance)
            else cell
            for cell, value, method in zip(cells, values, self.methods, strict=True)
        ]

    def data(self, columns: dict[str, pd.DataFrame], totals: Sequence[str] = ()) -> pd.DataFrame:
        """For the CSV: these columns for each method. The first has the average below it."""
        marks = self.details.flags
        first = next(iter(columns))
        every = {**columns, "solved": self.solved}
        every[first] = pd.concat(
            [columns[first], self.average(columns[first]).to_frame("Average").T]
        )
        for kind in marks.kinds:
            counts = {m: [marks.count(kind, m, x) for x in self.instances] for m in self.methods}
            every[kind] = pd.DataFrame(counts)
        if proofs := self.marks.proofs.counts:
            counts = {m: [proofs.get((x, m), 0) for x in self.instances] for m in self.methods}
            every["proven"] = pd.DataFrame(counts)
        # By position, since an instance may itself be called "Average".
        table = {"instance": pd.Series([*self.instances, "Average", *totals])}
        for method in self.methods:
            for name, frame in every.items():
                table[f"{method} {name}"] = frame[method].astype(object).reset_index(drop=True)
        return pd.DataFrame(table)


def _natural(name: str) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d{1,99})", name))]
