"""Serving ships in a given order, each as early as its team can be there.

A plan gives the teams too. With an order alone, each ship gets a lean team that can come first.
"""

import math

import numpy as np

from heuristics.kernels.harbour_decoder import LATE
from models.arrays import Array
from models.compiling import inline_kernel, kernel
from models.problem.costs import costs_of
from models.problem.harbour import NEVER, NONE, harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Schedule
from models.problem.timetable import timetable

NO_PERMUTATION, NOT_BINARY = -1, -2
_NO_TEAMS = np.zeros((0, 0), np.int64)
# Rows of `ships`, in input order, and of `tugs`, weakest first. The last five are scratch space.
ARRIVAL, LATEST, DURATION, ORIGIN, DESTINATION, BEFORE, AFTER, STAY, RATE = range(9)
LEAST_TUGS, LEAST_POWER, STATE, END, TURN, SIZE, SEEN = range(9, 16)
ROW, POWER, BASE, FROM, UNTIL, SAILING_RATE, WORKING_RATE = range(7)
FREE_AT, PLACE, FIRST, LAST, PICK = range(7, 12)
_HELD, _SERVED = 1, 2
# Rows of a listed plan: the order, each team's size, and from SEATS on its columns of `tugs`.
ORDER, SIZES, SEATS = range(3)

Tables = tuple[Array, Array, Array, Array, tuple[int, int, int]]
"""`ships`, `tugs`, `sailing_to`, `members` and `prices`."""


class OrderDecoder:
    """Its kernels take plain arrays, which a call from Python passes fastest."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self._harbour = h = harbour_of(instance)
        self._tugs = np.argsort([tug.horsepower for tug in instance.tugs], kind="stable")
        costs = costs_of(h, objective)
        by_ship = (
            h.arrival,
            h.latest_start,
            h.duration,
            h.origin,
            h.destination,
            h.predecessor,
            h.follower,
            h.stay,
            costs.waiting,
            h.least_tugs,
            h.least_power,
        )
        shifts = h.available_from, h.available_until
        by_tug = np.array([h.fleet, h.power, h.base, *shifts, costs.sailing, costs.working])
        self._has_chosen = False  # whether the scratch space holds teams of its own choice
        self.tables: Tables = (
            np.ascontiguousarray(np.pad(np.array(by_ship), ((0, 5), (0, 0)))),
            np.ascontiguousarray(np.pad(by_tug[:, self._tugs], ((0, 5), (0, 0)))),
            h.sailing_array.T.copy(),
            np.zeros((len(instance.ships), len(instance.tugs)), np.uint8),
            (costs.makespan, costs.per_tug, instance.first_arrival),
        )

    def value(self, order: Array, teams: Array | None = None) -> float:
        """Both are int64, in C's order. A value below 0 is the code of a fault in them."""
        self._has_chosen = teams is None
        return decode_order(order, _NO_TEAMS if teams is None else teams, *self.tables)

    def values(self, orders: Array, teams: Array | None = None) -> Array:
        self._has_chosen, found = teams is None, np.empty(len(orders))
        if teams is None:
            teams = np.zeros((len(orders), 0, 0), np.int64)
        _decode_all(orders, teams, found, *self.tables)
        return found

    def schedule(self, order: Array, teams: Array | None = None) -> Schedule:
        """The kernel's teams and sequence, timed by plain code."""
        ships, _, _, members, _ = self.tables
        may_be_there = teams is None and self._has_chosen and ships[SIZE].all()
        if not (may_be_there and np.array_equal(order, np.argsort(ships[TURN]))):
            self.value(order, teams)
        seated = self._tugs[members[:, : ships[SIZE].max()]].tolist()
        listed = [row[:size] for row, size in zip(seated, ships[SIZE].tolist(), strict=True)]
        return timetable(self._harbour, listed, np.argsort(ships[TURN]).tolist())

    def in_order_of_time(self) -> Schedule:
        """A start for a search where `fcfs` finds nothing. It may be late."""
        return self.schedule(np.array(self._harbour.order))


@kernel
def _decode_all(
    orders: Array,
    teams: Array,
    found: Array,
    ships: Array,
    tugs: Array,
    sailing_to: Array,
    members: Array,
    prices: tuple[int, int, int],
) -> None:
    for k in range(len(orders)):
        found[k] = decode_order(orders[k], teams[k], ships, tugs, sailing_to, members, prices)


