"""The ships and the teams that cells name. A tug's name may hold the signs that join names.

Names are joined by + , ; / & or "and". Where that is ambiguous, a cell may hold a list, such as
["A + B", "C"].
"""

import ast
import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from experiments.exhibits.escaping import from_spreadsheet
from workbench.files.cells.reading import lines_text
from workbench.files.cells.sheets import Row
from workbench.files.cells.tables import BadCell, Columns, Table
from workbench.files.cells.text import name_key, plain_name, tidy

Finds = Callable[[str], str | None]
_SIGNS = r"+,;&|、，；＋\n"
# A capital "E" or "Y" may be an initial, and the stroke in "R/T Ada" joins nothing.
_JOINS = re.compile(
    rf"([{_SIGNS}]|(?<=\S) +(?:(?i:and|et|und)|en|y|e) +(?=\S)|(?<!\b[A-Za-z])/|/(?![A-Za-z] \w))"
)
_GAPS = re.compile(rf"([{_SIGNS}/\s])")
_ENCLOSED = re.compile(r"[({\[]([^(){}\[\]]+)[)}\]]")
_POST = re.compile(r"(?<=\w) ?\((?:bow|stern|fore|forward|fwd|aft|lead)\)", re.I)
_FILLERS = frozenset({"", "-", "–", "and", "et", "und", "en", "y", "e"})


class Names:
    """Case, accents, spaces and leading zeros matter only where they tell two names apart."""

    def __init__(self, names: Iterable[str]) -> None:
        self._spelt: dict[tuple[int, str], set[str]] = defaultdict(set)
        for name in names:
            for spelling in enumerate(self._spellings(name)):
                self._spelt[spelling].add(name)

    def find(self, text: str) -> str | None:
        for spelling in enumerate(self._spellings(text)):
            if len(found := self._spelt.get(spelling, ())) == 1:
                return next(iter(found))
        return None

    @staticmethod
    def _spellings(name: str) -> tuple[str, str, str]:
        key = name_key(neat := tidy(name))
        return name, neat, (key.lstrip("0") or "0") if key.isdecimal() else key


class Teams:
    """Reads and writes a team as one cell, knowing the ids of a fleet's tugs, if there are any."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.ids = set(ids)
        self.find = cache(Names(self.ids).find)
        self._most_pieces = max((len(_GAPS.findall(name)) for name in self.ids), default=0) + 2

    def names(self, text: str) -> list[str]:
        """The tugs in a cell. A name that is no tug's is kept, for the caller to report."""
        listed = _as_list(text)
        if listed is None and (team := _known_team(text, self.find, self._most_pieces)) is not None:
            return team
        found = (self.find(x) or plain_name(x.strip(" []'\"")) for x in listed or names_in(text))
        return [name for name in found if name in self.ids or name.strip("-–0")]

    def likely_names(self, text: str) -> list[str]:
        """As `names`, for a first look. A team with two readings is refused later."""
        try:
            return self.names(text)
        except BadCell:
            return names_in(text)

    def are_in(self, text: str) -> bool:
        """Whether a cell names one of the fleet's tugs."""
        return any(map(self.find, self.likely_names(text)))

    def text(self, team: Sequence[str]) -> str:
        """Joined by " + ", or as a JSON list where that would not read back as this team."""
        joined = " + ".join(team)
        with contextlib.suppress(BadCell):
            if self.names(joined) == list(team):
                return joined
        return json.dumps(list(team), ensure_ascii=False)


def read_teams(table: Table, columns: Columns, teams: Teams) -> dict[int, tuple[str, ...]]:
    """By line, the tugs that these columns name, each once."""
    names_of, repeating = cache(teams.names), []

    def team(row: Row) -> tuple[str, ...]:
        texts = ((written(row, h.column), row.is_blank(h.column)) for h in columns)
        names = [
            x for text, blank in texts if not blank or teams.find(text) for x in names_of(text)
        ]
        once = {name if teams.find(name) else name_key(name): name for name in names}
        if len(once) < len(names):
            repeating.append(row.line)
        return tuple(once.values())

    found = table.read(columns[0], team)
    if repeating:
        table.note(f"a tug is named twice in one team, and counts once ({lines_text(repeating)})")
    return found


def written(row: Row, column: int) -> str:
    """A cell as it was before it was written: with its own spaces, and no guard for formulas."""
    cell = row.cells[column] if column < len(row.cells) else ""
    return from_spreadsheet(cell if isinstance(cell, str) else row.text(column))


def distinct(names: Sequence[str]) -> list[str]:
    """A name's second use becomes "name (2)", and so on."""
    taken, uses, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return result


def names_in(text: str) -> list[str]:
    """The parts between joining signs and words, for names that no fleet confirms."""
    if enclosed := _ENCLOSED.fullmatch(text.strip()):
        text = enclosed[1]
    return [name for name in map(tidy, _JOINS.split(_POST.sub("", text))[::2]) if name]


def _known_team(text: str, find: Finds, most_pieces: int) -> list[str] | None:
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
            raise BadCell(f"{text!r} could be two teams: write {ways}")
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


def _as_list(text: str) -> list[str] | None:
    """As JSON writes a list, or as pandas writes that of `Result.to_frame`."""
    if re.fullmatch(r"\[(\s*'[^']*')+\]", text.strip()):  # NumPy writes no commas
        return re.findall(r"'([^']*)'", text)
    if text.lstrip().startswith(("[", "('", '("', "{'")):
        for read in (json.loads, ast.literal_eval):
            with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError):
                if isinstance(found := read(text.strip()), list | tuple | set):
                    return sorted(map(str, found)) if isinstance(found, set) else [*map(str, found)]
    return None
