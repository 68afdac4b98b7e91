"""Verifying a Lagrangian bound from its multipliers, exactly and with no code of any solver.

Let each ship pay each of its tugs the multiplier of its start. The payments cancel, so no schedule
costs less than the sum of the least that each tug and each chain of ships could pay on its own.
Each use of a resource pays its prices too, and the most that the resources could earn is taken off.
docs/reference/exact-methods.md has the format and the details.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.resources import Use

Multipliers = Mapping[str, Sequence[Sequence[int]]]
"""By ship: for each minute from its earliest, what it pays a tug of each group. None is below 0."""


Prices = Sequence[Sequence[int]]
"""Pairs of a minute and its price, in order of time. No price is below 0."""


class PortPrices(NamedTuple):
    """What a use pays for each minute that it covers."""

    resources: Mapping[str, Prices]  # by resource, for each unit of the use's amount
    directions: Mapping[str, Sequence[Prices]]  # by ship, for each use; none without a direction


class _Shift(NamedTuple):
    origin: str | None
    begin: float
    end: float


def proven_bound(
    instance: Instance,
    weights: Mapping[str, Any],
    unit: Fraction,
    groups: Sequence[Sequence[Tug]],
    multipliers: Multipliers,
    prices: PortPrices,
) -> Fraction | float:
    """The bound on the weighted terms that the multipliers prove; infinity if there is no schedule.

    They count in `unit`, which must divide every rate.
    """

    def rate(term: str, stated: float | None = None) -> int:
        units = weights[term] * Fraction(str(1 if stated is None else stated)) / unit
        if units.denominator != 1:
            raise ValueError(f"its unit, {unit}, does not divide the rates of {term}")
        return int(units)

    port = _Port(instance)
    fuel = {
        t.id: (rate("fuel", t.sailing_cost), rate("fuel", t.working_cost)) for t in instance.tugs
    }
    waits = [rate("waiting") + rate("delay", chain[0].waiting_cost) for chain in port.chains]
    tardy = rate("tardiness") if any(ship.due is not None for ship in instance.ships) else 0
    tolls = _Tolls(port, multipliers, prices)
    last_end = max(port.earliest[ship.id] + port.need[ship.id].duration for ship in instance.ships)
    total: float = rate("makespan") * (last_end - instance.first_arrival)
    for g, tugs in enumerate(groups):
        starts = [
            (minute, ship, row[g])
            for ship in instance.ships
            for minute, row in enumerate(multipliers[ship.id], port.earliest[ship.id])
        ]
        starts.sort(key=lambda start: start[0])
        for tug in tugs:  # it pays its fixed cost once, or else does nothing
            own = [(t, s, x * _is_allowed(tug, s)) for t, s, x in starts]
            shifts = (_shift_pays(port, tug, s, fuel[tug.id], own) for s in port.shifts[tug.id])
            total += min(0, rate("tugs") + sum(shifts))
    for chain, wait in zip(port.chains, waits, strict=True):
        total += _chain_pays(port, chain, (wait, tardy), groups, fuel, multipliers, tolls)
    total -= _resources_earn(instance, prices)
    rates = [rate("makespan"), rate("tugs"), *waits, *(x for pair in fuel.values() for x in pair)]
    step = math.gcd(tardy, *rates) or 1  # it divides the value of every schedule
    return total if total == math.inf else unit * step * -(-total // step)


class _Port:
    """None is a place too: the base of a tug that has none, 0 minutes from everywhere."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.need = {ship.id: n for ship, n in zip(instance.ships, instance.needs, strict=True)}
        self.least, self.next_origins = cache(self._least), cache(self._next_origins)
        self.shifts = {tug.id: list(_shifts(tug)) for tug in instance.tugs}
        self.follower = follower = {ship.after: ship for ship in instance.ships}
        self.chains = [[ship] for ship in instance.ships if ship.after is None]
        self.earliest = {ship.id: ship.arrival for ship in instance.ships}
        for chain in self.chains:
            while ship := follower.get(chain[-1].id):
                ready = self.earliest[chain[-1].id] + self.need[chain[-1].id].duration + ship.stay
                self.earliest[ship.id] = max(ship.arrival, ready)
                chain.append(ship)

    def _least(self, sailing: int, working: int) -> dict[Any, dict[Any, int]]:
        """[from][to]: the least over paths of legs and tows, by Floyd and Warshall."""
        places = self.instance.places
        least: dict[Any, Any] = {a: dict.fromkeys([*places, None], 0) for a in [*places, None]}
        for a, row in zip(places, self.instance.sailing, strict=True):
            least[a] |= {b: sailing * x for b, x in zip(places, row, strict=True) if a != b}
        for ship in self.instance.ships:
            own = least[ship.origin]
            own[ship.destination] = min(
                own[ship.destination], working * self.need[ship.id].duration
            )
        for via in places:
            for own in (least[a] for a in places):
                own |= {b: x for b in places if (x := own[via] + least[via][b]) < own[b]}
        return least

    def _next_origins(self, place: Any) -> set[Any]:
        """Where a ship starts, other than the only one that ends at this place."""
        ending = [ship for ship in self.instance.ships if ship.destination == place]
        return {ship.origin for ship in self.instance.ships if ending != [ship]}

    def spans(self, tug: Tug, ship: Ship, minutes: int) -> Iterator[tuple[float, float]]:
        """The ship's first and last starts within each shift that may matter to so many minutes."""
        times, shifts, earliest = self.least(1, 1), self.shifts[tug.id], self.earliest[ship.id]
        away = self.need[ship.id].duration + times[ship.destination][tug.base]
        first = bisect_left(shifts, float(earliest), key=lambda shift: shift.end)
        last = bisect_right(shifts, float(earliest + minutes), key=lambda shift: shift.begin)
        for origin, begin, end in [*shifts[first:last], shifts[-1]]:
            yield begin + times[origin][ship.origin], end - away


