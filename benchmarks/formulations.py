"""What each ingredient of the strong model is worth to CBC, and the textbook model beside it.

The time-indexed bound is left out throughout, since it would often leave CBC nothing to do.
"""

import time

from benchmarks.common import fleet, redrawn, seeded_parser
from heuristics.search import local_search
from models.contract.budget import Budget
from models.mip import milp
from models.problem.objectives import MAKESPAN, WAITING, Objective
from workbench import Instance, generate, suite

Case = tuple[Objective, float, list[Instance]]
"""An objective, the seconds for each instance, and the instances."""

INGREDIENTS = (
    "cuts",
    "chains",
    "solver cuts",
    "branching order",
    "class order",
    "monotone",
    "teams",
    "reachable",
    "workload bound",
)


def row(name: str, cases: list[Case], params: milp.Params, without: list[str]) -> None:
    cells = []
    for objective, limit, instances in cases:
        began, proven = time.perf_counter(), 0
        for instance in instances:
            found = milp.solve(
                instance,
                objective,
                Budget(limit),
                0,
                params,
                local_search.solve,
                [*without, "time-indexed bound"],
            )
            if found.schedule:
                proven += objective.value(instance, found.schedule) == found.lower_bound
        cells.append(f"{proven}/{len(instances)} in {time.perf_counter() - began:.1f} s")
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    first = seeded_parser(__doc__).parse_args().seed
    seeds = range(first, first + 4)
    sizes = [
        (7, fleet(1, 1, 2, 2)),
        (8, fleet(2, 2, 1, 1)),
        (9, fleet(2, 2, 2, 2)),
        (12, fleet(2, 2, 3, 3)),
    ]
    cases: list[Case] = [
        (MAKESPAN, 4, [generate(*size, seed=seed) for size in sizes for seed in seeds[:2]]),
        (MAKESPAN, 15, redrawn(suite("paper:small")[-2:], first)),
        (WAITING, 4, [generate(n, sizes[0][1], seed=s) for n in (6, 7) for s in seeds]),
    ]
    local_search.warm_up(MAKESPAN)
    print("| Model | Makespan | 10 ships | Waiting |")
    row("strong", cases, milp.Params(), [])
    row("without the warm start", cases, milp.Params(warm_start=False), [])
    for ingredient in INGREDIENTS:
        row(f"without {ingredient}", cases, milp.Params(), [ingredient])
    row("textbook", cases, milp.Params(formulation="textbook"), [])


if __name__ == "__main__":
    main()
