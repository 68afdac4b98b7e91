"""Tiny harbours, and their optima."""

import json
from dataclasses import replace
from functools import cache, partial

import numpy as np

from models.problem.checker import check_schedule
from tests.enumeration import optimum
from tests.support import ROOT
from workbench import Instance, Resource, Ship, Tug, Use

EXAMPLE = {
    "format": 2,
    "name": "harbour",
    "places": ["base", "station", "berth 1"],
    "sailing": [[0, 20, 8], [22, 0, 25], [8, 24, 0]],
    "ships": [
        {
            "id": "Ash",
            "length": 180,
            "arrival": 0,
            "from": "station",
            "to": "berth 1",
            "latest_start": 60,
            "waiting_cost": 5,
        },
        {
            "id": "Ash out",
            "length": 180,
            "arrival": 0,
            "from": "berth 1",
            "to": "station",
            "after": "Ash",
            "stay": 480,
        },
        {
            "id": "Barge",
            "arrival": 30,
            "from": "berth 1",
            "to": "base",
            "tugs": 1,
            "horsepower": 0,
            "duration": 25,
        },
    ],
    "tugs": [
        {
            "id": "T1",
            "horsepower": 4000,
            "base": "base",
            "available_from": 0,
            "available_until": 720,
            "sailing_cost": 2,
            "working_cost": 3,
        },
        {"id": "T2", "horsepower": 2600},
    ],
}


def harbour_references():
    """40 rows with `instance` and `optima`, proven by a separate model."""
    rows = map(json.loads, (ROOT / "tests/data/harbour.jsonl").read_text().splitlines())
    return [{**row, "instance": Instance.from_dict(row["instance"])} for row in rows]


@cache
def drawn_harbour(seed, movements=4, tugs=3, limits=0.3):
    """Its table breaks the triangle inequality, and some tugs are cheaper at work than free."""
    rng = np.random.default_rng(seed)

    def maybe(value, chance):
        return value if rng.random() < chance else None

    def place():
        return f"P{rng.integers(3)}"

    fleet = [
        Tug(
            f"T{i}",
            rng.integers(1, 4),
            base=maybe(place(), 0.7),
            available_from=maybe(rng.integers(20), limits),
            available_until=maybe(rng.integers(40, 40 * movements), limits),
            sailing_cost=rng.integers(5),
            working_cost=rng.integers(3),
        )
        for i in range(tugs)
    ]
    if seed % 4 == 0 and tugs > 1:  # twins, for any rule that breaks symmetry
        fleet[1] = Tug(**{**{n: getattr(fleet[0], n) for n in Tug.__slots__}, "id": "T1"})
    ships = []
    for j in range(movements):
        after, arrival = maybe(f"J{j - 1}", 0.35 * (j > 0)), rng.integers(12 * movements)
        ships.append(
            Ship(
                f"J{j}",
                None,
                arrival,
                origin=place(),
                destination=place(),
                latest_start=maybe(arrival + rng.integers(12 * movements), limits),
                after=after,
                stay=rng.integers(15) if after else 0,
                waiting_cost=None if after else rng.integers(4),
                tugs=rng.integers(1, min(tugs, 2) + 1),
                horsepower=rng.integers(tugs + 1),
                duration=rng.integers(1, 12),
            )
        )
    sailing = rng.choice([0, 2, 5, 9, 30], (3, 3)) * (1 - np.eye(3, dtype=int) * (seed % 5 > 0))
    ships = [ships[j] for j in rng.permutation(movements)]
    return Instance(ships, fleet, places=("P0", "P1", "P2"), sailing=sailing)


@cache
def weighted_task(seed, movements=4, tugs=3):
    """Decimal rates, and random weights on some or all terms. Every fifth has no harbour."""
    rng, instance = np.random.default_rng([seed, 1]), drawn_harbour(seed, movements, tugs)

    def rate():
        return round(float(rng.uniform(0, 4)), int(rng.integers(4)))

    ships = [replace(s, waiting_cost=None if s.after else rate()) for s in instance.ships]
    fleet = [replace(t, sailing_cost=rate(), working_cost=rate()) for t in instance.tugs]
    instance = replace(instance, ships=ships, tugs=fleet)
    if seed % 5 == 4:
        ships = [
            replace(s, origin=None, destination=None, latest_start=None, after=None, stay=0)
            for s in ships
        ]
        instance = Instance(ships, [Tug(t.id, t.horsepower, working_cost=rate()) for t in fleet])
    scales = {"makespan": 3, "waiting": 1, "delay": 1, "fuel": 1, "tugs": 20}
    names = rng.permutation(list(scales))[: 5 if seed % 2 else rng.integers(1, 4)]
    return instance, " + ".join(f"{round(scales[n] * (rate() or 1), 3)}*{n}" for n in names)


