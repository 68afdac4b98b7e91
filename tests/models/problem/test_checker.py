import dataclasses

import pytest

from models.contract.budget import Budget
from models.contract.method import Method, Outcome
from models.problem.checker import check_figures, check_schedule
from models.problem.errors import MethodError
from models.problem.hybrid_rule import decode, teams_of_matrix
from models.problem.objectives import MAKESPAN
from models.problem.terms import makespan
from tests.support import MATRIX_9, TABLE_3, make_instance

INSTANCE = make_instance()
SCHEDULE = decode(INSTANCE, teams_of_matrix(INSTANCE, MATRIX_9))


def test_the_papers_worked_example():
    assert [job.ship for job in SCHEDULE] == ["J1", "J3", "J4", "J2", "J5"]
    assert [job.start for job in SCHEDULE] == [0, 10, 15, 85, 85]
    assert makespan(INSTANCE, SCHEDULE) == 145
    assert check_schedule(INSTANCE, SCHEDULE) == []


def test_the_printed_135_needs_all_arrivals_at_0():
    at_once = make_instance([(length, 0) for length, _ in TABLE_3])
    assert makespan(at_once, decode(at_once, teams_of_matrix(at_once, MATRIX_9))) == 135


@pytest.mark.parametrize(
    ("place", "change", "rules"),
    [
        (2, {"start": 14, "end": 54}, {"arrival"}),
        (0, {"end": 39}, {"duration"}),
        (0, {"start": 0.5, "end": 40.5}, {"whole-minutes"}),
        (3, {"start": 84, "end": 144}, {"overlap"}),
        (1, {"tugs": ("T4",)}, {"tug-count", "horsepower"}),
        (1, {"tugs": ("T4", "T4")}, {"repeated-tug", "tug-count", "horsepower"}),
        (0, {"tugs": ("T2", "T9")}, {"unknown-tug"}),
        (0, {"ship": "J9"}, {"unknown-ship", "missing-ship"}),
        (2, {"ship": "J1"}, {"repeated-ship", "missing-ship"}),
    ],
)
def test_each_broken_rule_is_named(place, change, rules):
    jobs = list(SCHEDULE)
    jobs[place] = dataclasses.replace(jobs[place], **change)
    assert {violation.rule for violation in check_schedule(INSTANCE, jobs)} == rules


@pytest.mark.parametrize(
    ("stated", "rules"),
    [
        ({"value": 145, "total_waiting": 145, "status": "optimal", "lower_bound": 145}, []),
        ({"value": 135}, ["figures"]),
        ({"lower_bound": 146}, ["bound"]),
        ({"status": "optimal"}, ["status"]),
    ],
)
def test_stated_figures_are_checked(stated, rules):
    assert [each.rule for each in check_figures(INSTANCE, SCHEDULE, stated)] == rules


def run(outcome):
    return Method("test", lambda *_: outcome, MAKESPAN)(INSTANCE, Budget(), 0)


def test_only_a_bound_makes_a_result_optimal():
    statuses = [run(Outcome(SCHEDULE, bound)).status for bound in (None, 144, 145)]
    assert statuses == ["feasible", "feasible", "optimal"]
    assert run(Outcome(None, 100)).status == "no-solution"


def test_no_wrong_schedule_or_bound_gets_out():
    with pytest.raises(MethodError):
        run(Outcome(SCHEDULE[1:]))
    with pytest.warns(UserWarning, match="bound of 146, but a schedule of 145"):
        result = run(Outcome(SCHEDULE, 146))
    assert (result.status, result.value, result.lower_bound) == ("feasible", 145, None)


def test_solvers_never_see_the_name():
    seen = []
    Method("spy", lambda instance, *_: seen.append(instance.name) or Outcome(None), MAKESPAN)(
        INSTANCE, Budget(), 0
    )
    assert seen == [""]
