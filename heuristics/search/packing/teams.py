"""Taking a team from the idle tugs, and giving it back."""

from heuristics.search.packing.model import PackingModel
from models.arrays import Array
from models.compiling import inline_kernel, kernel


@inline_kernel
def take_team(model: PackingModel, idle: Array, ship: int, team: Array) -> tuple[int, int]:
    """Returns the team's tugs and horsepower. The idle tugs must suffice."""
    if len(idle) == 1:
        team[0] = model.width[ship]
    else:
        mix_team(model.power, idle, model.width[ship], model.horsepower[ship], team)
    return _transfer(model, idle, team, -1)


@inline_kernel
def release_team(model: PackingModel, idle: Array, team: Array) -> tuple[int, int]:
    return _transfer(model, idle, team, 1)


@inline_kernel
def _transfer(model: PackingModel, idle: Array, team: Array, sign: int) -> tuple[int, int]:
    size = power = 0
    for kind in range(len(idle)):
        idle[kind] += sign * team[kind]
        size += team[kind]
        power += team[kind] * model.power[kind]
    return size, power


@kernel
def mix_team(
    power: Array, idle: Array, width: int, horsepower: int, team: Array
) -> tuple[int, int]:
    """The fewest tugs that do, each as weak as the others allow. Returns their size and power."""
    size, spare_power = 0, -horsepower
    for kind in range(len(idle) - 1, -1, -1):
        team[kind] = 0
        while team[kind] < idle[kind] and (size < width or spare_power < 0):
            team[kind] += 1
            size += 1
            spare_power += power[kind]
    for strong in range(len(idle) - 1, 0, -1):
        for weak in range(strong if team[strong] else 0):
            saved = power[strong] - power[weak]
            while team[strong] and team[weak] < idle[weak] and saved <= spare_power:
                team[strong] -= 1
                team[weak] += 1
                spare_power -= saved
    return size, horsepower + spare_power
