"""Lists with a row for each tug of a team."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import pairwise

from models.problem.errors import InputError
from workbench.files.cells.headers import Header
from workbench.files.cells.options import log
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table, lines_text
from workbench.files.contents.jobs import Stated
from workbench.files.contents.names import name_key
from workbench.files.values.job_columns import JobColumns


def one_row_a_job(
    table: Table,
    name: Header | None,
    columns: JobColumns,
    stated: dict[int, Stated],
    orders: Mapping[int, Hashable],
) -> dict[int, Stated]:
    """Rows of one ship that agree on their times and their order become the first of them.

    `orders` has, by line, what was asked for: the planned time, the places and the length.
    """
    rows = [row for row in table.rows if row.line in orders]
    label = name or next((h for h in table.headers if "job" in h.roles), None)
    ships = {row.line: _label(row, label) for row in rows}
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for line, order in orders.items():
        job = stated[line]
        is_known = ships[line] and job.team
        groups[(ships[line], order, job.start, job.end, job.duration) if is_known else line] += [
            line
        ]
    jobs: dict[int, Stated] = {}
    joined: list[int] = []
    copies: list[int] = []
    for lines in groups.values():
        teams = {frozenset(map(name_key, stated[line].team)): line for line in lines[::-1]}
        first, *others = sorted(teams.values())
        copies += set(lines) - {first, *others}
        joined += others
        parts = [stated[line] for line in (first, *others)]
        jobs[first] = _joined(table, columns, parts, lines) if others else parts[0]
    if joined:
        log.info(
            "%s: rows with one ship, times and places are one job, whose team they list (%s)",
            table.sheet.name,
            lines_text(sorted(joined)),
        )
    if copies:
        warnings.warn(
            f"{table.sheet.name}: left out {lines_text(sorted(copies))}, repeating an earlier job",
            stacklevel=1,
        )
    _warn_of_overlaps(table, jobs, ships, orders)
    return jobs


def _label(row: Row, header: Header | None) -> str:
    return "" if not header or row.is_blank(header.column) else name_key(row.text(header.column))


def _joined(table: Table, columns: JobColumns, parts: list[Stated], lines: list[int]) -> Stated:
    def unclear(role: str, header: Header) -> InputError:
        return InputError(
            f"{table.sheet.name}: {lines_text(lines)} list the tugs of one job. Is {header.text!r} "
            f"each tug's {role} or the team's? Put the team in one row, as in Ada + Bo"
            + (", or add --column horsepower=none" if header is columns.horsepower else "")
        )

    team = tuple({name_key(name): name for part in parts for name in part.team}.values())
    counts = {part.tugs for part in parts if part.tugs != len(part.team)}
    powers = {part.horsepower for part in parts} - {None}
    if columns.count and counts - {len(team)} and len({part.tugs for part in parts}) > 1:
        raise unclear("count", columns.count)
    if powers and columns.horsepower and (len(powers) > 1 or not columns.horsepower.says_needed):
        raise unclear("power", columns.horsepower)
    return parts[0]._replace(
        team=team, tugs=next(iter(counts), len(team)), horsepower=next(iter(powers), None)
    )


def _warn_of_overlaps(
    table: Table, jobs: dict[int, Stated], ships: dict[int, str], orders: Mapping[int, Hashable]
) -> None:
    """With no names, only equal orders suggest that two rows are of one ship."""
    spans: dict[Hashable, list[tuple[int, int, int]]] = defaultdict(list)
    for line, job in jobs.items():
        if job.start is not None:
            spans[ships[line] or orders[line]].append((job.start, job.duration or 1, line))
    if lines := sorted(
        line
        for each in spans.values()
        for (start, minutes, _), (later, _, line) in pairwise(sorted(each))
        if later < start + minutes
    ):
        warnings.warn(
            f"{table.sheet.name}: a ship seems to be in two jobs at once ({lines_text(lines)}). "
            "Each row is taken as a job of its own: give the rows of one job the same name, times "
            "and places, or put its tugs in one row, as in Ada + Bo",
            stacklevel=1,
        )
