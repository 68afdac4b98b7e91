"""Rosters, daily shifts, serial numbers, and the units of fleets and rules."""

import re
from datetime import datetime
from pathlib import Path

import pytest

from models.problem.members import Tug
from workbench import InputError, read_instance, solve
from workbench.files.cells.options import Options
from workbench.files.cells.reading import reading_with
from workbench.files.contents.fleets import open_fleet
from workbench.files.contents.rules import read_rules
from workbench.files.contents.shifts import Port
from workbench.files.values.clock import Clock

JOBS = Path(__file__).parents[4] / "shared" / "ports" / "jobs"
MIDNIGHT = datetime(2026, 5, 2)


@pytest.fixture
def saved(tmp_path, caplog):

    def saved(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return saved


@pytest.fixture
def read(saved):
    def read(text, hours=10, epoch=MIDNIGHT, **options):
        port = Port(Clock(epoch), None, [(hours * 60 - 1, 1, 1)])
        with reading_with(Options(**options)) as reading:
            tugs, _ = open_fleet(saved(text), reading).tugs(port)
        return tugs

    return read


def shifts(tugs):
    """In hours."""
    return [(tug.id, begin / 60, end / 60) for tug in tugs for begin, end in tug.roster]


@pytest.mark.parametrize(
    "text",
    [
        "Tug,Power,Shift\nAda,4000,00:00-08:00\nADA,4000,05:00-20:00",
        "Schlepper;Leistung;Beginn;Ende\nAda;4000;08:00;20:00\nAdá;4000;00:00;08:00",
        "No,Name,HP,Qty,Shift\n1,Ada,4000,1,00:00-20:00\n2,Ada,4000,1,05:00-06:00",
        "Tug,Power,Date,Shift\nAda,4000,2026-04-20,06:00-09:00\nAda,4000,2026-05-02,00:00-20:00",
    ],
)
def test_rows_with_one_name_are_one_tug(read, text):
    assert shifts(read(text)) == [("Ada", 0, 20)]


@pytest.mark.parametrize(
    "text",
    [
        "Tug,Power,Date,Shift\nAda,4000,2026-05-03,22:00-06:00\nAda,4000,2026-05-02,06:00-09:00",
        "Tug,Power,From,To\nAda,4000,2026-05-02 06:00,09:00\nAda,4000,2026-05-03 22:00,06:00",
    ],
)
def test_shifts_that_lie_apart_are_the_roster_of_one_tug(read, text):
    assert shifts(read(text, hours=40)) == [("Ada", 6, 9), ("Ada", 46, 54)]
    assert len(read(text, hours=40)) == 1


def test_a_name_twice_with_no_shifts_is_a_doubt_and_a_class_is_several(read):
    twice = "ID,Name,Power\n7,Ada,4000\n9,Ada,4000"
    with pytest.raises(InputError, match=r"'Ada' one tug.*tug=ID.*--duplicates drop"):
        read(twice)
    assert (len(read(twice, duplicates="drop")), len(read(twice, columns={"tug": "ID"}))) == (1, 2)
    assert len(read("Tug,Power,Count\nASD,4000,2\nASD,3200,1")) == 3
    assert len(read("Tug,Power,Count\nASD,4000,1\nASD,3200,1")) == 2
    assert len(read("Type,Power\nASD,4000\nASD,4000")) == 2
    assert len(read("Tug,Power\nASD,4000\nASD,3000", columns={"tug": "none"})) == 2


def test_daily_shifts_by_day_and_by_night(read):
    text = "Tug,Power,Shift\nAda,4000,06:00-18:00\nBo,4000,18:00-06:00"
    assert shifts(read(text, hours=32)) == [  # from 18:00 the day before
        ("Ada", 12, 24),
        ("Ada", 36, 48),
        ("Bo", 0, 12),
        ("Bo", 24, 36),
        ("Bo", 48, 60),
    ]
    assert len(read(text.replace("Bo", "Ada"), hours=9000)) == 1
    assert [len(tug.shifts) for tug in read(text, hours=9000)] == [376, 377]
    assert shifts(read(text, hours=32, daily_shifts=False)) == [("Ada", 12, 24), ("Bo", 0, 12)]


def test_shifts_go_on_until_a_backlog_is_cleared(tmp_path, saved):
    (tmp_path / "calls.csv").write_text("LOA,ETA\n" + "90,2026-05-02 08:00\n" * 30)
    fleet = saved("Tug,Power,Shift\nAda,4000,08:00-14:00")
    result = solve(read_instance(tmp_path / "calls.csv", fleet=fleet), "fcfs")
    assert result.makespan == 3 * 1440 + 3 * 40  # nine ships a day


def test_daily_shifts_keep_their_hours_when_the_clocks_change(tmp_path, saved):
    (tmp_path / "calls.csv").write_text("LOA,ETA\n90,2026-03-28 06:00\n90,2026-03-29 06:00")
    fleet = saved("Tug,Power,Shift\nAda,4000,06:00-18:00")
    instance = read_instance(tmp_path / "calls.csv", fleet=fleet, timezone="Europe/Berlin")
    assert shifts(instance.tugs) == [("Ada", 0, 12), ("Ada", 23, 35)]


@pytest.mark.parametrize(
    ("text", "tugs"),
    [
        ("Number,Name,HP\n1,Ada,4000\n2,Bo,5000\n3,Cy,4200", 3),
        ("Name,HP,Number\nAda,4000,1\nCy,4200,3\nBo,5000,2", None),
        ("Number,Name,HP\n7,Ada,4000\n12,Bo,5000\n15,Cy,4200", None),
        ("Number,Name,HP\n1,Ada,4000\n2,Bo,5000", None),
        ("Number,HP\n31,4000\n24,5000", None),
        ("Aantal,Naam,PK\n1,Ada,4000\n2,Bo,5000\n3,Cy,4200", 6),
        ("Number,Name,HP\n7,Ada,4000\n3,Bo,5000\n12,Cy,4200", None),
        ("Name,HP,Number\nASD,4000,1\nVoith,5000,2\nTwin,4200,3", None),
        ("Power,Tugs\n2600,2\n4000,3", None),
        ("Name,PS,Tugs\nA,4000,2\nB,5000,3", None),
        ("Tugs,PS\n1,4000\n2,5000\n3,4200", None),
        ("Type,HP,Number\nASD,4000,2\nVoith,5000,4", 6),
        ("Power,Quantity\n2600,1\n3200,2\n4000,3", 6),
    ],
)
def test_serial_numbers_are_no_counts(read, text, tugs):
    if tugs:
        assert len(read(text)) == tugs
    else:
        with pytest.raises(InputError, match="count tugs, or number them"):
            read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Tug,Power (MW),Working cost (per hour),Shift end (s)\nA,2.942,120,7200",
        "Power in kW\nTug,Power,Working cost per day,Shift end (h)\nA,2942,2880,2",
        "Tug,Power,Working cost,Shift end\n,(kW),(EUR/h),(days)\nA,2942,120,0.08333",
        "Tug,Power,Working cost,Shift end\nA,2942 kW,2,2 h",
    ],
)
def test_a_fleets_units_are_honoured(read, text):
    assert read(text, epoch=None) == (Tug("A", 4000, available_until=120, working_cost=2),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Tug,Power\nAda,4000\nAda,3200", "has 'Ada' 3200 or 4000 PS?"),
        ("Tug,Power,Working cost\nAda,4000,1\nAda,4000,2", "differ in working cost"),
        ("Tug,Power (t)\nAda,60", "Bollard pull is not converted"),
        ("Tug,Power\n,(kN)\nAda,600", "Bollard pull is not converted"),
        ("Tug,Power,Sailing cost per nm\nAda,4000,9", "Give rates per"),
        ("Tug,Power,Shift start (min)\nAda,4000,600", "cannot read '600'"),
        (
            "Tug,Power,Day,Shift\nA,4000,Mon,06:00-09:00\nA,4000,Tue,06:00-09:00",
            "cannot read 'Mon'",
        ),
        ("No,IMO,Power\n1,9123456,4000\n2,9123456,4000", "'No' or 'IMO'"),
        ("Tug,Power,Date,Shift\nA,4000,2026-05-02,6-9\nA,4000,2026-05-03,-", "Is it off duty"),
    ],
)
def test_a_fleet_with_two_readings_is_refused(read, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("No,IMO,PS\n1,9123456,4000\n2,9123457,5000", ["1", "2"]),
        ("Tug,PS\n109.0,4000\n110.0,5000", ["109", "110"]),
        ("Tug,PS,Status\nA,4000,Active\nB,4000,Dry dock\nC,4000,", ["A", "C"]),
        ("Tug,PS,Available\nA,4000,no\nB,4000,yes", ["B"]),
    ],
)
def test_which_tugs_there_are(read, text, names):
    assert [tug.id for tug in read(text)] == names


