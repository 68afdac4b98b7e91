"""Ports with berths, a channel, pilots and tides: proofs, schedules, bounds and decoding's time.

Name some of the parts on the command line to run only those.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import gap, reference_rows, seeded_parser, target
from benchmarks.references import METHODS as EXACT_METHODS
from benchmarks.references import optima
from experiments.instances.generators import generate_port
from models.compiled.decoder import PlanDecoder
from models.problem.harbour import harbour_of
from models.problem.objectives import COST
from workbench import Instance, Result, solve
from workbench.method_table import METHODS
from workbench.methods import takes

REFERENCES = "tests/data/ports.jsonl"
PROOF_SECONDS, EVALUATIONS = 30, 200_000
DECODED_MOVEMENTS = 200_000  # in one timing


def proofs(method: str, options: argparse.Namespace) -> None:
    rows = reference_rows(REFERENCES)[: options.rows]
    for objective in rows[0]["optima"]:
        optima(method, objective, rows, [row["optima"][objective] for row in rows], PROOF_SECONDS)


def annealing(options: argparse.Namespace) -> None:
    rows = reference_rows(REFERENCES)[: options.rows]
    for objective in rows[0]["optima"]:
        run = partial(solve, objective=objective, evaluations=EVALUATIONS, seed=options.seed)
        missed = []
        for row in rows:
            value, optimum = run(row["instance"], "plan-sa").value, row["optima"][objective]
            if value is None or value > 1.03 * optimum:
                missed.append(f"{row['instance'].name} ({value} for {optimum})")
        target(
            f"plan-sa is within 3% on {len(rows) - len(missed)}/{len(rows)} under {objective} "
            f"{' '.join(missed)}".strip(),
            not missed,
        )


def run_alone(port: Instance, options: argparse.Namespace, method: str) -> Result:
    limits = {"time_limit": options.seconds, "threads": 1, "seed": options.seed}
    return solve(port, method, objective="cost", **limits)


def generated(options: argparse.Namespace) -> None:
    """Every method that takes the port, two at a time, each on one thread."""
    for size in options.sizes:
        port = generate_port(size, seed=options.seed + size)
        rivals = [x for x in options.rivals if x != "auto" and takes(METHODS[x], COST, port)]
        with ProcessPoolExecutor(2) as pool:
            ours, *others = pool.map(partial(run_alone, port, options), ["auto", *rivals])
        found = sorted((each.value, each.method) for each in others if each.schedule)
        target(
            f"{port.name}: auto {ours.value:,}, "
            + ", ".join(f"{method} {gap(value, ours.value):+.1f}%" for value, method in found),
            all(ours.value <= value for value, _ in found),
        )
        share = ours.lower_bound / ours.value
        target(f"{port.name}: its bound is {share:.1%} of its value", share >= 0.9)


def seconds_to_decode(instance: Instance, seed: int) -> float:
    """CPU time for one order, the least of five timings. The orders are near that of time."""
    harbour, count = harbour_of(instance), DECODED_MOVEMENTS // len(instance.ships)
    noise = np.random.default_rng(seed).normal(0, 20, (count, len(instance.ships)))
    orders, decoder = np.argsort(harbour.earliest + noise), PlanDecoder(instance, COST)
    timings = []
    for _ in range(5):
        began = time.process_time()
        decoder.values(orders)
        timings.append(time.process_time() - began)
    return min(timings) / count


def decoding(options: argparse.Namespace) -> None:
    seconds = {}
    for size in (50, 500):
        port = generate_port(size, seed=options.seed + size)
        plain = replace(port, resources=(), ships=[replace(s, uses=()) for s in port.ships])
        seconds[size], without = (seconds_to_decode(x, options.seed) for x in (port, plain))
        target(
            f"{port.name}: an order takes {1e6 * seconds[size]:.1f} µs with resources, "
            f"{seconds[size] / without:.2f} times as long as without",
            seconds[size] <= 3 * without,
        )
    growth = seconds[500] / seconds[50]
    target(f"ten times the movements, on more tugs, take {growth:.1f} times as long", growth <= 15)


PARTS = {
    **{method: partial(proofs, method) for method in EXACT_METHODS},
    "plan-sa": annealing,
    "generated": generated,
    "decoding": decoding,
}


def main() -> None:
    parser = seeded_parser(__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--rows", type=int, help="only the first so many reference ports")
    parser.add_argument("--sizes", type=int, nargs="+", default=(30, 50, 100))
    parser.add_argument("--rivals", nargs="+", default=list(METHODS), choices=METHODS)
    parser.add_argument("--seconds", type=float, default=60, help="for a generated port")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for part in options.parts or PARTS:
        PARTS[part](options)


if __name__ == "__main__":
    main()
