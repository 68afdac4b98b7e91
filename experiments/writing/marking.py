"""Marking, in a table, the methods whose runs were not held to their budget."""

from dataclasses import replace

from experiments.marks import Marks
from experiments.report.table import Table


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
