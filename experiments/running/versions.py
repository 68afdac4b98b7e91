"""Telling the stored runs of a user's function apart by the files that it read.

A *version* is a function together with one content of each file that it reads. Its number is part
of a method's settings, so runs of different versions have different keys, as after an edit of code.

A log that the function writes, or a cache that it rewrites, does not count. Moving the project's
folder changes no version. Files are compared on the machine that runs the study, so a run that read
a file which only a cluster's workers have is repeated at every call.
"""

import contextlib
import functools
import itertools
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from experiments.studies.design import Configuration, Study
from experiments.studies.store import StoredFile
from experiments.studies.user_files import ABSENT, Origin, Version, content_hash
from models.problem.pair import Pair


class Versions:
    """Gives each function the first version whose stored files are unchanged, or else a new one."""

    def __init__(self, files: Iterable[StoredFile]) -> None:
        self._files: dict[str, list[StoredFile]] = defaultdict(list)
        for file in files:
            self._files[file.version].append(file)
        self._chosen: dict[Origin, Version] = {}
        self._hash = functools.cache(content_hash)

    def of_study(self, study: Study) -> Study:
        """The study, with each of the user's functions in its present version."""
        return replace(
            study,
            objective=self._of_objective(study.objective),
            configurations=tuple(map(self.of_configuration, study.configurations)),
            references=tuple(map(self.of_configuration, study.references)),
        )

    def of_configuration(self, configuration: Configuration) -> Configuration:
        """The same for one method."""
        settings = {name: self._of(value) for name, value in configuration.method.settings.items()}
        objective = self._of_objective(configuration.method.objective)
        method = replace(configuration.method, settings=settings, objective=objective)
        return replace(configuration, method=method)

    def _of_objective(self, goal: Any) -> Any:
        if isinstance(goal, Pair):
            return Pair(*map(self._of_objective, goal))
        return replace(goal, code=self._of(goal.code)) if goal.is_own else goal

    def _of(self, value: Any) -> Any:
        if not isinstance(value, Version):
            return value
        if value.origin not in self._chosen:
            self._chosen[value.origin] = self._choose(value.origin)
        return self._chosen[value.origin]

    def _choose(self, origin: Origin) -> Version:
        changed = None
        for number in itertools.count(1):
            version = Version.of(origin, number)
            if version in self._chosen.values():  # by the same code in another folder
                continue
            if version not in self._files:
                break
            if not (changed := next(self._changed(self._files[version], origin.folder), None)):
                break
        if changed:
            warnings.warn(
                f"{changed} has changed, so the runs that used it are stale and will be repeated",
                stacklevel=1,
            )
        return version

    def _changed(self, files: list[StoredFile], folder: str) -> Iterator[str]:
        hashes: dict[str, set[str | None]] = defaultdict(set)
        for file in files:
            hashes[file.path].add(file.hash)
        for file in files:
            # Several contents mean that the runs themselves keep changing it, as they do a cache.
            contents = hashes[file.path] - {None, ABSENT}
            if file.hash is None or (contents and contents != {file.hash}):
                continue
            places = [place for place in _places(file, folder) if self._hash(place) != ABSENT]
            yield from (place for place in places if self._hash(place) != file.hash)
            if not places and file.hash != ABSENT and None not in hashes[file.path]:
                yield file.path


def _places(file: StoredFile, folder: str) -> Iterator[str]:
    """Where the function might find the file now: it may have moved, or be run from elsewhere."""
    yield file.path
    for then, now in ((file.folder, folder), (file.working_folder, os.getcwd())):
        with contextlib.suppress(ValueError):  # on another drive
            yield os.path.normpath(os.path.join(now, os.path.relpath(file.path, then)))
