"""The SQLite file of a study. Rows are only ever added, and by one writer.

It uses a rollback journal. A write-ahead log needs memory that all readers share, and so can
corrupt a file on a network file system.

The format is the file's `PRAGMA user_version`. Reading leaves an earlier format as it is. Running a
study adds the columns and tables that it lacks, after which older releases may refuse the file.
`fronts` has each run's points as JSON, with their schedules compressed by zlib; such a run's
`value` in `runs` is its least in the first objective. `files` has the paths that a user's function
used, with the hashes of what it read.
"""

import contextlib
import json
import os
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from experiments.studies.design import Configuration, RunId, Study, short_key
from experiments.studies.user_files import FileUse
from models.contract.front import Front
from models.contract.result import Result
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule, schedule_to_list

FILE = "study.sqlite"
FORMAT = 4  # 2 added columns to `runs`, 3 the table `fronts`, and 4 `files` and more columns
_APPLICATION = 0x54554742  # "TUGB"
_PATIENCE = 600.0  # seconds; a reader and the writer wait for each other
_RUN_ID = (
    "instance TEXT NOT NULL, method TEXT NOT NULL, run INTEGER NOT NULL, seed INTEGER NOT NULL"
)
_TABLES = {
    "plans": "id INTEGER PRIMARY KEY, created TEXT NOT NULL, plan TEXT NOT NULL",
    "instances": "key TEXT PRIMARY KEY, instance TEXT NOT NULL",
    "methods": "key TEXT PRIMARY KEY, settings TEXT NOT NULL",
    "environments": "id INTEGER PRIMARY KEY, environment TEXT NOT NULL UNIQUE",
    "runs": f"""{_RUN_ID}, environment INTEGER NOT NULL REFERENCES environments,
        status TEXT NOT NULL, value INTEGER, lower_bound INTEGER, makespan INTEGER,
        total_waiting INTEGER, evaluations INTEGER, seconds REAL NOT NULL,
        trace TEXT NOT NULL, schedule TEXT NOT NULL, PRIMARY KEY (instance, method, run, seed)""",
    "failures": f"id INTEGER PRIMARY KEY, {_RUN_ID}, cause TEXT NOT NULL",
    "fronts": f"""{_RUN_ID}, front TEXT NOT NULL, schedules BLOB NOT NULL,
        PRIMARY KEY (instance, method, run, seed)""",
    "files": """edition TEXT NOT NULL, path BLOB NOT NULL, hash TEXT,
        folder BLOB NOT NULL, working_folder BLOB NOT NULL""",
}
# The columns of `runs` since format 2. SQLite does not round a fraction in an INTEGER column.
_LATER = {
    "found_by": "TEXT",
    **dict.fromkeys(("delay", "fuel", "tugs_used"), "INTEGER"),
    "reason": "TEXT",
    "tardiness": "INTEGER",
    "decisions": "INTEGER",
}


class StoreError(OSError):
    """A write failed. What was committed before is safe."""


class EmptyStore(InputError):
    """The study was stopped before its plan was written."""


class StoredFile(NamedTuple):
    """A `FileUse`, with the function's folder and the working folder of that time."""

    version: str
    path: str
    hash: str | None
    folder: str
    working_folder: str


class RunRow(NamedTuple):
    """The columns of `runs` from `status` on. `trace` and `schedule` are JSON."""

    status: str
    value: float | None = None
    lower_bound: float | None = None
    makespan: int | None = None
    total_waiting: int | None = None
    evaluations: int | None = None
    seconds: float = 0.0
    trace: str = "[]"
    schedule: str = "[]"
    found_by: str | None = None
    delay: float | None = None
    fuel: float | None = None
    tugs_used: float | None = None
    reason: str | None = None
    tardiness: float | None = None
    decisions: int | None = None

    @classmethod
    def of_result(cls, result: Result) -> "RunRow":
        """The row of a run of one objective."""
        terms = result.terms or {}
        return cls(
            status=result.status,
            value=result.value,
            lower_bound=result.lower_bound,
            makespan=result.makespan,
            total_waiting=result.total_waiting,
            evaluations=result.evaluations,
            seconds=result.seconds,
            trace=json.dumps(result.trace),
            schedule=json.dumps(schedule_to_list(result.schedule)),
            found_by=result.found_by,
            delay=terms.get("delay"),
            fuel=terms.get("fuel"),
            tugs_used=terms.get("tugs"),
            reason=_storable(result.reason),
            tardiness=terms.get("tardiness"),
            decisions=result.decisions,
        )

    @classmethod
    def of_front(cls, front: Front) -> "RunRow":
        """The row of a run of two objectives, whose value is its least in the first.

        A front is another method's only if none of its points is the method's own.
        """
        finders = dict.fromkeys(str(point.found_by) for point in front.points)
        return cls(
            status=front.status,
            value=front.values[0][0] if front.points else None,
            evaluations=front.evaluations,
            seconds=front.seconds,
            found_by=front.method if front.method in finders else " and ".join(finders) or None,
            reason=_storable(front.reason),
        )


