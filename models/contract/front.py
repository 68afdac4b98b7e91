"""The one result that every method for two objectives gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from models.contract.result import Result, utilisation_from
from models.problem.errors import InputError, check_format, fields, items, number, unknown, whole
from models.problem.instance import Instance
from models.problem.pair import Values
from models.problem.schedule import Schedule, in_ship_order, schedule_from_list, schedule_to_list
from models.problem.terms import Terms

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 2  # 2 added `utilisation`, and the term `tardiness`
Status = Literal["complete", "partial", "infeasible", "no-solution"]
_WHOLE = ("complete", "infeasible")


class Point(NamedTuple):
    """It is `proven` if no schedule is as good in both objectives and better in one.

    `schedule` is in the order of `instance.ships`, as an objective function takes it. `terms` and
    `utilisation` are as in a `Result`.
    """

    values: Values
    schedule: Schedule
    proven: bool = False
    found_by: str | None = None
    terms: dict[str, float] | None = None
    utilisation: dict[str, float] | None = None


class WeightedBound(NamedTuple):
    """For every schedule, the two objectives at these weights add up to at least `value`."""

    weights: tuple[int, int]
    value: int


@dataclass(frozen=True)
class Front:
    """Checked schedules, none as good as another in both objectives, by rising first value.

    `status` is "complete" only with a proof that no point is missing, and "infeasible" with a
    proof that there is none at all. `reason` says why there is no point, or what else to know.
    """

    method: str
    objectives: tuple[str, str]
    status: Status
    points: tuple[Point, ...] = field(repr=False, hash=False)
    bounds: tuple[WeightedBound, ...] = field(default=(), repr=False)
    seed: int = 0
    evaluations: int | None = None
    seconds: float = 0.0
    reason: str | None = None

    def __eq__(self, other: object) -> bool:
        """A front equals itself as read back from JSON, which has the jobs in order of start."""
        return isinstance(other, Front) and self.to_dict() == other.to_dict()

    @property
    def complete(self) -> bool:
        """Whether it is proven that no point is missing."""
        return self.status in _WHOLE

    @property
    def values(self) -> list[Values]:
        """Each point's two values."""
        return [point.values for point in self.points]

    def result(self, index: int) -> Result:
        """A point as a result under the first objective, with the second among its terms.

        Only the first point of a complete front is known to be optimal under it.
        """
        if not -len(self.points) <= index < len(self.points):
            raise InputError(f"the front has {len(self.points)} points, and none at index {index}")
        point = self.points[index]
        is_optimal, terms = self.complete and point is self.points[0], point.terms or {}
        return Result(
            method=self.method,
            objective=self.objectives[0],
            status="optimal" if is_optimal else "feasible",
            value=point.values[0],
            lower_bound=point.values[0] if is_optimal else None,
            makespan=terms.get("makespan"),  # type: ignore[arg-type]
            total_waiting=terms.get("waiting"),  # type: ignore[arg-type]
            seed=self.seed,
            evaluations=self.evaluations,
            seconds=self.seconds,
            schedule=point.schedule,
            found_by=point.found_by,
            terms=point.terms,
            utilisation=point.utilisation,
        )

    def to_dict(self) -> dict[str, Any]:
        """The front as `tugbench front --json` prints it."""
        return {
            "format": FORMAT,
            "method": self.method,
            "objectives": list(self.objectives),
            "status": self.status,
            "complete": self.complete,
            **{name: getattr(self, name) for name in ("seed", "evaluations", "seconds", "reason")},
            "points": list(map(_point_to_dict, self.points)),
            "bounds": [{"weights": list(b.weights), "value": b.value} for b in self.bounds],
        }

    @classmethod
    def from_dict(cls, data: object, instance: Instance | None = None) -> "Front":
        """Read a front. Jobs are put in the order of `instance.ships`, or else stay as they are."""
        top = fields(data, "the front", ("objectives", "points"), None)
        check_format(top, "front", FORMAT)
        status = top.get("status", "complete" if top.get("complete") else "partial")
        if status not in get_args(Status):
            raise unknown("status", status, get_args(Status))
        if top.get("complete") not in (None, status in _WHOLE):
            raise InputError(f"its status is {status}, which its key complete contradicts")
        first, second = map(str, _two(top["objectives"], "objectives"))
        return cls(
            str(top.get("method", "")),
            (first, second),
            status,
            tuple(_point(each, instance) for each in items(top["points"], "points")),
            tuple(map(_bound, items(top.get("bounds", []), "bounds"))),
            reason=str(top["reason"]) if top.get("reason") else None,
            **_figures(top, "seed", "evaluations", "seconds"),
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row per point: its two values, and then the other terms."""
        import pandas as pd

        others = [name for name in Terms._fields if name not in self.objectives]
        rows = [
            [*p.values, p.proven, p.found_by, *map((p.terms or {}).get, others)]
            for p in self.points
        ]
        return pd.DataFrame(rows, columns=[*self.objectives, "proven", "found_by", *others])


def _figures(given: Any, *names: str) -> dict[str, Any]:
    return {name: number(given[name], name) for name in names if given.get(name) is not None}


def _two(given: object, what: str) -> list[Any]:
    if len(both := items(given, what)) != 2:
        raise InputError(f"{what} must be two, not {len(both)}")
    return both


def _point_to_dict(point: Point) -> dict[str, Any]:
    stated = {key: x for key, x in point._asdict().items() if x or key != "utilisation"}
    return stated | {"values": list(point.values), "schedule": schedule_to_list(point.schedule)}


def _point(data: object, instance: Instance | None) -> Point:
    given = fields(data, "a point", ("values", "schedule"), None)
    first, second = (number(x, "a point's value") for x in _two(given["values"], "values"))
    terms = given.get("terms") and fields(given["terms"], "terms", (), Terms._fields)
    schedule = schedule_from_list(given["schedule"])
    return Point(
        (first, second),
        schedule if instance is None else in_ship_order(instance, schedule),
        given.get("proven") is True,
        str(given["found_by"]) if given.get("found_by") else None,
        _figures(terms, *terms) if terms else None,
        utilisation_from(given.get("utilisation")),
    )


def _bound(data: object) -> WeightedBound:
    given = fields(data, "a bound", ("weights", "value"))
    first, second, value = (
        whole(x, "a bound's weight or value")
        for x in (*_two(given["weights"], "weights"), given["value"])
    )
    return WeightedBound((first, second), value)
