"""Noting, inside a worker, the files that each of a user's functions reads and writes.

A function may keep what it has read for later runs, so all that it has read so far counts for each
run. It has its own copies of the user's modules, so it never uses what another function has read.
"""

import contextlib
import importlib.util
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from experiments.studies.user_files import ABSENT, FileUse, Origin, Version, content_hash, is_users

_EVENTS = {"open", "os.rename", "sqlite3.connect", "ctypes.dlopen", "subprocess.Popen", "os.system"}
_CLOCK_TICK = 0.02  # seconds by which the times of files may lag the clock

_watches: dict[Origin, "_Watch"] = {}
_active: list["_Watch"] = []  # the innermost last: a method calls the objective
_shared: set[str] = set()  # the modules that are not the user's; empty outside a worker
_hashes: dict[str, tuple[object, str]] = {}  # by path, with the file's stamp
_noting = threading.local()


class _Watch:
    """What one function has done with files in this process."""

    def __init__(self) -> None:
        self.called: set[Origin] = set()
        self._read: dict[str, set[str]] = {}  # hashes, by path
        self._written: set[str] = set()  # since the last run
        self._latest: dict[str, tuple[object, str]] = {}  # stamps and hashes, since the last run
        self._updatable: dict[str, str] = {}  # open for reading and writing, with first hashes
        self._arguments: set[str] = set()  # of the programs that this run started
        self._first_program = float("inf")
        self._modules: dict[str, ModuleType] = {}
        self._imports: object = None

    def read(self, path: str, may_write: bool = False) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            return
        stamp = _stamp(path)
        if stamp and stamp[0] > self._first_program:  # the output of a program that it started
            return
        if path not in self._latest or self._latest[path][0] != stamp:
            self._latest[path] = stamp, _hash(path)
            self._keep(path, self._latest[path][1])
        if may_write:
            self._updatable.setdefault(path, self._latest[path][1])

    def write(self, path: str) -> None:
        if not path.endswith(".pyc"):
            self._written.add(path)

    def start_program(self, words: list[str]) -> None:
        """Its own reads cannot be seen, so the files that its command names stand for them."""
        self._first_program = min(self._first_program, time.time() - _CLOCK_TICK)
        program = [shutil.which(word) or word for word in words[:1]]
        self._arguments.update(filter(None, map(_users_path, [*program, *words[1:]])))

    def end_run(self) -> set[tuple[str, str | None]]:
        """All that it has read, and what it has written since the last run, as in `FileUse`."""
        for path in filter(os.path.isfile, self._arguments):
            self.read(path)
        self._written.update(path for path, was in self._updatable.items() if _hash(path) != was)
        for path, (stamp, _) in self._latest.items():
            if stamp and not os.path.exists(path):  # a temporary file
                del self._read[path]
        for path in self._written & self._read.keys():
            self._keep(path, _hash(path))
        uses: set[tuple[str, str | None]] = {(p, None) for p in self._written if os.path.isfile(p)}
        self._written, self._latest, self._arguments = set(), {}, set()
        self._first_program = float("inf")
        return uses | {(path, each) for path, hashes in self._read.items() for each in hashes}

    def _keep(self, path: str, content: str) -> None:
        """ABSENT and two other hashes are enough to show that a file keeps changing."""
        if len(hashes := self._read.setdefault(path, set())) < 3:
            hashes.add(content)

    def show_modules(self) -> None:
        sys.modules.update(self._modules)
        self._imports = len(sys.modules), next(reversed(sys.modules))

    def hide_modules(self) -> None:
        names = set(self._modules)
        # An objective comes here at each evaluation, and has seldom imported anything.
        if self._imports != (len(sys.modules), next(reversed(sys.modules))):
            for name in sys.modules.keys() - _shared - names:
                members = getattr(sys.modules[name], "__dict__", {})
                file = members.get("__file__")
                folders = members.get("__path__", ()) if "__spec__" in members else ()
                place = file or next(iter(folders), "")
                is_own = isinstance(place, str) and os.path.isabs(place) and is_users(place)
                (names if is_own else _shared).add(name)
                if is_own and place.endswith((".so", ".pyd")):  # loaded with no `open`
                    self.read(place)
        self._modules = {name: sys.modules.pop(name) for name in names if name in sys.modules}


