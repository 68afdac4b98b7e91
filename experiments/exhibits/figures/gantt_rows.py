"""Which row of a Gantt chart each movement takes."""

import heapq
from collections.abc import Sequence

from experiments.exhibits.timetable import MovementRow

MOST_OWN_ROWS = 50  # more movements than this share rows
SHARED_ROW = 0.6  # of a tug's row


def rows_of(movements: Sequence[MovementRow], plain: bool, narrow: bool) -> list[float]:
    """A row each or, where they are many, the first row that is clear at the ready time."""
    if plain or len(movements) <= MOST_OWN_ROWS:
        return list(map(float, range(len(movements))))
    last = max(each.end for each in movements)
    spans = [(begins(m), max(m.end, m.ready, shown_latest_start(m, last) or 0)) for m in movements]
    return shared_rows(spans, (last - min(spans)[0]) * label_share(narrow))


def shared_rows(spans: Sequence[tuple[float, float]], room: float) -> list[float]:
    """For each span of minutes, the first row that has been clear for `room` when it begins."""
    clear: list[int] = []
    taken: list[tuple[float, int]] = []
    rows = [0.0] * len(spans)
    for k, (begin, end) in sorted(enumerate(spans), key=lambda each: each[1][0]):
        while taken and taken[0][0] <= begin:
            heapq.heappush(clear, heapq.heappop(taken)[1])
        row = heapq.heappop(clear) if clear else len(taken)
        heapq.heappush(taken, (end + room, row))
        rows[k] = row * SHARED_ROW
    return rows


def begins(movement: MovementRow) -> int:
    """Its ready time, unless it starts too early."""
    return min(movement.ready, movement.start)


def label_share(narrow: bool) -> float:
    """Of the chart's width, for a number and a marker on a shared row."""
    return 0.095 if narrow else 0.04


def shown_latest_start(movement: MovementRow, last: int) -> int | None:
    """A window that outlasts all the work is not drawn."""
    latest = movement.latest_start
    return latest if latest is not None and latest <= last else None
