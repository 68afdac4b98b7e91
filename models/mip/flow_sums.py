"""The flow model under any sums of makespan, waiting and tugs, one of them with a cap."""

from dataclasses import replace
from typing import Any

import numpy as np
import pulp

from models.bounds.harbour.network import Network
from models.bounds.paper.resources import Resources
from models.contract.budget import Clock
from models.mip.big_m import TOTAL, Values
from models.mip.flows import FlowModel
from models.problem.costs import Costs
from models.problem.objectives import MAKESPAN, WAITING, Objective
from models.reductions.aggregate import Aggregate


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
