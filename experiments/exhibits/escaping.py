"""Keeping users' text as text in LaTeX, Markdown, plots and spreadsheets."""

import html
import re
import unicodedata
from collections.abc import Callable

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\, LaTeX would read these as options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "†": r"$\dagger$",  # as text, it may come from a bitmap font
    "‡": r"$\ddagger$",
    "§": r"$\S$",
    "¶": r"$\P$",
    "°": r"$^\circ$",
    "≈": r"$\approx$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "’": "'",
    "²": "$^2$",
    **dict(
        zip(
            "ßøØæÆœŒłŁı",
            (f"\\{n}{{}}" for n in ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L", "i"]),
            strict=True,
        )
    ),
}
_GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON|FINAL)(\w+)")
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_FORMULA_START = re.compile(r"'*\s*[=+\-@]")
# What our own sentences quote as code. Any other backtick is a user's, and stays one.
_CODE = re.compile(r"`(tugbench [A-Za-z -]+|extend|reason|rule-exact|timeout)`")


class Bold(str):
    """A cell to print in bold. It is a type, so that no text of a user's can ask for markup."""


def one_line(text: str) -> str:
    """With no line breaks or other control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)


def for_latex(text: str) -> str:
    """Plain ASCII for pdflatex. A letter that its standard fonts lack appears as its code point."""
    letters = unicodedata.normalize("NFC", one_line(text)).replace("--", "-\0-")
    return "".join(map(_latex_letter, letters)).replace("\0", "{}")


def _latex_letter(letter: str) -> str:
    if letter in _LATEX or letter.isascii():
        return _LATEX.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if base.isascii() and not marks:
        return _latex_letter(base)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if greek := _GREEK.fullmatch(unicodedata.name(base, "")):
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    return f"{{[}}U+{ord(letter):04X}{{]}}"


def for_markdown(text: str) -> str:
    """On one line, with every sign that Markdown would read as markup escaped."""
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", one_line(text))


def with_code(text: str, as_text: Callable[[str], str], as_code: str) -> str:
    """A sentence, escaped by `as_text`, with its commands and keys set in the format `as_code`."""
    parts = _CODE.split(text)
    return "".join(as_code % as_text(x) if k % 2 else as_text(x) for k, x in enumerate(parts))


def html_sentence(text: str) -> str:
    """A sentence as HTML, with our commands and keys set as code."""
    return with_code(text, html.escape, "<code>%s</code>")


def for_plot(text: str) -> str:
    """On one line, with no dollar sign left that Matplotlib would read as a formula."""
    return one_line(text).replace("$", r"\$")


def for_spreadsheet(text: str) -> str:
    """An apostrophe goes before what a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA_START.match(text) else text


def from_spreadsheet(text: str) -> str:
    """The text that `for_spreadsheet` was given."""
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text
