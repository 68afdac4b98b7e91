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
        "ft": "ft feet foot pieds pies fuss piedi voet pés фут 英尺",
        "PS": "ps cv pk ch",
        "hp": "hp bhp shp",
        "kW": "kw квт",
        "minutes": "min mins minute minutes minuten minutos minuti dakika мин минуты 分 分钟 분",
        "hours": "h hr hrs hours stunden std horas heures ore uren ч часы 小时",
        "seconds": "sec secs seconds secondes sekunden sek segundos seg secondi seconden сек 秒 초",
        "days": "days jours tage dias giorni dagen",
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
# These rank below the words above, and a column's values must bear them out.
_ENTRY = _words(
    "entry entered entering inbound entrée entrees entrada entrata ingresso einlauf "
    "einlaufen eingang "
    "binnenkomst giriş заход захода cheg lleg arriv ank aank 入港 入港日 入港時間 "
    "入港予定 入港予定日時 "
    "到着日時 到着日 进港 进港时间 进港日期 到港日期 到达日期 预计到港时间 入港时间 "
    "抵港 到港時間 입항 입항일"
)
_STAMP = _words("timestamp stamp ts zeitstempel horodatage dh 日時 时间戳 일시")
_SHORT_LENGTH = _words("len lgth lng comp compr esl lungh")
_DEPARTURE = _words(
    "etd atd ets departure departures depart departs departed dep sailing sailed "
    "exit sortie abfahrt "
    "abfahrtszeit auslauf salida zarpe saída partida partenza uscita vertrek kalkış çıkış отход "
    "离港时间 离港 出港 出港日時 出港時刻 출항일시"
)
_BERTH = _words(
    "berth quay pier jetty wharf dock quai poste liegeplatz muelle atraque berço cais banchina "
    "ormeggio ligplaats kade rıhtım причал 泊位 码头 バース 岸壁 선석"
)
_BASE = _words("base home homeport station basis standort stützpunkt thuisbasis 基地")
_SHIFT = _words("shift available availability duty watch schicht turno quart dienst")
_BEGIN = _words("from start starts begin begins von beginn début desde inicio dalle van")
_END = _words("until till to end ends bis ende fin hasta fim alle tot")
_RATE = _words("cost costs rate price kosten coût costo coste custo tarif per minute eur usd")
_NOT_A_TIME = _words(
    "draft draught port status from condition delay type id no number pilot side berthno"
)
_DATE = _words("date day datum tag fecha data dia jour tarih дата ankunftsdatum 日期 日付 날짜 dt")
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
_SPAN = _words("duration dur elapsed durée dauer duración duração durata duur süre 时长 소요시간")
_MOST = _words("max maximum up to upper limit")
_PLANNED = _words(
    "planned plan ordered order requested request scheduled sched booked ready prévu prévue "
    "commandé demandée geplant bestellt soll previsto prevista programado programada solicitado "
    "commande commandée bestell bestel planlanan solicitada gepland besteld richiesto "
    "计划时间 计划开始时间 予定時刻 예정시간"
)
_START = _words(
    "start started starts begin began commenced beginn anfang début inicio inizio aanvang "
    "startzeit starttijd başlangıç начало 开始 开始时间 開始 開始時刻 시작 시작시간"
)
_FINISH = _words(
    "end ended ends finish finished stop completed ende endzeit fin fim término fine einde "
    "eind eindtijd bitiş конец окончание 结束 结束时间 終了 終了時刻 종료 종료시간"
)
_FROM = _words("from origin von desde origen origem origine nereden откуда 起点 출발지")
_TO = _words(
    "to destination dest nach ziel vers hasta destino destinazione naar para nereye куда "
    "终点 도착지"
)
_PLACE = _BERTH | _words("place location loc position terminal point")
_JOB = _TUG | _words(
    "job jobs tow towage towing assist assistance service operation move movement manoeuvre "
    "maneuver manobra maniobra work einsatz task"
)
_HAPPENED = (
    _JOB | _DATE | _TIME | _words("actual act real réel réelle ist at utc local lt datetime")
)
_TUGS = _TUG | _words(
    "remorqueurs remolcadores rebocadores rimorchiatori sleepboten römorkör буксир буксиры 예선 "
    "曳船 team römorkörler"
)
_NEEDED = _words("required req needed need min minimum requis requeridos benötigt ordered")
_OF_TUGS = (
    _NEEDED
    | _COUNT
    | _NAME
    | _words(
        "no nr num n nb names id ids used assigned actual utilisés utilizados asignados eingesetzte"
    )
)
_POSTS = _words(
    "bow stern fore forward fwd aft lead main assist assisting additional extra other escort "
    "avant arrière bug heck proa popa"
)
_NOT_A_JOB = _BERTH | _words(
    "stay port call escale séjour estadia wait waiting delay cargo voyage anchorage sailing transit"
)
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt) ?([-+−]) ?(\d\d?)(?::?(\d\d))?", re.I)
_LOCAL_ZONE = re.compile(r"\b(?:[CEW]ES?T|BST|MSK|SGT|HKT|JST|KST|AE[SD]T|[CMP][SD]T)\b")
_ORDINAL = re.compile(r"\d(st|nd|rd|th)?|[a-d]|i{1,3}|iv|first|second|third|fourth")
_COMPOUNDS = sorted(_SHIP | _TUG | {"arrival", "eta", "date"}, key=len, reverse=True)
_KNOWN = _NAME | _LENGTH | _DATE | _TIME | _POWER | {"id", "imo"}
_JOB_COMPOUNDS = {
    first + second: [first, second]
    for firsts, seconds in [
        (_words("start begin end eind bestell bestel plan"), _words("time date zeit datum tijd")),
        (_words("einsatz"), _words("beginn ende dauer")),
    ]
    for first in firsts
    for second in seconds
}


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
    def says_hour(self) -> bool:
        return bool(self.words & _words("hour heure hora ora stunde uhr uur saat час hh"))

    @property
    def says_needed(self) -> bool:
        return bool(self.words & (_NEEDED | {"total"}))

    @property
    def offset(self) -> int | None:
        """Minutes ahead of UTC, where it says."""
        if found := _OFFSET.search(self.text):
            return (60 * int(found[2]) + int(found[3] or 0)) * (1 if found[1] == "+" else -1)
        return 0 if self.words & {"utc", "gmt"} else None

    @property
    def subject(self) -> frozenset[str]:
        return self.words - _DATE - _TIME


