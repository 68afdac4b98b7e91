"""The tables that papers print: an instance a row, a method a column, and the best in bold."""

from typing import Any

import pandas as pd

from experiments.exhibits.comparison_tables import verdict, verdict_key, verdict_test
from experiments.exhibits.table import Table, amount, figure
from experiments.reports.grid import Grid
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView, StudyView
from experiments.statistics.across import Comparison
from experiments.statistics.arithmetic import amounts
from experiments.statistics.rank_tests import against
from experiments.statistics.sentences import counted

_SIGNS = {"win": " +", "tie": " ≈", "loss": " −"}
_TOTALS = {"win": "Wins", "tie": "Ties", "loss": "Losses"}


def wide_table(
    study: StudyResults, comparison: Comparison | None = None, pairwise: pd.DataFrame | None = None
) -> Table:
    """A caller that has made the study's tests already may pass them."""
    grid = Grid(study, ObjectiveView(study))
    comparison = comparison or compare_study(study)
    pairwise = compare_runs(study) if pairwise is None else pairwise
    details = grid.details
    return means_and_tests(grid, details.quantity, details.places(1), comparison, pairwise)


def means_and_tests(
    grid: Grid[Any], quantity: str, places: int, comparison: Comparison, pairwise: pd.DataFrame
) -> Table:
    control, means, deviations = grid.details.control, grid.of("mean"), grid.of("deviation")
    tests = against(pairwise, control)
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
        f"{quantity}: mean ± standard deviation over each "
        "method's runs, with the best mean in bold."
    )
    rows = [*grid.rows(means, places, spread_and_sign), ("Wins/ties/losses", *totals)]
    verdicts = {m: verdict(comparison, m, control) for m in grid.methods if m != control}
    if verdicts:
        words = (
            verdicts[m] + grid.marks.total(m, grid.instances) if m in verdicts else "control"
            for m in grid.methods
        )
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
        ("Instance", *grid.headings),
        rows,
        grid.data(columns, [*counts.index, "Verdict"]),
        title="Results by instance",
        footer=len(rows) - len(grid.instances),
        fitted=True,
    )


def _signs_note(tests: pd.DataFrame, details: StudyView) -> str:
    control, signed = details.control, tests[tests["outcome"] != "no test"]
    why = "too few runs for a test to reach the 0.05 level"
    if details.flags.borrowed_cells:
        why += ", or another method's schedule"
    if signed.empty:
        return f" No instance has a test against {control}: {why}."
    least, most = int(signed["comparisons"].min()), int(signed["comparisons"].max())
    made = counted(most, "comparison") if least == most else f"{least} to {most} comparisons"
    note = (
        " On each instance, the column's values are better than (+), worse than (−) or not shown "
        f"to differ from (≈) those of {control}, by Mann-Whitney's two-sided test at the 0.05 "
        f"level, with Holm's correction over the {made} made there. Wins/ties/losses counts the "
        "signs."
    )
    if len(signed) < len(tests):
        note += f" No sign: {why}."
    ranks_last = details.missed.any() and not details.higher_is_better  # or else they score 0
    return f"{note} Runs with no schedule rank last." if ranks_last else note


def deviation_table(study: StudyResults) -> Table:
    grid = Grid(study, ObjectiveView(study))
    best = grid.best_known
    deviations = grid.of("mean").sub(best, axis=0)
    in_percent = bool((best.dropna() > 0).all())
    if in_percent:
        deviations = 100 * deviations.div(best, axis=0)
    kind = (
        "relative deviation, in per cent,"
        if in_percent
        else f"deviation, in {grid.details.unit_words},"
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
        ("Instance", "Best known", *grid.headings),
        [(row[0], value, *row[1:]) for row, value in zip(rows, known, strict=True)],
        data,
        title="Deviation from the best known value",
        footer=len(rows) - len(grid.instances),
        fitted=True,
        keys=1,
    )
