"""What the benchmarks share: reference values, timed commands, and the printing of targets."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from workbench import Instance, generate

ROOT = Path(__file__).parent.parent
TUGBENCH = str(Path(sys.executable).with_name("tugbench"))
KINDS = (2600, 3200, 3400, 4000)


class Command(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def reference_rows(path: str) -> list[dict[str, Any]]:
    rows = map(json.loads, (ROOT / path).read_text().splitlines())
    return [{**row, "instance": Instance.from_dict(row["instance"])} for row in rows]


def seeded_parser(description: str | None, default: int | None = 1) -> argparse.ArgumentParser:
    """With no default, a benchmark runs bundled instances unless it is given a seed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=default, help="draws the instances")
    return parser


def redrawn(instances: list[Instance], seed: int | None) -> list[Instance]:
    """Other ships for the same sizes and fleets; with no seed, the instances themselves."""
    if seed is None:
        return instances
    return [
        generate(len(each.ships), each.tugs, seed=seed + k, name=each.name)
        for k, each in enumerate(instances)
    ]


def file_and_seed(description: str | None) -> argparse.Namespace:
    """The options of a benchmark on a file of published instances, and on drawn ones."""
    parser = seeded_parser(description, 0)
    parser.add_argument("file", type=Path, nargs="?")
    parser.add_argument("--seconds", type=float, default=10.0)
    return parser.parse_args()


def fleet(*counts: int) -> list[int]:
    return [power for power, count in zip(KINDS, counts, strict=True) for _ in range(count)]


def gap(value: float | None, base: float | None) -> float:
    return 100 * ((value or 0) / (base or 1) - 1)


def target(text: str, met: bool) -> None:
    print(f"{'MET   ' if met else 'MISSED'} {text}", flush=True)


def tugbench(*arguments: object, watch_memory: bool = False) -> Command:
    """Time the command from outside. Memory is the peak sum over its processes, polled."""
    began = time.perf_counter()
    command = [TUGBENCH, *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    peak = 0
    while True:
        try:
            output, _ = process.communicate(timeout=0.05 if watch_memory else None)
            break
        except subprocess.TimeoutExpired:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                continue
    if process.returncode:
        raise RuntimeError(f"{command} ended with {process.returncode}")
    return Command(time.perf_counter() - began, peak / 1e6, output)


def keep_to_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
