"""The tugs' side, smoothed: each kind spreads over its paths, the cheap ones most."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import Graph
from models.compiling import inline_kernel, kernel
from models.lanes import LANES, exp2, filled, greater, lesser, log2, row, set_row
from models.problem.harbour import NONE

TINY = np.float32(1e-18)  # a flow that is no flow; times a share, it is still a normal number


class Paths(NamedTuple):
    """Single-precision tables with a lane for each kind."""

    size: Array
    entry: Array
    outward: Array
    home: Array  # [node]
    costs: Array  # [row], less the prices
    value: Array  # [node]: the soft minimum over the ways home
    least: Array  # [node]: over its arcs
    weight: Array  # [node]: of its arcs together, if the best weighs 1
    through: Array  # [node]: the flow
    flow: Array  # [row]


@kernel
def spread_tugs(graph: Graph, paths: Paths, heat: np.float32) -> None:
    """Sets `flow`. A path's share halves with each `heat`."""
    _value_nodes(graph, paths, heat)
    paths.through[:], paths.flow[:] = 0, 0
    for kind in range(LANES):
        _set_out(paths, kind, heat)
    sharpness = filled(np.float32(1) / heat)
    for node in range(len(paths.value)):
        least = row(paths.least, node)
        unit = greater(row(paths.through, node) / row(paths.weight, node), filled(TINY))
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head, at = graph.head[arc], graph.row[arc]
            flow = unit * exp2(
                (least - (row(paths.costs, at) + row(paths.value, head))) * sharpness
            )
            set_row(paths.through, head, row(paths.through, head) + flow)
            set_row(paths.flow, at, row(paths.flow, at) + flow)


@inline_kernel
def _value_nodes(graph: Graph, paths: Paths, heat: np.float32) -> None:
    sharpness = filled(np.float32(1) / heat)
    for node in range(len(paths.value) - 1, -1, -1):
        least = home = row(paths.home, node)
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            least = lesser(
                least, row(paths.costs, graph.row[arc]) + row(paths.value, graph.head[arc])
            )
        weight = exp2((least - home) * sharpness)
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            cost = row(paths.costs, graph.row[arc]) + row(paths.value, graph.head[arc])
            weight = weight + exp2((least - cost) * sharpness)
        set_row(paths.least, node, least)
        set_row(paths.weight, node, weight)
        set_row(paths.value, node, least - filled(heat) * log2(weight))


@inline_kernel
def _set_out(paths: Paths, kind: int, heat: np.float32) -> None:
    """A tug may also stay at home, for nothing."""
    least = 0.0
    for origin, node in enumerate(paths.entry[:, kind]):
        if node != NONE:
            least = min(least, paths.outward[origin, kind] + paths.value[node, kind])
    weight = np.exp2(least / heat)
    for origin, node in enumerate(paths.entry[:, kind]):
        if node != NONE:
            cost = paths.outward[origin, kind] + paths.value[node, kind]
            paths.through[node, kind] = np.exp2(max(-40.0, (least - cost) / heat))
            weight += paths.through[node, kind]
    for node in paths.entry[:, kind]:
        if node != NONE:
            paths.through[node, kind] *= paths.size[kind] / weight
