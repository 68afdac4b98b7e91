"""The tables of a study. A dagger marks every row whose gaps are to a bound."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from experiments.exhibits.table import Table, amount, figure, p_figure
from experiments.instances.suites import SMALL_SHIPS, published_tables
from experiments.replication.trials import STAND_IN, paper_labels
from experiments.reports.marking import ColumnMarks, ProofMarks, marked, with_counts
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.rank_tests import win_tie_loss
from experiments.statistics.sentences import how_computed
from models.problem.instance import Instance

BOUND_NOTE = (
    " † The optimum is not proven. The row's reference is a lower bound, so a gap to the optimum "
    "may be less."
)
BEST_KNOWN_NOTE = (
    " # The row's reference is the best known value: the least that any run of this study found. "
    "Better schedules may exist, so the true gap may be more."
)
REFERENCE_MARKS = {"bound": "†", "best-known": "#"}
_MISS_NOTE = (
    " ‡ Some runs found no schedule. The figures are over the others, and flatter the method. "
    "None: no run found one."
)
NO_REFERENCE = {"infeasible": "infeasible", "no-solution": "unknown"}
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


def gap_table(study: StudyResults) -> Table:
    """Instances down and methods across or, where they are many, down as well."""
    details, proofs = ObjectiveView(study), ProofMarks(study)
    unit = _gap_unit(details)
    caption = (
        f"Each method's mean gap to {details.reference_word}, in {unit}. A dash: not measured."
        + details.rounding_note
        + details.edited_note
    )
    data = _with_misses(study, ["reference", "reference_status", details.gap])
    if len(study.methods) > _MOST_ACROSS:
        header = ("Method", _reference_header(data), with_unit("Gap", details))

        def cells(row: Any) -> Sequence[str]:
            sign = _miss_mark(row) or proofs.sign(row.instance, row.method)  # never both
            return _reference(row, details), _gap(row, details, sign)

        table = by_method("gaps", caption + proofs.note, header, data, cells)
        return marked(table, details.flags)
    marks = ColumnMarks(study)
    gaps = {
        (row.instance, row.method): _gap(
            row, details, marks.cell(str(row.method), str(row.instance), _miss_mark(row))
        )
        for row in data.itertuples()
    }
    rows = [
        (
            str(row.instance),
            _reference(row, details),
            *(gaps.get((row.instance, m), "–") for m in study.methods),
        )
        for row in study.references.itertuples()
    ]
    across = ("Instance", _reference_header(study.references), *map(marks.heading, study.methods))
    note = _reference_notes(study.references) + _miss_note(data) + marks.note
    table = Table("gaps", caption + note, across, rows, data, title=_TITLES["gaps"])
    return with_counts(table, details.flags)


def summary_table(study: StudyResults) -> Table:
    details = ObjectiveView(study)
    places = details.gap_places

    def cells(row: Any) -> Sequence[str]:
        low, high = (getattr(row, f"{details.gap}_{end}") for end in ("low", "high"))
        runs = f"{row.runs}/{row.runs + row.unsolved}" if row.unsolved else str(row.runs)
        return (
            runs + (_miss_mark(row) if row.runs else ""),
            amount(row.best, details.places()),
            *(figure(x, details.places(1)) for x in (row.mean, row.median, row.deviation)),
            _gap(row, details, _mark(row)),
            "–" if pd.isna(low) else f"{low:.{places}f}–{high:.{places}f}",
            figure(row.mean_primal_integral, 4),
        )

    caption = (
        f"{details.quantity}; the mean gap to {details.reference_word}, in {_gap_unit(details)}, "
        "with its 95% bootstrap interval; and the mean primal integral. Runs shown as a/b: only a "
        f"of b gave a schedule. {details.integral_note}"
        + details.rounding_note
        + details.edited_note
    )
    header = (
        *("Method", "Runs", "Best", "Mean", "Median", "SD"),
        *(with_unit("Gap", details), "Interval", "Integral"),
    )
    table = marked(by_method("summary", caption, header, _with_misses(study), cells), details.flags)
    data = table.data.copy()
    data["mean_primal_integral"] = data.pop("mean_primal_integral")  # older columns keep places
    return replace(table, data=data)


def effort_table(study: StudyResults) -> Table:
    def cells(row: Any) -> Sequence[str]:
        return (
            *(figure(row.seconds, 3), figure(row.evaluations)),
            "–" if pd.isna(row.hits) else f"{row.hits:.0f}/{row.runs + row.unsolved}",
            *(figure(row.seconds_to_optimum, 3), figure(row.evaluations_to_optimum)),
        )

    caption = (
        "Mean time and evaluations of a run; how many runs hit the proven optimum; "
        "and the median time and evaluations that those runs needed to reach it. A method that "
        "keeps no trace reaches its value when it ends. A dash: not measured."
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
    data = study.summary[["instance", "method", *columns]]
    if ObjectiveView(study).has_no_bounds:  # so nothing to hit
        caption = "Mean time and evaluations of a run. A dash: not measured."
        return by_method("effort", caption, header[:3], data, lambda row: cells(row)[:2])
    return by_method("effort", caption, header, data, cells)


def rule_table(study: StudyResults) -> Table:
    details = ObjectiveView(study)
    shares = [details.gap, f"rule_{details.gap}", f"search_{details.gap}"]
    data = _with_misses(study, shares).dropna()
    caption = (
        "Where both optima are proven, the mean gap is the hybrid rule's share (the rule optimum "
        "less the optimum) plus the search's share (the mean less the rule optimum), "
        f"in {_gap_unit(details)}. For an instance or method that is not listed, the shares were "
        "not measured."
    )
    header = ("Method", *(with_unit(name, details) for name in ("Gap", "Rule", "Search")))
    return by_method(
        "rule-share",
        caption,
        header,
        data,
        lambda row: [
            _gap(row, details, _miss_mark(row)),
            *(figure(x, details.gap_places) for x in row[4:6]),
        ],
    )


def paper_tables(study: StudyResults) -> list[Table]:
    """The layout of the paper's Tables 6 and 7; in a replication, with its figures beside ours."""
    details = ObjectiveView(study)
    data = _with_misses(study, ["reference", "reference_status", "best", "mean", "seconds"])
    data["size"] = [_size(study.instances[name]) for name in data["instance"]]
    header = ["Best", "Mean", "Time (s)"]
    by_size = ", by ships × tugs (and tugs of each horsepower, rising)"
    caption = f"{details.quantity}: each method's best and mean, and the mean time of a run"
    caption += "." if details.is_harbour else f"{by_size}."
    caption += details.rounding_note + details.edited_note
    if details.claims:
        printed = pd.DataFrame(published_tables()).set_index(["instance", "method"])
        keys = zip(data["instance"], data["method"].map(paper_labels(study)), strict=True)
        for name, values in printed.reindex(list(keys))[["best", "mean"]].items():
            data[f"published_{name}_on_other_ships"] = values.to_numpy()
        header += ["Other ships: best*", "mean*"]
        caption += (
            " * Printed by Wang et al. (2014) for other ships than these, so this is no rerun of "
            "their table: compare ranks and ratios only."
        )

    def cells(row: Any) -> Sequence[str]:
        ours = (
            _reference(row, details),
            amount(row.best, details.places()),
            "none"
            if _has_none(row, "mean")
            else figure(row.mean, details.places(2), _miss_mark(row)),
            figure(row.seconds, 3),
        )
        return (*ours, *map(figure, row[-2:], (0, 2))) if details.claims else ours

    small = (
        data["instance"]
        .map(lambda name: len(study.instances[name].ships) <= SMALL_SHIPS)
        .astype(bool)
    )
    parts = {"table6": data[small], "table7": data[~small]}
    first = "instance" if details.is_harbour else "size"  # harbours of one size differ
    return [
        by_method(name, caption, ("Method", _reference_header(part), *header), part, cells, first)
        for name, part in parts.items()
    ]


