"""The states of the filling beam, and the placing of a ship on one.

Ships start in order of time, so the tugs that are free by each later minute form a staircase: the
state's *profile*.
"""

from typing import NamedTuple

import numpy as np

from heuristics.search.packing.model import RING, PackingModel, mix_team
from models.arrays import Array
from models.compiling import inline_kernel, kernel

TIME, TUGS, POWER, KINDS = range(4)  # a step's columns: a minute, and all that is free by then
DEPTH, STATES, NEXT, HELD = range(4)  # the cursor: ships placed, states, the next one, candidates
PER_WASTE, MOST_RELIEF = range(2)  # rates: a unit of waste, and the most that a move takes off


class Scoring(NamedTuple):
    """What counts against a partial schedule. The figures were fitted on cut rectangles."""

    waste: float = 30.0  # for the work of a mean ship
    late_waste: float = 33.0  # for the work of a mean ship of those that are left
    foreseen: float = 0.6  # the share that counts of the waste that is still to come
    step: float = 0.6
    closing: float = 1.2  # for the square of the steps, over the ships that are left to close them
    idle: float = 0.5  # for leaving tugs idle at the latest start
    level: float = 0.0  # off, for each ship so far that ended with another or at the deadline
    # For each ship that is left:
    size: float = 0.3  # the logarithm of its work
    wide: float = 8.0  # the square of its share of the fleet
    work: float = 0.4  # its work, over the mean of those that are left
    long: float = 3.0  # the square of its share of the time that is left


class Items(NamedTuple):
    """Ships are numbered by rising width. Load is tugs or horsepower, whichever is scarcer."""

    ship: Array  # the index into the `PackingModel`
    arrival: Array
    duration: Array
    width: Array
    horsepower: Array
    load: Array
    key: Array  # random, but the same for ships that are alike
    power: Array  # [kind]
    fleet: Array  # the step at which all tugs are free
    load_column: int  # TUGS or POWER


class Goal(NamedTuple):
    """What is fixed for one run of the beam."""

    deadline: int
    room: int  # the load times minutes that may go unused
    scoring: Scoring
    penalty: Array  # [ship]: the part of its score that is the same at every depth


class States(NamedTuple):
    """Two layers, which take turns: the first and the second half of each array."""

    profile: Array  # [state, step, column]
    steps: Array
    left: Array  # [state, place]: the ships that are not yet placed, in order
    waste: Array
    work: Array  # of the ships that are placed
    levelled: Array
    key: Array  # the sum of those ships' keys


class Workspace(NamedTuple):
    """The candidates of a layer, and what is worked out once for each state."""

    cursor: Array
    score: Array  # the candidates: a heap, with the worst on top
    choice: Array  # [depth, candidate]: its parent times the number of ships, plus its ship
    seen: Array  # the keys of some candidates
    penalty: Array  # [ship], at this depth
    rates: Array  # at this depth: see the names above
    team: Array  # as a step
    is_end: Array  # [minute, modulo RING]
    waste_by: Array  # [step]: if no ship starts before it
    waste_after: Array  # [step]: what later steps must leave unused at the deadline
    key_after: Array  # [step]


def build_items(model: PackingModel, rng: np.random.Generator) -> Items:
    """Lay out the ships by rising width, with a random key for each distinct one."""
    ship = np.argsort(model.width, kind="stable")
    arrival, duration, width = model.arrival[ship], model.duration[ship], model.width[ship]
    horsepower = np.maximum(model.horsepower[ship], width * model.power[0])
    fleet = np.array([0, model.tugs.sum(), model.tugs @ model.power, *model.tugs], np.int32)
    power_is_scarcer = horsepower @ duration / fleet[POWER] > width @ duration / fleet[TUGS]
    by_power = len(model.power) > 1 and power_is_scarcer
    _, alike = np.unique([arrival, duration, width, horsepower], axis=1, return_inverse=True)
    return Items(
        ship=ship,
        arrival=arrival,
        duration=duration,
        width=width,
        horsepower=horsepower,
        load=horsepower if by_power else width,
        key=rng.integers(2**63, size=len(ship))[alike],
        power=model.power,
        fleet=fleet,
        load_column=POWER if by_power else TUGS,
    )


