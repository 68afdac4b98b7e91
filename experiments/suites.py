"""The bundled instances, and the paper's published tables."""

import csv
import json
from importlib.resources import files
from typing import NamedTuple

from models.problem.errors import unknown
from models.problem.instance import Instance

_FILES = {
    "paper:table6": "table-6.jsonl",
    "paper:small": "paper-sizes.jsonl",
    "paper:middle": "paper-sizes.jsonl",
    "large": "large.jsonl",
    "harbour:small": "harbours-small.jsonl",
    "harbour:middle": "harbours-middle.jsonl",
    "harbour:large": "harbours-large.jsonl",
}
SUITES = tuple(_FILES)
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