@pytest.mark.parametrize("dates", [("2011-03-01", "2015-06-01"), (2011, 2015)])
def test_the_date_of_a_tug_is_not_that_of_its_shift(read, dates):
    text = "Tug,Power,Date,Shift\nA,4000,{},06:00-18:00\nB,4000,{},06:00-18:00".format(*dates)
    with pytest.raises(InputError, match=r"none of the list's days.*shift_date=none"):
        read(text)
    tugs = read(text, columns={"shift_date": "none"})
    assert shifts(tugs) == [("A", 6, 18), ("B", 6, 18)]


@pytest.mark.parametrize(
    "shift", ["6-18", "6am-6pm", "6h - 18h", "06:00 bis 18:00", "06.00-18.00", "06:00~18:00"]
)
def test_the_forms_of_a_shift(read, shift):
    assert shifts(read(f"Tug,Power,Shift\nA,4000,{shift}")) == [("A", 6, 18)]


def test_shifts_in_hours_in_days_and_round_the_clock(read):
    assert shifts(read("Tug,Power,From (h),To (h)\nA,4000,6,18")) == [("A", 6, 18)]
    assert shifts(read("Tug,Power,Shift\nA,4000,2026-05-02 - 2026-05-03")) == [("A", 0, 24)]
    assert read("Tug,Power,Shift\nA,4000,24/7") == (Tug("A", 4000),)


