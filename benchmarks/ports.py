"""Call lists: real ports' from a folder, and long ones that are drawn from the seed."""

import statistics
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, fleet, gap, seeded_parser, target, tugbench
from workbench import Instance, Ship, generate, read_instance, solve

FLEET = "2600x19,3200x19,3400x19,4000x19"
BUSY_FLEET = "3200x4,4000x8,5000x6"


def real_ports(folder: Path) -> None:
    limassol = read_instance(
        folder / "limassol-2018.xlsx", fleet=fleet(1, 1, 1, 1), columns={"arrival": "ETA_Berth"}
    )
    r = solve(limassol, objective="waiting", time_limit=10)
    target(
        f"Limassol: {r.value} min of waiting, {r.status}, in {r.seconds:.2f} s",
        r.value == r.lower_bound == 0,
    )
    santos = read_instance(
        folder / "santos-2023.csv",
        fleet=fleet(2, 2, 2, 2),
        columns={"length": "lenght"},
        default_time="00:00",
    )
    r = solve(santos, objective="waiting", time_limit=10)
    above = gap(r.value, r.lower_bound)
    target(
        f"Santos: {r.value} min, bound {r.lower_bound}, gap {above:.2f}%, in {r.seconds:.1f} s",
        (r.value or 0) < 31_230 and above < 15,
    )
    for name in ("many-periods.csv", "dense-year.csv"):
        long_list(name, read_instance(folder / name, fleet=BUSY_FLEET))


def long_list(title: str, instance: Instance) -> None:
    r = solve(instance, objective="waiting")
    above = gap(r.value, r.lower_bound)
    target(f"{title}: {r.value} min, bound {r.lower_bound}, gap {above:.2f}%", above <= 5)


def long_busy_periods(seed: int, calls: int = 12_000, minutes: int = 110_000) -> Instance:
    rng = np.random.default_rng(seed)
    lengths = rng.choice([90, 185, 230, 335], calls, p=[0.4, 0.2, 0.2, 0.2]).tolist()
    arrivals = np.sort(rng.integers(minutes, size=calls)).tolist()
    ships = [Ship(f"J{j}", *call) for j, call in enumerate(zip(lengths, arrivals, strict=True))]
    return Instance(ships, generate(1, BUSY_FLEET).tugs)


def write_calls(path: Path, calls: int, seed: int) -> Path:
    ships = generate(calls, FLEET, arrivals="poisson", interval=2, seed=seed).ships
    times = (datetime(2024, 1, 13) + timedelta(minutes=ship.arrival) for ship in ships)
    rows = (
        f"{ship.id},{ship.length},{at:%d/%m/%Y %H:%M}"
        for ship, at in zip(ships, times, strict=True)
    )
    path.write_text("\n".join(["Vessel,LOA,ETA", *rows]))
    return path


def read_and_schedule(path: Path) -> float:
    began = time.perf_counter()
    solve(read_instance(path, fleet=FLEET), "fcfs")
    return time.perf_counter() - began


def main() -> None:
    parser = seeded_parser(__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=ROOT.parent / "shared/ports")
    options = parser.parse_args()
    folder, seed = options.folder, options.seed
    if folder.is_dir():
        real_ports(folder)
    else:
        print(f"{folder} is absent, so the real ports are skipped")
    long_list("12,000 calls in long busy periods", long_busy_periods(seed))
    with tempfile.TemporaryDirectory() as name:
        short, long = (write_calls(Path(name, f"{n}.csv"), n, seed) for n in (1500, 15_000))
        seconds = tugbench("solve", long, "--fleet", FLEET, "--method", "fcfs").seconds
        target(
            f"the command reads, schedules and prints 15,000 calls on 76 tugs in {seconds:.1f} s",
            seconds < 5,
        )
        growth = statistics.median(
            read_and_schedule(long) / read_and_schedule(short) for _ in range(5)
        )
        target(f"ten times the rows cost {growth:.1f} times as much, start-up aside", growth <= 12)


if __name__ == "__main__":
    main()
