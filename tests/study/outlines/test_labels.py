"""From a label map to outlines and back, and which structure takes a proposal from examples."""

from contextlib import nullcontext
from dataclasses import replace

import nibabel
import numpy as np
import pytest
import SimpleITK
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError, OutputError
from cavgui.base.progress import silent
from cavgui.formats.outlines.label_names import LabelName
from cavgui.formats.outlines.writing import write_labels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.opening import open_path
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.examples import Proposals
from cavgui.study.outlines.exporting import export_label_map, export_mask, label_numbers
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import label_outlines, with_names, with_names_found, with_regions
from cavgui.study.outlines.other_masks import OtherMask
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.preparation import with_labels
from cavgui.study.structure import Structure
from tests.balls import write_nifti
from tests.study.results.rectangles import COLUMN, DISTANCE, HEIGHTS, PIXELS, ROW, WIDTHS, rectangles

STUDY = rectangles()
MASK = STUDY.structures[0].outline.to_array()


@given(arrays(np.int16, (2, 4, 5), elements=st.integers(-1, 2), fill=st.nothing()))
def test_each_label_gets_the_outline_of_its_own_voxels(labels):
    outlines = label_outlines(labels, labels.shape, [2, -1, 7], Made.IMPORTED)
    assert {n: one.slices for n, one in outlines.items()} == {
        n: Outline.of(labels == n, Made.IMPORTED).slices for n in (2, -1, 7)
    }


@pytest.mark.parametrize(
    ("own", "numbers"),
    [([None, None], [1, 2]), ([5, None, 5, 2], [5, 6, 7, 2]), ([-3, 0], [-3, 1]), ([-3, -3], [-3, 1])],
)
def test_a_structure_without_a_free_number_gets_the_next_after_the_highest(own, numbers):
    assert label_numbers([Structure("", "#000000", label=label) for label in own]) == numbers


@pytest.mark.parametrize("first", [3, -3, 300])
@pytest.mark.parametrize("overlaps", [True, False])
def test_in_a_label_map_the_earlier_structure_keeps_a_shared_voxel(tmp_path, first, overlaps):
    other = np.ones_like(MASK) if overlaps else ~MASK
    second = Structure("Second", "#010203", Outline.of(other, Made.DRAWN), label=4)
    study = replace(STUDY, structures=(replace(STUDY.structures[0], label=first), second))
    findings = export_label_map(study, tmp_path / "labels.nii")
    assert np.array_equal(nibabel.load(tmp_path / "labels.nii").get_fdata().T, np.where(MASK, first, 4))
    assert ["part of Second" in one.message for one in findings] == [True] * overlaps


@pytest.mark.parametrize("name", ["mask.nii", "mask.nrrd"])
def test_the_mask_of_a_scan_without_a_place_in_space_has_its_scale(tmp_path, name):
    assert export_mask(STUDY, STUDY.structures[0], tmp_path / name) == []
    image = SimpleITK.ReadImage(tmp_path / name)
    assert image.GetSpacing() == (COLUMN, ROW, DISTANCE)
    assert np.array_equal(SimpleITK.GetArrayFromImage(image), MASK)


@pytest.mark.parametrize("label", [1, 2**24])
def test_a_tiff_has_its_scale_in_centimetres_and_shows_its_labels(tmp_path, label):
    export_label_map(rectangles(label=label), tmp_path / "labels.tif")
    with tifffile.TiffFile(tmp_path / "labels.tif") as file:
        shown = [file.imagej_metadata[key] for key in ("unit", "spacing", "min", "max")]
        assert (shown, file.pages[0].resolution) == (["cm", 0.3, 0, label], (8, 20))
        assert np.array_equal(file.asarray(), MASK * label)
    for beyond in (2**24 + 1, -(2**24) - 1):
        with pytest.raises(InputError, match="cannot hold label numbers"):
            export_label_map(rectangles(label=beyond), tmp_path / "large.tif")


def halves(*labels):
    """A label map of the rectangles, with one label on the first six slices and another on the rest."""
    voxels = MASK * np.repeat(labels, 6)[:, None, None]
    return Stack(voxels.astype(np.uint8), Geometry.regular(MASK.shape, (1, 1, 1), "halves"), "halves")


