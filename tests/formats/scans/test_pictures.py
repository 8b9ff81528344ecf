import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from cavgui.base.errors import InputError
from cavgui.formats.scans import list_stacks, open_stack
from tests.formats.scans.writers import VOXELS, codes, warned

BYTES = VOXELS.astype(np.uint8)


def write_folder(folder, names, **options):
    for index, name in enumerate(names):
        Image.fromarray(BYTES[index % 5]).save(folder / name, **options)
    return folder


def write_imagej(path, voxels=VOXELS, resolution=(2, 4), **metadata):
    tifffile.imwrite(path, voxels, imagej=True, resolution=resolution, metadata={"axes": "ZYX", **metadata})
    return path


def dicom_text(height):
    return (
        "0018,0050  Slice Thickness: 2\n0020,0037  Image Orientation (Patient): 1\\0\\0\\0\\1\\0\n"
        f"0020,0032  Image Position (Patient): 0\\0\\{height}\n0028,0030  Pixel Spacing: 0.25\\0.5"
    )


@pytest.mark.parametrize(
    ("metadata", "pixel", "distance"),
    [
        ({"unit": "micron", "spacing": 30}, (0.00025, 0.0005), 0.03),
        ({"unit": "\\u00B5m", "spacing": 30}, (0.00025, 0.0005), 0.03),
        ({"unit": "um", "yunit": "cm", "zunit": "m", "spacing": 0.002}, (2.5, 0.0005), 2),
        ({"unit": "mm"}, (0.25, 0.5), None),
        ({"unit": "mm", "spacing": 0}, (0.25, 0.5), None),
        ({"unit": "pixel", "spacing": 3}, None, None),
        ({"spacing": 3}, None, None),
        ({"unit": "inch", "spacing": 3, "resolution": (72, 72)}, None, None),
    ],
)
def test_imagej_units(tmp_path, metadata, pixel, distance):
    geometry = open_stack(write_imagej(tmp_path / "stack.tif", **metadata)).geometry
    assert geometry.pixel_mm == (pixel and pytest.approx(pixel))
    assert geometry.slice_distance_mm == distance


@pytest.mark.parametrize("ending", ["tif", "png", "jpg", "bmp"])
@pytest.mark.parametrize(
    ("dpi", "code"), [(72, "screen-resolution"), (96, "screen-resolution"), (254, "scale-from-dpi")]
)
def test_a_screens_resolution_is_no_calibration(tmp_path, ending, dpi, code):
    stack = open_stack(write_folder(tmp_path, [f"{n}.{ending}" for n in range(3)], dpi=(dpi, dpi)))
    assert stack.geometry.pixel_mm == (pytest.approx((0.1, 0.1), rel=1e-4) if dpi == 254 else None)
    assert codes(stack) == [code]


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True, "compression": "lzw"}])
def test_channels_and_time_points_are_frames(tmp_path, options):
    hyperstack = VOXELS[None, :, None] + np.arange(6, dtype=np.uint16).reshape(2, 1, 3, 1, 1)
    path = tmp_path / "stack.tif"
    tifffile.imwrite(path, hyperstack, photometric="minisblack", metadata={"axes": "TZCYX"}, **options)
    (entry,) = list_stacks(path).entries
    assert entry.frame_names[4] == "Time point 2, channel 2"
    assert np.array_equal(entry.load(4).voxels, VOXELS + 4)


def test_an_ome_stack_spread_over_files(tmp_path):
    planes = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1"><UUID FileName="{z}.ome.tif">{z}</UUID></TiffData>'
        f'<Plane TheZ="{z}" PositionZ="{9 - 2 * z}" PositionZUnit="mm"/>'
        for z in range(5)
    )
    pixels = '<Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="8" SizeY="6" SizeZ="5" SizeC="1" SizeT="1">'
    for z, values in enumerate(VOXELS):
        xml = f'<OME UUID="{z}"><Image>{pixels}{planes}</Pixels></Image></OME>'
        tifffile.imwrite(tmp_path / f"{z}.ome.tif", values, description=xml, metadata=None)
    stack = open_stack(tmp_path)
    assert np.array_equal(stack.voxels, VOXELS)
    assert (len(stack.origin.files), stack.geometry.slice_distance_mm) == (5, 2)
    (tmp_path / "4.ome.tif").unlink()
    with pytest.raises(InputError, match="missing"):
        open_stack(tmp_path)


