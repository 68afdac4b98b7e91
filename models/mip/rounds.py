"""Solving a model of all better schedules, and what is believed of the answer.

A solver works in floating point, and may be wrong. docs/reference/exact-methods.md has the guards.

A solver's bound is believed only up to one part in 100,000, so a larger optimum is proven by a
second round that finds nothing better. A solver's values are rebuilt into a schedule, which is
dropped if it fails the checker.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from models.contract.budget import Budget, Clock
from models.contract.incumbent import Incumbent
from models.contract.method import Solver
from models.mip.model import Mip
from models.mip.solver import Answer, solve_mip
from models.problem.checker import check_schedule
from models.reductions.timeline import Timeline

_BUILDING_SHARE = 0.6  # writing a model takes up to half as long again, and cannot be stopped
CHECK_SECONDS = 0.4
_MOST_REPEATS = 30


class Subproblem(NamedTuple):
    """A model, perhaps on a shortened time line. Its values are less by at least the `offset`."""

    model: Mip
    timeline: Timeline | None = None
    offset: int = 0


class Verdict(NamedTuple):
    """Whether the solver raised the bound, whether it was shown wrong, and `Mip.doubt`."""

    has_claimed: bool
    is_refuted: bool
    doubt: str | None


Formulation = Callable[[Incumbent, Clock], Subproblem | None]
"""Gives a model that holds an optimum, if one beats the best; None where plainly none does."""


@dataclass(frozen=True)
class Rounds:
    """Builds and solves models until the incumbent is proven, or the clock expires.

    `search` shares no code with the models. It has `evaluations` to refute their claims.
    """

    solver: str
    threads: int
    seed: int
    search: Solver | None = None
    evaluations: int = 0

    def run(self, best: Incumbent, formulate: Formulation, clock: Clock) -> None:
        """As `close`; then warn of numbers too large for a proof, and try to refute any claim."""
        verdict = self.close(best, formulate, clock)
        if verdict.doubt and best.is_open:
            warn_of_doubt(self.solver, verdict.doubt)
        if verdict.has_claimed and self.search:
            self._try_to_refute(best, self.search)

    def close(self, best: Incumbent, formulate: Formulation, clock: Clock) -> Verdict:
        """Give `best` the solver's schedules and bounds.

        A large optimum is believed only up to a margin, which a further round closes.
        """
        has_claimed, doubt, is_unrefuted = False, None, True
        while best.is_open and not clock.expired:
            try:
                subproblem = formulate(best, self.building(clock))
            except TimeoutError:
                break
            if subproblem is None:
                best.prove(_unbeaten(best), "the model's limits")
                break
            value, bound = best.value, best.bound
            is_unrefuted = self._solve(best, subproblem, clock)
            doubt = subproblem.model.doubt()
            has_claimed |= best.is_impossible or best.bound > bound
            if best.value == value or not is_unrefuted:
                break
        return Verdict(has_claimed, not is_unrefuted, doubt)

    def _solve(self, best: Incumbent, subproblem: Subproblem, clock: Clock) -> bool:
        """False once a schedule refutes the solver, which is then asked no more.

        Within its tolerances, or on a short time line, a solver may offer what is no better.
        That has then been valued exactly, so it can be left out and the solver asked again.
        """
        model, timeline, offset = subproblem
        for _ in range(_MOST_REPEATS):
            answer, earlier = self.answer(model, clock), best.bound
            bound = _unbeaten(best) if answer.bound == math.inf else answer.whole_bound + offset
            found = () if answer.values is None else model.read(answer.values)
            schedule = timeline.restored(found) if timeline else found
            is_better = not check_schedule(best.instance, schedule) and best.offer(schedule)
            if best.value < earlier:
                return False
            if model.doubt() is not None:
                break
            best.prove(bound, "the MIP solver")
            if bound > _unbeaten(best):
                return False
            if is_better or not (answer.values and best.is_open and model.exclude(answer.values)):
                break
        return True

    @staticmethod
    def building(clock: Clock) -> Clock:
        """The time in which a model must be built."""
        return clock.share(_BUILDING_SHARE)

    def answer(self, model: Mip, clock: Clock) -> Answer:
        """Run the solver, and CBC once more if it aborts. A failure gives a warning."""
        run = partial(solve_mip, model, self.solver, clock, self.threads)
        answer = run(self.seed)
        if answer.failure and self.solver == "cbc":
            again = run(self.seed + 1, cautious=True)
            answer = again._replace(bound=max(again.bound, answer.bound))
        if answer.failure:
            warnings.warn(answer.failure, stacklevel=1)
        return answer

    def _try_to_refute(self, best: Incumbent, search: Solver) -> None:
        """The search's schedule is taken only where it shows a claim to be false."""
        budget = Budget(CHECK_SECONDS, self.evaluations)
        found = search(best.instance, best.objective, budget, self.seed + 1, None)
        if found.schedule and (best.is_impossible or best.value_of(found.schedule) < best.bound):
            best.offer(found.schedule, found.found_by or "local-search")


def warn_of_doubt(solver: str, doubt: str) -> None:
    """Tell the user that the model's numbers are too large for a proof."""
    warnings.warn(
        f"milp takes no bound or proof from {solver} here: {doubt}. "
        "Use larger units or fewer decimals; or auto, which works in whole numbers",
        stacklevel=1,
    )


def _unbeaten(best: Incumbent) -> float:
    return best.value if best.has_schedule else math.inf
