"""Which files are the user's, and what is recorded of those that their functions read."""

import hashlib
import os
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

OUR_PACKAGES = ("workbench", "experiments", "heuristics", "models")
OUR_FOLDERS = tuple(f"{Path(__file__).parents[2] / package}{os.sep}" for package in OUR_PACKAGES)
_LIBRARIES = tuple(sysconfig.get_paths()[name] for name in ("stdlib", "purelib", "platlib"))
_SYSTEM = (
    *("/proc/", "/sys/", "/etc/", "/bin/", "/lib/", "/usr/bin/", "/usr/lib/", "/usr/share/"),
    sys.executable,
)
ABSENT = ""  # the hash of a file that does not exist


class Origin(NamedTuple):
    """A user's function: the hash of the code that is sent to workers, and that code's folder."""

    fingerprint: str
    folder: str


class Version(str):
    """The text that stands for a user's function in a method's settings, with its origin."""

    origin: Origin

    @classmethod
    def of(cls, origin: Origin, number: int | None = None) -> "Version":
        """`number` tells apart the states of the files that the function reads."""
        version = cls(origin.fingerprint[:16] + ("" if number is None else f"_{number}"))
        version.origin = origin
        return version


class FileUse(NamedTuple):
    """A file that a function read, with the hash of its content, or wrote, with a hash of None."""

    version: Version
    path: str
    hash: str | None


def is_installed(path: str) -> bool:
    """Whether an absolute path is part of Python or of a library."""
    return path.startswith((*_LIBRARIES, "<frozen")) or "site-packages" in path


def is_users(path: str) -> bool:
    """Whether an absolute path is no part of tugbench, Python, a library or the system."""
    is_generated = path.endswith((".nbi", ".nbc")) or ".egg-info" in path  # by Numba, or by pip
    return not (is_generated or is_installed(path) or path.startswith((*OUR_FOLDERS, *_SYSTEM)))


def content_hash(path: str) -> str:
    """The hash of a file's bytes, or ABSENT if it cannot be read."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        pass
    return ABSENT
