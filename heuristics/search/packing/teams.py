"""Taking a team from the idle tugs, and giving it back."""

from heuristics.kernels.compiling import inline_kernel
from heuristics.search.packing.model import Model
from models.arrays import Array


@inline_kernel
def take_team(model: Model, idle: Array, ship: int, team: Array) -> tuple[int, int]:
    """Take the fewest idle tugs that do, each as weak as it can be. Returns tugs and horsepower."""
    if len(idle) == 1:
        team[0] = model.width[ship]
        idle[0] -= team[0]
        return team[0], team[0] * model.power[0]
    size = power = 0
    for kind in range(len(idle) - 1, -1, -1):
        team[kind] = 0
        while idle[kind] and (size < model.width[ship] or power < model.horsepower[ship]):
            idle[kind] -= 1
            team[kind] += 1
            size += 1
            power += model.power[kind]
    for strong in range(len(idle) - 1, 0, -1):
        for weak in range(strong if team[strong] else 0):
            saved = model.power[strong] - model.power[weak]
            while team[strong] and idle[weak] and power - saved >= model.horsepower[ship]:
                team[strong] -= 1
                idle[strong] += 1
                team[weak] += 1
                idle[weak] -= 1
                power -= saved
    return size, power


@inline_kernel
def release_team(model: Model, idle: Array, team: Array) -> tuple[int, int]:
    size = power = 0
    for kind in range(len(idle)):
        idle[kind] += team[kind]
        size += team[kind]
        power += team[kind] * model.power[kind]
    return size, power
