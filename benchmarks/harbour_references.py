"""The exact methods against small harbours with known optima: 40 under each plain objective, and
12 under three weightings of fuel and waiting. Name methods on the command line to run only those.
"""

import sys
from typing import Any

from benchmarks.common import reference_rows, target
from workbench import solve

METHODS = ("milp", "cpsat", "auto")
SECONDS = 60
WEIGHTS = (0.25, 1, 10)


def weighted_rows() -> list[dict[str, Any]]:
    """The optimum of a weighting is a point of the front."""
    rows = reference_rows("tests/data/fronts.jsonl")
    for row in rows:
        points = row["front"]
        row["optima"] = {f"fuel + {w}*waiting": min(a + w * b for a, b in points) for w in WEIGHTS}
    return rows


def main() -> None:
    sets = reference_rows("tests/data/harbour.jsonl"), weighted_rows()
    for method in sys.argv[1:] or METHODS:
        for rows, objective in ((each, name) for each in sets for name in each[0]["optima"]):
            seconds, missed = [], []
            for row in rows:
                result = solve(row["instance"], method, objective=objective, time_limit=SECONDS)
                optimum = row["optima"][objective]
                status = "infeasible" if optimum is None else "optimal"
                seconds.append(result.seconds)
                if (result.status, result.value) != (status, optimum):
                    missed.append(row["instance"].name)
            target(
                f"{method} proves {len(rows) - len(missed)}/{len(rows)} under {objective}: "
                f"{sum(seconds):.1f} s, at most {max(seconds):.1f} s {' '.join(missed)}".strip(),
                not missed,
            )


if __name__ == "__main__":
    main()
