"""The checker's findings as a port would say them: in its own clock, and by how much."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from experiments.exhibits.escaping import one_line
from models.problem.as_given import ready_times
from models.problem.checker import Violation, check_schedule
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from workbench.files.contents.schedules import clock_text

# The names and numbers in a sentence of the checker's, which knows only minutes.
_FACT = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?(?:e[-+]\d+)?""")


def broken_rules(instance: Instance, schedule: Schedule) -> list[Violation]:
    """The same rules as `check_schedule` finds, in the same order."""
    found = check_schedule(instance, schedule)
    ready = ready_times(instance, schedule) if found else {}
    return [Violation(each.rule, _reworded(instance, ready, each)) for each in found]


def _reworded(instance: Instance, ready: Mapping[str, int], violation: Violation) -> str:
    def at(minute: Any) -> str:
        try:
            return clock_text(instance, minute) if instance.epoch else f"minute {minute}"
        except OverflowError:
            return f"minute {minute}"

    facts: list[Any] = [violation.rule, *map(ast.literal_eval, _FACT.findall(violation.message))]
    match facts:
        case "arrival", ship, start, _:
            text = (
                f"ship {ship} starts {_minutes(ready[ship] - start)} before it is ready: "
                f"at {at(start)}, and it is ready at {at(ready[ship])}"
            )
        case "window", ship, start, latest:
            text = (
                f"ship {ship} starts {_minutes(start - latest)} too late: at {at(start)}, "
                f"and it must start by {at(latest)}"
            )
        case "duration", ship, given, needed:
            text = (
                f"ship {ship} gets {_minutes(given)} and needs {needed}: "
                f"{abs(given - needed):g} too {'many' if given > needed else 'few'}"
            )
        case "after", ship, start, stay, before, end:
            text = (
                f"ship {ship} starts {_minutes(end + stay - start)} too soon: at {at(start)}, "
                f"and it must stay {_minutes(stay)} after {before} ends at {at(end)}"
            )
        case "overlap", tug, ship, start, other, end:
            text = (
                f"tug {tug} starts ship {ship} {_minutes(end - start)} before it is free: "
                f"at {at(start)}, and it serves ship {other} until {at(end)}"
            )
        case "sailing", tug, ship, start, leg, other, end:
            text = (
                f"tug {tug} starts ship {ship} {_minutes(end + leg - start)} before it can be "
                f"there: at {at(start)}, and it needs {_minutes(leg)} from ship {other}, which "
                f"ends at {at(end)}"
            )
        case "shift", str(tug), leaves, str(ship), begins:
            text = (
                f"tug {tug} must set out for ship {ship} {_minutes(begins - leaves)} before its "
                f"shift: at {at(leaves)}, and it is available from {at(begins)}"
            )
        case "shift", str(tug), str(ship), back, ends:
            text = (
                f"tug {tug} is back from ship {ship} {_minutes(back - ends)} after its shift: "
                f"at {at(back)}, and it is available until {at(ends)}"
            )
        case _:
            text = violation.message
    return one_line(text)


def _minutes(count: float) -> str:
    return f"{round(count, 6)} minute{'' if count == 1 else 's'}"
