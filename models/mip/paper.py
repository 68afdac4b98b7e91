"""The big-M models of the paper's problem: the textbook one, and a strong one with flows of tugs.

docs/reference/exact-methods.md states both, and says why each family of constraints keeps an
optimum.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import (
    chain,
    combinations,
    combinations_with_replacement,
    islice,
    pairwise,
    permutations,
    product,
)
from typing import Any

import numpy as np
import pulp

from models.arrays import Array
from models.bounds.harbour.network import latest_starts
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.contract.incumbent import Cap
from models.mip.model import ROWS, TOTAL, Mip, Values, value_name
from models.problem.costs import Costs, costs_of
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, WAITING, Objective
from models.problem.schedule import Job, Schedule
from models.reductions.aggregate import Aggregate, Group, Service
from models.reductions.compaction import left_shift, push_apart

_MOST_LISTED_TEAMS = 120
_MOST_CUTS = 3000


class BigM(Mip):
    """Starts S, ends T and the value. Times count from the first arrival.

    `values` are the objective's least and most. Names number the ships from 1, in input order.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        latest_starts: list[int],
        values: tuple[int, int | None],
        clock: Clock,
    ) -> None:
        super().__init__(instance, clock)
        self.ships = range(len(instance.ships))
        self.arrival = [ship.arrival - instance.first_arrival for ship in instance.ships]
        self.duration = [need.duration for need in instance.needs]
        self.latest_start = latest_starts
        self.start = [
            self.variable("S", j, low=self.arrival[j], high=latest_starts[j]) for j in self.ships
        ]
        self.end = [self.variable("T", j) for j in self.ships]
        self.waiting = pulp.lpSum(self.start) - sum(self.arrival)
        whole = values[1] is not None
        self.value = self.variable(
            value_name(objective), low=values[0], high=values[1], whole=whole
        )
        self.problem += self.value
        for j in self.ships:
            self.require(self.end[j] == self.start[j] + self.duration[j], "duration", j)  # (6)
            if objective.is_deadline:
                self.require(self.value >= self.end[j], "ends", j)  # (4)
        if objective is WAITING:
            self.require(self.value >= self.waiting, TOTAL)

    def start_in(self, values: Values, ship: int) -> int:
        """Rounding all starts down keeps every order between them, as durations are whole."""
        return math.floor(values.get(self.start[ship].name, 0) + 0.01) + self.instance.first_arrival

    def retimed(self, jobs: Iterable[Job]) -> Schedule:
        """The same teams in the same order, without rounding errors or needless delay."""
        return left_shift(
            self.instance, push_apart(self.instance, sorted(jobs, key=lambda job: job.start))
        )


class TextbookModel(BigM):
    """A binary per tug and ship, a binary per pair of ships, and one big M.

    It admits every schedule that ends within `horizon` minutes of the first arrival.
    """

    def __init__(
        self, instance: Instance, objective: Objective, horizon: int, clock: Clock
    ) -> None:
        latest = [horizon - need.duration for need in instance.needs]
        super().__init__(instance, objective, latest, (0, None), clock)
        self._assign_tugs()
        self._sequence_ships(horizon)

    def legend(self) -> dict[str, str]:
        return super().legend() | {
            "T_j": "the end of ship j",
            "x_i_j": "1 if tug i serves ship j",
            "y_j_k": "for j < k, where they share a tug: 1 if j goes first, and 0 if k does",
            **ROWS,
            "duration_j": "j ends its duration after it starts",
            "order_i_j_k": "if tug i serves j and later k, then j ends before k starts",
        }

    def _assign_tugs(self) -> None:
        """Constraints (8): enough tugs, and enough horsepower."""
        powers = [tug.horsepower for tug in self.instance.tugs]
        self._serves = [[self.binary("x", i, j) for i in range(len(powers))] for j in self.ships]
        for j, team in enumerate(self._serves):
            self.require_team(j, powers, team)

    def _sequence_ships(self, big_m: int) -> None:
        """Equation (7): of two ships that share a tug, one ends before the other starts."""
        for j, k in combinations(self.ships, 2):
            j_first = self.binary("y", j, k)
            for i, shared in enumerate(zip(self._serves[j], self._serves[k], strict=True)):
                apart = 2 - shared[0] - shared[1]
                for one, other, is_off in ((j, k, 1 - j_first), (k, j, j_first)):
                    free = self.end[one] - big_m * (apart + is_off)
                    self.require(self.start[other] >= free, "order", i, one, other)

    def read(self, values: Values) -> Schedule:
        jobs = []
        for j, ship in enumerate(self.instance.ships):
            pairs = zip(self.instance.tugs, self._serves[j], strict=True)
            team = tuple(tug.id for tug, x in pairs if values.get(x.name, 0) > 0.5)
            start = self.start_in(values, j)
            jobs.append(Job(ship.id, team, start, start + self.duration[j]))
        return self.retimed(jobs)


