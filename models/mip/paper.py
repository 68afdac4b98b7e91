"""The big-M models of the paper's problem."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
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

from models.bounds.harbour.network import Network
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.mip.model import ROWS, TOTAL, Mip, Values, value_name
from models.problem.costs import Costs
from models.problem.instance import Instance
from models.problem.objectives import MAKESPAN, WAITING, Objective
from models.problem.schedule import Job, Schedule
from models.reductions.aggregate import Aggregate, Service
from models.reductions.compaction import left_shift, push_apart


class BigM(Mip):
    """Names number the ships from 1, in input order. Times count from the first arrival."""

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
            self.require(self.value >= pulp.lpSum(self.start) - sum(self.arrival), TOTAL)

    def start_in(self, values: Values, ship: int) -> int:
        """Rounding all starts down keeps every order between them, as durations are whole."""
        return math.floor(values.get(self.start[ship].name, 0) + 0.01) + self.instance.first_arrival

    def retimed(self, jobs: Iterable[Job]) -> Schedule:
        return left_shift(
            self.instance, push_apart(self.instance, sorted(jobs, key=lambda job: job.start))
        )


class TextbookModel(BigM):
    """It admits every schedule that ends within `horizon` minutes of the first arrival."""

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


_MOST_LISTED_TEAMS = 120
_MOST_CUTS = 3000

Flows = dict[int, Any]
"""The tugs of one kind that a ship gets from, or gives to, each other ship."""


class FlowModel(BigM):
    """Admits the schedules whose value lies from `least` to `most`.

    `without` names ingredients to leave out, so that a benchmark can show their worth.
    """

    def __init__(
        self,
        aggregate: Aggregate,
        objective: Objective,
        resources: Resources,
        least: int,
        most: int,
        clock: Clock,
        without: Collection[str] = (),
    ) -> None:
        self._aggregate, self._without = aggregate, without
        latest = self._latest_starts(objective, most)
        super().__init__(aggregate.instance, objective, latest, (least, most), clock)
        self._at_work = self._fleet()
        # Under `waiting` the windows are loose, and general cuts cost more time than they save.
        self.wants_solver_cuts = objective.is_deadline and "solver cuts" not in without
        self._ordered = "class order" not in without
        self._choose_teams()
        self._sequence_ships()
        self._route_tugs()
        if self._ordered:
            self._order_within_groups()
        if "cuts" not in without:
            self._cut_crowded_sets(resources)

    def branching_order(self) -> dict[str, int]:
        """The pairs' order first, from the ships of most work on: they leave the least room."""
        if "branching order" in self._without:
            return {}
        needs = self.instance.needs
        by_work = sorted(
            self.ships, key=lambda j: (-needs[j].duration * needs[j].tugs, -needs[j].horsepower)
        )
        place = {j: place for place, j in enumerate(by_work)}
        return {y.name: max(place[i], place[j]) for (i, j), y in self._before.items()}

    def _latest_starts(self, objective: Objective, most: int) -> list[int]:
        instance = self._aggregate.instance
        return [
            most - need.duration
            if objective.is_deadline
            else most + ship.arrival - instance.first_arrival
            for ship, need in zip(instance.ships, instance.needs, strict=True)
        ]

    def _fleet(self) -> list[Any]:
        """The tugs of each kind that may work."""
        return list(self._aggregate.counts)

    def _fleet_in(self, values: Values) -> list[int]:
        return list(self._aggregate.counts)

    def _choose_teams(self) -> None:
        """Constraints (8), as a choice among minimal teams where these can be listed."""
        aggregate, kinds = self._aggregate, range(len(self._aggregate.counts))
        listed = None if "teams" in self._without else aggregate.minimal_teams(_MOST_LISTED_TEAMS)
        self._count: dict[int, list[Any]] = {}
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

    def _sequence_ships(self) -> None:
        """Equation (7): `before[i, j]` is 1 only if ship i ends before ship j starts."""
        groups = self._aggregate.groups if self._ordered else ()
        backward = {(j, i) for group in groups for i, j in combinations(group.ships, 2)}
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
        """A ship's tugs come from the berth or from ships that end before it starts."""
        for k, fleet in enumerate(self._at_work):
            users = [j for j in self.ships if self._most[j][k]]
            fresh = {j: self.variable("b", k, j) for j in users}
            inflow: dict[int, Flows] = {j: {} for j in users}
            outflow: dict[int, Flows] = {j: {} for j in users}
            for (i, j), before in self._before.items():
                if most := min(self._most[i][k], self._most[j][k]):
                    flow = inflow[j][i] = outflow[i][j] = self.variable("f", k, i, j)
                    self.require(flow <= most * before)
            for j in users:
                self.require(fresh[j] + pulp.lpSum(inflow[j].values()) == self._count[j][k])
                self.require(pulp.lpSum(outflow[j].values()) <= self._count[j][k])
                if "chains" not in self._without:
                    self._cut_late_chains(j, inflow[j], outflow[j], self._count[j][k])
            if users:
                self.require(pulp.lpSum(fresh.values()) <= fleet)

    def _cut_late_chains(self, ship: int, inflow: Flows, outflow: Flows, tugs: Any) -> None:
        """Tugs that reach a ship late cannot go on to ships that must start early."""
        ends = {i: self.arrival[i] + self.duration[i] + self.duration[ship] for i in inflow}
        for moment in sorted({self.latest_start[j] for j in outflow}):
            if late := [flow for i, flow in inflow.items() if ends[i] > moment]:
                early = [flow for j, flow in outflow.items() if self.latest_start[j] <= moment]
                self.require(pulp.lpSum(late + early) <= tugs)

    def _order_within_groups(self) -> None:
        for group in self._aggregate.groups:
            for first, second in pairwise(group.ships):
                self.require(self.start[first] <= self.start[second])
                if "monotone" in self._without:
                    continue
                for other in self.ships:
                    self._imply((second, other), (first, other))
                    self._imply((other, first), (other, second))

    def _imply(self, given: tuple[int, int], follows: tuple[int, int]) -> None:
        if given in self._before:
            self.require(self._before[given] <= self._before.get(follows, 0))

    def _cut_crowded_sets(self, resources: Resources) -> None:
        """Of some ships that cannot all be served at once, one ends before another starts."""
        for ships in islice(self._crowded_sets(resources), _MOST_CUTS):
            pairs = [self._before[pair] for pair in permutations(ships, 2) if pair in self._before]
            # With no pair possible the model is infeasible, which needs a variable to be said.
            self.require(pulp.lpSum(pairs) >= 1 if pairs else self.value <= -1)

    def _crowded_sets(self, resources: Resources) -> Iterator[tuple[int, ...]]:
        groups, weights = self._aggregate.groups, resources.group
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

    def read(self, values: Values) -> Schedule:
        services = (
            Service(
                j, self.start_in(values, j), tuple(round(values.get(n.name, 0)) for n in counts)
            )
            for j, counts in self._count.items()
        )
        return self.retimed(self._aggregate.schedule(services, at_work=self._fleet_in(values)))


