"""Uncertain days: what was forecast for a plan, and what came of it."""

import hashlib
import json
import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from experiments.instances.port_draws import with_longer_tides
from models.problem.errors import InputError, number, whole
from models.problem.harbour import NONE, Harbour
from models.problem.instance import Instance
from models.problem.member_lists import member_to_dict
from models.problem.members import MAX_ARRIVAL, Ship, Tug
from models.problem.rules import MAX_DURATION

# At `errors=1`. The first two are a mean and a standard deviation, in minutes.
REVISION = 20, 42
LAST_ERROR = 7, 10
DURATION_ERROR = 0.15
MAX_ERRORS = 10
NOTICE = 120
PLANNED = "planned_arrival"  # the attribute of an unannounced movement
_LATEST = 200  # minutes at `errors=1`: the mean error, and four standard deviations


def generate_day(
    instance: Instance,
    errors: float = 1.0,
    notice: int = NOTICE,
    unannounced: float = 0.0,
    seed: int = 0,
) -> Instance:
    """Draw forecasts and outcomes for a plan: the arrivals and durations of any instance.

    Each movement is forecast at its planned time from minute 0. That is revised `notice` minutes
    before the planned time (at minute 1 at the earliest), and the truth differs once more. With
    `errors=1`, the revision is normal with mean +20 minutes and deviation 42, the last error with
    +7 and 10, and a duration is lognormal about the planned one, with a deviation of 15%. `errors`
    multiplies all of these, and one seed gives the same draws at every size. Nothing arrives before
    minute 0. A departure has errors of its own, and still waits for its ship's stay to end.

    Each call is `unannounced` with that probability. It then has no forecast, and its departure is
    forecast only once the ship has come. Both keep their planned times in the attribute
    "planned_arrival". Since a gap in the names could give such a call away, the movements are then
    called M1, M2 and so on, in the order in which they become known.

    So that a late day can still be finished, time windows become due times, each tug's last shift
    has no end, and no resource closes for good. A generated table of tides is made longer.
    """
    errors, notice = number(errors, "errors"), whole(notice, "notice", 0, MAX_ARRIVAL)
    if not 0 <= errors <= MAX_ERRORS:
        raise InputError(f"errors is a size from 0 to {MAX_ERRORS}, where 1 is mild, not {errors}")
    if not 0 <= number(unannounced, "unannounced") <= 1:
        raise InputError(f"unannounced is a share, from 0 to 1, not {unannounced}")
    # With the seed alone, the days of different plans would share their errors.
    rng = np.random.default_rng([whole(seed, "the seed"), int(instance.fingerprint[:16], 16)])
    h, ships = Harbour(instance), list(instance.ships)
    normals, chances = rng.standard_normal((len(ships), 3)).tolist(), rng.random(len(ships))
    surprises: dict[int, int] = {}  # by movement, when its unannounced call truly came
    for j in h.order:
        ship = _with_arrival(_with_due_time(ships[j]), errors, notice, *normals[j][:2])
        before = h.predecessor[j]
        if before in surprises or (before == NONE and chances[j] < unannounced):
            surprises[j] = surprises.get(before, ship.arrival)
            ship = _unknown_until(ship, surprises[j])
        ships[j] = replace(
            ship,
            tugs=h.least_tugs[j],
            horsepower=h.least_power[j],
            duration=_duration(h, j, errors * DURATION_ERROR, normals[j][2]),
            expected_duration=h.duration[j],
        )
    name = [instance.name, f"errors{errors:g}", f"notice{notice}" * (notice != NOTICE)]
    name += [f"unannounced{unannounced:g}" * bool(unannounced), f"day{seed}"]
    return replace(
        instance,
        name="-".join(filter(None, name)),
        ships=_named_as_known(ships) if unannounced else tuple(ships),
        tugs=tuple(map(_without_last_minute, instance.tugs)),
        resources=tuple(
            replace(each, closed=tuple((a, b) for a, b in each.closed if b is not None))
            for each in with_longer_tides(instance, math.ceil(errors * _LATEST))
        ),
    )


