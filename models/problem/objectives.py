"""What can be minimised. Users name an objective by a string; all other code holds one of these."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any, Literal

from models.problem.decimals import THOUSAND, Exact, exact, plain, thousandths, three_decimals
from models.problem.errors import InputError, unknown
from models.problem.instance import Instance
from models.problem.schedule import Schedule
from models.problem.terms import MEASURES, Terms, last_completion

MAX_WEIGHT = 1_000_000
BREACHED = 2**50 - 2**32
"""The least score of a `Breach`. The greatest is below that of any late or forbidden plan."""
_NAMES = (*Terms._fields, "cost")
_TITLES = {"waiting": "Total waiting", "tugs": "Tugs at work"}
_UNITS = {"makespan": "min", "waiting": "min", "tardiness": "min", "tugs": "tugs"}
_OWN_NAME = re.compile(r".+\.py:\w+|[^+*]+\(\)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Objective:
    """A sum of terms, none of which gets worse when a ship starts earlier with the same team.

    `name` keeps the user's order of terms, and `key` is the same for equal sums.
    """

    name: str
    weights: Terms
    is_own = False

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:  # so that `is` holds in a worker process too
        return as_objective, (self.name,)

    @property
    def key(self) -> str:
        return "cost" if self.weights == COST.weights else _text(self.weights._asdict())

    @property
    def title(self) -> str:
        return _TITLES.get(self.key, self.key.capitalize()) if self.key in _NAMES else self.name

    @property
    def unit(self) -> str:
        return _UNITS.get(self.key, "cost units" if self.key in _NAMES else "units")

    @property
    def is_deadline(self) -> bool:
        """Whether a bound may assume that all work ends within its value."""
        return self is MAKESPAN

    @property
    def over_periods(self) -> Literal["sum", "last"] | None:
        """How the value follows from those of the busy periods: the last one's end, or their sum,
        to which one without a wait adds nothing. None keeps the instance whole."""
        return "last" if self is MAKESPAN else "sum" if self is WAITING else None

    def value(self, instance: Instance, schedule: Schedule) -> Any:
        """An int where it is whole, as it always is after `in_whole_numbers`."""
        weighted = zip(self.weights, MEASURES, strict=True)
        return plain(sum(w * measure(instance, schedule) for w, measure in weighted if w))

    def score(self, instance: Instance, schedule: Schedule) -> Any:
        """What a search ranks by: the value, or a `Breach` of a user's rule."""
        return self.value(instance, schedule)

    def of_terms(self, terms: Mapping[str, Exact]) -> float:
        return plain(sum(w * terms[name] for name, w in self.weights._asdict().items()))

    def floor(self, instance: Instance) -> Any:
        """A lower bound that needs no solver."""
        w = self.weights
        span = w.makespan * last_completion(instance) if w.makespan else 0
        work = w.fuel * _least_work(instance) if w.fuel else 0
        return plain(span + work + (w.tugs * fewest_tugs(instance) if w.tugs else 0))

    def rates(self, instance: Instance) -> tuple[set[Exact], set[Exact]]:
        """The distinct prices of a minute: of a ship's waiting, and of a tug's sailing or work."""
        w = self.weights
        stated = {ship.waiting_cost for ship in instance.ships if ship.after is None}
        waits = {w.waiting + w.delay * exact(1 if rate is None else rate) for rate in stated}
        fares = {rate for tug in instance.tugs for rate in (tug.sailing_cost, tug.working_cost)}
        return waits, {w.fuel * exact(rate) for rate in fares}

    def in_whole_numbers(self, instance: Instance) -> tuple["Objective", Exact]:
        """A multiple of this in which every price is whole, and what 1 of that is worth in this.

        Solvers get that one, so that their proofs stay exact.
        """
        if self is MAKESPAN or self is WAITING:
            return self, 1
        w, (waits, fares) = self.weights, self.rates(instance)
        tardy = w.tardiness if "due times" in instance.features else 0
        prices = {w.makespan, w.tugs, tardy, *waits, *fares}
        step = Fraction(1, math.lcm(*(price.denominator for price in prices)))
        if self.key != "cost":  # whose seeded results rest on its own scale
            if w.makespan and not any((w.tugs, tardy, *waits, *fares)):
                return MAKESPAN, w.makespan
            if len(waits) == 1 and any(waits) and not any((w.makespan, w.tugs, tardy, *fares)):
                return WAITING, max(waits)
            step *= math.gcd(*(int(price / step) for price in prices)) or 1
        return (self if step == 1 else replace(self, weights=Terms(*(x / step for x in w)))), step


class Breach(float):
    """The score of a schedule that breaks a user's rule by `amount`, which is finite and above 0.

    It is worse than every value, and rises with the amount alone, as in Deb (2000). The logarithm
    fits every float into the scores that are set aside, to about seven digits.
    """

    amount: float

    @classmethod
    def of(cls, amount: float) -> "Breach":
        score = cls(BREACHED + 2**20 * (1075 + math.log2(amount)))
        score.amount = amount
        return score


