"""One adapter for PuLP 3 and 4. The solver runs in a process of its own, which can be stopped.

PuLP waits for a solver however long it overruns, leaves it running on Ctrl-C, and in version 3
calls a time-out "Optimal". So PuLP writes the model, and the verdict is read here.
"""

import contextlib
import json
import math
import re
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil
import pulp

from models.contract.budget import Clock
from models.contract.cbc_program import find_cbc
from models.mip.model import Mip
from models.problem.errors import InputError, unknown

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)"
_PROGRESS = re.compile(
    rf"^Cbc0010I After \d+ nodes, \d+ on tree, {_NUMBER} best solution, best possible {_NUMBER} ",
    re.MULTILINE,
)


class Answer(NamedTuple):
    """`bound` is infinite for a model proven infeasible. `values` are not yet to be trusted.

    `failure` tells the user why the solver gave less than it was asked for.
    """

    values: Mapping[str, float] | None = None
    bound: float = -math.inf
    failure: str | None = None

    @property
    def whole_bound(self) -> float:
        """The bound on a value that is a whole number and not negative."""
        bound = max(self.bound, 0)
        # The margin covers tolerances, and the six digits that CBC prints.
        return math.ceil(bound * (1 - 1e-5) - 0.01) if bound < math.inf else bound


def read_cbc(solution: str, log: str, time_used: float) -> Answer:
    """What CBC has found and proven, from its solution file and its log.

    `time_used` is the share of its limit that CBC took, by our clock. tests/data/cbc has a log of
    each way of stopping. This is what CBC prints, and when it is believed:

    - "Optimal": if it also logs "Result - Optimal solution found", before the limit. A time-out
      just after the first LP also says "Optimal", of that LP.
    - "Infeasible": after a completed search before the limit; otherwise only in the first half of
      the limit. A step before the search that runs out of time says "infeasible", and CBC can stop
      early by the time that the step took.
    - "infeasible - tightenPrimalBounds!": as "Infeasible", since the rows contradict the variables'
      bounds. CBC 2.10 crashes in writing that, so `solve_mip` runs it again with no solution file.
    - "Continuous objective value": as a bound. It is printed only for a first LP that was solved.
    - "best possible" in a progress line: as a bound. `CbcModel::branchAndBound` looks at its limits
      before it prints one.
    - "best possible" or "Lower bound" after a stop: never. It can be the objective of an LP that
      the limit broke off, which is no bound.
    """
    verdict, *lines = solution.splitlines() or [""]
    searched = time_used < 1 and "Cbc0001I Search completed" in log
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return Answer(bound=math.inf if searched or time_used < 0.5 else logged_bound(log))
    rows = [line.replace("**", "").split() for line in lines]
    values = {row[1]: float(row[2]) for row in rows if len(row) >= 3}
    if time_used < 1 and "Result - Optimal solution found" in log:
        if verdict.startswith("Optimal - objective value"):
            return Answer(values, float(verdict.split()[-1]))
        # Newer versions end so even on a gap of 0. The printed bound says how much is proven.
        final = re.search(rf"^Lower bound: +{_NUMBER}$", log, re.MULTILINE)
        if verdict.startswith("Optimal (within gap tolerance)") and final:
            return Answer(values, float(final[1]))
    return Answer(None if "no integer solution" in verdict else values, logged_bound(log))


def logged_bound(log: str) -> float:
    """The bound of a search that did not finish, from the lines that `read_cbc` believes."""
    first = re.findall(rf"^Continuous objective value is {_NUMBER} ", log, re.MULTILINE)
    # A tree whose nodes are all worse than the best solution says nothing of that solution.
    later = [bound for best, bound in _PROGRESS.findall(log) if float(bound) < float(best)]
    return max(map(float, first[:1] + later[-1:]), default=-math.inf)


_ALIASES = {
    "highs": ("HiGHS", "HiGHS_CMD"),
    "gurobi": ("GUROBI", "GUROBI_CMD"),
    "cplex": ("CPLEX_PY", "CPLEX_CMD"),
    "scip": ("SCIP_PY", "SCIP_CMD"),
    "glpk": ("GLPK_CMD",),
}
_CBC_NAMES = ("cbc", "pulp_cbc_cmd", "coin_cmd")
_CAUTIOUS = ("-heuristics", "off")
_GRACE = 0.25  # seconds for a stopped solver to write what it has


