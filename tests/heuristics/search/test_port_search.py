"""`auto` in ports, against enumeration, and the first schedule that `milp` gets there."""

import signal
import threading
from dataclasses import replace

import pytest

from experiments.instances.generators import generate_port
from heuristics.baselines.plans import annealing
from heuristics.search.port import auto
from heuristics.search.port.choice import needs_plans
from heuristics.search.port.neighbourhoods import Neighbourhoods
from heuristics.search.port.search import PortSearch
from models.contract.budget import Budget, Clock, Start
from models.contract.incumbent import Incumbent
from models.contract.method import Interrupted
from models.problem.checker import check_schedule
from models.problem.errors import InputError
from models.problem.objectives import COST, WAITING, as_objective
from models.problem.resources import Resource, Use
from tests.enumeration import optimum
from tests.harbours import drawn_port
from workbench import Instance, Ship, Tug, front, generate_harbour, solve
from workbench.methods import built_in_method

pytestmark = pytest.mark.xdist_group("harbour")


def queue(**second):
    """One berth. A long call comes a minute before a short one, which should go first."""

    def call(name, arrival, minutes, **more):
        need = {"tugs": 1, "horsepower": 0, "duration": minutes}
        return Ship(name, None, arrival, uses=[Use("berth")], **need, **more)

    ships = [call("long", 0, 100), call("short", 1, 10, **second)]
    return Instance(ships, [Tug("T1", 4000), Tug("T2", 4000)], resources=[Resource("berth", 1)])


@pytest.mark.parametrize("seed", range(8))
def test_auto_proves_what_enumeration_finds(seed):
    port, objective = drawn_port(seed), ("cost", "fuel + 5*tardiness", "makespan")[seed % 3]
    found, best = solve(port, objective=objective, time_limit=600), optimum(port, objective)
    assert (found.status, found.value) == ("infeasible" if best is None else "optimal", best)


def test_a_budget_of_evaluations_repeats_on_any_number_of_threads():
    port = generate_port(16, seed=1)
    one, two = (solve(port, objective="cost", evaluations=9000, threads=n) for n in (1, 2))
    assert (one.schedule, one.evaluations) == (two.schedule, 9000)
    assert [point[::2] for point in one.trace] == [point[::2] for point in two.trace]
    assert one.lower_bound <= one.value < solve(port, "fcfs", objective="cost").value


@pytest.mark.parametrize("evaluations", [1, 2, 201, 300])
def test_no_budget_of_evaluations_is_passed(evaluations):
    assert solve(queue(), objective="waiting", evaluations=evaluations).evaluations == evaluations


def test_a_schedule_is_credited_to_the_method_that_found_it():
    found = solve(queue(), objective="waiting", evaluations=500)
    assert (found.value, found.found_by) == (11, "auto")
    found = solve(queue(), objective="makespan", evaluations=500)
    assert (found.value, found.found_by) == (110, "fcfs")
    found = solve(queue(), "milp", objective="waiting")
    assert (found.value, found.status, found.found_by) == (11, "optimal", "plan-sa")


def test_auto_finds_a_schedule_where_fcfs_finds_none():
    port = queue(latest_start=5)
    assert solve(port, "fcfs").status == "no-solution"
    assert solve(port, objective="waiting", evaluations=500).value == 11


def test_a_round_sets_out_from_the_best_schedule_itself():
    port, stop = generate_port(40, seed=2), threading.Event()
    search = PortSearch(port, COST, Budget(evaluations=8000), 0, stop)
    search.run(search.clock)
    budget = Budget(evaluations=1, start=Start(search.best.schedule, "auto"))
    again = annealing.solve(port, COST, budget, 0, annealing.Params())
    assert COST.value(port, again.schedule) == search.best.value


def test_neighbourhoods_improve_on_fcfs_and_keep_every_rule():
    port = generate_port(8, seed=3)
    best, neighbourhoods = Incumbent(port, COST), Neighbourhoods(0)
    best.offer((first := solve(port, "fcfs", objective="cost")).schedule)
    for _ in range(3):
        best.offer(neighbourhoods.improve(best, Clock()))
        assert not check_schedule(port, best.schedule)
    assert best.value < first.value


def test_ctrl_c_keeps_the_best_schedule(monkeypatch):
    monkeypatch.setattr(auto, "_bound", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(Interrupted) as stopped:
        built_in_method("auto", "cost")(generate_port(22, seed=1), Budget(600), 0)
    assert stopped.value.result.status == "feasible"


def test_due_times_need_plans_only_if_tardiness_counts():
    harbour = generate_harbour(5, 3, seed=0)
    due = replace(harbour, ships=[replace(ship, due=ship.arrival) for ship in harbour.ships])
    assert needs_plans(due, as_objective("tardiness"))
    assert not needs_plans(due, WAITING)


def test_local_search_refuses_a_port_and_names_auto():
    with pytest.raises(InputError, match=r"with resources: use auto, .*plan-sa"):
        solve(queue(), "local-search")


def test_the_front_of_a_port_is_complete():
    found = front(queue(), objectives=("makespan", "waiting"), time_limit=600)
    assert (found.complete, list(map(tuple, found.values))) == (True, [(110, 99), (111, 11)])