def read_header(column: int, text: str) -> Header:
    plain = _LOCAL_ZONE.sub("lt", _OFFSET.sub("lt", text))
    plain = re.sub(r"\b(\w)\.(\w)\.(\w)\b", r"\1\2\3", plain)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    tokens = [part for word in re.findall(r"[^\W_]+", folded(spaced)) for part in _split(word)]
    # A leading "min" is "minimum".
    units = [
        UNITS[word]
        for place, word in enumerate(tokens)
        if word in UNITS and (place or word != "min")
    ]
    words = frozenset(word for word in tokens if word not in UNITS) - _LINKS
    # A lone letter is a unit only in brackets or at the end, as in "ETA (s)" or "eta_s".
    letter = re.search(r"(?:[(\[] ?(?=\w[ )\]])|[_ /](?=\w[)\]]?$))([sd])", text.lower())
    unit = units[-1] if units else letter and {"s": "seconds", "d": "days"}[letter[1]]
    return Header(column, text, words, unit, _job_roles(tokens, words, unit) | _roles(words, unit))


def _split(word: str) -> list[str]:
    if word[-1].isdigit() and word[:-1] in _TUGS:
        return [word[:-1], word[-1]]
    for first in _COMPOUNDS:
        if word.startswith(first) and word[len(first) :] in _KNOWN:
            return [first, word[len(first) :]]
    return _JOB_COMPOUNDS.get(word, [word])


