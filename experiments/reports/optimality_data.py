"""The figures of the table of gaps, unrounded: a row per instance, and then the averages."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from experiments.reports.grid import Grid
from experiments.reports.reference_runs import ReferenceRun, References
from experiments.results.frames import StudyResults
from experiments.results.views import ObjectiveView
from experiments.statistics.arithmetic import amounts, mean

_FIGURES = ("best", "mean", "gap_percent", "gap_minutes", "seconds")
_COUNTS = ("runs", "unsolved")


class Line(NamedTuple):
    """A row. `kind` is "instance", or what an average is over: "size", "proven" or "all"."""

    kind: str
    instances: Sequence[str]
    size: tuple[int, int] | None = None


class Optimality:
    """An average is over all the instances of its line, or is missing."""

    def __init__(self, study: StudyResults, references: References) -> None:
        self.grid, self.references, self.methods = (
            Grid(study, ObjectiveView(study)),
            references,
            study.methods,
        )
        self._standards = study.references.set_index("instance").to_dict("index")
        self._cells: dict[Any, Any] = study.summary.set_index(["instance", "method"]).to_dict(
            "index"
        )
        sizes = {x: (len(each.ships), len(each.tugs)) for x, each in study.instances.items()}
        names = sorted(self.grid.instances, key=sizes.__getitem__)
        measured = [name for name in names if self.grid.measured[name]]
        proven = [name for name in measured if self.status(name) == "optimal"]
        by_size: dict[tuple[int, int], list[str]] = {}
        for name in measured:
            by_size.setdefault(sizes[name], []).append(name)
        self.lines = [Line("instance", [name], sizes[name]) for name in names]
        self.lines += [Line("size", each, size) for size, each in by_size.items()]
        if 0 < len(proven) < len(measured):
            self.lines.append(Line("proven", proven))
        if measured:
            self.lines.append(Line("all", measured))

    def status(self, instance: str) -> str:
        return str(self._standards[instance]["reference_status"])

    def reference(self, line: Line) -> Any:
        return _average(self._standards[name]["reference"] for name in line.instances)

    def exact(self, column: Mapping[str, ReferenceRun], line: Line) -> dict[str, Any]:
        """`proven` counts the proofs, if the column has a run on each instance."""
        runs = [column.get(name, ReferenceRun("", "")) for name in line.instances]
        figures = {
            name: _average(getattr(run, name) for run in runs)
            for name in ("value", "bound", "seconds")
        }
        proven = sum(run.proof == "yes" for run in runs)
        return figures | {
            "proven": proven if all(run.method for run in runs) else None,
            "borrowed": sum(run.borrowed for run in runs),
        }

    def heuristic(self, method: str, line: Line) -> dict[str, Any]:
        cells = [self._cells.get((name, method), {}) for name in line.instances]
        figures = {name: _average(cell.get(name) for cell in cells) for name in _FIGURES}
        return figures | {name: sum(cell.get(name, 0) for cell in cells) for name in _COUNTS}

    def frame(self) -> pd.DataFrame:
        """For the CSV."""
        records = [self._record(line) for line in self.lines]
        columns = {name: [record[name] for record in records] for name in records[0]}
        return pd.DataFrame(
            {
                name: cells if any(isinstance(x, str) for x in cells) else amounts(cells)
                for name, cells in columns.items()
            }
        )

    def _record(self, line: Line) -> dict[str, Any]:
        name = line.instances[0] if line.kind == "instance" else None
        statuses = {self.status(each) for each in line.instances}
        record = {
            "row": line.kind,
            "instance": name,
            **dict(zip(("ships", "tugs"), line.size or (None, None), strict=True)),
            "instances": len(line.instances),
            "reference": self.reference(line),
            "reference_status": statuses.pop() if len(statuses) == 1 else "mixed",
        }
        for number, column in enumerate(self.references.columns, 1):
            run = column.get(name) if name is not None else None
            words = {"method": "method", "proof": "proof", "found_by": "finder"}
            figures = {key: getattr(run, field, None) for key, field in words.items()}
            prefix = "exact" if number == 1 else f"exact{number}"
            record |= {f"{prefix}_{k}": x for k, x in (figures | self.exact(column, line)).items()}
        marks = self.grid.details.flags
        for method in self.methods:
            figures = self.heuristic(method, line)
            for kind in marks.kinds:
                figures[kind] = sum(marks.count(kind, method, each) for each in line.instances)
            record |= {f"{method} {key}": x for key, x in figures.items()}
        return record


def _average(values: Iterable[Any]) -> float:
    given = list(values)
    return math.nan if any(map(pd.isna, given)) else mean(given)
