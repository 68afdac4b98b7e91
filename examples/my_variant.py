"""A variant of the problem: work is shared fairly, and one tug is barred from one berth.

It is stated twice: as a function for the heuristics, and as constraints for `milp`.
"""

import pulp

import workbench

WEIGHT = 0.5  # the cost of each minute by which the busiest tug works longer than the idlest
TUG, BERTH = "T3", "berth 1"


def is_barred(tug_id, ship):
    return tug_id == TUG and BERTH in (ship.origin, ship.destination)


@workbench.at_least("waiting")
def fairness(instance, schedule):
    """Total waiting plus the weighted spread of the tugs' working minutes, and the barred jobs."""
    worked, barred = {tug.id: 0 for tug in instance.tugs}, 0
    for ship, job in zip(instance.ships, schedule, strict=True):
        for tug_id in job.tugs:
            worked[tug_id] += job.end - job.start
            barred += is_barred(tug_id, ship)
    spread = max(worked.values()) - min(worked.values())
    return workbench.terms(instance, schedule)["waiting"] + WEIGHT * spread, barred


def extend(model):
    """The same, in PuLP."""
    instance = model.instance
    most, least = model.problem.add_variable("most"), model.problem.add_variable("least")
    for tug in instance.tugs:
        serves = [model.serves[tug.id, ship.id] for ship in instance.ships]
        worked = pulp.lpDot([need.duration for need in instance.needs], serves)
        model.problem += most >= worked
        model.problem += least <= worked
        for ship in instance.ships:
            if is_barred(tug.id, ship):
                model.problem += model.serves[tug.id, ship.id] == 0
    model.problem.setObjective(model.terms["waiting"] + WEIGHT * (most - least))


def solve(instance, rng, evaluate, heat=30):
    """Annealing over plans: swap two movements, or flip two cells of one team."""
    tugs, ships = evaluate.shape
    order, teams = evaluate.start_plan() or evaluate.fcfs_plan()
    value = evaluate.plan(order, teams)
    while not evaluate.exhausted:
        new_order, new_teams = order.copy(), teams.copy()
        a, b = rng.integers(ships, size=2)
        if rng.random() < 0.3:
            new_order[[a, b]] = order[[b, a]]
        else:
            new_teams[rng.integers(tugs, size=2), a] ^= 1
        found = evaluate.plan(new_order, new_teams)
        if found <= value + rng.exponential(heat * (1 - evaluate.progress)):
            order, teams, value = new_order, new_teams, found
