"""The work on a harbour's bound: prices for the flow, and passes of the dynamic program."""

from collections.abc import Iterator

from models.bounds.harbour.combined import makespan_bound
from models.bounds.harbour.flow.bound import FlowBound
from models.bounds.harbour.network import Network
from models.contract.budget import Clock
from models.contract.incumbent import Incumbent
from models.contract.method import TINY_HARBOUR, Outcome
from models.dp import tables
from models.dp.program import Program
from models.problem.harbour import harbour_of
from models.problem.objectives import COST

_FIRST_WIDTH, _WIDENING = 2000, 4
# A round of the flow, with its most steps and its share of the time left; then the widest pass.
_SMALL_STAGES = ((150, 0.2, _FIRST_WIDTH), (1500, 0.4, 4 * _FIRST_WIDTH), (5000, 0.3, 2**40))
_LARGE_STAGES = ((150, 0.2, 0), (1500, 0.9, 0), (10_000, 0.95, 0))

Steps = Iterator[Outcome | None]
"""Pauses after each slice of work, now and then with something found."""


def proofs(best: Incumbent, flow: FlowBound, clock: Clock) -> Steps:
    """It reads the best value as it goes, and leaves `best` to whoever takes what it yields."""
    is_small = tables.fits(harbour_of(best.instance))
    span = makespan_bound(best.instance, best.objective, clock.share(0.1))

    def cool(steps: int, share: float) -> Steps:
        if not clock.expired:
            yield from flow.cool(steps, clock.share(share))
        if flow.proof is not None:
            yield Outcome(None, span + flow.proof.bound, prices=flow.proof)

    for steps, share, widest in _SMALL_STAGES if is_small else _LARGE_STAGES:
        yield from cool(steps, share)
        if is_small and flow.proof is not None and not clock.expired:
            network = Network(harbour_of(best.instance), best.objective, None)
            yield from _widen(Program(flow.proof, network), best, widest, clock)


def _widen(program: Program, best: Incumbent, widest: int, clock: Clock) -> Steps:
    """Ever wider passes, while they raise the bound."""
    width, bounds = _FIRST_WIDTH, [-1, -1, 0]
    while width <= min(widest, program.most_width) and bounds[-1] > bounds[-3]:
        found = yield from program.search(best, width, clock)
        yield found
        if clock.expired:
            return
        width, bounds = width * _WIDENING, [*bounds, found.lower_bound or 0]


def warm_up() -> None:
    best = Incumbent(TINY_HARBOUR, COST)
    flow = FlowBound.of(harbour_of(TINY_HARBOUR), COST, Clock())
    assert flow is not None
    list(flow.cool(1, Clock()))
    assert flow.proof is not None
    program = Program(flow.proof, Network(harbour_of(TINY_HARBOUR), COST, None))
    list(program.search(best, 1, Clock()))
