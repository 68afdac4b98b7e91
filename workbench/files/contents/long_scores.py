"""Recognising a table of scores with a row per score, whatever its columns are called."""

from collections.abc import Mapping

from experiments.metrics import WORDS, is_called
from models.problem.errors import InputError, unknown
from workbench.files.cells.headers import Header
from workbench.files.cells.tables import Table
from workbench.files.values.numbers import readings

ROLES = ("instance", "method", "value")


def long_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, Header] | None:
    """The column for each role; None for a table with a column per method."""
    for role in chosen.keys() - {*ROLES, "run"}:
        raise unknown("column role", role, (*ROLES, "run"))
    headers = [header for header in table.headers if header.text]
    run = _meant(table, "run", chosen, []) if "run" in chosen else []
    scored = [h for h in headers if h not in run and not is_called("run", h.text)]
    numeric = [h for h in scored if is_numeric(table, h) and h.words]
    text = [h for h in scored if not is_numeric(table, h) and _distinct(table, h)]
    text = [h for h in text if not is_called("metric", h.text)]
    found = {
        role: _meant(table, role, chosen, numeric if role == "value" else headers) for role in ROLES
    }
    if "method" not in chosen:  # a column of scores may well be called "our method"
        found["method"] = [header for header in found["method"] if header in text]
    if not (chosen or found["method"] or _looks_long(table, text, numeric, found["value"])):
        return None
    for role, others in (("instance", text), ("method", text), ("value", numeric)):
        taken = [each[0] for each in found.values() if len(each) == 1]
        found[role] = found[role] or [header for header in others if header not in taken]
    unsettled = [role for role in ROLES if len(found[role]) != 1]
    if unsettled or len({found[role][0].column for role in ROLES}) < len(ROLES):
        flags = " ".join(f"--column {role}=NAME" for role in unsettled or ROLES)
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: this looks like a table with a row "
            "per score, which needs a column each for the instance, the method and the value. "
            f"Its columns are {', '.join(header.text for header in headers)}. Add {flags}; "
            "or give a row per instance and a column per method"
        )
    return {role: found[role][0] for role in ROLES} | ({"run": run[0]} if run else {})


def _meant(table: Table, role: str, chosen: Mapping[str, str], among: list[Header]) -> list[Header]:
    named = [h for h in table.headers if h.text.casefold() == chosen.get(role, role).casefold()]
    named = named or [h for h in table.headers if chosen.get(role) == f"#{h.column + 1}"]
    if role in chosen and not named:
        cause = unknown("column", chosen[role], (header.text for header in table.headers))
        raise InputError(f"{table.sheet.name}: {cause}")
    words = WORDS[role]
    return named or [h for h in among if h.words & words or h.text.casefold() == "data set"]


def _looks_long(
    table: Table, text: list[Header], numeric: list[Header], values: list[Header]
) -> bool:
    """Two columns of names that both repeat, beside one column of scores or one called so."""
    repeating = [header for header in text if 1 < _distinct(table, header) < len(table.rows)]
    return len(repeating) > 1 and (len(numeric) == 1 or bool(values))


def is_numeric(table: Table, header: Header) -> bool:
    cells = [row.cell(header.column) for row in table.rows if not row.is_blank(header.column)]
    plain = [any(each.unit in (None, "%") for each in readings(c).values()) for c in cells[:200]]
    return sum(plain) > len(plain) / 2


def _distinct(table: Table, header: Header) -> int:
    return len({row.text(header.column) for row in table.rows} - {""})
