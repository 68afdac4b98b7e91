"""The search for multipliers: rounds of cooling, in which windows grow if they are too narrow."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.ascent import Ascent
from models.bounds.harbour.flow.grid import BARRED, Grid
from models.bounds.harbour.flow.proof import Proof
from models.bounds.harbour.flow.relaxation import (
    FINEST_SCALE,
    Relaxation,
    alike,
    highest_rate,
    relaxation_of,
)
from models.bounds.harbour.windows import MOST_PLACES, least_between, time_windows
from models.contract.budget import NO_LIMIT, Clock
from models.lanes import LANES
from models.problem.costs import Costs, costs_of
from models.problem.harbour import NEVER, NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective

_MOST_COLUMNS, _MOST_LEGS, _MOST_USES = 800_000, 8_000_000, 3_000_000  # about a gigabyte in all
_COLUMNS_IN_A_SECOND, _LEGS_IN_A_SECOND, _ARCS_IN_A_SECOND = 300_000, 4_000_000, 40_000_000
_FIRST_WIDTH, _WIDENING = 4 * LANES - 1, 1.5  # minutes
_TOO_OFTEN_LATE = 0.003  # the share of a movement that starts after its window
_LOOKS = 12  # at the windows, in a round
# Temperatures, in costs of a minute. Multipliers rise with the queues, and move in such steps.
_HOT, _WARM, _HOTTEST, _DELAY_PER_HEAT = 1.5, 0.5, 6.0, 4
_STEPS_PER_FALL, _MOST_FALL = 10, 200  # a round of n steps divides the heat by n / 10
_ONE_ROUND, _QUICK_ROUND = 1000, 60  # steps
_QUICK_COLUMNS = 100_000


class FlowBound:
    """The flow's Lagrangian bound, which each round of `cool` may raise. `proof` is the best."""

    def __init__(self, relaxation: Relaxation, widths: Array, most_columns: int) -> None:
        self._relaxation, self._widths, self._most_columns = relaxation, widths, most_columns
        self._least_costs = cache(partial(least_between, relaxation.harbour))
        self._ascent = self._built()
        self._minute = _cost_of_a_minute(relaxation.harbour, relaxation.costs)
        self._queueing = 0.0
        self.proof: Proof | None = None

    @staticmethod
    def obstacle(harbour: Harbour, objective: Objective) -> str | None:
        """Why there is no such bound, whatever the time."""
        h, costs = harbour, costs_of(harbour, objective)
        if not highest_rate(costs):
            return "the flow's multipliers say nothing of the makespan alone"
        if len(h.instance.places) > MOST_PLACES or not _fits(h, costs, _first_columns(h), NO_LIMIT):
            return "the harbour has too many movements or places for a flow over its minutes"
        longest = max(h.duration) + int(h.sailing_array.max())
        largest = max(highest_rate(costs), FINEST_SCALE) * max(2 * longest, 100)
        if largest > BARRED // _MOST_COLUMNS:
            return "its multipliers would be too large to add up exactly"
        return None

    @staticmethod
    def of(
        harbour: Harbour, objective: Objective, clock: Clock, is_quick: bool = False
    ) -> "FlowBound | None":
        """None where there is an obstacle, too little time, or plainly no schedule."""
        most = min(_QUICK_COLUMNS, _MOST_COLUMNS) if is_quick else _MOST_COLUMNS
        if _first_columns(harbour) > most:  # before any work that grows with the harbour
            return None
        h, costs = harbour, costs_of(harbour, objective)
        if FlowBound.obstacle(h, objective) or not _fits(h, costs, _first_columns(h), clock):
            return None
        if time_windows(h).obstacle:
            return None
        widths = _first_widths(h, costs)
        columns = int(widths.sum()) + LANES * len(widths)
        if columns > most or not _fits(h, costs, columns, clock):
            widths[:] = _FIRST_WIDTH
        return FlowBound(relaxation_of(h, objective), widths, most)

    def cool(self, steps: int, clock: Clock) -> Iterator[None]:
        """One round, of fewer steps if the clock allows no more. It pauses after each."""
        r, is_first = self._relaxation, self.proof is None
        done, looks, progress = 0, 1, 0.0
        clock = clock.less(_seconds(r.harbour, r.costs, self._ascent.grid.columns) / 3)  # to prove
        while progress < 1:
            expected = min(steps, done / progress) if done > 3 else steps
            hot = self._minute * (_HOT if is_first else max(_WARM, self._queueing))
            cold = min(hot / 4, self._minute * _HOT / min(expected / _STEPS_PER_FALL, _MOST_FALL))
            self._ascent.step(hot * (cold / hot) ** progress)
            done += 1
            progress = max(done / steps, clock.used)
            if progress * _LOOKS >= looks and progress < 0.8:
                looks = int(progress * _LOOKS) + 1
                self._widen(clock)
            yield
        self._queueing = min(_HOTTEST, self._ascent.mean_delay / _DELAY_PER_HEAT)
        proof = Proof(r, self._ascent.grid, self._ascent.multipliers, self._ascent.prices)
        if not proof.has_barred_chain and (self.proof is None or proof.total > self.proof.total):
            self.proof = proof

    def _built(self) -> Ascent:
        return Ascent(self._relaxation, Grid(self._relaxation, self._widths, self._least_costs))

    def _widen(self, clock: Clock) -> None:
        """Where waiting is free, no width would keep a movement from starting later."""
        h, costs = self._relaxation.harbour, self._relaxation.costs
        is_narrow = (self._ascent.late_chances > _TOO_OFTEN_LATE) & _minds_delay(h, costs)
        growth = _WIDENING + self._ascent.late_chances
        wider = (self._widths * growth).astype(np.int64) | (LANES - 1)
        widths = _along_chains(h, np.where(is_narrow, wider, self._widths))
        columns = int(widths.sum()) + len(widths)
        has_room = columns <= self._most_columns and _fits(h, costs, columns, clock.share(0.5))
        if is_narrow.any() and has_room:
            self._widths, earlier = widths, self._ascent
            self._ascent = self._built()
            self._ascent.follow(earlier)


