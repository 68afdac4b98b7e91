"""The tables that describe a study's instances, and the schedules that each method finds."""

from typing import Any

import pandas as pd

from experiments.exhibits.table import Table, figure
from experiments.reports.grid import PARTIAL, PARTIAL_NOTE, natural, with_flags
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView, StudyView
from experiments.results.wording import noun
from models.problem.errors import counted
from models.problem.instance import Instance
from models.problem.terms import last_completion

# By its column in the CSV: the feature that calls for a count, its header, and what it counts.
_COUNTS = {
    "windows": ("time windows", "Windows", "the movements with a latest start"),
    "due_times": ("due times", "Due times", "the movements with a due time"),
    "shifts": ("shifts", "Shifts", "the tugs' shifts that have a set start or end"),
    "resources": ("resources", "Resources", "the port's resources"),
}
# By its column in the runs: a term's header, and its meaning.
_TERMS = {
    "makespan": ("Makespan", "the minutes from the first arrival to the last completion"),
    "total_waiting": ("Waiting", "the total minutes from ready time to start"),
    "delay": ("Delay", "the cost of that waiting"),
    "fuel": ("Fuel", "the cost of the tugs' sailing and work"),
    "tugs_used": ("Tugs", "the number of tugs at work"),
    "tardiness": ("Tardiness", "the total minutes by which starts are past their due times"),
}


def instances_table(study: StudyResults) -> Table:
    """`instances`: the size and load of each, and the constraints that any of them has."""
    names = sorted(study.instances, key=natural)
    data = pd.DataFrame({"instance": x, **_characteristics(study.instances[x])} for x in names)
    features, members = _features(study), StudyView(study).members
    counts = {key: words for key, (feature, *words) in _COUNTS.items() if feature in features}
    rows = [
        (
            *(row["instance"], str(row["movements"]), str(row["tugs"]), str(row["span"])),
            figure(row["load"], 2),
            *(str(row[key]) for key in counts),
        )
        for row in data.to_dict("records")
    ]
    caption = (
        f"Span runs from the first arrival to the last completion, if none of the {members} waits. "
        "Load is the work (duration × least number of tugs, summed) divided by the tugs' minutes "
        "on duty within the span."
        + (" It leaves out sailing." if "sailing times" in features else "")
        + "".join(f" {header} counts {what}." for header, what in counts.values())
    )
    header = ["Instance", members.title(), "Tugs", "Span (min)", "Load"]
    header += [name for name, _ in counts.values()]
    return Table("instances", caption, header, rows, data, title="The instances", fitted=True)


def _features(study: StudyResults) -> set[str]:
    return {feature for each in study.instances.values() for feature in each.features}


def _characteristics(instance: Instance) -> dict[str, Any]:
    first, span = instance.first_arrival, last_completion(instance)
    last, shifts = first + span, [shift for tug in instance.tugs for shift in tug.roster]
    on_duty = sum(
        max(0, (last if end is None else min(end, last)) - max(begin or 0, first))
        for begin, end in shifts
    )
    work = sum(need.duration * need.tugs for need in instance.needs)
    return {
        "movements": len(instance.ships),
        "tugs": len(instance.tugs),
        "span": span,
        "load": work / on_duty if on_duty else None,
        "windows": sum(ship.latest_start is not None for ship in instance.ships),
        "due_times": sum(ship.due is not None for ship in instance.ships),
        "shifts": sum(bool(begin) or end is not None for begin, end in shifts),
        "resources": len(instance.resources),
    }


def terms_table(study: StudyResults) -> Table:
    """`terms`: each method's mean of every term, over the instances that all of them solved."""
    view, runs = ObjectiveView(study), study.runs.dropna(subset="value")
    methods = [method for method in study.methods if (runs["method"] == method).any()]
    runs = runs[runs.groupby("instance")["method"].transform("nunique") == len(methods)]
    hidden = set() if view.is_harbour else {"delay", "fuel"}
    hidden |= set() if "due times" in _features(study) else {"tardiness"}
    # Early versions stored only some of the terms.
    terms = [name for name in _TERMS if name not in hidden and runs[name].notna().all()]
    columns, count = ["value", *terms], runs["instance"].nunique()
    cells = runs.astype(dict.fromkeys(columns, float)).groupby(["method", "instance"])[columns]
    means = cells.mean().groupby("method").mean().reindex(methods if count else [])
    solved = runs["method"].value_counts()
    marks = {m: PARTIAL * int(solved[m] < count * study.methods[m]["runs"]) for m in means.index}
    rows = [
        (m, figure(value, view.places(1), marks[m]), *(figure(x, view.places(1)) for x in own))
        for m, value, *own in means.itertuples()
    ]
    caption = f"Means over each method's runs, and then over {counted(count, 'instance')}"
    caption += "." if count == len(study.instances) else " on which all of them found a schedule."
    caption += f" Objective is the {noun(view.objective)}. "
    caption += "; ".join("{} is {}".format(*_TERMS[name]) for name in terms) + "."
    caption += PARTIAL_NOTE if any(marks.values()) else ""
    header = ["Method", "Objective", *(_TERMS[name][0] for name in terms)]
    data = means.reset_index().assign(instances=count)
    title = "The terms of each method's schedules"
    return with_flags(
        Table("terms", caption, header, rows, data, title=title, fitted=True), view.flags
    )
