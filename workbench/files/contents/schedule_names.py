"""The ships and the teams that a schedule's cells name."""

import ast
import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from experiments.exhibits.escaping import from_spreadsheet
from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.members import Tug
from workbench.files.cells.sheets import Row
from workbench.files.cells.text import tidy
from workbench.files.contents.fleets import tug_at
from workbench.files.contents.names import name_key, owner_of

_JOINS = re.compile(r"([+,;/&|、\n]| and |(?<=\w) (?:et|und|en|y|e) (?=\w))")
_JOINS_OR_SPACES = re.compile(r"([+,;/&|\s])")
_NUMBERING = re.compile(r"( \(\d+\))?( out)?$")


def written(row: Row, column: int) -> str:
    """A cell as it was before it was written: with its own spaces, and no guard for formulas."""
    cell = row.cells[column] if column < len(row.cells) else ""
    return from_spreadsheet(cell if isinstance(cell, str) else row.text(column))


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


def namesakes(instance: Instance) -> dict[str, list[str]]:
    """For "Cedar", the movements that a call list names "Cedar (2)", "Cedar out" and so on."""
    found = defaultdict(list)
    for ship in instance.ships:
        found[_NUMBERING.sub("", ship.id, count=1)].append(ship.id)
    return found


class Teams:
    """Reads and writes a team as one cell. A tug's name may hold the signs that join names."""

    def __init__(self, tugs: Sequence[Tug]) -> None:
        self._tugs, self._ids = tugs, {tug.id for tug in tugs}
        self._find = cache(Names(self._ids | set(map(owner_of, self._ids))).find)
        self._most_joins = max(len(_JOINS_OR_SPACES.findall(name)) for name in self._ids) + 2

    def names(self, text: str) -> list[str]:
        """A name that is no tug's is kept, for the checker to report."""
        if (listed := _as_list(text)) is not None:
            return [self._find(name) or name for name in listed]
        for joins in (_JOINS, _JOINS_OR_SPACES):
            if len(found := self._readings(joins.split(text))) > 1:
                ways = " or ".join(json.dumps(each, ensure_ascii=False) for each in found)
                raise InputError(f"{text!r} could be two teams: write {ways}")
            if found:
                return found[0]
        return [self._find(name) or name for name in map(tidy, _JOINS.split(text)[::2]) if name]

    def knows(self, name: str) -> bool:
        return self._find(name) is not None

    def on_duty(self, name: str, minute: int) -> str:
        if name in self._ids or not self.knows(name):
            return name
        return tug_at(self._tugs, name, minute) or name

    def text(self, team: Sequence[str]) -> str:
        """Joined by " + ", or as a JSON list where that would not read back as this team."""
        joined = " + ".join(team)
        with contextlib.suppress(InputError):
            if self.names(joined) == list(team):
                return joined
        return json.dumps(list(team), ensure_ascii=False)

    def _readings(self, parts: list[str]) -> list[list[str]]:
        """Up to two ways to take a text as tugs. `parts` has a joining sign at each odd place."""
        after: dict[int, list[list[str]]] = {len(parts) + 1: [[]]}
        for first in range(len(parts) - 1, -1, -2):
            found = [] if parts[first].strip() else list(after[first + 2])
            for last in range(first, min(len(parts), first + 2 * self._most_joins), 2):
                if name := self._find("".join(parts[first : last + 1]).strip()):
                    found += [
                        way for rest in after[last + 2] if (way := [name, *rest]) not in found
                    ]
            after[first] = found[:2]
        return after[0]


def _as_list(text: str) -> list[str] | None:
    """As JSON writes a list, or as pandas writes that of `Result.to_frame`."""
    if text.lstrip().startswith(("[", "('", '("')):
        for read in (json.loads, ast.literal_eval):
            with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError):
                if isinstance(found := read(text.strip()), list | tuple):
                    return list(map(str, found))
    return None
