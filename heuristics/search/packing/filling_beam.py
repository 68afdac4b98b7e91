"""A beam that fills the fleet up to a deadline, one ship at a time, with little waste.

A partial schedule is good if it has wasted little, if its tugs come free at few different times,
and if it has left easy ships for last. It proves nothing: it tries one team for a ship, and drops
states on estimates.
"""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import count_ones, widened
from heuristics.search.packing.model import RING, Packing, PackingModel, empty_packing
from heuristics.search.packing.profiles import (
    DEPTH,
    HELD,
    KINDS,
    MOST_RELIEF,
    NEXT,
    PER_WASTE,
    POWER,
    STATES,
    TIME,
    TUGS,
    Goal,
    Items,
    Scoring,
    States,
    Workspace,
    build_items,
    choose_team,
    first_states,
    first_step,
    most_steps,
    new_workspace,
    place,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel

MOST_SHIPS = 2000  # a run costs their square
_MOST_CELLS = 4_000_000  # of a layer: some milliseconds to make it, and tens of megabytes
_FIRST_WIDTH = 8
_WIDENING = 1.12  # slow, since many runs with other noise find more than a few wide ones
_SETTING_UP = 2000
_NOISE = 0.1
_PLAIN = Scoring()
# With no room to spare, ships that end together are the clue to a schedule.
_AT_THE_BOUND = Scoring(level=4.0)
_FAILURES_PER_TRY_AT_THE_BOUND = 4
_LONGEST_SHARE = 3.0  # of the time that is left on average, which some states far exceed
_MOST_SUM = 62  # sums are bits of one word, counted down from this one; larger ones count as made
_MIX = 0x5851F42D4C957F2D


class _Run(NamedTuple):
    goal: Goal
    states: States
    space: Workspace


class FillingBeam:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails.

    `spent` counts its evaluations, and the setting up of runs as those that would take as long.
    """

    pace = 4  # evaluations in the time of one of best fit

    def __init__(self, model: PackingModel, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._model, self._items = model, build_items(model, self._rng)
        cells = len(model.ship) + most_steps(self._items) * len(self._items.fleet)
        self._width, self._most_width = float(_FIRST_WIDTH), max(1, _MOST_CELLS // cells)
        self._plan = empty_packing(model)
        self._stride: int | None = None
        self._failures = self.spent = 0
        self._run: _Run | None = None

    def run(self, best: int, bound: int, evaluations: int) -> tuple[Packing | None, int]:
        """Stop at the end of a run, or sooner. Returns a plan that beats `best`, and the cost."""
        if self._run is None or not bound <= self._run.goal.deadline < best:
            self._run = self._begin(best, bound)
        goal, states, space = self._run
        used = fill(self._items, goal, states, space, self._plan, evaluations)
        self.spent += used
        if not space.cursor[STATES]:
            self._run = None
            self.spent += _SETTING_UP + 20 * len(space.score)
            self._fail()
        elif space.cursor[DEPTH] == len(self._model.ship):
            self._run, self._stride = None, 2 * (best - goal.deadline)
            return self._plan, used
        return None, used

    def _fail(self) -> None:
        if self._stride and self._stride > 1:
            self._stride //= 2
        else:
            self._failures += 1
            self._width = min(self._width * _WIDENING, self._most_width)

    def _begin(self, best: int, bound: int) -> _Run:
        self._stride = max(1, min(self._stride or best, (best - bound) // 2))
        deadline, scoring = best - self._stride, _PLAIN
        if self._stride == 1 and (self._failures + 1) % _FAILURES_PER_TRY_AT_THE_BOUND == 0:
            deadline, scoring = bound, _AT_THE_BOUND
        items, width = self._items, min(int(self._width), self._most_width)
        fleet, work = int(items.fleet[items.load_column]), items.load * items.duration
        penalty = scoring.size * np.log(work) + scoring.wide * (items.load / fleet) ** 2
        penalty += _NOISE * self._rng.standard_normal(len(work))
        goal = Goal(deadline, fleet * deadline - int(work.sum()), scoring, penalty)
        return _Run(goal, first_states(items, width), new_workspace(items, width))


@kernel
def fill(
    items: Items, goal: Goal, states: States, space: Workspace, plan: Packing, evaluations: int
) -> int:
    """Go on until no state is left, `plan` is whole, or too few evaluations are left for a state.

    Each ship that a state has left is one evaluation. Returns those that were used.
    """
    cursor, ships, used = space.cursor, len(items.ship), 0
    while cursor[STATES] and cursor[DEPTH] < ships and used + ships <= evaluations:
        first = (cursor[DEPTH] & 1) * len(space.score)
        if not cursor[NEXT]:
            _weigh(items, goal, states, space, first)
        cursor[NEXT] += 1  # from the heap's end, where the better ones are
        expand(items, goal, states, space, first + cursor[STATES] - cursor[NEXT])
        used += ships - cursor[DEPTH]
        if cursor[NEXT] == cursor[STATES]:
            _next_layer(items, goal, states, space, len(space.score) - first)
    if cursor[STATES] and cursor[DEPTH] == ships:
        _replay(items, states, space, plan)
    return used


@inline_kernel
def _weigh(items: Items, goal: Goal, states: States, space: Workspace, first: int) -> None:
    """Set the penalties and the rate of waste, by the work that the layer has left on average."""
    scoring, ships, done = goal.scoring, len(items.ship), 0.0
    fleet = items.fleet[items.load_column]
    for state in range(first, first + space.cursor[STATES]):
        done += states.work[state]
    whole = fleet * goal.deadline - goal.room
    work = max(1.0, whole - done / space.cursor[STATES])
    per_mean, per_time = (ships - space.cursor[DEPTH]) / work, fleet / work
    space.rates[PER_WASTE] = scoring.waste * ships / whole + scoring.late_waste * per_mean
    heaviest = 0.0
    for ship in range(ships):
        share = min(_LONGEST_SHARE, items.duration[ship] * per_time)
        penalty = goal.penalty[ship] + scoring.long * share * share
        penalty += scoring.work * items.load[ship] * items.duration[ship] * per_mean
        space.penalty[ship] = penalty
        heaviest = max(heaviest, penalty)
    space.rates[MOST_RELIEF] = heaviest + scoring.level


@inline_kernel
def _next_layer(items: Items, goal: Goal, states: States, space: Workspace, first: int) -> None:
    cursor, ships, left = space.cursor, len(items.ship), states.left
    for candidate in range(cursor[HELD]):
        parent, ship = divmod(space.choice[cursor[DEPTH], candidate], ships)
        child = first + candidate
        place(items, states, parent, child, ship, space.team, goal.deadline)
        for position in range(ships - cursor[DEPTH] - 1):
            this, following = left[parent, position], left[parent, position + 1]
            left[child, position] = this if this < ship else following
    cursor[DEPTH] += 1
    cursor[STATES], cursor[NEXT], cursor[HELD] = cursor[HELD], 0, 0


@inline_kernel
def _replay(items: Items, states: States, space: Workspace, plan: Packing) -> None:
    ships, order, state = len(items.ship), states.left[0], 0
    for depth in range(ships - 1, -1, -1):
        state, order[depth] = divmod(space.choice[depth, state % len(space.score)], ships)
    states.steps[0] = 1
    for column in range(len(items.fleet)):
        states.profile[0, 0, column] = items.fleet[column]
    for depth in range(ships):
        ship, parent = widened(order[depth]), depth & 1
        start = place(items, states, parent, 1 - parent, ship, space.team, 0)
        plan.start[items.ship[ship]] = start
        for kind in range(len(items.power)):
            plan.team[items.ship[ship], kind] = space.team[KINDS + kind]


@kernel
def expand(items: Items, goal: Goal, states: States, space: Workspace, state: int) -> None:
    """Offer each ship that is left, at its earliest start."""
    profile, steps, left = states.profile[state], states.steps[state], states.left[state]
    scoring, deadline, load, team = goal.scoring, goal.deadline, items.load_column, space.team
    count, rate = len(left) - space.cursor[DEPTH], space.rates[PER_WASTE]
    base, widths, durations, longest = _survey_ships(items, space.penalty, left, count)
    base -= scoring.level * states.levelled[state]
    _survey_steps(profile, steps, load, states.waste[state], deadline, durations, space)
    closing, per_tug = scoring.closing / (count + 2), items.fleet[load] // items.fleet[TUGS]
    worst, lowest = _worst(space), 0
    for position in range(count):
        ship = left[position]
        while profile[lowest, TUGS] < items.width[ship]:
            lowest += 1
        waste = space.waste_by[lowest]
        if waste > goal.room or base + rate * waste - space.rates[MOST_RELIEF] > worst:
            break  # the ships that follow are no narrower
        step = first_step(items, profile, steps, ship, lowest)
        start, duration = max(profile[step, TIME], items.arrival[ship]), items.duration[ship]
        end = start + duration
        waste = space.waste_by[step] + profile[step, load] * (start - profile[step, TIME])
        is_level = space.is_end[end & (RING - 1)]
        others = steps - step - is_level  # beside the one at which tugs may stay idle
        score = base - space.penalty[ship] - scoring.level * is_level
        if score + rate * waste + (scoring.step + closing * others) * others >= worst:
            continue
        if start + longest > deadline:  # no other ship can start before this one
            continue
        choose_team(items, profile, step, ship, team)
        waste += (team[load] - items.load[ship]) * duration
        idle, idle_load = profile[step, TUGS] - team[TUGS], profile[step, load] - team[load]
        following = min(end, profile[step + 1, TIME]) if step + 1 < steps else end
        foreseen = space.waste_after[step] + team[load] * _shortfall(durations, deadline - end)
        foreseen += max(
            idle_load * _shortfall(durations, deadline - start),
            per_tug * _shortfall(widths, idle) * (following - start),
        )
        total = others + (idle > 0)
        score += rate * (waste + scoring.foreseen * foreseen) + scoring.idle * (idle > 0)
        score += (scoring.step + closing * total) * total
        if score >= worst or waste + foreseen > goal.room:
            continue
        key = states.key[state] + items.key[ship] + space.key_after[step]
        key += (profile[step, POWER] - team[POWER]) * _key_of(start) + team[POWER] * _key_of(end)
        cell = (key >> 24) & (len(space.seen) - 1)
        if space.seen[cell] != key:
            space.seen[cell] = key
            _hold(space, score, state * len(left) + ship)
            worst = _worst(space)
    for step in range(steps):
        space.is_end[profile[step, TIME] & (RING - 1)] = 0


@inline_kernel
def _survey_ships(
    items: Items, penalty: Array, left: Array, count: int
) -> tuple[float, int, int, int]:
    """Their penalty, the sums of their widths and of their durations, and the longest."""
    total, widths, durations, longest = 0.0, 1 << _MOST_SUM, 1 << _MOST_SUM, 0
    for position in range(count):
        ship = left[position]
        total += penalty[ship]
        widths |= widths >> min(_MOST_SUM + 1, items.width[ship])
        durations |= durations >> min(_MOST_SUM + 1, items.duration[ship])
        longest = max(longest, items.duration[ship])
    return total, widths, durations, longest


@inline_kernel
def _survey_steps(
    profile: Array, steps: int, load: int, waste: int, deadline: int, sums: int, space: Workspace
) -> None:
    space.is_end[deadline & (RING - 1)] = 1
    space.waste_by[0], space.waste_after[steps - 1], space.key_after[steps - 1] = waste, 0, 0
    for step in range(1, steps):
        waste += profile[step - 1, load] * (profile[step, TIME] - profile[step - 1, TIME])
        space.waste_by[step] = waste
        space.is_end[profile[step, TIME] & (RING - 1)] = 1
    for step in range(steps - 1, 0, -1):
        time = profile[step, TIME]
        unused = (profile[step, load] - profile[step - 1, load]) * _shortfall(sums, deadline - time)
        space.waste_after[step - 1] = space.waste_after[step] + unused
        freed = profile[step, POWER] - profile[step - 1, POWER]
        space.key_after[step - 1] = space.key_after[step] + freed * _key_of(time)


@inline_kernel
def _shortfall(sums: int, wanted: int) -> int:
    """By how much the nearest sum falls short of a number."""
    below = sums >> max(0, _MOST_SUM - wanted)
    return count_ones((below & -below) - 1) if wanted <= _MOST_SUM else 0


@inline_kernel
def _key_of(time: int) -> int:
    key = (time + 1) * _MIX
    return (key ^ (key >> 31)) * _MIX


@inline_kernel
def _worst(space: Workspace) -> float:
    return space.score[0] if space.cursor[HELD] == len(space.score) else 1e300


@inline_kernel
def _hold(space: Workspace, score: float, choice: int) -> None:
    """Add a candidate to the heap. If that is full, its worst gives way."""
    scores, choices, hole = space.score, space.choice[space.cursor[DEPTH]], space.cursor[HELD]
    if hole < len(scores):
        space.cursor[HELD] += 1
        while hole and scores[(hole - 1) >> 1] < score:
            above = (hole - 1) >> 1
            scores[hole], choices[hole], hole = scores[above], choices[above], above
    else:
        hole = 0
        while 2 * hole + 1 < len(scores):
            below = 2 * hole + 1
            below += scores[min(below + 1, len(scores) - 1)] > scores[below]
            if scores[below] <= score:
                break
            scores[hole], choices[hole], hole = scores[below], choices[below], below
    scores[hole], choices[hole] = score, choice
