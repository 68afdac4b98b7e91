"""The inside of a worker: it reads requests from standard input, and answers on standard output."""

import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from experiments.provenance import environment
from experiments.running import watching
from experiments.running.worker import end_family, is_orphan, start_time
from experiments.studies.store import RunRow, encode_front
from experiments.studies.user_files import Version
from models.contract.budget import Budget
from models.contract.front import Front
from models.contract.method import AnyMethod
from models.problem.errors import InputError, MethodError
from models.problem.instance import Instance
from models.problem.pair import Pair


class Session:
    """Holds what was sent once for many runs."""

    def __init__(self) -> None:
        self._methods: dict[str, tuple[AnyMethod, Budget]] = {}
        self._instances: dict[str, Instance] = {}

    def environment(self) -> str:
        """What this process runs on, which on a cluster may differ from the caller's."""
        return environment()

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """For `Worker.call`."""
        return function(*arguments)

    def load_method(self, key: str, pickled: bytes) -> None:
        """Keep a method with its budget. If it has code of the user's, watch that code's files."""
        self._methods[key] = pickle.loads(pickled)
        if _versions(self._methods[key][0]):
            watching.start()

    def warm_up(self, key: str, for_harbour: bool) -> None:
        """Compile the method, which must not count in its first run's time."""
        method, _ = self._methods[key]
        if method.warm_up is not None:
            method.warm_up(for_harbour)

    def load_instance(self, key: str, pickled: bytes, forget_others: bool) -> None:
        """Keep an instance for later runs."""
        if forget_others:
            self._instances.clear()
        self._instances[key] = pickle.loads(pickled)

    def prepare(self, instance: str, method_key: str) -> None:
        """Compile what this instance needs, which must not count as a hung run."""
        method, _ = self._methods[method_key]
        if method.load is not None:
            method.load(self._instances[instance])

    def run(self, instance: str, method_key: str, seed: int) -> tuple[object, object, object]:
        """The `row`, the `front` and the `files` of a `Finished`."""
        method, budget = self._methods[method_key]
        found = method(self._instances[instance], budget, seed)
        files = tuple(watching.end_run(_versions(method)))
        if isinstance(found, Front):
            return RunRow.of_front(found), encode_front(found), files
        return RunRow.of_result(found), None, files


def _versions(method: AnyMethod) -> list[Version]:
    """Of the user's functions that a method runs: itself, its extension and its objectives."""
    goals = method.objective if isinstance(method.objective, Pair) else [method.objective]
    values = [*method.settings.values(), *(getattr(goal, "code", None) for goal in goals)]
    return [value for value in values if isinstance(value, Version)]


def serve() -> None:
    """Call the methods of a `Session` as the parent asks, until it closes the pipe or dies."""
    # The pipes move to private descriptors, so that a method may print or read as it likes.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, args=(int(sys.argv[1]),), daemon=True).start()
    session = Session()
    while True:
        try:
            name, arguments = pickle.load(requests)
        except EOFError:
            return
        answer: tuple[str | None, Any]
        try:
            answer = None, getattr(session, name)(*arguments)
        except (InputError, MethodError) as error:
            answer = str(error), None
        except BaseException as error:  # a user's code may raise anything, SystemExit too
            where = "".join(traceback.format_tb(error.__traceback__)[-4:])
            answer = f"{type(error).__name__}: {error}\n{where}".rstrip(), None
        sys.stdout.flush()
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except BrokenPipeError:  # the writer was killed
            os._exit(1)


def _end_with_parent(parent: int) -> None:
    started = start_time(parent)
    while not is_orphan(parent, started):
        time.sleep(0.2)
    end_family(os.getpid())
