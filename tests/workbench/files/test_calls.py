import re
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

from tests.support import SHARED, TABLE_2, run_command
from workbench import InputError, read_instance, solve, write_instance
from workbench.files.cells import text

PLAIN = "vessel,length,arrival\nÉtoile,87.5,0\nBirch,245,5\n"
SHIPS = [("Étoile", 87.5, 0), ("Birch", 245, 5)]
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "calls.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(path, fleet=TABLE_2, **options)

    return read


def ships(instance):
    return [(ship.id, ship.length, ship.arrival) for ship in instance.ships]


def arriving(*times, header="ETA"):
    return "\n".join([f"LOA;{header}", *(f"90;{each}" for each in times)])


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ", ").replace("É", "E\u0301"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Arrivals, March\n,,\n" + PLAIN.replace("\nB", "\n\n,,\nB") + "Total,332.5,5\n",
        "Ship Name,IMO,Length Overall (m),Arrival [min],Arrival "
        "draft\nÉtoile,1,87.5,0,9\nBirch,2,245 m,5,8",
        "ETA,LOA,LOA,x,x,NAME\n0,87.5,87.5,1,2,Étoile\n5,245,245,1,2,Birch",
        "Schiff;Länge;Ankunft\n;ft;h\nÉtoile;287,07;0\nBirch;803,8;0,083",
        "Nombre del buque|Eslora|Llegada\nÉtoile|87.5|0\nBirch|２４５|5e0",
        "船名,船长,到港时间\nÉtoile,87.500,0\nBirch,245.000,5",
    ],
)
def test_one_list_saved_in_many_ways(read, content):
    assert ships(read(content)) == SHIPS


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-03-31T23:50", "2024-04-01 00:05:00"),
        ("31/03/2024 23:50", "1/4/2024 0:05"),
        ("3/31/24 11:50 PM", "4/1/24 12:05 a.m."),
        ("31.03.2024 23.50", "01.04.2024 00.05"),
        ("31-Mar-24 2350", "01-APR-24 0005 hrs"),
        ("Sunday, March 31st, 2024 at 11:50pm", "Mon Apr 1 2024 12:05am"),
        ("31 de março de 2024 23h50", "1 avril 2024 00h05"),
        ("2024年3月31日 23:50", "2024/04/01 00:05"),
        ("202403312350", "20240401T000500"),
        ("2024-03-31T23:50+02:00", "2024-03-31T22:05Z"),
        ("2024-03-31 23:49:30", "2024-04-01 00:05:29.9"),
        ("45382.99306", "45383.00347"),
    ],
)
def test_spellings_of_a_time(read, first, second):
    instance = read(arriving(second, first))
    assert [ship.arrival for ship in instance.ships] == [15, 0]
    assert instance.epoch.replace(tzinfo=None) == datetime(2024, 3, 31, 23, 50)


@pytest.mark.parametrize(
    "content",
    [
        "LOA,Date,Time\n90,2024-03-31,23:50\n90,2024-04-01,00:05",
        "LOA,ETA date,ETA time,ETD date,ETD time\n90,2024-03-31,2350,,\n90,2024-04-01,0005,,",
        "LOA,Date,ETA\n90,2024-03-31,23:50\n90,2024-04-01,00:05",
        "LOA,Date,ETA\n90,2024-03-31,2350\n90,2024-04-01,0005",
        "LOA,ETA,Time\n90,2024-03-31 00:00,23:50\n90,2024-04-01 00:00,00:05",
    ],
)
def test_date_and_time_in_two_columns(read, content):
    assert [ship.arrival for ship in read(content).ships] == [0, 15]