@pytest.mark.parametrize(
    ("held", "asked", "pixels", "words"),
    [
        ((2, 5), None, [PIXELS.sum()], "all 2 labels together"),
        ((2, 2), None, [PIXELS.sum()], "label 2"),
        ((2, 5), [5], [PIXELS[6:].sum()], "label 5"),
        ((2, 5), [5, 2], [PIXELS[6:].sum(), PIXELS[:6].sum()], "one label each"),
    ],
)
def test_an_import_says_which_labels_it_took_and_keeps_what_was_drawn(held, asked, pixels, words):
    study = STUDY.with_new_structure()
    drawn, *new = with_imported(study, read_outline_file(study, halves(*held)), "a.nii", asked).structures
    assert (drawn is STUDY.structures[0], [one.outline.to_array().sum() for one in new]) == (True, pixels)
    assert {one.method for one in new} == {f"in other software and read from a.nii ({words})"}


@pytest.mark.parametrize(
    ("held", "own", "pixels"),
    [
        ((2, 5), [None], [PIXELS.sum()]),
        ((2, 2), [7], [PIXELS.sum()]),
        ((2, 5), [5], [PIXELS[6:].sum()]),
        ((2, 2), [7, 2], [0, PIXELS.sum()]),
    ],
)
def test_a_further_mask_serves_each_structure_by_its_label(held, own, pixels):
    study = replace(STUDY, structures=tuple(replace(STUDY.structures[0], label=label) for label in own))
    file = OtherMask(halves(*held), read_outline_file(study, halves(*held)))
    assert [mask.sum() for _, mask in file.of_structures(study, list(range(len(own))))] == pixels


def test_a_region_is_its_labels_together_on_the_slices_that_all_have():
    (wide,), (tall,) = rectangles(label=1).structures, rectangles([8] * 12, [1] * 12, label=2).structures
    tall = tall.with_outline(tall.outline.with_slices({0: None}))
    regions = {"Whole": [1, 2], "Nothing": [9], wide.name: [1]}
    _, region = with_regions(STUDY, regions, [wide, tall]).structures
    np.testing.assert_array_equal(region.outline.facts["pixels"], [np.nan, *(PIXELS + 8 - HEIGHTS)[1:]])


@pytest.mark.parametrize(("numbered", "labels"), [(True, [4, 6]), (False, [None, None])])
def test_a_proposal_from_examples_goes_to_the_structure_of_its_name(numbered, labels):
    (structure,) = rectangles(HEIGHTS, WIDTHS.clip(max=1), Made.AUTOMATIC, name="liver").structures
    proposal = Proposal(Outline.of(MASK, Made.AUTOMATIC), "like examples")
    proposals = Proposals(
        {4: proposal, 6: proposal}, {4: LabelName("Liver"), 6: LabelName("Spleen")}, numbered
    )
    found = proposals.applied_to(STUDY.with_structure(0, structure).with_new_structure()).structures
    assert [(one.name, one.label) for one in found] == list(zip(["liver", "Spleen"], labels, strict=True))
    assert all(np.array_equal(one.outline.to_array(), MASK) for one in found)


def test_proposals_keep_other_work_and_fill_an_untouched_structure_of_their_name():
    study = STUDY.with_new_structure().with_new_structure()
    study = study.with_structure(2, replace(study.structures[2], name="Liver", color="#010203"))
    proposal = Proposal(Outline.of(MASK, Made.AUTOMATIC), "like examples")
    other, liver = Proposals({4: proposal}, {4: LabelName("Liver")}).applied_to(study).structures
    assert (other is STUDY.structures[0], liver.color, liver.method) == (True, "#010203", "like examples")


def test_the_progress_of_an_import_rises_slice_by_slice():
    shares, imported = [], read_outline_file(STUDY, halves(2, 5))
    with_imported(STUDY, imported, "a.nii", [2, 5], lambda share, _: shares.append(share))
    assert shares == pytest.approx(np.arange(12) / 12)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"each_label": True}, ["edge", "core", "whole"]),
        ({"label": (1, 2)}, ["edge", "core"]),
        ({"label": (1, 2), "each_label": True}, ["edge", "core"]),
        ({}, ["All labels"]),
    ],
)
def test_a_tables_regions_come_only_with_each_label(options, names):
    imported = read_outline_file(STUDY, halves(1, 2))
    outlines = tuple(
        replace(one, name=name) for one, name in zip(imported.outlines, ("edge", "core"), strict=True)
    )
    imported = replace(imported, outlines=outlines, regions={"whole": (1, 2)})
    study = with_labels(STUDY, imported, halves(1, 2), Options(**options), silent)
    assert [one.name for one in study.structures[1:]] == names


@pytest.mark.parametrize(
    ("labels", "words"), [([1], None), ([1, 5], "lacks label 5."), ([5, 6], "lacks labels 5")]
)
def test_a_table_of_names_says_which_labels_it_lacks(tmp_path, labels, words):
    (table := tmp_path / "names.txt").write_text("1 liver\n2 spleen\n")
    study = replace(STUDY, structures=tuple(replace(STUDY.structures[0], label=label) for label in labels))
    study = with_names(with_names(study, table), table)
    assert [words in one.message for one in study.findings if one.code == "labels-unnamed"] == [True] * bool(
        words
    )
    assert study.structures[0].color == STUDY.structures[0].color


