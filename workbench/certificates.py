"""Certificates of a lower bound as JSON: writing the flow's multipliers, and verifying them.

The multipliers stand under the key `prices`. Format 2 adds `resource_prices` and
`direction_prices` for a port. Its bound may rest on the gaps between shifts, which a verifier of
format 1 does not see.
"""

import json
import logging
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.contract.budget import Budget, Clock
from models.contract.method import Method, Outcome
from models.contract.result import Result
from models.problem.certificate import Multipliers, PortPrices, Prices, proven_bound
from models.problem.checker import Violation
from models.problem.decimals import plain
from models.problem.errors import InputError, check_format, fields, items, number, unknown, whole
from models.problem.harbour import NEVER, harbour_of
from models.problem.instance import Instance
from models.problem.members import Tug
from models.problem.objectives import Objective, as_objective
from models.problem.terms import last_completion
from workbench.files.cells.output import check_target, write_text

if TYPE_CHECKING:
    from models.bounds.harbour.flow.proof import Proof

FORMAT = 2
_SECONDS = 10.0
_log = logging.getLogger("tugbench")
_KEYS = ("objective", "lower_bound", "unit", "groups", "prices")
_PORT_KEYS = ("resource_prices", "direction_prices")
# With these limits, the verifier's sums are quick, and can be added to a float's infinity.
_UNIT = re.compile(r"\d{1,30}/\d{1,30}|\d{0,30}\.?\d{1,30}([eE][-+]?\d\d?)?")
_MOST_MULTIPLIER = 10**30


def solve_and_certify(
    method: Method[Objective], instance: Instance, budget: Budget, seed: int, path: Path
) -> Result:
    """Run the method, write a certificate to `path`, and return the run's result.

    The multipliers are the run's own. A run that has none is followed by a search for some.
    """
    from models.bounds.harbour.flow.bound import FlowBound, lagrangian_bound

    objective, outcomes = method.objective, []
    in_steps = objective.in_whole_numbers(instance)[0]
    if objective.is_own:
        raise InputError(f"no bound of ours holds for {objective}, so it has no certificate")
    if cause := FlowBound.obstacle(harbour_of(instance), in_steps):
        raise InputError(f"there can be no certificate, since {cause}")
    check_target(path)

    def solver(*task: Any) -> Outcome:
        outcomes.append(method.solver(*task))
        return outcomes[0]

    result = replace(method, solver=solver)(instance, budget, seed)
    clock = Clock(budget.time_limit or _SECONDS)
    if proof := outcomes[0].prices or lagrangian_bound(instance, in_steps, clock, Clock()):
        content = certificate_of(instance, objective, proof)
        write_text(path, json.dumps(content, separators=(",", ":")) + "\n")
        _log.info(f"{path} certifies a lower bound of {content['lower_bound']} on {objective}.")
    else:
        warnings.warn(f"{path} is not written, since the instance has no schedule", stacklevel=1)
    return result


def certificate_of(instance: Instance, objective: Objective, proof: "Proof") -> dict[str, Any]:
    """The JSON of a certificate: the proof's bound, plus the makespan that the chains force."""
    step = objective.in_whole_numbers(instance)[1]
    windows, relaxation = proof.grid.windows, proof.relaxation
    span = relaxation.costs.makespan * last_completion(instance)
    return {
        "format": FORMAT,
        "objective": objective.name,
        "lower_bound": plain(step * (span + proof.bound)),
        "unit": str(Fraction(step, relaxation.scale)),
        "groups": [[instance.tugs[i].id for i in tugs] for tugs in relaxation.groups],
        "prices": {
            ship.id: proof.multipliers[window["first"] :][: window["width"]].tolist()
            for ship, window in zip(instance.ships, windows, strict=True)
        },
        **_port_prices_of(instance, proof),
    }


def _port_prices_of(instance: Instance, proof: "Proof") -> dict[str, Any]:
    """Only the minutes that have a price, and only the keys that have such minutes."""
    resources: dict[str, Prices] = {}
    directions: dict[str, list[Prices]] = {}
    for row, span in zip(proof.grid.loads.rows, proof.grid.loads.spans, strict=True):
        pairs = zip(row.minutes.tolist(), proof.prices[span].tolist(), strict=True)
        if not (prices := [[minute, price] for minute, price in pairs if price]):
            continue
        if row.is_direction:
            ship = instance.ships[row.passages[0].movement]
            own = directions.setdefault(ship.id, [[] for _ in ship.uses])
            own[row.passages[0].number] = prices
        else:
            resources[instance.resources[row.resource].id] = prices
    return {key: x for key, x in zip(_PORT_KEYS, (resources, directions), strict=True) if x}


