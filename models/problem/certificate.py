"""Verifying a bound from its prices. This shares no code with any solver, and is exact.

docs/exact-methods.md has the format, and says why any prices that are not negative give a bound.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

from models.problem.instance import Instance
from models.problem.members import Ship, Tug

Prices = Mapping[str, Sequence[Sequence[int]]]
"""By ship: for each minute from its earliest, the price of a tug of each group."""


def proven_bound(
    instance: Instance,
    weights: Mapping[str, Any],
    unit: Fraction,
    groups: Sequence[Sequence[Tug]],
    prices: Prices,
) -> Fraction | float:
    """Prices count in `unit`, which must divide every rate. Infinity if there is no schedule."""

    def rate(term: str, stated: float | None = None) -> int:
        units = weights[term] * Fraction(str(1 if stated is None else stated)) / unit
        if units.denominator != 1:
            raise ValueError(f"its unit, {unit}, does not divide the rates of {term}")
        return int(units)

    port = _Port(instance)
    fares = {t: (rate("fuel", t.sailing_cost), rate("fuel", t.working_cost)) for t in instance.tugs}
    waits = [rate("waiting") + rate("delay", chain[0].waiting_cost) for chain in port.chains]
    last_end = max(port.earliest[ship.id] + port.need[ship.id].duration for ship in instance.ships)
    total: float = rate("makespan") * (last_end - instance.first_arrival)
    for g, tugs in enumerate(groups):
        total += sum(_tug_pays(port, tug, fares[tug], rate("tugs"), prices, g) for tug in tugs)
    for chain, wait in zip(port.chains, waits, strict=True):
        total += _chain_pays(port, chain, wait, groups, fares, prices)
    rates = [rate("makespan"), rate("tugs"), *waits, *(x for pair in fares.values() for x in pair)]
    step = math.gcd(*rates) or 1  # it divides the value of every schedule
    return total if total == math.inf else unit * step * -(-total // step)


class _Port:
    """None is a place too: the base of a tug that has none, 0 minutes from everywhere."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.need = {ship.id: n for ship, n in zip(instance.ships, instance.needs, strict=True)}
        self.least, self.next_origins = cache(self._least), cache(self._next_origins)
        follower = {ship.after: ship for ship in instance.ships}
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

    def span(self, tug: Tug, ship: Ship) -> tuple[float, float]:
        """The first and last starts of a ship that would keep the tug within its shift."""
        times = self.least(1, 1)
        begins = -math.inf if tug.available_from is None else tug.available_from
        ends = math.inf if tug.available_until is None else tug.available_until
        away = self.need[ship.id].duration + times[ship.destination][tug.base]
        return begins + times[tug.base][ship.origin], ends - away


def _tug_pays(
    port: _Port, tug: Tug, rates: tuple[int, int], to_work: int, prices: Prices, group: int
) -> float:
    """The least that it can spend, less what it earns, on any path through places and minutes."""
    times, fares = port.least(1, 1), port.least(*rates)
    starts: dict[int, list[tuple[Ship, int]]] = {}
    for ship in port.instance.ships:
        for minute, row in enumerate(prices[ship.id], port.earliest[ship.id]):
            starts.setdefault(minute, []).append((ship, row[group]))
    # From the last minute back: for each place, the minutes so far and the best from each on.
    minutes: dict[Any, list[int]] = {ship.origin: [] for ship in port.instance.ships}
    values: dict[Any, list[float]] = {place: [math.inf] for place in minutes}

    def sailing_on(place: Any, free: float, origins: Iterable[Any]) -> float:
        counts = {to: bisect_right(minutes[to], -(free + times[place][to])) for to in origins}
        return min((fares[place][to] + values[to][n] for to, n in counts.items()), default=math.inf)

    @cache
    def freed(place: Any, minute: int) -> float:
        until = math.inf if tug.available_until is None else tug.available_until
        home = fares[place][tug.base] if minute + times[place][tug.base] <= until else math.inf
        return min(home, sailing_on(place, minute, port.next_origins(place)))

    for minute in sorted(starts, reverse=True):
        for ship, price in starts[minute]:
            duration = port.need[ship.id].duration
            value = rates[1] * duration - price + freed(ship.destination, minute + duration)
            minutes[ship.origin].append(-minute)
            values[ship.origin].append(min(value, values[ship.origin][-1]))
    begins = -math.inf if tug.available_from is None else tug.available_from
    return min(0, to_work + sailing_on(tug.base, begins, minutes))


def _chain_pays(
    port: _Port,
    chain: Sequence[Ship],
    rate: int,
    groups: Sequence[Sequence[Tug]],
    fares: Mapping[Tug, tuple[int, int]],
    prices: Prices,
) -> float:
    """The least for its waiting and its teams. Past its last price, a ship takes no tug's time."""
    so_far: list[float] = [0]  # for the ships before, by the minutes that the last is behind
    slack = 0
    for ship, following in zip(chain, [*chain[1:], None], strict=True):
        need, earliest = port.need[ship.id], port.earliest[ship.id]
        spans = [[port.span(tug, ship) for tug in tugs] for tugs in groups]
        hulls = [(min(s[0] for s in own), max(s[1] for s in own)) for own in spans]
        surplus = [
            min(
                fares[t][1] * need.duration - port.least(*fares[t])[ship.origin][ship.destination]
                for t in tugs
            )
            for tugs in groups
        ]
        passed_on = math.inf
        if following is not None:
            passed_on = port.earliest[following.id] - earliest - need.duration - following.stay
        costs = []
        for behind, row in enumerate([*prices[ship.id], surplus]):
            start, is_later = earliest + behind, row is surplus
            offers = [
                (price, max(tug.horsepower for tug in tugs), len(tugs))
                for price, tugs, (first, last) in zip(row, groups, hulls, strict=True)
                if (is_later or first <= start) and start <= last
            ]
            is_closed = ship.latest_start is not None and start > ship.latest_start
            team = (
                math.inf
                if is_closed
                else _cheapest_team(sorted(offers), need.tugs, need.horsepower)
            )
            before = so_far[-1] if is_later else so_far[min(behind + slack, len(so_far) - 1)]
            costs.append(before + team + rate * min(behind, passed_on))
        so_far, slack = list(accumulate(costs, min)), 0 if following is None else int(passed_on)
    return so_far[-1]


def _cheapest_team(offers: Sequence[tuple[int, int, int]], tugs: int, power: int) -> float:
    """An offer is a price, a horsepower and a number of tugs."""
    least: dict[tuple[int, int], float] = {(tugs, power): 0, (0, 0): math.inf}  # by what is missing
    for price, strength, count in offers:
        for _ in range(count):
            if price >= least[0, 0]:
                return least[0, 0]
            for (size, missing), cost in list(least.items()):
                left = max(0, size - 1), max(0, missing - strength)
                least[left] = min(least.get(left, math.inf), cost + price)
    return least[0, 0]
