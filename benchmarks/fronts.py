"""Fronts of fuel against waiting on middle harbours: `auto` and `nsga2` beside pymoo's NSGA-II.

pymoo (`pip install pymoo`) runs as a plug-in, with our compiled decoder and archive, in two
encodings, and its better one counts. With `--seed`, harbours of the same sizes are drawn anew.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from benchmarks.common import ROOT, seeded_parser, target
from workbench import Front, Instance, front, generate_harbour, suite

OVER_ORDERS = f"{ROOT}/examples/with_pymoo_front.py:solve"


def over_plans(instance: Instance, rng: np.random.Generator, evaluate: Any) -> None:
    """Keys for the order, and for each tug and ship. A ship takes tugs by key till they suffice."""
    tugs, ships = evaluate.shape
    order, teams = evaluate.fcfs_plan()
    power = np.array([tug.horsepower for tug in instance.tugs])
    least_tugs, least_power = np.array([(x.tugs, x.horsepower) for x in instance.needs]).T

    class Plans(Problem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            genes = genes.reshape(-1, 1 + tugs, ships)
            orders = np.argsort(np.argsort(order) + 20 * genes[:, 0])
            wanted = np.argsort(-genes[:, 1:], axis=1)
            before = power[wanted].cumsum(axis=1) - power[wanted]
            is_taken = (before < least_power) | (np.arange(tugs)[:, None] < least_tugs)
            matrices = np.take_along_axis(is_taken, np.argsort(wanted, axis=1), axis=1)
            out["F"] = evaluate.plan(orders, matrices)

    # The first generation is the plan of fcfs, and others ever further from it.
    first = np.vstack([np.full(ships, 0.5), 0.4 + 0.2 * teams]).ravel()
    noise = rng.uniform(-0.2, 0.2, (100, len(first)))
    sampling = first + np.linspace(0, 1, 100)[:, None] * noise
    problem = Plans(n_var=len(first), n_obj=2, xl=0, xu=1)
    algorithm = NSGA2(pop_size=100, sampling=sampling, eliminate_duplicates=False)
    minimize(problem, algorithm, NoTermination(), seed=int(rng.integers(2**31)))


def run(harbour: Instance, task: tuple[Any, dict[str, Any]]) -> Front:
    return front(harbour, ("fuel", "waiting"), task[0], threads=1, **task[1])


def shares(fronts: list[Front]) -> list[float]:
    """Of the hypervolume of the joint front, scaled to 0..1, with the reference point at 1.1."""
    joint = moocore.filter_dominated(np.array([x for each in fronts for x in each.values], float))
    least, span = joint.min(axis=0), np.maximum(np.ptp(joint, axis=0), 1)

    def volume(points: Any) -> float:
        scaled = (np.array(points, float).reshape(-1, 2) - least) / span
        return moocore.hypervolume(scaled, ref=1.1) if len(scaled) else 0.0

    return [100 * volume(each.values) / volume(joint) for each in fronts]


def main() -> None:
    parser = seeded_parser(__doc__, None)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--evaluations", type=int, default=20_000)
    parser.add_argument("--runs", type=int, default=3, help="at equal evaluations")
    chosen = parser.parse_args()
    harbours = suite("harbour:middle")
    if chosen.seed is not None:
        sizes = [(len(each.ships), len(each.tugs)) for each in harbours]
        harbours = [generate_harbour(*size, seed=chosen.seed) for size in sizes]
    timed = [
        (m, {"time_limit": chosen.seconds}) for m in ("auto", "nsga2", over_plans, OVER_ORDERS)
    ]
    counted = [
        (method, {"evaluations": chosen.evaluations, "seed": seed})
        for method in ("nsga2", over_plans, OVER_ORDERS)
        for seed in range(chosen.runs)
    ]
    with ProcessPoolExecutor(2) as pool:
        for harbour in harbours:
            found = shares(list(pool.map(partial(run, harbour), timed + counted)))
            auto, own, *peers = found[: len(timed)]
            target(
                f"{harbour.name}, {chosen.seconds:g} s: auto {auto:.1f}%, nsga2 {own:.1f}%, "
                f"pymoo {peers[0]:.1f}% over plans and {peers[1]:.1f}% over orders",
                auto > max(peers),
            )
            own, *peers = map(mean, np.reshape(found[len(timed) :], (3, -1)).tolist())
            target(
                f"{harbour.name}, {chosen.evaluations:,} evaluations: nsga2 {own:.1f}%, "
                f"pymoo {peers[0]:.1f}% over plans and {peers[1]:.1f}% over orders",
                own >= max(peers),
            )


if __name__ == "__main__":
    main()