@kernel
def decode_order(
    order: Array,
    teams: Array,
    ships: Array,
    tugs: Array,
    sailing_to: Array,
    members: Array,
    prices: tuple[int, int, int],
) -> float:
    """A movement that is listed before its predecessor is held back until just after it.

    `teams` is a matrix, or has no rows. One with a team that is too weak scores infinity.
    """
    if not _reset(order, ships, tugs):
        return NO_PERMUTATION
    if not _is_binary(teams):
        return NOT_BINARY
    return ranked(*_serve_all(order, teams, False, ships, tugs, sailing_to, members, prices))


@inline_kernel
def ranked(value: float, lateness: int) -> float:
    return LATE + lateness if lateness else value


@kernel
def decode_listed(plan: Array, tables: Tables) -> tuple[float, int]:
    """The value and lateness of a listed plan, whose order and teams are taken on trust.

    A team of no tugs is open: it is chosen as for an order alone, and written into the plan.
    """
    ships, tugs, sailing_to, _, prices = tables
    for j in range(plan.shape[1]):
        ships[STATE, j], ships[SIZE, j] = 0, plan[SIZES, j]
    send_home(tugs)
    found = _serve_all(plan[ORDER], plan, True, ships, tugs, sailing_to, plan[SEATS:].T, prices)
    for j in range(plan.shape[1]):
        plan[SIZES, j] = ships[SIZE, j]
    return found


@inline_kernel
def _serve_all(
    order: Array,
    teams: Array,
    are_listed: bool,
    ships: Array,
    tugs: Array,
    sailing_to: Array,
    members: Array,
    prices: tuple[int, int, int],
) -> tuple[float, int]:
    all_suffice = True
    makespan_rate, per_tug, first_arrival = prices
    late = last_end = cost = turn = 0
    for j in order:
        ships[STATE, j] = _HELD
        while j != NONE and ships[STATE, j] == _HELD:
            before, ready = ships[BEFORE, j], ships[ARRIVAL, j]
            if before != NONE:
                if ships[STATE, before] != _SERVED:
                    break
                ready = max(ready, ships[END, before] + ships[STAY, j])
            if len(teams) and not are_listed:
                all_suffice &= _read_team(ships, tugs, teams, members[j], j)
            elif not (are_listed and ships[SIZE, j]):
                _find_team(ships, tugs, sailing_to, members[j], j, ready)
            start, paid = serve(ships, tugs, sailing_to, members[j], j, ready)
            ships[STATE, j], ships[TURN, j], turn = _SERVED, turn, turn + 1
            late += max(0, start - ships[LATEST, j])
            last_end = max(last_end, ships[END, j])
            cost += paid + ships[RATE, j] * (start - ready)
            j = ships[AFTER, j]
    for i in range(tugs.shape[1]):
        if tugs[FREE_AT, i] > tugs[FROM, i]:
            home = sailing_to[tugs[BASE, i], tugs[PLACE, i]]
            late += max(0, tugs[FREE_AT, i] + home - tugs[UNTIL, i])
            cost += per_tug + home * tugs[SAILING_RATE, i]
    if not all_suffice:
        return math.inf, 0
    return float(cost + makespan_rate * (last_end - first_arrival)), late


@inline_kernel
def _reset(order: Array, ships: Array, tugs: Array) -> bool:
    """False if the order is no permutation."""
    for j in range(len(order)):
        ships[STATE, j] = ships[SEEN, j] = 0
    for j in order:
        if not 0 <= j < len(order) or ships[SEEN, j]:
            return False
        ships[SEEN, j] = 1
    send_home(tugs)
    return True


@inline_kernel
def send_home(tugs: Array) -> None:
    for i in range(tugs.shape[1]):
        tugs[FREE_AT, i], tugs[PLACE, i] = tugs[FROM, i], tugs[BASE, i]


@inline_kernel
def _is_binary(teams: Array) -> bool:
    bits = 0
    for i in range(teams.shape[0]):
        for j in range(teams.shape[1]):
            bits |= teams[i, j]
    return 0 <= bits <= 1


