"""What ports write, and that every refusal's own flags lead to a schedule."""

import json
import re
import shlex

import pandas as pd
import pytest

from tests.support import ROOT, SHARED, TABLE_2, run_command
from workbench import InputError, read_instance, run_study, solve

FLEET = "2600,3200,3400,4000"
VISITS, SAILING, TUGS = (
    ROOT / f"examples/{name}.csv" for name in ("visits", "sailing", "harbour-tugs")
)
HARBOUR = {"sailing": SAILING, "station": "pilot station", "departures": True}
FLAG = re.compile(
    r"--(?:(?:column|sheet|station|arrival-unit|length-unit|default-length|midnight|decimal) "
    r"""(?:"[^"]*"|[\w=#.-]*\w)|skip-incomplete|day-first|month-first)"""
)
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")


def saved(tmp_path, content, name="calls.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def arrivals(path, **options):
    return [ship.arrival for ship in read_instance(path, fleet=TABLE_2, **options).ships]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            "LOA,ETA_DATE,ETA_TIME,ETA_DAY\n90,2025-01-13,08:00,Mon\n90,2025-01-14,09:00,Tue",
            {},
            [0, 1500],
        ),
        ("LOA,Day,Date,Time\n90,1,2025-01-13,08:00\n90,2,2025-01-14,09:00", {}, [0, 1500]),
        *(
            (
                "LOA,ETA_DAY,ETA_DATE,ETA_TIME\n90,Mon,2025-01-13,0800\n90,Tue,2025-01-14,0900",
                {"columns": {role: "ETA_TIME"}},
                [0, 1500],
            )
            for role in ("arrival", "time")
        ),
        ("len,DateTime\n90,2025-01-13 08:00\n90,2025-01-13 08:30", {}, [0, 30]),
        ("LOA,time_stamp\n90,2025-01-13 08:00\n90,2025-01-13 08:30", {}, [0, 30]),
        ("Esl.;Fecha entrada;Hora entrada\n90;13/01/25;8:00\n90;14/01/25;8:00", {}, [0, 1440]),
        ("LOA,Entry,Date,Time\n90,North,2025-01-13,08:00\n90,West,2025-01-13,09:00", {}, [0, 60]),
        (
            "LOA,ETA\n90,13.01.2025 – 08:00\n90,2025-01-13-09:00\n90,13 Jan 25 - 1000",
            {},
            [0, 60, 120],
        ),
        ("LOA,ETA\n90,02 Jan 08:00\n90,31 Dec 08:00", {}, [2880, 0]),
        ("LOA,ETA\n90,28.02. 08:00\n90,01.03. 08:00", {"year": 2025}, [0, 1440]),
        ("LOA,ETA\n90,28/02 08:00\n90,01/03 08:00", {"year": 2024}, [0, 2880]),
        (
            "LOA,ETA\n90,1 Mar\n90,1 Jul\n90,1 Nov\n90,1 Mar",
            {"year": 2025},
            [1440 * d for d in (0, 122, 245, 365)],
        ),
        ("LOA,ETA\n90,30/12 08:00\n90,01/01 08:00\n90,02/01 08:00", {"since": "31 Dec"}, [0, 1440]),
        (
            "船名,全長,入港日時\nさくら,90,2025/01/13 08:00\n富士,90,2025/01/13 08:05".encode(
                "cp932"
            ),
            {"encoding": "cp932"},
            [0, 5],
        ),
        ("船长,进港时间\n90,08:00\n90,08:05".encode("gbk"), {"encoding": "gbk"}, [0, 5]),
    ],
)
def test_what_ports_write(tmp_path, content, options, expected):
    assert arrivals(saved(tmp_path, content), **options) == expected


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("LOA,ETA\n90,715\n90,1045", "--arrival-unit hhmm"),
        ("LOA,ETA\n90,7\n90,19", "--arrival-unit hours"),
        ("LOA,ETA,Pilot on board\n90,0,2025-01-13 08:00\n90,95,2025-01-13 09:00", "Pilot on board"),
        ("LOA,ETA\n90,28/02 23:00\n90,01/03 01:00", "--year"),
    ],
)
def test_a_doubtful_reading_is_refused(tmp_path, content, names):
    with pytest.raises(InputError, match=names):
        arrivals(saved(tmp_path, content))


