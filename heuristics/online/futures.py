"""Futures that a dispatcher may expect: drawn from a prior, and from the errors seen so far."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from heuristics.online.knowledge import View
from models.arrays import Array
from models.problem.harbour import harbour_of
from models.problem.schedule import Schedule

_PRIOR_WEIGHT = 4  # it counts for as much as so many errors that were seen
_MEMORY = 200  # errors of each kind, so that a decision takes no longer as the days go by


class Futures(NamedTuple):
    """Whole minutes, as [scenario, movement of the view]; `free_at` is [scenario, tug]."""

    arrivals: Array
    durations: Array
    free_at: Array


class Forecaster:
    """It learns from each view of one day in turn, and draws futures for it.

    An error is one of those seen so far, or else comes from the prior. For an arrival, that is
    logistic about the last forecast, with the deviation `arrival_error` in minutes. For a duration,
    it is a log-normal factor, whose logarithm has the deviation `duration_error`.
    """

    def __init__(self, arrival_error: float, duration_error: float, rng: np.random.Generator):
        self._scale = arrival_error * math.sqrt(3) / math.pi
        self._duration_error, self._rng = duration_error, rng
        self._heard = 0  # pieces of news
        self._forecasts: dict[str, int] = {}
        self._awaited: set[str] = set()  # not one that is known exactly, which has no error
        self._answer: Schedule = ()
        self._last_jobs: dict[str, str] = {}  # by tug, of those that are ordered and not over
        self._expected_durations: dict[str, int] = {}
        self._delays: deque[int] = deque(maxlen=_MEMORY)
        self._factors: deque[float] = deque(maxlen=_MEMORY)

    def answered(self, plan: Schedule) -> None:
        """Note the policy's answer. Its jobs that the next view lacks have been ordered."""
        self._answer = plan

    def draw(self, view: View, scenarios: int) -> Futures:
        """So many futures, in none of which a ship has come or a job has ended unseen."""
        self._learn(view)
        h, seen = harbour_of(view.instance), np.sort(self._delays)

        def drawn_arrivals(name: str) -> Array:
            forecast = self._forecasts[name]
            delays = self._delays_over(view.now - forecast, seen, scenarios)
            return np.maximum(forecast + delays, view.now + 1)

        arrivals = np.tile(h.arrival, (scenarios, 1))
        for j, ship in enumerate(view.instance.ships):
            if ship.id in view.uncertain:
                is_after_a_stay = ship.arrival > max(self._forecasts[ship.id], view.now + 1)
                arrivals[:, j] = np.maximum(drawn_arrivals(ship.id), ship.arrival * is_after_a_stay)
        shifts = [h.shifts[own[0]] for own in h.shifts_of]
        free_at = np.tile([shift.begin for shift in shifts], (scenarios, 1))
        for name in dict.fromkeys(self._last_jobs.values()):
            team = [h.tug_index[tug] for tug, last in self._last_jobs.items() if last == name]
            usual = self._expected_durations[name]
            end = min(shifts[i].begin for i in team)  # as believed
            starts = np.full(scenarios, end - usual)
            if name in self._awaited:
                starts = np.maximum(starts, drawn_arrivals(name))
            ends = np.maximum(view.now + 1, starts + self._durations([usual], scenarios)[:, 0])
            for i in team:
                if shifts[i].begin == end:  # else in a later shift
                    free_at[:, i] = np.minimum(ends, shifts[i].end)
        return Futures(arrivals, self._durations(h.duration, scenarios), free_at)

    def _learn(self, view: View) -> None:
        shown = {ship.id: ship.duration or 1 for ship in view.instance.ships}
        for job in sorted(self._answer, key=lambda job: job.start):
            if job.ship not in shown:
                self._last_jobs |= dict.fromkeys(job.tugs, job.ship)
        for _, ship, kind, time, expected in view.history[self._heard :]:
            if kind == "forecast":
                self._forecasts[ship] = time
            elif kind == "arrival" and ship in self._awaited:
                self._awaited.remove(ship)
                self._delays.append(time - self._forecasts[ship])
            elif kind == "end" and expected is not None:
                self._factors.append(1 + (time - expected) / self._expected_durations[ship])
                self._last_jobs = {tug: x for tug, x in self._last_jobs.items() if x != ship}
        self._heard = len(view.history)
        self._awaited |= view.uncertain
        self._expected_durations |= shown

    def _delays_over(self, least: int, seen: Array, count: int) -> Array:
        """Errors of a forecast, given that they exceed `least`. `seen` is sorted."""
        seen = seen[np.searchsorted(seen, least, "right") :]
        log_tail = -np.logaddexp(0, least / self._scale)  # of the prior, past `least`
        log_tails = log_tail - self._rng.standard_exponential(count)
        prior = self._scale * (np.log(-np.expm1(log_tails)) - log_tails)
        return self._mixed(np.rint(prior), _PRIOR_WEIGHT * math.exp(log_tail), seen)

    def _durations(self, expected: list[int], count: int) -> Array:
        prior = self._rng.lognormal(0, self._duration_error, (count, len(expected)))
        factors = self._mixed(prior, _PRIOR_WEIGHT, np.array(self._factors))
        return np.maximum(1, np.rint(factors * expected)).astype(np.int64)

    def _mixed(self, prior: Array, weight: float, seen: Array) -> Array:
        """The prior's draws, of which each may give way to a value that was seen."""
        picks = (self._rng.random(prior.shape) * (len(seen) + weight)).astype(int)
        is_seen = picks < len(seen)
        prior[is_seen] = seen[picks[is_seen]]
        return prior
