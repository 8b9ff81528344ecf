"""Clicks, strokes and smooth curves, by real clicks on a ball whose middle slice is a disc of 26 pixels."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from cavgui.study.results.headline import Basis
from tests.balls import SHAPE, ball
from tests.bodies import dice
from tests.gui.driver import LEFT, RIGHT

HERE = 12
DISC = ball()[HERE]
ROWS, COLUMNS = np.indices(SHAPE[1:])
BITE, LEAK, ISLAND = (
    np.hypot(ROWS - r, COLUMNS - c) < size for r, c, size in [(31, 56, 9), (56, 9, 13), (3, 68, 2)]
)


def mask(user):
    return user.document.structure.outline.to_array()


def start_from(user, layer, made=Made.IMPORTED):
    faulty = ball()
    faulty[HERE] = layer
    user.document.commit_outline(Outline.of(faulty, made), "Import")
    user.view.go_to(HERE)
    user.click("tool_correct")
    return faulty


@pytest.mark.parametrize(
    ("layer", "click"), [(DISC & ~BITE, (31, 55)), (DISC | LEAK, (57, 8))], ids=["add", "remove"]
)
def test_one_click_mends_a_fault_in_one_undo_step_and_leaves_the_rest(user, opened, layer, click):
    faulty = start_from(user, layer | ISLAND)
    user.drag(click)
    after = mask(user)
    assert dice(after[HERE] & ~ISLAND, DISC) > 0.985
    assert after[HERE][ISLAND].all()
    assert np.array_equal(np.delete(after, HERE, 0), np.delete(faulty, HERE, 0))
    user.click("undo")
    assert np.array_equal(mask(user), faulty)


def test_a_click_is_obeyed_against_the_picture_and_a_second_takes_it_back(user, opened):
    start_from(user, DISC)
    user.drag((31, 35))
    assert not mask(user)[HERE, 31, 35]
    user.drag((31, 35))
    assert dice(mask(user)[HERE], DISC) > 0.985


def test_a_double_click_counts_once(user, opened):
    start_from(user, DISC & ~BITE)
    view = user.find("slice_view")
    QTest.mouseClick(view, LEFT, pos=user.place((31, 55)))
    QTest.mouseDClick(view, LEFT, pos=user.place((31, 55)))
    assert mask(user)[HERE, 31, 55]


def test_what_was_brushed_stays_when_a_click_improves_the_edge(user, opened):
    start_from(user, DISC & ~BITE)
    user.click("tool_brush")
    user.drag((31, 10), (31, 3))
    brushed = mask(user)[HERE] & ~DISC
    user.click("tool_correct")
    user.drag((31, 55))
    assert brushed.sum() > 10
    assert mask(user)[HERE][brushed | (BITE & (COLUMNS < 59))].all()


def test_on_a_drawn_slice_only_the_clicked_fault_changes(user, opened):
    drawn = (np.hypot(ROWS - 31.5, COLUMNS - 35.5) < 27.5) & ~BITE
    start_from(user, drawn, Made.DRAWN)
    user.drag((31, 55))
    changed = mask(user)[HERE] ^ drawn
    assert changed.sum() > 0.8 * (BITE & DISC).sum()
    assert not (changed & ~BITE).any()


def test_the_pointer_says_what_a_click_will_do(user, opened):
    start_from(user, DISC)
    view, colors = user.find("slice_view"), []
    for point in ((31, 35), (2, 2)):
        QTest.mouseMove(view, user.place(point))
        colors.append(view.pointer.label)
    assert colors == [2, 1]


def test_a_click_starts_an_empty_slice_and_the_volume_is_unchecked(user, opened):
    user.click("tool_correct")
    for index in (10, 11, 12, 13):
        user.view.go_to(index)
        user.drag((31, 35))
        assert dice(mask(user)[index], ball()[index]) > 0.98
    user.menu("mark_ends")
    assert user.document.structure_result.headline.basis is Basis.UNCHECKED
    assert 0.03 < user.document.structure.method_error < 0.2


def test_the_check_opens_with_the_click_in_hand(user, outlined):
    user.click("step_check")
    assert user.view.options.tool == "correct"


def test_a_click_from_the_side_adds_the_missed_part_of_that_plane(user, opened):
    faulty = ball() & ~((np.indices(SHAPE)[0] > 9) & (np.indices(SHAPE)[0] < 14) & (COLUMNS > 48))
    user.document.commit_outline(Outline.of(faulty, Made.IMPORTED), "Import")
    user.click("tool_correct")
    side, row = user.find("side_view_1"), user.view.cursor[1]
    QTest.mouseClick(side, LEFT, pos=side.viewport.to_screen((11, 55)).toPoint())
    after = mask(user)
    assert dice(after[:, row], ball()[:, row]) > 0.98
    assert np.array_equal(np.delete(after, row, 1), np.delete(faulty, row, 1))


def test_strokes_of_two_structures_share_the_voxels_between_them(user, opened):
    user.click("fold_strokes")
    user.drag((20, 22), (42, 22))
    assert dice(mask(user)[HERE], DISC) > 0.97
    user.click("add_structure")
    user.drag((20, 49), (42, 49))
    left, right = (one.outline.slice_array(HERE) for one in user.document.study.structures)
    assert not (left & right).any()
    assert min(left.sum(), right.sum()) > 0.25 * DISC.sum()
    user.click("complete")
    left, right = (one.outline.to_array() for one in user.document.study.structures)
    assert not (left & right).any()
    assert min(left.any(axis=(1, 2)).sum(), right.any(axis=(1, 2)).sum()) > 3


def test_rubbing_out_the_stroke_takes_its_outline_away(user, opened):
    user.click("fold_strokes")
    user.drag((31, 30), (31, 40))
    user.drag((2, 2), (2, 20), button=RIGHT)
    user.click("tool_unmark")
    user.drag((31, 28), (31, 42))
    assert user.document.structure.outline.is_blank


def test_a_smooth_curve_through_points_on_a_circle_is_that_circle_and_can_be_dragged(user, opened):
    user.click("tool_spline")
    for angle in np.radians([0, 120, 240, 60, 300, 180]):
        user.drag((31 + 20 * np.sin(angle), 35 + 20 * np.cos(angle)))
    user.key(Qt.Key.Key_Return)
    circle = mask(user)
    assert circle.sum() == pytest.approx(np.pi * 20**2, rel=0.02)
    user.drag((31, 55), (31, 50), (31, 45))
    assert mask(user)[HERE, 31, 44]
    assert not mask(user)[HERE, 31, 47]
    user.click("undo")
    assert np.array_equal(mask(user), circle)


def test_make_convex_fills_a_dent_and_a_hole_of_each_piece(user, opened):
    dented = DISC & (np.hypot(ROWS - 31, COLUMNS - 30) > 4) & ~((abs(ROWS - 31) < 2) & (COLUMNS > 50))
    start_from(user, dented | ISLAND)
    user.menu("convex_slice")
    assert np.count_nonzero(mask(user)[HERE] ^ (DISC | ISLAND)) <= 3


def stroke_and_fill_in(user, slices=(5, 12, 18)):
    user.click("fold_strokes")
    for index in slices:
        user.view.go_to(index)
        user.drag((31, 30), (31, 40))
    user.click("complete")


def click_from_the_side(user, point):
    side = user.find("side_view_1")
    QTest.mouseClick(side, LEFT, pos=side.viewport.to_screen(point).toPoint())
    user.settle()


def test_after_clearing_the_strokes_one_click_changes_one_slice(user, opened):
    stroke_and_fill_in(user)
    user.click("clear_strokes")
    before, error = mask(user), user.document.structure.method_error
    user.view.go_to(9)
    user.drag((31, 52))
    assert np.flatnonzero((mask(user) != before).any(axis=(1, 2))).tolist() == [9]
    assert user.document.structure.method_error == error


def test_correcting_a_spot_on_filled_in_slices_does_not_narrow_the_interval(user, opened):
    stroke_and_fill_in(user)
    error = user.document.structure.method_error
    for index in (8, 10, 15):
        user.view.go_to(index)
        user.click("tool_brush")
        user.drag((31, 35))
    assert user.document.structure.method_error == pytest.approx(error, rel=0.05)


def test_filling_in_along_another_axis_does_not_start_from_the_dots_of_old_strokes(user, opened):
    stroke_and_fill_in(user)
    user.document.commit(along_axis(user.document.study, 2), "Cut along another axis")
    before = mask(user)
    user.menu("complete")
    assert np.array_equal(mask(user), before)
    assert "correct-next" not in user.warnings()


def test_a_click_or_a_stroke_takes_its_voxels_from_a_filled_in_rival_in_one_undo_step(user, opened):
    stroke_and_fill_in(user)
    first = mask(user)
    user.click("add_structure")
    user.view.go_to(10)
    for point in ((31, 35), (2, 2), (31, 35), (31, 35)):
        user.drag(point)
        one, other = (each.outline.slice_array(10) for each in user.document.study.structures)
        assert not (one & other).any()
    assert other[31, 35]
    for _ in range(4):
        user.click("undo")
    assert np.array_equal(user.document.study.structures[0].outline.to_array(), first)


def test_old_strokes_do_not_remake_an_outline_that_was_made_otherwise(user, opened):
    user.click("fold_strokes")
    user.drag((31, 30), (31, 40))
    small = ball(radius_mm=5)
    other = replace(
        user.document.structure, outline=Outline.of(small, Made.AUTOMATIC), method="by a threshold"
    )
    user.document.commit_structure(other, "Threshold")
    user.click("tool_unmark")
    user.drag((31, 30))
    user.click("add_structure")
    user.click("tool_inside")
    user.drag((2, 2), (2, 8))
    assert np.array_equal(user.document.study.structures[0].outline.to_array(), small)


def test_rubbing_out_strokes_during_a_check_leaves_the_outline(user, opened):
    stroke_and_fill_in(user)
    user.menu("begin_check")
    before = user.document.structure.outline
    user.view.go_to(HERE)
    user.menu("tool_unmark")
    user.drag((31, 28), (31, 42))
    assert HERE not in user.document.structure.strokes.marks
    assert user.document.structure.outline is before


def test_a_click_from_the_side_starts_a_slice_that_has_no_outline(user, opened):
    user.click("tool_correct")
    user.drag((31, 35))
    click_from_the_side(user, (8, 35))
    assert dice(mask(user)[8], ball()[8]) > 0.97


def test_a_gesture_that_changes_nothing_is_no_undo_step(user, opened):
    user.click("fold_strokes")
    start = user.document.study
    QTest.mouseClick(user.find("slice_view"), LEFT, pos=user.place((31, 35)))
    QTest.mouseDClick(user.find("slice_view"), LEFT, pos=user.place((31, 35)))
    QTest.mouseRelease(user.find("slice_view"), LEFT, pos=user.place((31, 35)))
    user.click("tool_unmark")
    user.drag((5, 5))
    user.click("undo")
    assert user.document.study is start


def test_a_smooth_curve_can_be_dragged_after_the_neighbours_have_followed_it(user, opened):
    stroke_and_fill_in(user)
    user.view.go_to(9)
    user.click("tool_spline")
    for point in ((2, 2), (2, 14), (12, 8)):
        user.drag(point)
    user.key(Qt.Key.Key_Return)
    assert mask(user)[9, 10, 8]
    user.drag((12, 8), (9, 8), (7, 8))
    assert not mask(user)[9, 10, 8]


def test_a_stroke_on_a_slice_that_was_then_called_empty_leaves_no_slit_in_a_rival(user, opened):
    user.click("fold_strokes")
    user.drag((20, 30), (20, 40))
    user.key(Qt.Key.Key_Delete)
    user.click("add_structure")
    user.drag((31, 30), (31, 40))
    assert mask(user)[HERE, 20, 30:41].all()


def test_the_user_is_told_why_a_stroke_does_not_count(user, opened):
    status = user.window.statusBar()
    user.click("tool_box")
    user.drag((10, 10), (25, 25))
    user.click("tool_correct")
    user.drag((31, 35))
    assert "limiting box" in status.currentMessage()
    user.document.commit_structure(replace(user.document.structure, left_out=frozenset({HERE})), "Leave out")
    user.drag((31, 35))
    assert "left out" in status.currentMessage()
    assert not mask(user)[HERE, 31, 35]


def test_a_click_does_not_grow_into_another_structure_that_is_to_be_spared(user, opened):
    taken = BITE & (ROWS > 34)
    start_from(user, taken)
    user.click("add_structure")
    start_from(user, DISC & ~BITE)
    user.menu("spare_others")
    user.drag((30, 55))
    assert mask(user)[HERE, 26:34, 50:58].all()
    assert not mask(user)[HERE][taken].any()


def test_a_click_from_the_side_leaves_the_drawn_slices_beside_it_alone(user, opened):
    faulty = ball()
    faulty[10:14, :, 49:] = False
    drawn = Outline.of(faulty, Made.DRAWN).slices[12]
    user.document.commit_outline(Outline.of(faulty, Made.IMPORTED).with_slices({12: drawn}), "Import")
    user.click("tool_correct")
    click_from_the_side(user, (11, 55))
    assert np.flatnonzero((mask(user) ^ faulty).any(axis=(1, 2))).tolist() == [10, 11, 13]
