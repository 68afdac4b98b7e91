"""Ending a worker together with its solver, and noticing that a worker's parent has gone."""

import contextlib
import os
import signal
import sys

import psutil

_HAS_GROUPS = sys.platform != "win32"


def end_family(pid: int) -> None:
    """Kill a process that leads its own session, and all that it started."""
    if _HAS_GROUPS:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
        return
    with contextlib.suppress(psutil.Error):
        head = psutil.Process(pid)
        for member in [*head.children(recursive=True), head]:
            with contextlib.suppress(psutil.Error):
                member.kill()


def start_time(pid: int) -> float | None:
    """None for a process that has ended. With its pid, this tells a process from any later one."""
    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
    except psutil.NoSuchProcess:
        return None


def is_orphan(parent: int, parent_start: float | None) -> bool:
    """Windows gives an orphan no new parent, so there the old one must be looked up."""
    if _HAS_GROUPS:
        return os.getppid() != parent
    return parent_start is None or start_time(parent) != parent_start
