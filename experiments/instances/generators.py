"""Random instances and harbours, from a seed."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, get_args

import numpy as np

from experiments.instances import port_draws, port_rules
from models.problem.errors import InputError, number, positive, unknown, whole
from models.problem.harbour import Harbour
from models.problem.instance import MAX_SHIPS, MAX_TUGS, Instance
from models.problem.members import Ship, Tug
from models.problem.rules import TABLE_1, Rules
from models.reductions.dispatch import first_ready_first_served

Arrivals = Literal["regular", "poisson", "together"]
SHORTEST, LONGEST = 60, 400  # metres, where the rules leave the ends open


def generate(
    ships: int,
    fleet: Sequence[int | Tug],
    *,
    seed: int = 0,
    mix: Sequence[float] | None = None,
    arrivals: Arrivals = "regular",
    interval: float = 5,
    rules: Rules = TABLE_1,
    name: str = "",
) -> Instance:
    """Draw an instance for a fleet, given as tugs or as horsepowers.

    `mix` weighs the rows of the rules (equally by default); lengths are uniform within a row.
    Arrivals are `interval` minutes apart: exactly ("regular") or on average ("poisson").
    With "together", all ships arrive at 0.
    """
    count = whole(ships, "the number of ships", 1, MAX_SHIPS)
    rng = np.random.default_rng(whole(seed, "the seed"))
    lengths = _lengths(rules)
    rows = rng.choice(len(lengths), size=count, p=_shares(mix, len(lengths)))
    drawn = [lengths[row][rng.integers(len(lengths[row]))] for row in rows]
    times = _arrivals(arrivals, count, number(interval, "the interval"), rng)
    tugs = as_tugs(fleet)
    return Instance(
        tuple(Ship(f"J{j + 1}", drawn[j], times[j]) for j in range(count)),
        tugs,
        rules,
        name or f"{count}x{len(tugs)}-seed{seed}",
    )


def as_tugs(fleet: Sequence[int | Tug]) -> tuple[Tug, ...]:
    """A fleet in which each bare horsepower becomes a tug, named by its place."""
    return tuple(x if isinstance(x, Tug) else Tug(f"T{i}", x) for i, x in enumerate(fleet, 1))


def _lengths(rules: Rules) -> list[list[float]]:
    """The whole lengths that each row covers, or one length for a row with no whole one."""
    limits = [row.max_length or row.below_length for row in rules.classes]
    lower = SHORTEST - 1 if (limits[0] or LONGEST) > SHORTEST else limits[0] / 2  # type: ignore[operator]
    lengths: list[list[float]] = []
    for row, limit in zip(rules.classes, limits, strict=True):
        upper = limit or max(LONGEST, lower + 100)
        candidates = range(max(1, int(lower), 0 if lengths else int(lower) + 1), int(upper) + 1)
        covered: list[float] = [x for x in candidates if rules.classify(x) is row]
        lengths.append(covered or [(lower + upper) / 2])
        lower = upper
    return lengths


def _shares(mix: Sequence[float] | None, rows: int) -> list[float]:
    weights = [1.0] * rows if mix is None else [number(x, "a weight of the mix") for x in mix]
    if len(weights) != rows or min(weights) < 0 or not any(weights):
        raise InputError(
            f"the mix needs {rows} weights, one per ship class, none below 0, not all 0"
        )
    return [weight / sum(weights) for weight in weights]


def _arrivals(
    pattern: Arrivals, count: int, interval: float, rng: np.random.Generator
) -> list[int]:
    if pattern not in get_args(Arrivals):
        raise unknown("arrival pattern", pattern, get_args(Arrivals))
    if interval < 0:
        raise InputError(f"the interval must be at least 0, not {interval}")
    if pattern == "poisson":
        return [0, *map(int, np.cumsum(rng.exponential(interval, count - 1)))]
    return [int(j * interval) if pattern == "regular" else 0 for j in range(count)]


STATION = "station"
_POWERS = (4000, 4000, 3200, 3400, 2600)  # in turn; the first two can move any ship
_TUG_MINUTES = 140  # that a movement takes on average, with the sailing to it
_SIDE = 25  # minutes across the port
_PORT_LOAD = 0.6
_PILOT_MINUTES = 112  # for each movement, which keeps a pilot for about 80


def generate_harbour(
    movements: int,
    tugs: int | Sequence[int | Tug],
    *,
    seed: int = 0,
    berths: int = 8,
    bases: int = 2,
    load: float = 0.7,
    departures: float = 0.8,
    windows: float = 0.3,
    shifts: float = 0.3,
    name: str = "",
    ships_for: int | Sequence[int | Tug] | None = None,
    berth_capacity: int | None = None,
    pilots: int | None = None,
    channel: int | None = None,
    tides: float = 0,
    due_times: float = 0,
    allowed_tugs: float = 0,
) -> Instance:
    """Draw a harbour that has a schedule, for a number of tugs or for their horsepowers.

    `load` is roughly the share of the fleet's time that the movements take. `departures`,
    `windows` and `shifts` are the shares of visits, movements and tugs that have one.

    `berth_capacity` is the ships that a berth holds, `pilots` their number, and `channel` the
    minutes through a one-way channel. `tides` is the share of visits that cannot move at low water,
    `due_times` that of movements with a due time, and `allowed_tugs` that of visits that bar some
    tugs. None of these changes the ships' lengths or arrivals, or the tugs.

    Arrivals, windows and sailing times depend on the fleet. To compare fleets, give each the same
    `ships_for`: the fleet for which those are drawn, and to which `load` then refers. Any fleet
    that includes it has a schedule. The nth tug of a horsepower has the same base and shift in
    every fleet, so adding tugs never raises the optimum.

    The distributions are:

    - Berths and bases lie at random in a square 25 minutes across. The station is at its mouth, and
      a current of 10% runs out to sea.
    - Table 1's five classes are equally likely. Ships arrive at random over a span that gives the
      `load`. A departure follows after 10 to 30% of that span, and at most 12 hours.
    - Per minute, waiting costs 2 to 5 by class, sailing 2 to 4 by horsepower, and working one more.
    - A shift begins a quarter into the span, or ends an hour after three quarters of it. The
      strongest tugs have none.
    - With `berth_capacity`, a visit whose berth would be full gets the one that has room first. A
      visit with no departure has its berth only while it moors.
    - Low water lasts 2 hours in every 12 h 25 min, and stops the longest ships.
    - A movement is due 10 to 60 minutes after its arrival. A visit bars up to a third of the tugs.
    - A window closes up to an hour after first come, first served starts that movement, so that
      method always finds a schedule with the fleet for which the ships are drawn.
    """
    count = whole(movements, "the number of movements", 1, MAX_SHIPS)
    fleet = _listed(tugs, "the number of tugs")
    drawn_for = fleet if ships_for is None else _listed(ships_for, "ships_for")
    shares = {"departures": departures, "windows": windows, "shifts": shifts}
    shares |= {"tides": tides, "due_times": due_times, "allowed_tugs": allowed_tugs}
    for what, share in shares.items():
        if not 0 <= number(share, what) <= 1:
            raise InputError(f"{what} is a share, from 0 to 1, not {share}")
    calls = generate(count, drawn_for, seed=seed)
    rng = np.random.default_rng([seed, 1])
    quays = [f"berth {k + 1}" for k in range(whole(berths, "the number of berths", 1, 500))]
    homes = [f"base {k + 1}" for k in range(whole(bases, "the number of bases", 1, 100))]
    span = int(count * _TUG_MINUTES / len(calls.tugs) / positive(load, "the load")) + 1
    harbour = Instance(
        _visits(calls, quays, span, departures, rng),
        _fleet(calls, homes, span, shifts, rng),
        name=name or f"harbour-{count}x{len(fleet)}-seed{seed}",
        places=(STATION, *quays, *homes),
        sailing=_sailing(len(quays) + len(homes), rng),
    )
    if berth_capacity is not None:
        room = whole(berth_capacity, "the capacity of a berth", 1)
        harbour = port_draws.with_berth_plan(harbour, quays, room)
        harbour = port_rules.with_berths(harbour, _legs(harbour), room, quays)
    if pilots is not None:
        harbour = port_rules.with_pilots(harbour, pilots)
    if channel is not None:
        harbour = port_rules.with_channel(harbour, _legs(harbour), channel)
    # Each has a stream of its own, so that it changes no other draw.
    for stream, draw, share in (
        (3, port_draws.with_tides, tides),
        (4, port_draws.with_due_times, due_times),
        (5, port_draws.with_allowed_tugs, allowed_tugs),
    ):
        if share:
            harbour = draw(harbour, share, np.random.default_rng([seed, stream]))
    harbour = _with_windows(harbour, windows, rng)
    if ships_for is None:
        return harbour
    others = _other_fleet(as_tugs(fleet), harbour.tugs, homes, span, shifts, seed)
    return port_draws.with_fleet(harbour, others)


def generate_port(movements: int, seed: int = 0) -> Instance:
    """A busy port with every kind of rule, as in the suites `port:small` to `port:large`.

    The fleet grows slowly with the movements, so a large port is mostly a longer period. Berths,
    pilots and the channel are sized to the traffic, so that queues form and clear again.
    """
    count = whole(movements, "the number of movements", 1, MAX_SHIPS)
    tugs = max(3, round(2.4 * math.log2(count) - 3.6))
    gap = _TUG_MINUTES / tugs / _PORT_LOAD  # between movements
    stay = min(720, 0.2 * count * gap) + 2 * port_rules.MOORING
    return generate_harbour(
        count,
        tugs,
        seed=seed,
        name=f"p{count}x{tugs}-seed{seed}",
        load=_PORT_LOAD,
        windows=0,
        berths=math.ceil(0.6 * stay / gap) + 1,  # 0.6 of the movements are arrivals
        berth_capacity=1,
        pilots=max(2, int(_PILOT_MINUTES / gap)),
        channel=min(15, round(0.6 * gap)),
        tides=0.15,
        due_times=0.5,
        allowed_tugs=0.2,
    )


def _legs(harbour: Instance) -> dict[str, port_rules.Leg]:
    return {
        s.id: port_rules.Leg(*(None if x == STATION else x for x in (s.origin, s.destination)))
        for s in harbour.ships
    }


def _listed(tugs: int | Sequence[int | Tug], what: str) -> Sequence[int | Tug]:
    if isinstance(tugs, Iterable):
        return list(tugs)
    return [_POWERS[i % len(_POWERS)] for i in range(whole(tugs, what, 2, MAX_TUGS))]


def _sailing(places: int, rng: np.random.Generator) -> tuple[tuple[int, ...], ...]:
    """Straight lines from a station at the port's mouth, with a current that runs out to sea."""
    points = np.vstack([[0, _SIDE / 2], rng.uniform([_SIDE / 4, 0], _SIDE, (places, 2))])
    steps = points[None] - points[:, None]
    minutes = np.ceil(np.sqrt((steps**2).sum(axis=2)) + 0.1 * steps[:, :, 0])
    return tuple(map(tuple, minutes.astype(int).tolist()))


