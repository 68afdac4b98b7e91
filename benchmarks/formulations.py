"""What each ingredient of the strong model is worth to CBC, and the textbook model beside it."""

import time

from benchmarks.common import fleet
from models.problem.budget import Budget
from models.problem.schedule import Objective, objective_value
from workbench import Instance, generate
from workbench.solvers import milp

LIMIT = 4
INGREDIENTS = (
    "cuts",
    "chains",
    "solver cuts",
    "class order",
    "monotone",
    "teams",
    "reachable",
    "workload bound",
)


def row(
    name: str, cases: dict[Objective, list[Instance]], params: milp.Params, without: list[str]
) -> None:
    cells = []
    for objective, instances in cases.items():
        began, proven, gaps = time.perf_counter(), 0, []
        for instance in instances:
            found = milp.solve(instance, objective, Budget(LIMIT), 0, params, without)
            value = objective_value(instance, found.schedule, objective) if found.schedule else None
            proven += value == found.lower_bound
            gaps.append(
                100 if value is None else 100 * (value - (found.lower_bound or 0)) / max(value, 1)
            )
        cells.append(
            f"{proven}/{len(instances)} | {time.perf_counter() - began:.1f} s | "
            f"{sum(gaps) / len(gaps):.1f}%"
        )
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    sizes = [
        (7, fleet(1, 1, 2, 2)),
        (8, fleet(2, 2, 1, 1)),
        (9, fleet(2, 2, 2, 2)),
        (12, fleet(2, 2, 3, 3)),
    ]
    cases: dict[Objective, list[Instance]] = {
        "makespan": [generate(*size, seed=seed) for size in sizes for seed in (1, 2)],
        "waiting": [generate(ships, sizes[0][1], seed=seed) for ships in (6, 7) for seed in (1, 2)],
    }
    milp.warm_up("makespan")
    print("| Model | Makespan: proven | time | open | Waiting: proven | time | open |")
    row("strong", cases, milp.Params(), [])
    row("without the warm start", cases, milp.Params(warm_start=False), [])
    for ingredient in INGREDIENTS:
        row(f"without {ingredient}", cases, milp.Params(), [ingredient])
    row("textbook", cases, milp.Params(formulation="textbook"), [])


if __name__ == "__main__":
    main()
