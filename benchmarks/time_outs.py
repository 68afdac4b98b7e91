"""`milp` cut short at many limits: no bound may pass the best known schedule.

Run it under both PuLP 3 and PuLP 4, whose CBCs stop in different ways.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import numpy as np

from benchmarks.common import fleet, seeded_parser, target
from workbench import generate, solve

RUNS = 150
FLEETS = (fleet(1, 1, 1, 1), fleet(1, 1, 2, 2), fleet(2, 2, 2, 2))


def is_sound(run: int, limit: float) -> bool:
    instance = generate(8 + run % 8, FLEETS[run % 3], seed=run, arrivals="poisson", interval=8)
    objective, warm = "waiting" if run % 5 == 0 else "makespan", run // 8 % 2 == 0
    found = solve(
        instance, "milp", objective=objective, time_limit=limit, params={"warm_start": warm}
    )
    known = solve(instance, "local-search", objective=objective, evaluations=200_000)
    return (found.lower_bound or 0) <= min(found.value or 0, known.value or 0)


def main() -> None:
    first = seeded_parser(__doc__, 0).parse_args().seed
    runs, limits = range(first, first + RUNS), np.geomspace(0.05, 2, RUNS).tolist()
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(2) as pool:
        warnings.simplefilter("always")
        sound = sum(pool.map(is_sound, runs, limits))
    refused = sum("thrown away" in str(each.message) for each in caught)
    target(
        f"PuLP {version('pulp')}: {RUNS - sound} of {RUNS} bounds are above a known schedule, "
        f"and {refused} had to be thrown away",
        sound == RUNS and not refused,
    )


if __name__ == "__main__":
    main()
