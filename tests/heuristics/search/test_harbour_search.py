"""`local-search` and `auto` in harbours, against enumeration, the checker and `fcfs`."""

import signal
import threading
import time
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from heuristics.kernels.plans import largest_team
from heuristics.search.harbour import auto, search
from heuristics.search.harbour.annealing import anneal, round_lengths, set_weights
from heuristics.search.harbour.insertion import insert_all
from heuristics.search.harbour.plan import empty_plan
from heuristics.search.harbour.routes import fleet_figures, keep
from heuristics.search.parameters import Params
from models.contract.budget import Budget
from models.contract.evidence import FalseBound
from models.contract.method import Interrupted, Outcome
from models.cp import cpsat
from models.cp.solver import CpRun
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.objectives import COST, OBJECTIVES, as_objective
from models.problem.terms import cost_parts
from models.problem.timetable import timetable
from tests.enumeration import optimum as enumerated
from tests.harbours import (
    drawn_harbour,
    harbour_optima,
    harbour_references,
    lateness,
    rostered_harbour,
)
from workbench import Instance, Job, Ship, Tug, generate_harbour, solve
from workbench.methods import built_in_method

pytestmark = pytest.mark.xdist_group("harbour")  # they share enumerations and compiled code
each_objective = pytest.mark.parametrize("objective", OBJECTIVES, ids=str)


def run(method, instance, objective, seed=0, **budget):
    return built_in_method(method, objective)(instance, Budget(**budget), seed)


def tiny(seed):
    return drawn_harbour(seed, *[(3, 3), (4, 2)][seed % 2])


def movement(name, origin, destination, duration, tugs=1, **more):
    need = {"tugs": tugs, "horsepower": 0, "duration": duration}
    return Ship(name, None, 0, origin=origin, destination=destination, **need, **more)


@each_objective
def test_a_short_search_alone_nearly_always_equals_enumeration(objective):
    harbours = [tiny(seed) for seed in range(25)]
    found = [run("local-search", each, objective, evaluations=2000).value for each in harbours]
    optima = [harbour_optima(each)[objective.name] for each in harbours]
    assert [value is None for value in found] == [value is None for value in optima]
    assert sum(value == optimum for value, optimum in zip(found, optima, strict=True)) >= 23


@each_objective
@pytest.mark.parametrize("threads", [1, 2])
def test_auto_proves_what_enumeration_finds(objective, threads):
    for seed in range(12 * threads - 12, 12 * threads):
        instance = tiny(seed)
        optimum = harbour_optima(instance)[objective.name]
        found = run("auto", instance, objective, threads=threads)
        assert found.status == ("infeasible" if optimum is None else "optimal"), seed
        assert found.value == optimum, seed


@each_objective
@pytest.mark.parametrize(
    "budget", [{"evaluations": 1}, {"evaluations": 3}, {"time_limit": 1e-6}, {"time_limit": 0.01}]
)
def test_a_run_cut_short_claims_nothing_false(objective, budget):
    for seed in range(12):
        instance = tiny(seed)
        optimum = harbour_optima(instance)[objective.name]
        found = run("auto", instance, objective, **budget)
        if optimum is None:
            assert found.value is None
            continue
        assert found.status != "infeasible"
        assert found.lower_bound <= optimum
        if (greedy := run("fcfs", instance, objective).value) is not None:
            assert optimum <= found.value <= greedy


def test_auto_proves_that_the_references_without_a_schedule_have_none():
    rows = [row for row in harbour_references() if row["optima"]["cost"] is None]
    assert [run("auto", row["instance"], COST).status for row in rows] == ["infeasible"] * 3


def for_any_one_tug(instance):
    ships = [replace(ship, tugs=1, horsepower=0) for ship in instance.ships]
    return replace(instance, ships=ships)


def with_a_tug_for_each_shift(instance):
    """The same routes, which the plain reference can time even where shifts run into each other."""
    tugs = [
        replace(
            tug,
            id=f"{tug.id} {number}",
            shifts=(),
            available_from=begin,
            available_until=end,
            at=None if number else tug.at,
        )
        for tug in instance.tugs
        for number, (begin, end) in enumerate(tug.roster)
    ]
    return replace(instance, tugs=tugs)


