"""Corners of the formats' specifications, against independent readers wherever one can read them."""

import gzip
import shutil
import unicodedata
from pathlib import Path

import brukerapi.utils
import h5py
import mrcfile
import nibabel
import numpy as np
import pytest
import scipy.io
import SimpleITK as sitk
import tifffile

from cavgui.base.errors import InputError
from cavgui.formats.outlines import outlines_of_label_map
from cavgui.formats.scans import list_stacks, open_stack
from cavgui.formats.scans.discovery.registry import format_of
from cavgui.selftest.samples import scanners, volumes
from tests.formats.scans.writers import SPACING, VOXELS, codes, warned

NIBABELS = Path(nibabel.__file__).parent / "tests" / "data"
TO_RAS = np.diag([-1, -1, 1, 1])
NRRD = "NRRD0005\ntype: ushort\ndimension: 3\nsizes: 8 6 5\nendian: little\nencoding: raw\n"
METAIMAGE = "NDims = 3\nDimSize = 8 6 5\nElementType = MET_USHORT\nElementSpacing = .8 .5 2.5\n"


def by_itk(path):
    return sitk.GetArrayFromImage(sitk.ReadImage(str(path)))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
@pytest.mark.parametrize(
    "lines",
    [
        'spacings: 800 500 2500\nunits: "µm" "µm" "µm"',
        'Space: LPS\nSpaceDirections: (.08,0,0) (0,.05,0) (0,0,.25)\nSPACE UNITS: "CM" "CM" "CM"',
        "spacings: .8 .5 2.5\nunits:=HU\nspacings:=9 9 9\ncontent: Präparat\n# sizes: 1",
    ],
)
def test_nrrd_text(tmp_path, lines, encoding):
    (tmp_path / "scan.nrrd").write_bytes(f"{NRRD}{lines}\n\n".encode(encoding) + VOXELS.tobytes())
    stack = open_stack(tmp_path)
    assert np.array_equal(stack.voxels, VOXELS)
    assert (stack.geometry.spacing_mm, stack.findings) == (pytest.approx(SPACING), ())


@pytest.mark.parametrize("header", [f"{NRRD}data file: ", f"{METAIMAGE}ElementDataFile = "])
@pytest.mark.parametrize(("encoding", "form"), [("utf-8", "NFC"), ("latin-1", "NFC"), ("utf-8", "NFD")])
def test_a_data_file_with_an_umlaut(tmp_path, header, encoding, form):
    (tmp_path / unicodedata.normalize(form, "präparat.raw")).write_bytes(VOXELS.tobytes())
    (tmp_path / "header").write_bytes(f"{header}präparat.raw\n".encode(encoding))
    assert np.array_equal(open_stack(tmp_path / "header").voxels, VOXELS)


@pytest.mark.parametrize(
    ("value", "numbers"),
    [
        ("LIST", (7, 3, 5, 1, 2)),
        ("LIST 1", range(30)),
        ("LIST 3", (4,)),
        ("s%02d.raw 10 2 -2", (10, 8, 6, 4, 2)),
        ("s%02d.raw 1 5 1 2", range(1, 6)),
    ],
)
def test_nrrd_in_several_files(tmp_path, value, numbers):
    names = [f"s{number:02}.raw" for number in numbers]
    for name, part in zip(names, VOXELS.reshape(len(names), -1), strict=True):
        (tmp_path / name).write_bytes(b"line\nab" + part.tobytes())
    listed = "".join(f"{name}\n" for name in names if "LIST" in value)
    (tmp_path / "scan.nhdr").write_text(f"{NRRD}line skip: 1\nbyte skip: 2\ndata file: {value}\n{listed}")
    assert np.array_equal(by_itk(tmp_path / "scan.nhdr"), VOXELS)
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)
    assert np.array_equal(list_stacks(tmp_path).entries[0].thumbnail(), VOXELS[2])
    (tmp_path / names[-1]).write_bytes(b"line\nab")
    with pytest.raises(InputError, match=f"{names[-1]}: is truncated"):
        open_stack(tmp_path / "scan.nhdr")


@pytest.mark.parametrize("header", [f"{NRRD}data file: ", f"{METAIMAGE}ElementDataFile = "])
def test_voxels_from_outside_the_folder_are_pointed_out(tmp_path, header):
    (tmp_path / "scan" / "data").mkdir(parents=True)
    for name, expected in {"data/a.raw": 0, "../a.raw": 1, tmp_path / "b.raw": 1}.items():
        (tmp_path / "scan" / name).write_bytes(VOXELS.tobytes())
        (tmp_path / "scan" / "header").write_text(f"{header}{name}\n")
        assert warned(open_stack(tmp_path / "scan" / "header")) == ["data-outside-folder"] * expected


