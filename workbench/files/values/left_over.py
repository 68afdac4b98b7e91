"""Advice on unused columns whose values could complete a job, whatever they are called."""

from collections.abc import Callable

from workbench.files.cells.headers import Header
from workbench.files.cells.tables import Table
from workbench.files.values.job_columns import mostly
from workbench.files.values.teams import names_in
from workbench.files.values.time_columns import kind_of

_OTHER_MEANINGS = {"arrival", "planned", "start", "date", "length", "name", "job"}


def advice_on_tugs(
    table: Table, team: list[Header], unused: list[Header], is_tug: Callable[[str], bool]
) -> list[str]:
    more = [
        header
        for header in unused
        if not header.roles.keys() & {"from", "to", "berth", "base"}
        and kind_of(table, header) == "text"
        and mostly(table, header, lambda text: any(map(is_tug, names_in(text))))
    ]
    if not more or "tugs" in table.options.columns:
        return []
    return [
        f"{table.sheet.name}: a column that is not used names tugs too. "
        f"If they are of the team, add {table.flag('tugs', *team, *more)}"
    ]


def advice_on_ends(table: Table, unused: list[Header], has_starts: bool = True) -> list[str]:
    """For a table of jobs with no end or duration."""
    if table.options.columns.keys() & {"duration", "end"}:
        return []
    ways = []
    for header in (each for each in unused if not each.roles.keys() & _OTHER_MEANINGS):
        is_timed = header.says_time or header.unit in ("minutes", "hours", "seconds")
        if (kind := kind_of(table, header)) in ("stamp", "clock"):
            ways += [table.flag("end", header)] if has_starts else []
        elif (kind == "number" and is_timed) or (kind == "text" and "duration" in header.roles):
            ways.append(table.flag("duration", header))
    if not ways:
        return []
    return [
        f"{table.sheet.name}: no column is known as the end or the duration, so each job lasts "
        f"as long as its ship needs. If one is, add {' or '.join(ways)}"
    ]
