"""A table, and its forms: booktabs LaTeX, Markdown and CSV."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from experiments.report.escaping import for_latex, for_markdown, for_spreadsheet

_ROWS_PER_BLOCK = 39  # a tabular cannot break, so a long table is several, each under a page
# A float cannot break either. So between two pieces this ends the user's own `table`, if there is
# one, and opens another with the same font size. A page is cleared before too many are pending.
_NEXT_PIECE = r"""\makeatletter
\gdef\tb@center{center}\gdef\tb@pieces{0}%
\gdef\tb@flush{\xdef\tb@pieces{\the\numexpr\tb@pieces+1}%
\ifnum\tb@pieces>11 \gdef\tb@pieces{0}\clearpage\fi}%
\gdef\tb@again{\edef\tb@next{\noexpand\end{\@currenvir}\noexpand\tb@flush
\noexpand\begin{\@currenvir}[tp]}\tb@next}%
\gdef\tugbenchpiece{\par\@ifundefined{@captype}{\medskip}{%
\xdef\tb@look{\noexpand\fontsize{\f@size}{\f@baselineskip}\noexpand\selectfont
\ifx\\\@centercr\noexpand\centering\fi}%
\ifx\@currenvir\tb@center\end{center}\tb@again\begin{center}\else\tb@again\fi\tb@look}}%
\makeatother
"""


@dataclass(frozen=True)
class Table:
    """`rows` are the printed cells; `data` has the same facts unrounded, for the CSV.

    The first `text_columns` are set flush left. An empty first cell continues the row above.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    data: pd.DataFrame = field(repr=False)
    text_columns: int = 1
    paragraphs: Sequence[float] = ()  # shares of the line width, for a table of sentences
    title: str = field(default="", kw_only=True)

    def latex(self) -> str:
        """Needs only the booktabs package."""
        columns = "".join(f"p{{{share}\\linewidth}}" for share in self.paragraphs) or (
            "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        )
        blocks = []
        for rows in self._blocks():
            lines = [
                f"\\begin{{tabular}}{{{columns}}}",
                r"\toprule",
                _latex_row(self.header),
                r"\midrule",
            ]
            blocks.append(
                "\n".join([*lines, *map(_latex_row, rows), r"\bottomrule", r"\end{tabular}"])
            )
        head = f"% {for_latex(self._titled_caption)}\n" + _NEXT_PIECE * (len(blocks) > 1)
        return head + "\n\\tugbenchpiece\n".join(blocks) + "\n"

    def markdown(self) -> str:
        rule = [
            ":--" if column < self.text_columns else "--:" for column in range(len(self.header))
        ]
        header, *rows = ([for_markdown(cell) for cell in row] for row in (self.header, *self.rows))
        lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
        return "\n".join([*lines, "", for_markdown(self._titled_caption), ""])

    def save(self, folder: Path) -> list[Path]:
        paths = [folder / f"{self.name}.{suffix}" for suffix in ("tex", "md", "csv")]
        paths[0].write_text(self.latex(), encoding="utf-8")
        paths[1].write_text(self.markdown(), encoding="utf-8")
        write_csv(self.data, paths[2])
        return paths

    @property
    def _titled_caption(self) -> str:
        return f"{self.title}. {self.caption}" if self.title else self.caption

    def _blocks(self) -> list[list[Sequence[str]]]:
        blocks: list[list[Sequence[str]]] = [[]]
        for place, row in enumerate(self.rows):
            room = _ROWS_PER_BLOCK - len(blocks[-1])
            rest_fits = len(self.rows) - place <= room
            if not room or (room <= 6 and row[0] and not rest_fits):
                blocks.append([])
            blocks[-1].append(row)
        return blocks


def _latex_row(cells: Sequence[str]) -> str:
    def latex(cell: str) -> str:
        is_negative = cell[:1] == "-" and cell[1:].replace(".", "").rstrip("†").isdigit()
        return for_latex("−" + cell[1:] if is_negative else cell)

    return " & ".join(map(latex, cells)) + r" \\"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Written beside the target and then moved, so that no half of a file is ever left."""

    def safe(cell: object) -> object:
        return for_spreadsheet(cell) if isinstance(cell, str) else cell

    shown = frame.rename(columns=safe)
    for place, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            shown.isetitem(place, frame.iloc[:, place].map(safe).to_numpy())
    partial = path.with_name(f".{path.name}.part")
    try:
        shown.to_csv(partial, index=False, lineterminator="\n", errors="replace")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def figure(value: object, places: int = 0, mark: str = "") -> str:
    """A number for print, or a dash where there is none."""
    if value is None or pd.isna(value):
        return "–"
    return f"{value:z.{places}f}{mark}"


def p_figure(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else figure(p, 3)
