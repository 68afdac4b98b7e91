"""An input is read rightly, or refused with all its doubts and the flags that settle them."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support import SHARED, run_command
from workbench import InputError, read_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*Dropped")
CLEAN = "Vessel,LOA,ETA\nA,150,2026-03-02 09:30\nB,150,2026-03-02 10:00\nC,150,2026-03-02 10:30"
FLAG = re.compile(r"""--[a-z-]+(?: (?!or\b|if\b)(?:"[^"]*"|[\w,:/=#+.-]*\w))?""")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="calls.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def arrivals(text, **options):
    return [ship.arrival for ship in read_instance(saved(text), fleet="4000x4", **options).ships]


def with_column(header, *cells):
    rows = CLEAN.split("\n")
    return "\n".join(f"{row},{cell}" for row, cell in zip(rows, (header, *cells), strict=True))


def first_ways(message):
    """The first flag that each doubt offers."""
    doubts = message.strip().split("\n- ")
    offers = (FLAG.search(doubt.partition(" Add ")[2]) for doubt in doubts)
    return [word for found in offers if found for word in shlex.split(found[0])]


def test_all_doubts_come_at_once_and_their_flags_settle_them():
    calls = """Vessel,LOA,ETA,Entry,Berth
A,330,1/5/2025 08:00,1/5/2025 09:00,Q1
A,330,1/5/2025 08:00,1/5/2025 09:00,Q1
B,900,2/5/2025,2/5/2025 09:00,Q1
C,,3/5/2025 08:00,3/5/2025 09:00,Q1"""
    given = [saved(calls), "--fleet", saved("Tug,Power\nX,4000\nX,4000\nY,4000", "tugs.csv")]
    given += ["--sailing", saved(",Sea,Q1\nSea,0,0.5\nQ1,0.5,0", "sailing.csv")]
    refused = run_command("convert", *given)
    assert (refused.exit_code, refused.stdout) == (2, "")
    ways = first_ways(refused.stderr)
    assert sorted(word for word in ways if word.startswith("--")) == [
        *("--column", "--column", "--day-first", "--default-length", "--default-time"),
        *("--duplicates", "--length-unit", "--sailing-unit", "--station"),
    ]
    instance = json.loads(run_command("convert", *given, *ways).stdout)
    assert [ship["arrival"] for ship in instance["ships"]] == [0, 960, 2880]
    assert (len(instance["tugs"]), instance["sailing"][0][1]) == (3, 30)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (with_column("Operator", "Shell", "BP", "Total"), [0, 30, 60]),
        (CLEAN.replace("\nC,", "\nTotal,"), [0, 30, 60]),
        ("Vessel,LOA,ETA\nA,150,0\nB,160,35\nTotal,90,70", [0, 35, 70]),
        ("ETA,LOA,Vessel\n0,150,A\n35,160,B\n35,310,Total", [0, 35]),
        (with_column("Status", "Confirmed", "CANCELLED", ""), [0, 60]),
        (with_column("Cancelled", "0", "1", "0"), [0, 60]),
        (CLEAN.replace("2026-03-02 10:00", "cancelled"), [0, 60]),
        ("LOA,ETA (Europe/Berlin)\n90,2026-03-29 01:50\n90,2026-03-29 03:05", [0, 15]),
        ("LOA,ETA (CET)\n90,2026-10-25 01:50\n90,2026-10-25 02:10+01:00", [0, 80]),
        ("LOA,ETA\n90,19/01/26 08:00\n90,21/01/26 08:00", [0, 2880]),
        ("LOA,ETA\n90,28 Feb 23:50\n90,29 Feb 00:10\n90,1 Mar 00:10", [0, 20, 1460]),
        ("LOA,ETA\n90,23:50\n90,00:10 +1d", [0, 20]),
    ],
)
def test_what_is_certain_is_read(text, expected):
    assert arrivals(text) == expected


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        (
            f"{CLEAN}\nc,150,2026-03-02 10:30",
            "--duplicates drop",
            {"duplicates": "drop"},
            [0, 30, 60],
        ),
        (
            with_column("Pilot", "Kim", "cancelled", "Lee"),
            "status=none",
            {"columns": {"status": "none"}},
            [0, 30, 60],
        ),
        (
            with_column("Duration", 36, 12, 20),
            "duration=none",
            {"columns": {"duration": "none"}},
            [0, 30, 60],
        ),
        (
            "LOA,ETA\n90,26-03-14 23:50\n90,26-03-15 00:10",
            "--year-first",
            {"year_first": True},
            [0, 20],
        ),
        (
            "LOA,ETA\n90,08:00\n90,17:00\n90,08:10",
            "--midnight next-day",
            {"midnight": "next-day"},
            [0, 540, 1450],
        ),
        ("LOA,ETA\n90,28 Feb 23:50\n90,1 Mar 00:10", "--year", {"year": 2024}, [0, 1460]),
        ("LOA,ETA\n90,930\n90,1000", "--arrival-unit hhmm", {"arrival_unit": "hhmm"}, [0, 30]),
        (
            "LOA,ETA\n90,0\n90,0.5\n90,30",
            "--arrival-unit hours",
            {"arrival_unit": "hours"},
            [0, 30, 1800],
        ),
        ("LOA,Arrival day\n90,0\n90,2", "--arrival-unit days", {"arrival_unit": "days"}, [0, 2880]),
        ("LOA,ETA,ETD\n90,10,5\n90,0,", "before the arrival", {"skip_incomplete": True}, [0]),
    ],
)
def test_what_is_not_certain_is_refused(text, flag, options, expected):
    departures = "ETD" in text
    with pytest.raises(InputError, match=flag):
        arrivals(text, departures=departures)
    assert arrivals(text, departures=departures, **options) == expected


