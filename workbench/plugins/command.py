"""A user's program, in any language, as a method.

It is started with no shell, reads an instance's JSON, and writes a result's. Of that, only the
schedule is believed, once it is checked. `evaluations` and `trace` are kept as the program's own
claims. The rest is not read, so its bound is never a reference and never proves a run optimal.
"""

import contextlib
import dataclasses
import functools
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any

from experiments.studies.design import CODE_HASH, COMMAND, digest, hang_seconds
from experiments.studies.user_files import ABSENT, content_hash
from models.contract.budget import Budget
from models.contract.evidence import broken_rules
from models.contract.method import Method, Outcome
from models.contract.result import Improvement, Result
from models.problem.errors import InputError, MethodError, fields, number, unknown, whole
from models.problem.instance import Instance
from models.problem.objectives import Objective
from workbench.files.cells.documents import read_json

_LIMITS = ("time_limit", "evaluations")
_OF_THE_RUN = ("instance", "result", "seed", "objective", *_LIMITS)
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")
_EXAMPLE = '["./solver", "{instance}", "{result}", "{seed}"]'
_KEEPER = str(Path(__file__).with_name("keeper.py"))
_STDERR_BYTES = 2000
_MOST_RESULT_BYTES = 64 * 2**20  # several times a schedule of the most ships
_ROUNDING = 1e-5  # of a value in a trace: C prints six digits by default


@dataclasses.dataclass(frozen=True)
class Command:
    """The solver of a command, whose `words` have placeholders. It runs in `folder`.

    In a study, `hashes` has each file that it may name, as it was when the study was read.
    """

    words: tuple[str, ...]
    folder: Path
    timeout: float | None = None
    hashes: Mapping[str, str] | None = None

    def __call__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int,
        params: Mapping[str, Any],
    ) -> Outcome:
        """One run. Any failure is a MethodError, with the end of the program's stderr."""
        seconds = self.timeout or hang_seconds(budget)
        with tempfile.TemporaryDirectory(prefix="tugbench-") as scratch:
            given, written = Path(scratch, "instance.json"), Path(scratch, "result.json")
            # The rules are always written, so that a program need not know the default ones.
            content = instance.to_dict() | {"rules": instance.rules.to_list()}
            del content["name"]
            given.write_text(json.dumps(content), encoding="utf-8")
            values = {
                **params,
                **{name: getattr(budget, name) for name in _LIMITS},
                "instance": str(given),
                "result": str(written),
                "seed": seed,
                "objective": objective.name if objective.is_own else objective.key,
            }
            line = [self._program(params), *(_filled(word, values) for word in self.words[1:])]
            stderr = bytearray()
            try:
                with _finished(line, self.folder, scratch, seconds, stderr):
                    self._require_unchanged(params)
                    return _outcome(written, instance, objective)
            except MethodError as error:
                said = stderr.decode(errors="replace").strip()
                raise MethodError(f"{self.words[0]} {error}{_with_stderr(said)}") from None

    def check(self, instance: Instance, budget: Budget) -> None:
        """Refuse a budget that leaves a placeholder with no value."""
        for name in _LIMITS:
            if name in _placeholders(self.words) and getattr(budget, name) is None:
                raise InputError(
                    f"the command's {{{name}}} has no value: set {name}, or take it out of the "
                    "command"
                )
        if budget.start:
            raise InputError("a command takes no first schedule: name its file in the command")

    def method(self, objective: Objective, params: Mapping[str, Any]) -> Method[Objective]:
        """The method with these parameters. A file that is already in `hashes` keeps its hash."""
        _check_placeholders(self.words, params)
        name = f"{Path(self._program(params)).name} (command)"  # never that of a built-in method
        command, settings = self, {}
        if self.hashes is not None:
            now = self._files(params)
            hashes = {word: self.hashes.get(word, now[word]) for word in now}
            command = dataclasses.replace(self, hashes=hashes)
            code = digest({word: each for word, each in hashes.items() if each != ABSENT})[:16]
            settings = {**params, COMMAND: subprocess.list2cmdline(self.words), CODE_HASH: code}
        return Method(
            name,
            command,
            objective,
            dict(params),
            settings,
            warm_up=functools.partial(command._warm_up, params),
            check=command.check,
            takes_start=False,
        )

    def _warm_up(self, params: Mapping[str, Any], is_harbour: bool) -> None:
        """Hash the files off the clock."""
        if self.hashes is not None:
            self._files(params)

    def _program(self, params: Mapping[str, Any]) -> str:
        """As a shell finds it: on the PATH, unless it has a folder."""
        word = _filled(self.words[0], params)
        path = self.folder / word
        if found := shutil.which(str(path) if os.path.dirname(word) else word):
            return os.path.abspath(found) if not os.path.isabs(found) else found
        if not path.is_file():
            where = f"there is no file {path}" if os.path.dirname(word) else "it is not on the PATH"
            raise InputError(f"the program {word!r} is missing: {where}. Build or install it first")
        if not os.access(path, os.X_OK):
            raise InputError(
                f"{path} is not executable: compile it, put its interpreter before it in the "
                "command, or use chmod +x"
            )
        raise InputError(f'the program {word!r} is not on the PATH: write "./{word}"')

    def _files(self, params: Mapping[str, Any]) -> dict[str, str]:
        """The hash of the program, and of each word or part of one, as in --config=a.ini."""
        fixed = [word for word in self.words if _placeholders([word]).isdisjoint(_OF_THE_RUN)]
        program, *words = (_filled(word, params) for word in fixed)
        parts = [part for word in words for part in (word, *re.split(r"[=,;:@]", word))]
        parts += [word.partition("=")[2] for word in words]
        paths = {part: str(self.folder / part) for part in parts} | {program: self._program(params)}
        return {word: _hash(path) for word, path in paths.items()}

    def _require_unchanged(self, params: Mapping[str, Any]) -> None:
        """Or the run would be stored under the key of other files."""
        if self.hashes is None:
            return
        for word, now in self._files(params).items():
            if now != self.hashes[word]:
                raise MethodError(
                    f"names {word}, which has changed since the study began: run it again. If the "
                    "program writes that file, put {seed} in its name"
                )


