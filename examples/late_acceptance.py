"""Late acceptance (Burke and Bykov 2017) over plans.

A move is accepted if it is no worse than the current plan, or than that of `history` steps ago.
"""


def solve(instance, rng, evaluate, history=100, reorder=0.3, stretch=5):
    tugs, ships = evaluate.shape
    order, teams = evaluate.fcfs_plan()
    value = evaluate.plan(order, teams)
    past = [value] * history
    while not evaluate.exhausted:
        new_order, new_teams = order.copy(), teams.copy()
        turn, length, a, b = (rng.random(4) * (ships, stretch, tugs, tugs)).astype(int).tolist()
        if rng.random() < reorder:  # two movements swap places in the order
            other = min(turn + 1 + length, ships - 1)
            new_order[turn], new_order[other] = order[other], order[turn]
        for j in new_order[turn : turn + 1 + length].tolist():  # two tugs exchange some work
            new_teams[a, j], new_teams[b, j] = teams[b, j], teams[a, j]
        found, slot = evaluate.plan(new_order, new_teams), evaluate.evaluations % history
        if found <= max(value, past[slot]):
            order, teams, value = new_order, new_teams, found
        past[slot] = value
