from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from cavgui.gui.state.view import Step
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.storage.archive import load_study
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from tests.balls import VOXEL_MM3, ball, blank_study, noisy, outlined_study, with_outline
from tests.gui.driver import LEFT

TRUTH = ball(radius_mm=15.5)


@pytest.fixture
def proposed(user):
    """The ball, 16 slices long, with a speck that the outline should not have on the slices before it."""
    mask = TRUTH.copy()
    mask[2:4, 30:34, 30:34] = True
    study = with_outline(blank_study(), Outline.of(mask, Made.AUTOMATIC))
    user.files.adopt(study.with_structure(0, replace(study.structures[0], method_error=0.2)))
    user.settle()


def answer_all(user):
    while waiting := user.document.structure_result.check.waiting:
        user.key(Qt.Key.Key_Y if TRUTH[user.view.slice_index].any() else Qt.Key.Key_Delete)
        assert user.document.structure_result.check.waiting != waiting


def test_from_the_invitation_to_every_slice_by_keys(user, proposed, tmp_path):
    assert user.text("rests_on").startswith("Not checked")
    user.click("begin_check")
    assert user.view.options.step is Step.CHECK
    answer_all(user)
    low, high = user.document.structure_result.interval_mm3
    assert low < TRUTH.sum() * VOXEL_MM3 < high < 1.05 * low
    assert "1 corrected" in user.text("check_status")
    user.menu("undo")
    assert user.document.structure_result.headline.basis == "unchecked"
    user.menu("redo")
    assert "more slices would bring" in user.text("check_forecast")
    user.click("tighter")
    answer_all(user)
    assert user.volume_mm3 == pytest.approx(TRUTH.sum() * VOXEL_MM3)
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    assert load_study(tmp_path / "s.cavgui").structures[0].check == user.document.structure.check


def state(user):
    return user.document.structure_result.check


def in_sight(user, name):
    return any(one.isVisible() for one in user.window.findChildren(QWidget, name))


def dab(user, index):
    user.view.go_to(index)
    user.key(Qt.Key.Key_E)
    user.drag((31, 35), (33, 37))


def accept_up_to_the_middle(user):
    user.click("begin_check")
    while user.view.slice_index < 10:
        user.key(Qt.Key.Key_Y)
    return user.view.slice_index


def test_an_edit_outside_the_sample_is_asked_about_and_can_be_taken_back_after_reopening(
    user, proposed, tmp_path
):
    user.click("begin_check")
    answer_all(user)
    checked, unsampled = user.document.structure_result, state(user).used[4] + 1
    with user.answering("Keep the check"):
        dab(user, unsampled)
    assert user.document.structure is checked.structure
    with user.answering("Change the outline"):
        dab(user, unsampled)
    assert (user.text("check_status"), user.warnings()[0]) == ("Out of date", "check-outdated")
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    user.open(tmp_path / "s.cavgui")
    user.click("step_check")
    user.click("reinstate")
    assert user.document.structure_result.headline == checked.headline
    assert np.array_equal(user.document.structure.outline.to_array(), checked.structure.outline.to_array())


def test_checking_again_shows_every_slice_again_and_records_the_draws(user, proposed):
    user.click("begin_check")
    answer_all(user)
    with user.answering("Change the outline"):
        dab(user, state(user).used[4] + 1)
    user.click("check_again")
    for _ in range(3):
        assert state(user).waiting == state(user).due
        answer_all(user)
        if not in_sight(user, "redraw"):
            user.click("fold_redraw")
        with user.answering("Draw another sample"):
            user.click("redraw")
    answer_all(user)
    assert len(user.document.structure.check.earlier_mm3) == 4
    assert "check-redrawn" in user.warnings()


def test_y_closes_an_open_polygon_and_does_not_yet_confirm(user, proposed):
    index = accept_up_to_the_middle(user)
    user.key(Qt.Key.Key_P)
    for corners, corner in enumerate([(4, 8), (14, 8), (20, 30)], 1):
        user.drag(corner)
        if corners > 1:
            user.key(Qt.Key.Key_Y)
        assert (user.view.slice_index, state(user).waiting[0]) == (index, index)
    user.key(Qt.Key.Key_Y)
    assert index in state(user).corrected


