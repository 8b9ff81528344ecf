"""Editing in three planes, among several structures, and the 3D view."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from cavgui.gui.viewer.plane import Plane
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from tests.balls import VOXEL_MM3, ball, outlined_study
from tests.gui.driver import LEFT

FIRST, SECOND = ball((12, 31, 26), 8), ball((12, 31, 46), 6)


def mask(user, number=0):
    return user.document.study.structures[number].outline.to_array()


def drag(user, name, *points, modifier=Qt.KeyboardModifier.NoModifier):
    pane = user.find(name)
    places = [pane.viewport.to_screen(point).toPoint() for point in points]
    QTest.mousePress(pane, LEFT, modifier, places[0])
    for place in places[1:]:
        QTest.mouseMove(pane, place)
    QTest.mouseRelease(pane, LEFT, modifier, places[-1])
    user.settle()


def shown_color(user, point):
    return user.find("slice_view").grab().toImage().pixelColor(user.place(point))


def change(user, number, **fields):
    study = user.document.study
    user.document.commit(study.with_structure(number, replace(study.structures[number], **fields)), "Set")
    user.settle()


@pytest.fixture
def pair(user):
    study = outlined_study(FIRST).with_new_structure()
    second = study.structures[1].with_outline(Outline.of(SECOND, Made.IMPORTED))
    user.files.adopt(study.with_structure(1, second))
    user.settle()


def test_the_other_planes_show_an_edit_and_share_the_cursor(user, outlined):
    user.click("tool_cut")
    user.drag((15, 15), (15, 55), (45, 55), (45, 15))
    assert "review" in user.warnings()
    drag(user, "side_view_1", (7, 20), modifier=Qt.KeyboardModifier.ShiftModifier)
    assert user.view.cursor == (7, 32, 20)
    for axis in (1, 2):
        shown = user.find(f"side_view_{axis}").layers[0].mask
        assert np.array_equal(shown, mask(user).take(user.view.cursor[axis], axis))
    user.click("tool_navigate")
    drag(user, "side_view_2", (3, 10), (9, 40))
    assert user.view.cursor == (9, 40, 20)


@pytest.mark.parametrize("axis", [1, 2])
def test_a_gesture_from_the_side_changes_that_plane_and_undoes_at_once(user, outlined, axis):
    drag(user, f"side_view_{axis}", (12, 36 if axis == 1 else 32))
    user.menu("enlarge")
    assert user.find(f"side_view_{axis}").height() > 400
    user.click("tool_freehand")
    drag(user, f"side_view_{axis}", (1.5, 2.5), (1.5, 12.5), (9.5, 12.5), (9.5, 2.5))
    expected = ball()
    np.moveaxis(expected, axis, 0)[user.view.cursor[axis], 2:10, 3:13] = True
    assert np.array_equal(mask(user), expected)
    assert user.volume_mm3 == pytest.approx(expected.sum() * VOXEL_MM3)
    user.click("undo")
    assert np.array_equal(mask(user), ball())
    user.menu("enlarge")
    assert user.find("slice_view").width() > user.find(f"side_view_{axis}").width()


@pytest.mark.parametrize("positions", [np.arange(1500.0), np.array([0, 1, 2, 9, 10.0])])
def test_a_mark_from_the_side_reaches_every_slice_of_a_deep_or_uneven_stack(positions):
    geometry = Geometry((len(positions), 2, 3), (1.0, 1.0), tuple(positions))
    plane = Plane.of(Study.of_stack(Stack(np.zeros(geometry.shape), geometry, "")).images, 1, 1)
    marked = dict(plane.spread(np.ones(plane.frame.shape, bool)))
    assert list(marked) == list(range(len(positions)))
    assert all(np.array_equal(one, [[0, 0, 0], [1, 1, 1]]) for one in marked.values())


def test_a_turned_picture_is_drawn_on_where_it_shows(user, opened):
    user.menu("rotate")
    user.menu("flip_sideways")
    assert user.find("slice_view").viewport.frame.orientation.letters == ("A", "P", "R", "L")
    assert user.place((5, 60)).x() < user.place((50, 60)).x()
    user.click("tool_freehand")
    user.drag((9.5, 39.5), (9.5, 59.5), (19.5, 59.5), (19.5, 39.5))
    assert mask(user)[12, 10:20, 40:60].sum() == mask(user).sum() == 200
    user.menu("unturn")
    assert user.find("slice_view").viewport.frame.orientation.letters == ("R", "L", "A", "P")


def test_hovering_names_a_structure_and_a_click_selects_it_unless_it_is_hidden(user, pair):
    QTest.mouseMove(user.find("slice_view"), user.place((31, 52)))
    assert user.text("readout").startswith("Structure 2")
    user.drag((31, 52))
    assert user.document.structure_index == 1
    user.menu("filled")
    assert shown_color(user, (25, 20)).saturation() > 40
    change(user, 0, hidden=True)
    assert shown_color(user, (25, 20)).saturation() == 0
    user.drag((25, 20))
    assert user.document.structure_index == 1


def test_the_fill_has_the_opacity_that_was_chosen(user, pair):
    user.menu("contrast")
    QTest.keyClick(user.find("opacity"), Qt.Key.Key_End)
    user.click("close", user.find("contrast_dialog"))
    colors = [QColor(one.color) for one in user.document.study.structures]
    assert [shown_color(user, point) for point in ((25, 20), (28, 52))] == colors


def test_the_brush_spares_other_structures_and_locked_ones_stay(user, pair):
    user.menu("spare_others")
    user.click("tool_brush")
    user.type("brush_size", "300")
    user.drag((31, 36))
    assert np.array_equal(mask(user)[12], FIRST[12] | ~SECOND[12])
    change(user, 0, locked=True)
    before = user.document.study
    user.click("tool_eraser")
    user.drag((31, 36))
    assert "locked" in user.window.statusBar().currentMessage()
    user.menu("clear")
    assert "locked" in user.error()
    assert user.document.study is before


def test_subtract_and_split_from_the_menu(user, pair):
    with user.answering(lambda dialog: dialog.findChild(QComboBox).setCurrentText("Structure 2")):
        user.menu("subtract")
    assert np.array_equal(mask(user), FIRST & ~SECOND)
    user.click("tool_freehand")
    user.drag((1.5, 1.5), (1.5, 5.5), (5.5, 5.5), (5.5, 1.5))
    user.menu("split")
    assert [mask(user, number).sum() for number in range(3)] == [(FIRST & ~SECOND).sum(), 16, SECOND.sum()]
    user.click("undo")
    assert len(user.document.study.structures) == 2


def test_the_3d_view_turns_leads_to_a_spot_and_is_exported(user, pair, tmp_path):
    user.click("show_3d")
    solid = user.find("solid_view")
    user.wait_until(lambda: solid.is_current)
    before, middle = solid.grab().toImage(), solid.rect().center()
    QTest.mousePress(solid, LEFT, pos=middle)
    QTest.mouseMove(solid, middle - QPoint(110, 0))
    QTest.mouseRelease(solid, LEFT, pos=middle - QPoint(110, 0))
    assert solid.grab().toImage() != before
    QTest.mouseClick(solid, LEFT, pos=middle + QPoint(0, 15))
    assert user.document.structure_index == 1
    assert SECOND[user.view.cursor]
    change(user, 1, hidden=True)
    user.wait_until(lambda: solid.is_current)
    assert set(solid.shell.numbers) == {0}
    with user.answering(tmp_path / "first.stl"):
        user.menu("export_mesh")
    assert trimesh.load_mesh(tmp_path / "first.stl").volume == pytest.approx(
        FIRST.sum() * VOXEL_MM3, rel=0.03
    )


def test_choosing_a_structure_centres_the_planes_on_it_and_shows_it_through_others(user):
    study, inner = outlined_study(), ball((9, 25, 42), 4)
    structures = (
        replace(study.structures[0], color="#FF0000"),
        Structure("Inner", "#00FF00", Outline.of(inner, Made.IMPORTED)),
    )
    user.files.adopt(replace(study, structures=structures))
    user.click("show_3d")
    solid, names = user.find("solid_view"), user.find("structures")

    def green_pixels():
        user.wait_until(lambda: solid.is_current)
        picture = solid.grab().toImage()
        shown = (
            picture.pixelColor(x, y) for x in range(0, solid.width(), 3) for y in range(0, solid.height(), 3)
        )
        return sum(one.green() > one.red() + 40 and one.green() > one.blue() + 40 for one in shown)

    assert green_pixels() == 0
    QTest.mouseClick(names.viewport(), LEFT, pos=names.visualItemRect(names.topLevelItem(1)).center())
    user.settle()
    assert user.view.cursor == (9, 25, 42)
    assert green_pixels() > 50


def test_photographs_show_in_colour_and_are_thresholded_on_a_channel(user, tmp_path):
    (folder := tmp_path / "sections").mkdir()
    # The stain is as bright as the tissue around it, and the first section has neither.
    colours = np.where(FIRST[..., None], [200, 60, 100], [40, 140, 107]).astype(np.uint8)
    colours[0] = 20
    for index, picture in enumerate(colours):
        Image.fromarray(picture).save(folder / f"{index:02}.png")
    user.open(folder)
    user.click("step_outline")
    assert np.array_equal(user.document.study.scan.pictures, colours)
    shown = shown_color(user, (31, 26))
    assert shown.red() > shown.blue() + 80 > shown.green() + 100
    user.click("fold_threshold")
    user.choose("channel", 1)
    user.click("bright")
    assert np.array_equal(mask(user), FIRST)
    save_study(tmp_path / "stain.cavgui", user.document.study)
    (stored,) = load_study(tmp_path / "stain.cavgui").structures
    assert (stored.threshold.channel, "red values" in stored.method) == ("red", True)
