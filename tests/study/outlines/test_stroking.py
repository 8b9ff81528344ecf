"""What strokes and filling in do to a study. A stand-in for the network makes every outline foreseeable."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import silent
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.imaging.strokes import completion, correcting, expected_error, outlining
from cavgui.study.outlines import completing, stroke_files, stroking
from cavgui.study.outlines.hand_edits import painted
from cavgui.study.outlines.importing import read_outline_file
from cavgui.study.outlines.locks import locked_slices, with_locks
from cavgui.study.outlines.marks import ERASE, INSIDE, OUTSIDE, Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.study import Study

SHAPE = (9, 4, 30)


def columns(first, end):
    mask = np.zeros(SHAPE[1:], bool)
    mask[:, first:end] = True
    return mask


def stack_of(voxels):
    return Stack(voxels.astype(np.uint8), Geometry.regular(SHAPE, (3, 1, 1), "set by the test"), "scan")


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    """A stroke grows by two pixels, each slice ± 3. Filling in copies the anchor below, ± 12 in all."""

    def odds(grey, marks, *_):
        return np.where(ndimage.binary_dilation(marks.inside, iterations=2) & ~marks.outside, 9.0, -9.0)

    def completed(voxels, anchors, *_, **__):
        solid = [index for index in sorted(anchors) if anchors[index].any()]
        between = [index for index in range(solid[0], solid[-1]) if index not in anchors]
        slices = {index: columns(0, 0) for index in range(len(voxels)) if index not in anchors}
        slices |= {index: anchors[max(one for one in solid if one < index)] for index in between}
        ends = [end for end, beyond in ((solid[0], -1), (solid[-1], 1)) if end + beyond not in anchors]
        return completion.Completion(slices, guessed_ends=ends)

    monkeypatch.setattr(outlining, "odds_from_strokes", odds)
    monkeypatch.setattr(outlining, "edge_habit", lambda *_: 0.0)
    monkeypatch.setattr(correcting, "corrected", lambda grey, mask, marks, *_, **__: marks.obeyed(mask))
    monkeypatch.setattr(completion, "completed", completed)
    monkeypatch.setattr(expected_error, "stroked_half_width", lambda *_: 3.0)
    monkeypatch.setattr(expected_error, "filling_half_width", lambda *_: 12.0)


def study_of(masks=(), made=Made.DRAWN, **changes):
    study = Study.of_stack(stack_of(np.zeros(SHAPE)))
    layers = {index: SliceOutline.of(Patch.of(mask), made) for index, mask in dict(masks).items()}
    outline = Outline.blank(SHAPE).with_slices(layers)
    return study.with_structure(0, replace(study.structures[0], outline=outline, **changes))


def stroked(study, slices, region, label=INSIDE, number=0):
    for index in slices:
        study = stroking.with_stroke(study, number, index, region, label)
    return study


def widths(study, number=0):
    """A character for each slice: its width in columns, or `?` where it has no outline."""
    pixels = study.structures[number].outline.facts["pixels"]
    return "".join("?" if np.isnan(count) else f"{int(count) // 4:x}" for count in pixels)


def test_a_stroke_outlines_its_slice_and_rubbing_it_out_takes_the_outline_away():
    study = stroked(study_of(), [2, 4], columns(9, 10))
    (structure,) = study.structures
    assert (widths(study), structure.outline.slices[2].plausible_pixels) == ("??5?5????", (17, 23))
    assert (structure.method, structure.method_error) == (stroking.FROM_STROKES, pytest.approx(6 / 40))
    assert widths(stroked(study, [2, 3], columns(11, 13), OUTSIDE)) == "??4?5????"
    assert widths(stroked(study, [2], columns(0, 30), ERASE)) == "????5????"
    cleared = stroking.cleared(structure, 2)
    assert (list(cleared.strokes.marks), cleared.outline.slices[2]) == ([4], None)


def test_the_limiting_box_holds_an_outline_but_not_the_stroke_itself():
    study = replace(study_of(), box=((2, 4), (0, 4), (8, 11)))
    assert widths(stroked(study, [1, 2, 3, 4], columns(9, 10))) == "?1331????"


@pytest.mark.parametrize(
    ("made", "mask", "changes", "afresh"),
    [
        (Made.DRAWN, columns(3, 6), {}, False),
        (Made.DRAWN, columns(0, 0), {}, True),
        (Made.INTERPOLATED, columns(3, 6), {}, True),
        (Made.AUTOMATIC, columns(0, 0), {"method": "by a threshold"}, False),
    ],
)
def test_strokes_make_a_slice_afresh_only_where_no_outline_would_be_lost(made, mask, changes, afresh):
    assert stroking.takes_strokes(study_of({2: mask}, made, **changes).structures[0], 2) == afresh


def test_a_stroked_slice_takes_more_strokes_until_it_is_locked():
    (structure,) = stroked(study_of(), [2], columns(9, 10)).structures
    locked = structure.with_outline(with_locks(structure.outline, [2], locked=True))
    assert [stroking.takes_strokes(one, index) for one in (structure, locked) for index in (2, 3)] == [
        *(True, True),
        *(False, True),
    ]
    assert completing.new_anchors(locked, structure.outline) == [2]
    assert completing.new_anchors(structure, structure.outline) == []
    assert completing.new_anchors(structure, Outline.blank(SHAPE)) == [2]


@pytest.mark.parametrize(("is_locked", "first", "second"), [(False, "3", "4"), (True, "5", "3")])
def test_a_rival_gives_way_to_a_stroke_unless_it_is_locked(is_locked, first, second):
    study = stroked(study_of(), [2], columns(9, 10)).with_new_structure()
    study = study.with_structure(0, replace(study.structures[0], locked=is_locked))
    study = stroked(study, [2], columns(11, 12), number=1)
    assert (widths(study, 0)[2], widths(study, 1)[2]) == (first, second)
    assert completing.completed_with(study, 1) == ([1] if is_locked else [1, 0])


@pytest.mark.parametrize(
    ("made", "after"),
    [
        (Made.DRAWN, Made.DRAWN),
        (Made.IMPORTED, Made.IMPORTED),
        (Made.CHECKED, Made.CHECKED),
        (Made.INTERPOLATED, Made.AUTOMATIC),
    ],
)
def test_a_correction_grows_only_into_free_pixels_and_is_recorded(made, after):
    study = study_of({2: columns(3, 6)}, made)
    layer = stroking.corrected_slice(study, 0, 2, columns(6, 9), columns(3, 4), free=columns(0, 8))
    assert (layer.inside, layer.made) == (Patch.of(columns(4, 8)), after)
    assert layer.edited.pixels == (0 if made is Made.DRAWN else 16)
    assert stroking.corrected_slice(study, 0, 3, columns(0, 0), columns(3, 4)) is None


def test_a_new_mark_overrules_the_whole_patch_that_it_contradicts(monkeypatch):
    monkeypatch.setattr(correcting, "corrected", lambda grey, mask, marks, *_, **__: marks)
    decided = columns(0, 2) | columns(4, 6) | columns(12, 14) | columns(16, 18)
    marks = stroking.corrected_plane(
        None, columns(0, 10), decided, columns(12, 13), columns(4, 5), None, is_drawn=False
    )
    assert np.array_equal(marks.inside, columns(0, 2) | columns(12, 13))
    assert np.array_equal(marks.outside, columns(4, 5) | columns(16, 18))


@pytest.mark.parametrize(
    ("slices", "finished"), [([2, 3, 4], []), ([2, 3, 5], [2, 3, 5]), ([2, 4, 5], [2, 4, 5]), ([4], [])]
)
def test_the_slices_of_an_imported_mask_are_finished_only_if_it_has_gaps(slices, finished):
    (structure,) = study_of(
        dict.fromkeys(slices, columns(0, 1) & np.eye(4, 30, dtype=bool)), Made.IMPORTED
    ).structures
    assert completing.finished_slices(structure.outline) == finished
    assert completing.can_complete(structure) == bool(finished)


def test_filling_in_hands_on_the_error_of_the_stroked_slices_as_far_as_they_are_the_anchors():
    study = completing.with_completed(stroked(study_of({2: columns(5, 8)}), [5], columns(9, 10)), [0])
    (structure,) = study.structures
    inherited = 3 / 20 * (20 / 32) * 56
    assert (widths(study), structure.method) == ("003335000", stroking.FROM_STROKES)
    assert structure.method_error == pytest.approx(math.hypot(12, inherited) / 44)
    guessed = [one for one in structure.findings if one.code == "end-guessed"]
    assert [(one.slice_index, f"slice {one.slice_index + 1}" in one.message) for one in guessed] == [
        (2, True),
        (5, True),
    ]
    assert completing.slice_to_correct(structure) == 4
    assert "help most on slice 5." in structure.findings[-1].message
    unlocked = completing.unlocked_throughout(structure)
    assert (locked_slices(unlocked.outline), list(unlocked.findings)) == ([], guessed)


@pytest.mark.parametrize(("slices", "guessed"), [((0, 8), []), ((1, 7), [1, 7])])
def test_an_end_on_the_scans_own_end_is_no_guess(slices, guessed):
    study = completing.with_completed(study_of(dict.fromkeys(slices, columns(5, 8)), Made.IMPORTED), [0])
    (structure,) = study.structures
    assert [one.slice_index for one in structure.findings if one.code == "end-guessed"] == guessed
    assert (locked_slices(structure.outline), "outlined in full" in structure.method) == (list(slices), True)


def test_outside_strokes_end_a_structure_beyond_it_and_correct_it_within():
    study = stroked(study_of(dict.fromkeys((2, 5), columns(5, 8))), [1, 3, 6], columns(7, 9), OUTSIDE)
    study = completing.with_completed(study, [0])
    assert widths(study) == "003233000"
    assert "end-guessed" not in [one.code for one in study.structures[0].findings]


def test_filling_in_needs_an_outline_within_the_box():
    with pytest.raises(InputError, match="to start from"):
        completing.with_completed(study_of({2: columns(0, 0)}), [0])
    with pytest.raises(InputError, match="in the limiting box"):
        completing.with_completed(replace(study_of({2: columns(5, 8)}), box=((3, 9), (0, 4), (0, 30))), [0])


def test_filled_in_slices_give_way_to_a_rivals_anchor_and_share_what_both_claim():
    study = study_of({1: columns(2, 10), 4: columns(2, 10)}).with_new_structure()
    rival = study_of({2: columns(8, 16), 4: columns(12, 16)}).structures[0]
    marks = Strokes().painted(2, columns(12, 13), INSIDE)
    study = study.with_structure(
        0, replace(study.structures[0], strokes=Strokes().painted(1, columns(4, 5), 1))
    )
    study = completing.with_completed(study.with_structure(1, replace(rival, strokes=marks)), [0, 1])
    first, second = (one.outline.to_array() for one in study.structures)
    assert (widths(study, 0)[:3], widths(study, 1)[:3]) == ("086", "008")
    assert np.array_equal(first[3] | second[3], columns(2, 16))
    assert not (first & second).any()
    assert (first[3, 1, 8], second[3, 1, 9]) == (True, True)


def marks_file(*marks):
    labels = np.zeros(SHAPE)
    for index, region, label in marks:
        labels[index][region] = label
    return stack_of(labels)


def test_a_file_of_strokes_outlines_or_corrects_and_a_wholly_marked_slice_is_finished():
    file = marks_file((2, columns(9, 10), 1), (4, columns(0, 30), 2), (4, columns(8, 10), 1))
    study = stroke_files.outlined_from_file(study_of(), file, silent)
    assert (widths(study), locked_slices(study.structures[0].outline)) == ("005520000", [4])
    clicks = marks_file((2, columns(12, 14), 1), (3, columns(7, 8), 2))
    assert widths(stroke_files.corrected_from_file(study, clicks, silent)) == "007420000"


@pytest.mark.parametrize(("label", "words"), [(2, "no inside stroke"), (3, "no stroke file")])
def test_a_file_without_inside_strokes_or_with_other_labels_is_refused(label, words):
    with pytest.raises(InputError, match=words):
        stroke_files.outlined_from_file(study_of(), marks_file((2, columns(9, 10), label)), silent)


@pytest.mark.parametrize(
    ("around", "marked"),
    [
        ({6: columns(5, 6)}, [2, 4, 6]),
        ({6: columns(13, 14)}, [2, 4, 6]),
        ({6: columns(0, 5), 1: columns(14, 30)}, [2, 4]),
        ({3: columns(20, 21), 6: columns(9, 10), 1: columns(9, 10)}, [2, 3, 4]),
        ({3: columns(20, 21), 6: columns(0, 30)}, [2, 3, 4, 6]),
    ],
)
def test_outside_strokes_shared_by_all_labels_end_only_a_structure_that_they_lie_beside(
    tmp_path, around, marked
):
    inside = [(index, columns(9, 10), 5) for index in (2, 4)]
    file = marks_file(*inside, *((index, region, 7) for index, region in around.items()))
    imported = read_outline_file(study_of(), file)
    (structure,) = stroke_files.each_outlined_from_file(study_of(), imported, tmp_path, 7, silent).structures
    assert (structure.label, sorted(structure.strokes.marks)) == (5, marked)
    with pytest.raises(InputError, match="no strokes of label 8"):
        stroke_files.each_outlined_from_file(study_of(), imported, tmp_path, 8, silent)


def test_without_a_gap_the_slice_to_correct_is_the_stroked_one_most_in_doubt(monkeypatch):
    monkeypatch.setattr(expected_error, "stroked_half_width", lambda _, mask: 100 / mask.sum())
    study = stroked(stroked(study_of(), [2, 4], columns(9, 12)), [3], columns(9, 10))
    assert completing.slice_to_correct(completing.with_completed(study, [0]).structures[0]) == 3


def test_an_inside_stroke_on_a_slice_that_was_called_empty_starts_it_afresh():
    study = stroked(study_of({2: columns(0, 0)}), [2], columns(11, 13), OUTSIDE)
    assert (widths(study)[2], widths(stroked(study, [2], columns(9, 10)))[2]) == ("0", "5")


@pytest.mark.parametrize(
    ("index", "after"), [(0, "033333330"), (2, "032333330"), (6, "033333230"), (8, "033333330")]
)
def test_outside_strokes_in_any_gap_between_anchors_are_no_end(index, after):
    study = stroked(study_of(dict.fromkeys((1, 3, 5, 7), columns(5, 8))), [index], columns(7, 9), OUTSIDE)
    assert widths(completing.with_completed(study, [0])) == after


def dots(*places):
    mask = np.zeros(SHAPE[1:], bool)
    mask[1, list(places)] = True
    return mask


@pytest.mark.parametrize(
    ("index", "region", "guessed"),
    [
        (1, dots(6), [5]),
        (6, dots(22), [2]),
        (1, dots(22), [2, 5]),
        (6, dots(6), [2, 5]),
        (1, dots(14, 29), [2, 5]),
        (1, columns(14, 30), [5]),
    ],
)
def test_an_end_is_marked_by_a_dot_over_the_last_outline_or_by_a_line(index, region, guessed):
    study = study_of({2: columns(2, 12), 4: columns(13, 15), 5: columns(18, 28)})
    (structure,) = completing.with_completed(stroked(study, [index], region, OUTSIDE), [0]).structures
    assert [one.slice_index for one in structure.findings if one.code == "end-guessed"] == guessed


def test_a_stroked_slice_of_an_older_study_is_good_to_a_fifth():
    older = study_of({2: columns(5, 15)}, Made.AUTOMATIC, strokes=Strokes().painted(2, dots(9), INSIDE))
    assert stroking.strokes_error(stroked(older, [4], columns(9, 10)).structures[0]) == pytest.approx(11 / 60)


@pytest.mark.parametrize(
    ("made", "changes", "left"),
    [(Made.AUTOMATIC, {}, "6"), (Made.IMPORTED, {}, "8"), (Made.AUTOMATIC, {"locked": True}, "8")],
)
def test_a_rival_yields_only_what_a_method_gave_it(made, changes, left):
    rival = study_of({2: columns(2, 10)}, made, strokes=Strokes().painted(5, dots(4), INSIDE), **changes)
    study = study_of({2: columns(8, 12), 3: columns(8, 12)})
    study = replace(study, structures=(*study.structures, *rival.structures, *rival.structures))
    after = stroking.with_rivals_yielding(study, 0, [1, 2, 3])
    assert [widths(after, number)[2] for number in range(3)] == ["4", left, left]
    assert after.structures[1].outline.hand_edited_slices == []


def test_a_rival_keeps_the_pixels_that_the_user_gave_it():
    (rival,) = study_of(
        {2: columns(2, 10)}, Made.AUTOMATIC, strokes=Strokes().painted(5, dots(4), INSIDE)
    ).structures
    rival = rival.with_outline(painted(rival.outline, 2, columns(9, 10), inside=True))
    study = study_of({2: columns(7, 12)})
    after = stroking.with_rivals_yielding(replace(study, structures=(*study.structures, rival)), 0, [2])
    assert after.structures[1].outline.patch(2) == Patch.of(columns(2, 7) | columns(9, 10))


@pytest.mark.parametrize(
    ("made", "is_locked", "outside"),
    [
        (Made.AUTOMATIC, False, columns(4, 5)),
        (Made.DRAWN, False, columns(2, 4)),
        (Made.AUTOMATIC, True, columns(2, 5)),
    ],
)
def test_a_rivals_strokes_lie_outside_until_its_slice_is_finished_and_then_its_outline(
    made, is_locked, outside
):
    strokes = Strokes().painted(2, columns(4, 6), INSIDE).painted(2, columns(20, 21), OUTSIDE)
    rival = study_of({2: columns(2, 4)}, made, strokes=strokes, locked=is_locked)
    study = study_of(strokes=Strokes().painted(2, columns(5, 6), INSIDE))
    marks = stroking.marks_on(replace(study, structures=(*study.structures, *rival.structures)), 0, 2)
    assert np.array_equal(marks.outside, outside)


def test_a_correction_keeps_what_earlier_strokes_and_edits_decided_rightly(monkeypatch):
    told = []
    monkeypatch.setattr(
        correcting, "corrected", lambda _, mask, marks, __, is_drawn: told.append((marks, is_drawn)) or mask
    )
    strokes = Strokes().painted(2, dots(4, 14), INSIDE).painted(2, dots(6, 16), OUTSIDE)
    for made in (Made.AUTOMATIC, Made.DRAWN, Made.CHECKED):
        study = study_of({2: columns(2, 10)}, made, strokes=strokes)
        (structure,) = study.structures
        outline = painted(structure.outline, 2, dots(4, 8), inside=True)
        stroking.corrected_slice(
            study.with_structure(0, structure.with_outline(outline)), 0, 2, dots(), dots()
        )
    assert [is_drawn for _, is_drawn in told] == [False, True, True]
    assert np.array_equal([told[0][0].inside, told[0][0].outside], [dots(4, 8), dots(16)])


def test_a_click_on_a_slice_that_was_called_empty_makes_an_automatic_outline():
    made = [
        stroking.corrected_slice(study_of({2: columns(0, 0)}, made), 0, index, dots(4), dots()).made
        for made, index in ((Made.DRAWN, 2), (Made.DRAWN, 3), (Made.CHECKED, 2))
    ]
    assert made == [Made.AUTOMATIC, Made.AUTOMATIC, Made.CHECKED]


def test_the_users_habit_is_read_on_the_three_nearest_finished_slices(monkeypatch):
    shown = []
    monkeypatch.setattr(
        outlining, "edge_habit", lambda pairs, _: shown.extend(mask.sum() // 4 for _, mask in pairs)
    )
    stroked(study_of({index: columns(0, index) for index in (1, 2, 3, 7, 8)} | {5: dots()}), [6], dots(9))
    assert shown == [7, 8, 3]


def test_a_further_stroke_never_lowers_the_error_of_slices_that_were_filled_in():
    def error(masks, **changes):
        study = study_of(masks, Made.AUTOMATIC, method=stroking.FROM_STROKES, **changes)
        return stroked(study, [2], columns(9, 10)).structures[0].method_error

    assert [error({5: dots(9)}, method_error=earlier) for earlier in (0.4, 0.01, None)] == [0.4, 0.15, 0.15]
    assert error({5: dots()}, method_error=0.4) == 0.15
    assert error({}, method_error=0.4, findings=(Finding("end-guessed", "A guess."),)) == 0.4


def test_the_range_of_a_stroked_slice_stops_at_zero_and_no_stroke_has_no_error(monkeypatch):
    monkeypatch.setattr(expected_error, "stroked_half_width", lambda *_: 30.0)
    (structure,) = stroked(study_of(), [2], columns(9, 10)).structures
    assert structure.outline.slices[2].plausible_pixels == (0, 50)
    assert stroking.strokes_error(study_of().structures[0]) == 0


@pytest.mark.parametrize(("distance", "step"), [(3, 3), (None, 2)])
def test_filling_in_is_told_where_the_slices_lie_and_which_were_corrected(monkeypatch, distance, step):
    """An unknown slice distance is taken to be the pixel's longer side."""
    told, completed = [], completion.completed
    monkeypatch.setattr(
        completion, "completed", lambda *given, **named: told.append((*given, named)) or completed(*given)
    )
    study = study_of({2: columns(5, 8), 5: columns(5, 9)})
    geometry = Geometry.regular(SHAPE, (distance, 0.5, 2), "set by the test")
    study = replace(study, scan=replace(study.scan, stored_geometry=geometry))
    assert completing.propose_neighbours(study, 0, [5]).outline.facts["pixels"][3] == 12
    ((_, _, positions, pixel, named),) = told
    assert (positions.tolist(), pixel.tolist(), named["beside"]) == (
        [step * n for n in range(9)],
        [0.5, 2],
        [5],
    )


