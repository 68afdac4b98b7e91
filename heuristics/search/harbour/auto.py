"""`auto` in a harbour: the search, beside the work on a bound; then CP-SAT, where it may help.

`solve` chooses the search. The other functions only advance it, count its rounds and hand it what
they find.
"""

from collections.abc import Iterator
from typing import NamedTuple

from heuristics.search.harbour import search as harbour_search
from heuristics.search.harbour.search import Annealer, searching
from heuristics.search.threads import search_beside
from models.bounds.harbour.combined import makespan_bound
from models.bounds.harbour.flow.bound import FlowBound
from models.bounds.harbour.network import Network
from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.method import TINY_HARBOUR, Algorithm, Outcome
from models.cp import cpsat
from models.cp.solver import CpRun
from models.dp import tables
from models.dp.program import Program
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import COST, Objective

_FIRST_ROUNDS, _ROUNDS_BETWEEN = 3, 3  # of the search, before CP-SAT and between its runs
_CPSAT_SHARES = (0.15, 0.7)  # of the time left, for each run on one thread
_MOST_IN_TURNS, _MOST_BESIDE = 30, 60  # movements for CP-SAT, on one thread and on more
_SMALL_SHARE, _LARGE_SHARE = 0.7, 0.3  # of one thread, for the bound
_FIRST_WIDTH, _WIDENING = 2000, 4  # of the dynamic program's passes


class _Stage(NamedTuple):
    """A round of the flow's multipliers, and then passes of the dynamic program."""

    most_steps: int
    share: float  # of the time left, for the round
    widest: int = 0  # pass


_SMALL_STAGES = (
    _Stage(150, 0.2, _FIRST_WIDTH),
    _Stage(1500, 0.4, 4 * _FIRST_WIDTH),
    _Stage(5000, 0.3, 2**40),
)
_LARGE_STAGES = (_Stage(150, 0.2), _Stage(1500, 0.9), _Stage(10_000, 0.95))

_Steps = Iterator[Outcome | None]  # pauses after each slice of work, at times with something found


def solve(
    instance: Instance, objective: Objective, budget: Budget, seed: int, params: None
) -> Outcome:
    """The best schedule that the search or an exact method finds, and the best bound.

    With a budget of evaluations only the search runs, since the rest cannot be held to one.
    """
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
    """Compile or load the search, the flow and the dynamic program."""
    harbour_search.warm_up(objective)
    best = Incumbent(TINY_HARBOUR, COST)
    flow = FlowBound.of(harbour_of(TINY_HARBOUR), COST, Clock())
    assert flow is not None
    list(flow.cool(1, Clock()))
    assert flow.proof is not None
    program = Program(flow.proof, Network(harbour_of(TINY_HARBOUR), COST, None))
    list(program.search(best, 1, Clock()))


def _bound(search: Annealer, threads: int) -> None:
    """Work on the Lagrangian bound beside the search, and in a small harbour on a proof.

    That bound is weak where the makespan or the tugs at work count, or a ship waits for free. Then
    half of the time is left for CP-SAT, as it is with no dynamic program or no schedule yet.
    """
    harbour = harbour_of(search.instance)
    if is_small := tables.fits(harbour):
        _run_rounds(search, 1)
    if search.is_over or not (flow := FlowBound.of(harbour, search.objective, search.clock)):
        return
    costs = costs_of(harbour, search.objective)
    is_tight = min(costs.waiting) and not (costs.makespan or costs.per_tug)
    leaves_half = _is_worth_a_proof(search, threads) and not (
        is_small and is_tight and search.best.has_schedule
    )
    steps = bounding_steps(search.best, flow, search.clock.share(0.5 if leaves_half else 1))
    share = _SMALL_SHARE if is_small else _LARGE_SHARE
    search_beside(search, steps, "the flow or the dynamic program", threads, share)


def bounding_steps(best: Incumbent, flow: FlowBound, clock: Clock) -> _Steps:
    """Yield bounds and schedules, by stages. It only reads `best`, so any thread may run it."""
    is_small = tables.fits(harbour_of(best.instance))
    span = makespan_bound(best.instance, best.objective, clock.share(0.1))

    def cool(steps: int, share: float) -> _Steps:
        if not clock.expired:
            yield from flow.cool(steps, clock.share(share))
        if flow.proof is not None:
            yield Outcome(None, span + flow.proof.bound, prices=flow.proof)

    for steps, share, widest in _SMALL_STAGES if is_small else _LARGE_STAGES:
        yield from cool(steps, share)
        if is_small and flow.proof is not None and not clock.expired:
            network = Network(harbour_of(best.instance), best.objective, None)
            yield from _widen(Program(flow.proof, network), best, widest, clock)


def _widen(program: Program, best: Incumbent, widest: int, clock: Clock) -> _Steps:
    """Ever wider passes, while they raise the bound."""
    width, bounds = _FIRST_WIDTH, [-1, -1, 0]
    while width <= min(widest, program.most_width) and bounds[-1] > bounds[-3]:
        found = yield from program.search(best, width, clock)
        yield found
        if clock.expired:
            return
        width, bounds = width * _WIDENING, [*bounds, found.lower_bound or 0]


def _run_rounds(search: Annealer, count: int, beside: CpRun | None = None) -> None:
    last = search.rounds + count
    search.run(until=lambda: search.rounds >= last or (beside is not None and beside.done))


def _is_worth_a_proof(search: Annealer, threads: int) -> bool:
    """Whether to run CP-SAT. Where the search has found no schedule, there may well be none."""
    most = _MOST_IN_TURNS if threads == 1 else _MOST_BESIDE
    is_small = len(search.instance.ships) <= most
    return cpsat.fits(search.instance) and (is_small or not search.best.has_schedule)


def _in_turns(search: Annealer, threads: int, seed: int) -> None:
    """On one thread: a short run of CP-SAT, more rounds of the search, and a long run."""
    for share in _CPSAT_SHARES:
        if search.is_over:
            break
        clock = search.clock.share(share)
        run = cpsat.start(search.with_schedule(), clock, threads, seed)
        search.take(run.wait(clock), "CP-SAT")
        _run_rounds(search, _ROUNDS_BETWEEN)


def _side_by_side(search: Annealer, threads: int, seed: int) -> None:
    """On several threads. CP-SAT starts again after each round in which the search did better."""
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


ALGORITHM = Algorithm(solve, None, harbour_search.check_size, warm_up)
