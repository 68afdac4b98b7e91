"""Handing the busy periods, one after another, to an exact method."""

from collections.abc import Callable

from models.contract.budget import Clock
from models.contract.method import Outcome
from models.contract.support import TooLarge
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.compaction import left_shift
from models.reductions.dispatch import first_come_first_served
from models.reductions.periods import Period, Periods, cut_where_idle

DEFAULT_SECONDS = 120.0


def longest_period(instance: Instance, objective: Objective) -> int:
    """The most ships that one model would have to hold, to begin with."""
    if objective.over_periods == "sum":  # without making each of a long list's periods
        start = left_shift(instance, first_come_first_served(instance))
        parts, delayed = cut_where_idle(instance, start)
        return max((len(parts[at]) for at in delayed), default=0)
    return max((len(period.ships) for period in Periods(instance, objective).open()), default=0)


def refuse_long_periods(method: str, longest: int, most: int) -> None:
    if longest > most:
        raise TooLarge(
            f"{method} takes up to {most:,} ships between two idle moments of the fleet, and this "
            f"instance has {longest:,}"
        )


def solve_each(periods: Periods, clock: Clock, solve: Callable[[Period, Clock], Outcome]) -> None:
    """Small periods go first, and leave the time that they do not need to the others."""
    tried: set[tuple[Period, int]] = set()
    while waiting := [each for each in periods.open() if (each, len(each.ships)) not in tried]:
        for position, period in enumerate(waiting):
            if clock.expired:
                return
            if period.is_open:
                tried.add((period, len(period.ships)))
                found = solve(period, clock.share(1 / min(4, len(waiting) - position)))
                periods.offer(period, found.schedule, found.lower_bound)
