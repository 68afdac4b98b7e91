"""Whether a fleet table's column of numbers counts its tugs, or numbers them."""

import warnings

from models.problem.errors import InputError, whole
from models.problem.instance import MAX_TUGS
from workbench.files.cells.headers import Header
from workbench.files.cells.tables import Table
from workbench.files.cells.text import is_whole
from workbench.files.contents.names import name_key

_PLURALS = frozenset({"tugs", "tugboats"})
_LARGEST_CLASS = 20  # of like tugs in one port; a greater "number" is more likely a hull's


def checked_count(count: float, so_far: int, least: int) -> int:
    if so_far + whole(count, "the count", least) > MAX_TUGS:
        raise InputError(
            f"the fleet is over the limit of {MAX_TUGS} tugs: solve each port area alone"
        )
    return int(count)


def name_and_count(table: Table) -> tuple[Header | None, Header | None]:
    name, count, chosen = _name_column(table), table.optional("count"), table.options.columns
    if name and count and name.column == count.column:
        return (name, None) if "tug" in chosen else (None, count)
    if "count" in chosen:
        return name, count
    if count:
        return name, count if _counts(table, name, count) else None
    for header in (h for h in table.headers if "tug" in h.roles and h.words & _PLURALS):
        texts = [row.text(header.column) for row in table.rows]
        if all(map(is_whole, texts)) and not (header == name and "tug" in chosen):
            if header == name and not _is_run(list(map(int, texts)), least=3):
                raise _question(table, header)
            _warn_of_serials(table, header)
    return name, None


def _name_column(table: Table) -> Header | None:
    """The first of several, if they agree on which rows are one tug."""
    found = table.candidates("tug")
    if len(found) < 2:
        return found[0] if found else None
    rows = [[name_key(row.text(header.column)) for header in found] for row in table.rows]
    # A blank name is a tug of its own.
    labels = {tuple(key or str([k]) for key in keys) for k, keys in enumerate(rows)}
    if any(len(set(column)) < len(labels) for column in zip(*labels, strict=True)):
        raise table.ambiguous("tug", found)
    others = " or ".join(table.flag("tug", header) for header in found[1:])
    _warn(table, found[0], f"names the tugs. If not, add {others}")
    return found[0]


def _counts(table: Table, name: Header | None, count: Header) -> bool:
    """Serial numbers differ from tug to tug, and mostly rise. A header such as "Quantity" is
    believed; a bare "Number" before the names is more likely theirs."""
    labelled = [
        (name_key(row.text(name.column)) if name else "", row.text(count.column))
        for row in table.rows
        if is_whole(row.text(count.column))
    ]
    is_named = any(label and not label.isdecimal() for label, _ in labelled)
    # A roster repeats a tug's number with its name.
    numbers = [int(text) for _, text in (dict.fromkeys(labelled) if is_named else labelled)]
    if len(set(numbers)) < len(numbers) or max(numbers, default=0) <= 1:
        return True
    is_serial, is_rising = _is_run(sorted(numbers), least=3), numbers == sorted(numbers)
    if count.words != {"number"}:
        if is_serial and is_rising and ((is_named and numbers[0] == 1) or len(numbers) > 4):
            _warn_of_counts(table, count)
        return True
    leads_names = is_named and name is not None and count.column < name.column
    if leads_names and is_serial and is_rising and numbers[0] == 1:
        _warn_of_serials(table, count)
        return False
    if name and not is_named:  # another column numbers the rows
        return True
    if (
        (is_serial and numbers != [3, 2, 1])
        or numbers == [1, 2]
        or max(numbers) > _LARGEST_CLASS
        or (is_named and (is_rising or leads_names) and len(numbers) > 2)
    ):
        raise _question(table, count)
    if is_named:
        _warn_of_counts(table, count)
    return True


def _is_run(numbers: list[int], least: int) -> bool:
    return len(numbers) >= least and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _warn(table: Table, header: Header, reading: str) -> None:
    warnings.warn(f"{table.sheet.name}: it is assumed that {header.text!r} {reading}", stacklevel=1)


def _warn_of_counts(table: Table, header: Header) -> None:
    _warn(table, header, "counts the tugs. If it numbers them, add --column count=none")


def _warn_of_serials(table: Table, header: Header) -> None:
    _warn(table, header, f"numbers the tugs. If it counts them, add {table.flag('count', header)}")


def _question(table: Table, header: Header) -> InputError:
    return InputError(
        f"{table.place(table.rows[0], header)}: does it count tugs, or number them? "
        f"Add {table.flag('count', header)} or {table.flag('tug', header)}; or --column "
        "count=none to leave it out"
    )
