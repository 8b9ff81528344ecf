import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk

from cavgui.formats.scans import list_stacks, open_stack
from cavgui.selftest.samples.scanners import bruker
from tests.formats.scans.writers import SPACING, VOXELS, codes

AFFINE = np.diag([*SPACING[::-1], 1])
LABELS = (np.stack([VOXELS, VOXELS + 1]).astype(np.int32) + 614_454_277).T


def write_nifti(folder, voxels=VOXELS, affine=AFFINE, unit="mm", **fields):
    """`fields` go into the header as they are, which nibabel would repair on saving."""
    path = folder / "scan.nii"
    image = nibabel.Nifti1Image(voxels.T, affine)
    image.header.set_xyzt_units(unit)
    image.to_filename(path)
    content = path.read_bytes()
    header = nibabel.Nifti1Header(content[:348], check=False)
    for key, value in fields.items():
        header[key] = value
    path.write_bytes(header.binaryblock + content[348:])
    return path


@pytest.mark.parametrize(("unit", "mm"), [("micron", 0.001), ("meter", 1000), ("unknown", 1)])
def test_nifti_units(tmp_path, unit, mm):
    stack = open_stack(write_nifti(tmp_path, unit=unit))
    assert stack.geometry.spacing_mm == pytest.approx(np.multiply(SPACING, mm))
    assert codes(stack) == {"unknown": ["unit-assumed"], "meter": ["implausible-size"]}.get(unit, [])


@pytest.mark.parametrize(
    ("fields", "distance", "code"),
    [
        ({"pixdim": [1, 0.8, 0.5, 5, 1, 1, 1, 1]}, 2.5, "pixdim-disagrees"),
        ({"pixdim": [1, 0.8, 0.5, 0, 1, 1, 1, 1]}, 2.5, "pixdim-disagrees"),
        ({"pixdim": [1, 0.8, 0.5, 0, 1, 1, 1, 1], "sform_code": 0}, None, "zero-spacing"),
        ({"pixdim": [1, 0.8, 0.5, 0, 1, 1, 1, 1], "sform_code": 0, "qform_code": 1}, None, "zero-spacing"),
        ({"srow_z": [0, 0, 0, 0]}, 2.5, "bad-affine"),
        ({"srow_z": [0, 0, np.nan, 0]}, 2.5, "bad-affine"),
    ],
)
def test_nifti_headers_that_contradict_themselves(tmp_path, fields, distance, code):
    stack = open_stack(write_nifti(tmp_path, **fields))
    assert stack.geometry.pixel_mm == pytest.approx(SPACING[1:])
    assert (stack.geometry.slice_distance_mm, codes(stack)) == (distance, [code])


def test_an_identity_matrix_is_doubted(tmp_path):
    assert "default-scale" in codes(open_stack(write_nifti(tmp_path, affine=np.eye(4), unit="unknown")))


def test_shear_keeps_the_determinant(tmp_path):
    affine = np.array([[0.8, 0.2, 0.4, 0], [0, 0.5, 1, 0], [0.1, 0, -2.5, 0], [0, 0, 0, 1]])
    geometry = open_stack(write_nifti(tmp_path, affine=affine)).geometry
    assert geometry.pixel_area_mm2 * geometry.slice_distance_mm == pytest.approx(abs(np.linalg.det(affine)))


def test_nifti_rescale(tmp_path):
    voxels = open_stack(write_nifti(tmp_path, scl_slope=0.25, scl_inter=-3)).voxels
    assert voxels.dtype == np.float32
    assert np.array_equal(voxels, VOXELS / 4 - 3)


def test_complex_and_colour_voxels_become_grey(tmp_path):
    assert np.allclose(open_stack(write_nifti(tmp_path, VOXELS * (0.6 + 0.8j))).voxels, VOXELS)
    colour = np.zeros(VOXELS.shape, [(name, "u1") for name in "RGB"])
    colour["G"] = VOXELS
    assert np.array_equal(open_stack(write_nifti(tmp_path, colour)).voxels, np.rint(0.587 * VOXELS))


@pytest.mark.parametrize("ending", [".nii", ".nii.gz", ".hdr", ".nrrd", ".nhdr", ".mha", ".mhd"])
@pytest.mark.parametrize("compress", [False, True])
def test_oblique_files_from_simpleitk_keep_their_place(tmp_path, ending, compress):
    image = sitk.GetImageFromArray(VOXELS)
    image.SetSpacing(SPACING[::-1])
    image.SetOrigin((3, -4, 5))
    image.SetDirection(sitk.VersorTransform((1, 2, 3), 0.7).GetMatrix())
    sitk.WriteImage(image, str(tmp_path / f"scan{ending}"), compress)
    stack = open_stack(tmp_path)
    assert np.array_equal(stack.voxels, VOXELS)
    assert stack.findings == ()
    corner = stack.geometry.placement.affine_lps @ (7, 5, 4, 1)
    assert corner[:3] == pytest.approx(image.TransformIndexToPhysicalPoint((7, 5, 4)), abs=1e-4)


