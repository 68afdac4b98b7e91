"""The search; then the exact front of a small instance, and weighted bounds where that fails."""

from collections.abc import Iterator

from heuristics.baselines.plans import nsga2
from heuristics.search import local_search
from heuristics.search.fronts.search import FrontSearch
from heuristics.search.fronts.weights import Sum, sum_at, tightest
from heuristics.search.harbour import search as harbour_search
from heuristics.search.packing import search as packing
from heuristics.search.threads import SecondThread
from models.bounds.harbour.combined import raise_bound
from models.bounds.harbour.flow.bound import priced_bound
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.contract.method import TINY_HARBOUR, Algorithm
from models.cp import front as exact
from models.problem.instance import Instance
from models.problem.objectives import COST, MAKESPAN, WAITING, is_harbour
from models.problem.pair import Pair

_FIRST_TURNS = 5
_EXACT_SHARES = ((12, 0.85), (20, 0.3))  # up to so many movements, this share of the time
# The first objective's share in each sum that gets a bound. Time that is too short for one passes
# to the next, so the most telling is last.
_BOUNDED = (1, 0, 0.8, 0.2, 0.5)
_BOUND_SHARE = 0.3  # of one thread


def solve(
    instance: Instance, pair: Pair, budget: Budget, seed: int, params: None
) -> IncumbentFront:
    """With a budget of evaluations only the search runs, since the rest cannot be held to one."""
    best = IncumbentFront(instance, pair)
    with deferred_interrupt() as stop:
        search = FrontSearch(best, budget, seed, stop)
        _run(search, best, _FIRST_TURNS)
        if not (budget.evaluations or search.is_over) and (share := _exact_share(best)):
            exact.prove_front(best, search.clock.share(share), budget.threads, seed)
        if not (budget.evaluations or search.is_over):
            _bound(search, best, budget.threads)
        _run(search, best)
    best.bounds = tightest(best.bounds)
    best.evaluations, best.interrupted = search.evaluations, stop.is_set()
    return best


def check_size(instance: Instance, pair: Pair, params: None) -> None:
    harbour_search.check_size(instance, pair.first, None)


def warm_up() -> None:
    harbour_search.warm_up(COST)
    local_search.warm_up(MAKESPAN)
    packing.warm_up()
    priced_bound(TINY_HARBOUR, COST, Clock(0), Clock())
    nsga2.solve(TINY_HARBOUR, Pair(COST, WAITING), Budget(evaluations=9), 0, nsga2.Params(2))


def _run(search: FrontSearch, best: IncumbentFront, turns: float = float("inf")) -> None:
    while search.turns < turns and not search.is_over:
        search.take_turn()
        _close_at_ideal(best)


def _close_at_ideal(best: IncumbentFront) -> None:
    """A point that meets the bound of each objective alone is the whole front."""
    least = {bound.weights: bound.value for bound in best.bounds}
    if (least.get((1, 0)), least.get((0, 1))) in [values for values, _ in best.archive]:
        best.is_complete = True


def _exact_share(best: IncumbentFront) -> float:
    """Where the search has found no schedule, there may well be none."""
    ships = len(best.instance.ships) if best.archive else 0
    if not exact.fits(best.instance):
        return 0
    return next((share for most, share in _EXACT_SHARES if ships <= most), 0)


def _bound(search: FrontSearch, best: IncumbentFront, threads: int) -> None:
    """On a second thread beside the search, or else before it goes on."""
    goals = (sum_at(best, share) for share in _BOUNDED)
    sums = [goal for goal in goals if goal and is_harbour(best.instance, goal.objective)]
    clock = search.clock.share(0.95 if threads > 1 else _BOUND_SHARE)
    with SecondThread(_bounds(best.instance, sums, clock)) as thread:
        while threads > 1 and not (thread.is_done or search.is_over):
            search.take_turn()
        thread.wait()
    for goal, bound in zip(sums, thread.collect(), strict=False):
        best.bound(goal.weights, goal.step * bound)
    _close_at_ideal(best)


def _bounds(instance: Instance, sums: list[Sum], clock: Clock) -> Iterator[int]:
    """As many as there is time for."""
    for done, goal in enumerate(sums):
        if clock.expired:
            break
        alone = Incumbent(instance, goal.objective)
        raise_bound(alone, clock.share(1 / (len(sums) - done)))
        yield alone.bound


ALGORITHM = Algorithm(solve, None, check_size, lambda pair: warm_up())
