"""The strengthened big-M model: teams by kind of tug, and flows of tugs from ship to ship.

docs/exact-methods.md says why each ingredient keeps an optimum.
"""

from collections.abc import Collection, Iterator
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

from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.mip.big_m import BigM, Values
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.reductions.aggregate import Aggregate, Service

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