@dataclass(frozen=True, eq=False)
class OwnObjective(Objective):
    """A user's function of an instance and a schedule. Nothing is known of it, not even a floor.

    Its name is "file.py:function" or "function()". One that is known only by name, as in a stored
    result, has no `function`. `code` tells one version of the function from another. `at_least` is
    a sum of terms that, on the user's word, the function is never below.
    """

    weights: Terms = field(default_factory=Terms)
    function: Callable[[Instance, Schedule], float] | None = None
    code: str = ""
    at_least: Objective | None = None
    is_own = True

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnObjective, (self.name, self.weights, self.function, self.code, self.at_least)

    @property
    def key(self) -> str:
        declared = f"_{self.at_least.key.encode().hex()}" if self.at_least else ""
        return f"{self.name} #{self.code}{declared}" if self.code else self.name

    def value(self, instance: Instance, schedule: Schedule) -> Any:
        """Infinity for a schedule that the function forbids, or that breaks its rule."""
        score = self.score(instance, schedule)
        return math.inf if isinstance(score, Breach) else score

    def score(self, instance: Instance, schedule: Schedule) -> Any:
        if self.function is None:
            raise InputError(f"the objective {self.name} is a function that is not at hand here")
        return self.function(instance, schedule)

    def floor(self, instance: Instance) -> None:
        return None

    def in_whole_numbers(self, instance: Instance) -> tuple[Objective, Exact]:
        return self, 1


MAKESPAN = Objective("makespan", Terms(makespan=1))
WAITING = Objective("waiting", Terms(waiting=1))
COST = Objective("cost", Terms(delay=1, fuel=1))
OBJECTIVES = (MAKESPAN, WAITING, COST)


def is_harbour(instance: Instance, objective: Objective) -> bool:
    """Whether a task is beyond the paper's problem, so that none of its reductions holds."""
    return bool(instance.features) or not objective.in_whole_numbers(instance)[0].over_periods


def fewest_tugs(instance: Instance) -> int:
    """The largest team that some ship must have."""
    strongest = list(accumulate(sorted((tug.horsepower for tug in instance.tugs), reverse=True)))
    power = max(need.horsepower for need in instance.needs)
    return max(1 + sum(p < power for p in strongest), *(need.tugs for need in instance.needs))


def _least_work(instance: Instance) -> Fraction:
    """Each ship is served throughout by at least its number of tugs, at best the cheapest."""
    cheapest = [0, *accumulate(sorted(thousandths(tug.working_cost) for tug in instance.tugs))]
    return Fraction(sum(need.duration * cheapest[need.tugs] for need in instance.needs), THOUSAND)


def as_objective(given: object) -> Objective:
    """A sum such as "fuel + 0.25*waiting", or the name of a user's function."""
    if isinstance(given, Objective):
        return given
    if not isinstance(given, str):
        raise InputError(f'an objective is text such as "fuel + 0.25*waiting", not {given!r:.60}')
    if _OWN_NAME.fullmatch(given):
        return OwnObjective(given)
    weights: dict[str, Exact] = {}
    for part in given.split("+"):
        name, weight = _weighted_term(part, given)
        weights[name] = weights.get(name, 0) + weight
    if not (name := _text(weights)):
        raise InputError(f"the objective {given!r} has no weight above 0, so nothing to minimise")
    cost = weights.pop("cost", 0)
    weights |= {term: weights.get(term, 0) + cost for term in ("fuel", "delay")}
    return next((o for o in OBJECTIVES if o.name == name), Objective(name, Terms(**weights)))


def _weighted_term(part: str, whole_text: str) -> tuple[str, Exact]:
    number = r"(-?\d+\.?\d*(?:e-?\d+)?|-?\.\d+)"
    text = part.strip().lower()
    found = re.fullmatch(rf"(?:{number} *\* *)?([a-z_]+)|([a-z_]+) *\* *{number}", text)
    if not found:
        raise InputError(
            f"the objective {whole_text!r} cannot be read at {part.strip()!r}: write a sum such as "
            f'"fuel + 0.25*waiting", of the terms {", ".join(_NAMES)}; or "file.py:function"'
        )
    name, weight = found[2] or found[3], float(found[1] or found[4] or 1)
    if name not in _NAMES:
        raise unknown("objective", name, _NAMES)
    return name, exact(three_decimals(weight, f"the weight of {name}", MAX_WEIGHT))


def _text(weights: Mapping[str, Exact]) -> str:
    weighted = ((name, plain(weight)) for name, weight in weights.items() if weight)
    return " + ".join(name if weight == 1 else f"{weight}*{name}" for name, weight in weighted)
