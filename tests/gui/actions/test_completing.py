import threading

import numpy as np
import pytest
from PySide6.QtTest import QTest

from cavgui.gui.actions import automatic
from cavgui.study.outlines.outline import Made, Outline
from tests.balls import VOXEL_MM3, ball
from tests.gui.driver import LEFT, RIGHT

FINISHED = (4, 7, 11, 16, 19)


def mask(user):
    return user.document.structure.outline.to_array()


@pytest.fixture
def filled(user, opened):
    drawn = Outline.of(ball(), Made.DRAWN)
    user.document.commit_outline(
        Outline.blank(drawn.shape).with_slices({i: drawn.slices[i] for i in FINISHED}), "Draw"
    )
    user.click("fold_hand")
    user.click("complete")


def test_one_button_fills_in_and_a_correction_moves_its_neighbours_in_one_undo_step(user, filled):
    before = mask(user)
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.02)
    user.click("weakest")
    here = user.view.slice_index
    assert 11 < here < 16
    assert "locked" not in user.text("slice_caption")
    user.click("tool_cut")
    user.drag((0, 50), (0, 71), (63, 71), (63, 50))
    changed = np.flatnonzero((mask(user) != before).any(axis=(1, 2))).tolist()
    assert {here} < set(changed) <= {12, 13, 14, 15}
    assert "locked" in user.text("slice_caption")
    user.click("undo")
    assert np.array_equal(mask(user), before)
    user.click("redo")
    assert user.document.redo_label is None


def test_locked_slices_outlast_a_clean_up_until_they_are_unlocked(user, filled):
    before = mask(user).sum(axis=(1, 2))
    user.view.go_to(16)
    user.menu("lock_slice")
    user.click("reshape_all")
    user.click("shrunk")
    assert (mask(user).sum(axis=(1, 2)) < before)[[7, 11, 12, 16]].tolist() == [False, False, True, True]
    user.click("unlock_slices")
    user.click("shrunk")
    shrunk = mask(user)
    assert shrunk[11].sum() < before[11]
    user.menu("smooth")
    assert np.array_equal(mask(user)[:16], shrunk[:16])


def draw_strokes(user):
    user.click("fold_strokes")
    user.drag((31, 20), (31, 50))
    user.drag((1, 1), (1, 70), button=RIGHT)


def test_filling_in_from_strokes_hands_over_the_correcting_tool(user, opened):
    draw_strokes(user)
    stroked = mask(user)
    user.click("complete")
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.05)
    assert user.find("tool_correct").isChecked()
    assert "end-guessed" in user.warnings()
    user.menu("mark_ends")
    assert "end-guessed" not in user.warnings()
    user.click("undo")
    user.click("undo")
    assert np.array_equal(mask(user), stroked)


def test_neither_filling_in_nor_a_key_replace_an_outline_unasked(user, opened):
    user.document.commit_outline(Outline.of(ball(radius_mm=5), Made.IMPORTED), "Import")
    draw_strokes(user)
    corrected = mask(user)
    with user.answering("Cancel", "Cancel"):
        user.click("complete")
        user.menu("specimen")
    assert np.array_equal(mask(user), corrected)
    user.menu("unlock_slices")
    with user.answering("Replace"):
        user.menu("specimen")
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.02)


def test_outlining_a_second_structure_does_not_cancel_the_first(user, opened, monkeypatch):
    go_on, propose = threading.Event(), automatic.proposed
    monkeypatch.setattr(
        automatic, "proposed", lambda *given, **named: go_on.wait(60) and propose(*given, **named)
    )
    for name in ("specimen", "add_structure", "specimen"):
        QTest.mouseClick(user.find(name), LEFT)
    go_on.set()
    user.settle()
    volumes = [one.volume_mm3 for one in user.document.result.structures]
    assert volumes == pytest.approx([ball().sum() * VOXEL_MM3] * 2, rel=0.02)
