"""The small steps of a check, and what goes along when a scan is cut along another axis."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.imaging.measurement import Measurement
from cavgui.imaging.stack import Stack
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study import check_steps
from cavgui.study.outlines.check_sample import confirmed
from cavgui.study.outlines.hand_edits import painted
from cavgui.study.outlines.locks import locked_slices, with_locks
from cavgui.study.outlines.marks import INSIDE, PointCount, Strokes
from cavgui.study.outlines.outline import Made
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.reslicing import along_axis
from cavgui.study.results.as_json import study_record
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import Sampling
from cavgui.study.solids import export_meshes, marked_slices, shell_of
from tests.study.results.rectangles import (
    AREAS,
    DISTANCE,
    PIXELS,
    pixels_half_width,
    rectangles,
    result_of,
    slices_half_width,
)

CORNER = np.zeros((10, 26), bool)
CORNER[8:, 24:] = True


def under_check(study, sampling, slices=()):
    structure = check_steps.started(study, study.structures[0], sampling)
    return study.with_structure(0, structure.with_outline(confirmed(structure.outline, slices)))


def test_only_an_outline_with_a_pixel_can_be_checked():
    points = PointCount.laid(rectangles().scan.geometry, 2.0, 0)
    studies = rectangles([1], [1]), rectangles([0], [0]), rectangles(points=points)
    assert [check_steps.can_be_checked(one.structures[0]) for one in studies] == [True, False, False]


def test_starting_together_leaves_a_running_check_alone():
    study = under_check(rectangles(), Sampling(3, 1))
    study = replace(study, structures=(*study.structures, *rectangles().structures))
    running, new = check_steps.started_together(study, [0, 1]).structures
    assert (running is study.structures[0], new.check.proposed_pixels) == (True, tuple(PIXELS))


@pytest.mark.parametrize(
    ("heights", "lost", "within"),
    [
        ([1, 1, 1, 1, 1, 1, 1], (), [1, 2, 3, 4, 5]),
        ([0, 1, 1, 1, 1, 1, 0], (), [3]),
        ([1, 1, 0, 1, 1, 1, 1], (), [2, 5]),
        ([1, 1, 0, 1, 1, 1, 1], (2,), [1, 2, 3, 4, 5]),
    ],
)
def test_a_slice_lies_within_if_the_sampled_slices_on_both_sides_show_the_structure(heights, lost, within):
    study = under_check(replace(rectangles(heights, [1] * 7), lost_slices=frozenset(lost)), Sampling(2))
    assert [
        index for index in range(7) if check_steps.lies_within(study, study.structures[0], index)
    ] == within


@pytest.mark.parametrize(("index", "is_changed"), [(3, True), (0, False)])
def test_calling_a_slice_empty_outdates_a_surface_only_if_it_had_an_outline(index, is_changed):
    surface = Measurement("surface", "Surface area", 5.0, "mm²", 0.01, (), ())
    structure = check_steps.called_empty(rectangles(measurements=(surface,)).structures[0], index)
    layer = structure.outline.slices[index]
    assert (layer.pixels, layer.made, structure.measurements[0].outdated) == (0, Made.CHECKED, is_changed)


def test_accepting_a_slice_that_is_left_out_confirms_it_as_empty():
    (structure,) = rectangles(left_out=frozenset({3})).structures
    assert [check_steps.accepted(structure, at).outline.slices[at].pixels for at in (3, 4)] == [0, PIXELS[4]]


def edited(study, index, *, inside):
    (structure,) = study.structures
    region = CORNER if inside else np.eye(10, 26, dtype=bool)
    return study.with_structure(
        0, structure.with_outline(painted(structure.outline, index, region, inside=inside))
    )


@pytest.mark.parametrize("inside", [True, False])
def test_adding_or_cutting_corrects_a_sampled_slice_and_outdates_the_check_on_any_other(inside):
    study = edited(under_check(rectangles(), Sampling(4, 1), [1, 5, 9]), 5, inside=inside)
    record = study_record(evaluate(study))["check"]
    assert [record[key] for key in ("state", "slices", "corrected", "draws")] == [
        "checked",
        [2, 6, 10],
        [6],
        1,
    ]
    result = result_of(edited(study, 6, inside=inside))
    assert (result.check_word, result.check.changed, result.headline.basis) == (
        "out of date",
        [6],
        "taken as right",
    )
    assert [one.slice_index for one in result.findings if one.code == "check-outdated"] == [6]


def test_an_unfinished_check_points_at_the_next_slice_and_counts_its_draws():
    study = under_check(under_check(rectangles(), Sampling(2)), Sampling(4, 1), [1])
    found = {one.code: one for one in result_of(study).findings}
    assert (found["check-unfinished"].slice_index, found["check-redrawn"].values) == (5, {"draws": 2})
    assert "sample 2 drawn" in found["check-redrawn"].message


def test_the_forecast_of_a_tighter_check_shrinks_only_the_samples_error():
    study = under_check(rectangles(), Sampling(4, 1), [1, 5, 9])
    result = result_of(study)
    parts, volume = result.headline.parts, result.volume_mm3
    half = math.hypot(parts.sample / 2**1.5, parts.slices, parts.pixels)
    assert check_steps.tighter_forecast(study, result) == pytest.approx((3, half / volume))
    for sampling, forecast in ((Sampling(4, 1), (6, None)), (Sampling(), None)):
        begun = under_check(rectangles(), sampling)
        assert check_steps.tighter_forecast(begun, result_of(begun)) == forecast


def test_the_slices_marked_in_space_are_those_of_the_check_or_else_the_sample():
    sampled = rectangles(sampling=Sampling(2, 1))
    studies = rectangles(), sampled, under_check(sampled, Sampling(4))
    assert [marked_slices(result_of(one)) for one in studies] == [[], [1, 3, 5, 7, 9, 11], [0, 4, 8]]


@pytest.mark.parametrize("made", [Made.AUTOMATIC, Made.IMPORTED, Made.DRAWN])
def test_a_correction_is_still_known_on_the_slices_of_another_axis(made):
    study = rectangles(made=made)
    (structure,) = study.structures
    study = study.with_structure(
        0, structure.with_outline(painted(structure.outline, 4, CORNER, inside=True))
    )
    outline = along_axis(study, 1).structures[0].outline
    assert {layer.made for layer in outline.slices} == {made}
    assert [layer.edited.pixels for layer in outline.slices] == [0] * 8 + [0 if made is Made.DRAWN else 2] * 2
    assert locked_slices(outline) == (list(range(10)) if made is Made.DRAWN else [])


def test_what_a_check_changed_is_known_as_a_correction_on_another_axis():
    study = under_check(rectangles(made=Made.AUTOMATIC), Sampling(2), [2, 4])
    (structure,) = study.structures
    study = study.with_structure(
        0, structure.with_outline(painted(structure.outline, 4, CORNER, inside=True))
    )
    assert along_axis(study, 1).structures[0].outline.hand_edited_slices == [8, 9]


@pytest.mark.parametrize(
    "changes", [{"left_out": frozenset({3})}, {"left_out": frozenset({3}), "sampling": Sampling(2, 1)}]
)
def test_cutting_back_restores_what_belongs_to_the_first_slices(changes):
    study = rectangles(**changes)
    (structure,) = study.structures
    study = study.with_structure(0, structure.with_outline(with_locks(structure.outline, [5], locked=True)))
    (back,) = along_axis(along_axis(study, 2), 0).structures
    assert {name: getattr(back, name) for name in changes} == changes
    assert (back.outline.facts["pixels"].tolist(), locked_slices(back.outline)) == (PIXELS.tolist(), [5])


def test_clearing_an_outline_keeps_its_locked_slices_or_the_record_of_its_check():
    study = under_check(rectangles(made=Made.AUTOMATIC, method="by a test"), Sampling(4, 1), [1, 5, 9])
    kept, gone = (
        check_steps.without_outline(study, study.structures[0], keep_locked=one) for one in (True, False)
    )
    assert [index for index, layer in enumerate(kept.outline.slices) if layer] == [1, 5, 9]
    assert (gone.outline.is_blank, gone.check, gone.method) == (True, None, "")
    assert gone.set_aside_mm3 == pytest.approx((PIXELS.sum() * 0.625 * 3,))


def test_a_check_of_one_slice_has_no_interval():
    result = result_of(under_check(rectangles([1, 2, 1], [4, 4, 4]), Sampling(3, 1), [1]))
    assert (result.headline.basis, result.volume_mm3, result.interval_mm3) == ("checked", 8 * 0.625 * 9, None)


def test_a_file_checks_each_structure_that_the_sample_cuts():
    study = rectangles(label=1)
    mask = Stack(study.structures[0].outline.to_array().astype(np.uint8), study.scan.geometry, "checked")
    others = (rectangles(np.eye(12, dtype=int)[at], [3] * 12, label=at).structures[0] for at in (2, 3))
    study = replace(study, structures=(*study.structures, *others))
    checked = check_steps.checked_from_file(study, mask, Sampling(2, 1), [0, 1, 2]).structures
    assert [one.check is not None for one in checked] == [True, False, True]
    assert [one.outline.facts["pixels"].sum() for one in checked] == [PIXELS.sum(), 3, 0]
    with pytest.raises(InputError, match="none of the sampled slices"):
        check_steps.checked_from_file(study, mask, Sampling(11, 0), [0])


def test_a_second_check_proposes_the_first_ones_corrections_only_if_that_took_in_every_slice():
    for sampling, added in ((Sampling(), 4), (Sampling(2, 1), 0)):
        study = edited(under_check(rectangles(), sampling, sampling.indices(12)), 5, inside=True)
        check = check_steps.started(study, study.structures[0], Sampling(3)).check
        assert (check.proposed_pixels[5], bool(check.earlier_slices)) == (PIXELS[5] + added, not added)


def test_the_json_lists_the_slices_that_count_or_else_those_that_are_due():
    begun, done = (under_check(rectangles(), Sampling(4, 1), slices) for slices in ([1], [1, 5, 9]))
    tighter = done.with_structure(0, check_steps.tightened(done.structures[0]))
    assert [study_record(evaluate(one))["check"]["slices"] for one in (begun, tighter)] == [[2, 6, 10]] * 2


def test_a_check_that_changes_nothing_keeps_the_errors_of_all_slices_and_the_samples_pixels():
    parts = result_of(under_check(rectangles(), Sampling(2, 1), range(1, 12, 2))).headline.parts
    assert (parts.method, parts.slices) == (0, pytest.approx(slices_half_width(AREAS, DISTANCE)))
    assert parts.pixels == pytest.approx(pixels_half_width(slice(1, None, 2), 2 * DISTANCE))
    assert parts.sample == pytest.approx(1.3 * DISTANCE * abs(2 * AREAS[1::2].sum() - AREAS.sum()))


def test_a_single_pixel_counts_as_showing_the_structure():
    study = under_check(rectangles([0, *[1] * 5, 0], [1] * 7), Sampling(2, 1), [1, 3, 5])
    result = result_of(study)
    assert (result.check.spanned, result.volume_mm3) == (5, pytest.approx(5 * 0.625 * 3))
    assert result.outline_range_mm3[0] == 0


@pytest.mark.parametrize(
    ("seen", "first", "last"), [([5], 5, 5), ([4, 6], 4, 7), ([3, 6], 2, 7), ([2, 6], 1, 8), ([0, 9], 0, 11)]
)
def test_in_a_mesh_each_outlined_slice_stands_for_one_step(tmp_path, seen, first, last):
    study = rectangles([2] * 12, [2] * 12)
    (structure,) = study.structures
    sparse = structure.with_outline(structure.outline.with_slices(dict.fromkeys(set(range(12)) - set(seen))))
    export_meshes(study, [sparse], tmp_path / "a.obj")
    lines = (tmp_path / "a.obj").read_text().splitlines()
    heights = [float(line.split()[3]) / DISTANCE for line in lines if line.startswith("v ")]
    assert (min(heights), max(heights)) == pytest.approx((first - 0.5, last + 0.5), abs=0.01)


def test_a_resting_check_is_quoted_by_its_last_sample_and_counts_again_with_its_draws():
    study = under_check(rectangles(made=Made.AUTOMATIC), Sampling(2))
    study = under_check(study, Sampling(4, 1), [1, 5, 9])
    turned = along_axis(along_axis(study, 1), 2)
    (note,) = turned.structures[0].findings
    assert f"gave {AREAS.sum() * DISTANCE / 1000:.3f} cm³" in note.message
    (back,) = along_axis(turned, 0).structures
    assert (back.check, back.findings, back.set_aside_mm3) == (study.structures[0].check, (), ())


@pytest.mark.parametrize("is_edited", [False, True])
def test_cutting_back_restores_the_threshold_only_if_no_voxel_has_changed(is_edited):
    threshold = ThresholdSettings(1, 1)
    turned = along_axis(rectangles(threshold=threshold, left_out=frozenset({1, 4})), 2)
    (structure,) = turned.structures
    region = np.zeros(structure.outline.shape[1:], bool)
    region[turned.scan.from_stored(np.indices((12, 10, 26))[0])[0] == 4] = is_edited
    turned = turned.with_structure(
        0, structure.with_outline(painted(structure.outline, 0, region, inside=True))
    )
    (back,) = along_axis(turned, 0).structures
    assert (back.threshold, back.left_out) == ((None, {1}) if is_edited else (threshold, {1, 4}))


@pytest.mark.parametrize("kept", ["second_reading", "unfinished_reading"])
def test_a_second_reading_rests_on_another_axis_and_nothing_rests_of_a_plain_outline(kept):
    reading = SecondReading(rectangles().structures[0].outline, Sampling())
    turned = along_axis(rectangles(**{kept: reading}), 1)
    assert [getattr(one.structures[0], kept) for one in (turned, along_axis(turned, 0))] == [None, reading]
    assert along_axis(rectangles(), 1).structures[0].earlier_cuts == ()


def test_lost_slices_and_counted_points_cannot_follow_another_axis_but_a_blank_structure_can():
    points = PointCount.laid(rectangles().scan.geometry, 2.0, 0)
    for study in (replace(rectangles(), lost_slices=frozenset({3})), rectangles(points=points)):
        with pytest.raises(InputError, match="another axis"):
            along_axis(study, 1)
    assert along_axis(rectangles().with_new_structure(), 1).structures[1].outline.is_blank


def test_a_check_that_is_begun_leaves_the_words_of_the_interval_as_they_were():
    assert result_of(under_check(rectangles(), Sampling(2))).rests_on == result_of(rectangles()).rests_on
    with pytest.raises(InputError, match="no outline to check"):
        under_check(rectangles([0], [0]), Sampling())


def test_reinstating_undoes_what_was_done_beside_the_check_and_keeps_its_work():
    study = edited(under_check(rectangles(), Sampling(4, 1), [1, 5, 9]), 5, inside=True)
    study = edited(study, 6, inside=True)
    study = study.with_structure(0, replace(study.structures[0], left_out=frozenset({2, 9})))
    structure = check_steps.reinstated(study, study.structures[0])
    assert (structure.outline.facts["pixels"] - PIXELS).tolist() == [4 * (at == 5) for at in range(12)]
    assert structure.left_out == {9}
    with pytest.raises(InputError, match="Check it again"):
        check_steps.reinstated(rectangles(), rectangles().structures[0])


def test_a_new_check_finds_a_slice_that_was_accepted_as_it_was_and_a_corrected_one_as_drawn():
    study = under_check(rectangles(made=Made.AUTOMATIC), Sampling(4, 1), [1, 5, 9])
    outline = check_steps.started(study := edited(study, 5, inside=True), study.structures[0]).outline
    assert [outline.slices[at].made for at in (1, 2, 5)] == [Made.AUTOMATIC, Made.AUTOMATIC, Made.DRAWN]
    assert locked_slices(outline) == [1, 5, 9]


def test_a_mesh_takes_the_nearest_seen_slice_for_a_lost_one_and_nothing_for_one_left_out(tmp_path):
    study = rectangles([2] * 9, [9, 9, 9, 9, 20, 9, 9, 9, 9], left_out=frozenset({0, 1}))
    study = replace(study, lost_slices=frozenset({4})).with_new_structure()
    export_meshes(study, study.structures, tmp_path / "a.obj")
    lines = (tmp_path / "a.obj").read_text().splitlines()
    corners = np.array([line.split()[1:] for line in lines if line.startswith("v ")], float) / (1.25, 0.5, 3)
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx(
        [1.5, 1.5, 1.5, 10.5, 3.5, 8.5], abs=0.01
    )
    assert shell_of(study, [1]) is None


def test_a_structure_within_another_shows_where_it_reaches_the_surface():
    study, inner = rectangles([6] * 3, [20] * 3), rectangles([6] * 3, [2] * 3).structures
    study = replace(study, structures=(*inner, *study.structures))
    assert [set(shell_of(study, [0, 1], only=only).numbers.tolist()) for only in (None, 0, 1)] == [
        {0, 1},
        {0},
        {1},
    ]


def test_a_sample_that_was_set_aside_has_a_volume_only_if_it_was_finished():
    studies = (under_check(rectangles(), Sampling(4, 1), slices) for slices in ([1], [1, 5, 9]))
    assert [check_steps.samples_drawn_mm3(one, one.structures[0]) for one in studies] == [
        (None,),
        (pytest.approx(1200),),
    ]


def test_a_slice_without_an_outline_is_not_locked():
    outline = rectangles().structures[0].outline.with_slices({3: None})
    assert locked_slices(with_locks(outline, [2, 3], locked=True)) == [2]
    assert with_locks(outline, [2, 3], locked=False) is outline


def test_a_lost_slice_is_never_due_and_its_edit_does_not_outdate_a_check():
    study = replace(rectangles(), lost_slices=frozenset({5, 6}))
    state = result_of(edited(under_check(study, Sampling(2, 1), [1, 3, 7, 9, 11]), 6, inside=True)).check
    assert (state.due, state.changed, state.word) == ([1, 3, 7, 9, 11], [], "checked")


def test_a_check_lists_the_slices_that_grew_or_shrank_and_points_at_the_first():
    study = under_check(rectangles(), Sampling(4, 1), [1, 5])
    study = edited(edited(edited(study, 5, inside=False), 1, inside=True), 9, inside=True)
    assert (result_of(study).check.corrected, result_of(study).check.waiting) == ([1, 5], [9])
    findings = result_of(edited(edited(study, 7, inside=True), 3, inside=True)).findings
    assert [one.slice_index for one in findings if one.code.startswith("check-")] == [3]


def test_a_tighter_check_has_no_forecast_once_the_outline_has_changed_elsewhere():
    study = edited(under_check(rectangles(), Sampling(4, 1), [1, 5, 9]), 6, inside=True)
    assert check_steps.tighter_forecast(study, result_of(study)) is None
    assert check_steps.tighter_forecast(rectangles(), result_of(rectangles())) is None


def test_a_file_that_checks_a_slice_which_was_left_out_takes_it_in_again():
    study = rectangles(left_out=frozenset({3, 4}))
    mask = Stack(study.structures[0].outline.to_array().astype(np.uint8), study.scan.geometry, "checked")
    assert check_steps.checked_from_file(study, mask, Sampling(2, 1), [0]).structures[0].left_out == {4}


def test_two_checked_slices_are_enough_to_keep_the_proposals_volume():
    result = result_of(under_check(rectangles([1] * 4, [2, 4, 9, 3]), Sampling(2), [0, 2]))
    assert (result.volume_mm3, result.interval_mm3) == (pytest.approx(18 * 0.625 * 3), None)


def test_an_outline_that_is_locked_throughout_stays_locked_on_another_axis():
    study = rectangles(made=Made.AUTOMATIC)
    (structure,) = study.structures
    study = study.with_structure(
        0, structure.with_outline(with_locks(structure.outline, range(12), locked=True))
    )
    assert locked_slices(along_axis(study, 1).structures[0].outline) == list(range(10))


def test_empty_slices_of_a_method_do_not_make_a_drawn_outline_automatic():
    study = rectangles(made=Made.DRAWN)
    (structure,), (automatic,) = study.structures, rectangles(made=Made.AUTOMATIC).structures
    outline = structure.outline.with_slices({0: automatic.outline.slices[0]})
    turned = along_axis(study.with_structure(0, structure.with_outline(outline)), 1)
    assert {layer.made for layer in turned.structures[0].outline.slices} == {Made.DRAWN}


def test_strokes_go_along_to_another_axis_only_while_they_have_made_no_outline():
    strokes = Strokes().painted(3, CORNER, INSIDE)
    study = rectangles(strokes=strokes).with_new_structure()
    outlined, blank = along_axis(
        study.with_structure(1, replace(study.structures[1], strokes=strokes)), 1
    ).structures
    assert (list(outlined.strokes.marks), list(blank.strokes.marks)) == ([], [8, 9])


def test_a_slice_that_is_left_out_is_a_gap_in_a_mesh(tmp_path):
    study = rectangles([2] * 9, [9] * 9, left_out=frozenset({4}))
    export_meshes(study, study.structures, tmp_path / "a.obj")
    lines = (tmp_path / "a.obj").read_text().splitlines()
    assert min(abs(float(line.split()[3]) / DISTANCE - 4) for line in lines if line.startswith("v ")) > 0.49
