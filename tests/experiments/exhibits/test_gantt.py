"""A Gantt chart's labels and colours."""

import json
import re
from collections import Counter
from itertools import pairwise

import pytest

from experiments.exhibits.figures import style
from experiments.exhibits.figures.gantt import gantt_size
from experiments.exhibits.figures.gantt_layout import first_movements, ship_colours
from experiments.exhibits.timetable import movement_rows
from tests.harbours import EXAMPLE
from workbench import Instance, Ship, Tug, generate_harbour, plot_gantt, solve


def solved(movements, tugs):
    instance = generate_harbour(movements, tugs, seed=2)
    result = solve(instance, "fcfs")
    return instance, result, [row.ship for row in movement_rows(instance, result.schedule)]


def axes_of(instance, result, width):
    size = gantt_size(instance, result, width)
    return style.drawn(lambda ax: plot_gantt(instance, result, ax), size).axes[0]


@pytest.mark.parametrize(
    ("movements", "width", "named"),
    [(8, style.PAGE, True), (8, style.COLUMN, False), (30, style.PAGE, False)],
)
def test_each_bar_has_its_rows_label_and_all_are_of_one_kind(movements, width, named):
    instance, result, names = solved(movements, 4 if movements == 8 else 8)
    ax = axes_of(instance, result, width)
    rows = [label.get_text() for label in ax.get_yticklabels()[:movements]]
    assert rows == names
    bars = Counter()
    for job in result.schedule:
        bars[job.ship if named else re.search(r"\d+", job.ship)[0]] += len(job.tugs)
    assert Counter(text.get_text() for text in ax.texts) == bars


def test_names_that_fit_no_bar_and_have_no_number_get_one():
    ships = [Ship(f"{x} of the Northern Seas", 100, 9 * k) for k, x in enumerate("ABCDEF")]
    instance = Instance(ships, [Tug("T", 9000)])
    ax = axes_of(instance, solve(instance, "fcfs"), style.COLUMN)
    keys = [re.search(r"\[(\d)\]", x.get_text())[1] for x in ax.get_yticklabels()[:6]]
    assert keys == sorted(text.get_text() for text in ax.texts) == list("123456")


@pytest.mark.parametrize("in_names", [True, False])
def test_on_shared_rows_a_ship_has_one_number_for_all_its_movements(in_names):
    instance, result, names = solved(60, 10)
    number = {name: re.search(r"\d+", name)[0] for name in names}
    if not in_names:
        ships = list(dict.fromkeys(number.values()))
        number = {name: str(ships.index(x) + 1) for name, x in number.items()}
        instance = Instance.from_dict(json.loads(json.dumps(instance.to_dict()).replace("V", "7-")))
        result = solve(instance, "fcfs")
    expected = Counter()
    for job in result.schedule:
        expected[number[job.ship.replace("7-", "V")]] += len(job.tugs) + 1
    assert Counter(x.get_text() for x in axes_of(instance, result, None).texts) == expected


@pytest.mark.parametrize(("movements", "tugs"), [(8, 4), (30, 8), (200, 20)])
def test_neighbours_share_a_colour_only_if_they_are_one_ship(movements, tugs):
    instance, result, names = solved(movements, tugs)
    colours = ship_colours(names, result.schedule, first_movements(instance))
    assert all(colours[name] == colours[name.removesuffix(" out")] for name in names)
    jobs = sorted(result.schedule, key=lambda job: job.start)
    for line in (names, *([j.ship for j in jobs if tug.id in j.tugs] for tug in instance.tugs)):
        for a, b in pairwise(line):
            assert (colours[a] == colours[b]) == (a.split()[0] == b.split()[0])


def test_a_chain_of_three_goes_back_to_its_first():
    again = {**EXAMPLE["ships"][-1], "id": "Ash again", "after": "Ash out"}
    instance = Instance.from_dict({**EXAMPLE, "ships": [*EXAMPLE["ships"], again]})
    assert first_movements(instance) == {"Ash out": "Ash", "Ash again": "Ash"}
