"""A callable from a running program. It is serialised by value, with what it refers to."""

import dis
import functools
import hashlib
import inspect
import io
import marshal
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any, ForwardRef

import cloudpickle

from experiments.running.watching import watching
from experiments.studies.design import digest
from experiments.studies.user_files import OUR_PACKAGES, Origin, is_users
from models.problem.errors import InputError
from models.problem.instance import Instance

# Members of a class or a module that only tell where it is, document it, or are Python's caches.
_INCIDENTAL = {
    *("__file__", "__path__", "__cached__", "__loader__", "__spec__", "__firstlineno__"),
    *("__doc__", "__annotations__", "__annotate__", "__annotate_func__", "__annotations_cache__"),
    *("__builtins__", "__dict__", "__weakref__", "__slotnames__", "__warningregistry__"),
    "_abc_impl",
}


@dataclass(frozen=True)
class PickledFunction:
    """A callable as bytes. Its `origin` has a hash that is the same in every process."""

    pickled: bytes
    origin: Origin

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "PickledFunction":
        """Serialise a callable, with the user's own modules that it uses."""
        reader = _Reader(_folder_of(function))
        try:
            origin = Origin(digest(reader.content(function)), reader.folder)
            by_value = reader.modules - cloudpickle.list_registry_pickle_by_value()
            for name in by_value:
                cloudpickle.register_pickle_by_value(sys.modules[name])
            try:
                _Pickler(pickled := io.BytesIO()).dump(function)
                return cls(pickled.getvalue(), origin)
            finally:
                for name in by_value:
                    cloudpickle.unregister_pickle_by_value(sys.modules[name])
        except (TypeError, RecursionError, pickle.PicklingError) as error:
            raise InputError(f"{function!r} cannot be sent to a worker process: {error}") from None

    @contextmanager
    def function(self) -> Iterator[Callable[..., Any]]:
        with watching(self.origin):
            yield _unpickled(self)


def code_of(function: Any) -> CodeType | None:
    """The code behind a function, a partial, a wrapper or a callable object."""
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    return getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)


def _folder_of(function: Callable[..., Any]) -> str:
    """That of its file. A notebook's function has none, and starts from the working folder."""
    path = os.path.abspath(code.co_filename) if (code := code_of(function)) else ""
    return os.path.dirname(path) if os.path.isfile(path) and is_users(path) else os.getcwd()


class _Pickler(cloudpickle.Pickler):
    """Keeps the names of files, which cloudpickle drops, so that a failure can name its place.

    Annotations with a name that is imported only under TYPE_CHECKING are sent as text.
    """

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, ForwardRef):
            return ForwardRef, (thing.__forward_arg__,)
        try:
            return super().reducer_override(thing)
        except NameError:
            if sys.version_info >= (3, 14):
                from annotationlib import Format, get_annotations

                annotate = thing.__annotate__
                thing.__annotations__ = get_annotations(thing, format=Format.STRING)
                try:
                    return super().reducer_override(thing)
                finally:
                    thing.__annotate__ = annotate
            raise


@functools.lru_cache(maxsize=64)
def _unpickled(function: PickledFunction) -> Any:
    return pickle.loads(function.pickled)


class _Reader:
    """Describes all that a callable's pickle holds, but for what differs between processes.

    That is the numbers of lines, the order of sets, and the place of the callable's `folder`.
    """

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.modules: set[str] = set()
        self._seen: dict[int, tuple[int, Any]] = {}

    def content(self, thing: Any) -> Any:
        kind = type(thing)
        if kind is str and (thing + os.sep).startswith(self.folder + os.sep):
            return {"in folder": thing.removeprefix(self.folder)}
        if thing is None or kind in (str, bool, int, float, complex):
            return repr(thing)
        if kind in (bytes, bytearray):
            return hashlib.sha256(thing).hexdigest()
        if kind in (set, frozenset):
            return {"set": sorted(map(self._apart, thing))}
        if kind is tuple:
            return list(map(self.content, thing))
        if id(thing) in self._seen:
            return self._seen[id(thing)][0]
        self._seen[id(thing)] = len(self._seen), thing
        return {kind.__name__: self.content(self._parts(thing))}

    def _apart(self, member: Any) -> str:
        """A member of a set, whose description must not depend on which came before it."""
        count, described = len(self._seen), digest(self.content(member))
        while len(self._seen) > count:
            self._seen.popitem()
        return described

    def _parts(self, thing: Any) -> Any:
        if type(thing) in (list, dict):
            return tuple(thing.items() if isinstance(thing, dict) else thing)
        if isinstance(thing, PurePath):
            return str(thing)
        if isinstance(thing, Instance):  # without what it has cached so far
            return thing.to_dict()
        if isinstance(thing, ForwardRef):
            return thing.__forward_arg__
        if isinstance(thing, CodeType):
            names = thing.co_names, thing.co_varnames, thing.co_argcount
            return thing.co_code, thing.co_consts, thing.co_exceptiontable, names
        if isinstance(thing, ModuleType):
            is_sent = thing.__name__ != "__main__" and self._is_users(thing.__name__)
            return _members(thing) if is_sent else thing.__name__
        if isinstance(thing, FunctionType | type):
            if self._is_users(thing.__module__) or "<locals>" in thing.__qualname__:
                return _definition(thing)
            package = str(thing.__module__).partition(".")[0]
            # Our own functions may move between releases, which must not make new runs.
            return "" if package in OUR_PACKAGES else thing.__module__, thing.__qualname__
        if not self._is_users(type(thing).__module__) and hasattr(thing, "__wrapped__"):
            return thing.__wrapped__, getattr(thing, "targetoptions", None)  # cached, or Numba's
        reduce = cloudpickle.Pickler.dispatch_table.get(type(thing))
        reduced = reduce(thing) if reduce else thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return reduced
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in reduced)

    def _is_users(self, module: str | None) -> bool:
        if module not in sys.modules or module == "__main__":
            return True
        path = getattr(sys.modules[str(module)], "__file__", None)
        if not path or not is_users(path):
            return False
        self.modules.add(str(module))
        return True


def _definition(thing: FunctionType | type) -> Any:
    if isinstance(thing, type):
        return thing.__name__, type(thing), thing.__bases__, _members(thing)
    used = {name: thing.__globals__.get(name) for name in sorted(_globals(thing.__code__))}
    defaults = thing.__defaults__, thing.__kwdefaults__
    return thing.__name__, thing.__code__, defaults, thing.__closure__, used, _members(thing)


def _members(thing: Any) -> Any:
    return tuple(item for item in vars(thing).items() if item[0] not in _INCIDENTAL)


def _globals(code: CodeType) -> set[str]:
    steps = dis.get_instructions(code)
    names = {
        step.argval for step in steps if step.opname.endswith(("_GLOBAL", "_GLOBALS", "_NAME"))
    }
    return names.union(*(_globals(each) for each in code.co_consts if isinstance(each, CodeType)))
