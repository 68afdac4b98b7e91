"""Writing files into a user's folder without replacing any of the user's own.

A manifest in the folder has the checksum of each file that we wrote there. Any other file is the
user's, and so is one of ours that has been edited since.
"""

import contextlib
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from models.problem.errors import InputError

MANIFEST, FORMAT = ".report-files.json", 2
REPORT_FILES = ("tables/*", "figures/*")
_ANY = "any"  # the checksum of a file in a manifest of format 1, which is a list of names
# Format 1 did not list these. Each is known by the store beside it, and by how it begins.
_UNLISTED = {
    "runs.csv": ("study.sqlite", b"instance,method,run,seed,status,"),
    "points.csv": ("study.sqlite", b"instance,method,run,"),
    "trials.csv": ("study.sqlite", b"method,trial,place,"),
    "tuned.toml": ("tuning/study.sqlite", b"# Written by `tugbench tune`."),
}
_MOST_NAMED = 5


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which one of these files is the user's. Call it before long work."""
    manifest = _read_manifest(folder)
    taken = [n for n in names if os.path.lexists(folder / n) and not _is_ours(folder, n, manifest)]
    if taken:
        more = f" and {len(taken) - _MOST_NAMED} more" if len(taken) > _MOST_NAMED else ""
        raise InputError(
            f"this would replace {', '.join(taken[:_MOST_NAMED])}{more} in {folder}, which "
            "tugbench did not write, or which someone has edited since. Move or delete "
            f"{'it' if len(taken) == 1 else 'them'}, or use another folder"
        )


@contextlib.contextmanager
def publishing(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to write in, and then move its files into `folder`.

    If one would replace a file of the user's, none is moved. Earlier files of ours that match a
    pattern in `outdated` and were not written again are removed, since they show old results.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as name:
        draft = Path(name)
        yield draft
        paths = sorted(path for path in draft.rglob("*") if path.is_file())
        new = {path.relative_to(draft).as_posix(): [_checksum(path)] for path in paths}
        check_free(folder, new)
        old = _read_manifest(folder)
        # Both checksums stand while the files move, so that a kill disowns none of them.
        _write_manifest(folder, draft, old | {n: old.get(n, []) + new[n] for n in new})
        for each in new:
            (folder / each).parent.mkdir(exist_ok=True)
            (draft / each).replace(folder / each)
        for path in [path for pattern in outdated for path in folder.glob(pattern)]:
            each = path.relative_to(folder).as_posix()
            if each not in new and _is_ours(folder, each, old):
                path.unlink()
        kept = {each: sums for each, sums in old.items() if (folder / each).exists()}
        _write_manifest(folder, draft, kept | new)


def _is_ours(folder: Path, name: str, manifest: dict[str, list[str]]) -> bool:
    path = folder / name
    if not path.is_file():
        return False
    if name in manifest:
        return _ANY in manifest[name] or _checksum(path) in manifest[name]
    if name not in _UNLISTED:
        return False
    store, beginning = _UNLISTED[name]
    return (folder / store).exists() and path.read_bytes().startswith(beginning)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_manifest(folder: Path) -> dict[str, list[str]]:
    """The checksums that each file of ours may have. A damaged manifest vouches for none."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        if isinstance(content, list):
            return {name: [_ANY] for name in (*content, "report.html")}
        return dict(content["files"])
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _write_manifest(folder: Path, draft: Path, files: dict[str, list[str]]) -> None:
    (draft / MANIFEST).write_text(json.dumps({"format": FORMAT, "files": files}), encoding="utf-8")
    (draft / MANIFEST).replace(folder / MANIFEST)