@pytest.mark.parametrize("size", [-1, 300])
def test_metaimages_header_size_for_its_own_file(tmp_path, size):
    header = f"{METAIMAGE}HeaderSize = {size}\nElementDataFile = LOCAL\n".encode()
    (tmp_path / "scan.mha").write_bytes(header.ljust(300, b"x") + VOXELS.tobytes())
    assert np.array_equal(by_itk(tmp_path / "scan.mha"), VOXELS)
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)


@pytest.mark.parametrize("key", ["mat", "M"])
def test_spms_matrix_overrides_pixdim(tmp_path, key):
    nibabel.Spm2AnalyzeImage(VOXELS.T.astype(np.int16), np.diag([0.8, 0.5, 1, 1])).to_filename(
        tmp_path / "a.hdr"
    )
    scipy.io.savemat(
        tmp_path / "a.mat", {key: nibabel.affines.from_matvec(np.diag(SPACING[::-1]), (3, 4, 5))}
    )
    stack = open_stack(tmp_path)
    assert TO_RAS @ stack.geometry.placement.affine_lps == pytest.approx(
        nibabel.load(tmp_path / "a.hdr").affine
    )
    assert (stack.geometry.slice_distance_mm, codes(stack)) == (2.5, ["pixdim-disagrees"])


def test_par_lines_in_another_order_than_their_records(tmp_path):
    path = scanners.write_all(tmp_path, VOXELS, SPACING)["PAR/REC"]
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-5] + [lines[n] for n in (-2, -5, -1, -3, -4)]))
    assert np.array_equal(open_stack(path).voxels, VOXELS)


def test_other_programs_par_and_hdr_files_are_no_damaged_scans(tmp_path):
    scanners.bruker(tmp_path, VOXELS, SPACING, {})
    for name in ("uxnmr.par", "motion.PAR", "light.hdr"):
        (tmp_path / name).write_text("# something else")
        assert format_of(tmp_path / name) is None
    assert warned(open_stack(tmp_path)) == []


def test_bruker_text_in_latin_1(tmp_path):
    header = scanners.bruker(tmp_path, VOXELS, SPACING, {"SubjectName": "( 9 )\n<NAME>"}).with_name(
        "visu_pars"
    )
    header.write_bytes(header.read_bytes().replace(b"NAME", b"M\xe4use"))
    assert open_stack(tmp_path).patient == (("Patient name", "Mäuse"),)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("transposition", [1, 2, 3])
def test_a_transposed_bruker_voxel_keeps_its_place(tmp_path, transposition, backwards):
    slab = {
        "CoreFrameCount": "1",
        "CoreSize": "( 3 )\n8 6 5",
        "CoreExtent": "( 3 )\n6.4 3 12.5",
        "CorePosition": "( 1, 3 )\n1 2 3",
        "CoreTransposition": f"( 1 )\n{transposition}",
        "CoreDiskSliceOrder": f"disk_{'reverse' if backwards else 'normal'}_slice_order",
    }
    marked = np.zeros(VOXELS.shape)
    marked[1, 2, 7] = 1
    stored = marked[:: -1 if backwards else 1].T.swapaxes(transposition - 1, transposition % 3)
    assert stored.shape == tuple(brukerapi.utils.transposed_size((8, 6, 5), transposition))
    stack = open_stack(scanners.bruker(tmp_path, stored.T, SPACING, slab))
    place = stack.geometry.placement.affine_lps @ (*np.argwhere(stack.voxels)[0, ::-1], 1)
    assert place[:3] == pytest.approx((1 + 7 * 0.8, 2 + 2 * 0.5, 3 + 1 * 2.5))


@pytest.mark.parametrize(("packing", "slope", "intercept"), [(None, 1, -32768), ("zlib", 0.5, -1024)])
def test_imagejs_calibration_of_grey_values(tmp_path, packing, slope, intercept):
    described = {"axes": "ZYX", "cf": 0, "c0": intercept, "c1": slope, "vunit": "Gray Value"}
    tifffile.imwrite(tmp_path / "a.tif", VOXELS + 32700, imagej=True, compression=packing, metadata=described)
    assert np.array_equal(open_stack(tmp_path).voxels, (VOXELS + 32700.0) * slope + intercept)


