"""Assignment matrices as bit sets, and the instance in the form that kernels read.

A position is an int64 array of shape (chunks, words). A chunk is 16 tugs. A word holds that
chunk's part of four ships' teams, 16 bits each. Ships are in arrival order.
"""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import PASS_LANES, TUG_LANES
from models.problem.compiling import Array, inline_kernel
from models.problem.hybrid_rule import decode, teams_of_matrix
from models.problem.instance import Instance
from models.problem.schedule import Objective, Schedule

EVERY_SHIP = 0x0001_0001_0001_0001  # times a 16-bit mask: that mask for each ship of a word
TUG_UNIT = 1 << 40  # strength is horsepower plus this for each tug, so one sum gives both


class Problem(NamedTuple):
    """An instance for the kernels, with the scratch space of one run."""

    tugs: int
    waiting: bool
    arrival: Array
    duration: Array
    least_power: Array
    least_tugs: Array
    strength: Array  # [byte of tugs, its 256 subsets]
    pass_tugs: Array
    pass_of: Array
    pass_start: Array
    order: Array
    free_at: Array
    members: Array


def compile_problem(instance: Instance, objective: Objective) -> Problem:
    ships, order = len(instance.ships), instance.arrival_order
    chunks, _ = position_shape(instance)
    single = np.zeros(chunks * TUG_LANES, np.int64)
    single[: len(instance.tugs)] = [tug.horsepower + TUG_UNIT for tug in instance.tugs]
    subsets = (np.arange(256) >> np.arange(8)[:, None]) & 1
    needs = [instance.needs[j] for j in order]
    return Problem(
        tugs=len(instance.tugs),
        waiting=objective == "waiting",
        arrival=np.array([instance.ships[j].arrival - instance.first_arrival for j in order]),
        duration=np.array([need.duration for need in needs]),
        least_power=np.array([need.horsepower for need in needs]),
        least_tugs=np.array([need.tugs for need in needs]),
        strength=single.reshape(-1, 8) @ subsets,
        pass_tugs=_aligned(chunks * PASS_LANES * -(-ships // PASS_LANES), np.uint16),
        pass_of=np.zeros(ships, np.uint32),
        pass_start=np.zeros(ships + 1, np.uint32),
        order=np.zeros(ships, np.uint32),
        free_at=_aligned(chunks * TUG_LANES, np.int32),
        members=np.zeros(len(instance.tugs), np.int64),
    )


def position_shape(instance: Instance) -> tuple[int, int]:
    return -(-len(instance.tugs) // TUG_LANES), -(-len(instance.ships) // 4)


def empty_positions(instance: Instance, *count: int) -> Array:
    return np.zeros((*count, *position_shape(instance)), np.int64)


def pack(instance: Instance, matrices: Array) -> Array:
    """Matrices of shape (count, tugs, ships), ships in input order, as positions."""
    chunks, words = position_shape(instance)
    cells = np.zeros((len(matrices), chunks * TUG_LANES, words * 4), bool)
    cells[:, : len(instance.tugs), : len(instance.ships)] = matrices[:, :, instance.arrival_order]
    by_ship = cells.reshape(-1, chunks, TUG_LANES, words * 4).swapaxes(2, 3)
    packed = np.packbits(by_ship.reshape(-1), bitorder="little")
    return packed.view("<i8").astype(np.int64, copy=False).reshape(-1, chunks, words)


def unpack(instance: Instance, positions: Array) -> Array:
    """The inverse of `pack`."""
    chunks, words = position_shape(instance)
    bits = np.unpackbits(positions.astype("<i8").view(np.uint8), bitorder="little")
    by_tug = bits.reshape(-1, chunks, words * 4, TUG_LANES).swapaxes(2, 3)
    cells = by_tug.reshape(-1, chunks * TUG_LANES, words * 4)[:, : len(instance.tugs)]
    return cells[:, :, np.argsort(instance.arrival_order)].astype(np.int64)


def schedule_of(instance: Instance, position: Array) -> Schedule:
    """The schedule by the plain rule, so that no result rests on the compiled decoder alone."""
    return decode(instance, teams_of_matrix(instance, unpack(instance, position)[0].tolist()))


def _aligned(size: int, dtype: type) -> Array:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    spare: Array = np.zeros(size + 64, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size]


@inline_kernel
def team_of(position: Array, chunk: int, ship: int) -> int:
    return (position[chunk, np.uint64(ship >> 2)] >> (16 * (ship & 3))) & 0xFFFF


@inline_kernel
def has_tug(position: Array, tug: int, ship: int) -> bool:
    return (team_of(position, tug >> 4, ship) >> (tug & 15)) & 1 == 1


@inline_kernel
def flip(position: Array, tug: int, ship: int) -> None:
    position[tug >> 4, ship >> 2] ^= 1 << (16 * (ship & 3) + (tug & 15))


@inline_kernel
def copy_position(source: Array, target: Array) -> None:
    for chunk in range(source.shape[0]):
        for word in range(source.shape[1]):
            target[chunk, word] = source[chunk, word]
