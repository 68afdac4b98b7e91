"""Units, clocks and columns of a port's files that must not be passed over."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

from workbench import InputError, Instance, Ship, Tug, read_instance
from workbench.files.contents.results import read_stated

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")
SAILING = "minutes,Sea,Q1\nSea,0,20\nQ1,20,0"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="list.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def times(text, epoch=None, **options):
    instance = Instance([Ship("A", 90, 0)], [Tug("X", 3000)], epoch=epoch)
    [job] = read_stated(instance, saved(text), **options)
    return job["start"], job["end"]


@pytest.mark.parametrize("header", ["Unit", "Units", "Power unit"])
def test_a_column_of_units_is_honoured(header):
    fleet = saved(f"Tug,Power,{header}\nAda,1000,kW\nBo,4000,PS", "tugs.csv")
    instance = read_instance(saved("LOA,Unit,ETA\n100,ft,0\n90,m,5"), fleet=fleet)
    assert [ship.length for ship in instance.ships] == [30.48, 90]
    assert [tug.horsepower for tug in instance.tugs] == [1360, 4000]


def test_a_titles_unit_is_offered():
    for title, flag in (("Times in hours", "arrival-unit hours"), ("In feet", "length-unit ft")):
        with pytest.raises(InputError, match=flag):
            read_instance(saved(f"{title}\nLOA,ETA\n90,0\n90,30"), fleet="4000")
    with pytest.raises(InputError, match="--schedule-unit seconds"):
        times("Times in seconds\nship,tugs,start\nA,X,600")


def test_an_end_with_no_unit_has_the_starts():
    assert times("ship,tugs,start (s),end\nA,X,600,3000") == (10, 50)


def test_a_zone_in_a_header_is_honoured_or_refused():
    epoch = datetime.fromisoformat("2026-05-02T06:00Z")
    assert times("ship,tugs,Start (UTC+2)\nA,X,08:10", epoch) == (10, 50)
    row = "\n08:00,08:10,08:45,Ada"
    for zones in (("UTC", "CET", "CET"), ("UTC+1", "LT", "LT")):
        with pytest.raises(InputError, match="different clocks"):
            read_instance(saved("ETA ({}),Start ({}),End ({}),Tugs".format(*zones) + row))
    for zones, minutes in ((("LT", "CET", "CET"), 35), (("UTC+1", "UTC+1", "UTC+00:00"), 95)):
        instance = read_instance(saved("ETA ({}),Start ({}),End ({}),Tugs".format(*zones) + row))
        assert instance.needs[0].duration == minutes


@pytest.mark.parametrize(
    ("header", "row", "offer"),
    [
        ("From,To,ETA,Time taken", "Sea,Q1,08:00,35", "duration=Time taken"),
        ("From,To,ETA,Duration", "Sea,Q1,08:00,35'", "duration=Duration"),
        ("Orig,Berth,ETA", "Q1,Sea,08:00", "from=Orig"),
    ],
)
def test_an_unused_column_is_offered_for_what_is_assumed(header, row, offer):
    sailing = saved(SAILING, "sailing.csv")
    with pytest.raises(InputError, match=offer):
        read_instance(
            saved(f"LOA,{header}\n90,{row}"), fleet="4000", sailing=sailing, station="Sea"
        )


def test_a_column_that_may_be_the_planned_time_is_asked_about():
    log = saved("LOA,Called for,Start,Done,Tugs\n90,09:00,09:00,09:40,T1\n90,09:00,09:40,10:20,T1")

    def arrivals(**columns):
        found = read_instance(log, fleet="4000", columns={"end": "Done", **columns})
        return [ship.arrival for ship in found.ships]

    with pytest.raises(InputError, match=r'--column "arrival=Called for" or .*arrival=Start'):
        arrivals()
    assert (arrivals(arrival="Called for"), arrivals(arrival="Start")) == ([0, 0], [0, 40])


@pytest.mark.parametrize(
    ("header", "offer"),
    [
        ("Pickup,Dropoff", "from=Pickup --column to=Dropoff"),
        ("From,Dropoff", "to=Dropoff"),
        ("Pickup,To", "from=Pickup"),
    ],
)
def test_columns_of_places_are_offered_as_a_route(header, offer):
    sailing = saved(SAILING, "sailing.csv")
    with pytest.raises(InputError, match=offer):
        read_instance(saved(f"LOA,ETA,{header}\n90,0,Sea,Q1"), fleet="4000", sailing=sailing)


def fleet_of(text):
    calls, sailing = saved("LOA,ETA,From,To\n90,08:00,Sea,Q1"), saved(SAILING, "sailing.csv")
    return read_instance(calls, fleet=saved(text, "tugs.csv"), sailing=sailing).tugs


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Who,Power,Shift\nAda,4000,6-12\nAda,4000,9-18", "tug=Who"),
        ("Tug,Power,Remark\nAda,4000,ok\nBo,4000,Dry dock", "in_service=Remark"),
        ("Tug,Power,Status\nAda,4000,ok\nBo,4000,Yard", "line 3.*'Yard' in service"),
        ("Tug,Power,Shift start,Hours\nAda,4000,06:00,12", "shifts have no end"),
    ],
)
def test_an_unused_column_that_could_limit_the_fleet_is_a_doubt(text, said):
    with pytest.raises(InputError, match=said):
        fleet_of(text)


def test_a_shift_may_have_its_name():
    [tug] = fleet_of("Tug,Power,Shift\nAda,4000,Day (06:00-18:00)")
    assert (tug.available_from, tug.available_until) == (0, 720)


def test_one_workbook_may_hold_the_jobs_the_fleet_and_a_crossed_out_square():
    texts = (
        "LOA,ETA,From,To,Duration (min),Tugs\n90,0,Sea,Q1,35,Ada+Bo",
        "Tug,Power\nAda,4000\nBo,4000",
        SAILING.replace(",0", ",x"),
    )
    with pd.ExcelWriter("port.xlsx") as book:
        for number, text in enumerate(texts):
            pd.read_csv(saved(text)).to_excel(book, sheet_name=f"Sheet{number}", index=False)
    instance = read_instance("port.xlsx", fleet="port.xlsx", sailing="port.xlsx")
    assert instance.sailing == ((0, 20), (20, 0))
    assert instance.needs[0].tugs == 2


def test_a_blank_length_that_would_lift_a_need_is_a_doubt():
    jobs = saved("LOA,ETA,Start,End,Tugs\n90,08:00,08:00,08:40,Ada\n,09:00,09:00,09:30,Ada")
    with pytest.raises(InputError, match=r"line 3.*--default-length"):
        read_instance(jobs)
    assert read_instance(jobs, default_length=90).needs[1].horsepower == 2600
