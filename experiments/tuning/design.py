"""What a tuning asks for: the methods, their parameters' ranges, and the effort."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from experiments.studies.design import Configuration, shared_plans
from models.contract.budget import Budget
from models.problem.errors import InputError, counted, fields, number
from models.problem.instance import Instance

_DIGITS = 3
_LARGEST = 1e15  # Optuna draws in floats, which hold whole numbers up to here


def shown(value: Any) -> str:
    """As a study file would have it, with no quotes round a word."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


@dataclass(frozen=True)
class Interval:
    """Both ends belong to it."""

    low: float
    high: float
    log: bool
    is_whole: bool

    @property
    def extremes(self) -> tuple[Any, ...]:
        return self.rounded(self.low), self.rounded(self.high)

    def __contains__(self, value: object) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return self.low <= value <= self.high and not (self.is_whole and value % 1)

    def __str__(self) -> str:
        low, high = shown(self.low), shown(self.high)
        text = f"{low}..{high}" if self.is_whole else f"[{low}, {high}]"
        return f"{text} log" if self.log else text

    def rounded(self, value: float) -> float:
        """To a few digits, so that a table prints exactly what was run."""
        if self.is_whole:
            return round(value)
        if value in (self.low, self.high):
            return float(value)
        width = self.high - self.low
        places = _DIGITS - math.ceil(math.log10(min(value, width) if self.log else width))
        return float(min(max(round(value, places), self.low), self.high)) + 0.0  # never -0.0


@dataclass(frozen=True)
class Choices:
    """A list of values, with no order among them."""

    values: tuple[Any, ...]

    @property
    def extremes(self) -> tuple[Any, ...]:
        return self.values

    def __contains__(self, value: object) -> bool:
        return _identity(value) in map(_identity, self.values)

    def __str__(self) -> str:
        return ", ".join(map(shown, self.values))

    def index(self, value: object) -> int:
        """The place of one of the values."""
        return list(map(_identity, self.values)).index(_identity(value))


Range = Interval | Choices


def _identity(value: object) -> tuple[bool, object]:
    """To Python, true equals 1."""
    return isinstance(value, bool), value


def as_range(given: object) -> Range:
    """An interval is whole if both its ends are written so."""
    if isinstance(given, list | tuple):
        choices = Choices(tuple(given))
        if len(given) < 2:
            raise InputError("a list needs two choices or more: put a fixed value in params")
        for place, value in enumerate(given):
            if choices.index(value) != place:
                raise InputError(f"the choice {value!r} is there twice")
        return choices
    if not isinstance(given, dict):
        raise InputError(f"write {{ low = 1, high = 9 }} or a list of choices, not {given!r:.60}")
    fields(given, "the range", ("low", "high"), ("log",))
    low, high = number(given["low"], "low"), number(given["high"], "high")
    if low >= high:
        raise InputError(
            f"low must be below high, and {low} is not below {high}: put a fixed value in params"
        )
    if max(-low, high) > _LARGEST:
        raise InputError(f"its ends must lie between -{_LARGEST:g} and {_LARGEST:g}")
    if not isinstance(log := given.get("log", False), bool):
        raise InputError(f"log must be true or false, not {log!r}")
    if log and low <= 0:
        raise InputError(f"with log = true, low must be above 0, not {low}")
    is_whole = isinstance(given["low"], int) and isinstance(given["high"], int)
    return Interval(given["low"], given["high"], log, is_whole)


Values = Mapping[str, Any]


@dataclass(frozen=True)
class Tunable:
    """A method with ranges. `configuration` makes it with some values, or raises an InputError.

    `defaults` are those that are known. `untuned` is the method with no value given, if it runs so.
    """

    label: str
    ranges: Mapping[str, Range]
    budget: Budget
    configuration: Callable[[Values], Configuration]
    defaults: Values
    untuned: Configuration | None
    is_policy: bool = False

    @property
    def defaults_in_range(self) -> Values:
        return {name: x for name, x in self.defaults.items() if x in self.ranges[name]}

    @property
    def starts_at_defaults(self) -> bool:
        return len(self.defaults_in_range) == len(self.ranges)


@dataclass(frozen=True)
class Design:
    """Runs are per training instance. `not_tuned` has the labels of the methods with no ranges."""

    name: str
    seed: int
    instances: tuple[Instance, ...]
    methods: tuple[Tunable, ...]
    not_tuned: tuple[str, ...]
    trials: int
    runs: int
    finalists: int
    final_runs: int

    @cached_property
    def plans(self) -> list[str]:
        """Each instance's plan. It is empty if no two instances are days of the same one."""
        return list(shared_plans(self.instances).values())

    @property
    def has_one_budget(self) -> bool:
        return len({method.budget for method in self.methods}) == 1


def budget_words(budget: Budget) -> str:
    """Such as "2,000 evaluations or 5 s"."""
    limits = [f"{budget.evaluations:,} evaluations"] if budget.evaluations else []
    return " or ".join([*limits, f"{budget.time_limit:g} s"] if budget.time_limit else limits)


def effort(design: Design, finals: Collection[int] = ()) -> str:
    """Sentences on each method's trials, runs and budget. `finals` are the sizes of those held."""
    verb, sizes = "had" if finals else "has", finals or [min(design.trials, design.finalists)]
    size = counted(max(sizes), "trial")
    size = size if finals and len(set(sizes)) == 1 else f"up to {size}"
    budgets = {
        m.label: budget_words(m.budget) + (" for each decision" if m.is_policy else "")
        for m in design.methods
    }
    budget, *others = set(budgets.values())
    if others:
        each = "; ".join(f"{label}, {words}" for label, words in budgets.items())
        budget = f"a budget that differs ({each})"
    days = f" (days of {counted(len(set(design.plans)), 'plan')})" if design.plans else ""
    return (
        f"Each tuned method {verb} {counted(design.trials, 'trial')} of "
        f"{counted(design.runs, 'run')} on each of "
        f"{counted(len(design.instances), 'training instance')}{days}, and a final of {size} "
        f"with {counted(design.final_runs, 'new run')} on each. A run {verb} {budget}."
    )
