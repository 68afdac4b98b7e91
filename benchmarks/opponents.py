"""The opponents over plans: their quality under cost, and their speed beside mealpy and pymoo.

The harbours are drawn from the seed that is given. Speed needs `pip install pymoo` and
`pip install --no-deps mealpy`.
"""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.common import gap, keep_to_one_core, seeded_parser, target
from benchmarks.python_decoder import PythonDecoder
from workbench import Instance, generate_harbour, solve

OPPONENTS = ("plan-sa", "plan-ga", "plan-pso")
SIZES = ((20, 6), (30, 8), (40, 9), (50, 10))
EVALUATIONS, PEER_EVALUATIONS, TURNS = 200_000, 2000, 3


def values_on(runs: int, seconds: float, harbour: Instance) -> dict[str, list[Any]]:
    run = partial(solve, harbour, objective="cost")
    found = {name: [run(name).value] for name in ("fcfs", "nearest")}
    found["auto"] = [run("auto", time_limit=seconds, threads=1).value]
    for name in OPPONENTS:
        found[name] = [run(name, seed=k, evaluations=EVALUATIONS).value for k in range(runs)]
    return found


def quality(seed: int, harbours: int, runs: int, seconds: float) -> None:
    """The best known value is the least of `auto` and of all these runs."""
    means: list[float] = []
    beaten = dict.fromkeys(OPPONENTS, 0)
    for ships, tugs in SIZES:
        drawn = [generate_harbour(ships, tugs, seed=seed + k) for k in range(harbours)]
        with ProcessPoolExecutor(2) as pool:
            rows = list(pool.map(partial(values_on, runs, seconds), drawn))
        bests = [min(x for values in row.values() for x in values if x) for row in rows]
        print(f"{ships} movements, over the best known value: mean, worst harbour, worst run")
        for name in (*OPPONENTS, "fcfs", "nearest"):
            gaps = [
                [gap(x, best) for x in row[name] if x]
                for row, best in zip(rows, bests, strict=True)
            ]
            solved, on_each = sum(map(len, gaps)), [mean(each) for each in gaps if each] or [0]
            figures = mean(on_each), max(on_each), max((max(x) for x in gaps if x), default=0)
            shown = " ".join(f"{x:5.1f}%" for x in figures)
            print(f"  {name:9}{shown}; {solved} of {len(rows) * len(rows[0][name])} runs solved")
            means += on_each if name == "plan-sa" else []
        for name in OPPONENTS:
            beaten[name] += sum(bool(x) and x < row["fcfs"][0] for row in rows for x in row[name])
    every = len(SIZES) * harbours * runs
    for name, count in beaten.items():
        target(f"{name} has a schedule that beats fcfs in {count} of {every} runs", count == every)
    target(
        f"plan-sa's mean is {mean(means):.2f}% over the best known value, and {max(means):.2f}% "
        f"on the worst of {len(means)} harbours",
        max(means) <= 3,
    )


def with_mealpy(kind: str, decoder: PythonDecoder) -> None:
    from mealpy import GA, PSO, SA, FloatVar

    algorithm = {"plan-sa": SA.OriginalSA, "plan-ga": GA.BaseGA, "plan-pso": PSO.OriginalPSO}[kind]
    task = {
        "obj_func": lambda keys: decoder.cost(keys.tolist()),
        "bounds": FloatVar([-1] * decoder.genes, [1] * decoder.genes),
        "minmax": "min",
        "log_to": None,
    }
    most = PEER_EVALUATIONS // 10 if kind == "plan-sa" else PEER_EVALUATIONS
    algorithm(epoch=most).solve(task, termination={"max_fe": most}, seed=1)


def with_pymoo(kind: str, decoder: PythonDecoder) -> None:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Keys(Problem):
        def _evaluate(self, stack: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = [decoder.cost(keys) for keys in stack.tolist()]

    algorithm = GA(eliminate_duplicates=False) if kind == "plan-ga" else PSO()
    problem = Keys(n_var=decoder.genes, n_obj=1, xl=-1, xu=1)
    minimize(problem, algorithm, ("n_eval", PEER_EVALUATIONS), seed=1)


def peer_rate(peer: Callable[[str, PythonDecoder], None], kind: str, harbour: Instance) -> float:
    decoder, began = PythonDecoder(harbour), time.process_time()
    peer(kind, decoder)
    return decoder.calls / (time.process_time() - began)


def own_rate(name: str, harbour: Instance) -> float:
    began = time.process_time()
    solve(harbour, name, objective="cost", evaluations=EVALUATIONS)
    return EVALUATIONS / (time.process_time() - began)


def speed(seed: int) -> None:
    """Evaluations a second of processor time, at the best of three turns. pymoo has no annealer."""
    keep_to_one_core()
    for ships, tugs in (SIZES[0], SIZES[-1]):
        harbour = generate_harbour(ships, tugs, seed=seed)
        for name in OPPONENTS:
            ours = max(own_rate(name, harbour) for _ in range(TURNS))
            for peer in (with_mealpy,) if name == "plan-sa" else (with_mealpy, with_pymoo):
                theirs = max(peer_rate(peer, name, harbour) for _ in range(TURNS))
                target(
                    f"{ships} movements: {name} makes {ours:,.0f} evaluations/s, "
                    f"{ours / theirs:.0f} times {peer.__name__[5:]}'s {theirs:,.0f}",
                    ours >= 100 * theirs,
                )


def main() -> None:
    parser = seeded_parser(__doc__)
    parser.add_argument("--only", choices=("quality", "speed"))
    parser.add_argument("--harbours", type=int, default=5, help="of each size")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10, help="for auto")
    chosen = parser.parse_args()
    if chosen.only != "speed":
        quality(chosen.seed, chosen.harbours, chosen.runs, chosen.seconds)
    if chosen.only != "quality":
        speed(chosen.seed)


if __name__ == "__main__":
    main()
