"""Instances and plain oracles that many tests share."""

import itertools
import json
import math
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

from hypothesis import strategies as st
from typer.testing import CliRunner

from models.problem.hybrid_rule import decode
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.objectives import as_objective
from models.problem.rules import TABLE_1, Rules, ShipClass
from workbench.cli import app

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
TABLE_2 = (2600, 3200, 3400, 4000)
TABLE_3 = ((87, 0), (245, 5), (286, 10), (93, 15), (202, 20))
MATRIX_9 = ((0, 0, 0, 1, 1), (1, 1, 0, 0, 0), (0, 1, 1, 0, 0), (0, 0, 1, 0, 1))


def make_instance(ships=TABLE_3, fleet=TABLE_2, rules=TABLE_1, name="example"):
    """Ships as (length, arrival), tugs as horsepowers. The default is the paper's example."""
    return Instance(
        tuple(Ship(f"J{j}", *ship) for j, ship in enumerate(ships, 1)),
        tuple(Tug(f"T{i}", power) for i, power in enumerate(fleet, 1)),
        rules,
        name,
    )


def fault(name):
    """An instance that once got a wrong answer."""
    return Instance.from_dict(json.loads((ROOT / f"tests/data/faults/{name}.json").read_text()))


def small_references():
    """60 rows with `instance`, `optimum`, `rule_optimum` and `waiting_optimum`."""
    rows = map(json.loads, (ROOT / "tests/data/small.jsonl").read_text().splitlines())
    return [{**row, "instance": Instance.from_dict(row["instance"])} for row in rows]


@st.composite
def instances(draw, max_ships=5, max_tugs=4, min_tugs=1):
    """Random fleets under random rules, in which a longer ship may well need less."""
    fleet = draw(st.lists(st.integers(1, 6), min_size=min_tugs, max_size=max_tugs))
    row = st.tuples(
        st.integers(0, min(sum(fleet), 14)), st.integers(1, min(len(fleet), 3)), st.integers(1, 12)
    )
    rows = draw(st.lists(row, min_size=1, max_size=4))
    rules = Rules(tuple(ShipClass(*row, max_length=10 * k) for k, row in enumerate(rows, 1)))
    ship = st.tuples(st.integers(1, len(rows)).map(lambda k: 10 * k), st.integers(0, 15))
    return make_instance(draw(st.lists(ship, min_size=1, max_size=max_ships)), fleet, rules)


def feasible_teams(instance, j):
    need, tugs = instance.needs[j], range(len(instance.tugs))
    return [
        team
        for size in range(need.tugs, len(tugs) + 1)
        for team in itertools.combinations(tugs, size)
        if sum(instance.tugs[i].horsepower for i in team) >= need.horsepower
    ]


@cache
def brute_force(instance, objective):
    """The optimum over every order of start and every team.

    A branch ends only where it cannot improve even if each ship left had the fleet to itself,
    or where the same state was reached before with no more waiting.
    """
    teams = [feasible_teams(instance, j) for j in range(len(instance.ships))]
    arrival = [ship.arrival for ship in instance.ships]
    duration = [need.duration for need in instance.needs]
    power = [tug.horsepower for tug in instance.tugs]
    best, least_waited = math.inf, {}

    def extend(left, free_at, waited):
        nonlocal best
        state = left, *sorted(zip(power, free_at, strict=True))  # the tugs' names do not matter
        if waited >= least_waited.get(state, math.inf):
            return
        least_waited[state] = waited
        starts = {
            j: [max(arrival[j], *(free_at[i] for i in team)) for team in teams[j]] for j in left
        }
        if objective == "waiting":
            least = waited + sum(min(starts[j]) - arrival[j] for j in left)
        else:
            ends = (min(starts[j]) + duration[j] for j in left)
            least = max([*free_at, *ends]) - instance.first_arrival
        if not left:
            best = min(best, least)
        moves = ((start, j, k) for j in left for k, start in enumerate(starts[j]))
        for start, j, k in sorted(moves):
            if least >= best:
                break
            end = start + duration[j]
            after = tuple(end if i in teams[j][k] else max(t, start) for i, t in enumerate(free_at))
            wait = start - arrival[j] if objective == "waiting" else 0
            extend(left - {j}, after, waited + wait)

    extend(frozenset(range(len(teams))), (0,) * len(instance.tugs), 0)
    return best


@cache
def rule_brute_force(instance, objective):
    """The best value over every feasible assignment matrix."""
    choices = [feasible_teams(instance, j) for j in range(len(instance.ships))]
    return min(
        as_objective(objective).value(instance, decode(instance, teams))
        for teams in itertools.product(*choices)
    )


def run_command(*arguments):
    """The command in this process: `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


_STALLING = """
import sys, time
from experiments.studies.store import Writer
from workbench.cli import main

def one_by_one(writer, ended, add=Writer.add, most=int(sys.argv.pop(1))):
    added = []
    for run in ended:
        while len(writer.stored()) >= most:
            time.sleep(0.1)
        added += add(writer, [run])
    return added

Writer.add = one_by_one
main()
"""


def start_command(*arguments, stall_at=None, **options):
    """The installed command, in a process of its own.

    Once its store has `stall_at` runs it waits, so that it cannot finish before a test stops it.
    """
    program = [Path(sys.executable).with_name("tugbench")]
    if stall_at is not None:
        program = [sys.executable, "-P", "-c", _STALLING, str(stall_at)]
    command = [*program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes | options)


def wait_until(condition, seconds=120):
    """The limit only ends a broken test; nothing is asserted about time."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def without_times(runs):
    return runs.drop(columns=["seconds", "seconds_to_optimum"]).to_csv()


def avoidable_waits(instance, schedule):
    """The ships whose own team had room for them at some earlier minute."""
    arrival = {ship.id: ship.arrival for ship in instance.ships}

    def fits(job, start):
        others = (each for each in schedule if each is not job and set(each.tugs) & set(job.tugs))
        return all(o.end <= start or o.start >= start + job.end - job.start for o in others)

    return [j.ship for j in schedule if any(fits(j, t) for t in range(arrival[j.ship], j.start))]