def test_a_filled_in_slice_with_one_spot_corrected_closes_no_gap(monkeypatch):
    told = []
    monkeypatch.setattr(
        expected_error, "filling_half_width", lambda _, anchors, *__: told.append(sorted(anchors)) or 12.0
    )
    study = stroked(study_of({2: columns(5, 8)}), [6], columns(9, 10))
    study = completing.with_completed(stroked(study, [7], columns(8, 11), OUTSIDE), [0])
    (structure,) = study.structures
    structure = structure.with_outline(painted(structure.outline, 4, dots(20), inside=True))
    completing.with_completed(study.with_structure(0, structure), [0])
    assert told == [[2, 6, 7]] * 2


def test_an_outline_with_nothing_filled_in_has_no_error_of_filling():
    study = study_of(dict.fromkeys(range(9), columns(5, 8)))
    assert completing.propose_neighbours(study, 0, []).method_error == 0


def test_a_single_voxel_that_two_claim_goes_to_the_one_that_was_drawn_there():
    strokes = Strokes().painted(7, dots(29), OUTSIDE)
    study = study_of({1: columns(2, 10), 3: columns(2, 10)})
    rival = study_of({2: dots(9, 10)}, strokes=strokes)
    study = completing.with_completed(replace(study, structures=(*study.structures, *rival.structures)), [0])
    assert [one.outline.facts["pixels"][2] for one in study.structures] == [31, 2]


def test_a_voxel_that_three_claim_goes_to_one():
    study = study_of({1: columns(2, 10), 3: columns(2, 10)}, strokes=Strokes().painted(7, dots(29), OUTSIDE))
    study = completing.with_completed(replace(study, structures=study.structures * 3), [0, 1, 2])
    assert (
        sum(one.outline.slice_array(2).astype(int) for one in study.structures).tolist()
        == columns(2, 10).tolist()
    )
