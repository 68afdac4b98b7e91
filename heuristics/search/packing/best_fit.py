"""Best fit under a ranking of the ships, with annealing over the ranking.

Whenever tugs are idle, the decoder starts the waiting ship that fits best (after Burke, Kendall and
Whitwell, 2004): one that takes all the idle tugs, or ends with a running job or at the deadline.
The ranking breaks ties. Annealing moves ships in the ranking, to drive the work that is done after
the deadline to nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.kernels.random_numbers import random_below, random_share, seeded
from heuristics.search.packing.model import (
    MOST_WAITING,
    RING,
    Aim,
    DecoderState,
    Packing,
    PackingModel,
    Points,
    empty_packing,
    empty_state,
    release_team,
    take_team,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE

_UNKNOWN = NO_VALUE // 2  # a lateness that any schedule improves on
_TEMPERATURE = 0.012  # of a ship's mean tug-minutes
_FIRST_ROUND = 400  # schedules
_REACH = 24  # ranks; a longer move mostly spoils the order by duration that packs well
_TARDINESS = 4  # tugs; so that a narrow ship that ends very late is not cheap
_PLACE_BITS = (MOST_WAITING - 1).bit_length()
_FIT = 1 << 26  # above any rank with its place


class Style(NamedTuple):
    """How one round packs. None is best everywhere, so they take turns."""

    points: Points
    by_work: bool = False  # the first ranking is by minutes times horsepower, or else by minutes
    ambition: float = 0.1  # how far the deadline lies from the best makespan toward the bound


# With few points the ranking decides, and reaches schedules that a best fit never would.
_PLAIN = Style(Points())
# Where the bound can be reached, ships that end exactly at it are the clue to how.
_AT_THE_BOUND = Style(Points(tugs=1, level=1), ambition=1.0)
EQUAL_TUGS = (
    Style(Points(tugs=1), ambition=0.5),  # levelling misleads where many durations agree by chance
    _AT_THE_BOUND,
    Style(Points(tugs=1, level=1), by_work=True),
    _AT_THE_BOUND,
    _PLAIN,
    _AT_THE_BOUND,
)
MIXED_TUGS = (
    Style(Points(power=1), by_work=True),
    Style(Points(tugs=1, level=1)),
    Style(Points(power=1)),
    _PLAIN,
)


class BestFit:
    """Rounds of annealing, each from the start and longer than the last, since they soon stall.

    `spent` counts its evaluations, each a ship placed.
    """

    pace = 1
    _aim: Aim | None

    def __init__(self, model: PackingModel, seed: int) -> None:
        self._model, self._state, self._plan = model, empty_state(model), empty_packing(model)
        self._rng = seeded(seed)
        self._ships = len(model.ship)
        self._temperature = _TEMPERATURE * float(np.mean(model.width * model.duration))
        self._styles = EQUAL_TUGS if len(model.power) == 1 else MIXED_TUGS
        self._round = self.spent = 0
        self._begin_round()

    def run(self, best: int, bound: int, evaluations: int) -> tuple[Packing | None, int]:
        """Stop at the end of a round, or sooner. Returns a plan that beats `best`, and the cost."""
        if self._round_left < self._ships:
            self._begin_round()
        stride = int(self._style.ambition * (best - 1 - bound))
        aim = Aim(best - 1 - stride, self._style.points)
        if aim != self._aim:
            self._aim, self._late = aim, _UNKNOWN
        self._late, makespan, used = anneal(
            self._model,
            self._state,
            self._rank,
            self._plan,
            self._rng,
            aim,
            best,
            self._late,
            self._temperature,
            min(evaluations, self._round_left),
        )
        self._round_left -= used
        self.spent += used
        return self._plan if makespan < best else None, used

    def _begin_round(self) -> None:
        cycle, turn = divmod(self._round, len(self._styles))
        self._round += 1
        self._style = self._styles[turn]
        self._round_left = self._ships * _FIRST_ROUND * (1 + cycle) ** 2
        keys = self._model.duration * (self._model.horsepower + 1 if self._style.by_work else 1)
        self._rank = np.argsort(np.argsort(keys, kind="stable"))
        self._aim = None
        self._late = _UNKNOWN


@kernel
def anneal(
    model: PackingModel,
    state: DecoderState,
    rank: Array,
    plan: Packing,
    rng: Array,
    aim: Aim,
    best: int,
    late: int,
    temperature: float,
    evaluations: int,
) -> tuple[int, int, int]:
    """Go on until `plan` beats `best`, or too few evaluations are left for a whole schedule.

    `late` is the ranking's lateness. Returns it anew, the best makespan and the evaluations used.
    """
    ships, used = len(rank), 0
    while used + ships <= evaluations:
        source = random_below(rng, ships)
        target, swap = _rank_near(rng, source, ships), random_below(rng, 2) == 0
        _rerank(rank, source, target, swap)
        most_late = late - int(temperature * math.log(random_share(rng)))
        tried, makespan, placed = decode(model, state, rank, plan, aim, most_late)
        used += max(1, placed)
        if makespan < best:
            return tried, makespan, used
        if tried <= most_late:
            late = tried
        else:
            _rerank(rank, target, source, swap)
    return late, best, used


@inline_kernel
def _rank_near(rng: Array, rank: int, ships: int) -> int:
    low, high = max(0, rank - _REACH), min(ships - 1, rank + _REACH)
    other = low + random_below(rng, high - low)
    return min(high, other + (other >= rank))


@kernel
def _rerank(rank: Array, source: int, target: int, swap: bool) -> None:
    """Move the ship of one rank to another. That one's ship swaps, or all between them shift."""
    low, high = (target, target) if swap else (min(source, target), max(source, target))
    shift = source - target if swap else (1 if target < source else -1)
    for ship in range(len(rank)):
        old = rank[ship]
        rank[ship] = target if old == source else old + shift * (low <= old <= high)


