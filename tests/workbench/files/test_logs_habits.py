"""One night's jobs, as different ports would write them down."""

from pathlib import Path

import openpyxl
import pytest

from workbench import InputError, read_instance
from workbench.files.contents.instances import read_log
from workbench.files.contents.results import read_stated

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")
HEADER = "Vessel,LOA,Planned,Start,End,Tugs"
ALBA = "Alba,180,2026-05-20 23:00,23:10,23:55,"
BORA = "Bora,95,2026-05-20 23:30,23:45,00:20,Cy"
RIGHT = [("Alba", ["Ada", "Bo"], 10, 55), ("Bora", ["Cy"], 45, 80)]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tugs.csv").write_text("Tug,Power\nAda,4000\nBo,4000\nCy,4000\nSol y Mar,4000")


def saved(*lines):
    Path("log.csv").write_text("\n".join(lines), encoding="utf-8")
    return "log.csv"


def logged(path, fleet="tugs.csv", **options):
    instance, jobs = read_log(path, fleet=fleet, **options)
    assert [need.tugs for need in instance.needs] == [len(job.tugs) for job in jobs]
    return [(job.ship, list(job.tugs), job.start, job.end) for job in jobs]


def scheduled(path, **options):
    Path("plain.csv").write_text(f"{HEADER}\n{ALBA}Ada + Bo\n{BORA}")
    instance, _ = read_log("plain.csv", fleet="tugs.csv")
    return [tuple(job.values()) for job in read_stated(instance, path, **options)]


@pytest.mark.parametrize("word", ["and", "AND", "et", "und", "en", "y", "e", "\n", "、"])
def test_logs_and_schedules_join_names_alike(word):
    path = saved(HEADER, f'{ALBA}"Ada {word} Bo"', BORA)
    assert logged(path) == logged(path, fleet=None) == scheduled(path) == RIGHT


@pytest.mark.parametrize(
    ("text", "team"),
    [
        ("Ada Bo", ["Ada", "Bo"]),
        ("ADA Y BO", ["Ada", "Bo"]),
        ("Ada - Bo", ["Ada", "Bo"]),
        ("Sol y Mar", ["Sol y Mar"]),
        ("Ada (bow) + Bo (Stern)", ["Ada", "Bo"]),
        ("['Ada' 'Bo']", ["Ada", "Bo"]),
        ("\"{'Bo', 'Ada'}\"", ["Ada", "Bo"]),
        ('"{Ada,Bo}"', ["Ada", "Bo"]),
        ('"(Ada, Bo)"', ["Ada", "Bo"]),
        ("Sol y Mar y Bo", ["Sol y Mar", "Bo"]),
    ],
)
def test_a_fleet_tells_where_names_end(text, team):
    path = saved(HEADER, ALBA + text, BORA)
    assert logged(path)[0][1] == scheduled(path)[0][1] == team


def test_an_initial_or_a_header_of_the_fleet_splits_no_name():
    assert logged(saved(HEADER, ALBA + "Robert E Lee"), fleet=None)[0][1] == ["Robert E Lee"]
    with pytest.raises(InputError, match="no tug 'Tug Ada'"):
        logged(saved(HEADER, ALBA + "Tug Ada", BORA))


def test_a_row_for_each_tug_is_one_job(caplog):
    path = saved(HEADER, ALBA + "Ada", BORA, ALBA + "Bo")
    assert logged(path) == logged(path, fleet=None) == RIGHT
    assert "are one job, whose team they list (line 4)" in caplog.text
    for count in "12":
        rows = (f"{count},{ALBA}Ada", f"{count},{ALBA}Bo", f"1,{BORA}")
        assert logged(saved(f"No. of tugs,{HEADER}", *rows)) == RIGHT
    by_number = saved(HEADER.replace("Vessel", "Job"), ALBA + "Ada", ALBA + "Bo", BORA)
    assert [job[1] for job in logged(by_number)] == [["Ada", "Bo"], ["Cy"]]


