"""A study's long tables, most with a row per instance and method."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from experiments.exhibits.table import Table, amount, figure, p_figure
from experiments.instances.suites import SMALL_SHIPS, published_tables
from experiments.replication.trials import STAND_IN, paper_labels
from experiments.reports.grid import (
    NO_REFERENCE,
    PARTIAL,
    Marks,
    unproven_mark,
    unproven_note,
    with_counts,
    with_flags,
)
from experiments.results.frames import OF_POLICIES, StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.rank_tests import win_tie_loss
from experiments.statistics.sentences import how_computed
from models.problem.instance import Instance

_MISS_NOTE = (
    f" {PARTIAL} Some runs found no schedule. The figures are over the other runs, which flatters "
    "the method. None: no run found a schedule."
)
DECISION_NOTE = (
    " Decision is a policy's time for the whole day, the simulator's own work included, divided by "
    "its number of decisions."
)
_LEVELS = {"optimal": "optimum", "bound": "lower bound", "best-known": "best known value"}
_OTHER_SIDE = {"first": "second", "second": "first", "win": "loss", "loss": "win"}
_MOST_ACROSS = 4  # methods that fit side by side on a page
_TITLES = {
    "gaps": "Mean gaps",
    "summary": "Each method on each instance",
    "effort": "Time and evaluations",
    "rule-share": "The rule's and the search's share of the mean gaps",
    "table6": f"Best and mean, up to {SMALL_SHIPS} ships",
    "table7": f"Best and mean, over {SMALL_SHIPS} ships",
    "win-tie-loss": "Wins, ties and losses",
    "mann-whitney": "Each pair of methods, on each instance",
}


def gap_level(view: ObjectiveView) -> str:
    """What gaps are measured to, or "reference value" if that differs between instances."""
    levels = _LEVELS | ({"optimal": "hindsight optimum"} if view.policies else {})
    words = {levels[status] for status in view.statuses if status in levels}
    return words.pop() if len(words) == 1 else "reference value"


def gap_formula(view: ObjectiveView) -> str:
    """The sentence that defines the gap in this study."""
    level = gap_level(view)
    gap = f"100 × (mean − {level}) / {level}"
    if not view.in_percent:
        gap = f"mean − {level}, in {view.unit_words}"
    if view.measured and level == "reference value":
        gap += f", where the {level} is {view.reference_word}"
    return f"{view.gap_word.title()} = {gap}."


def gap_table(study: StudyResults) -> Table:
    """`gaps`: instances down and methods across or, where they are many, down as well."""
    view, marks = ObjectiveView(study), Marks(study)
    caption = f"Each method's mean {view.gap_word}. {gap_formula(view)} A dash: not measured."
    caption += view.rounding_note + view.edited_note
    data = _with_misses(study, ["reference", "reference_status", view.gap])
    title = f"Mean {view.gap_word}s"
    if len(study.methods) > _MOST_ACROSS:
        header = ("Method", _reference_header(data), with_unit(view.gap_word.title(), view))

        def cells(row: Any) -> Sequence[str]:
            mark = _miss_mark(row) + marks.proof(row.method, row.instance)
            return _reference(row, view), _gap(row, view, mark)

        table = by_method("gaps", caption + marks.proof_note, header, data, cells)
        return with_flags(replace(table, title=title), view.flags)
    gaps = {
        (row.instance, row.method): _gap(
            row, view, marks.cell(str(row.method), str(row.instance), bool(_miss_mark(row)))
        )
        for row in data.itertuples()
    }
    rows = [
        (
            str(row.instance),
            _reference(row, view),
            *(gaps.get((row.instance, m), "–") for m in study.methods),
        )
        for row in study.references.itertuples()
    ]
    across = ("Instance", _reference_header(study.references), *map(marks.heading, study.methods))
    note = _reference_note(study.references) + _miss_note(data) + marks.note
    table = Table("gaps", caption + note, across, rows, data, title=title)
    return with_counts(table, view.flags)


def summary_table(study: StudyResults) -> Table:
    """`summary`: the statistics of each method's runs on each instance."""
    view = ObjectiveView(study)
    places = view.gap_places

    def cells(row: Any) -> Sequence[str]:
        low, high = (getattr(row, f"{view.gap}_{end}") for end in ("low", "high"))
        return (
            runs_cell(row) + (_miss_mark(row) if row.runs else ""),
            amount(row.best, view.places()),
            *(figure(x, view.places(1)) for x in (row.mean, row.median, row.deviation)),
            _gap(row, view, unproven_mark(row.reference_status)),
            "–" if pd.isna(low) else f"{low:.{places}f}–{high:.{places}f}",
            *([] if view.policies else [figure(row.mean_primal_integral, 4)]),
        )

    caption = (
        f"{view.quantity}, over each method's runs. Under Runs, a/b means that only a of b found a "
        f"schedule. SD is the standard deviation. {gap_formula(view)} Interval is the "
        f"{view.gap_word}'s 95% bootstrap confidence interval"
        + (
            "."
            if view.policies
            else f", and Integral the mean primal integral. {view.integral_note}"
        )
        + view.rounding_note
        + view.edited_note
    )
    header = (
        *("Method", "Runs", "Best", "Mean", "Median", "SD"),
        *(with_unit(view.gap_word.title(), view), "Interval"),
        *([] if view.policies else ["Integral"]),
    )
    return with_flags(by_method("summary", caption, header, _with_misses(study), cells), view.flags)


