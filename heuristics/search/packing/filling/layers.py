"""A pass of the beam, which can stop after any state and go on later."""

from heuristics.kernels.instructions import widened
from heuristics.search.packing.filling.model import (
    DEPTH,
    HELD,
    KINDS,
    MOST_RELIEF,
    NEXT,
    PER_WASTE,
    STATES,
    Cargo,
    Goal,
    States,
    Workspace,
)
from heuristics.search.packing.filling.scoring import expand
from heuristics.search.packing.filling.stairs import place
from heuristics.search.packing.model import Packing
from models.compiling import inline_kernel, kernel

_LONGEST_SHARE = 3.0  # of the time that is left on average, which some states far exceed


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