def test_plain_minutes_need_no_flag(tmp_path):
    assert arrivals(saved(tmp_path, "LOA,ETA\n90,0\n90,20\n90,135")) == [0, 20, 135]


def ways_out(message):
    """Each choice that a refusal offers, as its flags. Flags side by side go together."""
    return [
        shlex.split(found[0])
        for found in re.finditer(f"{FLAG.pattern}(?: {FLAG.pattern})*", message)
    ]


@pytest.mark.parametrize(
    ("content", "flags", "blames", "first_way"),
    [
        (
            "LOA,Moored,Arrival hour\n90,2025-01-13 04:00,4\n90,2025-01-14 05:00,5",
            [],
            "'Arrival hour'",
            [0, 1500],
        ),
        (
            "LOA,Moored,Arrival hour\n90,2025-01-13,4\n90,2025-01-14,5",
            [],
            "'Arrival hour'",
            [0, 1500],
        ),
        ("LOA,Moored,ETA\n90,2025-01-13,04:00\n90,2025-01-14,05:00", [], "'Moored'", [0, 1500]),
        ("LOA,Arrival hour\n90,4\n90,5", [], "line 2", [240, 300]),
        ("LOA,Date,Time\n90,2025-01-13,4\n90,2025-01-13,5", [], "column 'Time'", [0, 60]),
        (
            "LOA,ETA\n300,2025-01-13 08:00\n900,2025-01-20 08:00",
            ["--to", "2025-01-14"],
            "line 3",
            [0],
        ),
        ("LOA,ETA\n90,soon\n90,0\n90,5", [], "line 2, column 'ETA'", [0, 5]),
        (
            "LOA,ETA\n90,08:00\n90,2025-01-13 08:00\n90,2025-01-13 09:00",
            [],
            "line 2, column 'ETA'",
            [0, 60],
        ),
        (
            "LOA,Date,Time\n90,2025-01-13,1902-01-01\n90,2025-01-13,08:00",
            [],
            "line 2, column 'Time'",
            [0],
        ),
        ("LOA,ETA\n90,13/1/2025\n90,14/1/2025\n90,1/15/2025", [], "line 4", [0, 1440]),
        ("LOA,ETA\n0,0\nbig,5\n90,7", [], "line 2, column 'LOA'", [7]),
        ("LOA,ETA\n90,-5\n90,0", [], "line 2", [0]),
        ("LOA,ETA\n87,5,0\n90,0", [], "line 2", [0]),
        ("Vessel,ETA\nA,0\nB,5", [], "The columns are Vessel, ETA", [0, 5]),
        ("Size,ETA\n120,0\n90,5", [], "no column for length", [0, 5]),
        ("LOA,Pilot boards\n90,2025-01-13 08:00\n90,2025-01-13 09:00", [], "Pilot boards", [0, 60]),
        (
            "LOA,ETA date,ETA time,ATA date,ATA time\n"
            "90,2025-01-13,08:00,2025-01-13,09:00\n90,2025-01-14,08:10,2025-01-15,09:00",
            [],
            "'ETA date' or",
            [0, 1450],
        ),
        ("LOA,ETA\n90,23:50\n90,00:10", [], "line 3", [0, 20]),
        ("LOA,ETA\n90,1/5/2025\n90,2/5/2025", [], "line 2", [0, 1440]),
        (
            "LOA,ETA,Where\n90,0,Oil jetty",
            ["--sailing", SAILING, "--station", "Base"],
            "no column for berth",
            [0],
        ),
        ("LOA,ETA,Berth\n90,0,Oil jetty", ["--sailing", SAILING], "Pilot station", [0]),
        (
            "LOA,ETA,Berth\n90,0,Oil jety\n90,5,Base",
            ["--sailing", SAILING, "--station", "Base"],
            "did you mean 'Oil jetty'",
            [5],
        ),
        ("LOA,ETA,Leaves\n90,08:00,11:00", ["--departures"], "no column for departure", [0, 180]),
    ],
)
def test_every_way_out_of_a_refusal_gives_a_schedule(tmp_path, content, flags, blames, first_way):
    given = [saved(tmp_path, content), "--fleet", FLEET, *flags]
    refused = run_command("convert", *given)
    assert (refused.exit_code, blames in refused.stderr) == (2, True)
    first, *others = ways_out(refused.stderr)
    ships = json.loads(run_command("convert", *given, *first).stdout)["ships"]
    assert [ship["arrival"] for ship in ships] == first_way
    for way in (first, *others):
        assert run_command("solve", *given, *way, "--method", "fcfs").exit_code == 0


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("tugs.csv", "Tug,Power\nAda,4000\nBo,\nCy,5000"),
        ("tugs.csv", "Tug,Power\nAda,4000\nBo,0\nCy,5000"),
        (
            "tugs.json",
            json.dumps(
                [
                    {"id": k, "name": n, "horsepower": p}
                    for k, (n, p) in enumerate([("Ada", 4000), ("Bo", 0), ("Cy", 5000)])
                ]
            ),
        ),
    ],
)
def test_a_tug_with_no_power_is_named_and_can_be_dropped(tmp_path, name, content):
    calls, fleet = saved(tmp_path, "LOA,ETA\n90,0"), saved(tmp_path, content, name)
    with pytest.raises(InputError, match=r"Bo.*--skip-incomplete"):
        read_instance(calls, fleet=fleet)
    assert [t.id for t in read_instance(calls, fleet=fleet, skip_incomplete=True).tugs] == [
        "Ada",
        "Cy",
    ]


