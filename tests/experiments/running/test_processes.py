"""Both ways of handling processes are tried here, that for Windows too."""

import subprocess
import sys

import pytest

from experiments.running import worker
from tests.support import wait_until

FAMILY = """
import subprocess, sys, time
print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(99)"]).pid, flush=True)
time.sleep(99)
"""


def family():
    command = [sys.executable, "-c", FAMILY]
    head = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
    return head, int(head.stdout.readline())


@pytest.mark.parametrize("groups", [True, False])
def test_a_stopped_worker_takes_its_solver_along(groups, monkeypatch):
    monkeypatch.setattr(worker, "_HAS_GROUPS", groups)
    head, solver = family()
    worker.end_family(head.pid)
    assert head.wait() != 0
    assert wait_until(lambda: worker.start_time(solver) is None)


def test_a_dead_parent_is_noticed_without_a_change_of_parent(monkeypatch):
    monkeypatch.setattr(worker, "_HAS_GROUPS", False)
    parent, _ = family()
    started = worker.start_time(parent.pid)
    assert not worker.is_orphan(parent.pid, started)
    assert worker.is_orphan(parent.pid, started - 60)  # another process has taken its pid
    worker.end_family(parent.pid)
    assert wait_until(lambda: worker.is_orphan(parent.pid, started))
    parent.wait()
