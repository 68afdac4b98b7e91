"""Schedules as tables: what `check` reads, asks and says."""

import logging
import random
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import workbench
from models.problem.checker import checked_terms
from models.problem.schedule import schedule_from_list
from tests.support import SHARED, run_command
from workbench import InputError, Instance, Ship, Tug
from workbench.cli.runs import write_schedule
from workbench.files.contents.results import read_stated

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NIGHT = Instance(
    [
        Ship("Alba", None, 0, tugs=2, horsepower=0, duration=40),
        Ship("Brio", None, 30, tugs=1, horsepower=0, duration=30),
    ],
    [Tug(name, 3000) for name in "XYZ"],
    epoch=datetime(2026, 5, 2, 23, 40),
)
RIGHT = [("Alba", ["X", "Y"], 5, 45), ("Brio", ["Z"], 30, 60)]
PLAIN = "ship,tugs,start,end\nAlba,X + Y,23:45,00:25\nBrio,Z,00:10,00:40"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, instance=NIGHT, **options):
    Path("s.csv").write_text(text, encoding="utf-8")
    return [tuple(job.values()) for job in read_stated(instance, "s.csv", **options)]


def timed(*times, header="start,end"):
    return "ship,tugs,{}\nAlba,X+Y,{}\nBrio,Z,{}".format(header, *times)


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
def test_a_ports_actual_schedule_gets_its_fault_and_its_terms():
    files = [SHARED / "ports/jobs" / name for name in ("harbour.json", "actual.csv")]
    done = run_command("check", *files)
    assert (done.exit_code, "B starts 10 minutes before it is ready" in done.stdout) == (1, True)
    assert "makespan 50, waiting 5, delay 5, fuel 110, tugs 3" in done.stdout


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        *(PLAIN.replace("X + Y", f'"X{sign}Y"') for sign in (",", "; ", "/", " & ", " and ", " ")),
        *(PLAIN.replace(" + ", word) for word in (" et ", " und ", " y ", "、")),
        PLAIN.lower().replace(",", "\t"),
        f"Jobs of 2 May\n\n{PLAIN}\nTotal,,,",
        "Vessel,Tug 1,Tug 2,Tug 3,Start\nAlba,X,Y,,23:45\nBrio,Z,-,,00:10",
        "Vessel,Tugs,Tug1,Tug2,Start\nAlba,2,X,Y,23:45\nBrio,1,,Z,00:10",
        "Tug,Vessel,From,To\nX,Alba,23:45,00:25\nZ,Brio,00:10,00:40\nY,Alba,23:45,00:25",
        "No,Vessel,From,To,Team,Start\n1,Alba,Sea,Q1,X/Y,23:45\n2,Brio,Q1,Sea,Z,00:10",
        timed("5,45", "30,"),
        timed("300,2700", "1800,3600", header="start (s),end (s)"),
        timed("5,0:40", "30,0:30", header="start (min),duration"),
        timed("23:45,2400", "00:10,1800", header="start,duration (seconds)"),
        timed("23:45,00:25 +1d", "00:10 +1d,00:40 +1d"),
        timed("2026-05-02 23:44:40,2026-05-03 00:25:10", "2026-05-03T00:10,"),
        timed("02/05/2026 23:45,03/05/2026 00:25", "03/05/2026 00:10,00:40"),
        timed("5/2/26 11:45 PM,5/3/26 12:25 AM", "5/3/26 12:10 AM,"),
        timed("46144.9895833,46145.0173611", "46145.0069444,"),
        timed("2 May 23:45,", "3 May 00:10,"),
        timed("2026-05-02,23:45,00:25", "2026-05-03,00:10,00:40", header="date,start,end"),
        timed("02.05.2026,23:45", "03.05.2026,00:10", header="Start date,Start time"),
    ],
)
def test_one_schedule_in_many_forms(text):
    assert read(text) == RIGHT