def _weighted(weights: Collection[int], variables: Collection[Any]) -> Any:
    return pulp.lpSum(w * x for w, x in zip(weights, variables, strict=True) if w)


class FlowSums(FlowModel):
    """Admits a best schedule of those in the network, whose objectives `can_be_counted`."""

    def __init__(
        self, aggregate: Aggregate, network: Network, resources: Resources, least: int, clock: Clock
    ) -> None:
        assert network.most is not None
        self._network, cap = network, network.cap
        self._counts_tugs = any(costs.per_tug for costs in network.costss)
        if cap and (per_tug := network.costss[1].per_tug):
            shares = [group.tugs / (cap.most // per_tug) for group in aggregate.groups]
            resources = replace(resources, group=np.column_stack([resources.group, shares]))
        super().__init__(aggregate, network.objective, resources, least, network.most, clock)
        if self._counts_tugs:  # implied, but only once the order is whole
            for counts in self._count.values():
                for count, at_work in zip(counts, self._at_work, strict=True):
                    self.require(count <= at_work)
        self._span = self.variable("span")
        for end in self.end:
            self.require(self._span >= end)
        if network.objective not in (MAKESPAN, WAITING):
            self.require(self.value >= self._total(network.costs), TOTAL)
        if cap:
            self.keep_cap(self._total(network.costss[1]), cap.most)

    def _total(self, costs: Costs) -> Any:
        waiting = pulp.lpSum(self.start) - sum(self.arrival)
        terms = self._span, waiting, pulp.lpSum(self._at_work)
        prices = costs.makespan, costs.waiting[0], costs.per_tug
        return pulp.lpSum(price * term for price, term in zip(prices, terms, strict=True) if price)

    def _latest_starts(self, objective: Objective, most: int) -> list[int]:
        return [start - self._aggregate.instance.first_arrival for start in self._network.latest]

    def _fleet(self) -> list[Any]:
        counts = super()._fleet()
        if not self._counts_tugs:
            return counts
        return [self.variable("works", k, high=n, whole=True) for k, n in enumerate(counts)]

    def _fleet_in(self, values: Values) -> list[int]:
        if not self._counts_tugs:
            return super()._fleet_in(values)
        return [round(values.get(count.name, 0)) for count in self._at_work]
