"""What a tuning asks for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from experiments.statistics.sentences import counted
from experiments.studies.design import Configuration
from experiments.tuning.ranges import Range
from models.contract.budget import Budget
from models.problem.instance import Instance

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

    @property
    def has_one_budget(self) -> bool:
        return len({method.budget for method in self.methods}) == 1


def budget_words(budget: Budget) -> str:
    limits = [f"{budget.evaluations:,} evaluations"] if budget.evaluations else []
    return " or ".join([*limits, f"{budget.time_limit:g} s"] if budget.time_limit else limits)


def effort(design: Design, verb: str = "had") -> str:
    budget = budget_words(design.methods[0].budget)
    if not design.has_one_budget:
        each = "; ".join(f"{m.label}, {budget_words(m.budget)}" for m in design.methods)
        budget = f"a budget that differs ({each})"
    return (
        f"Each tuned method {verb} {counted(design.trials, 'trial')} of "
        f"{counted(design.runs, 'run')} on each of "
        f"{counted(len(design.instances), 'training instance')}, and a final of up to "
        f"{design.finalists} trials with {counted(design.final_runs, 'new run')} on each. "
        f"A run {verb} {budget}."
    )
