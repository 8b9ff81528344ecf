"""From options to the quoted volume and the files, on bars whose volumes are known by counting."""

import csv
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest

import cavgui
from cavgui.api.estimating import estimated
from cavgui.api.outputs import check_outputs
from cavgui.base.errors import InputError
from cavgui.formats.outlines.label_names import name_table_path
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.series import AreaSeries
from cavgui.study.options import Options
from cavgui.study.preparation import naming, prepared_study, scaled
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.study import Study
from tests.balls import write_nifti
from tests.cohort.specimens import write_areas
from tests.study.results.rectangles import AREAS, DISTANCE, VOLUME, rectangles

PATH = Path("scan.nii")
LABELS = np.zeros((8, 12, 12), np.uint8)
LABELS[1:7, 1:4, 1:9], LABELS[2:6, 6:11, 2:10] = 1, 2
GREYS = 500.0 * (LABELS > 0) + np.random.default_rng(0).uniform(0, 99, LABELS.shape)
"""At 1 mm, label 1 has 144 mm³ and label 2 has 160 mm³."""


def result_of(study=None, **options):
    return estimated(study or rectangles(), PATH, Options(**options))


def stack_of(voxels):
    return Stack(voxels, Geometry.regular(voxels.shape, (1, 1, 1), "set by the test"), "array")


def volumes(result):
    return [one["volume_mm3"] for one in result.as_dict()["structures"]]


@pytest.mark.parametrize(
    ("options", "changed"),
    [
        ({}, {}),
        ({"k": (3, 5)}, {"k_first": 3, "k_last": 5, "fixed_q": None}),
        ({"q": 0.0}, {"fixed_q": 0.0}),
        ({"singularities": 4}, {"n_singularities": 4}),
        ({"slab_mm": 1.5}, {"slab": True, "slab_thickness_mm": 1.5}),
    ],
)
def test_an_option_changes_its_own_setting_and_leaves_the_studys_others(options, changed):
    own = EstimateSettings(2, 4, 0.5, 3)
    assert result_of(replace(rectangles(), settings=own), **options).study.settings == replace(own, **changed)


def test_a_known_volume_is_the_first_structures():
    study = rectangles(name="A")
    study = replace(study, structures=(*study.structures, *rectangles(name="B").structures))
    structures = result_of(study, known_mm3=(7.0,)).study.structures
    assert [(one.name, one.known_volumes_mm3) for one in structures] == [("A", (7,)), ("B", ())]


def test_a_step_replaces_each_structures_own_sample_and_may_be_as_long_as_the_stack():
    study = rectangles(sampling=Sampling(2, 1))
    assert result_of(study).structures[0].volume_mm3 == pytest.approx(2 * DISTANCE * AREAS[1::2].sum())
    assert result_of(study, every=1).structures[0].volume_mm3 == pytest.approx(VOLUME)
    assert result_of(study, every=12, start=5).structures[0].volume_mm3 == 12 * DISTANCE * AREAS[5]
    assert result_of(study, every=3, seed=8).structures[0].sampling.seed == 8


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"every": 13}, "has 12 slices, so a step of 13"),
        ({"start": 0}, "needs a step"),
        ({"every": 2, "checked": Path("checked.nii")}, "which slices were checked"),
        ({"every": 3, "checked": Path("checked.nii")}, "which slices were checked"),
        ({"every": 12, "start": 0}, "empty on every slice"),
    ],
)
def test_a_sample_that_cannot_serve_is_refused_under_the_scans_name(options, words):
    with pytest.raises(InputError, match=f"^scan.nii: .*{words}"):
        result_of(**options)


def test_the_first_structures_obstacle_is_given_only_if_none_has_a_volume():
    empty, blank = rectangles([0] * 12, [0] * 12), rectangles().with_new_structure()
    with pytest.raises(InputError, match="no voxel"):
        result_of(replace(empty, structures=(*empty.structures, blank.structures[1])))
    assert [one.volume_mm3 for one in result_of(blank).structures] == [VOLUME, None]


@pytest.mark.parametrize("options", [{}, {"every": 1}, {"every": 2, "seed": 3}, {"every": 3, "start": 1}])
def test_a_check_is_of_the_slices_asked_for_or_else_of_all(options):
    study = replace(rectangles(), sampling=Sampling(4, 1))
    checked = stack_of(study.structures[0].outline.to_array().view(np.uint8))
    (one,) = result_of(study, checked=checked, **options).structures
    assert (one.check_word, one.sampling.every) == ("checked", options.get("every", 1))
    assert one.volume_mm3 == pytest.approx(VOLUME)


