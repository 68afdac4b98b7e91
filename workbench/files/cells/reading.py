"""One reading of a command's files. It ends in notes, or in one refusal with every doubt.

Where a file can be read in two ways, the code records a doubt and goes on with the likelier way,
only to find the other doubts. Its result is then never used.
"""

import logging
import re
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from models.problem.errors import InputError
from workbench.files.cells.options import OPTION_NAMES, Options

log = logging.getLogger("tugbench")
FLAGS = {name: f"--{name.replace('_', '-')}" for name in OPTION_NAMES} | {
    "columns": "--column",
    "since": "--from",
    "until": "--to",
}
# Why each of these has no effect, if a reading never asks for it.
_IDLE = {
    "sheet": "the file is no workbook",
    "length_unit": "no column of lengths is read",
    "arrival_unit": "no time is a plain number",
    "duration_unit": "no column of durations is read",
    "sailing_unit": "no sailing table of times or distances is read",
    "year": "no date lacks its year",
    "midnight": "the arrivals are not times of day alone",
    "default_time": "no date is read",
    "timezone": "no date is read that lacks a time zone",
    "station": "no movement begins at a station. That needs --sailing, and either no column "
    "`from`, or --berth-capacity or --channel",
    "speed": "no sailing table of distances or positions is read",
    "daily_shifts": "no table of --fleet has a shift with no date",
    "forecast_notice": "no column of estimates is read. That needs --column forecast=NAME",
    "ignore": "no JSON is read. In a table, --column ROLE=none leaves out a column",
    **dict.fromkeys(("day_first", "year_first"), "no date is read"),
}


@dataclass
class Doubt:
    """Each of `ways` is a flag, or several, that settles it. `mend` settles it in the file."""

    place: str
    cause: str
    ways: list[str] = field(default_factory=list)
    mend: str = ""

    def __str__(self) -> str:
        ways = " or ".join(filter(None, self.ways))
        advice = ", or ".join(filter(None, [ways and f"add {ways}", self.mend]))
        text = f"{self.place}: {self.cause}" if self.place else self.cause
        stop = "" if text.endswith("?") else "."
        return f"{text}{stop} {advice[0].upper()}{advice[1:]}" if advice else text


class Refusal(InputError):
    """Ends the reading of one file, whose doubts are recorded."""


@dataclass(frozen=True)
class Reading:
    """`flags` has the flag for each option that the command has, and that holds for this file."""

    options: Options = field(default_factory=Options)
    flags: Mapping[str, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)

    def option(self, name: str) -> Any:
        """An option's value. Ask only where it could have an effect: see `reading_with`."""
        if name not in self.flags:
            return None
        self.asked.add(name)
        return getattr(self.options, name)

    def column(self, role: str) -> str | None:
        """The header that the user has given for a role."""
        if "columns" not in self.flags:
            return None
        self.asked.add(f"columns.{role}")
        return self.options.columns.get(role)

    def without(self, *names: str) -> "Reading":
        """The same reading, for a file that these options are not for."""
        return replace(self, flags={n: flag for n, flag in self.flags.items() if n not in names})

    def way(self, name: str, value: object = None) -> str:
        """A flag as it would be typed; or nothing, if the command lacks it or it was given."""
        if name not in self.flags or self.options.is_given(name):
            return ""
        return self.flags[name] if value is None else f"{self.flags[name]} {quoted(value)}"

    def column_way(self, role: str, header: str) -> str:
        """As `way`, for choosing a column."""
        if "columns" not in self.flags or self.options.columns.get(role) == header:
            return ""
        return f"{self.flags['columns']} {quoted(f'{role}={header}')}"

    def doubt(self, place: str, cause: str, *ways: str, mend: str = "") -> None:
        """Record why the input cannot be read as it stands."""
        if (doubt := Doubt(place, cause, list(ways), mend)) not in self.doubts:
            self.doubts.append(doubt)

    def refusal(self, place: str, cause: str, *ways: str, mend: str = "") -> Refusal:
        """As `doubt`, where there is no way to go on. The caller raises it."""
        self.doubt(place, cause, *ways, mend=mend)
        return Refusal(str(self.doubts[-1]))

    def note(self, place: object, text: str) -> None:
        """Record what was used, left out, or read by a convention."""
        self.notes.append(f"{place}: {text}")

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Go on after a refusal in this part, to find the doubts of the other parts."""
        try:
            yield
        except Refusal:
            pass
        except InputError as error:
            self.doubt("", str(error))

    def settle(self) -> None:
        """Stop here if anything is in doubt."""
        if self.doubts:
            raise Refusal(str(self.doubts[0]))


@contextmanager
def reading_with(
    options: Options, flags: Mapping[str, str] = FLAGS, spare: Collection[str] = ()
) -> Iterator[Reading]:
    """A reading, which on leaving raises one InputError for all doubts, or else logs its notes.

    An option that the reading never asked for can have no effect, and is refused. Those in `spare`
    are not, since they may be meant for another file.
    """
    reading = Reading(options, flags)
    with reading.apart():
        yield reading
    if not reading.doubts:
        _refuse_idle_options(reading, [name for name in flags if name not in spare])
    if len(doubts := reading.doubts) > 1:
        raise InputError("\n- ".join([f"{len(doubts)} things must be settled:", *map(str, doubts)]))
    if doubts:
        raise InputError(str(doubts[0]))
    for note in dict.fromkeys(reading.notes):
        log.info("%s", note)


def _refuse_idle_options(reading: Reading, names: Sequence[str]) -> None:
    options, asked = reading.options, reading.asked
    for name in filter(options.is_given, names):
        flag = reading.flags[name]
        if name == "columns":
            for role in (role for role in options.columns if f"columns.{role}" not in asked):
                way = quoted(f"{role}={options.columns[role]}")
                cause = f"{flag} {way} can have no effect, as no column is read for {role}"
                reading.doubt("", cause, mend="leave it out")
        elif name not in asked:
            if getattr(options, name) is False:
                flag = "--month-first" if name == "day_first" else flag.replace("--", "--no-")
            why = _IDLE.get(name, "it is for a table of another kind")
            reading.doubt("", f"{flag} can have no effect, as {why}", mend="leave it out")


def quoted(value: object) -> str:
    """A flag's value, as it would be typed in a shell."""
    text = str(value)
    if not re.search(r"[^\w.,:=/+-]", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def lines_text(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 10} more" if len(lines) > 10 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:10]))}{more}"
