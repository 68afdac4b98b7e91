"""Start-up with a warm cache, how well time limits are kept, and how soon Ctrl-C is obeyed."""

import json
import signal
import statistics
import subprocess
import time

from benchmarks.common import TUGBENCH, target, tugbench
from workbench import solve, suite

METHODS = ("auto", "local-search", "idpso", "bdpso", "ga", "random", "cpsat", "milp", "rule-exact")


def main() -> None:
    for arguments, most in (
        (["--help"], 0.3),
        (["solve", "paper:small/5x4-1111", "--method", "fcfs"], 1.5),
    ):
        seconds = statistics.median(tugbench(*arguments).seconds for _ in range(7))
        target(f"tugbench {' '.join(arguments)}: {seconds:.2f} s", seconds < most)
    middle, huge = suite("paper:middle"), suite("large")[-1]
    overruns = {}
    for method in METHODS:
        instances = {"rule-exact": [middle[5]], "milp": [middle[-1]], "cpsat": [middle[-1]]}
        for instance in instances.get(method, [middle[-1], huge]):
            evaluations = None if method in ("auto", "local-search") else 10**12
            result = solve(instance, method, time_limit=2, evaluations=evaluations)
            overruns[f"{method} on {instance.name}"] = result.seconds - 2
    worst = max(overruns, key=overruns.__getitem__)
    target(
        f"a limit of 2 s is overrun by at most {overruns[worst]:.2f} s ({worst})",
        overruns[worst] <= 0.5,
    )
    short = max(solve(huge, method, time_limit=0.1).seconds for method in METHODS[2:6])
    target(f"a limit of 0.1 s on {huge.name} takes the paper's methods {short:.2f} s", short < 0.2)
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