@pytest.mark.parametrize(
    "lines",
    [
        (HEADER, ALBA + "Ada", ALBA.replace("23:10", "23:15") + "Bo"),
        (HEADER.replace("Vessel", "Agent"), ALBA + "Ada", ALBA + "Bo"),
    ],
)
def test_rows_that_may_be_two_jobs_are_a_doubt(lines):
    with pytest.raises(InputError, match=r"line 3: .*two jobs at once.*--duplicates keep"):
        logged(saved(*lines))
    assert len(logged(saved(*lines), duplicates="keep")) == 2


def test_a_power_on_each_tugs_row_must_be_the_teams():
    rows = (f"{ALBA}Ada,3000", f"{ALBA}Bo,3000")
    with pytest.raises(InputError, match=r"lines 2, 3.*horsepower=none"):
        logged(saved(f"{HEADER},Power", *rows))
    instance, _ = read_log(saved(f"{HEADER},Power required", *rows))
    assert [(need.tugs, need.horsepower) for need in instance.needs] == [(2, 3000)]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (BORA, "line 4 (repeating"),
        ("Eda,50,2026-05-20 23:40,23:50,00:10,no tugs", "line 4 (0 tugs"),
        ("Eda,50,2026-05-20 23:40,23:50,00:10,Bo,Cancelled (fog)", "line 4 (cancelled"),
    ],
)
def test_a_row_that_is_no_further_job_is_left_out(row, said, caplog):
    path = saved(f"{HEADER},Note", ALBA + "Ada + Bo", BORA, row)
    assert logged(path, fleet=None, duplicates="drop" if row == BORA else None) == RIGHT
    assert said in caplog.text


@pytest.mark.parametrize(
    "lines",
    [
        (HEADER, ALBA + "Ada", ",,,,,Bo", BORA),
        (HEADER, ALBA + "Ada", '"""",〃,Ditto,do.,idem,Bo', BORA),
        (HEADER, ALBA + "Ada+Bo", "Subtotal,,,,0:45,2", BORA, "Total: 2 jobs,,,,,3", "Mean,,,,,1"),
        (HEADER.replace("Tugs", "Bow tug,Stern tug"), ALBA + "Ada,Bo", BORA),
        (HEADER.replace("Tugs", "Tug,Assisting tug"), ALBA + "Ada,Bo", BORA),
        (HEADER.replace("Tugs", "Tug I,Tug II"), ALBA + "Ada,Bo", BORA),
        (f"{HEADER},Escort tug", ALBA + "Ada+Bo,yes", BORA + ",no"),
        ("Schiff,Länge,Bestellzeit,Einsatzbeginn,Einsatzende,Schlepper", ALBA + "Ada+Bo", BORA),
        (
            "Date,Vessel,LOA,Planned,Start,Hours,Tugs",
            "2026-05-20,Alba,180,23:00,23:10,0.75,Ada+Bo",
            ",Bora,95,23:30,23:45,0.583,Cy",
        ),
    ],
)
def test_other_layouts(lines):
    assert logged(saved(*lines)) == scheduled("log.csv") == RIGHT


@pytest.mark.parametrize(("header", "span"), [("Hours", "1"), ("Time", "0:45")])
def test_the_time_that_a_job_took_is_no_time_of_day(header, span):
    lines = (f"Date,Start,End,{header},Tugs", f"2026-05-20,08:00,08:45,{span},Ada")
    assert logged(saved(*lines)) == [("J1", ["Ada"], 0, 45)]


@pytest.mark.parametrize("header", ["Time", "Start-End", "From - To"])
def test_a_period_in_one_cell_is_a_start_and_an_end(header):
    rows = ("Alba,2026-05-20,23:10-23:55,Ada+Bo", "Bora,2026-05-20,23:45-00:20,Cy")
    path = saved(f"Vessel,Date,{header},Tugs", *rows)
    assert scheduled(path) == RIGHT
    assert logged(path) == [(ship, team, start - 10, end - 10) for ship, team, start, end in RIGHT]


