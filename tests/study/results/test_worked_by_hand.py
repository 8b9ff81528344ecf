"""Rectangles on oblong pixels, whose every figure follows from the formulas of docs/methods.md."""

import json
import math
import zipfile
from dataclasses import fields, replace

import nibabel
import numpy as np
import pytest

from cavgui.report.volume.results import summary_rows, verdict
from cavgui.study.check_steps import started
from cavgui.study.opening import open_path
from cavgui.study.options import Options
from cavgui.study.outlines.check_sample import confirmed
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made
from cavgui.study.reslicing import along_axis
from cavgui.study.results.as_json import study_record
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.storage.archive import load_study, save_study
from tests.study.results.rectangles import (
    AREAS,
    BOUNDARIES,
    COLUMN,
    DISTANCE,
    HEIGHTS,
    ROW,
    VOLUME,
    WIDTHS,
    pixels_half_width,
    rectangles,
    result_of,
    slices_half_width,
)


@pytest.mark.parametrize(("every", "start"), [(1, 0), (2, 1)])
def test_the_quoted_interval_adds_slices_and_pixels_in_quadrature(every, start):
    sample, distance = slice(start, None, every), every * DISTANCE
    result, volume = result_of(rectangles(sampling=Sampling(every, start))), AREAS[sample].sum() * distance
    slices, pixels = slices_half_width(AREAS[sample], distance), pixels_half_width(sample, distance)
    half = math.sqrt(slices**2 + pixels**2)
    assert (result.budget.slices, result.budget.pixels) == pytest.approx((slices / volume, pixels / volume))
    assert result.interval_mm3 == pytest.approx((volume - half, volume + half))


def test_a_lone_sampled_slice_stands_for_the_whole_step():
    result = result_of(rectangles([2, 4, 2], [5, 10, 5], sampling=Sampling(3, 1)))
    assert result.volume_mm3 == pytest.approx(40 * ROW * COLUMN * 3 * DISTANCE)


def test_slabs_fill_their_share_of_the_sampled_step():
    settings = EstimateSettings(slab=True, slab_thickness_mm=1.5)
    result = result_of(replace(rectangles(sampling=Sampling(2, 1)), settings=settings))
    assert result.slab_fraction == pytest.approx(0.25)
    half = math.sqrt(0.75) * slices_half_width(AREAS[1::2], 6)
    assert result.estimate.interval95[1] - result.volume_mm3 == pytest.approx(half)


def test_the_outline_range_shifts_each_boundary_by_half_a_pixel_but_no_area_below_zero():
    bands = BOUNDARIES * math.sqrt(ROW * COLUMN) / 2
    assert (bands > AREAS).any()
    expected = VOLUME - DISTANCE * np.minimum(bands, AREAS).sum(), VOLUME + DISTANCE * bands.sum()
    assert result_of(rectangles()).outline_range_mm3 == pytest.approx(expected)


def test_an_automatic_outlines_range_is_that_of_its_other_levels():
    study = rectangles()
    outline = study.structures[0].outline
    ranged = {
        index: replace(layer, plausible_pixels=(0.9 * layer.pixels, 1.3 * layer.pixels))
        for index, layer in enumerate(outline.slices)
    }
    result = result_of(study.with_structure(0, study.structures[0].with_outline(outline.with_slices(ranged))))
    assert result.outline_range_mm3 == pytest.approx((0.9 * VOLUME, 1.3 * VOLUME))
    assert result.budget.outline == pytest.approx(0.2)


@pytest.mark.parametrize(
    "change",
    [
        lambda study: replace(study, lost_slices=frozenset({6})),
        lambda study: replace(study, sampling=Sampling(2, 0)),
        lambda study: replace(study, settings=EstimateSettings(fixed_q=0.123)),
        lambda study: replace(study, scan=study.scan.rescaled(slice_distance_mm=7)),
    ],
)
def test_no_result_is_kept_after_what_it_rests_on_has_changed(change):
    before = evaluate(study := rectangles())
    after = evaluate(change(study), before).structures[0].estimate
    assert after != before.structures[0].estimate
    assert after == result_of(change(study)).estimate


def test_a_lost_slice_is_the_mean_of_its_neighbours():
    result = result_of(replace(rectangles(), lost_slices=frozenset({6})))
    assert result.volume_mm3 == pytest.approx(VOLUME + DISTANCE * ((AREAS[5] + AREAS[7]) / 2 - AREAS[6]))


def test_a_study_opens_again_on_its_own_frame(tmp_path):
    frames = np.random.default_rng(0).integers(0, 999, (5, 6, 7, 3)).astype(np.int16)
    nibabel.save(nibabel.Nifti1Image(frames, np.eye(4)), tmp_path / "echoes.nii")
    save_study(tmp_path / "a.cavgui", open_path(tmp_path / "echoes.nii", Options(frame=2)))
    assert np.array_equal(load_study(tmp_path / "a.cavgui").scan.voxels, frames[..., 2].T)


def test_points_stand_for_their_grids_cell_and_their_noise_counts_once():
    study = rectangles()
    points = PointCount.laid(study.scan.geometry, 1.25, seed=3).filled_from(study.structures[0].outline)
    counts = np.array([points.count(index) for index in range(len(AREAS))])
    result, cell, hit = result_of(rectangles(points=points)), 1.25**2, counts > 0
    noise = 0.0724 * np.mean(BOUNDARIES[hit] / np.sqrt(AREAS[hit])) * math.sqrt(hit.sum() * counts.sum())
    half = math.hypot(slices_half_width(cell * counts, DISTANCE), 1.96 * DISTANCE * cell * math.sqrt(noise))
    assert result.volume_mm3 == pytest.approx(DISTANCE * cell * counts.sum())
    assert result.error_mm3 == pytest.approx(half)


