"""Marking, in a table, the methods whose runs have `Marks`, and the cells that are proven."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from experiments.details import Details
from experiments.exhibits.table import Table
from experiments.marks import Marks
from experiments.results import StudyResults
from experiments.study import is_edited

_PROOFS = {
    "*": "Every run proved its value optimal.",
    "**": "Every run proved its value the best under the hybrid rule, which need not be optimal.",
    "***": "Every run proved its value the best in the model as `extend` edited it.",
}


def _proof_sign(settings: Mapping[str, Any]) -> str:
    return "***" if is_edited(settings) else "**" if settings["under_rule"] else "*"


class ProofMarks:
    """The cells whose runs all came with their own proof. Each optimum has its own sign."""

    def __init__(self, study: StudyResults) -> None:
        self.counts = Details(study).proofs
        self._signs = {
            (instance, method): _proof_sign(study.methods[method])
            for (instance, method), count in self.counts.items()
            if count == study.methods[method]["runs"]
        }
        used = set(self._signs.values())
        self.note = "".join(f" {sign} {text}" for sign, text in _PROOFS.items() if sign in used)

    def sign(self, instance: str, method: str) -> str:
        return self._signs.get((instance, method), "")


def marked(table: Table, marks: Marks) -> Table:
    """For a table that names methods in its text columns. With a row per instance and method, a
    mark is about that instance alone."""
    if not marks.kinds:
        return table
    by_instance = "instance" in table.data and len(table.data) == len(table.rows)
    instances = list(table.data["instance"]) if by_instance else [None] * len(table.rows)
    names = range(1 if by_instance else 0, table.text_columns)
    rows = [
        tuple(c + marks.signs(c, instance) if k in names else c for k, c in enumerate(row))
        for row, instance in zip(table.rows, instances, strict=True)
    ]
    return with_counts(replace(table, rows=rows), marks)


def with_counts(table: Table, marks: Marks) -> Table:
    """The note in the caption and, in the CSV, the number of each method's marked runs."""
    data = table.data.copy()
    instances = data["instance"] if "instance" in data else [None] * len(data)
    for column in ("method", "first", "second", "control"):
        for kind in marks.kinds if column in data else ():
            cells = zip(data[column], instances, strict=True)
            name = kind if column == "method" else f"{column}_{kind}"
            data[name] = [marks.count(kind, *cell) for cell in cells]
    return replace(table, caption=table.caption + marks.note, data=data)
