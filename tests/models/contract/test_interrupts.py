import subprocess
import sys

from tests.support import ROOT

LEFT_BEHIND = """
import time
from models.contract.budget import Clock
from models.contract.interrupts import unless_expired

print(unless_expired(lambda: time.sleep(0.5) or print("returned"), Clock(0.05)))
"""


def test_the_process_outlives_a_call_that_was_left_behind():
    command = [sys.executable, "-c", LEFT_BEHIND]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert sorted(done.stdout.split()) == ["None", "returned"]
