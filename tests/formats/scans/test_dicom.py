import gzip
import shutil
import zipfile

import numpy as np
import pydicom
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui.base.errors import InputError
from cavgui.formats.scans import ChoiceNeeded, list_stacks, open_stack
from cavgui.selftest.samples.dicom import classic, enhanced, grid
from tests.formats.scans.writers import SPACING, VOXELS, codes, write_series, write_slice


@pytest.mark.parametrize("thickness", [1.0, 4.0])
def test_distance_comes_from_positions_and_not_from_tags(tmp_path, thickness):
    stack = open_stack(write_series(tmp_path, SliceThickness=thickness, SpacingBetweenSlices=thickness))
    assert (stack.geometry.slice_distance_mm, stack.geometry.thickness_mm) == (2.5, thickness)
    assert codes(stack) == ["stated-spacing-differs"]


@given(st.permutations(range(5)), st.integers(0, 1000), st.floats(0, 2))
def test_any_turn_tilt_and_file_order_gives_the_same_stack(tmp_path_factory, order, seed, tilt):
    folder = tmp_path_factory.mktemp("oblique")
    across, down, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    step = 2.5 * np.cross(across, down) + tilt * down
    orientation = [f"{value:.8f}" for value in (*across, *down)]
    for name, index in enumerate(order):
        path = folder / str(name)
        write_slice(path, VOXELS[index], name, 40 + index * step, ImageOrientationPatient=orientation)
    stack = open_stack(folder)
    assert np.array_equal(stack.voxels, VOXELS)
    assert stack.geometry.spacing_mm == pytest.approx(SPACING, rel=1e-6)


@pytest.mark.parametrize(("step", "digits"), [(1.25, 1), (0.335, 2), (0.0625, 3)])
def test_rounded_positions_are_even_at_the_true_step(tmp_path, step, digits):
    stack = open_stack(write_series(tmp_path, np.round(np.arange(20) * step, digits)))
    assert (stack.geometry.even_spacing, stack.findings) == (True, ())
    assert stack.geometry.slice_distance_mm == pytest.approx(step, rel=1e-3)


@pytest.mark.parametrize(
    ("heights", "code", "words"),
    [
        ((0, 2, 4, 8, 10), "missing-slice", "slices 3 and 4 (4 mm)"),
        ((0, 2, 6), "missing-slice", "A slice is missing"),
        ((0, 6, 8, 10, 14), "missing-slice", "3 slices are missing"),
        ((0, 2, 4, 6.7, 8.7), "uneven-slices", "2 to 2.7 mm apart, first at slices 3 and 4"),
    ],
)
def test_gaps_are_named_and_positions_kept(tmp_path, heights, code, words):
    stack = open_stack(write_series(tmp_path, heights))
    assert stack.geometry.positions_mm == pytest.approx(heights)
    assert codes(stack) == [code]
    assert words in stack.findings[0].message


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ({"EchoTime": 10}, {"EchoTime": 80}, ("TE 10 ms", "TE 80 ms")),
        ({"ImageType": r"ORIGINAL\PRIMARY\M"}, {"ImageType": r"ORIGINAL\PRIMARY\P"}, ("Magnitude", "Phase")),
        ({}, {}, ("Volume 1", "Volume 2")),
    ],
)
def test_repeated_positions_are_frames(tmp_path, first, second, names):
    write_series(tmp_path, **first)
    write_series(tmp_path, first=5, voxels=VOXELS + 1, **second)
    (entry,) = list_stacks(tmp_path).entries
    assert (entry.frame_names, entry.geometry.slice_distance_mm) == (names, 2.5)
    assert np.array_equal(open_stack(tmp_path, frame=1).voxels, VOXELS + 1)
    with pytest.raises(ChoiceNeeded, match=f"--frame.*1 = '{names[1]}'"):
        open_stack(tmp_path)
    with pytest.raises(InputError, match="no frame 2"):
        open_stack(tmp_path, frame=2)


def test_an_echo_with_a_missing_file_borrows_nothing_from_the_other(tmp_path):
    write_series(tmp_path, EchoTime=10)
    write_series(tmp_path, first=5, voxels=VOXELS + 1, EchoTime=80)
    (tmp_path / "2.dcm").unlink()
    short, whole = list_stacks(tmp_path).entries
    assert np.array_equal(short.load().voxels, VOXELS[[0, 1, 3, 4]])
    assert np.array_equal(whole.load().voxels, VOXELS + 1)
    assert "missing-slice" in codes(short)
    assert "TE 80 ms" in whole.name


def test_a_tag_that_changes_with_the_slice_makes_no_frames(tmp_path):
    for index in range(5):
        write_slice(tmp_path / str(index), VOXELS[index], index, (0, 0, index), AcquisitionNumber=index % 2)
    assert open_stack(tmp_path).geometry.slices == 5


