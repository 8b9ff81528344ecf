"""Writing a DICOM segmentation (SEG) that refers to the images of the scan's own series."""

import copy
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import highdicom
import numpy as np
from pydicom import Dataset, uid
from pydicom.valuerep import format_number_as_ds

from cavgui.base.atomic import replacing
from cavgui.base.errors import OutputError
from cavgui.formats.outlines.writing import SegSource
from cavgui.imaging.arrays import Mask, Shape, Voxels
from cavgui.imaging.stack import DicomImage
from cavgui.version import __version__

Algorithm = Literal["MANUAL", "SEMIAUTOMATIC", "AUTOMATIC"]

_LONGEST_LABEL = 64
_LOSSY = ("LossyImageCompression", "LossyImageCompressionRatio", "LossyImageCompressionMethod")
# highdicom needs these, and refuses the placeholders that anonymisers put in them. They are copied later.
_BLANK = (
    *("PatientID", "PatientName", "PatientBirthDate", "PatientSex"),
    *("AccessionNumber", "StudyID", "StudyDate", "StudyTime"),
)


class SegStructure(NamedTuple):
    """`mask` builds its (slice, row, column) voxels on the scan's stored grid. `color` is '#rrggbb'."""

    name: str
    color: str
    algorithm: Algorithm
    mask: Callable[[], Mask]


def write_seg(path: Path, structures: Sequence[SegStructure], source: SegSource) -> None:
    """Binary segments, numbered from 1 in the order given. They may overlap, or be empty."""
    with replacing(path) as scratch, warnings.catch_warnings():
        # The libraries remark on every value of the scan's header that breaks the standard.
        warnings.simplefilter("ignore")
        try:
            _segmentation(structures, source).save_as(scratch, enforce_file_format=True)
        except MemoryError as error:
            message = f"{path}: needs more memory than is free. Save fewer structures at a time."
            raise OutputError(message) from error
        except (ValueError, TypeError) as error:
            cause = " ".join(str(error).split())[:120]
            message = f"{path}: cannot be written, because the scan's DICOM header is faulty ({cause})."
            raise OutputError(message) from error


def _segmentation(structures: Sequence[SegStructure], source: SegSource) -> Dataset:
    stand_ins = _stand_ins(source)
    seg = highdicom.seg.Segmentation(
        stand_ins,
        _stacked(structures, source.geometry.shape),
        "BINARY",
        [_description(number, one) for number, one in enumerate(structures, 1)],
        series_instance_uid=highdicom.UID(),
        series_number=300,
        sop_instance_uid=highdicom.UID(),
        instance_number=1,
        manufacturer="cavgui",
        manufacturer_model_name="cavgui",
        software_versions=__version__,
        device_serial_number="1",
        content_label="OUTLINES",
        series_description="cavgui outlines",
        specific_character_set="ISO_IR 192",
    )
    header = copy.deepcopy(source.header)
    # Every kind of image describes its patient and study alike, but highdicom knows no private kind.
    header.SOPClassUID = uid.MRImageStorage
    seg.copy_patient_and_study_information(header)
    _refer(seg, {one.SOPInstanceUID: image for one, image in zip(stand_ins, source.images, strict=True)})
    return seg


