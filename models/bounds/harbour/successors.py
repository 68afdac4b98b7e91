"""The successor LP: each tug goes from movement to movement, and pays for the delay that it forces.

Only the LP's prices are used, and any prices give a bound: docs/exact-methods.md says why.
"""

import math
from collections import defaultdict
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize
from scipy.special import expit

from models.arrays import Array
from models.bounds.blas import one_blas_thread
from models.bounds.harbour.windows import TimeWindows, least_between
from models.contract.budget import Clock
from models.problem.costs import Costs
from models.problem.harbour import NONE, Harbour

_MOST_ARCS = 2_500_000
_MOST_CLASSES = 16
_ROUNDS = 7
_ITERATIONS = 50
_STEP = 60  # smoothings, in one round; far from where exp would overflow


class Successions(NamedTuple):
    """Arrays by class of tug. Node 0 is the base, and node j + 1 is movement j."""

    arcs: Array  # [class, from, to]; infinite where no tug could
    work: Array  # [class, movement]
    room: Array  # [class, node]: the most tugs of the class at it
    power: Array  # [class]
    needs: Array  # [tugs or horsepower, movement]


def successor_bound(harbour: Harbour, reach: TimeWindows, costs: Costs, clock: Clock) -> int:
    """A bound on what the waits and the tugs' minutes come to; 0 for a harbour too large for it."""
    classes = _classes(harbour, costs)
    if not classes or clock.expired or not (costs.has_fuel or any(costs.waiting)):
        return 0
    if (network := _successions(harbour, reach, classes, costs, clock)) is None:
        return 0
    leaving, team = np.zeros(network.room.shape), np.zeros(network.needs.shape)
    # Each tug of a team pays at least for the cheapest way in, which is a bound to begin with.
    team[0] = np.nan_to_num((network.arcs.min(axis=1)[:, 1:] + network.work).min(axis=0), posinf=0)
    legs = network.arcs[np.isfinite(network.arcs)]
    smoothing = max(1.0, float(np.quantile(legs[:: 1 + len(legs) // 9999], 0.7))) / 4
    smoothing, best = max(smoothing, float(network.work.mean()) / 8), proven(network, leaving, team)
    with one_blas_thread():
        for _ in range(_ROUNDS):
            if clock.expired:
                break
            leaving, team = _improved(network, leaving, team, smoothing, clock)
            best, smoothing = max(best, proven(network, leaving, team)), smoothing / 3
    return best


def proven(network: Successions, leaving: Array, team: Array) -> int:
    """What any prices prove: those for leaving each node, and for each need, which are >= 0."""
    cheapest = (network.arcs - leaving[:, :, None]).min(axis=1)
    pays = leaving + np.minimum(cheapest, 1e30)  # a node with no arc in has no room either
    pays[:, 1:] += network.work - team[0] - network.power[:, None] * team[1]
    terms = np.append(team * network.needs, np.minimum(pays, 0) * network.room)
    scale = np.abs(terms).sum() + np.abs(leaving * network.room).sum()
    return math.ceil(terms.sum() - 1e-6 - 1e-9 * scale)  # far above any rounding error


def _classes(harbour: Harbour, costs: Costs) -> list[list[int]]:
    """The finest grouping of tugs that is small enough. A class is as good as its best tugs."""
    tugs = harbour.instance.tugs
    keys = [
        (
            t.horsepower,
            (costs.sailing[i], costs.working[i]),
            t.base,
            t.available_from,
            t.available_until,
        )
        for i, t in enumerate(tugs)
    ]
    for depth in (5, 3, 2, 1, 0):
        groups = defaultdict(list)
        for i, key in enumerate(keys):
            groups[key[:depth]].append(i)
        arcs = len(groups) * (len(harbour.movements) + 1) ** 2
        if len(groups) <= _MOST_CLASSES and arcs <= _MOST_ARCS:
            return list(groups.values())
    return []


def _successions(
    harbour: Harbour, reach: TimeWindows, classes: list[list[int]], costs: Costs, clock: Clock
) -> Successions | None:
    """None if the clock expires."""
    instance, nodes = harbour.instance, len(harbour.movements) + 1
    duration, between = np.array(harbour.duration), np.ix_(harbour.destination, harbour.origin)
    sizes = _team_sizes(harbour)
    rate = _delay_rates(harbour, costs) / sizes[1]
    legs = reach.times[between]
    least_costs = lru_cache(maxsize=2)(partial(least_between, harbour))
    arcs = np.full((len(classes), nodes, nodes), np.inf)
    work, room = np.zeros((len(classes), nodes - 1)), np.zeros((len(classes), nodes))
    for c, members in enumerate(classes):
        if clock.expired:
            return None
        bases = [harbour.base[i] for i in members]
        first = np.maximum(reach.first[members].min(axis=0), reach.earliest)
        last = np.minimum(reach.last[members].max(axis=0), reach.latest)
        starts = np.maximum(np.vstack([first, (first + duration)[:, None] + legs]), first)
        rates = [min(rate[i] for i in members) for rate in (costs.sailing, costs.working)]
        sailing = least_costs(*rates)
        outward = sailing[np.ix_(bases, harbour.origin)].min(axis=0)
        arc_costs = np.vstack([outward, sailing[between]]) + rate * (starts - harbour.earliest)
        arcs[c, :, 1:] = np.where(starts <= last, arc_costs, np.inf)
        arcs[c, 1:, 0] = sailing[np.ix_(harbour.destination, bases)].min(axis=1)
        np.fill_diagonal(arcs[c], np.inf)
        work[c] = rates[1] * duration
        room[c] = len(members), *(np.minimum(len(members), sizes[1]) * (first <= last))
    for j, before in enumerate(harbour.predecessor):
        if before != NONE:
            arcs[:, j + 1, before + 1] = np.inf
    power = np.array([max(instance.tugs[i].horsepower for i in members) for members in classes])
    needs = np.array([sizes[0], [need.horsepower / power.max() for need in instance.needs]])
    return Successions(arcs, work, room, power / power.max(), needs)


def _team_sizes(harbour: Harbour) -> Array:
    """[least or most, movement]: the tugs in a team that has none to spare."""
    weakest = np.sort([tug.horsepower for tug in harbour.instance.tugs])
    power, tugs = np.array([(need.horsepower, need.tugs) for need in harbour.instance.needs]).T
    counts = [np.searchsorted(np.cumsum(order), power) + 1 for order in (weakest[::-1], weakest)]
    return np.maximum(counts, tugs)


def _delay_rates(harbour: Harbour, costs: Costs) -> Array:
    """A chain waits, in all, at least as long as any one of its movements is delayed."""
    head = list(harbour.movements)
    for j in harbour.order:
        if harbour.predecessor[j] != NONE:
            head[j] = head[harbour.predecessor[j]]
    return np.array(costs.waiting) / np.bincount(head)[head]


def _improved(
    network: Successions, leaving: Array, team: Array, smoothing: float, clock: Clock
) -> tuple[Array, Array]:
    """Maximise `proven` with soft minima. Their weights are worked out once, for small steps."""
    reduced = network.arcs - leaving[:, :, None]
    cheapest = np.minimum(reduced.min(axis=1), 1e30)
    appeal = np.exp(np.maximum((cheapest[:, None] - reduced) / smoothing, -300))
    base = (leaving + cheapest + np.pad(network.work, ((0, 0), (1, 0)))) / smoothing

    def loss(flat: Array) -> tuple[float, Array]:
        step, needs = (
            flat[: leaving.size].reshape(leaving.shape),
            flat[leaving.size :].reshape(2, -1),
        )
        lifted = np.exp(step)
        choices = (lifted[:, None] @ appeal)[:, 0]
        pays = base + step - np.log(choices)
        pays[:, 1:] -= needs[0] + network.power[:, None] * needs[1]
        tugs = network.room * expit(-pays)
        left = lifted * (appeal @ (tugs / choices)[:, :, None])[:, :, 0]
        served = np.array([tugs.sum(axis=0), network.power @ tugs])[:, 1:]
        value = (network.room * np.logaddexp(0, -pays)).sum() - (needs * network.needs).sum()
        return value, np.append(left - tugs, served - network.needs)

    def watch(intermediate_result: OptimizeResult) -> None:
        if clock.expired:
            raise StopIteration

    sizes = leaving.size, team.size
    found = minimize(
        loss,
        np.append(np.zeros(leaving.size), team / smoothing),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.repeat([-_STEP, 0], sizes), np.repeat([_STEP, np.inf], sizes)),
        callback=watch,
        options={"maxiter": _ITERATIONS, "maxcor": 5},
    )
    steps, needs = np.split(found.x * smoothing, [leaving.size])
    return leaving + steps.reshape(leaving.shape), np.maximum(needs, 0).reshape(team.shape)
