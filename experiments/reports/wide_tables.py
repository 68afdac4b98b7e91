"""The tables that papers print: an instance a row, a method a column, and the best in bold."""

from dataclasses import replace
from typing import Any

import pandas as pd

from experiments.exhibits.comparison_tables import verdict, verdict_key, verdict_test
from experiments.exhibits.table import Table, amount, figure
from experiments.reports.grid import UNPROVEN, Grid
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.frames import StudyResults
from experiments.results.views import FrontView, ObjectiveView, StudyView
from experiments.statistics.across import Comparison
from experiments.statistics.arithmetic import amounts
from experiments.statistics.rank_tests import against
from models.problem.errors import counted

_SIGNS = {"win": " +", "tie": " ≈", "loss": " −"}
# By the other method's outcome.
_TOTALS = {"loss": "Control wins", "tie": "Ties", "win": "Control losses"}


def wide_table(
    study: StudyResults, comparison: Comparison | None = None, pairwise: pd.DataFrame | None = None
) -> Table:
    """`wide`: the means and standard deviations of values or indicators, with the tests.

    A caller that has made the study's tests already may pass them.
    """
    tests = (
        comparison or compare_study(study),
        compare_runs(study) if pairwise is None else pairwise,
    )
    if not study.has_fronts:
        view = ObjectiveView(study)
        return _means_and_tests(Grid(study, view), view.quantity, view.places(1), *tests)
    fronts = FrontView(study)
    indicator, grid = fronts.indicator, Grid(study, fronts)
    what = f"The {indicator.words}{', in per cent' if indicator.factor == 100 else ''}"
    table = _means_and_tests(grid, what, indicator.places, *tests)
    unproven = [] if fronts.measure == "exact" else fronts.unproven
    rows = [
        (row[0] + UNPROVEN, *row[1:]) if k < len(grid.instances) and row[0] in unproven else row
        for k, row in enumerate(table.rows)
    ]
    note = fronts.note + (f" {UNPROVEN} marks the fronts that are not proven." if unproven else "")
    return replace(table, rows=rows, caption=table.caption + note)


def _means_and_tests(
    grid: Grid[Any], quantity: str, places: int, comparison: Comparison, pairwise: pd.DataFrame
) -> Table:
    control, means, deviations = grid.view.control, grid.of("mean"), grid.of("deviation")
    tests = against(pairwise, control)
    outcomes = grid.of("outcome", tests).astype(object)

    def spread_and_sign(instance: str, method: str) -> tuple[str, str]:
        deviation = deviations.at[instance, method]
        text = "" if pd.isna(deviation) else f" ± {figure(deviation, places)}"
        return text, _SIGNS.get(str(outcomes.at[instance, method]), "")

    counts = pd.DataFrame({name: (outcomes == key).sum() for key, name in _TOTALS.items()}).T
    totals = [
        "control" if m == control else "/".join(map(str, counts[m])) if counts[m].any() else "–"
        for m in grid.methods
    ]
    spread = " ± standard deviation" if deviations.notna().any(axis=None) else ""
    caption = f"{quantity}: mean{spread} over each method's runs."
    rows = [*grid.rows(means, places, spread_and_sign), (f"W/T/L of {control}", *totals)]
    verdicts = {m: verdict(comparison, m, control) for m in grid.methods if m != control}
    if verdicts:
        words = (
            verdicts[m] + grid.marks.total(m, grid.instances) if m in verdicts else "control"
            for m in grid.methods
        )
        rows.append(("Verdict", *words))
        caption += grid.bold_note("best mean") + _signs_note(tests, grid.view)
        caption += (
            f" The verdict on the method, against {control}, comes from "
            f"{verdict_test(comparison)}. "
            f"{verdict_key(comparison)}{comparison.plan_note}"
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
        ("Instance", *grid.headings),
        rows,
        grid.data(columns, [*counts.index, "Verdict"]),
        title="Results by instance",
        footer=len(rows) - len(grid.instances),
        fitted=True,
    )


def _signs_note(tests: pd.DataFrame, view: StudyView) -> str:
    control, signed = view.control, tests[tests["outcome"] != "no test"]
    why = "there are too few runs for a test to reach the 0.05 level"
    if view.flags.borrowed_cells:
        why += ", or a run returned another method's schedule"
    if signed.empty:
        return f" No instance has a test against {control}: {why}."
    least, most = int(signed["comparisons"].min()), int(signed["comparisons"].max())
    made = counted(most, "comparison") if least == most else f"{least} to {most} comparisons"
    note = (
        f" A sign says that on this instance the method is significantly better (+) or worse (−) "
        f"than {control}, or is not shown to differ (≈). It comes from a two-sided Mann-Whitney "
        f"test at the 0.05 level, with Holm's correction over the instance's {made}. "
        f"W/T/L counts the wins (−), ties (≈) and losses (+) of {control} against the method."
    )
    if len(signed) < len(tests):
        note += f" No sign: {why}."
    ranks_last = view.missed.any() and not view.higher_is_better  # or else they score 0
    return f"{note} Runs with no schedule rank last." if ranks_last else note


def deviation_table(study: StudyResults) -> Table:
    """`deviation`: each method's mean deviation from the best known value."""
    grid = Grid(study, ObjectiveView(study))
    best = study.references.set_index("instance")["best_known"][grid.instances].astype(float)
    deviations = grid.of("mean").sub(best, axis=0)
    in_percent = bool((best.dropna() > 0).all())
    if in_percent:
        deviations = 100 * deviations.div(best, axis=0)
    formula = "100 × (mean − best known) / best known"
    if not in_percent:
        formula = f"mean − best known, in {grid.view.unit_words}"
    caption = (
        f"Deviation = {formula}. The best known value is the lowest that any run of this study "
        "found, the reference methods included."
    )
    if not grid.view.has_no_bounds:
        caption += " The deviation does not say how far a method is from the optimum."
    rows = grid.rows(
        deviations, 2 if in_percent else grid.view.places(2), lambda instance, method: ("", "")
    )
    known = [*(amount(x, grid.view.places()) for x in best), *[""] * (len(rows) - len(best))]
    data = grid.data({"deviation_percent" if in_percent else "deviation_minutes": deviations})
    data.insert(1, "best_known", amounts(best))
    return Table(
        "deviation",
        caption + grid.notes,
        ("Instance", "Best known", *grid.headings),
        [(row[0], value, *row[1:]) for row, value in zip(rows, known, strict=True)],
        data,
        title="Deviation from the best known value",
        footer=len(rows) - len(grid.instances),
        fitted=True,
        keys=1,
    )
