import dataclasses
import pickle

import pytest

from models.contract.support import Support
from models.problem.objectives import OBJECTIVES
from tests.support import TABLE_2
from workbench import InputError, Instance, Ship, Tug, generate, solve
from workbench.method_table import METHODS


def test_an_objective_is_the_same_object_in_another_process():
    assert all(pickle.loads(pickle.dumps(each)) is each for each in OBJECTIVES)


def test_a_refusal_names_the_methods_that_will_do(monkeypatch):
    narrow = dataclasses.replace(METHODS["ga"], support=Support(features=()))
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
