"""Writing a study for another folder, with each of its paths leading to the same file."""

import glob
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from experiments.instances.suites import SUITES
from models.problem.errors import InputError
from workbench.files.contents.fleets import is_fleet_list
from workbench.studies.study_file import FORMAT

_HEADER = "# Written by `tugbench tune`. Paths start from this file's folder.\n"


def study_text(content: Mapping[str, Any], folder: Path, target: Path) -> str:
    """`content` has paths from `folder`, and the text has them from `target`."""
    try:
        way = os.path.relpath(folder.resolve(), target.resolve())
    except ValueError:  # on another drive
        way = str(folder.resolve())
    moved = _Mover(folder, Path(way)).study(_storable(content, "the study"))
    return _HEADER + tomli_w.dumps({"format": FORMAT, **moved})


def _storable(value: Any, key: str) -> Any:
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
