import json
from pathlib import Path

import pytest

from models.problem.errors import InputError
from models.problem.resources import Use
from workbench import generate_harbour, read_instance, solve, write_instance
from workbench.files.contents.instances import read_log
from workbench.studies.instances import study_instances

# Each ship takes one tug for 40 minutes.
CALLS = """Vessel,LOA,Berth,ETA,ETD
Alba,90,North,2026-05-02 06:00,2026-05-02 08:00
Bora,90,north,2026-05-02 06:10,2026-05-02 11:00
"""
MOVES = """Vessel,LOA,From,To,ETA
Old,90,North,Sea,2026-05-02 06:00
Alba,90,Roads,North,2026-05-02 06:00
Alba,90,North,South,2026-05-02 09:00
Alba,90,South,Sea,2026-05-02 12:00
"""
SAILING = "minutes,Sea,Roads,North,South\nSea,0,5,9,9\nRoads,5,0,9,9\nNorth,9,9,0,5\nSouth,9,9,5,0"
SHIFTS = "Tug,Power,Shift\nAda,4000,04:00-20:00"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sailing.csv").write_text(SAILING)
    Path("shifts.csv").write_text(SHIFTS)


def read(text, **options):
    Path("calls.csv").write_text(text)
    return read_instance("calls.csv", **{"fleet": "4000x4", **options})


def starts(instance):
    return {job.ship: job.start for job in solve(instance, "fcfs").schedule}


def with_column(header, *cells):
    return "\n".join(f"{a},{b}" for a, b in zip(CALLS.splitlines(), (header, *cells), strict=True))


@pytest.mark.parametrize("places", [{}, {"sailing": "sailing.csv", "station": "Sea"}])
@pytest.mark.parametrize(
    ("flag", "start"),
    [
        ({"berth_capacity": 1}, 120 + 15 - 25),
        ({"berth_capacity": 2}, 10),
        ({"pilots": 1}, 40 + 15),
        ({"channel": 30}, 10),
    ],
)
def test_the_second_ship_waits_as_the_flag_says(places, flag, start):
    assert starts(read(CALLS, departures=True, **flag, **places))["Bora"] == start


@pytest.mark.parametrize(("minutes", "start"), [(30, 160), (60, 200)])
def test_ships_do_not_meet_in_the_channel(minutes, start):
    port = read(CALLS.replace("06:10", "08:05"), departures=True, channel=minutes)
    assert starts(port)["Bora"] == start


def test_a_ship_with_no_departure_stays_unless_another_comes_later():
    options = {"departures": True, "berth_capacity": 1}
    last = read(CALLS.replace("2026-05-02 11:00", ""), **options).ships[-1]
    assert last.uses == (Use("North", begin=25, end=120 + 40 + 1440 - 10),)
    first = read(CALLS.replace("2026-05-02 08:00", ""), **options).ships[0]
    assert first.uses == (Use("North", begin=25),)


def test_movements_are_linked_by_name_and_a_shifting_avoids_the_channel():
    port = read(MOVES, sailing="sailing.csv", station="Sea, Roads", berth_capacity=1, channel=10)
    old, comes, shifts, leaves = port.ships
    assert (shifts.after, leaves.after) == (comes.id, shifts.id)
    assert shifts.uses == (Use("South", begin=25, end=15, until_follower=True),)
    assert [ship.uses[-1].direction for ship in port.ships] == ["out", "in", None, "out"]
    assert (old.uses[0], old.latest_start) == (Use("North", begin=-1440, end=15), 1440)


