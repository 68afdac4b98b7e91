"""A study's figures by instance and method, and the four marks that tables put on them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import pandas as pd

from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import Table, figure
from experiments.results.flags import Flags
from experiments.results.frames import StudyResults
from experiments.results.views import StudyView
from experiments.statistics.scores import success, success_text
from experiments.statistics.sentences import listed
from experiments.studies.design import is_edited
from models.problem.errors import counted

# The fourth mark, for a comparison that is not an equal one, is that of `Flags`.
UNPROVEN, PARTIAL, PROVEN = "†", "‡", "*"
PARTIAL_NOTE = (
    f" {PARTIAL} Some runs are missing or found no schedule. The figure is over the other runs, "
    "which flatters the method."
)
NO_REFERENCE = {"infeasible": "infeasible", "no-solution": "unknown"}  # cells, by status
_BOUND = "a lower bound, since the optimum is not proven. The gap to the optimum may be smaller"
_BEST_KNOWN = (
    "the best known value: the lowest that any run of this study found. Better schedules may "
    "exist, so the true gap may be larger"
)
View = TypeVar("View", bound=StudyView)


def unproven_mark(*statuses: str) -> str:
    """The mark of a row, if the reference of any of its instances is not proven."""
    return UNPROVEN if {"bound", "best-known"} & set(statuses) else ""


def unproven_note(statuses: Mapping[Any, str]) -> str:
    """What that mark means under one objective, given each instance's `reference_status`."""
    kinds = {
        words: names
        for status, words in (("bound", _BOUND), ("best-known", _BEST_KNOWN))
        if (names := [name for name, each in statuses.items() if each == status])
    }
    if len(kinds) < 2:
        return "".join(f" {UNPROVEN} Gaps are to {words}." for words in kinds)
    rare, usual = sorted(kinds, key=lambda words: len(kinds[words]))
    return (
        f" {UNPROVEN} On {', '.join(kinds[rare])}, gaps are to {rare}. On the other "
        f"marked instances, they are to {usual}."
    )


class Marks:
    """The marks of a table's methods. One that holds on all its instances goes on its heading.

    `PROVEN` is only for the optimum. A proof under the hybrid rule or in an edited model is of
    something else, and is told in `proof_note`.
    """

    def __init__(self, study: StudyResults) -> None:
        self._flags, self.proofs = study.records.flags, StudyView(study).proofs
        self._on_heading: dict[str, str] = {}
        self._proven: set[tuple[str, str]] = set()
        others = ""
        for method, settings in study.methods.items():
            ran = study.summary["instance"][study.summary["method"] == method]
            everywhere = len(ran) > 1 and all(self._flags.signs(method, x) for x in ran)
            self._on_heading[method] = self._flags.signs(method) if everywhere else ""
            proven = {(x, method) for x in ran if self.proofs.get((x, method)) == settings["runs"]}
            if not (is_edited(settings) or settings["under_rule"]):
                self._proven |= proven
            elif proven:
                where = "in its edited model" if is_edited(settings) else "under the hybrid rule"
                others += (
                    f" On {counted(len(proven), 'instance')}, every run of {method} proved its "
                    f"value the best {where}, which need not be the optimum."
                )
        what = "front complete" if study.has_fronts else "value optimal"
        self.proof_note = (
            f" {PROVEN} Every run proved its {what}." if self._proven else ""
        ) + others
        self.note = self._flags.note + self.proof_note

    def heading(self, method: str) -> str:
        """The method's name, with any mark that its cells share."""
        return self._flags.named(method) + self._on_heading[method]

    def proof(self, method: str, instance: str) -> str:
        """`PROVEN` if every run of the cell proved the optimum, or its front complete."""
        return PROVEN if (instance, method) in self._proven else ""

    def total(self, method: str, instances: Sequence[str], is_partial: bool = False) -> str:
        """The marks of a figure over several instances."""
        flag = next(filter(None, (self._flags.signs(method, x) for x in instances)), "")
        return (PARTIAL if is_partial else "") + ("" if self._on_heading[method] else flag)

    def cell(self, method: str, instance: str, is_partial: bool = False) -> str:
        """The marks of a figure on one instance."""
        return self.total(method, [instance], is_partial) + self.proof(method, instance)


