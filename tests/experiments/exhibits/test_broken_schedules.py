import random
from collections import Counter
from dataclasses import replace

import pytest

import workbench
from experiments.exhibits.figures import style
from experiments.exhibits.figures.gantt import gantt_size
from models.problem.checker import check_schedule, measured_violations
from workbench import InputError, Instance, Job, Result, Ship, Tug

SHIPS = [Ship(name, 90, 10, origin="sea", destination="quay") for name in "AB"]
PORT = Instance(
    SHIPS,
    [Tug("Ada", 3000), Tug("Bo", 3000)],
    places=["sea", "quay"],
    sailing=[[0, 20], [20, 0]],
)


def spoilt(instance, rng):
    def changed(job):
        start = job.start + rng.randint(-90, 90)
        team = rng.sample([tug.id for tug in instance.tugs], rng.randint(0, 3))
        return Job(job.ship, tuple(team), start, start + rng.choice([0, 48, 60, 300]))

    schedule = workbench.solve(instance, "fcfs").schedule
    return tuple(changed(job) if rng.random() < 0.5 else job for job in schedule)


def chart(instance, jobs):
    result = replace(Result.from_dict({"schedule": []}), schedule=tuple(jobs))
    size = gantt_size(instance, result)
    return style.drawn(lambda ax: workbench.plot_gantt(instance, result, ax), size).axes[0]


def outlines(ax):
    """Start, end and row."""
    return [
        (*box.intervalx, round(box.intervaly.mean(), 6))
        for each in ax.collections
        if each.get_zorder() == 2.5
        for box in (path.get_extents() for path in each.get_paths())
    ]


def test_the_breaks_are_the_checkers():
    seen = set()
    for seed in range(40):
        instance = workbench.generate_harbour(10, 4, seed=seed, windows=0.8, shifts=0.8)
        schedule = spoilt(instance, random.Random(seed))
        found = Counter(each.rule for each in measured_violations(instance, schedule))
        assert found == Counter(each.rule for each in check_schedule(instance, schedule))
        seen |= set(found)
    assert len(seen) == 9


def test_a_job_is_drawn_as_given_and_outlined_where_it_is_at_fault():
    ax = chart(PORT, [Job("A", ("Ada",), -15, 30), Job("B", ("Ada",), 35, 75)])
    assert outlines(ax) == [(-15, 30, 0), (35, 75, 3)]  # A is early, and Ada cannot reach B
    assert ax.get_xlim()[0] < -15
    assert "breaks a constraint" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert not outlines(chart(PORT, [Job("A", ("Ada",), 10, 50), Job("B", ("Bo",), 10, 50)]))


def test_work_off_shift_is_not_hidden():
    port = replace(PORT, tugs=[Tug("Ada", 3000, available_until=5), Tug("Bo", 3000)])
    ax = chart(port, [Job("A", ("Ada",), 10, 50), Job("B", ("Bo",), 10, 50)])
    grey, *others = sorted(ax.collections, key=lambda each: each.get_zorder())
    assert grey.get_facecolor()[0, 0] == 0.88
    assert grey.get_zorder() < others[0].get_zorder()


def test_what_has_no_row_is_counted_under_the_chart():
    ax = chart(PORT, [Job("A", ("Cy",), 10, 10), Job("A", (), 9, 2), Job("Z", ("Bo",), 0, 9)])
    assert "ships never served (1), unknown ships (1), unknown tugs (1)" in ax.get_xlabel()
    with pytest.raises(InputError, match="no ship of the schedule"):
        chart(PORT, [Job("Z", ("Bo",), 0, 9)])


@pytest.mark.parametrize(
    "instance",
    [workbench.generate(9, [4000] * 4, seed=1), workbench.generate_harbour(60, 6, seed=1)],
    ids=["paper", "shared rows"],
)
def test_every_job_that_breaks_a_rule_is_marked(instance):
    schedule = spoilt(instance, random.Random(1))
    marked = {(start, end) for start, end, _ in outlines(chart(instance, schedule))}
    assert marked == {b.during for b in measured_violations(instance, schedule)}
