"""The tables that only a study of two objectives has."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from experiments.exhibits.latex import Group
from experiments.exhibits.table import Table, amount, figure, small_figure, time_places
from experiments.reports.grid import NO_REFERENCE, UNPROVEN, Grid, with_flags
from experiments.reports.lead import Columns, LeadTable, Measure, Row, average
from experiments.reports.study_tables import by_method, runs_cell
from experiments.results.frames import StudyResults
from experiments.results.views import INDICATORS, FrontView, Indicator
from experiments.statistics.arithmetic import places_for

UNPROVEN_FRONT_NOTE = (
    f" {UNPROVEN} The reference front is not proven complete. It is the best known front: the "
    "points that no run of this study dominates."
)
_STATUS = {"best-known": "best known", "no-solution": "unknown"}


def quality_table(study: StudyResults) -> Table:
    """`front-quality`: each reference front, who proved it, and each method's indicators."""
    view = FrontView(study, "hypervolume")
    shown = {name: x for name, x in INDICATORS.items() if name != "exact" or view.proven}
    measures = [
        Measure(x.heading, x.column, Grid(study, FrontView(study, name)), partial(_indicator, x))
        for name, x in shown.items()
    ]
    lead = LeadTable(study, measures[0].grid)
    sizes, cells, records = study.references.set_index("instance")["points"], [], []
    for row in lead.rows:
        points = average(sizes[name] for name in row.instances)
        cells.append([NO_REFERENCE.get(lead.statuses[row.instances[0]]) or _count(points, row)])
        records.append({"reference_points": points})
    exact = [_exact(lead, label, runs) for label, runs in _reference_runs(study)]
    note = "Size is movements × tugs. Front is the number of points on the reference front."
    note += UNPROVEN_FRONT_NOTE if view.unproven else f" {view.standard}".rstrip()
    if exact:
        note += (
            " Proof says that the reference method proved its front complete, or else how many of "
            "its points it proved Pareto-optimal. In an average, it counts the complete fronts."
        )
    note += " A method's figures are means over its runs, and the best of a row are bold. "
    note += " ".join(each.definition for each in shown.values()) + view.scale_note
    title = f"Fronts of {' against '.join(study.objectives)}"
    front = Columns("", ["Front (points)"], cells, records)
    return lead.table("front-quality", title, note, front, [*exact, *lead.methods(measures)])


def _reference_runs(study: StudyResults) -> Iterator[tuple[str, pd.DataFrame]]:
    """The latest attempts. References of one name share columns, but on the same instance."""
    runs = study.fronts.all_runs
    runs = runs[runs["is_reference"]]
    runs = runs.assign(settings=[key.method for key in runs["id"]])
    runs = runs.drop_duplicates(["instance", "settings"], keep="last")
    runs = runs.assign(position=runs.groupby(["instance", "method"]).cumcount())
    for _, own in runs.groupby(["method", "position"], sort=False):
        label, position = own["method"].iloc[0], own["position"].iloc[0]
        yield f"{label} {position + 1}" if position else label, own.set_index("instance")


def _exact(lead: LeadTable, label: str, runs: pd.DataFrame) -> Columns:
    """A reference method's own runs. Its hypervolume is shown only if it ever falls short."""
    columns = ["points", "proven_points", "hypervolume_share", "seconds"]
    shows_volume = bool((runs["hypervolume_share"] < 1).any())
    places, cells, records = time_places(runs["seconds"].max()), [], []
    for row in lead.rows:
        own = runs.reindex(list(row.instances))
        means, status = own[columns].astype(float).mean(skipna=False), own["status"].iloc[0]
        complete = int(own["status"].isin(["complete", "infeasible"]).sum())
        if own["status"].isna().any():
            proof = "–"
        elif row.is_average:
            proof = f"{complete}/{len(own)}"
        else:
            proof = (
                status if complete or status == "failed" else _count(means["proven_points"], row)
            )
        volume = _indicator(INDICATORS["hypervolume"], means["hypervolume_share"])
        time = small_figure(means["seconds"], places)
        cells.append([_count(means["points"], row), proof, *[volume] * shows_volume, time])
        records.append({f"{label} {key}": x for key, x in (*means.items(), ("complete", complete))})
    return Columns(
        label, ["Points", "Proof", *["HV (%)"] * shows_volume, "Time (s)"], cells, records
    )


def _count(points: float, row: Row) -> str:
    return figure(points, 1 if row.is_average else 0)


def _indicator(indicator: Indicator, value: float) -> str:
    """Only all is printed as 100%, and only 0 as 0."""
    value, places = indicator.factor * value, indicator.places
    if indicator.higher_is_better and 100 - 10**-places / 2 <= value < 100:
        return f">{100 - 10**-places:.{places}f}"
    return small_figure(value, places)


def summary_table(study: StudyResults) -> Table:
    """`summary`: a row per instance and method, with the mean of each indicator."""
    view = FrontView(study)
    shown = [each for name, each in INDICATORS.items() if name != "exact" or view.proven]
    header = ["Method", "Runs", "Points", *(each.heading for each in shown)]
    caption = (
        "Means over each method's runs. Under Runs, a/b means that only a of b found a schedule. "
    )
    caption += " ".join(each.definition for each in shown)
    if view.unproven:
        header.append("Known (%)")
        caption += (
            " Where the front is not proven, Known = 100 × points of the best known front that a "
            "run found / points on that front."
        )

    def cells(row: Any) -> list[str]:
        return [
            runs_cell(row),
            figure(row.points, 1),
            *(figure(each.factor * getattr(row, each.column), each.places) for each in shown),
            *([figure(100 * row.best_known_share, 1)] if view.unproven else []),
            *(small_figure(row.seconds, 3), figure(row.evaluations)),
        ]

    caption += f"{view.scale_note} {view.standard} A dash: not measured."
    data = study.summary.drop(columns="reference_status")  # whose notes are those of gaps
    table = by_method("summary", caption, [*header, "Time (s)", "Evals"], data, cells)
    # Every row names its instance, since a fitted table may break anywhere.
    rows = [(name, *row[1:]) for name, row in zip(data["instance"], table.rows, strict=True)]
    return with_flags(replace(table, rows=rows, data=study.summary, fitted=True), view.flags)


def scales_table(study: StudyResults) -> Table:
    """`reference-fronts`: what a reader needs to work out the indicators from the points."""
    view, data = FrontView(study), study.references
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
        "Each reference front: the number of its points, how many are proven Pareto-optimal, and "
        "its range and the hypervolume's reference point in each objective's own unit."
        f"{view.scale_note} {view.standard}"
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
