"""The runner: the replication on one and two jobs, and the cost of 100,000 trivial runs."""

import tempfile
from pathlib import Path

from benchmarks.common import target, tugbench

RUNS = 100_000
TRIVIAL = f"""
instances = ["paper:small/5x4-1111"]
runs = {RUNS}
[[methods]]
method = "fcfs"
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, two = (
            tugbench("replicate", "--jobs", jobs, "--out", folder / str(jobs)).seconds
            for jobs in (1, 2)
        )
        target(f"replicate takes {two:.1f} s on two jobs", two < 300)
        target(f"and {one:.1f} s on one: two are {one / two:.2f} times as fast", one / two >= 1.8)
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
