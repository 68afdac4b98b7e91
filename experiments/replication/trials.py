"""The experiments that a study holds on the paper's three methods, found by their settings."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from experiments.instances.suites import published_tables, suite
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView, selection

PAPER_METHODS = {"idpso": "IDPSO", "bdpso": "BDPSO", "ga": "GA"}
METHODS = list(PAPER_METHODS.values())
RECOVERED, STAND_IN, SMALL, MIDDLE = "recovered", "stand-in", "paper:small", "paper:middle"


@dataclass(frozen=True)
class Trial:
    """The three methods on some instances. `cells` has their summary, and the printed figures."""

    name: str
    cells: pd.DataFrame

    def __bool__(self) -> bool:
        return not self.cells.empty

    def of(self, column: str) -> pd.DataFrame:
        """A row per instance, and a column per method."""
        table = self.cells.pivot(index="instance", columns="algorithm", values=column)
        return table.reindex(index=self.cells["instance"].unique(), columns=METHODS).astype(float)

    def per_instance(self, column: str) -> pd.Series:
        """A column that all three methods share, by instance."""
        return self.cells.groupby("instance", sort=False)[column].first()


class Trials:
    """A trial has only the instances with results from all three methods, and may be empty."""

    def __init__(self, study: StudyResults) -> None:
        self._cells = cells = _cells(study)
        reading, ships = cells["reading"], cells["suite"]
        paper, default, is_ga = reading == "paper", reading == "default", cells["algorithm"] == "GA"
        recovered, other = ships == RECOVERED, ships.isin([SMALL, MIDDLE])
        self.paper = self._trial("The paper's experiment", paper & recovered)
        self.stand_ins = self._trial("Stand-in ships", paper & (ships == STAND_IN))
        self.stronger_ga = self._trial(
            "A stronger GA", recovered & (paper & ~is_ga | default & is_ga)
        )
        self.equal_budgets = self._trial("Equal budgets", recovered & (reading == "budgeted"))
        self.other_ships = self._trial("Other ships", paper & other)
        self.table_7 = self._trial("Table 7's sizes", paper & (ships == MIDDLE))
        self.defaults = self._trial("Other ships, default readings", default & other)
        self.first = self._trial("These runs", cells["method"].isin(list(paper_labels(study))))

    @property
    def variations(self) -> list[Trial]:
        return [self.stronger_ga, self.equal_budgets, self.other_ships, self.defaults]

    def _trial(self, name: str, chosen: pd.Series) -> Trial:
        cells = self._cells[chosen].drop_duplicates(["instance", "algorithm"])
        whole = cells.groupby("instance")["algorithm"].transform("size") == len(METHODS)
        return Trial(name, cells[whole])


def paper_labels(study: StudyResults) -> dict[str, str]:
    """For each of the paper's methods in a study, its first label, and the paper's name for it."""
    first = {settings["method"]: label for label, settings in reversed(study.methods.items())}
    return {first[method]: name for method, name in PAPER_METHODS.items() if method in first}


def ordinary_part(study: StudyResults) -> StudyResults:
    """What the usual tables and figures show, since they need every method on every instance.

    In a replication of several trials that is the default readings on other ships.
    """
    view = ObjectiveView(study)
    if not (view.claims and view.only):
        return study
    suites = _suites(study)
    others = [name for name in study.instances if suites[name] not in (RECOVERED, STAND_IN)]
    on_paper = [label for label, each in study.methods.items() if _reading(each) == "paper"]
    labels = [label for label, each in study.methods.items() if "reading" not in each["params"]]
    if not (on_paper and labels and 0 < len(others) < len(study.instances)):
        return study
    return selection(study, others, labels)


def _cells(study: StudyResults) -> pd.DataFrame:
    cells = study.summary.dropna(subset="mean").copy()
    settings = study.methods
    cells["algorithm"] = [PAPER_METHODS.get(settings[m]["method"]) for m in cells["method"]]
    cells["reading"] = [_reading(settings[label]) for label in cells["method"]]
    cells["suite"] = cells["instance"].map(_suites(study))
    rows = {name: _bundled().get(x.fingerprint, ("", ""))[1] for name, x in study.instances.items()}
    printed = {(line.instance, line.method): line for line in published_tables()}
    lines = [
        printed.get(key)
        for key in zip(cells["instance"].map(rows), cells["algorithm"], strict=True)
    ]
    for name in ("best", "mean"):
        cells[f"printed_{name}"] = pd.Series(
            [getattr(x, name, None) for x in lines], cells.index, float
        )
    cells["row"] = cells["instance"].map(rows)
    references = study.references.set_index("instance")
    references["best_under_rule"] = ObjectiveView(study).best_under_rule
    for name in ("ships", "rule_optimum", "best_under_rule"):
        cells[name] = cells["instance"].map(references[name].astype(float))
    return cells.dropna(subset="algorithm")


def _reading(settings: dict[str, Any]) -> str:
    """ "paper" and "default" stop as the paper does; "budgeted" is the paper's with a budget."""
    budgeted = settings["evaluations"] or settings["time_limit"]
    if settings["params"].get("reading") == "paper":
        return "budgeted" if budgeted else "paper"
    return "other" if budgeted else "default"


def _suites(study: StudyResults) -> dict[str, str]:
    return {name: _bundled().get(x.fingerprint, ("", ""))[0] for name, x in study.instances.items()}


@cache
def _bundled() -> dict[str, tuple[str, str]]:
    """By fingerprint: whose ships an instance has, and its row in the paper's tables."""
    found = {x.fingerprint: (name, x.name) for name in (SMALL, MIDDLE) for x in suite(name)}
    for instance in suite("paper:table6"):
        row = instance.name.removeprefix("t6-")
        ships = STAND_IN if row.endswith(STAND_IN) else RECOVERED
        found[instance.fingerprint] = ships, row.removesuffix(f"-{STAND_IN}")
    return found
