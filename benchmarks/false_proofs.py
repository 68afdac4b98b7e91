"""`milp` against enumeration, on tiny instances with numbers of every size that is accepted.

Run it under both PuLP 3 and 4. Arguments: the first seed, the solver, and the share of instances.
"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version

from benchmarks.common import target
from tests.enumeration import optimum
from tests.magnitudes import is_false, wide_harbour, wide_paper_instance
from workbench import solve

SETS = (
    ("harbours", wide_harbour, 2000, ("cost", "waiting", "cost", "makespan")),
    ("of the paper's problem", wide_paper_instance, 500, ("waiting", "makespan")),
)
WAYS = ({}, {"warm_start": False}, {"formulation": "textbook"})  # the last takes no warm start
SECONDS = 2


def tally(draw, objectives, solver: str, seed: int) -> Counter:
    instance, objective = draw(seed), objectives[seed % len(objectives)]
    least, counts = optimum(instance, objective), Counter()
    for way in WAYS:
        params = {"solver": solver, **way}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = solve(instance, "milp", objective=objective, params=params, time_limit=SECONDS)
        said = " ".join(str(each.message) for each in caught)
        found = Counter(
            runs=1,
            false=is_false(result, least),
            refuted="thrown away" in said,
            untrusted="takes no bound" in said,
            proven=result.status in ("optimal", "infeasible"),
        )
        if found["false"] or found["refuted"]:
            print(f"seed {seed}, {objective}, {params}: {result}, optimum {least}. {said}")
        counts.update(found)
    return counts


def main(first_seed: str = "0", solver: str = "cbc", share: str = "1") -> None:
    for name, draw, count, objectives in SETS:
        seeds = range(int(first_seed), int(first_seed) + round(float(share) * count))
        with ProcessPoolExecutor(2) as pool:
            n = sum(
                pool.map(partial(tally, draw, objectives, solver), seeds, chunksize=10), Counter()
            )
        target(
            f"PuLP {version('pulp')}, {solver}, {len(seeds):,} {name}: {n['false']} false claims "
            f"in {n['runs']:,} runs. {n['proven']:,} are proven, {n['refuted']} had a claim "
            f"refuted, and {n['untrusted']:,} had numbers too large to trust",
            not n["false"],
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
