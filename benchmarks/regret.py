"""Dispatch without hindsight: the policies' regret under `cost`, and their speed.

Regret is measured here against the best schedule that `auto` finds with hindsight.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean
from typing import Any

from scipy.stats import wilcoxon

from benchmarks.common import gap, seeded_parser, target
from workbench import Instance, generate_day, generate_harbour, solve

SIZES = ((30, 8), (50, 10))  # movements and tugs
HINDSIGHT_SECONDS = 3
HORIZON, LONG_DAY_EVALUATIONS = 120, 200


def day(movements: int, tugs: int, errors: float, seed: int) -> Instance:
    return generate_day(generate_harbour(movements, tugs, seed=seed), errors=errors, seed=seed)


def timed(instance: Instance, method: str, **options: Any) -> tuple[float, float]:
    """A run's value, and its seconds of processor time."""
    began = time.process_time()
    result = solve(instance, method, objective="cost", threads=1, **options)
    if result.value is None:
        raise RuntimeError(f"{method} did not finish {instance.name}: {result.reason}")
    return result.value, time.process_time() - began


def regrets(policies: list[str], instance: Instance) -> list[tuple[float, float]]:
    """Each policy's regret in per cent, with its seconds."""
    hindsight, _ = timed(instance, "auto", time_limit=HINDSIGHT_SECONDS)
    runs = (timed(instance, policy) for policy in policies)
    return [(gap(value, hindsight), seconds) for value, seconds in runs]


def replanning(pool: ProcessPoolExecutor, seeds: range) -> None:
    for size in SIZES:
        mild = [day(*size, 1, seed) for seed in seeds]
        rows = list(pool.map(partial(regrets, ["online-fcfs", "online-replan"]), mild))
        fcfs, replan = (mean(row[k][0] for row in rows) for k in range(2))
        target(
            f"{size[0]} movements, mild errors: online-replan's regret is {replan:.2f}%, "
            f"and online-fcfs's {fcfs:.2f}%",
            replan <= fcfs / 3,
        )
        seconds = mean(row[1][1] for row in rows)
        target(f"{size[0]} movements: online-replan takes {seconds:.1f} s a day", seconds <= 5.5)
        exact = [day(*size, 0, seed) for seed in seeds]
        above = mean(row[0][0] for row in pool.map(partial(regrets, ["online-replan"]), exact))
        target(f"{size[0]} movements, no errors: it is {above:.2f}% above auto", above <= 1)


def hedging(pool: ProcessPoolExecutor, seeds: range) -> None:
    days = [day(*SIZES[0], 3, seed) for seed in seeds]
    rows = list(pool.map(partial(regrets, ["online-replan", "online-hedge"]), days))
    replan, hedge = ([row[k][0] for row in rows] for k in range(2))
    wins, p = sum(a < b for a, b in zip(hedge, replan, strict=True)), wilcoxon(hedge, replan).pvalue
    target(
        f"three times the errors: online-hedge's regret is {mean(hedge):.1f}%, and online-replan's "
        f"{mean(replan):.1f}%; it wins {wins} of {len(days)} days, two-sided p = {p:.2g}",
        p < 0.05 and mean(hedge) < mean(replan),
    )


def long_day_seconds(seed: int, movements: int) -> float:
    """Few evaluations, so that the search does not hide the growth of all else."""
    plan = generate_harbour(movements, 10, seed=seed, load=0.5, shifts=0)
    options = {"evaluations": LONG_DAY_EVALUATIONS, "params": {"horizon": HORIZON}}
    return timed(generate_day(plan, seed=seed), "online-replan", **options)[1]


def warm_up() -> None:
    timed(day(6, 4, 1, 0), "online-hedge", evaluations=10)


def main() -> None:
    parser = seeded_parser(__doc__, 1000)
    parser.add_argument("--days", type=int, default=20, help="to test hedging; a fifth for others")
    parser.add_argument("--movements", type=int, default=5000, help="of the longest day")
    options = parser.parse_args()
    seed, most = options.seed, options.movements
    with ProcessPoolExecutor(2, initializer=warm_up) as pool:
        long, short = (pool.submit(long_day_seconds, seed, n) for n in (most, most // 10))
        replanning(pool, range(seed, seed + max(1, options.days // 5)))
        hedging(pool, range(seed, seed + options.days))
        growth = long.result() / short.result()
    target(
        f"with a horizon, {most:,} movements take {long.result():.0f} s, "
        f"{growth:.1f} times as long as a tenth of them",
        growth <= 15,
    )


if __name__ == "__main__":
    main()