def command_method(
    given: object,
    objective: Objective,
    params: Mapping[str, Any],
    folder: Path,
    in_study: bool = False,
    timeout: float | None = None,
) -> Method[Objective]:
    """The method of a list of words. Whatever can be refused with no budget is refused now."""
    if not (isinstance(given, list | tuple) and given):
        raise InputError(f"a command is a list of words, such as {_EXAMPLE}, not {given!r:.60}")
    for word in given:
        if type(word) not in (int, float) and not isinstance(word, str | os.PathLike):
            raise InputError(f"each word of a command is text, as in {_EXAMPLE}, not {word!r:.60}")
    if not folder.is_dir():
        raise InputError(f"the command's folder {folder} does not exist")
    command = Command(tuple(map(str, given)), folder.absolute(), timeout, {} if in_study else None)
    return command.method(objective, params)


def _placeholders(words: Iterable[str]) -> set[str]:
    found = (match[1] for word in words for match in _PLACEHOLDER.finditer(word))
    return {name for name in found if name is not None}


def _check_placeholders(words: tuple[str, ...], params: Mapping[str, Any]) -> None:
    used = _placeholders(words)
    for name in sorted(used.difference(_OF_THE_RUN, params)):
        raise InputError(
            f"{unknown('placeholder', name, [*_OF_THE_RUN, *params])}. Give a parameter its "
            "value in params or --param, and write {{ and }} for plain braces"
        )
    for name in ("instance", "result"):
        if name not in _placeholders(words[1:]):
            raise InputError(f"the command has no argument with {{{name}}}: write it as {_EXAMPLE}")
    if not _placeholders(words[:1]).isdisjoint(_OF_THE_RUN):
        raise InputError(f"a command begins with its program, as in {_EXAMPLE}")
    for name, value in params.items():
        if name in _OF_THE_RUN:
            raise InputError(f"{{{name}}} is filled in for each run: rename the parameter {name}")
        if name not in used:
            raise InputError(
                f"the parameter {name} would have no effect: add {{{name}}} to the command"
            )
        if not isinstance(value, str | int | float):
            raise InputError(
                f"the command's {{{name}}} needs a number, text, true or false, not {value!r:.60}"
            )
    if any("\0" in str(each) for each in (*words, *params.values())):
        raise InputError("a command cannot hold a null character")


def _filled(word: str, values: Mapping[str, Any]) -> str:
    """In one pass, so that braces in a value stay as they are."""

    def text(match: re.Match[str]) -> str:
        value = match[0][0] if match[1] is None else values[match[1]]
        return str(value).lower() if isinstance(value, bool) else str(value)

    return _PLACEHOLDER.sub(text, word)


