"""What a saved study says when its scan now reads with another scale, or cannot be read."""

import pytest

from cavgui.formats.outlines.writing import scale_not_kept
from cavgui.study.opening import open_path
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.storage.scan_reference import ScanMissing
from tests.cohort.specimens import write_scan
from tests.study.test_storage_limits import opened_with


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
