"""Whether the day, the month or the year comes first in a column's dates."""

from collections.abc import Callable, Sequence

from workbench.files.cells.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, Moment
from workbench.files.cells.headers import Header
from workbench.files.cells.reading import Reading
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import Table

ORDERS = ("day", "month", "year")
_NEAR = 13 * 1440  # minutes; under half of what swapping day and month moves a date


def stated_order(reading: Reading) -> int | None:
    day_first, year_first = reading.option("day_first"), reading.option("year_first")
    return YEAR_FIRST if year_first else None if day_first is None else int(not day_first)


def order_ways(reading: Reading, orders: Sequence[int]) -> list[str]:
    return [f"--{ORDERS[order]}-first" for order in orders if "day_first" in reading.flags]


def settle_order(
    table: Table,
    cells: Sequence[tuple[Row, Header, Moment]],
    gaps: Callable[[int], list[int]],
    should_be_small: bool = False,
) -> int | None:
    """The order of the parts of these dates; None if each is the same date in any order.

    `gaps` gives the times under an order, as far as they matter. If they `should_be_small`, an
    order under which more of them are is certain.
    """
    reading, stated = table.reading, stated_order(table.reading) if cells else None
    if not (open_ := [cell for cell in cells if len(set(cell[2].days)) > 1]) or stated is not None:
        return stated
    unfit = [[cell for cell in open_ if cell[2].days[order] is None] for order in range(3)]
    possible = [order for order in range(3) if not unfit[order]]
    if should_be_small and possible[1:]:
        fitting = {order: sum(abs(gap) < _NEAR for gap in gaps(order)) for order in possible}
        if len(best := [k for k in possible if fitting[k] == max(fitting.values())]) == 1:
            return best[0]
    if DAY_FIRST in possible and all(m.dotted or m.days[0] == m.days[1] for *_, m in open_):
        possible = [order for order in possible if order != MONTH_FIRST]
    usual = [order for order in possible if order != YEAR_FIRST]
    if not usual:
        order = min((DAY_FIRST, MONTH_FIRST), key=lambda k: len(unfit[k]))
        row, header, _ = unfit[order][0]
        ways = order_ways(reading, possible) + [
            f"{way} {reading.way('skip_incomplete')}".strip()
            for way in order_ways(reading, [order])
            if len(unfit[order]) < len(cells)
        ]
        cause = f"{row.text(header.column)!r} is no date if the {ORDERS[order]} comes first"
        raise reading.refusal(table.place(row, header), cause, *ways, mend="mend the cell")
    # The year comes last, unless the dates then lie years apart and otherwise would not.
    found = {order: gaps(order) for order in possible}
    spans = {order: max(each) - min(each) for order, each in found.items()}
    rivals = usual + [YEAR_FIRST] * (spans.get(YEAR_FIRST, 10**9) < min(spans[k] for k in usual))
    row, header, _ = next((c for c in open_ if len({c[2].days[k] for k in rivals}) > 1), open_[0])
    if any(found[order] != found[rivals[0]] for order in rivals):
        parts = " or ".join(ORDERS[order] for order in rivals)
        cause = f"is {row.text(header.column)!r} {parts} first?"
        reading.doubt(
            table.place(row, header),
            cause,
            *order_ways(reading, rivals),
            mend="write dates like 2024-03-31",
        )
    elif rivals[1:]:
        table.note("dates are shown day first; no gap between them depends on that")
    return rivals[0]
