"""Writing a user's file so that a failure loses nothing."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from models.problem.errors import InputError


def check_target(path: Path, inputs: Iterable[object] = (), suffixes: tuple[str, ...] = ()) -> None:
    """Refuse, before any long work, a file that could not be written or that is being read."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is no folder that you may write in")
    for source in map(str, inputs):
        if path.exists() and os.path.exists(source) and path.samefile(source):
            raise InputError(f"cannot write {path}: it is one of the inputs")


def check_targets(paths: Sequence[Path], inputs: Sequence[object] = ()) -> None:
    """As `check_target` for each path, and refuse a file that two of them name."""
    for k, path in enumerate(paths):
        check_target(path, inputs)
        if path.resolve() in map(Path.resolve, paths[:k]) and not path.is_char_device():
            raise InputError(f"cannot write {path}: two flags name it. Give each its own file")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is whole."""
    if path.exists() and not path.is_file():  # such as /dev/stdout
        yield path
        return
    partial = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding=encoding, errors="replace")