def test_one_encoding_serves_the_fleet_and_spares_a_unicode_list(tmp_path):
    fleet = saved(tmp_path, "Tug,Power\n海港,4000".encode("gbk"), "tugs.csv")
    instance = read_instance(
        saved(tmp_path, "Ship,LOA,ETA\n长风,90,0"), fleet=fleet, encoding="gbk"
    )
    assert (instance.ships[0].id, instance.tugs[0].id) == ("长风", "海港")


def test_whole_visits_by_hand():
    instance = read_instance(VISITS, fleet=TUGS, **HARBOUR)
    assert f"{instance.epoch:%H:%M}" == "05:30"  # Ada's shift begins before the first arrival
    assert [(s.id, s.arrival, s.origin, s.destination, s.after) for s in instance.ships[:2]] == [
        ("Alba", 20, "Pilot station", "North quay", None),
        ("Alba out", 300, "North quay", "Pilot station", "Alba"),
    ]
    assert len(instance.ships) == 5
    assert [(t.base, t.roster, t.sailing_cost) for t in instance.tugs] == [
        ("Base", ((0, 750), (1440, 2190)), 3),  # the work may outlast a first shift
        ("Base", ((None, None),), 2),
        ("North quay", ((30, 330), (1470, 1770)), 2),
    ]
    plain = read_instance(VISITS, fleet=TUGS).tugs[0]
    assert (plain.base, plain.roster[0], plain.sailing_cost) == (None, (0, 750), 3)


@pytest.mark.parametrize(
    "table",
    [
        "Times\n\n;A;B\nB;0:07;-\nA;;0:05",
        "B,A,hours\n0.0833,0,A\n0,0.1167,B",
        "from,to,minutes\nA,B,5\nb,a,7",
        pd.DataFrame([[0, 5], [7, 0]], ["A", "B"], ["A", "B"]),
    ],
)
def test_forms_of_a_sailing_table(tmp_path, table):
    sailing = saved(tmp_path, table, "sailing.csv") if isinstance(table, str) else table
    found = read_instance(
        saved(tmp_path, "LOA,ETA,Quay\n90,0,B"), fleet=TABLE_2, sailing=sailing, station="A"
    )
    a, b = (found.places.index(x) for x in (found.ships[0].origin, found.ships[0].destination))
    assert (found.sailing[a][b], found.sailing[b][a]) == (5, 7)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("LOA,ETA,ETD\n90,22:00,01:00", [0, 180]),
        ("LOA,ETA,ETD\n90,10,200", [10, 200]),
        ("LOA,ETA,ETD\n90,1/2/2025 08:00,13/2/2025 08:00", [0, 12 * 1440]),
        ("LOA,ETA,ETD\n90,31/12 23:00,01/01 02:00", [0, 180]),
        ("LOA,ETA date,ETA time,ETD date,ETD time\n90,2025-01-13,0800,2025-01-14,0900", [0, 1500]),
    ],
)
def test_a_departure_is_read_with_its_arrival(tmp_path, content, expected):
    assert arrivals(saved(tmp_path, content), departures=True) == expected


