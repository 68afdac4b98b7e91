"""The tables that papers print: an instance a row, a method a column, and the best in bold."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property

import pandas as pd

from experiments.comparing import compare_runs, compare_study
from experiments.details import Details
from experiments.exhibits.comparison_tables import verdict, verdict_key, verdict_test
from experiments.exhibits.escaping import Bold
from experiments.exhibits.table import Table, amount, figure
from experiments.records import amounts
from experiments.reports.marking import ProofMarks
from experiments.results import StudyResults
from experiments.statistics.across import Comparison
from experiments.statistics.coverage import success, success_text
from experiments.statistics.sentences import counted, listed
from experiments.statistics.within import against

_SIGNS = {"win": " +", "tie": " ≈", "loss": " −"}
_TOTALS = {"win": "Wins", "tie": "Ties", "loss": "Losses"}
_PARTIAL_NOTE = (
    " ‡ Some runs are missing or gave no schedule (none: all), and the figure is over the others. "
    "It flatters the method, and is never bold."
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
        self.proofs = ProofMarks(study)
        cells = self.details.cells
        self.success = {m: success(cells[cells["method"] == m]) for m in self.methods}

    def of(self, column: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        frame = self._summary if frame is None else frame
        table = frame.pivot(index="instance", columns="method", values=column)
        return table.reindex(index=self.instances, columns=self.methods)

    @cached_property
    def partial(self) -> pd.DataFrame:
        return (self.of("runs").notna() & ~self.whole).mul(self.measured, axis=0)

    @property
    def notes(self) -> str:
        notes = _PARTIAL_NOTE if self.partial.to_numpy().any() else ""
        if not self.measured.all():
            count = counted(int(self.measured.sum()), "instance")
            notes += f" Averages are over the {count} with a known schedule."
        ran = self.of("runs")[self.measured]
        for why, lacking in (
            ("was not run on every instance", ran.isna().any()),
            ("has no schedule on some instance", (ran == 0).any()),
        ):
            if names := [method for method in self.methods if lacking[method]]:
                notes += f" No average for a method that {why}: {listed(names)}."
        return notes + self.details.rounding_note + self.details.marks.note + self.proofs.note

    def average(self, values: pd.DataFrame) -> pd.Series:
        """Over every instance with a schedule, so that no method gains by lacking a hard one."""
        return values[self.measured].mean(skipna=False)

    def rows(
        self, values: pd.DataFrame, places: int, after: Callable[[str, str], tuple[str, str]]
    ) -> list[Sequence[str]]:
        """The instances, their average and, if a run gave no schedule, the rates of success.

        `after` gives what goes before and after the marks.
        """
        marks = self.details.marks
        rows: list[Sequence[str]] = []
        for instance in self.instances:
            cells = []
            for method in self.methods:
                value, partial = values.at[instance, method], self.partial.at[instance, method]
                spread, sign = after(instance, method)
                text = "none" if partial and pd.isna(value) else figure(value, places)
                signs = marks.signs(method, instance) + self.proofs.sign(instance, method)
                cells.append(f"{text}{spread}{'‡' if partial else ''}{signs}{sign}")
            contenders = values.loc[instance].where(self.whole.loc[instance])
            rows.append((instance, *self._least_in_bold(cells, list(contenders), instance)))
        average, is_whole = self.average(values), self.whole[self.measured].all()
        cells = [
            figure(average[m], places, ("" if is_whole[m] else "‡") + marks.signs(m))
            for m in self.methods
        ]
        rows.append(("Average", *self._least_in_bold(cells, list(average.where(is_whole)))))
        if any(share < 1 for share in self.success.values()):
            shares = self.success.values()
            rows.append(("Runs solved", *("–" if pd.isna(x) else success_text(x) for x in shares)))
        return rows

    def _least_in_bold(
        self, cells: Sequence[str], values: Sequence[float], instance: str | None = None
    ) -> list[str]:
        """Another method's schedule is never bold, and neither is a worse one in its place."""
        least = min((value for value in values if pd.notna(value)), default=math.nan)
        return [
            Bold(cell)
            if math.isclose(value, least, rel_tol=1e-12)
            and not self.details.marks.count("borrowed", method, instance)
            else cell
            for cell, value, method in zip(cells, values, self.methods, strict=True)
        ]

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
        if proofs := self.proofs.counts:
            counts = {m: [proofs.get((x, m), 0) for x in self.instances] for m in self.methods}
            every["proven"] = pd.DataFrame(counts)
        # By position, since an instance may itself be called "Average".
        table = {"instance": pd.Series([*self.instances, "Average", *totals])}
        for method in self.methods:
            for name, frame in every.items():
                table[f"{method} {name}"] = frame[method].astype(object).reset_index(drop=True)
        return pd.DataFrame(table)


