"""Simulated annealing over the order in which ships are served."""

import math


def solve(instance, rng, evaluate, heat=0.02):
    order = rng.permutation(len(instance.ships))
    value = evaluate.order(order)
    while not evaluate.exhausted:
        temperature = heat * value * (1 - evaluate.progress)
        trial = order.copy()
        a, b = rng.integers(len(order), size=2)
        trial[[a, b]] = trial[[b, a]]
        found = evaluate.order(trial)
        if found <= value - temperature * math.log(1 - rng.random()):
            order, value = trial, found