def start() -> None:
    """Watch users' functions in this process from now on. It cannot be undone."""
    if not _shared:
        _shared.update(sys.modules)
        sys.addaudithook(_note)


@contextlib.contextmanager
def watching(origin: Origin) -> Iterator[None]:
    """Meanwhile, files and imports count as this function's. Before `start`, it does nothing."""
    if not _shared:
        yield
        return
    watch = _watches.get(origin) or _watches.setdefault(origin, _Watch())
    if _active:
        _active[-1].called.add(origin)
        _active[-1].hide_modules()
    _active.append(watch)
    watch.show_modules()
    try:
        yield
    finally:
        watch.hide_modules()
        _active.remove(watch)
        if _active:
            _active[-1].show_modules()


def end_run(versions: list[Version]) -> list[FileUse]:
    """The files on which a run of these functions rests. Each answers for others that it calls."""
    uses, seen = [], {version.origin for version in versions}
    for version in versions:
        origins = [version.origin]
        while origins:
            if watch := _watches.get(origins.pop()):
                uses += [FileUse(version, *use) for use in watch.end_run()]
                origins += watch.called - seen
                seen |= watch.called
    return uses


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or not _active or getattr(_noting, "is_busy", False):
        return
    _noting.is_busy = True  # hashing opens files too
    try:
        _note_files(_active[-1], event, arguments)
    finally:
        _noting.is_busy = False


def _note_files(watch: _Watch, event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("subprocess.Popen", "os.system"):
        command = arguments[event == "subprocess.Popen"]
        parts = list(map(os.fsdecode, command if isinstance(command, list) else [command]))
        watch.start_program([*parts, *(word for part in parts for word in part.split())])
    elif not (path := _users_path(arguments[event == "os.rename"])):
        return
    elif event == "sqlite3.connect":
        name = os.fsdecode(arguments[0]).removeprefix("file:").partition("?")[0]
        watch.read(_users_path(name) or path, may_write=True)
    elif event == "ctypes.dlopen":
        watch.read(path)
    elif event == "os.rename" or arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
        watch.write(path)
    elif path.endswith(".pyc"):  # it stands for its source, which an import need not open
        with contextlib.suppress(ValueError):
            path = importlib.util.source_from_cache(path)
        if is_users(path):
            watch.read(path)
    elif not _is_for_traceback():
        watch.read(path, may_write=bool(arguments[2] & os.O_RDWR))


def _users_path(given: object) -> str | None:
    """As an absolute path, if it is a path of the user's."""
    if not isinstance(given, str | bytes | os.PathLike) or "\0" in (path := os.fsdecode(given)):
        return None
    # Links are kept, since one may be pointed elsewhere; but ".." leads up from a link's target.
    path = os.path.realpath(path) if os.pardir in path else os.path.abspath(path)
    return path if is_users(path) else None


def _is_for_traceback() -> bool:
    """A warning shows a line of the script that runs the study, which the function does not use."""
    frame = sys._getframe(3).f_back  # the caller of `tokenize.open`, if that opens the file
    return frame is not None and frame.f_globals.get("__name__") == "linecache"


def _stamp(path: str) -> tuple[float, float, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime, status.st_ctime, status.st_size


def _hash(path: str) -> str:
    """A large file is hashed once, and not in every run."""
    if (stamp := _stamp(path)) is None:
        return ABSENT
    if path in _hashes and _hashes[path][0] == stamp:
        return _hashes[path][1]
    is_settled = time.time() - stamp[1] > _CLOCK_TICK  # or a change might keep the stamp
    _hashes[path] = stamp if is_settled else None, content_hash(path)
    return _hashes[path][1]
