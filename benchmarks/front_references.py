"""Exact fronts against the 12 references, and against enumeration on tiny instances.

Name methods on the command line to run only those. Run it under both PuLP 3 and 4.
"""

import argparse
import itertools
import warnings
from collections import Counter

from benchmarks.common import reference_rows, target
from models.problem.errors import InputError
from models.problem.terms import Terms
from tests.enumeration import false_claims, true_front
from tests.harbours import drawn_harbour, weighted_task
from tests.magnitudes import wide_harbour, wide_paper_instance
from workbench import front

METHODS = ("milp", "cpsat", "auto")
SECONDS, TINY_SECONDS = 60, 5
PAIRS = list(itertools.permutations(Terms._fields, 2))


def pair_of(seed: int) -> tuple[str, str]:
    return PAIRS[seed % len(PAIRS)]


def two_sums(seed: int):
    instance, objective = weighted_task(seed)
    return instance, (objective, weighted_task(seed + 1)[1])


SETS = {
    "harbours": lambda seed: (drawn_harbour(seed), pair_of(seed)),
    "pairs of sums": two_sums,
    "harbours of every magnitude": lambda seed: (wide_harbour(seed), pair_of(seed)),
    "of the paper's problem": lambda seed: (wide_paper_instance(seed), pair_of(seed)),
}


def references(method: str) -> None:
    rows = reference_rows("tests/data/fronts.jsonl")
    fronts = [front(row["instance"], method=method, time_limit=SECONDS) for row in rows]
    missed = [
        row["instance"].name
        for row, found in zip(rows, fronts, strict=True)
        if not found.complete or list(map(list, found.values)) != row["front"]
    ]
    seconds = [found.seconds for found in fronts]
    target(
        f"{method} proves {len(rows) - len(missed)}/{len(rows)} fronts: {sum(seconds):.1f} s, "
        f"at most {max(seconds):.1f} s {' '.join(missed)}".strip(),
        not missed,
    )


def tally(method: str, seed: int, instance, objectives) -> Counter:
    params = {"warm_start": seed // len(PAIRS) % 3 == 0} if method == "milp" else {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = front(instance, objectives, method, time_limit=TINY_SECONDS, params=params)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=METHODS)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--count", type=int, default=100, help="of each set of tiny instances")
    parser.add_argument("--no-references", action="store_true")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.count)
    for method in given.methods:
        if not given.no_references:
            references(method)
        for name, draw in SETS.items() if seeds else ():
            n = sum((tally(method, seed, *draw(seed)) for seed in seeds), Counter())
            target(
                f"{method}, {len(seeds)} {name}: {n['false']} false claims. {n['complete']} are "
                f"complete, {n['refuted']} had a claim refuted, {n['untrusted']} had numbers too "
                f"large to trust, and {n['refused']} were refused",
                not n["false"],
            )


if __name__ == "__main__":
    main()
