import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.exhibits.figures import style
from experiments.exhibits.figures.fronts import (
    attainment_data,
    draw_attainment,
    draw_fronts,
    fronts_data,
)
from models.contract.front import Front, Point, WeightedBound
from workbench import InputError

EXACT = [(2, 90), (3, 40), (4, 10)]


def front(values, status="partial", proven=0, bounds=(), objectives=("tugs", "waiting")):
    points = tuple(Point(x, (), status == "complete" or k < proven) for k, x in enumerate(values))
    return Front("m", objectives, status, points, tuple(WeightedBound(*b) for b in bounds))


def axes(draw, *arguments):
    return style.drawn(lambda ax: draw(ax, *arguments), (style.COLUMN, 2.7)).axes[0]


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_front_is_a_staircase_with_its_proven_points_filled():
    ax = axes(draw_fronts, {"m": front(EXACT, proven=1)}, None)
    stairs, hollow, filled = ax.lines
    assert stairs.get_xydata()[1:-1].tolist() == [[2, 90], [3, 90], [3, 40], [4, 40], [4, 10]]
    assert (hollow.get_mfc(), hollow.get_xdata().tolist()) == ("white", [3, 4])
    assert (filled.get_mfc(), filled.get_xdata().tolist()) == (stairs.get_color(), [2])
    assert all(tick % 1 == 0 for tick in ax.get_xticks())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Tugs at work", "Total waiting (min)")


@pytest.mark.parametrize(("status", "name"), [("complete", "exact"), ("partial", "best known")])
def test_the_legend_and_the_data_name_the_reference_and_empty_fronts(status, name):
    given = {"$a$": front(EXACT[1:]), "b": front([], "no-solution")}, front(EXACT, status)
    shown = labels(axes(draw_fronts, *given))
    assert shown[:3] == [r"\$a\$", "b (no schedule found)", f"{name} front"]
    data = fronts_data(*given)
    assert data["method"].tolist() == ["$a$"] * 2 + ["b"] + [f"{name} front"] * 3
    assert data["kind"].tolist() == ["point"] * 2 + ["no-solution"] + ["reference"] * 3


def test_the_hatched_region_is_what_the_bounds_rule_out():
    bounds = [((1, 0), 2), ((0, 1), 8), ((30, 1), 120)]
    ax = axes(draw_fronts, {"m": front(EXACT, bounds=bounds)}, None)
    region = ax.patches[0].get_path()
    assert all(map(region.contains_point, [(1.95, 80), (3, 29), (4, 7.5)]))
    assert not any(map(region.contains_point, [(2.05, 80), (3, 31), (4, 8.5)]))
    assert not axes(draw_fronts, {"m": front(EXACT, "complete", bounds=bounds)}, None).patches


def test_fronts_of_other_objectives_do_not_share_a_figure():
    with pytest.raises(InputError, match="same objectives"):
        fronts_data({"m": front(EXACT)}, front(EXACT, objectives=("waiting", "tugs")))


def unbeaten(points):
    return sorted(
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    )


@given(st.lists(st.sets(st.tuples(*[st.integers(0, 4)] * 2), max_size=4), min_size=1, max_size=9))
def test_each_surface_is_what_so_many_of_all_the_runs_attain(runs):
    data = attainment_data({"m": [front(unbeaten(run)) for run in runs]}, None)
    counts = {
        (x, y): sum(any(a <= x and b <= y for a, b in run) for run in runs)
        for x in range(5)
        for y in range(5)
    }
    names = ("best", "lower_quartile", "median", "upper_quartile", "worst")
    for quarters, name in enumerate(names):
        needed = max(1, math.ceil(quarters * len(runs) / 4))
        corners = data[data["surface"] == name][["first", "second"]].dropna().to_numpy()
        assert [*map(tuple, corners)] == unbeaten([x for x in counts if counts[x] >= needed])


def test_attainment_counts_the_runs_with_no_point():
    some, none = front(EXACT), front([], "no-solution")
    runs = {"a": [some], "b": [some, none], "c": [some, none, none], "d": [none], "e": []}
    assert labels(axes(draw_attainment, runs, None)) == [
        "a",
        "b (1/2 solved)",
        "c (1/3 solved; best of all)",
        "d (0/1 solved)",
        "e (not run)",
    ]