def test_a_time_zone_holds_for_a_plain_header_and_knows_its_changes():
    spring = "LOA,ETA\n90,2026-03-29 01:50\n90,2026-03-29 03:05"
    assert (arrivals(spring), arrivals(spring, timezone="europe/berlin")) == ([0, 75], [0, 15])
    for hour in ("2026-03-29 02:30", "2026-10-25 02:30"):  # one never is, and one is twice
        with pytest.raises(InputError, match=r"line 4.*needs an offset"):
            arrivals(f"{spring}\n90,{hour}", timezone="Europe/Berlin")
    with pytest.raises(InputError, match="did you mean 'europe/berlin'"):
        arrivals(spring, timezone="Europe/Berlim")


def test_columns_that_are_keys_of_ours_count():
    calls = """Vessel,LOA,ETA,Latest start,Waiting cost (per hour),After,Stay (h)
A,90,2026-03-02 09:00,09:05,120,,
B,90,2026-03-02 09:10,,,A,2"""
    fleet = saved("Tug,Power,Shift,Working cost\nAda,4000,08:00-22:00,5", "tugs.csv")
    instance = read_instance(saved(calls), fleet=fleet)
    (a, b), (tug,) = instance.ships, instance.tugs
    assert (a.arrival, a.latest_start, a.waiting_cost, b.after, b.stay) == (60, 65, 2, "A", 120)
    assert (tug.available_from, tug.available_until, tug.working_cost) == (0, 840, 5)


def test_a_tug_is_the_same_with_a_decimal_point_and_counts_once_in_a_team(caplog):
    log = "start,end,tug 1,tug 2\n08:00,08:40,109,12.0\n09:00,09:30,109.0,109\n10:00,10:30,12,"
    for fleet in (None, saved("tug,power\n109,4000\n12.0,4000", "tugs.csv")):
        instance = read_instance(saved(log), fleet=fleet)
        assert [tug.id for tug in instance.tugs] == ["109", "12"]
        assert [need.tugs for need in instance.needs] == [2, 1, 1]
    assert "named twice in one team, and counts once (line 3)" in caplog.text


