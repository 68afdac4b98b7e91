"""A callable from a running program. It travels by value, with what it refers to."""

import functools
import hashlib
import inspect
import io
import marshal
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from experiments.study import digest
from models.problem.errors import InputError
from workbench.plugins.blame import OUR_PACKAGES, is_installed


@dataclass(frozen=True)
class PickledFunction:
    pickled: bytes
    fingerprint: str

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "PickledFunction":
        reader = _Reader()
        try:
            fingerprint = digest(reader.content(function))
            by_value = reader.modules - {"__main__"} - cloudpickle.list_registry_pickle_by_value()
            for name in by_value:
                cloudpickle.register_pickle_by_value(sys.modules[name])
            try:
                _Pickler(pickled := io.BytesIO()).dump(function)
                return cls(pickled.getvalue(), fingerprint)
            finally:
                for name in by_value:
                    cloudpickle.unregister_pickle_by_value(sys.modules[name])
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"{function!r} cannot be sent to a worker process: {error}") from None

    @contextmanager
    def function(self) -> Iterator[Callable[..., Any]]:
        yield _unpickled(self.pickled)


class _Pickler(cloudpickle.Pickler):
    """Keeps the names of files, which cloudpickle drops, so that a failure can name its place."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


@functools.lru_cache(maxsize=64)
def _unpickled(pickled: bytes) -> Any:
    return pickle.loads(pickled)


class _Reader:
    """Describes a callable by its code and data. A pickle would change with lines and paths."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self._seen: dict[int, Any] = {}

    def content(self, thing: Any) -> Any:
        if thing is None or isinstance(thing, str | bytes | int | float | complex):
            return repr(thing)
        if isinstance(thing, set | frozenset):
            return sorted(digest(self.content(each)) for each in thing)
        if isinstance(thing, tuple):
            return [self.content(each) for each in thing]
        if id(thing) in self._seen:
            return "seen"
        self._seen[id(thing)] = thing
        return self.content(self._parts(thing))

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, list | dict):
            return tuple(thing.items() if isinstance(thing, dict) else thing)
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names
        if isinstance(thing, ModuleType):
            return inspect.getsource(thing) if self._is_users(thing.__name__) else thing.__name__
        if isinstance(thing, FunctionType | type):
            return (
                self._definition(thing) if self._is_users(thing.__module__) else thing.__qualname__
            )
        if isinstance(thing, functools.partial):
            return thing.func, thing.args, thing.keywords
        if inspect.ismethod(thing):
            return thing.__func__, thing.__self__
        if hasattr(thing, "__wrapped__"):  # compiled by Numba, or cached
            return (thing.__wrapped__,)
        if self._is_users(type(thing).__module__):
            return type(thing), thing.__getstate__()
        return hashlib.sha256(cloudpickle.dumps(thing)).hexdigest()

    def _definition(self, thing: FunctionType | type) -> Any:
        if isinstance(thing, type):
            members = vars(thing).items()
            own = {k: v for k, v in members if isinstance(v, FunctionType) or not k.startswith("_")}
            return thing.__bases__, {k: getattr(v, "fget", v) for k, v in own.items()}
        used = {name: thing.__globals__.get(name) for name in sorted(_names(thing.__code__))}
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used

    def _is_users(self, module: str | None) -> bool:
        if module not in sys.modules or module == "__main__":
            return True
        path = getattr(sys.modules[str(module)], "__file__", None)
        if not path or is_installed(path) or str(module).startswith(OUR_PACKAGES):
            return False
        self.modules.add(str(module))
        return True


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(c) for c in code.co_consts if isinstance(c, CodeType)))
