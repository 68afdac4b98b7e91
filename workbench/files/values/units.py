"""A unit that a header states is honoured or refused; one that it leaves out is said."""

import re
from collections.abc import Collection

from models.problem.errors import InputError
from workbench.files.cells.headers import UNITS, Header, folded, read_header
from workbench.files.cells.tables import Table

MINUTES_IN = {"minutes": 1, "hours": 60, "days": 1440, "seconds": 1 / 60}
_OTHER_UNITS = re.compile(
    r"[cdmk]m|nmi?|miles?|y(ar)?ds?|inch(es)?|fathoms?|(centi|milli|kilo)\w+"
    r"|ms|msecs?|weeks?|months|years|ticks|slots?|periods?|t|tons?|tonnes?|bp|kn|mw"
)
_SCALED = re.compile(r"[(\[] ?((?:[x×] ?|1/)\d+[^)\]]*|(?!24 ?h|12 ?h)[\d.]+ ?[a-z]{1,7}) ?[)\]]")
_REMARK = re.compile(
    r"utc|gmt|lt|local|max|min|est|estimated|approx|actual|overall|total|required|needed|oa|pp|lbp"
    r"|hhmm|hmm|optional"
)


def stated_unit(table: Table, header: Header, known: Collection[str], way_out: str) -> str | None:
    """One of the `known` units, or None where the header names no unit at all."""
    others = sorted(word for word in header.words if _OTHER_UNITS.fullmatch(word))
    others += _SCALED.findall(header.text.lower())
    if header.unit in known and not others:
        return header.unit
    if header.unit == "m" and "minutes" in known:
        return "minutes"
    bracketed = re.findall(r"[(\[（]\s*([^\W\d]+)\.?\s*[)\]）]", folded(header.text))
    others += [header.unit] if header.unit else []
    others += [
        word
        for word in bracketed
        if not (word in UNITS or _REMARK.fullmatch(word) or read_header(0, word).roles)
    ]
    if others:
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}, column {header.text!r}: "
            f"{others[0]!r} is not one of the units {', '.join(known)}. Convert the column, or if "
            f"it is in one of these, say so as in {way_out}"
        )
    return None
