import dataclasses
import re

import pytest

from models.problem.errors import InputError
from models.problem.instance import Instance
from models.problem.members import Ship, Tug
from models.problem.rules import TABLE_1, Rules, ShipClass
from tests.support import make_instance


@pytest.mark.parametrize(
    ("length", "duration"),
    [(100, 40), (100.1, 48), (200, 48), (250, 60), (250.5, 75), (299.9, 75), (300, 85), (400, 85)],
)
def test_table_1_edges(length, duration):
    assert TABLE_1.classify(length).duration == duration


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d["ships"][1].update(length=-5), "ship 'J2': length must be above 0"),
        (lambda d: d["ships"][1].update(length=float("nan")), "finite"),
        (lambda d: d["ships"][1].update(arrival=1.5), "whole number"),
        (lambda d: d["ships"][1].update(arrival=-1), "at least 0"),
        (lambda d: d["ships"][1].update(arrival=True), "must be a number"),
        (lambda d: d["ships"][1].update(id="J1"), "repeated ship id 'J1', in entries 1 and 2"),
        (lambda d: d["ships"][1].pop("length"), "entry 2 has no 'length'"),
        (lambda d: d["tugs"][0].update(horsepower=0), "tug 'T1': horsepower"),
        (lambda d: d.update(tugs=d["tugs"][:2]), "cannot move ship 'J2'"),
        (lambda d: d.update(ships=[]), "no ships"),
        (lambda d: d.update(format=5), "upgrade"),
        (lambda d: d.update(rule=[]), "did you mean 'rules'"),
        (lambda d: d.update(rules=TABLE_1.to_list()[:1]), "no row of `rules` covers ship 'J2'"),
        (lambda d: d.update(rules=TABLE_1.to_list()[::-1]), "lengths must rise"),
        (lambda d: d.update(tugs=[{"id": i, "horsepower": 9} for i in range(257)]), "limit of 256"),
    ],
)
def test_bad_instances_name_the_cause(change, cause):
    data = make_instance().to_dict()
    change(data)
    with pytest.raises(InputError, match=re.escape(cause)):
        Instance.from_dict(data)


def test_too_many_ships_are_refused_with_advice():
    with pytest.raises(InputError, match=r"100,000.*--from"):
        Instance([Ship("J", 90, 0)] * 100_001, [Tug("T", 4000)])


def test_round_trip_keeps_own_rules():
    rules = Rules((ShipClass(0, 1, 7, below_length=90.5), ShipClass(3000, 2, 9)))
    instance = make_instance(rules=rules)
    assert Instance.from_dict(instance.to_dict()) == instance


def test_fingerprint_follows_content_and_not_the_name():
    assert make_instance(name="a").fingerprint == make_instance(name="b").fingerprint
    assert make_instance([(87.0, 0)]).fingerprint == make_instance([(87, 0)]).fingerprint
    assert make_instance([(87, 1)]).fingerprint != make_instance([(87, 0)]).fingerprint


def test_instances_are_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        make_instance().ships[0].arrival = 3
