from dataclasses import replace

import pytest

from models.bounds.harbour.windows import TimeWindows
from models.problem.harbour import Harbour
from models.problem.resources import Resource, Use
from tests.enumeration import every_schedule
from tests.harbours import drawn_port, rostered_harbour
from workbench import Instance, Ship, Tug, solve


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("draw", [rostered_harbour, drawn_port])
def test_every_schedule_keeps_the_windows_of_its_movements_and_shifts(draw, seed):
    harbour = Harbour(instance := draw(seed, 3, 2))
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


def test_a_start_waits_for_the_tide_and_then_for_an_allowed_tug():
    need = {"tugs": 1, "horsepower": 1, "duration": 30}
    ship = Ship("Ash", None, 0, **need, uses=[Use("tide", begin=-5)], allowed_tugs=["B"])
    tugs = [Tug("A", 1), Tug("B", 1, shifts=[(0, 100), (200, 400)])]
    tide = Resource("tide", closed=[(20, 80), (220, 240), (350, None)])
    port = Instance([ship], tugs, resources=[tide])
    windows = TimeWindows(Harbour(port))
    assert (windows.earliest, windows.latest) == ([245], [320])
    assert (windows.first <= windows.last).tolist() == [[False], [True], [True]]
    hurried = replace(port, ships=[replace(ship, latest_start=244)])
    assert "to 244: whenever a team could serve it, it would use 'tide'" in reason(hurried)
    late = replace(port, ships=[replace(ship, arrival=330, allowed_tugs=None)], tugs=tugs[:1])
    assert "from minute 330 on" in reason(late)
    off_duty = replace(port, ships=[replace(ship, arrival=380, uses=())])
    assert "no such team of its allowed_tugs" in reason(off_duty)


def reason(instance):
    result = solve(instance, method="fcfs")
    assert result.status == "infeasible"
    return result.reason
