"""A table of scores to compare: a row per instance and a column per method, or a `runs.csv`."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import pandas as pd

from experiments.exhibits.escaping import from_spreadsheet
from experiments.metric_columns import of_one_metric
from experiments.metrics import is_called, refuse_mixed_rows, refuse_mixed_runs, with_metrics
from experiments.statistics.gaps import mean_gaps
from models.problem.errors import InputError
from workbench.files.cells.documents import located
from workbench.files.cells.headers import Header, folded
from workbench.files.cells.options import Options, flag, log
from workbench.files.cells.sheets import Row, Sheet, read_sheets
from workbench.files.cells.tables import Table, lines_text, table_under
from workbench.files.contents.long_scores import is_numeric, long_columns
from workbench.files.values.numbers import read_numbers, readings

_LABELS = {
    "",
    "instance",
    "instances",
    "dataset",
    "data set",
    "problem",
    "name",
    "id",
    "case",
    "no",
    "#",
}
_SUMMARIES = {
    "mean",
    "average",
    "avg",
    "median",
    "mean rank",
    "average rank",
    "avg rank",
    "avg. rank",
}


def read_scores(
    path: Path,
    options: Options,
    columns: Mapping[str, str] | None = None,
    metrics: Sequence[str] = (),
) -> pd.DataFrame:
    """Each of `metrics` is a value that the rows must hold, or the column with the scores."""
    tops = [(sheet, top) for sheet in read_sheets(path, options) if (top := _header_row(sheet))]
    if len(tops) > 1:
        raise InputError(
            f"{' and '.join(s.name for s, _ in tops)} each hold a table: choose one with --sheet"
        )
    if not tops:
        raise InputError(
            f"{path} holds no table with a header, a row per instance and a column per method"
        )
    table = table_under(*tops[0], options)
    _drop_summaries(table)
    chosen, metrics = dict(columns or {}), list(metrics)
    scored = {h.text.casefold() for h in table.headers if is_numeric(table, h)}
    if "value" not in chosen and (found := [m for m in metrics if m.casefold() in scored]):
        chosen["value"] = found[0]
        metrics.remove(found[0])
    roles = long_columns(table, chosen)
    if roles is None:
        return _from_wide(table, metrics)
    named = {folded(header.text): header for header in table.headers}
    if "reference" in named and folded(roles["value"].text) == "value":  # a study's runs.csv
        roles["reference"] = named["reference"]
    others = [header for header in table.headers if header not in roles.values()]
    table, picked = _with_metrics(table, others, metrics)
    if not ("reference" in roles and "found_by" in named):  # else each row is known to be a run
        cells = _texts(table, [roles["instance"], roles["method"]])
        run = [roles["run"]] if "run" in roles else []
        with located(table.sheet.name):
            refuse_mixed_runs(cells, _texts(table, others + run), _name(run[0]) if run else None)
    table.say_unused([*roles.values(), *picked])
    return _from_runs(table, roles)


def _drop_summaries(table: Table) -> None:
    """The last rows, unless their word is one of a column's kinds, as "mean" beside "best"."""

    def marked(row: Row) -> set[int]:
        return {h.column for h in table.headers if folded(row.text(h.column)) in _SUMMARIES}

    last = list(takewhile(marked, reversed(table.rows)))
    earlier = table.rows[: len(table.rows) - len(last)]
    kinds = {
        header.column
        for header in table.headers
        if last and not is_called("instance", header.text)
        if sum(folded(row.text(header.column)) in _SUMMARIES for row in earlier) > 1
    }
    while table.rows and marked(table.rows[-1]) - kinds:
        log.info(
            "%s: line %d is a summary, and is left out", table.sheet.name, table.rows.pop().line
        )


def _name(header: Header) -> str:
    return header.text or f"#{header.column + 1}"


def _texts(table: Table, headers: list[Header]) -> pd.DataFrame:
    texts = {_name(h): [row.text(h.column) for row in table.rows] for h in headers}
    return pd.DataFrame(texts, range(len(table.rows)), dtype=str)


def _with_metrics(
    table: Table, among: list[Header], metrics: Sequence[str]
) -> tuple[Table, list[Header]]:
    """The rows of these metrics, and the columns that name them."""
    if not metrics:
        return table, []
    with located(table.sheet.name):
        kept, chosen = with_metrics(_texts(table, among), metrics)
    if others := [row.line for place, row in enumerate(table.rows) if place not in kept.index]:
        what = " and ".join(f"{name!r} is not {value!r}" for name, value in chosen.items())
        log.info("%s: left out %s, where %s", table.sheet.name, lines_text(others), what)
    rows = [table.rows[place] for place in kept.index]
    return replace(table, rows=rows), [header for header in among if _name(header) in chosen]