@inline_kernel
def _read_team(ships: Array, tugs: Array, teams: Array, team: Array, j: int) -> bool:
    """List the matrix's team, and say whether it suffices."""
    size = power = 0
    for i in range(tugs.shape[1]):
        serves = teams[np.uint64(tugs[ROW, i]), j]
        team[np.uint64(size)] = i
        size, power = size + serves, power + serves * tugs[POWER, i]
    ships[SIZE, j] = size
    return size >= ships[LEAST_TUGS, j] and power >= ships[LEAST_POWER, j]


@inline_kernel
def _find_team(
    ships: Array, tugs: Array, sailing_to: Array, team: Array, j: int, ready: int
) -> None:
    """Shifts give way only if no team fits in them."""
    legs, duration = sailing_to[ships[ORIGIN, j]], ships[DURATION, j]
    for i in range(tugs.shape[1]):
        tugs[FIRST, i] = max(ready, tugs[FREE_AT, i] + legs[np.uint64(tugs[PLACE, i])])
        home = sailing_to[np.uint64(tugs[BASE, i]), np.uint64(ships[DESTINATION, j])]
        tugs[LAST, i] = tugs[UNTIL, i] - home - duration
    size, power = ships[LEAST_TUGS, j], ships[LEAST_POWER, j]
    count = _gather(tugs, size, power, ready)
    if not count:
        for i in range(tugs.shape[1]):
            tugs[LAST, i] = NEVER
        count = _gather(tugs, size, power, ready)
    ships[SIZE, j] = _choose(tugs, legs, count, size, power, team)


@inline_kernel
def serve(
    ships: Array, tugs: Array, sailing_to: Array, team: Array, j: int, ready: int
) -> tuple[int, int]:
    """Returns the start, and what the team costs."""
    legs, duration = sailing_to[ships[ORIGIN, j]], ships[DURATION, j]
    start, paid = ready, 0
    for i in team[: ships[SIZE, j]]:
        leg = legs[np.uint64(tugs[PLACE, i])]
        start = max(start, tugs[FREE_AT, i] + leg)
        paid += leg * tugs[SAILING_RATE, i] + duration * tugs[WORKING_RATE, i]
    for i in team[: ships[SIZE, j]]:
        tugs[FREE_AT, i], tugs[PLACE, i] = start + duration, ships[DESTINATION, j]
    ships[END, j] = start + duration
    return start, paid


@inline_kernel
def _gather(tugs: Array, least_tugs: int, least_power: int, time: int) -> int:
    """List in PICK the tugs that can be there at the first moment when enough can; 0 if never."""
    while time < NEVER:
        count, power, following = 0, 0, NEVER
        for i in range(tugs.shape[1]):
            there = (tugs[FIRST, i] <= time) & (time <= tugs[LAST, i])
            tugs[PICK, np.uint64(count)] = i
            count, power = count + there, power + there * tugs[POWER, i]
            following = min(following, tugs[FIRST, i] if tugs[FIRST, i] > time else NEVER)
        if count >= least_tugs and power >= least_power:
            return count
        time = following
    return 0


@inline_kernel
def _choose(tugs: Array, legs: Array, count: int, size: int, missing: int, team: Array) -> int:
    """The fewest, each the weakest with which the rest can suffice; of equals, the nearest, and
    then the one that has been idle least."""
    pick, power, strongest, taken = tugs[PICK], tugs[POWER], 0, 0
    while taken < size or strongest < missing:
        taken += 1
        strongest += _power_at(tugs, count - taken)
    first = 0
    for others in range(taken - 1, -1, -1):
        strongest -= _power_at(tugs, count - 1 - others)
        while _power_at(tugs, first) < missing - strongest:
            first += 1
        best, least, rival = first, _rank(tugs, legs, first), first + 1
        while rival < count and _power_at(tugs, rival) == _power_at(tugs, first):
            rank = _rank(tugs, legs, rival)
            best, least, rival = rival if rank < least else best, min(rank, least), rival + 1
        team[others], pick[best] = pick[best], pick[first]
        missing -= power[team[others]]
        first += 1
    return taken


@inline_kernel
def _power_at(tugs: Array, place: int) -> int:
    return tugs[POWER, np.uint64(tugs[PICK, np.uint64(place)])]


@inline_kernel
def _rank(tugs: Array, legs: Array, place: int) -> int:
    i = tugs[PICK, np.uint64(place)]
    leg, free_at = legs[np.uint64(tugs[PLACE, np.uint64(i)])], tugs[FREE_AT, np.uint64(i)]
    return (leg << 40) - (free_at << 8) + i
