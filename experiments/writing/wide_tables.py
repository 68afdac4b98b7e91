"""The tables that papers print: an instance a row, a method a column, and the best in bold."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property

import pandas as pd

from experiments.details import Details
from experiments.report.escaping import Bold
from experiments.report.table import Table, figure
from experiments.results import StudyResults
from experiments.statistics.misses import misses_last
from experiments.statistics.sentences import counted
from experiments.statistics.within import pairwise_runs

_SIGNS = {"win": " +", "tie": " ≈", "loss": " −"}
_TOTALS = {"win": "Wins", "tie": "Ties", "loss": "Losses"}
_PARTIAL_NOTE = (
    " ‡ Some runs are missing or gave no schedule (none: all), and the figure is over the others. "
    "It is never bold, and the method has no average."
)


class _Grid:
    """A study's figures by instance and method. A cell is `whole` if every run gave a schedule."""

    def __init__(self, study: StudyResults) -> None:
        self.details = Details(study)
        self.instances = sorted(study.instances, key=_natural)
        self.methods = list(study.methods)
        self._summary = study.summary
        self.solved = self.of("runs").fillna(0).astype(int)
        self.whole = self.solved == pd.Series({m: s["runs"] for m, s in study.methods.items()})
        best = study.references.set_index("instance")["best_known"]
        self.best_known = best.reindex(self.instances).astype(float)
        self.measured = self.best_known.notna()

    def of(self, column: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        frame = self._summary if frame is None else frame
        table = frame.pivot(index="instance", columns="method", values=column)
        return table.reindex(index=self.instances, columns=self.methods)

    @cached_property
    def partial(self) -> pd.DataFrame:
        return (self.of("runs").notna() & ~self.whole).mul(self.measured, axis=0)

    @property
    def notes(self) -> str:
        return _PARTIAL_NOTE * bool(self.partial.to_numpy().any()) + self.details.marks.note

    def average(self, values: pd.DataFrame) -> pd.Series:
        """Over every instance with a schedule, so that no method gains by lacking a hard one."""
        return values.where(self.whole)[self.measured].mean(skipna=False)

    def rows(
        self, values: pd.DataFrame, places: int, after: Callable[[str, str], tuple[str, str]]
    ) -> list[Sequence[str]]:
        """The instances and their average. `after` gives what goes before and after the marks."""
        marks, rows = self.details.marks, []
        for instance in self.instances:
            cells = []
            for method in self.methods:
                value, partial = values.at[instance, method], self.partial.at[instance, method]
                spread, sign = after(instance, method)
                text = "none" if partial and pd.isna(value) else figure(value, places)
                cells.append(
                    f"{text}{spread}{'‡' * bool(partial)}{marks.signs(method, instance)}{sign}"
                )
            contenders = values.loc[instance].where(self.whole.loc[instance])
            rows.append((instance, *_least_in_bold(cells, list(contenders))))
        average = self.average(values)
        cells = [figure(average[m], places) + marks.signs(m) for m in self.methods]
        return [*rows, ("Average", *_least_in_bold(cells, list(average)))]

    def data(self, columns: dict[str, pd.DataFrame], totals: Sequence[str] = ()) -> pd.DataFrame:
        """For the CSV: these columns for each method. The first has the average below it."""
        marks = self.details.marks
        first = next(iter(columns))
        every = {**columns, "solved": self.solved}
        every[first] = pd.concat(
            [columns[first], self.average(columns[first]).to_frame("Average").T]
        )
        for kind in marks.kinds:
            counts = {m: [marks.count(kind, m, x) for x in self.instances] for m in self.methods}
            every[kind] = pd.DataFrame(counts)
        # By position, since an instance may itself be called "Average".
        table = {"instance": pd.Series([*self.instances, "Average", *totals])}
        for method in self.methods:
            for name, frame in every.items():
                table[f"{method} {name}"] = frame[method].astype(object).reset_index(drop=True)
        return pd.DataFrame(table)


def wide_table(study: StudyResults) -> Table:
    grid = _Grid(study)
    control, means, deviations = grid.details.control, grid.of("mean"), grid.of("deviation")
    runs = study.runs[study.runs["instance"].isin(grid.best_known.dropna().index)]
    tests = pairwise_runs(misses_last(runs, runs["value"].isna()), control=control)
    tests = tests.rename(columns={"first": "method"})
    outcomes = grid.of("outcome", tests).astype(object)

    def spread_and_sign(instance: str, method: str) -> tuple[str, str]:
        deviation = deviations.at[instance, method]
        spread = "" if pd.isna(deviation) else f" ± {figure(deviation, 1)}"
        return spread, _SIGNS.get(str(outcomes.at[instance, method]), "")

    counts = pd.DataFrame({name: (outcomes == key).sum() for key, name in _TOTALS.items()}).T
    totals = [
        "control" if m == control else "/".join(map(str, counts[m])) if counts[m].any() else "–"
        for m in grid.methods
    ]
    caption = (
        f"The {study.objective} in {grid.details.unit_words}: mean ± standard deviation over each "
        "method's runs, with the best mean in bold."
    )
    if len(grid.methods) > 1:
        caption += (
            f" The column's method is better than (+), worse than (−) or not shown to differ from "
            f"(≈) {control}, by Mann-Whitney's two-sided test at the 0.05 level, with Holm's "
            f"correction over the {counted(len(grid.methods) - 1, 'comparison')} on each instance."
        )
        caption += " No sign: a test needs two runs of each." * bool(
            (tests["outcome"] == "no test").any()
        )
        caption += " Runs with no schedule rank last." * bool(runs["value"].isna().any())
    below = counts.reindex(["Average", *counts.index]).astype("Int64").astype(object)
    columns = {
        "mean": means,
        "sd": deviations,
        "outcome": pd.concat([outcomes, below.drop(columns=control)]),
        "holm_p_value": grid.of("holm_p_value", tests),
    }
    return Table(
        "wide",
        caption + grid.notes,
        ("Instance", *grid.methods),
        [*grid.rows(means, 1, spread_and_sign), ("Wins/ties/losses", *totals)],
        grid.data(columns, list(counts.index)),
        title="Results by instance",
        footer=2,
        fitted=True,
    )


def deviation_table(study: StudyResults) -> Table:
    grid = _Grid(study)
    best = grid.best_known
    deviations = grid.of("mean").sub(best, axis=0)
    in_percent = bool((best.dropna() > 0).all())
    if in_percent:
        deviations = 100 * deviations.div(best, axis=0)
    kind = (
        "relative deviation in per cent"
        if in_percent
        else f"deviation in {grid.details.unit_words}"
    )
    caption = (
        f"Mean {kind} from the best known value: the least that any run of this study found, those "
        "of its references too. It does not say how far a method is from the optimum."
    )
    rows = grid.rows(deviations, 2, lambda instance, method: ("", ""))
    known = [*map(figure, best), ""]
    data = grid.data({"deviation_percent" if in_percent else "deviation_minutes": deviations})
    data.insert(1, "best_known", pd.Series(list(best), dtype="Int64"))
    return Table(
        "deviation",
        caption + grid.notes,
        ("Instance", "Best known", *grid.methods),
        [(row[0], value, *row[1:]) for row, value in zip(rows, known, strict=True)],
        data,
        title="Deviation from the best known value",
        footer=1,
        fitted=True,
    )


def _least_in_bold(cells: Sequence[str], values: Sequence[float]) -> list[str]:
    least = min((value for value in values if pd.notna(value)), default=math.nan)
    return [
        Bold(cell) if math.isclose(value, least, rel_tol=1e-12) else cell
        for cell, value in zip(cells, values, strict=True)
    ]


def _natural(name: str) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d{1,99})", name))]
