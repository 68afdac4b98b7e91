"""A port's uses as the exact models see them, and how a model's solution is moved earlier."""

from collections.abc import Collection, Sequence
from itertools import permutations
from typing import NamedTuple

from models.problem.harbour import NONE, Harbour
from models.problem.schedule import Schedule
from models.problem.timetable import Timetable, timetable_of_shifts


class Span(NamedTuple):
    """A use, from the start of movement `first` plus `begin` to that of `last` plus `end`.

    Only a hold has two movements. It lasts at least `shortest` minutes. If that is 0 it may be
    empty, and then breaks no rule.
    """

    first: int
    begin: int
    last: int
    end: int
    shortest: int
    amount: int
    direction: int

    def opposes(self, other: "Span") -> bool:
        """Whether the two have different directions."""
        return 0 != self.direction != other.direction != 0


def spans_of(harbour: Harbour) -> list[list[Span]]:
    """By resource, in the order of the movements and of their uses."""
    spans: list[list[Span]] = [[] for _ in harbour.capacity]
    for j, uses in enumerate(harbour.uses):
        for use in uses:
            last = j if use.until == NONE else use.until
            between = 0 if last == j else harbour.duration[j] + harbour.stay[last]
            shortest = between + use.end - use.begin
            spans[use.resource].append(
                Span(j, use.begin, last, use.end, shortest, use.amount, use.direction)
            )
    return spans


def can_fill(spans: Sequence[Span], capacity: int) -> bool:
    """Whether these uses together are over the capacity."""
    return sum(span.amount for span in spans) > capacity


def moved_earlier(
    harbour: Harbour, shifts: Sequence[Collection[int]], starts: Sequence[int]
) -> Schedule:
    """A solution on the same routes, with no needless delay. `shifts` are each movement's.

    Uses that compete and do not overlap keep their order, so no new ones meet. Starts rise from the
    earliest times until those orders and the closures hold. The given starts keep them all, so no
    start passes its given one, and no objective gets worse.
    """
    order = sorted(harbour.order, key=starts.__getitem__)
    if not harbour.capacity:
        return timetable_of_shifts(harbour, shifts, order)
    lags, closures = _lags(harbour, starts), _closures_passed(harbour, starts)
    early = list(map(min, harbour.earliest, starts))
    while True:
        table, before = Timetable(harbour), early.copy()
        for j in order:
            early[j] = max([early[j], *(early[k] + lag for k, lag in lags[j])])
            for span, closes, opens in closures[j]:
                if early[span.last] + span.end > closes:
                    early[j] = max(early[j], opens - span.begin)
            # A solver's values may break a rule. The checker finds that, once this loop has ended.
            early[j] = min(table.serve_in_shifts(j, shifts[j], early[j]).start, starts[j])
        if early == before:
            return tuple(table.jobs)


def _lags(harbour: Harbour, starts: Sequence[int]) -> list[list[tuple[int, int]]]:
    """By movement: others, each with the least time from that one's start to its own."""
    lags: list[list[tuple[int, int]]] = [[] for _ in starts]
    for spans, capacity in zip(spans_of(harbour), harbour.capacity, strict=True):
        is_scarce = can_fill(spans, capacity)
        rivals = [(a, b) for a, b in permutations(spans, 2) if is_scarce or a.opposes(b)]
        for a, b in [*rivals, *zip(spans, spans, strict=True)]:  # an empty hold stays empty
            if starts[a.last] + a.end <= starts[b.first] + b.begin:
                lags[b.first].append((a.last, a.end - b.begin))
    return lags


def _closures_passed(harbour: Harbour, starts: Sequence[int]) -> list[list[tuple[Span, int, int]]]:
    """By movement: its uses, each with a closure that it follows, and could meet if moved."""
    passed: list[list[tuple[Span, int, int]]] = [[] for _ in starts]
    for spans, closed in zip(spans_of(harbour), harbour.closed, strict=True):
        for span in spans:
            j = span.first
            passed[j] += [
                (span, closes, opens)
                for closes, opens in closed
                if harbour.earliest[j] < opens - span.begin <= starts[j]
            ]
    return passed