def test_a_roster_with_days_off_and_the_power_given_once(read, caplog):
    text = "Tug,Power,Date,Shift\nA,4000,2026-05-02,off\nA,,2026-05-03,24h"
    assert shifts(read(text, hours=40)) == [("A", 24, 48)]
    assert "line 2 (off duty)" in caplog.text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Tug,Power,Mornings\nA,4000,0600-1800", {"shift": "Mornings"}),
        (
            "Tug,Power,Aan,Af\nA,4000,06:00,18:00",
            {"available_from": "Aan", "available_until": "Af"},
        ),
    ],
)
def test_shifts_under_unknown_headers_are_pointed_out(read, text, columns):
    flags = " ".join(f"--column {role}={name}" for role, name in columns.items())
    with pytest.raises(InputError, match=flags):
        read(text)
    assert shifts(read(text, columns=columns)) == [("A", 6, 18)]


def test_what_a_fleet_assumes_and_leaves_is_said(read, caplog):
    read("Tug,Power,Count,Built,Working cost\nAda,4000,1,1999,2\nBo,3000,0,2004,2")
    for note in ("taken as PS", "a rate per minute", "not used: 'Built'", "out line 3"):
        assert note in caplog.text


def test_the_units_of_rules(saved, caplog):
    def minutes(header, value, title=""):
        text = f"{title}\nmax_length,Min power,tugs,{header},Remark\n,2600,1,{value},x"
        return read_rules(saved(text)).to_list()[0]["duration"]

    assert minutes("duration (s)", 1800) == minutes("Dauer (Std.)", 0.5) == 30
    assert minutes("duration", 0.5, "Times in hours") == minutes("duration", 30) == 30
    for note in ("taken as minutes", "not used: 'Remark'"):
        assert note in caplog.text
    with pytest.raises(InputError, match="not one of the units"):
        minutes("duration (weeks)", 1)
    with pytest.raises(InputError, match="not one of the units"):
        read_rules(saved("length (yd),power,tugs,duration\n90,2600,1,30"))


@pytest.mark.skipif(not JOBS.exists(), reason="needs ../shared")
def test_the_shared_fleets():
    def visits(calls, fleet, **options):
        places = {"sailing": JOBS / "sailing.csv", "station": "Sea"}
        return read_instance(JOBS / calls, fleet=JOBS / fleet, **places, **options)

    with pytest.raises(InputError, match="Alba"):
        visits("one-call.csv", "roster.csv")
    assert solve(visits("two-days.csv", "daily-shift.csv"), "fcfs", objective="waiting").value == 0
    assert [tug.id for tug in visits("calls.csv", "fleet-number.csv").tugs] == ["Ada", "Bo", "Cy"]