def test_each_ome_image_has_its_own_scale(tmp_path):
    images = "".join(
        '<Image><Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="8" SizeY="6" SizeZ="5" SizeC="1" '
        f'SizeT="1" PhysicalSizeZ="{n + 2}"><TiffData IFD="0" PlaneCount="5">'
        f'<UUID FileName="{n}.ome.tif">u{n}</UUID></TiffData></Pixels></Image>'
        for n in range(3)
    )
    for n in (2, 1):
        xml = f'<OME UUID="u{n}">{images}</OME>'
        tifffile.imwrite(tmp_path / f"{n}.ome.tif", VOXELS, description=xml, metadata=None)
        entries = list_stacks(tmp_path / "2.ome.tif").entries
        assert [one.geometry.slice_distance_mm for one in entries] == [0.003, 0.004][n - 1 :]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "tiny.mnc",
        "small.mnc",
        "minc1_4d.mnc",
        "minc2_4d.mnc",
        "minc2_1_scale.mnc",
        "example4d+orig.HEAD",
        "scaled+tlrc.HEAD",
    ],
)
def test_minc_and_afni_files_of_their_own_tools(name):
    if not (NIBABELS / name).exists():
        pytest.skip("nibabel was installed without its sample files")
    image, (entry,) = nibabel.load(NIBABELS / name), list_stacks(NIBABELS / name).entries
    values, affine = image.get_fdata(), image.affine
    values, affine = (values, affine[:, [2, 1, 0, 3]]) if name.endswith("mnc") else (values.T, affine)
    last = values.reshape(-1, *entry.geometry.shape)[-1]
    assert np.allclose(entry.load(entry.volumes - 1).voxels, last, rtol=1e-6)
    assert TO_RAS @ entry.geometry.placement.affine_lps == pytest.approx(affine, abs=1e-5)


def test_minc_units_packing_and_other_hdf5(tmp_path):
    samples = volumes.write_all(tmp_path, VOXELS, SPACING)
    with h5py.File(samples["MINC 2"], "r+") as file:
        file["minc-2.0/dimensions/zspace"].attrs["units"] = np.bytes_("cm")
    for name, distance_mm in {"MINC 1": 2.5, "MINC 2": 25}.items():
        (tmp_path / "packed.mnc.gz").write_bytes(gzip.compress(samples[name].read_bytes()))
        stack = open_stack(tmp_path / "packed.mnc.gz")
        assert (stack.geometry.slice_distance_mm, np.array_equal(stack.voxels, VOXELS)) == (distance_mm, True)
    assert format_of(Path(shutil.copy(samples["MINC 2"], tmp_path / "weights.h5"))) is None


def test_afni_without_a_matrix_and_with_volumes_of_two_types(tmp_path):
    attributes = {
        "DATASET_RANK": "3 2",
        "DATASET_DIMENSIONS": "8 6 5",
        "BRICK_TYPES": "0 3",
        "ORIENT_SPECIFIC": "3 5 1",
    }
    text = "".join(f"\ntype = integer-attribute\nname = {k}\ncount = 3\n{v}\n" for k, v in attributes.items())
    for key, value in {"DELTA": "0.8 -0.5 -2.5", "ORIGIN": "1 2 3"}.items():
        text += f"\ntype = float-attribute\nname = {key}\ncount = 3\n{value}\n"
    (tmp_path / "a+orig.HEAD").write_text(text)
    (tmp_path / "a+orig.BRIK.gz").write_bytes(
        gzip.compress(bytes(240) + (VOXELS / 4).astype("<f4").tobytes())
    )
    stack = open_stack(tmp_path / "a+orig.BRIK.gz", frame=1)
    assert np.array_equal(stack.voxels, VOXELS / 4)
    assert stack.geometry.placement.affine_lps @ (1, 1, 1, 1) == pytest.approx((0.5, 1.8, 1.5, 1))


def test_mrc_axes_and_bytes(tmp_path):
    path = tmp_path / "tomogram.rec"
    with mrcfile.new(path, VOXELS.astype(np.int8)) as mrc:
        mrc.voxel_size = 10, 20, 30
        mrc.header.mapc, mrc.header.mapr, mrc.header.maps = 3, 1, 2
    stack = open_stack(path)
    assert stack.geometry.spacing_mm == pytest.approx((20e-7, 10e-7, 30e-7))
    assert np.array_equal(stack.voxels, VOXELS.astype(np.int8))
    content = path.read_bytes()
    path.write_bytes(gzip.compress(content[:152] + b"IMOD" + content[156:]))
    assert np.array_equal(open_stack(path).voxels, VOXELS)