def _hash(path: str) -> str:
    try:
        status = os.stat(path)
    except OSError:
        return ABSENT
    return _hash_at(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.cache
def _hash_at(path: str, stamp: object) -> str:
    """A large program is read once, and not in every run."""
    return content_hash(path)


@contextlib.contextmanager
def _finished(
    line: list[str], folder: Path, scratch: str, seconds: float, stderr: bytearray
) -> Iterator[None]:
    """Entered once the program has ended well. On leaving, all that it started is killed, its
    scratch folder is removed, and `stderr` has the end of what it wrote there."""
    pipe = subprocess.PIPE
    command = [sys.executable, "-P", _KEEPER, scratch, *line]
    with (
        subprocess.Popen(
            command, 0, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, start_new_session=True
        ) as keeper,
        ThreadPoolExecutor(2) as readers,
    ):
        assert keeper.stdin and keeper.stdout and keeper.stderr  # noqa: PT018
        with keeper.stdin:
            readers.submit(_keep_end, keeper.stderr, stderr)
            try:
                answer = readers.submit(keeper.stdout.readline).result(min(seconds, 1e6))
            except TimeoutError:
                raise MethodError(f"timed out after {seconds:g} s (see `timeout`)") from None
            if not answer:
                raise MethodError("was killed")
            if code := int(answer):
                how = f"signal {-code}" if code < 0 else f"exit code {code}"
                raise MethodError(f"failed with {how}")
            yield


def _keep_end(stream: IO[bytes], end: bytearray) -> None:
    while chunk := stream.read(2**16):
        end[:] = (end + chunk)[-_STDERR_BYTES:]


def _with_stderr(said: str) -> str:
    """A study shows a failure's first line, so the program's last line goes there too."""
    if not said:
        return ""
    *earlier, last = said.splitlines()
    return f". Its stderr ends: {last[-200:]}" + (f"\n{said}" if earlier or last[200:] else "")


def _outcome(path: Path, instance: Instance, objective: Objective) -> Outcome:
    """An empty schedule means that it found none."""
    if not path.is_file():
        raise MethodError("wrote no file at {result}")
    if path.stat().st_size > _MOST_RESULT_BYTES:
        raise MethodError(f"wrote a result of over {_MOST_RESULT_BYTES >> 20} MB")
    try:
        top = fields(read_json(path), "the result", ("schedule",), None)
        stated = Result.from_dict({"schedule": top["schedule"], "trace": top.get("trace") or []})
        count = top.get("evaluations")
        count = None if count is None else whole(count, "evaluations", 0, 2**62)
        if not stated.schedule:
            return Outcome(None, evaluations=count)
        if causes := broken_rules(instance, stated.schedule):
            raise MethodError(f"returned a wrong schedule: {causes}")
        trace = _claimed_trace(stated.trace, count, objective.value(instance, stated.schedule))
    except InputError as error:
        cause = str(error).replace(str(path), "{result}")
        raise MethodError(f"wrote a result that cannot be used: {cause}") from None
    return Outcome(stated.schedule, evaluations=count, trace=trace)


def _claimed_trace(
    points: tuple[Improvement, ...], count: int | None, value: float
) -> tuple[Improvement, ...]:
    """Its improvements. They cannot be verified, but may not contradict the checked `value`."""
    kept: list[Improvement] = []
    evaluations, seconds = 0, 0.0
    for position, point in enumerate(points, start=1):
        place = f"trace, point {position}"
        most = 2**62 if count is None else count
        evaluations = whole(point.evaluations, f"{place}: evaluations", evaluations, most)
        if number(point.seconds, f"{place}: seconds") < seconds:
            raise InputError(f"{place}: the seconds must begin at 0 or more, and never fall")
        seconds, claimed = point.seconds, number(point.value, f"{place}: value")
        if math.isclose(claimed, value, rel_tol=_ROUNDING):
            claimed = value
        if claimed < value < math.inf:
            raise InputError(
                f"{place} claims {claimed}, and the schedule's value is {value}: trace the "
                "study's objective, or write no trace"
            )
        if not kept or claimed < kept[-1].value:
            kept.append(Improvement(evaluations, seconds, claimed))
    return tuple(kept)
