"""A rules table from a file: a row per ship class, with its length limit and its needs."""

import re
from collections.abc import Mapping
from typing import Any

from models.problem.rules import Rules, ShipClass
from workbench.files.cells import columns
from workbench.files.cells.documents import known_part, located
from workbench.files.cells.layout import find_table
from workbench.files.cells.options import Options
from workbench.files.cells.quantities import nearest
from workbench.files.cells.reading import Reading, reading_with
from workbench.files.cells.sheets import Document, is_source, read_source
from workbench.files.cells.tables import Table
from workbench.files.values.amounts import read_amounts, read_counts

_OPEN_END = re.compile(r"(>|≥|over|above).*|.*\+|inf(inity)?|∞|any", re.I)
_LIMIT = re.compile(r"(?:[\d.,]+ ?[-–] ?|up to )?(<=|≤|<)? ?(.*)", re.I)
_NEEDS = [("max_length", "below_length"), ("horsepower",), ("tugs",), ("duration",)]


def read_rules(source: Any) -> Rules:
    """The rules for a generated instance, whose command has no flags for reading."""
    with reading_with(Options(), {}) as reading:
        rules = rules_in(source, reading)
    return rules


def rules_in(source: Any, reading: Reading) -> Rules:
    """`source` is a file, a DataFrame, a list of rows as in JSON, or the rules themselves."""
    if isinstance(source, Rules):
        return source
    if not is_source(source):
        return Rules.from_list(source)
    reading = reading.without("columns", "sheet", "skip_incomplete")
    if not isinstance(found := read_source(source, reading), Document):
        return _from_table(find_table(found, reading, "rules", _NEEDS))
    top = found.content if isinstance(found.content, Mapping) else {"rules": found.content}
    top = known_part(
        {key: x for key, x in top.items() if key not in ("ships", "tugs")}, source, reading
    )
    with located(source):
        return Rules.from_list(top.get("rules"))


def _from_table(table: Table) -> Rules:
    found = {role: columns.one(table, role, insist=True) for role in table.roles}
    power, tugs, duration = found["horsepower"], found["tugs"], found["duration"]
    if not (power and tugs and duration and columns.called(table, *_NEEDS[0])):
        mend = "give it the columns max_length, horsepower, tugs and duration"
        raise table.reading.refusal(
            table.place(), "this is not a table of tug requirements", mend=mend
        )
    for header in (power, tugs, duration):
        table.require(header)
    powers = read_amounts(table, power, table.roles["horsepower"], zero=True)
    counts, minutes = (
        read_counts(table, tugs),
        read_amounts(table, duration, table.roles["duration"]),
    )
    limits = _limits(table)
    table.reading.settle()
    classes = []
    for line in (row.line for row in table.rows):
        with located(f"{table.sheet.name}, line {line}"):
            power_needed, lasting = nearest(powers[line]), nearest(minutes[line])
            classes.append(ShipClass(power_needed, counts[line], lasting, **limits.get(line, {})))
    table.say_columns(len(classes), "rule")
    classes.sort(
        key=lambda row: (row.max_length or row.below_length or float("inf"), not row.below_length)
    )
    with located(table.sheet.name):
        return Rules(tuple(classes))


def _limits(table: Table) -> dict[int, dict[str, float]]:
    """By line. A cell may be like 200, <300 or 100-200, and the last row's like >300."""
    limits: dict[int, dict[str, float]] = {}
    for role in _NEEDS[0]:
        for header in table.chosen[role]:
            texts = {row.line: row.text(header.column) for row in table.rows}
            parts = {
                n: _LIMIT.fullmatch("" if _OPEN_END.fullmatch(x) else x) for n, x in texts.items()
            }
            cells = {line: found.groups() for line, found in parts.items() if found}
            table.set_rows(
                [row.with_cells({header.column: cells[row.line][1]}) for row in table.rows]
            )
            for line, metres in read_amounts(table, header, table.roles[role]).items():
                key = "below_length" if cells[line][0] == "<" else role
                limits.setdefault(line, {})[key] = metres
    return limits
