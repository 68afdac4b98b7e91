"""Assignment matrices as bit sets, and the instance in the form that kernels read.

A position is an int64 array of shape (chunks, words). A chunk is 16 tugs. A word holds that
chunk's part of four ships' teams, 16 bits each. Ships are in arrival order, and memory is
little-endian, as on every platform that Numba supports.
"""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import SHIP_LANES, TUG_LANES
from models.arrays import Array, aligned
from models.compiled.layout import layout_of
from models.compiled.timing import Decoder, new_decoder
from models.compiling import inline_kernel
from models.problem.harbour import harbour_of
from models.problem.hybrid_rule import decode
from models.problem.instance import Instance
from models.problem.objectives import WAITING, Objective, is_harbour
from models.problem.schedule import Schedule

EVERY_SHIP = 0x0001_0001_0001_0001  # times a 16-bit mask: that mask for each ship of a word
TUG_UNIT = 1 << 40  # strength is horsepower plus this for each tug, so one sum gives both


class InHarbour(NamedTuple):
    """What the hybrid rule needs in a harbour, with the scratch space of one run."""

    decoder: Decoder
    by_time: Array  # the movements, by earliest time
    column: Array  # of each movement in a position
    tug_of_row: Array  # the decoder's number for each tug
    taken: Array  # [chunk, pass]: its busy tugs
    own_pass: Array
    first_of_pass: Array
    order: Array


class Problem(NamedTuple):
    """An instance for the kernels, with the scratch space of one run."""

    tugs: int
    counts_waiting: bool  # or else the makespan, where there is no harbour
    arrival: Array
    duration: Array
    least_power: Array
    least_tugs: Array
    strength: Array  # [byte of tugs, its 256 subsets]
    arrival_sum: int
    all_ships: Array  # a bit per ship
    unserved: Array
    team_words: Array  # a copy of the position, padded to whole vectors
    teams: Array  # the same memory, as [chunk, ship]
    busy: Array
    free_at: Array
    members: Array
    barred: Array  # a position of the tugs that are not allowed; with no chunks if all are
    harbour: InHarbour | None  # each kind is compiled apart, so the paper's problem pays nothing


def compile_problem(instance: Instance, objective: Objective) -> Problem:
    ships, order = len(instance.ships), instance.arrival_order
    chunks, _ = position_shape(instance)
    single = np.zeros(chunks * TUG_LANES, np.int64)
    single[: len(instance.tugs)] = [tug.horsepower + TUG_UNIT for tug in instance.tugs]
    subsets = (np.arange(256) >> np.arange(8)[:, None]) & 1
    needs = [instance.needs[j] for j in order]
    arrival = np.array([instance.ships[j].arrival - instance.first_arrival for j in order])
    lanes = SHIP_LANES * -(-ships // SHIP_LANES)
    all_ships = np.packbits(np.arange(lanes) < ships, bitorder="little").view(np.int64)
    teams = aligned(chunks * lanes, np.uint16).reshape(chunks, lanes)
    return Problem(
        tugs=len(instance.tugs),
        counts_waiting=objective is WAITING,
        arrival=arrival,
        duration=np.array([need.duration for need in needs]),
        least_power=np.array([need.horsepower for need in needs]),
        least_tugs=np.array([need.tugs for need in needs]),
        strength=single.reshape(-1, 8) @ subsets,
        arrival_sum=int(arrival.sum()),
        all_ships=all_ships,
        unserved=all_ships.copy(),
        team_words=teams.view(np.int64),
        teams=teams,
        busy=np.zeros(chunks, np.int64),
        free_at=aligned(chunks * TUG_LANES, np.int32),
        members=np.zeros(len(instance.tugs), np.int64),
        barred=_barred(instance),
        harbour=_in_harbour(instance, objective) if is_harbour(instance, objective) else None,
    )


def _barred(instance: Instance) -> Array:
    if "allowed tugs" not in instance.features:
        return np.zeros((0, 0), np.int64)
    harbour = harbour_of(instance)
    cells = [[i not in allowed for allowed in harbour.allowed] for i in harbour.fleet]
    return pack(instance, np.array([cells]))[0]


def _in_harbour(instance: Instance, objective: Objective) -> InHarbour:
    harbour, count = harbour_of(instance), len(instance.ships)
    layout = layout_of(harbour, objective)
    return InHarbour(
        new_decoder(layout),
        np.array(harbour.order),
        np.argsort(instance.arrival_order),
        np.argsort(layout.tugs["row"]),
        np.zeros((position_shape(instance)[0], count + SHIP_LANES), np.uint16),
        *np.zeros((3, count + 1), np.int64),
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
    return packed.view(np.int64).reshape(-1, chunks, words)


def unpack(instance: Instance, positions: Array, dtype: type = np.int64) -> Array:
    """The inverse of `pack`."""
    chunks, words = position_shape(instance)
    bits = np.unpackbits(positions.view(np.uint8), bitorder="little")
    by_tug = bits.reshape(-1, chunks, words * 4, TUG_LANES).swapaxes(2, 3)
    cells = by_tug.reshape(-1, chunks * TUG_LANES, words * 4)[:, : len(instance.tugs)]
    return cells[:, :, np.argsort(instance.arrival_order)].astype(dtype)


def schedule_of(instance: Instance, position: Array) -> Schedule:
    """The schedule by the plain rule, so that no result rests on the compiled decoder alone."""
    cells = unpack(instance, position, np.bool_)[0]
    return decode(instance, [column.nonzero()[0].tolist() for column in cells.T])


def matrix_of(instance: Instance, schedule: Schedule) -> Array:
    """A schedule's teams: a row per tug, and a column per ship in input order."""
    harbour = harbour_of(instance)
    matrix = np.zeros((len(instance.tugs), len(instance.ships)), np.int64)
    for job in schedule:
        matrix[[harbour.tug_index[tug] for tug in job.tugs], harbour.index[job.ship]] = 1
    return matrix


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
