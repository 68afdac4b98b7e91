"""The baselines over plans: their gaps under cost, on harbours that are drawn from the seed."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.common import gap, seeded_parser, target
from workbench import Instance, generate_harbour, solve

BASELINES = ("plan-sa", "plan-ga", "plan-pso")
SIZES = ((20, 6), (30, 8), (40, 9), (50, 10))
EVALUATIONS = 200_000


def values_on(runs: int, seconds: float, harbour: Instance) -> dict[str, list[Any]]:
    run = partial(solve, harbour, objective="cost")
    found = {name: [run(name).value] for name in ("fcfs", "nearest")}
    found["auto"] = [run("auto", time_limit=seconds, threads=1).value]
    for name in BASELINES:
        found[name] = [run(name, seed=k, evaluations=EVALUATIONS).value for k in range(runs)]
    return found


def quality(seed: int, harbours: int, runs: int, seconds: float) -> None:
    """The best known value is the least of `auto` and of all these runs."""
    means: list[float] = []
    beaten = dict.fromkeys(BASELINES, 0)
    for ships, tugs in SIZES:
        drawn = [generate_harbour(ships, tugs, seed=seed + k) for k in range(harbours)]
        with ProcessPoolExecutor(2) as pool:
            rows = list(pool.map(partial(values_on, runs, seconds), drawn))
        bests = [min(x for values in row.values() for x in values if x) for row in rows]
        print(f"{ships} movements, over the best known value: mean, worst harbour, worst run")
        for name in (*BASELINES, "fcfs", "nearest"):
            gaps = [
                [gap(x, best) for x in row[name] if x]
                for row, best in zip(rows, bests, strict=True)
            ]
            solved, on_each = sum(map(len, gaps)), [mean(each) for each in gaps if each] or [0]
            figures = mean(on_each), max(on_each), max((max(x) for x in gaps if x), default=0)
            shown = " ".join(f"{x:5.1f}%" for x in figures)
            print(f"  {name:9}{shown}; {solved} of {len(rows) * len(rows[0][name])} runs solved")
            means += on_each if name == "plan-sa" else []
        for name in BASELINES:
            beaten[name] += sum(bool(x) and x < row["fcfs"][0] for row in rows for x in row[name])
    every = len(SIZES) * harbours * runs
    for name, count in beaten.items():
        target(f"{name} has a schedule that beats fcfs in {count} of {every} runs", count == every)
    target(
        f"plan-sa's mean is {mean(means):.2f}% over the best known value, and {max(means):.2f}% "
        f"on the worst of {len(means)} harbours",
        max(means) <= 3,
    )


def main() -> None:
    parser = seeded_parser(__doc__)
    parser.add_argument("--harbours", type=int, default=5, help="of each size")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10, help="for auto")
    chosen = parser.parse_args()
    quality(chosen.seed, chosen.harbours, chosen.runs, chosen.seconds)


if __name__ == "__main__":
    main()
