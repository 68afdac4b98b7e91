"""Finding a user's function, given as a callable or as "file.py:function"."""

import contextlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from experiments.studies.user_files import Origin
from models.problem.errors import InputError
from workbench.plugins.blame import described
from workbench.plugins.pickled import PickledFunction
from workbench.plugins.source import SourceFunction


class Code(Protocol):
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


def check_call(
    name: str, code: Code, arguments: Sequence[str], params: Mapping[str, Any] | None = None
) -> None:
    """Load the function once now, to find faults early."""
    try:
        with code.function() as function:
            signature = signature_of(function)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} fails as it is imported: {described(error)}") from None
    try:
        signature.bind(*arguments, **(params or {}))
    except TypeError as error:
        call = ", ".join(arguments if params is None else [*arguments, "**params"])
        raise InputError(
            f"{name.removesuffix('()')}{signature} is called as ({call}), which fails: {error}"
        ) from None
