"""Keeping apart the measures that share a table of scores, in its rows or in its columns."""

import re
from collections.abc import Collection, Iterable, Sequence
from statistics import median

from workbench.files.cells import columns
from workbench.files.cells.headers import Header
from workbench.files.cells.layout import is_named
from workbench.files.cells.quantities import least_reading
from workbench.files.cells.reading import quoted
from workbench.files.cells.roles import MEASURE, OF_INSTANCE
from workbench.files.cells.tables import Table
from workbench.files.cells.text import folded

_WORD = re.compile(r"[^\W_]+?(?<=[a-z]{2})(?=[A-Z])|[^\W_]+")


def words_in(text: str) -> list[str]:
    """Unlike a header's words, these keep "F1" whole, and keep units."""
    return [folded(word) for word in _WORD.findall(text)]


def keep_rows_of(table: Table, metric: str, among: Sequence[Header]) -> bool:
    """Keep the rows that hold a metric, given as "VALUE" or "COLUMN=VALUE", if there are any."""
    name, _, value = metric.partition("=")
    named = [header for header in table.headers if value and is_named(header, name)]
    value = folded(value if named else metric)
    found = [h for h in named or among if value in map(folded, values_of(table, h))]
    found = [h for h in found if h in columns.called(table, "metric")] or found
    if found[1:]:
        ways = (_metric_way(f"#{header.column + 1}={value}") for header in found)
        cause = f"{value!r} is in the columns {' and '.join(map(table.title_of, found))}"
        raise table.reading.refusal(table.place(), cause, mend=f"make it {' or '.join(ways)}")
    if found:
        table.leave_out(lambda row: folded(row.text(found[0].column)) != value, f"not of {metric}")
        table.chosen["metric"] = (*table.chosen.get("metric", ()), found[0])
    return bool(found)


def ask_about_rows(table: Table) -> None:
    """Rows of one instance and method are averaged, so they may differ only as runs do."""
    keys = [*table.chosen["instance"], *table.chosen["method"]]
    groups: dict[tuple[str, ...], list[int]] = {}
    first: dict[tuple[str, ...], int] = {}
    for place, row in enumerate(table.rows):
        key = tuple(row.text(header.column) for header in keys) if keys else (str(place),)
        groups.setdefault(key, []).append(place)
        first.setdefault((*key, *(row.text(h.column) for h in table.chosen["run"])), row.line)
    firsts = set(first.values())
    repeated = [row for row in table.rows if row.line not in firsts]
    doubts = len(table.reading.doubts)
    for header in table.unused():
        cells = [row.text(header.column) for row in table.rows]
        kinds, counts = len(set(cells)), [len({cells[k] for k in each}) for each in groups.values()]
        is_text = table.kind(header) != "number"
        is_crossed = 1 < kinds == min(counts) and len(groups) > 1  # each group has every value
        is_measured = not is_text and not MEASURE.isdisjoint(words_in(header.text))
        is_index = not (header.column or header.text)
        explains = bool(repeated) and max(counts) > 1 and not (is_measured or is_index)
        is_metric = is_text and kinds > 1 and header in columns.called(table, "metric")
        if (is_metric or is_crossed or explains) and header not in columns.called(table, "status"):
            _ask_about(table, header)
    are_runs = table.has("method") and not table.has("run")  # a row per score needs no numbers
    if repeated and not are_runs and len(table.reading.doubts) == doubts:
        name = " ".join(repeated[0].text(h.column) for h in (*keys, *table.chosen["run"]))
        mend = "give each instance one row, or number its runs in a column called run"
        table.reading.doubt(table.place(repeated[0]), f"{name!r} has a row already", mend=mend)