def test_a_study_reads_whole_visits(tmp_path):
    entry = {"path": str(VISITS), "fleet": str(TUGS), **HARBOUR, "sailing": str(SAILING)}
    study = run_study(
        {"instances": [entry], "methods": ["fcfs"], "runs": 1, "reference": False},
        tmp_path,
        jobs=1,
        report=False,
    )
    assert study.instances["visits"] == read_instance(VISITS, fleet=TUGS, **HARBOUR)


PORTS = SHARED / "ports"
needs_ports = pytest.mark.skipif(not PORTS.is_dir(), reason="the ports' files are absent")


@needs_ports
@pytest.mark.parametrize(
    ("name", "refusal", "options", "expected"),
    [
        (
            "hour-beside-timestamp",
            "arrival=Berthing",
            {"columns": {"arrival": "Berthing"}},
            [0, 600, 3240],
        ),
        ("hhmm", "--arrival-unit", {"arrival_unit": "hhmm"}, [0, 90, 390]),
        (
            "feet-outside-window",
            "--length-unit ft",
            {"length_unit": "ft", "until": "2025-05-12"},
            [0, 60],
        ),
        ("date-time-weekday", None, {}, [0, 4290, 7200]),
        ("date-time-weekday", None, {"columns": {"arrival": "ARR_TIME"}}, [0, 4290, 7200]),
        ("one-unreadable-cell", "line 2", {"skip_incomplete": True}, [0, 30]),
        ("bad-time", "line 2, column 'ARR_TIME'", {"skip_incomplete": True}, [0]),
        *((name, None, {}, [0, 60]) for name in ("timestamp", "dash-before-time")),
        ("chinese-gbk", "--encoding gbk", {"encoding": "gbk"}, [0, 60]),
        ("french-entry", None, {}, [0, 1410]),
        ("portuguese-short", None, {}, [0, 2880]),
        ("no-year", None, {}, [0, 1500]),
    ],
)
def test_the_ports_small_files(name, refusal, options, expected):
    if refusal:
        with pytest.raises(InputError, match=refusal):
            arrivals(PORTS / f"{name}.csv", until=options.get("until"))
    assert arrivals(PORTS / f"{name}.csv", **options) == expected


@needs_ports
def test_the_ports_fleets_names_and_visits():
    def names(fleet, **options):
        return [
            t.id
            for t in read_instance(PORTS / "timestamp.csv", fleet=PORTS / fleet, **options).tugs
        ]

    assert names("fleet-blank.csv", skip_incomplete=True) == ["North", "South"]
    assert names("fleet-zero.json", skip_incomplete=True) == ["East", "South"]
    assert names("fleet-gbk.csv", encoding="gbk") == ["白晨", "海港"]
    assert (
        read_instance(PORTS / "chinese-gbk.csv", fleet=TABLE_2, encoding="gbk").ships[0].id
        == "远海一号"
    )
    options = HARBOUR | {"sailing": PORTS / "visits-sailing.csv"}
    visits = read_instance(PORTS / "visits.csv", fleet=PORTS / "visits-tugs.csv", **options)
    values = [
        solve(visits, "cpsat", objective=name).lower_bound
        for name in ("makespan", "waiting", "cost")
    ]
    assert values == [390, 59, 696]
