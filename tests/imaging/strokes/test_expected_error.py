"""Each source of error widens the interval by enough to hold a case that is worked out by hand."""

import numpy as np
import pytest

from cavgui.imaging.strokes.expected_error import filling_half_width, stroked_half_width


@pytest.mark.parametrize("radius", [3, 5])
def test_a_small_outline_allows_for_half_a_pixel_all_round_however_sure_the_network_is(radius):
    disc = np.hypot(*(np.indices((20, 20)) - 9.5)) < radius
    rim_pixels = 0.5 * 2 * np.pi * radius
    assert stroked_half_width(np.where(disc, 12.0, -12.0), disc) > 0.95 * rim_pixels


def test_a_long_gap_allows_for_a_bulge_that_its_anchors_do_not_show():
    rod = np.full(21, 100.0)
    bulge = 50 * np.sin(np.linspace(0, np.pi, 21))
    assert filling_half_width(rod, [0, 20], [], []) > bulge.sum()
    assert filling_half_width(rod, range(0, 21, 2), [], []) < 0.05 * rod.sum()


def test_many_short_gaps_do_not_average_away_a_bias_that_they_share():
    rod, filled_pixels = np.full(201, 100.0), 100 * 100
    assert filling_half_width(rod, range(0, 201, 2), [], []) > 0.04 * filled_pixels


def test_a_slice_beyond_the_last_anchor_is_less_sure_than_one_between_two():
    rod = np.pad(np.full(20, 100.0), 1)
    between, beyond = (filling_half_width(rod, set(range(22)) - {filled}, [], []) for filled in (10, 20))
    assert beyond > 1.3 * between


def test_slices_followed_beyond_an_unmarked_end_may_be_half_leak():
    rod, followed = np.full(60, 100.0), range(50, 60)
    marked, unmarked = (filling_half_width(rod, range(50), slices, []) for slices in ([], followed))
    assert marked < 0.5 * rod[followed].sum() < unmarked


def test_a_guessed_end_allows_for_a_lost_cap_only_where_the_structure_has_not_tapered():
    ball = 100.0 - np.arange(-10, 11) ** 2
    cut = np.where(np.arange(21) <= 12, ball, 0)
    assert filling_half_width(cut, range(13), [], [12]) > 0.3 * cut.sum()
    assert filling_half_width(ball, range(20), [], [19]) < 0.03 * ball.sum()


def test_a_followed_slice_is_doubted_once_by_fifteen_percent_for_each_step_from_its_anchor():
    rod = np.full(12, 100.0)
    assert filling_half_width(rod, range(10), [10, 11], []) == pytest.approx(15 + 30)
