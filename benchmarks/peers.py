"""Our searches beside mealpy's GA and PyJobShop, which it installs in .venv-peers.

The best known value is the least of all runs, of one by `auto`, and of the suite's own record.
"""

import json
import os
import statistics
import subprocess
import venv

from benchmarks.common import (
    ROOT,
    gap,
    keep_to_one_core,
    redrawn,
    reference_rows,
    seeded_parser,
    target,
)
from workbench import Instance, generate, solve

PEERS = ("mealpy==3.0.3", "pyjobshop==0.0.9")
PYTHON = ROOT / ".venv-peers/bin/python"
PAPER_METHODS = ("idpso", "bdpso", "ga")


def peer(name: str, instance: Instance, seconds: float) -> dict[str, float]:
    ships = [
        (
            instance.ships[j].arrival,
            instance.needs[j].horsepower,
            instance.needs[j].tugs,
            instance.needs[j].duration,
        )
        for j in instance.arrival_order
    ]
    problem = json.dumps({"ships": ships, "powers": [tug.horsepower for tug in instance.tugs]})
    command = [str(PYTHON), str(ROOT / "benchmarks/peer_runs.py"), name, str(seconds)]
    return json.loads(subprocess.check_output(command, input=problem, text=True))


def rate(instance: Instance, method: str, seed: int) -> float:
    """Evaluations per second, in a run of a second."""
    run = solve(instance, method, seed=seed, time_limit=1, evaluations=10**12)
    return (run.evaluations or 0) / run.seconds


def speed(instance: Instance, tenfold: Instance) -> None:
    theirs = peer("mealpy", instance, 8)["rate"]
    print(f"mealpy at {instance.name}: {theirs:,.0f} evaluations/s")
    for method in (*PAPER_METHODS, "local-search"):
        # The sizes take turns, so that a drift in the machine's speed touches both.
        pairs = [(rate(instance, method, seed), rate(tenfold, method, seed)) for seed in range(5)]
        ours = statistics.median(small for small, _ in pairs)
        if method in PAPER_METHODS:
            target(
                f"{method}: {ours:,.0f} evaluations/s, {ours / theirs:.0f} times mealpy's",
                ours >= 400 * theirs,
            )
        growth = statistics.median(small / large for small, large in pairs)
        target(
            f"{method}: an evaluation at 800 ships takes {growth:.1f} times that at 80",
            growth <= 12,
        )


def main() -> None:
    seed = seeded_parser(__doc__, None).parse_args().seed
    if not PYTHON.exists():
        venv.create(PYTHON.parents[1], with_pip=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", *PEERS], check=True)
    rows = [
        row
        for row in reference_rows("experiments/data/paper-sizes.jsonl")
        if len(row["instance"].ships) > 10
    ]
    instances = redrawn([row["instance"] for row in rows], seed)
    cores = keep_to_one_core()
    speed(instances[-1], generate(800, instances[-1].tugs, seed=seed or 1))
    runs = [
        [solve(instance, "local-search", seed=s, time_limit=5).value for s in range(1, 6)]
        for instance in instances
    ]
    os.sched_setaffinity(0, cores)
    gaps, ahead = [], []
    for row, instance, values in zip(rows, instances, runs, strict=True):
        ours, theirs = statistics.mean(values), peer("pyjobshop", instance, 10)["value"]
        auto = solve(instance, time_limit=30, threads=2)
        best = min(*values, theirs, auto.value, row["best_known"] if seed is None else auto.value)
        gaps.append(gap(ours, best))
        ahead.append(ours <= theirs)
        print(
            f"| {instance.name} | {best:.0f} | {auto.lower_bound} | {ours:.1f} | "
            f"{gaps[-1]:+.2f}% | {theirs:.0f} |",
            flush=True,
        )
    target(
        f"local-search is {statistics.mean(gaps):+.2f}% from best_known on average",
        statistics.mean(gaps) <= 0.5,
    )
    target(f"local-search is at worst {max(gaps):+.2f}% from best_known", max(gaps) <= 1.5)
    target(f"local-search is no worse than PyJobShop on {sum(ahead)}/{len(ahead)}", all(ahead))


if __name__ == "__main__":
    main()
