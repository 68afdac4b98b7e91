"""The columns that hold a ship's or a tug's own fields, each read as its role's kind."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from workbench.files.cells.headers import Header
from workbench.files.cells.quantities import nearest
from workbench.files.cells.tables import Table
from workbench.files.contents.sailing import Sailing
from workbench.files.values.amounts import read_amounts, read_rates
from workbench.files.values.clock import Clock


def read_fields(
    table: Table, clock: Clock, near: Mapping[int, int], sailing: Sailing | None
) -> dict[int, dict[str, Any]]:
    """By line, the keywords for a Ship or a Tug. A time with no date is the next after `near`."""
    fields: dict[int, dict[str, Any]] = {}
    for name, role in table.roles.items():
        if not (role.field and (columns := table.chosen.get(name))):
            continue
        header = columns[0]
        values: Mapping[int, Any]
        if role.kind == "time":
            values = clock.read(table, columns, near, after=True).minutes
        elif role.kind == "rate":
            values = read_rates(table, header)
        elif role.kind == "amount":
            values = {
                n: nearest(x) for n, x in read_amounts(table, header, role, zero=True).items()
            }
        elif role.kind == "place" and sailing:
            values = read_places(table, columns, sailing)[0]
        else:
            values = {row.line: row.text(header.column) for row in table.filled(header)}
        for line, value in values.items():
            fields.setdefault(line, {})[role.field] = value
    return fields


def read_places(table: Table, headers: Sequence[Header], sailing: Sailing) -> list[dict[int, str]]:
    """For each column, its places by line. One doubt names all that the sailing table lacks."""
    cells = [(row, h) for row in table.rows for h in headers if not row.is_blank(h.column)]
    places = {text: sailing.place(text) for text in {row.text(h.column): 0 for row, h in cells}}
    if lacking := [text for text, place in places.items() if place is None]:
        near = {
            text: difflib.get_close_matches(text, sailing.places, 1, 0.75) for text in lacking[:10]
        }
        names = [
            f"{text!r}" + "".join(f" (did you mean {x!r}?)" for x in near[text]) for text in near
        ]
        cause = f"the sailing table lacks {', '.join(names)}"
        cause += f" and {len(lacking) - 10} more" if lacking[10:] else ""
        faults = [(row, h) for row, h in cells if places[row.text(h.column)] is None]
        mend = f"add {'them' if lacking[1:] else 'it'} to {sailing.source}"
        table.reject(faults[0][1], [(row, cause) for row, _ in faults], mend=mend)
    return [
        {row.line: found for row in table.rows if (found := places.get(row.text(header.column)))}
        for header in headers
    ]
