"""A fleet with few enough teams to list, on which every bound still holds for the real one."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from models.contract.budget import NO_LIMIT, Clock
from models.problem.instance import MAX_TUGS
from models.reductions.aggregate import Aggregate
from models.reductions.parts import with_powers


class RelaxedFleet:
    """The fleet itself or, if it has over `most` teams, one with horsepowers rounded up.

    Rounding up keeps every schedule feasible. `teams[g]` has a row per minimal team of group g,
    and `kind_of` maps each real kind to its rounded one. A clock that expires leaves one kind.
    """

    def __init__(
        self, real: Aggregate, most: int, most_kinds: int = MAX_TUGS, clock: Clock = NO_LIMIT
    ) -> None:
        most = max(most, len(real.groups))  # with one kind left, each group has one team
        aggregate, levels = real, len(real.powers)
        while levels > most_kinds or (teams := aggregate.minimal_teams(most)) is None:
            levels = 1 if clock.expired else max(1, min(levels * 3 // 4, 48, most_kinds))
            aggregate = _rounded_up(real, levels)
        self.is_real = aggregate is real
        self.counts = aggregate.counts
        self.teams: list[NDArray[np.int64]] = [np.array(listed) for listed in teams]
        self.kind_of = np.array([bisect_left(aggregate.powers, power) for power in real.powers])


def _rounded_up(real: Aggregate, levels: int) -> Aggregate:
    steps = [int(part[-1]) for part in np.array_split(real.powers, levels)]
    powers = (steps[bisect_left(steps, tug.horsepower)] for tug in real.instance.tugs)
    return Aggregate(with_powers(real.instance, powers), real.groups)
