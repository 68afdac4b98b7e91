"""A harbour as the dynamic program reads it, with the flow's prices as a bound on what is left.

Movements are numbered by earliest time. A *slot* holds a tug, and tugs that differ only in where
they are may change slots. A *spot* is a place, or from `places` on, a base that was never left.
Costs are multiplied by the prices' scale.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED
from models.bounds.harbour.flow.kinds import alike
from models.bounds.harbour.flow.proof import Proof
from models.bounds.harbour.network import Network
from models.bounds.harbour.windows import time_windows
from models.problem.harbour import NEVER, NONE, Harbour

MOST_MOVEMENTS, MOST_TUGS = 62, 12
_MOST_CELLS = 20_000_000  # of a table by slot, place and minute


class Movements(NamedTuple):
    earliest: Array
    latest: Array
    duration: Array
    origin: Array  # among the origins
    destination: Array
    needs: Array  # the bit of its predecessor, or 0
    follower: Array
    chain: Array  # where the state keeps its ready time, or NONE if it follows no other
    lag: Array  # from its start until its follower can be ready
    tail: Array  # from its start until its chain can have ended
    rate: Array
    passed_on: Array  # delay past this many minutes is the follower's to count
    first_team: Array
    teams: Array  # as bits by slot
    first_column: Array
    columns: Array
    onward: Array  # [column]


class Fleet(NamedTuple):
    """The first axis is for slots."""

    sort: Array  # slots with one number may change tugs
    until: Array
    working: Array
    forgets: Array  # whether its place no longer matters, once it could be anywhere
    legs: Array  # [spot, origin], for any slot
    longest: Array  # [spot]: its longest leg
    lag: Array  # [spot, other]: the most by which it is further from some origin
    fares: Array  # [slot, spot, origin]
    home_legs: Array  # [slot, spot]
    home_fares: Array
    dearer: Array  # [slot, spot, other]: the most by which it costs more to go on from there
    least_legs: Array  # [spot, origin]
    least_fares: Array  # [slot, spot, origin]
    least_home_legs: Array
    least_home_fares: Array
    waiting: Array  # [slot, minute, origin]: a bound on its net cost, from waiting there


class Tables(NamedTuple):
    movements: Movements
    fleet: Fleet
    first_arrival: int  # from which the makespan counts
    first_ready: int  # the first minute of `Fleet.waiting`
    makespan_rate: int
    nowhere: int


def fits(harbour: Harbour) -> bool:
    h = harbour
    minutes = max(h.earliest) - h.first_ready + sum(h.duration)
    is_small = len(h.movements) <= MOST_MOVEMENTS and len(h.fleet) <= MOST_TUGS
    return is_small and len(h.fleet) * len({*h.origin}) * minutes <= _MOST_CELLS


def slots_of(proof: Proof) -> list[list[int]]:
    """The tugs of each sort. They also share their prices, so a bound holds in any of its slots."""
    market = proof.market
    return [
        [i for i in tugs if market.group_of(i) == group]
        for tugs in alike(market.harbour, market.rates)
        for group in sorted({market.group_of(i) for i in tugs})
    ]


def build(proof: Proof, network: Network) -> tuple[Tables, Array]:
    """Also gives the first state's tugs, as [slot, free time or spot]."""
    h, sorts = network.harbour, slots_of(proof)
    tugs = [i for sort in sorts for i in sort]
    places = np.unique([*h.destination, *h.base, len(h.sailing) - 1])
    movements = _movements(proof, network, tugs, places)
    spots = len(places) + np.searchsorted(places, np.array(h.base)[tugs])
    rate = proof.market.scale * network.costs.makespan
    fleet = _fleet(proof, sorts, places)
    tables = Tables(
        movements, fleet, h.instance.first_arrival, h.first_ready, rate, len(places) - 1
    )
    return tables, np.column_stack([np.array(h.available_from)[tugs], spots])