def test_times_follow_the_instances_clock():
    dated = timed("2026-05-02 23:45,2026-05-03 00:25", "2026-05-03 00:10,")
    for epoch in ("1900-01-01T23:40", "1905-05-02T23:40", "2026-05-02T23:40+02:00"):
        assert read(dated, replace(NIGHT, epoch=datetime.fromisoformat(epoch))) == RIGHT
    zoned = replace(NIGHT, epoch=datetime.fromisoformat("2026-05-02T23:40+02:00"))
    assert read(timed("2026-05-02T21:45Z,", "2026-05-02 23:10+01:00,"), zoned) == RIGHT
    assert read(timed("21:45", "22:10", header="Start (UTC)"), zoned) == RIGHT
    in_utc = timed("2026-05-02T21:45Z,", "2026-05-02T22:10Z,")
    with pytest.raises(InputError, match="--timezone"):
        read(in_utc)
    assert read(in_utc, timezone="Europe/Berlin") == RIGHT
    with pytest.raises(InputError, match="count plain minutes"):
        read(PLAIN, replace(NIGHT, epoch=None))


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        (
            timed("23:40,23:45", "00:05,00:10", header="Planned start,Actual start"),
            '--schedule-column "start=Actual start"',
            {"columns": {"start": "Actual start"}},
        ),
        (
            "ship,Tugs ordered,Tugs used,start\nAlba,X+Z,X+Y,23:45\nBrio,Y,Z,00:10",
            '--schedule-column "tugs=Tugs used"',
            {"columns": {"tugs": "Tugs used"}},
        ),
        (
            "ship,Bow,Stern,start\nAlba,X,Y,23:45\nBrio,Z,,00:10",
            "--schedule-column tugs=Bow",
            {"columns": {"tugs": "Bow+Stern"}},
        ),
        (PLAIN.replace("ship", "Client"), "name=Client", {"columns": {"ship": "Client"}}),
        (timed("2345,0025", "0010,0040"), "--schedule-unit hhmm", {"unit": "hhmm"}),
        (timed("5", "30", header="start (ticks)"), "--schedule-unit", {"unit": "minutes"}),
    ],
)
def test_a_doubt_is_a_question_that_its_flag_settles(text, question, answer):
    with pytest.raises(InputError, match=question):
        read(text)
    assert read(text, **answer) == RIGHT


def test_what_is_assumed_or_passed_over_is_said(caplog):
    with caplog.at_level(logging.INFO, "tugbench"):
        read(timed("5,Lee", "30,Kim", header="start,pilot") + "\nTotal,,,")
    for note in ("taken as minutes", "not used: 'pilot'", "line 4", "with no end"):
        assert note in caplog.text


def test_a_cancelled_job_is_left_out_with_a_note(caplog):
    assert read(f"{PLAIN}\nCedar,,cancelled,") == RIGHT
    assert "line 4 (cancelled" in caplog.text


def test_a_team_with_two_readings_is_refused_and_a_list_settles_it():
    instance = replace(NIGHT, tugs=[*NIGHT.tugs, Tug("X + Y", 3000)])
    with pytest.raises(InputError, match=r"line 2, column 'tugs': .* could be two teams"):
        read(PLAIN, instance)
    assert read(PLAIN.replace("X + Y", '"[""X"", ""Y""]"'), instance) == RIGHT


def test_a_job_is_no_total_whatever_its_names():
    instance = Instance([Ship("Total", 90, 0), Ship("2", 90, 0)], [Tug("Total", 3000)])
    rows = ["Total,Total,0", "2,Total,40"]
    for order in (rows, rows[::-1]):
        assert len(read("\n".join(["ship,tugs,start", *order]), instance)) == 2


def test_a_repeated_name_means_the_vessels_calls_in_order_of_time():
    ships = [Ship("Cedar", 90, 300), Ship("Cedar (2)", 90, 0), Ship("Cedar (3)", 90, 600)]
    jobs = read("ship,tug,start\nCedar,X,600\nCedar,X,0\nCedar,X,300", Instance(ships, NIGHT.tugs))
    assert [job[0] for job in jobs] == ["Cedar (3)", "Cedar (2)", "Cedar"]


