"""The runner: the replication on one and two jobs, and the cost of 100,000 trivial runs."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import target, tugbench
from workbench import run_study

RUNS = 100_000
TRIVIAL = f"""
instances = ["paper:small/5x4-1111"]
runs = {RUNS}
[[methods]]
method = "fcfs"
"""


def scaling(what: str, run: Callable[[int, str], object], pairs: int, most_seconds: int) -> None:
    """Medians over pairs taken in turn, so that a drift in the machine's speed touches both."""

    def seconds(jobs: int) -> float:
        with tempfile.TemporaryDirectory() as out:
            began = time.perf_counter()
            run(jobs, out)
            return time.perf_counter() - began

    ones, twos = zip(*((seconds(1), seconds(2)) for _ in range(pairs)), strict=True)
    one, two = statistics.median(ones), statistics.median(twos)
    target(f"{what} takes {two:.1f} s on two jobs", two < most_seconds)
    target(f"and {one:.1f} s on one: two are {one / two:.2f} times as fast", one / two >= 1.8)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tugbench("replicate", "--out", folder / "warm-up")
        scaling(
            "replicate",
            lambda jobs, out: tugbench("replicate", "--jobs", jobs, "--out", out),
            pairs=3,
            most_seconds=300,
        )
        scaling(
            "replicate, without its report,",
            lambda jobs, out: run_study("bundled:replication", out, jobs=jobs, report=False),
            pairs=3,
            most_seconds=300,
        )
        scaling(
            "replicate --full",
            lambda jobs, out: tugbench("replicate", "--full", "--jobs", jobs, "--out", out),
            pairs=1,
            most_seconds=900,
        )
        (folder / "trivial.toml").write_text(TRIVIAL)
        run = tugbench(
            "run",
            folder / "trivial.toml",
            "--out",
            folder / "trivial",
            "--jobs",
            2,
            watch_memory=True,
        )
        each = 1000 * run.seconds / RUNS
        target(f"{RUNS:,} runs take {each:.2f} ms each, with the solving and the report", each < 2)
        target(
            f"all their processes together hold {run.megabytes:.0f} MB at most",
            run.megabytes < 1000,
        )


if __name__ == "__main__":
    main()
