"""A script: run a user's program, print its exit code, and leave nothing of it behind.

The arguments are the run's scratch folder and the command. The caller holds standard input open
for as long as it wants the run. The system closes that pipe even if the caller is killed, and
this process has a session of its own, so it outlives the caller and can clear up.
"""

import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading

_SET_CHILD_SUBREAPER = 36


def keep(scratch: str, command: list[str]) -> None:
    """Run the command until it ends or the caller lets go."""
    if sys.platform == "linux":  # orphans become our children, even those that left the session
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    null = subprocess.DEVNULL
    try:
        program = subprocess.Popen(command, stdin=null, stdout=null, start_new_session=True)
    except OSError as error:
        print(f"it cannot be started: {error}", file=sys.stderr, flush=True)
        print(126)  # as a shell has it
        return
    threading.Thread(target=_report, args=(program,), daemon=True).start()
    import psutil  # while the program runs, since the run's clock is ticking

    os.read(0, 1)
    descendants = psutil.Process().children(recursive=True)
    if sys.platform != "win32":  # for orphans, where they do not become our children
        with contextlib.suppress(OSError):
            os.killpg(program.pid, signal.SIGKILL)
    while descendants:
        for each in descendants:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        psutil.wait_procs(descendants, timeout=0.1)
        descendants = psutil.Process().children(recursive=True)
    shutil.rmtree(scratch, ignore_errors=True)


def _report(program: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(BrokenPipeError):
        os.write(1, b"%d\n" % program.wait())


if __name__ == "__main__":
    keep(sys.argv[1], sys.argv[2:])
