"""A port's resources in a constraint model: each use is an interval."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python import cp_model

from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.reductions.spans import Span, can_fill, spans_of


class _Use(NamedTuple):
    """A span's interval, which lies between the minutes `since` and `until`."""

    span: Span
    interval: cp_model.IntervalVar
    since: int
    until: int


def keep_resources(
    model: cp_model.CpModel, network: Network, start: Sequence[cp_model.IntVar], clock: Clock
) -> None:
    """Add the rules of every resource, on these starts by movement."""
    harbour = network.harbour
    for r, spans in enumerate(spans_of(harbour)):
        uses = [_use(model, network, start, span) for span in spans]
        if can_fill(spans, harbour.capacity[r]):
            _keep_capacity(model, uses, harbour.capacity[r])
        _keep_directions(model, uses, clock)
        for use in uses:
            clock.check()
            _keep_closures(model, use, start, harbour.closed[r])


def _use(
    model: cp_model.CpModel, network: Network, start: Sequence[cp_model.IntVar], span: Span
) -> _Use:
    """A hold that is empty is absent, since CP-SAT would keep even that out of other intervals."""
    begin, end = start[span.first] + span.begin, start[span.last] + span.end
    since, until = network.earliest[span.first] + span.begin, network.latest[span.last] + span.end
    if span.first == span.last:
        return _Use(span, model.new_fixed_size_interval_var(begin, span.shortest, ""), since, until)
    shortest = max(span.shortest, 1)
    length = model.new_int_var(shortest, max(shortest, until - since), "")
    if span.shortest:
        return _Use(span, model.new_interval_var(begin, length, end, ""), since, until)
    is_held = model.new_bool_var("")
    model.add(end <= begin).only_enforce_if(~is_held)
    interval = model.new_optional_interval_var(begin, length, end, is_held, "")
    return _Use(span, interval, since, until)


def _keep_capacity(model: cp_model.CpModel, uses: list[_Use], capacity: int) -> None:
    """At every minute, the amounts in use come to at most the capacity."""
    model.add_cumulative([u.interval for u in uses], [u.span.amount for u in uses], capacity)


def _keep_directions(model: cp_model.CpModel, uses: list[_Use], clock: Clock) -> None:
    """Two uses in different directions never overlap."""
    for a, b in clock.watch(combinations([use for use in uses if use.span.direction], 2)):
        if a.span.opposes(b.span) and a.since < b.until and b.since < a.until:
            model.add_no_overlap([a.interval, b.interval])


def _keep_closures(
    model: cp_model.CpModel,
    use: _Use,
    start: Sequence[cp_model.IntVar],
    closed: list[tuple[int, int]],
) -> None:
    """No use overlaps a closure. For one of fixed length, that only takes starts away."""
    clipped = ((max(closes, use.since), min(opens, use.until)) for closes, opens in closed)
    if not (near := [(closes, opens) for closes, opens in clipped if closes < opens]):
        return
    span = use.span
    if span.first == span.last:
        barred = [[closes - span.end + 1, opens - span.begin - 1] for closes, opens in near]
        domain = cp_model.Domain.from_intervals(barred).complement()
        model.add_linear_expression_in_domain(start[span.first], domain)
    else:
        closures = [model.new_fixed_size_interval_var(a, b - a, "") for a, b in near]
        model.add_no_overlap([use.interval, *closures])