def _header_row(sheet: Sheet) -> Row | None:
    """Of the rows that reach the last column before the numbers begin, that with the most names."""

    def filled(row: Row) -> dict[int, str]:
        return {column: text for column in range(len(row.cells)) if (text := row.text(column))}

    def has_numbers(row: Row) -> bool:
        found = (each for text in filled(row).values() for each in readings(text).values())
        return any(each.unit in (None, "%") for each in found)

    rows = [row for row in sheet.rows[:60] if len(filled(row)) > 1]
    if not any(map(has_numbers, rows[1:])):
        return None
    last = max(max(filled(row)) for row in rows)
    first, *others = (row for row in rows if last in filled(row))
    above = [first, *takewhile(lambda row: not has_numbers(row), others)]
    return max(above, key=lambda row: len(set(filled(row).values())))


def _from_wide(table: Table, metrics: Sequence[str]) -> pd.DataFrame:
    def has_numbers(header: Header) -> bool:
        return any(readings(row.cell(header.column)) for row in table.rows)

    def is_empty(header: Header) -> bool:
        return all(row.is_blank(header.column) for row in table.rows)

    used = [header for header in table.headers if header.text or not is_empty(header)]
    text = [h for h in used if folded(h.text) in _LABELS or not (has_numbers(h) or is_empty(h))]
    if not text:
        text = used[:1]
        numbers = [row.text(text[0].column) for row in table.rows]
        if numbers != [str(n) for n in range(1, len(numbers) + 1)]:
            raise InputError(
                f"{table.sheet.name}, line {table.header_line}: is the first column, "
                f"{text[0].text!r}, a method "
                "or the instances? Give the instances a column with the header 'instance'"
            )
    scored = [header for header in used if header not in text]
    with located(f"{table.sheet.name}, line {table.header_line}"):
        places, names, metrics = of_one_metric([header.text for header in scored], metrics)
    methods = [scored[k] for k in places]
    names = list(map(from_spreadsheet, names))
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: each method needs a column "
            "with a name of its own"
        )
    table, picked = _with_metrics(table, text, metrics)
    text = [header for header in text if header not in picked] or text
    if picked:
        _drop_summaries(replace(table, headers=text))
    with located(table.sheet.name):
        refuse_mixed_rows(_texts(table, text))
    labels = [
        " ".join(from_spreadsheet(row.text(h.column)) for h in text).strip() for row in table.rows
    ]
    _refuse_repeats(table, labels)
    _warn_of_kinds(table, text)
    source = " + ".join(repr(header.text) for header in text)
    log.info("%s: instances from %s; methods %s", table.sheet.name, source, ", ".join(names))
    table.say_unused([*text, *methods, *picked])
    return pd.DataFrame(_numbers(table, methods), labels, names)


def _warn_of_kinds(table: Table, text: list[Header]) -> None:
    """A column that gives each named instance the same few rows may hold metrics."""
    named = [header for header in text if is_called("instance", header.text)]
    if len(text) != 2 or len(named) != 1:
        return
    other = next(header for header in text if header not in named)
    instances, kinds = (_texts(table, [h]).iloc[:, 0].unique() for h in (named[0], other))
    if min(len(instances), len(kinds)) > 1 and len(instances) * len(kinds) == len(table.rows):
        warnings.warn(
            f"{table.sheet.name}: each value of {_name(other)!r} counts as an instance of its own. "
            f"If they are metrics, choose one, as in {flag('metric', kinds[0])}",
            stacklevel=1,
        )


def _refuse_repeats(table: Table, labels: list[str]) -> None:
    seen: dict[str, int] = {}
    for row, label in zip(table.rows, labels, strict=True):
        if label and seen.setdefault(label, row.line) != row.line:
            raise InputError(
                f"{table.sheet.name}, line {row.line}: the instance {label!r} is also on "
                f"line {seen[label]}. "
                "Runs are not instances: give one row each or, with a row per score, add "
                "--column instance=NAME --column method=NAME --column value=NAME"
            )


def _from_runs(table: Table, named: dict[str, Header]) -> pd.DataFrame:
    figures = [name for name in ("value", "reference") if name in named]
    runs = pd.DataFrame(_numbers(table, [named[name] for name in figures]), columns=figures)
    table.complete_rows([named["instance"], named["method"]])
    for name in ("instance", "method"):
        runs[name] = [from_spreadsheet(row.text(named[name].column)) for row in table.rows]
    log.info(
        "%s: %r is averaged per %r (the instance) and %r (the method)",
        table.sheet.name,
        *(named[role].text for role in ("value", "instance", "method")),
    )
    return mean_gaps(
        runs.assign(reference=runs["reference"].fillna(0) if "reference" in runs else 0)
    )


def _numbers(table: Table, headers: list[Header]) -> list[list[float]]:
    cells = [
        (row, header) for row in table.rows for header in headers if not row.is_blank(header.column)
    ]
    found = iter(read_numbers(table, cells, ("%",)))
    return [
        [math.nan if row.is_blank(h.column) else next(found).value for h in headers]
        for row in table.rows
    ]
