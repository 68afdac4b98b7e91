"""The epsilon-constraint method: minimise one objective under caps on the other.

The method is that of Haimes, Lasdon and Wismer (1971).
Each step rules out a corner of the plane. The front is complete once no corner is left between
its points or beyond its ends. docs/reference/exact-methods.md gives the reasons.

With n known points, a proof takes at most n + 1 steps. A step that runs out of time rules out a
smaller corner, and each gets only a share of the time, so that a hard one cannot starve the rest.
Starting work earlier on the same routes worsens no term, so that holds under a cap too. The
windows of the objective and of the cap both hold.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from operator import neg
from typing import NamedTuple

from models.contract.budget import Budget, Clock
from models.contract.incumbent import Cap, Incumbent
from models.contract.incumbent_front import IncumbentFront
from models.contract.interrupts import deferred_interrupt
from models.problem.costs import costs_of
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.pair import Pair, Values
from models.problem.schedule import Schedule
from models.reductions.dispatch import dispatched
from models.reductions.periods import DEFAULT_SECONDS

Minimiser = Callable[[Incumbent, Clock], None]
"""Offers schedules to an incumbent that may have a cap, and proves bounds on those that keep it."""

_FEW_POINTS = 2  # with no more known at the outset, wide gaps are halved first
_WIDE = 0.25  # of the front's range
_FIRST_SHARE, _LATER_SHARE = 0.25, 0.5  # of the time that is left, for one step
_LEAST_SHARE = 0.1  # of the whole time
_END, _TIE = 3.0, 2.0  # these go before any gap, whose urgency is at most 1


class Step(NamedTuple):
    """Minimise objective 0 or 1, with the other at most `most`, which may be infinite."""

    side: int
    most: float

    def corner(self, value: float) -> Values:
        """The point with this value of the objective that is minimised, and the cap."""
        return (self.most, value) if self.side else (value, self.most)


class _Capped(Incumbent):
    """One step as a task with one objective. It starts from all that the front knows."""

    def __init__(self, front: IncumbentFront, step: Step) -> None:
        objectives = tuple(front.pair)
        super().__init__(front.instance, objectives[step.side])
        self._front = front
        if step.most < math.inf:
            self.cap = Cap(objectives[1 - step.side], int(step.most))
        if (place := _best_place(front, step)) is not None:
            self.schedule = front.archive.items[place].schedule()
            self.lower(int(_known(front, step)))
        self.prove(_least(front, step), "an earlier step")

    def offer(self, schedule: Schedule | None, found_by: str | None = None) -> bool:
        self._front.offer(schedule, found_by)
        if (
            schedule
            and (cap := self.cap)
            and cap.objective.value(self.instance, schedule) > cap.most
        ):
            return False
        return super().offer(schedule, found_by)


@contextmanager
def front_search(
    instance: Instance, pair: Pair, budget: Budget
) -> Iterator[tuple[IncumbentFront, Clock]]:
    """An exact method's front, with the point of `fcfs`, and a clock that Ctrl-C ends."""
    front = IncumbentFront(instance, pair)
    with deferred_interrupt() as stop:
        clock = Clock(budget.time_limit or DEFAULT_SECONDS, stop)
        front.offer(dispatched(instance, clock), "fcfs")
        yield front, clock
    front.interrupted = stop.is_set()


def close_front(front: IncumbentFront, minimise: Minimiser, clock: Clock) -> None:
    """Take steps until the front is complete, the clock expires, or no step can gain any more."""
    clock, side, spreads = clock.share(1), _finer_side(front), len(front.archive) <= _FEW_POINTS
    for each, objective in enumerate(front.pair):
        front.rule_out(Step(each, math.inf).corner(objective.floor(front.instance) - 1))
    tries: Counter[Step] = Counter()
    ties: dict[Step, float] = {}
    hopeless: set[Step] = set()
    while not (clock.expired or front.is_complete or front.is_refuted):
        wanted = _gaps(front, side) | (_halves(front, side) if spreads else {}) | ties
        steps = [step for step in wanted if step not in hopeless and _is_open(front, step)]
        if not steps:
            break
        step = min(steps, key=lambda each: (tries[each], -wanted[each]))
        share = _LATER_SHARE if tries[step] else _FIRST_SHARE
        if tries[step] or not spreads:
            share = max(share, 1 / len(steps))
        own = clock.share(max(share, _LEAST_SHARE / max(1 - clock.used, _LEAST_SHARE)))
        earlier, taken = _known(front, step), set(_column(front, step.side))
        _take(front, step, minimise, own)
        tries[step] += 1
        if _is_open(front, step):
            if own.used < 0.5:  # it did not stop for want of time
                hopeless.add(step)
        elif (value := _known(front, step)) < earlier and (step.most == math.inf or value in taken):
            ties[Step(1 - step.side, value)] = _TIE
    _conclude(front, side)


