"""Further sets of prices for one deadline. Any one of them may rule a state out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.search.beam.estimates import Scratch, prepare
from heuristics.search.beam.layers import Layer, is_above
from heuristics.search.beam.model import LAST_MINUTE, BeamModel, Guide
from heuristics.search.beam.moves import sort_by_time
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.lanes import filled, row, total


class Cuts(NamedTuple):
    """The tables of some guides with the same resources. The first axis is the cut."""

    after: Array
    pays: Array  # [cut, group, minute]
    pays_from: Array  # [cut, group, ship]
    ruled_out: Array  # the states that each cut was the first to rule out


def build_cuts(guides: Sequence[Guide]) -> Cuts:
    return Cuts(
        after=np.array([guide.after for guide in guides]),
        pays=np.array([guide.pays[:, :, 0] for guide in guides]),
        pays_from=np.array([guide.pays_from[:, :, 0] for guide in guides]),
        ruled_out=np.zeros(len(guides), np.int64),
    )


@kernel
def pass_cuts(
    model: BeamModel, guide: Guide, scratch: Scratch, cuts: Cuts, layer: Layer, passed: Array
) -> None:
    """Say of each state whether its ships can pay for what they need, under every cut."""
    for state in range(len(passed)):
        free, served = layer.free[state], layer.served[state]
        sort_by_time(model, free, scratch.order)
        for group in range(len(served)):
            scratch.earliest[group] = free[scratch.order[0]]
        prepare(model, guide, scratch, free, served)
        passed[state] = True
        for cut in range(len(cuts.ruled_out)):
            supply = _supply(cuts.after[cut], scratch)
            if is_above(_demand(cuts, cut, scratch, served) - supply, 0, supply):
                passed[state] = False
                cuts.ruled_out[cut] += 1
                break


@inline_kernel
def _supply(after: Array, scratch: Scratch) -> float:
    """The price of the capacity that is left."""
    time, last = scratch.event_time, len(after) - 1
    supply, event = filled(0), 0
    while time[event] != LAST_MINUTE:
        price = row(after, min(time[event], last)) - row(after, min(time[event + 1], last))
        supply = supply + row(scratch.event_idle, event) * price
        event += 1
    return total(supply)


@inline_kernel
def _demand(cuts: Cuts, cut: int, scratch: Scratch, served: Array) -> float:
    """What the ships that are left pay at least."""
    minute, demand = min(scratch.event_time[0], cuts.pays.shape[2] - 1), 0.0
    for group in range(len(served)):
        later = max(served[group], scratch.arrived[group])
        demand += (later - served[group]) * cuts.pays[cut, group, minute]
        demand += cuts.pays_from[cut, group, later]
    return demand
