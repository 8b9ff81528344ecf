"""The 95 % half-width on a few slices, worked by hand from docs/methods.md."""

import math

import numpy as np
import pytest

from cavgui import estimate_volume
from cavgui.stereology.checked_volume import checked_volume


def half_width(estimate):
    return estimate.interval95[1] - estimate.volume


@pytest.mark.parametrize(("slices", "factor"), [(4, 0.57), (5, 0.38)])
def test_the_factor_changes_at_five_slices(slices, factor):
    # A prism of area 10 has the second differences 10, −10, −10 and 10.
    assert half_width(estimate_volume([10] * slices, 2)) == pytest.approx(factor * 2 * math.sqrt(200))


UNEVEN = {"areas": [100, 400, 900, 400, 100], "positions": [0, 1, 3, 4, 5]}
# The slope changes by 100, 200, −50, −750, 200, 200 and 100. Steps of 1 and 2 weigh 2 (2 + 8) = 20.
ROUGHNESS = (100**2 + 200**2 + 20 * 50**2 + 20 * 750**2 + 200**2 + 200**2 + 100**2) / 2


def test_unequal_steps_weigh_more():
    estimate = estimate_volume(**UNEVEN)
    assert estimate.volume == pytest.approx(100 + 1.5 * 400 + 1.5 * 900 + 400 + 100)
    assert half_width(estimate) == pytest.approx(0.38 * math.sqrt(ROUGHNESS))
    assert estimate.variance == pytest.approx(ROUGHNESS / 12)


def test_counting_noise_is_shared_out_over_uneven_slices_by_their_boundaries():
    counting = 50_000 * (10 + 20 * 1.5**2 + 30 * 1.5**2 + 20 + 10) / 90
    estimate = estimate_volume(**UNEVEN, noise=50_000)
    assert half_width(estimate) == pytest.approx(math.sqrt(0.38**2 * ROUGHNESS + 1.96**2 * counting))
    assert estimate.variance == pytest.approx((ROUGHNESS - 3 * counting) / 12 + counting)


def test_an_end_that_no_near_slice_closes_may_hide_one_slice_more():
    estimate = estimate_volume([0, None, None, None, 10, 10, 10, 10, 10, 0], 2)
    assert estimate.volume == pytest.approx(100)
    assert half_width(estimate) == pytest.approx(math.hypot(0.38 * 2 * math.sqrt(200), 10 * 2))


def test_a_check_on_five_slices():
    proposed = np.array([0, 20, 45, 60, 80, 85, 90, 80, 75, 55, 40, 30, 0.0])
    sample, checked = np.arange(0, 13, 2), np.array([0, 42, 73, 84, 69, 38, 0.0])
    found = checked_volume(proposed, 1.5 * np.arange(13), sample, checked)

    def second_differences(areas):
        return np.diff(np.pad(areas, 2), 2)

    def root_d1(areas):
        return np.linalg.norm(second_differences(areas)) / math.sqrt(2)

    c, p, shortage = second_differences(checked), second_differences(proposed[sample]), 8 / 5
    trust = (c @ p / np.linalg.norm(c) / np.linalg.norm(p)) ** (8 * shortage**3)
    beta = c @ p / (p @ p) * trust
    shift = beta * (1.5 * proposed.sum() - 3 * proposed[sample].sum())
    plain, by_differences = (
        0.38 * 3 * root_d1(checked),
        0.9 * shortage**1.25 * 3 * root_d1(checked - beta * proposed[sample]),
    )
    assert abs(shift) < by_differences < plain
    assert (found.weight, found.volume) == pytest.approx((beta, 3 * checked.sum() + shift))
    assert found.sample_error == pytest.approx(by_differences)
    own = beta * 0.38 * 1.5 * root_d1(proposed)
    assert found.slices_error == pytest.approx(math.hypot(own, math.sqrt(1 - trust**2) * plain / 2**1.5))