@cache
def rostered_harbour(seed, movements=4, tugs=3):
    """A `drawn_harbour` in which most tugs have two or three shifts, and many start elsewhere."""
    rng, instance = np.random.default_rng([seed, 2]), drawn_harbour(seed, movements, tugs, 0.15)
    fleet = []
    for tug in instance.tugs:
        if rng.random() < 0.7:
            on, off = rng.integers(8, 45, 3), rng.choice([0, 3, 20], 3)
            begins = np.cumsum(off + np.array([0, *on[:2]])).tolist()
            shifts = [(begin, begin + int(x)) for begin, x in zip(begins, on, strict=True)]
            shifts = shifts[: rng.integers(2, 4)]
            shifts[-1] = shifts[-1][0], shifts[-1][1] + int(rng.choice([0, 200, 200]))
            tug = replace(tug, available_from=None, available_until=None, shifts=shifts)
        fleet.append(replace(tug, at=f"P{rng.integers(3)}") if rng.random() < 0.5 else tug)
    if seed % 4 == 0 and tugs > 1:  # twins, or tugs that differ only in where they start
        fleet[1] = replace(fleet[0], id="T1", at=fleet[1 if seed % 8 else 0].at)
    return replace(instance, tugs=fleet)


@cache
def drawn_port(seed, movements=4, tugs=3):
    """A harbour with a berth or two, a channel, pilots, closures, due times and allowed tugs."""
    rng = np.random.default_rng([seed, 3])
    draw = rostered_harbour if seed % 3 == 0 else partial(drawn_harbour, limits=0.1)
    instance = draw(seed, movements, tugs)

    def between(low, high):
        return int(rng.integers(low, high + 1))

    closed = [(t, t + between(1, 12)) for t in (between(5, 30), between(45, 70))]
    resources = [
        Resource("berth", between(1, 2), closed[1:] if seed % 5 == 0 else ()),
        Resource("channel", between(1, 3)),
        Resource("pilots", between(2, 3)),
        Resource("tide", 9, closed),
    ]
    leaders, ships = {ship.after for ship in instance.ships}, []
    for ship in instance.ships:
        stays = ship.id in leaders and rng.random() < 0.8
        offers = [
            Use("berth", begin=1, end=between(0, 1), until_follower=True)
            if stays
            else Use("berth", begin=3, end=between(4, 20)),
            Use("channel", end=between(1, 8), direction=rng.choice(["in", "out", None])),
            Use("pilots", begin=-between(0, 5), amount=between(1, 2)),
            Use("tide"),
        ]
        uses = [use for use in offers if rng.random() < 0.6]
        fleet = [tug for tug in instance.tugs if rng.random() < 0.7]
        is_able = len(fleet) >= ship.tugs and sum(t.horsepower for t in fleet) >= ship.horsepower
        allowed = [tug.id for tug in fleet] if is_able else None
        due = ship.arrival + between(0, 10) if rng.random() < 0.5 else None
        ships.append(replace(ship, uses=uses, allowed_tugs=allowed, due=due))
    return replace(instance, ships=ships, resources=resources)


def uncertain(instance, seed):
    """With wild forecasts and durations, some ships unannounced, and no window or last minute."""
    rng, ships = np.random.default_rng([seed, 4]), []
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        minutes = sorted({int(x) for x in rng.integers(ship.arrival + 9, size=rng.integers(3))})
        forecasts = [(x, max(0, ship.arrival + int(rng.integers(-20, 21)))) for x in minutes]
        guess = max(1, need.duration + int(rng.integers(-4, 5)))
        known = {"forecasts": None if rng.random() < 0.2 else forecasts, "expected_duration": guess}
        ships.append(replace(ship, latest_start=None, **known))
    tugs = [t.with_roster([*t.roster[:-1], (t.roster[-1][0], None)]) for t in instance.tugs]
    resources = [replace(r, closed=()) if r.id == "berth" else r for r in instance.resources]
    return replace(instance, ships=ships, tugs=tugs, resources=resources)


def lateness(instance, schedule):
    """The minutes by which it misses windows and the ends of shifts, in all."""
    broken = check_schedule(instance, schedule)
    return sum(each.amount for each in broken if each.rule in ("window", "shift"))


@cache
def harbour_optima(instance):
    return {name: optimum(instance, name) for name in ("makespan", "waiting", "cost")}
