import csv
import itertools
import json
import math
import random
from dataclasses import replace

import pytest

import workbench
from experiments.practice.foresight import usual_durations
from experiments.practice.plans import ShownTeams, brought_forward, retimed
from experiments.practice.rows import Row, baseline
from experiments.studies.out_folder import publishing
from models.problem.checker import check_schedule
from models.problem.objectives import WAITING
from tests.experiments.cells import cells
from tests.experiments.reports.typesetting import in_article, needs_latex, typeset
from tests.support import ROOT, SHARED, run_command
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


def test_four_rows_and_the_saving_by_hand():
    found = practice((PORT, LOG))
    # Ada sails back for B, which waits; in the best, Bo takes B, and no tug sails free.
    # A may not start early under our rules, but B is not charged the 5 minutes that this adds.
    assert list(found.logged.terms.values()) == [105, 45, 45, 130, 2, 0]
    assert list(found.retimed.terms.values()) == [90, 35, 35, 130, 2, 0]
    assert list(found.best.terms.values()) == [90, 0, 0, 120, 2, 0]
    assert [row.value for row in found.named.values()] == [175, 165, 120, 120]
    assert found.saving == pytest.approx((45, 100 * 45 / 165, 45, 100 * 45 / 165))
    assert found.to_dict()["verdict"].startswith(
        "Without hindsight, our dispatch saves 45 (27.3%) on the cost of the port's retimed plan. "
        "With hindsight, our best schedule saves 45 (27.3%), which is the ceiling."
    )
    assert "With hindsight, our best schedule saves 45" in found.table().caption
    assert "is proven optimal" in found.to_dict()["verdict"]
    assert cells(found.table(), "As logged*", "Makespan", "Fuel", "Objective") == (
        "105",
        "130",
        "175",
    )
    assert list(found.to_frame()["value"]) == [175, 165, 120, 120]
    assert list(found.to_frame()["saving"][2:]) == [45, 45]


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
    assert (found.best, found.saving, found.retimed.value) == (None, None, 165)
    assert set(cells(found.table(), "Our best", "Makespan", "Fuel", "Objective")) == {"–"}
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

    log = (Job("A", ("Ada",), 10, 50), Job("B", ("Ada",), 55, 95), Job("C", ("Bo",), 50, 90))
    found = quick(log=log, objective=longest_wait, method="random", evaluations=200)
    assert (found.logged.value, found.saving) == (None, (35, 100, None, None))
    assert "has no bound" in found.table().caption
    log = (Job("A", ("Ada",), 10, 50), Job("B", ("Ada",), 60, 100), LOG[2])
    found = quick(log=log, objective=prompt, method="random", evaluations=200)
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


def own_waiting(instance, jobs):
    arrival = {ship.id: ship.arrival for ship in instance.ships}
    return sum((job.start - arrival[job.ship]) ** 2 for job in jobs)


def day(*rows, tugs=(ADA,), **port):
    """An instance and its log, from rows of a length, a planned time, a start and a team."""
    ends = {"origin": "sea", "destination": "quay"} if port else {}
    ships = [Ship(f"S{k}", row[0], row[1], **ends) for k, row in enumerate(rows)]
    instance = Instance(ships, tugs, **port)
    return instance, [
        Job(ship.id, tuple(team.split()), start, start + need.duration)
        for ship, need, (*_, start, team) in zip(ships, instance.needs, rows, strict=True)
    ]


FAST = {"places": ["sea", "quay"], "sailing": [[0, 30], [30, 0]]}
NO_WAITING = {
    "hours early": day((90, 360, 0, "Ada"), (90, 60, 60, "Ada"), (90, 120, 120, "Ada")),
    "early at first": day((90, 30, 0, "Ada"), (90, 200, 200, "Ada")),
    "early between": day((90, 0, 0, "Ada"), (90, 200, 50, "Ada"), (90, 100, 100, "Ada")),
    "faster than our table": day(
        (90, 0, 0, "Ada"), (90, 45, 45, "Ada"), (90, 200, 200, "Bo"), tugs=(ADA, BO), **FAST
    ),
}


@pytest.mark.parametrize("objective", ["waiting", "makespan", "makespan + 0.5*delay", own_waiting])
@pytest.mark.parametrize("case", NO_WAITING)
def test_waiting_that_retiming_adds_is_no_saving(case, objective):
    method = {"method": "random", "evaluations": 50} if callable(objective) else {}
    found = practice(NO_WAITING[case], objective=objective, **method)
    assert found.retimed.terms["waiting"] == 0
    if not callable(objective):
        assert found.saving == (0, 0, 0, 0) or found.saving == (0, None, 0, None)
    assert not any(x and x.amount for x in (found.saving, found.dispatch_saving))


