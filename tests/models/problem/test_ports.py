"""Resources, due times and allowed tugs: hand-worked cases, the checker's findings, bad input."""

import copy

import pytest

import workbench
from models.problem.checker import check_schedule, checked_terms
from tests.enumeration import optimum
from tests.harbours import drawn_port
from workbench import InputError, Instance, Job

NEED = {"tugs": 1, "horsepower": 0, "duration": 20}
IN, OUT = ({"resource": "channel", "end": 10, "direction": way} for way in ("in", "out"))
BERTH = {"resource": "berth", "begin": 15, "until_follower": True, "end": 5}
DATA = {
    "resources": [{"id": "channel", "capacity": 2, "closed": [[100, 130]]}, {"id": "berth"}],
    "ships": [
        {"id": "A", "arrival": 0, **NEED, "uses": [IN, BERTH]},
        {"id": "B", "arrival": 5, **NEED, "uses": [IN, BERTH], "due": 30, "allowed_tugs": ["Y"]},
        {"id": "A out", "arrival": 0, **NEED, "uses": [OUT], "after": "A", "stay": 30},
        {"id": "B out", "arrival": 0, **NEED, "uses": [OUT], "after": "B", "stay": 15},
    ],
    "tugs": [{"id": "X", "horsepower": 1}, {"id": "Y", "horsepower": 1}],
}
PORT = Instance.from_dict(DATA)


def jobs(*starts, tugs="XYXY"):
    ships = (ship.id for ship in PORT.ships)
    return tuple(Job(s, (i,), t, t + 20) for s, i, t in zip(ships, tugs, starts, strict=True))


def test_a_port_is_saved_as_it_was_given():
    assert Instance.from_dict(PORT.to_dict()) == PORT
    assert PORT.to_dict()["ships"][0]["uses"] == [IN, BERTH]
    assert PORT.features == {"departures", "resources", "due times", "allowed tugs"}


def test_first_come_first_served_holds_a_ship_back_until_its_berth_is_free():
    """A leaves at 50, and its berth is free at 55. So B enters at 40, just before the channel
    turns, and leaves at 75."""
    result = workbench.solve(PORT, "fcfs", objective="tardiness")
    assert (result.schedule, result.value) == (jobs(0, 40, 50, 75, tugs="XYXX"), 10)


@pytest.mark.parametrize(
    ("schedule", "rule", "resource", "ships", "during"),
    [
        (jobs(0, 35, 50, 75), "capacity", "berth", ("B", "A"), (50, 55)),
        (jobs(0, 45, 50, 80), "direction", "channel", ("A out", "B"), (50, 55)),
        (jobs(0, 40, 50, 95), "closed", "channel", ("B out", None), (100, 105)),
        (jobs(0, 60, 50, 130, tugs="XXYY"), "allowed-tugs", None, ("B", None), (60, 80)),
    ],
)
def test_a_broken_rule_names_the_resource_the_ships_and_the_minutes(
    schedule, rule, resource, ships, during
):
    (broken,) = check_schedule(PORT, schedule)
    assert (broken.rule, broken.resource, broken.during) == (rule, resource, during)
    assert (broken.ship, broken.other) == ships
    assert all(str(x) in broken.message for x in (*ships, resource, *during) if x and resource)


def test_an_interval_includes_its_beginning_but_not_its_end():
    for schedule in (jobs(0, 40, 50, 90), jobs(0, 60, 50, 130)):
        assert not check_schedule(PORT, schedule)
    assert checked_terms(PORT, jobs(0, 60, 50, 130))["tardiness"] == 30


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("ships", 0, "uses", 0, "resource"), "chanel", "unknown resource 'chanel'; did you mean"),
        (("ships", 0, "uses", 0, "amount"), 3, "alone uses 3 of 'channel', whose capacity is 2"),
        (("ships", 0, "uses", 0, "end"), 0, "must end after it begins"),
        (("ships", 0, "uses", 0, "length"), 9, "unknown key 'length'"),
        (("ships", 0, "uses", 1, "begin"), 99, "could end 44 minutes before it begins"),
        (("ships", 0, "uses"), [IN, OUT], "two directions at once"),
        (("ships", 2, "uses"), [BERTH], "no movement is `after` this one"),
        (("ships", 1, "allowed_tugs"), ["Z"], "unknown tug 'Z'"),
        (("ships", 1, "allowed_tugs"), [], "its allowed_tugs cannot move ship 'B'"),
        (("ships", 1, "tugs"), 2, "its allowed_tugs cannot move ship 'B'"),
        (("resources", 1, "id"), "channel", "repeated resource id"),
        (("resources", 0, "capacity"), 0, "capacity must be at least 1"),
        (("resources", 0, "closed"), [[5, None]], "longest opening has 5"),
        (("resources", 0, "closed"), [[0, 9], [18, 30], [35, 99]], "longest opening has 9"),
    ],
)
def test_bad_input_is_refused_with_its_cause(path, value, cause):
    data = place = copy.deepcopy({key: list(map(copy.deepcopy, x)) for key, x in DATA.items()})
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(data)


@pytest.mark.parametrize("method", ["random", "ga", "plan-sa", "plan-ga", "plan-pso"])
def test_the_searches_keep_every_rule_and_never_beat_enumeration(method):
    goal, hits = "cost + 2*tardiness", 0
    for instance in map(drawn_port, range(1, 13)):
        found, best = workbench.solve(instance, method, objective=goal), optimum(instance, goal)
        assert found.value is None or found.value >= best
        hits += found.value == best
    assert hits >= (10 if method in ("plan-sa", "plan-ga") else 5)


def test_first_come_first_served_knows_of_a_ship_that_lies_at_its_berth_from_the_start():
    lying = {"resource": "berth", "begin": -500, "end": 5}
    ships = [
        {"id": "In", "arrival": 0, **NEED, "uses": [{"resource": "berth", "begin": 15}]},
        {"id": "Out", "arrival": 60, "latest_start": 500, **NEED, "uses": [lying]},
    ]
    result = workbench.solve(Instance.from_dict(DATA | {"ships": ships}), "fcfs")
    assert [job.start for job in result.schedule] == [50, 60]
