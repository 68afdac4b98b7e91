"""The role that each column can have, in every kind of table: its headers, its kind and its unit.

A new header is a word in one of these lists. A new role is an entry in `ROLES`. If it has a
`field`, its values reach each ship or tug with no further code.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

from workbench.files.cells.text import words

Kind = Literal["text", "name", "place", "team", "count", "amount", "rate", "time"]
Words = frozenset[str]
NONE: Words = frozenset()


@dataclass(frozen=True)
class Called:
    """A form of header. It has a word from each of `needs`, and no word from `never`.

    Its other words are in `also`, or are any if that is None. A word like "#time" stands for a unit
    of that quantity. With `timed`, the cells must be dates or times and not plain numbers. A
    lower `rank` is surer, but a `rival` is as likely to be meant as any other column.
    """

    needs: tuple[Words, ...]
    also: Words | None = NONE
    never: Words = NONE
    timed: bool = False
    rival: bool = False
    rank: int = 0

    def matches(self, header: Words) -> bool:
        if header & self.never or not all(header & each for each in self.needs):
            return False
        return self.also is None or header <= LINKS.union(self.also, *self.needs)


@dataclass(frozen=True)
class Role:
    """What a column can mean. `headers` has the forms of its header, the surest first.

    `unit` is the unit that we keep, and the default. `option` overrides a column's unit. Values
    with no stated unit must lie about the `usual` range. `field` is that of a Ship or Tug.
    A role that is `needed` cannot be turned off to get past a faulty cell. One that is
    `part_of` another is turned off with it.
    """

    kind: Kind
    headers: tuple[Called, ...]
    unit: str = ""
    option: str = ""
    usual: tuple[float, float] = (0, float("inf"))
    field: str = ""
    needed: bool = False
    part_of: str = ""


def _role(kind: Kind, *headers: Called, **details: Any) -> Role:
    return Role(kind, headers, **details)


def _called(*needs: Words | str, **details: Any) -> Called:
    return Called(tuple(words(x) if isinstance(x, str) else x for x in needs), **details)


# Words that any header may have.
LINKS = words("of the in de du do da del della di des d s van #time #length #power #other")
IN_TIME, IN_LENGTH, IN_POWER = words("#time"), words("#length"), words("#power")
SHIP = words(
    "vessel vessels ship ships vsl navire schiff schiffs buque barco navio embarcação nave schip "
    "scheeps gemi судно судна πλοίο 船舶 선박"
)
TUG = words(
    "tug tugs tugboat tugboats remorqueur remorqueurs schlepper remolcador remolcadores rebocador "
    "rebocadores rimorchiatore rimorchiatori sleepboot sleepboten römorkör römorkörler буксир "
    "буксиры 拖轮 예선 曳船"
)
NAME = words(
    "name names nom nombre nome naam adı название имя 船名 선명 선박명 名称 schiffsname scheepsnaam"
)
CODE = words("id ids no nr number imo code")
LENGTH = words(
    "length loa longueur lht länge laenge lüa eslora comprimento lunghezza lft lengte boy boyu "
    "uzunluk długość längd lengde længde длина μήκος 船长 船長 全長 全长 总长 长度 전장 길이"
)
OVERALL = words("overall over all total hors tout über alles fuori tutto tam")
DATE = words("date day datum tag fecha data dia jour tarih дата ankunftsdatum 日期 日付 날짜 dt")
HOUR = words("hour heure hora ora stunde uhr uur saat час hh")
TIME = HOUR | words("time zeit uhrzeit tijd время ankunftszeit aankomsttijd 时间 時刻 시간")
WHEN = DATE | TIME | words("at local lt datetime")
ARRIVAL = words(
    "arrival arrivals arrive arrives arrived arr eta ata arrivée ankunft ankunftszeit "
    "ankunftsdatum llegada arribo chegada arrivo aankomst aankomsttijd varış ankomst прибытие "
    "прибытия приход άφιξη 到港时间 抵港时间 到达时间 到港 入港日時 入港時刻 到着時刻 到着 "
    "입항일시 입항시간 도착시간"
)
ENTRY = words(
    "entry entered entering inbound entrée entrees entrada entrata ingresso einlauf einlaufen "
    "eingang binnenkomst giriş заход захода cheg lleg arriv ank aank 入港 入港日 入港時間 入港予定 "
    "入港予定日時 到着日時 到着日 进港 进港时间 进港日期 到港日期 到达日期 预计到港时间 入港时间 "
    "抵港 到港時間 입항 입항일"
)
STAMP = words("timestamp stamp ts zeitstempel horodatage dh 日時 时间戳 일시")
PLANNED = words(
    "planned plan ordered order requested request scheduled sched booked ready prévu prévue "
    "commandé demandée geplant bestellt soll previsto prevista programado programada solicitado "
    "commande commandée bestell bestel planlanan solicitada gepland besteld richiesto 计划时间 "
    "计划开始时间 予定時刻 예정시간"
)
DEPARTURE = words(
    "etd atd ets departure departures depart departs departed dep sailing sailed exit sortie "
    "abfahrt abfahrtszeit auslauf salida zarpe saída partida partenza uscita vertrek kalkış çıkış "
    "отход 离港时间 离港 出港 出港日時 出港時刻 출항일시"
)
ELSEWHERE = words("next last previous prev")
NOT_A_TIME = words(
    "next last previous draft draught port status from condition delay type id no number pilot "
    "side berthno"
)
START = words(
    "start started starts begin begins began commenced beginn anfang début inicio inizio aanvang "
    "startzeit starttijd başlangıç начало 开始 开始时间 開始 開始時刻 시작 시작시간"
)
END = words(
    "end ended ends finish finished stop completed ende endzeit fin fim término fine einde eind "
    "eindtijd bitiş конец окончание 结束 结束时间 終了 終了時刻 종료 종료시간"
)
FROM = words("from origin von desde origen origem origine dalle nereden откуда 起点 출발지")
TO = words(
    "to destination dest nach ziel vers hasta destino destinazione naar para até nereye куда "
    "终点 도착지"
)
UNTIL = TO | words("until till bis alle tot")
LIMIT = words("latest earliest shift")
BERTH = words(
    "berth quay pier jetty wharf dock quai poste liegeplatz muelle atraque berço cais banchina "
    "ormeggio ligplaats kade rıhtım причал 泊位 码头 バース 岸壁 선석"
)
PLACE = BERTH | words(
    "place location loc position terminal point site node lieu ort lugar luogo plaats"
)
JOB = TUG | words(
    "job jobs tow towage towing assist assistance service operation move movement manoeuvre "
    "maneuver manobra maniobra work einsatz task"
)
HAPPENED = JOB | WHEN | words("actual act real réel réelle ist")
SPAN = words("duration dur elapsed durée dauer duración duração durata duur süre 时长 소요시간")
NOT_A_JOB = BERTH | words(
    "stay port call escale séjour estadia wait waiting delay cargo voyage anchorage sailing transit"
)
COUNT = words("count quantity qty amount units anzahl cantidad quantidade quantité aantal 数量")
NUMBER = words("number no nr num n nb")
NEEDED = words("required req needed need minimum least requis requeridos benötigt ordered")
USED = words("used assigned actual total utilisés utilizados asignados eingesetzte")
ORDINAL = words("1 2 3 4 5 6 7 8 1st 2nd 3rd 4th first second third fourth a b c d i ii iii iv")
POST = words(
    "bow stern fore forward fwd aft lead main assist assisting additional extra other escort avant "
    "arrière bug heck proa popa"
)
TEAM = TUG | words("team")
POWER = words(
    "power horsepower puissance leistung potencia potenza vermogen güç мощность 功率 马力 馬力 마력"
)
RATED = TUG | NEEDED | words("total engine rated main installed")
SHIFT = words("shift available availability duty watch schicht turno quart dienst")
RATE = words("cost costs rate price kosten coût costo coste custo tarif")
STATUS = words("status state statut état estado stato zustand durum статус 状态 상태")
REMARK = words("note notes remark remarks comment comments bemerkung remarque observaciones 备注")
CANCELLED = words("cancelled canceled cancel annulé storniert cancelado annullato 取消")
DISTANCE = words(
    "distance distances dist distancia distanza entfernung entfernungen strecke afstand mesafe "
    "расстояние 距离 距離 거리"
)
TRAVEL_TIME = SPAN | TIME | words("times temps tiempo tempo fahrzeit reistijd 航行时间 時間")
LATITUDE = words(
    "lat latitude latitud latitudine breite breitengrad breedte breedtegraad enlem широта 纬度 "
    "緯度 위도"
)
LONGITUDE = words(
    "lon long lng longitude longitud longitudine länge längengrad lengte lengtegraad boylam "
    "долгота 经度 経度 경도"
)
BASE = words("base home homeport station basis standort stützpunkt thuisbasis 基地")
INSTANCE = words(
    "instance instances dataset datasets problem problems benchmark case task function instanz "
    "instancia istanza problème problema"
)
METHOD = words(
    "method methods algorithm algorithms algo alg solver heuristic classifier optimizer optimiser "
    "approach technique algorithmus algorithme algoritmo méthode método verfahren"
)
RUN = words(
    "run runs seed rep repeat repetition replicate replication trial fold execution exec lauf "
    "durchlauf wiederholung essai graine ejecución execução corrida rodada semilla semente "
    "repetición"
)
METRIC = words(
    "metric metrics indicator indicators measure criterion kpi statistic stat objective metrik "
    "kennzahl kriterium indikator métrique indicateur critère mesure métrica indicador medida "
    "criterio 指标"
)
NUMBERING = NAME | CODE | words("num index idx type random rng cv test")
VALUE = words("value score result wert valeur valor valore")
SCORE = VALUE | words("objective obj fitness accuracy error auc cost makespan gap loss")
MORE_IS_BETTER = words(
    "accuracy acc f1 fscore auc auroc auprc precision recall sensitivity specificity mcc kappa r2 "
    "iou bleu ndcg psnr ssim hypervolume hv profit revenue reward utility throughput fitness "
    "success coverage efficiency utilisation utilization saving savings improvement speedup "
    "genauigkeit gewinn exactitude bénéfice exactitud beneficio lucro 准确率"
)
MEASURE = (SCORE | MORE_IS_BETTER | TRAVEL_TIME | RATE) | words(
    "z t s sec secs seconds ms cpu runtime laufzeit iterations iters evaluations evals nodes "
    "memory waiting fuel delay tardiness igd gd epsilon spread rmse mae mse rpd dev best worst "
    "mean avg average median std sd stdev"
)
OF_INSTANCE = words(
    "n size ships tugs jobs machines problem instance opt optimum optimal known bks lb ub lower "
    "upper bound reference ref limit budget"
)
# A header that runs two of these together, such as "vessellength", is split.
COMPOUNDS = (
    (SHIP | TUG | words("arrival eta date"), NAME | LENGTH | DATE | TIME | POWER | CODE),
    (words("start begin end eind bestell bestel plan"), words("time date zeit datum tijd")),
    (words("einsatz"), words("beginn ende dauer")),
)


def _rate(what: str, field: str) -> Role:
    """Our own tables have the totals, as "cost of waiting"."""
    plain = _called(what, RATE, also=None, never=words("of total"))
    return _role("rate", plain, _called(what, RATE, IN_TIME, also=None), field=field)


_DATE = _role("time", _called(DATE, also=TIME))
_POWER = _role(
    "amount",
    _called(POWER | IN_POWER, also=RATED),
    unit="PS",
    usual=(151, 1e6),  # few harbour tugs pull over 150 tonnes, and none has so few PS
    needed=True,
)
_DURATION = _role(
    "amount",
    _called(SPAN, also=None, never=NOT_A_JOB),
    _called(JOB, IN_TIME, also=words("time")),
    _called("operation service", also=words("time")),
    _called(IN_TIME | {"time"}, rank=1),
    unit="minutes",
    option="duration_unit",
    usual=(5, 600),
)
_STATUS = _role("text", _called(STATUS | REMARK | CANCELLED, also=None))
_ARRIVAL_UNIT = {"unit": "minutes", "option": "arrival_unit", "needed": True}
_PLANNING = START | JOB | WHEN | {"for"}
_NODE = PLACE | NAME | {"port"}

ROLES: dict[str, dict[str, Role]] = {
    "list": {
        "name": _role(
            "name",
            _called(NAME, also=SHIP),
            _called(SHIP, rank=1),
            _called(CODE, also=SHIP | {"call"}, rank=2),
        ),
        "job": _role("text", _called("job order movement move", also=CODE | {"ref"})),
        "length": _role(
            "amount",
            _called(LENGTH, also=SHIP | OVERALL),
            _called("len lgth lng comp compr esl lungh", also=SHIP | OVERALL, rank=1),
            _called("long lg l", IN_LENGTH, also=OVERALL, rank=1),
            unit="m",
            option="length_unit",
            usual=(2, 2000),
            needed=True,
        ),
        "arrival": _role(
            "time",
            _called(ARRIVAL, also=None, never=NOT_A_TIME),
            _called(ARRIVAL, also=None, never=ELSEWHERE, timed=True),
            _called(DATE | TIME | IN_TIME, also=WHEN, rank=1),
            _called(ENTRY, also=None, never=ELSEWHERE, timed=True, rival=True, rank=2),
            _called(PLANNED, also=_PLANNING, timed=True, rival=True, rank=2),
            _called(STAMP, also=WHEN | {"event"}, rank=3),
            _called(PLANNED, also=_PLANNING, rank=4),
            **_ARRIVAL_UNIT,
        ),
        "date": _DATE,
        "time": _role("time", _called(TIME | IN_TIME, also=words("local lt"))),
        "departure": _role(
            "time",
            _called(DEPARTURE, also=None, never=NOT_A_TIME),
            _called(DEPARTURE, also=None, never=ELSEWHERE, timed=True),
            needed=True,
        ),
        "berth": _role(
            "place",
            _called(BERTH, also=NAME | CODE),
            _called("terminal", also=NAME, rank=1),
            needed=True,
        ),
        "from": _role(
            "place",
            _called(FROM | words("de van da"), also=PLACE),
            _called(START | DEPARTURE, PLACE, rank=1),
            needed=True,
        ),
        "to": _role(
            "place",
            _called(TO | {"a"}, also=PLACE),
            _called(END | ARRIVAL, PLACE, rank=1),
            needed=True,
        ),
        "tugs": _role("count", _called(TEAM, also=COUNT | NUMBER | NEEDED | USED, never=IN_POWER)),
        "team": _role(
            "team",
            _called(TEAM, also=NAME | CODE | NUMBER | NEEDED | USED | ORDINAL | POST),
            part_of="tugs",
        ),
        "horsepower": _role(
            "amount",
            _called(POWER | IN_POWER, NEEDED | TEAM, also=words("total")),
            _called(POWER | IN_POWER, also=words("total"), rank=1),
            unit="PS",
        ),
        "duration": _DURATION,
        "start": _role(
            "time", _called(START, also=HAPPENED), _called(FROM, also=HAPPENED, timed=True, rank=1)
        ),
        "end": _role(
            "time", _called(END, also=HAPPENED), _called(UNTIL, also=HAPPENED, timed=True, rank=1)
        ),
        "status": _STATUS,
        "latest_start": _role(
            "time", _called("latest", START, also=JOB | WHEN), field="latest_start"
        ),
        "due": _role("time", _called("due", also=START | JOB | WHEN | {"by"}), field="due"),
        "allowed_tugs": _role("team", _called("allowed permitted eligible approved", TEAM)),
        "waiting_cost": _rate("waiting wait delay", "waiting_cost"),
        "after": _role("text", _called("after"), field="after"),
        "stay": _role("amount", _called("stay"), unit="minutes", field="stay"),
        # These have no headers: only the user can say that a list is of an uncertain day.
        "forecast": _role("time"),
        "departure_forecast": _role("time"),
        "expected_duration": replace(_DURATION, headers=(), field="expected_duration"),
    },
    "fleet": {
        "tug": _role(
            "name",
            _called(NAME, also=TUG | {"boat"}),
            _called(TUG | {"boat"}, rank=1),
            _called(CODE - {"number"}, also=TUG, rank=2),
            _called(TUG, CODE, rank=2),
            _called(SHIP, also=NAME, rank=3),
        ),
        "power": _POWER,
        "count": _role("count", _called(COUNT, also=TUG), _called("number tugs tugboats", rank=1)),
        "in_service": _role(
            "text", _called(STATUS | words("available active operational service"), also=TUG)
        ),
        "base": _role("place", _called(BASE, also=BERTH | TUG | {"port"}), field="base"),
        "shift": _role("text", _called(SHIFT, also=TIME)),
        "available_from": _role(
            "time", _called(START | FROM | {"van"}, also=SHIFT | TIME), part_of="shift"
        ),
        "available_until": _role("time", _called(END | UNTIL, also=SHIFT | TIME), part_of="shift"),
        "shift_date": _role("text", _called(DATE, also=SHIFT)),
        "sailing_cost": _rate("sailing transit travel", "sailing_cost"),
        "working_cost": _rate("working work towing service", "working_cost"),
    },
    "rules": {
        "max_length": _role(
            "amount", _called(LENGTH, also=SHIP | words("max maximum up to upper limit")), unit="m"
        ),
        "below_length": _role("amount", _called("below under", also=LENGTH), unit="m"),
        "horsepower": _POWER,
        "tugs": _role("count", _called(TUG | COUNT | {"number"}, also=NEEDED | {"total"})),
        "duration": _role("amount", *_DURATION.headers, unit="minutes", usual=_DURATION.usual),
    },
    "sailing": {
        "from": _role("place", _called(FROM | words("source start de van da"), also=_NODE)),
        "to": _role("place", _called(TO | words("target end a"), also=_NODE)),
        "minutes": _role(
            "amount",
            _called(IN_TIME | TRAVEL_TIME, also=None),
            unit="minutes",
            option="sailing_unit",
            usual=(3, 240),
        ),
        "distance": _role("amount", _called(IN_LENGTH | DISTANCE, also=None, never=TRAVEL_TIME)),
        "place": _role("name", _called(PLACE | NAME | {"local"}, also=None)),
        "latitude": _role("text", _called(LATITUDE, also=None)),
        "longitude": _role("text", _called(LONGITUDE, also=None)),
    },
    # One word is enough here, so that "Planned start" beside "Start" is a question.
    "schedule": {
        "name": _role(
            "name",
            _called(SHIP | NAME | CODE | words("job movement move call"), also=None, never=TEAM),
            needed=True,
        ),
        "tugs": _role("team", _called(TEAM, also=None), needed=True),
        "start": _role(
            "time",
            _called(START, also=None, never=LIMIT),
            _called(FROM, also=HAPPENED, rank=1),
            **_ARRIVAL_UNIT,
        ),
        "end": _role(
            "time", _called(END, also=None, never=LIMIT), _called(UNTIL, also=HAPPENED, rank=1)
        ),
        "duration": _DURATION,
        "date": _DATE,
        "planned": _role("time", _called(PLANNED | ARRIVAL, also=None, never=ELSEWHERE)),
        "status": _STATUS,
    },
    "scores": {
        "instance": _role(
            "name",
            _called("instance", also=NUMBERING - {"type"}),
            _called(INSTANCE, also=NUMBERING, rank=1),
            _called("data", "set", also=NUMBERING, rank=1),
            _called(NAME | CODE | {"file"}, rank=2),
            needed=True,
        ),
        "method": _role(
            "name",
            _called(METHOD, also=NUMBERING),
            _called(METHOD, also=None, never=STATUS, rank=1),
            needed=True,
        ),
        "value": _role(
            "amount", _called(VALUE, also=METRIC), _called(SCORE, also=None, rank=1), needed=True
        ),
        "run": _role("text", _called(RUN, also=NUMBERING), needed=True),
        "metric": _role("text", _called(METRIC, also=NUMBERING), needed=True),
        "status": _STATUS,
    },
}
KNOWN_WORDS = NONE.union(
    *(
        each
        for roles in ROLES.values()
        for role in roles.values()
        for form in role.headers
        for each in (*form.needs, form.also or NONE)
    )
)