def effort_table(study: StudyResults) -> Table:
    """`effort`: time and evaluations, in all and until the proven optimum was reached."""
    if study.records.flags.policies:
        return _decisions_table(study)

    def cells(row: Any) -> Sequence[str]:
        return (
            *(figure(row.seconds, 3), figure(row.evaluations)),
            "–" if pd.isna(row.hits) else f"{row.hits:.0f}/{row.runs + row.unsolved}",
            *(figure(row.seconds_to_optimum, 3), figure(row.evaluations_to_optimum)),
        )

    caption = (
        "The mean time and evaluations of a run. Hits counts the runs that reached the proven "
        "optimum, and the last two columns give the median time and evaluations that they needed. "
        "A method that records no progress is taken to reach its value at the end of its run. "
        "A dash: not measured."
    )
    header = ("Method", "Time (s)", "Evals", "Hits", "To hit (s)", "To hit (evals)")
    columns = [
        "runs",
        "unsolved",
        "seconds",
        "evaluations",
        "hits",
        "seconds_to_optimum",
        "evaluations_to_optimum",
    ]
    data, claims = study.summary[["instance", "method", *columns]], study.records.flags.claims_note
    if ObjectiveView(study).has_no_bounds:  # so nothing to hit
        caption = "The mean time and evaluations of a run. A dash: not measured."
        return by_method("effort", caption + claims, header[:3], data, lambda row: cells(row)[:2])
    return by_method("effort", caption + claims, header, data, cells)


def _decisions_table(study: StudyResults) -> Table:
    def cells(row: Any) -> Sequence[str]:
        decisions = figure(row.decisions), figure(1000 * row.seconds_per_decision, 2)
        return figure(row.seconds, 3), figure(row.evaluations), *decisions

    caption = (
        "The mean time, evaluations and decisions of a whole run. A policy's budget is for each "
        f"decision, so equal budgets do not make equal totals.{DECISION_NOTE} A dash: not measured."
    )
    header = ("Method", "Time (s)", "Evals", "Decisions", "Decision (ms)")
    data = study.summary[
        ["instance", "method", "runs", "unsolved", "seconds", "evaluations", *OF_POLICIES]
    ]
    return by_method("effort", caption, header, data, cells)