def _movements(proof: Proof, network: Network, tugs: list[int], places: Array) -> Movements:
    h, w, order = network.harbour, proof.grid.windows, network.harbour.order
    rank = np.append(np.argsort(order), NONE)
    before, follower = rank[h.predecessor], np.array(h.follower)
    lag = np.array(h.duration) + np.array(h.stay)[follower]
    chain, tail = np.full(len(order), NONE), np.array(h.duration)
    for j in order:
        if (first := h.predecessor[j]) != NONE:
            chain[j] = chain.max() + 1 if chain[first] == NONE else chain[first]
    for j in reversed(order):
        tail[j] = tail[j] if follower[j] == NONE else lag[j] + tail[follower[j]]
    teams = [_teams(network, j, tugs) for j in order]
    by_movement = (
        h.earliest,
        network.latest,
        h.duration,
        np.searchsorted(proof.grid.origins, h.origin),
        np.searchsorted(places, h.destination),
        np.where(before == NONE, 0, 1 << before.clip(0)),
        rank[follower],
        chain,
        lag,
        tail,
        proof.market.scale * np.array(network.costs.waiting),
        np.where(follower == NONE, NEVER, w.slack[follower]),
    )
    return Movements._make(
        [
            *(np.array(values)[order] for values in by_movement),
            np.cumsum([0, *map(len, teams)]),
            np.array([team for listed in teams for team in listed], np.int64),
            w.first[order],
            w.width[order],
            proof.onward,
        ]
    )


def _teams(network: Network, j: int, tugs: list[int]) -> list[int]:
    """With a spare tug only where it might gain by that. Any tug of a sort may be in any slot."""
    h, costs = network.harbour, network.costs
    useless, able = set(network.useless_as_spares(j)), set(network.candidates[j])
    for sort in alike(h, costs):
        if not able.isdisjoint(sort):
            useless -= set() if useless.issuperset(sort) else set(sort)
            able.update(sort)
    teams = np.arange(1 << len(tugs))
    members, power = teams[:, None] >> np.arange(len(tugs)) & 1, np.array(h.power)[tugs]
    extra, surplus = members.sum(axis=1) - h.least_tugs[j], members @ power - h.least_power[j]
    is_spare = (power <= surplus[:, None]) & (extra[:, None] > 0)
    is_unwanted = ~np.isin(tugs, list(able)) | (is_spare & np.isin(tugs, list(useless)))
    return teams[(extra >= 0) & (surplus >= 0) & ~(members & is_unwanted).any(axis=1)].tolist()


def _fleet(proof: Proof, sorts: list[list[int]], places: Array) -> Fleet:
    (h, costs), grid, scale = proof.market[:2], proof.grid, proof.market.scale
    spots, is_unused = np.tile(places, 2), np.repeat([False, True], len(places))
    times, w = time_windows(h).times[spots], grid.windows
    minutes = np.arange(h.first_ready, (w.earliest + w.width).max() + 1)
    nodes = grid.first_wait(np.repeat(minutes[:, None], len(grid.origins), axis=1))

    def priced(fares: Array, base: int) -> tuple[Array, Array]:
        onward = fares[:, grid.origins] + costs.per_tug * is_unused[:, None]
        return scale * onward, scale * np.where(is_unused, 0, fares[:, base])

    def of_sort(i: int) -> tuple[Array, ...]:
        sailing, base = h.sailing_array[spots], h.base[i]
        fares, home = priced(costs.sailing[i] * sailing, base)
        ways = np.column_stack([fares, home])
        least, least_home = priced(grid.fares(costs.sailing[i], costs.working[i])[spots], base)
        return (
            fares,
            np.where(is_unused, -NEVER, sailing[:, base]),
            home,
            (ways[:, None] - ways[None]).max(axis=2),
            np.where(grid.leads_on(spots) | is_unused[:, None], least, BARRED),
            np.where(is_unused, -NEVER, times[:, base]),
            least_home,
            np.append(proof.paths(i)[1], BARRED)[nodes],
        )

    sizes, tugs = list(map(len, sorts)), [i for sort in sorts for i in sort]
    by_sort = zip(*(of_sort(sort[0]) for sort in sorts), strict=True)
    fares, home_legs, home_fares, dearer, *least = (
        np.repeat(each, sizes, axis=0) for each in by_sort
    )
    legs, until = h.sailing_array[np.ix_(spots, grid.origins)], np.array(h.available_until)[tugs]
    return Fleet(
        np.repeat(np.arange(len(sorts)), sizes),
        until,
        scale * np.array(costs.working)[tugs],
        (np.array(costs.sailing)[tugs] == 0) & (until == NEVER),
        legs,
        legs.max(axis=1),
        (legs[:, None] - legs[None]).max(axis=2),
        fares,
        home_legs,
        home_fares,
        dearer,
        np.ascontiguousarray(times[:, grid.origins]),
        *least,
    )