def test_a_second_mask_is_about_the_first_structure_unless_several_labels_are_measured():
    study = rectangles()
    study = replace(study, structures=(*study.structures, *rectangles(label=1).structures))
    second = stack_of(study.structures[0].outline.to_array().view(np.uint8))
    for each_label in (False, True):
        structures = result_of(study, second=second, each_label=each_label).structures
        assert [bool(one.second_reading) for one in structures] == [not each_label, each_label]


@pytest.mark.parametrize(
    ("numbers", "lost", "indices", "words"),
    [
        (None, "2", {1}, None),
        ((1, 2, 3, 9), "3", {2}, None),
        ((0, 1, 2, 3), "3", {2}, "the table's slice 2"),
        ((5, 10, 15, 20), "3", {2}, "the table's slice 15"),
        ((5, 10, 15, 20), "15", {2}, None),
    ],
)
def test_lost_slices_count_from_one_and_a_table_that_counts_otherwise_is_pointed_out(
    numbers, lost, indices, words
):
    series = AreaSeries("A", (1.0, 4.0, 5.0, 2.0), period_mm=2.0, slice_numbers=numbers)
    once = result_of(Study.of_series("table", [series]), lost=lost).study
    twice = result_of(once, lost=lost).study
    assert (twice.lost_slices, twice.findings) == (indices, once.findings)
    assert [words in one.message for one in once.findings] == ([True] if words else [])


@pytest.fixture
def scan(tmp_path):
    return write_nifti(tmp_path / "scan.nii", GREYS, (1, 1, 1))


THRESHOLD = ThresholdSettings(300, 999)


@pytest.mark.parametrize("choice", [{"holes": "all"}, {"part": "inner"}])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("areas.csv", {}),
        ("a.nii", {"mask": PATH}),
        ("a.nii", {"strokes": PATH}),
        ("a.nii", {"label": 1}),
        ("a.nii", {"each_label": True}),
        ("a.nii", {"examples": (PATH,)}),
    ],
)
def test_holes_and_parts_are_refused_where_they_would_be_passed_over(choice, name, options):
    with pytest.raises(InputError, match="holes and parts"):
        prepared_study(Path(name), Options(**choice, **options))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mask": PATH}, "no images"),
        ({"strokes": PATH}, "no images"),
        ({"threshold": THRESHOLD}, "no images"),
        ({"spacing_mm": (1, 1, 1)}, "no images"),
        ({"label": 0}, "no images"),
        ({"names": PATH}, "no images"),
        ({"examples": (PATH,)}, "from examples"),
        ({"name_columns": "1,2"}, "no such table"),
    ],
)
def test_a_table_of_areas_takes_no_option_about_images(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        prepared_study(write_areas(tmp_path / "areas.csv"), Options(**options))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"part": "inner", "threshold": THRESHOLD}, "no parts"),
        ({"label": 1}, "is no label map"),
        ({"each_label": True}, "is no label map"),
        (
            {"mask": stack_of(LABELS), "each_label": True, "strokes": stack_of(LABELS)},
            "one structure at a time",
        ),
    ],
)
def test_options_that_do_not_fit_the_scan_are_refused(scan, options, words):
    with pytest.raises(InputError, match=words):
        prepared_study(scan, Options(**options))


def test_an_error_names_one_file_once():
    def named(message):
        return str(naming(Path("folder/scan.nii"), InputError(message), None, Path("folder/mask.nii")))

    assert named("is empty.") == f"{Path('folder/scan.nii')}: is empty."
    assert [named(own) for own in ("scan.nii: is empty.", "mask.nii: is empty.")] == [
        "scan.nii: is empty.",
        "mask.nii: is empty.",
    ]


@pytest.mark.parametrize(
    ("spacing", "used"),
    [
        ((7, 2, 4), (7, 2, 4)),
        ((7, None, None), (7, 0.5, 1.25)),
        ((None, 2, 4), (3, 2, 4)),
        ((7, 2, None), (7, 0.5, 1.25)),
        ((7, None, 4), (7, 0.5, 1.25)),
    ],
)
def test_a_spacing_replaces_the_slice_distance_the_pixel_or_both(spacing, used):
    assert scaled(rectangles(), Options(spacing_mm=spacing)).scan.geometry.spacing_mm == used


def test_an_axis_turns_a_study_and_turns_it_back():
    turned = scaled(rectangles(), Options(axis=2))
    assert [scaled(turned, Options(axis=axis)).slices for axis in (None, 0, 1, 2)] == [26, 12, 10, 26]