def lagrangian_bound(
    instance: Instance, objective: Objective, clock: Clock, to_build: Clock, is_quick: bool = False
) -> Proof | None:
    """The proof from one round, or from a short one. None if `FlowBound.of` finds no bound."""
    if (flow := FlowBound.of(harbour_of(instance), objective, to_build, is_quick)) is None:
        return None
    for _ in flow.cool(_QUICK_ROUND if is_quick else _ONE_ROUND, clock):
        pass
    return flow.proof


def _first_columns(harbour: Harbour) -> int:
    return len(harbour.movements) * (_FIRST_WIDTH + 1)


def _fits(harbour: Harbour, costs: Costs, columns: int, clock: Clock) -> bool:
    is_small = columns <= _MOST_COLUMNS and _legs(harbour, columns) <= _MOST_LEGS
    is_small = is_small and _uses(harbour, columns) <= _MOST_USES
    return is_small and _seconds(harbour, costs, columns) <= clock.remaining


def _legs(harbour: Harbour, columns: int) -> int:
    minutes = harbour.horizon - harbour.first_ready
    return min(columns, minutes * len({*harbour.destination})) * len({*harbour.origin})


def _uses(harbour: Harbour, columns: int) -> int:
    """Of resources, by all the columns."""
    return columns * sum(map(len, harbour.uses)) // len(harbour.movements)


def _seconds(harbour: Harbour, costs: Costs, columns: int) -> float:
    """To build, step and prove once, none of which can look at the clock."""
    legs, kinds = _legs(harbour, columns), len(alike(harbour, costs, "base"))
    rates = len({*zip(costs.sailing, costs.working, strict=True)})
    paths = kinds * (columns + legs) + rates * len(harbour.sailing) ** 3 / 10
    columns += _uses(harbour, columns) // 2
    return columns / _COLUMNS_IN_A_SECOND + legs / _LEGS_IN_A_SECOND + paths / _ARCS_IN_A_SECOND


def _first_widths(h: Harbour, costs: Costs) -> Array:
    """A window outlasts the wait for a shift. If waiting is free it is whole, where it ends."""
    windows, day = time_windows(h), h.horizon - h.first_ready
    room = np.array(windows.latest) - h.earliest + 1
    forced = (np.array(windows.earliest) - h.earliest) // LANES * LANES
    is_whole = ~_minds_delay(h, costs) & (room < 2 * day)
    return _along_holds(h, np.where(is_whole, room, _FIRST_WIDTH + forced))


def _minds_delay(h: Harbour, costs: Costs) -> Array:
    """By movement: whether a start that is late enough has a cost."""
    return (np.array(costs.waiting) > 0) | ((np.array(h.due) < NEVER) & (costs.tardiness > 0))


def _along_chains(h: Harbour, widths: Array) -> Array:
    """A delay counts only as far as the follower's window reaches."""
    for j in h.order:
        if (before := h.predecessor[j]) != NONE:
            widths[j] = max(widths[j], widths[before] - (_slack(h, j) if h.holds_until(j) else 0))
    return _along_holds(h, widths)


def _along_holds(h: Harbour, widths: Array) -> Array:
    """A holder's window reaches as far as its follower's, or a later start would earn a price."""
    for j in reversed(h.order) if h.capacity else ():
        if h.holds_until(j):
            before = h.predecessor[j]
            widths[before] = max(widths[before], widths[j] + _slack(h, j))
    return widths


def _slack(h: Harbour, j: int) -> int:
    """The minutes by which its predecessor may be behind without delaying it."""
    before = h.predecessor[j]
    return h.earliest[j] - h.earliest[before] - h.duration[before] - h.stay[j]


def _cost_of_a_minute(h: Harbour, costs: Costs) -> float:
    tugs = np.mean(costs.sailing), costs.per_tug / sum(h.duration), np.mean(costs.working) / 4
    tardiness = costs.tardiness * np.mean(np.array(h.due) < NEVER)
    return float(np.max([np.mean(costs.waiting) + tardiness, *tugs]))
