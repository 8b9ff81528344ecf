"""What each edit by hand does to a slice's pixels, to what it is known as, and to its plausible range."""

from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.outline import Made, Outline

SHAPE = (3, 2, 10)


def columns(first, end):
    mask = np.zeros(SHAPE[1:], bool)
    mask[:, first:end] = True
    return mask


def outline_of(made, plausible=None):
    """Columns 2 to 5 of the middle slice. The first slice is empty, and the last is not outlined."""
    outline = Outline.of(np.array([columns(0, 0), columns(2, 6), columns(0, 0)]), made)
    return outline.with_slices({1: replace(outline.slices[1], plausible_pixels=plausible), 2: None})


@pytest.mark.parametrize(("inside", "after"), [(True, columns(2, 8)), (False, columns(2, 5))])
@pytest.mark.parametrize("made", Made)
def test_painting_adds_or_cuts_and_records_what_the_user_decided(made, inside, after):
    outline = hand_edits.painted(outline_of(made), 1, columns(5, 8), inside=inside)
    layer, is_own = outline.slices[1], made in (Made.DRAWN, Made.INTERPOLATED)
    assert np.array_equal(outline.slice_array(1), after)
    assert layer.made is (Made.DRAWN if is_own else made)
    assert np.array_equal(layer.edited.to_array(SHAPE[1:]), columns(0, 0) if is_own else columns(5, 8))
    assert outline.hand_edited_slices == ([0, 1] if made is Made.DRAWN else [1])


def test_decisions_add_up_and_an_empty_gesture_decides_nothing():
    before = outline_of(Made.AUTOMATIC)
    assert hand_edits.painted(before, 1, columns(0, 0), inside=True) is before
    once = hand_edits.painted(before, 1, columns(5, 8), inside=True)
    twice = hand_edits.painted(once, 1, columns(7, 9), inside=False)
    assert np.array_equal(twice.slices[1].edited.to_array(SHAPE[1:]), columns(5, 9))


@pytest.mark.parametrize(
    ("region", "inside", "plausible"),
    [(columns(6, 9), True, (11, 18)), (columns(3, 9), False, (0, 6)), (columns(0, 9), False, None)],
)
def test_a_correction_moves_the_plausible_range_by_its_own_area(region, inside, plausible):
    outline = hand_edits.painted(outline_of(Made.AUTOMATIC, (5, 12)), 1, region, inside=inside)
    assert outline.slices[1].plausible_pixels == plausible


@pytest.mark.parametrize(
    ("made", "inside", "pixels", "skipped"),
    [
        (Made.DRAWN, True, [6, 12, np.nan], [2]),
        (Made.DRAWN, False, [0, 6, np.nan], []),
        (Made.INTERPOLATED, True, [0, 8, np.nan], [0, 1, 2]),
        (Made.INTERPOLATED, False, [0, 8, np.nan], [0, 1]),
    ],
)
def test_a_gesture_from_the_side_changes_only_slices_that_were_seen(made, inside, pixels, skipped):
    regions = [(index, columns(5, 8)) for index in range(3)]
    outline, left = hand_edits.painted_across(outline_of(made), regions, inside=inside)
    np.testing.assert_array_equal(outline.facts["pixels"], pixels)
    assert left == skipped


def test_a_structure_begun_from_the_side_is_empty_elsewhere():
    blank, regions = Outline.blank(SHAPE), [(1, columns(5, 8))]
    assert hand_edits.painted_across(blank, regions, inside=True)[0].facts["pixels"].tolist() == [0, 6, 0]
    assert hand_edits.painted_across(blank, regions, inside=False)[0].is_blank


def test_a_copy_counts_as_drawn_and_needs_something_to_copy():
    outline = hand_edits.copied(outline_of(Made.AUTOMATIC), 1, 2)
    assert (outline.patch(2), outline.slices[2].made) == (outline.patch(1), Made.DRAWN)
    with pytest.raises(InputError, match="Slice 3 has no outline"):
        hand_edits.copied(outline_of(Made.AUTOMATIC), 2, 0)


def test_reshaping_decides_the_pixels_that_it_changes_and_needs_an_outline():
    before = outline_of(Made.AUTOMATIC)
    after = hand_edits.reshaped(before, 1, lambda _: columns(3, 7)).slices[1]
    assert np.array_equal(after.inside.to_array(SHAPE[1:]), columns(3, 7))
    assert np.array_equal(after.edited.to_array(SHAPE[1:]), columns(2, 3) | columns(6, 7))
    for index in (0, 2):
        assert hand_edits.reshaped(before, index, np.logical_not) is before
    throughout = hand_edits.reshaped_throughout(before, np.logical_not)
    np.testing.assert_array_equal(throughout.facts["pixels"], [0, 12, np.nan])
