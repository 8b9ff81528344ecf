"""A folder with a mask file for each structure."""

import shutil

import nibabel
import nrrd
import numpy as np
import pytest
import tifffile

import cavgui
from cavgui.base.errors import InputError
from cavgui.formats.outlines import read_outlines, structure_files
from cavgui.study.options import Options
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.preparation import prepared_study
from tests.formats.outlines.makers import SHAPE, codes, labels, moved, nifti, placed, seg

VOXEL_MM3 = 0.5 * 0.8 * 3.0
LIVER, SPLEEN, BODY = labels() == 1, labels() == 7, labels() > 0
GREY = np.random.default_rng(1).integers(1, 900, SHAPE).astype(np.int16)


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "segmentations"
    folder.mkdir()
    masks = {"spleen": SPLEEN, "liver": LIVER, "body": BODY, "gallbladder": np.zeros(SHAPE)}
    for name, mask in masks.items():
        nifti(folder / f"{name}.nii.gz", mask.astype(np.uint8))
    (folder / "statistics.json").write_text("{}")
    (folder / "preview_total.png").write_bytes(b"\x89PNG")
    return folder


def volumes(folder, **options):
    result = cavgui.measure(nifti(folder.parent / "ct.nii", GREY), mask=folder, **options).as_dict()
    return {one["name"]: one["volume_mm3"] for one in result["structures"]}


def test_each_file_is_a_structure_and_they_may_overlap_or_be_empty(folder):
    expected = {"body": 72 * VOXEL_MM3, "gallbladder": 0, "liver": 54 * VOXEL_MM3, "spleen": 18 * VOXEL_MM3}
    assert volumes(folder, each_label=True) == pytest.approx(expected, rel=1e-5)


def test_together_a_voxel_counts_once(folder):
    assert list(volumes(folder).values()) == pytest.approx([72 * VOXEL_MM3], rel=1e-5)


def test_a_table_of_names_renames_no_file(folder, tmp_path):
    (tmp_path / "names.csv").write_text("label,name\n1,spleen\n2,kidney\n3,stomach\n4,liver\n")
    named = volumes(folder, each_label=True, names=tmp_path / "names.csv")
    assert named == volumes(folder, each_label=True)


def test_another_folder_is_matched_by_name_and_never_by_number(folder):
    (folder / "body.nii.gz").unlink()
    imported = read_outlines(folder, placed())
    assert np.array_equal(imported.select(imported.label_of("Liver", 3)), LIVER)
    assert imported.label_of("body", 1) is None


def test_an_ignore_label_sets_no_file_aside(folder, tmp_path):
    (tmp_path / "dataset.json").write_text('{"labels": {"background": 0, "a": 1, "b": 2, "ignore": 3}}')
    assert volumes(folder, each_label=True, names=tmp_path / "dataset.json") == volumes(
        folder, each_label=True
    )


@pytest.mark.parametrize("option", ["second", "checked"])
def test_a_second_folder_that_lacks_a_file_still_serves_the_right_structure(folder, tmp_path, option):
    other = shutil.copytree(folder, tmp_path / "other", ignore=shutil.ignore_patterns("body*"))
    options = {"mask": folder, option: other, "every": 1, "start": 0}
    liver = cavgui.measure(scan := nifti(tmp_path / "ct.nii", GREY), label=3, **options).as_dict()
    assert liver["volume_mm3"] == pytest.approx(54 * VOXEL_MM3, rel=1e-5)
    assert option == "checked" or liver["second_reading"]["dice"] == 1
    with pytest.raises(InputError, match="no file for “body”"):
        cavgui.measure(scan, label=1, **options)


def test_a_named_but_empty_segment_has_a_volume_of_zero(tmp_path):
    header = {"spacings": [1, 2, 2]}
    for number, (name, value) in enumerate({"liver": 1, "lesion": 2}.items()):
        fields = {"ID": name, "Name": name, "LabelValue": value, "Layer": 0}
        header |= {f"Segment{number}_{key}": text for key, text in fields.items()}
    nrrd.write(str(path := tmp_path / "a.seg.nrrd"), LIVER.astype(np.uint8), header, index_order="C")
    structures = cavgui.measure(path, each_label=True).as_dict()["structures"]
    assert {one["name"]: one["volume_mm3"] for one in structures} == {"liver": 216, "lesion": 0}
    assert [one["name"] for one in cavgui.measure(path).as_dict()["structures"]] == ["liver"]


