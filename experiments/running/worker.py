"""A worker process, seen from outside. Whatever a run does to it, the caller gets an answer."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from experiments.studies.design import Task
from experiments.studies.store import Finished
from models.problem.objectives import is_harbour
from models.problem.pair import Pair

_START_SECONDS = 600.0  # imports and a first compilation, on a slow machine
_MOST_INSTANCES = 256
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# Our own packages come first on the path, so that a user's models.py cannot shadow them.
_PROGRAM = """
import sys
plain, sys.path = sys.path, [*sys.path, sys.argv[2]]
from experiments.running.worker_process import serve
sys.path = [*plain, *sys.argv[2:]]
serve()
"""


class WorkerFailure(Exception):
    """A request raised, hung, or ended the process."""


class Worker:
    """Starts its process when first needed, and again after a run has hung or killed it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._environment = ""
        self._methods: set[tuple[str, bool]] = set()
        self._instances: set[str] = set()
        self._prepared: tuple[str, str] | None = None
        self._closed = False
        self._starting = threading.Lock()

    def run(self, task: Task) -> Finished:
        """Do one run. An error, a hang or a crash comes back as its `failure`."""
        key, configuration = task.id, task.configuration
        try:
            self._start()
            goal = configuration.method.objective
            use = key.method, isinstance(goal, Pair) or is_harbour(task.instance, goal)
            if use not in self._methods:
                pickled = pickle.dumps((configuration.method, configuration.budget))
                self._ask(_START_SECONDS, "load_method", key.method, pickled)
                self._ask(_START_SECONDS, "warm_up", *use)
                self._methods.add(use)
            if key.instance not in self._instances:
                if full := len(self._instances) >= _MOST_INSTANCES:
                    self._instances.clear()
                pickled = pickle.dumps(task.instance)
                self._ask(_START_SECONDS, "load_instance", key.instance, pickled, full)
                self._instances.add(key.instance)
            if self._prepared != (key.instance, key.method):
                self._ask(_START_SECONDS, "prepare", key.instance, key.method)
                self._prepared = key.instance, key.method
            request = "run", key.instance, key.method, key.seed
            row, front, files = self._ask(configuration.hang_limit(task.instance), *request)
        except WorkerFailure as failure:
            return Finished(key, failure=str(failure))
        return Finished(key, self._environment, row, front=front, files=files)

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Call a function of ours in the process."""
        self._start()
        return self._ask(_START_SECONDS, "call", function, *arguments)

    def close(self) -> None:
        """Ends any run in progress. Another thread may call it."""
        with self._starting:
            self._closed = True
        if self._process is not None:
            end_family(self._process.pid)
            self._process.wait()

    def _start(self) -> None:
        if self._process is not None and self._process.poll() is None:
            return
        paths = [str(Path(__file__).parents[2]), *sys.path]
        command = [sys.executable, "-P", "-c", _PROGRAM, str(os.getpid()), *paths]
        with self._starting:
            if self._closed:
                raise WorkerFailure("the study was stopped")
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD, "PYTHONHASHSEED": "0"},
                start_new_session=True,  # Ctrl-C reaches the writer alone, and a kill takes CBC too
            )
        self._methods, self._instances, self._prepared = set(), set(), None
        self._environment = self._ask(_START_SECONDS, "environment")

    def _ask(self, seconds: float, request: str, *arguments: object) -> Any:
        process, hung = self._process, threading.Event()
        assert process is not None and process.stdin and process.stdout  # noqa: PT018

        def give_up() -> None:
            hung.set()
            end_family(process.pid)

        watchdog = threading.Timer(min(seconds, threading.TIMEOUT_MAX), give_up)
        watchdog.daemon = True
        watchdog.start()
        try:
            pickle.dump((request, arguments), process.stdin)
            process.stdin.flush()
            failure, answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1)
            end_family(process.pid)
            code = process.wait()
            if hung.is_set():
                raise WorkerFailure(
                    f"timed out: no answer after {seconds:g} s (see `timeout`)"
                ) from None
            how = f"signal {-code}" if code < 0 else f"exit code {code}"
            raise WorkerFailure(f"the worker process died ({how})") from None
        finally:
            watchdog.cancel()
        if failure is not None:
            raise WorkerFailure(failure)
        return answer


_HAS_GROUPS = sys.platform != "win32"


def end_family(pid: int) -> None:
    """Kill a process that leads its own session, and all that it started."""
    if _HAS_GROUPS:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
        return
    with contextlib.suppress(psutil.Error):
        head = psutil.Process(pid)
        for member in [*head.children(recursive=True), head]:
            with contextlib.suppress(psutil.Error):
                member.kill()


def start_time(pid: int) -> float | None:
    """None for a process that has ended. With its pid, this tells a process from any later one."""
    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
    except psutil.NoSuchProcess:
        return None


def is_orphan(parent: int, parent_start: float | None) -> bool:
    """Windows gives an orphan no new parent, so there the old one must be looked up."""
    if _HAS_GROUPS:
        return os.getppid() != parent
    return parent_start is None or start_time(parent) != parent_start
