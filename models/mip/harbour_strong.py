"""The strong model of a harbour: tight windows, listed teams, and an order for pairs."""

from itertools import combinations, permutations
from typing import Any

import pulp

from models.bounds.harbour.network import Network, chain_up_to
from models.contract.budget import Clock
from models.mip.harbour import HarbourMip

_MOST_TUGS_TO_LIST = 7  # past this, a movement's teams are not listed
_MOST_MOVEMENTS_FOR_TRIPLES = 12


class StrongHarbour(HarbourMip):
    """Admits a best schedule of those in the network, which must not be empty."""

    wants_solver_cuts = False

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        harbour, starts = network.harbour, (network.earliest, network.latest)
        super().__init__(harbour, network.objective, starts, (least, network.most), clock)
        self._network = network
        self.form_teams(network.candidates)
        for j in harbour.movements:
            self._tighten_team(j)
        self._order_pairs()
        is_sailing_priced = any(any(costs.sailing) for costs in network.costss)
        if is_sailing_priced or not self._direct_legs_are_quickest():
            self.route_tugs()
        self._forbid_crowds()
        if len(harbour.movements) <= _MOST_MOVEMENTS_FOR_TRIPLES:
            self._chain_orders()
        self._queue_rivals()
        self._order_twins()
        self.keep_stays()
        self.measure()
        if network.cap:
            self.keep_cap(self.total(network.costss[1]), network.cap.most)
        if any(any(costs.waiting) for costs in network.costss):
            self._bound_chains()

    def route_tugs(self) -> None:
        for tug in self.harbour.fleet:
            # Whole teams and a whole order leave only one path.
            self.route(tug, self._network.legs(tug), whole=False)
            self._tighten_route(tug)
        self._time_legs()

    def goes_on(self, tug: int, j: int, k: int) -> Any:
        return self._before.get((j, k), 0)

    def branching_order(self) -> dict[str, int]:
        """The pairs' order first, from the earliest movements on: it makes the big Ms bite."""
        place = {j: place for place, j in enumerate(self.harbour.order)}
        return {y.name: max(place[j], place[k]) for (j, k), y in self._before.items()}

    def _tighten_team(self, j: int) -> None:
        """A mix of the listed teams is as tight as a movement's constraints can be."""
        network, serves = self._network, self.serves[j]
        for i, x in serves.items():
            self.hold_start(j, *network.windows[i][j], x)
        if len(serves) > _MOST_TUGS_TO_LIST:
            self.require(pulp.lpSum(serves.values()) >= network.fewest_tugs(j))
            return
        useless = set(network.useless_as_spares(j))
        teams = [
            team
            for size in range(1, len(serves) + 1)
            for team in combinations(serves, size)
            if network.suffices(team, j)
            and not any(network.suffices([*{*team} - {i}], j) for i in useless.intersection(team))
        ]
        share = {team: self.variable("team", j, t, high=1) for t, team in enumerate(teams)}
        self.require(pulp.lpSum(share.values()) == 1)
        for i, x in serves.items():
            self.require(x == pulp.lpSum(share[team] for team in teams if i in team))

    def _order_pairs(self) -> None:
        """Two movements that share a tug lie at least the shortest way apart."""
        network, movements = self._network, self.harbour.movements
        pairs = [pair for pair in permutations(movements, 2) if network.may_precede(*pair)]
        self._before = {pair: self.binary("y", *pair) for pair in pairs}
        for (j, k), before in self._before.items():
            self._keep_apart(j, k, network.gap(j, k), before)
            self._keep_close(j, k, before)
        for j, k in combinations(movements, 2):
            ordered = self._ordered((j, k))
            if (j, k) in self._before and (k, j) in self._before:
                self.require(ordered <= 1)
            for i in self.serves[j].keys() & self.serves[k].keys():
                self.require(ordered >= self.serves[j][i] + self.serves[k][i] - 1)

    def _ordered(self, movements: tuple[int, ...]) -> Any:
        return pulp.lpSum(self._before.get(pair, 0) for pair in permutations(movements, 2))

    def _keep_apart(self, j: int, k: int, minutes: int, condition: Any) -> None:
        lag = self.harbour.duration[j] + minutes
        if (big_m := self.latest[j] + lag - self.earliest[k]) > 0:
            self.require(self.start[k] >= self.start[j] + lag - big_m * (1 - condition))
            self.hold_start(k, self.earliest[j] + lag, self.latest[k], condition)

    def _keep_close(self, j: int, k: int, before: Any) -> None:
        """The order is 1 wherever the times allow, so no schedule lies in both of its branches."""
        lag = self.harbour.duration[j] + self._network.gap(j, k)
        big_m = self.latest[k] - self.earliest[j] - lag + 1
        self.require(self.start[k] <= self.start[j] + lag - 1 + big_m * before)

    def _direct_legs_are_quickest(self) -> bool:
        """If so, the pairs' order and the tugs' windows say all that routes would about time."""
        harbour, network = self.harbour, self._network
        for i, windows in enumerate(network.windows):
            for j, (first, last) in windows.items():
                back = last + harbour.duration[j] + harbour.homeward(j, i)
                sets_out = first - harbour.outward(i, j)
                if sets_out < harbour.available_from[i] or back > harbour.available_until[i]:
                    return False
        return all(harbour.leg(*pair) == network.gap(*pair) for pair in self._before)

    def _time_legs(self) -> None:
        for (_, j, k), sails in self.sails.items():
            self.require(sails <= self._before[j, k])
            if self.harbour.leg(j, k) > self._network.gap(j, k):
                self._keep_apart(j, k, self.harbour.leg(j, k), sails)

    def _tighten_route(self, tug: int) -> None:
        """A tug at work has left its base, never turns straight back, and comes from one place."""
        harbour, windows, begins = self.harbour, self._network.windows[tug], self.begins[tug]
        for k in windows:
            self.require(pulp.lpSum(begins.values()) >= self.serves[k][tug])
            ways = [(harbour.available_from[tug] + harbour.outward(tug, k), begins[k])]
            for j in (j for j in windows if (tug, j, k) in self.sails):
                sails = self.sails[tug, j, k]
                ways.append((windows[j][0] + harbour.duration[j] + harbour.leg(j, k), sails))
                if (tug, k, j) in self.sails:
                    self.require(sails + self.sails[tug, k, j] <= self.serves[k][tug])
            earliest = self.earliest[k]
            if delays := [(there - earliest) * way for there, way in ways if there > earliest]:
                self.require(self.start[k] >= earliest + pulp.lpSum(delays))

    def _chain_orders(self) -> None:
        """What comes before a movement comes before all that comes after it."""
        before, gap = self._before, self._network.gap
        for j, k, n in permutations(self.harbour.movements, 3):
            by_way_of_k = gap(j, k) + self.harbour.duration[k] + gap(k, n)
            if (j, k) in before and (k, n) in before and gap(j, n) <= by_way_of_k:
                self.require(before[j, k] + before[k, n] <= 1 + before.get((j, n), 0))

    def _queue_rivals(self) -> None:
        """Of rivals, no two can be served at once, so those before a movement form a queue."""
        harbour, earliest = self.harbour, self.earliest
        for k in harbour.movements:
            rivals: list[int] = []
            for j in sorted(harbour.movements, key=earliest.__getitem__, reverse=True):
                if (j, k) not in self._before or not all(self._is_crowd((j, r)) for r in rivals):
                    continue
                if self._is_crowd((j, k)):
                    rivals.append(j)
                    queue = [self._turn(r, [*rivals, k]) * self._before[r, k] for r in rivals]
                    opens = min(earliest[j], earliest[k])
                    self.require(self.start[k] >= opens + pulp.lpSum(queue))

    def _turn(self, j: int, queue: list[int]) -> int:
        """The least time from the start of j to that of the next in a queue."""
        return self.harbour.duration[j] + min(self._network.gap(j, k) for k in queue if k != j)

    def _forbid_crowds(self) -> None:
        """Of movements that together need more than the fleet has, two share a tug."""
        movements = self.harbour.movements
        pairs = {pair for pair in combinations(movements, 2) if self._is_crowd(pair)}
        crowds: list[tuple[int, ...]] = sorted(pairs)
        if len(movements) <= _MOST_MOVEMENTS_FOR_TRIPLES:
            triples = (
                t for t in combinations(movements, 3) if pairs.isdisjoint(combinations(t, 2))
            )
            crowds += filter(self._is_crowd, triples)
        for crowd in crowds:
            if ordered := self._ordered(crowd):  # with none, the teams alone cannot be formed
                self.require(ordered >= 1)

    def _is_crowd(self, movements: tuple[int, ...]) -> bool:
        network, needs = self._network, self.instance.needs
        tugs = {i for j in movements for i in network.candidates[j]}
        too_few = len(tugs) < sum(map(network.fewest_tugs, movements))
        power = sum(network.power[i] for i in tugs)
        return too_few or power < sum(needs[j].horsepower for j in movements)

    def _order_twins(self) -> None:
        first_movements = list(enumerate(reversed(self.harbour.order[:8])))
        for one, other in self._network.twins():
            lead = [
                2**place * (self.serves[j][one] - self.serves[j][other])
                for place, j in first_movements
                if one in self.serves[j]
            ]
            if lead:
                self.require(pulp.lpSum(lead) >= 0)

    def _bound_chains(self) -> None:
        """A chain has waited at least as long as any of its movements is behind its earliest."""
        for j in self.harbour.movements:
            if len(chain := list(chain_up_to(self.harbour, j))) > 1:
                behind = self.start[j] - self.harbour.earliest[j]
                self.require(pulp.lpSum(self.waits[k] for k in chain) >= behind)