class Finished(NamedTuple):
    """A run's end: its `row`, or the cause of its `failure`. `front` is from `encode_front`."""

    id: RunId
    environment: str = ""
    row: RunRow = RunRow("failed")
    failure: str | None = None
    front: tuple[str, bytes] | None = None
    files: tuple[FileUse, ...] = ()


class Writer:
    """Adds plans and runs to a store that `writing` has locked."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._environments: dict[str, int] = {}
        self._hashes: dict[tuple[str, str], set[str | None]] = defaultdict(set)
        self._written: set[str] = set()  # by any function, since the store was opened
        for file in self.files():
            self._hashes[file.version, file.path].add(file.hash)

    def begin(self, study: Study) -> None:
        """Make this study the folder's newest plan. Earlier plans and their runs stay."""
        plan = json.dumps(study.plan())
        self.describe(study.instances, (*study.configurations, *study.references))
        with self._db as db:
            if db.execute("SELECT plan FROM plans ORDER BY id DESC").fetchone() != (plan,):
                now = datetime.now(UTC).isoformat(timespec="seconds")
                db.execute("INSERT INTO plans (created, plan) VALUES (?, ?)", (now, plan))

    def describe(
        self, instances: Iterable[Instance], configurations: Iterable[Configuration]
    ) -> None:
        """Keep what the keys of runs stand for."""
        with self._db as db:
            texts = [(short_key(each), json.dumps(each.to_dict())) for each in instances]
            db.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?)", texts)
            methods = [(each.key, json.dumps(each.settings)) for each in configurations]
            db.executemany("INSERT OR IGNORE INTO methods VALUES (?, ?)", methods)

    def values(self) -> dict[RunId, Any]:
        """Of every stored run: None if it found no schedule."""
        rows = self._db.execute("SELECT instance, method, run, seed, value FROM runs")
        return {RunId._make(key): value for *key, value in rows}

    def stored(self) -> set[RunId]:
        """The keys of all stored runs."""
        return stored_runs(self._db)

    def files(self) -> list[StoredFile]:
        """The files that the users' functions read or wrote in the stored runs."""
        return stored_files(self._db)

    def add(self, ended: Iterable[Finished]) -> list[Finished]:
        """Store runs in one commit, since each waits for the disk. Returns them as stored.

        A run fails if it read another content of a file than the stored runs of its version did.
        """
        ended = list(ended)
        self._written.update(use.path for each in ended for use in each.files if use.hash is None)
        with self._db as db:
            ended = list(map(self._add_files, ended))
            for finished in ended:
                if finished.failure is not None:
                    values = (*finished.id, _storable(finished.failure))
                    db.execute("INSERT INTO failures VALUES (NULL, ?, ?, ?, ?, ?)", values)
                else:
                    row = (*finished.id, self._environment(finished.environment), *finished.row)
                    db.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)
                    if finished.front is not None:
                        front = (*finished.id, *finished.front)
                        db.execute("INSERT INTO fronts VALUES (?, ?, ?, ?, ?, ?)", front)
        return ended

    def _add_files(self, finished: Finished) -> Finished:
        new = [use for use in finished.files if use.hash not in self._hashes[use[:2]]]
        read: dict[tuple[str, str], set[str | None]] = {}
        for use in new:
            hashes = read.setdefault(use[:2], set(self._hashes[use[:2]]))
            hashes.add(use.hash)
            if len(hashes) > 1 and None not in hashes and use.path not in self._written:
                cause = (
                    f"{use.path} changed while the study ran: run the study again. "
                    "If each run makes this file anew, make it a temporary file"
                )
                return Finished(finished.id, failure=cause)
        for version, path, content in new:
            self._hashes[version, path].add(content)
            # As bytes, since the name of a file need not be valid text.
            name, *folders = map(os.fsencode, (path, version.origin.folder, os.getcwd()))
            row = str(version), name, content, *folders
            self._db.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?)", row)
        return finished

    def _environment(self, text: str) -> int:
        if text not in self._environments:
            self._db.execute("INSERT OR IGNORE INTO environments VALUES (NULL, ?)", (text,))
            found = self._db.execute("SELECT id FROM environments WHERE environment = ?", (text,))
            self._environments[text] = found.fetchone()[0]
        return self._environments[text]


def newest_plan(db: sqlite3.Connection) -> dict[str, Any]:
    """The `Study.plan` of the study that last ran in this store."""
    return json.loads(db.execute("SELECT plan FROM plans ORDER BY id DESC").fetchone()[0])


def stored_settings(db: sqlite3.Connection) -> dict[str, dict[str, Any]]:
    """The `Configuration.settings` of every method that has run, by its key."""
    return {key: json.loads(text) for key, text in db.execute("SELECT key, settings FROM methods")}


def stored_environments(db: sqlite3.Connection) -> dict[int, dict[str, Any]]:
    """Each `provenance.environment` in which a run was made, by its number."""
    return {key: json.loads(text) for key, text in db.execute("SELECT * FROM environments")}


