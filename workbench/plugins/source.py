"""A function in a user's file. The file's text is sent, with that of the modules beside it."""

import ast
import importlib
import importlib.abc
import importlib.util
import linecache
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from experiments.running.watching import watching
from experiments.studies.design import digest
from experiments.studies.user_files import OUR_PACKAGES, Origin
from models.problem.errors import InputError, unknown
from workbench.files.cells.text import read_bytes

_MAIN = "tugbench_plugin"
_loaded: dict[Origin, dict[str, ModuleType]] = {}


@dataclass(frozen=True)
class SourceFunction(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """`modules` maps each module's name to its path and its text."""

    name: str
    modules: tuple[tuple[str, str, str], ...]

    @classmethod
    def read(cls, path: Path, name: str) -> "SourceFunction":
        """The function `name` of a file, with each module beside it that the file imports."""
        found: dict[str, tuple[str, str]] = {}
        _collect(_MAIN, path.absolute(), path.absolute().parent, found)
        return cls(name, tuple((module, *found[module]) for module in sorted(found)))

    @cached_property
    def origin(self) -> Origin:
        texts = [(module, text) for module, _, text in self.modules]
        file = next(path for module, path, _ in self.modules if module == _MAIN)
        return Origin(digest(self.name, texts), str(Path(file).parent))

    @contextmanager
    def function(self) -> Iterator[Callable[..., Any]]:
        with watching(self.origin), self._importable():
            members = vars(importlib.import_module(_MAIN))
            if not callable(members.get(self.name)):
                raise unknown("function", self.name, (k for k, v in members.items() if callable(v)))
            yield members[self.name]

    @contextmanager
    def _importable(self) -> Iterator[None]:
        """While open, imports find these modules. So two plug-ins may use the same names."""
        names = {module for module, _, _ in self.modules}
        hidden = {module: sys.modules.pop(module) for module in names & sys.modules.keys()}
        own = _loaded.setdefault(self.origin, {})
        sys.modules.update(own)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            own.update({module: sys.modules.pop(module) for module in names & sys.modules.keys()})
            sys.modules.update(hidden)

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> Any:
        for module, origin, _ in self.modules:
            if module == fullname:
                is_package = origin.endswith("__init__.py") and module != _MAIN
                return importlib.util.spec_from_loader(
                    module, self, origin=origin, is_package=is_package
                )
        return None

    def exec_module(self, module: ModuleType) -> None:
        origin, text = next(entry[1:] for entry in self.modules if entry[0] == module.__name__)
        module.__file__ = origin
        linecache.cache[origin] = len(text), None, text.splitlines(keepends=True), origin
        exec(compile(text, origin, "exec"), vars(module))


def _collect(module: str, path: Path, folder: Path, found: dict[str, tuple[str, str]]) -> None:
    try:
        is_bare = module != _MAIN and (not path.exists() or not path.read_bytes().strip())
        text = "" if is_bare else importlib.util.decode_source(read_bytes(path))
        tree = ast.parse(text, str(path))
    except (SyntaxError, UnicodeError) as error:
        raise InputError(f"{path} is not valid Python: {error}") from None
    found[module] = str(path), text
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for name in _imports(tree, package):
        place = folder.joinpath(*name.split("."))
        source = place.with_suffix(".py")
        if not source.is_file():
            source = place / "__init__.py"
            is_own = (
                "." in name
                or source.is_file()
                or (name not in sys.modules and not importlib.util.find_spec(name))
            )
            if not (is_own and any(place.glob("*.py"))):
                continue
        if name in OUR_PACKAGES and source.parents[1] != Path(__file__).parents[2]:
            raise InputError(
                f"{path} imports your own {name!r}, a name that tugbench uses too: rename it"
            )
        if name not in found and name.partition(".")[0] not in OUR_PACKAGES:
            _collect(name, source, folder, found)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every module that an import statement could mean, parents first."""
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[:depth]) for depth in range(1, len(parts) + 1))