def test_no_ship_takes_the_berth_of_one_that_lay_there_from_the_beginning():
    moves = MOVES.replace("Sea,2026-05-02 06:00", "Sea,2026-05-02 07:00")
    port = read(moves, sailing="sailing.csv", station="Sea,Roads", berth_capacity=1)
    best = solve(port, "plan-sa", objective="waiting", evaluations=500)
    assert {job.ship: job.start for job in best.schedule}["Alba"] == 60 + 15 - 25


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CALLS, {"berth_capacity": 1}, "none does.*add --departures"),
        (CALLS, {"channel": 10}, "no effect.*add --departures"),
        (CALLS, {"pilots": 0}, "--pilots"),
        (CALLS.replace("Berth", "Spot"), {"berth_capacity": 1}, "--column berth=Spot"),
        (CALLS.replace("north", ""), {"berth_capacity": 1, "departures": True}, "line 3.*blank"),
        (MOVES, {"berth_capacity": 1}, "--sailing"),
        (MOVES, {"channel": 5, "sailing": "sailing.csv"}, "--station Sea,Roads"),
        (MOVES, {"channel": 5, "sailing": "sailing.csv", "station": "Sea,Rods"}, "'Rods' is no"),
        (with_column("Allowed tugs", "T1", "T9"), {}, "line 3.*no tug 'T9'"),
        (with_column("Due", "06:30", "06:00"), {}, "line 3.*next day"),
        (with_column("Due (hhmm)", "0630", "0600"), {}, "line 3.*next day"),
        ("Vessel,LOA,Due,Start,Tugs\nAlba,90,06:00,06:10,Ada", {}, "--column arrival=Due"),
    ],
)
def test_what_is_unclear_or_idle_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_due_times_keep_their_place_on_the_clock():
    text = with_column("Due", "2026-05-02 05:45", "2026-05-02 06:30")
    for options in ({}, {"fleet": "shifts.csv"}, {"since": "2026-05-02 06:05"}):
        port = read(text, **options)
        times = [(port.clock_text(s.arrival)[-5:], port.clock_text(s.due)[-5:]) for s in port.ships]
        assert times == [("06:00", "05:45"), ("06:10", "06:30")]["since" in options :]


def test_a_log_keeps_its_starts_when_a_due_time_moves_the_clock():
    times = ",".join(f"2026-05-02 {time}" for time in ("06:00", "05:30", "06:10"))
    Path("log.csv").write_text(f"Vessel,LOA,ETA,Due,Start,Tugs\nAlba,90,{times},Ada")
    port, (job,) = read_log("log.csv")
    assert (port.ships[0].due, port.ships[0].arrival, job.start) == (0, 30, 40)


def test_a_column_of_arrivals_called_due_gives_no_due_times():
    assert not read(CALLS.replace("ETA", "Due"), columns={"arrival": "Due"}).features


@pytest.mark.parametrize("header", ["Allowed tugs", "Tugs"])
def test_allowed_tugs_hold_for_the_whole_call_and_are_no_team(header):
    columns = {"allowed_tugs": header} if header == "Tugs" else {}
    port = read(with_column(header, "t1 + T3", "any"), departures=True, columns=columns)
    assert [ship.allowed_tugs for ship in port.ships] == [("T1", "T3"), ("T1", "T3"), None, None]
    assert {need.tugs for need in port.needs} == {1}


def test_daily_shifts_last_until_the_queue_for_a_berth_has_cleared():
    rows = [f"S{k},90,North,2026-05-02 06:0{k},2026-05-02 07:00" for k in range(3)]
    options = {"departures": True, "berth_capacity": 1, "channel": 1400, "fleet": "shifts.csv"}
    assert max(starts(read("\n".join([CALLS.splitlines()[0], *rows]), **options)).values()) > 5000


def test_another_fleet_keeps_closures_and_due_times_on_the_clock():
    data = read(with_column("Due", "06:30", ""), pilots=1).to_dict()
    data["resources"][0]["closed"] = [[None, 10], [60, 90]]
    Path("port.json").write_text(json.dumps(data))
    port = read_instance("port.json", fleet="shifts.csv")
    assert port.clock_text(0) == "2026-05-02 04:00"
    assert (port.ships[0].due, port.resources[0].closed) == (150, ((None, 130), (180, 210)))


def test_an_instance_file_reads_back_and_refuses_what_would_falsify_it():
    port = generate_harbour(8, 5, pilots=2, tides=0.5, due_times=1, allowed_tugs=1)
    write_instance(port, "port.json")
    assert read_instance("port.json") == port
    assert '\n    {"resource": "pilots", "begin": -15}' in Path("port.json").read_text()
    for options, message in (
        ({"pilots": 1}, "Leave out --pilots"),
        ({"since": 5}, "due times, resources"),
        ({"fleet": "4000x5"}, "--ignore allowed_tugs"),
    ):
        with pytest.raises(InputError, match=message):
            read_instance("port.json", **options)
    assert len(read_instance("port.json", fleet="4000x6", ignore="allowed_tugs").tugs) == 6


def test_a_study_gives_the_flags_to_its_lists_and_never_drops_them():
    port, options = read(CALLS, pilots=1), {"fleet": "4000x4", "pilots": 1}
    assert study_instances(["calls.csv"], options, Path()) == (port,)
    for entry in ({"ships": 5, "fleets": 3, "harbour": True}, "harbour:small"):
        with pytest.raises(InputError, match="pilots"):
            study_instances([entry], options, Path())
