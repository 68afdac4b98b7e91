"""Lists with a row per movement, and logs."""

import json

import pytest

from tests.support import SHARED, run_command
from workbench import InputError, Job, read_instance, solve
from workbench.files.contents.instances import read_log

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")
JOBS = SHARED / "ports/jobs"
LOG = """Vessel,From,To,Planned,Start,End,Tugs,Status
Alba,Sea,Q1,2026-05-02 23:10,23:00,23:40,Ada + Bo,done
Bora,Q2,Sea,2026-05-02 23:40,23:50,00:20,cy,done
Cora,Q2,Nowhere,,,,,Cancelled
Dora,Q1,Q2,2026-05-03 00:10,00:15,00:15,Bo,done
Eda,Q1,Q2,2026-05-03 00:20,,,,
Alba,Q1,Sea,2026-05-03 00:05,23:55,00:45,BO & Cy,done
"""


@pytest.fixture
def saved(tmp_path):
    def save(content, name="jobs.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def sailing(saved):
    return saved(",Sea,Q1,Q2\nSea,0,20,25\nQ1,20,0,10\nQ2,25,10,0", "sailing.csv")


def needs(instance):
    return [(need.tugs, need.horsepower, need.duration) for need in instance.needs]


def test_a_log_gives_its_instance_and_its_jobs(saved, sailing, caplog):
    instance, jobs = read_log(saved(LOG), sailing=sailing)
    assert instance == read_instance(saved(LOG), sailing=sailing)
    assert [(s.arrival, s.origin, s.destination) for s in instance.ships] == [
        (0, "Sea", "Q1"),
        (30, "Q2", "Sea"),
        (55, "Q1", "Sea"),
    ]
    assert needs(instance) == [(2, 0, 40), (1, 0, 30), (2, 0, 50)]
    assert jobs == (
        Job("Alba", ("Ada", "Bo"), -10, 30),
        Job("Bora", ("cy",), 40, 70),
        Job("Alba (2)", ("Bo", "cy"), 45, 95),
    )
    for part in ("line 4 (cancelled", "line 5 (taking no", "line 6 (no start", "with no --fleet"):
        assert part in caplog.text


def test_a_window_and_a_shift_move_the_logged_jobs_with_the_clock(saved, sailing):
    fleet = saved("Tug,Power,Shift\nAda,3000,\nBo,3000,\nCy,3000,23:00-09:00", "tugs.csv")
    instance, jobs = read_log(saved(LOG), sailing=sailing, fleet=fleet, since="2026-05-02 23:30")
    assert [ship.arrival for ship in instance.ships] == [40, 65]
    assert [(job.tugs, job.start) for job in jobs] == [(("Cy",), 50), (("Bo", "Cy"), 55)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("LOA,ETA,No. of tugs\n230,0,1\n230,5,3\n230,9,", [(1, 3200, 60), (3, 6400, 60), None]),
        ("LOA,Start,End\n230,08:00,08:25", [(2, 6400, 25)]),
        ("LOA,ETA,Duration (h)\n230,0,1.5", [(2, 6400, 90)]),
        ("ETA,Tugs,Duration (s)\n0,2,1800", [(2, 0, 30)]),
        ("ETA,Tugs,Duration\n,,[sec]\n0,2,1800", [(2, 0, 30)]),
        (
            "ETA,Tugs,Duration\n0,2,1:05\n0,1,1h 30m\n0,1,20 min",
            [(2, 0, 65), (1, 0, 90), (1, 0, 20)],
        ),
        ("ETA,Tugs,Job time (min),Power required (kW)\n0,2,30,1000", [(2, 1360, 30)]),
        ("ETA,Tug1,Tug2,Dauer\n0,R/T Ada,,30\n5,Ada,Bo,20", [(1, 0, 30), (2, 0, 20)]),
        ("Date;Début;Fin;Remorqueurs\n20/05/2026;23h50;00h25;A/B/C", [(3, 0, 35)]),
        ("Date,From,To,Tugs\n2026-05-20,08:00,08:45,2", [(2, 0, 45)]),
        ("Date,Ordered,Start,End,Tugs\n2026-05-20,0800,0810,0905,2", [(2, 0, 55)]),
        ("ETA,Tugs,Duration,Cancelled\n0,2,30,Y\n5,1,20,N", [(1, 0, 20)]),
        ("LOA,ETA,Tugs,Duration,PS\n230,0,2,30,\n,5,1,20,900", [(2, 6400, 30), (1, 900, 20)]),
    ],
)
def test_a_row_gives_its_need_and_its_length_the_rest(saved, content, expected):
    found = needs(read_instance(saved(content), fleet="4000x4"))
    assert found == [each or (2, 6400, 60) for each in expected]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("From,To", "Rotterdam,Hull"),
        ("Duration", "2160"),
        ("Duration (h)", "12"),
        ("Duration of stay (min)", "200"),
        ("Tugs", "AB"),
        ("Tugs required", "Yes"),
        ("Quantity", "1"),
        ("Power (kW)", "12000"),
        ("Start,End", "2026-05-02 09:00,2026-05-03 19:00"),
        ("ETA next port", "2026-05-09 09:00"),
    ],
)
@pytest.mark.parametrize("visits", [False, True])
def test_a_call_lists_other_columns_change_nothing(saved, sailing, caplog, header, cells, visits):
    options = {"fleet": "4000x4"} | ({"sailing": sailing, "station": "Sea"} if visits else {})
    plain = read_instance(saved("LOA,Berth,ETA\n230,Q1,2026-05-02 08:00"), **options)
    path = saved(f"LOA,Berth,ETA,{header}\n230,Q1,2026-05-02 08:00,{cells}")
    assert read_instance(path, **options) == plain
    assert repr(header.split(",")[-1]) in caplog.text.split("columns not used")[-1]