def _stand_ins(source: SegSource) -> list[Dataset]:
    """A plain image for each slice.

    highdicom takes either whole files of one slice each or one whole enhanced file. It cannot take one echo
    of an enhanced file, several enhanced files, or the tiles of a mosaic.
    """
    geometry, placement, header = source.geometry, source.placement, source.header
    steps = np.array([placement.column_step_mm, placement.row_step_mm])
    sizes_mm = np.linalg.norm(steps, axis=1)
    heights_mm = np.array(placement.origins_mm) @ placement.normal
    distance_mm = np.ptp(heights_mm) / (geometry.slices - 1) if geometry.slices > 1 else None
    shared: dict[str, Any] = {
        **dict.fromkeys(_BLANK, ""),
        **{key: header.get(key) for key in _LOSSY if header.get(key)},
        "Modality": header.get("Modality") or "OT",
        "SOPClassUID": uid.MRImageStorage,
        "StudyInstanceUID": header.StudyInstanceUID,
        "SeriesInstanceUID": source.images[0].series_uid,
        "FrameOfReferenceUID": header.get("FrameOfReferenceUID") or highdicom.UID(),
        "Rows": geometry.shape[1],
        "Columns": geometry.shape[2],
        "ImageOrientationPatient": _decimals((steps / sizes_mm[:, None]).ravel()),
        "PixelSpacing": _decimals(sizes_mm[::-1]),
        "SliceThickness": _decimals([geometry.thickness_mm or distance_mm or 1.0])[0],
    }
    if distance_mm and geometry.even_spacing:
        shared["SpacingBetweenSlices"] = _decimals([distance_mm])[0]
    return [
        _item(**shared, SOPInstanceUID=highdicom.UID(), ImagePositionPatient=_decimals(origin))
        for origin in placement.origins_mm
    ]


def _refer(seg: Dataset, images: dict[str, DicomImage]) -> None:
    """Turn every reference to a stand-in into one to the image that it stood for."""
    frames = seg.PerFrameFunctionalGroupsSequence
    references = (frame.DerivationImageSequence[0].SourceImageSequence[0] for frame in frames)
    # The segments' frames on one slice share their reference.
    for reference in {id(one): one for one in references}.values():
        image = images[reference.ReferencedSOPInstanceUID]
        reference.update(_reference(image))
        if image.frame_number:
            reference.ReferencedFrameNumber = image.frame_number
        if image.is_tile:
            reference.SpatialLocationsPreserved = "NO"
    files = {(one.series_uid, one.instance_uid): one for one in images.values()}.values()
    seg.SourceImageSequence = [_reference(one) for one in files]
    by_series: dict[str, list[Dataset]] = {}
    for one in files:
        by_series.setdefault(one.series_uid, []).append(_reference(one))
    seg.ReferencedSeriesSequence = [
        _item(SeriesInstanceUID=series, ReferencedInstanceSequence=own) for series, own in by_series.items()
    ]


def _reference(image: DicomImage) -> Dataset:
    return _item(ReferencedSOPClassUID=image.class_uid, ReferencedSOPInstanceUID=image.instance_uid)


def _stacked(structures: Sequence[SegStructure], shape: Shape) -> Voxels:
    """(slice, row, column, structure). Zeros that are never written to take no memory."""
    masks = np.zeros((len(structures), *shape), np.uint8)
    for place, structure in zip(masks, structures, strict=True):
        np.copyto(place, 1, where=structure.mask())
    return np.moveaxis(masks, 0, -1)


def _description(number: int, structure: SegStructure) -> highdicom.seg.SegmentDescription:
    tissue = highdicom.sr.CodedConcept("85756007", "SCT", "Tissue")
    name = " ".join("".join(c if c.isprintable() else " " for c in structure.name).split()).replace("\\", "/")
    description = highdicom.seg.SegmentDescription(
        number,
        name[:_LONGEST_LABEL] or f"Segment {number}",
        tissue,
        tissue,
        "MANUAL",
        display_color=highdicom.color.CIELabColor.from_rgb(*bytes.fromhex(structure.color[1:])),
    )
    # For the other types highdicom asks for a family of algorithms, which the standard does not.
    description.SegmentAlgorithmType = structure.algorithm
    if structure.algorithm != "MANUAL":
        description.SegmentAlgorithmName = "cavgui"
    return description


def _item(**values: Any) -> Dataset:
    dataset = Dataset()
    for keyword, value in values.items():
        setattr(dataset, keyword, value)
    return dataset


def _decimals(values: Any) -> list[str]:
    return [format_number_as_ds(round(float(value), 10)) for value in values]
