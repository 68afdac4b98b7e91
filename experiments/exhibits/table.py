"""A table, and its forms: booktabs LaTeX, HTML, Markdown and CSV."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.exhibits import latex
from experiments.exhibits.escaping import (
    Bold,
    for_markdown,
    for_spreadsheet,
    html_sentence,
    with_code,
)
from models.problem.decimals import plain

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<style>
table {{ border-collapse: collapse; border-block: 2px solid; }}
th, td {{ padding: .15rem .7rem; text-align: right; white-space: nowrap; }}
th {{ border-bottom: 1px solid; }}
.groups th {{ text-align: center; border: 0; }}
.groups span {{ display: block; border-bottom: 1px solid; white-space: normal; }}
.text {{ text-align: left; }}
tr:not(.footer) + .footer {{ border-top: 1px solid; }}
</style>
{table}
<p>{caption}</p>
</html>
"""


@dataclass(frozen=True)
class Table:
    """`rows` are the printed cells; `data` has the same facts unrounded, for the CSV.

    The first `text_columns` are set flush left. An empty first cell continues the row above.
    The last `footer` rows sum up the others. A `fitted` table is ready for print: in LaTeX it keeps
    within the line, with its caption as a note below, and it has a page of HTML to itself.
    If it needs several panels, each has the text columns and the `keys` after them. `groups` are
    headings over all further columns.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    data: pd.DataFrame = field(repr=False)
    text_columns: int = 1
    paragraphs: Sequence[float] = ()  # shares of the line width, for a table of sentences
    title: str = field(default="", kw_only=True)

    footer: int = field(default=0, kw_only=True)
    fitted: bool = field(default=False, kw_only=True)
    keys: int = field(default=0, kw_only=True)
    groups: Sequence[latex.Group] = field(default=(), kw_only=True)

    @property
    def columns(self) -> list[str]:
        """The header in one line: a column under a heading is named "heading: column"."""
        names = list(self.header)
        above = (group.name for group in self.groups for _ in range(group.span))
        for column, name in enumerate(above, self._repeated):
            names[column] = f"{name}: {names[column]}"
        return names

    def latex(self) -> str:
        """The table for `\\input`. It needs only the booktabs package."""
        if self.fitted:
            body = latex.fitted(
                self.header,
                self.rows,
                self.caption,
                text_columns=self.text_columns,
                repeated=self._repeated,
                footer=self.footer,
                groups=self.groups,
            )
        else:
            body = latex.plain(self.header, self.rows, self.text_columns, self.paragraphs)
        return f"% {latex.sentence(self._titled_caption)}\n{body}\n"

    def html(self, most_rows: int | None = None) -> str:
        """A `<table>` with no caption. Past `most_rows`, it has only the footer."""

        spreads = [latex.spreads([row[k] for row in self.rows]) for k in range(len(self.header))]
        rooms = [max((len(c) - len(x.mean) for c, x in s.items()), default=0) for s in spreads]

        def cell(text: str, column: int) -> str:
            """What follows a mean has the same room in every row, so that the ± signs line up."""
            shown = escape(text)
            if column >= self.text_columns and (own := spreads[column].get(text)):
                look = (
                    f"display:inline-block;width:{rooms[column]}ch;text-align:left;white-space:pre"
                )
                shown = f'{own.mean}<span style="{look}">{text.removeprefix(own.mean)}</span>'
            return f"<strong>{shown}</strong>" if isinstance(text, Bold) else shown

        def line(tag: str, cells: Sequence[str], is_footer: bool = False) -> str:
            shown = (cell(text, k) for k, text in enumerate(cells))
            kinds = (' class="text"' if k < self.text_columns else "" for k in range(len(cells)))
            inner = "".join(f"<{tag}{k}>{c}</{tag}>" for k, c in zip(kinds, shown, strict=True))
            return ('<tr class="footer">' if is_footer else "<tr>") + f"{inner}</tr>"

        end = len(self.rows) - self.footer
        body = [line("td", row) for row in self.rows[:end][:most_rows]]
        footer = [line("td", row, True) for row in self.rows[end:]]
        head = [line("th", self.header)]
        if self.groups:
            names = (f'<th colspan="{n}"><span>{escape(x)}</span></th>' for x, n in self.groups)
            head.insert(
                0, f'<tr class="groups">{"<th></th>" * self._repeated}{"".join(names)}</tr>'
            )
        return "\n".join(["<table>", *head, *body, *footer, "</table>"])

    def markdown(self) -> str:
        """A pipe table, with the title and caption below."""
        rule = [
            ":--" if column < self.text_columns else "--:" for column in range(len(self.header))
        ]
        header, *rows = (list(map(_markdown_cell, row)) for row in (self.columns, *self.rows))
        lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
        return "\n".join([*lines, "", with_code(self._titled_caption, for_markdown, "`%s`"), ""])

    def save(self, folder: Path) -> None:
        """Write NAME.tex, .md and .csv in the folder, and .html if the table is `fitted`."""
        (folder / f"{self.name}.tex").write_text(self.latex(), encoding="utf-8")
        (folder / f"{self.name}.md").write_text(self.markdown(), encoding="utf-8")
        write_csv(self.data, folder / f"{self.name}.csv")
        if self.fitted:
            page = _PAGE.format(
                title=escape(self.title), table=self.html(), caption=html_sentence(self.caption)
            )
            (folder / f"{self.name}.html").write_text(page, encoding="utf-8", errors="replace")

    @property
    def _repeated(self) -> int:
        return self.text_columns + self.keys

    @property
    def _titled_caption(self) -> str:
        return f"{self.title}. {self.caption}" if self.title else self.caption


def _markdown_cell(cell: str) -> str:
    return f"**{for_markdown(cell)}**" if isinstance(cell, Bold) else for_markdown(cell)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame so that a spreadsheet takes none of its text for a formula."""

    def safe(cell: object) -> object:
        return for_spreadsheet(cell) if isinstance(cell, str) else cell

    shown = frame.rename(columns=safe)
    for place, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            shown.isetitem(place, frame.iloc[:, place].map(safe).to_numpy())
        elif kind == "Float64":  # of objective values, where a whole one is written whole
            cells = [None if pd.isna(x) else plain(x) for x in frame.iloc[:, place]]
            shown.isetitem(place, np.array(cells, object))
    shown.to_csv(path, index=False, lineterminator="\n", errors="replace")


def figure(value: object, places: int = 0, mark: str = "") -> str:
    """A number for print, or a dash where there is none."""
    if value is None or pd.isna(value):
        return "–"
    return f"{value:z.{places}f}{mark}"


def amount(value: Any, places: int, mark: str = "") -> str:
    """An objective's value. A whole one has no decimals."""
    return figure(value, places if pd.notna(value) and value % 1 else 0, mark)


def p_figure(p: float | None) -> str:
    """A p-value for print, to three decimals."""
    return "<0.001" if p is not None and p < 0.001 else figure(p, 3)


def time_places(longest: float) -> int:
    """The decimals for a column of seconds, given the longest."""
    return 1 if longest >= 100 else 2 if longest >= 0.1 else 3


def small_figure(value: float, places: int) -> str:
    """As `figure`, but only 0 is printed as 0."""
    return f"<{10**-places:.{places}f}" if 0 < value < 10**-places / 2 else figure(value, places)