def test_a_column_can_be_turned_off(saved):
    path = saved("LOA,ETA,Tugs\n230,0,3\n230,5,2\n230,9,some")
    with pytest.raises(InputError, match=r"line 4.*--column tugs=none"):
        read_instance(path, fleet="4000x4")
    assert needs(read_instance(path, fleet="4000x4", columns={"tugs": "none"}))[0] == (2, 6400, 60)


def test_horsepower_names_the_fleets_column_or_else_the_lists(saved):
    path, fleet = saved("LOA,ETA,Pull,Zug\n90,0,1000,1500"), saved("Zug\n3000", "tugs.csv")
    instance = read_instance(path, fleet=fleet, columns={"horsepower": "Zug"})
    assert (instance.tugs[0].horsepower, needs(instance)) == (3000, [(1, 2600, 40)])
    instance = read_instance(path, fleet="3000", columns={"horsepower": "Pull"})
    assert needs(instance) == [(1, 1000, 40)]


def test_every_logged_team_suffices_in_a_fleet_taken_from_the_log(saved):
    instance, _ = read_log(saved("Start,Tugs,Duration,PS\n08:00,Ada,30,9000\n09:00,Ada;Bo,30,100"))
    assert [(tug.id, tug.horsepower) for tug in instance.tugs] == [("Ada", 9000), ("Bo", 9000)]


def test_places_with_no_sailing_table_and_a_start_as_the_plan_are_said(saved, caplog):
    read_instance(saved("Start,End,From,To,Tugs\n08:00,08:30,Sea,Q1,Ada"))
    assert "sailing takes no time" in caplog.text
    assert "ready at its start" in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("LOA,ETA,Tugs\n90,08:00,Ada", {}, "no column for start"),
        ("LOA,ETA,Start,Tugs\n90,08:00,08:05,1", {"fleet": "4000"}, "no column for tugs"),
        (LOG, {"fleet": "4000x4"}, "line 2.*no tug 'Ada'"),
        (LOG, {"departures": True}, "Leave out --departures"),
        (LOG.replace("23:00,23:40", "23:00,22:40"), {}, "line 2.*before it starts"),
        (LOG.replace("Ada + Bo", ""), {}, "line 2.*--skip-incomplete"),
        ("Start,Tugs,Duration\n08:00,Ada,0.5", {}, "--duration-unit hours"),
    ],
)
def test_what_is_no_log_is_refused(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(content), **options)


@pytest.mark.skipif(not JOBS.exists(), reason="needs ../shared")
def test_the_shared_lists():
    def convert(name, *flags):
        return run_command("convert", JOBS / name, "--fleet", "4000x4", *flags)

    instance = read_instance(JOBS / "jobs.csv", fleet="4000x4", sailing=JOBS / "sailing.csv")
    assert [ship.origin for ship in instance.ships] == ["Sea", "Q2", "Q1"]
    jobs = sorted(solve(instance, "fcfs").schedule, key=lambda job: job.ship)
    assert [(len(job.tugs), job.end - job.start) for job in jobs] == [(3, 35), (1, 25), (2, 15)]
    assert len(json.loads(convert("header.csv", "--default-length", "150").stdout)["ships"]) == 5
    assert "--arrival-unit" in convert("eta-seconds.csv").stderr
    assert convert("two-entries.csv").stderr.count("arrival=Date Entr") == 2
    assert convert("cutoff.csv").stderr.endswith("Add --column arrival=접안예정일시\n")
    assert solve(read_instance(JOBS / "remarks.json"), "fcfs").value == 40
