"""Finding the dominated states among very many, under makespan.

Peers are states that have served the same ships. One dominates another if each of its tugs is free
no later, since it can then make the same moves, and none of them later.

The peers that were kept are the leaves of a tree. A node holds each slot's earliest time among its
leaves, so a state that is free sooner than a node in any slot has no better among them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.kernels.instructions import TUG_LANES, none_later
from heuristics.search.beam.layers import Layer
from models.arrays import Array
from models.compiling import inline_kernel, kernel

_BITS = 3  # a node has eight below it
_LEVELS = 9
_STATES_PER_SLICE = 20_000
_MIX = 29


class _Tree(NamedTuple):
    nodes: Array  # [node, slot]; the first holds the state that is looked up
    first: Array  # [level]: its first node. The leaves are level 0
    stack: Array  # [node to be opened, its level or its place in the level]
    leaves: Array  # one number


def undominated(layer: Layer) -> Iterator[Array]:
    """The states that no other dominates, and one of each set of twins, a slice at a time."""
    tree = _new_tree(layer)
    for block in _blocks(layer):
        rows = np.hstack([layer.served[block], layer.free[block]]).astype(">u2", order="C")
        # As text, peers sort together, and each state before those that it dominates.
        order = block[np.argsort(rows.view(f"S{rows[0].nbytes}").ravel(), kind="stable")]
        for first in range(0, len(order), _STATES_PER_SLICE):
            part = order[first : first + _STATES_PER_SLICE]
            kept = np.empty(len(part), bool)
            _find_undominated(layer, order, first, tree, kept)
            yield part[kept]


def _new_tree(layer: Layer) -> _Tree:
    sizes = [(len(layer.free) >> _BITS * level) + 1 for level in range(_LEVELS)]
    return _Tree(
        nodes=np.empty((1 + sum(sizes), layer.free.shape[1]), np.int32),
        first=np.cumsum([1, *sizes]),
        stack=np.empty((_LEVELS << _BITS, 2), np.int64),
        leaves=np.zeros(1, np.int64),
    )


def _blocks(layer: Layer) -> list[Array]:
    """Parts that are quick to sort, and that keep peers together."""
    hashes = (layer.served @ _MIX ** np.arange(layer.served.shape[1])).astype(np.uint16)
    order = np.argsort(hashes, kind="stable")
    firsts = np.searchsorted(hashes[order], hashes[order[::_STATES_PER_SLICE]])
    return np.split(order, np.unique(firsts))[1:]


@kernel
def _find_undominated(layer: Layer, order: Array, first: int, tree: _Tree, kept: Array) -> None:
    """Go on through `order` from a place, and say of each state whether it is to be kept."""
    for place in range(len(kept)):
        state = order[first + place]
        before = order[max(0, first + place - 1)]
        for group in range(layer.served.shape[1]):
            if state == before or layer.served[state, group] != layer.served[before, group]:
                tree.leaves[0] = 0
        for slot in range(layer.free.shape[1]):
            tree.nodes[0, slot] = layer.free[state, slot]
        kept[place] = not _has_better(tree)
        if kept[place]:
            _add_leaf(tree)


@inline_kernel
def _has_better(tree: _Tree) -> bool:
    last, level, lanes = tree.leaves[0] - 1, 1, tree.nodes.shape[1]
    while last >> _BITS * level > 0:
        level += 1
    tree.stack[0, 0], tree.stack[0, 1], waiting = level, 0, 1
    while waiting:
        waiting -= 1
        below, first = tree.stack[waiting, 0] - 1, tree.stack[waiting, 1] << _BITS
        for node in range(first, min(first + (1 << _BITS), (last >> _BITS * below) + 1)):
            is_no_later, at = True, (tree.first[below] + node) * lanes
            for offset in range(0, lanes, TUG_LANES):
                is_no_later &= none_later(tree.nodes, at + offset, offset)
            if is_no_later and not below:
                return True
            tree.stack[waiting, 0], tree.stack[waiting, 1] = below, node
            waiting += is_no_later
    return False


@inline_kernel
def _add_leaf(tree: _Tree) -> None:
    leaf, nodes = tree.leaves[0], tree.nodes
    for level in range(_LEVELS):
        node = tree.first[level] + (leaf >> _BITS * level)
        is_new = not leaf & ((1 << _BITS * level) - 1)
        for slot in range(nodes.shape[1]):
            nodes[node, slot] = nodes[0, slot] if is_new else min(nodes[node, slot], nodes[0, slot])
    tree.leaves[0] += 1
