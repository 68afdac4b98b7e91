"""Offering a stack of scored candidates to a front, of which few will be kept."""

from collections.abc import Callable
from functools import partial

import numpy as np

from heuristics.kernels.harbour_decoder import LATE
from models.arrays import Array
from models.contract.incumbent_front import IncumbentFront
from models.problem.schedule import Schedule


def offer_all(
    best: IncumbentFront,
    values: Array,
    decode: Callable[..., Schedule],
    *stacks: Array,
    found_by: str | None = None,
) -> None:
    """`values` has two columns, and a row for each of the `stacks`, whose rows `decode` takes."""
    archive = best.archive
    ceilings = np.array([LATE, *archive.seconds], float)
    places = np.searchsorted(np.array(archive.firsts, float), values[:, 0], "right")
    for k in np.flatnonzero((values[:, 1] < ceilings[places]) & (values[:, 0] < LATE)).tolist():
        first, second = values[k].tolist()
        if not archive.covers((first, second)):
            best.add(
                (first, second), partial(decode, *(each[k].copy() for each in stacks)), found_by
            )
