"""A port's month of 1,000 jobs among 100 places, from its log to the savings and the figure."""

import csv
import json
import math
import random
import tempfile
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.common import seeded_parser, target, tugbench
from models.problem.rules import TABLE_1

_FIRST_DAY = datetime(2026, 3, 1)
_HOURS = [1] * 5 + [3] * 5 + [2] * 5 + [3] * 5 + [1] * 4  # ships favour morning and evening
_EARLY = 0.4  # of jobs, which start before their planned time if the tugs are there


def write_month(folder: Path, seed: int, jobs: int = 1000, places: int = 100) -> list[object]:
    """Write a log, its fleet and its sailing table, and return the arguments that read them.

    The dispatcher sends the tugs that can be there first. They sail a little faster than the table.
    """
    rng = random.Random(seed)
    spots = {f"Berth {k}": (rng.uniform(0, 30), rng.uniform(0, 30)) for k in range(1, places)}
    spots["Base"] = (15, 15)
    sailing = {a: {b: math.ceil(math.dist(spots[a], spots[b])) for b in spots} for a in spots}
    power = {f"Tug {letter}": (4000, 4500, 5000)[k % 3] for k, letter in enumerate("ABCDEFGH")}
    free = dict.fromkeys(power, (0, "Base"))
    hours = rng.choices(range(24), _HOURS, k=jobs)
    plans = sorted(1440 * rng.randrange(30) + 60 * hour + 15 * rng.randrange(4) for hour in hours)
    log: list[Sequence[object]] = [("Vessel", "LOA", "From", "To", "ETA", "Start", "End", "Tugs")]
    for number, planned in enumerate(plans, start=1):
        length, (origin, destination) = rng.randint(80, 330), rng.sample(list(spots)[:-1], 2)
        need = TABLE_1.classify(length)
        assert need is not None
        there = {tug: at + int(0.9 * sailing[place][origin]) for tug, (at, place) in free.items()}
        team = sorted(there, key=there.__getitem__)[: need.tugs]
        wanted = planned + (-rng.randint(1, 20) if rng.random() < _EARLY else rng.randint(0, 15))
        start = max(wanted, *(there[tug] for tug in team))
        end = start + round(need.duration * rng.uniform(0.7, 1.3))
        free |= dict.fromkeys(team, (end, destination))
        times = (
            f"{_FIRST_DAY + timedelta(minutes=x):%Y-%m-%d %H:%M}" for x in (planned, start, end)
        )
        log.append((f"Vessel {number}", length, origin, destination, *times, " + ".join(team)))
    fleet = [("Tug", "Power (PS)", "Base"), *((tug, ps, "Base") for tug, ps in power.items())]
    table = [("minutes", *spots), *((place, *row.values()) for place, row in sailing.items())]
    return [
        _write(folder / "log.csv", log),
        *("--fleet", _write(folder / "tugs.csv", fleet)),
        *("--sailing", _write(folder / "sailing.csv", table)),
    ]


def _write(path: Path, rows: Iterable[Sequence[object]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def main() -> None:
    seed = seeded_parser(__doc__).parse_args().seed
    with tempfile.TemporaryDirectory() as name:
        reading = write_month(Path(name), seed)
        run = tugbench("practice", *reading, "--json", "--out", Path(name, "case"))
    found = json.loads(run.output)
    print(f"Jobs by the rule that they break: {found['logged']['jobs_by_broken_rule']}")
    print(found["verdict"])
    seconds = found["dispatch"]["seconds"]
    print(f"Our dispatch, with {found['notice']} minutes of notice: {seconds:.1f} s")
    target(
        f"{found['jobs']:,} jobs, with all files and figures: {run.seconds:.1f} s", run.seconds < 60
    )


if __name__ == "__main__":
    main()
