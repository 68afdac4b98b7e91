"""Comparing methods across instances, with the instance as the unit (Demšar 2006, JMLR 7)."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations, count
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from experiments.notebook import short_table
from experiments.statistics.rank_tests import holm, signed_rank_p
from models.problem.errors import InputError, counted, number, unknown


@dataclass(frozen=True)
class ControlTest:
    """`better` is the verdict, by `wilcoxon_holm_p_value`: corrected over the control's pairs.

    The rest is the two-sided test on mean ranks of Demšar (2006, section 3.2.2), which decides
    nothing. `z` is positive where `method` ranks ahead of the control.
    """

    method: str
    z: float | None = None
    p_value: float | None = None
    holm_p_value: float | None = None
    better: str | None = None
    wilcoxon_holm_p_value: float | None = None


def control_tests(
    mean_ranks: Mapping[str, float], instances: int, control: str
) -> tuple[ControlTest, ...]:
    """With Holm's correction over the k - 1 tests. The caller adds the verdicts."""
    others = [name for name in mean_ranks if name != control]
    if instances < 2 or control not in mean_ranks:
        return tuple(map(ControlTest, others))
    k = len(mean_ranks)
    error = math.sqrt(k * (k + 1) / (6 * instances))
    scores = [(mean_ranks[control] - mean_ranks[name]) / error for name in others]
    p_values = [float(2 * stats.norm.sf(abs(z))) for z in scores]
    return tuple(map(ControlTest, others, scores, p_values, holm(p_values)))


FORMAT = 1
PLANS = (
    "Days drawn from one plan are not independent, so a method's scores on them are averaged "
    "first, and each plan is one observation."
)
_DIGITS = 12  # scores that agree this far differ only by rounding in floating point


@dataclass(frozen=True)
class Friedman:
    """`statistic` is corrected for ties. Iman and Davenport's F comes from the uncorrected one."""

    statistic: float | None = None
    p_value: float | None = None
    uncorrected_statistic: float | None = None
    uncorrected_p_value: float | None = None
    iman_davenport_statistic: float | None = None
    iman_davenport_p_value: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Pair:
    """Wilcoxon's two-sided test. Wins and `r_plus` are on the side of `first`."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    r_plus: float
    r_minus: float
    p_value: float | None
    holm_p_value: float | None = None
    better: str | None = None
    p_method: str | None = None  # "exact" or "normal"


@dataclass(frozen=True)
class Comparison:
    """Rank 1 is best. Wilcoxon-Holm alone gives a verdict, `better`.

    Holm's correction is over all pairs in `pairs`, and over the control's in `against_control`.
    Tests on mean ranks only support it, since what they say of two methods depends on the others.
    `instances` counts the observations. Their `unit` is the plan if instances share plans.
    """

    alpha: float
    instances: int
    left_out: tuple[str, ...]
    without_results: tuple[str, ...]
    mean_ranks: dict[str, float]
    friedman: Friedman
    critical_difference: float | None
    pairs: tuple[Pair, ...]
    control: str | None = None
    against_control: tuple[ControlTest, ...] = ()
    direction: Literal["lower is better", "higher is better"] = "lower is better"
    unit: Literal["instance", "plan"] = "instance"
    score: str = dataclasses.field(default="", compare=False)  # in words, where it is a study's

    def to_dict(self) -> dict[str, Any]:
        """As `tugbench compare --json` prints it."""
        figures = dataclasses.asdict(self)
        del figures["score"]
        if self.unit == "instance":
            del figures["unit"]
        return {"format": FORMAT, **figures}

    @property
    def observations(self) -> str:
        """Such as "8 instances"."""
        return counted(self.instances, self.unit)

    @property
    def plan_note(self) -> str:
        """For the caption of a test, if it averages over plans. It begins with a space."""
        return f" {PLANS}" if self.unit == "plan" else ""

    def pair(self, first: str, second: str) -> Pair:
        """The pair's test, from the side of `first`."""
        found = next(each for each in self.pairs if {each.first, each.second} == {first, second})
        if found.first == first:
            return found
        return dataclasses.replace(
            found,
            first=first,
            second=second,
            wins=found.losses,
            losses=found.wins,
            r_plus=found.r_minus,
            r_minus=found.r_plus,
        )

    @property
    def has_too_few_instances(self) -> bool:
        """Whether even a method that is ahead on every instance could not be called better."""
        return self.instances < fewest_instances(len(self.pairs), self.alpha)

    @property
    def has_too_few_against_control(self) -> bool:
        """The same for the tests against the control, which are fewer."""
        return self.instances < fewest_instances(len(self.against_control), self.alpha)

    def _repr_html_(self) -> str:
        header = ["Method", "Mean rank", "Better than (Wilcoxon-Holm, all pairs)"]
        rows = [
            [name, f"{rank:.3f}", ", ".join(self._beaten_by(name)) or "–"]
            for name, rank in sorted(self.mean_ranks.items(), key=lambda item: item[1])
        ]
        if self.against_control and self.control in self.mean_ranks:
            header.append(f"Holm p against {self.control}")
            adjusted = {test.method: test.wilcoxon_holm_p_value for test in self.against_control}
            for row in rows:
                row.append("–" if (p := adjusted.get(row[0])) is None else f"{p:.3g}")
        p = self.friedman.p_value
        overall = f"none, as {self.friedman.note}" if p is None else f"p = {p:.3g}"
        caption = f"{self.unit.title()}s: {self.instances}; {self.direction}. "
        caption += f"Friedman's test: {overall}.{self.plan_note}"
        if missing := len(self.left_out) + len(self.without_results):
            caption += f" Instances and methods left out, with scores missing: {missing}."
        return short_table(caption, header, rows)

    def _beaten_by(self, name: str) -> list[str]:
        won = (pair for pair in self.pairs if pair.better == name)
        return [pair.second if pair.first == name else pair.first for pair in won]


