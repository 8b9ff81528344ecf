"""DICOM SEG out. pydicom's reading of the file, and the scan's own files, give the expected values."""

import shutil
import subprocess
import sys
from unittest.mock import Mock

import highdicom
import numpy as np
import pydicom
import pytest
import tifffile

import cavgui
from cavgui.base.errors import CavguiError
from cavgui.formats.outlines import read_outlines
from cavgui.formats.scans import open_stack
from cavgui.selftest.samples import dicom
from cavgui.study.outlines.exporting import export_label_map, export_mask
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from tests.formats.outlines.makers import codes, item, nifti
from tests.formats.scans.writers import SPACING, VOXELS, write_series, write_slice

# An odd number of pixels, so that frames begin inside a byte.
ODD = VOXELS[:, :5, :7]
LEVELS = {"Leber 肝": 100, "lobe": 200, "absent": 999}
COLORS = ["#e01b24", "#1c71d8", "#33d17a"]


def outlined(stack, axis=0):
    """Thresholds, so that each frame can be told from the image that it refers to."""
    study = along_axis(Study.of_stack(stack), axis)
    structures = (
        Structure(name, color, Outline.of(study.scan.voxels >= level, Made.DRAWN))
        for (name, level), color in zip(LEVELS.items(), COLORS, strict=True)
    )
    return Study(**vars(study) | {"structures": tuple(structures)})


def falling(folder):
    write_series(folder, heights=(10, 7.5, 5, 2.5, 0), voxels=ODD)


def uneven_and_leaning(folder):
    for number, height in enumerate((0, 1, 2, 6, 10.5)):
        write_slice(folder / f"{number}.dcm", ODD[number], number, (0, 0.3 * height, height))


def echoes(folder):
    write_series(folder, voxels=ODD[::-1], EchoTime=10)
    write_series(folder, voxels=ODD, first=5, EchoTime=20)