def wide_table(
    study: StudyResults, comparison: Comparison | None = None, pairwise: pd.DataFrame | None = None
) -> Table:
    """A caller that has made the study's tests already may pass them."""
    grid = _Grid(study)
    control, means, deviations = grid.details.control, grid.of("mean"), grid.of("deviation")
    places = grid.details.places(1)
    comparison = comparison or compare_study(study)
    tests = against(compare_runs(study) if pairwise is None else pairwise, control)
    outcomes = grid.of("outcome", tests).astype(object)

    def spread_and_sign(instance: str, method: str) -> tuple[str, str]:
        deviation = deviations.at[instance, method]
        spread = "" if pd.isna(deviation) else f" ± {figure(deviation, places)}"
        return spread, _SIGNS.get(str(outcomes.at[instance, method]), "")

    counts = pd.DataFrame({name: (outcomes == key).sum() for key, name in _TOTALS.items()}).T
    totals = [
        "control" if m == control else "/".join(map(str, counts[m])) if counts[m].any() else "–"
        for m in grid.methods
    ]
    caption = (
        f"{grid.details.quantity}: mean ± standard deviation over each "
        "method's runs, with the best mean in bold."
    )
    rows = [*grid.rows(means, places, spread_and_sign), ("Wins/ties/losses", *totals)]
    verdicts = {m: verdict(comparison, m, control) for m in grid.methods if m != control}
    if verdicts:
        marks = grid.details.marks
        words = (verdicts[m] + marks.signs(m) if m in verdicts else "control" for m in grid.methods)
        rows.append(("Verdict", *words))
        caption += _signs_note(tests, grid.details)
        caption += (
            f" The verdict against {control} is by {verdict_test(comparison)}. "
            f"{verdict_key(comparison)}"
        )
    below = counts.reindex(["Average", *counts.index]).astype("Int64").astype(object)
    below = pd.concat([below, pd.DataFrame([verdicts], ["Verdict"])])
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
        rows,
        grid.data(columns, [*counts.index, "Verdict"]),
        title="Results by instance",
        footer=len(rows) - len(grid.instances),
        fitted=True,
    )


def _signs_note(tests: pd.DataFrame, details: Details) -> str:
    control, signed = details.control, tests[tests["outcome"] != "no test"]
    why = "too few runs for a test to reach the 0.05 level"
    if details.marks.borrowed_cells:
        why += ", or another method's schedule"
    if signed.empty:
        return f" No instance has a test against {control}: {why}."
    least, most = int(signed["comparisons"].min()), int(signed["comparisons"].max())
    made = counted(most, "comparison") if least == most else f"{least} to {most} comparisons"
    note = (
        " On each instance, the column's runs are better than (+), worse than (−) or not shown to "
        f"differ from (≈) those of {control}, by Mann-Whitney's two-sided test at the 0.05 level, "
        f"with Holm's correction over the {made} made there. Wins/ties/losses counts the signs."
    )
    if len(signed) < len(tests):
        note += f" No sign: {why}."
    return f"{note} Runs with no schedule rank last." if details.missed.any() else note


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
        "of its references too."
    )
    if not grid.details.has_no_bounds:
        caption += " It does not say how far a method is from the optimum."
    rows = grid.rows(
        deviations, 2 if in_percent else grid.details.places(2), lambda instance, method: ("", "")
    )
    known = [*(amount(x, grid.details.places()) for x in best), *[""] * (len(rows) - len(best))]
    data = grid.data({"deviation_percent" if in_percent else "deviation_minutes": deviations})
    data.insert(1, "best_known", amounts(best))
    return Table(
        "deviation",
        caption + grid.notes,
        ("Instance", "Best known", *grid.methods),
        [(row[0], value, *row[1:]) for row, value in zip(rows, known, strict=True)],
        data,
        title="Deviation from the best known value",
        footer=len(rows) - len(grid.instances),
        fitted=True,
    )


def _natural(name: str) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d{1,99})", name))]