def rule_table(study: StudyResults) -> Table:
    """`rule-share`: how much of a gap is due to the hybrid rule, and how much to the search."""
    view = ObjectiveView(study)
    shares = [view.gap, f"rule_{view.gap}", f"search_{view.gap}"]
    data = _with_misses(study, shares).dropna()
    parts = ["rule optimum − optimum", "mean − rule optimum"]
    rule, search = (f"100 × ({x}) / optimum" if view.in_percent else x for x in parts)
    caption = (
        f"Gap = Rule + Search, where Rule = {rule} and Search = {search}"
        f"{'' if view.in_percent else f', in {view.unit_words}'}. The rule optimum is the best "
        "value that the hybrid rule allows. Only instances on which both optima are proven are "
        "listed, and only methods that keep to the rule."
    )
    header = ("Method", *(with_unit(name, view) for name in ("Gap", "Rule", "Search")))
    return by_method(
        "rule-share",
        caption,
        header,
        data,
        lambda row: [
            _gap(row, view, _miss_mark(row)),
            *(figure(x, view.gap_places) for x in row[4:6]),
        ],
    )


def paper_tables(study: StudyResults) -> list[Table]:
    """The layout of the paper's Tables 6 and 7; in a replication, with its figures beside ours."""
    if (view := ObjectiveView(study)).is_harbour:  # whose instances a size does not tell apart
        return []
    data = _with_misses(study, ["reference", "reference_status", "best", "mean", "seconds"])
    data["size"] = [_size(study.instances[name]) for name in data["instance"]]
    header = ["Best", "Mean", "Time (s)"]
    by_size = ", by ships × tugs (and tugs of each horsepower, rising)"
    caption = f"{view.quantity}: each method's best and mean, and the mean time of a run"
    caption += f"{by_size}." + view.rounding_note + view.edited_note
    if view.claims:
        printed = pd.DataFrame(published_tables()).set_index(["instance", "method"])
        keys = zip(data["instance"], data["method"].map(paper_labels(study)), strict=True)
        for name, values in printed.reindex(list(keys))[["best", "mean"]].items():
            data[f"published_{name}_on_other_ships"] = values.to_numpy()
        header += ["Other ships: best", "mean"]
        caption += (
            " The last two columns are the values that Wang et al. (2014) print for other ships. "
            "This table does not rerun theirs, so compare only ranks and ratios."
        )

    def cells(row: Any) -> Sequence[str]:
        ours = (
            _reference(row, view),
            amount(row.best, view.places()),
            "none" if _has_none(row, "mean") else figure(row.mean, view.places(2), _miss_mark(row)),
            figure(row.seconds, 3),
        )
        return (*ours, *map(figure, row[-2:], (0, 2))) if view.claims else ours

    small = (
        data["instance"]
        .map(lambda name: len(study.instances[name].ships) <= SMALL_SHIPS)
        .astype(bool)
    )
    parts = {"table6": data[small], "table7": data[~small]}
    return [
        by_method(name, caption, ("Method", _reference_header(part), *header), part, cells, "size")
        for name, part in parts.items()
    ]


def run_test_tables(
    pairwise: pd.DataFrame, control: str, of: str = "the runs' final values"
) -> list[Table]:
    """`win-tie-loss` and `mann-whitney`, from the tests of each pair within each instance.

    `of` says what the tests compare.
    """
    counts = win_tie_loss(pairwise)
    turned = counts.rename(columns=_OTHER_SIDE)[counts.columns]
    counts = counts.mask(counts["second"] == control, turned, axis=0)
    test = (
        f"On each instance, a two-sided Mann-Whitney test at the 0.05 level compares {of}. Holm's "
        f"correction is applied to the tests against {control}, and separately to the others. "
        "No test: there are too few runs to reach that level, or a run returned another method's "
        "schedule."
    )
    caption = (
        "The number of instances on which A is significantly better than B (wins), is not shown to "
        f"differ (ties), or is significantly worse (loses). {test} These counts are supporting "
        "figures: the verdict on a pair comes from the test across instances."
    )
    header = ("A", "B", "A wins", "Ties", "A loses", "No test")
    rows = [tuple(map(str, row)) for row in counts.itertuples(index=False)]

    def cells(row: Any) -> Sequence[str]:
        return row.second, row.outcome, figure(row.a12, 2), p_figure(row.holm_p_value)

    each = (
        f"{test} A12 = P(a run of A is better than one of B) + P(they are equal) / 2."
        + how_computed(pairwise["p_method"])
    )
    named = pairwise.rename(columns={"first": "method"})
    return [
        Table("win-tie-loss", caption, header, rows, counts, 2, title=_TITLES["win-tie-loss"]),
        by_method("mann-whitney", each, ("A", "B", "For A", "A12", "Holm p"), named, cells, text=4),
    ]


