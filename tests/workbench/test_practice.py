import csv
import json
import math
import random
from dataclasses import replace

import pytest

import workbench
from experiments.out_folder import publishing
from experiments.practice.plans import retimed
from models.problem.checker import check_schedule
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from tests.support import ROOT, run_command
from workbench import InputError, Instance, Job, Ship, Tug, practice

A, B = (Ship(x, 90, at, origin="sea", destination="quay") for x, at in (("A", 10), ("B", 20)))
C = Ship("C", 90, 60, origin="quay", destination="sea")
ADA, BO = Tug("Ada", 3000), Tug("Bo", 3000)
PORT = Instance([A, B, C], [ADA, BO], places=["sea", "quay"], sailing=[[0, 10], [10, 0]])
LOG = (Job("A", ("Ada",), 5, 45), Job("B", ("Ada",), 55, 95), Job("C", ("Bo",), 70, 110))
WEAK = replace(PORT, tugs=[ADA, Tug("Bo", 2000)])
EXAMPLE = [
    ROOT / "examples/log.csv",
    *("--fleet", ROOT / "examples/log-tugs.csv"),
    *("--sailing", ROOT / "examples/log-sailing.csv"),
]


def quick(instance=PORT, log=LOG, **options):
    return practice((instance, log), **{"method": "fcfs"} | options)


def test_three_rows_and_the_saving_by_hand():
    found = practice((PORT, LOG))
    # Ada sails back for B, which waits; in the best, Bo takes B, and no tug sails free.
    assert list(found.logged.terms.values()) == [105, 45, 45, 130, 2]
    assert list(found.retimed.terms.values()) == [90, 40, 40, 130, 2]
    assert list(found.best.terms.values()) == [90, 0, 0, 120, 2]
    assert [row.value for row in found.named.values()] == [175, 170, 120]
    assert found.saving == pytest.approx((50, 100 * 50 / 170, 50, 100 * 50 / 170))
    assert "saves 50 (29.4%)" in found.to_dict()["verdict"]
    assert "is proven optimal" in found.to_dict()["verdict"]
    assert found.table().rows[0] == ["As logged*", "105", "45", "45", "130", "2", "175"]
    assert list(found.to_frame()["value"]) == [175, 170, 120]


@pytest.mark.parametrize(
    ("rule", "by", "changes", "job"),
    [
        ("arrival", 3, {}, Job("C", ("Bo",), 57, 97)),
        ("duration", -4, {}, Job("C", ("Bo",), 70, 106)),
        ("overlap", 10, {}, Job("C", ("Ada",), 90, 130)),
        ("sailing", 4, {"ships": [A, B, replace(C, origin="sea")]}, Job("C", ("Ada",), 106, 146)),
        ("after", 5, {"ships": [A, B, replace(C, after="A", stay=25)]}, LOG[2]),
        ("window", 6, {"ships": [A, B, replace(C, latest_start=64)]}, LOG[2]),
        ("tug-count", 1, {"ships": [A, B, replace(C, tugs=2, horsepower=0, duration=40)]}, LOG[2]),
        ("horsepower", 600, {"tugs": WEAK.tugs}, LOG[2]),
        ("shift", 7, {"tugs": [ADA, replace(BO, available_until=103)]}, LOG[2]),
    ],
)
def test_each_kind_of_break_is_counted_and_measured(rule, by, changes, job):
    log = (Job("A", ("Ada",), 10, 50), Job("B", ("Ada",), 60, 100), job)
    logged = quick(replace(PORT, **changes), log).to_dict()["logged"]
    assert logged["jobs_by_broken_rule"] == {rule: 1}
    assert not logged["feasible"]
    assert [(each["ship"], each["by"]) for each in logged["breaks"]] == [("C", by)]


def test_no_saving_is_claimed_over_an_infeasible_plan_and_the_way_out_works():
    said = quick(WEAK).to_dict()
    assert said["saving"] is None
    assert said["best"]["schedule"]
    assert "even when retimed: 1 of 3 jobs has less horsepower" in said["verdict"]
    assert "--trust-teams" in said["ways_out"][0]
    found = quick(WEAK, trust_teams=True)
    assert [need.horsepower for need in found.instance.needs] == [2600, 2600, 2000]
    assert found.saving.amount == 0
    assert "1 job is lowered" in found.table().caption


def test_with_no_schedule_the_first_two_rows_stand_and_no_old_figure_does(tmp_path):
    with publishing(tmp_path) as draft:
        (draft / "gantt.pdf").touch()
    ships = [replace(ship, latest_start=ship.arrival) for ship in (A, B, C)]
    found = quick(replace(WEAK, ships=ships), out=tmp_path)
    assert (found.best, found.saving, found.retimed.value) == (None, None, 170)
    assert found.table().rows[2][1:7] == ["–"] * 6
    assert not (tmp_path / "gantt.pdf").exists()