def enhanced_time_points(folder):
    dataset = dicom.enhanced(np.concatenate([ODD, ODD[::-1]]), SPACING)
    for number, frame in enumerate(dataset.PerFrameFunctionalGroupsSequence):
        frame.PlanePositionSequence[0].ImagePositionPatient = [0, 0, -2.5 * (number % 5)]
        frame.FrameContentSequence = [item(TemporalPositionIndex=1 + number // 5)]
    dataset.save_as(folder / "e.dcm", enforce_file_format=True)


def two_enhanced_files(folder):
    for part, planes in enumerate((ODD[:2], ODD[2:])):
        dataset = dicom.enhanced(planes, SPACING)
        dataset.SOPInstanceUID = f"1.2.3.{part}"
        for number, frame in enumerate(dataset.PerFrameFunctionalGroupsSequence):
            frame.PlanePositionSequence[0].ImagePositionPatient = [0, 0, 2.5 * (2 * part + number)]
        dataset.save_as(folder / f"{part}.dcm", enforce_file_format=True)


@pytest.mark.parametrize(
    ("write", "frame", "axis"),
    [
        (falling, 0, 0),
        (falling, 0, 1),
        (falling, 0, 2),
        (uneven_and_leaning, 0, 0),
        (echoes, 0, 0),
        (echoes, 1, 0),
        (enhanced_time_points, 0, 0),
        (enhanced_time_points, 1, 2),
        (two_enhanced_files, 0, 0),
    ],
)
def test_each_frame_lies_on_the_image_that_it_refers_to(tmp_path, write, frame, axis):
    write(tmp_path)
    sources = {one.SOPInstanceUID: one for one in map(pydicom.dcmread, tmp_path.iterdir())}
    stack, path = open_stack(tmp_path, frame=frame), tmp_path / "seg.dcm"
    assert [one.code for one in export_label_map(outlined(stack, axis), path)] == ["seg-patient-details"]

    seg = pydicom.dcmread(path)
    bits = np.unpackbits(np.frombuffer(seg.PixelData, np.uint8), bitorder="little")
    assert seg.NumberOfFrames == 10
    for groups, mask in zip(seg.PerFrameFunctionalGroupsSequence, bits[:350].reshape(10, 5, 7), strict=True):
        (reference,) = groups.DerivationImageSequence[0].SourceImageSequence
        place = source = sources[reference.ReferencedSOPInstanceUID]
        pixels = source.pixel_array
        if number := reference.get("ReferencedFrameNumber"):
            pixels = pixels[number - 1]
            place = source.PerFrameFunctionalGroupsSequence[number - 1].PlanePositionSequence[0]
        level = list(LEVELS.values())[groups.SegmentIdentificationSequence[0].ReferencedSegmentNumber - 1]
        assert np.array_equal(mask, pixels >= level)
        assert groups.PlanePositionSequence[0].ImagePositionPatient == place.ImagePositionPatient
        assert reference.ReferencedSOPClassUID == source.SOPClassUID
    (series,) = seg.ReferencedSeriesSequence
    assert (series.SeriesInstanceUID, seg.StudyInstanceUID) == (
        source.SeriesInstanceUID,
        source.StudyInstanceUID,
    )
    assert {one.ReferencedSOPInstanceUID for one in series.ReferencedInstanceSequence} <= set(sources)
    assert seg.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].PixelSpacing == [0.5, 0.8]

    back = read_outlines(path, stack.geometry, origin=stack.origin)
    assert ([(one.name, one.color) for one in back.outlines], codes(back)) == (
        list(zip(LEVELS, COLORS, strict=True)),
        set(),
    )
    for one, level in zip(back.outlines, LEVELS.values(), strict=True):
        assert np.array_equal(one.mask(), stack.voxels >= level)


@pytest.mark.parametrize("make", [dicom.mosaic, dicom.grid])
def test_a_mosaics_slices_refer_to_it_but_not_pixel_by_pixel(tmp_path, make):
    make(ODD, SPACING).save_as(tmp_path / "m.dcm", enforce_file_format=True)
    study = outlined(open_stack(tmp_path / "m.dcm"))
    export_mask(study, study.structures[0], tmp_path / "seg.dcm")
    seg = highdicom.seg.segread(tmp_path / "seg.dcm")
    (reference,) = seg.PerFrameFunctionalGroupsSequence[0].DerivationImageSequence[0].SourceImageSequence
    assert (reference.SpatialLocationsPreserved, "ReferencedFrameNumber" in reference) == ("NO", False)
    assert np.array_equal(seg.get_volume(combine_segments=True).array[::-1], ODD >= 100)


def test_the_patient_is_carried_over_from_a_zip_whatever_an_anonymiser_left(tmp_path):
    patient = {
        "PatientName": "Müller^Zoë",
        "PatientID": "7",
        "PatientSex": "U",
        "FrameOfReferenceUID": "1.2.3",
    }
    series = write_series(tmp_path / "scan", SpecificCharacterSet="ISO_IR 100", **patient)
    tifffile.imwrite(mask := tmp_path / "mask.tif", (VOXELS > 99).astype(np.uint8))
    archive = shutil.make_archive(series, "zip", series)
    result = cavgui.measure(archive, mask=mask, save_mask=tmp_path / "seg.dcm")
    seg = pydicom.dcmread(tmp_path / "seg.dcm")
    assert {key: seg.get(key) for key in patient} == patient
    assert any("patient details" in note for note in result.as_dict()["warnings"])


def test_a_corrected_scale_is_not_written_and_a_warning_says_so(tmp_path):
    study = outlined(open_stack(write_series(tmp_path)))
    study = study.with_scale_of(study.scan.rescaled((1, 1), 1))
    findings = export_mask(study, study.structures[0], tmp_path / "seg.dcm")
    (shared,) = pydicom.dcmread(tmp_path / "seg.dcm").SharedFunctionalGroupsSequence
    (measures,) = shared.PixelMeasuresSequence
    assert (measures.PixelSpacing, measures.SpacingBetweenSlices) == ([0.5, 0.8], 2.5)
    assert findings[-1].code == "mask-scale-not-kept"


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda folder: nifti(folder / "a.nii", VOXELS), "not a DICOM series"),
        (lambda folder: write_series(folder, ImageOrientationPatient=None), "where its slices lie"),
        (lambda folder: write_series(folder, StudyInstanceUID=None), "identifiers"),
    ],
)
def test_a_scan_that_cannot_be_referred_to_is_refused(tmp_path, write, cause):
    with pytest.raises(CavguiError, match=cause):
        export_label_map(outlined(open_stack(write(tmp_path))), tmp_path / "seg.dcm")
    assert not list(tmp_path.glob("*seg*"))


