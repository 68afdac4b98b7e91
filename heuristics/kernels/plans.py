"""Plans in their two forms: as users give them, which is checked here, and listed.

A listed plan is one small array, for compiled searches. Its rows are the decoder's `ORDER`,
`SIZES` and `MEMBERS`. Below the first row, a column is a movement.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.kernels.positions import matrix_of
from models.arrays import Array
from models.compiled.decoder import MEMBERS, NO_PERMUTATION, ORDER, SIZES, PlanDecoder
from models.compiled.timing import Decoder
from models.compiling import inline_kernel
from models.problem.errors import InputError
from models.problem.harbour import Harbour, harbour_of
from models.problem.instance import Instance
from models.problem.schedule import Schedule

_SPARE_TUGS = 2  # a larger team can help, since a movement carries its tugs
_NOT_BINARY = "a matrix must hold only 0 and 1"


class Plan(NamedTuple):
    """The ships' indices in turn, and a 0/1 matrix with a row per tug and a column per ship."""

    order: Array
    teams: Array


def plan_of(instance: Instance, schedule: Schedule, as_served: bool = False) -> Plan:
    """The plan that gives the schedule back, less any needless delay.

    With resources that is certain only if its jobs are `as_served` by a decoder or a dispatch rule.
    """
    harbour = harbour_of(instance)
    order = np.argsort(harbour.starts(schedule), kind="stable")
    if as_served and harbour.capacity:
        order = np.array([harbour.index[job.ship] for job in schedule])
    return Plan(order, matrix_of(instance, schedule))


def largest_team(harbour: Harbour) -> int:
    """The size of the largest team that a search may form."""
    weakest = list(accumulate(sorted(harbour.power)))
    for_power = int(np.searchsorted(weakest, max(harbour.least_power))) + 1
    return min(len(weakest), max(for_power, *harbour.least_tugs) + _SPARE_TUGS)


def listed(decoder: PlanDecoder, plan: Plan, team_size: int) -> Array:
    """The listed plan, with room for teams of this size, or for the plan's largest."""
    serves = plan.teams[decoder.arrays.layout.tugs["row"]]
    sizes = serves.sum(axis=0)
    members_first = np.argsort(-serves, axis=0, kind="stable")[: max(team_size, sizes.max())]
    return np.vstack([plan.order, sizes, members_first]).astype(np.uint16, order="C")


def schedule_of(decoder: PlanDecoder, plan: Array) -> Schedule:
    """The schedule of a listed plan."""
    rows = decoder.arrays.layout.tugs["row"]
    places, ships = np.nonzero(np.arange(len(plan) - MEMBERS)[:, None] < plan[SIZES])
    teams = np.zeros((len(rows), plan.shape[1]), np.int64)
    teams[rows[plan[MEMBERS + places, ships]], ships] = 1
    return decoder.schedule(plan[ORDER].astype(np.int64), teams)


@inline_kernel
def sort_by_start(plan: Array, decoder: Decoder) -> None:
    """Put the listed plan that was last decoded in order of start. Its schedule stays as it is.

    With resources, only the order in which the movements were served is sure to keep it.
    """
    jobs, order = decoder.jobs, plan[ORDER]
    if len(decoder.resources):
        for j in range(len(jobs)):
            order[jobs[j].position] = j
        return
    for position in range(1, len(order)):
        j, place = order[position], position
        while place and jobs[order[place - 1]].start > jobs[j].start:
            order[place], place = order[place - 1], place - 1
        order[place] = j


def as_orders(orders: ArrayLike, ships: int) -> Array:
    """One or a batch. The decoder finds whether each is a permutation."""
    given = np.asarray(orders)
    if given.ndim not in (1, 2) or given.shape[-1] != ships:
        raise InputError(
            f"an order has one entry for each of the {ships} ships, not shape {given.shape}"
        )
    if given.dtype.kind not in "iu" and (given.dtype.kind != "f" or (given % 1 != 0).any()):
        raise InputError("an order holds ships' indices; for real numbers, use evaluate.keys")
    return _usual(given)


def as_indices(given: ArrayLike, end: int, what: str) -> Array:
    """Distinct whole numbers from 0 to below `end`, in the given order. There may be none."""
    numbers = np.asarray(given)
    if numbers.ndim != 1 or (numbers.size and numbers.dtype.kind not in "iu"):
        raise InputError(f"{what} must be a list of whole numbers, not {given!r:.60}")
    entries = numbers.tolist()
    if entries and not 0 <= min(entries) <= max(entries) < end:
        wrong = next(x for x in entries if not 0 <= x < end)
        raise InputError(f"{what} must be from 0 to {end - 1}, not {wrong}")
    if len(set(entries)) < len(entries):
        raise InputError(f"{what} must differ, but {max(entries, key=entries.count)} is repeated")
    return _usual(numbers)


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
        raise InputError(f"a batch of plans has {count} orders and {len(cells)} matrices")
    return np.broadcast_to(orders, (count, shape[1])), np.broadcast_to(cells, (count, *shape))


def fault(code: float, order: Array) -> InputError:
    """What the decoder means by a value below 0."""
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
