"""The instance and the decoder's working space, as the kernels read them."""

from typing import NamedTuple

import numpy as np

from heuristics.search.packing.styles import Points
from models.arrays import Array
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


class Aim(NamedTuple):
    deadline: int
    points: Points


class Packing(NamedTuple):
    start: Array  # [ship]
    team: Array  # [ship, kind]


class Floor(NamedTuple):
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
    ships = len(model.ship)
    return Packing(np.zeros(ships, np.int64), np.zeros((ships, len(model.tugs)), np.int16))


def empty_floor(model: PackingModel) -> Floor:
    waiting, width, duration, horsepower, rank = np.zeros((5, MOST_WAITING), np.int32)
    return Floor(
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
