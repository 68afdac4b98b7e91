"""Tuning a study's methods, from its file to `tuned.toml`."""

import glob
import importlib.util
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.instances.suites import SUITES
from experiments.running.runner import Progress, local_workers
from experiments.studies import store
from experiments.studies.out_folder import check_free, publishing
from models.problem.errors import InputError, MethodError
from workbench.files.cells.output import check_target
from workbench.files.contents.fleets import is_fleet_list
from workbench.studies.run import job_count
from workbench.studies.study_file import FORMAT
from workbench.studies.tuning_file import TuningFile, read_tuning

if TYPE_CHECKING:
    import pandas as pd

    from experiments.exhibits.report import Report

TUNED, FOLDER = "tuned.toml", "tuning"


@dataclass(frozen=True)
class Tuning:
    """`study` is the file to run. `chosen` has each tuned method's values, by its label."""

    study: Path
    chosen: dict[str, dict[str, Any]]
    trials: "pd.DataFrame" = field(repr=False)


def tune_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    trials: int | None = None,
) -> Tuning:
    """Search the methods' `ranges` on the training instances, and write `out`/tuned.toml.

    `study` is a TOML file or a dict of the same form. Runs that `out` holds are not done again.
    `trials` replaces the number in `[tune]`. A failed trial gives a warning.

    The study is written to a file, so name functions as "file.py:function". Only the training
    instances may be given as objects. Each point of a `grid` is tuned separately, and `only`
    applies to the test instances alone.
    """
    return tune_and_report(checked_tuning(study, Path(out), trials), Path(out), jobs)[0]


def checked_tuning(
    source: str | os.PathLike[str] | Mapping[str, Any], out: Path, trials: int | None
) -> TuningFile:
    """Read a study to tune, and refuse whatever would keep `out`/tuned.toml from being written."""
    if not all(map(importlib.util.find_spec, ("optuna", "tomli_w"))):
        raise InputError(
            "tuning needs Optuna and Tomli-W, which are the extra `tune`: in tugbench's folder, "
            "run pip install '.[tune]'"
        )

    file = read_tuning(source, trials)
    check_target(out / TUNED, [] if isinstance(source, Mapping) else [source])
    study_text(file.content, file.folder, out)  # refuses now what could not be written at the end
    return file


def tune_and_report(
    file: TuningFile, out: Path, jobs: int | None, progress: Progress | None = None
) -> tuple[Tuning, "Report"]:
    """All but tuned.toml goes in a folder of its own, so that the study can be run in `out` too."""
    from experiments.tuning.report import write_tuning_report
    from experiments.tuning.search import TrialRunner, search

    design, folder, jobs = file.design, out / FOLDER, job_count(jobs)
    check_free(out, [TUNED])
    check_free(folder, ["trials.csv", "report.html"])
    with store.writing(folder) as writer:
        with local_workers(jobs) as workers:
            runner = TrialRunner(design, writer, workers)
            histories = search(design, runner, progress or (lambda done, total: None))
        report, trials = write_tuning_report(design, histories, folder)
        for caution in report.cautions:
            warnings.warn(caution, stacklevel=3)
        chosen = {}
        for history in histories:
            if history.winner is None:
                raise MethodError(
                    f"no values of {history.method.label} ran without failure, so {out / TUNED} "
                    f"is not written. The causes are in {folder / 'trials.csv'}"
                )
            chosen[history.method.label] = dict(history.tried[history.winner])
        content = file.with_values(list(chosen.values()))
        with publishing(out) as draft:
            (draft / TUNED).write_text(study_text(content, file.folder, out), encoding="utf-8")
    return Tuning(out / TUNED, chosen, trials), report


_HEADER = "# Written by `tugbench tune`. Paths start from this file's folder.\n"


def study_text(content: Mapping[str, Any], folder: Path, target: Path) -> str:
    """`content` has paths from `folder`, and the text has them from `target`."""
    import tomli_w

    try:
        way = os.path.relpath(folder.resolve(), target.resolve())
    except ValueError:  # on another drive
        way = str(folder.resolve())
    moved = _Mover(folder, Path(way)).study(_storable(content, "the study"))
    return _HEADER + tomli_w.dumps({"format": FORMAT, **moved})


def _storable(value: Any, key: str) -> Any:
    import tomli_w

    if isinstance(value, Mapping):
        return {name: _storable(x, name) for name, x in value.items() if x is not None}
    if isinstance(value, list | tuple):
        return [_storable(each, key) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    try:
        tomli_w.dumps({key: value})
    except TypeError:
        raise InputError(
            f"{key}: tuned.toml cannot hold {value!r:.60}. Name a function as "
            '"file.py:function", and a test instance by its suite, family or file'
        ) from None
    return value


def _names_code(given: object) -> bool:
    """The study has been checked, and no built-in method or term has this in its name."""
    return isinstance(given, str) and ".py" in given.lower()


def _changed(table: Any, **changes: Callable[[Any], Any]) -> Any:
    """A copy, with a change to each of these keys, or to every item of a list there."""

    def each(change: Callable[[Any], Any], value: Any) -> Any:
        return list(map(change, value)) if isinstance(value, list) else change(value)

    if not isinstance(table, dict):
        return table
    return {key: each(changes[key], x) if key in changes else x for key, x in table.items()}


@dataclass(frozen=True)
class _Mover:
    """`way` leads from the new folder to the old `folder`."""

    folder: Path
    way: Path

    def study(self, top: dict[str, Any]) -> dict[str, Any]:
        return _changed(
            self._side_files(top),
            objective=self._code,
            instances=self._instance,
            methods=self._method,
            reference=self._method,
        )

    def _side_files(self, table: Any) -> Any:
        fleets = dict.fromkeys(("fleet", "fleets", "ships_for"), self._fleet)
        return _changed(table, rules=self._file, sailing=self._file, **fleets)

    def _instance(self, entry: Any) -> Any:
        if isinstance(entry, str):
            return self._pattern(entry)
        return _changed(self._side_files(entry), path=self._pattern)

    def _method(self, entry: Any) -> Any:
        def extended(table: Any) -> Any:
            return _changed(table, extend=self._code)

        if isinstance(entry, str):
            return self._code(entry)
        if isinstance(entry, dict) and "command" in entry:  # it runs where it was tuned
            return {**entry, "folder": self._file(entry.get("folder", ""))}
        if _names_code(entry.get("method") if isinstance(entry, dict) else None):
            return _changed(entry, method=self._code)  # a plug-in's parameters are its own affair
        return _changed(entry, params=extended, grid=extended)

    def _file(self, given: Any) -> Any:
        return (self.way / given).as_posix() if isinstance(given, str) else given

    def _fleet(self, given: Any) -> Any:
        return given if is_fleet_list(given) else self._file(given)

    def _code(self, given: Any) -> Any:
        return self._file(given) if _names_code(given) else given

    def _pattern(self, pattern: str) -> str:
        """In the order in which a study's `instances` are looked for."""
        if pattern in SUITES:
            return pattern
        if (self.folder / pattern).is_file():
            return self._file(pattern)
        if pattern.startswith("~") or not glob.glob(pattern, root_dir=self.folder, recursive=True):
            return pattern
        return Path(glob.escape(str(self.way)), pattern).as_posix()
