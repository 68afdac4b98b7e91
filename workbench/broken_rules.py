"""The checker's findings as a port would say them: in its own clock, and by how much."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping

from experiments.exhibits.breaks import Break, breaks_of, known_part
from experiments.exhibits.escaping import one_line
from models.problem.as_given import ready_times
from models.problem.checker import Violation, check_schedule
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from workbench.files.contents.schedules import clock_text


def broken_rules(instance: Instance, schedule: Schedule) -> list[Violation]:
    """The rules that `check_schedule` finds. Its sentence stands where no break can be measured."""
    if not (found := check_schedule(instance, schedule)):
        return []
    wording, sentences = _Wording(instance, schedule), defaultdict[str, deque[str]](deque)
    for each in breaks_of(instance, known_part(instance, schedule)):
        if text := wording.of(each):
            sentences[each.rule].append(one_line(text))
    counts = Counter(each.rule for each in found)
    measured = {rule for rule, count in counts.items() if len(sentences[rule]) == count}
    return [
        Violation(
            v.rule, sentences[v.rule].popleft() if v.rule in measured else one_line(v.message)
        )
        for v in found
    ]


class _Wording:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance = instance
        self._ready: Mapping[str, int] = ready_times(instance, schedule)
        self._ends = {job.ship: job.end for job in schedule}
        self._tugs = {tug.id: tug for tug in instance.tugs}

    def of(self, broken: Break) -> str | None:
        rule, job, by, tug, other, _ = broken
        ship, start, at = job.ship, job.start, self._at
        if rule == "arrival":
            return (
                f"ship {ship} starts {_minutes(self._ready[ship] - start)} before it is ready: "
                f"at {at(start)}, and it is ready at {at(self._ready[ship])}"
            )
        if rule == "window":
            return (
                f"ship {ship} starts {_minutes(by)} too late: at {at(start)}, "
                f"and it must start by {at(start - by)}"
            )
        if rule == "duration":
            return (
                f"ship {ship} gets {_minutes(job.end - start)} and needs "
                f"{round(job.end - start - by)}: {abs(by):g} too {'many' if by > 0 else 'few'}"
            )
        if other is not None:
            return self._after_another(broken, other)
        return None if tug is None else self._off_shift(broken, tug)

    def _after_another(self, broken: Break, other: str) -> str:
        rule, job, by, tug, *_ = broken
        start, end, gap = self._at(job.start), self._ends[other], job.start + by - self._ends[other]
        if rule == "after":
            return (
                f"ship {job.ship} starts {_minutes(by)} too soon: at {start}, "
                f"and it must stay {_minutes(gap)} after {other} ends at {self._at(end)}"
            )
        if rule == "overlap":
            return (
                f"tug {tug} starts ship {job.ship} {_minutes(by)} before it is free: "
                f"at {start}, and it serves ship {other} until {self._at(job.start + by)}"
            )
        return (
            f"tug {tug} starts ship {job.ship} {_minutes(by)} before it can be there: at {start}, "
            f"and it needs {_minutes(gap)} from ship {other}, which ends at {self._at(end)}"
        )

    def _off_shift(self, broken: Break, tug: str) -> str:
        ship, by, at = broken.job.ship, broken.by, self._at
        if broken.is_homeward:
            until = self._tugs[tug].available_until or 0
            return (
                f"tug {tug} is back from ship {ship} {_minutes(by)} after its shift: "
                f"at {at(until + by)}, and it is available until {at(until)}"
            )
        since = self._tugs[tug].available_from or 0
        return (
            f"tug {tug} must set out for ship {ship} {_minutes(by)} before its shift: "
            f"at {at(since - by)}, and it is available from {at(since)}"
        )

    def _at(self, minute: int) -> str:
        try:
            return (
                clock_text(self._instance, minute) if self._instance.epoch else f"minute {minute}"
            )
        except OverflowError:
            return f"minute {minute}"


def _minutes(count: float) -> str:
    return f"{round(count, 6)} minute{'' if count == 1 else 's'}"
