from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.combining import MOST_PIECES, combined, split
from cavgui.study.outlines.hand_edits import painted_across
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from tests.balls import SHAPE, VOXEL_MM3, ball, outlined_study

MASKS = arrays(bool, (3, 3, 4)).filter(np.any)
LEFT, RIGHT = ball((11, 31, 28), 8), ball((11, 31, 44), 8)


def structure(mask, made=Made.IMPORTED, only=None, **fields):
    outline = Outline.of(mask, made)
    unseen = {index: None for index in range(len(mask)) if only is not None and index not in only}
    return Structure("A", "#000000", outline.with_slices(unseen), **fields)


@given(MASKS, MASKS, st.sampled_from(["union", "subtract", "intersect"]))
def test_combinations_are_those_of_sets(first, second, how):
    expected = {"union": first | second, "subtract": first & ~second, "intersect": first & second}[how]
    if np.array_equal(expected, first):
        with pytest.raises(InputError, match="as it is"):
            combined(structure(first), how, structure(second))
    else:
        assert np.array_equal(combined(structure(first), how, structure(second)).outline.to_array(), expected)


def test_a_slice_with_no_outline_is_not_taken_for_an_empty_one():
    sparse = structure(LEFT, Made.DRAWN, only=(8, 11, 14))
    union = combined(sparse, "union", structure(RIGHT))
    assert [index for index in range(8, 15) if union.outline.slices[index]] == [8, 11, 14]
    with pytest.raises(InputError, match="no outline on slices 10"):
        combined(structure(RIGHT), "subtract", sparse)


def test_an_automatic_outline_brings_its_doubt_along():
    union = combined(structure(LEFT), "union", structure(RIGHT, Made.AUTOMATIC, method_error=0.2))
    assert (union.outline.slices[11].made, union.method_error) == (Made.AUTOMATIC, 0.2)


def test_what_was_subtracted_stays_away_when_the_outline_is_made_again():
    automatic = structure(LEFT, Made.AUTOMATIC)
    again = Proposal(automatic.outline, "").applied_to(combined(automatic, "subtract", structure(RIGHT)))
    assert np.array_equal(again.outline.to_array(), LEFT & ~RIGHT)


def test_pieces_come_largest_first_and_no_voxel_is_lost():
    large, small, specks = ball((11, 40, 50), 8), ball((11, 40, 15), 4), np.zeros(SHAPE, bool)
    specks[2, 2, ::3] = True
    pieces = split(outlined_study(large | small | specks), 0).structures
    masks = [one.outline.to_array() for one in pieces]
    assert len({one.name for one in pieces}) == len({one.color for one in pieces}) == MOST_PIECES
    assert np.array_equal(masks[:2], [large, small])
    assert np.array_equal(sum(masks[2:]), specks)


def test_a_structure_outlined_on_some_slices_is_still_one_piece():
    study = replace(outlined_study(), structures=(structure(ball(), only=range(0, 24, 3)),))
    with pytest.raises(InputError, match="one piece"):
        split(study, 0)


def test_a_line_from_the_side_never_becomes_a_slices_whole_outline():
    line = np.zeros(SHAPE[1:], bool)
    line[2] = True
    regions, sparse = [(index, line) for index in (10, 11, 12)], structure(LEFT, only=(8, 11, 14)).outline
    outline, skipped = painted_across(sparse, regions, inside=True)
    assert (skipped, outline.slices[10]) == ([10, 12], None)
    assert np.array_equal(outline.slice_array(11), LEFT[11] | line)
    begun, skipped = painted_across(Outline.blank(SHAPE), regions, inside=True)
    assert [layer.pixels for layer in begun.slices] == [0] * 10 + [72] * 3 + [0] * 11


def test_the_pieces_of_a_sampled_structure_add_up_to_its_volume():
    both = ball((11, 40, 50), 8) | ball((5, 40, 15), 4)
    whole = structure(both, only=range(1, 24, 2), sampling=Sampling(2, 1))
    pieces = evaluate(split(replace(outlined_study(), structures=(whole,)), 0)).structures
    assert [one.sampling for one in pieces] == [whole.sampling] * 2
    assert sum(one.volume_mm3 for one in pieces) == pytest.approx(2 * both[1::2].sum() * VOXEL_MM3)