def test_only_the_places_in_use_need_their_times():
    sailing = saved("minutes,Old,A,B\nOld,,,\nA,,0,6\nB,,6,0", "sailing.csv")

    def places(*routes):
        rows = "".join(f"\n90,0,{route}" for route in routes)
        return read_instance(saved(f"LOA,ETA,From,To{rows}"), fleet="4000", sailing=sailing).places

    assert places("A,B") == ("A", "B")
    with pytest.raises(InputError, match="nothing is given between 'Old' and 'A'"):
        places("Old,A")
    with pytest.raises(InputError, match=r"lacks 'Pilot', 'Roads'.*add them to sailing\.csv"):
        places("Pilot,A", "B,Roads", "A,B")


@pytest.mark.parametrize(
    "flags",
    [
        "--speed 10",
        "--station Sea",
        "--sheet 2",
        "--daily-shifts",
        "--year 2026",
        "--midnight next-day",
        "--arrival-unit hours",
        "--duration-unit hours",
        "--sailing-unit hours",
        "--ignore ETA",
        "--column berth=Vessel",
        "--column power=LOA",
    ],
)
def test_a_flag_that_can_have_no_effect_is_refused(flags):
    for source in (saved(CLEAN), "paper:small/5x4-1111")[: 2 - ("ignore" in flags)]:
        done = run_command("convert", source, "--fleet", "4000x4", *flags.split())
        assert (done.exit_code, f"{flags.split()[0]} " in done.stderr) == (2, True)
        assert "can have no effect" in done.stderr


def test_advice_names_only_flags_that_the_command_has_and_that_will_help():
    fleet = saved("Tug,kW,hp\nA,,2564\nB,1912,2600", "tugs.csv")
    assert "--" not in run_command("generate", "--ships", 3, "--fleet", fleet).stderr
    nothing_left = run_command("convert", saved("LOA,ETA\n90,\nbig,5"), "--fleet", "4000")
    assert (nothing_left.exit_code, "--skip-incomplete" in nothing_left.stderr) == (2, False)
    given = ("convert", saved("LOA,ETA\n9000,0"), "--fleet", "4000", "--length-unit", "ft")
    assert "--length-unit" not in run_command(*given).stderr


def test_a_flag_for_every_file_may_bear_on_only_one(tmp_path):
    saved("ship,tugs,start\nJ1,T1,0", "plan.csv")
    run_command("convert", saved("LOA,ETA\n90,0"), "--fleet", "4000", "--out", "one.json")
    assert run_command("check", "one.json", "plan.csv", "--decimal", "comma").exit_code == 0
    saved(
        'instances = ["one.json", "calls.csv"]\nmethods = ["fcfs"]\n'
        'fleet = "5000"\nlength_unit = "ft"',
        "s.toml",
    )
    assert run_command("run", "s.toml", "--dry-run").exit_code == 0