def with_flags(table: Table, flags: Flags) -> Table:
    """Mark the flagged methods in a table's text columns.

    With a row per instance and method, a mark is about that instance alone.
    """
    if not (flags.kinds or flags.with_hindsight):
        return table
    by_instance = "instance" in table.data and len(table.data) == len(table.rows)
    instances = list(table.data["instance"]) if by_instance else [None] * len(table.rows)
    names = range(1 if by_instance else 0, table.text_columns)
    rows = [
        tuple(
            flags.named(cell) + flags.signs(cell, instance) if k in names else cell
            for k, cell in enumerate(row)
        )
        for row, instance in zip(table.rows, instances, strict=True)
    ]
    return with_counts(replace(table, rows=rows, caption=table.caption + flags.note), flags)


def with_counts(table: Table, flags: Flags) -> Table:
    """Add to a table's CSV the number of each method's flagged runs, by kind."""
    data = table.data.copy()
    instances = data["instance"] if "instance" in data else [None] * len(data)
    for column in ("method", "first", "second", "control"):
        for kind in flags.kinds if column in data else ():
            cells = zip(data[column], instances, strict=True)
            name = kind if column == "method" else f"{column}_{kind}"
            data[name] = [flags.count(kind, *cell) for cell in cells]
    return replace(table, data=data)