@pytest.mark.parametrize(
    ("content", "cause", "options", "arrivals"),
    [
        ("LOA,ETA,ATA\n90,1,2", "'ETA' or 'ATA'", {"columns": {"arrival": "ata"}}, [2]),
        ("LOA,ETA,ETA\n90,1,2", '--column "arrival=#2"', {"columns": {"arrival": "#3"}}, [2]),
        ("lenght,ETA\n90,1", "--column length=lenght", {"columns": {"length": "lenght"}}, [1]),
        (
            "LOA,ETA\n300,0\n804,5",
            "line 3 (such as 804). Add --length-unit ft",
            {"length_unit": "ft"},
            [0, 5],
        ),
        ("LOA,ETA\n90,0\n90,\n", "line 3, column 'ETA'", {"skip_incomplete": True}, [0]),
        ("LOA,ETA\nn/a,0\n90,5\n", "--skip-incomplete", {"skip_incomplete": True}, [5]),
        (
            arriving("1/5/2023", "2/5/2023"),
            "--day-first or --month-first",
            {"day_first": True},
            [0, 1440],
        ),
        (arriving("1/5/2023", "2/5/2023"), "column 'ETA'", {"day_first": False}, [0, 31 * 1440]),
        (arriving("23:50", "00:05"), "--midnight", {"midnight": "next-day"}, [0, 15]),
        (arriving("23:50", "00:05"), "line 3", {"midnight": "same-day"}, [1425, 0]),
        (arriving("0850", "0905"), "--arrival-unit hhmm", {"arrival_unit": "hhmm"}, [0, 15]),
        (arriving("8.50", "9.05"), "--arrival-unit hhmm", {"arrival_unit": "hhmm"}, [0, 15]),
        (arriving(45382, 45383), "spreadsheet", {"arrival_unit": "spreadsheet"}, [0, 1440]),
        (arriving(1700000040, 1700000640), "unix", {"arrival_unit": "unix"}, [0, 10]),
        (arriving(0, "1,440"), "--decimal", {"decimal": "point"}, [0, 1440]),
    ],
)
def test_what_has_two_readings_is_refused_until_a_flag_settles_it(
    read, content, cause, options, arrivals
):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(content)
    assert [ship.arrival for ship in read(content, **options).ships] == arrivals


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("vessel,LOA,ETA\nA,87,5,0", "line 2: 4 cells under a header of 3"),
        ('vessel,LOA,ETA\n"A,87,0\nB,90,5\nC",91,6', "line 2: a quote"),
        ("LOA,ETA\n0,5", "line 2, column 'LOA'"),
        ("LOA,ETA\n90,-5", "line 2, column 'ETA'"),
        ("LOA,ETA\nabout 90,5", "'about 90' is not a number"),
        ("LOA,ETA\n90 kW,5", "'90 kW' is not a number"),
        ("LOA (m),ETA\n2453,5", "decimal mark"),
        ("LOA,ETA\n", "no rows under"),
        (arriving("13/1/2024", "1/13/2024"), "is no date if"),
        (arriving("2024-02-30 10:00"), "cannot read"),
        (arriving("2024-01-01 10:00Z", "2024-01-01 11:00"), "cannot be compared"),
        (arriving("2024-03-31 01:00 CET", "2024-03-31 04:00 CEST"), "cannot be compared"),
        (arriving("2024-01-01 10:00", "11:00"), "cannot be compared"),
        (b"PK\x03\x04 broken", "cannot be opened"),
        ("", "is empty"),
    ],
)
def test_faults_are_named_with_their_place(read, content, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(content)


def test_a_file_over_the_limit(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="50 MB"):
        read(PLAIN)


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1252", "Étoile"), ("cp1250", "Łódź"), ("cp1251", "Нева"), ("gbk", "远海")],
)
def test_a_code_page_is_asked_for(read, page, name):
    content = PLAIN.replace("Étoile", name).encode(page)
    with pytest.raises(InputError, match=f"line 2: this is not Unicode.*--encoding {page}"):
        read(content)
    assert read(content, encoding=page).ships[0].id == name


def test_a_ship_that_calls_twice_stays_two_calls(read):
    instance = read("name,LOA,ETA\nA,90,0\nA,90,5\nA (2),90,9")
    assert [ship.id for ship in instance.ships] == ["A", "A (3)", "A (2)"]