class _Tolls:
    """What the uses pay, as one term for each start.

    A use pays the prices before its end, less those before its beginning. A start after a ship's
    rows counts as the first such minute for an end. For a beginning, it counts as the last end that
    is charged, so that the use pays 0 at most.
    """

    def __init__(self, port: _Port, multipliers: Multipliers, prices: PortPrices) -> None:
        self._port, self._prices = port, prices
        self._later = {ship: port.earliest[ship] + len(rows) for ship, rows in multipliers.items()}
        self._sums = {r.id: _Sums(prices.resources.get(r.id, ())) for r in port.instance.resources}
        self._closed = {r.id: r.closures for r in port.instance.resources}

    def of(self, ship: Ship, before: Ship | None) -> list[float]:
        """For each of its rows, and then for any later start. Infinity where it is closed."""
        starts = range(self._port.earliest[ship.id], self._later[ship.id] + 1)
        tolls: list[float] = [0] * len(starts)
        for owner in [ship] if before is None else [before, ship]:
            directions = self._prices.directions.get(owner.id) or [()] * len(owner.uses)
            for use, own in zip(owner.uses, map(_Sums, directions), strict=True):
                last = self._port.follower[owner.id] if use.until_follower else owner
                end = self._port.need[last.id].duration if use.end is None else use.end
                lag = self._port.need[owner.id].duration + last.stay if use.until_follower else 0
                for n, start in enumerate(starts if ship is owner or ship is last else ()):
                    is_later = start == starts[-1]
                    if ship is last:
                        tolls[n] += self._before(use, own, start + end)
                    if ship is owner:
                        begin = self._later[last.id] + end if is_later else start + use.begin
                        tolls[n] -= self._before(use, own, begin)
                    first = start if ship is owner else start - lag  # if the follower did not wait
                    if not is_later and self._is_closed(use, first + use.begin, first + lag + end):
                        tolls[n] = math.inf
        return tolls

    def _before(self, use: Use, own: "_Sums", minute: int) -> int:
        return use.amount * self._sums[use.resource].before(minute) + own.before(minute)

    def _is_closed(self, use: Use, begin: int, end: int) -> bool:
        closed = self._closed[use.resource]
        begun = bisect_left(closed, float(end), key=lambda closure: closure[0])
        return begin < end and begun > 0 and closed[begun - 1][1] > begin


class _Sums:
    def __init__(self, prices: Prices) -> None:
        self._minutes = [minute for minute, _ in prices]
        self._sums = [0, *accumulate(price for _, price in prices)]

    def before(self, minute: int) -> int:
        return self._sums[bisect_left(self._minutes, minute)]


def _resources_earn(instance: Instance, prices: PortPrices) -> int:
    """At most: each is full at every minute, with all the uses of its best paid direction."""
    earned: dict[tuple[str, int], Counter[str | None]] = defaultdict(Counter)
    for ship in (ship for ship in instance.ships if ship.id in prices.directions):
        for use, own in zip(ship.uses, prices.directions[ship.id], strict=True):
            for minute, price in own:
                earned[use.resource, minute][use.direction] += price
    full = (r.capacity * x for r in instance.resources for _, x in prices.resources.get(r.id, ()))
    return sum(full) + sum(max(by_direction.values()) for by_direction in earned.values())


def _is_allowed(tug: Tug, ship: Ship) -> bool:
    return ship.allowed_tugs is None or tug.id in ship.allowed_tugs


def _shifts(tug: Tug) -> Iterator[_Shift]:
    origin = tug.base if tug.at is None else tug.at
    for begin, end in tug.roster:
        yield _Shift(
            origin, -math.inf if begin is None else begin, math.inf if end is None else end
        )
        origin = tug.base


