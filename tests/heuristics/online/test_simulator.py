"""The simulator shows a policy only what is known, and its outcome is a true schedule."""

from dataclasses import replace

import numpy as np
import pytest

import workbench
from heuristics.online import policies
from heuristics.online.simulator import simulate
from models.problem.errors import MethodError
from tests.enumeration import optimum
from tests.harbours import drawn_harbour, drawn_port, rostered_harbour, uncertain
from workbench import Instance, Job, Ship, Tug

POLICIES = ["online-fcfs", "online-follow", "online-replan", "online-hedge"]
NEED = {"tugs": 1, "horsepower": 0, "duration": 30, "origin": "sea", "destination": "quay"}
QUICK = {"online-hedge": {"scenarios": 5, "moves": 20}}
DAY = Instance(
    (
        Ship("A", None, 70, forecasts=[(0, 40), (20, 50)], expected_duration=20, **NEED),
        Ship("B", None, 75, forecasts=[], **NEED),
    ),
    (Tug("T", 1, base="quay"),),
    places=("sea", "quay"),
    sailing=((0, 10), (10, 0)),
)


def quickly(instance, method):
    return workbench.solve(
        instance, method, objective="cost", evaluations=100, params=QUICK.get(method)
    )


def recorded(instance, policy):
    views = []
    return views, simulate(instance, lambda view: views.append(view) or policy(view))


def test_a_day_by_hand():
    """The tug leaves at 40 for a ship that comes at 70, and whose job overruns until 100."""
    views, day = recorded(DAY, lambda view: policies.first_served(view.instance))
    assert day.schedule == (Job("A", ("T",), 70, 100), Job("B", ("T",), 110, 140))
    assert day.orders == {"A": (40, ("T",)), "B": (90, ("T",))}
    seen = [(v.now, [(s.id, s.arrival) for s in v.instance.ships]) for v in views]
    assert seen == [(0, [("A", 40)]), (20, [("A", 50)]), (75, [("B", 75)])]
    assert views[0].instance.ships[0].duration == 20
    tug = views[2].instance.tugs[0]
    assert (tug.at, tug.available_from) == ("quay", 90)
    assert [(x.minute, x.kind, x.time, x.expected) for x in views[2].history][1:3] == [
        (20, "forecast", 50, 40),
        (70, "arrival", 70, 50),
    ]


def test_an_overdue_ship_is_due_in_the_next_minute():
    day = replace(DAY, ships=(DAY.ships[0], replace(DAY.ships[1], arrival=60)))
    views, _ = recorded(day, lambda view: policies.first_served(view.instance) * (view.now > 65))
    assert [(s.id, s.arrival) for s in views[2].instance.ships] == [("B", 60), ("A", 61)]
    assert views[2].uncertain == {"A"}


def another_future(instance, minute, rng, unstarted):
    """The same until this minute: other arrivals, forecasts and durations after it."""
    ships = []
    for ship in instance.ships:
        if ship.arrival > minute and ship.forecasts is not None:
            past = [pair for pair in ship.forecasts if pair[0] <= minute]
            later = (minute + 1, int(rng.integers(200)))
            ship = replace(
                ship, arrival=minute + int(rng.integers(1, 60)), forecasts=[*past, later]
            )
        if ship.id in unstarted:
            ship = replace(ship, duration=ship.duration + int(rng.integers(9)))
        ships.append(ship)
    return replace(instance, ships=ships)


@pytest.mark.parametrize("method", POLICIES)
@pytest.mark.parametrize("draw", [drawn_harbour, rostered_harbour, drawn_port])
def test_no_policy_sees_the_future(method, draw, monkeypatch):
    days = []
    monkeypatch.setattr(policies, "simulate", lambda *x: days.append(simulate(*x)) or days[-1])
    compared = 0
    for seed in range(8):
        instance, rng = uncertain(draw(seed, 8, 3), seed), np.random.default_rng(seed)
        minute = int(rng.integers(20, 80))
        quickly(instance, method)
        first = {ship: x for ship, x in days[-1].orders.items() if x[0] <= minute}
        other = another_future(instance, minute, rng, days[-1].orders.keys() - first.keys())
        quickly(other, method)
        assert first == {ship: x for ship, x in days[-1].orders.items() if x[0] <= minute}
        compared += len(first)
    assert compared > 15


@pytest.mark.parametrize("method", POLICIES)
@pytest.mark.parametrize("draw", [drawn_harbour, rostered_harbour, drawn_port])
def test_every_day_is_finished_and_none_beats_hindsight(method, draw):
    for seed in range(1, 7):
        instance = uncertain(draw(seed), seed)
        result = quickly(instance, method)
        assert result.schedule, result.reason
        assert result.value >= optimum(instance, "cost")


@pytest.mark.parametrize("draw", [drawn_harbour, rostered_harbour, drawn_port])
def test_with_nothing_unknown_a_plan_comes_true(draw):
    for instance in (draw(seed, 7, 4) for seed in range(15)):
        plan = workbench.solve(instance, "plan-sa", objective="cost", evaluations=500).schedule
        day = simulate(instance, lambda view, plan=plan: view.plan if view.now else plan)
        assert sorted(day.schedule or (), key=str) == sorted(plan, key=str)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([Job("B", ("T",), 80, 110)], "at minute 0.*unknown-ship"),
        ([Job("A", (), 40, 60)], "at minute 0.*tug-count"),
        (7, "at minute 0.*list of jobs"),
    ],
)
def test_a_wrong_answer_names_the_minute_and_the_rule(answer, cause):
    with pytest.raises(MethodError, match=cause):
        workbench.solve(DAY, lambda view, rng: answer)


def test_a_day_that_is_not_finished_or_misses_a_window_has_no_solution():
    idle = workbench.solve(DAY, lambda view, rng: None)
    assert (idle.status, idle.reason) == ("no-solution", "Ship A was never served.")
    tight = replace(DAY, ships=(DAY.ships[0], replace(DAY.ships[1], latest_start=100)))
    assert "B starts 10 minutes too late" in workbench.solve(tight, "online-fcfs").reason


def test_solving_the_view_is_a_whole_policy():
    def policy(view, rng):
        return workbench.solve(view.instance, "plan-sa", objective="cost", evaluations=50).schedule

    result = workbench.solve(DAY, policy, objective="waiting")
    assert (result.value, result.decisions) == (35, 3)
    assert workbench.Result.from_dict(result.to_dict()) == result
