"""The exact methods against the 40 small harbours with known optima, under each objective.

Name methods on the command line to run only those.
"""

import sys

from benchmarks.common import reference_rows, target
from workbench import solve

METHODS = ("milp", "cpsat", "auto")
OBJECTIVES = ("makespan", "waiting", "cost")
SECONDS = 30


def main() -> None:
    rows = reference_rows("tests/data/harbour.jsonl")
    for method in sys.argv[1:] or METHODS:
        for objective in OBJECTIVES:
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