def test_slices_that_a_script_called_channels(tmp_path):
    stack = open_stack(write_imagej(tmp_path / "stack.tif", axes="CYX", unit="mm", spacing=2))
    assert (stack.geometry.slices, codes(stack)) == (5, ["pages-as-slices"])


@pytest.mark.parametrize("metadata", [None, {}])
def test_pages_written_one_by_one(tmp_path, metadata):
    for index, values in enumerate(VOXELS):
        packing = "lzw" if index % 2 else None
        tifffile.imwrite(tmp_path / "stack.tif", values, append=True, metadata=metadata, compression=packing)
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)
    tifffile.imwrite(tmp_path / "stack.tif", VOXELS[0, :3, :4], append=True, metadata=metadata)
    with pytest.raises(InputError, match="page 6 is 4 × 3"):
        open_stack(tmp_path)


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_colour_tiff(tmp_path, planar):
    colours = np.stack([VOXELS, 0 * VOXELS, 0 * VOXELS], axis=-1 if planar == "contig" else 1)
    tifffile.imwrite(tmp_path / "stack.tif", colours, photometric="rgb", planarconfig=planar)
    assert np.array_equal(open_stack(tmp_path).voxels, np.rint(0.299 * VOXELS))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_png_keeps_16_bits(tmp_path, channels):
    for index, values in enumerate(VOXELS * 255):
        (tmp_path / f"{index}.png").write_bytes(imagecodecs.png_encode(np.dstack([values] * channels)))
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS * 255)


def test_a_coloured_palette_keeps_the_labels(tmp_path):
    picture = Image.fromarray(BYTES[0] % 3)
    picture.putpalette([0, 0, 0, 255, 0, 0, 0, 0, 255])
    picture.save(tmp_path / "labels.png")
    assert np.array_equal(open_stack(tmp_path).voxels[0], BYTES[0] % 3)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("s8.png S9.PNG s10.png s11.png s12.png", []),
        ("m2_8_v1.png m2_9_v1.png m2_10_v1.png m2_11_v1.png m2_12_v1.png", []),
        ("1.8.png 1.9.png 1.10.png 1.11.png 1.12.png", []),
        ("0930_1.png 0947_2.png 0959_3.png 1003_4.png 1040_5.png", []),
        ("5.png 10.png 15.png 20.png 25.png", ["numbering-step"]),
        ("z0.png z1.25.png z2.5.png z3.75.png z5.png", ["numbering-step"]),
        ("10.png 20.png 31.png 40.png 50.png", ["irregular-numbering"]),
        ("a.png b.png c.png d.png e.png", ["no-numbering"]),
    ],
)
def test_names_are_sorted_naturally(tmp_path, names, expected):
    stack = open_stack(write_folder(tmp_path, names.split()))
    assert np.array_equal(stack.voxels, BYTES)
    assert codes(stack) == expected


def test_a_hole_in_the_numbering_stays_a_doubled_step(tmp_path):
    stack = open_stack(write_folder(tmp_path, [f"s{n}.png" for n in (8, 9, 11, 12, 13)]))
    assert codes(stack) == ["numbering-hole"]
    assert "s9.png and s11.png" in stack.findings[0].message
    assert stack.geometry.slice_distance_mm is None
    assert stack.geometry.corrected((1, 1), 2.0).positions_mm == (0, 2, 6, 8, 10)


@pytest.mark.parametrize("pattern", ["{0}_{1}.png", "z{1}_c{0}.png", "x{0}{0}_slice{1}.png"])
def test_two_runs_in_a_folder_are_two_stacks(tmp_path, pattern):
    for run in (1, 2):
        write_folder(tmp_path, [pattern.format(run, n) for n in range(5)])
    assert [entry.geometry.slices for entry in list_stacks(tmp_path).entries] == [5, 5]
    assert np.array_equal(open_stack(tmp_path / pattern.format(2, 3)).voxels, BYTES)


def test_strays_among_pictures(tmp_path):
    write_folder(tmp_path, [f"s{n}.png" for n in range(5)])
    Image.new("L", (3, 3)).save(tmp_path / "ruler.jpg")
    (tmp_path / "Thumbs.db").write_bytes(b"x")
    assert codes(open_stack(tmp_path)) == ["files-skipped"]
    write_folder(tmp_path, ["s5 again.png"])
    assert "file-left-out" in codes(open_stack(tmp_path))