def test_a_slice_counts_only_once_shown_and_for_a_press_of_its_own(user, proposed):
    user.click("begin_check")
    waiting, view = len(state(user).waiting), user.find("slice_view")
    for _ in range(3):
        QTest.keyClick(view, Qt.Key.Key_Y)
    user.settle()
    assert len(state(user).waiting) == waiting - 1
    for _ in range(3):
        held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Y, Qt.KeyboardModifier.NoModifier, "y", True)
        QApplication.sendEvent(view, held)
        user.settle()
    assert len(state(user).waiting) == waiting - 1
    user.key(Qt.Key.Key_H)
    user.key(Qt.Key.Key_Y)
    assert (len(state(user).waiting), user.view.options.show_outlines) == (waiting - 1, True)


def test_an_empty_slice_between_full_ones_is_asked_about(user, proposed):
    index = accept_up_to_the_middle(user)
    with user.answering("Draw it again"):
        user.key(Qt.Key.Key_Delete)
    assert (user.view.slice_index, user.document.structure.outline.slices[index]) == (index, None)
    with user.answering("Cancel"):
        user.key(Qt.Key.Key_Y)
    assert index in state(user).waiting
    with user.answering("It is absent here"):
        user.key(Qt.Key.Key_Delete)
    assert index in state(user).corrected
    user.click("clear_slice")
    assert user.document.structure.outline.slices[index + 2] is None


def test_clearing_the_whole_outline_asks_about_locked_slices(user, proposed):
    dab(user, 11)
    with user.answering("Clear the other slices"):
        user.menu("clear")
    structure = user.document.structure
    assert [index for index, layer in enumerate(structure.outline.slices) if layer] == [11]
    assert structure.method_error == 0.2
    with user.answering("Clear every slice"):
        user.menu("clear")
    assert user.document.structure.outline.is_blank