def test_a_messy_folder(tmp_path):
    series = write_series(tmp_path / "a" / "b")
    shutil.copy(series / "1.dcm", tmp_path / "copy of 1")
    (series / "notes.txt").write_text("left leg")
    (series / "._1.dcm").write_bytes(b"\0\5\x16\7")
    write_slice(series / "rs.dcm", VOXELS[0], 9, (0, 0, 0), SOPClassUID=pydicom.uid.RTStructureSetStorage)
    write_slice(
        tmp_path / "DICOMDIR",
        VOXELS[0],
        9,
        (0, 0, 0),
        SOPClassUID="1.2.840.10008.1.3.10",
        Rows=None,
        PixelData=None,
    )
    stack = open_stack(tmp_path / "DICOMDIR")
    assert np.array_equal(stack.voxels, VOXELS)
    assert codes(stack) == ["duplicate-files", "files-skipped"]
    assert "RTSTRUCT" in stack.findings[1].message


def test_one_file_opens_its_own_series_only(tmp_path):
    write_series(tmp_path, SeriesNumber=7)
    write_series(tmp_path, (0, 1, 2), first=5, series="Scout", SeriesNumber=1)
    assert open_stack(tmp_path / "3.dcm").geometry.slices == 5
    with pytest.raises(ChoiceNeeded, match=r"--stack: 0 = 'Series 1 Scout' \(3 slices, localizer\), 1 = "):
        open_stack(tmp_path)
    with pytest.raises(InputError, match="no stack -1"):
        open_stack(tmp_path, stack=-1)


def test_a_slice_of_another_size_is_not_stacked(tmp_path):
    write_slice(write_series(tmp_path) / "4.dcm", VOXELS[0, :4], 4, (0, 0, 10))
    assert [codes(entry) for entry in list_stacks(tmp_path).entries] == [["split-series"]] * 2


def test_files_with_a_series_uid_each_are_joined(tmp_path):
    for index in range(5):
        write_slice(
            tmp_path / str(index),
            VOXELS[index],
            index,
            (0, 0, index),
            SeriesInstanceUID=f"1.{index}",
            StudyInstanceUID=f"2.{index}",
        )
    assert codes(open_stack(tmp_path)) == ["joined-series"]


@pytest.mark.parametrize(
    ("heights", "tags", "distance", "expected"),
    [
        (range(5), {"ImagePositionPatient": None}, None, []),
        (range(5), {"ImagePositionPatient": None, "SpacingBetweenSlices": 4}, 4, ["no-positions"]),
        (range(5), {"ImageOrientationPatient": None}, 1, ["no-orientation"]),
        ([0] * 5, {"SpacingBetweenSlices": 4}, None, ["same-position"]),
    ],
)
def test_thickness_never_stands_in_for_missing_positions(tmp_path, heights, tags, distance, expected):
    stack = open_stack(write_series(tmp_path, heights, SliceThickness=3, **tags))
    assert (stack.geometry.slice_distance_mm, codes(stack)) == (distance, expected)
    assert np.array_equal(stack.voxels, VOXELS)


@pytest.mark.parametrize("spacing", [None, [0, 0]])
def test_a_missing_pixel_size_is_unknown(tmp_path, spacing):
    geometry = open_stack(write_series(tmp_path, PixelSpacing=spacing)).geometry
    assert (geometry.pixel_mm, geometry.slice_distance_mm) == (None, 2.5)


@pytest.mark.parametrize(
    ("slopes", "intercept", "dtype"),
    [([1] * 5, -1024, np.int16), ([1, 2, 300, 4, 5], 0, np.int32), ([1, 1, 0.5, 2, 1], 3, np.float32)],
)
def test_each_slice_has_its_own_rescale(tmp_path, slopes, intercept, dtype):
    for n, slope in enumerate(slopes):
        write_slice(
            tmp_path / str(n), VOXELS[n], n, (0, 0, n), RescaleSlope=slope, RescaleIntercept=intercept
        )
    voxels = open_stack(tmp_path).voxels
    assert voxels.dtype == dtype
    assert np.array_equal(voxels, VOXELS * np.reshape(slopes, (5, 1, 1)) + intercept)


def test_bits_above_those_stored_are_dropped(tmp_path):
    negative = (VOXELS - 100) & 0xFFF
    write_series(tmp_path, voxels=negative, BitsStored=12, HighBit=11, PixelRepresentation=1)
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS.astype(int) - 100)


def test_files_with_no_preamble_and_implicit_types(tmp_path):
    for index, values in enumerate(VOXELS):
        bare = pydicom.Dataset(dict(classic(values, index, SPACING, "old").items()))
        bare.save_as(tmp_path / f"I.{index:03}", implicit_vr=True, little_endian=True)
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)


def test_enhanced_frames_are_sorted_by_position_and_echo(tmp_path):
    dataset = enhanced(np.concatenate([VOXELS, VOXELS + 1])[::-1], SPACING)
    for number, groups in enumerate(dataset.PerFrameFunctionalGroupsSequence[::-1]):
        groups.PlanePositionSequence[0].ImagePositionPatient = [0, 0, 3 * (number % 5)]
        groups.MREchoSequence = [pydicom.Dataset()]
        groups.MREchoSequence[0].EffectiveEchoTime = 5.0 + number // 5
    dataset.save_as(tmp_path / "scan", enforce_file_format=True)
    (entry,) = list_stacks(tmp_path).entries
    assert np.array_equal(entry.load(entry.frame_names.index("TE 5 ms")).voxels, VOXELS)
    assert entry.geometry.slice_distance_mm == 3


