"""A harbour of 500 movements and 30 tugs: `auto` against `fcfs`, and the decoder's growth."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import seeded_parser, target, tugbench
from heuristics.evaluator import _score
from heuristics.kernels.positions import compile_problem, pack
from models.contract.budget import Clock
from models.problem.objectives import COST, OBJECTIVES
from workbench import generate_harbour, solve, write_instance


def decoding_seconds(movements: int, density: float, seed: int) -> float:
    """The least time for 400 matrices, whose teams hold two strong tugs and this share of all."""
    instance, rng = generate_harbour(movements, 30, seed=seed), np.random.default_rng(seed)
    matrices = rng.random((400, 30, movements)) < density
    strong = 5 * rng.integers(6, size=(400, 1, movements))
    np.put_along_axis(matrices, np.hstack([strong, strong + 1]), True, axis=1)
    arguments = compile_problem(instance, COST), pack(instance, matrices), np.empty(400)
    times = []
    for _ in range(20):
        clock = Clock()
        _score(*arguments)
        times.append(clock.elapsed)
    return min(times)


def main() -> None:
    seed = seeded_parser(__doc__).parse_args().seed
    for density in (0, 0.5):
        few, many = (decoding_seconds(movements, density, seed) for movements in (50, 500))
        target(
            f"with {density:.0%} spare tugs, decoding takes {many / 400e-6:.0f} µs at 500 "
            f"movements, {many / few:.1f} times that at 50",
            many <= 12 * few,
        )
    instance = generate_harbour(500, 30, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder, "harbour.json"))
        for objective in map(str, OBJECTIVES):
            run = tugbench("solve", path, "--objective", objective, "--json", watch_memory=True)
            found, greedy = (
                json.loads(run.output),
                solve(instance, "fcfs", objective=objective).value,
            )
            target(
                f"{objective}: {found['value']} against fcfs's {greedy}, bound "
                f"{found['lower_bound']}, {found['seconds']:.1f} s, {run.megabytes:.0f} MB",
                found["value"] < greedy and run.megabytes < 1000 and found["seconds"] < 10.5,
            )


if __name__ == "__main__":
    main()
