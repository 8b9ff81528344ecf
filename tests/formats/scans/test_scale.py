"""Placeholders and wrong units are doubted in every format, and ordinary scans are not."""

import mrcfile
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image

from cavgui.base.units import everyday_size
from cavgui.formats.scans import open_stack
from cavgui.formats.scans.scale.plausibility import field_of_view_mm, still_standing
from tests.formats.scans.writers import VOXELS, codes, warned, write_series

SECTIONS = np.tile(VOXELS, (1, 4, 4))


def by_itk(path, spacing, origin=(0, 0, 0)):
    image = sitk.GetImageFromArray(SECTIONS)
    image.SetSpacing(spacing)
    image.SetOrigin(origin)
    sitk.WriteImage(image, str(path))
    return open_stack(path)


def by_imagej(path, per_unit, voxels=SECTIONS, tag=None, **described):
    metadata = {"axes": "ZYX", **described}
    tifffile.imwrite(
        path, voxels, imagej=True, resolution=(per_unit,) * 2, resolutionunit=tag, metadata=metadata
    )
    return open_stack(path)


def by_ome(path, heights=(), unit="µm", **sizes):
    planes = {"PositionZ": list(heights)} | ({"PositionZUnit": [unit] * 5} if unit else {})
    metadata = {"axes": "ZYX", "PhysicalSizeX": 0.2, "PhysicalSizeY": 0.2, **sizes}
    tifffile.imwrite(path, SECTIONS, ome=True, metadata=metadata | ({"Plane": planes} if heights else {}))
    return open_stack(path)


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha", ".hdr"])
@pytest.mark.parametrize(
    ("spacing", "origin", "expected"),
    [
        ((1, 1, 1), (0, 0, 0), ["default-scale"]),
        ((1, 1, 1), (-90, 126, -72), []),
        ((0.5, 0.5, 1), (0, 0, 0), []),
        ((0.005, 0.005, 1), (0, 0, 0), ["default-depth"]),
        ((25.4 / 72, 25.4 / 72, 2), (0, 0, 0), ["scale-from-dpi"]),
        ((25, 25, 25), (3, 4, 5), ["implausible-size"]),
        ((0.5, 0.5, 2000), (3, 4, 5), ["implausible-size"]),
        ((0.5, 0.5, 0.002), (3, 4, 5), ["implausible-size"]),
    ],
)
def test_what_itk_writes(tmp_path, ending, spacing, origin, expected):
    assert warned(by_itk(tmp_path / f"scan{ending}", spacing, origin)) == expected


def test_metres_without_a_unit(tmp_path):
    (finding,) = by_itk(tmp_path / "scan.nrrd", (0.0005, 0.0005, 0.002)).findings
    assert "16 × 12 × 10 µm" in finding.message


@pytest.mark.parametrize(("first_mm", "expected"), [(0, ["default-scale"]), (-61, [])])
def test_round_figures_in_dicom_are_believed_away_from_the_origin(tmp_path, first_mm, expected):
    write_series(tmp_path, range(first_mm, first_mm + 5), PixelSpacing=[1, 1])
    assert codes(open_stack(tmp_path)) == expected


def test_a_depth_copied_from_the_pixels(tmp_path):
    assert warned(by_imagej(tmp_path / "few.tif", 0.2, unit="micron", spacing=5)) == ["copied-depth"]
    assert warned(by_ome(tmp_path / "few.ome.tif", PhysicalSizeZ=0.2)) == ["copied-depth"]
    cube = by_imagej(tmp_path / "cube.tif", 0.2, VOXELS, unit="micron", spacing=5)
    assert (codes(cube), warned(cube)) == (["copied-depth"], [])


@pytest.mark.parametrize(("unit", "per_unit"), [("inch", 300), ("inch", 437), ("cm", 300 / 2.54)])
def test_dots_per_inch_in_imagej(tmp_path, unit, per_unit):
    (finding,) = by_imagej(tmp_path / "photos.tif", per_unit, unit=unit, spacing=1 / per_unit).findings
    assert (finding.code, finding.values["figures"]) == ("scale-from-dpi", "pixel distance")


@pytest.mark.parametrize(
    ("unit", "pixel_mm", "expected"),
    [("um", 0.5, []), ("micron", 0.5, ["units-disagree"]), ("mm", 0.05, ["units-disagree"]), ("cm", 0.5, [])],
)
def test_a_resolution_per_centimetre_in_imagej(tmp_path, unit, pixel_mm, expected):
    stack = by_imagej(tmp_path / "scan.tif", 20, tag="CENTIMETER", unit=unit, zunit="mm", spacing=2)
    assert (stack.geometry.spacing_mm, warned(stack)) == (pytest.approx((2, pixel_mm, pixel_mm)), expected)


@pytest.mark.parametrize(
    ("stated", "heights", "unit", "distance_um", "expected"),
    [
        (1, (0, 0.5, 1, 1.5, 2), "µm", 0.5, ["positions-disagree"]),
        (1, (9000, 8500, 8000, 7500, 7000), "nm", 0.5, ["positions-disagree"]),
        (1, (0, 0.5, 1, 1.5, 2), None, 0.5, ["positions-disagree"]),
        (3, (0, 0.5, 1, 1.5, 2), None, 3, ["positions-disagree"]),
        (2, (0, 2.1, 3.9, 6.1, 8), "µm", 2, []),
        (2, (0, 2, 4, 8, 10), "µm", 2, ["missing-slice"]),
        (2, (7,) * 5, "µm", 2, []),
    ],
)
def test_ome_steps_against_plane_positions(tmp_path, stated, heights, unit, distance_um, expected):
    stack = by_ome(tmp_path / "scan.ome.tif", heights, unit, PhysicalSizeZ=stated)
    assert (1000 * stack.geometry.slice_distance_mm, warned(stack)) == (pytest.approx(distance_um), expected)


