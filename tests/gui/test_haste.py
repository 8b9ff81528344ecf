"""A user who does not wait, or press Enter, still gets what the window showed."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from cavgui.base.errors import InputError, OutputError
from cavgui.base.remedies import Remedy
from cavgui.gui.state.view import Step
from cavgui.stereology.series import AreaSeries
from cavgui.study.storage.archive import load_study
from cavgui.study.study import Study
from tests.balls import WORKED_AREAS, ball
from tests.gui.driver import LEFT


def test_typed_values_count_without_enter(user, outlined, tmp_path):
    user.document.path = tmp_path / "s.cavgui"
    user.click("step_scale")
    user.type("slice_distance", "4,000", enter=False)
    user.click("next_step")
    assert "two ways" in user.error()
    assert user.view.options.step is Step.SCALE
    user.type("slice_distance", "4", enter=False)
    user.click("save")
    assert user.volume_mm3 == pytest.approx(ball().sum() * 4 * 0.5 * 0.5)
    user.click("next_step")
    user.type("brush_size", "17", enter=False)
    user.click("add_structure")
    assert user.view.options.brush_pixels == 17
    user.menu("rename")
    QTest.keyClicks(user.find("structures").findChild(QLineEdit), "Amygdala")
    user.menu("save")
    saved = load_study(user.document.path)
    assert (saved.images.geometry.slice_distance_mm, saved.structures[1].name) == (4, "Amygdala")
    user.click("step_estimate")
    user.click("fold_known")
    user.type("known_volume", "9", enter=False)
    QTest.mouseClick(user.find("structures").viewport(), LEFT, pos=QPoint(30, 8))
    assert user.document.structure_index == 0
    assert [one.known_volumes_mm3 for one in user.document.study.structures] == [(), (9000,)]


def test_saving_waits_for_the_threshold_in_preview(user, opened, tmp_path):
    user.document.path = tmp_path / "s.cavgui"
    user.click("fold_threshold")
    QTest.mouseClick(user.find("bright"), LEFT)
    assert user.document.preview
    user.menu("save")
    assert load_study(user.document.path).structures[0].outline.to_array().sum() == ball().sum()
    assert not user.document.has_unsaved_work


def test_slow_changes_in_a_row_are_all_made(user, outlined):
    for letter in "abc":
        user.jobs.transform(letter, lambda study, _, more=letter: replace(study, name=study.name + more))
    user.settle()
    assert user.document.study.name == "ballabc"
    user.menu("undo")
    assert user.document.study.name == "ballab"


def test_closing_waits_for_a_file_and_stays_if_it_fails(user):
    def write(failure, progress):
        may_finish.wait()
        progress(1, "Writing")
        if failure:
            raise OutputError(failure)

    may_finish, written = threading.Event(), []
    for failure in ("The disk is full.", ""):
        may_finish.clear()
        user.jobs.run("pdf", lambda p, f=failure: write(f, p), written.append, writes=True)
        assert not user.window.close()
        may_finish.set()
        user.settle()
        if failure:
            assert (user.error(), user.window.isVisible()) == (failure, True)
    user.wait_until(lambda: not user.window.isVisible())
    assert len(written) == 1


def test_the_keyboard_alone(user, outlined):
    actions = user.window.action_set
    for menu in actions.menus.values():
        letters = [one.text().partition("&")[2][:1].lower() for one in menu.actions() if one.text()]
        assert all(letters), menu.title()
        assert len(set(letters)) == len(letters), menu.title()
    user.click("fold_slices")
    visited = []
    for _ in range(8):
        QTest.keyClick(user.window.focusWidget(), Qt.Key.Key_Tab)
        visited.append(user.window.focusWidget().objectName())
    assert (visited[0], *visited[-2:]) == ("specimen", "fold_slices", "every")
    user.find("next_step").setFocus()
    QTest.keyClick(user.window.focusWidget(), Qt.Key.Key_Tab)
    assert user.window.focusWidget().objectName() == "tool_navigate"
    user.click("step_open")
    assert not any(actions[name].isEnabled() for name in ("mark_empty", "grow_slice", "next_slice"))


def test_a_table_after_a_scan_hides_the_open_tools(user, outlined):
    user.click("fold_points")
    user.click("step_scale")
    user.document.adopt(Study.of_series("areas", [AreaSeries(name="a", areas_mm2=WORKED_AREAS)]))
    user.click("step_outline")
    assert "slice distance" in user.text("rests_on")
    assert "--" not in user.text("rests_on")


def test_a_polygon_survives_the_wheel_and_a_lost_slice_says_so(user, outlined):
    user.menu("tool_polygon")
    user.drag((5, 5))
    user.key(Qt.Key.Key_Down)
    assert user.view.slice_index == 12
    user.menu("mark_lost")
    assert "lost" in user.text("slice_caption")


def test_a_refused_job_gives_the_remedy_of_the_window(user):
    def refuse(progress):
        raise InputError("The scale is unknown.", remedy=Remedy.ENTER_SCALE)

    user.jobs.run("key", refuse, print)
    user.settle()
    assert user.error() == "The scale is unknown. Enter it in the Scale step."
