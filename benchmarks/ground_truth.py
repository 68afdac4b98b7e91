"""Proofs and bounds on the 22 instances of the paper's sizes, and on other ships of those sizes."""

import argparse

from benchmarks.common import gap, redrawn, target
from models.bounds.paper.workload import MakespanBound
from models.contract.budget import Clock
from models.reductions.aggregate import Aggregate
from workbench import Instance, solve, suite


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seed", type=int, nargs="+", default=[100, 200], help="the first of each set of ships"
    )
    seeds = parser.parse_args().seed
    small, middle = suite("paper:small"), suite("paper:middle")
    few = [each for each in small if len(each.ships) <= 8]
    for method, instances, limit in (
        ("milp", few, 10),
        ("milp", small[len(few) :], 120),
        ("rule-exact", few, 60),
    ):
        results = [solve(each, method, time_limit=limit) for each in instances]
        proven, longest = (
            sum(r.status == "optimal" for r in results),
            max(r.seconds for r in results),
        )
        target(
            f"{method} proves {proven}/{len(results)} within {limit} s: at most {longest:.1f} s",
            proven == len(results),
        )
    clock = Clock()
    bound = MakespanBound(Aggregate(middle[-1]), clock).value
    target(
        f"the workload bound at 80 ships is {bound}, in {clock.elapsed:.2f} s", clock.elapsed < 1
    )
    proofs(small + middle, "the suite", 10, 17)
    proofs(small + middle, "the suite", 60, 21)
    for seed in seeds:
        proofs(redrawn(small + middle, seed), f"seeds from {seed}", 60, 21)


def proofs(instances: list[Instance], title: str, limit: int, wanted: int) -> None:
    gaps = []
    for instance in instances:
        r = solve(instance, time_limit=limit, threads=2)
        gaps.append(round(gap(r.value, r.lower_bound), 9))  # so that 303 over 300 is 1%
        print(
            f"  {instance.name:11} {r.value} {r.lower_bound} {gaps[-1]:.2f}% {r.seconds:.1f} s",
            flush=True,
        )
    target(
        f"{title}: auto proves {gaps.count(0)}/22 within {limit} s each", gaps.count(0) >= wanted
    )
    if limit == 60:
        target(f"{title}: the certified gap is at most {max(gaps):.2f}%", max(gaps) <= 1)


if __name__ == "__main__":
    main()
