"""Whether a row looks like data, by where its numbers, times and words stand."""

import re

from workbench.files.cells.sheets import Row

Shape = list[str]
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*([^\W\d]{1,3}\.?|%)?")
_TIME = re.compile(r"\d[:h]\d\d|\d[-/.]\w+[-/.]\d|^\d\d?/\d\d?$|^\d\d? \w{3,9} \d{2,4}$")


def shape_of(row: Row) -> Shape:
    def kind(column: int) -> str:
        if row.is_blank(column):
            return ""
        text = row.text(column)[:60]
        if _TIME.search(text) and len(re.findall(r"[^\W\d]", text)) < 13:
            return "time"
        return "number" if _NUMBER.fullmatch(text) else "word"

    return [kind(column) for column in range(len(row.cells))]


def filled(shape: Shape) -> int:
    return sum(map(bool, shape))


def are_alike(one: Shape, other: Shape) -> bool:
    """They have numbers or times in the same columns, and neither is much shorter."""
    both = [(a, b) for a, b in zip(one, other, strict=False) if a and b]
    shared = sum(a == b != "word" for a, b in both)
    differing = sum(a != b for a, b in both)
    return differing < shared and 3 * len(both) >= 2 * max(filled(one), filled(other))


def data_above(rows: list[Row], header: Row) -> list[Row]:
    """The rows over a header that look like those under it.

    A lone label with its value, such as "Year, 2026", is a title.
    """
    above = [(row, shape_of(row)) for row in rows if row.line < header.line]
    below = [shape_of(row) for row in rows[len(above) + 1 : len(above) + 6]]
    alike = [(row, s) for row, s in above if any(are_alike(s, each) for each in below)]
    only_labels = all(s[0] == "word" and filled(s) <= 2 for _, s in alike)
    return [] if only_labels and len(alike) < 3 else [row for row, _ in alike]
