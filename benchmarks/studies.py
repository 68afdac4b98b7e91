"""The runner: the replication on one and two jobs, and the cost of 100,000 trivial runs."""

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


def scaling(what: str, run: Callable[[int], object], most_seconds: int) -> None:
    seconds = []
    for jobs in (1, 2):
        began = time.perf_counter()
        run(jobs)
        seconds.append(time.perf_counter() - began)
    one, two = seconds
    target(f"{what} takes {two:.1f} s on two jobs", two < most_seconds)
    target(f"and {one:.1f} s on one: two are {one / two:.2f} times as fast", one / two >= 1.8)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tugbench("replicate", "--out", folder / "warm-up")
        scaling(
            "replicate",
            lambda jobs: tugbench("replicate", "--jobs", jobs, "--out", folder / f"small{jobs}"),
            300,
        )
        scaling(
            "replicate, without its report,",
            lambda jobs: run_study(
                "bundled:replication", folder / f"bare{jobs}", jobs=jobs, report=False
            ),
            300,
        )
        scaling(
            "replicate --full",
            lambda jobs: tugbench(
                "replicate", "--full", "--jobs", jobs, "--out", folder / f"full{jobs}"
            ),
            900,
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
