"""A table of scores to compare: a row per instance and a column per method, or a row per score."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.exhibits.escaping import from_spreadsheet
from experiments.statistics.scores import scores_with_misses
from models.problem.errors import unknown
from workbench.files.cells import columns
from workbench.files.cells.headers import Header
from workbench.files.cells.layout import find_table, is_named, table_under
from workbench.files.cells.options import Options
from workbench.files.cells.quantities import UNITS, readings
from workbench.files.cells.reading import FLAGS, Reading, lines_text, reading_with
from workbench.files.cells.roles import MORE_IS_BETTER
from workbench.files.cells.sheets import BLANKS, Row, Sheet, read_sheets
from workbench.files.cells.tables import Columns, Table
from workbench.files.cells.text import plain_name, words
from workbench.files.contents import measures
from workbench.files.values.amounts import read_numbers

SCORE_OPTIONS = ("columns", "sheet", "decimal", "encoding", "ignore")
_ROLES = ("instance", "method", "value", "run")
_FAILED = words("infeasible infeas nosolution nosol unsolved fail failed error crash crashed")
_NO_SOLUTION = _FAILED | words(
    "inf +inf infinity ∞ — timeout timedout timelimit to tl tle oom memout killed aborted dnf"
)
_SUMMARY = re.compile(
    r"(overall |grand )?((geo(metric)? ?)?mean|average|avg|median|total|sum|std|sd|wins|#? ?best)"
    r"\.?( ranks?| gap)?( ?\(.*\))?:?",
    re.I,
)
_CURRENCIES = "$€£¥"


def read_scores(
    source: Any, options: Options, metrics: Sequence[str] = (), maximize: bool | None = None
) -> pd.DataFrame:
    """From a file or a DataFrame, a row per instance and a column per method, with runs averaged.

    Each of `metrics` chooses rows or columns. A run with no solution gives a score behind all.
    """
    for role in options.columns.keys() - _ROLES:
        raise unknown("column role", role, _ROLES)
    with reading_with(options, {name: FLAGS[name] for name in SCORE_OPTIONS}) as reading:
        table = _table(source, reading)
        cells = _choose_columns(table, list(metrics), _index_of(source, table))
        if maximize is None:
            _ask_direction(table, source)
        _keep_named_rows(table)
        is_study = _is_study(table)
        if not is_study:
            measures.ask_about_rows(table)
        runs = _runs(table, cells, bool(maximize))
        if is_study:
            runs = _as_in_study(table, runs)
        table.say_columns(len(runs), "score")
        table.note(f"the methods are {', '.join(runs['method'].unique())}")
    sign = -1 if maximize else 1
    is_solved = runs["value"].notna().groupby(runs["instance"]).transform("any")
    costs = runs.assign(value=sign * runs["value"])
    return sign * scores_with_misses(costs, runs["missed"] & is_solved)


def _table(source: Any, reading: Reading) -> Table:
    if isinstance(source, pd.DataFrame):
        [sheet] = read_sheets(_flat(source), reading)
        table = table_under(sheet, sheet.rows[0], reading, "scores")
    else:
        sheets = read_sheets(source, reading)
        sheets = list(filter(_has_scores, sheets)) or sheets
        table = find_table(sheets, reading, "scores", (), is_data=lambda row: True)
    table.leave_out(lambda row: sum(map(bool, row.texts())) < 2, "no scores")
    ignored = reading.option("ignore") or ()
    for name in ignored.split(",") if isinstance(ignored, str) else map(str, ignored):
        if not (found := [header for header in table.headers if is_named(header, name)]):
            cause = f"there is no column {name!r} to ignore. {columns.columns_text(table)}"
            reading.doubt(table.place(), cause, mend="name one of those")
        table.headers = [header for header in table.headers if header not in found]
    return table


def _has_scores(sheet: Sheet) -> bool:
    return sum(any(map(readings, row.cells[1:])) for row in sheet.rows[:100]) > 1


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """As it would be saved: the index comes first, and two levels make a name like "GA (cost)"."""
    names = [
        f"{' '.join(map(str, name[:-1]))} ({name[-1]})".removesuffix(" ()")
        if isinstance(name, tuple)
        else re.sub(r"^Unnamed: \d+$", "", str(name))
        for name in frame.columns
    ]
    flat = frame.set_axis(names, axis=1)
    has_labels = "" in names or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    if has_labels and _counts_rows(frame.index):
        return flat
    return flat.rename_axis(["" if name is None else name for name in frame.index.names])


def _counts_rows(index: pd.Index) -> bool:
    return list(index.names) == [None] and index.dtype.kind in "iu"


def _index_of(source: Any, table: Table) -> Columns:
    """The columns of a DataFrame's index, unless that only counts the rows."""
    if not isinstance(source, pd.DataFrame) or _counts_rows(source.index):
        return ()
    return tuple(h for h in table.headers if h.column < source.index.nlevels)


