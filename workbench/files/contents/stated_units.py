"""The unit that a header, a title or a cell states, so that none is passed over."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

from models.problem.errors import InputError
from workbench.files.cells.headers import UNITS, Header, folded, read_header
from workbench.files.cells.tables import Table
from workbench.files.values.time_columns import kind_of

METRES_IN = {
    "nautical miles": 1852.0,
    "miles": 1852.0,  # at sea
    "statute miles": 1609.344,
    "kilometres": 1000.0,
    "cables": 185.2,
    "m": 1.0,
    "yards": 0.9144,
    "ft": 0.3048,
}
PULL = ("tonnes", "kN")
UNCLEAR = "hours that may be no unit"
_UNITS = UNITS | {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seconden seg "
        "segundo segundos secondi saniye сек секунд секунды секундах 秒 초",
        "minutes": "min mn minuto minuti minuut dakika dk мин минут минуты минутах 分 分钟 분",
        "hours": "h hr hour hourly std stunde heure hora ora ore uur uren saat ч час часы часов "
        "часах 小时",
        "days": "d day days daily tag tage tagen jour jours dia dias giorno giorni dag dagen "
        "gün сутки 天",
        "weeks": "week weeks weekly",
        "months": "month months monthly",
        "years": "year years yearly annual",
        "milliseconds": "ms msec milliseconds",
        "nautical miles": "nm nmi nmiles seemeile seemeilen zeemijl zeemijlen 海里 海浬 해리",
        "miles": "mi sm mile miles mille milles milla millas milha milhas miglia meile meilen "
        "mijl mijlen mil миль мили милях",
        "statute miles": "statutemiles",
        "kilometres": "km kms kilometre kilometres kilometer kilometers kilometern kilometro "
        "kilometros quilometros chilometri км 公里 千米",
        "cables": "cable cables kbt",
        "m": "m metern",
        "yards": "yd yds yard yards",
        "knots": "kt kts knot knots knoten noeuds nœuds nudos nodi knopen",
        "kN": "kn",
        "tonnes": "t ton tons tonne tonnes tonnen toneladas tf tbp bp bollard pull pfahlzug 吨",
        "PS": "лс",
        "kW": "kilowatt kilowatts 千瓦",
        "MW": "mw megawatt megawatts",
        "W": "w watt watts",
        "hours and minutes run together": "hhmm hmm",
    }.items()
    for word in folded(words).split()
}
_PHRASES = (
    (r"\bh+[:.]?m+(in)?:s+(ec)?\b|\bh+ ?: ?m+(in)?\b|\bm+(in)?:s+(ec)?\b", " "),  # clocks
    (r"\b(km ?/ ?h|m ?/ ?s|nm ?/ ?h|mph|kph)\b", "knots"),
    (r"\bh+\.m+\b", "hhmm"),
    (r"\b(statute|land) miles?\b", "statutemiles"),
    (r"\b(nautical|naut\.?|sea|n\.?) ?mi(les?)?\b|\bn\.m\b|\bdeniz mili\b", "nm"),
    (r"\bmi\w+ (nauti\w+|marin\w+|mariti\w+)|\bморск\w+ мил\w+", "nm"),
    (r"\bл\. ?с\b", "лс"),
    (r"(海里|海浬|公里|千米|千瓦|小时|分钟|秒)", r" \1 "),
    (r"['’]s\b|^min\b\.?(?= *\w)", " "),  # "Min power" is a minimum
)
# These are also ordinary words, so they need a place where a unit would stand.
_UNSURE = (
    "second day daily tag dag dia jour year month week annual weekly monthly yearly yard yards "
    "cable mile mille mil ore ora hora heure saat ton mt ms mi sm ch"
)
_PERIODIC = ("daily", "weekly", "monthly", "yearly", "annual")
_LEADS = "in|en|em|per|par|por|pro|je|al|в|unit|units"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_REMARKS = (
    "approx avg average mean median est estimated typical max min total rated installed mcr net "
    "from to row rows column columns place places berth free light incl loa local lt utc required "
    "needed minimum maximum nominal main engine engines tug tugs origin destination von nach de "
    "vers origen destino origem"
)


@lru_cache(maxsize=4096)
def units_in(text: str, is_title: bool = False) -> frozenset[str]:
    """A title is prose, in which a quantity such as "within 3 nm" states no unit."""
    if is_title and not text.isupper():
        text = re.sub(r"\([A-Z]\)", " ", text)  # as in "Terminal (S)"
    plain = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    for pattern, word in _PHRASES:
        plain = re.sub(pattern, word, plain)
    plain = plain.replace("_", " ").strip()
    sure: set[str] = set()
    perhaps: set[str] = set()
    for found in re.finditer(r"[^\W\d]+", plain):
        word, before, after = found[0], plain[: found.start()], plain[found.end() :]
        if word not in _UNITS or re.search(r"\d ?$", before) or after[:1].isdigit():
            continue
        unit, is_led = _UNITS[word], bool(re.search(rf"([(\[/]|\b({_LEADS})\b:?) *$", before))
        if len(word) == 1 or word in _UNSURE.split():
            is_last = not after.strip(" .)]") and word != "day"
            ends_phrase = is_led and not re.match(r" ?\w", after)
            if ends_phrase or (not is_title and (is_last or word in _PERIODIC)):
                sure.add(unit)
        elif is_title and unit in ("hours", "days") and not is_led and word != plain:
            sure |= {UNCLEAR} if unit == "hours" else set()  # as in "Opening hours", "All days"
        else:
            (perhaps if word == "min" and not is_led else sure).add(unit)
    return frozenset(sure or perhaps)


def heading(table: Table, header: Header) -> str:
    """A header's text, with its cell in any row of units."""
    first = table.rows[0].line if table.rows else 0
    between = (row for row in table.sheet.rows[:80] if table.header_line < row.line < first)
    below = (row.text(header.column).strip("()[]-–— ") for row in between)
    return " ".join([header.text, *(f"({t})" for t in below if t and not t[0].isdigit())])


