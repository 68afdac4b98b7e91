"""`auto` in a harbour: the search, beside the work on a bound; then CP-SAT, where it may help."""

from heuristics.search.harbour import proving
from heuristics.search.harbour import search as harbour_search
from heuristics.search.harbour.search import Annealer, searching
from heuristics.search.threads import search_beside
from models.bounds.harbour.flow.bound import FlowBound
from models.contract.budget import Budget
from models.contract.method import Algorithm, Outcome
from models.cp import cpsat
from models.cp.solver import CpRun
from models.dp import tables
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective

_FIRST_ROUNDS, _ROUNDS_BETWEEN = 3, 3
_TURNS = (0.15, 0.7)  # CP-SAT's shares of the time left, on one thread
_MOST_IN_TURNS, _MOST_BESIDE = 30, 60  # movements
_SMALL_SHARE, _LARGE_SHARE = 0.7, 0.3  # of one thread, for the bound

check_size = harbour_search.check_size


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """With a budget of evaluations only the search runs, since the rest cannot be held to one."""
    with searching(instance, objective, budget, seed, params) as search:
        if not budget.evaluations:
            _bound(search, budget.threads)
            _run_rounds(search, _FIRST_ROUNDS - search.rounds)
            if _is_worth_a_proof(search, budget.threads):
                prove = _in_turns if budget.threads == 1 else _side_by_side
                prove(search, budget.threads, seed)
        search.run()
        return search.outcome()


def warm_up(objective: Objective) -> None:
    harbour_search.warm_up(objective)
    proving.warm_up()


def _bound(search: Annealer, threads: int) -> None:
    """Prices see little of the makespan, of the tugs at work, and of a ship that waits for free.

    Where those count, or there is no dynamic program or no schedule yet, half of the time is left
    for CP-SAT.
    """
    harbour = harbour_of(search.instance)
    if is_small := tables.fits(harbour):
        _run_rounds(search, 1)
    if search.is_over or not (flow := FlowBound.of(harbour, search.objective, search.clock)):
        return
    costs = costs_of(harbour, search.objective)
    is_priced = min(costs.waiting) and not (costs.makespan or costs.per_tug)
    has_rival = _is_worth_a_proof(search, threads) and not (
        is_small and is_priced and search.best.has_schedule
    )
    steps = proving.proofs(search.best, flow, search.clock.share(0.5 if has_rival else 1))
    share = _SMALL_SHARE if is_small else _LARGE_SHARE
    search_beside(search, steps, "the flow or the dynamic program", threads, share)


def _run_rounds(search: Annealer, count: int, beside: CpRun | None = None) -> None:
    last = search.rounds + count
    search.run(until=lambda: search.rounds >= last or (beside is not None and beside.done))


def _is_worth_a_proof(search: Annealer, threads: int) -> bool:
    """Where the search has found no schedule, there may well be none."""
    most = _MOST_IN_TURNS if threads == 1 else _MOST_BESIDE
    is_small = len(search.instance.ships) <= most
    return cpsat.fits(search.instance) and (is_small or not search.best.has_schedule)


def _in_turns(search: Annealer, threads: int, seed: int) -> None:
    for share in _TURNS:
        if search.is_over:
            break
        clock = search.clock.share(share)
        run = cpsat.start(search.with_schedule(), clock, threads, seed)
        search.take(run.wait(clock), "CP-SAT")
        _run_rounds(search, _ROUNDS_BETWEEN)


def _side_by_side(search: Annealer, threads: int, seed: int) -> None:
    """CP-SAT starts again after each round in which the search has done better."""
    best, is_stale = search.best, True
    while is_stale and not search.is_over:
        value = best.value
        run = cpsat.start(search.with_schedule(), search.clock, threads - 1, seed)
        try:
            while not (run.done or search.is_over) and best.value == value:
                _run_rounds(search, 1, run)
        finally:
            found = run.stop()
        is_stale = best.value < value
        search.take(found, "CP-SAT")


ALGORITHM = Algorithm(solve, None, check_size, warm_up)
