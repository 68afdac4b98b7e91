"""The Lagrangian relaxation of the time-indexed model (after Fisher, 1973).

Each resource's capacity at each minute gets a multiplier, and each ship then chooses its team and
start alone. What the ships cost, less the value of all capacity, bounds the total waiting from
below, since no feasible schedule uses more than all capacity. With a deadline in place of waiting,
a positive value proves that the deadline cannot be met.

This holds for any multipliers of 0 or more. Good ones come from maximising a smoothed form with
L-BFGS-B; the bound is then worked out without smoothing.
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
MOST_STEPS = 200  # multipliers are constant within a step, which conditions the problem well
_FORBIDDEN = 1e6
_GROUPS_BEFORE_CLOCK = 8


@dataclass(frozen=True)
class DualTables:
    """Multipliers, summed for look-up. Past the end of the tables they are 0.

    `after[t, resource]` is their sum over all minutes from t on. `least_cost[group, t]` is the
    least that a ship costs from t on: its team at the multipliers and, under waiting, its start.
    `soft_cost` is a soft minimum of the same, which is no bound but tells better how many good
    choices are left.
    """

    after: NDArray[np.float64]
    least_cost: NDArray[np.float64]
    soft_cost: NDArray[np.float64]


class LagrangianRelaxation:
    """The `multipliers[resource, step]` of an instance, which begin at 0.

    They run up to `horizon`, counted from the first arrival, in at most `steps` equal steps. With
    `deadline` all work must end by then, and waiting is free.
    """

    def __init__(
        self,
        aggregate: Aggregate,
        resources: Resources,
        horizon: int,
        deadline: bool,
        steps: int = MOST_STEPS,
    ) -> None:
        origin = aggregate.instance.first_arrival
        self._teams = resources.teams
        self._arrivals = [np.array(group.arrivals) - origin for group in aggregate.groups]
        self._step = -(-horizon // steps)
        self._horizon, self._clock = horizon, NO_LIMIT
        self.multipliers = np.zeros((resources.group.shape[1], -(-horizon // self._step)))
        minutes = np.arange(horizon + 1)
        grid = grid_starts(aggregate, horizon) if deadline else minutes
        self._ends, self._start_costs, self._arrived = [], [], []
        for group, arrivals in zip(aggregate.groups, self._arrivals, strict=True):
            self._ends.append(grid[np.minimum(minutes + group.duration, horizon)])
            useless = (grid != minutes) | (minutes + group.duration > horizon)
            self._start_costs.append(useless * _FORBIDDEN if deadline else minutes)
            self._arrived.append(np.searchsorted(arrivals, minutes, side="right"))
        self._arrival_sum = 0 if deadline else int(sum(map(np.sum, self._arrivals)))

    def start_from(self, other: "LagrangianRelaxation") -> None:
        """Take the multipliers of a relaxation with another horizon, stretched to this one."""
        old, new = other.multipliers.shape[1], self.multipliers.shape[1]
        stretched = other.multipliers[:, np.arange(new) * old // new] * old / new
        self.multipliers[: len(stretched)] = stretched

    def improve(self, smoothing: float, iterations: int, clock: Clock) -> tuple[int, DualTables]:
        """Improve the multipliers for some iterations, and return their bound and tables.

        `smoothing` is the temperature of the soft minimum, in minutes. With many groups one
        iteration is long, and a clock that expires in it raises TimeoutError.
        """

        def watch(intermediate_result: OptimizeResult) -> None:
            if clock.expired or intermediate_result.fun < -_FORBIDDEN * smoothing:
                raise StopIteration

        self._clock = clock
        if not iterations:
            return self._exact(smoothing)
        found = minimize(
            self._smoothed,
            self.multipliers.ravel() / smoothing,
            args=(smoothing,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            callback=watch,
            options={"maxiter": iterations, "maxcor": 6},
        )
        self.multipliers = np.maximum(found.x, 0).reshape(self.multipliers.shape) * smoothing
        return self._exact(smoothing)

    def _after(self, multipliers: Array) -> Array:
        """[resource, t]: the sum of the multipliers of all minutes from t on."""
        after = np.zeros((len(multipliers), self._horizon + 1))
        per_minute = np.repeat(multipliers / self._step, self._step, axis=1)[:, : self._horizon]
        after[:, :-1] = np.cumsum(per_minute[:, ::-1], axis=1)[:, ::-1]
        return after

    def _choices(self, after: Array, group: int, smoothing: float) -> tuple[Array, Array, Array]:
        """Per start: the least cost, the log of the start's appeal, and each team's share in it."""
        if group >= _GROUPS_BEFORE_CLOCK:
            self._clock.check()
        costs = self._teams[group] @ (after - after[:, self._ends[group]])
        least = costs.min(axis=0)
        shares = np.exp(np.maximum((least - costs) / smoothing, -50))
        total = shares.sum(axis=0)
        least += self._start_costs[group]
        return least, np.log(total) - least / smoothing, shares / total

    def _exact(self, smoothing: float) -> tuple[int, DualTables]:
        after = self._after(self.multipliers)
        choices = [self._choices(after, group, smoothing) for group in range(len(self._teams))]
        least_cost = np.array([np.minimum.accumulate(least[::-1])[::-1] for least, _, _ in choices])
        soft_cost = np.array([-smoothing * _from_each(appeal) for _, appeal, _ in choices])
        paid = sum(row[at].sum() for row, at in zip(least_cost, self._arrivals, strict=True))
        margin = 1e-6 + 1e-9 * paid  # far above what floating point can have added
        value = paid - self._arrival_sum - after[:, 0].sum() - margin
        return math.ceil(value), DualTables(after.T, least_cost, soft_cost)

    def _smoothed(self, flat: Array, smoothing: float) -> tuple[float, Array]:
        """Minus the bound with a soft minimum for each ship's choice, and its gradient."""
        after = self._after(flat.reshape(self.multipliers.shape) * smoothing)
        value = -(after[:, 0].sum() + self._arrival_sum) / smoothing
        begun = np.zeros_like(after)
        load = np.zeros((len(after), self.multipliers.shape[1] * self._step))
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