@pytest.mark.parametrize("draw", [drawn_harbour, rostered_harbour])
@pytest.mark.parametrize("are_alone", [False, True])
def test_the_running_totals_equal_those_of_the_timetable(draw, are_alone):
    for seed in range(30):
        instance = draw(seed, movements=25, tugs=5)
        instance = for_any_one_tug(instance) if are_alone else instance
        harbour, split = harbour_of(instance), harbour_of(with_a_tug_for_each_shift(instance))
        plan = empty_plan(harbour, COST, largest_team(harbour), seed)
        set_weights(plan, Params())
        insert_all(plan, np.array(harbour.order))
        keep(plan)
        plan.state["temperature"], plan.state["cooling"], plan.state["goal"] = 50, 1, -1
        anneal(plan, 200)
        nodes, state = plan.nodes[: plan.movements], plan.state[0]
        shifts = plan.visits["shift"].reshape(-1, plan.largest_team)
        teams = [shifts[j, :size] for j, size in enumerate(nodes["team_size"])]
        schedule = timetable(split, teams, np.argsort(nodes["start"]))
        parts = cost_parts(split.instance, schedule)
        assert split.starts(schedule) == nodes["start"].tolist()
        assert state["fuel"] == parts.sailing + parts.working
        assert (state["waiting"], state["lateness"]) == (
            parts.waiting,
            lateness(split.instance, schedule),
        )
        at_work = [harbour.shifts[shift].tug for team in teams for shift in team]
        assert plan.tugs["jobs"].tolist() == [at_work.count(tug) for tug in harbour.fleet]
        assert fleet_figures(plan)[1] == len(set(at_work))


SUMS = ["makespan", "waiting", "cost", "fuel + 40*tugs", "makespan + delay + 9*tugs"]
ROSTERED = [(rostered_harbour(seed), SUMS[seed % len(SUMS)]) for seed in range(20)]


def test_the_search_nearly_always_equals_enumeration_under_rosters():
    found = [run("local-search", *task, evaluations=10_000) for task in ROSTERED]
    optima = [enumerated(*task) for task in ROSTERED]
    assert [each.value is None for each in found] == [value is None for value in optima]
    assert sum(each.value == value for each, value in zip(found, optima, strict=True)) >= 18
    # The trace has the annealer's own value, and the result that of the checked schedule.
    assert all(each.trace[-1].value == each.value for each in found if each.schedule)


def test_auto_proves_what_enumeration_finds_under_rosters():
    for seed, task in enumerate(ROSTERED):
        optimum, found = enumerated(*task), run("auto", *task, threads=1 + seed % 2)
        assert found.status == ("infeasible" if optimum is None else "optimal"), seed
        assert found.value == optimum, seed


def test_a_tug_that_works_in_two_shifts_counts_once_and_only_the_first_sets_out_from_at():
    ships = [movement(name, "sea", "sea", 10) for name in ("early", "late")]
    ada = Tug("Ada", 1, base="quay", at="sea", shifts=[(0, 15), (100, 120)])
    fleet = [Tug("Bea", 1, base="quay", available_from=0, available_until=20), ada]
    instance = Instance(ships, fleet, places=("quay", "sea"), sailing=[[0, 5], [5, 0]])
    found = run("local-search", instance, "fuel + 1000*tugs", evaluations=300)
    assert sorted((job.start, job.tugs) for job in found.schedule) == [
        (0, ("Ada",)),
        (105, ("Ada",)),
    ]
    assert found.value == (10 + 5) + (5 + 10 + 5) + 1000


def test_weeks_of_daily_shifts_do_better_than_fcfs():
    instance = generate_harbour(300, 9, seed=1, load=0.2, windows=0, shifts=0)
    days = range(0, max(ship.arrival for ship in instance.ships) + 5 * 1440, 1440)
    tugs = [
        replace(tug, shifts=[(day + i % 3 * 480, day + i % 3 * 480 + 900) for day in days])
        for i, tug in enumerate(instance.tugs)
    ]
    instance = replace(instance, tugs=tugs)
    found = run("local-search", instance, COST, evaluations=2000)
    assert len(days) > 14
    assert found.trace[-1].value == found.value < 0.97 * run("fcfs", instance, COST).value


def test_a_first_schedule_may_have_larger_teams_than_the_search_would_form():
    """Only a tug that rides along reaches the far movements in time."""
    far = [movement(f"far {k}", "far", "far", 5, latest_start=5) for k in range(6)]
    tugs = [Tug(name, 1, base="near", available_from=0) for name in "ABCDEF"]
    ships = [movement("ferry", "near", "far", 5), *far]
    instance = Instance(ships, tugs, places=("near", "far"), sailing=[[0, 90], [0, 0]])
    jobs = [Job(ship.id, (name,), 5, 10) for ship, name in zip(far, "ABCDEF", strict=True)]
    start = (Job("ferry", tuple("ABCDEF"), 0, 5), *jobs)
    found = solve(instance, "local-search", objective="cost", start=start, evaluations=300)
    assert found.value == found.trace[-1].value == 6 * 5 + 6 * 5 + 6 * 5