def test_a_doubt_about_one_file_stays_with_its_structure(folder):
    nifti(folder / "liver.nii.gz", LIVER.astype(np.uint8), moved(scale=(2, 1, 1)))
    doubts = {one.name: codes(one) for one in read_outlines(folder, placed()).outlines if codes(one)}
    assert doubts == {"liver": {"mask-header-disagrees"}}


def test_a_scan_among_the_masks_is_left_out_with_a_warning(folder):
    nifti(folder / "t2.nii", GREY)
    imported = read_outlines(folder, placed())
    assert [one.name for one in imported.outlines] == ["body", "gallbladder", "liver", "spleen"]
    assert codes(imported) == {"file-left-out"}


def test_a_damaged_file_is_refused(folder):
    (folder / "liver.nii.gz").write_bytes(b"")
    with pytest.raises(InputError, match=r"liver\.nii\.gz: is empty"):
        read_outlines(folder, placed())


def test_formats_may_be_mixed_and_a_file_may_hold_several_labels(tmp_path):
    nifti(tmp_path / "organs.nii", labels())
    tifffile.imwrite(tmp_path / "body.tif", BODY.astype(np.uint8) * 255)
    nibabel.Nifti1Pair(LIVER.T.astype(np.uint8), None).to_filename(tmp_path / "lobe.img")
    seg(tmp_path / "spleen.dcm", SPLEEN.astype(np.uint8))
    sizes = {one.name: one.mask().sum() for one in read_outlines(tmp_path, placed()).outlines}
    assert sizes == {"body": 72, "lobe": 54, "organs 1": 54, "organs 7": 18, "spleen": 18}


@pytest.mark.parametrize(("file", "name"), [("spleen.nii", "spleen"), ("rat3_mask.nii", "Label 7")])
def test_an_only_file_keeps_its_label(tmp_path, file, name):
    nifti(tmp_path / file, SPLEEN.astype(np.uint8) * 7)
    assert [(one.name, one.label) for one in read_outlines(tmp_path, placed()).outlines] == [(name, 7)]


def test_a_folder_of_slices_stays_one_mask(tmp_path):
    for index, pixels in enumerate(labels()):
        tifffile.imwrite(tmp_path / f"s{index}.tif", pixels)
    assert structure_files(tmp_path) == {}
    assert np.array_equal(read_outlines(tmp_path, placed()).select(7), SPLEEN)


def test_the_open_scan_is_never_one_of_its_masks(folder):
    flat_scan = nifti(folder / "ct.nii", np.ones(SHAPE, np.uint8) + BODY)
    structures = cavgui.measure(flat_scan, mask=folder, each_label=True).as_dict()["structures"]
    assert [one["name"] for one in structures] == ["body", "gallbladder", "liver", "spleen"]


def test_the_open_file_is_a_structure_only_if_it_is_a_mask(folder):
    for path in (folder / "liver.nii.gz", nifti(folder / "flash.nii", GREY)):
        result = cavgui.measure(path, mask=folder, each_label=True).as_dict()
        assert [one["name"] for one in result["structures"]] == ["body", "gallbladder", "liver", "spleen"]
        assert ("file-left-out" in [one["code"] for one in result["findings"]]) == (path.stem != "flash")


def test_a_name_that_the_study_already_has_is_pointed_out(folder, tmp_path):
    study = prepared_study(nifti(tmp_path / "ct.nii", GREY), Options(mask=folder, label=3))
    again = with_imported(study, read_outline_file(study, folder), folder.name, [3, 4])
    repeats = [(one.name, "name-repeated" in codes(one)) for one in again.structures]
    assert repeats == [("liver", False), ("liver", True), ("spleen", False)]
