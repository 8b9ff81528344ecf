import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPointF, QSizeF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from cavgui.gui.viewer.viewport import Frame, Viewport
from cavgui.imaging.orientation import DisplayOrientation
from tests.balls import VOXEL_MM3, ball, noisy, write_nifti
from tests.gui.driver import LEFT, RIGHT

SQUARE = ((9.5, 9.5), (9.5, 29.5), (29.5, 29.5), (29.5, 9.5))
HERE = 12


def mask(user):
    return user.document.structure.outline.to_array()


def pixels(user):
    return int(mask(user)[user.view.slice_index].sum())


@given(st.booleans(), st.booleans(), st.booleans(), st.integers(0, 4), st.integers(0, 6))
def test_a_pixel_is_shown_where_a_click_finds_it(transpose, flip_rows, flip_columns, row, column):
    frame = Frame((5, 7), (2.0, 1.0), True, DisplayOrientation(transpose, flip_rows, flip_columns))
    viewport = Viewport(frame, QSizeF(400, 300))
    viewport.magnify(1.7, QPointF(120, 80))
    place, picture = viewport.to_screen((row, column)), viewport.picture
    shown = frame.orientation.shown(np.arange(35).reshape(5, 7))
    down = int((place.y() - picture.top()) / picture.height() * shown.shape[0])
    across = int((place.x() - picture.left()) / picture.width() * shown.shape[1])
    assert shown[down, across] == 7 * row + column
    assert viewport.to_image(place) == pytest.approx((row, column), abs=1e-9)
    assert picture.height() / picture.width() == pytest.approx(0.7 if transpose else 10 / 7)


def test_the_outline_is_painted_on_the_edge_of_its_pixels(user, opened):
    user.click("tool_freehand")
    user.drag(*SQUARE)
    user.click("tool_navigate")
    picture, colour = user.find("slice_view").grab().toImage(), QColor(user.document.structure.color)
    assert picture.pixelColor(user.place((20, 9.6))) == colour
    assert colour not in (picture.pixelColor(user.place((20, column))) for column in (9, 11))


def test_brush_eraser_undo_and_redo(user, opened):
    user.click("tool_brush")
    user.type("brush_size", "10")
    user.drag((30.5, 20), (30.5, 50))
    painted = pixels(user)
    assert painted == pytest.approx(300 + math.pi * 25, rel=0.03)
    assert max(user.find("area_plot").chart.series[0].y) == painted * 0.25
    user.drag((20, 35.5), (40, 35.5), button=RIGHT)
    assert pixels(user) == painted - 100
    user.click("undo")
    assert pixels(user) == painted
    user.click("undo")
    assert "not yet outlined" in user.text("slice_caption")
    user.click("redo")
    assert pixels(user) == painted


def test_the_brush_keeps_to_a_range_of_grey_values(user, opened):
    user.click("fold_hand")
    user.click("limit_paint")
    user.click("tool_brush")
    user.type("brush_size", "200")
    user.drag((30, 30))
    assert np.array_equal(mask(user)[HERE], ball()[HERE])


def test_polygon_and_cut_away(user, opened):
    user.click("tool_polygon")
    for corner in (*SQUARE[:2], (50, 50)):
        user.drag(corner)
    user.key(Qt.Key.Key_Backspace)
    for corner in (*SQUARE[2:], SQUARE[0]):
        user.drag(corner)
    assert pixels(user) == 400
    user.click("tool_cut")
    user.drag((0, 19.5), (0, 40), (40, 40), (40, 19.5))
    assert pixels(user) == 200
    user.drag((15, 15))
    assert pixels(user) == 0


def test_snap_and_fill_find_the_disc(user, opened):
    disc = ball()[HERE].sum()
    user.click("tool_snap")
    for angle in np.linspace(0, 2 * math.pi, 5)[:-1]:
        user.drag((31.5 + 25.8 * math.sin(angle), 35.5 + 25.8 * math.cos(angle)))
    user.key(Qt.Key.Key_Return)
    assert pixels(user) == pytest.approx(disc, rel=0.05)
    user.click("undo")
    user.click("tool_fill")
    user.drag((30, 30))
    assert pixels(user) == pytest.approx(disc, rel=0.02)


def test_the_keyboard_alone_can_draw(user, opened):
    user.menu("tool_polygon")
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Up):
        user.key(Qt.Key.Key_Space)
        for _ in range(15):
            user.key(key, Qt.KeyboardModifier.ShiftModifier)
    user.key(Qt.Key.Key_Return)
    side = 90 / (0.5 * user.find("slice_view").viewport.scale)
    assert pixels(user) == pytest.approx(side**2, rel=0.15)


