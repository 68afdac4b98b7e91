import subprocess
import sys

from tests.support import ROOT

LEFT_BEHIND = """
import threading, time
from models.contract.budget import Clock
from models.contract.interrupts import unless_expired

def late():
    stop.set()
    threading.main_thread().join()
    time.sleep(0.3)
    print("returned")

stop = threading.Event()
print(unless_expired(late, Clock(stop=stop)))
"""


def test_the_process_outlives_a_call_that_was_left_behind():
    command = [sys.executable, "-c", LEFT_BEHIND]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert done.stdout.split() == ["None", "returned"]