def test_a_real_saving_beside_an_early_start_is_found_and_a_pilots_delay_is_none():
    early, late = (90, 360, 0, "Ada"), (90, 60, 80, "Ada")
    log = day(early, late, (90, 600, 600, "Ada"), (90, 600, 640, "Ada"), tugs=(ADA, BO))
    assert practice(log, objective="waiting").saving == (40, 100, 40, 100)


def test_no_job_is_brought_forward_to_a_later_time_than_logged():
    for seed in range(30):
        rng, harbour = random.Random(seed), workbench.generate_harbour(12, 4, seed=seed)
        schedule = workbench.solve(harbour, "fcfs").schedule
        moves = (rng.randint(-60, 60) for _ in schedule)
        log = {
            job.ship: replace(job, start=job.start + by, end=job.end + by)
            for job, by in zip(schedule, moves, strict=True)
        }
        for job in brought_forward(harbour, tuple(log.values())):
            assert job.start <= log[job.ship].start
            assert job.tugs == log[job.ship].tugs
        jobs = tuple(log.values())
        rows = [Row.of(harbour, WAITING, each) for each in (jobs, retimed(harbour, jobs))]
        assert baseline(harbour, WAITING, *rows).value <= min(row.value for row in rows)


def saving_with_no_fleet(tmp_path, *rows, has_lengths=True):
    lines = [f"S{k},{row}" for k, row in enumerate(rows)]
    head = f"Vessel,{'LOA (m)' if has_lengths else 'Voyage'},ETA,Start,End,Tugs"
    (path := tmp_path / "log.csv").write_text("\n".join([head, *lines]))
    done = run_command("practice", path, "--objective=waiting", "--evaluations=2000", "--json")
    return json.loads(done.stdout)["saving"]


@pytest.mark.parametrize("has_lengths", [True, False])
def test_tugs_seen_only_on_small_jobs_are_not_sent_to_large_ones(tmp_path, has_lengths):
    small = "90,08:00,08:00,08:40,Tiny", "90,08:00,08:00,08:40,Wee"
    large = "320,09:00,09:00,10:25,Ada + Bo", "320,09:00,10:25,11:50,Ada + Bo"
    saving = saving_with_no_fleet(tmp_path, *small, *large, has_lengths=has_lengths)
    assert (saving["amount"], saving["most"] or 0) == (0, 0)
    queue = "90,13:00,13:00,13:40,Tiny", "90,13:00,13:40,14:20,Tiny"
    saving = saving_with_no_fleet(tmp_path, *small, *large, *queue, has_lengths=has_lengths)
    assert saving["amount"] == 40


def test_a_teams_power_is_not_taken_to_be_evenly_split():
    # Ada and Bo may have nearly all the power, so Cy and Di may not be able to take the last ship.
    tugs = [Tug(name, 4000) for name in ("Ada", "Bo", "Cy", "Di")]
    first = (320, 0, 0, "Ada Cy"), (320, 0, 0, "Bo Di")
    log = day(*first, (320, 100, 100, "Ada Bo"), (320, 100, 185, "Ada Bo"), tugs=tugs)
    options = {"objective": "waiting", "evaluations": 2000}
    assert practice(log, **options).saving.amount == 85
    found = practice(log, unknown_power=True, **options)
    assert found.saving == (85, 100, 85, 100)  # by the two first teams
    assert {j.tugs for j in found.best.schedule} == {("Ada", "Cy"), ("Bo", "Di")}
    log = day(
        *((320, 0, 0, "Ada Cy"), (320, 100, 100, "Ada Di")),
        *((320, 200, 200, "Ada Bo"), (320, 200, 285, "Ada Bo")),
        tugs=tugs,
    )
    assert practice(log, unknown_power=True, **options).saving == (0, 0, None, None)


def test_a_team_that_is_shown_to_suffice_does_so_whatever_the_true_powers():
    others = 0
    for seed in range(20):
        rng = random.Random(seed)
        tugs = [Tug(f"T{k}", rng.randrange(2000, 7000, 500)) for k in range(5)]
        instance = Instance([Ship(f"S{k}", rng.randint(80, 330), 9 * k) for k in range(8)], tugs)
        log = workbench.solve(instance, "fcfs").schedule
        shown = ShownTeams(instance, log)
        assert all(map(shown.suffices, log))
        for job, need in zip(sorted(log, key=lambda j: j.ship), instance.needs, strict=True):
            for team in itertools.combinations(range(5), 2):
                if shown.suffices(new := replace(job, tugs=tuple(tugs[i].id for i in team))):
                    others += new != job
                    for fleet in (tugs, shown.relaxation().tugs):
                        assert sum(fleet[i].horsepower for i in team) >= need.horsepower
    assert others > 50


