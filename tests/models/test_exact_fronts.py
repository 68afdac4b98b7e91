"""Exact fronts, against enumeration."""

import itertools
import json
import math
import warnings
from dataclasses import replace

import pytest

from models.contract.budget import Clock
from models.contract.evidence import FalseBound
from models.contract.incumbent_front import IncumbentFront
from models.cp import cpsat
from models.cp.cpsat import prove_front
from models.mip import rounds
from models.mip.solver import Answer
from models.problem.errors import InputError
from models.problem.objectives import WAITING, as_objective
from models.problem.pair import Pair
from models.problem.terms import Terms
from tests.enumeration import false_claims, true_front
from tests.harbours import drawn_harbour, rostered_harbour, weighted_task
from tests.support import ROOT, make_instance
from workbench import Instance, Ship, Tug, front

pytestmark = pytest.mark.xdist_group("harbour")

METHODS = ("cpsat", "milp", "auto")
PAIRS = list(itertools.combinations(Terms._fields, 2))
FUEL_AND_WAITING = Pair(as_objective("fuel"), WAITING)


def reference(index):
    row = json.loads((ROOT / "tests/data/fronts.jsonl").read_text().splitlines()[index])
    return Instance.from_dict(row["instance"]), list(map(tuple, row["front"]))


def drawn_paper_instance(seed):
    """A harbour's ships and tugs, with rates but no places, chains, windows or shifts."""
    harbour = drawn_harbour(seed)
    dropped = {"origin": None, "destination": None, "latest_start": None, "after": None, "stay": 0}
    ships = [
        replace(s, **dropped, waiting_cost=None if seed % 2 else s.waiting_cost)
        for s in harbour.ships
    ]
    return Instance(
        ships, [Tug(t.id, t.horsepower, working_cost=t.working_cost) for t in harbour.tugs]
    )


def run(method, instance, objectives, seconds=30, **params):
    """`milp` gets no first points, so that the solver must find them."""
    params = {"warm_start": False} | params if method == "milp" else params
    with warnings.catch_warnings(action="error"):
        return front(instance, objectives, method, time_limit=seconds, threads=1, params=params)


def assert_exact(method, instance, objectives):
    found, truth = run(method, instance, objectives), true_front(instance, objectives)
    assert (found.status, found.values) == ("complete" if truth else "infeasible", truth)
    assert all(point.proven for point in found.points)


@pytest.mark.parametrize("method", METHODS)
def test_a_reference_front(method):
    instance, truth = reference(3)
    found = run(method, instance, ("fuel", "waiting"))
    assert (found.status, found.values) == ("complete", truth)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("draw", [drawn_harbour, drawn_paper_instance])
def test_every_pair_of_terms(method, draw):
    for seed, pair in enumerate(PAIRS):
        assert_exact(method, draw(seed), pair[::-1] if seed % 2 else pair)


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_rosters_and_start_positions(method):
    for seed, pair in enumerate([("tugs", "delay"), ("fuel", "makespan"), ("fuel", "tugs")]):
        instance = rostered_harbour(seed)
        assert_exact(method, instance, pair)
        assert not false_claims(run(method, instance, pair, 0.03), true_front(instance, pair))


@pytest.mark.parametrize("method", METHODS)
def test_a_term_may_be_in_both_objectives(method):
    for draw in (drawn_harbour, drawn_paper_instance):
        assert_exact(method, draw(1), ("makespan", "makespan + 2*fuel + 30*tugs"))


@pytest.mark.parametrize("method", METHODS)
def test_sums_with_decimals(method):
    for seed in (0, 4):
        instance, objective = weighted_task(seed)
        assert_exact(method, instance, (objective, "0.5*waiting + 1.25*tugs"))
    for seed in (1, 3):
        sums = "makespan + 2.5*tugs", "0.1*makespan + 0.3*delay"
        assert_exact(method, drawn_paper_instance(seed), sums)


@pytest.mark.parametrize("method", METHODS)
def test_like_ships_and_like_tugs(method):
    instance = make_instance([(90, 0), (150, 5), (90, 10), (150, 12)], [2600, 2600, 4000])
    for pair in itertools.combinations(("tugs", "makespan", "waiting"), 2):
        assert_exact(method, instance, pair)


