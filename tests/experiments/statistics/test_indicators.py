import math

import numpy as np
import pytest

from experiments.statistics.indicators import NormalisedFront

# Scaled, these are (0, 1), (0.5, 0.25) and (1, 0).
EXACT = [(100, 50), (150, 20), (200, 10)]


def test_a_case_worked_by_hand():
    normalised = NormalisedFront(EXACT)
    assert normalised.volume == pytest.approx(0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1)
    assert normalised.reference_point == pytest.approx([210, 54])
    found = normalised.measure([(100, 50), (180, 26)])  # (0, 1) and (0.8, 0.4)
    assert found.hypervolume == pytest.approx((0.8 * 0.1 + 0.3 * 0.7) / 0.585)
    assert found.igd_plus == pytest.approx((0 + math.hypot(0.3, 0.15) + 0.4) / 3)
    assert (found.share, found.beyond) == (1 / 3, 0)
    assert normalised.measure(EXACT) == (1, 0, 1, 0)


def test_a_point_beyond_the_reference_point_adds_no_volume_and_has_a_distance():
    normalised = NormalisedFront(EXACT)
    far = normalised.measure([(400, 10)])
    assert far == (0, pytest.approx((3 + 2.5 + 2) / 3), 0, 1)
    both = normalised.measure([(150, 20), (400, 10)])
    assert both.hypervolume == normalised.measure([(150, 20)]).hypervolume


def test_no_point_has_no_volume_and_no_distance():
    found = NormalisedFront(EXACT).measure([])
    assert (found.hypervolume, found.share) == (0, 0)
    assert math.isnan(found.igd_plus)


@pytest.mark.parametrize("first", [200, -200])
def test_a_front_of_one_point_is_scaled_by_its_values_or_by_1(first):
    normalised = NormalisedFront([(first, 0)])
    assert normalised.measure([(first, 0)]) == (1, 0, 1, 0)
    near = normalised.measure([(first + 20, 1)])
    assert near.hypervolume == pytest.approx(1.0 * 0.1 / 1.21)
    assert near.igd_plus == pytest.approx(math.hypot(0.1, 1))


@pytest.mark.parametrize("seed", range(5))
def test_they_match_pymoo(seed):
    pytest.importorskip("pymoo")
    from pymoo.indicators.hv import HV
    from pymoo.indicators.igd_plus import IGDPlus

    rng = np.random.default_rng(seed)
    firsts, seconds = (np.sort(rng.choice(900, 12, replace=False)) for _ in range(2))
    exact = np.column_stack([4000.0 + firsts, seconds[::-1]])
    run = exact[::2] + rng.integers(0, 200, (6, 2))
    ends = {"zero_to_one": True, "ideal": exact.min(axis=0), "nadir": exact.max(axis=0)}
    volume = HV(ref_point=np.array([1.1, 1.1]), norm_ref_point=False, **ends)
    found = NormalisedFront(list(map(tuple, exact))).measure(list(map(tuple, run)))
    assert found.hypervolume == pytest.approx(volume(run) / volume(exact))
    assert found.igd_plus == pytest.approx(IGDPlus(exact, zero_to_one=True)(run))