def test_a_further_mask_without_the_label_of_a_lone_structure_is_refused():
    study = rectangles(label=7)
    with pytest.raises(InputError, match="has no label 7"):
        list(OtherMask(halves(2, 5), read_outline_file(study, halves(2, 5))).of_structures(study, [0]))


def test_a_mask_of_another_shape_is_neither_read_nor_written(tmp_path):
    for slices in (11, 13):
        other = rectangles([1] * slices, [1] * slices).scan.stack
        with pytest.raises(InputError, match="has the shape"):
            read_outline_file(STUDY, other)
        with pytest.raises(ValueError, match="is not the scan's"):
            write_labels(tmp_path / "a.nii", other.voxels, STUDY.scan.geometry)


@pytest.mark.parametrize(("values", "is_a_scan"), [(16, False), (17, True)])
def test_a_file_of_many_scattered_values_is_a_scan_and_is_not_written_over(tmp_path, values, is_a_scan):
    voxels = np.zeros((5, 20, 20), np.uint8)
    voxels[2] = np.random.default_rng(0).integers(0, values, (20, 20))
    path = write_nifti(tmp_path / "a.nii", voxels)
    with pytest.raises(OutputError, match="is a scan") if is_a_scan else nullcontext():
        export_mask(STUDY, STUDY.structures[0], path)
    assert nibabel.load(path).shape == ((20, 20, 5) if is_a_scan else (26, 10, 12))


@pytest.mark.parametrize("content", [b"", b"Half a file."])
def test_an_empty_or_broken_file_may_be_written_over(tmp_path, content):
    (path := tmp_path / "a.nii").write_bytes(content)
    export_mask(STUDY, STUDY.structures[0], path)
    assert nibabel.load(path).get_fdata().sum() == PIXELS.sum()


@pytest.mark.parametrize(("columns", "kind"), [(32_767, nibabel.Nifti1Image), (32_768, nibabel.Nifti2Image)])
def test_a_side_too_long_for_nifti_1_is_written_as_nifti_2(tmp_path, columns, kind):
    geometry = Geometry.regular((1, 1, columns), (1, 1, 1), "set by the test")
    write_labels(tmp_path / "a.nii", np.ones(geometry.shape, np.uint8), geometry)
    assert type(nibabel.load(tmp_path / "a.nii")) is kind


def test_an_empty_tiff_is_shown_from_0_to_1_and_one_without_a_slice_distance_keeps_its_pixel_size(tmp_path):
    geometry = Geometry.regular((2, 3, 4), (None, 0.5, 2), "set by the test")
    write_labels(tmp_path / "a.tif", np.zeros(geometry.shape, np.uint8), geometry)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert (file.imagej_metadata["max"], "spacing" in file.imagej_metadata) == (1, False)
        assert (file.pages[0].resolution, file.pages[0].dtype) == ((5, 20), np.uint8)


@pytest.mark.parametrize(("table", "is_noted"), [("mask.txt", False), ("labels.txt", True)])
def test_names_from_a_table_beside_the_mask_are_noted_unless_it_is_named_after_the_mask(
    tmp_path, table, is_noted
):
    mask = write_nifti(tmp_path / "mask.nii.gz", halves(2, 5).voxels, (DISTANCE, ROW, COLUMN))
    (tmp_path / table).write_text("2 liver\n5 spleen\n")
    study = open_path(write_nifti(tmp_path / "scan.nii", np.uint8(MASK), (DISTANCE, ROW, COLUMN)))
    imported = with_names_found(read_outline_file(study, mask))
    assert [one.name for one in imported.outlines] == ["liver", "spleen"]
    assert [one.code for one in imported.findings] == ["names-found"] * is_noted


def test_a_slice_that_is_left_out_is_empty_in_a_label_map(tmp_path):
    export_label_map(rectangles(left_out=frozenset({4})), tmp_path / "a.nii")
    assert nibabel.load(tmp_path / "a.nii").get_fdata().sum() == PIXELS.sum() - PIXELS[4]


@pytest.mark.parametrize("name", ["a.csv", "a.png", "a"])
def test_no_other_ending_is_taken_for_a_masks(tmp_path, name):
    with pytest.raises(InputError, match="is no name for a mask"):
        export_mask(STUDY, STUDY.structures[0], tmp_path / name)
