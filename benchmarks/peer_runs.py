"""The peers, run in an environment of their own: python peer_runs.py NAME SECONDS < problem.json"""

import itertools
import json
import random
import sys
import time
from collections import Counter
from typing import Any

Problem = dict[str, Any]


def repaired_teams(problem: Problem, bits: list[float], rng: random.Random) -> list[set[int]]:
    powers, teams = problem["powers"], []
    for j, (_, horsepower, tugs, _) in enumerate(problem["ships"]):
        team = {i for i in range(len(powers)) if bits[j * len(powers) + i] >= 0.5}
        while len(team) < tugs or sum(powers[i] for i in team) < horsepower:
            team.add(rng.randrange(len(powers)))
        teams.append(team)
    return teams


def makespan(problem: Problem, teams: list[set[int]]) -> int:
    """Pseudocode 1 and equation (7), in plain Python."""
    free_at, waiting = [0] * len(problem["powers"]), list(range(len(teams)))
    while waiting:
        busy: set[int] = set()
        passed_over = []
        for j in waiting:
            if not busy.isdisjoint(teams[j]):
                passed_over.append(j)
                continue
            busy |= teams[j]
            arrival, _, _, duration = problem["ships"][j]
            end = max(arrival, max(free_at[i] for i in teams[j])) + duration
            for i in teams[j]:
                free_at[i] = end
        waiting = passed_over
    return max(free_at)


def run_mealpy(problem: Problem, seconds: float) -> dict[str, float]:
    """Real genes with a threshold: mealpy's BinaryVar would add a decoding step to each call."""
    from mealpy import GA, FloatVar

    rng, calls = random.Random(1), itertools.count()
    genes = len(problem["ships"]) * len(problem["powers"])

    def score(solution: Any) -> int:
        next(calls)
        return makespan(problem, repaired_teams(problem, solution.tolist(), rng))

    task = {
        "obj_func": score,
        "bounds": FloatVar([0] * genes, [1] * genes),
        "minmax": "min",
        "log_to": None,
    }
    began = time.perf_counter()
    best = GA.BaseGA(epoch=3000, pop_size=100, pc=0.8, pm=0.01).solve(
        task, termination={"max_time": seconds}, seed=1
    )
    return {"rate": next(calls) / (time.perf_counter() - began), "value": best.target.fitness}


def run_pyjobshop(problem: Problem, seconds: float) -> dict[str, float]:
    """A renewable resource per kind of tug, and a mode per minimal team."""
    from pyjobshop import Model

    model, kinds = Model(), Counter(problem["powers"])
    resources = {power: model.add_renewable(count) for power, count in kinds.items()}
    for arrival, horsepower, tugs, duration in problem["ships"]:
        task = model.add_task(model.add_job(release_date=arrival))
        for size in range(tugs, 5):
            for team in itertools.combinations_with_replacement(sorted(kinds), size):
                minimal = size == tugs or sum(team[1:]) < horsepower
                if sum(team) >= horsepower and minimal and (used := Counter(team)) <= kinds:
                    model.add_mode(
                        task, [resources[power] for power in used], duration, list(used.values())
                    )
    return {"value": model.solve(time_limit=seconds, display=False, num_workers=2).objective}


if __name__ == "__main__":
    peer = {"mealpy": run_mealpy, "pyjobshop": run_pyjobshop}[sys.argv[1]]
    print(json.dumps(peer(json.load(sys.stdin), float(sys.argv[2]))))
