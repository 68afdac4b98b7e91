"""What `auto` proves in harbours of 5 to 500 movements, from nothing.

With `--seed`, the harbours are drawn anew in the sizes of the bundled ones. A bound is compared
with the run's own schedule, or with a bundled harbour's record where that is better.
"""

import resource
from collections.abc import Iterator

from benchmarks.common import seeded_parser, target
from benchmarks.records import keep, path_of, read_rows
from workbench import Instance, generate_harbour, solve

SUITES = ("harbour:small", "harbour:middle", "harbour:large")


def least_share(movements: int, objective: str) -> float | None:
    """Of the best schedule, that the bound should reach."""
    if movements <= 12 or (movements, objective) == (20, "waiting"):
        return 1
    if objective == "cost":
        return 0.95
    return 0.7 if movements <= 50 else 0.5 if movements <= 200 else None


def harbours(seed: int | None) -> Iterator[tuple[str, Instance, dict[str, int]]]:
    for suite in SUITES:
        for row in read_rows(path_of(suite)):
            instance = Instance.from_dict(row["instance"])
            if seed is None:
                yield suite, instance, row["best_known"]
            else:
                size = len(instance.ships), len(instance.tugs)
                yield suite, generate_harbour(*size, seed=seed + size[0], name=instance.name), {}


def main() -> None:
    parser = seeded_parser(__doc__, None)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep", action="store_true", help="improve the bundled records")
    options = parser.parse_args()
    for suite, instance, known in harbours(options.seed):
        for objective in ("waiting", "cost"):
            if (wanted := least_share(len(instance.ships), objective)) is None:
                continue
            seconds = 10 if len(instance.ships) <= 12 else 60
            found = solve(
                instance, objective=objective, time_limit=seconds, threads=options.threads
            )
            best = min(found.value, known.get(objective, found.value))
            share = found.lower_bound / best if best else 1
            target(
                f"{instance.name}, {objective}: bound {found.lower_bound:,} and schedule {best:,} "
                f"({share:.1%}, for {wanted:.0%}) in {found.seconds:.1f} s",
                wanted <= share <= 1,
            )
            if options.keep and known:
                keep(path_of(suite), instance.name, found)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    target(f"at most {megabytes:,.0f} MB", megabytes <= 2000)


if __name__ == "__main__":
    main()