@pytest.mark.parametrize("method", ["fcfs", "random", "local-search", "rule-exact"])
def test_a_plan_that_no_method_beats_is_credited_to_the_port(method):
    best = (Job("A", ("Ada",), 10, 50), Job("B", ("Bo",), 20, 60), Job("C", ("Bo",), 60, 100))
    limit = {"evaluations": 20} if method in ("random", "local-search") else {}
    found = quick(log=best, method=method, **limit)
    assert (found.result.found_by, found.saving.amount) == ("the port", 0)
    assert workbench.check(PORT, found.result) == []
    if method == "rule-exact":  # whose proof holds only under the rule
        assert (found.result.status, found.saving.most) == ("feasible", None)


def test_an_objective_of_your_own_has_no_bound_and_may_forbid_the_plan():
    def longest_wait(instance, jobs):
        arrival = {ship.id: ship.arrival for ship in instance.ships}
        return max(job.start - arrival[job.ship] for job in jobs)

    def prompt(instance, jobs):
        return math.inf if longest_wait(instance, jobs) > 30 else 1

    found = quick(objective=longest_wait, method="random", evaluations=200)
    assert (found.logged.value, found.saving) == (None, (40, 100, None, None))
    assert "has no bound" in found.table().caption
    found = quick(objective=prompt, method="random", evaluations=200)
    assert "forbids the port's plan" in found.to_dict()["verdict"]


def test_a_retimed_log_keeps_its_teams_and_breaks_no_rule_of_time():
    for seed in range(30):
        rng, harbour = random.Random(seed), workbench.generate_harbour(12, 4, seed=seed)
        schedule = workbench.solve(harbour, "fcfs").schedule
        log = [replace(job, start=job.start + rng.randint(-400, 400)) for job in schedule]
        plan = retimed(harbour, log)
        assert {each.rule for each in check_schedule(harbour, plan)} <= {"window", "shift"}
        assert {(j.ship, *sorted(j.tugs)) for j in plan} == {(j.ship, *sorted(j.tugs)) for j in log}
        starts = {job.ship: job.start for job in schedule}
        assert all(job.start <= starts[job.ship] for job in retimed(harbour, schedule))


def test_what_would_flatter_the_saving_is_said():
    log = (Job("A", ("Ada", "Bo"), 10, 50), Job("B", ("Ada",), 52, 92), LOG[2])
    cautions = " ".join(quick(log=log).to_dict()["cautions"])
    assert "holds 1 job beyond the logged start, by 8 minutes" in cautions
    assert "fewer tugs to 1 job" in cautions
    hasty = [replace(job, start=0, end=10) for job in LOG]
    assert "the port did better than our best" in quick(log=hasty).table().caption
    still = replace(PORT, sailing=[[0, 0], [0, 0]])
    assert "no sailing times" in quick(still).table().caption


def test_a_log_that_lacks_a_job_is_refused():
    with pytest.raises(InputError, match="'C' is never served"):
        quick(log=LOG[:2])


@pytest.mark.parametrize("window", [None, (30, 65)])
def test_the_two_charts_share_their_axes_rows_and_colours(window):
    upper, lower = quick().figure("column", window).axes
    assert (upper.get_xlim(), upper.get_ylim()) == (lower.get_xlim(), lower.get_ylim())
    assert upper.get_title("left") == "Port, retimed: cost 170"

    def ships_bars(ax):
        bars = next(each for each in ax.collections if len(each.get_facecolor()) == 3)
        return [box.get_extents().y0 for box in bars.get_paths()], bars.get_facecolor().tolist()

    assert ships_bars(upper) == ships_bars(lower)


@needs_latex
def test_the_table_fits_a_column(tmp_path):
    (tmp_path / "t.tex").write_text(quick(WEAK).table().latex())
    assert "No saving is claimed" in typeset(tmp_path, in_article(tmp_path, "table"))


def test_the_command_writes_schedules_that_check_takes(tmp_path):
    done = run_command("practice", *EXAMPLE, "--method", "fcfs", "--json", "--out", tmp_path)
    said = json.loads(done.stdout)
    assert (done.exit_code, said["format"]) == (0, 1)
    assert said["logged"]["jobs_by_broken_rule"]["arrival"] == 7
    for name, code in (("logged", 1), ("retimed", 0), ("best", 0)):
        done = run_command("check", tmp_path / "instance.json", tmp_path / f"{name}.json", "--json")
        assert (done.exit_code, json.loads(done.stdout)["terms"]) == (code, said[name]["terms"])
    with (tmp_path / "breaks.csv").open() as file:
        _, first, *others = csv.reader(file)
    assert first == ["logged", "arrival", "Alder", "2026-05-04 05:22", "", "", "8", "min"]
    assert 1 + len(others) == len(said["logged"]["breaks"])


def test_the_folder_never_replaces_an_input(tmp_path):
    (log := tmp_path / "movements.csv").write_text(EXAMPLE[0].read_text())
    done = run_command("practice", log, *EXAMPLE[1:], "--out", tmp_path)
    assert done.exit_code == 2
    assert "one of the inputs" in done.stderr
