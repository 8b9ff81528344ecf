import gzip
import struct
import tracemalloc
import zipfile
import zlib

import nibabel
import numpy as np
import pytest
import tifffile

from cavgui.base.errors import InputError
from cavgui.formats.scans import list_stacks, open_stack
from cavgui.formats.scans.discovery.registry import format_of
from tests.formats.scans.writers import VOXELS, codes, write_series, write_slice


def nifti_header(shape):
    header = nibabel.Nifti1Header()
    header.set_data_shape(shape)
    header.set_data_dtype(np.uint16)
    header["vox_offset"] = 352
    return header.binaryblock + bytes(4)


def huge_png(path):
    def chunk(content):
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    header = b"IHDR" + struct.pack(">IIBBBBB", 10**6, 10**6, 8, 0, 0, 0, 0)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT"))


def huge_ome(path, old='SizeZ="5"', new='SizeZ="900000000"'):
    tifffile.imwrite(path, VOXELS, ome=True, metadata={"axes": "ZYX"})
    tifffile.tiffcomment(path, tifffile.tiffcomment(path).replace(old, new))


def huge_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("scan", b"x")
        archive.infolist()[0].file_size = 2**40


HUGE = {
    "nifti": lambda path: path.write_bytes(gzip.compress(nifti_header((30000, 30000, 30000)))),
    "nrrd": lambda path: path.write_text(
        "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1 1 2000000000\nencoding: bzip2\n\n"
    ),
    "metaimage": lambda path: path.write_text(
        "NDims = 3\nDimSize = 99999 99999 9\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n"
    ),
    "dicom": lambda path: write_slice(path, VOXELS[0], 0, (0, 0, 0), NumberOfFrames=10**9),
    "png": huge_png,
    "ome": huge_ome,
    "ome planes": lambda path: huge_ome(path, 'PlaneCount="5"', 'PlaneCount="100000000"'),
    "ome rows": lambda path: huge_ome(path, 'SizeY="6"', 'SizeY="100000000"'),
    "ome labels": lambda path: huge_ome(path, "</OME>", '<AlongZ Start="0" End="1e9"/></OME>'),
    "ome padding": lambda path: huge_ome(path, "</OME>", "<a/>" * 900_000 + "</OME>"),
    "zip": huge_zip,
}


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_claim_is_refused_before_allocating(tmp_path, kind):
    def refuse():
        with pytest.raises(InputError, match=r"too large.*16 GiB"):
            open_stack(tmp_path / "scan")

    HUGE[kind](tmp_path / "scan")
    assert peak_bytes(refuse) < 20e6


def test_the_largest_real_stack_is_within_the_limit(tmp_path):
    path = tmp_path / "large.nii"
    path.write_bytes(nifti_header((2048, 2048, 1000)))
    with pytest.raises(InputError, match="truncated"):
        list_stacks(path)


def test_memory_stays_near_the_stacks_size(tmp_path):
    write_series(tmp_path, range(40), voxels=np.ones((1, 256, 256), np.uint16), RescaleIntercept=-5)
    open_stack(tmp_path / "0.dcm")
    assert peak_bytes(lambda: open_stack(tmp_path)) < 1.25 * 40 * 256 * 256 * 2


@pytest.mark.parametrize(("offset", "background"), [(5, 0), (-1000, VOXELS[1:].min() - 1000.0)])
def test_nan_becomes_background(tmp_path, offset, background):
    values = VOXELS + float(offset)
    values[0] = np.nan
    values[0, 0, :2] = np.inf, -np.inf
    nibabel.save(nibabel.Nifti1Image(values.T, np.eye(4)), tmp_path / "scan.nii")
    stack = open_stack(tmp_path)
    assert (stack.voxels[0] == background).all()
    assert np.array_equal(stack.voxels[1:], values[1:])
    assert "48 of the voxels" in stack.findings[-1].message


def test_a_flat_scan_is_flagged(tmp_path):
    assert codes(open_stack(write_series(tmp_path, voxels=0 * VOXELS + 7))) == ["flat-image"]


def test_a_flipped_bit_in_gzip_is_noticed(tmp_path):
    packed = bytearray(gzip.compress(nifti_header((8, 6, 5)) + VOXELS.tobytes(), compresslevel=0))
    packed[-50] ^= 1
    (tmp_path / "scan.nii.gz").write_bytes(packed)
    with pytest.raises(InputError, match="damaged"):
        open_stack(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("nowhere.nii", None, "no such file"),
        ("empty.nii", b"", "is empty"),
        ("letter.txt", b"Dear lab", "no scan format"),
        ("letter.tif", b"Dear lab", "does not start as a TIFF"),
        ("alone.img", b"12345", "header file is missing"),
        ("alone.hdr", nibabel.AnalyzeHeader().binaryblock[:40] + b"\3" + bytes(307), "alone.img is missing"),
        ("nothing.nii", nifti_header((8, 6, 0)), "holds no image"),
        ("2dseq", b"12345", "no visu_pars"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_line_names_the_file_and_the_cause(tmp_path, cli, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    result = cli("info", tmp_path / name, "--json")
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert name in result.err
    assert words in result.err


def test_folders_without_scans(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        list_stacks(tmp_path)
    (tmp_path / "areas.csv").write_text("1,2")
    with pytest.raises(InputError, match=r"holds no scan.*\.csv"):
        list_stacks(tmp_path)
    assert format_of(tmp_path / "areas.csv") is None


def test_info_says_why_there_is_no_volume(tmp_path, cli):
    result = cli("info", write_series(tmp_path, [0]), "--json")
    assert result.json["stacks"][0]["slice_distance_mm"] is None
    assert "only one slice" in result.json["warnings"][0]
