"""The ships and the teams that a schedule's cells name."""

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
from workbench.files.values.teams import as_list, known_team, names_in, pieces_in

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
        self._most_pieces = max(map(pieces_in, self._ids)) + 1

    def names(self, text: str) -> list[str]:
        """A name that is no tug's is kept, for the checker to report."""
        if (listed := as_list(text)) is not None:
            return [self._find(name) or name for name in listed]
        if (team := known_team(text, self._find, self._most_pieces)) is not None:
            return team
        return [self._find(name) or name for name in names_in(text)]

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