def is_certificate(content: object) -> bool:
    """Whether a file's JSON is meant as a certificate, and not as a result."""
    return isinstance(content, Mapping) and "prices" in content and "schedule" not in content


def check_certificate(instance: Instance, content: object) -> list[Violation]:
    """A violation if it claims more than it proves. One that is malformed raises `InputError`."""
    top = fields(content, "the certificate", _KEYS, ("format", *_PORT_KEYS))
    check_format(top, "certificate", FORMAT)
    objective, claimed = as_objective(top["objective"]), number(top["lower_bound"], "lower_bound")
    if objective.is_own:
        raise InputError(f"the certificate's objective must be a sum of terms, not {objective}")
    groups = _groups(instance, top["groups"])
    multipliers = _multipliers(instance, top["prices"], len(groups))
    prices = _port_prices(instance, top)
    try:
        if not _UNIT.fullmatch(text := str(top["unit"]).strip()) or not (unit := Fraction(text)):
            raise ValueError(
                f"its unit must be a fraction above 0 such as 1/1024, with up to 30 digits above "
                f"and below the line, not {text!r:.60}"
            )
        weights = objective.weights._asdict()
        proven = proven_bound(instance, weights, unit, groups, multipliers, prices)
    except (ValueError, ZeroDivisionError) as error:
        raise InputError(f"the certificate cannot be read: {error}") from None
    if Fraction(str(claimed)) <= proven or claimed == plain(proven):  # which may be rounded up
        return []
    message = f"it claims a bound of {claimed} on {objective}, and its prices prove {plain(proven)}"
    return [Violation("certificate", message)]


def _groups(instance: Instance, given: object) -> list[list[Tug]]:
    tugs = {tug.id: tug for tug in instance.tugs}
    groups = [items(group, "a group of tugs") for group in items(given, "groups")]
    named = [str(name) for group in groups for name in group]
    if stranger := next((name for name in named if name not in tugs), None):
        raise InputError(f"the certificate's groups: {unknown('tug', stranger, tugs)}")
    if sorted(named) != sorted(tugs) or not all(groups):
        raise InputError("the certificate's groups must hold each tug once, and none be empty")
    return [[tugs[str(name)] for name in group] for group in groups]


def _multipliers(instance: Instance, given: object, groups: int) -> Multipliers:
    prices = fields(given, "the certificate's prices", dict.fromkeys(s.id for s in instance.ships))
    for ship, rows in prices.items():
        for minute, row in enumerate(items(rows, f"the prices of {ship!r}"), start=1):
            place = f"the prices of {ship!r}, row {minute}"
            if len(items(row, place)) != groups:
                raise InputError(f"{place} must have a price for each of the {groups} groups")
            if not all(type(price) is int and 0 <= price <= _MOST_MULTIPLIER for price in row):
                row[:] = [whole(price, place, 0, _MOST_MULTIPLIER) for price in row]
    return prices


def _port_prices(instance: Instance, top: Mapping[str, Any]) -> PortPrices:
    ships, names = {s.id: s for s in instance.ships}, [r.id for r in instance.resources]
    given = fields(top.get("resource_prices", {}), "the certificate's resource_prices", (), names)
    resources = {
        name: _by_minute(x, f"the resource_prices of {name!r}") for name, x in given.items()
    }
    given = fields(top.get("direction_prices", {}), "the certificate's direction_prices", (), ships)
    directions = {}
    for name, listed in given.items():
        place, uses = f"the direction_prices of {name!r}", ships[name].uses
        directions[name] = own = [_by_minute(each, place) for each in items(listed, place)]
        if len(own) != len(uses):
            raise InputError(f"{place} must have a list for each of the ship's uses")
        if any(prices and use.direction is None for use, prices in zip(uses, own, strict=True)):
            raise InputError(f"{place} must be empty for a use that has no direction")
    return PortPrices(resources, directions)


def _by_minute(given: object, place: str) -> Prices:
    pairs = [items(pair, f"each of {place}") for pair in items(given, place)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{place} must be pairs of a minute and a price")
    prices = [
        (whole(minute, f"{place}: a minute", -NEVER, NEVER), whole(x, place, 0, _MOST_MULTIPLIER))
        for minute, x in pairs
    ]
    if any(a >= b for (a, _), (b, _) in pairwise(prices)):
        raise InputError(f"{place} must be in order of time, with each minute once")
    return prices
