from dataclasses import replace

import pytest

from models.bounds.harbour.windows import TimeWindows
from models.problem.harbour import Harbour
from tests.enumeration import every_schedule
from tests.harbours import rostered_harbour
from workbench import Instance, Ship, Tug


@pytest.mark.parametrize("seed", range(40))
def test_every_schedule_keeps_the_windows_of_its_movements_and_shifts(seed):
    harbour = Harbour(instance := rostered_harbour(seed, 3, 2))
    windows = TimeWindows(harbour)
    for schedule, _ in every_schedule(instance):
        assert windows.obstacle is None
        starts = harbour.starts(schedule)
        for s, route in enumerate(harbour.routes(schedule)):
            for j in route:
                assert windows.earliest[j] <= starts[j] <= windows.latest[j]
                assert windows.first[s, j] <= starts[j] <= windows.last[s, j]


def test_a_team_of_two_waits_for_shifts_that_overlap_for_long_enough():
    ship = Ship("Ash", None, 0, tugs=2, horsepower=1, duration=30)
    first = Tug("A", 1, shifts=[(0, 100), (200, 300), (400, 500)])
    second = Tug("B", 1, shifts=[(80, 220), (260, 450)])
    windows = TimeWindows(Harbour(Instance([ship], [first, second])))
    assert (windows.earliest, windows.latest) == ([260], [420])
    closed = Instance([replace(ship, latest_start=259)], [first, second])
    assert "'Ash' needs 2 tugs" in TimeWindows(Harbour(closed)).obstacle
