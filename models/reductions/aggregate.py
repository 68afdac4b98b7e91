"""The instance by kind of tug and group of ships, in which interchangeable things are counted.

No optimum is lost. Tugs can be named afterwards, in order of start, if no kind is ever overbooked.
Two ships of a group can swap starts and teams, so a group may start in order of arrival. Dropping a
tug that is not needed changes no time, so teams may be minimal.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Array
from models.contract.budget import NO_LIMIT, Clock
from models.problem.instance import MAX_TUGS, Instance
from models.problem.members import Tug
from models.problem.objectives import Objective
from models.problem.rules import ShipClass
from models.problem.schedule import Job, Schedule

MOST_GROUPS = 5000
"""Past this, a beam or an LP over the groups would never finish its first run."""

Team = tuple[int, ...]
"""How many tugs of each kind."""


class Group(NamedTuple):
    """The ships with one need, as indices into `Instance.ships`, in arrival order."""

    horsepower: int
    tugs: int
    duration: int
    ships: tuple[int, ...]
    arrivals: tuple[int, ...]


class Service(NamedTuple):
    """A ship (by index), its start, and its team by kind."""

    ship: int
    start: int
    team: Team


def groups_of(instance: Instance, clock: Clock = NO_LIMIT) -> tuple[Group, ...]:
    """Return the ships grouped by need, in order of horsepower, tugs and duration."""
    members: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for j in clock.watch(instance.arrival_order):
        need = instance.needs[j]
        members[need.horsepower, need.tugs, need.duration].append(j)
    return tuple(
        Group(*need, tuple(ships), tuple([instance.ships[j].arrival for j in ships]))
        for need, ships in clock.watch(sorted(members.items(), key=itemgetter(0)))
    )


def can_be_counted(instance: Instance, objectives: Iterable[Objective]) -> bool:
    """Whether tugs of a kind, and ships of a group, are alike under each of some objectives.

    They are where the instance has no feature of a harbour, no fuel is priced and all ships wait at
    one rate. Swapping them then changes no term.
    """
    rates = (objective.rates(instance) for objective in objectives)
    return not instance.features and all(
        len(waits) == 1 and not any(fares) for waits, fares in rates
    )


class Aggregate:
    """Kinds of tug by rising horsepower, and the groups of ships that are present."""

    def __init__(self, instance: Instance, groups: tuple[Group, ...] = ()) -> None:
        """`groups` are the instance's, where those are known."""
        self.instance = instance
        self.powers = tuple(sorted({tug.horsepower for tug in instance.tugs}))
        self.tugs_of_kind = tuple(
            tuple(i for i, tug in enumerate(instance.tugs) if tug.horsepower == power)
            for power in self.powers
        )
        self.counts = tuple(map(len, self.tugs_of_kind))
        self._up_to = [(0, 0)]  # the tugs and the horsepower of the k weakest kinds
        for power, count in zip(self.powers, self.counts, strict=True):
            self._up_to.append((self._up_to[-1][0] + count, self._up_to[-1][1] + count * power))
        self.groups = groups or groups_of(instance)

    def fewest_tugs(self, needs: Sequence[Group | ShipClass]) -> Array:
        """Return for each need the size of its smallest team, which is of the strongest tugs."""
        strongest = np.cumsum(np.repeat(self.powers, self.counts)[::-1])
        for_power = np.searchsorted(strongest, [need.horsepower for need in needs]) + 1
        return np.maximum(for_power, [need.tugs for need in needs])

    def minimal_teams(self, most: int) -> list[list[Team]] | None:
        """Each group's teams from which no tug can be spared; None if there are over `most`."""
        listed = []
        for group in self.groups:
            listed.append(list(islice(self._teams(group, (), 0, 0), most + 1)))
            most -= len(listed[-1])
            if most < 0:
                return None
        return listed

    def _teams(self, group: Group, stronger: Team, power: int, size: int) -> Iterator[Team]:
        # Tugs join from the strongest down, and the team closes as soon as it suffices. The last
        # to join is the weakest and is needed, so every other is needed too.
        undecided = len(self.powers) - len(stronger)
        for kind in range(undecided):
            tugs_left, power_left = self._up_to[kind + 1]
            if size + tugs_left < group.tugs or power + power_left < group.horsepower:
                continue
            for count in range(1, self.counts[kind] + 1):
                joined = power + count * self.powers[kind]
                team = (count,) + (0,) * (undecided - kind - 1) + stronger
                if joined >= group.horsepower and size + count >= group.tugs:
                    yield (0,) * kind + team
                    break
                yield from self._teams(group, team, joined, size + count)

    def schedule(
        self, services: Iterable[Service], clock: Clock = NO_LIMIT, at_work: Sequence[int] = ()
    ) -> Schedule:
        """Name the tugs. This succeeds wherever no kind is ever asked for more than it has.

        With `at_work`, only so many of each kind are used.
        """
        instance = self.instance
        fleet = [
            tugs[:n] for tugs, n in zip(self.tugs_of_kind, at_work or self.counts, strict=True)
        ]
        free_at = [0] * len(instance.tugs)
        jobs = []
        by_start = sorted(clock.watch(services), key=lambda service: service.start)
        for ship, start, team in clock.watch(by_start):
            chosen = []
            for tugs, count in zip(fleet, team, strict=True):
                if count:
                    chosen += sorted(tugs, key=free_at.__getitem__)[:count]
            end = start + instance.needs[ship].duration
            for i in chosen:
                free_at[i] = end
            names = tuple(instance.tugs[i].id for i in sorted(chosen))
            jobs.append(Job(instance.ships[ship].id, names, start, end))
        return tuple(jobs)

    def services(self, schedule: Schedule) -> list[Service]:
        """A schedule by kind, with minimal teams and with each group served in arrival order.

        Neither change alters the set of start times, so both objectives keep their values.
        """
        instance = self.instance
        kind_of = {instance.tugs[i].id: k for k, tugs in enumerate(self.tugs_of_kind) for i in tugs}
        job_of = {job.ship: job for job in schedule}
        services = []
        for group in self.groups:
            jobs = sorted(
                (job_of[instance.ships[j].id] for j in group.ships), key=lambda x: x.start
            )
            for ship, job in zip(group.ships, jobs, strict=True):
                team = self._trimmed(group, [kind_of[tug] for tug in job.tugs])
                services.append(Service(ship, job.start, team))
        return services

    def _trimmed(self, group: Group, kinds: Sequence[int]) -> Team:
        team = [0] * len(self.powers)
        power = 0
        for size, kind in enumerate(sorted(kinds, reverse=True), start=1):
            team[kind] += 1
            power += self.powers[kind]
            if power >= group.horsepower and size >= group.tugs:
                break
        return tuple(team)


def strides(counts: tuple[int, ...]) -> NDArray[np.int64]:
    """Return what one tug of each kind adds to the index of a part of the fleet."""
    return np.cumprod([1, *(count + 1 for count in counts[:-1])])


def sub_fleets(counts: tuple[int, ...]) -> Array:
    """Return every part of the fleet as a row of tugs by kind, at the index that `strides` give."""
    return np.indices(np.array(counts[::-1]) + 1).reshape(len(counts), -1)[::-1].T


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


def with_powers(instance: Instance, powers: Iterable[int]) -> Instance:
    """Return the paper's problem with these horsepowers, none lower, and skip the slow checks."""
    part = instance.part(instance.ships)
    tugs = (Tug(tug.id, power) for tug, power in zip(instance.tugs, powers, strict=True))
    vars(part).update(tugs=tuple(tugs), needs=instance.needs, arrival_order=instance.arrival_order)
    return part


def with_equal_tugs(instance: Instance) -> Instance:
    """Return the instance with every tug as strong as the strongest: a relaxation."""
    power = max(tug.horsepower for tug in instance.tugs)
    return with_powers(instance, [power] * len(instance.tugs))
