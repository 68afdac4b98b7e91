"""Sailing tables in any unit, and from positions."""

import re
from pathlib import Path

import pytest

from workbench import InputError
from workbench.files.cells.options import Options
from workbench.files.cells.reading import reading_with
from workbench.files.contents.sailing import Sailing, read_sailing

JOBS = Path(__file__).parents[4] / "shared" / "ports" / "jobs"


def sailing_in(path, **options):
    """With every place in use."""
    with reading_with(Options(**options)) as reading:
        found = read_sailing(path, reading)
        whole = Sailing(*found.whole(found.places, reading))
    return whole


@pytest.fixture
def read(tmp_path, caplog):

    def read(text, **options):
        (tmp_path / "sailing.csv").write_text(text)
        return sailing_in(tmp_path / "sailing.csv", **options)

    return read


def square(corner, value, title=""):
    return f"{title}\n{corner};A;B\nA;0;{value}\nB;{value};0"


@pytest.mark.parametrize(
    "text",
    [
        square("", 30),
        square("From", 30),
        square("Time (m)", 30),
        square("Distance (min)", 30),
        square("min", 30, "From distances in nm"),
        square("", 30, "King's Lynn, Mile End: times within 3 nm at 10 knots"),
        square("", 30, "Terminal (S)"),
        square("", 30, "Sailing times in minutes (distance in nm / 10 knots)"),
        square("seconds", 1800),
        square("Fahrzeit [Sek.]", "1.800"),
        square("time_s", 1800),
        square("", 1800, "Temps de trajet en secondes"),
        square("航行时间（秒）", 1800),
        square("horas", "0,5"),
        square("", "0.5", "Sailing times (h)"),
        square("", "1800 s"),
        square("", "0h 30m"),
        "from,to,time\n,,s\nA,B,1800",
        "source,target,seconds\nA,B,1800",
        square("hh:mm", "0:30"),
        square("mm:ss", "29:30"),
        square("", 1800) + "\nAll times in seconds",
        ";A (s);B (s)\nA;0;1800\nB;1800;0",
        ";A;B\n;(sec);(sec)\nA;0;1800\nB;1800;0",
        "from,to,travel time (s)\nA,B,1800",
        "origen,destino,segundos\nA,B,1800",
        "from,to,value,unit\nA,B,0.5,h\nB,A,1800,s",
        "from,to,nm,minutes\nA,B,4,30",
    ],
)
def test_times_in_any_unit(read, text):
    assert read(text).minutes == ((0, 30), (30, 0))


@pytest.mark.parametrize(
    "text",
    [
        square("Distance (nm)", 5),
        square("Entfernung in Seemeilen", "5,0"),
        square("Distancia (millas náuticas)", 5),
        square("Distance (MN)", 5),
        square("Distance", "9.26", "All in kilometres"),
        square("dist_m", 9260),
        square("statute miles", "5.75"),
        square("", "5 NM"),
        square("cables", 50),
        "von;nach;km\nA;B;9,26",
        "from,to,distance\n,,(nm)\nA,B,5",
    ],
)
def test_distances_need_a_speed(read, text):
    with pytest.raises(InputError, match="--speed 10"):
        read(text)
    assert read(text, speed=10).minutes == ((0, 30), (30, 0))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (square("Distance", 5), "distances with no unit"),
        (square("", 5, "Entfernungen"), "distances with no unit"),
        ("from,to,distance\nA,B,5", "distances with no unit"),
        (square("", 5), "distances with no unit"),
        (square("Time (ticks)", 5), "not one of the units"),
        (square("Time (0.1 h)", 5), "not one of the units"),
        (square("km / min", 5), "two units"),
        (square("Distance (M)", 5), "--sailing-unit nm"),
        ("from,to,nm,km\nA,B,5,9", "'nm' or 'km'"),
        ("place,lat,lon\nA,91,0\nB,0,0", "line 2, column 'lat'"),
        ("place,lat,lon\nA,5 61 N,0\nB,0,0", "no latitude"),
        ("place,lat,lon\nA,5 E,0\nB,0,0", "no latitude"),
        ("place,lat (rad),lon (rad)\nA,1,0\nB,0,0", "Give degrees"),
        ("place,lat,lon\nA,1,0\na,0,0", "another position"),
    ],
)
def test_what_is_not_clear_is_refused(read, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text, speed=10)


def test_what_is_assumed_or_unused_is_said(read, caplog):
    read(",A,B,Depth\nA,0,5,12\nB,5,0,14\nDraft of May")
    for note in ("taken as minutes", "not used: 'Depth'", "left out line 4"):
        assert note in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "place,lat,lon\nA,-0.05,4\nB,0.05,4",
        "No,Name,Longitude,Latitude\n1,A,1,2\n2,B,1,2.1",
        "Ort;Breite;Länge\nA;60,0 N;0,1 O\nB;60,0 N;0,1 W",
        "Lugar;Latitud;Longitud\nA;60°N;0°06'O\nB;60°N;0°06'E",
        "Berth;Lat;Long\nA;S 33°54'00\";E 18 25.5\nB;34-00.0S;018°25'.5E",
        "name,lat,ns,lon,ew\nA,0.05,S,3,W\nB,0.05,N,3,W",
        "name,lat,lon\nA,0,179.95\nB,0,-179.95",
    ],
)
def test_six_minutes_of_arc_take_half_an_hour_at_twelve_knots(read, caplog, text):
    with pytest.raises(InputError, match="--speed"):
        read(text)
    assert read(text, speed=12) == Sailing(("A", "B"), ((0, 30), (30, 0)))
    assert "ignore land" in caplog.text


def test_a_lost_sign_is_noticed(read):
    with pytest.raises(InputError, match="signs and hemispheres"):
        read("place,lat,lon\nA,33.9 S,18\nB,33.8,18", speed=10)


@pytest.mark.skipif(not JOBS.exists(), reason="needs ../shared")
def test_the_shared_tables():
    with pytest.raises(InputError, match="--speed"):
        sailing_in(JOBS / "sailing-miles.csv")
    assert sailing_in(JOBS / "sailing-miles.csv", speed=10).minutes[0][1] == 37
    seconds = sailing_in(JOBS / "sailing-seconds.csv")
    assert seconds.minutes == ((0, 20, 25), (20, 0, 10), (25, 10, 0))


@pytest.mark.parametrize(
    ("text", "unit", "minutes"),
    [
        (square("", 20, "Times in peak hours"), "minutes", 20),
        (square("", 2, "Sailing hours"), "hours", 120),
        (square("", 1200), "seconds", 20),
        (square("", "0.5"), "hours", 30),
        (square("miles", 5), "nm", 30),
        (square("miles", 5), "statute-miles", 26),
    ],
)
def test_a_doubtful_unit_is_asked_for(read, text, unit, minutes):
    speed = 10 if "miles" in text else None
    with pytest.raises(InputError, match=f"--sailing-unit {unit}"):
        read(text, speed=speed)
    assert read(text, speed=speed, sailing_unit=unit).minutes[0][1] == minutes
