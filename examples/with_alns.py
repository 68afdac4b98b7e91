"""Adaptive large neighbourhood search (Ropke and Pisinger 2006). It needs `pip install alns`.

A step removes up to `removed` movements, and puts each back in its best way, within `reach`
positions of where it was. `heat` is the first temperature, as a share of a movement's mean value.
"""

from dataclasses import dataclass

import numpy as np
from alns import ALNS
from alns.select import RouletteWheel


@dataclass
class State:
    order: np.ndarray
    teams: np.ndarray
    value: float

    def objective(self):
        return self.value


def solve(instance, rng, evaluate, removed=6, heat=0.2, reach=3):
    ships = evaluate.shape[1]

    def stretch(state, rng):
        """Movements that follow each other."""
        first = rng.integers(ships)
        return state, state.order[first : first + rng.integers(1, removed + 1)]

    def routes(state, rng):
        """Movements that follow each other in the work of two tugs."""
        later = state.order[rng.integers(ships) :]
        tugs = [rng.choice(state.teams[:, later[0]].nonzero()[0]), rng.integers(len(state.teams))]
        return state, later[state.teams[tugs].any(axis=0)[later]][: rng.integers(1, removed + 1)]

    def repair(state, out):
        turn = np.argsort(state.order)
        order, teams = np.delete(state.order, turn[out]), state.teams
        for ship in out:
            at = np.count_nonzero(turn[order] < turn[ship])
            near = range(max(0, at - reach), min(len(order), at + reach) + 1)
            (best,) = evaluate.insertions(order, teams, ship, positions=near)
            order, teams = best.plan
        return State(order, teams, best.value)

    def in_turn(destroyed, rng):
        return repair(*destroyed)

    def at_random(destroyed, rng):
        return repair(destroyed[0], rng.permutation(destroyed[1]))

    def accept(rng, best, current, candidate):
        """Annealing, cooled by the budget, since steps differ in what they cost."""
        temperature = heat * best.value / ships * 0.05**evaluate.progress
        if candidate.value > current.value + temperature * rng.exponential():
            return False
        # In order of start, near positions are near in time. In a port that can change the value.
        starts = evaluate.partial(candidate.order, candidate.teams).starts
        by_start = np.argsort(starts, kind="stable")
        if evaluate.plan(by_start, candidate.teams) == candidate.value:
            candidate.order = by_start
        return True

    search = ALNS(rng)
    search.add_destroy_operator(stretch)
    search.add_destroy_operator(routes)
    search.add_repair_operator(in_turn)
    search.add_repair_operator(at_random)
    select = RouletteWheel([5, 3, 1, 0.5], decay=0.99, num_destroy=2, num_repair=2)
    plan = evaluate.fcfs_plan()
    search.iterate(
        State(*plan, evaluate.plan(*plan)), select, accept, lambda *_: evaluate.exhausted
    )
