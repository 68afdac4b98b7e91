"""The bundled instances, and the paper's published tables.

The small, middle and large harbours are drawn with the defaults of `generate_harbour`, and the
number of movements as the seed. In the varied suites, the seed is the movements, load and windows
written as one number: 207080 for `h20x6-load70-windows80`. In `paper:table6`, only the class of an
inferred ship matters, so the lengths (150, 350, 150, 225 and 275 m) are arbitrary.

The ports are drawn by `generate_port`, with `PORT_SEEDS`. Those were chosen from the first six so
that the resources bind: without them, a short `plan-sa` finds a `cost` that is 10 to 20% lower.

`day:middle` has a day of each middle harbour and port at `errors` 1 and 3, with the other defaults
of `generate_day`.
"""

import csv
import json
from importlib.resources import files
from typing import NamedTuple

from models.contract.result import Result, utilisation_of
from models.problem.checker import checked_terms
from models.problem.decimals import plain
from models.problem.errors import unknown
from models.problem.instance import Instance
from models.problem.objectives import as_objective
from models.problem.schedule import in_ship_order, schedule_from_list

_FILES = {
    "paper:table6": "table-6.jsonl",
    "paper:small": "paper-sizes.jsonl",
    "paper:middle": "paper-sizes.jsonl",
    "large": "large.jsonl",
    "harbour:small": "harbours-small.jsonl",
    "harbour:middle": "harbours-middle.jsonl",
    "harbour:large": "harbours-large.jsonl",
    "harbour:small-varied": "harbours-small-varied.jsonl",
    "harbour:middle-varied": "harbours-middle-varied.jsonl",
    "port:small": "ports-small.jsonl",
    "port:middle": "ports-middle.jsonl",
    "port:large": "ports-large.jsonl",
    "day:middle": "days-middle.jsonl",
}
SUITES = tuple(_FILES)
HARBOUR_FILES = {name: x for name, x in _FILES.items() if name.startswith(("harbour:", "port:"))}
PORT_SEEDS = {6: 1, 7: 5, 8: 1, 9: 3, 10: 0, 12: 5, 30: 2, 40: 1, 50: 1, 100: 0, 200: 1, 500: 1}
SMALL_SHIPS = 10  # the paper's Table 6 ends here


class Published(NamedTuple):
    """A line of the paper's Table 6 or 7. `instance` names its size and fleet."""

    table: int
    instance: str
    method: str
    best: float
    mean: float
    seconds: float


def suite(name: str) -> list[Instance]:
    """The instances of a bundled suite, such as `paper:table6`, `large` or `harbour:small`."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    lines = _data(_FILES[name])
    instances = [Instance.from_dict(json.loads(line)["instance"]) for line in lines]
    if _FILES[name] != "paper-sizes.jsonl":
        return instances
    return [
        each for each in instances if (len(each.ships) <= SMALL_SHIPS) == (name == "paper:small")
    ]


def record(source: str, objective: str = "makespan") -> Result:
    """The best known schedule and bound of a bundled harbour, such as `harbour:middle/h50x10`."""
    name, _, member = source.partition("/")
    if name not in HARBOUR_FILES:
        raise unknown("suite with records", name, HARBOUR_FILES)
    rows = {row["instance"]["name"]: row for row in map(json.loads, _data(_FILES[name]))}
    if member not in rows:
        raise unknown(f"instance of {name}", member, rows)
    row, key = rows[member], as_objective(objective).key
    if key not in row["schedules"]:
        raise unknown("objective with records", objective, row["schedules"])
    instance, schedule = (
        Instance.from_dict(row["instance"]),
        schedule_from_list(row["schedules"][key]),
    )
    terms = {name: plain(term) for name, term in checked_terms(instance, schedule).items()}
    value, bound = row["best_known"][key], row["lower_bound"][key]
    return Result(
        method="record",
        objective=key,
        status="optimal" if value == bound else "feasible",
        value=value,
        lower_bound=bound,
        makespan=int(terms["makespan"]),
        total_waiting=int(terms["waiting"]),
        seed=0,
        evaluations=None,
        seconds=0.0,
        schedule=in_ship_order(instance, schedule),
        terms=terms,
        utilisation=utilisation_of(instance, schedule),
    )


def published_tables() -> list[Published]:
    """Tables 6 and 7 of Wang et al. (2014), keyed by the names of the matching suite instances."""
    return [
        Published(int(table), instance, method, float(best), float(mean), float(seconds))
        for table, instance, method, best, mean, seconds in csv.reader(
            _data("published-tables.csv")[1:]
        )
    ]


def _data(name: str) -> list[str]:
    return (files("experiments") / "data" / name).read_text(encoding="utf-8").splitlines()