def test_a_spare_tug_rides_along_where_only_that_gets_it_there_in_time():
    ships = [
        movement("ferry", "near", "far", 5),
        movement("pair", "far", "far", 5, tugs=2, latest_start=10),
    ]
    tugs = [Tug(name, 1, base="near", available_from=0) for name in "AB"]
    instance = Instance(ships, tugs, places=("near", "far"), sailing=[[0, 90], [0, 0]])
    assert run("fcfs", instance, COST).value is None
    found = run("local-search", instance, COST, evaluations=500)
    assert [(job.tugs, job.start) for job in found.schedule] == [(("A", "B"), 0), (("A", "B"), 5)]


@each_objective
def test_a_seed_repeats_a_run_whatever_the_threads_or_slices(objective, monkeypatch):
    instance = generate_harbour(30, 6, seed=1, load=1.0, windows=0)

    def course(method, seed=5, **budget):
        found = run(method, instance, objective, seed, evaluations=1500, **budget)
        return found.schedule, [(point.evaluations, point.value) for point in found.trace]

    first = course("local-search")
    assert course("local-search", seed=6) != first
    monkeypatch.setattr(search, "_SLICE_SECONDS", 1e-4)
    assert course("auto", threads=2) == first


@each_objective
def test_a_busy_harbour_does_better_than_fcfs(objective):
    instance = generate_harbour(80, 10, seed=3, load=1.1, windows=0, shifts=0)
    found = run("local-search", instance, objective, evaluations=500)
    assert found.value < 0.97 * run("fcfs", instance, objective).value
    assert found.evaluations == 500
    values = [point.value for point in found.trace]
    assert values == sorted(set(values), reverse=True)
    assert values[-1] == found.value


@pytest.mark.parametrize(
    ("objective", "movements", "short_rounds"),
    [("fuel", 20, 20), ("fuel", 130, 1), ("cost", 20, 1), ("makespan", 20, 1)],
)
def test_short_rounds_repeat_only_for_fuel_in_a_small_harbour(objective, movements, short_rounds):
    harbour = harbour_of(generate_harbour(movements, 12, seed=1))
    rounds = round_lengths(empty_plan(harbour, as_objective(objective), 1, 0))
    lengths = [steps // movements for steps in islice(rounds, 50)]
    assert lengths[: 3 + short_rounds] == [10, 40, *[160] * short_rounds, 640]
    assert lengths[-1] == 2000


def test_it_stops_at_its_bound():
    instance = Instance([movement("only", None, None, 7)], [Tug("A", 1)])
    found = run("local-search", instance, COST)
    assert (found.status, found.value, found.evaluations) == ("optimal", 7, 1)


def test_ctrl_c_hands_back_the_best_so_far():
    instance = generate_harbour(200, 15, seed=1)
    run("auto", instance, COST, evaluations=1)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    began = time.perf_counter()
    with pytest.raises(Interrupted) as stopped:
        run("auto", instance, COST, time_limit=60)
    assert stopped.value.result.status == "feasible"
    assert time.perf_counter() - began < 30


@pytest.mark.parametrize("claim", [Outcome(None, 10**9), Outcome(None, infeasible="none")])
def test_a_claim_that_a_schedule_refutes_is_thrown_away(claim, monkeypatch):
    class Wrong(CpRun):
        def __init__(self, *task):
            pass

        def wait(self, clock):
            return claim

    monkeypatch.setattr(cpsat, "start", Wrong)
    monkeypatch.setattr(auto, "_FIRST_ROUNDS", 0)
    monkeypatch.setattr(auto, "_bound", lambda *task: None)
    monkeypatch.setattr(search, "harbour_bound", lambda *task: 0)
    instance = generate_harbour(8, 4, seed=1, windows=0, shifts=0)
    whole = search.Annealer.run  # its last, open-ended call would wait for the clock
    monkeypatch.setattr(search.Annealer, "run", lambda s, until=None: until and whole(s, until))
    with pytest.warns(FalseBound):
        found = run("auto", instance, COST, time_limit=3600)
    assert found.status == "feasible"
    assert found.lower_bound == COST.floor(instance)


def test_a_harbour_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(search, "_MOST_VISITS", 3)
    with pytest.raises(InputError, match=r"no room.*: use milp, .*fcfs"):
        run("auto", drawn_harbour(1), COST)
