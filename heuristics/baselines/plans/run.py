"""What the searches over plans share: the first plan, a run's state, and its result."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.kernels.driving import Encoding, drive, limited
from heuristics.kernels.plans import largest_team, listed, plan_of, schedule_of
from heuristics.kernels.random_numbers import seeded
from models.arrays import Array
from models.compiled.decoder import PlanDecoder, decode_listed
from models.compiled.timing import LATE, Decoder, ranked
from models.compiling import inline_kernel
from models.contract.budget import Budget, Clock
from models.contract.incumbent import NO_VALUE
from models.contract.method import Outcome
from models.problem.errors import InputError
from models.problem.harbour import harbour_of
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.reductions.dispatch import dispatched

FORBIDDEN = LATE  # just ahead of every late plan, so that a search looks among those on time
_MOST_BYTES = 2**30


class Run(NamedTuple):
    """It is `driving.Driven`. Plans are listed ones."""

    decoder: Decoder
    rng: Array
    first: Array
    best: Array
    best_value: Array
    asks: bool
    is_waiting: Array
    question: Array
    value: Array  # of the plan in hand: as it ranks, and then as if it were on time


class Search:
    """It sets out from the user's first schedule, or else from that of `fcfs`."""

    def __init__(self, instance: Instance, objective: Objective, budget: Budget, seed: int) -> None:
        self.budget, self.clock = limited(budget), Clock(budget.time_limit)
        self._instance, self._objective = instance, objective
        self._decoder = decoder = PlanDecoder(instance, objective.in_whole_numbers(instance)[0])
        given = budget.start.schedule if budget.start else dispatched(instance, self.clock)
        self.is_from_fcfs = given is not None and not budget.start
        schedule = given or decoder.in_order_of_time()
        plan = plan_of(instance, schedule, as_served=True)
        if instance.resources and budget.start:  # either order may give the schedule back
            plan = min(plan, plan_of(instance, schedule), key=lambda each: decoder.value(*each))
        first = listed(decoder, plan, largest_team(harbour_of(instance)))
        self.run = Run(
            decoder.arrays,
            seeded(seed),
            first,
            first.copy(),
            np.array([math.inf]),
            asks=objective.is_own,
            is_waiting=np.array([False]),
            question=first.copy(),
            value=np.zeros(2),
        )

    def outcome(self, advance: Callable[[int, int], int]) -> Outcome:
        """The first evaluation must be of the first plan, which is not this method's to claim."""
        encoding = Encoding(partial(schedule_of, self._decoder), FORBIDDEN)
        task = self._instance, self._objective, self.run, encoding
        found = drive(*task, self.budget.less(self.clock.elapsed), advance, lambda _: NO_VALUE)
        is_borrowed = self.is_from_fcfs and found.trace and found.trace[-1].evaluations == 1
        return replace(found, found_by="fcfs") if is_borrowed else found


@inline_kernel
def score(run: Run, plan: Array) -> None:
    run.value[1], lateness = decode_listed(plan, run.decoder)
    run.value[0] = ranked(run.value[1], lateness)


def copies(one: Array, *counts: int) -> Array:
    if math.prod(counts) * one.nbytes > _MOST_BYTES:
        raise InputError(
            f"{counts[-1]:,} individuals of this size would not fit in memory: use fewer"
        )
    return np.ascontiguousarray(np.broadcast_to(one, (*counts, *one.shape))).copy()
