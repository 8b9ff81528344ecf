"""What a saved study says when its scan now reads with another scale, or cannot be read."""

from dataclasses import replace

import numpy as np
import pytest

from cavgui.formats.outlines.writing import scale_not_kept
from cavgui.imaging.geometry import Geometry
from cavgui.study.opening import open_path
from cavgui.study.options import Options
from cavgui.study.storage.archive import load_study, save_study, scan_places
from cavgui.study.storage.scan_reference import ScanMissing
from tests.cohort.specimens import write_nifti, write_scan
from tests.formats.scans.writers import VOXELS, write_series
from tests.study.test_storage_limits import of_scan, of_table, opened_with


@pytest.mark.parametrize(
    ("pixel_mm", "is_typed", "is_doubted"),
    [([0.5004, 0.5], False, False), ([0.501, 0.5], False, True), ([0.501, 0.5], True, False)],
)
def test_a_scale_that_the_file_no_longer_gives_is_kept_and_doubted(tmp_path, pixel_mm, is_typed, is_doubted):
    study = open_path(write_scan(tmp_path / "a.nii"))
    study = study.with_scale_of(study.scan.rescaled((1, 1))) if is_typed else study
    scan = opened_with(tmp_path / "a.cavgui", study, "scan geometry pixel_mm", pixel_mm).scan
    said = " ".join(one.message for one in scan.stack.findings if one.code == "scale-read-differently")
    assert scan.geometry.pixel_mm == tuple(pixel_mm)
    assert ("0.501 × 0.5 mm" in said, "0.5 × 0.5 mm" in said, bool(said)) == (is_doubted,) * 3


def test_an_unreadable_scan_is_named_and_a_copy_beside_the_study_serves(tmp_path):
    scan = write_scan(tmp_path / "scans" / "a.nii")
    save_study(tmp_path / "a.cavgui", study := open_path(scan))
    content = scan.read_bytes()
    scan.unlink()
    scan.write_bytes(b"not a scan")
    with pytest.raises(ScanMissing, match="cannot be read"):
        load_study(tmp_path / "a.cavgui")
    (tmp_path / "a.nii").write_bytes(content)
    assert load_study(tmp_path / "a.cavgui").scan.sha256 == study.scan.sha256


def test_the_progress_of_opening_a_study_never_falls_back(tmp_path):
    save_study(tmp_path / "a.cavgui", open_path(write_scan(tmp_path / "a.nii")))
    shares = []
    load_study(tmp_path / "a.cavgui", progress=lambda share, _: shares.append(share))
    assert [0, *shares, 1] == sorted([0, *shares, 1])


@pytest.mark.parametrize(("pixel_mm", "is_lost"), [((0.5, 0.5), False), ((0.501, 0.5), True)])
def test_a_mask_loses_a_typed_scale_only_if_that_differs_from_the_files(tmp_path, pixel_mm, is_lost):
    scan = open_path(write_scan(tmp_path / "a.nii")).scan.rescaled(pixel_mm)
    assert bool(scale_not_kept(tmp_path / "mask.nii", scan.stored_geometry)) == is_lost


@pytest.mark.parametrize(("distance_mm", "is_doubted"), [(2.001, False), (2.5, True)])
def test_a_slice_distance_that_the_file_no_longer_gives_is_kept_and_doubted(
    tmp_path, distance_mm, is_doubted
):
    study = open_path(write_scan(tmp_path / "a.nii"))
    geometry = Geometry.regular(study.scan.geometry.shape, (distance_mm, 0.5, 0.5), "read from the header")
    save_study(tmp_path / "a.cavgui", replace(study, scan=replace(study.scan, stored_geometry=geometry)))
    findings = load_study(tmp_path / "a.cavgui").scan.stack.findings
    said = [one.message for one in findings if one.code == "scale-read-differently"]
    assert ["distance of 2.5 mm" in one and "read as 2 mm" in one for one in said] == [True] * is_doubted


def test_the_scan_with_the_right_fingerprint_is_preferred_to_a_changed_one_in_its_place(tmp_path):
    scan = write_scan(tmp_path / "scans" / "a.nii")
    save_study(tmp_path / "a.cavgui", study := open_path(scan))
    content = scan.read_bytes()
    write_scan(scan, 5)
    write_scan(tmp_path / "a.nii", 6)
    assert scan_places(tmp_path / "a.cavgui") == [scan, tmp_path / "a.nii"]
    assert load_study(tmp_path / "a.cavgui").scan.stack.origin.path == scan
    (tmp_path / "a.nii").write_bytes(content)
    opened = load_study(tmp_path / "a.cavgui")
    assert (opened.scan.sha256, opened.findings) == (study.scan.sha256, ())


@pytest.mark.parametrize("slices", [13, 15])
def test_a_scan_with_fewer_or_more_slices_is_not_taken(tmp_path, slices):
    save_study(tmp_path / "a.cavgui", open_path(write_scan(tmp_path / "a.nii")))
    write_nifti(tmp_path / "a.nii", np.random.default_rng(0).integers(0, 999, (24, 24, slices)))
    with pytest.raises(ScanMissing, match="of another size"):
        load_study(tmp_path / "a.cavgui")


@pytest.mark.parametrize("added", [1, 9])
def test_a_series_is_found_again_after_another_was_put_before_or_after_it(tmp_path, added):
    def write(number):
        described = {"SeriesInstanceUID": f"1.2.{number}", "SeriesNumber": number, "SeriesDescription": "T2"}
        write_series(tmp_path / "scans", voxels=VOXELS + number, first=10 * number, **described)

    write(4)
    write(5)
    save_study(tmp_path / "a.cavgui", study := open_path(tmp_path / "scans", Options(stack=1)))
    write(added)
    opened = load_study(tmp_path / "a.cavgui")
    assert (np.array_equal(opened.scan.voxels, study.scan.voxels), opened.findings) == (True, ())


def test_a_study_with_its_own_images_or_none_refers_to_no_scan(tmp_path):
    for study in (of_scan(), of_table()):
        save_study(tmp_path / "a.cavgui", study)
        assert scan_places(tmp_path / "a.cavgui") == []