def _choose_columns(table: Table, metrics: list[str], index: Columns) -> dict[Header, str]:
    """Give the columns their roles. Return those of scores, with any method that they name."""
    numeric = [header for header in table.headers if _is_numeric(table, header)]
    method = columns.choose(table, "method", lambda header: header not in numeric)
    instance = columns.choose(table, "instance")
    counters = [header for header in columns.called(table, "run") if header not in instance]
    table.chosen["run"] = _run_columns(
        table, [header for header in counters if header not in method]
    )
    value = columns.given(table, "value")
    table.reading.settle()
    for metric in list(metrics):
        named = [header for header in numeric if is_named(header, metric)]
        scored = (value or columns.called(table, "value")) if method else numeric
        if named and not value and not _is_wide(table, numeric):
            value = (named[0],)
        elif not measures.keep_rows_of(
            table, metric, [h for h in table.unused() if h not in scored or h not in numeric]
        ):
            continue
        metrics.remove(metric)
    text = [h for h in table.unused() if h not in (*numeric, *(value or ()))]
    text = [header for header in text if header not in columns.called(table, "metric", "status")]
    if value or not _is_wide(table, numeric):
        cells = {_long_columns(table, value, text, numeric): ""}
    else:
        cells = _wide_columns(table, text, index, metrics)
    for metric in metrics:
        kinds = [
            v for h in table.unused() if h not in numeric for v in measures.values_of(table, h)
        ]
        known = [
            *kinds[:12],
            *(header.text for header in numeric if header.text not in ("", metric)),
        ]
        raise table.reading.refusal(table.sheet.name, str(unknown("metric", metric, known)))
    return cells


def _run_columns(table: Table, counters: list[Header]) -> Columns:
    named = columns.given(table, "run")
    return () if named == () else tuple(dict.fromkeys([*(named or ()), *counters]))


def _is_wide(table: Table, numeric: list[Header]) -> bool:
    """Not with a column of methods; nor if two columns of names repeat beside one of scores."""
    if table.has("method") or columns.is_given(table, "method"):
        return not table.has("method")
    text = [header for header in table.unused() if header not in numeric]
    names = [
        h for h in (*table.chosen["instance"], *text) if h not in columns.called(table, "metric")
    ]
    repeating = [h for h in names if 1 < len(measures.values_of(table, h)) < len(table.rows)]
    scored = [header for header in table.unused() if header in numeric and header.text]
    values = [header for header in scored if header in columns.called(table, "value")]
    return not (repeating[1:] and set(repeating) & set(text) and 1 in (len(scored), len(values)))


def _long_columns(
    table: Table, value: Columns | None, text: list[Header], numeric: list[Header]
) -> Header:
    """A role that no header names goes to the only column that is left for it."""
    absent = [role for role in ("instance", "method") if not table.has(role)]
    for role in absent:
        if len(absent) == len(text) == 1 and not columns.is_given(table, role):
            table.chosen[role] = (text[0],)
        else:
            why = "Give a row per instance and a column per method, or else a row per score."
            columns.missing(table, role, text, why=why)
    free = [header for header in table.unused() if header in numeric and header.text]
    called = [header for (header,) in columns.candidates(table, "value", free.__contains__)]
    if not (found := list(value or called or free)):
        raise columns.missing(table, "value")
    if found[1:]:
        measures.ask_which_measure(table, found)
    if not (table.has("instance") and table.has("method")):
        table.reading.settle()
    table.chosen["value"] = tuple(found)
    return found[0]


def _wide_columns(
    table: Table, text: list[Header], index: Columns, metrics: list[str]
) -> dict[Header, str]:
    if not columns.is_given(table, "instance"):
        kept = (*table.chosen["instance"], *table.unused())
        levels = [h for h in index if h in kept and not measures.names_measures(table, h)]
        table.chosen["instance"] = (
            tuple(levels) or table.chosen["instance"] or tuple(text[:1]) or _first_column(table)
        )
    taken = {header for each in table.chosen.values() for header in each}
    others = [
        h for h in table.headers if h not in (*taken, *index, *columns.called(table, "status"))
    ]
    scored = [h for h in others if _may_be_scores(table, h) and (h.text or h.column)]
    names = measures.method_columns(table, scored, metrics)
    if not names or not all(names.values()) or len(set(names.values())) < len(names):
        cause = "each method needs a column of numbers, with a name of its own in one header"
        raise table.reading.refusal(table.place(), f"{cause}. {columns.columns_text(table)}")
    if all(map(_is_no_solution, names.values())):  # the first row was taken for the header
        mend = "give every column a name in the header above it"
        raise table.reading.refusal(table.place(), "this is no header", mend=mend)
    table.chosen["value"] = tuple(names)
    return names


def _first_column(table: Table) -> Columns:
    """Numbers name the instances only if they have no header, or count the rows."""
    first = table.headers[0]
    labels = [text for text in measures.values_of(table, first) if not _SUMMARY.fullmatch(text)]
    counts = len(labels) > 2 and labels == [str(n + 1) for n in range(len(labels))]
    if first.text and not counts:
        cause = "does the first column, {}, name the instances, or is it a method?"
        columns.offer(table, cause, "instance", [first])
    return (first,)