@pytest.mark.parametrize("ending", [".nii", ".nrrd", ".mha"])
@pytest.mark.parametrize("as_vector", [False, True])
def test_a_fourth_axis_makes_frames(tmp_path, ending, as_vector):
    frames = [sitk.GetImageFromArray(VOXELS + step) for step in range(2)]
    image = sitk.Compose(frames) if as_vector else sitk.JoinSeries(frames)
    image.SetSpacing((*SPACING[::-1], 9))
    sitk.WriteImage(image, str(tmp_path / f"scan{ending}"))
    (entry,) = list_stacks(tmp_path).entries
    assert np.array_equal(entry.load(1).voxels, VOXELS + 1)
    assert entry.geometry.spacing_mm == pytest.approx(SPACING)


@pytest.mark.parametrize("axis", range(4))
@pytest.mark.parametrize(("encoding", "dtype"), [("raw", ">i4"), ("gzip", "f8"), ("ascii", "u4")])
def test_nrrd_labels_arrive_unchanged_wherever_the_list_axis_is(tmp_path, axis, encoding, dtype):
    directions = np.insert(np.diag(SPACING[::-1]), axis, np.nan, axis=0)
    header = {"space": "RAS", "space directions": directions, "encoding": encoding}
    nrrd.write(str(tmp_path / "labels.nrrd"), np.moveaxis(LABELS, 3, axis).astype(dtype), header)
    stack = open_stack(tmp_path, frame=1)
    assert np.array_equal(stack.voxels, LABELS.T[1])
    assert stack.geometry.placement.column_step_mm == (-0.8, 0, 0)


@pytest.mark.parametrize(
    ("header", "distance", "expected"),
    [
        ({}, None, []),
        ({"spacings": SPACING[::-1], "units": ["cm"] * 3}, 25, []),
        ({"spacings": [0.8, 0.5, np.nan]}, None, []),
        ({"space": "LPS", "space directions": np.diag(SPACING[::-1]), "space units": ["um"] * 3}, 0.0025, []),
        ({"space": "LPS", "space directions": np.diag([0.8, 0.5, 0])}, None, ["zero-spacing"]),
        ({"spacings": SPACING[::-1], "units": ["furlong"] * 3}, None, ["unknown-unit"]),
    ],
)
def test_nrrd_scale(tmp_path, header, distance, expected):
    nrrd.write(str(tmp_path / "scan.nrrd"), VOXELS.T, header)
    stack = open_stack(tmp_path)
    assert (stack.geometry.slice_distance_mm, codes(stack)) == (distance, expected)


@pytest.mark.parametrize("data", ["s%d.raw 0 4 1", "LIST\n" + "".join(f"s{n}.raw\n" for n in range(5))])
def test_metaimage_with_a_file_for_each_slice_and_no_spacing(tmp_path, data):
    for index, values in enumerate(VOXELS):
        (tmp_path / f"s{index}.raw").write_bytes(b"junk" + values.astype(">u2").tobytes())
    header = (
        "NDims = 3\nDimSize = 8 6 5\nElementType = MET_USHORT\nHeaderSize = -1\nElementByteOrderMSB = True\n"
    )
    (tmp_path / "scan.mhd").write_text(f"{header}ElementDataFile = {data}\n")
    stack = open_stack(tmp_path)
    assert np.array_equal(stack.voxels, VOXELS)
    assert (stack.geometry.pixel_mm, stack.findings) == (None, ())


@pytest.mark.parametrize("backwards", [False, True])
def test_a_bruker_slab_is_cut_into_slices(tmp_path, backwards):
    slab = {
        "CoreFrameCount": "1",
        "CoreSize": "( 3 )\n8 6 5",
        "CoreExtent": "( 3 )\n6.4 3 12.5",
        "CorePosition": "( 1, 3 )\n1 2 3",
        "CoreFrameThickness": "( 1 )\n12.5",
        "CoreDiskSliceOrder": f"disk_{'reverse' if backwards else 'normal'}_slice_order",
    }
    stack = open_stack(bruker(tmp_path, VOXELS[:: -1 if backwards else 1], SPACING, slab))
    assert np.array_equal(stack.voxels, VOXELS)
    assert (*stack.geometry.spacing_mm, stack.geometry.thickness_mm) == pytest.approx((*SPACING, 2.5))


def test_bruker_echoes_are_frames_with_their_own_slopes(tmp_path):
    echoes = {
        "FGOrderDesc": "( 2 )\n(2, <FG_ECHO>, <>, 0, 1) (5, <FG_SLICE>, <>, 1, 2)",
        "CorePosition": "( 5, 3 )\n" + " ".join(f"0 0 {-2 * n}" for n in range(5)),
        "CoreDataSlope": "( 10 )\n" + "1 0.5 " * 5,
    }
    (entry,) = list_stacks(bruker(tmp_path, VOXELS.repeat(2, axis=0), SPACING, echoes)).entries
    assert (entry.frame_names, entry.geometry.slice_distance_mm) == (("Echo 1", "Echo 2"), 2)
    assert np.array_equal(entry.load(1).voxels, VOXELS / 2)