def plan_key(instance: Instance) -> str:
    """The same for all days of one plan. An instance with no forecasts is a plan of its own.

    It is a hash of what was planned: each movement with its first forecast (or its attribute
    "planned_arrival") and its expected duration, whatever its name and position, and the port.
    """
    if all(ship.forecasts is None for ship in instance.ships):
        return instance.fingerprint
    movements = []
    for ship, need in zip(instance.ships, instance.needs, strict=True):
        planned = member_to_dict(ship) | {
            "arrival": _planned_arrival(ship),
            "after": ship.after is not None,
            "tugs": need.tugs,
            "horsepower": need.horsepower,
            "duration": ship.expected_duration or need.duration,
        }
        for key in ("id", "forecasts", "expected_duration", "attributes"):
            planned.pop(key, None)
        movements.append(json.dumps(planned, sort_keys=True))
    # A table of tides is as long as the errors need, so only its beginning is the plan's.
    resources = tuple(replace(each, closed=each.closed[:1]) for each in instance.resources)
    port = instance.altered(ships=(), resources=resources).fingerprint
    return hashlib.sha256(json.dumps([port, sorted(movements)]).encode()).hexdigest()


def error_size(instance: Instance) -> float:
    """The mean absolute error of the ships' first forecasts, in minutes; 0 if there are none."""
    errors = [abs(s.forecasts[0][1] - s.arrival) for s in instance.ships if s.forecasts]
    return fmean(errors) if errors else 0.0


def _planned_arrival(ship: Ship) -> object:
    if ship.forecasts is None:
        return ship.arrival
    return ship.attributes.get(PLANNED, ship.forecasts[0][1] if ship.forecasts else None)


def _with_due_time(ship: Ship) -> Ship:
    limits = (x for x in (ship.due, ship.latest_start) if x is not None)
    return replace(ship, latest_start=None, due=min(limits, default=None))


def _with_arrival(ship: Ship, errors: float, notice: int, first: float, last: float) -> Ship:
    """`first` and `last` are standard normal. A ship may come before its revision is due."""
    planned, minute = ship.arrival, max(1, ship.arrival - notice)
    revised = planned + errors * (REVISION[0] + REVISION[1] * first)
    true = revised + errors * (LAST_ERROR[0] + LAST_ERROR[1] * last)
    revised, true = (max(0, round(x)) for x in (revised, true))
    revision = ((minute, revised),) if minute < true and revised != planned else ()
    own = {key: x for key, x in ship.attributes.items() if key != PLANNED}
    return replace(ship, arrival=true, forecasts=((0, planned), *revision), attributes=own)


def _unknown_until(ship: Ship, minute: int) -> Ship:
    """A departure's time may be put off until then too, since it cannot be ready before."""
    assert ship.forecasts
    heard = {max(minute, since): arrival for since, arrival in ship.forecasts}
    return replace(
        ship,
        arrival=max(ship.arrival, minute),
        forecasts=tuple(heard.items()) if minute < ship.arrival else (),
        attributes={**ship.attributes, PLANNED: ship.forecasts[0][1]},
    )


def _duration(h: Harbour, j: int, deviation: float, normal: float) -> int:
    """Uses of resources keep their planned offsets, and none may end before it begins."""
    variance = math.log1p(deviation**2)
    drawn = round(h.duration[j] * math.exp(math.sqrt(variance) * normal - variance / 2))
    least = [1]
    for use in h.instance.ships[j].uses:
        if use.until_follower:
            least.append(use.begin - h.stay[h.follower[j]] - (use.end or 0))
        elif use.end is None:
            least.append(use.begin + 1)
    return min(MAX_DURATION, max(drawn, min(h.duration[j], max(least))))


def _named_as_known(ships: list[Ship]) -> tuple[Ship, ...]:
    def first_news(ship: Ship) -> tuple[int, int]:
        return ship.forecasts[0] if ship.forecasts else (ship.arrival, ship.arrival)

    ships = sorted(ships, key=first_news)
    names = {ship.id: f"M{n}" for n, ship in enumerate(ships, start=1)}
    return tuple(replace(s, id=names[s.id], after=s.after and names[s.after]) for s in ships)


def _without_last_minute(tug: Tug) -> Tug:
    """A tug that is off duty has one empty shift, and keeps it."""
    *earlier, (begin, end) = tug.roster
    is_off = not earlier and end == (begin or 0)
    return tug if is_off else tug.with_roster([*earlier, (begin, None)])
