"""Choosing the columns for a role, by the user's flag or else by their headers and their values."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence

from workbench.files.cells.headers import Header
from workbench.files.cells.layout import is_named
from workbench.files.cells.quantities import least_reading
from workbench.files.cells.reading import Refusal
from workbench.files.cells.roles import CODE, NAME, NUMBER, ORDINAL, POST, TUG, Called
from workbench.files.cells.tables import TIMED, Columns, Table
from workbench.files.cells.text import folded

Fits = Callable[[Header], object]
SERIAL_DAYS = range(25_000, 75_000)  # 1968 to 2105, as spreadsheets count
_PACKED = re.compile(r"[0-2]?\d[.,]?[0-5]\d")
_LAST = 99


def choose(
    table: Table,
    role: str,
    fits: Fits | None = None,
    *,
    insist: bool = False,
    plain: bool = False,
    flag: str = "",
) -> Columns:
    """The columns for a role, which are recorded in the table; or none. Rivals are a doubt.

    `fits` tests a column's values. With `insist`, a column that is called so counts even if none
    fits, so that its cells are named as faults. With `plain`, half of a date and time may be
    completed by a column called only "Date" or "Time". `flag` is the role's name in --column.
    """
    flag = flag or role
    if (named := given(table, flag)) is not None:
        found = [completed(table, role, named, plain)] if named else []
    else:
        found = candidates(table, role, fits, plain)
        if insist and not found:
            found = candidates(table, role, table.sample, plain, any_values=True)
    if found[1:]:
        ask_which(table, flag, [_leader(table, role, each) for each in found])
    table.chosen[role] = found[0] if found else ()
    return table.chosen[role]


def one(table: Table, role: str, fits: Fits | None = None, insist: bool = False) -> Header | None:
    """As `choose`, for a role that has a single column."""
    return next(iter(choose(table, role, fits, insist=insist)), None)


def given(table: Table, role: str) -> Columns | None:
    """The columns that the user has named for a role: none for "none", and None with no flag."""
    if (wanted := table.reading.column(role)) is None:
        return None
    if found := _without_copies(table, [h for h in table.headers if is_named(h, wanted)]):
        if found[1:]:
            ask_which(table, role, [(header,) for header in found])
        return (found[0],)
    parts = [[h for h in table.headers if is_named(h, name)] for name in wanted.split("+")]
    if all(parts) and role in ("tugs", "instance"):
        return tuple(each[0] for each in parts)
    if wanted.lower() != "none":
        called = [
            h for h in table.headers if role in table.roles and h.is_called(table.roles[role])
        ]
        ways = (way(table, role, header) for header in _near(table, wanted) or called)
        cause = f"there is no column {wanted!r} (given for {role}). {columns_text(table)}"
        table.reading.doubt(table.place(), cause, *ways, mend="name one of those")
    return ()


def is_given(table: Table, *roles: str) -> bool:
    """Whether the user has settled one of these roles, if only by "none"."""
    return any(table.reading.column(role) is not None for role in roles)


def candidates(
    table: Table, role: str, fits: Fits | None = None, plain: bool = False, any_values: bool = False
) -> list[Columns]:
    """The likeliest choices for a role. Copies of a column count once."""
    ranks: dict[Columns, int] = {}
    rivals = set()
    headers = [h for h in table.headers if h.is_called(table.roles[role]) and (not fits or fits(h))]
    for header in _without_copies(table, _not_given_elsewhere(table, headers)):
        for form in table.roles[role].headers:
            if form.matches(header.words) and (any_values or _suits(table, role, form, header)):
                columns = completed(table, role, (header,), plain)
                is_bare_date = not (columns[1:] or header.subject) and is_day(table, header)
                ranks[columns] = min(
                    _LAST if is_bare_date else form.rank, ranks.get(columns, _LAST)
                )
                rivals |= {columns} if form.rival else set()
                break
    best = min(ranks.values(), default=0)
    found = [each for each, rank in ranks.items() if rank == best or each in rivals]
    if table.roles[role].kind == "team":
        return _series(found)
    if table.roles[role].kind == "name":  # words make better names than serial numbers
        return [each for each in found if table.kind(each[0]) == "text"] or found
    return [each for each in found if not any(_is_part(table, each, other) for other in ranks)]


def ask_which(table: Table, role: str, choices: Sequence[Columns]) -> None:
    """Record that several columns could have a role."""
    names = " or ".join(" + ".join(_label(table, h) for h in each) for each in choices)
    ways = [way(table, role, *each) for each in choices]
    if role == "tugs" and len({folded(each[0].text) for each in choices}) == 1:
        ways.insert(0, way(table, role, *(each[0] for each in choices)))
    mend = "" if any(ways) else "keep only one of them"
    table.reading.doubt(table.place(), f"is {role} the column {names}?", *ways, mend=mend)


def missing(
    table: Table, role: str, likely: Iterable[Header] = (), *ways: str, why: str = ""
) -> Refusal:
    """The refusal for a role that has no column. `likely` are those whose values would fit."""
    if (table.reading.column(role) or "none").lower() != "none":  # `given` has said why
        return Refusal(f"no column for {role}")
    likely = list(likely)
    near = [header for header in _near(table, role) if header in likely or not likely]
    offers = [way(table, role, header) for header in dict.fromkeys([*near, *likely][:6])]
    cause = f"no column for {role}. {why}{' ' * bool(why)}{columns_text(table)}"
    mend = "" if any(offers) else f"give the table a column called {role}"
    return table.reading.refusal(table.place(), cause, *offers, *ways, mend=mend)


def offer(table: Table, cause: str, role: str, headers: Iterable[Header], *ways: str) -> None:
    """Record that these unused columns may have a role, which "none" denies."""
    if headers := list(headers):
        cause = cause.format(" or ".join(_label(table, header) for header in headers))
        offers = ways or [way(table, role, header) for header in headers]
        none = table.reading.column_way(role, "none")
        mend = "" if none else f"call it {role}, or delete it"
        table.reading.doubt(table.place(), cause, *offers, none, mend=mend)


def way(table: Table, role: str, *headers: Header) -> str:
    """The flag that gives these columns a role."""
    names = (f"#{h.column + 1}" if _has_twin(table, h) else h.text for h in headers)
    return table.reading.column_way(role, "+".join(names))


def columns_text(table: Table) -> str:
    return f"The columns are {', '.join(header.text for header in table.headers if header.text)}"


def called(table: Table, *roles: str) -> list[Header]:
    """The columns whose headers suggest one of these roles, whatever their values."""
    return [h for h in table.headers if any(h.is_called(table.roles[role]) for role in roles)]


def are_packed(table: Table, header: Header) -> bool:
    """Whether a column's numbers could all be times of day like 0830."""
    is_plain = not header.units - {"hhmm"} and not header.says_date
    return is_plain and all(map(_PACKED.fullmatch, table.texts(header)))