@pytest.mark.parametrize(
    ("flags", "values", "stored"),
    [(1, VOXELS, VOXELS.astype(int) - 128), (0, VOXELS, VOXELS), (1, VOXELS % 3, VOXELS % 3)],
    ids=["signed", "unsigned", "labels that IMOD only copied"],
)
def test_imods_bytes(tmp_path, flags, values, stored):
    path = tmp_path / "a.mrc"
    mrcfile.new(path, stored.astype(np.int8)).close()
    content = path.read_bytes()
    path.write_bytes(content[:152] + b"IMOD" + bytes([flags, 0, 0, 0]) + content[160:])
    assert np.array_equal(open_stack(path).voxels, values)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("axis mins: 0 1 2\naxis maxs: 6.4 4 14.5\ncenters: cell cell cell", []),
        ("AxisMins: 5.6 0 0\naxismaxs: 0 2.5 12.5\ncenterings: node node cell", []),
        ("axis mins: 0 0 0\naxis maxs: 6.4 3 12.5", ["centering-unknown"]),
        ("spacings: .8 .5 nan\naxis mins: nan nan 0\naxis maxs: nan nan 10\ncenters: ??? ??? node", []),
        ("spacings: .8 .5 2.5\naxis mins: 0 0 0\naxis maxs: 5.6 3 10", []),
        ("spacings: .8 .5 2.5\naxis mins: 0 0 0\naxis maxs: 6.4 3 25", ["pixdim-disagrees"]),
        ("spacings: .8 .5 1\nspace directions: (.8,0,0) (0,.5,0) (0,0,2.5)", ["pixdim-disagrees"]),
    ],
)
def test_nrrds_axis_limits(tmp_path, lines, expected):
    (tmp_path / "a.nrrd").write_bytes(f"{NRRD}{lines}\n\n".encode() + VOXELS.astype("<u2").tobytes())
    stack = open_stack(tmp_path / "a.nrrd")
    assert (stack.geometry.spacing_mm, warned(stack)) == (pytest.approx((2.5, 0.5, 0.8)), expected)


def afni(folder, values, **attributes):
    matrix = [0.8, 0, 0, 0, 0, -0.5, 0, 0, 0, 0, 2.5, 0]
    usual = {"DATASET_RANK": [3, 1], "DATASET_DIMENSIONS": [8, 6, 5], "IJK_TO_DICOM_REAL": matrix}
    text = ""
    for name, value in (attributes | usual).items():
        kind = {str: "string", int: "integer", float: "float"}[type(value[0])]
        written = f"'{value}" if kind == "string" else " ".join(map(str, value))
        text += f"\ntype = {kind}-attribute\nname = {name}\ncount = {len(value)}\n{written}\n"
    (folder / "a+tlrc.HEAD").write_text(text, newline="\r\n")
    (folder / "a+tlrc.BRIK").write_bytes(values.astype("<i2").tobytes())
    return open_stack(folder / "a+tlrc.HEAD")


@pytest.mark.parametrize(("distance_mm", "expected"), [(2.5, []), (5.0, ["pixdim-disagrees"])])
def test_afnis_delta_against_its_matrix(tmp_path, distance_mm, expected):
    stack = afni(tmp_path, VOXELS, DELTA=[0.8, -0.5, distance_mm])
    assert (stack.geometry.slice_distance_mm, warned(stack)) == (2.5, expected)


@pytest.mark.parametrize(
    "table",
    [
        {"ATLAS_LABEL_TABLE": '<l>\n\n<ATLAS_POINT STRUCT="A &amp; B"\n VAL="2" />\n\n'
                              '<ATLAS_POINT VAL="9" STRUCT="C"/>~'},
        {"VALUE_LABEL_DTABLE": '<VALUE_LABEL_DTABLE ni_dimen="2" >\n\n "9" "C"\n "2" "A &amp; B"\n</V>~'},
    ],
)  # fmt: skip
def test_an_afni_atlas_names_the_labels_that_it_holds(tmp_path, table):
    stack = afni(
        tmp_path, VOXELS // 90, HISTORY_NOTE="type = float-attribute name = DELTA count = 3 x~", **table
    )
    assert [one.name for one in outlines_of_label_map(stack).outlines] == ["Label 1", "A & B"]