def compare(
    scores: pd.DataFrame,
    *,
    maximize: bool = False,
    alpha: float = 0.05,
    control: str | None = None,
    plans: Mapping[str, str] | None = None,
) -> Comparison:
    """Compare the columns (methods) of a table with a row per instance.

    Methods with no score at all are left out, and then instances with a score missing. Given
    each instance's plan, the rest are averaged by plan.
    """
    if not 0 < number(alpha, "alpha") < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    table = scores.astype(float)
    if control is not None and (control := str(control)) not in map(str, table.columns):
        raise unknown("control method", control, map(str, table.columns))
    present = table.loc[:, table.notna().any()]
    complete = present.dropna() if len(present.columns) else present.iloc[:0]
    if plans:
        complete = complete.groupby(plans.get, sort=False).mean()
    names = [str(name) for name in complete.columns] if len(complete) else []
    costs = _rounded(complete.to_numpy(), complete.to_numpy()) * (-1 if maximize else 1)
    ranks = stats.rankdata(costs, axis=1).mean(axis=0) if names else np.zeros(0)
    friedman = _friedman(costs, ranks, "plan" if plans else "instance")
    pairs = [
        _wilcoxon(names[a], names[b], costs[:, a], costs[:, b])
        for a, b in combinations(range(len(names)), 2)
    ]
    mean_ranks = dict(zip(names, ranks.tolist(), strict=True))
    against_control = () if control is None else control_tests(mean_ranks, len(complete), control)
    if own := [pair for pair in pairs if control in (pair.first, pair.second)]:
        against_control = tuple(
            dataclasses.replace(test, better=pair.better, wilcoxon_holm_p_value=pair.holm_p_value)
            for test, pair in zip(against_control, _with_verdicts(own, alpha), strict=True)
        )
    return Comparison(
        alpha=alpha,
        instances=len(complete),
        left_out=tuple(map(str, present.index[present.isna().any(axis=1)])),
        without_results=tuple(str(name) for name in table.columns if name not in present.columns),
        mean_ranks=mean_ranks,
        friedman=friedman,
        critical_difference=critical_difference(len(names), len(complete), alpha),
        pairs=tuple(_with_verdicts(pairs, alpha)),
        control=control,
        against_control=against_control,
        direction="higher is better" if maximize else "lower is better",
        unit="plan" if plans else "instance",
    )


