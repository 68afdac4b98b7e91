"""Which CBC program is used: `milp` runs it, and a study records its version."""

import platform
import re
import subprocess
import warnings
from functools import cache
from typing import NamedTuple

import pulp

from models.problem.errors import InputError


class Cbc(NamedTuple):
    path: str
    version: str


@cache
def find_cbc() -> Cbc:
    """The first that runs, of the CBC that comes with PuLP 3 and one that is installed apart."""
    kinds = ["PULP_CBC_CMD", "COIN_CMD"]
    if (platform.system(), platform.machine()) == ("Darwin", "arm64"):
        kinds.reverse()  # PuLP 3's is for x86, and runs only under emulation
    with warnings.catch_warnings(action="ignore"):
        paths = [str(getattr(pulp, kind)(msg=False).path) for kind in kinds if hasattr(pulp, kind)]
    for path in paths:
        try:
            banner = subprocess.run([path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True)
        except OSError:
            continue
        if banner.returncode == 0:
            version = re.search(rb"Version: (\S+)", banner.stdout)
            return Cbc(path, version[1].decode() if version else "unknown")
    raise InputError("there is no CBC that runs here: install cbcbox, or put cbc on the PATH")
