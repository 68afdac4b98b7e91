"""Python loops on the evaluator: orders beside the compiled decoder, and plans beside orders."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.common import redrawn, seeded_parser, target
from heuristics.evaluator import Evaluator
from models.arrays import Array
from models.contract.budget import Budget
from models.problem.objectives import COST, MAKESPAN
from workbench import generate_harbour, suite

ORDERS = 20_000


def rate(score: Callable[..., object], *stacks: Array, looped: bool = True) -> float:
    """Evaluations in a second of CPU time, at the best of five turns."""
    calls, seconds = list(zip(*stacks, strict=True)) if looped else [stacks], []
    for _ in range(5):
        began = time.process_time()
        for arguments in calls:
            score(*arguments)
        seconds.append(time.process_time() - began)
    return ORDERS / min(seconds)


def main() -> None:
    seed = seeded_parser(__doc__).parse_args().seed
    budget, rng = Budget(time_limit=999), np.random.default_rng(seed)
    evaluate = Evaluator(redrawn(suite("paper:middle"), seed)[-1], MAKESPAN, budget, 0)
    orders = np.argsort(rng.random((ORDERS, 80)))
    looped, compiled = rate(evaluate.order, orders), rate(evaluate.order, orders, looped=False)
    target(
        f"a loop makes {looped:,.0f} evaluations/s, {looped / compiled:.0%} of the decoder's",
        looped >= min(50_000, compiled / 3),
    )
    evaluate = Evaluator(generate_harbour(30, 8, seed=seed), COST, budget, 0)
    orders = np.argsort(rng.random((ORDERS, 30)))
    teams = evaluate.repair(rng.random((ORDERS, *evaluate.shape)) < 0.3)
    on_orders = rate(evaluate.order, orders)
    for kind in (bool, int, float):
        on_plans = rate(evaluate.plan, orders, teams.astype(kind))
        target(
            f"at 30 movements, a loop on plans of {kind.__name__} makes {on_plans:,.0f} "
            f"evaluations/s, {on_plans / on_orders:.2f} times as many as one on orders",
            on_plans >= on_orders / 2,
        )


if __name__ == "__main__":
    main()
