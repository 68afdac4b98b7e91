"""Marking, in a table, the methods whose runs have `Flags`, and the cells that are proven.

No cell has more than one sign.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.exhibits.escaping import RAISED_LETTERS
from experiments.exhibits.table import Table
from experiments.results.flags import Flags
from experiments.results.frames import StudyResults
from experiments.results.views import StudyView
from experiments.studies.design import is_edited

_PROOFS = {
    "*": "Every run proved its value optimal.",
    "**": "Every run proved its value the best under the hybrid rule, which need not be optimal.",
    "***": "Every run proved its value the best in the model as `extend` edited it.",
}


class Signs:
    """One table's signs. Where several fall together, a raised letter stands for them."""

    def __init__(self) -> None:
        self._letters: dict[tuple[str, ...], str] = {}

    def one(self, *signs: str) -> str:
        given = tuple(filter(None, signs))
        if len(given) < 2:
            return "".join(given)
        return self._letters.setdefault(given, RAISED_LETTERS[len(self._letters)])

    @property
    def note(self) -> str:
        """To be read after the last cell is made."""
        return "".join(
            f" {letter} {'Both' if len(signs) == 2 else 'All of'} {', '.join(signs[:-1])} and "
            f"{signs[-1]} apply."
            for signs, letter in self._letters.items()
        )


def _proof_sign(settings: Mapping[str, Any]) -> str:
    return "***" if is_edited(settings) else "**" if settings["under_rule"] else "*"


class ProofMarks:
    """The cells whose runs all came with their own proof. Each optimum has its own sign."""

    def __init__(self, study: StudyResults) -> None:
        self.counts = StudyView(study).proofs
        self._signs = {
            (instance, method): _proof_sign(study.methods[method])
            for (instance, method), count in self.counts.items()
            if count == study.methods[method]["runs"]
        }
        used = set(self._signs.values())
        texts = {"*": "Every run proved its front complete."} if study.has_fronts else _PROOFS
        self.note = "".join(f" {sign} {text}" for sign, text in texts.items() if sign in used)

    def sign(self, instance: str, method: str) -> str:
        return self._signs.get((instance, method), "")


class ColumnMarks:
    """For a table with a column per method. A mark on all its instances goes on its name alone."""

    def __init__(self, study: StudyResults) -> None:
        self._marks = marks = study.records.flags
        self.proofs, self.signs = ProofMarks(study), Signs()
        self._shared: dict[str, str] = {}
        self._anywhere = {method: marks.signs(method) for method in study.methods}
        for method in study.methods:
            ran = study.summary["instance"][study.summary["method"] == method]
            each = [marks.signs(method, instance) for instance in ran]
            shared = (x for x in self._anywhere[method] if all(x in signs for signs in each))
            self._shared[method] = "".join(shared) if len(each) > 1 else ""

    def heading(self, method: str) -> str:
        return method + self.signs.one(*self._shared[method])

    def cell(self, method: str, instance: str, own: str = "") -> str:
        """`own` is a sign that the table gives the cell."""
        proof = self.proofs.sign(instance, method)
        return self.signs.one(own, *self._rest(method, [instance]), proof)

    def total(self, method: str, instances: Sequence[str], own: str = "") -> str:
        """The sign of a figure over several instances."""
        return self.signs.one(own, *self._rest(method, instances))

    @property
    def note(self) -> str:
        return self._marks.note + self.proofs.note + self.signs.note

    def _rest(self, method: str, instances: Sequence[str]) -> list[str]:
        found = {x for instance in instances for x in self._marks.signs(method, instance)}
        return [x for x in self._anywhere[method] if x in found - set(self._shared[method])]


def marked(table: Table, marks: Flags) -> Table:
    """For a table that names methods in its text columns. With a row per instance and method, a
    mark is about that instance alone."""
    if not marks.kinds:
        return table
    by_instance = "instance" in table.data and len(table.data) == len(table.rows)
    instances = list(table.data["instance"]) if by_instance else [None] * len(table.rows)
    names = range(1 if by_instance else 0, table.text_columns)
    signs = Signs()
    rows = [
        tuple(
            c + signs.one(*marks.signs(c, instance)) if k in names else c for k, c in enumerate(row)
        )
        for row, instance in zip(table.rows, instances, strict=True)
    ]
    caption = table.caption + marks.note + signs.note
    return with_counts(replace(table, rows=rows, caption=caption), marks)


def with_counts(table: Table, marks: Flags) -> Table:
    """In the CSV, the number of each method's marked runs."""
    data = table.data.copy()
    instances = data["instance"] if "instance" in data else [None] * len(data)
    for column in ("method", "first", "second", "control"):
        for kind in marks.kinds if column in data else ():
            cells = zip(data[column], instances, strict=True)
            name = kind if column == "method" else f"{column}_{kind}"
            data[name] = [marks.count(kind, *cell) for cell in cells]
    return replace(table, data=data)
