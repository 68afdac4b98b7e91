"""The file and line of a user's code at which something went wrong."""

import functools
import inspect
import sysconfig
import traceback
from pathlib import Path
from typing import Any

OUR_PACKAGES = ("workbench", "experiments", "heuristics", "models")
_OUR_FOLDERS = [Path(__file__).parents[2] / package for package in OUR_PACKAGES]
_LIBRARIES = tuple(sysconfig.get_paths()[name] for name in ("stdlib", "purelib", "platlib"))


def is_installed(path: str) -> bool:
    return path.startswith((*_LIBRARIES, "<frozen")) or "site-packages" in path


def raised_at(error: BaseException) -> str:
    """As " (file, line N)": the user's innermost frame, and not one of a library that they call."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not any(map(Path(frame.f_code.co_filename).is_relative_to, _OUR_FOLDERS))
    ]
    # Frames of compiled extensions name sources that are not Python's. A user's may be installed.
    own = [f for f in frames if not is_installed(f[0]) and not f[0].endswith((".pyx", ".pxi"))]
    return _place(*(own or frames[:1])[-1]) if frames else ""


def defined_at(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return _place(code.co_filename, code.co_firstlineno) if code else ""


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ") + raised_at(error)


def _place(file: str, line: int) -> str:
    return f" ({file}, line {line})"
