"""Cohorts that release 1.0 measured. In each, slice 7 of one specimen was then left out by hand."""

import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.study.storage.archive import load_study
from tests.cohort.specimens import VOXEL_MM3, ball, volume_mm3


@pytest.fixture
def lab(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "version-1" / "corrected.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_a_correction_lasts(cli, lab):
    record = cli("batch", lab / "sheep", "--out", lab / "sheep results", "--jobs", 1, "--json").json
    assert [(one["status"], one["volume_mm3"]) for one in record["specimens"]] == [
        ("corrected", volume_mm3(7) - ball(7)[..., 6].sum() * VOXEL_MM3),
        ("measured", volume_mm3(8)),
        ("failed", None),
    ]


def test_a_correction_of_a_file_that_is_now_a_mask_is_not_dropped_in_silence(cli, lab):
    (correction,) = (lab / "rats results" / "specimens").glob("a-????????.cavgui")
    saved = correction.read_bytes()
    record = cli("batch", lab / "rats", "--out", lab / "rats results", "--jobs", 1, "--json").json
    assert [one["volume_mm3"] for one in record["specimens"]] == [volume_mm3(6), volume_mm3(5)]
    assert [one for one in record["warnings"] if "corrections of a " in one]
    assert correction.read_bytes() == saved


def test_a_stored_error_names_no_flag_in_a_report(lab):
    error = ResultsFolder(lab / "sheep results").load().rows[2].error
    assert error.text("report").endswith("holds 2 frames.")


def test_a_recipe_does_not_take_an_old_studys_scale_for_a_typed_one(lab):
    study = load_study(next((lab / "sheep results" / "specimens").glob("b-*.cavgui")))
    reworded = replace(study.scan.stored_geometry, pixel_source="read long ago", distance_source="so too")
    study = replace(study, scan=replace(study.scan, stored_geometry=reworded))
    assert Recipe.of(study, study.structures[0]).spacing_mm is None
