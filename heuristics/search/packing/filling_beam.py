"""Passes of the beam: which deadline, how wide, and with what score."""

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
    Cargo,
    Goal,
    Scoring,
    States,
    Workspace,
    build_cargo,
    choose_team,
    first_states,
    first_step,
    most_steps,
    new_workspace,
    place,
)
from models.arrays import Array
from models.compiling import inline_kernel, kernel

MOST_SHIPS = 2000  # a pass costs their square
_MOST_CELLS = 4_000_000  # of a layer: some milliseconds to make it, and tens of megabytes
_FIRST_WIDTH = 8
_WIDENING = 1.12  # slow, since many passes with other noise find more than a few wide ones
_SETTING_UP = 2000
_NOISE = 0.1
_PLAIN = Scoring()
# With no room to spare, ships that end together are the clue to a schedule.
_AT_THE_BOUND = Scoring(level=4.0)
_FAILURES_PER_TRY_AT_THE_BOUND = 4
_LONGEST_SHARE = 3.0  # of the time that is left on average, which some states far exceed
_MOST_SUM = 62  # sums are bits of one word, counted down from this one; larger ones count as made
_MIX = 0x5851F42D4C957F2D


class _Pass(NamedTuple):
    goal: Goal
    states: States
    space: Workspace


class Filler:
    """Aim a stride below the best. Lengthen the stride on success, and widen once 1 fails.

    `spent` counts its evaluations, and the setting up of passes as those that would take as long.
    """

    pace = 4  # evaluations in the time of one of the annealer's

    def __init__(self, model: PackingModel, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._model, self._cargo = model, build_cargo(model, self._rng)
        cells = len(model.ship) + most_steps(self._cargo) * len(self._cargo.fleet)
        self._width, self._most_width = float(_FIRST_WIDTH), max(1, _MOST_CELLS // cells)
        self._plan = empty_packing(model)
        self._stride: int | None = None
        self._failures = self.spent = 0
        self._pass: _Pass | None = None

    def run(self, best: int, bound: int, evaluations: int) -> tuple[Packing | None, int]:
        """Stop at the end of a pass, or sooner. Returns a plan that beats `best`, and the cost."""
        if self._pass is None or not bound <= self._pass.goal.deadline < best:
            self._pass = self._begin(best, bound)
        goal, states, space = self._pass
        used = fill(self._cargo, goal, states, space, self._plan, evaluations)
        self.spent += used
        if not space.cursor[STATES]:
            self._pass = None
            self.spent += _SETTING_UP + 20 * len(space.score)
            self._fail()
        elif space.cursor[DEPTH] == len(self._model.ship):
            self._pass, self._stride = None, 2 * (best - goal.deadline)
            return self._plan, used
        return None, used

    def _fail(self) -> None:
        if self._stride and self._stride > 1:
            self._stride //= 2
        else:
            self._failures += 1
            self._width = min(self._width * _WIDENING, self._most_width)

    def _begin(self, best: int, bound: int) -> _Pass:
        self._stride = max(1, min(self._stride or best, (best - bound) // 2))
        deadline, scoring = best - self._stride, _PLAIN
        if self._stride == 1 and (self._failures + 1) % _FAILURES_PER_TRY_AT_THE_BOUND == 0:
            deadline, scoring = bound, _AT_THE_BOUND
        cargo, width = self._cargo, min(int(self._width), self._most_width)
        fleet, work = int(cargo.fleet[cargo.load_column]), cargo.load * cargo.duration
        burden = scoring.size * np.log(work) + scoring.wide * (cargo.load / fleet) ** 2
        burden += _NOISE * self._rng.standard_normal(len(work))
        goal = Goal(deadline, fleet * deadline - int(work.sum()), scoring, burden)
        return _Pass(goal, first_states(cargo, width), new_workspace(cargo, width))


@kernel
def fill(
    cargo: Cargo, goal: Goal, states: States, space: Workspace, plan: Packing, evaluations: int
) -> int:
    """Go on until no state is left, `plan` is whole, or too few evaluations are left for a state.

    Each ship that a state has left is one evaluation. Returns those that were used.
    """
    cursor, ships, used = space.cursor, len(cargo.ship), 0
    while cursor[STATES] and cursor[DEPTH] < ships and used + ships <= evaluations:
        first = (cursor[DEPTH] & 1) * len(space.score)
        if not cursor[NEXT]:
            _weigh(cargo, goal, states, space, first)
        cursor[NEXT] += 1  # from the heap's end, where the better ones are
        expand(cargo, goal, states, space, first + cursor[STATES] - cursor[NEXT])
        used += ships - cursor[DEPTH]
        if cursor[NEXT] == cursor[STATES]:
            _next_layer(cargo, goal, states, space, len(space.score) - first)
    if cursor[STATES] and cursor[DEPTH] == ships:
        _replay(cargo, states, space, plan)
    return used


@inline_kernel
def _weigh(cargo: Cargo, goal: Goal, states: States, space: Workspace, first: int) -> None:
    """Set the burdens and the rate of waste, by the work that the layer has left on average."""
    scoring, ships, done = goal.scoring, len(cargo.ship), 0.0
    fleet = cargo.fleet[cargo.load_column]
    for state in range(first, first + space.cursor[STATES]):
        done += states.work[state]
    whole = fleet * goal.deadline - goal.room
    work = max(1.0, whole - done / space.cursor[STATES])
    per_mean, per_time = (ships - space.cursor[DEPTH]) / work, fleet / work
    space.rates[PER_WASTE] = scoring.waste * ships / whole + scoring.late_waste * per_mean
    heaviest = 0.0
    for ship in range(ships):
        share = min(_LONGEST_SHARE, cargo.duration[ship] * per_time)
        burden = goal.burden[ship] + scoring.long * share * share
        burden += scoring.work * cargo.load[ship] * cargo.duration[ship] * per_mean
        space.burden[ship] = burden
        heaviest = max(heaviest, burden)
    space.rates[MOST_RELIEF] = heaviest + scoring.level


@inline_kernel
def _next_layer(cargo: Cargo, goal: Goal, states: States, space: Workspace, first: int) -> None:
    cursor, ships, left = space.cursor, len(cargo.ship), states.left
    for candidate in range(cursor[HELD]):
        parent, ship = divmod(space.choice[cursor[DEPTH], candidate], ships)
        child = first + candidate
        place(cargo, states, parent, child, ship, space.team, goal.deadline)
        for position in range(ships - cursor[DEPTH] - 1):
            this, following = left[parent, position], left[parent, position + 1]
            left[child, position] = this if this < ship else following
    cursor[DEPTH] += 1
    cursor[STATES], cursor[NEXT], cursor[HELD] = cursor[HELD], 0, 0


@inline_kernel
def _replay(cargo: Cargo, states: States, space: Workspace, plan: Packing) -> None:
    ships, order, state = len(cargo.ship), states.left[0], 0
    for depth in range(ships - 1, -1, -1):
        state, order[depth] = divmod(space.choice[depth, state % len(space.score)], ships)
    states.steps[0] = 1
    for column in range(len(cargo.fleet)):
        states.stairs[0, 0, column] = cargo.fleet[column]
    for depth in range(ships):
        ship, parent = widened(order[depth]), depth & 1
        start = place(cargo, states, parent, 1 - parent, ship, space.team, 0)
        plan.start[cargo.ship[ship]] = start
        for kind in range(len(cargo.power)):
            plan.team[cargo.ship[ship], kind] = space.team[KINDS + kind]


@kernel
def expand(cargo: Cargo, goal: Goal, states: States, space: Workspace, state: int) -> None:
    """Offer each ship that is left, at its earliest start."""
    stairs, steps, left = states.stairs[state], states.steps[state], states.left[state]
    scoring, deadline, load, team = goal.scoring, goal.deadline, cargo.load_column, space.team
    count, rate = len(left) - space.cursor[DEPTH], space.rates[PER_WASTE]
    base, widths, durations, longest = _survey_ships(cargo, space.burden, left, count)
    base -= scoring.level * states.levelled[state]
    _survey_steps(stairs, steps, load, states.waste[state], deadline, durations, space)
    closing, per_tug = scoring.closing / (count + 2), cargo.fleet[load] // cargo.fleet[TUGS]
    worst, lowest = _worst(space), 0
    for position in range(count):
        ship = left[position]
        while stairs[lowest, TUGS] < cargo.width[ship]:
            lowest += 1
        waste = space.waste_by[lowest]
        if waste > goal.room or base + rate * waste - space.rates[MOST_RELIEF] > worst:
            break  # the ships that follow are no narrower
        step = first_step(cargo, stairs, steps, ship, lowest)
        start, duration = max(stairs[step, TIME], cargo.arrival[ship]), cargo.duration[ship]
        end = start + duration
        waste = space.waste_by[step] + stairs[step, load] * (start - stairs[step, TIME])
        is_level = space.is_end[end & (RING - 1)]
        others = steps - step - is_level  # beside the one at which tugs may stay idle
        score = base - space.burden[ship] - scoring.level * is_level
        if score + rate * waste + (scoring.step + closing * others) * others >= worst:
            continue
        if start + longest > deadline:  # no other ship can start before this one
            continue
        choose_team(cargo, stairs, step, ship, team)
        waste += (team[load] - cargo.load[ship]) * duration
        idle, idle_load = stairs[step, TUGS] - team[TUGS], stairs[step, load] - team[load]
        following = min(end, stairs[step + 1, TIME]) if step + 1 < steps else end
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
        key = states.key[state] + cargo.key[ship] + space.key_after[step]
        key += (stairs[step, POWER] - team[POWER]) * _key_of(start) + team[POWER] * _key_of(end)
        cell = (key >> 24) & (len(space.seen) - 1)
        if space.seen[cell] != key:
            space.seen[cell] = key
            _hold(space, score, state * len(left) + ship)
            worst = _worst(space)
    for step in range(steps):
        space.is_end[stairs[step, TIME] & (RING - 1)] = 0


@inline_kernel
def _survey_ships(
    cargo: Cargo, burden: Array, left: Array, count: int
) -> tuple[float, int, int, int]:
    """Their burden, the sums of their widths and of their durations, and the longest."""
    total, widths, durations, longest = 0.0, 1 << _MOST_SUM, 1 << _MOST_SUM, 0
    for position in range(count):
        ship = left[position]
        total += burden[ship]
        widths |= widths >> min(_MOST_SUM + 1, cargo.width[ship])
        durations |= durations >> min(_MOST_SUM + 1, cargo.duration[ship])
        longest = max(longest, cargo.duration[ship])
    return total, widths, durations, longest


@inline_kernel
def _survey_steps(
    stairs: Array, steps: int, load: int, waste: int, deadline: int, sums: int, space: Workspace
) -> None:
    space.is_end[deadline & (RING - 1)] = 1
    space.waste_by[0], space.waste_after[steps - 1], space.key_after[steps - 1] = waste, 0, 0
    for step in range(1, steps):
        waste += stairs[step - 1, load] * (stairs[step, TIME] - stairs[step - 1, TIME])
        space.waste_by[step] = waste
        space.is_end[stairs[step, TIME] & (RING - 1)] = 1
    for step in range(steps - 1, 0, -1):
        time = stairs[step, TIME]
        unused = (stairs[step, load] - stairs[step - 1, load]) * _shortfall(sums, deadline - time)
        space.waste_after[step - 1] = space.waste_after[step] + unused
        freed = stairs[step, POWER] - stairs[step - 1, POWER]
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
