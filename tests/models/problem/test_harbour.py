import copy
import re

import pytest

from models.bounds.harbour.windows import TimeWindows
from models.problem.checker import check_figures, check_schedule
from models.problem.harbour import harbour_of
from models.problem.objectives import OBJECTIVES
from models.problem.terms import cost_parts
from tests.harbours import EXAMPLE, drawn_harbour, harbour_optima
from tests.support import make_instance
from workbench import InputError, Instance, Job, Result, solve

HARBOUR = Instance.from_dict(EXAMPLE)
BOTH = ("T1", "T2")
JOBS = {"Ash": (BOTH, 20, 68), "Barge": (("T1",), 68, 93), "Ash out": (BOTH, 550, 598)}


def schedule(**changes):
    return tuple(Job(ship, *job) for ship, job in (JOBS | changes).items())


def changed(*path_and_value):
    data = part = copy.deepcopy(EXAMPLE)
    *path, key, value = path_and_value
    for step in path:
        part = part[step]
    part[key] = value
    return data


def test_the_example_by_hand():
    # T1 sails 20 + 0 + 8 + 22 and works 121; T2 only works 96. Ash waits 20, Ash out 2, Barge 38.
    assert cost_parts(HARBOUR, schedule()) == (2 * 50, 3 * 121 + 96, 5 * 22 + 38)
    assert [each.value(HARBOUR, schedule()) for each in OBJECTIVES[:3]] == [598, 60, 707]
    assert check_schedule(HARBOUR, schedule()) == []
    stated = {"objective": "cost", "value": 707, "total_waiting": 60, "makespan": 598}
    assert check_figures(HARBOUR, schedule(), stated) == []
    assert len(check_figures(HARBOUR, schedule(), stated | {"value": 706})) == 1


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"Ash": (BOTH, 19, 67)}, "shift"),
        ({"Ash out": (BOTH, 651, 699)}, "shift"),
        ({"Ash out": (BOTH, 547, 595)}, "after"),
        ({"Barge": (("T2",), 518, 543)}, "sailing"),
        ({"Barge": (("T2",), 68, 94)}, "duration"),
        (
            {"Ash": (BOTH, 61, 109), "Barge": (("T2",), 109, 134), "Ash out": (BOTH, 650, 698)},
            "window",
        ),
    ],
)
def test_each_new_rule_is_checked(changes, rule):
    assert [each.rule for each in check_schedule(HARBOUR, schedule(**changes))] == [rule]


def test_the_current_format_is_written_and_the_fingerprint_ignores_it():
    assert HARBOUR.to_dict() == EXAMPLE | {"format": 4}
    plain = make_instance().to_dict()
    spelt_out = {**plain, "format": 2, "tugs": [tug | {"sailing_cost": 1} for tug in plain["tugs"]]}
    assert Instance.from_dict(spelt_out).to_dict() == plain
    assert make_instance().fingerprint.startswith("e131f7297992e5fe")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (("ships", 0, "to", "berth 2"), "ship 'Ash', to: unknown place 'berth 2'; did you mean"),
        (("ships", 0, "from", None), "ship 'Ash' has no 'from'"),
        (("tugs", 0, "base", "home"), "tug 'T1', base: unknown place"),
        (("sailing", 1, [22, 0]), "sailing, row 2 (from 'station') has 2 entries"),
        (("sailing", 1, 2, -1), "row 2 (from 'station'), to 'berth 1' must be at least 0"),
        (("sailing", [[0]]), "sailing has 1 row"),
        (("places", 2, "base"), "'base' is listed twice"),
        (("ships", 0, "after", "Ash out"), "cycle through 'Ash"),
        (("ships", 2, "after", "Barge"), "cycle through 'Barge'"),
        (("ships", 2, "after", "Ash"), "two followers, 'Ash out' and 'Barge'"),
        (("ships", 1, "after", "Elm"), "after 'Elm', which is no ship's id"),
        (("ships", 2, "latest_start", 29), "entry 3: ship 'Barge': the window closes before"),
        (("ships", 2, "stay", 5), "needs `after`"),
        (("ships", 2, "tugs", None), "ship 'Barge' has no tugs"),
        (("ships", 2, "lateststart", 50), "did you mean 'latest_start'"),
        (("tugs", 0, "available_from", 721), "the shift ends before it begins"),
        (
            ("tugs", 1, "working_cost", 0.0005),
            "entry 2: tug 'T2': working_cost may have three decimals",
        ),
        (("format", 5), "upgrade tugbench"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, says):
    with pytest.raises(InputError, match=re.escape(says)):
        Instance.from_dict(changed(*change))


def test_a_followers_own_rate_is_ignored_with_a_warning():
    with pytest.warns(UserWarning, match="takes the waiting_cost of 'Ash'"):
        instance = Instance.from_dict(changed("ships", 1, "waiting_cost", 9))
    assert harbour_of(instance).waiting_cost == [5, 5, 1]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (("ships", 0, "latest_start", 19), "ship 'Ash' needs 2 tugs"),
        (("ships", 1, "latest_start", 547), "ship 'Ash out' must start by minute 547"),
        (("tugs", 0, "available_until", 617), "ship 'Ash out' needs 2 tugs"),
    ],
)
def test_a_plain_reason_for_no_schedule_names_the_movement(change, says):
    result = solve(Instance.from_dict(changed(*change)), "fcfs")
    assert (result.status, result.value, result.to_dict()["format"]) == ("infeasible", None, 4)
    assert says in Result.from_dict(result.to_dict()).reason


def test_no_plain_reason_is_given_where_a_schedule_exists():
    drawn = [drawn_harbour(seed, 3, 2, limits=0.7) for seed in range(300)]
    refused = [each for each in drawn if TimeWindows(harbour_of(each)).obstacle]
    assert len(refused) > 20
    assert [each for each in refused if harbour_optima(each)["cost"] is not None] == []


def test_an_absent_start_of_a_shift_is_no_limit():
    unlimited = Instance.from_dict(changed("tugs", 0, "available_from", None))
    early = schedule(Ash=(BOTH, 0, 48))  # T1 sets out at minute -20
    assert check_schedule(unlimited, early) == []
    assert solve(unlimited, "fcfs").schedule[0] == early[0]
