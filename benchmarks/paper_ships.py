"""Which 6th to 10th ships the printed bests of Table 6 allow, by enumerating Table 1's classes.

It assumes that all ships arrive at 0, and that each size adds ships to the size before. A makespan
is then the length of a chain of ships, and so a sum of their durations.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import workbench
from experiments.instances.suites import published_tables
from models.problem.instance import Instance
from models.problem.members import Ship, Tug

TABLE_3 = (87, 245, 286, 93, 202)
CLASS_LENGTHS = (90, 150, 225, 275, 350)  # one length in each class of Table 1
_HORSEPOWERS = (2600, 3200, 3400, 4000)


class Candidate(NamedTuple):
    """The added ships' durations, and how they agree with the printed rows of that size."""

    durations: tuple[int, ...]
    not_sums: tuple[int, ...]  # printed bests that no chain of these ships can give
    values: tuple[int, ...]  # the best under the hybrid rule on each row; empty with `not_sums`
    printed: tuple[int, ...]  # the least printed best of each row

    @property
    def allowed(self) -> bool:
        return not self.not_sums and all(map(int.__le__, self.values, self.printed))


def row_instance(row: str, lengths: Sequence[int]) -> Instance:
    """The fleet of a row such as "7x6-2211", with these ships."""
    counts = zip(_HORSEPOWERS, map(int, row.partition("-")[2]), strict=True)
    fleet = [horsepower for horsepower, count in counts for _ in range(count)]
    return Instance(
        tuple(Ship(f"J{j}", length, 0) for j, length in enumerate(lengths, 1)),
        tuple(Tug(f"T{i}", horsepower) for i, horsepower in enumerate(fleet, 1)),
        name=f"t6-{row}",
    )


def candidates(
    known: Sequence[int], added: int, rule_optimum: Callable[[Instance], int]
) -> Iterator[Candidate]:
    """Every way to add `added` ships to those of the `known` lengths."""
    bests: dict[str, list[int]] = {}
    for line in published_tables():
        if line.instance.startswith(f"{len(known) + added}x"):
            bests.setdefault(line.instance, []).append(int(line.best))
    for lengths in product(CLASS_LENGTHS, repeat=added):
        instances = [row_instance(row, (*known, *lengths)) for row in bests]
        durations = [need.duration for need in instances[0].needs]
        not_sums = {best for row in bests.values() for best in row} - _sums(durations)
        yield Candidate(
            tuple(durations[len(known) :]),
            tuple(sorted(not_sums)),
            () if not_sums else tuple(map(rule_optimum, instances)),
            tuple(map(min, bests.values())),
        )


def _sums(durations: Sequence[int]) -> set[int]:
    sums = {0}
    for duration in durations:
        sums |= {total + duration for total in sums}
    return sums


def best_under_rule(instance: workbench.Instance) -> int:
    """An unproven value is too high if anything: it can allow ships, but cannot rule them out."""
    result = workbench.solve(instance, "rule-exact", time_limit=5)
    if result.status != "optimal":
        print(f"  {instance.name}: {result.value} is not proven; the bound is {result.lower_bound}")
    return result.value


def main() -> None:
    lengths = [ship.length for ship in workbench.suite("paper:table6")[-1].ships]
    for known, added in ((5, 1), (6, 1), (7, 1), (8, 2)):
        print(f"Ships after the first {known}, by duration:")
        for each in candidates(lengths[:known], added, best_under_rule):
            if each.not_sums:
                print(f"  {each.durations}: no chain of ships gives {each.not_sums}")
            else:
                verdict = "allowed" if each.allowed else "ruled out"
                print(f"  {each.durations}: {verdict}; {each.values}, printed {each.printed}")


if __name__ == "__main__":
    main()