def test_one_angstrom_is_mrcs_default(tmp_path):
    mrcfile.write(tmp_path / "unset.mrc", VOXELS)
    mrcfile.write(tmp_path / "one.mrc", VOXELS, voxel_size=1)
    assert not open_stack(tmp_path / "unset.mrc").geometry.has_scale
    assert warned(open_stack(tmp_path / "one.mrc")) == ["default-scale"]


@pytest.mark.parametrize(
    ("signs", "expected"),
    [((-1, 1, 1), ["forms-disagree"]), ((-1, -1, 1), ["forms-disagree"]), ((1, 1, 1), [])],
)
def test_a_qform_that_mirrors_the_sform(tmp_path, signs, expected):
    image = nibabel.Nifti1Image(VOXELS.T, np.diag([0.5, 0.5, 2, 1]))
    image.set_qform(
        nibabel.affines.from_matvec(np.diag([0.5, 0.5, 2]) * signs, (9, 9, 9)), 1, update_affine=False
    )
    image.to_filename(tmp_path / "scan.nii")
    assert warned(open_stack(tmp_path)) == expected


def test_a_doubt_lapses_once_its_figure_is_typed(tmp_path):
    stack = by_imagej(tmp_path / "few.tif", 0.2, unit="micron", spacing=5)

    def standing(*scale):
        return [one.code for one in still_standing(stack.findings, stack.geometry.corrected(*scale))]

    assert standing((0.004, 0.004)) == ["copied-depth"]
    assert standing(None, 0.2) == []
    assert standing((50, 50), 200) == ["implausible-size"]


@pytest.mark.parametrize(
    ("name", "numbers", "lines", "spacing_um"),
    [
        ("m_rec.log", range(40, 45), "Pixel Size (um)=35.0", (35, 35, 35)),
        ("m_rec.log", range(40, 50, 2), "Section to Section Step=2\r\nPixel Size (µm)=8,5", (17, 8.5, 8.5)),
        ("OTHER.LOG", range(0, 50, 10), "Section to Section Step=1\npixel size (um)=9", (90, 9, 9)),
        ("m_rec.log", range(5), "Result Image Width (pixels)=16\nPixel Size (um)=9", None),
    ],
)
def test_skyscans_log(tmp_path, name, numbers, lines, spacing_um):
    for number, values in zip(numbers, VOXELS, strict=True):
        Image.fromarray(values).save(tmp_path / f"m_rec{number:08}.png")
    text = f"[Acquisition]\nImage Pixel Size (um)=4\nUser=Müller 100%\n[Reconstruction]\n{lines}\n"
    (tmp_path / name).write_bytes(text.encode("latin-1"))
    stack = open_stack(tmp_path / name)
    if spacing_um:
        assert np.multiply(stack.geometry.spacing_mm, 1000) == pytest.approx(spacing_um)
    assert (stack.geometry.has_scale, warned(stack)) == (
        (True, []) if spacing_um else (False, ["log-differs"])
    )


def test_the_field_in_everyday_units(tmp_path):
    geometry = by_itk(tmp_path / "scan.nii", (2, 0.5, 3)).geometry
    assert everyday_size(*field_of_view_mm(geometry)) == "6.4 × 1.2 × 1.5 cm"
    assert everyday_size(1000, 800, 300) == "1.0 × 0.80 × 0.30 m"


@pytest.mark.parametrize(
    ("log", "numbers", "lines", "others", "expected"),
    [
        ("m_rec", range(5), "First Section=0\nLast Section=4", "", []),
        ("m_rec", range(4, 50, 10), "First Section=0\nLast Section=49", "", []),
        ("m_rec", (0, 1, 2, 4, 5), "Sections Count=6", "", ["numbering-hole"]),
        ("m_rec", range(5), "First Section=0\nLast Section=49", "", ["log-count-differs"]),
        ("m_rec", range(5), "Sections Count=6", "", ["log-count-differs"]),
        ("m_rec", range(5), "Sections Count=4", "", ["log-count-differs"]),
        ("renamed", range(5), "[File name convention]\nFilename Prefix=m_rec", "", []),
        ("m_rec", range(5), "[File name convention]\nFilename Prefix=n_rec", "", ["log-of-other-name"]),
        ("n_rec", range(5), "", "", ["log-of-other-name"]),
        ("n_rec", range(5), "", "n_rec0001.png", ["log-differs"]),
        ("m", range(5), "", "m_0001.png", ["log-differs"]),
    ],
)
def test_a_skyscan_log_that_may_not_be_the_stacks(tmp_path, log, numbers, lines, others, expected):
    for number, values in zip(numbers, VOXELS, strict=True):
        Image.fromarray(values).save(tmp_path / f"m_rec{number:04}.png")
    if others:
        Image.fromarray(VOXELS[0]).save(tmp_path / others)
    (tmp_path / f"{log}.log").write_text(f"[Reconstruction]\nPixel Size (um)=9\n{lines}\n")
    stack = open_stack(tmp_path / f"m_rec{numbers[0]:04}.png")
    assert (warned(stack), stack.geometry.has_scale) == (expected, not others)
