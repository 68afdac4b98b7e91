"""Putting a ship on a staircase."""

from heuristics.search.packing.filling.model import KINDS, POWER, TIME, TUGS, Cargo, States
from heuristics.search.packing.teams import mix_team
from models.arrays import Array
from models.compiling import inline_kernel, kernel


@inline_kernel
def first_step(cargo: Cargo, stairs: Array, steps: int, ship: int, step: int) -> int:
    """The step, from this one on, on which a ship can start."""
    while step + 1 < steps and (
        stairs[step, TUGS] < cargo.width[ship]
        or stairs[step, POWER] < cargo.horsepower[ship]
        or stairs[step + 1, TIME] <= cargo.arrival[ship]
    ):
        step += 1
    return step


@inline_kernel
def choose_team(cargo: Cargo, stairs: Array, step: int, ship: int, team: Array) -> None:
    width = cargo.width[ship]
    if len(cargo.power) == 1:
        team[TUGS], team[POWER], team[KINDS] = width, width * cargo.power[0], width
    else:
        team[TUGS], team[POWER] = mix_team(
            cargo.power, stairs[step, KINDS:], width, cargo.horsepower[ship], team[KINDS:]
        )


@kernel
def place(
    cargo: Cargo, states: States, parent: int, child: int, ship: int, team: Array, deadline: int
) -> int:
    """Make a state from its parent, by starting a ship as early as it can. Returns the start."""
    old, new, steps = states.stairs[parent], states.stairs[child], states.steps[parent]
    first = first_step(cargo, old, steps, ship, 0)
    start, duration = max(old[first, TIME], cargo.arrival[ship]), cargo.duration[ship]
    end, load = start + duration, cargo.load_column
    choose_team(cargo, old, first, ship, team)
    waste = (team[load] - cargo.load[ship]) * duration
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
    states.work[child] = states.work[parent] + cargo.load[ship] * duration
    states.levelled[child] = states.levelled[parent] + (is_level or end == deadline)
    states.key[child] = states.key[parent] + cargo.key[ship]
    return start
