"""The one result that every method gives."""

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from models.problem.checker import resource_uses
from models.problem.errors import check_format, fields, items, number, unknown, whole
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from models.problem.schedule import Schedule, in_ship_order, schedule_from_list, schedule_to_list
from models.problem.terms import Terms

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 4  # 4 added `utilisation`, and the term `tardiness`
Status = Literal["optimal", "feasible", "infeasible", "no-solution"]
_FIGURES = ("value", "lower_bound", "makespan", "total_waiting", "seed", "evaluations", "seconds")


class Improvement(NamedTuple):
    """A point of the convergence trace: a new best value, and what it had cost by then."""

    evaluations: int
    seconds: float
    value: float


@dataclass(frozen=True)
class Result:
    """A checked schedule with its figures. `value` and `lower_bound` are in the objective's terms.

    `status` is "optimal" only where a proven bound meets the value. For `rule-exact`, status
    and bound speak of the best schedule under the hybrid rule. "infeasible" is a proof that there
    is no schedule, and `reason` may say why; "no-solution" only means that none was found.
    `found_by` names the method that found the schedule: `method` itself, or the one that gave it
    a first schedule on which it did not improve. It is None with no schedule, or if not recorded.
    `terms` has the schedule's makespan, waiting, delay, fuel, tugs and tardiness. A whole figure is
    an int. In a port, `utilisation` has the share of each resource that is used, from 0 to 1.
    `schedule` is in the order of `instance.ships`, as an objective function takes it.
    `decisions` counts the calls of a policy, and is None for a method that has hindsight.
    """

    method: str
    objective: str
    status: Status
    value: float | None
    lower_bound: float | None
    makespan: int | None
    total_waiting: int | None
    seed: int
    evaluations: int | None
    seconds: float
    schedule: Schedule = field(repr=False, hash=False)
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    reason: str | None = None
    found_by: str | None = None
    terms: dict[str, float] | None = field(default=None, repr=False, hash=False)
    utilisation: dict[str, float] | None = field(default=None, repr=False, hash=False)
    decisions: int | None = None

    def __eq__(self, other: object) -> bool:
        """A result equals itself as read back from JSON, which has the jobs in order of start."""
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """The result as `tugbench solve --json` prints it."""
        return {
            "format": FORMAT,
            "method": self.method,
            "objective": self.objective,
            "status": self.status,
            "found_by": self.found_by,
            **{name: getattr(self, name) for name in _FIGURES},
            "terms": self.terms,
            **({"utilisation": self.utilisation} if self.utilisation else {}),
            **({} if self.decisions is None else {"decisions": self.decisions}),
            "schedule": schedule_to_list(self.schedule),
            "trace": [list(point) for point in self.trace],
            **({"reason": self.reason} if self.reason else {}),
        }

    @classmethod
    def from_dict(cls, data: object, instance: Instance | None = None) -> "Result":
        """Read a result. Only `schedule` is required, so other programs' results can be checked.

        The jobs are put in the order of `instance.ships`, or else stay in that of `data`.
        """
        top = fields(data, "the result", ("schedule",), None)
        check_format(top, "result", FORMAT)
        status = top.get("status", "feasible")
        if status not in get_args(Status):
            raise unknown("status", status, get_args(Status))
        figures: dict[str, Any] = dict.fromkeys(_FIGURES) | {"seed": 0, "seconds": 0.0}
        figures |= {name: number(top[name], name) for name in _FIGURES if top.get(name) is not None}
        schedule = schedule_from_list(top["schedule"] or [])
        return cls(
            method=str(top.get("method", "")),
            objective=as_objective(top.get("objective", "makespan")).name,
            status=status,
            schedule=schedule if instance is None else in_ship_order(instance, schedule),
            trace=tuple(_improvement(point) for point in items(top.get("trace", []), "trace")),
            reason=str(top["reason"]) if top.get("reason") else None,
            found_by=str(top["found_by"]) if top.get("found_by") else None,
            terms=None if top.get("terms") is None else _terms(top["terms"]),
            utilisation=utilisation_from(top.get("utilisation")),
            decisions=None
            if top.get("decisions") is None
            else whole(top["decisions"], "decisions"),
            **figures,
        )

    def to_frame(self) -> "pd.DataFrame":
        """The schedule, a row per ship, in order of start."""
        import pandas as pd

        return pd.DataFrame(
            schedule_to_list(self.schedule), columns=["ship", "tugs", "start", "end"]
        )

    def _repr_html_(self) -> str:
        names = ("method", "objective", "status", "found_by", *_FIGURES)
        shown = {name: getattr(self, name) for name in names}
        shown |= {"seconds": f"{self.seconds:.3f}", "reason": self.reason}
        rows = (
            f"<tr><th>{name}</th><td>{html.escape(str(value))}</td></tr>"
            for name, value in shown.items()
            if value is not None
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def utilisation_of(instance: Instance, schedule: Schedule) -> dict[str, float] | None:
    """By resource: the sum of amount × minutes in use, over capacity × open minutes.

    Only the minutes of the makespan count, as for a tug: from the first arrival to the last end.
    A resource that is closed in all of them has 0. With no resources or no schedule, it is None.
    """
    if not (instance.resources and schedule):
        return None
    first, last = instance.first_arrival, max(job.end for job in schedule)

    def minutes(begin: float, end: float) -> float:
        return max(0, min(end, last) - max(begin, first))

    shares = {}
    for resource, taken in resource_uses(instance, schedule).items():
        used = sum(each.use.amount * minutes(each.begin, each.end) for each in taken)
        open_minutes = minutes(first, last) - sum(minutes(*each) for each in resource.closures)
        shares[resource.id] = used / (resource.capacity * open_minutes) if open_minutes else 0.0
    return shares


def utilisation_from(given: object) -> dict[str, float] | None:
    """As a file states it."""
    stated = {} if given is None else fields(given, "utilisation", (), None)
    return {name: number(share, f"utilisation: {name}") for name, share in stated.items()} or None


def _terms(given: object) -> dict[str, float]:
    stated = fields(given, "terms", (), Terms._fields)
    return {name: number(figure, f"terms: {name}") for name, figure in stated.items()}


def _improvement(point: object) -> Improvement:
    named = dict(zip(Improvement._fields, items(point, "a point of the trace"), strict=False))
    return Improvement(**fields(named, "a point of the trace", Improvement._fields))