def _visits(
    calls: Instance, berths: list[str], span: int, departures: float, rng: np.random.Generator
) -> tuple[Ship, ...]:
    ships: list[Ship] = []
    for visit, (call, need) in enumerate(zip(calls.ships, calls.needs, strict=True), start=1):
        berth, stay = berths[rng.integers(len(berths))], min(720, int(span * rng.uniform(0.1, 0.3)))
        leaves = rng.random() < departures and len(ships) + 1 < len(calls.ships)
        away = need.duration + stay if leaves else 0
        arrival, rate = int(rng.integers(max(1, span - away))), need.duration // 15
        ships.append(
            Ship(
                f"V{visit}",
                call.length,
                arrival,
                origin=STATION,
                destination=berth,
                waiting_cost=rate,
            )
        )
        if leaves:
            ships.append(
                Ship(
                    f"V{visit} out",
                    call.length,
                    arrival + away,
                    origin=berth,
                    destination=STATION,
                    after=f"V{visit}",
                    stay=stay,
                )
            )
        if len(ships) == len(calls.ships):
            break
    first = min(ship.arrival for ship in ships)
    shifted = (dataclasses.replace(ship, arrival=ship.arrival - first) for ship in ships)
    return tuple(sorted(shifted, key=lambda ship: ship.arrival))


