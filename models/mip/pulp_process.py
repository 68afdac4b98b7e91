"""A script: solve `model.mps` with one of PuLP's solvers, and write the verdict to `answer`."""

import inspect
import json
import math
import signal
import sys
import time
from pathlib import Path
from typing import Any

import pulp

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# These search to a gap of 0, and PuLP passes on their verdict truly. With others it keeps a gap,
# says "optimal" of any solution (GUROBI_CMD), or "infeasible" if there is none (CPLEX_CMD).
_PROVERS = {"HiGHS", "HiGHS_CMD", "GUROBI", "CPLEX_PY", "SCIP_PY"}
_PROVERS |= {"GLPK_CMD", "SCIP_CMD"} if _IS_PULP_4 else set()


def solve(name: str, deadline: float, threads: int) -> dict[str, Any]:
    """The fields of an `Answer`, by the deadline on the clock of `time.monotonic`."""
    began = time.monotonic()
    variables, problem = pulp.LpProblem.fromMPS("model.mps")
    read = time.monotonic()
    # Handing the model to the solver, off its clock, takes about as long as reading it.
    seconds = max(0.01, deadline - read - (read - began))
    stats = problem.solve(_solver(name, seconds, threads))
    in_time = time.monotonic() - read < seconds
    if _IS_PULP_4:
        optimal = stats.status == pulp.LpSolveStatus.Optimal
        infeasible, solved = stats.status == pulp.LpSolveStatus.Infeasible, stats.has_solution
    else:
        optimal = problem.sol_status == pulp.LpSolutionOptimal
        infeasible = problem.status == pulp.LpStatusInfeasible
        solved = optimal or problem.sol_status == pulp.LpSolutionIntegerFeasible
        solved |= name == "GUROBI" and problem.solverModel.SolCount > 0
    values = {key: variable.varValue or 0 for key, variable in variables.items()}
    answer: dict[str, Any] = {"values": values if solved else None}
    if name not in _PROVERS:
        answer["failure"] = (
            f"milp takes no bound or proof from {name}, as PuLP's verdict on it may be false: "
            "for those, use cbc, highs, or the Python package of Gurobi, CPLEX or SCIP"
        )
    elif in_time and (optimal or infeasible):
        answer["bound"] = pulp.value(problem.objective) if optimal else math.inf
    elif name == "HiGHS":
        info = problem.solverModel.getInfo()
        if info.valid and math.isfinite(info.mip_dual_bound):
            answer["bound"] = info.mip_dual_bound
    return answer


def _solver(name: str, seconds: float, threads: int) -> Any:
    """Each solver gets those of the options that it takes."""
    wanted = {
        "timeLimit": math.ceil(seconds) if name == "GLPK_CMD" else seconds,
        "gapRel": 0,
        "threads": threads,
    }
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    options = {key: value for key, value in wanted.items() if key in accepted}
    if name == "GUROBI":  # PuLP has no option for its threads, and PuLP 3 drops a gap of 0
        options |= {"MIPGap": 0, "Threads": threads}
    return pulp.getSolver(name, msg=False, **options)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: None)  # a solver that ends just late is still heard
    found = solve(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
    Path("draft").write_text(json.dumps(found))
    Path("draft").rename("answer")  # whole, even if this process is then killed
