"""`auto` in a harbour: the search, joined by CP-SAT where a proof is within reach."""

from heuristics.search.harbour import search as harbour_search
from heuristics.search.harbour.search import Annealer, searching
from models.contract.budget import Budget
from models.contract.method import Outcome
from models.cp import harbour_cpsat
from models.cp.cp_solver import CpRun
from models.problem.instance import Instance
from models.problem.objectives import Objective

_FIRST_ROUNDS, _ROUNDS_BETWEEN = 3, 3
_TURNS = (0.15, 0.7)  # CP-SAT's shares of the time left, on one thread
_MOST_IN_TURNS, _MOST_BESIDE = 30, 60  # movements

check_size, warm_up = harbour_search.check_size, harbour_search.warm_up


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """With a budget of evaluations only the search runs, since CP-SAT cannot be held to one."""
    with searching(instance, objective, budget, seed) as search:
        _run_rounds(search, _FIRST_ROUNDS)
        if not budget.evaluations and _is_worth_a_proof(search, budget.threads):
            prove = _in_turns if budget.threads == 1 else _side_by_side
            prove(search, budget.threads, seed)
        search.run()
        return search.outcome()


def _run_rounds(search: Annealer, count: int, beside: CpRun | None = None) -> None:
    last = search.rounds + count
    search.run(until=lambda: search.rounds >= last or (beside is not None and beside.done))


def _is_worth_a_proof(search: Annealer, threads: int) -> bool:
    """Where the search has found no schedule, there may well be none."""
    most = _MOST_IN_TURNS if threads == 1 else _MOST_BESIDE
    is_small = len(search.instance.ships) <= most
    return harbour_cpsat.fits(search.instance) and (is_small or not search.best.has_schedule)


def _in_turns(search: Annealer, threads: int, seed: int) -> None:
    for share in _TURNS:
        if search.is_over:
            break
        clock = search.clock.share(share)
        run = harbour_cpsat.start(search.with_schedule(), clock, threads, seed)
        search.take(run.wait(clock), "CP-SAT")
        _run_rounds(search, _ROUNDS_BETWEEN)


def _side_by_side(search: Annealer, threads: int, seed: int) -> None:
    """CP-SAT starts again after each round in which the search has done better."""
    best, is_stale = search.best, True
    while is_stale and not search.is_over:
        value = best.value
        run = harbour_cpsat.start(search.with_schedule(), search.clock, threads - 1, seed)
        try:
            while not (run.done or search.is_over) and best.value == value:
                _run_rounds(search, 1, run)
        finally:
            found = run.stop()
        is_stale = best.value < value
        search.take(found, "CP-SAT")