def _suits(table: Table, role: str, form: Called, header: Header) -> bool:
    """Whether a column's values are of the role's kind."""
    kind = table.kind(header)
    if table.roles[role].kind != "time" or kind in TIMED:
        return kind != "blank"
    if kind != "number" or (form.timed and not (header.says_time or "#time" in header.words)):
        return False
    counts_days = header.says_date or header.words & {"weekday", "dow", "month", "year", "week"}
    has_dates = any(table.kind(each) in ("date", "stamp") for each in table.headers)
    return not (counts_days and has_dates) or table.mostly(header, _is_serial_day)


def _is_serial_day(text: str) -> bool:
    return bool((found := least_reading(text)) and int(found.value) in SERIAL_DAYS)


def is_day(table: Table, header: Header) -> bool:
    """Whether a column has dates alone."""
    kind = table.kind(header)
    return kind == "date" or (kind == "number" and header.says_date)


def completed(table: Table, role: str, columns: Columns, plain: bool) -> Columns:
    """With the other half of a date and time, or with the other columns of a numbered team."""
    kind = table.roles[role].kind if role in table.roles else ""
    if kind == "team" and not columns[1:] and columns[0].words & ORDINAL:
        stem = _stem(columns[0])
        return tuple(h for h in table.headers if h.words & ORDINAL and _stem(h) == stem)
    if kind != "time" or role in ("date", "time") or columns[1:]:
        return columns
    main, values = columns[0], table.kind(columns[0])
    if values in ("clock", "number") or main.says_time:
        is_time_of_day = values == "clock" or (values == "number" and are_packed(table, main))
        if not main.says_date and (day := _partner(table, main, "date", plain, is_time_of_day)):
            return day, main
    has_day = values == "date" or main.says_date
    if has_day and (clock := _partner(table, main, "time", plain, values != "stamp")):
        return main, clock
    return columns


