from itertools import islice

import numpy as np
import pytest
from scipy import ndimage

from cavgui.study.outlines.completing import propose_neighbours, slice_to_correct
from cavgui.study.outlines.outline import Made, SliceOutline
from cavgui.study.outlines.patch import Patch
from tests.balls import with_outline
from tests.completions import complete_marks
from tests.shared_data import needs_data
from tests.validation.simulated_strokes import mark_slices
from tests.validation.strokes import MARKS, dice, organs, scores

SPACING = (2.0, 1.0, 1.0)
Z, Y, X = np.indices((24, 56, 56))
BALL = (2 * (Z - 12)) ** 2 + (Y - 28) ** 2 + (X - 28) ** 2 < 17**2
BLANK = np.zeros(BALL.shape)


def scan_of(body, contrast=100.0):
    blurred = ndimage.gaussian_filter(body * contrast, (0.35, 0.7, 0.7))
    return 200 + blurred + np.random.default_rng(0).normal(0, 8, body.shape)


def finished(body, *indices):
    marks = np.zeros(body.shape, np.uint8)
    marks[list(indices)] = np.where(body[list(indices)], 1, 2)
    return marks


def test_shape_alone_gives_a_ball_where_the_scan_shows_nothing():
    found = complete_marks(BLANK, finished(BALL, 3, 6, 9, 12, 15, 18, 21), SPACING)
    assert found.mask.sum() == pytest.approx(BALL.sum(), rel=0.03)
    assert dice(found.mask, BALL) > 0.98
    assert not found.guessed_ends


def test_appearance_finds_a_waist_that_no_finished_slice_shows():
    body = np.hypot(Y - 28, X - 28) < 15 - 5 * np.exp(-(((Z - 11) / 2) ** 2))
    found = complete_marks(scan_of(body), finished(body, 0, 7, 15, 23), SPACING).mask
    assert dice(found[11], body[11]) > 0.95


def test_a_thin_slanting_rod_is_carried_to_a_slice_that_it_does_not_overlap():
    rod = np.hypot(Y - 6 - 2 * Z, X - 28) < 4
    assert dice(complete_marks(BLANK, finished(rod, 0, 8, 16, 23), SPACING).mask, rod) > 0.9


def test_one_piece_ends_while_another_goes_on():
    body = (np.hypot(Y - 28, X - 15) < 9) | ((2 * (Z - 6)) ** 2 + (Y - 28) ** 2 + (X - 42) ** 2 < 10**2)
    assert dice(complete_marks(scan_of(body), finished(body, 0, 7, 15, 23), SPACING).mask, body) > 0.96


def test_uneven_slices_are_placed_by_their_positions():
    positions = np.cumsum([0, 1, 1, 1, 7])
    cone = np.hypot(Y - 28, X - 28)[:5] ** 2 < 100 + 30 * positions[:, None, None]
    found = complete_marks(BLANK[:5], finished(cone, 0, 4), SPACING, positions=positions.tolist())
    assert found.mask.sum(axis=(1, 2)) == pytest.approx(cone.sum(axis=(1, 2)), rel=0.05)


@pytest.mark.parametrize("empty", [(), (0, 23)], ids=["unmarked", "marked far away"])
def test_an_end_is_found_in_the_scan_and_called_a_guess(empty):
    short = (4 * (Z - 12)) ** 2 + (Y - 28) ** 2 + (X - 28) ** 2 < 18**2
    found = complete_marks(scan_of(short), finished(short, 10, 12, 14, *empty), SPACING)
    assert found.mask.sum() == pytest.approx(short.sum(), rel=0.03)
    assert found.guessed_ends == (8, 16)


def test_very_thin_slices_give_a_cones_areas():
    cone = np.hypot(Y[0] - 28, X[0] - 28) ** 2 < np.linspace(100, 500, 40)[:, None, None]
    found = complete_marks(scan_of(cone), finished(cone, 0, 39), (0.1, 1.0, 1.0)).mask
    assert found.sum(axis=(1, 2)) == pytest.approx(np.pi * np.linspace(100, 500, 40), rel=0.03)


@pytest.mark.parametrize("radius", [9, 14, 16])
def test_an_edge_that_the_user_draws_beside_a_sharp_one_is_kept(radius):
    drawn = (np.hypot(Y - 28, X - 28) < radius)[:21]
    voxels = scan_of((np.hypot(Y - 28, X - 28) < 12)[:21])
    found = complete_marks(voxels, finished(drawn, *range(0, 21, 4)), SPACING).mask
    assert found.sum() == pytest.approx(drawn.sum(), rel=0.025)


def test_a_blunt_end_is_not_tapered():
    cup = (np.hypot(Y - 28, X - 28) < 6 + Z) & (Z >= 2) & (Z <= 13)
    found = complete_marks(scan_of(cup), finished(cup, 1, 3, 6, 9, 11, 14), SPACING).mask
    assert found[12:14].sum() == pytest.approx(cup[12:14].sum(), rel=0.07)


def test_a_tapering_structure_does_not_run_on_into_a_neighbour_of_its_own_grey():
    found = complete_marks(scan_of(BALL | (Z < 4)), finished(BALL, 6, 9, 12, 15, 18, 21), SPACING)
    assert found.mask.sum() == pytest.approx(BALL.sum(), rel=0.06)


