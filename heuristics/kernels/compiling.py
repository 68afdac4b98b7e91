"""The one way in which loops are compiled."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from ((?:models|heuristics)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile with Numba, and cache the code on disk wherever some folder can be written.

    Kernels run without Numba's memory runtime: they cannot allocate, and count no references.
    """
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is pasted into its callers, for hot loops."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    def build(cache: bool) -> Function:
        compiler = numba.njit(
            cache=cache,
            nogil=True,
            error_model="numpy",
            _nrt=False,
            no_cfunc_wrapper=True,
            **options,
        )
        return cast(Function, compiler(function))

    # Numba watches only a kernel's own file, though the code holds all that the kernel calls.
    # It names the cache after the function, so a new name is a new cache.
    function.__qualname__ += f"_{source_key(function.__module__)}"
    try:
        return build(cache=True)
    except RuntimeError:  # Numba could write neither beside the source nor in the user's cache
        return build(cache=False)


@cache
def source_key(module: str) -> str:
    """A hash of a module's source, and of all of ours that it imports, however indirectly."""
    texts: dict[str, str] = {}
    waiting = [module]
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