class Grid(Generic[View]):
    """The scores of a `view`, with a row per instance and a column per method.

    A cell is `whole` if every run has a score. An instance is `measured` if it has a reference.
    """

    def __init__(self, study: StudyResults, view: View) -> None:
        self.view, self.marks = view, Marks(study)
        self.instances = sorted(study.instances, key=natural)
        self.methods = list(study.methods)
        self._summary = view.scores
        self.solved = self.of("runs").fillna(0).astype(int)
        self._scored = self.of("scored").fillna(0).astype(int)
        self.whole = self._scored == pd.Series({m: s["runs"] for m, s in study.methods.items()})
        self.measured = pd.Series(self.instances, self.instances).isin(view.known)
        self.rivals = view.flags.policies or self.methods  # which may be the best of a row
        self.headings = [self.marks.heading(method) for method in self.methods]

    def of(self, column: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        """A column of the view's scores, or of another frame by instance and method, as a grid."""
        frame = self._summary if frame is None else frame
        table = frame.pivot(index="instance", columns="method", values=column)
        return table.reindex(index=self.instances, columns=self.methods)

    @cached_property
    def partial(self) -> pd.DataFrame:
        """The cells that were run and could have a score, in which some run has none."""
        return (self.of("runs").notna() & ~self.whole).mul(self.measured, axis=0)

    @property
    def notes(self) -> str:
        """What the marks and the missing figures of `rows` mean."""
        partial, empty = self.partial.to_numpy(bool), (self._scored == 0).to_numpy()
        notes = PARTIAL_NOTE if (partial & ~empty).any() else ""
        if (partial & empty).any():
            notes += " None: no run found a schedule."
        if not self.measured.all():
            count = counted(int(self.measured.sum()), "instance")
            notes += f" Averages are over the {count} {self.view.known_words}."
        ran = self.of("scored")[self.measured]
        for why, lacking in (
            ("was not run on every instance", ran.isna().any()),
            ("has no schedule on some instance", (ran == 0).any()),
        ):
            if names := [method for method in self.methods if lacking[method]]:
                notes += f" There is no average for a method that {why}: {listed(names)}."
        return notes + self.view.rounding_note + self.marks.note

    def bold_note(self, best: str) -> str:
        """The sentence that says what is bold, if anything can be. It begins with a space."""
        flags = self.view.flags
        among = ", among the policies," if flags.with_hindsight else ","
        barred = [flags.credited(m) for m in self.rivals if not flags.may_be_bold(m)]
        unless = f", unless it is that of {' or '.join(barred)}" if barred else ""
        return f" In each row{among} the {best} is bold{unless}." if len(self.rivals) > 1 else ""

    def average(self, values: pd.DataFrame) -> pd.Series:
        """Over every measured instance, so that no method gains by lacking a hard one."""
        return values[self.measured].mean(skipna=False)

    def cells(
        self,
        instances: Sequence[str],
        values: Mapping[Any, float],
        text: Callable[[str, str], str],
        is_average: bool,
    ) -> list[str]:
        """A row's cells, from each method's value and its `text(method, marks)`.

        The best of the whole cells is bold. One whose result may not be its own is never bold,
        and neither is a worse one in its place. A method with hindsight is no rival to a policy.
        """
        whole = self.whole.loc[list(instances)].all()
        rivals = [values[m] for m in self.rivals if whole[m] and pd.notna(values[m])]
        best = (max if self.view.higher_is_better else min)(rivals, default=math.nan)
        has_best = len(self.rivals) > 1 and not (self.view.higher_is_better and best == 0)
        cells = []
        for m in self.methods:
            marks = self.marks.total(m, instances, not whole[m])
            cell = text(m, marks if is_average else marks + self.marks.proof(m, instances[0]))
            is_best = has_best and whole[m] and math.isclose(values[m], best, rel_tol=1e-12)
            is_own = all(self.view.flags.may_be_bold(m, name) for name in instances)
            cells.append(Bold(cell) if is_best and is_own and m in self.rivals else cell)
        return cells

    def rows(
        self, values: pd.DataFrame, places: int, after: Callable[[str, str], tuple[str, str]]
    ) -> list[Sequence[str]]:
        """The instances, their average and, if a run found no schedule, the rates of success.

        `after(instance, method)` gives what follows a value, before its marks and after them.
        """

        def row(instance: str) -> list[str]:
            own = values.loc[instance].to_dict()

            def text(method: str, marks: str) -> str:
                spread, outcome = after(instance, method)
                if pd.isna(own[method]):
                    return ("none" if self.partial.at[instance, method] else "–") + outcome
                return f"{figure(own[method], places)}{spread}{marks}{outcome}"

            return [instance, *self.cells([instance], own, text, False)]

        rows: list[Sequence[str]] = [tuple(row(instance)) for instance in self.instances]
        means, measured = self.average(values).to_dict(), list(self.measured.index[self.measured])
        below = self.cells(measured, means, lambda m, marks: figure(means[m], places, marks), True)
        rows.append(("Average", *below))
        cells = self.view.cells
        shares = [success(cells[cells["method"] == method]) for method in self.methods]
        if any(share < 1 for share in shares):
            rows.append(("Runs solved", *("–" if pd.isna(x) else success_text(x) for x in shares)))
        return rows

    def data(self, columns: dict[str, pd.DataFrame], totals: Sequence[str] = ()) -> pd.DataFrame:
        """The CSV: `columns` for each method. Below come the first's average, and `totals`."""
        flags = self.view.flags
        first = next(iter(columns))
        every = {**columns, "solved": self.solved}
        every[first] = pd.concat(
            [columns[first], self.average(columns[first]).to_frame("Average").T]
        )
        for kind in flags.kinds:
            counts = {m: [flags.count(kind, m, x) for x in self.instances] for m in self.methods}
            every[kind] = pd.DataFrame(counts)
        if proofs := self.marks.proofs:
            counts = {m: [proofs.get((x, m), 0) for x in self.instances] for m in self.methods}
            every["proven"] = pd.DataFrame(counts)
        # By position, since an instance may itself be called "Average".
        table = {"instance": pd.Series([*self.instances, "Average", *totals])}
        for method in self.methods:
            for name, frame in every.items():
                table[f"{method} {name}"] = frame[method].astype(object).reset_index(drop=True)
        return pd.DataFrame(table)


def natural(name: str) -> list[str | int]:
    """A key that sorts the numbers in names by their size."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d{1,99})", name))]
