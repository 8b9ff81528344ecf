"""Every mask and outline file among the real scans, against the counts in their manifest."""

import numpy as np
import pytest
import SimpleITK

from cavgui.base.errors import InputError
from cavgui.formats.outlines import looks_like_label_map, read_outlines, read_outlines_alone, write_mask
from cavgui.formats.scans import list_stacks, open_stack
from cavgui.imaging.geometry import Geometry
from tests.formats.outlines.makers import codes
from tests.shared_data import CASES, DATA, case, needs_data

pytestmark = needs_data


def geometry_of(name):
    return list_stacks(DATA / case(name)["path"]).entries[0].geometry


@pytest.mark.parametrize("name", [entry["name"] for entry in CASES if "mask" in entry["expected"]])
def test_masks(name):
    expected, geometry = case(name)["expected"]["mask"], geometry_of(name)
    imported = read_outlines(DATA / expected["path"], geometry)
    counts = np.count_nonzero(imported.union(), axis=(1, 2))
    assert counts.tolist() == expected["voxels_per_slice"]
    volume_mm3 = counts.sum() * geometry.pixel_area_mm2 * geometry.slice_distance_mm
    assert volume_mm3 == pytest.approx(expected["volume_mm3"], rel=2e-6)
    for label, count in list(expected.get("voxels_per_label", {}).items())[:5]:
        assert imported.select(int(label)).sum() == count
    if isinstance(expected["label_values"], list):
        assert [one.label for one in imported.outlines] == expected["label_values"]
        assert codes(imported) == (set() if expected["same_grid"] else {"mask-header-disagrees"})
        assert looks_like_label_map(open_stack(DATA / expected["path"]))
    assert not looks_like_label_map(open_stack(DATA / case(name)["path"]))


def test_rtstruct_matches_its_mask():
    geometry, expected = geometry_of("sarcoma-t1-002"), case("sarcoma-t1-002")["expected"]["mask"]
    imported = read_outlines(DATA / expected["rtstruct"]["path"], geometry)
    assert [one.name for one in imported.outlines] == expected["rtstruct"]["rois"]
    assert not imported.findings
    assert np.array_equal(imported.union(), read_outlines(DATA / expected["path"], geometry).union())


def test_dicom_seg_matches_its_mask():
    geometry, folder = geometry_of("dicom-seg-liver-ct"), DATA / "dicom-seg-liver-ct"
    imported = read_outlines(folder / "seg.dcm", geometry)
    assert not imported.findings
    assert np.array_equal(imported.union(), read_outlines(folder / "mask.nrrd", geometry).union())
    assert read_outlines_alone(folder / "seg.dcm")[1].union().sum() == 107_098


def test_slicer_segments():
    for name, segments in case("slicer-seg-nrrd")["expected"]["mask"]["slicer_segments"].items():
        imported = read_outlines(DATA / "slicer-seg-nrrd" / name, geometry_of("slicer-seg-nrrd"))
        found = [(one.name, one.mask().sum()) for one in imported.outlines]
        assert found == [(one["name"], one["voxel_count"]) for one in segments]


def test_imagej_selections():
    path = DATA / case("imagej-roi-zip")["path"]
    imported = read_outlines(path, Geometry((1, 600, 800)))
    areas = {one.name: one.mask().sum() for one in imported.outlines}
    assert areas == {"oval": pytest.approx(np.pi * 91 * 65 / 4, rel=2e-3), "rect": 61 * 55}
    with pytest.raises(InputError, match="belong to no slice"):
        read_outlines(path, Geometry((5, 600, 800)))


@pytest.mark.parametrize("suffix", [".nii", ".nrrd"])
@pytest.mark.parametrize("name", ["brain-tumour-t1", "human-head-t1", "metaimage-detached"])
def test_written_masks_overlay_the_scan_in_simpleitk(tmp_path, name, suffix):
    scan, geometry = SimpleITK.ReadImage(DATA / case(name)["path"]), geometry_of(name)
    write_mask(tmp_path / f"mask{suffix}", np.ones(geometry.shape, dtype=bool), geometry)
    mask = SimpleITK.ReadImage(tmp_path / f"mask{suffix}")
    for corner in ((0, 0, 0), scan.GetSize()):
        place = scan.TransformIndexToPhysicalPoint(corner)
        assert mask.TransformIndexToPhysicalPoint(corner) == pytest.approx(place, abs=1e-3)