def _fleet(
    calls: Instance, bases: list[str], span: int, shifts: float, rng: np.random.Generator
) -> tuple[Tug, ...]:
    """The strongest tugs, as many as any ship needs, have no shift."""
    power, size = (
        max(getattr(need, key) for need in calls.needs) for key in ("horsepower", "tugs")
    )
    always = set()
    for tug in sorted(calls.tugs, key=lambda tug: -tug.horsepower):
        if power > 0 or size > 0:
            always.add(tug.id)
        power, size = power - tug.horsepower, size - 1
    fleet = []
    for i, tug in enumerate(calls.tugs):
        has_shift, early = rng.random() < shifts and tug.id not in always, rng.random() < 0.5
        fleet.append(_stationed(tug, bases[i % len(bases)], span, has_shift, early))
    return tuple(fleet)


def _other_fleet(
    tugs: Sequence[Tug], drawn: Sequence[Tug], bases: list[str], span: int, shifts: float, seed: int
) -> tuple[Tug, ...]:
    """The nth tug of a horsepower is the same in every fleet, so more tugs never do worse."""
    fleet, seen = [], Counter[int]()
    for tug in tugs:
        nth = seen[tug.horsepower]
        seen[tug.horsepower] += 1
        alike = [each for each in drawn if each.horsepower == tug.horsepower]
        if nth < len(alike):
            fleet.append(dataclasses.replace(alike[nth], id=tug.id))
        else:
            rng = np.random.default_rng([seed, 2, tug.horsepower, nth])
            has_shift, early = rng.random() < shifts, rng.random() < 0.5
            fleet.append(_stationed(tug, bases[rng.integers(len(bases))], span, has_shift, early))
    return tuple(fleet)


def _stationed(tug: Tug, base: str, span: int, has_shift: bool, early: bool) -> Tug:
    rate = max(1, round(tug.horsepower / 1100))
    return dataclasses.replace(
        tug,
        base=base,
        available_from=span // 4 if has_shift and not early else None,
        available_until=span * 3 // 4 + 60 if has_shift and early else None,
        sailing_cost=rate,
        working_cost=rate + 1,
    )


def _with_windows(instance: Instance, share: float, rng: np.random.Generator) -> Instance:
    """Each closes up to an hour after first come, first served starts it, so a schedule exists."""
    harbour = Harbour(instance)
    planted = first_ready_first_served(harbour)
    assert planted is not None
    ships = [
        dataclasses.replace(ship, latest_start=start + int(rng.integers(61)))
        if rng.random() < share
        else ship
        for ship, start in zip(instance.ships, harbour.starts(planted), strict=True)
    ]
    return dataclasses.replace(instance, ships=tuple(ships))
