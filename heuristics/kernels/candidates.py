"""A user's orders, matrices and plans, checked, and in the one form that the kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.kernels.order_decoder import NO_PERMUTATION
from heuristics.kernels.positions import matrix_of
from models.arrays import Array
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule

_NOT_BINARY = "a matrix must hold only 0 and 1"


class Plan(NamedTuple):
    """The ships' indices in turn, and a 0/1 matrix with a row per tug and a column per ship."""

    order: Array
    teams: Array


def plan_of(instance: Instance, schedule: Schedule) -> Plan:
    """It gives the schedule back, less any needless delay."""
    order = np.argsort(harbour_of(instance).starts(schedule), kind="stable")
    return Plan(order, matrix_of(instance, schedule))


def as_orders(orders: ArrayLike, ships: int) -> Array:
    """One or a stack. The decoder finds whether each is a permutation."""
    given = np.asarray(orders)
    if given.ndim not in (1, 2) or given.shape[-1] != ships:
        raise InputError(
            f"an order has one entry for each of the {ships} ships, not shape {given.shape}"
        )
    if given.dtype.kind not in "iu" and (given.dtype.kind != "f" or (given % 1 != 0).any()):
        raise InputError("an order holds ships' indices; for real numbers, use evaluate.keys")
    return _usual(given)


def as_matrices(matrices: ArrayLike, shape: tuple[int, int]) -> Array:
    cells = _shaped(matrices, shape)
    if cells.dtype != bool and not ((cells == 0) | (cells == 1)).all():
        raise InputError(_NOT_BINARY)
    return cells


def as_teams(matrices: ArrayLike, shape: tuple[int, int]) -> Array:
    """The decoder checks whole numbers itself, far faster than NumPy would for one matrix."""
    cells = _shaped(matrices, shape)
    return _usual(cells if cells.dtype.kind in "biu" else as_matrices(cells, shape))


def as_stacks(orders: Array, teams: ArrayLike, shape: tuple[int, int]) -> tuple[Array, Array]:
    """Views of equal length. One order may go with many matrices, or the other way round."""
    cells = _shaped(teams, shape)
    count = len(orders if orders.ndim == 2 else cells)
    if cells.ndim == 3 and len(cells) != count:
        raise InputError(f"a stack of plans has {count} orders and {len(cells)} matrices")
    return np.broadcast_to(orders, (count, shape[1])), np.broadcast_to(cells, (count, *shape))


def fault(code: float, order: Array) -> InputError:
    """What the order decoder means by a value below 0."""
    if code != NO_PERMUTATION:
        return InputError(_NOT_BINARY)
    missing = min(set(range(len(order))) - set(order.tolist()))
    return InputError(
        f"an order has each index from 0 to {len(order) - 1} once; this one lacks {missing}"
    )


def _shaped(matrices: ArrayLike, shape: tuple[int, int]) -> Array:
    cells = np.asarray(matrices)
    if cells.ndim not in (2, 3) or cells.shape[-2:] != shape:
        raise InputError(f"a matrix must have shape {shape} (tugs, ships), not {cells.shape}")
    return cells


def _usual(given: Array) -> Array:
    """For any other kind of array, a kernel would be compiled anew."""
    is_usual = given.dtype == np.int64 and given.flags.carray
    return given if is_usual else np.array(given, np.int64, order="C")
