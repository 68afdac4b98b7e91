"""`auto` on the large suite: its gap to its own bound, and its memory."""

import json

from benchmarks.common import gap, target, tugbench
from workbench import suite


def main() -> None:
    for instance in suite("large"):
        run = tugbench(
            "solve", f"large/{instance.name}", "--time-limit", 60, "--json", watch_memory=True
        )
        result = json.loads(run.output)
        above = gap(result["value"], result["lower_bound"])
        target(
            f"{instance.name}: {result['value']}, bound {result['lower_bound']}, {above:.2f}%, "
            f"{run.megabytes:.0f} MB, {result['seconds']:.1f} s",
            above <= 3 and run.megabytes < 1000,
        )


if __name__ == "__main__":
    main()