def test_only_a_seg_is_replaced(tmp_path):
    study = outlined(open_stack(write_series(tmp_path / "scan")))
    other = write_slice(tmp_path / "blank.dcm", VOXELS[0] * 0, 0, (0, 0, 0))
    with pytest.raises(CavguiError, match="would be lost"):
        export_label_map(study, other)
    export_label_map(study, tmp_path / "seg.dcm")
    export_mask(study, study.structures[1], tmp_path / "seg.dcm")
    assert [one.SegmentLabel for one in pydicom.dcmread(tmp_path / "seg.dcm").SegmentSequence] == ["lobe"]


def test_highdicom_is_not_loaded_until_a_seg_is_written():
    program = "import sys, cavgui.api.volume; sys.exit('highdicom' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_uneven_slices_state_no_spacing(tmp_path):
    uneven_and_leaning(tmp_path)
    export_label_map(outlined(open_stack(tmp_path)), tmp_path / "seg.dcm")
    (shared,) = pydicom.dcmread(tmp_path / "seg.dcm").SharedFunctionalGroupsSequence
    assert "SpacingBetweenSlices" not in shared.PixelMeasuresSequence[0]


@pytest.mark.parametrize(
    ("made", "kind"),
    [
        (Made.DRAWN, "MANUAL"),
        (Made.AUTOMATIC, "AUTOMATIC"),
        (Made.CHECKED, "SEMIAUTOMATIC"),
        (Made.IMPORTED, "SEMIAUTOMATIC"),
    ],
)
def test_a_segment_says_how_it_was_made(tmp_path, made, kind):
    study = Study.of_stack(open_stack(write_series(tmp_path)))
    export_mask(study, Structure("a\\b" * 30, COLORS[0], Outline.of(VOXELS > 99, made)), tmp_path / "seg.dcm")
    (segment,) = pydicom.dcmread(tmp_path / "seg.dcm").SegmentSequence
    assert (segment.SegmentAlgorithmType, segment.SegmentLabel) == (kind, ("a/b" * 30)[:64])


@pytest.mark.parametrize(
    ("slices", "thickness", "written"), [(5, 1.25, 1.25), (5, None, 2.5), (2, None, 2.5), (1, None, 1)]
)
def test_the_slice_thickness_is_the_scans_or_else_the_slice_distance(tmp_path, slices, thickness, written):
    for number in range(slices):
        write_slice(
            tmp_path / f"{number}.dcm",
            ODD[number],
            number,
            (0, 0, 2.5 * number),
            SliceThickness=thickness,
            SpacingBetweenSlices=None,
        )
    export_label_map(outlined(open_stack(tmp_path)), tmp_path / "seg.dcm")
    seg = pydicom.dcmread(tmp_path / "seg.dcm")
    assert seg.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].SliceThickness == written
    assert (seg.InstanceNumber, "SegmentAlgorithmName" in seg.SegmentSequence[0]) == (1, False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [(MemoryError(), "more memory"), (TypeError("No\n name"), r"\(No name\)"), (ValueError("x"), "faulty")],
)
def test_a_failure_of_the_library_is_explained_and_leaves_no_file(tmp_path, monkeypatch, fault, words):
    study = outlined(open_stack(write_series(tmp_path / "scan")))
    monkeypatch.setattr(highdicom.seg, "Segmentation", Mock(side_effect=fault))
    with pytest.raises(CavguiError, match=words):
        export_label_map(study, tmp_path / "seg.dcm")
    assert [path.name for path in tmp_path.iterdir()] == ["scan"]