def test_dates_with_no_time_are_read_only_if_each_ship_has_its_own_day(read):
    assert [s.arrival for s in read(arriving("2024-01-01", "2024-01-03")).ships] == [0, 2880]
    for other in ("2024-01-01", "2024-01-02 08:00"):
        with pytest.raises(InputError, match=r"line 2.*--default-time"):
            read(arriving("2024-01-01", other))
    late = read(arriving("2024-01-01", "2024-01-02 08:00"), default_time="06:00")
    assert [ship.arrival for ship in late.ships] == [0, 1560]


def test_from_and_to_select_and_survive_saving(read, tmp_path):
    content = arriving(
        "2024-01-01 10:00", "2024-01-02 08:00", "2024-01-03 23:59", "2024-01-04 00:00"
    )
    chosen = read(content, since="2024-01-02", until="2024-01-03")
    assert (chosen.epoch, [ship.arrival for ship in chosen.ships]) == (
        datetime(2024, 1, 2, 8),
        [0, 2399],
    )
    write_instance(chosen, tmp_path / "saved.json")
    assert read_instance(tmp_path / "saved.json") == chosen
    assert len(read_instance(tmp_path / "saved.json", until="2024-01-02 08:00").ships) == 1
    with pytest.raises(InputError, match="run from 2024-01-01 10:00"):
        read(content, since="2025-01-01")


def test_workbooks_and_frames(tmp_path):
    book, day = openpyxl.Workbook(), datetime(2024, 1, 31)
    book.active.append(["Notes only"])
    for name in ("March", "April"):
        sheet = book.create_sheet(name)
        for row in (
            [],
            ["Vessel", "LOA", "Date", "Time"],
            ["Étoile", 87.5, day, time(8)],
            ["Birch", 245, day, time(8, 5)],
        ):
            sheet.append(row)
    book.save(tmp_path / "calls.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_instance(tmp_path / "calls.xlsx", fleet=TABLE_2)
    assert ships(read_instance(tmp_path / "calls.xlsx", fleet=TABLE_2, sheet="april")) == SHIPS
    frame = pd.DataFrame(
        {
            "name": ["Étoile", "Birch"],
            "length": [87.5, 245],
            "ETA": [day, day + timedelta(minutes=5)],
        }
    )
    assert ships(read_instance(frame.set_index("name"), fleet=TABLE_2)) == SHIPS


@pytest.mark.skipif(not (SHARED / "ports").is_dir(), reason="the ports' files are absent")
@pytest.mark.parametrize(
    ("name", "refusal", "options", "count", "makespan"),
    [
        (
            "limassol-2018.xlsx",
            "'ETA_Berth' or 'ATA_Berth'",
            {"columns": {"arrival": "ETA_Berth"}},
            138,
            None,
        ),
        (
            "santos-2023.csv",
            "length=lenght",
            {"columns": {"length": "lenght"}, "default_time": "00:00"},
            300,
            None,
        ),
        ("title-semicolons.csv", "--encoding cp1252", {"encoding": "cp1252"}, 5, 145),
        ("feet.csv", None, {}, 5, 145),
        ("feet-unlabelled.csv", "lines 3, 4, 6.*--length-unit ft", {"length_unit": "ft"}, 5, 145),
        (
            "day-or-month.csv",
            "'arrival'.*--day-first or --month-first",
            {"day_first": True},
            3,
            None,
        ),
        ("blank-arrival.csv", "line 3, column 'arrival'", {"skip_incomplete": True}, 2, None),
    ],
)
def test_the_ports_files(name, refusal, options, count, makespan):
    if refusal:
        done = run_command("solve", SHARED / "ports" / name, "--fleet", "2600,3200,3400,4000")
        assert done.exit_code == 2
        assert re.search(refusal, done.stderr)
    instance = read_instance(SHARED / "ports" / name, fleet=TABLE_2, **options)
    assert len(instance.ships) == count
    assert makespan is None or solve(instance).value == makespan