@kernel
def decode(
    model: PackingModel, state: DecoderState, rank: Array, plan: Packing, aim: Aim, most_late: int
) -> tuple[int, int, int]:
    """Returns the lateness, the makespan, and the ships placed.

    Lateness is the tug-minutes worked after the deadline, and a charge for each late end. Once it
    is sure to exceed `most_late`, decoding stops and both figures are NO_VALUE.
    """
    ships, deadline = len(model.ship), aim.deadline
    tugs = power = work = 0
    for kind in range(len(model.tugs)):
        state.idle[kind] = model.tugs[kind]
        tugs += model.tugs[kind]
        power += model.tugs[kind] * model.power[kind]
    for ship in range(ships):
        work += model.width[ship] * model.duration[ship]
    room = tugs * deadline - work  # idle tug-minutes beyond these push work past the deadline
    now = arrived = waiting = running = placed = late = makespan = 0
    while placed < ships and max(late, -room) <= most_late:
        while model.arrival[arrived] <= now and waiting < MOST_WAITING:
            _admit(model, state, arrived, rank[arrived], waiting)
            arrived += 1
            waiting += 1
        place = _best_fit(model, state, waiting, tugs, power, now, aim) if tugs else -1
        if place >= 0:
            ship = state.waiting[place]
            waiting -= 1
            _move(state, waiting, place)
            size, strength = take_team(model, state.idle, ship, plan.team[ship])
            tugs, power = tugs - size, power - strength
            plan.start[ship], end = now, now + model.duration[ship]
            _run(state, running, ship, end)
            running += 1
            placed += 1
            over = max(0, end - max(now, deadline))
            late += model.width[ship] * over + _TARDINESS * max(0, end - deadline)
            makespan = max(makespan, end)
            continue
        then = state.end[state.running[running - 1]] if running else NO_VALUE
        if waiting < MOST_WAITING:
            then = min(then, model.arrival[arrived])
        room -= tugs * max(0, min(then, deadline) - now)
        now = then
        state.is_end[now & (RING - 1)] = 0
        while running and state.end[state.running[running - 1]] == now:
            running -= 1
            size, strength = release_team(model, state.idle, plan.team[state.running[running]])
            tugs, power = tugs + size, power + strength
    for place in range(running):
        state.is_end[state.end[state.running[place]] & (RING - 1)] = 0
    return (late, makespan, placed) if placed == ships else (NO_VALUE, NO_VALUE, placed)


@inline_kernel
def _best_fit(
    model: PackingModel,
    state: DecoderState,
    waiting: int,
    tugs: int,
    power: int,
    now: int,
    aim: Aim,
) -> int:
    """The place of the ship with most points, then highest rank; -1 if none can be served."""
    best = np.int32(-1)
    left = np.int32(min(RING, aim.deadline - now))
    idle, strength, weakest = np.int32(tugs), np.int32(power), np.int32(model.power[0])
    points = aim.points
    for_tugs, for_power, for_level = (
        np.int32(points.tugs),
        np.int32(points.power),
        np.int32(points.level),
    )
    for place in range(waiting):  # in 32 bits and with no branch, so that it can be vectorised
        width, duration = state.width[place], state.duration[place]
        spare = np.int32(strength - state.horsepower[place])
        fit = for_tugs * (width == idle) + (duration == left)
        fit += for_power * (spare <= weakest >> 1) + for_power * (spare <= weakest >> 2)
        fit += for_level * state.is_end[np.uint32((now + duration) & (RING - 1))]
        key = fit * _FIT + state.rank[place] + place
        fits = (width <= idle) & (spare >= 0)
        best = max(best, np.int32(key if fits else -1))
    return int(best) & (MOST_WAITING - 1) if best >= 0 else -1


@inline_kernel
def _admit(model: PackingModel, state: DecoderState, ship: int, rank: int, place: int) -> None:
    state.waiting[place] = ship
    state.width[place] = model.width[ship]
    state.duration[place] = model.duration[ship]
    state.horsepower[place] = model.horsepower[ship]
    state.rank[place] = rank << _PLACE_BITS


@inline_kernel
def _move(state: DecoderState, source: int, place: int) -> None:
    state.waiting[place] = state.waiting[source]
    state.width[place] = state.width[source]
    state.duration[place] = state.duration[source]
    state.horsepower[place] = state.horsepower[source]
    state.rank[place] = state.rank[source]


@inline_kernel
def _run(state: DecoderState, running: int, ship: int, end: int) -> None:
    state.end[ship] = end
    state.is_end[end & (RING - 1)] = 1
    while running and state.end[state.running[running - 1]] < end:
        state.running[running] = state.running[running - 1]
        running -= 1
    state.running[running] = ship
