"""Futures come from the prior and the past, and tugs are held back where that pays."""

import numpy as np
import pytest

import workbench
from heuristics.online.futures import Forecaster, Futures
from heuristics.online.hedging import best_on_average
from heuristics.online.knowledge import News, View
from heuristics.online.policies import continued
from models.problem.objectives import WAITING
from workbench import Instance, Job, Ship, Tug

NEED = {"tugs": 1, "horsepower": 0, "duration": 30}


def harbour(*ships):
    return Instance(ships, (Tug("T", 1),))


def view_of(now, arrivals, history, sure=()):
    instance = harbour(*(Ship(name, None, at, **NEED) for name, at in arrivals.items()))
    return View(now, instance, (), tuple(history), frozenset(arrivals) - set(sure))


def forecaster():
    return Forecaster(20, 0.1, np.random.default_rng(0))


def test_with_no_past_the_prior_gives_the_errors():
    view = view_of(0, {"A": 500, "B": 90}, [News(0, "A", "forecast", 500, None)], sure="B")
    arrivals, durations, _ = forecaster().draw(view, 5000)
    assert (arrivals[:, 0].mean(), arrivals[:, 0].std()) == pytest.approx((500, 20), abs=1)
    assert set(arrivals[:, 1]) == {90}
    assert durations.std() == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(("now", "wait"), [(100, 15.3), (100_000, 11)])
def test_an_overdue_ship_has_yet_to_come(now, wait):
    """A logistic of scale s = 11 has 2s ln 2 left from its middle, and s far out in its tail."""
    view = view_of(now, {"A": now + 1}, [News(0, "A", "forecast", 100, None)])
    arrivals = forecaster().draw(view, 5000).arrivals
    assert arrivals.min() > now
    assert arrivals.mean() - now == pytest.approx(wait, abs=0.7)


def test_errors_that_were_seen_outweigh_the_prior():
    past, learner = [f"S{k}" for k in range(36)], forecaster()
    history = [News(0, name, "forecast", 10, None) for name in past]
    learner.draw(view_of(0, dict.fromkeys(past, 10), history), 1)
    history += [News(210, name, "arrival", 210, 10) for name in past]
    history += [News(270, name, "end", 270, 240) for name in past]
    history += [News(270, "A", "forecast", 900, None)]
    futures = learner.draw(view_of(270, {"A": 900}, history), 2000)
    for drawn, seen in zip(futures[:2], (1100, 60), strict=True):
        assert (drawn == seen).mean() == pytest.approx(0.9, abs=0.03)


def test_a_tug_that_waits_for_an_overdue_ship_comes_free_late():
    """It is shown as free at 101 + 30, and the ship has 15.3 minutes to go on average."""
    learner, history = forecaster(), [News(0, "A", "forecast", 100, None)]
    learner.draw(view_of(0, {"A": 100}, history), 1)
    learner.answered((Job("A", ("T",), 100, 130),))
    later = Instance((Ship("B", None, 100, **NEED),), (Tug("T", 1, available_from=131),))
    futures = learner.draw(View(100, later, (), tuple(history), frozenset()), 5000)
    assert futures.free_at.mean() == pytest.approx(145.3, abs=1)


@pytest.mark.parametrize(("late", "first"), [(30, "A"), (100, "B")])
def test_the_plan_is_the_best_on_average(late, first):
    """A comes at 10 or is late. Second, A waits 70 + 50 or 70 + 0; and B 0 + 10 or 0 + 80."""
    instance = harbour(Ship("A", None, 10, **NEED), Ship("B", None, 50, **NEED))
    futures = Futures(np.array([[10, 50], [late, 50]]), np.full((2, 2), 30), np.zeros((2, 1), int))
    plan, _ = best_on_average(instance, WAITING, [continued(instance, ())], futures, 50, 0)
    assert min(plan, key=lambda job: job.start).ship == first


def test_the_tug_is_held_back_from_a_ship_that_may_not_come():
    day = harbour(Ship("A", None, 150, forecasts=[(0, 50)], **NEED), Ship("B", None, 52, **NEED))
    wide = {"arrival_error": 60, "scenarios": 200}
    replan = workbench.solve(day, "online-replan", objective="waiting", evaluations=100)
    hedge = workbench.solve(day, "online-hedge", objective="waiting", evaluations=100, params=wide)
    assert (replan.value, hedge.value) == (128, 0)
