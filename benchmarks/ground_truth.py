"""Proofs and bounds on the 22 instances of the paper's sizes."""

from benchmarks.common import gap, target
from models.bounds.makespan import MakespanBound
from models.contract.budget import Clock
from models.reductions.aggregate import Aggregate
from workbench import solve, suite


def main() -> None:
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
    for limit, wanted in ((10, 16), (60, 18)):
        gaps = []
        for instance in small + middle:
            r = solve(instance, time_limit=limit, threads=2)
            gaps.append(gap(r.value, r.lower_bound))
            print(
                f"  {instance.name:11} {r.value:4} {r.lower_bound:4} {gaps[-1]:5.2f}% "
                f"{r.seconds:5.1f} s",
                flush=True,
            )
        target(f"auto proves {gaps.count(0)}/22 within {limit} s each", gaps.count(0) >= wanted)
    target(f"the certified gap after 60 s is at most {max(gaps):.2f}%", max(gaps) <= 2.5)


if __name__ == "__main__":
    main()
