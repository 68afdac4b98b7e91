"""A port's resources in a big-M model: an order for pairs of uses, a flow, and openings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any

import pulp

from models.mip.harbour import HarbourMip
from models.problem.harbour import NEVER
from models.reductions.spans import Span, can_fill, spans_of

LEGEND = {
    "r, a, b": "r is a resource; a and b are its uses, in the order of the ships",
    "o_j_k_n, lag_j_k_n": "if 1, ship k starts so long after j that one use ends before another",
    "apart_r_a_b": "of two uses that cannot overlap, one ends before the other begins",
    "f_r_a_b, hands_r_a_b": "the amount that a hands on to b, which needs a to have ended",
    "g_r_a, capacity_r": "the amount that a is the first to take; their sum is within the capacity",
    "takes_r_a, gives_r_a": "a gets its whole amount, and hands on no more",
    "w_r_a_n": "1 if a lies in the n-th opening of r",
    "opening_r_a, one_opening_r_a": "a lies in just one opening, unless it is empty",
    "opens_r_a, closes_r_a": "a begins and ends within that opening",
}


class PortRows:
    """Adds the rules of every resource to a model. They hold in every schedule within its limits.

    Attributes:
        spans: By resource, its uses.
        lags: `lags[j, k][minutes]` is 1 only if k starts at least so long after j. Each may be 1
            wherever that is so.
    """

    def __init__(self, model: HarbourMip) -> None:
        self._model, harbour = model, model.harbour
        self.spans = spans_of(harbour)
        self.lags: dict[tuple[int, int], dict[int, Any]] = defaultdict(dict)
        for r, (spans, capacity) in enumerate(zip(self.spans, harbour.capacity, strict=True)):
            self._keep_apart(r, spans, capacity)
            if can_fill(spans, capacity) and not _pairs_decide(spans, capacity):
                self._keep_capacity(r, spans, capacity)
            if harbour.closed[r]:
                self._keep_closures(r, spans, harbour.closed[r])

    def before(self, a: Span, b: Span) -> Any:
        """1 only if a ends before b begins; with b = a, only if it is empty.

        It is the number 0 or 1 where the limits of the starts decide it.
        """
        model, j, k, lag = self._model, a.last, b.first, a.end - b.begin
        if j == k:
            return int(lag <= 0)
        if (a == b and a.shortest) or model.earliest[j] + lag > model.latest[k]:
            return 0
        if (big_m := model.latest[j] + lag - model.earliest[k]) <= 0:
            return 1
        if lag not in (known := self.lags[j, k]):
            name = j, k, len(known)
            known[lag] = model.binary("o", *name)
            there = model.start[j] + lag - big_m * (1 - known[lag])
            model.require(model.start[k] >= there, "lag", *name)
        return known[lag]

    def require_gap(self, spans: Sequence[Span], *name: Any) -> None:
        """These uses share no minute. Intervals that overlap in pairs do, so some two do not."""
        self._require_any((self.before(a, b) for a, b in product(spans, spans)), *name)

    def _keep_apart(self, r: int, spans: list[Span], capacity: int) -> None:
        """o_ab + o_ba >= 1, for uses in different directions or too large to go together."""
        for (m, a), (n, b) in combinations(enumerate(spans), 2):
            if exclude_each_other(a, b, capacity):
                self.require_gap((a, b), "apart", r, m, n)

    def _keep_capacity(self, r: int, spans: list[Span], capacity: int) -> None:
        """Each use gets its amount from the stock, or from uses that have ended.

        An empty hold has ended as it begins, so it supplies itself.
        """
        model = self._model
        fresh = [model.variable("g", r, n, high=span.amount) for n, span in enumerate(spans)]
        taken: list[list[Any]] = [[each] for each in fresh]
        given: list[list[Any]] = [[] for _ in spans]
        for (m, a), (n, b) in product(enumerate(spans), repeat=2):
            before, most = self.before(a, b), min(a.amount, b.amount)
            if isinstance(before, int) and not before:
                continue
            flow = model.variable("f", r, m, n, high=most)
            if not isinstance(before, int):
                model.require(flow <= most * before, "hands", r, m, n)
            given[m].append(flow)
            taken[n].append(flow)
        for n, span in enumerate(spans):
            model.require(pulp.lpSum(taken[n]) == span.amount, "takes", r, n)
            if given[n]:
                model.require(pulp.lpSum(given[n]) <= span.amount, "gives", r, n)
        model.require(pulp.lpSum(fresh) <= capacity, "capacity", r)

    def _keep_closures(self, r: int, spans: list[Span], closed: list[tuple[int, int]]) -> None:
        """Each use lies within one opening, or is empty."""
        model = self._model
        edges = [-NEVER, *(minute for closure in closed for minute in closure), NEVER]
        for m, span in enumerate(spans):
            since = model.earliest[span.first] + span.begin
            until = model.latest[span.last] + span.end
            openings = [
                (opens, closes, model.binary("w", r, m, n))
                for n, (opens, closes) in enumerate(zip(edges[::2], edges[1::2], strict=True))
                if min(closes, until) - max(opens, since) >= max(span.shortest, 1)
            ]
            chosen = [w for _, _, w in openings]
            self._require_any([*chosen, self.before(span, span)], "opening", r, m)
            if len(chosen) > 1:
                model.require(pulp.lpSum(chosen) <= 1, "one_opening", r, m)
            firsts = [(opens - span.begin, w) for opens, _, w in openings]
            lasts = [(closes - span.end, w) for _, closes, w in openings]
            model.start_from(span.first, firsts, "opens", r, m)
            model.start_by(span.last, lasts, "closes", r, m)

    def _require_any(self, options: Iterable[Any], *name: Any) -> None:
        """One of these binaries and numbers is 1."""
        options = list(options)
        if not any(isinstance(x, int) and x for x in options):
            free = [x for x in options if not isinstance(x, int)]
            self._model.require(pulp.lpSum(free or [self._never]) >= 1, *name)

    @cached_property
    def _never(self) -> Any:
        """A row that cannot be kept needs a variable too, or a model's file has no place for it."""
        return self._model.variable("never", high=0)


def exclude_each_other(a: Span, b: Span, capacity: int) -> bool:
    """Whether two uses of one resource can never overlap."""
    return a.opposes(b) or a.amount + b.amount > capacity


def _pairs_decide(spans: list[Span], capacity: int) -> bool:
    """Whether any two uses are over the capacity, so that keeping pairs apart keeps it."""
    return can_fill(sorted(spans, key=lambda span: span.amount)[:2], capacity)
