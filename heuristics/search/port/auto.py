"""`auto` in a port: rounds of annealing, the Lagrangian bound, and CP-SAT.

CP-SAT gets the whole of a small port, for a proof, and last of all neighbourhoods of the best
schedule. The harbour's `auto` takes the tasks that its annealer knows.
"""

from heuristics.search.harbour import auto as harbour_auto
from heuristics.search.port.choice import check_size, either, load_plans
from heuristics.search.port.neighbourhoods import Neighbourhoods
from heuristics.search.port.search import PortSearch
from heuristics.search.threads import SecondThread
from models.bounds.harbour.flow.bound import FlowBound
from models.contract.budget import Budget
from models.contract.interrupts import deferred_interrupt
from models.contract.method import Algorithm, Outcome
from models.cp import cpsat
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective

_FIRST_ROUNDS, _ROUNDS_BETWEEN = 3, 4  # before the first run of CP-SAT, and before the second
_MOST_PROVEN, _MOST_MENDED = 20, 200  # movements for CP-SAT: on the whole, and on neighbourhoods
# Of the time left:
_ROUNDS_SHARE, _SHORT_PROOF_SHARE, _LONG_PROOF_SHARE = 0.3, 0.25, 0.7
_BOUND_SHARE, _BESIDE_SHARE, _BEFORE_PROOF_SHARE = 0.3, 0.7, 0.1  # for the bound
_MENDING_SHARE = 0.3


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """The best schedule that the search or CP-SAT finds, and the best bound.

    With a budget of evaluations only the annealer runs, since the rest cannot be held to one.
    """
    with deferred_interrupt() as stop:
        search = PortSearch(instance, objective, budget, seed, stop)
        if not budget.evaluations:
            _prove(search, _FIRST_ROUNDS, _SHORT_PROOF_SHARE, budget.threads, seed)
            while not (search.best.has_schedule or search.is_over or _is_worth_a_proof(search)):
                search.run(search.clock, 1)
            _bound(search, budget.threads)
            _prove(search, _ROUNDS_BETWEEN, _LONG_PROOF_SHARE, budget.threads, seed)
            _mend(search, seed)
        search.run(search.clock)
        return search.outcome()


def _is_worth_a_proof(search: PortSearch) -> bool:
    """Whether to run CP-SAT. Where the search has found no schedule, there may well be none."""
    is_small = len(search.instance.ships) <= _MOST_PROVEN
    return cpsat.fits(search.instance) and (is_small or not search.best.has_schedule)


def _prove(search: PortSearch, rounds: int, share: float, threads: int, seed: int) -> None:
    """Some rounds, and then CP-SAT on the whole port."""
    search.run(search.clock.share(_ROUNDS_SHARE), rounds)
    if not search.is_over and _is_worth_a_proof(search):
        clock = search.clock.share(share)
        search.take(cpsat.start(search.best, clock, threads, seed).wait(clock), "CP-SAT")


def _bound(search: PortSearch, threads: int) -> None:
    """Work on the Lagrangian bound, and on a second thread anneal meanwhile."""
    is_beside, share = threads > 1, _BESIDE_SHARE if threads > 1 else _BOUND_SHARE
    if _is_worth_a_proof(search):
        is_beside, share = False, _BEFORE_PROOF_SHARE
    clock = search.clock.share(share)
    harbour = harbour_of(search.instance)
    if search.is_over or not (flow := FlowBound.of(harbour, search.objective, clock)):
        return
    with SecondThread(harbour_auto.bounding_steps(search.best, flow, clock)) as thread:
        while is_beside and not (thread.is_done or search.is_over or clock.expired):
            search.run(clock, 1)
        if search.best.is_open:
            thread.wait()
    for found in filter(None, thread.collect()):
        search.take(found, "the flow")


def _mend(search: PortSearch, seed: int) -> None:
    """Anneal, and leave the last of the time to CP-SAT on neighbourhoods."""
    if len(search.instance.ships) > _MOST_MENDED:
        return
    search.run(search.clock.share(1 - _MENDING_SHARE))
    neighbourhoods = Neighbourhoods(seed)
    while search.best.has_schedule and not search.is_over:
        search.take(Outcome(neighbourhoods.improve(search.best, search.clock)), "CP-SAT")


ALGORITHM = either(harbour_auto.ALGORITHM, Algorithm(solve, None, check_size, load=load_plans))
