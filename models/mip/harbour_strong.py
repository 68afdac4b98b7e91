"""The strong model of a harbour: tight windows, listed teams, and an order for pairs.

docs/reference/exact-methods.md states the model. Each method here says why its constraints keep an
optimum, and `Network` does so for the windows, spare tugs and symmetries.
"""

from itertools import combinations, pairwise, permutations, product
from typing import Any

import pulp

from models.bounds.harbour.network import Network, chain_up_to
from models.contract.budget import Clock
from models.mip.harbour import HarbourMip
from models.mip.port import PortRows, exclude_each_other
from models.reductions.spans import Span, can_fill

_MOST_TUGS_TO_LIST = 7  # past this, a movement's teams are not listed
_MOST_MOVEMENTS_FOR_TRIPLES = 12
_SORTED_MOVEMENTS = 8  # by which the routes of like shifts are compared


class StrongHarbour(HarbourMip):
    """Admits a best schedule of those in the network, which must not be empty.

    `least` is a lower bound for the value.
    """

    def __init__(self, network: Network, least: int, clock: Clock) -> None:
        harbour, starts = network.harbour, (network.earliest, network.latest)
        super().__init__(harbour, network.objective, starts, (least, network.most), clock)
        self._network, all_costs = network, network.all_costs

        self.form_teams(network.windows)
        for j in harbour.movements:
            self._keep_windows(j)
            self._list_teams(j)
        self._order_pairs()
        if any(any(costs.sailing) for costs in all_costs) or not self._direct_legs_are_quickest():
            self.route_shifts()
        self._cut_forbidden_sets()
        if len(harbour.movements) <= _MOST_MOVEMENTS_FOR_TRIPLES:
            self._keep_order_transitive()
        self._queue_cliques()
        self._port = PortRows(self)
        self._cut_forbidden_uses()
        self._queue_uses()
        self._link_lags()
        self._break_symmetry()
        self.keep_stays()
        self.minimise()
        if network.cap:
            self.keep_cap(self.total(all_costs[1]), network.cap.most)
        if any(any(costs.waiting) for costs in all_costs):
            self._bound_waits_of_chains()

    @property
    def wants_solver_cuts(self) -> bool:
        return False

    def goes_on(self, shift: int, j: int, k: int) -> Any:
        return self._before.get((j, k), 0)

    def branching_order(self) -> dict[str, int]:
        """The pairs' order first, from the earliest movements on: it makes the big Ms bite."""
        place = {j: place for place, j in enumerate(self.harbour.order)}
        lags = [(pair, o) for pair, known in self._port.lags.items() for o in known.values()]
        return {y.name: max(place[j], place[k]) for (j, k), y in [*self._before.items(), *lags]}

    def route_shifts(self) -> None:
        """A route for each shift, along the pairs' order: z_sjk <= y_jk."""
        for s in range(len(self.harbour.shifts)):
            # Whole teams and a whole order leave only one path.
            self.route(s, self._network.legs(s), whole=False)
            self._tighten_route(s)
        for (_, j, k), sails in self.sails.items():
            self.require(sails <= self._before[j, k])
            if self.harbour.leg(j, k) > self._network.gap(j, k):
                self._keep_apart(j, k, self.harbour.leg(j, k), sails)

    def _keep_windows(self, j: int) -> None:
        """A movement starts within the window of each shift that serves it."""
        windows = self._network.windows
        for i in self.serves[j]:
            able = [s for s in self.harbour.shifts_of[i] if j in windows[s]]
            self.start_from(j, [(windows[s][j][0], self.on_route[s][j]) for s in able])
            self.start_by(j, [(windows[s][j][1], self.on_route[s][j]) for s in able])

    def _list_teams(self, j: int) -> None:
        """A mix of the listed teams is as tight as a movement's constraints can be.

        A team is left off the list only if it has a spare tug that `Network.useless_as_spares`
        names.
        """
        serves, suffices = self.serves[j], self.harbour.suffices
        if len(serves) > _MOST_TUGS_TO_LIST:
            self.require(pulp.lpSum(serves.values()) >= self._network.fewest_tugs(j))
            return
        useless = set(self._network.useless_as_spares(j))
        teams = [
            team
            for size in range(1, len(serves) + 1)
            for team in combinations(serves, size)
            if suffices(team, j)
            and not any(suffices([*{*team} - {i}], j) for i in useless.intersection(team))
        ]
        share = {team: self.variable("team", j, t, high=1) for t, team in enumerate(teams)}
        self.require(pulp.lpSum(share.values()) == 1)
        for i, x in serves.items():
            self.require(x == pulp.lpSum(share[team] for team in teams if i in team))

    def _order_pairs(self) -> None:
        """y_jk = 1 just where S_k >= T_j + g_jk; and y_jk + y_kj >= x_ij + x_ik - 1."""
        network, movements = self._network, self.harbour.movements
        pairs = [pair for pair in permutations(movements, 2) if network.may_precede(*pair)]
        self._before = {pair: self.binary("y", *pair) for pair in pairs}
        for (j, k), before in self._before.items():
            self._keep_apart(j, k, network.gap(j, k), before)
            self._keep_close(j, k, self._lag(j, k), before)
        for j, k in combinations(movements, 2):
            ordered = self._ordered((j, k))
            if (j, k) in self._before and (k, j) in self._before:
                self.require(ordered <= 1)
            for i in self.serves[j].keys() & self.serves[k].keys():
                self.require(ordered >= self.serves[j][i] + self.serves[k][i] - 1)

    def _ordered(self, movements: tuple[int, ...]) -> Any:
        """How many pairs of these movements come one after the other."""
        return pulp.lpSum(self._before.get(pair, 0) for pair in permutations(movements, 2))

    def _keep_apart(self, j: int, k: int, minutes: int, condition: Any) -> None:
        """Where the condition is 1, S_k >= T_j + minutes."""
        lag = self.harbour.duration[j] + minutes
        if (big_m := self.latest[j] + lag - self.earliest[k]) > 0:
            self.require(self.start[k] >= self.start[j] + lag - big_m * (1 - condition))
            self.start_from(k, [(self.earliest[j] + lag, condition)])

    def _lag(self, j: int, k: int) -> int:
        """The time from the start of j to that of k, from which on y_jk is 1."""
        return self.harbour.duration[j] + self._network.gap(j, k)

    def _keep_close(self, j: int, k: int, lag: int, before: Any) -> None:
        """The order is 1 wherever the times allow, so no schedule lies in both of its branches."""
        big_m = self.latest[k] - self.earliest[j] - lag + 1
        self.require(self.start[k] <= self.start[j] + lag - 1 + big_m * before)

    def _direct_legs_are_quickest(self) -> bool:
        """If so, the pairs' order and the shifts' windows say all that routes would about time."""
        harbour, network = self.harbour, self._network
        for s, shift in enumerate(harbour.shifts):
            for j, (first, last) in network.windows[s].items():
                back = last + harbour.duration[j] + harbour.homeward(j, s)
                if first - harbour.outward(s, j) < shift.begin or back > shift.end:
                    return False
        return all(harbour.leg(*pair) == network.gap(*pair) for pair in self._before)

    def _tighten_route(self, s: int) -> None:
        """A shift at work has set out, never turns straight back, and comes from one place.

        All three hold of any path: it has a first movement, visits none twice, and reaches each by
        one leg, which must be over before that movement starts.
        """
        harbour, windows, begins = self.harbour, self._network.windows[s], self.begins[s]
        for k, is_on in self.on_route[s].items():
            self.require(pulp.lpSum(begins.values()) >= is_on)
            ways = [(harbour.shifts[s].begin + harbour.outward(s, k), begins[k])]
            for j in (j for j in windows if (s, j, k) in self.sails):
                sails = self.sails[s, j, k]
                ways.append((windows[j][0] + harbour.duration[j] + harbour.leg(j, k), sails))
                if (s, k, j) in self.sails:
                    self.require(sails + self.sails[s, k, j] <= is_on)
            self.start_from(k, ways)

    def _cut_forbidden_sets(self) -> None:
        """Of two or three movements that need more than can reach them, two share a tug.

        A tug's two movements are at least the gap apart, so some y among them is 1.
        """
        movements = self.harbour.movements
        pairs = {pair for pair in combinations(movements, 2) if self._is_forbidden(pair)}
        forbidden: list[tuple[int, ...]] = sorted(pairs)
        if len(movements) <= _MOST_MOVEMENTS_FOR_TRIPLES:
            triples = (
                t for t in combinations(movements, 3) if pairs.isdisjoint(combinations(t, 2))
            )
            forbidden += filter(self._is_forbidden, triples)
        for each in forbidden:
            if ordered := self._ordered(each):  # with none, the teams alone cannot be formed
                self.require(ordered >= 1)

    def _is_forbidden(self, movements: tuple[int, ...]) -> bool:
        harbour, network = self.harbour, self._network
        tugs = {i for j in movements for i in network.candidates[j]}
        too_few = len(tugs) < sum(map(network.fewest_tugs, movements))
        power = sum(harbour.power[i] for i in tugs)
        return too_few or power < sum(harbour.least_power[j] for j in movements)

    def _keep_order_transitive(self) -> None:
        """y_jk + y_kn <= 1 + y_jn.

        If k follows j and n follows k, then n starts at least both gaps and k's duration after j
        ends. Where that covers the gap from j to n, y_jn is 1 by its definition.
        """
        before, gap = self._before, self._network.gap
        for j, k, n in permutations(self.harbour.movements, 3):
            by_way_of_k = gap(j, k) + self.harbour.duration[k] + gap(k, n)
            if (j, k) in before and (k, n) in before and gap(j, n) <= by_way_of_k:
                self.require(before[j, k] + before[k, n] <= 1 + before.get((j, n), 0))

    def _queue_cliques(self) -> None:
        """In a clique every pair is forbidden, so its movements before k delay k by their sum.

        Any two of them share a tug, so they are served one after another, and each holds up the
        next by at least its `_headway`.
        """
        harbour, earliest = self.harbour, self.earliest
        for k in harbour.movements:
            clique = [k]
            for j in sorted(harbour.movements, key=earliest.__getitem__, reverse=True):
                if (j, k) in self._before and all(self._is_forbidden((j, n)) for n in clique):
                    clique.append(j)
                    queue = [self._headway(n, clique) * self._before[n, k] for n in clique[1:]]
                    opens = min(earliest[j], earliest[k])
                    self.require(self.start[k] >= opens + pulp.lpSum(queue))

    def _headway(self, j: int, clique: list[int]) -> int:
        """The least time from the start of j to that of the next in its clique."""
        return self.harbour.duration[j] + min(self._network.gap(j, k) for k in clique if k != j)

    def _cut_forbidden_uses(self) -> None:
        """Three uses that are over a capacity, where no two exclude each other, share no minute."""
        for spans, capacity in zip(self._port.spans, self.harbour.capacity, strict=True):
            for triple in (
                combinations(spans, 3) if len(spans) <= _MOST_MOVEMENTS_FOR_TRIPLES else ()
            ):
                is_new = not any(
                    exclude_each_other(a, b, capacity) for a, b in combinations(triple, 2)
                )
                if is_new and can_fill(triple, capacity):
                    self._port.require_gap(triple)

    def _queue_uses(self) -> None:
        """As `_queue_cliques`, for uses that exclude each other: each lasts its shortest time."""

        def opens(span: Span) -> int:
            return self.earliest[span.first] + span.begin

        for spans, capacity in zip(self._port.spans, self.harbour.capacity, strict=True):
            lasting = sorted((span for span in spans if span.shortest), key=opens, reverse=True)
            for b in lasting:
                clique, queue = [b], []
                for a in lasting:
                    if a is not b and all(exclude_each_other(a, c, capacity) for c in clique):
                        clique.append(a)
                        queue.append(a.shortest * self._port.before(a, b))
                        begins = self.start[b.first] + b.begin
                        self.require(begins >= min(opens(a), opens(b)) + pulp.lpSum(queue))

    def _link_lags(self) -> None:
        """Each order of uses is 1 just where its lag is kept, as y is.

        So of two lags between the same movements, the longer implies the shorter. Two in opposite
        directions cannot both be kept if their sum is positive.
        """
        lags = {}
        for (j, k), known in self._port.lags.items():
            for lag, before in known.items():
                self._keep_close(j, k, lag, before)
                self.start_from(k, [(self.earliest[j] + lag, before)])
            own = [(self._lag(j, k), self._before[j, k])] if (j, k) in self._before else []
            lags[j, k] = sorted([*known.items(), *own], key=lambda each: each[0])
            for (_, shorter), (_, longer) in pairwise(lags[j, k]):
                self.require(longer <= shorter)
        for j, k in lags:
            if j < k and (k, j) in lags:
                for (there, one), (back, other) in product(lags[j, k], lags[k, j]):
                    if there + back > 0:
                        self.require(one + other <= 1)

    def _break_symmetry(self) -> None:
        """Of two shifts or tugs that can swap routes, the first serves the earlier movements."""
        on = self.on_route
        for digits in self._network.symmetries(_SORTED_MOVEMENTS):
            self.require(pulp.lpSum(w * (on[s][j] - on[t][j]) for w, s, t, j in digits) >= 0)

    def _bound_waits_of_chains(self) -> None:
        """A chain has waited at least as long as any of its movements is behind its earliest.

        A movement falls behind its earliest time only by its own wait, or by its predecessor's
        delay.
        """
        for j in self.harbour.movements:
            if len(chain := list(chain_up_to(self.harbour, j))) > 1:
                behind = self.start[j] - self.harbour.earliest[j]
                self.require(pulp.lpSum(self.waits[k] for k in chain) >= behind)
