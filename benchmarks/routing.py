"""`auto` beside PyVRP, on vehicle routing with time windows and no capacity. Each has one core.

The file has a JSON object a line, with `instance` and `best_known`: instances of Solomon (1987), as
harbours whose cost is the length of the routes. More are drawn from the seed, after his pattern.
Their best known value is the lower of the two solvers'. It needs `pip install pyvrp==0.14.1`.

    python -m benchmarks.routing [FILE] [--seconds 10] [--seed 0]
"""

import math
from statistics import mean
from typing import NamedTuple

import numpy as np
import pyvrp

from benchmarks.common import file_and_seed, gap, keep_to_one_core, reference_rows, target
from models.problem.checker import check_schedule
from models.problem.harbour import harbour_of
from models.problem.objectives import COST
from models.problem.timetable import timetable
from workbench import Instance, Ship, Tug, solve

CUSTOMERS, VEHICLES, SIDE, SERVICE = 100, 25, 800, 100


class Pattern(NamedTuple):
    clustered: float  # the share of the customers
    day: int
    window: int
    windowed: float  # the share of the customers


PATTERNS = (
    Pattern(0, 2400, 100, 0.75),
    Pattern(0, 2400, 600, 1),
    Pattern(0.5, 2400, 300, 0.75),
    Pattern(0.5, 2400, 600, 0.5),
    Pattern(0, 10_000, 1200, 0.75),
    Pattern(0, 10_000, 2400, 1),
    Pattern(0.5, 10_000, 1200, 0.5),
    Pattern(0.5, 10_000, 3600, 1),
)


def drawn(number: int, seed: int) -> Instance:
    pattern, rng = PATTERNS[number], np.random.default_rng([seed, number])
    points = rng.uniform(0, SIDE, (CUSTOMERS + 1, 2))
    points[0], count = SIDE / 2, int(pattern.clustered * CUSTOMERS)
    centres = rng.uniform(0.05 * SIDE, 0.95 * SIDE, (5, 2))
    points[1 : 1 + count] = centres[rng.integers(5, size=count)] + rng.normal(0, 25, (count, 2))
    sailing = np.linalg.norm(points[:, None] - points, axis=2).astype(int).tolist()
    places, ships = [f"P{place}" for place in range(len(points))], []
    for place, name in enumerate(places[1:], 1):
        first, last = sailing[0][place], pattern.day - SERVICE - sailing[place][0]
        if rng.random() < pattern.windowed:
            middle, half = int(rng.integers(first, last + 1)), pattern.window // 2
            first, last = max(first, middle - half), min(last, middle + half)
        need = {"tugs": 1, "horsepower": 0, "duration": SERVICE}
        stop = {"origin": name, "destination": name, "latest_start": last, "waiting_cost": 0}
        ships.append(Ship(f"C{place}", None, first, **need, **stop))
    shift = {"base": places[0], "available_from": 0, "available_until": pattern.day}
    tugs = [Tug(f"V{i}", 1, **shift, sailing_cost=1, working_cost=0) for i in range(VEHICLES)]
    return Instance(ships, tugs, name=f"drawn-{number}", places=places, sailing=sailing)


def by_pyvrp(instance: Instance, seconds: float, seed: int) -> float:
    harbour, model = harbour_of(instance), pyvrp.Model()
    places = [model.add_location(0, 0) for _ in instance.places]
    shift = harbour.shifts[0]  # all vehicles have the same
    model.add_depot(places[shift.base])
    day = {"tw_early": shift.begin, "tw_late": shift.end}
    model.add_vehicle_type(len(harbour.fleet), **day)
    for j in harbour.movements:
        window = {"tw_early": harbour.arrival[j], "tw_late": harbour.latest_start[j]}
        model.add_client(places[harbour.origin[j]], service_duration=harbour.duration[j], **window)
    for origin, row in zip(places, instance.sailing, strict=True):
        for destination, minutes in zip(places, row, strict=True):
            model.add_edge(origin, destination, minutes, minutes)
    found = model.solve(pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False, display=False)
    if not found.is_feasible():
        return math.inf
    teams: list[list[int]] = [[] for _ in harbour.movements]
    positions = [0] * len(teams)
    for tug, route in enumerate(found.best.routes()):
        for position, visit in enumerate(each for each in route if each.is_client()):
            teams[visit.idx], positions[visit.idx] = [tug], position
    schedule = timetable(harbour, teams, sorted(harbour.movements, key=positions.__getitem__))
    if violations := check_schedule(harbour.instance, schedule):
        raise RuntimeError(f"PyVRP's schedule is wrong: {violations[0]}")
    return COST.value(harbour.instance, schedule)


def measure(
    title: str, cases: list[tuple[Instance, int | None]], seconds: float, seed: int
) -> None:
    print(f"{title:14}{'best known':>11}{'auto':>16}{'PyVRP':>16}")
    gaps = []
    for instance, known in cases:
        ours = solve(instance, "auto", objective="cost", time_limit=seconds, threads=1, seed=seed)
        values = ours.value or math.inf, by_pyvrp(instance, seconds, seed)
        best = known or min(values)
        gaps.append([gap(value, best) for value in values])
        cells = "".join(f"{value:9}{gap(value, best):6.2f}%" for value in values)
        print(f"{instance.name:14}{best:11}{cells}", flush=True)
    own, peer = zip(*gaps, strict=True)
    print(f"PyVRP is {mean(peer):.2f}% above on average, and at worst {max(peer):.2f}%")
    text = f"auto is {mean(own):.2f}% above on average, within 0.3%, and at worst {max(own):.2f}%"
    target(text, mean(own) <= 0.3)


def main() -> None:
    options = file_and_seed(__doc__)
    keep_to_one_core()
    if options.file:
        rows = reference_rows(str(options.file.resolve()))
        published = [(row["instance"], row["best_known"]) for row in rows]
        measure(options.file.name, published, options.seconds, options.seed)
    cases = [(drawn(number, options.seed), None) for number in range(len(PATTERNS))]
    measure("drawn", cases, options.seconds, options.seed)


if __name__ == "__main__":
    main()
