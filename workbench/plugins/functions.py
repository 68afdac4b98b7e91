"""A user's function: finding it, calling it, and naming the line at which it fails.

It is given as a callable or as "file.py:function". Besides a search, it may state a variant of
the problem: an objective, or an extension of `milp`'s model.
"""

import contextlib
import inspect
import math
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from experiments.studies.user_files import OUR_FOLDERS, Origin, Version, is_installed
from models.contract.scaling import MOST_VALUE
from models.problem.decimals import plain
from models.problem.errors import InputError, MethodError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import BREACHED, Breach, Objective, OwnObjective
from models.problem.schedule import Schedule
from workbench.plugins.pickled import PickledFunction, code_of
from workbench.plugins.source import SourceFunction
from workbench.plugins.variants import declared_sum


class Code(Protocol):
    """A user's function, ready to call while `function()` is open, and where it came from."""

    @property
    def origin(self) -> Origin: ...

    def function(self) -> contextlib.AbstractContextManager[Callable[..., Any]]: ...


@dataclass(frozen=True)
class Direct:
    """A callable that stays in this process."""

    callable: Callable[..., Any]
    origin = Origin("", "")

    @contextlib.contextmanager
    def function(self) -> Iterator[Callable[..., Any]]:
        yield self.callable


def find_code(source: Any, folder: Path, serialised: bool, default: str = "") -> tuple[str, Code]:
    """The function's name, and its code. `default` is the function of a file that names none."""
    if callable(source):
        name = getattr(source, "__name__", type(source).__name__)
        return name, PickledFunction.of(source) if serialised else Direct(source)
    text = str(source)
    file, _, function = text.rpartition(":") if re.search(r":\w*$", text) else (text, "", "")
    if not (function := function or default):
        raise InputError(f'{text!r} names no function: write "{file}:function"')
    return f"{Path(file).name}:{function}", SourceFunction.read(folder / file, function)


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """An annotation may name what is imported only under TYPE_CHECKING."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def first_parameter(name: str, code: Code) -> str:
    """The name of the function's first parameter, by which a policy is told from a search."""
    return next(iter(_signature(name, code).parameters), "")


def _signature(name: str, code: Code) -> inspect.Signature:
    try:
        with code.function() as function:
            return signature_of(function)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} fails as it is imported: {described(error)}") from None


def check_call(
    name: str, code: Code, arguments: Sequence[str], params: Mapping[str, Any] | None = None
) -> None:
    """Load the function once now, to find faults early."""
    signature = _signature(name, code)
    try:
        signature.bind(*arguments, **(params or {}))
    except TypeError as error:
        call = ", ".join(arguments if params is None else [*arguments, "**params"])
        raise InputError(
            f"{name.removesuffix('()')}{signature} is called as ({call}), which fails: {error}"
        ) from None


@dataclass(frozen=True)
class UserFunction:
    """Its failures name the user's file and line. `role` says what the function is for."""

    role: str
    name: str
    code: Code

    @classmethod
    def find(
        cls, role: str, arguments: tuple[str, ...], source: Any, folder: Path, serialised: bool
    ) -> "UserFunction":
        """Load a callable or "file.py:function", and check that it takes these arguments."""
        name, code = find_code(source, folder, serialised)
        name = f"{name}()" if callable(source) else name
        check_call(name, code, arguments)
        return cls(role, name, code)

    @property
    def version(self) -> Version:
        """The hash of its code, by which a store tells its runs apart."""
        return Version.of(self.code.origin)

    def __call__(self, *arguments: Any) -> Any:
        with self.code.function() as function:
            try:
                return function(*arguments)
            except (Exception, SystemExit) as error:
                raise MethodError(f"{self.role} {self.name} raised {described(error)}") from error


@dataclass(frozen=True)
class _Measure:
    """Jobs go in the order of the ships, so that a sum of floats is the same in every method."""

    function: UserFunction
    at_least: Objective | None

    def __call__(self, instance: Instance, schedule: Schedule) -> float:
        index = harbour_of(instance).index
        jobs = sorted(schedule, key=lambda job: index[job.ship])
        returned = self.function(instance, jobs)
        is_pair = isinstance(returned, tuple) and len(returned) == 2
        value, violation = returned if is_pair else (returned, 0)
        if not _is_number(value):
            way_out = "return a number, or math.inf to forbid the schedule, or (value, violation)"
            raise self._refusal(returned, way_out)
        if not isinstance(violation, Real | np.bool_) or not float(violation) >= 0:
            way_out = "a violation is a number: 0 where your rule is kept, and else above 0"
            raise self._refusal(returned, way_out)
        if value != math.inf and not -MOST_VALUE < value < BREACHED:  # true of NaN too
            way_out = "return a number between -10^15 and 10^15, or math.inf to forbid the schedule"
            raise self._refusal(returned, way_out)
        if violation:
            return Breach.of(plain(float(violation))) if violation < math.inf else math.inf
        if value == math.inf:
            return math.inf
        return self._as_declared(plain(float(value)), instance, schedule)

    def _as_declared(self, value: float, instance: Instance, schedule: Schedule) -> float:
        if self.at_least is None or value >= (least := self.at_least.value(instance, schedule)):
            return value
        if math.isclose(value, least, rel_tol=1e-12):  # the same sum, but for rounding in floats
            return least
        jobs = "; ".join(f"{job.ship} at {job.start} by {', '.join(job.tugs)}" for job in schedule)
        raise self._refusal(
            value,
            f"it is declared to be at least {self.at_least}, which is {least} for this schedule. "
            f"Correct the function or its at_least. The schedule is: {jobs}",
        )

    def _refusal(self, value: object, way_out: str) -> MethodError:
        with self.function.code.function() as function:
            place = _defined_at(function)
        shown = "NaN" if _is_number(value) and value != value else f"{value!r:.60}"
        return MethodError(f"the objective {self.function.name}{place} returned {shown}: {way_out}")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Real) and not isinstance(value, bool)


def own_objective(source: Any, folder: Path, serialised: bool) -> OwnObjective:
    """The objective of a user's `function(instance, schedule)`."""
    found = UserFunction.find("the objective", ("instance", "schedule"), source, folder, serialised)
    with found.code.function() as function:
        declared = getattr(function, "at_least", None)
    least = None if declared is None else declared_sum(declared)
    return OwnObjective(
        found.name, function=_Measure(found, least), code=found.version, at_least=least
    )


def extension(source: Any, folder: Path, serialised: bool) -> UserFunction:
    """A user's `function(model)`, which edits the model of `milp` before it is solved."""
    return UserFunction.find("the extension", ("model",), source, folder, serialised)


def raised_at(error: BaseException) -> str:
    """As " (file, line N)": the user's innermost frame, and not one of a library that they call."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(OUR_FOLDERS)
    ]
    # Frames of compiled extensions name sources that are not Python's. A user's may be installed.
    own = [f for f in frames if not is_installed(f[0]) and not f[0].endswith((".pyx", ".pxi"))]
    return _place(*(own or frames[:1])[-1]) if frames else ""


def _defined_at(function: Any) -> str:
    code = code_of(function)
    return _place(code.co_filename, code.co_firstlineno) if code else ""


def described(error: BaseException) -> str:
    """An error's kind, message and place, in one line."""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + raised_at(error)


def _place(file: str, line: int) -> str:
    return f" ({file}, line {line})"