def _shift_pays(
    port: _Port,
    tug: Tug,
    shift: _Shift,
    rates: tuple[int, int],
    starts: list[tuple[int, Ship, int]],
) -> float:
    """The least that it can spend, less what it earns, on any path through places and minutes.

    `starts` has each minute, ship and multiplier, in order of time.
    """
    times, costs = port.least(1, 1), port.least(*rates)
    # From the last minute back: for each place, the minutes so far and the best from each on.
    minutes: dict[Any, list[int]] = {place: [] for place in [*port.instance.places, None]}
    values: dict[Any, list[float]] = {place: [math.inf] for place in minutes}

    def sailing_on(place: Any, free: float, origins: Iterable[Any]) -> float:
        counts = {to: bisect_right(minutes[to], -(free + times[place][to])) for to in origins}
        return min((costs[place][to] + values[to][n] for to, n in counts.items()), default=math.inf)

    @cache
    def freed(place: Any, minute: int) -> float:
        home = costs[place][tug.base] if minute + times[place][tug.base] <= shift.end else math.inf
        return min(home, sailing_on(place, minute, port.next_origins(place)))

    first, last = (bisect_left(starts, x, key=lambda s: s[0]) for x in (shift.begin, shift.end))
    for minute, ship, earned in reversed(starts[first:last]):
        duration = port.need[ship.id].duration
        value = rates[1] * duration - earned + freed(ship.destination, minute + duration)
        minutes[ship.origin].append(-minute)
        values[ship.origin].append(min(value, values[ship.origin][-1]))
    return min(0, sailing_on(shift.origin, shift.begin, minutes))


def _chain_pays(
    port: _Port,
    chain: Sequence[Ship],
    rates: tuple[int, int],
    groups: Sequence[Sequence[Tug]],
    fuel: Mapping[str, tuple[int, int]],
    multipliers: Multipliers,
    tolls: _Tolls,
) -> float:
    """The least for its waiting and tardiness, at these `rates`, and for its teams and uses."""
    so_far: list[float] = [0]  # for the ships before, by the minutes that the last is behind
    slack, (rate, tardy) = 0, rates
    for previous, ship, following in zip(
        [None, *chain[:-1]], chain, [*chain[1:], None], strict=True
    ):
        rows, passed_on = multipliers[ship.id], math.inf
        if following is not None:
            end = port.earliest[ship.id] + port.need[ship.id].duration
            passed_on = port.earliest[following.id] - end - following.stay
        costs, uses = [], tolls.of(ship, previous)
        for behind, team in enumerate(_team_costs(port, ship, groups, fuel, rows)):
            is_later = behind == len(rows)
            before = so_far[-1] if is_later else so_far[min(behind + slack, len(so_far) - 1)]
            late = 0 if ship.due is None else max(0, port.earliest[ship.id] + behind - ship.due)
            costs.append(
                before + team + uses[behind] + rate * min(behind, passed_on) + tardy * late
            )
        so_far, slack = list(accumulate(costs, min)), 0 if following is None else int(passed_on)
    return so_far[-1]


def _team_costs(
    port: _Port,
    ship: Ship,
    groups: Sequence[Sequence[Tug]],
    fuel: Mapping[str, tuple[int, int]],
    rows: Sequence[Sequence[int]],
) -> Iterator[float]:
    """For each row of multipliers; and then for any later start, which takes no tug's time."""
    need = port.need[ship.id]
    allowed = [[tug for tug in tugs if _is_allowed(tug, ship)] for tugs in groups]
    spans = [{s for tug in tugs for s in port.spans(tug, ship, len(rows))} for tugs in allowed]
    strengths = [(max(tug.horsepower for tug in tugs), len(tugs)) for tugs in groups]
    surplus = [
        min(
            working * need.duration - port.least(sailing, working)[ship.origin][ship.destination]
            for sailing, working in (fuel[tug.id] for tug in tugs)
        )
        for tugs in groups
    ]
    for start, row in enumerate([*rows, surplus], port.earliest[ship.id]):
        offers = [
            (cost, *strength)
            for cost, strength, own in zip(row, strengths, spans, strict=True)
            if any((row is surplus or first <= start) and start <= last for first, last in own)
        ]
        is_closed = ship.latest_start is not None and start > ship.latest_start
        yield math.inf if is_closed else _cheapest_team(sorted(offers), need.tugs, need.horsepower)


def _cheapest_team(offers: Sequence[tuple[int, int, int]], tugs: int, power: int) -> float:
    """An offer is a multiplier, a horsepower and a number of tugs."""
    least: dict[tuple[int, int], float] = {(tugs, power): 0, (0, 0): math.inf}  # by what is missing
    for each, strength, count in offers:
        for _ in range(count):
            if each >= least[0, 0]:
                return least[0, 0]
            for (size, missing), cost in list(least.items()):
                left = max(0, size - 1), max(0, missing - strength)
                least[left] = min(least.get(left, math.inf), cost + each)
    return least[0, 0]
