"""From a label map to outlines and back, and which structure takes a proposal from examples."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest
import SimpleITK
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError
from cavgui.formats.outlines.label_names import LabelName
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.examples import Proposals
from cavgui.study.outlines.exporting import export_label_map, export_mask, label_numbers
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import label_outlines, with_regions
from cavgui.study.outlines.other_masks import OtherMask
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.structure import Structure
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
