"""Ships and tugs as they stand in JSON. A field at its default is left out."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from models.problem.errors import InputError, fields, items
from models.problem.members import Ship, Tug
from models.problem.resources import part_to_dict

Member = TypeVar("Member", Ship, Tug)
_PAPER_KEYS: dict[type, tuple[str, ...]] = {
    Ship: ("id", "length", "arrival"),
    Tug: ("id", "horsepower"),
}
_HARBOUR_DEFAULTS: dict[type, dict[str, Any]] = {
    Ship: {
        **dict.fromkeys(("from", "to", "latest_start", "after")),
        "stay": 0,
        **dict.fromkeys(("waiting_cost", "tugs", "horsepower", "duration")),
        **dict.fromkeys(("due", "allowed_tugs", "forecasts", "expected_duration")),
        "uses": (),
    },
    Tug: {
        **dict.fromkeys(("base", "at", "available_from", "available_until")),
        "shifts": (),
        **dict.fromkeys(("sailing_cost", "working_cost"), 1),
    },
}
_TOP_KEYS = ("ships", "tugs", "format", "name", "rules", "epoch", "places", "sailing", "resources")
_LISTS: dict[str, Callable[[Any], Any]] = {
    "shifts": list,
    "forecasts": list,
    "allowed_tugs": str,
    "uses": part_to_dict,
}
_FIELD = {"from": "origin", "to": "destination"}


def harbour_fields(member: Ship | Tug) -> dict[str, Any]:
    """What it states beyond the paper's problem, under the keys of its JSON."""
    defaults = _HARBOUR_DEFAULTS[type(member)].items()
    stated = {
        key: x for key, plain in defaults if (x := getattr(member, _FIELD.get(key, key))) != plain
    }
    if stated.get("waiting_cost") == 1:
        del stated["waiting_cost"]
    for key in stated.keys() & _LISTS:
        stated[key] = list(map(_LISTS[key], stated[key]))
    return stated


def member_to_dict(member: Ship | Tug) -> dict[str, Any]:
    paper = {key: x for key in _PAPER_KEYS[type(member)] if (x := getattr(member, key)) is not None}
    own = {"attributes": member.attributes} if member.attributes else {}
    return paper | harbour_fields(member) | own


def members_from_list(top: Mapping[str, Any], key: str, kind: type[Member]) -> tuple[Member, ...]:
    """The ships or tugs under a key. Call `unknown_keys` first, since others are left out."""
    members: list[Member] = []
    paper, known = _PAPER_KEYS[kind], _optional_keys(kind)
    for position, entry in enumerate(items(top[key], repr(key)), start=1):
        place = f"{key}, entry {position}"
        has_own_need = isinstance(entry, Mapping) and "duration" in entry
        values = fields(entry, place, [n for n in paper if n != "length" or not has_own_need], None)
        stated = {_FIELD.get(n, n): x for n, x in values.items() if n in known and x is not None}
        try:
            members.append(kind(*map(values.get, paper), **stated))  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return tuple(members)


def unknown_keys(top: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each key of an instance's JSON that could be a constraint, and a text that says where it is.

    Text at the top level is a remark, unless its key is nearly one of ours.
    """
    found = [
        (key, f"{key!r} (at the top level{_hint(key, _TOP_KEYS)})")
        for key, value in top.items()
        if key not in _TOP_KEYS and value is not None
        if _hint(key, _TOP_KEYS) or not isinstance(value, str)
    ]
    for name, kind in (("ships", Ship), ("tugs", Tug)):
        known = {*_PAPER_KEYS[kind], *_optional_keys(kind)}
        entries: dict[str, list[int]] = {}
        for position, entry in enumerate(
            top[name] if isinstance(top.get(name), list | tuple) else (), 1
        ):
            for key in entry if isinstance(entry, Mapping) else ():
                if key not in known and entry[key] is not None:
                    entries.setdefault(key, []).append(position)
        for key, (first, *rest) in entries.items():
            more = f" and {len(rest):,} more" if rest else ""
            found.append((key, f"{key!r} ({name}, entry {first}{more}{_hint(key, known)})"))
    return found


def _optional_keys(kind: type) -> list[str]:
    return [*_HARBOUR_DEFAULTS[kind], "attributes"]


def _hint(key: object, known: Iterable[str]) -> str:
    meant = [ours for ours, field in _FIELD.items() if field == key and ours in known]
    meant = meant or difflib.get_close_matches(str(key).lower(), list(known), 1, 0.8)
    return f"; did you mean {meant[0]!r}?" if meant else ""
