"""Recorded runs of both CBCs, one for each way of stopping. The first line is the verdict."""

from math import inf

import pytest

from models.mip.solver import read_cbc
from tests.support import ROOT

EARLY, LATE, OVER = 0.1, 0.9, 1.0


def recorded(name, time_used):
    verdict, _, log = (ROOT / f"tests/data/cbc/{name}.log").read_text().partition("\n")
    return read_cbc(f"{verdict}\n** 0 x 1 0", log, time_used)


@pytest.mark.parametrize(
    ("name", "time_used", "bound", "has_values"),
    [
        ("pulp3-optimal", LATE, 173, True),
        ("pulp3-infeasible", EARLY, inf, False),
        ("pulp3-time-at-root", OVER, 172, True),
        ("pulp3-time-in-tree", LATE, 170, False),
        ("pulp3-ctrl-c", OVER, 128, True),
        ("pulp4-optimal", LATE, 173, True),
        ("pulp4-gap-closed", EARLY, 183, True),
        ("pulp4-infeasible", EARLY, inf, False),
        ("pulp4-integer-infeasible", EARLY, inf, False),
        ("pulp4-time-in-first-lp", OVER, -inf, False),
        ("pulp4-time-after-first-lp", OVER, 172, True),
        ("pulp4-time-at-root", OVER, 293, False),  # it logs a bound of 4e11
        ("pulp4-time-in-tree", OVER, 203, False),
        ("pulp4-ctrl-c", OVER, 128, True),
        ("pulp4-aborts", EARLY, 44, True),
    ],
)
def test_each_way_of_stopping(name, time_used, bound, has_values):
    assert recorded(name, time_used)[:2] == ({"x": 1} if has_values else None, bound)


def test_a_verdict_that_the_limit_may_have_forced_is_no_proof():
    assert recorded("pulp4-integer-infeasible", LATE).bound == 284
    assert recorded("pulp3-infeasible", LATE).bound == -inf
    assert recorded("pulp4-optimal", OVER).bound == 172


def test_optimal_with_no_search_behind_it_proves_only_the_first_lp():
    log = "Continuous objective value is 80 - 0.01 seconds"
    assert read_cbc("Optimal - objective value 95.0", log, EARLY).bound == 80


@pytest.mark.parametrize(("line", "bound"), [("Lower bound:   83.500", 83.5), ("", -inf)])
def test_a_stop_on_the_gap_proves_what_the_log_says(line, bound):
    verdict = "Optimal (within gap tolerance) - objective value 85.00000000"
    assert read_cbc(verdict, f"Result - Optimal solution found\n{line}", EARLY).bound == bound