VISITS = "--sailing sail.csv --station Sea"


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
@pytest.mark.parametrize(
    ("arguments", "right"),
    [
        ("clean.csv", 54),
        ("total.csv", 54),
        ("cancelled.csv", 0),
        ("dup.csv", "--duplicates drop or --duplicates keep"),
        ("dst.csv", 33),
        ("yy.csv", "--year-first"),
        *((f"{name}.csv", "--midnight") for name in ("night", "twodays")),
        ("leap.csv", "--year"),
        *((f"{name}.csv", "--arrival-unit") for name in ("hhmm", "hours", "hours0")),
        ("hhmm.csv --arrival-unit hhmm", 54),
        *((f"{name}.csv --arrival-unit hours", 54) for name in ("hours", "hours0")),
        *((f"{name}.csv", "--default-time") for name in ("dateonly", "dateone")),
        ("rival.csv", "arrival=ETA or --column arrival=Entry"),
        *((f"{name}.csv", f"--encoding {name}") for name in ("cp1250", "cp1254")),
        ("window.csv --fleet 2600 --method cpsat", 41),
        ("waitcost.csv --fleet 2600 --objective delay", 3900),
        *((f"window{n}.json --fleet 2600 --method cpsat", 41) for n in (0, 1)),
        ("deadline.json", "--ignore deadline.*attributes"),
        ("etd.csv --departures", "before the arrival"),
        ("nolen.csv", "no length"),
        ("clean.csv --fleet late.csv", 504),
        *((f"clean.csv --fleet {name}.csv", 54) for name in ("docked", "docked2")),
        ("two.csv --fleet classes.csv", "tug=none"),
        (f"visits3.csv --fleet daily2.csv {VISITS}", 0),
        (f"visits.csv --fleet daily.csv {VISITS}", 0),
        ("fromto.csv --sailing sailhours.csv", "--sailing-unit hours"),
        ("float-tugs.csv --fleet float-tugs-fleet.csv", 160),
        ("unused-blank-place.csv --sailing unused-blank-place-sailing.csv", 0),
        ("unused-blank-place.csv --sailing blank-position-sailing.csv --speed 8", 0),
        (
            "unknown-places.csv --sailing unknown-places-sailing.csv --speed 8",
            "'Pilot', 'Roads', 'Anchorage'.*add them",
        ),
    ],
)
def test_the_doubtful_files(arguments, right, monkeypatch):
    monkeypatch.chdir(SHARED / "ports/doubtful")
    usual = ("--fleet", "2600x2", "--method", "fcfs", "--objective", "waiting", "--json")
    done = run_command("solve", *usual, *arguments.split())
    if isinstance(right, str):
        assert (done.exit_code, bool(re.search(right, done.stderr))) == (2, True), done.stderr
    else:
        assert json.loads(done.stdout)["value"] == right
        assert "warning" not in done.stderr


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
def test_the_doubtful_logs(caplog):
    def read(name):
        return read_instance(SHARED / f"ports/doubtful/{name}.csv")

    assert [tug.id for tug in read("float-tugs").tugs] == ["11", "12"]
    assert [ship.arrival for ship in read("day-flag").ships] == [0, 310, 530, 1100]
    assert read("twice-in-team").needs[0].tugs == 2
    assert "counts once (line 2)" in caplog.text


@pytest.mark.parametrize(
    "shifts", ["Shift\nA,4000,6-18", "Shift\nA,4000,06:00-18:00", "Start,End\nA,4000,06:00,18:00"]
)
def test_shifts_by_the_clock_beside_plain_minutes_are_refused_with_a_flag_that_works(shifts):
    given = [saved("LOA,ETA\n90,0"), "--fleet", saved(f"Tug,Power,{shifts}", "tugs.csv")]
    assert first_ways(run_command("convert", *given).stderr) == ["--column", "shift=none"]
    instance = json.loads(run_command("convert", *given, "--column", "shift=none").stdout)
    assert instance["tugs"] == [{"id": "A", "horsepower": 4000}]


def test_a_fleets_shifts_go_by_the_clock_of_an_instance_file():
    fleet = saved("Tug,Power,Shift\nX,4000,06:00-18:00\nY,4000,", "tugs.csv")
    listed = read_instance(saved(CLEAN), fleet=fleet)
    plain = json.dumps(read_instance(saved(CLEAN), fleet="4000x2").to_dict())
    assert read_instance(saved(plain, "calls.json"), fleet=fleet) == listed
    assert listed.ships[0].arrival == 210


def test_rules_whose_durations_look_like_hours_are_refused():
    rules = saved("max_length,horsepower,tugs,duration\n100,2600,1,1.5\n,8000,2,2", "rules.csv")
    with pytest.raises(InputError, match="does not look like minutes"):
        read_instance(saved(CLEAN), fleet="4000x4", rules=rules)


def test_a_team_in_columns_with_unknown_names_is_offered_whole():
    given = [
        saved(
            json.dumps(read_instance(saved("Ship,LOA,ETA\nA,150,0"), fleet="4000x2").to_dict()),
            "i.json",
        )
    ]
    given.append(saved("Ship,Left,Right,Start\nA,T1,T2,0", "schedule.csv"))
    ways = first_ways(run_command("check", *given).stderr)
    assert run_command("check", *given, *ways).exit_code == 0
