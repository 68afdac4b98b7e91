"""How well time limits are kept, at the corners of what each method accepts.

A run may overrun its limit by a second or a tenth, whichever is more. `outside` is the time of
`solve` that `Result.seconds` leaves out, less the checker's. A method's first run has its imports
and any compilation there.
"""

import argparse
import dataclasses
import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.common import KINDS, target
from models.problem.checker import check_schedule
from models.problem.instance import MAX_SHIPS, MAX_TUGS
from models.problem.validation import MAX_PLACES
from workbench import InputError, Instance, Ship, Tug, front, solve

LENGTHS = (80, 150, 220, 280, 320)
SEARCHES = ("auto", "local-search", "fcfs", "nearest", "orders")
MATRICES = ("idpso", "bdpso", "ga", "random", "matrices", "plan-sa", "plan-ga", "plan-pso")
FRONTS = ("front:auto", "front:nsga2")
OBJECTIVES = ("makespan", "waiting", "cost")
LIMITS = (1, 2, 6)


def calls(
    ships: int, tugs: int, load: float, together: int = 1, kinds: int = 4, team: int = 0
) -> Instance:
    """Ships arrive `together`. With a `team`, each has its own need, of up to that many tugs."""
    rng = np.random.default_rng(1)
    powers = KINDS if kinds == len(KINDS) else range(4000, 4000 - 5 * kinds, -5)
    gap = together * 70 * max(2, team / 2) / tugs / load

    def ship(j: int) -> Ship:
        arrival = int(j // together * gap)
        if not team:
            return Ship(f"J{j}", LENGTHS[rng.integers(len(LENGTHS))], arrival)
        size, power, minutes = rng.integers([1, 1000, 20], [team + 1, 2600, 120]).tolist()
        return Ship(f"J{j}", None, arrival, tugs=size, horsepower=size * power, duration=minutes)

    fleet = (Tug(f"T{i}", powers[-1 - i % kinds]) for i in range(tugs))
    return Instance(tuple(map(ship, range(ships))), tuple(fleet), name="corner")


def harbour(
    ships: int, tugs: int, places: int, load: float, chain: int = 2, **needs: int
) -> Instance:
    """With chains, shifts, wide windows, and a table that breaks the triangle inequality."""
    rng, plain = np.random.default_rng(2), calls(ships, tugs, load / 1.3, **needs)
    names, end = [f"P{p}" for p in range(places)], plain.ships[-1].arrival
    stops = rng.integers(places, size=(ships, 2)).tolist()
    movements = [
        dataclasses.replace(
            ship,
            origin=names[stops[j][0]],
            destination=names[stops[j][1]],
            after=f"J{j - 1}" if j % chain else None,
            latest_start=ship.arrival + 200 * ships if j % 3 == 0 else None,
        )
        for j, ship in enumerate(plain.ships)
    ]
    fleet = [
        dataclasses.replace(
            tug,
            base=names[i % places],
            available_from=i if i % 4 == 3 else None,
            available_until=end + i if i % 8 == 7 else None,
            sailing_cost=1 + i % 16,
        )
        for i, tug in enumerate(plain.tugs)
    ]
    sailing = rng.integers(1, 30, (places, places)) * (1 - np.eye(places, dtype=int))
    return Instance(tuple(movements), tuple(fleet), places=tuple(names), sailing=sailing.tolist())


CASES: dict[str, tuple[Callable[[], Instance], tuple[str, ...]]] = {
    "queue": (partial(calls, MAX_SHIPS, MAX_TUGS, 2), SEARCHES),
    "few-tugs": (partial(calls, MAX_SHIPS, 5, 2), SEARCHES),
    "periods": (partial(calls, MAX_SHIPS, 4, 0.2, 3), (*SEARCHES, "cpsat", "milp")),
    "all-differ": (partial(calls, MAX_SHIPS, MAX_TUGS, 2, kinds=MAX_TUGS, team=4), SEARCHES),
    "many-differ": (partial(calls, 3000, 40, 2, kinds=40, team=4), SEARCHES[:2]),
    "large-teams": (partial(calls, MAX_SHIPS, MAX_TUGS, 2, team=60), SEARCHES),
    "harbour": (partial(harbour, MAX_SHIPS, MAX_TUGS, MAX_PLACES, 0.7), SEARCHES),
    "harbour-queue": (partial(harbour, MAX_SHIPS, 8, 400, 2), SEARCHES),
    "chain": (partial(harbour, MAX_SHIPS, MAX_TUGS, 20, 1, MAX_SHIPS), SEARCHES),
    "successors": (partial(harbour, 390, 16, 400, 1), SEARCHES[:2]),
    "flow": (partial(harbour, 12_000, 16, 8, 0.7), SEARCHES[:1]),
    "flow-tugs": (partial(harbour, 200, MAX_TUGS, 399, 2), SEARCHES[:1]),
    "program": (partial(harbour, 62, 12, 124, 1), SEARCHES[:1]),
    "matrices": (partial(calls, 5000, MAX_TUGS, 2), MATRICES + FRONTS),
    "harbour-matrices": (partial(harbour, 5000, MAX_TUGS, MAX_PLACES, 1), MATRICES + FRONTS),
    "matrix-teams": (partial(calls, 5000, MAX_TUGS, 2, team=60), MATRICES + FRONTS),
    "cp": (partial(calls, 500, MAX_TUGS, 9, kinds=MAX_TUGS, team=8), ("cpsat", "auto")),
    "cp-ships": (partial(harbour, 316, 4, MAX_PLACES, 1), ("cpsat", "front:cpsat", "front:auto")),
    "cp-tugs": (partial(harbour, 39, MAX_TUGS, MAX_PLACES, 9), ("cpsat", "auto", "front:cpsat")),
    "rule": (partial(calls, 30, MAX_TUGS, 99, kinds=MAX_TUGS, team=60), ("rule-exact", "auto")),
    "harbour-rule": (partial(harbour, 30, MAX_TUGS, MAX_PLACES, 9), ("rule-exact",)),
    "mip": (partial(calls, 100, 20, 3), ("milp",)),
    "harbour-mip": (partial(harbour, 60, 8, MAX_PLACES, 1), ("milp", "front:milp")),
}


def orders(instance: Instance, rng: np.random.Generator, evaluate: Any) -> None:
    """A plug-in that scores a stack at a time."""
    stack = np.tile(np.arange(len(instance.ships)), (50, 1))
    while True:
        evaluate.order(stack)


def matrices(instance: Instance, rng: np.random.Generator, evaluate: Any) -> None:
    stack = np.broadcast_to(rng.random(evaluate.shape) < 0.5, (200, *evaluate.shape))
    while True:
        evaluate(stack)


def overrun(instance: Instance, method: str, objective: str, limit: float) -> float | None:
    """In seconds; None where the method refuses."""
    fresh = instance.part(instance.ships)  # so that nothing is left over from an earlier run
    vars(fresh).update(needs=instance.needs)
    solver = {"orders": orders, "matrices": matrices}.get(method, method)
    began, cpu = time.perf_counter(), time.process_time()
    try:
        if method.startswith("front:"):
            pair = (objective, "tugs" if objective == "makespan" else "fuel")
            found = front(fresh, pair, method.removeprefix("front:"), time_limit=limit)
            print(f"  {method:12} {objective:8} {found.seconds:5.2f} s of {limit:g}", flush=True)
            return found.seconds - limit
        result = solve(fresh, solver, objective=objective, time_limit=limit)
    except InputError:
        return None
    ended, cpu = time.perf_counter(), time.process_time() - cpu
    check_schedule(instance, result.schedule)
    outside = ended - began - result.seconds - (time.perf_counter() - ended)
    print(
        f"  {method:12} {objective:8} {result.seconds:5.2f} s of {limit:g}, outside {outside:5.2f},"
        f" CPU share {cpu / (ended - began):.2f}, {result.status} {result.value}",
        flush=True,
    )
    return result.seconds - limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--methods", nargs="+", help="`orders` and `matrices` are plug-ins")
    parser.add_argument("--objectives", nargs="+", default=OBJECTIVES)
    parser.add_argument("--limits", nargs="+", type=float, default=LIMITS)
    parser.add_argument("--all", action="store_true", help="every objective at every limit")
    chosen = parser.parse_args()
    pairs = list(itertools.product(chosen.limits, chosen.objectives))
    # Without --all, each method of a case takes the next pair; a stride varies both of its parts.
    turns = itertools.count(0, len(chosen.objectives) + 1)
    for case in chosen.cases:
        build, methods = CASES[case]
        if not (methods := tuple(m for m in methods if m in (chosen.methods or methods))):
            continue
        instance, runs = build(), []
        print(f"{case}: {len(instance.ships):,} ships, {len(instance.tugs)} tugs", flush=True)
        for method in methods:
            turn = next(turns) % len(pairs)
            for limit, objective in pairs[turn:] + pairs[:turn]:
                if (over := overrun(instance, method, objective, limit)) is not None:
                    runs.append((over - max(1, limit / 10), over, method))
                    if not chosen.all:
                        break
        excess, over, method = max(runs, default=(1, 0, "every method refused"))
        target(f"{case}: the worst overrun is {max(over, 0):.2f} s ({method})", excess <= 0)


if __name__ == "__main__":
    main()
