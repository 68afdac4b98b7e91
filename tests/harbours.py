"""Tiny harbours, and their optima."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from tests.enumeration import optimum
from tests.support import ROOT
from workbench import Instance, Ship, Tug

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
def harbour_optima(instance):
    return {name: optimum(instance, name) for name in ("makespan", "waiting", "cost")}
