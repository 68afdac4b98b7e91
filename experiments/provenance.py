"""What a run was made with."""

import contextlib
import json
import os
import platform
import re
from importlib import metadata
from pathlib import Path

# From the source, since an editable install keeps the metadata of the day it was made.
VERSION = "0.4.0"
_PACKAGES = ("numpy", "scipy", "numba", "pulp", "cbcbox", "highspy", "ortools")


def environment() -> str:
    """Versions, platform and processor, as JSON."""
    versions = {"tugbench": VERSION}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    machine = {
        "python": platform.python_version(),
        "platform": platform.platform(),
        "cpu": processor(),
        "cores": usable_cores(),
    }
    return json.dumps(versions | _cbc() | machine)


def usable_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    """The name of this machine's processor."""
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def _cbc() -> dict[str, str]:
    from models.contract.cbc_program import find_cbc  # PuLP is slow to import
    from models.problem.errors import InputError

    with contextlib.suppress(InputError):
        return {"cbc": find_cbc().version}
    return {}
