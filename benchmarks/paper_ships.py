"""Which 6th to 10th ships the printed bests of the paper's Table 6 allow."""

import workbench
from experiments.replication.inference import candidates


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