def run_test_tables(
    pairwise: pd.DataFrame, control: str, of: str = "the runs' final values"
) -> list[Table]:
    counts = win_tie_loss(pairwise)
    test = (
        f"The test is Mann-Whitney's, of {of}, two-sided at the 0.05 level. On "
        f"each instance, Holm's correction is over the tests against {control}, and separately "
        "over the others. No test: too few runs to reach that level, or another method's schedule."
    )
    caption = (
        "The instances on which A's runs beat B's, are not shown to differ (tie), or lose. They "
        f"support the pair's verdict across instances, and do not give it. {test}"
    )
    header = ("A", "B", "Win", "Tie", "Loss", "No test")
    rows = [tuple(map(str, row)) for row in counts.itertuples(index=False)]

    def cells(row: Any) -> Sequence[str]:
        return row.second, row.outcome, figure(row.a12, 2), p_figure(row.holm_p_value)

    each = f"{test} A12 is the chance that a run of A is better." + how_computed(
        pairwise["p_method"]
    )
    named = pairwise.rename(columns={"first": "method"})
    return [
        Table("win-tie-loss", caption, header, rows, counts, 2, title=_TITLES["win-tie-loss"]),
        by_method("mann-whitney", each, ("A", "B", "For A", "A12", "Holm p"), named, cells, text=4),
    ]


