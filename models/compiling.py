"""The one way in which loops are compiled."""

import contextlib
import hashlib
import re
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import typeof, types
from numba.core.registry import CPUDispatcher

from models.lean_compiling import FragmentCache, FragmentCompiler, ProgramCache, ProgramCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from ((?:models|heuristics)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile with Numba, and cache the code on disk wherever some folder can be written.

    Kernels run without Numba's memory runtime: they cannot allocate, and count no references.
    """
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is pasted into its callers, for hot loops.

    A kernel that others call is compiled once for each set of argument types, never for a
    constant's value. So use this one where a constant should fold away.
    """
    return _compiled(function, forceinline=True)


def entry_point(function: Any, *examples: object) -> Callable[..., Any]:
    """A kernel's code for arguments of just these types, which a call then does not check.

    For a kernel that takes many arrays, the check costs more than a small evaluation.
    """
    return function.compile(tuple(map(typeof, examples)))


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    pipeline, cache_kind = FragmentCompiler, FragmentCache

    def add_overload(self, made: Any) -> None:
        self.overloads[tuple(made.signature.args)] = made  # and no entry for calls from Python

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile it anew for each constant, even the 0 from which a counter starts.
        named = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(types.unliteral, args)), named)


class _Kernel(CPUDispatcher):
    """A kernel as Python calls it. Only this one pays for the code that unpacks arguments."""

    pipeline, cache_kind = ProgramCompiler, ProgramCache

    @cached_property
    def _callee(self) -> _Callee:
        options = {**self.targetoptions, "no_cpython_wrapper": True}
        return _dispatcher(_Callee, self.py_func, "callee", options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)


def _compiled(function: Function, **options: bool) -> Function:
    # Numba watches only a kernel's own file, though the code holds all that the kernel calls.
    key = source_key(function.__module__ or "")
    return cast(Function, _dispatcher(_Kernel, function, key, _OPTIONS | options))


def _dispatcher(kind: type[CPUDispatcher], function: Any, key: str, options: dict[str, Any]) -> Any:
    """Numba names the cache after the function, so a new `key` in that name is a new cache."""
    renamed = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    update_wrapper(renamed, function)
    renamed.__qualname__ += f"_{key}"
    dispatcher = kind(renamed, targetoptions=options, pipeline_class=kind.pipeline)
    with contextlib.suppress(RuntimeError):  # no folder can be written, not even the user's cache
        dispatcher._cache = kind.cache_kind(renamed)
    return dispatcher


@cache
def source_key(module: str) -> str:
    """A hash of a module's source, and of all of ours that it imports, however indirectly."""
    texts: dict[str, str] = {}
    waiting = [module, "models.lean_compiling"]
    while waiting:
        if (name := waiting.pop()) not in texts:
            texts[name], imported = _source_and_imports(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest()[:12]


@cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    path = _ROOT.joinpath(*str(module).split(".")).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = []
    for origin, names in _OWN_IMPORT.findall(text):
        is_package = _ROOT.joinpath(*origin.split(".")).is_dir()
        imported += [f"{origin}.{n}" for n in re.findall(r"\w+", names)] if is_package else [origin]
    return text, imported