def test_undo_goes_back_to_its_slice(user, proposed):
    index = accept_up_to_the_middle(user)
    user.key(Qt.Key.Key_Y)
    user.key(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert user.view.slice_index == state(user).waiting[0] == index


def test_the_slice_has_most_of_the_window_until_the_check_is_done(user, proposed):
    user.click("begin_check")
    view = user.find("slice_view")
    assert view.width() * view.height() > 0.5 * 1280 * 720
    assert not any(in_sight(user, name) for name in ("results", "findings", "structures", "side_view_1"))
    answer_all(user)
    assert all(in_sight(user, name) for name in ("area_plot", "findings", "structures", "side_view_1"))


def test_a_missed_tip_is_looked_for_and_counts(user):
    short = TRUTH & (np.arange(24) > 4)[:, None, None]
    long = np.repeat(short[:, ::2, ::2], 2, axis=0)
    stack = Stack(noisy(long), Geometry.regular(long.shape, (1, 1, 1), "set by the test"), "ball")
    user.files.adopt(with_outline(Study.of_stack(stack), Outline.of(long, Made.AUTOMATIC)))
    user.click("step_check")
    user.click("begin_check")
    seen = []
    while state(user).waiting:
        seen.append(user.view.slice_index)
        if user.view.slice_index in (8, 9):
            assert "beyond the end" in user.text("check_advice")
            user.key(Qt.Key.Key_B)
            user.drag((15, 15), (16, 19))
        user.key(Qt.Key.Key_Y)
    assert {7, 8, 9, 40} <= set(seen)
    assert user.volume_mm3 == pytest.approx(user.document.structure.outline.to_array().sum())
    assert user.volume_mm3 > long.sum()


def test_several_structures_are_checked_in_one_pass_through_the_slices(user):
    masks = TRUTH, ball(radius_mm=5), ball((11.3, 20, 20), 17)
    structures = [
        Structure(f"S{n}", "#112233", Outline.of(one, Made.AUTOMATIC)) for n, one in enumerate(masks)
    ]
    user.files.adopt(replace(blank_study(), structures=tuple(structures)))
    user.click("step_check")
    with user.answering(lambda dialog: QTest.mouseClick(dialog.findChild(QWidget, "all"), LEFT)):
        user.click("check_several")
    seen = []
    while in_sight(user, "accept"):
        seen.append((user.view.slice_index, user.document.structure_index))
        assert user.text("check_status") == f"S{seen[-1][1]}"
        user.key(Qt.Key.Key_Y)
    assert seen == sorted(set(seen))
    assert [one.headline.basis for one in user.document.result.structures] == ["checked"] * 3


def test_a_check_rests_while_the_scan_is_cut_along_another_axis(user, proposed):
    user.click("begin_check")
    answer_all(user)
    checked = user.document.structure_result.headline
    user.click("step_scale")
    user.choose("axis", 1)
    assert user.text("rests_on").startswith("Not checked")
    assert "check-on-other-axis" in user.warnings()
    assert not locked_slices(user.document.structure.outline)
    user.choose("axis", 0)
    assert user.document.structure_result.headline == checked


def test_two_locked_structures_of_one_name_do_not_block_a_third(user):
    twins = [Structure("Ball", "#112233", Outline.of(ball(), Made.IMPORTED), locked=True) for _ in range(2)]
    user.files.adopt(replace(blank_study(), structures=(*twins, replace(twins[0], locked=False))))
    user.document.select(2)
    dab(user, 11)
    assert user.document.structure.outline.hand_edited_slices == [11]
    user.document.select(0)
    user.key(Qt.Key.Key_Delete)
    assert "is locked" in user.error()


def test_the_question_about_saving_does_not_name_the_scan(user, opened, ball_path):
    user.click("specimen")
    asked = []

    def read():
        asked.append((box := QApplication.activeModalWidget()).text())
        box.reject()

    QTimer.singleShot(0, read)
    user.window.close()
    assert "study" in asked[0]
    assert ball_path.stem not in asked[0]


def test_a_warning_leads_to_its_slice_and_can_be_acknowledged(user):
    user.files.adopt(outlined_study(ball() & (np.arange(24) != 10)[:, None, None]))
    user.click("step_estimate")
    findings = user.find("findings")
    box = findings.visualItemRect(findings.item(0))
    QTest.mouseClick(findings.viewport(), LEFT, pos=box.center())
    assert (user.view.options.step, user.view.slice_index) == (Step.OUTLINE, 10)
    QTest.mouseClick(findings.viewport(), LEFT, pos=QPoint(box.left() + 10, box.center().y()))
    user.settle()
    assert [one.code for one in findings.findings if one.acknowledged] == ["empty-inside"]


def test_a_pass_over_several_structures_is_taken_up_after_reopening(user, tmp_path):
    structures = [Structure(name, "#112233", Outline.of(TRUTH, Made.AUTOMATIC)) for name in "AB"]
    user.files.adopt(replace(blank_study(), structures=tuple(structures)))
    user.window.check_guide.begin([0, 1])
    user.settle()
    user.key(Qt.Key.Key_Y)
    waiting = user.window.check_guide.waiting
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    user.open(tmp_path / "s.cavgui")
    user.click("step_check")
    assert user.window.check_guide.waiting == waiting


def test_one_del_too_many_does_not_empty_an_accepted_slice(user):
    cut_off = TRUTH.copy()
    cut_off[12:] = False
    user.files.adopt(with_outline(blank_study(), Outline.of(cut_off, Made.AUTOMATIC)))
    user.settle()
    user.click("begin_check")
    while user.window.check_guide.waiting:
        user.key(Qt.Key.Key_Y)
    with user.answering("Keep the outline"):
        user.key(Qt.Key.Key_Delete)
    assert user.document.structure.outline.to_array().sum() == cut_off.sum()


def test_a_double_click_answers_for_one_slice(user, proposed):
    user.click("begin_check")
    before = len(state(user).waiting)
    user.click("accept")
    QTest.mouseDClick(user.find("accept"), LEFT)
    QTest.mouseRelease(user.find("accept"), LEFT)
    user.settle()
    assert len(state(user).waiting) == before - 1