def _is_numeric(table: Table, header: Header) -> bool:
    cells = [text for text in table.texts(header) if not _is_no_solution(text)]
    found = (readings(cell.strip(_CURRENCIES + " ")).values() for cell in cells)
    numbers = sum(any(q.unit in (None, "%", *UNITS.values()) for q in each) for each in found)
    return 2 * numbers > len(cells) or not cells


def _may_be_scores(table: Table, header: Header) -> bool:
    """A method with faulty cells must be refused, and not passed over as a column of text."""
    texts = table.texts(header)
    if not texts or table.kind(header) in ("date", "stamp"):
        return bool(header.text and not texts)
    return any(re.match(rf"[-+<>{_CURRENCIES} ]*\.?\d", t) or _is_no_solution(t) for t in texts)


def _is_no_solution(text: str) -> bool:
    return text.lower() in BLANKS or (_letters(text) in _NO_SOLUTION and text[0] not in "-−")


def _letters(text: str) -> str:
    return re.sub(r"[-_/. ]", "", text.lower())


def _ask_direction(table: Table, source: Any) -> None:
    """The measure may be named by its columns, by its rows, by a title or by the file."""
    kinds = {*table.chosen.get("metric", ()), *columns.called(table, "metric")}
    names = [
        [header.label for header in table.chosen["value"]],
        *(measures.values_of(table, header) for header in kinds),
        *([title] for title in table.titles),
        [] if isinstance(source, pd.DataFrame) else [Path(source).stem],
    ]
    for each in names:
        found = [MORE_IS_BETTER.intersection(measures.words_in(name)) for name in each]
        if found and all(found):
            cause = f"{min(found[0])!r} suggests that higher is better"
            table.reading.doubt(table.sheet.name, cause, "--maximize", "--minimize")
            return


def _keep_named_rows(table: Table) -> None:
    def is_summary(row: Row) -> bool:
        names = [row.text(header.column) for header in table.chosen["instance"]]
        return any(map(_SUMMARY.fullmatch, names if any(names) else row.texts()))

    table.leave_out(is_summary, "a summary")
    for header in (*table.chosen["instance"], *table.chosen["method"]):
        blank = [(row, "the cell is blank") for row in table.rows if not row.text(header.column)]
        table.reject(header, blank, mend="fill it in")  # but a method may be called "none"


def _runs(table: Table, cells: dict[Header, str], maximize: bool) -> pd.DataFrame:
    """A row per score, with no value where it `missed`."""
    statuses = [h for h in columns.called(table, "status") if table.has("method")]

    def is_miss(row: Row, header: Header) -> bool:
        text = row.text(header.column)
        has_failed = any(_letters(row.text(h.column)) in _FAILED for h in statuses)
        return has_failed or _is_no_solution(text.lstrip("-−") if maximize else text)

    def name(row: Row, role: str) -> str:
        parts = (from_spreadsheet(row.text(header.column)) for header in table.chosen[role])
        return " / ".join(map(plain_name, parts) if role == "instance" else parts)

    every = [(row, header) for row in table.rows for header in cells]
    missed = [is_miss(*cell) for cell in every]
    solved = [cell for cell, is_missed in zip(every, missed, strict=True) if not is_missed]
    found = read_numbers(table, solved, {"%", *UNITS.values()}, ignored=_CURRENCIES)
    if len({each.unit for each in found if each and each.value}) > 1:
        mend = "write all in one unit, or all with none"
        table.reading.doubt(table.sheet.name, "the scores are in different units", mend=mend)
    table.reading.settle()
    values = (each.value for each in found if each)
    runs = pd.DataFrame(
        {
            "line": [row.line for row, _ in every],
            "instance": [name(row, "instance") or f"line {row.line}" for row, _ in every],
            "method": [from_spreadsheet(cells[h]) or name(row, "method") for row, h in every],
            "value": [float("nan") if is_missed else next(values) for is_missed in missed],
        }
    ).assign(missed=missed, reference=0)
    if any(missed) and not _is_study(table):
        lines = list(runs["line"][runs["missed"]].unique())
        table.note(f"{sum(missed):,} with no solution will rank last ({lines_text(lines)})")
    return runs


def _is_study(table: Table) -> bool:
    """Whether it is our own runs.csv, in which each row is known to be a run."""
    ours = {"reference", "found_by", "status"} <= {header.text for header in table.headers}
    return ours and table.has("method")


def _as_in_study(table: Table, runs: pd.DataFrame) -> pd.DataFrame:
    """Values are taken as gaps to their reference, and a failed run is no miss."""
    named = {header.text: header for header in table.headers}
    runs["missed"] = [row.text(named["status"].column) == "no-solution" for row in table.rows]
    if table.chosen["value"][0].text == "value":
        table.chosen["reference"] = (named["reference"],)
        cells = [(row, named["reference"]) for row in table.filled(named["reference"])]
        found = zip(cells, read_numbers(table, cells), strict=True)
        runs["reference"] = runs["line"].map({row.line: q.value for (row, _), q in found if q})
    return runs
