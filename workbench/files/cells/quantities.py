"""Quantities: the units that we know, and the readings of a number that may have one."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from models.problem.errors import number
from workbench.files.cells.text import folded, words

# By the unit in which we keep each quantity.
SIZES: dict[str, dict[str, float]] = {
    "minutes": {"minutes": 1, "hours": 60, "days": 1440, "seconds": 1 / 60},
    "m": {"m": 1, "ft": 0.3048},
    "PS": {"PS": 1, "hp": 745.69987 / 735.49875, "kW": 1000 / 735.49875, "MW": 1e6 / 735.49875},
    "nm": {
        **{"nm": 1, "miles": 1, "cables": 0.1, "statute-miles": 1609.344 / 1852},
        **{"km": 1000 / 1852, "m": 1 / 1852, "yards": 0.9144 / 1852, "ft": 0.3048 / 1852},
    },
}
MINUTES_IN = SIZES["minutes"]
UNITS = {
    word: unit
    for unit, spellings in {
        "minutes": "min mins mn minute minutes minuten minuto minutos minuti minuut dakika dk мин "
        "минут минуты минутах 分 分钟 분",
        "hours": "h hr hrs hour hours hourly std stunde stunden heure heures hora horas ora ore "
        "uur uren saat ч час часы часов часах 小时",
        "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seconden seg "
        "segundo segundos secondi saniye сек секунд секунды секундах 秒 초",
        "days": "d day days daily tag tage tagen jour jours dia dias giorno giorni dag dagen gün "
        "сутки 天",
        "m": "m metre metres meter meters metern metros metri mts mt м 米",
        "ft": "ft feet foot pieds pies fuss piedi voet pés фут 英尺",
        "yards": "yd yds yard yards",
        "nm": "nm nmi nmiles seemeile seemeilen zeemijl zeemijlen 海里 海浬 해리",
        "miles": "mi sm mile miles mille milles milla millas milha milhas miglia meile meilen "
        "mijl mijlen mil миль мили милях",
        "statute-miles": "statutemiles",
        "km": "km kms kilometre kilometres kilometer kilometers kilometern kilometro kilometros "
        "quilometros chilometri км 公里 千米",
        "cables": "cable cables kbt",
        "PS": "ps cv pk ch лс",
        "hp": "hp bhp shp",
        "kW": "kw квт kilowatt kilowatts 千瓦",
        "MW": "mw megawatt megawatts",
        "hhmm": "hhmm hmm",
        # We know these only to refuse them.
        "weeks": "week weeks weekly",
        "months": "month months monthly",
        "years": "year years yearly annual",
        "ms": "ms msec msecs milliseconds",
        "slots": "ticks slots periods",
        "cm": "cm",
        "dm": "dm",
        "inches": "inch inches",
        "knots": "kt kts knot knots knoten noeuds nœuds nudos nodi knopen",
        "kN": "kn",
        "tonnes": "t ton tons tonne tonnes tonnen toneladas tf tbp bp bollard pfahlzug 吨",
        "W": "w watt watts",
    }.items()
    for word in words(spellings)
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
    (r"['’]s\b", " "),
    (r"^min\b(?=\.? *\w)", "minimum"),
    (r"(?<=[(\[/])\s*(\w)(?= [a-z]{4})|(?<=\w)_(\w)$| ([mhs])$", r"(\1\2\3)"),  # "eta_s", "LOA m"
)
# These are ordinary words too, and so are units only in brackets or after "in" or "per".
_UNSURE = words(
    "second hour day tag dag dia jour giorno gün year month week yard yards cable mile mille mil "
    "ore ora hora heure stunde uur saat час ton mt ms mi sm ch dm"
)
_LEAD = re.compile(r"([(\[/]|\b(in|en|em|per|par|por|pro|je|al|в|units?)\b:?) *$")
_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_REMARKS = words(
    "approx avg average mean median est estimated typical max min total rated installed mcr net "
    "row rows column columns places free light incl nominal engines overall oa pp lbp optional"
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?) ?([^\W\d]+\.?|%)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_SPAN = re.compile(
    r"(?:(?P<days>\d{1,5}) days?,? )?(?P<hours>\d{1,6}) ?(?::|h[a-z]* ?)(?P<minutes>[0-5]?\d)"
    r"(?: ?m[a-z]*)?(?::(?P<seconds>\d\d(?:\.\d+)?))?",
    re.I,
)


@lru_cache(maxsize=4096)
def split_units(text: str, is_title: bool = False) -> tuple[frozenset[str], tuple[str, ...]]:
    """The units that a text states, and its other words.

    A title is prose, in which "within 3 nm", "Terminal (S)" and "opening hours" state no unit.
    """
    if is_title and not text.isupper():
        text = re.sub(r"\([A-Z]\)", " ", text)
    plain = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).strip()
    for pattern, word in _PHRASES:
        plain = re.sub(pattern, word, plain)
    plain, units, others = plain.replace("_", " "), set(), []
    for found in re.finditer(r"[^\W\d]+|\d+(?:st|nd|rd|th)?", plain):
        word, before, after = found[0], plain[: found.start()], plain[found.end() :]
        is_unit = word in UNITS and not (re.search(r"\d ?$", before) or after[:1].isdigit())
        if is_unit and (len(word) == 1 or word in _UNSURE):
            is_unit = bool(_LEAD.search(before)) and not re.match(r" ?\w", after)
        elif is_unit and is_title and UNITS[word] in ("hours", "days"):
            is_unit = bool(_LEAD.search(before)) or word == plain
        if is_unit:
            units.add(UNITS[word])
        else:
            others.append(word)
    return frozenset(units), tuple(others)


def unknown_unit(text: str, known_words: frozenset[str]) -> str | None:
    """What stands in brackets as a unit would, or scales one, and is none that we know."""
    for inside in _BRACKETS.findall(folded(text)):
        word = inside.rstrip(".")
        if word.isalpha() and not (word in UNITS or word in _REMARKS or word in known_words):
            return inside
        scaled = re.fullmatch(r"(?:in |[x×] ?)?(?!24 ?h|12 ?h)[\d.,/]+ ?([^\W\d]*)", inside)
        if scaled and UNITS.get(scaled[1], scaled[1] or inside[0]) in (*MINUTES_IN, "m", "x", "×"):
            return inside
    return None


class Quantity(NamedTuple):
    value: float
    unit: str | None = None


def readings(cell: Any) -> dict[str, Quantity]:
    """What a cell means with a decimal point and with a decimal comma, where it means anything."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16:
        return dict.fromkeys(".,", Quantity(float(cell)))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return dict.fromkeys(".,", Quantity(float(cell))) if abs(cell) < 1e300 else {}
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").replace("’", "'")
    found = _WITH_UNIT.fullmatch(text)
    if not found:
        return {}
    digits, unit = found[1], found[2] and UNITS.get(folded(found[2].rstrip(".")), found[2])
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", digits).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    return {mark: Quantity(value, unit) for mark, value in values.items() if abs(value) < 1e300}


def least_reading(cell: Any) -> Quantity | None:
    """A first look at a number, in which "1,250" is 1.25."""
    return min(readings(cell).values(), key=lambda each: abs(each.value), default=None)


def span_in(cell: Any) -> float | None:
    """The minutes of a length of time such as "1:20" or "1h 20m"."""
    if not (found := _SPAN.fullmatch(str(cell))):
        return None
    return sum(float(x or 0) * MINUTES_IN[unit] for unit, x in found.groupdict().items())


def count_in(text: str) -> int | None:
    """The count in a text such as "2", "2.0" or "2 tugs"."""
    found = re.fullmatch(r"(\d{1,6})(?:[.,]0+)?(?: ?x| [^\W\d]+)?", text)
    return int(found[1]) if found else None


def nearest(value: float) -> int:
    """Halves go up, also one that a float's error has left short, as in 90 seconds."""
    return math.floor(round(number(value, "the value"), 9) + 0.5)