def test_copy_and_reshape(user, opened):
    user.click("tool_freehand")
    user.drag(*SQUARE)
    user.click("fold_hand")
    user.click("copy_next")
    assert (user.view.slice_index, pixels(user)) == (HERE + 1, 400)
    assert "open-end" in user.warnings()
    user.click("mark_ends")
    assert "open-end" not in user.warnings()
    assert user.volume_mm3 == pytest.approx(2 * 400 * VOXEL_MM3)
    user.click("shrunk")
    assert pixels(user) == 18 * 18


def test_the_threshold_previews_then_settles_and_keeps_hand_edits(user, opened):
    user.click("fold_threshold")
    QTest.mouseClick(user.find("bright"), LEFT)
    assert user.text("volume").startswith("≈ 9.")
    assert user.document.structure.outline.is_blank
    user.settle()
    assert np.array_equal(mask(user), ball())
    user.click("tool_cut")
    user.drag(*SQUARE)
    edited = mask(user)
    user.type("threshold_low", "400")
    assert user.document.structure.threshold.low == 400
    assert np.array_equal(mask(user), edited)
    assert "locked outline on slice 13 stays" in user.window.statusBar().currentMessage()


def test_dragging_the_histogram_moves_the_threshold(user, opened):
    user.click("fold_threshold")
    user.click("bright")
    graph = user.find("threshold_histogram")
    start, end = (
        graph.mapFromScene(graph.centralWidget.mapViewToScene(QPointF(grey, 1)))
        for grey in (user.document.structure.threshold.low, 900)
    )
    QTest.mouseMove(graph.viewport(), start)
    QTest.mousePress(graph.viewport(), LEFT, pos=start)
    for share in (0.5, 1):
        QTest.mouseMove(graph.viewport(), start + (end - start) * share)
    QTest.mouseRelease(graph.viewport(), LEFT, pos=end)
    user.settle()
    assert user.document.structure.threshold.low == pytest.approx(900, abs=15)


def test_the_clicked_object_and_the_box(user, tmp_path):
    small, large = ball((12, 12, 12), 4), ball((12, 40, 48), 9)
    user.open(write_nifti(tmp_path / "two.nii", noisy(small | large)))
    user.click("step_outline")
    user.click("fold_threshold")
    user.click("bright")
    assert np.array_equal(mask(user), large)
    user.choose("keep", 2)
    user.drag((12, 12))
    assert np.array_equal(mask(user), small)
    user.click("tool_box")
    user.drag((0, 0), (63, 47))
    user.choose("keep", 1)
    large[:, :, 48:] = False
    assert np.array_equal(mask(user), small | large)
    assert "box-cuts" in user.warnings()


def test_every_third_slice(user, opened):
    user.click("fold_slices")
    user.type("every", "3")
    start = user.document.sampling.start
    assert "seed" in user.text("sampling_design")
    user.click("tool_fill")
    user.view.go_to(start)
    for index in range(start, 24, 3):
        assert user.view.slice_index == index
        user.drag((31, 35)) if ball()[index, 31, 35] else user.menu("mark_empty")
        user.key(Qt.Key.Key_Down)
    assert "8 of 8 sampled slices done" in user.text("slice_caption")
    assert user.volume_mm3 == pytest.approx(3 * ball()[start::3].sum() * VOXEL_MM3, rel=0.02)


def test_leaving_slices_out(user, outlined):
    user.click("fold_slices")
    user.type("left_out", "1-12")
    assert user.volume_mm3 == pytest.approx(ball()[12:].sum() * VOXEL_MM3)
    user.type("left_out", "99")
    assert "from 1 to 24" in user.error()
    assert user.text("left_out") == "1–12"


def test_point_counting(user, outlined):
    user.click("fold_points")
    user.type("point_spacing", "3", enter=False)
    user.click("lay_grid")
    rows, columns = user.document.structure.points.grid(HERE, (64, 72))
    user.drag((rows[3], columns[1]), (rows[3], columns[6]))
    user.drag((rows[3], columns[2]))
    assert "5 points" in user.text("slice_caption")
    assert user.volume_mm3 == pytest.approx(5 * 9 * 2)
    user.click("fill_points")
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.05)


def test_structures_may_overlap_and_their_names_stay_text(user, outlined):
    user.click("add_structure")
    user.click("tool_freehand")
    user.drag(*SQUARE)
    user.find("structures").currentItem().setText(0, "<b>Çekirdek</b> & 核")
    name = user.find("result_name")
    assert (name.text(), name.textFormat()) == ("<b>Çekirdek</b> & 核", Qt.TextFormat.PlainText)
    volumes = [one.estimate.volume for one in user.document.result.structures]
    assert volumes == pytest.approx([ball().sum() * VOXEL_MM3, 400 * VOXEL_MM3])
    user.click("remove_structure")
    user.click("undo")
    assert user.find("structures").topLevelItemCount() == 2
