"""The file and line of a user's code at which something went wrong."""

import functools
import inspect
import traceback
from types import CodeType
from typing import Any

from experiments.studies.user_files import OUR_FOLDERS, is_installed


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


def code_of(function: Any) -> CodeType | None:
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    return getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)


def defined_at(function: Any) -> str:
    code = code_of(function)
    return _place(code.co_filename, code.co_firstlineno) if code else ""


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ") + raised_at(error)


def _place(file: str, line: int) -> str:
    return f" ({file}, line {line})"