def test_the_patient_is_kept_apart(tmp_path, cli):
    details = {"PatientName": "Müller^Zoë", "PatientID": "AB123", "PatientBirthDate": "19700101"}
    write_series(tmp_path, series="T2_Müller_ab123", SpecificCharacterSet="ISO_IR 192", **details)
    stack = open_stack(tmp_path)
    assert [value for _, value in stack.patient] == ["Müller Zoë", "AB123", "19700101"]
    assert stack.name == "Series T2_…_…"
    assert "ller" not in cli("info", tmp_path).out


def test_a_zip_leaves_nothing_behind_and_is_named_in_errors(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    series = write_series(tmp_path / "series")
    for name, end in {"whole.zip": None, "short.zip": -20}.items():
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for file in series.iterdir():
                archive.writestr(f"../up/{file.name}", file.read_bytes()[:end])
    assert open_stack(tmp_path / "whole.zip").origin.files == (tmp_path / "whole.zip",)
    assert not list(scratch.iterdir())
    with pytest.raises(InputError, match=r"short\.zip, file up.0\.dcm: is truncated"):
        open_stack(tmp_path / "short.zip")


@pytest.mark.parametrize("height_mm", [0, 1.25])
def test_slabs_side_by_side_are_two_stacks(tmp_path, height_mm):
    for n in range(10):
        write_slice(
            tmp_path / f"{n}.dcm", VOXELS[n // 2], n, (n % 2 * 40, 0, n // 2 * 2.5 + n % 2 * height_mm)
        )
    entries = list_stacks(tmp_path).entries
    assert [(one.geometry.slice_distance_mm, codes(one)) for one in entries] == [(2.5, ["split-series"])] * 2
    assert np.array_equal(entries[1].load().voxels, VOXELS)


@pytest.mark.parametrize("shifts", [(0, 0, 0, 40, 40), (0, 9, 18, 27, 36), (0, 9, 0, 0, 0)])
def test_slabs_in_a_row_and_shifted_slices_stay_one_stack(tmp_path, shifts):
    for n, shift in enumerate(shifts):
        write_slice(tmp_path / f"{n}.dcm", VOXELS[n], n, (shift, 0, n * 2.5))
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)


@pytest.mark.parametrize(("high_bit", "is_signed"), [(15, False), (15, True), (13, True), (11, True)])
def test_stored_bits_that_end_at_the_high_bit(tmp_path, high_bit, is_signed):
    values = VOXELS.astype(np.int16) * 15 - 2000 * is_signed
    stored = ((values & 0xFFF) << high_bit - 11 | (high_bit > 11)).astype(np.uint16)
    write_series(tmp_path, voxels=stored, BitsStored=12, HighBit=high_bit, PixelRepresentation=int(is_signed))
    assert np.array_equal(open_stack(tmp_path).voxels, values)


@pytest.mark.parametrize(("first", "bits"), [(10, 16), (-50, 16), (10, 8)])
def test_a_modality_lookup_table(tmp_path, first, bits):
    outputs = np.arange(100, dtype=f"u{bits // 8}")[::-1] * 2
    table = pydicom.Dataset()
    table.add_new("LUTDescriptor", "SS" if first < 0 else "US", [100, first, bits])
    table.add_new("LUTData", "OW", outputs.tobytes())
    stored = VOXELS.astype(np.int16) + min(first, 0) * 2
    write_series(tmp_path, voxels=stored, ModalityLUTSequence=[table])
    assert np.array_equal(open_stack(tmp_path).voxels, 2 * (99 - np.clip(stored - first, 0, 99)))


@pytest.mark.parametrize("syntax", [pydicom.uid.ImplicitVRLittleEndian, pydicom.uid.ExplicitVRLittleEndian])
def test_united_imagings_tiles_lie_where_each_says(tmp_path, syntax):
    dataset = grid(VOXELS, (-3, 0.5, 0.8))
    assert (dataset.Rows, dataset.Columns) == (2 * 6, 3 * 8)
    dataset.ImagePositionPatient, dataset.file_meta.TransferSyntaxUID = [99, 99, 99], syntax
    dataset.save_as(tmp_path / "grid.dcm", enforce_file_format=True)
    stack = open_stack(tmp_path)
    assert np.array_equal(stack.voxels, VOXELS[::-1])
    assert (stack.geometry.spacing_mm, stack.geometry.placement.origins_mm[0]) == ((3, 0.5, 0.8), (0, 0, -12))


def test_a_gzipped_file_of_many_frames(tmp_path):
    enhanced(VOXELS, SPACING).save_as(tmp_path / "plain", enforce_file_format=True)
    (tmp_path / "packed.gz").write_bytes(gzip.compress((tmp_path / "plain").read_bytes()))
    (tmp_path / "plain").unlink()
    assert np.array_equal(open_stack(tmp_path).voxels, VOXELS)
