"""Every case of the folder of real scans, against the answers of independent readers."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

from cavgui.formats.scans import ChoiceNeeded, list_stacks, open_stack
from tests.shared_data import CASES, DATA, case, needs_data

pytestmark = needs_data

SCANS = [pytest.param(one, id=one["name"]) for one in CASES if "rois" not in one["expected"]]
NO_ORIENTATION = ("Analyze 7.5", "MetaImage")


def expected_stacks(one):
    expected = one["expected"]
    return expected.get("stacks", [expected | expected.get("from_embedded_dicom_text", {})])


@pytest.mark.parametrize("one", SCANS)
def test_info_gives_the_expected_geometry(one, cli):
    found = cli("info", DATA / one["path"], "--json").json["stacks"]
    for stack, expected in zip(found, expected_stacks(one), strict=True):
        if "median_step_mm" in expected:
            expected = expected | {"slice_distance_mm": expected["median_step_mm"]}
            assert np.diff(stack["positions_mm"]) == pytest.approx(expected["slice_steps_mm"], abs=1e-3)
        for key in stack.keys() & expected.keys():
            # This NIfTI file has no thickness; the answer comes from its paper.
            if (one["name"], key) != ("mouse-head-t1-1", "slice_thickness_mm"):
                wanted = expected[key]
                assert stack[key] == (
                    pytest.approx(wanted, rel=2e-5) if wanted and wanted is not True else wanted
                )


@pytest.mark.parametrize("one", SCANS)
def test_voxel_volume_and_directions(one):
    for entry, expected in zip(list_stacks(DATA / one["path"]).entries, expected_stacks(one), strict=True):
        geometry = entry.geometry
        if volume := expected.get("voxel_volume_mm3"):
            assert geometry.pixel_area_mm2 * geometry.slice_distance_mm == pytest.approx(volume, rel=2e-5)
        if normal := expected.get("normal_lps"):
            assert geometry.placement.normal == pytest.approx(normal, abs=1e-3)
        if "axis_codes" in expected and one["format"] not in NO_ORIENTATION:
            codes = nibabel.aff2axcodes(np.diag([-1, -1, 1, 1]) @ geometry.placement.affine_lps)
            assert "".join(codes) == expected["axis_codes"]


@pytest.mark.parametrize("one", [one for one in SCANS if one.values[0]["kind"] == "format"])
def test_voxels(one, monkeypatch):
    monkeypatch.setattr("cavgui.formats.scans.readers.dicom.pixels.rescaled", lambda stored, *_: stored)
    for entry, expected in zip(list_stacks(DATA / one["path"]).entries, expected_stacks(one), strict=True):
        stacks = [entry.load(frame) for frame in range(entry.volumes)]
        assert stacks[0].voxels.shape == entry.geometry.shape
        assert np.array_equal(entry.thumbnail(), stacks[0].voxels[entry.geometry.slices // 2])
        if "pixel_sum_stored" in expected:
            assert (
                sum(int(stack.voxels.sum(dtype=np.int64)) for stack in stacks) == expected["pixel_sum_stored"]
            )


@pytest.mark.filterwarnings("ignore:unclosed file.*REC:ResourceWarning")
@pytest.mark.parametrize("name", ["parrec-kidney", "nifti-sheared", "mgz-freesurfer", "nifti2-4d"])
def test_values_and_places_agree_with_nibabel(name):
    image, stack = nibabel.load(DATA / case(name)["path"]), open_stack(DATA / case(name)["path"], frame=0)
    theirs = image.get_fdata(dtype=np.float32).reshape(*image.shape[:3], -1)[..., 0].T
    assert np.allclose(stack.voxels[::7], theirs[::7], rtol=1e-5, atol=1e-2)
    assert np.diag([-1, -1, 1, 1]) @ stack.geometry.placement.affine_lps == pytest.approx(
        image.affine, abs=1e-3
    )


@pytest.mark.filterwarnings("ignore:The DICOM readers are highly experimental")
def test_mosaic_agrees_with_nibabel():
    from nibabel.nicom.dicomwrappers import wrapper_from_file

    folder = DATA / case("dicom-siemens-mosaic")["path"]
    theirs, stack = wrapper_from_file(min(folder.iterdir())), open_stack(folder, frame=0)
    assert np.array_equal(stack.voxels, theirs.get_data().transpose(2, 0, 1))
    assert stack.geometry.placement.affine_lps[:, [1, 0, 2, 3]] == pytest.approx(theirs.affine, abs=1e-3)


def test_bruker_agrees_with_simpleitk():
    path = DATA / case("bruker-2dseq")["path"]
    assert np.allclose(
        open_stack(path.parents[2]).voxels, sitk.GetArrayFromImage(sitk.ReadImage(str(path))), rtol=1e-6
    )


def test_a_study_asks_and_marks_its_localizer():
    path = DATA / case("dicom-study-with-localizer")["path"]
    assert [entry.is_localizer for entry in list_stacks(path).entries] == [True] * 3 + [False] * 3
    with pytest.raises(ChoiceNeeded, match=r"--stack.*3 = 'Series 4 t2_tse_sag'"):
        open_stack(path)
    with pytest.raises(ChoiceNeeded, match=r"--frame.*1 = 'b = 400'"):
        open_stack(path, stack=5)


def test_the_missing_slice_is_named():
    (finding,) = open_stack(DATA / case("dicom-missing-slice")["path"]).findings
    assert "slices 13 and 14 (6 mm)" in finding.message


def test_one_banana_slice_stands_for_the_folder():
    stack = open_stack(DATA / "tiff-folder-banana" / "banana0010.tif")
    assert (stack.geometry.slices, stack.findings) == (25, ())
    assert ("Patient name", "Test Orange Banane") in stack.patient


@pytest.mark.parametrize(
    ("path", "what"),
    [
        ("imagej-roi-zip/RoiSet.zip", "ImageJ outlines"),
        ("sarcoma-t1-002/rtstruct.dcm", "RTSTRUCT"),
        ("dicom-seg-liver-ct/seg.dcm", "SEG"),
    ],
)
def test_outlines_opened_as_scans_are_named(path, what, cli):
    result = cli("info", DATA / path)
    assert result.code == 2
    assert what in result.err
