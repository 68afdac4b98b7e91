"""What the dynamic program derives from the layout, and from the flow's multipliers.

A *slot* holds a tug, and tugs of one *sort*, which differ only in where they are, may change slots.
A *spot* is a place and what a tug is doing there: it is at work in its shift, or resting before a
shift, or still unused. The spots of these three kinds are numbered in that order. Bounds are
multiplied by the multipliers' `scale`, and plain costs are not.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.bounds.harbour.flow.grid import BARRED
from models.bounds.harbour.flow.proof import Proof
from models.bounds.harbour.network import Network
from models.bounds.harbour.windows import time_windows
from models.compiled.layout import Layout, records
from models.problem.harbour import NEVER, NONE, Harbour

FEATURES = frozenset(
    {"sailing times", "departures", "time windows", "shifts", "rosters", "start positions"}
    | {"due times", "allowed tugs"}
)
MOST_MOVEMENTS, MOST_TUGS = 62, 12
_MOST_CELLS = 20_000_000  # of a table by slot, place and minute


class Tables(NamedTuple):
    """`_movements`, `_slots` and `_spots` list the fields of the records."""

    layout: Layout
    order: Array  # the movements by earliest time, which is the order of their bits
    movements: Array
    teams: Array  # as bits by slot
    slots: Array
    spots: Array
    nowhere: int  # the last spot at work
    lag: Array  # [spot, other]: the most by which it is further from some origin
    dearer: Array  # [slot, spot, other]: the most by which it costs more to go on from there
    scale: int  # the rest is for the completion bound
    windows: Array  # as in `Starts`
    onward: Array  # as in `Proof`
    least_legs: Array  # [spot, origin]
    least_costs: Array  # [slot, spot, origin]
    least_home: Array  # [slot, spot]: records of `minutes` and `cost`
    waiting: Array  # [slot, minute, origin]: its net cost, from waiting there to its shift's end
    first_ready: int  # the first of those minutes
    later: Array  # [shift]: the net cost of its tug's shifts after it


def fits(harbour: Harbour) -> bool:
    """Whether the program knows all of the harbour's features, and has room for it."""
    h = harbour
    minutes = max(h.earliest) - h.first_ready + sum(h.duration)
    is_small = len(h.movements) <= MOST_MOVEMENTS and len(h.fleet) <= MOST_TUGS
    has_room = is_small and len(h.fleet) * len({*h.origin}) * minutes <= _MOST_CELLS
    return has_room and h.instance.features <= FEATURES


def tables_of(proof: Proof, network: Network) -> Tables:
    """The tables for a harbour that `fits`, with the starts and teams that the network admits."""
    r, h, grid = proof.relaxation, network.harbour, proof.grid
    sorts = r.sorts("allowed")  # they share multipliers, so a bound holds in any of their slots
    places = np.unique([*h.destination, len(h.sailing) - 1])
    spots = _spots(proof, places)
    teams = [_teams(network, j, sorts) for j in h.movements]
    legs = h.sailing_array[np.ix_(spots["place"], grid.origins)]
    by_sort = [_of_tug(proof, spots, tugs[0]) for tugs in sorts]
    by_slot = [own for own, tugs in zip(by_sort, sorts, strict=True) for _ in tugs]
    slots, later = _slots(proof, sorts, spots), np.zeros(len(h.shifts), np.int64)
    for first, own in zip(slots["first_shift"], by_slot, strict=True):
        later[first : first + len(own.later)] = own.later
    return Tables(
        layout=r.layout,
        order=np.array(h.order),
        movements=_movements(network, teams, places),
        teams=np.array([team for listed in teams for team in listed], np.int64),
        slots=slots,
        spots=spots,
        nowhere=len(places) - 1,
        lag=(legs[:, None] - legs[None]).max(axis=2),
        dearer=np.stack([own.dearer for own in by_slot]),
        scale=r.scale,
        windows=grid.windows,
        onward=proof.onward,
        least_legs=time_windows(h).times[np.ix_(spots["place"], grid.origins)],
        least_costs=np.stack([own.least_costs for own in by_slot]),
        least_home=np.stack([own.least_home for own in by_slot]),
        waiting=np.stack([own.waiting for own in by_slot]),
        first_ready=h.first_ready,
        later=later,
    )


def _movements(network: Network, teams: list[list[int]], places: Array) -> Array:
    h, follower = network.harbour, network.harbour.follower
    bit = np.append(1 << np.argsort(h.order), 0)
    lag = np.array(h.duration) + np.array(h.stay)[follower]
    chain, tail = np.full(len(lag), NONE), np.array(h.duration)
    for j in h.order:
        if (before := h.predecessor[j]) != NONE:
            chain[j] = chain.max() + 1 if chain[before] == NONE else chain[before]
    for j in reversed(h.order):
        tail[j] = tail[j] if follower[j] == NONE else lag[j] + tail[follower[j]]
    ends = np.cumsum(list(map(len, teams)))
    return records(
        bit=bit[:-1],
        needs=bit[h.predecessor],  # the bit of its predecessor, or 0
        latest=network.latest,
        spot=np.searchsorted(places, h.destination),  # where it leaves its tugs
        chain=chain,  # where a state keeps its ready time, or NONE if it follows no other
        lag=lag,  # from its start until its follower can be ready
        tail=tail,  # from its start until its chain can have ended
        first_team=np.append(0, ends[:-1]),
        end_team=ends,
    )


