from datetime import datetime

import pytest

from tests.support import SHARED
from workbench import InputError, Instance, Ship, Tug, read_instance, solve, write_instance

CALLS = """Ship,LOA,ETA,ATA,ETD,ATD
Ash,90,2026-03-14 05:30,2026-03-14 06:00,2026-03-14 12:00,2026-03-14 12:20
Birch,90,,2026-03-14 07:00,2026-03-14 13:00,2026-03-14 12:50
Cedar,90,2026-03-14 23:00,2026-03-15 01:00,,2026-03-15 09:00
"""


@pytest.fixture
def read(tmp_path):
    def read(content=CALLS, fleet="4000x2", columns=(), **options):
        (tmp_path / "calls.csv").write_text(content)
        columns = {"forecast": "ETA", **dict(columns)}
        return read_instance(tmp_path / "calls.csv", fleet=fleet, columns=columns, **options)

    return read


@pytest.fixture
def early_fleet(tmp_path):
    (tmp_path / "tugs.csv").write_text("tug,power,shift\nAda,4000,04:00-22:00\n")
    return tmp_path / "tugs.csv"


def times(instance):
    return [(ship.arrival, ship.forecasts) for ship in instance.ships]


def test_the_clock_starts_at_an_estimate_before_the_first_arrival(read):
    day = read()
    assert day.epoch == datetime(2026, 3, 14, 5, 30)
    assert times(day) == [(30, ((0, 0),)), (90, ()), (1170, ((0, 1050),))]
    assert times(read(forecast_notice=60))[2] == (1170, ((990, 1050),))


def test_an_earlier_shift_moves_the_forecasts(read, early_fleet, tmp_path):
    day = read(fleet=early_fleet, forecast_notice=60)
    assert day.epoch == datetime(2026, 3, 14, 4)
    assert times(day) == [(120, ((30, 90),)), (180, ()), (1260, ((1080, 1140),))]
    write_instance(read(), tmp_path / "day.json")
    manned = read_instance(tmp_path / "day.json", fleet=early_fleet)
    assert times(manned) == times(read(fleet=early_fleet))


@pytest.mark.parametrize("notice", [None, 60])
def test_a_period_of_a_list_and_of_its_instance_are_the_same(read, tmp_path, notice):
    day = read(since="2026-03-15", forecast_notice=notice)
    assert (day.epoch, times(day)) == (datetime(2026, 3, 14, 23), [(120, ((0, 0),))])
    write_instance(read(forecast_notice=notice), tmp_path / "day.json")
    assert read_instance(tmp_path / "day.json", since="2026-03-15") == day


def test_a_period_begins_with_the_last_forecast_before_it(tmp_path):
    ships = [Ship("A", 90, 0), Ship("B", 90, 300, forecasts=[(0, 310), (99, 320), (302, 330)])]
    write_instance(
        Instance(ships, [Tug("T", 4000)], epoch=datetime(2026, 3, 14)), tmp_path / "x.json"
    )
    day = read_instance(tmp_path / "x.json", since="2026-03-14 01:00")
    assert times(day) == [(0, ((0, 20), (2, 30)))]


def test_times_of_day_and_plain_minutes(read):
    day = read("LOA,ETA,ATA\n90,05:40,06:00\n90,00:10,23:50")
    assert (day.clock_text(0), times(day)) == ("05:40", [(20, ((0, 0),)), (1090, ((0, 1110),))])
    assert times(read("LOA,ETA,ATA\n90,5,20\n90,70,61")) == [(20, ((0, 5),)), (61, ((0, 70),))]
    with pytest.raises(InputError, match=r"line 2, column 'ETA'.*before the first day"):
        read("LOA,ETA,ATA\n90,23:50,00:10")


def test_departures_need_forecasts_of_their_own(read):
    with pytest.raises(InputError, match="--column departure_forecast=ETD or"):
        read(departures=True, columns={"departure": "ATD"})
    day = read(departures=True, columns={"departure_forecast": "ETD"})
    assert times(day)[1::2] == [(410, ((0, 390),)), (440, ((90, 450),)), (1650, ())]
    day = read(departures=True, columns={"departure": "ATD", "departure_forecast": "none"})
    assert times(day)[1::2] == [(410, ()), (440, ()), (1650, ())]


def test_an_estimate_is_never_taken_for_the_truth(read):
    with pytest.raises(InputError, match=r"true arrival\? Add --column arrival=Came"):
        read("LOA,ETA,Came\n90,05:40,06:00")
    log = "LOA,ETA,ATA,Tugs,Start,End,Expected duration\n90,05:40,06:00,1,06:10,07:00,35"
    ship = read(log, columns={"expected_duration": "Expected duration"}).ships[0]
    assert (ship.duration, ship.expected_duration) == (50, 35)


def test_a_notice_needs_estimates(read):
    with pytest.raises(InputError, match="--forecast-notice can have no effect"):
        read(columns={"forecast": "none", "arrival": "ATA"}, forecast_notice=60)


@pytest.mark.skipif(not (SHARED / "ports").is_dir(), reason="the ports' files are absent")
def test_limassol_runs_from_its_estimates():
    columns = {"forecast": "ETA_Berth", "arrival": "ATA_Berth"}
    path = SHARED / "ports/limassol-2018.xlsx"
    day = read_instance(path, fleet="4000x3", columns=columns, forecast_notice=120)
    assert times(day)[:2] == [(20, ((0, 0),)), (120, ((0, 90),))]
    assert len(solve(day, "online-fcfs").schedule) == 138
