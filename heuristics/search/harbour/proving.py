"""The work on a harbour's bound: prices for the flow, and passes of the dynamic program."""

from collections.abc import Generator, Iterator

from models.bounds.harbour.combined import makespan_bound
from models.bounds.harbour.flow.bound import FlowBound
from models.bounds.harbour.network import Network
from models.contract.best import Best
from models.contract.budget import Clock
from models.contract.method import TINY_HARBOUR, Outcome
from models.dp import tables
from models.dp.program import Program
from models.problem.harbour import harbour_of
from models.problem.objectives import COST

_QUICK_STEPS, _STEPS, _MOST_STEPS = 150, 1500, 6000  # in the rounds of the flow
_QUICK_WIDTH, _WIDENING = 2000, 4

Steps = Iterator[Outcome | None]
"""Pauses after each slice of work, now and then with something found."""


def proofs(best: Best, flow: FlowBound, clock: Clock) -> Steps:
    """It reads the best value as it goes, and leaves `best` to whoever takes what it yields."""
    is_small = tables.fits(harbour_of(best.instance))
    span = makespan_bound(best.instance, best.objective, clock.share(0.1))

    def cool(steps: int, share: float) -> Steps:
        if not clock.expired:
            yield from flow.cool(steps, clock.share(share))
        if flow.proof is not None:
            yield Outcome(None, span + flow.proof.bound, prices=flow.proof)

    def program() -> Program | None:
        if not is_small or flow.proof is None or clock.expired:
            return None
        return Program(flow.proof, Network(harbour_of(best.instance), best.objective, None))

    yield from cool(_QUICK_STEPS, 0.2)
    if first := program():
        yield from _yielding(first.search(best, _QUICK_WIDTH, clock.share(0.2)))
    yield from cool(_STEPS, 0.4 if is_small else 0.9)
    if (second := program()) and (yield from _widen(second, best, clock)):
        return
    yield from cool(_MOST_STEPS, 0.9)


def _widen(program: Program, best: Best, clock: Clock) -> Generator[Outcome | None, None, bool]:
    """Ever wider passes, while they raise the bound. Returns whether they did so to the end."""
    width, bounds = _QUICK_WIDTH, [-1, -1]
    while width <= program.most_width and not clock.expired:
        found = yield from _yielding(program.search(best, width, clock))
        bounds.append(found.lower_bound or 0)
        if bounds[-1] <= bounds[-3]:
            return False
        width *= _WIDENING
    return True


def _yielding(steps: Generator[None, None, Outcome]) -> Generator[Outcome | None, None, Outcome]:
    found = yield from steps
    yield found
    return found


def warm_up() -> None:
    best = Best(TINY_HARBOUR, COST)
    flow = FlowBound.of(harbour_of(TINY_HARBOUR), COST, Clock())
    assert flow is not None
    list(flow.cool(1, Clock()))
    assert flow.proof is not None
    program = Program(flow.proof, Network(harbour_of(TINY_HARBOUR), COST, None))
    list(program.search(best, 1, Clock()))
