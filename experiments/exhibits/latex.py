"""Setting a table's cells in LaTeX, with no package but booktabs."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from experiments.exhibits.escaping import Bold, for_latex, one_line

Row = Sequence[str]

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
# Only LaTeX knows the line's width, so it is there that ever smaller type is tried.
_SHRINK = r"""\def\tugbenchtry#1{\ifdim\wd0>\linewidth\sbox0{\tabcolsep3pt #1\tugbenchbody}\fi}%
\sbox0{\tugbenchbody}\tugbenchtry{}\tugbenchtry\small\tugbenchtry\footnotesize
\tugbenchtry\scriptsize\tugbenchtry\tiny\noindent\usebox0\endgroup"""
_PANEL_LETTERS = 100  # across a page, in type no smaller than a footnote's
_NAME_LETTERS, _HEADER_LETTERS, _NOTE_LETTERS = 22, 14, 20
_NOTE_LINES = 5


def plain(header: Row, rows: Sequence[Row], text_columns: int, paragraphs: Sequence[float]) -> str:
    columns = "".join(f"p{{{share}\\linewidth}}" for share in paragraphs) or _columns(
        len(header), text_columns
    )
    blocks: list[list[str]] = [[]]
    for place, row in enumerate(rows):
        room = _ROWS_PER_BLOCK - len(blocks[-1])
        rest_fits = len(rows) - place <= room
        if not room or (room <= 6 and row[0] and not rest_fits):
            blocks.append([])
        blocks[-1].append(_line([_cell(cell) for cell in row]))
    top = _line([_cell(cell) for cell in header])
    return _in_pieces([_tabular(columns, top, block) for block in blocks])


def fitted(header: Row, rows: Sequence[Row], text_columns: int, footer: int, note: str) -> str:
    """Long names wrap, and columns that a page cannot hold go to further panels below."""
    top = [_wrapped(cell, _HEADER_LETTERS) for cell in header]
    body = [
        [_wrapped(c, _NAME_LETTERS) if k < text_columns else [c] for k, c in enumerate(row)]
        for row in rows
    ]
    widths = [
        max(_letters(line) for cell in column for line in cell) + 2
        for column in zip(top, *body, strict=True)
    ]
    pieces: list[list[str]] = [[]]
    room = _ROWS_PER_BLOCK - _NOTE_LINES
    for panel in _panels(widths, text_columns):
        columns = _columns(len(panel), text_columns)
        head, head_height = _stacked_line([top[k] for k in panel], columns)
        lines = [_stacked_line([row[k] for k in panel], columns) for row in body]
        if footer:
            ends, heights = zip(*lines[-footer:], strict=True)
            lines[-footer:] = [("\n".join([r"\midrule", *ends]), sum(heights))]
        for block, height in _blocks(lines, _ROWS_PER_BLOCK - _NOTE_LINES - head_height):
            if pieces[-1] and height + head_height > room:
                pieces.append([])
                room = _ROWS_PER_BLOCK - _NOTE_LINES
            room -= height + head_height + 1
            tabular = _tabular(columns, head, block)
            pieces[-1].append(f"\\begingroup\\def\\tugbenchbody{{{tabular}}}%\n{_SHRINK}")
    pieces[-1].append(_note(note))
    return _in_pieces(["\n\\par\\smallskip\n".join(piece) for piece in pieces])


def _panels(widths: Sequence[int], text_columns: int) -> list[list[int]]:
    """The columns of each panel, as evenly as they go. Every panel repeats the text columns."""
    figures = range(text_columns, len(widths))
    room = _PANEL_LETTERS - sum(widths[:text_columns])
    most = max(1, room // max(widths[text_columns:]))
    count = math.ceil(len(figures) / most)
    size = math.ceil(len(figures) / count)
    return [[*range(text_columns), *figures[k : k + size]] for k in range(0, len(figures), size)]


def _blocks(lines: Sequence[tuple[str, int]], room: int) -> Iterator[tuple[list[str], int]]:
    block: list[str] = []
    used = 0
    for line, height in lines:
        if block and used + height > room and not line.startswith(r"\midrule"):
            yield block, used
            block, used = [], 0
        block.append(line)
        used += height
    yield block, used


def _letters(text: str) -> int:
    """A letter that the fonts lack is printed as its code point, which is far wider."""
    return len(text) + 8 * for_latex(text).count("{[}U+")


def _wrapped(text: str, width: int) -> list[str]:
    narrowed = max(2, width * len(text) // max(1, _letters(text)))
    return textwrap.wrap(one_line(text), narrowed) or [""]


def _stacked_line(cells: Sequence[Sequence[str]], columns: str) -> tuple[str, int]:
    """A row whose cells may have several lines, and its height in lines."""

    def stacked(lines: Sequence[str], side: str) -> str:
        inner = r"\\".join(map(_cell, lines))
        if len(lines) == 1:
            return inner
        return f"\\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{inner}\\end{{tabular}}"

    return _line(list(map(stacked, cells, columns))), max(map(len, cells))


def _note(text: str) -> str:
    words = (
        r"\allowbreak{}".join(map(for_latex, _wrapped(word, _NOTE_LETTERS)))
        for word in text.split()
    )
    return f"{{\\footnotesize\\raggedright\\noindent {' '.join(words)}\\par}}"


def _columns(count: int, text_columns: int) -> str:
    return "l" * text_columns + "r" * (count - text_columns)


def _tabular(columns: str, header: str, lines: Sequence[str]) -> str:
    top = [f"\\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule"]
    return "\n".join([*top, *lines, r"\bottomrule", r"\end{tabular}"])


def _in_pieces(pieces: Sequence[str]) -> str:
    return (_NEXT_PIECE if len(pieces) > 1 else "") + "\n\\tugbenchpiece\n".join(pieces)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: str) -> str:
    is_negative = cell[:1] == "-" and cell[1:].replace(".", "").rstrip("†").isdigit()
    text = for_latex("−" + cell[1:] if is_negative else cell)
    return f"\\textbf{{{text}}}" if isinstance(cell, Bold) else text
