import dataclasses
import pickle
import subprocess
import sys

import pytest

from models.contract.support import Support
from models.problem.instance import FEATURES
from models.problem.objectives import COST, OBJECTIVES, WAITING
from models.problem.pair import Pair
from tests.support import TABLE_2
from workbench import InputError, Instance, Ship, Tug, front, generate, solve, write_instance
from workbench.method_table import METHODS, TABLE
from workbench.methods import find_method


def test_an_objective_is_the_same_object_in_another_process():
    assert all(pickle.loads(pickle.dumps(each)) is each for each in OBJECTIVES)


def test_a_refusal_names_the_methods_that_will_do(monkeypatch):
    narrow = dataclasses.replace(METHODS["ga"], support=Support())
    monkeypatch.setitem(METHODS, "ga", narrow)
    with pytest.raises(
        InputError, match="ga cannot take an instance with shifts: use auto, milp, "
    ):
        solve(Instance([Ship("A", 90, 0)], [Tug("T", 4000, available_from=5)]), "ga")
    with pytest.raises(
        InputError, match=r"up to 30 ships, and this instance has 31: use auto.*--from"
    ):
        solve(generate(31, TABLE_2), "rule-exact")


@pytest.mark.parametrize("method", ["cpsat", "milp", "rule-exact"])
def test_a_refusal_names_no_method_that_would_refuse_too(method):
    queue = Instance([Ship(f"J{j}", 50, 0) for j in range(501)], [Tug("T1", 4000)])
    able = "auto, local-search, idpso, bdpso, ga, random, plan-sa, plan-ga, plan-pso, fcfs, nearest"
    with pytest.raises(InputError, match=f"501.*: use {able}; or select a period"):
        solve(queue, method, objective="waiting")


def run(entry, instance, method=None):
    return (solve if entry.objectives == 1 else front)(instance, method=method or entry.name)


EVERY_ENTRY = pytest.mark.parametrize("entry", TABLE, ids=lambda e: f"{e.name}/{e.objectives}")


@EVERY_ENTRY
def test_a_new_feature_is_claimed_by_nobody(entry, monkeypatch):
    monkeypatch.setattr(Instance, "features", frozenset({"ice"}))
    for method in (entry.name, lambda instance, rng, evaluate: None):
        with pytest.raises(InputError, match="an instance with ice: no other method can either"):
            run(entry, generate(3, TABLE_2), method)


def test_an_extended_model_knows_no_more_features_than_the_plain_one(monkeypatch):
    monkeypatch.setattr(Instance, "features", frozenset({"ice"}))
    with pytest.raises(InputError, match="with ice"):
        solve(generate(3, TABLE_2), "milp", params={"extend": lambda model: None})


def test_a_refused_feature_leads_to_the_one_method_that_lists_it(monkeypatch):
    monkeypatch.setattr(Instance, "features", frozenset({"ice"}))
    able = dataclasses.replace(METHODS["fcfs"], support=Support(("ice",)))
    monkeypatch.setitem(METHODS, "fcfs", able)
    with pytest.raises(InputError, match=r"ga cannot take an instance with ice: use fcfs$"):
        solve(generate(3, TABLE_2), "ga")


@EVERY_ENTRY
def test_an_entry_names_real_features_and_can_be_sent_to_a_worker(entry):
    assert set(entry.support.features) <= set(FEATURES)
    assert entry.algorithm(True).params is entry.algorithm(False).params
    method = find_method(entry.name, COST if entry.objectives == 1 else Pair(COST, WAITING), {})
    assert pickle.loads(pickle.dumps(method)).settings == method.settings


def test_a_dispatch_rule_runs_without_the_heavy_libraries(tmp_path):
    write_instance(generate(3, TABLE_2), path := tmp_path / "port.json")
    program = """if True:
        import sys
        from workbench.cli import app
        app(["solve", sys.argv[1], "--method", "fcfs"], standalone_mode=False)
        print({"numba", "pandas", "pulp", "ortools"} & set(sys.modules))"""
    printed = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert printed.endswith("set()\n")