def test_frames_workbooks_and_first_schedules():
    result = workbench.solve(NIGHT, "fcfs")
    result.to_frame().to_csv("frame.csv")
    assert workbench.check(NIGHT, result.to_frame()) == workbench.check(NIGHT, "frame.csv") == []
    frame = pd.DataFrame(RIGHT, columns=["ship", "tugs", "start", "end"])
    frame["start"] = [NIGHT.epoch + pd.Timedelta(minutes=minute) for minute in frame["start"]]
    frame = frame.drop(columns="end").explode("tugs")
    with pd.ExcelWriter("book.xlsx") as book:
        frame.iloc[1:].to_excel(book, sheet_name="Plan", index=False)
        frame.to_excel(book, sheet_name="Actual", index=False)
    assert workbench.check(NIGHT, "book.xlsx", options={"sheet": "Actual"}) == []
    workbench.write_instance(NIGHT, "night.json")
    assert "--schedule-sheet Actual" in run_command("check", "night.json", "book.xlsx").stderr
    flags = ("book.xlsx", "--schedule-sheet", "Actual")
    assert run_command("check", "night.json", *flags).exit_code == 0
    solve = ("solve", "night.json", "--method", "local-search", "--evaluations", 5, "--start")
    assert run_command(*solve, *flags).exit_code == 0


NAMES = [
    *("A", "B", "A + B", "A+B", "a", " A", "A  B", "A B", "B, A", 'say "so"', "'quoted", "'=1"),
    *("=SUM(1)", "-", "+", "007", "7", "1", "2", "1.0", "Total", "NA", "none", "A/B", "A (2)"),
    *("A out", "ship", "tugs", '["A"]', "```", "Ærø & Søn", "拖轮", "x\ny", "x;y", "A (shift 1)"),
]
EPOCHS = [
    *(None, "2026-12-31T22:40", "2026-05-02T06:00:30", "2026-03-04T23:00-03:30"),
    *("1900-01-01T23:10", "1900-01-01T05:00+01:00", "1905-12-31T20:00", "1908-02-28T22:00"),
    "1905-03-04T06:00+02:00",
]


@pytest.mark.parametrize("seed", range(6))
def test_any_csv_that_we_write_passes_the_check_with_the_same_terms(seed):
    draw = random.Random(seed)
    for epoch in EPOCHS:
        instance = (
            workbench.generate_harbour(6, 5, seed=draw.randrange(1000))
            if draw.random() < 0.5
            else workbench.generate(6, "4000x5", seed=draw.randrange(1000))
        )
        names = dict(zip((s.id for s in instance.ships), draw.sample(NAMES, 6), strict=True))
        spread, lead = draw.choice([1, 1, 40]), draw.choice([0, 0, 30_000])
        ships = [
            replace(s, id=names[s.id], after=names.get(s.after), latest_start=None)
            for s in instance.ships
        ]
        ships = [replace(ship, arrival=lead + spread * ship.arrival) for ship in ships]
        tugs = [
            replace(tug, id=name, available_until=None)
            for tug, name in zip(instance.tugs, draw.sample(NAMES, 5), strict=True)
        ]
        instance = replace(
            instance, ships=ships, tugs=tugs, epoch=epoch and datetime.fromisoformat(epoch)
        )
        result = workbench.solve(instance, "fcfs", objective=draw.choice(["makespan", "cost"]))
        write_schedule(instance, result, None, Path("ours.csv"), None, None)
        back = schedule_from_list(read_stated(instance, "ours.csv"))
        assert set(back) == set(result.schedule), Path("ours.csv").read_text(encoding="utf-8")
        assert workbench.check(instance, "ours.csv") == []
        assert checked_terms(instance, back) == checked_terms(instance, result.schedule)


@pytest.mark.parametrize(("start", "minute"), [("16:40", -420), ("11:40", 720), ("11:41", -719)])
def test_a_start_with_no_date_is_the_nearest_such_time_as_in_a_log(start, minute):
    assert read(timed(start, "00:10", header="start"))[0][2] == minute


def test_a_column_of_places_is_no_start():
    text = timed("Sea,Quay,23:45", "Quay,Sea,00:10", header="From,To,Time")
    with pytest.raises(InputError, match="Add --schedule-column start=Time"):
        read(text)
