"""What a run was made with."""

import contextlib
import json
import os
import platform
import re
import subprocess
from importlib import metadata
from pathlib import Path

# From the source, since an editable install keeps the metadata of the day it was made.
VERSION = "0.3.0"
_PACKAGES = ("numpy", "scipy", "numba", "pulp", "cbcbox", "highspy", "ortools")


def environment() -> str:
    """Versions, platform and processor, as JSON. Under PuLP 4, CBC's version is cbcbox's."""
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
    return json.dumps(versions | _bundled_cbc() | machine)


def usable_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def _bundled_cbc() -> dict[str, str]:
    with contextlib.suppress(ImportError, AttributeError, OSError, subprocess.SubprocessError):
        import pulp

        command = [pulp.PULP_CBC_CMD.pulp_cbc_path, "-quit"]
        banner = subprocess.run(command, capture_output=True, text=True, timeout=10, check=True)
        if found := re.search(r"Version: (\S+)", banner.stdout):
            return {"cbc": found[1]}
    return {}