def most_steps(items: Items) -> int:
    """Return the most steps that a profile can have."""
    return min(int(items.fleet[TUGS]), len(items.ship) + 1)


def first_states(items: Items, width: int) -> States:
    """Room for `width` states a layer. The first is the empty schedule."""
    profile = np.zeros((2 * width, most_steps(items), len(items.fleet)), np.int32)
    left = np.zeros((2 * width, len(items.ship)), np.uint16)
    steps, waste, work, levelled, key = np.zeros((5, 2 * width), np.int64)
    profile[0, 0], steps[0], left[0] = items.fleet, 1, np.arange(len(items.ship))
    return States(profile, steps, left, waste, work, levelled, key)


def new_workspace(items: Items, width: int) -> Workspace:
    """Allocate the working space for a beam of some width."""
    waste_by, waste_after, key_after = np.zeros((3, most_steps(items)), np.int64)
    return Workspace(
        cursor=np.array([0, 1, 0, 0]),
        score=np.zeros(width),
        choice=np.zeros((len(items.ship), width), np.int32),
        seen=np.zeros(8 << width.bit_length(), np.int64),
        penalty=np.zeros(len(items.ship)),
        rates=np.zeros(2),
        team=np.zeros_like(items.fleet),
        is_end=np.zeros(RING, np.int8),
        waste_by=waste_by,
        waste_after=waste_after,
        key_after=key_after,
    )


@inline_kernel
def first_step(items: Items, profile: Array, steps: int, ship: int, step: int) -> int:
    """The step, from this one on, on which a ship can start."""
    while step + 1 < steps and (
        profile[step, TUGS] < items.width[ship]
        or profile[step, POWER] < items.horsepower[ship]
        or profile[step + 1, TIME] <= items.arrival[ship]
    ):
        step += 1
    return step


@inline_kernel
def choose_team(items: Items, profile: Array, step: int, ship: int, team: Array) -> None:
    """Fill in `team` from the tugs that are free at a step."""
    width = items.width[ship]
    if len(items.power) == 1:
        team[TUGS], team[POWER], team[KINDS] = width, width * items.power[0], width
    else:
        team[TUGS], team[POWER] = mix_team(
            items.power, profile[step, KINDS:], width, items.horsepower[ship], team[KINDS:]
        )


@kernel
def place(
    items: Items, states: States, parent: int, child: int, ship: int, team: Array, deadline: int
) -> int:
    """Make a state from its parent, by starting a ship as early as it can. Returns the start."""
    old, new, steps = states.profile[parent], states.profile[child], states.steps[parent]
    first = first_step(items, old, steps, ship, 0)
    start, duration = max(old[first, TIME], items.arrival[ship]), items.duration[ship]
    end, load = start + duration, items.load_column
    choose_team(items, old, first, ship, team)
    waste = (team[load] - items.load[ship]) * duration
    for step in range(first + 1):
        until = old[step + 1, TIME] if step < first else start
        waste += old[step, load] * (until - old[step, TIME])
    step, count = first, 0
    while step < steps and old[step, TIME] < end:
        if old[step, TUGS] > team[TUGS]:
            for column in range(TUGS, len(team)):
                new[count, column] = old[step, column] - team[column]
            new[count, TIME] = max(start, old[step, TIME])
            count += 1
        step += 1
    is_level = step < steps and old[step, TIME] == end
    for later in range(step - (not is_level), steps):
        for column in range(TUGS, len(team)):
            new[count, column] = old[later, column]
        new[count, TIME] = max(end, old[later, TIME])
        count += 1
    states.steps[child] = count
    states.waste[child] = states.waste[parent] + waste
    states.work[child] = states.work[parent] + items.load[ship] * duration
    states.levelled[child] = states.levelled[parent] + (is_level or end == deadline)
    states.key[child] = states.key[parent] + items.key[ship]
    return start
