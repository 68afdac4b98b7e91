"""The instance as the packing kernels read it, and the choice of a team."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.contract.incumbent import NO_VALUE
from models.problem.rules import MAX_DURATION
from models.reductions.aggregate import Aggregate

MOST_WAITING = 256  # later ships queue unseen, so that a choice costs the same on any list
RING = 1 << MAX_DURATION.bit_length()  # no two running jobs end this far apart


class PackingModel(NamedTuple):
    """Ships are numbered by arrival, and the longest first among those that arrive together."""

    ship: Array  # the index into `Instance.ships`
    arrival: Array  # and NO_VALUE past the last
    duration: Array
    width: Array  # the fewest tugs that can serve it
    horsepower: Array
    power: Array  # [kind], rising
    tugs: Array  # [kind]


class Points(NamedTuple):
    """What a waiting ship gains, beside the point that it always has for ending at the deadline."""

    tugs: int = 0  # for taking every idle tug
    power: int = 0  # for needing nearly all the idle horsepower, and again if very nearly
    level: int = 0  # for ending with a running job, which frees many tugs at once


class Aim(NamedTuple):
    """The deadline that best fit packs against, and how it judges a fit."""

    deadline: int
    points: Points


class Packing(NamedTuple):
    """A schedule by kind of tug."""

    start: Array  # [ship]
    team: Array  # [ship, kind]


class DecoderState(NamedTuple):
    """What the decoder knows at one moment."""

    idle: Array  # [kind]
    waiting: Array  # [place]: a ship. The next four repeat its figures, for a fast scan
    width: Array
    duration: Array
    horsepower: Array
    rank: Array
    running: Array  # ships, by falling end
    end: Array  # [ship]
    is_end: Array  # [minute, modulo RING]: whether a running job ends then


def build_model(aggregate: Aggregate) -> PackingModel:
    """Lay out an instance, ship by ship."""
    instance = aggregate.instance
    arrival = np.array([ship.arrival - instance.first_arrival for ship in instance.ships])
    duration = np.array([need.duration for need in instance.needs])
    horsepower = np.array([need.horsepower for need in instance.needs])
    width = aggregate.fewest_tugs(instance.needs)
    ship = np.lexsort((-duration, arrival))
    return PackingModel(
        ship=ship,
        arrival=np.append(arrival[ship], NO_VALUE),
        duration=duration[ship],
        width=width[ship],
        horsepower=horsepower[ship],
        power=np.array(aggregate.powers),
        tugs=np.array(aggregate.counts),
    )


def empty_packing(model: PackingModel) -> Packing:
    """Allocate a schedule."""
    ships = len(model.ship)
    return Packing(np.zeros(ships, np.int64), np.zeros((ships, len(model.tugs)), np.int16))


def empty_state(model: PackingModel) -> DecoderState:
    """Allocate the decoder's working space."""
    waiting, width, duration, horsepower, rank = np.zeros((5, MOST_WAITING), np.int32)
    return DecoderState(
        idle=model.tugs.copy(),
        waiting=waiting,
        width=width,
        duration=duration,
        horsepower=horsepower,
        rank=rank,
        running=np.zeros(model.tugs.sum(), np.int64),
        end=np.zeros(len(model.ship), np.int64),
        is_end=np.zeros(RING, np.int32),
    )


@inline_kernel
def take_team(model: PackingModel, idle: Array, ship: int, team: Array) -> tuple[int, int]:
    """Take a ship's team from `idle`, which must suffice. Returns its tugs and horsepower."""
    if len(idle) == 1:
        team[0] = model.width[ship]
    else:
        mix_team(model.power, idle, model.width[ship], model.horsepower[ship], team)
    return _transfer(model, idle, team, -1)


@inline_kernel
def release_team(model: PackingModel, idle: Array, team: Array) -> tuple[int, int]:
    """Give a team back to `idle`. Returns its tugs and horsepower."""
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
