"""Setting a table's cells in LaTeX, with no package but booktabs."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from experiments.exhibits.escaping import Bold, for_latex, one_line, with_code

Row = Sequence[str]
Lines = Sequence[str]  # of one cell
# In points: the line of LaTeX's two-column article, and Computer Modern at 7 pt.
_LINE = 469
_LETTERS = {
    **dict.fromkeys(".,:;'ijl!|[]", 2.3),
    " ": 2.7,
    **dict.fromkeys("()-ftrsI", 3.1),
    **dict.fromkeys("mw±+−≈×<>=&#", 6.3),
    **dict.fromkeys("MW%@", 7.7),
}
_LETTER, _CAPITAL, _CODE_POINT, _BOLD = 4.0, 5.8, 36, 1.14


class Group(NamedTuple):
    """A heading over some columns, which stay together."""

    name: str
    span: int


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
# Only LaTeX knows the line's width, so it is there that ever smaller type is tried, until the
# widest block fits. The others get that type, and are spaced out to that width.
_FIT = r"""\def\tugbenchmeasure#1{\sbox0{\tugbenchtype\csname tugbench#1\endcsname}%
\ifdim\wd0>\tugbenchwidth\relax\xdef\tugbenchwidth{\the\wd0}\fi}%
\def\tugbenchtry#1#2{\ifdim\tugbenchwidth>\linewidth
\gdef\tugbenchtype{#1\tabcolsep#2\relax}\gdef\tugbenchwidth{0pt}\tugbenchall\fi}%
\gdef\tugbenchshow#1#2{{\tugbenchtype\sbox0{\csname tugbench#1\endcsname}%
\advance\tabcolsep\dimexpr(\tugbenchwidth-\wd0)/#2\relax\noindent\csname tugbench#1\endcsname}}%
\gdef\tugbenchwidth{\maxdimen}\tugbenchtry{}\tabcolsep\tugbenchtry{}{4pt}\tugbenchtry\small{4pt}%
\tugbenchtry\footnotesize{3pt}\tugbenchtry\scriptsize{3pt}\tugbenchtry\scriptsize{2pt}%
\tugbenchtry{\fontsize78\selectfont}{2pt}\tugbenchtry{\fontsize67\selectfont}{2pt}%
\tugbenchtry{\fontsize56\selectfont}{2pt}%
"""
_NEEDS_SMALL_TYPE, _ROWS_IN_SMALL_TYPE = 380, 46  # a `width` that shrinks the type, and the lines
_CONTINUED = r"{\footnotesize\noindent\emph{(continued)}\par}"
_NAME_LETTERS, _HEADER_LETTERS, _NOTE_LETTERS = 22, 14, 20
_NOTE_LINES, _NOTE_LINE_LETTERS = 5, 150
_FOOTER_LINES = 10  # a footer of up to so many is never parted from the row above
_COLUMN_GAP = 4  # in points, at the least
_MARKS = "†‡§*"
_SIGNS = {"": "", " +": "$+$", " −": "$-$", " ≈": r"$\approx$"}
_MARKED = re.compile(rf"(.*[^{_MARKS} ])([{_MARKS}]{{1,2}})( [+−≈])?")
_MEAN = re.compile(rf"(-?[\d.]+)(?: ± ([\d.]+))?([{_MARKS}]{{0,2}})( [+−≈])?")


class Spread(NamedTuple):
    """The parts of a cell such as "12.5 ± 0.7‡ +". All but the mean may be empty."""

    mean: str
    deviation: str
    marks: str
    sign: str


def spreads(column: Sequence[str]) -> dict[str, Spread]:
    """The parts of each number in a column, by its cell, if any of them has a ±."""
    found = {x: Spread(*each.groups("")) for x in column if (each := _MEAN.fullmatch(x))}
    return found if any(each.deviation for each in found.values()) else {}


class _Set(str):
    """A cell that is LaTeX already."""


def _lined_up(column: Sequence[str]) -> list[str]:
    """Each part of a mean ± deviation takes the room of the widest, so that all line up."""
    if not (parts := spreads(column)):
        return list(column)
    deviation = max((each.deviation for each in parts.values()), key=len)
    marks = max((each.marks for each in parts.values()), key=len)
    sign = " +" if any(each.sign for each in parts.values()) else ""

    def cell(text: str) -> str:
        own, face = parts[text], r"\textbf{%s}" if isinstance(text, Bold) else "%s"
        between, hung = r"${}\pm{}$", f"\\rlap{{{_raised(own.marks)}}}"
        if not own.deviation:  # so its marks follow the mean
            between, hung = f"{hung}\\hphantom{{{between}}}", ""
        return _Set(
            f"{face % _cell(own.mean)}{between}"
            f"\\hphantom{{\\bfseries {deviation}}}\\llap{{{face % own.deviation}}}"
            f"{hung}\\hphantom{{{_raised(marks)}}}"
            f"\\hphantom{{{sign and '~$-$'}}}\\llap{{{_SIGNS[own.sign]}}}"
        )

    return [cell(text) if text in parts else text for text in column]


def plain(header: Row, rows: Sequence[Row], text_columns: int, paragraphs: Sequence[float]) -> str:
    """A tabular, or several if a page cannot hold it.

    The first `text_columns` are set flush left. `paragraphs`, if any, give each column a share of
    the line's width.
    """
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


def fitted(
    header: Row,
    rows: Sequence[Row],
    note: str,
    *,
    text_columns: int,
    repeated: int,
    footer: int,
    groups: Sequence[Group],
) -> str:
    """Long names wrap, and columns that a page cannot hold go to further panels below.

    Each panel has the first `repeated` columns. `groups`, if any, cover all the others.
    """
    top = [_unit_below(cell) if groups else _heading(cell) for cell in header]
    body = [
        [_wrapped(c, _NAME_LETTERS) if k < text_columns else [c] for k, c in enumerate(row)]
        for row in rows
    ]
    widths = [
        max(width(line) for cell in column for line in cell) + _COLUMN_GAP
        for column in zip(top, *body, strict=True)
    ]
    for k in range(text_columns, len(header)):
        for line, cell in zip(body, _lined_up([row[k] for row in rows]), strict=True):
            line[k] = [cell]
    sizes = [group.span for group in groups] or [1] * (len(header) - repeated)
    spans = [range(*ends) for ends in pairwise(accumulate(sizes, initial=repeated))]
    across = [sum(widths[k] for k in span) for span in spans]
    parts = panels(start := sum(widths[:repeated]), across)
    widest = start + max(sum(across[k] for k in panel) for panel in parts)
    room = _ROWS_IN_SMALL_TYPE if widest > _NEEDS_SMALL_TYPE else _ROWS_PER_BLOCK
    room -= max(_NOTE_LINES, math.ceil(len(note) / _NOTE_LINE_LETTERS))
    blocks = []
    for panel in parts:
        shown = [*range(repeated), *(k for group in panel for k in spans[group])]
        columns = _columns(len(shown), text_columns)
        head, head_height = _stacked_line([top[k] for k in shown], columns)
        if groups:
            above, height = _headings([(groups[k], across[k]) for k in panel], repeated)
            head, head_height = f"{above}\n{head}", head_height + height
        lines = [_stacked_line([row[k] for k in shown], columns) for row in body]
        blocks += [
            _Block(_tabular(columns, head, block), len(shown), head_height + height)
            for block, height in _blocks(lines, footer, room - head_height)
        ]
    return _set(blocks, room, note)


class _Block(NamedTuple):
    tabular: str
    columns: int
    height: int


def _set(blocks: Sequence[_Block], room: int, note: str) -> str:
    """All blocks are defined and measured first, and then shown, as many to a piece as it holds."""
    definitions, left = [], room
    pieces: list[list[str]] = [[]]
    for k, block in enumerate(blocks):
        definitions.append(f"\\expandafter\\gdef\\csname tugbench{k}\\endcsname{{%")
        definitions.append(f"{block.tabular}}}%")
        if pieces[-1] and block.height > left:
            pieces.append([_CONTINUED])
            left = room
        left -= block.height + 1
        pieces[-1].append(f"\\tugbenchshow{{{k}}}{{{2 * block.columns}}}")
    pieces[-1].append(_note(note))
    every = "".join(f"\\tugbenchmeasure{{{k}}}" for k in range(len(blocks)))
    shown = _in_pieces(["\n\\par\\smallskip\n".join(piece) for piece in pieces])
    return "\n".join([*definitions, f"\\def\\tugbenchall{{{every}}}%", _FIT + shown])


def _headings(groups: Sequence[tuple[Group, float]], repeated: int) -> tuple[str, int]:
    """The line of the groups' names, each wrapped to its columns' width, and its height."""
    cells, rules, first, height = [""] * repeated, "", repeated + 1, 1
    for (name, span), room in groups:
        lines = _wrapped(name, int(_letters(name) * (room - _COLUMN_GAP) / max(1, width(name))))
        cells.append(f"\\multicolumn{{{span}}}{{c}}{{{_stacked(lines, 'c', 'b')}}}")
        rules += f"\\cmidrule(lr){{{first}-{first + span - 1}}}"
        first, height = first + span, max(height, len(lines))
    return f"{_line(cells)}\n{rules}", height


def _blocks(
    lines: Sequence[tuple[str, int]], footer: int, room: int
) -> Iterator[tuple[list[str], int]]:
    """Runs of lines of about the same height, and none much over `room`."""
    end = len(lines) - footer
    total = sum(height for _, height in lines)
    share = math.ceil(total / math.ceil(total / max(1, room)))
    block: list[str] = []
    used = 0
    for k, (line, height) in enumerate(lines):
        stays = k >= end and footer <= _FOOTER_LINES
        ahead = (
            sum(each for _, each in lines[k:]) if k == end - 1 and footer <= _FOOTER_LINES else 0
        )
        if block and not stays and (used >= share or used + max(height, ahead) > room):
            yield block, used
            block, used = [], 0
        block.append(f"\\midrule\n{line}" if k == end and block else line)
        used += height
    yield block, used


def _letters(text: str) -> int:
    """A letter that the fonts lack is printed as its code point, which is far wider."""
    return len(text) + 8 * for_latex(text).count("{[}U+")


def _wrapped(text: str, letters: int) -> list[str]:
    narrowed = max(2, letters * len(text) // max(1, _letters(text)))
    return [type(text)(line) for line in textwrap.wrap(one_line(text), narrowed) or [""]]


def _heading(text: str) -> list[str]:
    """Only a very long word is broken."""
    longest = max(map(len, text.split()), default=0)
    return _wrapped(text, min(max(_HEADER_LETTERS, longest), _NAME_LETTERS))


def _unit_below(header: str) -> list[str]:
    return re.split(r" (?=\()", header)


def _stacked(lines: Lines, side: str, anchor: str = "t") -> str:
    inner = r"\\".join(map(_cell, lines))
    if len(lines) == 1:
        return inner
    return f"\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{inner}\\end{{tabular}}"


def _stacked_line(cells: Sequence[Lines], columns: str) -> tuple[str, int]:
    """A row whose cells may have several lines, and its height in lines."""
    return _line(list(map(_stacked, cells, columns))), max(map(len, cells))


def _note(text: str) -> str:
    def breakable(part: str) -> str:
        words = (
            r"\allowbreak{}".join(map(for_latex, _wrapped(word, _NOTE_LETTERS)))
            + ("~" if word and not word.strip(_MARKS) else " ")  # a mark stays with its meaning
            for word in one_line(part).split(" ")
        )
        return "".join(words)[:-1]

    return f"{{\\footnotesize\\raggedright\\noindent {sentence(text, breakable)}\\par}}"


def sentence(text: str, as_text: Callable[[str], str] = for_latex) -> str:
    """A sentence escaped by `as_text`, with our commands and keys in typewriter type."""
    return with_code(text, as_text, r"\texttt{%s}")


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
    """A mark is raised. After a plain number it hangs, so that the digits of a column line up."""
    if isinstance(cell, _Set):
        return cell
    found = _MARKED.fullmatch(cell)
    start, mark, end = found.groups("") if found else (cell, "", "")
    text = for_latex(re.sub(r"^-(?=[\d.]+( ±|\**$))", "−", start))
    if mark:
        sign = _raised(mark)
        text += f"\\rlap{{{sign}}}" if re.fullmatch(r"[<-]?[\d.]+", start) and not end else sign
    text += for_latex(end)
    return f"\\textbf{{{text}}}" if isinstance(cell, Bold) else text


def _raised(marks: str) -> str:
    return "".join(
        for_latex(x) if x == "*" else f"\\textsuperscript{{{for_latex(x)}}}" for x in marks
    )


def width(text: str) -> float:
    """An estimate of a cell's width in points, in the smallest type that still reads well."""
    letters = sum(_LETTERS.get(x, _CAPITAL if x.isupper() else _LETTER) for x in text)
    missing = 0 if text.isascii() else for_latex(text).count("{[}U+")
    return (letters + _CODE_POINT * missing) * (_BOLD if isinstance(text, Bold) else 1)


def panels(repeated: float, groups: Sequence[float]) -> list[range]:
    """The groups in each of the fewest panels that fit, given their widths and that of the columns
    which every panel repeats. No panel has two groups more than another."""
    for count in range(1, len(groups)):
        size, larger = divmod(len(groups), count)
        edges = accumulate((size + (k < larger) for k in range(count)), initial=0)
        parts = [range(*ends) for ends in pairwise(edges)]
        if all(repeated + sum(groups[k] for k in part) <= _LINE for part in parts):
            return parts
    return [range(k, k + 1) for k in range(len(groups))]