def _teams(network: Network, j: int, sorts: list[list[int]]) -> list[int]:
    """With a spare tug only where it might gain by that. Any tug of a sort may be in any slot."""
    h, tugs = network.harbour, [i for sort in sorts for i in sort]
    able = set(network.candidates[j])
    useful = able - set(network.useless_as_spares(j))
    is_able, is_useful = (
        np.array([not these.isdisjoint(sort) for sort in sorts for _ in sort])
        for these in (able, useful)
    )
    teams = np.arange(1 << len(tugs))
    members, power = teams[:, None] >> np.arange(len(tugs)) & 1, np.array(h.power)[tugs]
    extra, surplus = members.sum(axis=1) - h.least_tugs[j], members @ power - h.least_power[j]
    is_spare = (power <= surplus[:, None]) & (extra[:, None] > 0)
    is_unwanted = ~is_able | (is_spare & ~is_useful)
    return teams[(extra >= 0) & (surplus >= 0) & ~(members & is_unwanted).any(axis=1)].tolist()


def _spots(proof: Proof, places: Array) -> Array:
    h = proof.relaxation.harbour
    bases = {h.base[i] for i in h.fleet if len(h.shifts_of[i]) > 1}
    origins = {shift.origin for shift in h.shifts}
    place = np.array([*places, *sorted(bases), *sorted(origins)])
    is_unused = np.arange(len(place)) >= len(place) - len(origins)
    return records(
        place=place,
        is_at_work=np.arange(len(place)) < len(places),
        is_unused=is_unused,
        fixed_cost=is_unused * proof.relaxation.costs.per_tug,  # of setting out from there
        longest_leg=h.sailing_array[np.ix_(place, proof.grid.origins)].max(axis=1),
    )


def _slots(proof: Proof, sorts: list[list[int]], spots: Array) -> Array:
    h, tugs = proof.relaxation.harbour, [i for sort in sorts for i in sort]
    first_shift = [h.shifts_of[i][0] for i in tugs]
    shifts = proof.relaxation.layout.shifts[first_shift]
    is_origin, is_base = (spots["place"] == shifts[name][:, None] for name in ("origin", "base"))
    is_resting = spots["is_at_work"] + spots["is_unused"] == 0
    return records(
        tug=tugs,  # at first
        sort=np.repeat(np.arange(len(sorts)), list(map(len, sorts))),
        first_shift=first_shift,
        shifts=[len(h.shifts_of[i]) for i in tugs],
        first_spot=(is_origin & spots["is_unused"]).argmax(axis=1),
        unused_spot=(is_base & spots["is_unused"]).argmax(axis=1),  # before a later shift
        resting_spot=(is_base & is_resting).argmax(axis=1),
        # Whether its place no longer matters, once it could be anywhere.
        forgets=(shifts["sailing_cost"] == 0) & (shifts["end"] == NEVER),
    )


class _OfTug(NamedTuple):
    """One slot's part of the `Tables` with these names."""

    dearer: Array
    least_costs: Array
    least_home: Array
    waiting: Array
    later: Array


def _of_tug(proof: Proof, spots: Array, tug: int) -> _OfTug:
    r, grid, paths = proof.relaxation, proof.grid, proof.paths(tug)
    h, place, is_at_work = r.harbour, spots["place"], spots["is_at_work"] != 0
    costs, base = r.costs.sailing[tug] * h.sailing_array[place], h.base[tug]
    # It goes on to an origin; or home, for good or else until a later shift.
    home = is_at_work * costs[:, base]
    again = home + spots["fixed_cost"] * (len(h.shifts_of[tug]) > 1)
    ways = np.column_stack([costs[:, grid.origins] + spots["fixed_cost"][:, None], home, again])
    least = r.scale * grid.least_costs(r.costs.sailing[tug], r.costs.working[tug])[place]
    leads_on = grid.leads_on(place) | ~is_at_work[:, None]

    minutes = np.arange(h.first_ready, (h.earliest + grid.windows["width"]).max() + 1)
    nodes = grid.first_wait(np.repeat(minutes[:, None], len(grid.origins), axis=1))
    ends = np.array([h.shifts[s].end for s in h.shifts_of[tug]])
    closes = ends.take(ends.searchsorted(minutes, "right"), mode="clip")
    nodes[nodes > grid.last_node(closes)[:, None]] = NONE  # those of a later shift
    return _OfTug(
        dearer=(ways[:, None] - ways[None]).max(axis=2),
        least_costs=np.where(leads_on, least[:, grid.origins], BARRED),
        least_home=records(
            minutes=np.where(is_at_work, time_windows(h).times[place, base], -NEVER),
            cost=is_at_work * least[:, base],
        ),
        waiting=np.append(paths.from_node, BARRED)[nodes],
        later=paths.by_shift.sum() - paths.by_shift.cumsum(),
    )
