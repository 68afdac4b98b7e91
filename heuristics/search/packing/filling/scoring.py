"""Scoring the ways in which a state can go on, and holding the best of a layer."""

from heuristics.kernels.instructions import count_ones
from heuristics.search.packing.filling.model import (
    DEPTH,
    HELD,
    MOST_RELIEF,
    PER_WASTE,
    POWER,
    TIME,
    TUGS,
    Cargo,
    Goal,
    States,
    Workspace,
)
from heuristics.search.packing.filling.stairs import choose_team, first_step
from heuristics.search.packing.model import RING
from models.arrays import Array
from models.compiling import inline_kernel, kernel

_MOST_SUM = 62  # sums are bits of one word, counted down from this one; larger ones count as made
_MIX = 0x5851F42D4C957F2D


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
