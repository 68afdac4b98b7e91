"""The further tables of a study of two objectives."""

from dataclasses import replace
from typing import Any

from experiments.exhibits.latex import Group
from experiments.exhibits.table import Table, amount, figure, small_figure
from experiments.reports.grid import Grid
from experiments.reports.marking import marked
from experiments.reports.study_tables import by_method
from experiments.reports.wide_tables import means_and_tests
from experiments.results.comparing import compare_runs, compare_study
from experiments.results.frames import StudyResults
from experiments.results.views import INDICATORS, FrontView
from experiments.statistics.arithmetic import places_for

_STATUS = {"best-known": "best known", "no-solution": "unknown"}


def wide_table(study: StudyResults) -> Table:
    details = FrontView(study)
    indicator, grid = details.indicator, Grid(study, details)
    what = f"The {indicator.words}{', in per cent' if indicator.factor == 100 else ''}"
    table = means_and_tests(grid, what, indicator.places, compare_study(study), compare_runs(study))
    if details.measure != "exact":
        rows = [
            (row[0] + ("#" if name in details.unproven else ""), *row[1:])
            for row, name in zip(table.rows, grid.instances, strict=False)
        ]
        table = replace(table, rows=[*rows, *table.rows[len(rows) :]])
    marked_note = (
        " Those rows are marked #." if details.unproven and details.measure != "exact" else ""
    )
    return replace(table, caption=table.caption + details.note + marked_note)


def summary_table(study: StudyResults) -> Table:
    details = FrontView(study)
    shown = [each for name, each in INDICATORS.items() if name != "exact" or details.proven]
    header = ["Method", "Runs", "Points", *(each.heading for each in shown)]
    caption = "Means over each method's runs. Runs shown as a/b: only a of b gave a point. "
    caption += " ".join(each.definition for each in shown)
    if details.unproven:
        header.append("Known (%)")
        caption += (
            " Where it is not proven, Known is the share of the best known front's points that a "
            "run found."
            if details.proven
            else " Known is the share of the best known front's points that a run found."
        )

    def cells(row: Any) -> list[str]:
        return [
            f"{row.runs}/{row.runs + row.unsolved}" if row.unsolved else str(row.runs),
            figure(row.points, 1),
            *(figure(each.factor * getattr(row, each.column), each.places) for each in shown),
            *([figure(100 * row.best_known_share, 1)] if details.unproven else []),
            *(small_figure(row.seconds, 3), figure(row.evaluations)),
        ]

    caption += f"{details.scale_note} {details.standard} A dash: not measured."
    data = study.summary.drop(columns="reference_status")  # whose notes are those of gaps
    table = by_method("summary", caption, [*header, "Time (s)", "Evals"], data, cells)
    # Every row names its instance, since a fitted table may break anywhere.
    rows = [(name, *row[1:]) for name, row in zip(data["instance"], table.rows, strict=True)]
    return marked(replace(table, rows=rows, data=study.summary, fitted=True), details.flags)


def scales_table(study: StudyResults) -> Table:
    """What a reader needs to work out the indicators from the points."""
    details, data = FrontView(study), study.references
    header, groups = ["Instance", "Front", "Points", "Proven"], []
    rows = [
        [name, _STATUS.get(status, status), str(points), str(proven)]
        for name, status, points, proven in data[
            ["instance", "reference_status", "points", "proven_points"]
        ].to_numpy()
    ]
    for side, name in zip(("first", "second"), study.objectives, strict=True):
        figures = data[[f"{side}_{end}" for end in ("least", "most", "reference_point")]]
        places = max(1, places_for(x for column in figures for x in figures[column].dropna())[0])
        for row, (least, most, point) in zip(rows, figures.to_numpy(object), strict=True):
            row += [amount(least, places), amount(most, places), figure(point, places)]
        header += ["Least", "Most", "Ref. point"]
        groups.append(Group(name, 3))
    caption = (
        "Each reference front: its points, how many of them no schedule can beat, its range, and "
        f"the reference point in the objectives' own units.{details.scale_note} {details.standard}"
    )
    title = "Reference fronts and reference points"
    return Table(
        "reference-fronts",
        caption,
        header,
        rows,
        data,
        2,
        title=title,
        fitted=True,
        keys=2,
        groups=groups,
    )
