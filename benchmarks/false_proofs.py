"""Four searches for a false proof. With no arguments, all run. Run them under PuLP 3 and 4.

`milp SEED SOLVER SHARE` holds `milp` to enumeration, on that share of some tiny instances with
numbers of every size that is accepted.

`time-outs SEED` cuts `milp` short at many limits: no bound may pass a known schedule.

`weights SEED COUNT` holds each run's bound to all runs' values, on so many harbours of 20 to 60
movements under sums in which one weight dwarfs the others.

`fronts SEED COUNT METHOD...` holds exact fronts to enumeration, on so many tiny instances a set.
"""

import itertools
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from importlib.metadata import version

import numpy as np

from benchmarks.common import fleet, target
from models.contract.evidence import FalseBound
from models.problem.terms import Terms
from tests.enumeration import false_claims, optimum, true_front
from tests.harbours import drawn_harbour, weighted_task
from tests.magnitudes import is_false, lopsided_task, wide_harbour, wide_paper_instance
from workbench import InputError, front, generate, solve

SETS = (
    ("harbours", wide_harbour, 2000, ("cost", "waiting", "cost", "makespan")),
    ("of the paper's problem", wide_paper_instance, 500, ("waiting", "makespan")),
)
WAYS = ({}, {"warm_start": False}, {"formulation": "textbook"})  # the last takes no warm start
SECONDS = 2
RIVALS = (("auto", SECONDS), ("auto", SECONDS), ("cpsat", 1), ("local-search", 0.5))
TIME_OUTS = 150
FLEETS = (fleet(1, 1, 1, 1), fleet(1, 1, 2, 2), fleet(2, 2, 2, 2))
FRONT_SECONDS = 5
PAIRS = list(itertools.permutations(Terms._fields, 2))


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


def is_sound(run: int, limit: float) -> bool:
    instance = generate(8 + run % 8, FLEETS[run % 3], seed=run, arrivals="poisson", interval=8)
    objective, warm = "waiting" if run % 5 == 0 else "makespan", run // 8 % 2 == 0
    found = solve(
        instance, "milp", objective=objective, time_limit=limit, params={"warm_start": warm}
    )
    known = solve(instance, "local-search", objective=objective, evaluations=200_000)
    return (found.lower_bound or 0) <= min(found.value or 0, known.value or 0)


def across_time_limits(first_seed: str = "0") -> None:
    first = int(first_seed)
    runs, limits = range(first, first + TIME_OUTS), np.geomspace(0.05, 2, TIME_OUTS).tolist()
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(2) as pool:
        warnings.simplefilter("always")
        sound = sum(pool.map(is_sound, runs, limits))
    refused = sum("thrown away" in str(each.message) for each in caught)
    target(
        f"PuLP {version('pulp')}: "
        f"{TIME_OUTS - sound} of {TIME_OUTS} bounds are above a known schedule, "
        f"and {refused} had to be thrown away",
        sound == TIME_OUTS and not refused,
    )


def pair_of(seed: int) -> tuple[str, str]:
    return PAIRS[seed % len(PAIRS)]


def two_sums(seed: int):
    instance, objective = weighted_task(seed)
    return instance, (objective, weighted_task(seed + 1)[1])


FRONT_SETS = {
    "harbours": lambda seed: (drawn_harbour(seed), pair_of(seed)),
    "pairs of sums": two_sums,
    "harbours of every magnitude": lambda seed: (wide_harbour(seed), pair_of(seed)),
    "of the paper's problem": lambda seed: (wide_paper_instance(seed), pair_of(seed)),
}


def tally_front(method: str, seed: int, instance, objectives) -> Counter:
    params = {"warm_start": seed // len(PAIRS) % 3 == 0} if method == "milp" else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = front(instance, objectives, method, time_limit=FRONT_SECONDS, params=params)
        except InputError:  # the same objective twice, or values past what can be counted
            return Counter(refused=1)
    said = " ".join(str(each.message) for each in caught)
    faults = false_claims(found, true_front(instance, objectives))
    is_refuted, is_untrusted = "thrown away" in said, "takes no bound" in said
    if faults or is_refuted or not (found.complete or is_untrusted):
        print(f"seed {seed}, {objectives}: {found}. {'; '.join(faults)} {said}")
    return Counter(
        false=bool(faults), complete=found.complete, refuted=is_refuted, untrusted=is_untrusted
    )


def of_fronts(first_seed: str = "1000", count: str = "100", *methods: str) -> None:
    seeds = range(int(first_seed), int(first_seed) + int(count))
    for method in methods or ("milp", "cpsat", "auto"):
        for name, draw in FRONT_SETS.items():
            n = sum((tally_front(method, seed, *draw(seed)) for seed in seeds), Counter())
            target(
                f"{method}, {len(seeds)} {name}: {n['false']} false claims. {n['complete']} are "
                f"complete, {n['refuted']} had a claim refuted, {n['untrusted']} had numbers too "
                f"large to trust, and {n['refused']} were refused",
                not n["false"],
            )


SEARCHES = {
    "milp": against_enumeration,
    "time-outs": across_time_limits,
    "weights": across_weights,
    "fronts": of_fronts,
}


def main(name: str | None = None, *arguments: str) -> None:
    if name not in (None, *SEARCHES):
        sys.exit(__doc__)
    for search in SEARCHES.values() if name is None else [SEARCHES[name]]:
        search(*arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
