"""How one cell joins the names of a team, in a list of jobs and in a schedule alike."""

import ast
import contextlib
import json
import re
from collections.abc import Callable
from functools import lru_cache

from models.problem.errors import InputError
from workbench.files.cells.headers import read_header
from workbench.files.cells.text import tidy

Finds = Callable[[str], str | None]
_SIGNS = r"+,;&|、，；＋\n"
# A capital "E" or "Y" may be an initial, and the stroke in "R/T Ada" joins nothing.
_JOINS = re.compile(
    rf"([{_SIGNS}]|(?<=\S) +(?:(?i:and|et|und)|en|y|e) +(?=\S)|(?<!\b[A-Za-z])/|/(?![A-Za-z] \w))"
)
_GAPS = re.compile(rf"([{_SIGNS}/\s])")
_ENCLOSED = re.compile(r"[({\[]([^(){}\[\]]+)[)}\]]")
_POST = re.compile(r"(?<=\w) ?\((?:bow|stern|fore|forward|fwd|aft|lead)\)", re.I)
_MOST_PIECES = 8
_FILLERS = frozenset({"", "-", "–", "and", "et", "und", "en", "y", "e"})


def names_in(text: str) -> list[str]:
    """The parts between joining signs and words, for names that no fleet confirms."""
    if enclosed := _ENCLOSED.fullmatch(text.strip()):
        text = enclosed[1]
    return [name for name in map(tidy, _JOINS.split(_POST.sub("", text))[::2]) if name]


def logged_team(text: str, is_tug: Callable[[str], bool] | None) -> list[str]:
    """`is_tug` knows every text of the fleet's file, so its headers and numbers are ruled out."""

    def find(part: str) -> str | None:
        name = tidy(part)
        is_name = name[:1].isalnum() and name[-1:] not in _SIGNS and not name.isdigit()
        return name if is_name and is_tug and is_tug(name) and not _is_header(name) else None

    names = as_list(text) or (is_tug and known_team(text, find, _MOST_PIECES)) or names_in(text)
    return [name for name in (each.strip(" []'\"") for each in names) if name.strip("-–0")]


@lru_cache(maxsize=1024)
def _is_header(text: str) -> bool:
    return "tug" in read_header(0, text).roles


def pieces_in(name: str) -> int:
    return len(_GAPS.findall(name)) + 1


def known_team(text: str, find: Finds, most_pieces: int) -> list[str] | None:
    """The one way to take a text as known tugs, whose names may hold what joins names.

    Failing signs and words, a space or a dash may join them.
    """
    for joins in (_JOINS, _GAPS):
        parts = joins.split(text)
        words = (word for word in map(str.strip, parts[1::2]) if word.isalpha())
        if text.islower() and any(map(find, words)):
            continue  # as in "x y z", where y is a tug
        if len(found := _readings(parts, find, most_pieces, joins is _GAPS)) > 1:
            ways = " or ".join(json.dumps(each, ensure_ascii=False) for each in found)
            raise InputError(f"{text!r} could be two teams: write {ways}")
        if found:
            return found[0]
    return None


def _readings(parts: list[str], find: Finds, most: int, has_fillers: bool) -> list[list[str]]:
    """Up to two. `parts` has a joining sign at each odd place."""
    after: dict[int, list[list[str]]] = {len(parts) + 1: [[]]}
    for first in range(len(parts) - 1, -1, -2):
        word = parts[first].strip()
        is_filler = has_fillers and word.casefold() in _FILLERS and not find(word)
        found = list(after[first + 2]) if is_filler or not word else []
        for last in range(first, min(len(parts), first + 2 * most), 2):
            if name := find("".join(parts[first : last + 1]).strip()):
                found += [way for rest in after[last + 2] if (way := [name, *rest]) not in found]
        after[first] = found[:2]
    return after[0]


def as_list(text: str) -> list[str] | None:
    """As JSON writes a list, or as pandas writes that of `Result.to_frame`."""
    if re.fullmatch(r"\[(\s*'[^']*')+\]", text.strip()):  # NumPy writes no commas
        return re.findall(r"'([^']*)'", text)
    if text.lstrip().startswith(("[", "('", '("', "{'")):
        for read in (json.loads, ast.literal_eval):
            with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError):
                if isinstance(found := read(text.strip()), list | tuple | set):
                    return sorted(map(str, found)) if isinstance(found, set) else [*map(str, found)]
    return None