def test_mixed_sizes_name_the_odd_file(tmp_path):
    Image.new("L", (3, 3)).save(write_folder(tmp_path, ["1.png", "2.png"]) / "0.png")
    with pytest.raises(InputError, match=r"0\.png: differs in size.*3 × 3"):
        open_stack(tmp_path)


def test_mixed_scales_and_depths_are_flagged(tmp_path):
    write_imagej(tmp_path / "1.tif", VOXELS[:1], unit="mm")
    write_imagej(tmp_path / "2.tif", BYTES[:1], unit="cm")
    stack = open_stack(tmp_path)
    assert (stack.geometry.pixel_mm, codes(stack)) == (None, ["mixed-scale", "mixed-depth"])


@pytest.mark.parametrize(
    ("heights", "order"), [((12, 9, 6, 3, 0), range(5)), ((0, 6, 12, 3, 9), (0, 3, 1, 4, 2))]
)
def test_imagejs_dicom_text_places_the_files(tmp_path, heights, order):
    for index, height in enumerate(heights):
        write_imagej(tmp_path / f"{index}.tif", VOXELS[index][None], Info=dicom_text(height))
    stack = open_stack(tmp_path)
    assert (*stack.geometry.spacing_mm, stack.geometry.thickness_mm) == (3, 0.25, 0.5, 2)
    assert np.array_equal(stack.voxels, VOXELS[list(order)])


def test_positions_in_slice_labels_beat_imagejs_spacing(tmp_path):
    labels = [dicom_text(3 * n) for n in range(5)]
    stack = open_stack(write_imagej(tmp_path / "stack.tif", unit="mm", spacing=2, Labels=labels))
    assert (stack.geometry.slice_distance_mm, codes(stack)) == (3, ["positions-disagree"])


def test_a_folder_of_whole_stacks_is_a_cohort(tmp_path):
    for number in range(3):
        write_imagej(tmp_path / f"mouse{number}.tif")
    assert [entry.name for entry in list_stacks(tmp_path).entries] == [
        "mouse0.tif",
        "mouse1.tif",
        "mouse2.tif",
    ]


@pytest.mark.parametrize(
    ("names", "places"),
    [
        ("b_-0.45 b_-0.25 b_-0.05 b_0.15 b_0.35", None),
        ("AP-2mm AP-1mm AP0mm AP+1mm AP+2mm", None),
        ("b_−0,5 b_0 b_0,5 b_1,5 b_2", (0, 1, 2, 4, 5)),
        ("s-1 s-2 s-3 s-4 s-5", None),
        ("m7_slide9_sec1 m7_slide9_sec2 m7_slide10_sec1 m7_slide10_sec2 m7_slide11_sec1", None),
        ("Slide1-1 Slide1-3 Slide2-1 Slide2-2 Slide2-3", (0, 2, 3, 4, 5)),
        ("slide1a slide1b slide2a slide2b slide4a", (0, 1, 2, 3, 6)),
    ],
)
def test_names_of_sections(tmp_path, names, places):
    stack = open_stack(write_folder(tmp_path, [f"{name}.png" for name in names.split()]))
    assert np.array_equal(stack.voxels, BYTES)
    assert (stack.geometry.numbering, warned(stack)) == (places, ["numbering-hole"] * bool(places))
    assert ("slides-joined" in codes(stack)) == ("lide" in names)


@pytest.mark.parametrize("in_one_file", [False, True])
@pytest.mark.parametrize("ground", [0, 255])
def test_sections_cropped_one_by_one(tmp_path, ground, in_one_file):
    for n, (shape, margin) in enumerate([((2, 2), 0), ((5, 4), 2), ((3, 8), 1)]):
        section = np.pad(np.full(shape, 99, np.uint8), margin, constant_values=ground)
        tifffile.imwrite(tmp_path / f"s{n * (not in_one_file)}.tif", section, append=True, metadata=None)
    stack = open_stack(tmp_path)
    assert (stack.geometry.shape, codes(stack)) == ((3, 9, 10), ["unequal-sizes"])
    assert (stack.voxels != ground).sum(axis=(1, 2)).tolist() == [4, 20, 24]
