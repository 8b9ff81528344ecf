import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from cavgui.gui.second_reading import SecondReadingWindow
from cavgui.study.storage.archive import load_study
from tests.balls import ball
from tests.gui.driver import Driver


@pytest.fixture
def reader(user, outlined):
    user.click("step_check")
    user.click("second_reading")
    (window,) = (one for one in QApplication.topLevelWidgets() if one.isVisible())
    assert window is not user.window
    return Driver(window)


def draw_square(reader):
    reader.key(Qt.Key.Key_D)
    reader.drag((21.5, 25.5), (21.5, 45.5), (41.5, 45.5), (41.5, 25.5))


def test_the_slices_are_read_afresh_and_compared(user, reader, tmp_path):
    reader.key(Qt.Key.Key_Y)
    assert reader.document.structure.outline.is_blank
    filled = np.flatnonzero(ball().any(axis=(1, 2)))
    assert (
        reader.window.check_guide.waiting[0][0]
        < filled[0]
        < filled[-1]
        < reader.window.check_guide.waiting[-1][0]
    )
    while reader.window.check_guide.waiting:
        assert not reader.find("slice_view").layers
        assert not reader.find("slice_view").ground_layers
        if ball()[reader.view.slice_index].any():
            draw_square(reader)
            reader.key(Qt.Key.Key_Y)
        else:
            reader.key(Qt.Key.Key_Delete)
    reader.type("reader", "Second person")
    reader.click("finish_reading")
    first, square = ball(), np.zeros_like(ball())
    square[first.any(axis=(1, 2)), 22:42, 26:46] = True
    second = user.document.structure_result.second_reading
    assert second.difference_percent == pytest.approx(100 * (square.sum() / first.sum() - 1))
    assert second.dice == pytest.approx(2 * (first & square).sum() / (first.sum() + square.sum()))
    assert user.window.isVisible()
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    saved = load_study(tmp_path / "s.cavgui").structures[0]
    assert saved.second_reading.reader == "Second person"
    assert np.array_equal(saved.second_reading.outline.to_array(), square)
    assert np.array_equal(saved.outline.to_array(), first)


def test_every_window_that_could_show_the_volume_is_hidden_meanwhile(user, outlined):
    for name in ("structure_table", "cohort"):
        user.menu(name)
    others = [user.window, *user.window.tool_windows.made.values()]
    user.menu("second_reading")
    assert not any(one.isVisible() for one in others)
    user.window.tool_windows.made[SecondReadingWindow].close()
    assert all(one.isVisible() for one in others)


def read_on(reader, slices=None, but_for=None):
    for _ in reader.window.check_guide.waiting[:slices]:
        if ball()[reader.view.slice_index].any() and reader.view.slice_index != but_for:
            draw_square(reader)
            reader.key(Qt.Key.Key_Y)
        else:
            reader.key(Qt.Key.Key_Delete)


def test_a_reading_that_is_stopped_hides_the_first_outline_and_goes_on_after_reopening(
    user, reader, tmp_path
):
    read_on(reader, 6)
    waiting = reader.window.check_guide.waiting
    assert user.document.structure.unfinished_reading.outline.facts["checked"].sum() == 6
    draw_square(reader)
    drawn = reader.document.structure.outline.to_array()
    reader.click("stop_reading")
    assert user.window.isVisible()
    assert not user.window.workspace.isVisible()
    assert user.document.structure_result.second_reading is None
    with user.answering(tmp_path / "s.cavgui"):
        user.menu("save")
    user.open(tmp_path / "s.cavgui")
    assert not user.window.workspace.isVisible()
    with user.answering("Go on with it"):
        user.click("go_on_reading")
    reader = Driver(user.window.tool_windows.made[SecondReadingWindow])
    assert reader.window.check_guide.waiting == waiting
    assert np.array_equal(reader.document.structure.outline.to_array(), drawn)
    read_on(reader)
    reader.click("finish_reading")
    assert user.window.workspace.isVisible()
    assert user.document.structure.unfinished_reading is None
    assert user.document.structure_result.second_reading


def test_another_reader_starts_afresh_and_a_begun_reading_can_be_discarded(user, reader):
    read_on(reader, 1)
    reader.click("stop_reading")
    with user.answering("Start afresh"):
        user.click("go_on_reading")
    reader = Driver(user.window.tool_windows.made[SecondReadingWindow])
    assert reader.document.structure.outline.is_blank
    reader.click("stop_reading")
    user.click("discard_reading")
    assert user.document.structure.unfinished_reading is None


def test_an_unfinished_reading_rests_while_the_scan_is_cut_along_another_axis(user, reader):
    read_on(reader, 1)
    reader.click("stop_reading")
    user.click("step_scale")
    user.choose("axis", 1)
    assert user.document.structure.unfinished_reading is None
    user.choose("axis", 0)
    assert user.document.structure.unfinished_reading.outline.facts["checked"].sum() == 1


def test_a_slip_of_del_in_the_middle_is_questioned_at_the_end(user, reader):
    read_on(reader, but_for=12)
    with user.answering("Look again"):
        reader.click("finish_reading")
    assert (reader.window.check_guide.waiting, reader.view.slice_index) == ([(12, 0)], 12)
    read_on(reader)
    reader.click("finish_reading")
    assert user.document.structure.second_reading.outline.patch(12)