def test_a_further_slice_changes_only_its_neighbours():
    voxels, marks = scan_of(BALL, 15), finished(BALL, 3, 6, 9, 18, 21)
    first = complete_marks(voxels, marks, SPACING)
    assert 12 <= first.weakest <= 16
    assert np.array_equal(complete_marks(voxels, marks, SPACING).mask, first.mask)
    smaller = SliceOutline.of(Patch.of(ndimage.binary_erosion(BALL[13], iterations=3)), Made.DRAWN)
    study = with_outline(first.study, first.study.structures[0].outline.with_slices({13: smaller}))
    structure = propose_neighbours(study, 0, [13]).applied_to(study.structures[0])
    second = structure.outline.to_array()
    assert np.flatnonzero((first.mask != second).any(axis=(1, 2))).tolist() == list(range(10, 18))
    assert second[14].sum() < first.mask[14].sum()
    assert slice_to_correct(structure) != 13


@pytest.mark.parametrize("contrast", [100.0, -100.0])
def test_a_sharp_edge_between_strokes_is_put_halfway(contrast):
    marks = mark_slices(BALL, 5, "patch")
    found, marked = complete_marks(scan_of(BALL, contrast), marks, SPACING).mask, marks.any(axis=(1, 2))
    assert found[marked].sum() == pytest.approx(BALL[marked].sum(), rel=0.025)  # a fifth of a pixel
    assert found.sum() == pytest.approx(BALL.sum(), rel=0.03)


def test_strokes_on_a_faint_edge_leave_a_wider_error_than_on_a_clear_one():
    marks = mark_slices(BALL, 5, "loop")
    clear, faint = (complete_marks(scan_of(BALL, contrast), marks, SPACING) for contrast in (100, 5))
    assert faint.half_width > 1.1 * clear.half_width


def test_a_loose_stroke_between_finished_slices_cuts_away_what_it_touches():
    marks = finished(BALL, 3, 6, 9, 12, 15, 18, 21)
    notch = (Z == 13) & (np.hypot(Y - 28, X - 42) < 6)
    marks[13, 27:30, 41:44] = 2
    found = complete_marks(scan_of(BALL & ~notch), marks, SPACING).mask
    assert dice(found[13], (BALL & ~notch)[13]) > 0.96


@needs_data
@pytest.mark.parametrize(("style", "least_dice"), [("5 finished", 0.94), ("5 patches", 0.9)])
def test_real_organs_reach_the_published_accuracy(style, least_dice):
    rows = [scores(stack, truth, MARKS[style](truth)) for _, stack, truth in islice(organs(np.s_[1:2]), 3, 5)]
    overlap, error, half_width, _ = np.transpose(rows)
    assert overlap.mean() >= least_dice
    assert (abs(error) <= half_width).all()


def test_an_end_tapers_over_the_distance_of_the_slices_beside_it():
    positions = 2.0 * np.arange(24)
    positions[0] = 1.8
    found = complete_marks(BLANK, finished(BALL, 3, 7, 12, 17, 21), SPACING, positions=positions.tolist())
    assert found.mask.sum() == pytest.approx(BALL.sum(), rel=0.04)


def test_filled_in_slices_keep_a_users_edge_that_lies_within_the_one_in_the_scan():
    seen, meant = (np.hypot(Y - 28, X - 28)[:7] < radius for radius in (12, 11))
    found = complete_marks(scan_of(seen), finished(meant, 0, 6), SPACING).mask
    assert np.sqrt(found[1:6].sum() / 5 / np.pi) == pytest.approx(11, abs=0.3)


@pytest.mark.parametrize(
    "neighbour",
    [(np.hypot(Y - 28, X - 28) < 7 + 2 * (Z - 14)) & (Z < 19), (np.hypot(Y - 28, X - 28) < 11) & (Z > 8)],
    ids=["swelling", "endless"],
)
def test_an_unmarked_end_does_not_leak_into_a_neighbour_that_it_touches(neighbour):
    ball = (2 * (Z - 8)) ** 2 + (Y - 28) ** 2 + (X - 28) ** 2 < 15**2
    found = complete_marks(scan_of(ball | neighbour), finished(ball, 0, 2, 8, 13), SPACING).mask
    assert not found[17:].any()
    assert found.sum() == pytest.approx(ball.sum(), rel=0.08)


def test_the_shape_of_the_pixels_does_not_change_how_far_a_vague_end_is_guessed():
    voxels, marks = scan_of(BALL, 4), finished(BALL, 12)
    square = complete_marks(voxels, marks, SPACING).mask
    oblong = complete_marks(voxels.repeat(4, axis=2), marks.repeat(4, axis=2), (2.0, 1.0, 0.25)).mask
    assert oblong.sum() / 4 == pytest.approx(square.sum(), rel=0.1)


def test_a_body_is_followed_where_it_swells_far_beyond_both_its_anchors():
    spindle = np.hypot(Y - 28, X - 28) < 6 + 14 * np.sin(np.pi * Z / 23)
    found = complete_marks(scan_of(spindle), finished(spindle, 0, 23), SPACING).mask
    assert found.sum() == pytest.approx(spindle.sum(), rel=0.05)


def test_ends_do_not_fall_into_fragments_where_the_scan_shows_only_texture():
    texture = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=BALL.shape), (0, 2, 2))
    found = complete_marks(texture, finished(BALL, 3, 9, 12, 15, 21), SPACING).mask
    assert max(ndimage.label(layer)[1] for layer in found) == 1