def test_the_json_quotes_the_methods_error_too_and_no_volume_below_zero():
    record = study_record(evaluate(rectangles(made=Made.AUTOMATIC, method_error=1.5)))
    parts = 1.5 * VOLUME, slices_half_width(AREAS, DISTANCE), pixels_half_width(slice(None), DISTANCE)
    assert record["overall_interval_mm3"] == pytest.approx((0, VOLUME + math.hypot(*parts)))


@pytest.mark.parametrize("lost", [(), (6,)])
def test_a_check_that_changes_nothing_quotes_the_volume_of_all_slices_but_the_lost(lost):
    study = replace(rectangles(made=Made.AUTOMATIC), lost_slices=frozenset(lost))
    structure = started(study, study.structures[0], Sampling(2, 1))
    structure = structure.with_outline(confirmed(structure.outline, range(1, 12, 2)))
    result = result_of(study.with_structure(0, structure))
    bridged = sum((AREAS[index - 1] + AREAS[index + 1]) / 2 - AREAS[index] for index in lost)
    assert result.headline.basis == "checked"
    assert result.volume_mm3 == pytest.approx(VOLUME + DISTANCE * bridged)
    assert result.estimate.volume == pytest.approx(2 * DISTANCE * AREAS[1::2].sum())


def test_the_errors_of_a_scan_cut_anew_add_in_quadrature():
    by_row = np.array([WIDTHS[row < HEIGHTS].sum() for row in range(6)]) * DISTANCE * COLUMN
    half = math.hypot(slices_half_width(by_row, ROW), slices_half_width(AREAS, DISTANCE))
    estimate = result_of(along_axis(rectangles(), 1)).estimate
    assert estimate.interval95 == pytest.approx((VOLUME - half, VOLUME + half))


def accepted_unchanged(study, sampling):
    structure = started(study, study.structures[0], sampling)
    outline = confirmed(structure.outline, sampling.indices(study.slices))
    return result_of(study.with_structure(0, structure.with_outline(outline)))


@pytest.mark.parametrize("every", [1, 2])
def test_a_check_of_a_scan_cut_anew_keeps_the_error_of_the_acquired_slices(every):
    by_row = np.array([WIDTHS[row < HEIGHTS].sum() for row in range(6)]) * DISTANCE * COLUMN
    half = math.hypot(slices_half_width(by_row, ROW), slices_half_width(AREAS, DISTANCE))
    result = accepted_unchanged(along_axis(rectangles(), 1), Sampling(every))
    assert result.headline.parts.slices == pytest.approx(half)


def test_a_proposal_ends_where_its_outline_ends():
    study = rectangles()
    short = study.structures[0].outline.with_slices(dict.fromkeys((0, 1, 10, 11)))
    result = accepted_unchanged(study.with_structure(0, study.structures[0].with_outline(short)), Sampling(2))
    assert result.volume_mm3 == pytest.approx(DISTANCE * AREAS[2:10].sum())


def test_the_checked_slices_are_counted_like_the_slices_used():
    result = accepted_unchanged(rectangles(), Sampling(2, 1))
    assert result.rests_on.startswith("Checked on 5 of the structure's 10 slices.")
    assert ("Slices used", "5") in [row[:2] for row in summary_rows(result)]


@pytest.mark.parametrize(
    ("made", "error", "words"),
    [(Made.IMPORTED, None, "widened the interval"), (Made.AUTOMATIC, 0.2, "no longer counts")],
)
def test_a_sentence_says_why_a_check_changed_the_width(made, error, words):
    study = rectangles(made=made, method_error=error)
    share = 1.3 * abs(2 * AREAS[1::2].sum() / AREAS.sum() - 1)
    assert words in (said := verdict(accepted_unchanged(study, Sampling(2, 1))))
    assert f"not checked (± {100 * share:.2g} %)" in said
    assert "check" not in verdict(result_of(study)).removesuffix("A check removes it.")


def test_a_sample_that_was_set_aside_is_quoted_without_an_exponent():
    structure = accepted_unchanged(study := rectangles(), Sampling(2, 1)).structure
    structure = replace(structure, check=replace(structure.check, earlier_mm3=(513_590.0,)))
    findings = result_of(study.with_structure(0, structure)).findings
    assert any("513.6 cm³" in finding.message for finding in findings)


def test_a_saved_study_has_every_field_of_it_and_of_its_structures(tmp_path):
    study = rectangles(made=Made.AUTOMATIC, method_error=0.07, sampling=Sampling(2, 1, 99))
    save_study(tmp_path / "a.cavgui", study)
    (again,) = load_study(tmp_path / "a.cavgui").structures
    assert (again.method_error, again.sampling) == (0.07, Sampling(2, 1, 99))
    with zipfile.ZipFile(tmp_path / "a.cavgui") as file:
        record = json.loads(file.read("study.json"))
    assert {one.name for one in fields(study)} <= record.keys()
    # The outline is stored as slices, and the other variants of an outline last only while it is open.
    assert {one.name for one in fields(again)} - {"outline", "variants"} <= record["structures"][0].keys()
