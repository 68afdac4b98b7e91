"""Two searches for a false proof. With no arguments, both run.

`SEED SOLVER SHARE` holds `milp` to enumeration, on that share of some tiny instances with numbers
of every size that is accepted. Run it under both PuLP 3 and 4.

`weights SEED COUNT` holds each run's bound to all runs' values, on so many harbours of 20 to 60
movements under sums in which one weight dwarfs the others.
"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version

from benchmarks.common import target
from models.contract.evidence import FalseBound
from tests.enumeration import optimum
from tests.magnitudes import is_false, lopsided_task, wide_harbour, wide_paper_instance
from workbench import solve

SETS = (
    ("harbours", wide_harbour, 2000, ("cost", "waiting", "cost", "makespan")),
    ("of the paper's problem", wide_paper_instance, 500, ("waiting", "makespan")),
)
WAYS = ({}, {"warm_start": False}, {"formulation": "textbook"})  # the last takes no warm start
SECONDS = 2
RIVALS = (("auto", SECONDS), ("auto", SECONDS), ("cpsat", 1), ("local-search", 0.5))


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


def against_enumeration(first_seed: str = "0", solver: str = "cbc", share: str = "1") -> None:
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


def tally_weights(seed: int) -> Counter:
    """A bound that its own run refuted counts as false too."""
    instance, objective = lopsided_task(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = [
            solve(instance, method, objective=objective, seed=k, time_limit=seconds, threads=1)
            for k, (method, seconds) in enumerate(RIVALS)
        ]
    least = min(result.value for result in results if result.value is not None)
    false = [str(result) for result in results if is_false(result, least)]
    false += [str(each.message) for each in caught if each.category is FalseBound]
    for claim in false:
        print(f"seed {seed}, {objective}: {claim}; the least value is {least}", flush=True)
    proven = sum(result.status == "optimal" for result in results)
    return Counter(runs=len(results), false=len(false), proven=proven)


def across_weights(first_seed: str = "0", count: str = "60") -> None:
    seeds = range(int(first_seed), int(first_seed) + int(count))
    with ProcessPoolExecutor(2) as pool:
        n = sum(pool.map(tally_weights, seeds), Counter())
    target(
        f"{len(seeds):,} harbours under lopsided weights: {n['false']} false claims in "
        f"{n['runs']:,} runs. {n['proven']:,} are proven",
        not n["false"],
    )


def main(*arguments: str) -> None:
    is_of_weights = arguments[:1] == ("weights",)
    if not is_of_weights:
        against_enumeration(*arguments)
    if is_of_weights or not arguments:
        across_weights(*arguments[1:])


if __name__ == "__main__":
    main(*sys.argv[1:])
