"""`auto` beside OR-Tools' routing solver, on routing with synchronised visits.

The file has a JSON object a line, with `instance` and `best_known`: the benchmark of Bredström and
Rönnqvist (2008), as harbours whose cost is the minutes of travel. Both solvers get one core.

    python -m benchmarks.synchronised FILE [--visits 20] [--match=-F] [--seconds 10]
"""

import argparse
import math
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.common import gap, keep_to_one_core, reference_rows, target
from models.contract.budget import Budget
from models.problem.checker import check_schedule
from models.problem.harbour import Harbour, harbour_of
from models.problem.objectives import COST
from models.problem.timetable import timetable
from workbench import Instance
from workbench.methods import built_in_method

_DROPPED = 100_000  # visits may be dropped at this price, so that the solver always has a start


class Row(NamedTuple):
    visits: int
    best_known: int
    ours: float
    theirs: float
    seconds_to_pass: float
    bound: float


def visits_of(instance: Instance) -> list[int]:
    """A movement for each tug that it needs."""
    return [j for j, need in enumerate(instance.needs) for _ in range(need.tugs)]


def routing_solver(instance: Instance, seconds: float) -> float:
    """Guided local search over equal tugs of one base. Infinite if it ends with no schedule."""
    harbour, visits = harbour_of(instance), visits_of(instance)
    manager = pywrapcp.RoutingIndexManager(len(visits) + 1, len(harbour.fleet), len(visits))
    model = pywrapcp.RoutingModel(manager)
    legs = [[*(harbour.leg(j, k) for k in visits), harbour.homeward(j, 0)] for j in visits]
    legs.append([*(harbour.outward(0, k) for k in visits), 0])
    work = [*(harbour.duration[j] for j in visits), 0]
    times = [[minutes + leg for leg in row] for minutes, row in zip(work, legs, strict=True)]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(legs))
    day = harbour.available_until[0]
    model.AddDimension(model.RegisterTransitMatrix(times), day, day, False, "time")
    start = model.GetDimensionOrDie("time").CumulVar
    for node, j in enumerate(visits):
        index = manager.NodeToIndex(node)
        start(index).SetRange(harbour.arrival[j], min(day, harbour.latest_start[j]))
        model.AddDisjunction([index], _DROPPED)
        if node and visits[node - 1] == j:
            model.solver().Add(start(index) == start(manager.NodeToIndex(node - 1)))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    first, then = (
        routing_enums_pb2.FirstSolutionStrategy,
        routing_enums_pb2.LocalSearchMetaheuristic,
    )
    settings.first_solution_strategy = first.PARALLEL_CHEAPEST_INSERTION
    settings.local_search_metaheuristic = then.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    found = model.SolveWithParameters(settings)
    if found is None or found.ObjectiveValue() >= _DROPPED:
        return math.inf
    teams: list[list[int]] = [[] for _ in harbour.movements]
    starts = [0] * len(teams)
    for tug in harbour.fleet:
        index = found.Value(model.NextVar(model.Start(tug)))
        while not model.IsEnd(index):
            j = visits[manager.IndexToNode(index)]
            teams[j].append(tug)
            starts[j] = found.Min(start(index))
            index = found.Value(model.NextVar(index))
    return checked_cost(harbour, teams, starts)


def checked_cost(harbour: Harbour, teams: list[list[int]], starts: list[int]) -> int:
    schedule = timetable(harbour, teams, sorted(harbour.movements, key=starts.__getitem__))
    if violations := check_schedule(harbour.instance, schedule):
        raise RuntimeError(f"the routing solver's schedule is wrong: {violations[0]}")
    return COST.value(harbour.instance, schedule)


def compare(instance: Instance, best_known: int, seconds: float, seed: int, alone: bool) -> Row:
    theirs = math.inf if alone else routing_solver(instance, seconds)
    ours = built_in_method("auto", COST)(instance, Budget(seconds, threads=1), seed)
    passed = next((point.seconds for point in ours.trace if point.value <= theirs), math.inf)
    return Row(
        len(visits_of(instance)),
        best_known,
        ours.value or math.inf,
        theirs,
        passed,
        ours.lower_bound or 0,
    )


def summarise(rows: list[Row]) -> None:
    if small := [row for row in rows if row.visits <= 20]:
        ours = sum(row.ours <= row.best_known for row in small)
        target(
            f"20 visits: auto reaches the best known on {ours} of {len(small)}", ours == len(small)
        )
    if large := [row for row in rows if row.visits > 20]:
        over = mean(gap(row.ours, row.best_known) for row in large)
        target(f"50 visits: auto is {over:+.2f}%, within 0.3%", over <= 0.3)
    for visits in sorted({row.visits for row in rows}):
        shares = [row.bound / row.ours for row in rows if row.visits == visits]
        print(
            f"{visits} visits: {shares.count(1)} of {len(shares)} are proven; the bound is "
            f"{mean(shares):.1%} of the schedule on average, and at least {min(shares):.1%}"
        )
    sound = all(row.bound <= row.best_known + 1 for row in rows)  # those may be a minute out
    target("no bound is above a best known value", sound)


def summarise_peer(rows: list[Row], seconds: float) -> None:
    for visits in sorted({row.visits for row in rows}):
        own = [row for row in rows if row.visits == visits]
        gaps = [gap(row.theirs, row.best_known) for row in own if row.theirs < math.inf]
        print(
            f"{visits} visits: the routing solver solves {len(gaps)} of {len(own)}, reaches the "
            f"best known on {sum(x <= 0 for x in gaps)}, and is {mean(gaps or [math.nan]):+.2f}%"
        )
    quick = sum(row.seconds_to_pass <= 1 for row in rows)
    text = f"auto equals or beats the routing solver's {seconds:g} s result within 1 s"
    target(f"{text} on {quick} of {len(rows)}", quick == len(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--visits", type=int, help="only the instances of this size")
    parser.add_argument("--match", default="", help="only the instances with this in their names")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--alone", action="store_true", help="without the routing solver")
    options = parser.parse_args()
    chosen = [
        (row["instance"], row["best_known"])
        for row in reference_rows(str(options.file.resolve()))
        if options.match in row["instance"].name
        and options.visits in (None, len(visits_of(row["instance"])))
    ]
    if not chosen:
        parser.error("no instance of the file is selected")
    keep_to_one_core()
    print(
        f"{'instance':14}{'best known':>11}{'auto':>7}{'bound':>7}{'routing':>9}{'reached in':>12}"
    )
    rows = []
    for instance, best_known in chosen:
        rows.append(
            row := compare(instance, best_known, options.seconds, options.seed, options.alone)
        )
        figures = f"{best_known:11}{row.ours:7}{row.bound:7}"
        figures += "" if options.alone else f"{row.theirs:9}{row.seconds_to_pass:10.3f} s"
        print(f"{instance.name:14}{figures}", flush=True)
    summarise(rows)
    if not options.alone:
        summarise_peer(rows, options.seconds)


if __name__ == "__main__":
    main()
