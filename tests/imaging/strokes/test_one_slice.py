import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from cavgui.imaging.strokes.correcting import corrected
from cavgui.imaging.strokes.marks import Marks
from cavgui.imaging.strokes.network import WEIGHTS, Crop, load_network
from cavgui.imaging.strokes.outlining import edge_habit, odds_from_strokes, shared_out
from tests.bodies import dice

SQUARE = np.ones(2)
ROWS, COLUMNS = np.indices((90, 90))
RADIUS = np.hypot(ROWS - 45, COLUMNS - 45)
NOTHING = RADIUS < 0


def picture(levels):
    return ndimage.gaussian_filter(levels * 100.0, 0.6) + np.random.default_rng(0).normal(0, 4, levels.shape)


def dot(row, column, shape=RADIUS.shape):
    mark = np.zeros(shape, bool)
    mark[row, column] = True
    return mark


def test_the_weights_are_small_plain_data_and_the_runtime_reports_to_nobody():
    load_network()
    assert WEIGHTS.stat().st_size < 5e6
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


@pytest.mark.parametrize("pixel", [(1.0, 1.0), (3.0, 1.0), (0.2, 0.5)])
def test_a_crop_is_square_in_millimetres_and_gives_a_ramp_back(pixel):
    crop, ramp = Crop.around(RADIUS < 12, np.array(pixel)), 2.0 * ROWS - COLUMNS
    assert crop.steps[0] * pixel[0] == pytest.approx(crop.steps[1] * pixel[1])
    assert crop.restored(crop.sampled(ramp))[RADIUS < 12] == pytest.approx(ramp[RADIUS < 12], abs=0.25)


def test_a_wall_and_its_cavity_are_parted_by_thin_unclosed_strokes():
    cavity, wall = RADIUS < 17, (RADIUS >= 17) & (RADIUS < 24)
    grey = picture(0.6 + 0.4 * cavity - 0.45 * wall)
    within, along = (ROWS == 45) & (RADIUS < 6), (abs(RADIUS - 20.5) < 0.6) & (COLUMNS < 62)
    loop = (abs(RADIUS - 40) < 0.6) & (ROWS > 15)
    marks = Marks(within, along | loop), Marks(along, within | loop)
    found = shared_out([odds_from_strokes(grey, one, SQUARE) for one in marks])
    assert min(dice(found[0], cavity), dice(found[1], wall)) > 0.92
    assert (found[0] ^ found[1])[RADIUS < 22].all()


def test_two_half_sure_structures_leave_no_gap_between_them():
    odds = np.array([[[-0.5, -3, -3, 2, -3, -9]], [[-0.4, -3, -3, 1, -4, 5]]], np.float32)
    first, second = (np.flatnonzero(mask).tolist() for mask in shared_out(odds))
    assert (first, second) == ([3, 4], [0, 5])


@pytest.mark.parametrize("shift", [-1.5, 1.5])
def test_finished_slices_show_where_this_user_puts_the_edge(shift):
    grey, marks = picture(RADIUS < 20), Marks(RADIUS < 8, abs(RADIUS - 33) < 1)
    habit = edge_habit([(grey, 20 + shift > RADIUS)] * 3, SQUARE)
    radius = np.sqrt((odds_from_strokes(grey, marks, SQUARE, habit) > 0).sum() / np.pi)
    assert radius == pytest.approx(20 + 0.75 * shift, abs=0.35)


def test_a_click_far_from_the_outline_starts_a_piece_of_its_own():
    first, second = np.hypot(ROWS - 12, COLUMNS - 12) < 6, np.hypot(ROWS - 65, COLUMNS - 65) < 14
    rough = np.roll(first, 2, axis=0)
    found = corrected(picture(first | second), rough, Marks(dot(65, 65), NOTHING), SQUARE)
    assert np.array_equal(found[:35], rough[:35])
    assert dice(found[35:], second[35:]) > 0.95


def test_a_speck_near_the_click_is_not_taken_for_the_piece_that_is_meant():
    outline = (RADIUS < 16) | dot(45, 68)
    found = corrected(picture(RADIUS < 16), outline, Marks(dot(45, 65), NOTHING), SQUARE)
    assert found.sum() < 1.3 * outline.sum()
    assert found[45, 65]


@pytest.mark.parametrize("bite", [5, 45], ids=["small", "large"])
def test_a_large_outline_keeps_its_fine_detail(bite):
    rows, columns = np.indices((420, 420)) - 210
    cog = np.hypot(rows, columns) < 170 + 2 * np.sin(150 * np.arctan2(rows, columns))
    bitten = cog & (np.hypot(rows, columns - 170) > 2 * bite)
    found = corrected(picture(cog), bitten, Marks(dot(210, 380 - bite, cog.shape), cog & ~cog), SQUARE)
    assert (found & (cog ^ bitten)).sum() > 0.8 * (cog ^ bitten).sum()
    assert (found ^ cog)[:, :210].sum() < 0.002 * cog.sum()


@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40)),
    pixel=st.tuples(st.floats(0.05, 8), st.floats(0.05, 8)),
    covered=st.sampled_from([0.0, 0.05, 0.6, 1.0]),
    is_drawn=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_every_click_is_obeyed(shape, pixel, covered, is_drawn, seed):
    rng = np.random.default_rng(seed)
    outline, clicks = rng.random(shape) < covered, np.zeros(shape, int)
    clicks.flat[rng.integers(clicks.size, size=2)] = rng.integers(1, 3, 2)
    marks = Marks(clicks == 1, clicks == 2)
    found = corrected(rng.integers(0, 3, shape), outline, marks, np.array(pixel), is_drawn=is_drawn)
    assert found[clicks == 1].all()
    assert not found[clicks == 2].any()


def test_a_click_on_one_piece_leaves_a_rough_piece_beside_it_alone():
    large, small = RADIUS < 24, np.hypot(ROWS - 72, COLUMNS - 72) < 6
    rough = (large & (ROWS > 33)) | np.roll(small, 3, axis=0)
    found = corrected(picture(large | small), rough, Marks(dot(26, 45), NOTHING), SQUARE)
    assert dice(found & (RADIUS < 29), large) > 0.95
    assert np.array_equal(found[RADIUS > 29], rough[RADIUS > 29])


def test_an_edge_that_is_plain_on_most_sides_does_not_spill_into_a_neighbour_of_a_like_grey():
    neighbour = (RADIUS >= 20) & (COLUMNS > 58)
    marks = Marks(RADIUS < 10, abs(RADIUS - 30) < 0.6)
    found = odds_from_strokes(picture((RADIUS < 20) + 0.65 * neighbour), marks, SQUARE) > 0
    assert dice(found, RADIUS < 20) > 0.98


def test_a_click_leaves_no_new_pinhole_but_keeps_those_that_are_meant(monkeypatch):
    pinhole, marked, old = dot(35, 45), dot(62, 45), dot(45, 35)
    seen = (RADIUS < 20) & (RADIUS >= 4) & ~ndimage.binary_dilation(pinhole | marked | old)
    monkeypatch.setattr(
        "cavgui.imaging.strokes.correcting.odds_on", lambda crop, *_: 20 * (crop.sampled(seen) - 0.5)
    )
    after = corrected(picture(RADIUS < 20), (RADIUS < 16) & ~old, Marks(dot(45, 63), marked), SQUARE)
    assert [after[one].all() for one in (pinhole, dot(63, 45), old, dot(45, 45))] == [
        True,
        False,
        False,
        False,
    ]
