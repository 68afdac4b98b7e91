"""Searching the readings of the paper for those that give its printed numbers.

Only the first four rows of Table 6 take part in the choice. All else is a check, on new seeds.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from experiments.instances.suites import Published, published_tables, suite
from models.problem.instance import Instance

METHODS = ("idpso", "bdpso", "ga")
FITTED_ROWS, RECOVERED_ROWS = 4, 10
_PAPER_RUNS = 20
# `trim` is not admitted: Pseudocode 2 changes a position only if it is infeasible.
_SHARED = {"init": ("uniform", "draws", "minimal"), "repair": ("add", "flip", "redraw")}
_SWARM = {"ties": ("keep", "replace"), "velocity": ("empty", "tugs", "ships", "cells")}
_OWN: dict[str, Mapping[str, Sequence[Any]]] = {
    "idpso": {**_SWARM, "order": ("tug", "ship")},
    "bdpso": _SWARM,
    "ga": {
        "selection": ("tournament", "roulette"),
        "cut": ("ship", "tug", "cell"),
        "mutate": ("cell", "ship", "child", "redraw"),
        "elite": (True, False),
    },
}


class Reading(NamedTuple):
    """A method with one choice for each point that the paper leaves open."""

    method: str
    init: str
    repair: str
    own: tuple[tuple[str, Any], ...]

    @property
    def params(self) -> dict[str, Any]:
        return {"init": self.init, "repair": self.repair, **dict(self.own)}


class Round(NamedTuple):
    """Its runs a row, then how many pairs of start and repair go on, and readings of each."""

    runs: int
    pairs: int
    readings: int


ROUNDS = (Round(2, 6, 7), Round(10, 3, 3), Round(60, 1, 1))
Values = Mapping[Reading, Sequence[Sequence[int]]]
"""The values of a reading's runs, for each instance."""
Runner = Callable[[Sequence[Reading], Sequence[Instance], int, int], Values]
"""Takes the readings, the instances, the number of runs and a seed."""


def admitted() -> list[Reading]:
    """Every reading that the paper's text allows."""
    return [
        Reading(method, init, repair, tuple(zip(own, chosen, strict=True)))
        for init, repair in itertools.product(*_SHARED.values())
        for method, own in _OWN.items()
        for chosen in itertools.product(*own.values())
    ]


def printed(method: str, table: int = 6) -> list[Published]:
    """A method's lines in the paper's Table 6 or 7."""
    return [row for row in published_tables() if (row.table, row.method.lower()) == (table, method)]


def expected_best(values: Sequence[int]) -> float:
    """The mean of the best of twenty runs drawn from these."""
    none_lower = np.linspace(1, 0, len(values) + 1) ** _PAPER_RUNS
    return float(np.sort(values) @ -np.diff(none_lower))


def differences(method: str, rows: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Per row, ours less the printed, in per cent of it: for the mean, and for the best."""
    pairs = list(zip(rows, printed(method), strict=False))
    means = [fmean(ours) / theirs.mean for ours, theirs in pairs]
    bests = [expected_best(ours) / theirs.best for ours, theirs in pairs]
    return 100 * (np.array(means) - 1), 100 * (np.array(bests) - 1)


def misfit(method: str, rows: Sequence[Sequence[int]]) -> float:
    """A printed best is one run and a printed mean twenty, so the means count double."""
    means, bests = differences(method, rows)
    return float(2 * np.abs(means).mean() + np.abs(bests).mean()) / 3


def search(run: Runner, rounds: Sequence[Round] = ROUNDS) -> Iterator[dict[Reading, float]]:
    """Yield the survivors of each round with their misfits, the best start and repair first.

    The three methods share one start and one repair, which is judged by its best of each.
    """
    rows, alive = suite("paper:table6")[:FITTED_ROWS], admitted()
    for seed, (runs, pairs, kept) in enumerate(rounds, start=101):
        misfits = {
            r: misfit(r.method, values) for r, values in run(alive, rows, runs, seed).items()
        }
        groups: dict[tuple[str, str], dict[str, list[Reading]]] = {}
        for reading in sorted(alive, key=misfits.__getitem__):
            by_method = groups.setdefault(reading[1:3], {method: [] for method in METHODS})
            by_method[reading.method].append(reading)
        ranked = sorted(groups.values(), key=lambda g: sum(misfits[r[0]] for r in g.values()))
        alive = [r for group in ranked[:pairs] for each in group.values() for r in each[:kept]]
        shown = [each[0] for group in ranked for each in group.values()]
        yield {reading: misfits[reading] for reading in shown}
