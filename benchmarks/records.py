"""Improve the best known schedules and bounds of the bundled harbours and ports.

No record gets worse. `auto` sets out from each record that is not proven. With
`--seconds 0` it only prints them.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock

from benchmarks.common import ROOT
from experiments.instances.suites import HARBOUR_FILES
from models.problem.schedule import schedule_to_list
from workbench import Instance, Result, solve

OBJECTIVES = ("makespan", "waiting", "cost")


def path_of(suite: str) -> Path:
    return ROOT / "experiments/data" / HARBOUR_FILES[suite]


def read_rows(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def keep(path: Path, name: str, found: Result) -> None:
    """A bound above a schedule is a fault, and nothing is written."""
    with FileLock(ROOT / ".records.lock"):
        rows, objective = read_rows(path), found.objective
        row = next(row for row in rows if row["instance"]["name"] == name)
        best, bounds, schedules = (
            row.setdefault(k, {}) for k in ("best_known", "lower_bound", "schedules")
        )
        if found.schedule and found.value <= best.get(objective, found.value):
            best[objective], schedules[objective] = found.value, schedule_to_list(found.schedule)
        bounds[objective] = max(found.lower_bound or 0, bounds.get(objective, 0))
        if bounds[objective] > best.get(objective, bounds[objective]):
            raise RuntimeError(f"{name}: the bound on {objective} is above a known schedule")
        partial_file = path.with_suffix(".partial")
        partial_file.write_text(
            "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows)
        )
        partial_file.replace(path)


def improve(path: Path, options: argparse.Namespace, task: tuple[dict[str, Any], str]) -> None:
    row, objective = task
    instance, start = Instance.from_dict(row["instance"]), row.get("schedules", {}).get(objective)
    if start is None or row["lower_bound"][objective] < row["best_known"][objective]:
        limits = {"time_limit": options.seconds, "threads": 1, "seed": options.seed}
        keep(
            path,
            instance.name,
            solve(instance, options.method, objective=objective, start=start, **limits),
        )


def cell(row: dict[str, Any], objective: str) -> str:
    best, bound = row["best_known"][objective], row["lower_bound"][objective]
    return f"{best:,}" if best == bound else f"{best:,} / {bound:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(HARBOUR_FILES))
    parser.add_argument("--objectives", nargs="+", default=OBJECTIVES, choices=OBJECTIVES)
    parser.add_argument("--match", default="", help="only the harbours with this in their names")
    parser.add_argument("--method", default="auto", help="local-search spends all on schedules")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for path in map(path_of, options.suites):
        rows = [row for row in read_rows(path) if options.match in row["instance"]["name"]]
        tasks = [(row, each) for row in rows for each in options.objectives if options.seconds]
        with ProcessPoolExecutor(options.jobs) as pool:
            list(pool.map(partial(improve, path, options), tasks))
        for row in read_rows(path):
            if options.match in (name := row["instance"]["name"]):
                print(f"| `{name}` | {' | '.join(cell(row, o) for o in options.objectives)} |")


if __name__ == "__main__":
    main()
