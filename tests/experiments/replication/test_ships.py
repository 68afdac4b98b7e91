import json

import pytest

from benchmarks.paper_ships import TABLE_3, candidates, row_instance
from experiments.instances.suites import published_tables
from tests.support import ROOT
from workbench import solve, suite

LINES = (ROOT / "experiments/data/table-6.jsonl").read_text().splitlines()
LENGTHS = [ship.length for ship in suite("paper:table6")[-1].ships]


def rule_optimum(instance):
    result = solve(instance, "rule-exact")
    assert result.status == "optimal"
    return result.value


def test_the_suite_is_table_6_on_nested_ships_with_the_stand_ins_last():
    printed = [line for line in published_tables() if line.table == 6]
    assert tuple(LENGTHS[:5]) == TABLE_3
    for place, (instance, text) in enumerate(zip(suite("paper:table6"), LINES, strict=True)):
        lines = printed[3 * place : 3 * place + 3]
        expected = row_instance(lines[0].instance, LENGTHS[: len(instance.ships)])
        assert instance.fingerprint == expected.fingerprint
        assert instance.name == expected.name + "-stand-in" * (place >= 10)
        assert json.loads(text)["published"] == {
            line.method.lower(): {"best": line.best, "mean": line.mean} for line in lines
        }


@pytest.mark.parametrize(("known", "durations"), [(5, [48]), (6, [85]), (7, [40, 48])])
def test_the_printed_bests_allow_only_these_next_ships(known, durations):
    found = candidates(LENGTHS[:known], 1, rule_optimum)
    assert [each.durations[0] for each in found if each.allowed] == durations


def test_the_printed_bests_leave_the_last_two_ships_open():
    found = candidates(
        LENGTHS[:8], 2, lambda instance: solve(instance, "random", evaluations=1).value
    )
    possible = [each.durations for each in found if not each.not_sums]
    assert len(possible) == 18
    assert tuple(need.duration for need in suite("paper:table6")[-1].needs[8:]) in possible


@pytest.mark.parametrize("place", range(12))
def test_both_optima_are_proven_as_the_file_has_them(place):
    instance, row = suite("paper:table6")[place], json.loads(LINES[place])
    result = solve(instance)
    assert (result.status, result.value) == ("optimal", row["optimum"])
    assert rule_optimum(instance) == row["rule_optimum"]
