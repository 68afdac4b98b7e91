"""What each ingredient of the strong model is worth to CBC, and the textbook model beside it.

The time-indexed bound is left out throughout, since it would often leave CBC nothing to do.
"""

import time
from unittest.mock import Mock, patch

from benchmarks.common import fleet, redrawn, seeded_parser
from heuristics.search import local_search
from models.contract.budget import Budget
from models.mip import milp
from models.mip.paper import FlowModel
from models.problem.objectives import MAKESPAN, WAITING, Objective
from workbench import Instance, generate, suite

Case = tuple[Objective, float, list[Instance]]
"""An objective, the seconds for each instance, and the instances."""

WITHOUT = {
    "cuts": patch.object(FlowModel, "_cut_forbidden_sets"),
    "solver cuts": patch.object(FlowModel, "wants_solver_cuts", False),
    "branching order": patch.object(FlowModel, "branching_order", return_value={}),
    "class order": patch.object(FlowModel, "_ordered_groups", ()),
    "monotone": patch.object(FlowModel, "_keep_order_monotone"),
    "teams": patch("models.mip.paper._MOST_LISTED_TEAMS", 0),
}
"""Each ingredient, and the patch that leaves it out."""


@patch("models.mip.formulations.TimeIndexed", Mock(of=Mock(return_value=None)))
def row(name: str, cases: list[Case], params: milp.Params) -> None:
    cells = []
    for objective, limit, instances in cases:
        began, proven = time.perf_counter(), 0
        for instance in instances:
            found = milp.solve(instance, objective, Budget(limit), 0, params, local_search.solve)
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
    row("strong", cases, milp.Params())
    row("without the warm start", cases, milp.Params(warm_start=False))
    for ingredient, left_out in WITHOUT.items():
        with left_out:
            row(f"without {ingredient}", cases, milp.Params())
    row("textbook", cases, milp.Params(formulation="textbook"))


if __name__ == "__main__":
    main()
