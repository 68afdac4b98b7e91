"""`auto` in the paper's problem: `local-search`, joined by CP-SAT or by a second thread.

The search runs until its beams are 1,500 wide. CP-SAT then tries to beat the best schedule of each
busy period of up to 40 ships, which proves it if there is none. Where no period is that small, a
second thread works on the makespan's lower bound instead.
"""

from contextlib import ExitStack

from heuristics.search import local_search
from heuristics.search.local_search import LocalSearch, searching
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.cp import cpsat
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.periods import Period

_FIRST_WIDTHS = 1500
_MOST_PROVABLE_SHIPS = 40  # past this, CP-SAT was never seen to add to the search


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """Return the best schedule and lower bound found within the budget.

    With a budget of evaluations only the search runs, since CP-SAT cannot be held to one.
    """
    with searching(instance, objective, budget, seed, params) as search, ExitStack() as at_exit:
        is_provable = any(len(p.ships) <= _MOST_PROVABLE_SHIPS for p in search.periods.open())
        if budget.threads > 1 and not (budget.evaluations or is_provable):
            search.use_second_thread(at_exit)
        search.run(most_width=_FIRST_WIDTHS)
        tried: set[tuple[Period, int]] = set()
        while not (budget.evaluations or search.clock.expired):
            provable = (p for p in search.periods.open() if len(p.ships) <= _MOST_PROVABLE_SHIPS)
            period = next((p for p in provable if (p, p.value) not in tried), None)
            if period is None:
                break
            tried.add((period, period.value))
            _try_proof(search, period, budget.threads, seed)
        search.run()
        return search.outcome()


def _try_proof(search: LocalSearch, period: Period, threads: int, seed: int) -> None:
    """Run CP-SAT on a period: for half the time left on one thread, else beside the search."""
    alone = threads == 1
    share = search.clock.share(0.5 if alone or len(search.periods.open()) > 1 else 1)
    run = cpsat.start_period(search.periods, period, share, max(1, threads - 1), seed)
    if run is None:
        return
    instance, value = period.instance, period.value
    try:
        if alone:
            run.wait(share)
        else:
            search.run(until=lambda: run.done or period.value < value or not period.is_open)
    finally:
        found = run.stop()
    if period.instance is instance and not period.absorbed:
        search.offer(period, found.schedule, found.lower_bound)


ALGORITHM = Algorithm(solve, warm_up=local_search.warm_up, load=local_search.load)