def test_a_new_outline_of_a_saved_study_comes_first_and_the_old_one_stays(scan, tmp_path):
    saved = tmp_path / "a.cavgui"
    cavgui.measure(scan, mask=LABELS, label=1, q=0.25, save=saved)
    assert volumes(cavgui.measure(saved)) == volumes(cavgui.measure(saved, each_label=True)) == [144]
    assert volumes(cavgui.measure(saved, mask=LABELS, label=2)) == [160, 144]
    assert volumes(cavgui.measure(saved, threshold=(300, 999))) == [160, 144]
    settings = [prepared_study(saved, Options(settings=one)).settings for one in (None, EstimateSettings())]
    assert [one.fixed_q for one in settings] == [0.25, None]
    with pytest.raises(InputError, match="is no label map"):
        cavgui.measure(saved, label=1)


def test_a_study_is_told_where_its_scan_has_moved_to(scan, tmp_path_factory):
    cavgui.measure(scan, mask=LABELS, label=1, save=(saved := scan.with_name("a.cavgui")))
    moved = scan.rename(tmp_path_factory.mktemp("elsewhere") / "renamed.nii")
    assert volumes(cavgui.measure(saved, scan=moved)) == [144]


def test_a_table_of_names_names_only_the_structures_that_are_new(scan, tmp_path):
    save_study(saved := tmp_path / "a.cavgui", prepared_study(scan, Options(mask=stack_of(LABELS), label=1)))
    (names := tmp_path / "names.txt").write_text("1 liver\n2 spleen\n")
    study = prepared_study(saved, Options(mask=stack_of(LABELS), label=2, names=names))
    assert [one.name for one in study.structures] == ["spleen", "Label 1"]


@pytest.mark.parametrize("options", [{"threshold": THRESHOLD}, {"mask": stack_of(LABELS)}])
def test_the_progress_of_preparing_a_study_never_falls_back(scan, options):
    shares = []
    prepared_study(scan, Options(**options), lambda share, _: shares.append(share))
    assert [0, *shares, 1] == sorted([0, *shares, 1])


def test_a_study_may_be_saved_over_itself_but_no_other_input_is_written_over(scan, tmp_path):
    saved, mask = tmp_path / "a.cavgui", write_nifti(tmp_path / "mask.nii", LABELS, (1, 1, 1))
    cavgui.measure(scan, mask=mask, save=saved)
    cavgui.measure(saved, q=0.5, save=saved)
    assert load_study(saved).settings.fixed_q == 0.5
    for source, options in ((scan, {"mask": mask, "save_mask": mask}), (saved, {"save": mask})):
        with pytest.raises(cavgui.CavguiError):
            cavgui.measure(source, **options)
    assert np.array_equal(nibabel.load(mask).get_fdata().T, LABELS)


@pytest.mark.parametrize("keyword", ["save_mask", "save_mesh", "export"])
def test_a_wrong_name_of_an_output_is_refused_before_the_scan_is_opened(tmp_path, keyword):
    with pytest.raises(InputError, match="is no name for"):
        cavgui.measure(tmp_path / "absent.nii", **{keyword: tmp_path / "out.doc"})


@pytest.mark.parametrize(
    ("options", "written", "first_heading"),
    [
        ({"label": 2}, LABELS == 2, "Slice"),
        ({"label": [1, 2]}, LABELS, "Slice"),
        ({"each_label": True}, LABELS, "Specimen"),
    ],
)
def test_several_labels_are_saved_as_a_label_map_and_each_label_is_exported_as_a_row(
    scan, tmp_path, options, written, first_heading
):
    mask, export = tmp_path / "out.nii", tmp_path / "out.csv"
    cavgui.measure(scan, mask=LABELS, save_mask=mask, export=export, **options)
    assert np.array_equal(nibabel.load(mask).get_fdata().T, written)
    assert next(csv.reader(export.read_text("utf-8-sig").splitlines()))[0] == first_heading


def test_no_file_in_a_folder_of_examples_is_written_over(scan, tmp_path):
    (folder := tmp_path / "examples").mkdir()
    write_nifti(folder / "a.nii", GREYS)
    with pytest.raises(cavgui.CavguiError, match="already in use"):
        check_outputs(scan, Options(examples=(folder,), save_mask=write_nifti(folder / "a_mask.nii", LABELS)))


@pytest.mark.parametrize(
    ("name", "each_label", "is_refused"),
    [("out.nii", True, True), ("out.nii", False, False), ("out.dcm", True, False)],
)
def test_the_table_of_names_beside_a_label_map_replaces_no_input(
    scan, tmp_path, name, each_label, is_refused
):
    (names := name_table_path(tmp_path / name)).write_text("1 liver\n")
    with pytest.raises(cavgui.CavguiError, match="already in use") if is_refused else nullcontext():
        assert (
            check_outputs(scan, Options(each_label=each_label, names=names, save_mask=tmp_path / name))
            is None
        )
