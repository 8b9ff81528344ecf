from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from cavgui.gui.state.view import Step
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.storage.archive import load_study
from tests.balls import VOXEL_MM3, ball, blank_study, outlined_study, with_outline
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
    while user.document.structure_result.check.waiting:
        user.key(Qt.Key.Key_Y if TRUTH[user.view.slice_index].any() else Qt.Key.Key_Delete)


def test_from_the_invitation_to_every_slice_by_keys(user, proposed, tmp_path):
    assert user.text("rests_on").startswith("Not checked")
    user.click("begin_check")
    assert user.view.options.step is Step.CHECK
    answer_all(user)
    low, high = user.document.structure_result.interval_mm3
    assert low < TRUTH.sum() * VOXEL_MM3 < high < 1.05 * low
    assert "1 corrected" in user.text("check_status")
    user.menu("undo")
    assert user.text("rests_on").startswith("Not checked")
    user.menu("redo")
    assert "more slices would bring" in user.text("check_forecast")
    user.click("tighter")
    answer_all(user)
    assert user.volume_mm3 == pytest.approx(TRUTH.sum() * VOXEL_MM3)
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    assert load_study(tmp_path / "s.cavgui").structures[0].check == user.document.structure.check


def test_an_edit_outside_the_sample_outdates_the_check_and_a_new_one_is_recorded(user, proposed):
    user.click("begin_check")
    answer_all(user)
    user.view.go_to(user.document.structure_result.check.due[3] + 1)
    user.key(Qt.Key.Key_E)
    user.drag((31, 35), (33, 37))
    assert (user.text("check_status"), user.warnings()[0]) == ("Out of date", "check-outdated")
    user.click("check_again")
    user.click("fold_redraw")
    with user.answering("Draw another sample"):
        user.click("redraw")
    assert len(user.document.structure.check.earlier_mm3) == 2
    assert "check-redrawn" in user.warnings()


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
