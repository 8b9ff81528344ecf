"""Outlines of another subject, frame or file name are not taken for the open scan's."""

import gzip

import numpy as np
import pytest
import tifffile
from PIL import Image
from pydicom import dcmread
from roifile import ROI_TYPE, ImagejRoi, roiwrite

import cavgui
from cavgui.base.errors import InputError
from cavgui.formats.outlines import read_outlines, read_outlines_alone
from cavgui.formats.scans import open_stack
from tests.formats.outlines.makers import SHAPE, box, codes, item, labels, nifti, rtstruct, seg
from tests.formats.scans.writers import write_slice

AFFINE = np.diag([0.8, 0.5, 2.5, 1])
PHASES = np.array([labels() == 1, labels() == 7], dtype=np.uint8)


def cine(folder, phases=(0, 1)):
    for phase, index in ((phase, index) for phase in phases for index in range(SHAPE[0])):
        number = 10 * phase + index
        tags = {"SOPInstanceUID": f"1.{number}", "TriggerTime": 300 * phase, "FrameOfReferenceUID": "1.2"}
        values = labels()[index].astype(np.uint16)
        write_slice(folder / "scan" / f"{number}", values, number, (0, 0, 2.5 * index), PatientID="A", **tags)
    return folder / "scan"


def onto(scan, path, frame=None):
    stack = open_stack(scan, frame=frame)
    return read_outlines(path, stack.geometry, origin=stack.origin)


def changed(path, change):
    dataset = dcmread(path)
    change(dataset)
    dataset.save_as(path)
    return path


def cine_seg(path, mark):
    """One segment, with label 1 of `labels` at the first phase and label 7 at the second."""

    def as_phases(dataset):
        del dataset.SegmentSequence[1]
        for frame in dataset.PerFrameFunctionalGroupsSequence:
            phase = int(frame.SegmentIdentificationSequence[0].ReferencedSegmentNumber == 7)
            index = round(frame.PlanePositionSequence[0].ImagePositionPatient[2] / 2.5)
            frame.SegmentIdentificationSequence[0].ReferencedSegmentNumber = 1
            source = item(SourceImageSequence=[item(ReferencedSOPInstanceUID=f"1.{10 * phase + index}")])
            marks = {
                "index": {"FrameContentSequence": [item(TemporalPositionIndex=phase + 1)]},
                "trigger": {
                    "CardiacSynchronizationSequence": [item(NominalCardiacTriggerDelayTime=301.0 * phase)]
                },
                "image": {"DerivationImageSequence": [source]},
            }
            frame.update(marks.get(mark, {}))

    return changed(seg(path, labels(), AFFINE), as_phases)


def cine_contours(path):
    rings = [box(n, (2, 5), (1, 7)) for n in (1, 2, 3)] + [box(n, (5, 8), (6, 9)) for n in (3, 4)]

    def refer(dataset):
        for contour, number in zip(
            dataset.ROIContourSequence[0].ContourSequence, (1, 2, 3, 13, 14), strict=True
        ):
            contour.ContourImageSequence = [item(ReferencedSOPInstanceUID=f"1.{number}")]

    return changed(rtstruct(path, {"LV": rings}, AFFINE), refer)


def cine_rois(path):
    boxes = [(1, n, 1, 2, 7, 5) for n in (2, 3, 4)] + [(2, n, 6, 5, 9, 8) for n in (4, 5)]
    keys = "t_position", "z_position", "left", "top", "right", "bottom"
    rois = [ImagejRoi(roitype=ROI_TYPE.RECT, name="LV", **dict(zip(keys, one, strict=True))) for one in boxes]
    roiwrite(path, rois, name=[f"{n}.roi" for n in range(5)], mode="w")
    return path


