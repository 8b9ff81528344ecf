"""The 95 % half-width on a few slices, worked by hand from docs/methods.md."""

import math

import pytest

from cavgui import estimate_volume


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