def by_method(
    name: str,
    caption: str,
    header: Sequence[str],
    data: pd.DataFrame,
    cells: Callable[[Any], Sequence[str]],
    first: str = "instance",
    text: int = 2,
) -> Table:
    rows, previous = [], None
    for row in data.itertuples():
        title = "" if row.instance == previous else getattr(row, first)
        rows.append((title, str(row.method), *cells(row)))
        previous = row.instance
    caption += _reference_notes(data) + _miss_note(data)
    return Table(name, caption, (first.title(), *header), rows, data, text, title=_TITLES[name])


def _with_misses(study: StudyResults, columns: Sequence[str] = ()) -> pd.DataFrame:
    """Columns of the summary, or all. `missed` counts the runs that missed a known schedule."""
    details = ObjectiveView(study)
    data = study.summary[["instance", "method", *columns]] if columns else study.summary
    can_miss = details.is_harbour or details.missed.any()
    return data.assign(missed=details.misses) if can_miss else data.copy()


def _miss_note(data: pd.DataFrame) -> str:
    return _MISS_NOTE if "missed" in data and data["missed"].any() else ""


def _miss_mark(row: Any) -> str:
    return "‡" if getattr(row, "missed", 0) else ""


def _has_none(row: Any, column: str) -> bool:
    return bool(_miss_mark(row)) and pd.isna(getattr(row, column))


def _reference(row: Any, details: ObjectiveView) -> str:
    missing = NO_REFERENCE.get(row.reference_status)
    return missing or amount(row.reference, details.places(), _mark(row))


def _reference_header(data: pd.DataFrame) -> str:
    statuses = set(data["reference_status"]) - NO_REFERENCE.keys()
    if statuses == {"best-known"}:
        return "Best known"
    return "Reference" if statuses & REFERENCE_MARKS.keys() else "Optimum"


def _reference_notes(data: pd.DataFrame) -> str:
    statuses = set(data.get("reference_status", ()))
    notes = {"bound": BOUND_NOTE, "best-known": BEST_KNOWN_NOTE}
    return "".join(note for status, note in notes.items() if status in statuses)


def _mark(row: Any) -> str:
    return REFERENCE_MARKS.get(row.reference_status, "")


def _gap(row: Any, details: ObjectiveView, sign: str) -> str:
    if _has_none(row, details.gap):
        return "none"
    return figure(getattr(row, details.gap), details.gap_places, sign)


def _gap_unit(details: ObjectiveView) -> str:
    return "per cent" if details.in_percent else details.unit_words


def with_unit(header: str, details: ObjectiveView) -> str:
    """For a column of gaps. A unit with no short name is left to the caption."""
    return f"{header} ({details.unit})" if details.unit in ("%", "min", "tugs") else header


def _size(instance: Instance) -> str:
    kinds = Counter(sorted(tug.horsepower for tug in instance.tugs))
    fleet = ",".join(map(str, kinds.values())) if len(kinds) <= 6 else f"{len(kinds)} kinds"
    mark = ", stand-in ships" if instance.name.endswith(f"-{STAND_IN}") else ""
    return f"{len(instance.ships)}×{len(instance.tugs)} ({fleet}){mark}"