@pytest.mark.skipif(not (SHARED / "ports").is_dir(), reason="the ports' files are absent")
def test_the_ports_doubtful_logs():
    folder = SHARED / "ports/doubtful"
    ada, real = folder / "ada.csv", folder / "realfleet.csv"
    for name, fleet in (("early-start", None), ("nofleet", None), ("nofleet", real)):
        done = run_command(
            "practice", folder / f"{name}.csv", "--json", *["--fleet", fleet] * bool(fleet)
        )
        said = json.loads(done.stdout)
        assert list(said["saving"].values()) == [0] * 4
        assert not (said["dispatch_saving"] or {}).get("amount")
    with pytest.raises(InputError, match="arrival=Called for"):
        practice(folder / "noplanned.csv", fleet=ada)
    found = practice(folder / "noplanned.csv", fleet=ada, columns={"arrival": "Called for"})
    assert found.logged.terms["waiting"] == 40
    done = run_command("practice", folder / "hindsight.csv", "--fleet", ada)
    said = " ".join(done.stdout.split())
    assert "Without hindsight, our dispatch saves nothing" in said
    assert "With hindsight, our best schedule saves 158" in said


def timed(*rows, tugs=(ADA,), **more):
    """An instance and its log, from rows of a planned time, a start and a duration, all by Ada."""
    need = {"tugs": 1, "horsepower": 0}
    ships = [Ship(f"S{k}", 90, r[0], duration=r[2], **need, **more) for k, r in enumerate(rows)]
    log = [Job(f"S{k}", ("Ada",), start, start + took) for k, (_, start, took) in enumerate(rows)]
    return Instance(ships, tugs), log


def test_what_is_usual_rests_only_on_jobs_that_had_ended():
    rows = (0, 0, 10), (20, 20, 30), (60, 60, 80), (150, 150, 7), (500, 200, 9)
    assert list(usual_durations(*timed(*rows), 0).values()) == [40, 10, 20, 30, 20]
    assert list(usual_durations(*timed(*rows), 120).values()) == [40, 40, 40, 10, 20]
    instance, log = timed(*rows[:3])
    changes = {"length": None}, {"length": 150}, {"expected_duration": 5}
    ships = [replace(ship, **x) for ship, x in zip(instance.ships, changes, strict=True)]
    assert list(usual_durations(replace(instance, ships=ships), log, 0).values()) == [60, 48, 5]


def test_a_saving_that_needs_a_jobs_own_duration_is_hindsights_alone():
    found = practice(timed((0, 0, 180), (1, 180, 20)))
    assert (found.dispatch_saving.amount, found.saving.amount) == (0, 158)
    found = practice(timed((0, 21, 180), (1, 1, 20)))
    assert (found.dispatch_saving, found.dispatch_loss, found.saving.amount) == (None, 158, 0)
    said = found.to_dict()
    assert said["dispatch_saving"] is None
    assert "worse than the port and saves nothing: it adds 158 (71.5%)" in said["verdict"]


@pytest.mark.parametrize(("notice", "wait"), [(0, 10), (4, 6), (10, 0)])
def test_no_tug_leaves_before_a_job_is_known_even_for_the_first(notice, wait):
    port = replace(PORT, ships=[replace(A, arrival=0)], tugs=[replace(ADA, base="quay")])
    found = quick(port, [Job("A", ("Ada",), 0, 40)], notice=notice)
    assert found.dispatch.schedule == (Job("A", ("Ada",), wait, wait + 40),)
    assert found.dispatch.value == found.dispatch_result.value == 50 + wait
    assert f"each job {notice} minutes before" in found.table().caption


def test_a_dispatch_that_misses_a_window_claims_nothing():
    instance, log = timed((0, 21, 180), (1, 1, 20), latest_start=60)
    found = practice((instance, log))
    assert (found.dispatch, found.dispatch_saving, found.saving.amount) == (None, None, 0)
    assert "our dispatch found no schedule (it missed a latest start" in found.table().caption
    assert len(found.figure().axes) == 2


def test_a_dispatch_that_beats_the_search_is_our_best_and_a_seed_repeats_it():
    options = {"fleet": EXAMPLE[2], "sailing": EXAMPLE[4], "method": "fcfs", "seed": 3}
    found, again = (practice(EXAMPLE[0], **options) for _ in range(2))
    assert (found.result.method, found.result.found_by) == ("fcfs", "online-replan")
    assert found.best == found.dispatch == again.dispatch
    assert found.saving == found.dispatch_saving
    assert workbench.check(found.instance, found.result) == []


