"""The time and memory of the flow's bound, as the day grows tenfold at one load and fleet."""

import time
import tracemalloc

from benchmarks.common import seeded_parser, target
from models.bounds.harbour.flow.bound import FlowBound
from models.contract.budget import Clock
from models.problem.harbour import harbour_of
from models.problem.objectives import COST
from workbench import generate_harbour

STEPS = 100


def measure(movements: int, seed: int) -> tuple[float, float]:
    """Seconds and peak megabytes, to build it, take some steps and prove the bound."""
    harbour = harbour_of(generate_harbour(movements, 12, seed=seed))
    tracemalloc.start()
    began = time.perf_counter()
    list(FlowBound.of(harbour, COST, Clock()).cool(STEPS, Clock()))
    seconds, (_, peak) = time.perf_counter() - began, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    seed = seeded_parser(__doc__).parse_args().seed
    measure(10, seed)
    days = measure(200, seed), measure(2000, seed)
    for what, short, long in zip(("seconds", "MB"), *days, strict=True):
        text = f"{short:.1f} {what} at 200 movements, and {long:.1f} at 2,000"
        target(f"{text}: {long / short:.1f} times", long <= 15 * short)


if __name__ == "__main__":
    main()