def runs_cell(row: Any) -> str:
    """The number of runs in a row of the summary, as a/b if only a of b found a schedule."""
    return f"{row.runs}/{row.runs + row.unsolved}" if row.unsolved else str(row.runs)


def by_method(
    name: str,
    caption: str,
    header: Sequence[str],
    data: pd.DataFrame,
    cells: Callable[[Any], Sequence[str]],
    first: str = "instance",
    text: int = 2,
) -> Table:
    """A row per row of `data`: the column `first` where the instance changes, the method, `cells`.

    The first `text` columns are set flush left. The caption gains the notes of the marks.
    """
    rows, previous = [], None
    for row in data.itertuples():
        title = "" if row.instance == previous else getattr(row, first)
        rows.append((title, str(row.method), *cells(row)))
        previous = row.instance
    caption += _reference_note(data) + _miss_note(data)
    return Table(name, caption, (first.title(), *header), rows, data, text, title=_TITLES[name])


def _with_misses(study: StudyResults, columns: Sequence[str] = ()) -> pd.DataFrame:
    """Columns of the summary, or all. `missed` counts the runs that missed a known schedule."""
    view = ObjectiveView(study)
    data = study.summary[["instance", "method", *columns]] if columns else study.summary
    can_miss = view.is_harbour or view.missed.any()
    return data.assign(missed=view.misses) if can_miss else data.copy()


def _miss_note(data: pd.DataFrame) -> str:
    return _MISS_NOTE if "missed" in data and data["missed"].any() else ""


def _miss_mark(row: Any) -> str:
    return PARTIAL if getattr(row, "missed", 0) else ""


def _has_none(row: Any, column: str) -> bool:
    return bool(_miss_mark(row)) and pd.isna(getattr(row, column))


def _reference(row: Any, view: ObjectiveView) -> str:
    missing = NO_REFERENCE.get(row.reference_status)
    return missing or amount(row.reference, view.places(), unproven_mark(row.reference_status))


def _reference_header(data: pd.DataFrame) -> str:
    statuses = set(data["reference_status"]) - NO_REFERENCE.keys()
    if statuses == {"best-known"}:
        return "Best known"
    return "Reference" if unproven_mark(*statuses) else "Optimum"


def _reference_note(data: pd.DataFrame) -> str:
    return unproven_note(
        dict(zip(data["instance"], data.get("reference_status", ()), strict=False))
    )


def _gap(row: Any, view: ObjectiveView, mark: str) -> str:
    if _has_none(row, view.gap):
        return "none"
    return figure(getattr(row, view.gap), view.gap_places, mark)


def with_unit(header: str, view: ObjectiveView) -> str:
    """The header of a column of gaps. A unit with no short name is left to the caption."""
    return f"{header} ({view.unit})" if view.unit in ("%", "min", "tugs") else header


def _size(instance: Instance) -> str:
    kinds = Counter(sorted(tug.horsepower for tug in instance.tugs))
    fleet = ",".join(map(str, kinds.values())) if len(kinds) <= 6 else f"{len(kinds)} kinds"
    mark = ", stand-in ships" if instance.name.endswith(f"-{STAND_IN}") else ""
    return f"{len(instance.ships)}×{len(instance.tugs)} ({fleet}){mark}"
