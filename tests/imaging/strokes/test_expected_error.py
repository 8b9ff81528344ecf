"""Each source of error widens the interval by enough to hold a case that is worked out by hand."""

import numpy as np
import pytest

from cavgui.imaging.strokes.expected_error import filling_half_width, stroked_half_width, weakest_slice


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


def test_a_followed_slice_is_doubted_as_an_end_and_by_its_steps_from_the_anchor_but_not_as_a_gap():
    rod = np.full(12, 100.0)
    assert filling_half_width(rod, range(10), [10, 11], []) == pytest.approx(np.hypot(10 + 10, 15 + 30))


def sure_square(side):
    square = np.pad(np.ones((side, side), bool), 1)
    return stroked_half_width(np.where(square, 12.0, -12.0), square)


def test_a_sure_outline_is_off_by_under_a_pixel_all_round_if_small_and_by_a_share_if_large():
    assert sure_square(3) < 0.75 * np.pi * 3
    assert 0.05 < sure_square(200) / 200**2 < 0.2
    assert sure_square(400) / sure_square(200) == pytest.approx(4, rel=0.01)


def test_doubtful_pixels_count_by_the_chance_that_each_is_on_the_wrong_side():
    def of_100_pixels(odds):
        return stroked_half_width(np.full((10, 10), odds), np.zeros((10, 10), bool))

    assert 50 < of_100_pixels(0.0) < 100
    assert of_100_pixels(np.log(9)) == pytest.approx(of_100_pixels(0.0) / 5)
    assert of_100_pixels(-np.log(99)) == pytest.approx(of_100_pixels(0.0) / 50)
    assert of_100_pixels(-12.0) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_error_of_filling_in_depends_on_neither_the_direction_nor_the_unit_nor_an_empty_margin(seed):
    random = np.random.default_rng(seed)
    areas = np.pad(random.uniform(10, 99, 20), 2)
    anchors, followed, ends = random.choice(np.arange(5, 17), 3, replace=False), np.arange(17, 22), [21]
    half = filling_half_width(areas, anchors, followed, ends)
    assert filling_half_width(areas[::-1], 23 - anchors, 23 - followed, [2]) == pytest.approx(half)
    assert filling_half_width(7 * areas, anchors, followed, ends) == pytest.approx(7 * half)
    assert filling_half_width(np.pad(areas, 3), anchors + 3, followed + 3, [24]) == pytest.approx(half)


@pytest.mark.parametrize("anchors", [[2, 5], [0, 3], [4, 7]])
def test_slices_that_are_filled_in_up_to_the_scans_ends_are_doubted_like_any_others(anchors):
    areas = np.arange(10.0, 90, 10)
    padded = filling_half_width(np.pad(areas, 1), np.add(anchors, 1), [], [])
    assert filling_half_width(areas, anchors, [], []) == pytest.approx(padded)


def test_a_gap_is_judged_by_its_share_of_the_structures_length():
    def share(slices, gap):
        return filling_half_width(np.ones(slices), [0, *range(gap + 1, slices)], [], []) / gap

    assert share(21, 1) < share(21, 2) < share(21, 5) < share(21, 19) < 1.5
    assert share(6, 1) < 0.1 < share(6, 2)
    assert share(400, 200) == pytest.approx(share(200, 100), rel=0.01)
    assert share(400, 200) == pytest.approx(2 * share(400, 100), rel=0.02)


def test_an_end_beyond_the_last_anchor_is_good_to_a_quarter_if_it_is_short():
    assert filling_half_width(np.pad(np.ones(40), 1), range(3, 42), [], []) < 0.25 * 2


def test_no_followed_slice_is_doubted_by_more_than_its_own_area():
    rod = np.ones(101)
    assert 50 < filling_half_width(rod, [0], range(1, 101), []) < 100


def test_a_guessed_end_is_doubted_by_the_square_of_its_last_anchor_unless_the_scan_ends_there():
    def half_width(last, end):
        areas = np.array([0, last, 200 - last, 100, 100, 0])
        return filling_half_width(areas, range(6), [], [end])

    assert 0.2 * 400 < half_width(100, 1) == half_width(100, 4) < 0.5 * 400
    assert half_width(50, 1) == pytest.approx(half_width(100, 1) / 9)
    assert half_width(100, 0) == half_width(100, 5) == 0


@pytest.mark.parametrize(
    ("anchors", "changes", "weakest"),
    [
        ([0, 10], {}, 5),
        ([0, 10], {8: 2}, 5),
        ([0, 10], {8: 60}, 7),
        ([0, 10], {3: 1000}, 3),
        # Three slices that change by 5 outweigh five that change by 2, but not five that change by 4.
        ([0, 4, 10], {1: 5, 5: 2}, 2),
        ([0, 4, 10], {4: 5, 10: 2}, 2),
        ([0, 4, 10], {4: 5, 5: 4}, 7),
        ([0, 4, 10], {0: 99, 1: 5, 10: 4}, 7),
        ([0, 4, 10], {1: 5, 11: 99}, 2),
        (range(11), {4: 5}, None),
    ],
)
def test_a_correction_helps_most_amid_the_change_of_the_longest_and_least_steady_gap(
    anchors, changes, weakest
):
    by_slice = np.array([changes.get(index, 0.0) for index in range(12)])
    assert weakest_slice(np.full(11, 100.0), by_slice, anchors) == weakest