def _roles(words: frozenset[str], unit: str | None) -> dict[str, int]:
    def only(core: frozenset[str], extra: frozenset[str] = frozenset()) -> bool:
        return bool(words & core) and words <= core | extra

    codes = _words("id no nr number imo code")
    tests = {
        "length": [
            only(_LENGTH, _SHIP | _OVERALL),
            only(_SHORT_LENGTH, _SHIP | _OVERALL)
            or (unit in ("m", "ft") and only(_words("long lg l"), _OVERALL)),
        ],
        "arrival": [bool(words & _ARRIVAL) and not words & _NOT_A_TIME],
        "entry": [bool(words & _ENTRY) and not words & _NOT_A_TIME],
        "stamp": [only(_STAMP, _DATE | _TIME | _words("utc local event"))],
        "departure": [bool(words & _DEPARTURE) and not words & _NOT_A_TIME],
        "berth": [only(_BERTH, _NAME | codes), only(_words("terminal"), _NAME)],
        "base": [only(_BASE, _BERTH | _TUG | _words("port"))],
        "shift": [only(_SHIFT, _TIME)],
        "available_from": [only(_BEGIN, _SHIFT | _TIME)],
        "available_until": [only(_END, _SHIFT | _TIME)],
        "sailing_cost": [bool(words & _RATE) and only(_words("sailing transit travel"), _RATE)],
        "working_cost": [
            bool(words & _RATE) and only(_words("working work towing service"), _RATE)
        ],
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


def _job_roles(tokens: list[str], words: frozenset[str], unit: str | None) -> dict[str, int]:
    """Roles in a list of jobs, each of which the column's values must bear out."""

    def only(core: frozenset[str], extra: frozenset[str] = frozenset()) -> bool:
        return bool(words & core) and words <= core | extra

    def is_place(core: frozenset[str]) -> bool:
        return only(core, _PLACE) and bool(words & _PLACE)

    is_power = bool(words & _POWER) or unit in ("PS", "hp", "kW")
    ordinals = frozenset(filter(_ORDINAL.fullmatch, words))
    is_of_tugs = only(_TUGS, _OF_TUGS | {"total"}) and not is_power
    is_elsewhere = bool(words & _words("next last previous prev"))
    is_timed = _DATE | _TIME | _words("at utc local lt datetime for")
    tests = {
        "from": [
            only(_FROM, _PLACE) or tokens in (["de"], ["van"], ["da"]),
            is_place(_START | _DEPARTURE),
        ],
        "to": [only(_TO, _PLACE) or tokens == ["a"], is_place(_FINISH | _ARRIVAL)],
        "start": [only(_START, _HAPPENED), only(_FROM, _HAPPENED)],
        "end": [only(_FINISH, _HAPPENED), only(_TO | _END, _HAPPENED)],
        "planned": [only(_PLANNED, _START | _JOB | is_timed)],
        "any_arrival": [bool(words & _ARRIVAL) and not is_elsewhere],
        "any_entry": [bool(words & _ENTRY) and not is_elsewhere],
        "any_departure": [bool(words & _DEPARTURE) and not is_elsewhere],
        "tugs": [False, is_of_tugs],
        "own_tugs": [is_of_tugs],  # a bare "Count" is tugs only in a table of rules
        "nth_tug": [bool(ordinals and words & _TUGS) and words <= ordinals | _TUGS | _OF_TUGS],
        "placed_tug": [bool(words & _POSTS) and only(_TUGS, _POSTS | _NAME)],
        "job": [only(_words("job order movement move"), _words("id no nr number ref"))],
        "horsepower": [
            is_power and only(_NEEDED | _TUGS, _POWER | {"total"}),
            is_power and words <= _POWER | {"total"},
        ],
        "duration": [
            False,
            (bool(words & _SPAN) and not words & _NOT_A_JOB)
            or (bool(words & _JOB) and words <= _JOB | {"time"} and unit in ("minutes", "hours"))
            or (not words and unit in ("hours", "seconds")),
        ],
    }
    return {role: passed.index(True) for role, passed in tests.items() if any(passed)}
