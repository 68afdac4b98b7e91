"""`auto` on the bundled harbours, against their best known values and bounds.

With --keep it writes any better value or bound into the suites' files.
"""

import json
import sys

from benchmarks.common import ROOT, gap, target
from workbench import Instance, solve

OBJECTIVES = ("makespan", "waiting", "cost")
SECONDS = 10


def main() -> None:
    for size in ("small", "middle", "large"):
        path = ROOT / f"experiments/data/harbours-{size}.jsonl"
        rows = [json.loads(line) for line in path.read_text().splitlines()]
        consistent = True
        for row in rows:
            instance, cells = Instance.from_dict(row["instance"]), []
            for objective in OBJECTIVES:
                found = solve(instance, objective=objective, time_limit=SECONDS)
                best, bound = row["best_known"], row["lower_bound"]
                best[objective] = min(found.value or 0, best.get(objective, found.value))
                bound[objective] = max(found.lower_bound or 0, bound.get(objective, 0))
                consistent &= bound[objective] <= best[objective]
                above = gap(found.value or 1, best[objective] or 1)
                cells.append(f"{best[objective]} / {bound[objective]} ({above:+.1f}%)")
            print(f"| `{instance.name}` | {' | '.join(cells)} |", flush=True)
        target(f"harbour:{size}: no bound is above a known schedule", consistent)
        if "--keep" in sys.argv and consistent:
            path.write_text("".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))


if __name__ == "__main__":
    main()