class FlowModel(BigM):
    """Teams by kind of tug, and flows of tugs from ship to ship.

    It admits a best schedule of those that come to between `least` and `most`, and keep the `cap`.
    The objectives are sums of makespan, waiting and tugs that `can_be_counted`.
    """

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
        clock: Clock,
        cap: Cap | None = None,
    ) -> None:
        instance, harbour = aggregate.instance, harbour_of(aggregate.instance)
        caps = [Cap(objective, most), cap] if cap else [Cap(objective, most)]
        latest = [x - instance.first_arrival for x in latest_starts(harbour, caps, harbour.horizon)]
        super().__init__(instance, objective, latest, (least, most), clock)
        self._aggregate, self._objective = aggregate, objective
        all_costs = [costs_of(harbour, each.objective) for each in caps]
        self._counts_tugs = any(costs.per_tug for costs in all_costs)
        weights = resources.group
        if cap and (per_tug := all_costs[1].per_tug):  # the tugs that it allows are a resource too
            shares = [group.tugs / (cap.most // per_tug) for group in aggregate.groups]
            weights = np.column_stack([weights, shares])

        self._choose_teams()
        self._choose_fleet()
        self._sequence_ships()
        self._route_tugs()
        self._order_groups()
        self._keep_order_monotone()
        self._cut_forbidden_sets(weights)
        if objective not in (MAKESPAN, WAITING):
            self.require(self.value >= self._total(all_costs[0]), TOTAL)
        if cap:
            self.keep_cap(self._total(all_costs[1]), cap.most)

    @property
    def wants_solver_cuts(self) -> bool:
        """Under `waiting` the windows are loose, and general cuts cost more time than they save."""
        return self._objective.is_deadline

    def branching_order(self) -> dict[str, int]:
        """The pairs' order first, from the ships of most work on: they leave the least room."""
        needs = self.instance.needs
        by_work = sorted(
            self.ships, key=lambda j: (-needs[j].duration * needs[j].tugs, -needs[j].horsepower)
        )
        place = {j: place for place, j in enumerate(by_work)}
        return {y.name: max(place[i], place[j]) for (i, j), y in self._before.items()}

    def read(self, values: Values) -> Schedule:
        def whole(variables: list[Any]) -> tuple[int, ...]:
            return tuple(round(values.get(each.name, 0)) for each in variables)

        services = (Service(j, self.start_in(values, j), whole(n)) for j, n in self._count.items())
        at_work = whole(self._at_work) if self._counts_tugs else ()
        return self.retimed(self._aggregate.schedule(services, at_work=at_work))

    @property
    def _ordered_groups(self) -> Sequence[Group]:
        """Those whose ships start in order of arrival."""
        return self._aggregate.groups

    def _choose_teams(self) -> None:
        """Constraints (8) on n_jk, as a choice among minimal teams where these can be listed."""
        aggregate, kinds = self._aggregate, range(len(self._aggregate.counts))
        listed = aggregate.minimal_teams(_MOST_LISTED_TEAMS)
        self._count: dict[int, list[Any]] = {}  # these two are by ship, and then by kind
        self._most: dict[int, list[int]] = {}
        for g, group in enumerate(aggregate.groups):
            most = np.max(listed[g], axis=0).tolist() if listed else list(aggregate.counts)
            for j in group.ships:
                counts = [self.variable("n", k, j, high=most[k], whole=not listed) for k in kinds]
                self._count[j], self._most[j] = counts, most
                if listed is None:
                    self.require_team(j, aggregate.powers, counts)
                    continue
                chosen = [self.binary("x", team, j) for team in range(len(listed[g]))]
                self.require(pulp.lpSum(chosen) == 1)
                for k in kinds:
                    self.require(counts[k] == _weighted([team[k] for team in listed[g]], chosen))

    def _choose_fleet(self) -> None:
        """The tugs of each kind at work: variables only where they are counted."""
        self._at_work: list[Any] = list(self._aggregate.counts)
        if self._counts_tugs:
            for k, count in enumerate(self._aggregate.counts):
                self._at_work[k] = self.variable("works", k, high=count, whole=True)
                for counts in self._count.values():  # implied, but only once the order is whole
                    self.require(counts[k] <= self._at_work[k])

    def _sequence_ships(self) -> None:
        """Equation (7): y_ij is 1 only if ship i ends before ship j starts."""
        backward = {(j, i) for g in self._ordered_groups for i, j in combinations(g.ships, 2)}
        self._before: dict[tuple[int, int], Any] = {}
        for i, j in permutations(self.ships, 2):
            if (i, j) in backward or self.arrival[i] + self.duration[i] > self.latest_start[j]:
                continue
            before = self._before[i, j] = self.binary("y", i, j)
            big_m = max(0, self.latest_start[i] + self.duration[i] - self.arrival[j])
            self.require(self.start[j] >= self.end[i] - big_m * (1 - before))
            if (j, i) in self._before:
                self.require(before + self._before[j, i] <= 1)

    def _route_tugs(self) -> None:
        """A ship's tugs come from the berth (b) or from ships that end before it starts (f)."""
        for k, fleet in enumerate(self._at_work):
            users = [j for j in self.ships if self._most[j][k]]
            fresh = {j: self.variable("b", k, j) for j in users}
            inflow: dict[int, list[Any]] = {j: [] for j in users}
            outflow: dict[int, list[Any]] = {j: [] for j in users}
            for (i, j), before in self._before.items():
                if most := min(self._most[i][k], self._most[j][k]):
                    flow = self.variable("f", k, i, j)
                    self.require(flow <= most * before)
                    outflow[i].append(flow)
                    inflow[j].append(flow)
            for j in users:
                self.require(fresh[j] + pulp.lpSum(inflow[j]) == self._count[j][k])
                self.require(pulp.lpSum(outflow[j]) <= self._count[j][k])
            if users:
                self.require(pulp.lpSum(fresh.values()) <= fleet)

    def _order_groups(self) -> None:
        """S_j <= S_k, for j before k in a group."""
        for group in self._ordered_groups:
            for j, k in pairwise(group.ships):
                self.require(self.start[j] <= self.start[k])

    def _keep_order_monotone(self) -> None:
        """y_ko <= y_jo and y_oj <= y_ok, for j before k in a group and any other ship o."""
        pairs = (pair for group in self._ordered_groups for pair in pairwise(group.ships))
        for (j, k), other in product(pairs, self.ships):
            for given, follows in (((k, other), (j, other)), ((other, j), (other, k))):
                if given in self._before:
                    self.require(self._before[given] <= self._before.get(follows, 0))

    def _cut_forbidden_sets(self, weights: Array) -> None:
        """Of some ships that cannot all be served at once, one ends before another starts."""
        for ships in islice(self._forbidden_sets(weights), _MOST_CUTS):
            pairs = [self._before[pair] for pair in permutations(ships, 2) if pair in self._before]
            # With no pair possible the model is infeasible, which needs a variable to be said.
            self.require(pulp.lpSum(pairs) >= 1 if pairs else self.value <= -1)

    def _forbidden_sets(self, weights: Array) -> Iterator[tuple[int, ...]]:
        """The minimal sets of ships that weigh over 1 on some resource, smallest first."""
        groups = self._aggregate.groups
        sizes = range(2, len(self.instance.tugs) + 2)
        mixes = chain.from_iterable(
            combinations_with_replacement(range(len(groups)), n) for n in sizes
        )
        for mix in islice(mixes, 20 * _MOST_CUTS):
            counts = np.bincount(mix, minlength=len(groups))
            load = counts @ weights
            if load.max() > 1 + 1e-9 and (load - weights[counts > 0]).max() <= 1 + 1e-9:
                choices = [combinations(g.ships, n) for g, n in zip(groups, counts, strict=True)]
                capped = [list(islice(each, _MOST_CUTS)) for each in choices]
                yield from (tuple(chain(*parts)) for parts in product(*capped))

    def _total(self, costs: Costs) -> Any:
        terms = self._makespan, self.waiting, pulp.lpSum(self._at_work)
        return _weighted((costs.makespan, costs.waiting[0], costs.per_tug), terms)

    @cached_property
    def _makespan(self) -> Any:
        span = self.variable("span")
        for end in self.end:
            self.require(span >= end)
        return span


def _weighted(weights: Collection[int], variables: Collection[Any]) -> Any:
    return pulp.lpSum(w * x for w, x in zip(weights, variables, strict=True) if w)
