"""The units that a header, a title or a cell may state, and their sizes."""

import re
from functools import lru_cache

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
