"""`auto` on the large suite, or on other ships as dense: its gap to its bound, and its memory."""

import json
import tempfile
from pathlib import Path

from benchmarks.common import gap, seeded_parser, target, tugbench
from workbench import Instance, generate, suite, write_instance


def as_dense(instance: Instance, seed: int) -> Instance:
    count, last = len(instance.ships), max(ship.arrival for ship in instance.ships)
    return generate(count, instance.tugs, seed=seed, arrivals="poisson", interval=last / count)


def main() -> None:
    seed = seeded_parser(__doc__, None).parse_args().seed
    for k, instance in enumerate(suite("large")):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "instance.json")
            write_instance(instance if seed is None else as_dense(instance, seed + k), path)
            run = tugbench("solve", path, "--time-limit", 60, "--json", watch_memory=True)
        result = json.loads(run.output)
        above = gap(result["value"], result["lower_bound"])
        target(
            f"{instance.name}: {result['value']}, bound {result['lower_bound']}, {above:.2f}%, "
            f"{run.megabytes:.0f} MB, {result['seconds']:.1f} s",
            above <= 3 and run.megabytes < 1000,
        )


if __name__ == "__main__":
    main()
