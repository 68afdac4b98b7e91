from dataclasses import replace

import pytest

from models.bounds.harbour.windows import TimeWindows
from models.problem.harbour import harbour_of
from models.problem.objectives import as_objective
from models.reductions import timeline
from models.reductions.timeline import Timeline
from tests.enumeration import every_schedule
from tests.harbours import rostered_harbour
from tests.magnitudes import wide_harbour
from workbench import Instance, Ship, Tug


@pytest.fixture(autouse=True)
def no_idle_time_kept(monkeypatch):
    monkeypatch.setattr(timeline, "IDLE_MINUTES", 0)


def test_a_gap_is_cut_and_a_limit_within_it_moves_to_its_edge():
    ships = [Ship("A", 90, 10, latest_start=5000), Ship("B", 90, 9000, latest_start=9005)]
    short = Timeline(Instance(ships, [Tug("T", 4000)])).short
    assert [(ship.arrival, ship.latest_start) for ship in short.ships] == [(10, 90), (91, 96)]


def with_days_off(seed):
    """A day lies between any two shifts of a tug, and one ship comes in the second."""
    instance = rostered_harbour(seed, 3, 2)
    tugs = [
        replace(
            tug, shifts=tuple((a + 1440 * n, b + 1440 * n) for n, (a, b) in enumerate(tug.shifts))
        )
        for tug in instance.tugs
    ]
    last = replace(instance.ships[0], arrival=1440, latest_start=None)
    return replace(instance, ships=(last, *instance.ships[1:]), tugs=tugs)


@pytest.mark.parametrize(("draw", "seeds"), [(wide_harbour, 80), (with_days_off, 30)])
def test_the_short_instance_has_the_same_schedules_and_none_is_worse(draw, seeds):
    small = [h for h in map(draw, range(seeds)) if len(h.ships) * len(h.tugs) <= 9]
    assert sum(Timeline(instance).is_cut for instance in small) > 10
    for instance in small:
        line, earliest = Timeline(instance), TimeWindows(harbour_of(instance)).earliest
        restored = {line.restored(jobs): spent for jobs, spent in every_schedule(line.short)}
        real = dict(every_schedule(instance))
        assert restored.keys() == real.keys()
        for objective in map(as_objective, ("makespan", "waiting", "cost", "2*makespan + 3*delay")):
            offset = line.offset(objective, earliest)
            for jobs, spent in real.items():
                assert restored[jobs].value(objective) + offset <= spent.value(objective)
