"""A Python loop on `evaluate.order` at 80 ships and 15 tugs, beside the compiled decoder alone."""

import numpy as np

from benchmarks.common import target
from heuristics.evaluator import Evaluator
from models.contract.budget import Budget, Clock
from models.problem.objectives import MAKESPAN
from workbench import suite

ORDERS = 20_000


def main() -> None:
    evaluate = Evaluator(suite("paper:middle")[-1], MAKESPAN, Budget(time_limit=999), 0)
    orders = np.argsort(np.random.default_rng(1).random((ORDERS, 80)))
    looped = compiled = 0.0
    for _ in range(5):
        clock = Clock()
        for order in orders:
            evaluate.order(order)
        looped, clock = max(looped, ORDERS / clock.elapsed), Clock()
        evaluate.order(orders)
        compiled = max(compiled, ORDERS / clock.elapsed)
    target(
        f"a loop makes {looped:,.0f} evaluations/s, {looped / compiled:.0%} of the decoder's",
        looped >= min(50_000, compiled / 3),
    )


if __name__ == "__main__":
    main()
