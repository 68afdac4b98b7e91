"""What a log shows of tugs whose power is unknown: which teams suffice for which jobs."""

import math
from collections import Counter
from dataclasses import replace

from models.problem.instance import Instance
from models.problem.schedule import Job, Schedule


class ShownTeams:
    """A logged team has at least the horsepower that its job needs. Nothing else is known.

    So a team is shown to suffice for a job if it holds logged teams, with no tug in common, whose
    jobs together needed as much. That is true however each team's power is split among its tugs.

    Where a job's horsepower is unknown too, the size of its logged team is all that tells how heavy
    it is. It then takes only tugs that have served in a team as large.
    """

    def __init__(self, instance: Instance, logged: Schedule) -> None:
        self._instance, self._teams = instance, {job.ship: job.tugs for job in logged}
        pairs = zip(instance.ships, instance.needs, strict=True)
        self._needs = {ship.id: need.horsepower for ship, need in pairs}
        self._logged: dict[frozenset[str], int] = {}
        self._largest: Counter[str] = Counter()
        for job in (job for job in logged if job.tugs):
            self._largest |= Counter(dict.fromkeys(job.tugs, len(job.tugs)))
            team = frozenset(job.tugs)
            self._logged[team] = max(self._logged.get(team, 0), self._needs[job.ship])
        self._least: dict[frozenset[str], int] = {}

    def suffices(self, job: Job) -> bool:
        if need := self._needs[job.ship]:
            return self._least_power(frozenset(job.tugs)) >= need
        return all(self._largest[tug] >= len(self._teams[job.ship]) for tug in job.tugs)

    def with_logged_teams(self, schedule: Schedule) -> Schedule:
        """The schedule, with the port's team on each job whose own is not shown to suffice."""
        return tuple(
            job if self.suffices(job) else replace(job, tugs=self._teams[job.ship])
            for job in schedule
        )

    def relaxation(self) -> Instance:
        """The instance in which each tug has its largest equal share of a logged job's need.

        Every team that is shown to suffice does so there, so its bounds hold. Other teams may too.
        """
        power = {tug.id: 1 for tug in self._instance.tugs}
        for team, need in self._logged.items():
            power |= {tug: max(power[tug], math.ceil(need / len(team))) for tug in team}
        tugs = tuple(replace(tug, horsepower=power[tug.id]) for tug in self._instance.tugs)
        return replace(self._instance, tugs=tugs) if any(self._needs.values()) else self._instance

    def _least_power(self, team: frozenset[str]) -> int:
        if not team:
            return 0
        if team not in self._least:
            tug = min(team)  # which either adds nothing, or counts in one logged team
            parts = {frozenset([tug]): 0} | {
                part: need for part, need in self._logged.items() if tug in part and part <= team
            }
            self._least[team] = max(need + self._least_power(team - x) for x, need in parts.items())
        return self._least[team]
