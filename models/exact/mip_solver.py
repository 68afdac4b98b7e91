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

from models.exact.big_m import BigM
from models.problem.budget import Clock
from models.problem.errors import InputError, unknown

_ALIASES = {
    "highs": ("HiGHS", "HiGHS_CMD"),
    "gurobi": ("GUROBI", "GUROBI_CMD"),
    "cplex": ("CPLEX_PY", "CPLEX_CMD"),
    "scip": ("SCIP_PY", "SCIP_CMD"),
    "glpk": ("GLPK_CMD",),
}
_CBC_NAMES = ("cbc", "pulp_cbc_cmd", "coin_cmd")
_GRACE = 0.25  # seconds for a stopped solver to write what it has


class Answer(NamedTuple):
    """`bound` is infinite for a model proven infeasible. `values` are not yet to be trusted."""

    values: Mapping[str, float] | None = None
    bound: float = -math.inf
    failure: str | None = None


@cache
def find_solver(name: str) -> str:
    """PuLP's name for an installed solver, or "cbc"."""
    if name.lower() in _CBC_NAMES:
        cbc_path()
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


@cache
def cbc_path() -> str:
    with warnings.catch_warnings(action="ignore"):
        for kind in ("PULP_CBC_CMD", "COIN_CMD"):
            if hasattr(pulp, kind) and (solver := getattr(pulp, kind)(msg=False)).available():
                return str(solver.path)
    raise InputError("PuLP cannot find CBC: install pulp[cbc]")


def solve_mip(model: BigM, solver: str, clock: Clock, threads: int, seed: int) -> Answer:
    with tempfile.TemporaryDirectory(prefix="tugbench-") as name:
        folder = Path(name)
        model.problem.writeMPS(str(folder / "model.mps"))
        if clock.expired:
            return Answer()
        seconds = clock.remaining - min(1.0, 0.03 * clock.remaining)
        if solver == "cbc":
            command = _cbc_command(seconds, threads, seed, model.wants_solver_cuts)
        else:
            script = str(Path(__file__).with_name("pulp_process.py"))
            command = [sys.executable, "-P", script, solver, str(seconds), str(threads)]
        began = time.perf_counter()
        code = _run(command, folder, clock)
        in_time = time.perf_counter() - began < seconds and not clock.expired
        log = (folder / "log").read_text(errors="replace")
        if code != 0 or not (folder / "answer").exists():
            last_words = log.strip().rpartition("\n")[2][:200]
            failure = (
                f"the solver {solver} ended with code {code}: {last_words}" if in_time else None
            )
            return Answer(
                bound=_logged_bound(log) if solver == "cbc" else -math.inf, failure=failure
            )
        text = (folder / "answer").read_text()
    answer = read_cbc(text, log) if solver == "cbc" else Answer(**json.loads(text))
    # A solver that runs out of time while it preprocesses may call the model infeasible.
    return answer if in_time or answer.bound < math.inf else Answer()


def _cbc_command(seconds: float, threads: int, seed: int, cuts: bool) -> list[str]:
    options = {"sec": seconds, "timeMode": "elapsed", "randomCbcSeed": 1 + seed % 10**9, "ratio": 0}
    options["cuts"] = "on" if cuts else "off"
    if threads > 1:
        options["threads"] = 100 + threads  # CBC's code for a repeatable parallel search
    flags = [word for key, value in options.items() for word in (f"-{key}", str(value))]
    return [cbc_path(), "model.mps", *flags, "-solve", "-solution", "answer"]


def read_cbc(solution: str, log: str) -> Answer:
    verdict, *lines = solution.splitlines() or [""]
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return Answer(bound=math.inf)
    rows = [line.replace("**", "").split() for line in lines]
    values = {row[1]: float(row[2]) for row in rows if len(row) >= 3}
    if verdict.startswith("Optimal - objective value"):
        return Answer(values, float(verdict.split()[-1]))
    # Newer versions end so even on a gap of 0. The printed bound says how much is proven.
    if verdict.startswith("Optimal (within gap tolerance)") and (
        final := re.search(r"^Lower bound: +(-?[\d.]+(?:e[+-]?\d+)?)$", log, re.MULTILINE)
    ):
        return Answer(values, float(final[1]))
    return Answer(None if "no integer solution" in verdict else values, _logged_bound(log))


def _logged_bound(log: str) -> float:
    bounds = re.findall(r"best possible (-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)[ )]", log)
    # CBC prints 1e+50 or more for "none yet".
    return float(bounds[-1]) if bounds and abs(float(bounds[-1])) < 1e15 else -math.inf


def _run(command: list[str], folder: Path, clock: Clock) -> int:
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
