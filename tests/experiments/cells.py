"""A table's printed cells, by the names of their rows and columns."""

from experiments.exhibits.escaping import Bold


def named_rows(table):
    """A dict for each row. A column under a heading is named "heading: column"."""
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def column(table, name):
    """From top to bottom."""
    place = table.columns.index(name)
    return [row[place] for row in table.rows]


def cells(table, row, *names):
    """Those of the first row with this label, with or without its mark."""
    place = [each[0].removesuffix("†") for each in table.rows].index(row)
    return tuple(column(table, name)[place] for name in names)


def cell(table, row, name):
    return cells(table, row, name)[0]


def group(table, row, heading):
    """A row's cells under one heading."""
    return cells(table, row, *(x for x in table.columns if x.startswith(f"{heading}: ")))


def bold(table, row):
    """The names of a row's bold columns."""
    return [name for name in table.columns if isinstance(cell(table, row, name), Bold)]


def named(report, name):
    return next(table for table in report.tables if table.name == name)
