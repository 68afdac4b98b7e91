"""A tug with several shifts is one tug in the tables, the charts and a port's case study."""

from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from experiments.exhibits.figures.gantt import gantt_data
from experiments.exhibits.timetable import tug_rows
from experiments.practice.plans import brought_forward, retimed
from models.problem.checker import check_schedule, checked_terms
from models.problem.harbour import harbour_of
from models.problem.timetable import timetable
from tests.harbours import rostered_harbour
from workbench import Instance, Job, Result, Ship, Tug, plot_gantt, practice

ADA = Tug("Ada", 3000, base="base", at="sea", shifts=[(10, 200), (400, 600)])
PORT = Instance(
    [Ship(name, 90, at, origin="quay", destination="sea") for name, at in (("A", 50), ("B", 380))],
    [ADA],
    places=["base", "quay", "sea"],
    sailing=[[0, 5, 30], [5, 0, 20], [30, 20, 0]],
)
A = Job("A", ("Ada",), 50, 90)
SCHEDULE = (A, Job("B", ("Ada",), 405, 445))
RESULT = replace(Result.from_dict({"schedule": []}), schedule=SCHEDULE)


def test_it_sails_from_where_it_is_and_then_from_and_to_its_base():
    bars = gantt_data(PORT, RESULT).query("tug == 'Ada' and activity != 'serving'")
    assert set(bars["activity"]) == {"sailing"}  # its time off duty is no wait
    legs = bars[["start", "end"]].to_numpy().tolist()
    assert legs == [[30, 50], [90, 120], [400, 405], [445, 475]]
    (row,) = tug_rows(PORT, SCHEDULE)
    assert (row.ships, row.leaves, row.returns) == (2, 30, 475)
    assert (row.sailing, row.waiting, row.serving) == (85, 0, 80)


def test_it_has_one_row_which_is_shaded_between_its_shifts():
    ax = plot_gantt(PORT, RESULT, Figure().subplots())
    assert [label.get_text().split()[0] for label in ax.get_yticklabels()] == ["A", "B", "Ada"]
    grey = min(ax.collections, key=lambda each: each.get_zorder())
    assert [tuple(path.get_extents().intervalx) for path in grey.get_paths()] == [(200, 400)]


def test_the_table_by_tug_adds_up_to_the_checkers_terms():
    for seed in range(40):
        harbour = harbour_of(instance := rostered_harbour(seed, movements=6))
        teams = [[i for i in harbour.fleet if (i + j) % 3] for j in harbour.movements]
        schedule = timetable(harbour, teams, harbour.order)
        rows, terms = tug_rows(instance, schedule), checked_terms(instance, schedule)
        fuel = sum(row.cost_of_sailing + row.cost_of_working for row in rows)
        assert fuel == pytest.approx(float(terms["fuel"]))
        assert sum(row.ships > 0 for row in rows) == terms["tugs"]


def test_a_case_study_counts_it_once_and_draws_it_once():
    found = practice((PORT, (A, Job("B", ("Ada",), 430, 470))), method="fcfs")
    assert found.retimed.schedule == SCHEDULE
    assert [row.terms["tugs"] for row in found.named.values()] == [1, 1, 1, 1]
    for ax in found.figure().axes:
        assert [label.get_text() for label in ax.get_yticklabels()][1:] == ["Ada"]


def test_a_job_logged_just_before_a_shift_is_retimed_into_it():
    log = (A, Job("B", ("Ada",), 395, 435))
    assert retimed(PORT, log) == SCHEDULE
    assert brought_forward(PORT, log) == log


def test_a_job_that_overran_its_shift_is_not_put_off_to_the_next():
    port = replace(PORT, tugs=[replace(ADA, shifts=[(10, 100), (400, 600)])])
    found = practice((port, SCHEDULE), method="fcfs")
    assert (found.strict.schedule, found.unmet, found.saving) == (SCHEDULE, {"shift"}, None)


def test_a_retimed_log_of_a_roster_can_miss_only_windows_and_shifts():
    for seed in range(60):
        instance = rostered_harbour(seed, movements=6)
        team = tuple(tug.id for tug in instance.tugs)
        pairs = zip(instance.ships, instance.needs, strict=True)
        log = [Job(s.id, team, s.arrival, s.arrival + need.duration) for s, need in pairs]
        broken = {each.rule for each in check_schedule(instance, retimed(instance, log))}
        assert broken <= {"window", "shift"}
