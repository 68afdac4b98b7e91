"""What a column's header means, in English and the main port languages."""

import re
import unicodedata
from dataclasses import dataclass


def folded(text: str) -> str:
    """In lower case and with no accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _words(text: str) -> frozenset[str]:
    return frozenset(folded(text).split())


UNITS = {
    word: unit
    for unit, words in {
        "m": "m metre metres meter meters metros metri mts mt м 米",
        "ft": "ft feet foot pieds pies fuss",
        "PS": "ps cv pk ch",
        "hp": "hp bhp shp",
        "kW": "kw квт",
        "minutes": "min mins minute minutes minuten minutos",
        "hours": "h hr hrs hours stunden horas heures",
        "seconds": "sec secs seconds",
        "days": "days",
    }.items()
    for word in _words(words)
}
_SHIP = _words(
    "vessel vessels ship ships vsl navire schiff schiffs buque barco navio embarcação "
    "nave schip scheeps "
    "gemi судно судна πλοίο 船舶 선박"
)
_TUG = _words(
    "tug tugs tugboat tugboats remorqueur schlepper remolcador rebocador rimorchiatore "
    "sleepboot 拖轮"
)
_NAME = _words(
    "name nom nombre nome naam adı название имя 船名 선명 선박명 名称 schiffsname scheepsnaam"
)
_LINKS = _words("of the in de du do da del della di des d s van")
_LENGTH = _words(
    "length loa longueur lht länge laenge lüa eslora comprimento lunghezza lft lengte boy "
    "boyu uzunluk "
    "długość längd lengde længde длина μήκος 船长 船長 全長 全长 总长 长度 전장 길이"
)
_OVERALL = _words("overall over all total hors tout über alles fuori tutto tam")
_ARRIVAL = _words(
    "arrival arrivals arrive arrives arrived arr eta ata arrivée ankunft ankunftszeit "
    "ankunftsdatum llegada "
    "arribo chegada arrivo aankomst aankomsttijd varış ankomst прибытие прибытия приход άφιξη "
    "到港时间 抵港时间 到达时间 到港 入港日時 入港時刻 到着時刻 到着 입항일시 입항시간 도착시간"
)
_NOT_A_TIME = _words(
    "draft draught port status from condition delay type id no number pilot side berthno"
)
_DATE = _words("date day datum tag fecha data dia jour tarih дата ankunftsdatum 日期 日付 날짜")
_TIME = _words(
    "time hour heure zeit uhrzeit hora ora tijd saat время ankunftszeit aankomsttijd 时间 時刻 시간"
)
_POWER = _words(
    "power horsepower puissance leistung potencia potenza vermogen güç мощность 功率 马力 馬力 마력"
)
_COUNT = _words(
    "count number quantity qty amount units anzahl cantidad quantidade quantité aantal 数量"
)
_LEAST = _words("min minimum least required total needed engine rated main")
_DURATION = _words("duration time operation service durée dauer duración duração durata duur")
_MOST = _words("max maximum up to upper limit")
_COMPOUNDS = sorted(_SHIP | _TUG | {"arrival", "eta", "date"}, key=len, reverse=True)
_KNOWN = _NAME | _LENGTH | _DATE | _TIME | _POWER | {"id", "imo"}


@dataclass(frozen=True)
class Header:
    """`roles` ranks each role that the column could have; a lower rank is a surer one."""

    column: int
    text: str
    words: frozenset[str]
    unit: str | None
    roles: dict[str, int]

    @property
    def says_date(self) -> bool:
        return bool(self.words & _DATE) and not self.words & _TIME

    @property
    def says_time(self) -> bool:
        return bool(self.words & _TIME) and not self.words & _DATE

    @property
    def subject(self) -> frozenset[str]:
        return self.words - _DATE - _TIME


def read_header(column: int, text: str) -> Header:
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub(r"\b(\w)\.(\w)\.(\w)\b", r"\1\2\3", text)
    )
    tokens = [part for word in re.findall(r"[^\W_]+", folded(spaced)) for part in _split(word)]
    # A leading "min" is "minimum".
    units = [
        UNITS[word]
        for place, word in enumerate(tokens)
        if word in UNITS and (place or word != "min")
    ]
    words = frozenset(word for word in tokens if word not in UNITS) - _LINKS
    unit = units[-1] if units else None
    return Header(column, text, words, unit, _roles(words, unit))


def _split(word: str) -> list[str]:
    for first in _COMPOUNDS:
        if word.startswith(first) and word[len(first) :] in _KNOWN:
            return [first, word[len(first) :]]
    return [word]


def _roles(words: frozenset[str], unit: str | None) -> dict[str, int]:
    def only(core: frozenset[str], extra: frozenset[str] = frozenset()) -> bool:
        return bool(words & core) and words <= core | extra

    codes = _words("id no nr number imo code")
    tests = {
        "length": [only(_LENGTH, _SHIP | _OVERALL)],
        "arrival": [bool(words & _ARRIVAL) and not words & _NOT_A_TIME],
        "date": [only(_DATE, _TIME)],
        "time": [
            only(_TIME, _words("local lt utc")) or (not words and unit in ("minutes", "hours"))
        ],
        "name": [only(_NAME, _SHIP), only(_SHIP), only(codes, _SHIP | _words("call"))],
        "tug": [
            only(_NAME, _TUG),
            only(_TUG),
            only(codes, _TUG) and words != {"number"},
            only(_SHIP, _NAME),
        ],
        "power": [
            only(_POWER, _TUG | _LEAST) or (unit in ("PS", "hp", "kW") and words <= _TUG | _LEAST)
        ],
        "count": [only(_COUNT - {"number"}, _TUG) or words in ({"number"}, {"number", "tugs"})],
        "max_length": [only(_LENGTH, _SHIP | _MOST)],
        "below_length": [only(_words("below under"), _LENGTH)],
        "tugs": [only(_TUG | _COUNT, _LEAST)],
        "duration": [only(_DURATION) or (not words and unit == "minutes")],
    }
    return {role: passed.index(True) for role, passed in tests.items() if any(passed)}