def test_our_dispatch_asks_a_function_on_the_logs_clock_and_survives_its_failure():
    def ada_after_15(instance, jobs):
        assert {ship.arrival for ship in instance.ships} <= {10, 20, 60}
        is_wrong = any((job.start > 15) != (job.tugs == ("Ada",)) for job in jobs)
        return math.inf if is_wrong else own_waiting(instance, jobs)

    def last_start(instance, jobs):
        return jobs[2].start

    search = {"method": "random", "evaluations": 50}
    found = quick(objective=ada_after_15, **search)
    assert [job.tugs for job in found.dispatch.schedule] == [("Bo",), ("Ada",), ("Ada",)]
    found = quick(objective=last_start, **search)
    assert (found.dispatch, found.best.value) == (None, 60)
    assert "IndexError" in found.dispatch_result.reason


def test_with_unknown_power_our_dispatch_keeps_to_the_shown_teams():
    tugs = [Tug(name, 4000) for name in ("Ada", "Bo", "Cy", "Di")]
    first = (320, 0, 0, "Ada Cy"), (320, 0, 0, "Bo Di")
    log = day(*first, (320, 100, 100, "Ada Cy"), (320, 100, 185, "Ada Cy"), tugs=tugs)
    found = quick(*log, unknown_power=True, objective="waiting")
    assert {job.tugs for job in found.dispatch.schedule} == {("Ada", "Cy"), ("Bo", "Di")}
    assert found.dispatch_saving.amount == 85


def test_what_would_flatter_the_saving_is_said():
    log = (Job("A", ("Ada", "Bo"), 10, 50), Job("B", ("Ada",), 52, 92), LOG[2])
    cautions = " ".join(quick(log=log).to_dict()["cautions"])
    assert "keeps the port's times where it was earlier or faster" in cautions
    assert "fewer tugs to 1 job" in cautions
    hasty = [replace(job, start=0, end=10) for job in LOG]
    assert "the port did better than our best" in quick(log=hasty).table().caption
    still = replace(PORT, sailing=[[0, 0], [0, 0]])
    assert "no sailing times" in quick(still).table().caption


def test_a_log_that_lacks_a_job_is_refused():
    with pytest.raises(InputError, match="'C' is never served"):
        quick(log=LOG[:2])


@pytest.mark.parametrize("window", [None, (30, 65)])
def test_the_charts_share_their_axes_rows_and_colours(window):
    upper, middle, lower = quick().figure("column", window).axes
    assert (upper.get_xlim(), upper.get_ylim()) == (lower.get_xlim(), lower.get_ylim())
    assert upper.get_title("left") == "Port, retimed: cost 165"
    assert middle.get_title("left") == "Our dispatch without hindsight: cost 120"

    def ships_bars(ax):
        bars = next(each for each in ax.collections if len(each.get_facecolor()) == 3)
        return [box.get_extents().y0 for box in bars.get_paths()], bars.get_facecolor().tolist()

    assert ships_bars(upper) == ships_bars(lower)


@needs_latex
def test_the_table_fits_a_column(tmp_path):
    (tmp_path / "t.tex").write_text(quick(WEAK).table().latex())
    text = typeset(tmp_path, in_article(tmp_path, "table"))
    assert "No saving is claimed" in " ".join(text.split())


def test_the_command_writes_schedules_that_check_takes(tmp_path):
    done = run_command("practice", *EXAMPLE, "--method", "fcfs", "--json", "--out", tmp_path)
    said = json.loads(done.stdout)
    assert (done.exit_code, said["format"]) == (0, 2)
    assert said["logged"]["jobs_by_broken_rule"]["arrival"] == 7
    said["retimed"]["terms"]["makespan"] += 8  # `check` counts from Alder's early start
    for name, code in (("logged", 1), ("retimed", 1), ("dispatch", 0), ("best", 0)):
        done = run_command("check", tmp_path / "instance.json", tmp_path / f"{name}.json", "--json")
        assert (done.exit_code, json.loads(done.stdout)["terms"]) == (code, said[name]["terms"])
    with (tmp_path / "breaks.csv").open() as file:
        _, first, *others = csv.reader(file)
    assert first == ["logged", "arrival", "Alder", "2026-05-04 05:22", "", "", "8", "min"]
    assert 1 + len(others) == len(said["logged"]["breaks"] + said["retimed"]["breaks"])


def test_the_folder_never_replaces_an_input(tmp_path):
    (log := tmp_path / "movements.csv").write_text(EXAMPLE[0].read_text())
    done = run_command("practice", log, *EXAMPLE[1:], "--out", tmp_path)
    assert done.exit_code == 2
    assert "one of the inputs" in done.stderr
