"""A script: solve `model.mps` with one of PuLP's solvers, and write the verdict to `answer`."""

import inspect
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import psutil
import pulp


def solve(name: str, seconds: float, threads: int) -> dict[str, Any]:
    variables, problem = pulp.LpProblem.fromMPS("model.mps")
    left = max(0.01, seconds - min(1.0, time.time() - psutil.Process().create_time()))
    began = time.perf_counter()
    stats = problem.solve(_solver(name, left, threads))
    if hasattr(pulp, "LpSolveStatus"):
        optimal = stats.status == pulp.LpSolveStatus.Optimal
        infeasible, solved = stats.status == pulp.LpSolveStatus.Infeasible, stats.has_solution
    else:
        optimal = problem.sol_status == pulp.LpSolutionOptimal
        infeasible = problem.status == pulp.LpStatusInfeasible
        solved = optimal or problem.sol_status == pulp.LpSolutionIntegerFeasible
    in_time = time.perf_counter() - began < left
    bound = -math.inf
    if in_time and (optimal or infeasible):
        bound = pulp.value(problem.objective) if optimal else math.inf
    elif name == "HiGHS" and math.isfinite(dual := problem.solverModel.getInfo().mip_dual_bound):
        bound = dual
    values = {key: variable.varValue or 0 for key, variable in variables.items()}
    return {"values": values if solved else None, "bound": bound}


def _solver(name: str, seconds: float, threads: int) -> Any:
    """Not every solver takes every option. Those without a gap option search to a gap of 0."""
    accepted = inspect.signature(getattr(pulp, name)).parameters
    wanted = {
        "timeLimit": math.ceil(seconds) if name == "GLPK_CMD" else seconds,
        "gapRel": 0,
        "threads": threads,
    }
    return pulp.getSolver(name, msg=False, **{k: v for k, v in wanted.items() if k in accepted})


if __name__ == "__main__":
    answer = solve(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
    Path("answer").write_text(json.dumps(answer))