def titles(table: Table) -> list[str]:
    """The rows above the header, and the name of a workbook's sheet."""
    above = (row for row in table.sheet.rows[:80] if row.line < table.header_line)
    texts = (" ".join(filter(None, map(row.text, range(len(row.cells))))) for row in above)
    return [text[:300] for text in (*texts, table.sheet.tab) if text]


def unknown_unit(text: str) -> str | None:
    """What stands in brackets as a unit would, or scales one, and is none that we know."""
    for inside in map(str.strip, _BRACKETS.findall(text)):
        is_word = re.fullmatch(r"[^\W\d]+\.?", inside)
        if (
            is_word
            and not units_in(f"({inside})")
            and folded(inside).rstrip(".") not in _REMARKS.split()
        ):
            return inside
        scaled = re.fullmatch(r"(?:in |x ?)?[\d.,/]+ ?([^\W\d]+)", inside)
        if scaled and units_in(scaled[1]) - {"knots", "kN"}:
            return inside
    return None


def column_unit(
    table: Table, header: Header, accepted: Collection[str], advice: str = ""
) -> str | None:
    """The unit of the header, or else of a title. One that is not `accepted` is refused."""
    text = heading(table, header)
    found = set(units_in(text))
    if "minutes" not in accepted:
        found.discard("minutes")  # a minimum
    elif found == {"m"}:
        found = {"minutes"}
    if len(found) > 1 or not found <= set(accepted) or (not found and unknown_unit(text)):
        raise InputError(
            f"{table.sheet.name}, line {table.header_line}: the unit of {text!r} cannot be used. "
            f"Give that column in one of {', '.join(accepted)}, and say which in its header{advice}"
        )
    found = found or {u for t in titles(table) for u in units_in(t, True) if u in accepted}
    if len(found) > 1:
        raise InputError(
            f"{table.sheet.name}: the title names {' and '.join(sorted(found))}. "
            f"Add the unit of {header.text!r} to its header"
        )
    return found.pop() if found else None


def advice_on_titles(table: Table, headers: Iterable[Header], role: str) -> list[str]:
    """For plain numbers under a title that names another unit, perhaps of another column."""
    usual, others = ("metres", {"ft"}) if role == "length" else ("minutes", {"seconds", "hours"})
    stated = [(t, unit) for t in titles(table) for unit in sorted(units_in(t, True) & others)]
    plain = [h for h in headers if not h.unit and kind_of(table, h) == "number"]
    if not (stated and plain) or getattr(table.options, f"{role}_unit"):
        return []
    return [
        f"{table.sheet.name}: {plain[0].text!r} is taken as {usual}, though the title says "
        f"{stated[0][0]!r}. If that is its unit, add --{role}-unit {stated[0][1]}"
    ]


def seen_through_units(table: Table) -> Table:
    """A header such as "Working cost (per day)" takes the roles of its other words, as a last
    choice."""

    def widened(header: Header) -> Header:
        bare = re.split(rf"[(\[/]|[ _](?:{_LEADS})[ _]", header.text, flags=re.I)[0]
        if bare == header.text or not units_in(header.text):
            return header
        roles = {role: rank + 10 for role, rank in read_header(header.column, bare).roles.items()}
        return replace(header, roles=roles | header.roles)

    return replace(table, headers=list(map(widened, table.headers)))