@pytest.mark.parametrize("times", [("08:00-09:00", "08:30-11:00"), ("08:00-05:00", "08:30-05:00")])
def test_an_arrivals_window_or_offset_is_no_job(times):
    instance = read_instance(saved("LOA,ETA", *(f"90,{each}" for each in times)), fleet="4000")
    assert [(ship.arrival, ship.own_need) for ship in instance.ships] == [(0, None), (30, None)]


def test_a_blank_among_repeated_dates_is_refused():
    days = ("2026-05-20", "2026-05-20", "")
    rows = (f"{day},0{k}:00,0{k}:45,Ada" for k, day in enumerate(days))
    with pytest.raises(InputError, match="line 4, column 'Date'"):
        logged(saved("Date,Start,End,Tugs", *rows))


def test_a_workbooks_merged_cells_hold_for_each_row():
    book = openpyxl.Workbook()
    for line in (f"{HEADER},Master", f"{ALBA}Ada,Kim", ",,,,,Bo,Lee", BORA):
        book.active.append(line.split(","))
    for column in "ABCDE":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save("log.xlsx")
    assert logged("log.xlsx") == scheduled("log.xlsx") == RIGHT


@pytest.mark.parametrize("read", [logged, scheduled])
@pytest.mark.parametrize(
    ("lines", "role", "column"),
    [
        ((HEADER.replace("End", "Released"), ALBA + "Ada+Bo", BORA), "end", "Released"),
        ((f"{HEADER},With", ALBA + "Ada,Bo", BORA), "tugs", "Tugs+With"),
    ],
)
def test_an_unused_column_that_could_complete_a_job_is_offered(read, lines, role, column):
    with pytest.raises(InputError, match=f"{role}={column}".replace("+", r"\+")) as caught:
        read(saved(*lines))
    assert ("--schedule-column" in str(caught.value)) == (read is scheduled)
    assert read("log.csv", columns={role: column}) == RIGHT


def test_a_call_at_a_jetty_called_total_is_no_sum():
    rows = ("Quay,90,08:00,12:00", "Total 2,90,09:00,", "Quay,90,10:00,14:00")
    assert len(read_instance(saved("Berth,LOA,ETA,ETD", *rows), fleet="4000").ships) == 3


@pytest.mark.parametrize("mark", [":", ""])
def test_a_plain_date_is_that_of_the_planned_time(mark):
    rows = ("Alba,2026-05-20,23:00,23:10,23:55,Ada+Bo", "Bora,2026-05-20,23:30,00:05,00:20,Cy")
    path = saved("Vessel,Date,Planned,Start,End,Tugs", *(row.replace(":", mark) for row in rows))
    assert (
        logged(path)
        == scheduled(path, unit=None if mark else "hhmm")
        == [RIGHT[0], ("Bora", ["Cy"], 65, 80)]
    )


@pytest.mark.parametrize("text", ["Ada Cy", "Ada-Cy", "Cy (late)"])
def test_with_no_fleet_a_name_made_of_other_tugs_is_a_question(text):
    path = saved(HEADER, ALBA + text, BORA, "Eda,50,2026-05-20 23:40,23:50,00:10,Ada")
    with pytest.raises(InputError, match=r"line 2.*a tug of its own"):
        logged(path, fleet=None)


def test_columns_of_tugs_with_one_header_are_offered_together():
    path = saved(HEADER.replace("Tugs", "Tug,Tug"), ALBA + "Ada,Bo", BORA)
    with pytest.raises(InputError, match=r"tugs=#6\+#7"):
        logged(path)
    assert logged(path, columns={"tugs": "#6+#7"}) == RIGHT


def test_planned_times_tell_a_vessels_calls_apart():
    again = "Alba,180,2026-05-23 07:00,06:50,07:30,Ada"
    instance, _ = read_log(saved(HEADER, again, ALBA + "Ada"), fleet="tugs.csv")
    starts = {job["ship"]: job["start"] for job in read_stated(instance, "log.csv")}
    assert starts == {"Alba": 3350, "Alba (2)": 10}
    with pytest.raises(InputError, match="unclear which call"):
        read_stated(instance, saved("Vessel,Start,Tugs", "Alba,06:50,Ada", "Alba,23:10,Ada"))