def fewest_instances(tests: int, alpha: float = 0.05) -> int:
    """The fewest instances on which one of so many Wilcoxon tests can pass Holm's correction.

    A method that is ahead on all of N instances has the least p-value, 2^(1 - N).
    """
    return next(n for n in count() if tests * 2.0 ** (1 - n) <= alpha)


@cache
def critical_difference(methods: int, instances: int, alpha: float) -> float | None:
    """Nemenyi's, with infinite degrees of freedom as in Demšar's table."""
    if methods < 2 or instances < 2:
        return None
    q = stats.studentized_range.ppf(1 - alpha, methods, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(methods * (methods + 1) / (6 * instances)))


def _with_verdicts(pairs: list[Pair], alpha: float) -> Iterator[Pair]:
    """The pairs with Holm's correction over just these, and the verdicts that follow from it."""
    for pair, p in zip(pairs, holm([pair.p_value for pair in pairs]), strict=True):
        better = pair.first if pair.r_plus > pair.r_minus else pair.second
        shown = p is not None and p <= alpha
        yield dataclasses.replace(pair, holm_p_value=p, better=better if shown else None)


def _rounded(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Rounded to `_DIGITS` digits of the scale, so that 0.3 - 0.2 ties with 0.2 - 0.1."""
    places = _DIGITS - np.floor(np.log10(np.where(scale == 0, 1, np.abs(scale))))
    rounded = [round(float(x), int(n)) for x, n in zip(values.flat, places.flat, strict=True)]
    return np.reshape(rounded, values.shape)


def _friedman(costs: np.ndarray, ranks: np.ndarray, unit: str) -> Friedman:
    n, k = costs.shape
    if n == 0:
        return Friedman(note="no instance has a result from every method")
    if k == 1:
        return Friedman(note="there is only one method")
    if n == 1:
        return Friedman(note=f"there is only one {unit}, and the test needs several")
    if k == 2:
        return Friedman(note="with two methods, Wilcoxon's test is the one to use")
    if (costs == costs[:, :1]).all():
        return Friedman(0.0, 1.0, 0.0, 1.0, 0.0, 1.0, f"all methods tie on every {unit}")
    corrected = stats.friedmanchisquare(*costs.T)
    plain = float(12 * n / (k * (k + 1)) * ((ranks - (k + 1) / 2) ** 2).sum())
    head = (
        float(corrected.statistic),
        float(corrected.pvalue),
        plain,
        float(stats.chi2.sf(plain, k - 1)),
    )
    if math.isclose(plain, n * (k - 1)):
        note = f"every {unit} ranks the methods alike, so F is infinite and its p-value is exact"
        return Friedman(*head, None, math.exp(-(n - 1) * math.lgamma(k + 1)), note)
    f = (n - 1) * plain / (n * (k - 1) - plain)
    return Friedman(*head, f, float(stats.f.sf(f, k - 1, (k - 1) * (n - 1))))


def _wilcoxon(first: str, second: str, ours: np.ndarray, theirs: np.ndarray) -> Pair:
    """Zeros split their ranks between the two sides, as in Demšar."""
    lead = _rounded(theirs - ours, np.maximum(np.abs(ours), np.abs(theirs)))
    ranks = stats.rankdata(np.abs(lead))
    shared = ranks[lead == 0].sum() / 2
    counts = int((lead > 0).sum()), int((lead == 0).sum()), int((lead < 0).sum())
    sums = float(ranks[lead > 0].sum() + shared), float(ranks[lead < 0].sum() + shared)
    if len(lead) < 2:
        return Pair(first, second, *counts, *sums, None)
    p = signed_rank_p((np.sign(lead) * ranks)[lead != 0])
    return Pair(first, second, *counts, *sums, p.value, p_method=p.method)