def most_wanted(best: Incumbent) -> int:
    """The highest value that a step must admit, where no fuel is priced."""
    if best.has_schedule:
        return best.value - 1
    harbour = harbour_of(best.instance)
    costs, span = costs_of(harbour, best.objective), harbour.horizon - best.instance.first_arrival
    return span * (costs.makespan + sum(costs.waiting)) + costs.per_tug * len(harbour.fleet)


def _take(front: IncumbentFront, step: Step, minimise: Minimiser, clock: Clock) -> None:
    """Minimise under the step's cap, and rule out the corner below the bound."""
    best = _Capped(front, step)
    minimise(best, clock)
    front.rule_out(step.corner(math.inf if best.is_impossible else best.bound - 1))


def _conclude(front: IncumbentFront, side: int) -> None:
    """Mark the points that are proven, and the front if it is complete."""
    if front.is_refuted:
        return
    for values, _ in front.archive:
        if not any(_is_open(front, Step(each, values[1 - each])) for each in (0, 1)):
            front.prove(values)
    if not any(_is_open(front, step) for step in _gaps(front, side)):
        front.is_complete = True


def _finer_side(front: IncumbentFront) -> int:
    """The objective with fewer values is capped, so that there are few steps and few ties."""
    all_costs = (costs_of(harbour_of(front.instance), each) for each in front.pair)
    first, second = (
        (t.has_fuel or any(t.waiting) or t.tardiness > 0, t.makespan > 0) for t in all_costs
    )
    return int(second > first and not first[0])


def _gaps(front: IncumbentFront, side: int) -> dict[Step, float]:
    """The steps that a proof needs, each with its urgency: the ends, and then by area."""
    steps = {Step(side, math.inf): _END, Step(1 - side, math.inf): _END}
    return steps | {Step(side, high - 1): area for _, high, area in _neighbours(front, side)}


def _halves(front: IncumbentFront, side: int) -> dict[Step, float]:
    """A gap's own step finds the point next to its edge, and these find one near its middle."""
    capped = _column(front, 1 - side)
    wide = _WIDE * abs(capped[0] - capped[-1]) if capped else 0
    return {
        Step(side, (low + high) // 2): math.nextafter(area, 2)
        for low, high, area in _neighbours(front, side)
        if high - low > wide
    }


def _neighbours(front: IncumbentFront, side: int) -> list[tuple[float, float, float]]:
    """The lower and the higher capped value of each two, and their share of the front's area."""
    firsts, seconds = front.archive.firsts, front.archive.seconds
    whole = (firsts[-1] - firsts[0]) * (seconds[0] - seconds[-1]) if firsts else 0
    return [
        (min(a[1 - side], b[1 - side]), max(a[1 - side], b[1 - side]), area / whole)
        for a, b in pairwise(zip(firsts, seconds, strict=True))
        for area in [(b[0] - a[0]) * (a[1] - b[1])]
    ]


def _column(front: IncumbentFront, side: int) -> list[float]:
    return front.archive.seconds if side else front.archive.firsts


def _is_open(front: IncumbentFront, step: Step) -> bool:
    return _least(front, step) < _known(front, step)


def _best_place(front: IncumbentFront, step: Step) -> int | None:
    if step.side:
        place = bisect_right(front.archive.firsts, step.most) - 1
    else:
        place = bisect_left(front.archive.seconds, -step.most, key=neg)
    return place if 0 <= place < len(front.archive) else None


def _known(front: IncumbentFront, step: Step) -> float:
    """The best value of the points that keep the cap."""
    place = _best_place(front, step)
    return math.inf if place is None else _column(front, step.side)[place]


def _least(front: IncumbentFront, step: Step) -> float:
    """No schedule that keeps the cap comes to less, by the corners and the weighted bounds."""
    side, most = step
    bounds = [corner[side] + 1 for corner in front.ruled_out if corner[1 - side] >= most]
    for weights, value in front.bounds:
        own, other = weights[side], weights[1 - side]
        if most < math.inf or not other:
            left = value - (other * int(most) if other else 0)
            bounds.append(-(-left // own) if own else math.inf if left > 0 else 0)
    return max(bounds, default=0)
