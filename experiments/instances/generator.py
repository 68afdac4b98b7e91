"""Random instances, from a seed."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from models.problem.errors import InputError, number, unknown, whole
from models.problem.instance import MAX_SHIPS, Instance
from models.problem.members import Ship, Tug
from models.problem.rules import TABLE_1, Rules

Arrivals = Literal["regular", "poisson", "together"]
SHORTEST, LONGEST = 60, 400  # metres, where the rules leave the ends open


def generate(
    ships: int,
    fleet: Sequence[int | Tug],
    *,
    seed: int = 0,
    mix: Sequence[float] | None = None,
    arrivals: Arrivals = "regular",
    interval: float = 5,
    rules: Rules = TABLE_1,
    name: str = "",
) -> Instance:
    """Draw an instance for a fleet, given as tugs or as horsepowers.

    `mix` weighs the rows of the rules (equally by default); lengths are uniform within a row.
    Arrivals are `interval` minutes apart: exactly ("regular") or on average ("poisson").
    With "together", all ships arrive at 0.
    """
    count = whole(ships, "the number of ships", 1, MAX_SHIPS)
    rng = np.random.default_rng(whole(seed, "the seed"))
    lengths = _lengths(rules)
    rows = rng.choice(len(lengths), size=count, p=_shares(mix, len(lengths)))
    drawn = [lengths[row][rng.integers(len(lengths[row]))] for row in rows]
    times = _arrivals(arrivals, count, number(interval, "the interval"), rng)
    tugs = as_tugs(fleet)
    return Instance(
        tuple(Ship(f"J{j + 1}", drawn[j], times[j]) for j in range(count)),
        tugs,
        rules,
        name or f"{count}x{len(tugs)}-seed{seed}",
    )


def as_tugs(fleet: Sequence[int | Tug]) -> tuple[Tug, ...]:
    return tuple(x if isinstance(x, Tug) else Tug(f"T{i}", x) for i, x in enumerate(fleet, 1))


def _lengths(rules: Rules) -> list[list[float]]:
    """The whole lengths that each row covers, or one length for a row with no whole one."""
    limits = [row.max_length or row.below_length for row in rules.classes]
    lower = SHORTEST - 1 if (limits[0] or LONGEST) > SHORTEST else limits[0] / 2  # type: ignore[operator]
    lengths: list[list[float]] = []
    for row, limit in zip(rules.classes, limits, strict=True):
        upper = limit or max(LONGEST, lower + 100)
        candidates = range(max(1, int(lower), 0 if lengths else int(lower) + 1), int(upper) + 1)
        covered: list[float] = [x for x in candidates if rules.classify(x) is row]
        lengths.append(covered or [(lower + upper) / 2])
        lower = upper
    return lengths


def _shares(mix: Sequence[float] | None, rows: int) -> list[float]:
    weights = [1.0] * rows if mix is None else [number(x, "a weight of the mix") for x in mix]
    if len(weights) != rows or min(weights) < 0 or not any(weights):
        raise InputError(
            f"the mix needs {rows} weights, one per ship class, none below 0, not all 0"
        )
    return [weight / sum(weights) for weight in weights]


def _arrivals(
    pattern: Arrivals, count: int, interval: float, rng: np.random.Generator
) -> list[int]:
    if pattern not in get_args(Arrivals):
        raise unknown("arrival pattern", pattern, get_args(Arrivals))
    if interval < 0:
        raise InputError(f"the interval must be at least 0, not {interval}")
    if pattern == "poisson":
        return [0, *map(int, np.cumsum(rng.exponential(interval, count - 1)))]
    return [int(j * interval) if pattern == "regular" else 0 for j in range(count)]
