"""The instance by kind of tug and group of ships, in which interchangeable things are counted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from models.contract.budget import NO_LIMIT, Clock
from models.problem.instance import Instance
from models.problem.objectives import Objective
from models.problem.schedule import Job, Schedule

MOST_GROUPS = 5000
"""Past this, a beam or an LP over the groups would never finish its first pass."""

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
    members: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for j in clock.watch(instance.arrival_order):
        need = instance.needs[j]
        members[need.horsepower, need.tugs, need.duration].append(j)
    return tuple(
        Group(*need, tuple(ships), tuple([instance.ships[j].arrival for j in ships]))
        for need, ships in clock.watch(sorted(members.items(), key=itemgetter(0)))
    )


def can_be_counted(instance: Instance, objectives: Iterable[Objective]) -> bool:
    """Whether tugs of a kind, and ships of a group, are alike under each of some objectives."""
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