@cache
def find_solver(name: str) -> str:
    """PuLP's name for an installed solver, or "cbc"."""
    if name.lower() in _CBC_NAMES:
        find_cbc()
        return "cbc"
    known = {each.lower(): (each,) for each in pulp.listSolvers()} | _ALIASES
    if name.lower() not in known:
        raise unknown("solver", name, ["cbc", *known])
    with warnings.catch_warnings(action="ignore"):
        for candidate in known[name.lower()]:
            if pulp.getSolver(candidate, msg=False).available():
                return candidate
    advice = (
        "install tugbench[highs]" if "highs" in name.lower() else "install it, with any licence"
    )
    raise InputError(f"PuLP cannot find the solver {name!r}: {advice}, or use solver=cbc")


def solve_mip(
    model: Mip, solver: str, clock: Clock, threads: int, seed: int, cautious: bool = False
) -> Answer:
    """Run a solver that `find_solver` has named, until it ends or the clock expires.

    A `cautious` CBC does without the steps in which it has been seen to abort.
    """
    with tempfile.TemporaryDirectory(prefix="tugbench-") as name:
        folder = Path(name)
        model.problem.writeMPS(str(folder / "model.mps"))
        if not (left := clock.remaining):
            return Answer()
        seconds = left - min(1.0, 0.03 * left)
        if solver == "cbc":
            command = _cbc_command(seconds, threads, seed, model.wants_solver_cuts)
            command[2:2] = [*_branching_flags(model, folder), *(_CAUTIOUS if cautious else ())]
        else:
            script = str(Path(__file__).with_name("pulp_process.py"))
            deadline = time.monotonic() + seconds  # its imports take their share
            command = [sys.executable, "-P", script, solver, str(deadline), str(threads)]
        began = time.perf_counter()
        code = _run(command, folder, clock)
        if solver == "cbc" and code < 0 and _is_plainly_infeasible(command, folder, clock):
            return Answer(bound=math.inf)
        time_used = 1.0 if clock.expired else (time.perf_counter() - began) / seconds
        in_time = time_used < 1
        log = (folder / "log").read_text(errors="replace")
        if (solver == "cbc" and code != 0) or not (folder / "answer").exists():
            last_words = log.strip().rpartition("\n")[2][:200]
            failure = (
                f"the solver {solver} ended with code {code}: {last_words}" if in_time else None
            )
            return Answer(
                bound=logged_bound(log) if solver == "cbc" else -math.inf, failure=failure
            )
        text = (folder / "answer").read_text()
    if solver == "cbc":
        return read_cbc(text, log, time_used)
    answer = Answer(**json.loads(text))
    # A solver that runs out of time while it preprocesses may call the model infeasible.
    return answer if in_time or answer.bound < math.inf else Answer()


def _is_plainly_infeasible(command: list[str], folder: Path, clock: Clock) -> bool:
    """CBC 2.10 crashes as it writes a solution after this verdict, and its log is then lost."""
    if clock.expired or b"Cbc0010I" in (folder / "log").read_bytes():  # it had begun to search
        return False
    has_ended = _run(command[: command.index("-solution")], folder, clock) == 0
    return has_ended and b"infeasible - tightenPrimalBounds!" in (folder / "log").read_bytes()


def _cbc_command(seconds: float, threads: int, seed: int, cuts: bool) -> list[str]:
    options = {"sec": seconds, "timeMode": "elapsed", "randomCbcSeed": 1 + seed % 10**9, "ratio": 0}
    options["preprocess"] = "off"  # it cuts off optima, even of four movements in small numbers
    options["cuts"] = "on" if cuts else "off"
    if threads > 1:
        options["threads"] = 100 + threads  # CBC's code for a repeatable parallel search
    flags = [word for key, value in options.items() for word in (f"-{key}", str(value))]
    return [find_cbc().path, "model.mps", *flags, "-solve", "-solution", "answer"]


def _branching_flags(model: Mip, folder: Path) -> list[str]:
    """Given an order, trying out branches costs CBC more time than it saves."""
    if not (ranks := model.branching_order()):
        return []
    rows = [f"{name},{rank}\n" for name, rank in ranks.items()]  # the rest have rank 1,000
    (folder / "ranks.csv").write_text("".join(["name,priority\n", *rows]))
    flag = "-priorityIn" if find_cbc().version.startswith("2.") else "-readPriorities"
    return [flag, "ranks.csv", "-strong", "0", "-trust", "0"]


def _run(command: list[str], folder: Path, clock: Clock) -> int:
    """Returns the exit code. No process outlives this call."""
    with (folder / "log").open("wb") as log:
        process = psutil.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        while process.poll() is None and not clock.expired:
            time.sleep(0.005)
        if process.poll() is None and sys.platform != "win32":
            with contextlib.suppress(psutil.Error):
                process.send_signal(signal.SIGINT)
                process.wait(_GRACE)
    finally:
        with contextlib.suppress(psutil.Error):
            for member in [*process.children(recursive=True), process]:
                with contextlib.suppress(psutil.Error):
                    member.kill()
    return process.wait() or 0
