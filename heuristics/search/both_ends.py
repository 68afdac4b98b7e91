"""Closing a makespan's gap from both ends, once the time-indexed LP has joined."""

from collections.abc import Iterator

import numpy as np

from heuristics.search.passes import Passes, Step
from models.bounds.paper.lagrangian import Relaxation
from models.bounds.paper.makespan import reachable_makespans
from models.bounds.paper.prices import Prices
from models.bounds.paper.time_indexed import TimeIndexed, Verdict

_LP_SCALE = 20  # so that its prices outweigh the beam's noise
_FINE_ITERATIONS = 500


def in_turns(passes: Passes, program: TimeIndexed) -> Iterator[Step]:
    """Work from both ends. At the bound, the LP's prices may let a pass see all that is left."""
    period, clock, plain = passes.period, passes.setting.clock, passes.resources
    yield Step(bound=program.raised(period.bound, period.value - 1, clock.share(0.5)))
    passes.relaxation, verdict, lowest, highest = None, None, 0, 0
    while True:
        deadline = min(reachable_makespans(period.instance, period.bound, period.value))
        if deadline > period.bound:
            yield Step(bound=deadline)
            continue
        if deadline != lowest:
            lowest, verdict = deadline, program.solve(deadline, clock.share(0.5))
            lanes, passes.resources = passes.resources, program.resources(plain)
            if not np.array_equal(lanes.group, passes.resources.group):
                passes.relaxation, highest = None, 0
        if verdict is not None:
            prices = _prices_of(verdict, passes, deadline)
            step = (
                Step(bound=deadline + 1)
                if verdict.refuted
                else passes.search(deadline, 3 * passes.width, prices)
            )
            yield step
            if step.bound or step.starved:
                continue
        while True:
            target = max(reachable_makespans(period.instance, deadline, period.value - 1))
            _, prices = passes.price(
                target, 1.0, _FINE_ITERATIONS * (target != highest), steps=target
            )
            highest = target
            yield (step := passes.search(target, passes.width, prices))
            if not step.schedule:
                break
        if not step.starved:
            passes.widen()


def _prices_of(verdict: Verdict, passes: Passes, deadline: int) -> Prices:
    relaxation = Relaxation(passes.aggregate, passes.resources, deadline, True, steps=deadline)
    relaxation.rates[: len(verdict.rates)] = _LP_SCALE * verdict.rates
    return relaxation.improve(1.0, 0, passes.setting.clock)[1]
