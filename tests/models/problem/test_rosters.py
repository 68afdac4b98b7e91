"""A tug's shifts and its first place: what is refused, and what the checker makes of them."""

import pytest

from models.problem.checker import check_schedule, checked_terms
from workbench import InputError, Instance, Job, Ship, Tug

NEED = {"tugs": 1, "horsepower": 0, "duration": 20, "origin": "sea", "destination": "quay"}
PORT = Instance(
    (Ship("A", None, 0, **NEED), Ship("B", None, 0, **NEED)),
    (Tug("Ada", 1, base="base", at="sea", shifts=[[100, 200], [0, 60]]),),
    places=("base", "sea", "quay"),
    sailing=((0, 15, 5), (15, 0, 10), (5, 10, 0)),
)


def jobs(*starts):
    return tuple(Job(ship, ("Ada",), t, t + 20) for ship, t in zip("AB", starts, strict=True))


@pytest.mark.parametrize(
    ("starts", "fuel"), [((0, 30), 40 + 10 + 5), ((0, 115), 40 + 5 + 15 + 5), ((115, 145), 70)]
)
def test_each_shift_with_work_is_a_round_trip_and_the_first_begins_at_sea(starts, fuel):
    assert not check_schedule(PORT, jobs(*starts))
    assert checked_terms(PORT, jobs(*starts))["fuel"] == fuel


@pytest.mark.parametrize(("start", "amount"), [(36, 1), (80, 45), (114, 1), (177, 2)])
def test_a_job_outside_its_shift_is_named_with_the_minutes(start, amount):
    (broken,) = check_schedule(PORT, jobs(0, start))
    assert (broken.rule, broken.ship, broken.tug, broken.amount) == ("shift", "B", "Ada", amount)


def test_a_roster_is_saved_in_order_and_read_back():
    assert PORT.to_dict()["tugs"][0]["shifts"] == [[0, 60], [100, 200]]
    assert Instance.from_dict(PORT.to_dict()) == PORT
    assert {"shifts", "rosters", "start positions"} <= PORT.features


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"shifts": [[0, 60], [50, 90]]}, "overlap"),
        ({"shifts": [[0, None], [50, 90]]}, "overlap"),
        ({"shifts": [[60, 0]]}, "before it begins"),
        ({"shifts": [0, 60]}, "pair of minutes"),
        ({"shifts": [[-1, 60]]}, "at least 0"),
        ({"shifts": []}, "always on call"),
        ({"shifts": [[0, 60]], "available_from": 0}, "give shifts, or"),
        ({"at": "dock"}, "at: unknown place"),
    ],
)
def test_a_bad_roster_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(PORT.to_dict() | {"tugs": [{"id": "Ada", "horsepower": 1} | given]})
