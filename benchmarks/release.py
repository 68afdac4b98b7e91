"""This checkout beside an earlier commit, in turns: evaluations a second, reading, and start-up.

Usage: python -m benchmarks.release [COMMIT]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ROOT, keep_to_one_core, target
from benchmarks.ports import write_calls

FIRST_RELEASE = "e8adf23"
TURNS = 7
RATES = """
import sys, time, workbench
instance = workbench.suite("paper:middle")[-1]
for method in ("idpso", "bdpso", "ga", "local-search"):
    run = workbench.solve(instance, method, evaluations=10**6 if "-" in method else 150_000)
    print(method, run.evaluations / run.seconds)
if hasattr(workbench, "generate_harbour"):
    harbour = workbench.suite("harbour:middle")[-1]
    budgets = {"ga": 100_000, "local-search": 20_000}
    if hasattr(workbench, "front"):
        budgets |= {"plan-sa": 200_000, "plan-ga": 200_000, "plan-pso": 50_000}
    for method, evaluations in budgets.items():
        run = workbench.solve(harbour, method, objective="cost", evaluations=evaluations)
        print(f"harbour-{method}", run.evaluations / run.seconds)
began = time.perf_counter()
workbench.read_instance(sys.argv[1], fleet="4000x9")
print("reading", 1 / (time.perf_counter() - began))
"""
COMMAND = "from workbench.cli import main; main()"
STARTS = ("--help", "solve paper:small/5x4-1111 --method idpso --evaluations 1")


def run(tree: Path, *arguments: str) -> str:
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    return subprocess.check_output(
        [sys.executable, "-P", "-c", *arguments], env=environment, text=True
    )


def speeds(tree: Path, calls: Path) -> dict[str, float]:
    found = {
        name: float(rate)
        for name, rate in map(str.split, run(tree, RATES, str(calls)).splitlines())
    }
    for start in STARTS:
        began = time.perf_counter()
        run(tree, COMMAND, *start.split())
        found[f"tugbench {start}"] = 1 / (time.perf_counter() - began)
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        earlier = Path(name)
        commit = sys.argv[1] if len(sys.argv) > 1 else FIRST_RELEASE
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", name], input=archive, check=True)
        calls = write_calls(earlier / "calls.csv", 15_000, seed=1)
        keep_to_one_core()
        turns = [(speeds(earlier, calls), speeds(ROOT, calls)) for _ in range(TURNS)]
    for what in turns[0][0]:  # the best of each, since noise only ever slows a run
        then, now = (max(turn[side][what] for turn in turns) for side in (0, 1))
        target(f"{what}: {now / then:.2f} times the speed of {commit}", now >= 0.95 * then)


if __name__ == "__main__":
    main()
