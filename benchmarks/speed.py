"""Evaluations a second, on one core: the paper's methods beside mealpy's GA, and plug-ins' loops.

It needs `pip install --no-deps mealpy==3.0.3`.
"""

import itertools
import random
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from mealpy import GA, FloatVar

from benchmarks.common import keep_to_one_core, redrawn, seeded_parser, target
from heuristics.evaluator import Evaluator
from models.arrays import Array
from models.contract.budget import Budget
from models.problem.objectives import COST, MAKESPAN
from workbench import Instance, generate, generate_harbour, solve, suite

PAPER_METHODS = ("idpso", "bdpso", "ga")
ORDERS = 20_000
Problem = dict[str, Any]


def repaired_teams(problem: Problem, bits: list[float], rng: random.Random) -> list[set[int]]:
    powers, teams = problem["powers"], []
    for j, (_, horsepower, tugs, _) in enumerate(problem["ships"]):
        team = {i for i in range(len(powers)) if bits[j * len(powers) + i] >= 0.5}
        while len(team) < tugs or sum(powers[i] for i in team) < horsepower:
            team.add(rng.randrange(len(powers)))
        teams.append(team)
    return teams


def makespan(problem: Problem, teams: list[set[int]]) -> int:
    """Pseudocode 1 and equation (7), in plain Python."""
    free_at, waiting = [0] * len(problem["powers"]), list(range(len(teams)))
    while waiting:
        busy: set[int] = set()
        passed_over = []
        for j in waiting:
            if not busy.isdisjoint(teams[j]):
                passed_over.append(j)
                continue
            busy |= teams[j]
            arrival, _, _, duration = problem["ships"][j]
            end = max(arrival, max(free_at[i] for i in teams[j])) + duration
            for i in teams[j]:
                free_at[i] = end
        waiting = passed_over
    return max(free_at)


def mealpy_rate(instance: Instance, seconds: float) -> float:
    """Real genes with a threshold: mealpy's BinaryVar would add a decoding step to each call."""
    ships = [
        (
            instance.ships[j].arrival,
            instance.needs[j].horsepower,
            instance.needs[j].tugs,
            instance.needs[j].duration,
        )
        for j in instance.arrival_order
    ]
    problem = {"ships": ships, "powers": [tug.horsepower for tug in instance.tugs]}
    rng, calls = random.Random(1), itertools.count()
    genes = len(problem["ships"]) * len(problem["powers"])

    def score(solution: Any) -> int:
        next(calls)
        return makespan(problem, repaired_teams(problem, solution.tolist(), rng))

    task = {
        "obj_func": score,
        "bounds": FloatVar([0] * genes, [1] * genes),
        "minmax": "min",
        "log_to": None,
    }
    began = time.perf_counter()
    GA.BaseGA(epoch=3000, pop_size=100, pc=0.8, pm=0.01).solve(
        task, termination={"max_time": seconds}, seed=1
    )
    return next(calls) / (time.perf_counter() - began)


def rate(instance: Instance, method: str, seed: int) -> float:
    """Evaluations per second, in a run of a second."""
    run = solve(instance, method, seed=seed, time_limit=1, evaluations=10**12)
    return (run.evaluations or 0) / run.seconds


def methods(instance: Instance, tenfold: Instance) -> None:
    theirs = mealpy_rate(instance, 8)
    print(f"mealpy at {instance.name}: {theirs:,.0f} evaluations/s")
    for method in (*PAPER_METHODS, "local-search"):
        # The sizes take turns, so that a drift in the machine's speed touches both.
        pairs = [(rate(instance, method, seed), rate(tenfold, method, seed)) for seed in range(5)]
        ours = statistics.median(small for small, _ in pairs)
        if method in PAPER_METHODS:
            target(
                f"{method}: {ours:,.0f} evaluations/s, {ours / theirs:.0f} times mealpy's",
                ours >= 400 * theirs,
            )
        growth = statistics.median(small / large for small, large in pairs)
        target(
            f"{method}: an evaluation at 800 ships takes {growth:.1f} times that at 80",
            growth <= 12,
        )


def loop_rate(score: Callable[..., object], *stacks: Array, looped: bool = True) -> float:
    """Evaluations in a second of CPU time, at the best of five turns."""
    calls, seconds = list(zip(*stacks, strict=True)) if looped else [stacks], []
    for _ in range(5):
        began = time.process_time()
        for arguments in calls:
            score(*arguments)
        seconds.append(time.process_time() - began)
    return ORDERS / min(seconds)


def loops(instance: Instance, seed: int) -> None:
    """Python loops on the evaluator: orders beside the compiled decoder, plans beside orders."""
    budget, rng = Budget(time_limit=999), np.random.default_rng(seed)
    evaluate = Evaluator(instance, MAKESPAN, budget, 0)
    orders = np.argsort(rng.random((ORDERS, 80)))
    looped, compiled = (
        loop_rate(evaluate.order, orders),
        loop_rate(evaluate.order, orders, looped=False),
    )
    target(
        f"a loop makes {looped:,.0f} evaluations/s, {looped / compiled:.0%} of the decoder's",
        looped >= min(50_000, compiled / 3),
    )
    evaluate = Evaluator(generate_harbour(30, 8, seed=seed), COST, budget, 0)
    orders = np.argsort(rng.random((ORDERS, 30)))
    teams = evaluate.repair(rng.random((ORDERS, *evaluate.shape)) < 0.3)
    on_orders = loop_rate(evaluate.order, orders)
    for kind in (bool, int, float):
        on_plans = loop_rate(evaluate.plan, orders, teams.astype(kind))
        target(
            f"at 30 movements, a loop on plans of {kind.__name__} makes {on_plans:,.0f} "
            f"evaluations/s, {on_plans / on_orders:.2f} times as many as one on orders",
            on_plans >= on_orders / 2,
        )


def main() -> None:
    seed = seeded_parser(__doc__).parse_args().seed
    instance = redrawn(suite("paper:middle"), seed)[-1]
    keep_to_one_core()
    methods(instance, generate(800, instance.tugs, seed=seed))
    loops(instance, seed)


if __name__ == "__main__":
    main()