@pytest.mark.parametrize("method", METHODS)
def test_how_many_tugs_a_port_needs(method):
    need = {"tugs": 1, "horsepower": 1, "duration": 10}
    ships = [Ship(f"J{j}", None, 0, **need) for j in range(3)]
    instance = Instance(ships, [Tug(f"T{i}", 1) for i in range(5)])
    found = run(method, instance, ("tugs", "waiting"))
    assert (found.status, found.values) == ("complete", [(1, 30), (2, 10), (3, 0)])
    assert method == "auto" or found.points[0].found_by in (method, "fcfs")


@pytest.mark.parametrize("method", METHODS)
def test_no_schedule_for_no_plain_reason(method):
    ships = [Ship(f"J{j}", 90, 0, latest_start=60) for j in range(3)]
    found = run(method, Instance(ships, [Tug("T", 4000)]), ("fuel", "waiting"))
    assert (found.status, found.points) == ("infeasible", ())


@pytest.mark.parametrize("method", METHODS)
def test_a_search_cut_short_claims_nothing_false(method):
    instance, truth = reference(2)
    for seconds in (1e-6, 0.03, 0.1, 0.3):
        assert not false_claims(run(method, instance, ("fuel", "waiting"), seconds), truth)
    for seed, pair in enumerate(PAIRS):
        instance = (drawn_paper_instance if seed % 3 == 0 else drawn_harbour)(seed)
        found = run(method, instance, pair, (1e-6, 0.01, 0.03)[seed % 3])
        assert not false_claims(found, true_front(instance, pair))


def test_the_ends_come_first_and_no_proof_is_made_twice(monkeypatch):
    (instance, truth), steps, start = reference(2), [], cpsat.start
    best = IncumbentFront(instance, FUEL_AND_WAITING)

    def stopped_after_one(step, clock, *rest):
        steps.append(step.cap)
        outcome = start(step, Clock(), *rest)
        outcome.wait(Clock())
        clock._stop.set()
        return outcome

    monkeypatch.setattr(cpsat, "start", stopped_after_one)
    while not best.is_complete:
        prove_front(best, Clock(), 1, 0)
        assert all(values in truth for values, _ in best.archive if best.is_proven(values))
        if len(steps) == 2:
            assert (best.archive.firsts[0], best.archive.seconds[-1]) == (truth[0][0], truth[-1][1])
    assert [values for values, _ in best.archive] == truth

    known = IncumbentFront(instance, FUEL_AND_WAITING)
    for _, entry in best.archive:
        known.offer(entry.schedule())
    steps.clear()
    while not known.is_complete:
        prove_front(known, Clock(), 1, 0)
    assert len(steps) <= len(truth) + 1


def test_a_point_in_a_corner_that_was_ruled_out_ends_all_proofs():
    best = IncumbentFront(reference(1)[0], FUEL_AND_WAITING)
    best.rule_out((10, math.inf))
    with pytest.warns(FalseBound):
        best.add((10, 5), tuple)
    assert (best.is_refuted, best.ruled_out) == (True, [])


def test_the_search_refutes_a_solver_that_finds_nothing(monkeypatch):
    monkeypatch.setattr(rounds, "solve_mip", lambda *arguments: Answer(bound=math.inf))
    with pytest.warns(FalseBound):
        found = front(reference(1)[0], method="milp", params={"warm_start": False})
    assert found.status == "partial"
    assert not any(point.proven for point in found.points)


def test_milp_takes_no_proof_from_large_numbers():
    instance = drawn_harbour(1, 3, 3, 0)
    tugs = [
        replace(tug, sailing_cost=99999.999 - 7 * i, working_cost=99999.998)
        for i, tug in enumerate(instance.tugs)
    ]
    with pytest.warns(UserWarning, match="takes no bound"):
        found = front(replace(instance, tugs=tugs), method="milp")
    assert found.status == "partial"


@pytest.mark.parametrize("method", ["cpsat", "milp"])
@pytest.mark.parametrize("first", ["fuel", "tugs"])
def test_large_instances_are_refused_with_a_way_out(method, first):
    large = Instance([Ship(f"J{j}", 90, j) for j in range(700)], [Tug("T", 4000)])
    with pytest.raises(InputError, match=r"use .*nsga2"):
        front(large, (first, "waiting"), method)
