"""The hybrid scheduling rule in plain Python: the definition that compiled code must equal."""

from collections.abc import Collection, Sequence
from itertools import compress
from typing import Any

from models.problem.checker import check_schedule
from models.problem.errors import InputError
from models.problem.harbour import NONE, Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from models.problem.timetable import timetable

Teams = Sequence[Collection[int]]
"""For each ship, in the order of `Instance.ships`, the indices of its tugs."""


def teams_of_matrix(instance: Instance, matrix: Sequence[Sequence[Any]]) -> list[list[int]]:
    """Read an assignment matrix as the paper prints it: a row per tug, a column per ship."""
    tugs, ships = len(instance.tugs), len(instance.ships)
    if len(matrix) != tugs or any(len(row) != ships for row in matrix):
        raise InputError(f"the matrix must have {tugs} rows (tugs) of {ships} columns (ships)")
    return [list(compress(range(tugs), column)) for column in zip(*matrix, strict=True)]


def sequence(instance: Instance, teams: Teams) -> list[int]:
    """Pseudocode 1: each pass frees all tugs, then takes the ships whose teams are untouched."""
    order: list[int] = []
    waiting = list(instance.arrival_order)
    while waiting:
        busy: set[int] = set()
        passed_over = []
        for j in waiting:
            if busy.isdisjoint(teams[j]):
                busy.update(teams[j])
                order.append(j)
            else:
                passed_over.append(j)
        waiting = passed_over
    return order


def sequence_by_first_fit(harbour: Harbour, teams: Teams) -> list[int]:
    """The same order without the passes, which on long lists are nearly as many as the ships.

    By earliest time, a ship falls in the first pass in which none of its tugs is taken. In a
    harbour, that is no pass before its predecessor's.
    """
    passes_of = [0] * len(harbour.fleet)  # a bit for each pass in which the tug is taken
    own_pass = {NONE: 1}
    for j in harbour.order:
        taken = own_pass[harbour.predecessor[j]] - 1
        for i in teams[j]:
            taken |= passes_of[i]
        own_pass[j] = first_free = ~taken & (taken + 1)
        for i in teams[j]:
            passes_of[i] |= first_free
    return sorted(harbour.order, key=own_pass.__getitem__)


def is_late(instance: Instance, schedule: Schedule) -> bool:
    """Whether a decoded schedule misses a window or the end of a shift, or overbooks a resource."""
    return bool(instance.features and check_schedule(instance, schedule))


def decode(instance: Instance, teams: Teams) -> Schedule:
    """The schedule that the rule makes of an assignment, with its jobs in the rule's order."""
    harbour = harbour_of(instance)
    return timetable(harbour, teams, sequence_by_first_fit(harbour, teams))
