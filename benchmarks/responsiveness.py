"""Start-up with a warm cache, and how soon Ctrl-C is obeyed."""

import json
import signal
import statistics
import subprocess
import time

from benchmarks.common import TUGBENCH, target, tugbench


def main() -> None:
    for arguments, most in (
        (["--help"], 0.3),
        (["solve", "paper:small/5x4-1111", "--method", "fcfs"], 1.5),
    ):
        seconds = statistics.median(tugbench(*arguments).seconds for _ in range(7))
        target(f"tugbench {' '.join(arguments)}: {seconds:.2f} s", seconds < most)
    # A background job inherits an ignored SIGINT, and would hand that on to the command.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for method in ("idpso", "auto", "milp"):
        command = [TUGBENCH, "solve", "paper:middle/80x15-3444", "--method", method, "--json"]
        command += ["--evaluations", str(10**12)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            time.sleep(4)
            began = time.perf_counter()
            process.send_signal(signal.SIGINT)
            value = json.loads(process.communicate()[0])["value"]
        seconds = time.perf_counter() - began
        target(
            f"Ctrl-C ends {method} in {seconds:.2f} s, and prints a schedule of {value}",
            seconds < 1,
        )


if __name__ == "__main__":
    main()