def stored_instances(db: sqlite3.Connection) -> dict[str, str]:
    """Each instance as JSON, by its key."""
    return dict(db.execute("SELECT key, instance FROM instances"))


def selected(db: sqlite3.Connection, columns: Iterable[str]) -> str:
    """What to select for columns of `runs`. Reading never migrates: a folder may be read-only."""
    missing = _missing_columns(db)
    return ", ".join("NULL" if column in missing else column for column in columns)


def _missing_columns(db: sqlite3.Connection) -> list[str]:
    present = {name for _, name, *_ in db.execute("PRAGMA table_info(runs)")}
    return [column for column in _LATER if column not in present]


def stored_runs(db: sqlite3.Connection) -> set[RunId]:
    """The keys of all stored runs, under whatever plan."""
    return set(map(RunId._make, db.execute("SELECT instance, method, run, seed FROM runs")))


def stored_files(db: sqlite3.Connection) -> list[StoredFile]:
    """The files that the users' functions read or wrote in the stored runs."""
    rows = db.execute("SELECT * FROM files") if _format(db) >= 4 else ()
    return [
        StoredFile(version, os.fsdecode(path), content, *map(os.fsdecode, folders))
        for version, path, content, *folders in rows
    ]


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[Writer]:
    """Lock the folder, and open its store in the current format. Both are made if absent."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder} is in use: another process is running a study in it") from None
    except NotImplementedError:
        raise InputError(
            f"the file system of {folder} has no locks, so a study is not safe there: "
            "use a local folder, and copy it afterwards"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None
    path = folder / FILE
    try:
        with lock, contextlib.closing(sqlite3.connect(path, timeout=_PATIENCE)) as db:
            is_current = (
                not _is_empty(db, path) and _format(db) == FORMAT and not _missing_columns(db)
            )
            # This also folds in a write-ahead log that a killed run of version 0.1 left behind.
            db.executescript("PRAGMA journal_mode = DELETE; PRAGMA synchronous = FULL;")
            if not is_current:
                _upgrade(db)
            yield Writer(db)
    except sqlite3.Error as error:
        raise StoreError(
            f"cannot write {path}: {error}. The finished runs are kept; run again to go on"
        ) from error


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view, also while a writer is at work."""
    path = folder / FILE
    if not path.is_file():
        raise InputError(f"{folder} holds no {FILE}: give the folder that `tugbench run` wrote")
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=_PATIENCE)) as db:
            db.execute("BEGIN")
            is_empty = _is_empty(db, path)
            if is_empty or not db.execute("SELECT 1 FROM plans").fetchone():
                if not is_empty and db.execute("SELECT 1 FROM runs").fetchone():
                    raise InputError(
                        f"{folder} holds a tuning, whose report `tugbench tune` writes"
                    )
                raise EmptyStore(f"{path} holds no study yet: run it again")
            yield db
    except sqlite3.Error as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _upgrade(db: sqlite3.Connection) -> None:
    """Add what an empty or an earlier store lacks, in one transaction, which a kill undoes."""
    with db:
        db.execute("BEGIN")
        for table, columns in _TABLES.items():
            db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
        for column in _missing_columns(db):
            db.execute(f"ALTER TABLE runs ADD COLUMN {column} {_LATER[column]}")
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _storable(text: str | None) -> str | None:
    """SQLite refuses the lone surrogates that a file's name may bring into a message."""
    return text and text.encode(errors="replace").decode()


def _format(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _is_empty(db: sqlite3.Connection, path: Path) -> bool:
    """Refuses anything but an empty file or a store that this version can read."""
    try:
        if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return True
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} is damaged or is no study ({error}); it is left as it is"
        ) from None
    if db.execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
        raise InputError(f"{path} is a database of another program; it is left as it is")
    if (version := _format(db)) > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this tugbench reads up to {FORMAT}: upgrade tugbench"
        )
    return False


def encode_front(front: Front) -> tuple[str, bytes]:
    """A front's figures as JSON, and apart from them its schedules, which are seldom read.

    Neighbouring points share most jobs, so their schedules compress well together.
    """
    bare = replace(front, points=tuple(point._replace(schedule=()) for point in front.points))
    jobs = [[(j.ship, j.tugs, j.start, j.end) for j in point.schedule] for point in front.points]
    figures, schedules = (json.dumps(x, separators=(",", ":")) for x in (bare.to_dict(), jobs))
    return figures, zlib.compress(schedules.encode())


def decode_front(figures: str) -> Front:
    """The front with these encoded figures. Its points have empty schedules."""
    return Front.from_dict(json.loads(figures))


def decode_schedules(schedules: bytes) -> list[Schedule]:
    """The schedules of an encoded front, in the order of its points."""
    return [
        tuple(Job(ship, tuple(tugs), start, end) for ship, tugs, start, end in jobs)
        for jobs in json.loads(zlib.decompress(schedules))
    ]