def method_columns(table: Table, headers: list[Header], metrics: list[str]) -> dict[Header, str]:
    """With a column per method, their names. Those of `metrics` that choose columns are removed."""
    names = {header: header.text for header in headers}
    for metric in list(metrics):
        wanted = set(words_in(metric))
        if kept := [h for h, name in names.items() if wanted and wanted < set(words_in(name))]:
            names = {header: _without(names[header], wanted) for header in kept}
            metrics.remove(metric)
    if columns.is_given(table, "method"):
        return names
    as_methods = table.reading.column_way("method", "none") + " if each column is a method"
    further = [header for header in names if not _may_be_method(table, header, names[header])]
    if further:
        cause = f"is {' or '.join(map(table.title_of, further))} a method?"
        ways = (ignore_way(table, further), as_methods)
        table.reading.doubt(table.place(), cause, *ways)
    rest = {header: name for header, name in names.items() if header not in further}
    vocabulary = MEASURE | _words_of_other_scales(table, rest)
    kinds = {h: " ".join(w for w in words_in(name) if w in vocabulary) for h, name in rest.items()}
    methods = {_without(name, vocabulary) for name in rest.values()}
    if len(set(kinds.values())) > 1 and (len(methods) < len(rest) or all(kinds.values())):
        found = [_metric_way(kind) for kind in dict.fromkeys(kinds.values()) if kind]
        plain = "" if all(kinds.values()) else ignore_way(table, [h for h in rest if kinds[h]])
        cause = "the columns seem to hold several measures, which are never ranked together"
        table.reading.doubt(table.place(), cause, plain, *found, as_methods)
    return names


def ask_which_measure(table: Table, headers: Sequence[Header]) -> None:
    cause = f"are the scores in {' or '.join(map(table.title_of, headers))}?"
    table.reading.doubt(table.place(), cause, *(_metric_way(_name(h)) for h in headers))


def names_measures(table: Table, header: Header) -> bool:
    """Whether a column says which measure each row holds."""
    are_known = all(MEASURE.intersection(words_in(value)) for value in values_of(table, header))
    return are_known or header in columns.called(table, "metric")


def ignore_way(table: Table, headers: Iterable[Header]) -> str:
    return table.reading.way("ignore", ",".join(map(_name, headers)))


def values_of(table: Table, header: Header) -> list[str]:
    return list(dict.fromkeys(row.text(header.column) for row in table.rows))


def _ask_about(table: Table, header: Header) -> None:
    values = values_of(table, header)
    prefix = "" if table.kind(header) == "text" else f"{_name(header)}="
    ways = [_metric_way(prefix + value) for value in values[:4] if value]
    if names_measures(table, header):
        why = "different measures are never ranked together"
    else:
        why = "they may be measures, instances or runs"
        parts = sorted([*table.chosen["instance"], header], key=lambda each: each.column)
        ways.append(columns.way(table, "instance", *parts))
        has_run = columns.is_given(table, "run")
        ways.append(ignore_way(table, [header]) if has_run else columns.way(table, "run", header))
    shown = ", ".join(map(repr, values[:8])) + ", ..." * bool(values[8:])
    table.reading.doubt(table.place(None, header), f"it has {shown}, and {why}", *ways)


def _may_be_method(table: Table, header: Header, name: str) -> bool:
    """Not if it is empty, holds such as "20x5", or is called only "size" or "time"."""
    values = [value for value in values_of(table, header) if value]
    is_unread = any(v[0].isdigit() for v in values) and not any(map(least_reading, values))
    is_further = bool(found := set(words_in(name))) and found <= MEASURE | OF_INSTANCE
    return bool(values) and not is_unread and not is_further


def _words_of_other_scales(table: Table, names: dict[Header, str]) -> set[str]:
    """The x and y of "GA x", "GA y", "SA x" and "SA y", if their sizes are far apart."""
    for end in (-1, 0):
        sizes: dict[str, list[float]] = {}
        for header, name in names.items():
            found = [abs(q.value) for text in table.texts(header) if (q := least_reading(text))]
            if found and (parts := words_in(name))[1:] and parts[end].isalpha():
                sizes.setdefault(parts[end], []).append(median(found))
        shared = {word: each for word, each in sizes.items() if each[1:]}
        if shared and max(map(min, shared.values())) > 2 * min(map(max, shared.values())):
            return set(shared)
    return set()


def _without(name: str, unwanted: Collection[str]) -> str:
    rest = _WORD.sub(lambda word: "" if folded(word[0]) in unwanted else word[0], name)
    rest = re.sub(r"\(\W*\)|\[\W*\]", "", rest).strip(" _.:/-")
    return re.sub(r"^\(([^()]*)\)$", r"\1", rest)


def _name(header: Header) -> str:
    return header.text if header.text and "," not in header.text else f"#{header.column + 1}"


def _metric_way(metric: str) -> str:
    return f"--metric {quoted(metric)}"
