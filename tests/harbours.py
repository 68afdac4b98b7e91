"""Tiny harbours, and their optima by enumeration. It uses the checker, and no solver's code."""

import json
from functools import cache

import numpy as np

from models.problem.checker import _cost, _waits, check_schedule
from tests.support import ROOT, feasible_teams
from workbench import Instance, Job, Ship, Tug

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
def harbour_optima(instance):
    """Over every order and every team, larger ones too; None where there is no schedule."""
    ships, row = instance.ships, {name: p for p, name in enumerate(instance.places)}
    teams = [feasible_teams(instance, j) for j in range(len(ships))]
    schedules = set()

    def extend(jobs, states):
        if len(jobs) == len(ships):
            schedules.add(frozenset(jobs.values()))
        for (j, ship), team in ((each, t) for each in enumerate(ships) for t in teams[each[0]]):
            if ship.id in jobs or (ship.after and ship.after not in jobs):
                continue
            times = [ship.arrival, jobs[ship.after].end + ship.stay if ship.after else 0]
            for free, at in (states[i] for i in team):
                times.append(free + (instance.sailing[row[at]][row[ship.origin]] if at else 0))
            start = max(times)
            if start >= max((job.start for job in jobs.values()), default=0):
                end = start + instance.needs[j].duration
                job = Job(ship.id, tuple(instance.tugs[i].id for i in team), start, end)
                moved = [(end, ship.destination) if i in team else s for i, s in enumerate(states)]
                extend(jobs | {ship.id: job}, moved)

    extend(
        {},
        [
            (-999 if tug.available_from is None else tug.available_from, tug.base)
            for tug in instance.tugs
        ],
    )
    feasible = [tuple(each) for each in schedules if not check_schedule(instance, tuple(each))]
    measures = {
        "makespan": lambda jobs: max(job.end for job in jobs) - instance.first_arrival,
        "waiting": lambda jobs: sum(_waits(instance, jobs).values()),
        "cost": lambda jobs: _cost(instance, jobs),
    }
    return {name: min(map(measure, feasible), default=None) for name, measure in measures.items()}
