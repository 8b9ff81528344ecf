import numpy as np
import pytest

from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.locks import locked_slices, replaceable_slices, with_locks
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.storage.structures import PatchWriter, restored, stored
from tests.balls import SHAPE, ball, blank_study

CORNER = np.zeros(SHAPE[1:], bool)
CORNER[:3, :3] = True
SMALLER = ball(radius_mm=11)


@pytest.fixture
def outline():
    """Slice 8 is marked as empty, 11 corrected and 13 checked."""
    made = hand_edits.painted(Outline.of(ball(), Made.AUTOMATIC), 11, CORNER, inside=True)
    return hand_edits.emptied(made, [8]).with_slices({13: SliceOutline.of(made.patch(13), Made.CHECKED)})


def structure_of(outline):
    return blank_study().structures[0].with_outline(outline)


def outlined_again(outline):
    return Proposal(Outline.of(SMALLER, Made.AUTOMATIC), "again").applied_to(structure_of(outline)).outline


def test_an_automatic_step_leaves_drawn_corrected_and_checked_slices_whole(outline):
    expected = SMALLER.copy()
    expected[8], expected[11], expected[13] = False, ball()[11] | CORNER, ball()[13]
    assert np.array_equal(outlined_again(outline).to_array(), expected)
    assert {8, 11, 13}.isdisjoint(replaceable_slices(outline))


def test_an_unlocked_slice_is_replaced_and_a_locked_automatic_one_is_not(outline):
    again = outlined_again(with_locks(with_locks(outline, [11], locked=False), [12], locked=True))
    assert np.array_equal(again.to_array()[11:13], [SMALLER[11], ball()[12]])


def test_editing_an_unlocked_slice_locks_it_again(outline):
    unlocked = with_locks(outline, range(SHAPE[0]), locked=False)
    assert locked_slices(hand_edits.painted(unlocked, 11, CORNER, inside=False)) == [11]
    assert locked_slices(hand_edits.reshaped(unlocked, 12, CORNER.__or__)) == [12]


def test_a_change_to_the_whole_stack_spares_locked_slices_and_locks_no_more(outline):
    changed = hand_edits.reshaped_throughout(outline, lambda mask: mask | CORNER[::-1])
    assert locked_slices(changed) == [8, 11, 13]
    assert changed.to_array()[8:14, -1, 0].tolist() == [False, True, True, False, True, False]


def test_locks_are_saved(outline):
    patches = PatchWriter()
    record = stored(
        structure_of(with_locks(with_locks(outline, [11], locked=False), [12], locked=True)), patches
    )
    assert locked_slices(restored(record, b"".join(patches.parts), SHAPE).outline) == [8, 12, 13]
