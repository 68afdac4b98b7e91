"""The time-indexed relaxation: resources have a price per minute, and each ship chooses alone.

What the ships pay, less what all resources cost, bounds the total waiting from below. With a
deadline in place of waiting, a positive value proves that the deadline cannot be met. This holds
for any prices; good ones come from maximising a smoothed form with L-BFGS-B.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, OptimizeResult, minimize

from models.arrays import Array
from models.bounds.paper.resources import Resources
from models.contract.budget import NO_LIMIT, Clock
from models.reductions.aggregate import Aggregate
from models.reductions.time_grid import grid_starts

MOST_MINUTES = 50_000
_MOST_STEPS = 200  # prices are constant within a step, which keeps the problem well conditioned
_FORBIDDEN = 1e6
_GROUPS_ALWAYS_PRICED = 8


@dataclass(frozen=True)
class Prices:
    """A price per minute on each resource. Past the end of the tables, all is free.

    `after[t, resource]` is the price of all minutes from t on. `cheapest[group, t]` is the least
    that a ship pays from t on: its team's price and, under waiting, its start. `likely` is a soft
    minimum of the same, which is no bound but tells better how many good choices are left.
    """

    after: NDArray[np.float64]
    cheapest: NDArray[np.float64]
    likely: NDArray[np.float64]


class Relaxation:
    """Prices run up to `horizon`, counted from the first arrival. It may be a deadline."""

    def __init__(
        self,
        aggregate: Aggregate,
        resources: Resources,
        horizon: int,
        deadline: bool,
        steps: int = _MOST_STEPS,
    ) -> None:
        origin = aggregate.instance.first_arrival
        self._teams = resources.teams
        self._arrivals = [np.array(group.arrivals) - origin for group in aggregate.groups]
        self._step = -(-horizon // steps)
        self._horizon, self._clock = horizon, NO_LIMIT
        self.rates = np.zeros((resources.group.shape[1], -(-horizon // self._step)))
        minutes = np.arange(horizon + 1)
        grid = grid_starts(aggregate, horizon) if deadline else minutes
        self._ends, self._start_costs, self._arrived = [], [], []
        for group, arrivals in zip(aggregate.groups, self._arrivals, strict=True):
            self._ends.append(grid[np.minimum(minutes + group.duration, horizon)])
            useless = (grid != minutes) | (minutes + group.duration > horizon)
            self._start_costs.append(useless * _FORBIDDEN if deadline else minutes)
            self._arrived.append(np.searchsorted(arrivals, minutes, side="right"))
        self._arrival_sum = 0 if deadline else int(sum(map(np.sum, self._arrivals)))

    def start_from(self, other: "Relaxation") -> None:
        """Take the prices of a relaxation with another deadline, stretched to this one."""
        old, new = other.rates.shape[1], self.rates.shape[1]
        stretched = other.rates[:, np.arange(new) * old // new] * old / new
        self.rates[: len(stretched)] = stretched

    def improve(self, smoothing: float, iterations: int, clock: Clock) -> tuple[int, Prices]:
        """Refine the prices, and return the bound that they prove.

        With many groups one round is long, and a clock that expires in it raises TimeoutError.
        """

        def watch(intermediate_result: OptimizeResult) -> None:
            if clock.expired or intermediate_result.fun < -_FORBIDDEN * smoothing:
                raise StopIteration

        self._clock = clock
        if not iterations:
            return self._exact(smoothing)
        found = minimize(
            self._smoothed,
            self.rates.ravel() / smoothing,
            args=(smoothing,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            callback=watch,
            options={"maxiter": iterations, "maxcor": 6},
        )
        self.rates = np.maximum(found.x, 0).reshape(self.rates.shape) * smoothing
        return self._exact(smoothing)

    def _after(self, rates: Array) -> Array:
        """[resource, t]: the price of all minutes from t on."""
        after = np.zeros((len(rates), self._horizon + 1))
        per_minute = np.repeat(rates / self._step, self._step, axis=1)[:, : self._horizon]
        after[:, :-1] = np.cumsum(per_minute[:, ::-1], axis=1)[:, ::-1]
        return after

    def _choices(self, after: Array, group: int, smoothing: float) -> tuple[Array, Array, Array]:
        """Per start: the least cost, the log of the start's appeal, and each team's share in it."""
        if group >= _GROUPS_ALWAYS_PRICED:
            self._clock.check()
        costs = self._teams[group] @ (after - after[:, self._ends[group]])
        least = costs.min(axis=0)
        shares = np.exp(np.maximum((least - costs) / smoothing, -50))
        total = shares.sum(axis=0)
        least += self._start_costs[group]
        return least, np.log(total) - least / smoothing, shares / total

    def _exact(self, smoothing: float) -> tuple[int, Prices]:
        after = self._after(self.rates)
        choices = [self._choices(after, group, smoothing) for group in range(len(self._teams))]
        cheapest = np.array([np.minimum.accumulate(least[::-1])[::-1] for least, _, _ in choices])
        likely = np.array([-smoothing * _from_each(appeal) for _, appeal, _ in choices])
        paid = sum(row[at].sum() for row, at in zip(cheapest, self._arrivals, strict=True))
        margin = 1e-6 + 1e-9 * paid  # far above what floating point can have added
        value = paid - self._arrival_sum - after[:, 0].sum() - margin
        return math.ceil(value), Prices(after.T, cheapest, likely)

    def _smoothed(self, flat: Array, smoothing: float) -> tuple[float, Array]:
        """Minus the bound with a soft minimum for each ship's choice, and its gradient."""
        after = self._after(flat.reshape(self.rates.shape) * smoothing)
        value = -(after[:, 0].sum() + self._arrival_sum) / smoothing
        begun = np.zeros_like(after)
        load = np.zeros((len(after), self.rates.shape[1] * self._step))
        for group, arrivals in enumerate(self._arrivals):
            _, appeal, shares = self._choices(after, group, smoothing)
            options = _from_each(appeal)[arrivals]
            value -= options.sum()
            pull = np.append(-np.inf, np.logaddexp.accumulate(-options))[self._arrived[group]]
            starting = self._teams[group].T @ (shares * np.exp(appeal + pull))
            np.cumsum(starting[:, :-1], axis=1, out=begun[:, 1:])
            ended = np.searchsorted(self._ends[group], np.arange(self._horizon), side="right")
            load[:, : self._horizon] += begun[:, 1:] - begun[:, ended]
        load[:, : self._horizon] -= 1
        return -value, -load.reshape(len(load), -1, self._step).mean(axis=2).ravel()


def _from_each(appeal: Array) -> Array:
    """The log of the summed appeal of all starts from each minute on."""
    return np.logaddexp.accumulate(appeal[::-1])[::-1]