def _partner(table: Table, main: Header, half: str, plain: bool, is_half: bool) -> Header | None:
    """ "ETA time" for "ETA date"; or, if `main` surely `is_half`, a plain "Time"."""
    if plain and half in table.roles and (named := given(table, half)) is not None:
        return named[0] if named and named[0] != main else None
    form, others = Called(()), [header for header in table.headers if header != main]
    found = [
        header
        for header in others
        if header.subject == main.subject
        and (header.says_date if half == "date" else header.says_time)
        and _suits(table, "date" if "date" in table.roles else "available_from", form, header)
    ]
    if not found and plain and is_half and half in table.roles:
        wanted = ("date", "stamp", "number") if half == "date" else ("clock", "number")
        found = [h for (h,) in candidates(table, half, lambda h: table.kind(h) in wanted)]
    found = _without_copies(table, [h for h in found if h != main and h not in _spans(table)])
    if found[1:]:
        ask_which(table, half, [(header,) for header in found])
    return found[0] if found else None


def _spans(table: Table) -> Columns:
    return table.chosen.get("duration", ())


def _is_part(table: Table, columns: Columns, other: Columns) -> bool:
    """Whether one choice is only the date, or half, of another."""
    if columns[1:] or columns == other:
        return False
    is_same_subject = columns[0].subject == other[0].subject and table.kind(other[0]) == "stamp"
    return columns[0] in other or (is_same_subject and is_day(table, columns[0]))


def _leader(table: Table, role: str, columns: Columns) -> Columns:
    """What to name in a flag to get these columns."""
    if table.roles[role].kind != "time":
        return columns
    return (next((header for header in columns if header.subject), columns[0]),)


def _stem(header: Header) -> frozenset[str]:
    return header.subject - ORDINAL - POST - NAME - CODE - NUMBER - TUG


def _series(found: list[Columns]) -> list[Columns]:
    """ "Tug 1" and "Tug 2", or "Bow tug" and "Stern tug", are one choice."""
    series: dict[object, list[Header]] = {}
    for header in dict.fromkeys(header for each in found for header in each):
        same = series.setdefault(_stem(header), [])
        if not header.words & (ORDINAL | POST) and any(
            not h.words & (ORDINAL | POST) for h in same
        ):
            same = series.setdefault(header, [])
        same.append(header)
    return [tuple(each) for each in series.values()]


def _not_given_elsewhere(table: Table, headers: list[Header]) -> list[Header]:
    names = table.reading.options.columns.values() if "columns" in table.reading.flags else ()
    return [h for h in headers if not any(is_named(h, name) for name in names)] or headers


def _without_copies(table: Table, headers: list[Header]) -> list[Header]:
    if not headers[1:]:
        return headers
    contents = {tuple(row.text(h.column) for row in table.rows): h for h in headers[::-1]}
    return [header for header in headers if header in contents.values()]


def _near(table: Table, name: str) -> list[Header]:
    named = {folded(header.text): header for header in table.headers if header.text}
    return [named[each] for each in difflib.get_close_matches(folded(name), named, 1, 0.7)]


def _has_twin(table: Table, header: Header) -> bool:
    return not header.text or sum(folded(h.text) == folded(header.text) for h in table.headers) > 1


def _label(table: Table, header: Header) -> str:
    return (
        f"{header.text!r} (#{header.column + 1})" if _has_twin(table, header) else repr(header.text)
    )
