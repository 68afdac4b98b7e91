"""Dividing a wide table's columns among panels that a page can hold."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from experiments.exhibits.escaping import Bold, for_latex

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


def width(text: str) -> float:
    """An estimate, in the smallest type that still reads well."""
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