WRITERS = {
    "SEG by index": lambda path: cine_seg(path, "index"),
    "SEG by trigger": lambda path: cine_seg(path, "trigger"),
    "SEG by image": lambda path: cine_seg(path, "image"),
    "RTSTRUCT": cine_contours,
    "ROIs": lambda path: cine_rois(path.with_suffix(".zip")),
    "4D mask": lambda path: nifti(path.with_suffix(".nii"), PHASES, AFFINE),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_frame_gets_its_own_outline(tmp_path, kind):
    scan, path = cine(tmp_path), WRITERS[kind](tmp_path / "outlines")
    for frame in (0, 1):
        imported = onto(scan, path, frame)
        assert np.array_equal(imported.union(), PHASES[frame])
        assert codes(imported) <= {"mask-by-order", "mask-volumes-apart"}


BEAT = np.array([labels() > 0, labels() == 1, labels() == 1], dtype=np.uint8)


def measured_mm3(scan, mask, **more):
    return cavgui.measure(scan, mask=mask, **more).as_dict()["volume_mm3"]


def test_time_frames_of_a_mask_are_never_merged(tmp_path):
    scan, mask = cine(tmp_path, [1]), nifti(tmp_path / "mask.nii", BEAT, AFFINE)
    with pytest.raises(InputError, match=r"overlap.*--label: 1 \(Volume 1, value 1\), 2"):
        measured_mm3(scan, mask)
    assert [measured_mm3(scan, mask, label=label) for label in (1, 2)] == pytest.approx([72, 54])


@pytest.mark.parametrize(("volumes", "voxels"), [(PHASES, 72), (BEAT[1:], 54)], ids=["one-hot", "repeated"])
def test_volumes_that_are_no_time_frames_count_together(tmp_path, volumes, voxels):
    imported = onto(cine(tmp_path, [1]), nifti(tmp_path / "mask.nii", volumes, AFFINE))
    assert (imported.union().sum(), codes(imported)) == (voxels, set())


def test_a_volume_for_each_frame_can_still_be_chosen_by_its_number(tmp_path):
    scan, mask = cine(tmp_path), nifti(tmp_path / "mask.nii", BEAT[:2], AFFINE)
    assert codes(onto(scan, mask, 1)) == set()
    assert [measured_mm3(scan, mask, frame=1, label=label) for label in (1, 2)] == pytest.approx([54, 54])
    assert codes(onto(scan, nifti(tmp_path / "one-hot.nii", PHASES, AFFINE), 1)) == {"mask-volumes-apart"}


@pytest.mark.parametrize("kind", ["SEG by trigger", "SEG by image", "RTSTRUCT"])
def test_a_scan_of_one_phase_gets_that_phase(tmp_path, kind):
    assert np.array_equal(onto(cine(tmp_path, [1]), WRITERS[kind](tmp_path / "outlines")).union(), PHASES[1])


def test_phases_that_cannot_be_told_apart(tmp_path):
    scan = cine(tmp_path, [1])
    with pytest.raises(InputError, match="several time points"):
        onto(scan, cine_seg(tmp_path / "seg", "index"))
    assert codes(onto(scan, cine_seg(tmp_path / "seg", "nothing"))) == {"outlines-merged"}


@pytest.mark.parametrize("mark", ["index", "trigger"])
def test_a_cine_segmentation_alone(tmp_path, mark):
    path = cine_seg(tmp_path / "seg", mark)
    with pytest.raises(InputError, match="2 time points"):
        read_outlines_alone(path)
    assert [read_outlines_alone(path, frame=frame)[1].union().sum() for frame in (0, 1)] == [54, 18]


def test_selections_follow_time_and_not_the_channel(tmp_path):
    hyperstack = np.broadcast_to(labels()[None, :, None], (2, 6, 3, 9, 11))
    tifffile.imwrite(tmp_path / "scan.tif", hyperstack, imagej=True, metadata={"axes": "TZCYX"})
    path = cine_rois(tmp_path / "RoiSet.zip")
    assert [onto(tmp_path / "scan.tif", path, frame).union().sum() for frame in (2, 3)] == [54, 18]


@pytest.mark.parametrize("axis", ["t", "c"])
def test_selections_on_pages_that_are_read_as_slices(tmp_path, axis):
    described = {"axes": f"{axis.upper()}YX", "spacing": 2}
    tifffile.imwrite(tmp_path / "scan.tif", labels(), imagej=True, metadata=described)
    corners = {"left": 1, "top": 2, "right": 7, "bottom": 5, "z_position": 1}
    rois = [ImagejRoi(roitype=ROI_TYPE.RECT, **corners, **{f"{axis}_position": n}) for n in (2, 3, 4)]
    roiwrite(tmp_path / "RoiSet.zip", rois, name=["1.roi", "2.roi", "3.roi"])
    assert np.array_equal(onto(tmp_path / "scan.tif", tmp_path / "RoiSet.zip").union(), labels() == 1)


@pytest.mark.parametrize(
    ("patient", "space", "is_other"), [("a", "1.2", 0), ("B", "1.2", 1), ("", "1.3", 1), ("", "", 0)]
)
def test_outlines_of_another_subject(tmp_path, patient, space, is_other):
    def name(dataset):
        dataset.update({"PatientID": patient, "FrameOfReferenceUID": space})
        dataset.ReferencedFrameOfReferenceSequence = [item(FrameOfReferenceUID=space)]

    scan = cine(tmp_path, [0])
    for path in (
        seg(tmp_path / "a", labels(), AFFINE),
        rtstruct(tmp_path / "b", {"x": [box(1, (2, 5), (1, 7))]}, AFFINE),
    ):
        path.write_bytes(gzip.compress(changed(path, name).read_bytes()))
        assert codes(onto(scan, path)) == ({"outlines-of-other-scan"} if is_other else set())


@pytest.mark.parametrize(
    ("name", "drawn", "expected"),
    [
        ("S{}.tif", (1, 2, 3, 4), set()),
        ("s{}.png", (3,), set()),
        ("s{}.png", (1, 2, 4), {"outline-skips-slices"}),
        ("mask_{:04}.png", (1, 2, 3, 4), {"masks-by-name"}),
    ],
)
def test_masks_only_where_drawn(tmp_path, name, drawn, expected):
    for folder in ("scan", "mask"):
        (tmp_path / folder).mkdir()
    for index, values in enumerate(labels()):
        picture = Image.fromarray(values[:, : 11 - index % 3])
        picture.save(tmp_path / "scan" / f"s{index + 8}.png")
        if index in drawn:
            picture.save(tmp_path / "mask" / name.format(index + 8))
    imported = onto(tmp_path / "scan", tmp_path / "mask")
    assert np.array_equal(imported.union(), (labels() > 0) & np.isin(range(6), drawn)[:, None, None])
    assert codes(imported) == expected


def test_a_region_without_contours_is_empty(tmp_path):
    path = rtstruct(tmp_path / "r.dcm", {"LV": [box(2, (2, 5), (1, 7))], "scar": []}, AFFINE)
    assert {one.name: one.mask().sum() for one in onto(cine(tmp_path), path, 0).outlines} == {
        "LV": 18,
        "scar": 0,
    }


def test_a_segment_on_another_frame_is_not_called_empty(tmp_path):
    def split(dataset):
        dataset.SegmentSequence.append(item(SegmentNumber=2, SegmentLabel="Later"))
        for frame in dataset.PerFrameFunctionalGroupsSequence:
            number = frame.FrameContentSequence[0].TemporalPositionIndex
            frame.SegmentIdentificationSequence[0].ReferencedSegmentNumber = number

    imported = onto(cine(tmp_path), changed(cine_seg(tmp_path / "s.dcm", "index"), split), 0)
    assert ([one.name for one in imported.outlines], codes(imported)) == (
        ["Organ 1"],
        {"other-frames-left-out"},
    )
