"""Partial schedules, of which a layer keeps those that no other dominates.

A state's row holds the minute before which nothing more starts, the last end, each slot's free
time and spot, and each chain's ready time where that is a delay (or else 0).
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.dp.tables import Tables
from models.problem.harbour import NONE

NOW, LAST_END, TUGS = range(3)
_MOST_COMPARED = 400  # a longer look costs more time than the states that it would save
STATE = np.dtype(
    [
        ("served", np.int64),  # a bit for each movement
        ("cost", np.int64),
        ("bound", np.int64),  # on any whole schedule that it leads to
        ("next", np.int32),  # with the same hash
        ("parent", np.int32),
        ("team", np.int16),
        ("stranded", np.int16),  # the slots that could not sail straight home in time
        ("movement", np.int16),
        ("is_dominated", np.int16),
    ]
)


class Layer(NamedTuple):
    """`heads` is a hash table of lists, and `size` has one entry."""

    states: Array
    rows: Array
    heads: Array
    size: Array


def empty_layer(capacity: int, row_length: int) -> Layer:
    heads = np.full(1 << min(capacity, 2**18).bit_length(), NONE, np.int32)
    rows = np.zeros((capacity, row_length), np.int32)
    return Layer(np.zeros(capacity, STATE), rows, heads, np.zeros(1, np.int64))


@inline_kernel
def _bucket(layer: Layer, served: int) -> int:
    return (served * 0x2545F4914F6CDD1D >> 40) & (len(layer.heads) - 1)


@kernel
def link_all(layer: Layer) -> None:
    """The first states come first in their lists."""
    layer.heads[:] = NONE
    for at in range(layer.size[0] - 1, -1, -1):
        bucket = _bucket(layer, layer.states[at].served)
        layer.states[at].next, layer.heads[bucket] = layer.heads[bucket], at


@inline_kernel
def admit(t: Tables, layer: Layer) -> None:
    """Keep the state just past the layer's end, unless another dominates it.

    One that does moves to the front of its list, since it is likely to again.
    """
    at = layer.size[0]
    new = layer.states[at]
    bucket = _bucket(layer, new.served)
    previous, other = NONE, layer.heads[bucket] + 0
    for _ in range(_MOST_COMPARED):
        if other == NONE:
            break
        old = layer.states[other]
        following = old.next + 0
        if old.served == new.served:
            if old.bound <= new.bound and _dominates(t, layer, other, at):
                if previous != NONE:
                    layer.states[previous].next, old.next = following, layer.heads[bucket]
                    layer.heads[bucket] = other
                return
            if new.bound <= old.bound and _dominates(t, layer, at, other):
                old.is_dominated, other = True, following
                if previous == NONE:
                    layer.heads[bucket] = following
                else:
                    layer.states[previous].next = following
                continue
        previous, other = other, following
    new.next, new.is_dominated, layer.heads[bucket] = layer.heads[bucket], False, at
    layer.size[0] += 1


@inline_kernel
def _dominates(t: Tables, layer: Layer, one: int, other: int) -> bool:
    """Whether `one` can do all that `other` can, no later and at no more cost."""
    a, b, fleet, slots = layer.rows[one], layer.rows[other], t.fleet, len(t.fleet.sort)
    if a[NOW] > b[NOW]:
        return False
    extra = layer.states[one].cost - layer.states[other].cost
    for slot in range(slots):
        free, spot = a[TUGS + 2 * slot], np.uint64(a[TUGS + 2 * slot + 1])
        its_spot = np.uint64(b[TUGS + 2 * slot + 1])
        is_later = free + fleet.lag[spot, its_spot] > b[TUGS + 2 * slot]
        if is_later & (free + fleet.longest[spot] > b[NOW]):
            return False
        extra += fleet.dearer[slot, spot, its_spot]
    extra += t.makespan_rate * max(0, a[LAST_END] - b[LAST_END])
    if extra > 0 or layer.states[one].stranded & ~layer.states[other].stranded:
        return False
    is_later = False
    for at in range(TUGS + 2 * slots, len(a)):
        is_later |= a[at] > max(b[at], b[NOW])
    return not is_later
