"""Masks written on the scan's own grid, for other software to lay over the scan."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError, OutputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.dicom_objects import dicom_kind, first_bytes
from cavgui.formats.outlines.label_values import looks_like_label_map
from cavgui.formats.scans import list_stacks
from cavgui.formats.scans.scale.header import RAS_TO_LPS
from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.geometry import RULER, TYPED, Geometry, Placement
from cavgui.imaging.stack import DicomImage, Stack

_MOST_LOOSE_LABELS = 16
_NIFTI1_MAX_SIDE = 32_767

PATIENT_DETAILS = Finding(
    "seg-patient-details",
    "A DICOM SEG holds the patient details of its scan, such as the name, ID and birth date. Treat it as "
    "you treat the scan. A NIfTI, NRRD or TIFF mask holds none of them.",
    "note",
)


class SegSource(NamedTuple):
    """What a DICOM SEG takes from its scan: the grid as read, each slice's image, and one file's header."""

    geometry: Geometry
    placement: Placement
    images: tuple[DicomImage, ...]
    header: Any


def write_mask(path: Path, mask: Mask, geometry: Geometry) -> None:
    """Write 1 inside and 0 outside. It is placed as the scan's file is, so that the two overlay."""
    write_labels(path, np.asarray(mask, dtype=bool).view(np.uint8), geometry)


def write_labels(path: Path, labels: Voxels, geometry: Geometry) -> None:
    """Write whole numbers as they are, placed like a mask. A DICOM SEG has a writer of its own."""
    check_mask_name(path)
    writer = next(one for suffix, one in _WRITERS.items() if path.name.lower().endswith(suffix))
    if labels.shape != geometry.shape:
        raise ValueError(f"The mask's shape {labels.shape} is not the scan's {geometry.shape}.")
    with replacing(path) as scratch:
        writer(scratch, labels, geometry)


def check_mask_name(path: Path) -> None:
    if not (path.name.lower().endswith(MASK_SUFFIXES) or is_seg_name(path)):
        raise InputError(f"{path}: is no name for a mask. End it with .nii.gz, .nii, .nrrd, .tif or .dcm.")
    if not (path.is_file() and path.stat().st_size):
        return
    if is_seg_name(path) and dicom_kind(first_bytes(path)) != "SEG":
        message = f"{path}: is a file other than a DICOM SEG, which would be lost. Choose another name."
        raise OutputError(message, code="other-kind")
    if _holds_grey_values(path):
        raise OutputError(f"{path}: is a scan, which would be lost. Choose another name.", code="other-kind")


def is_seg_name(path: Path) -> bool:
    return path.suffix.lower() == ".dcm"


def seg_source(path: Path, stack: Stack) -> SegSource:
    """Raises where no DICOM SEG of `stack` can be written to `path`."""
    check_mask_name(path)
    origin, geometry = stack.origin, stack.geometry
    if origin is None or (header := origin.identity.dicom_header) is None:
        cause = "this scan is not a DICOM series"
    elif geometry.placement is None:
        cause = "this scan's files do not say where its slices lie"
    else:
        images = origin.identity.dicom_images[origin.frame_index]
        has_uids = all(one.series_uid and one.class_uid and one.instance_uid for one in images)
        if has_uids and header.get("StudyInstanceUID") and header.get("SOPInstanceUID"):
            return SegSource(geometry, geometry.placement, images, header)
        cause = "this scan's files have lost their identifiers (UIDs)"
    raise InputError(
        f"{path}: a DICOM SEG must refer to the DICOM images of its scan, but {cause}. "
        "Save the mask as .nii.gz, .nrrd or .tif.",
        code="scan-not-dicom",
    )


def _holds_grey_values(path: Path) -> bool:
    """A scan and a mask share their formats, so only the voxels tell them apart."""
    try:
        stack = list_stacks(path).entries[0].load(0)
    except InputError:
        return False
    middle = stack.voxels[len(stack.voxels) // 2]
    return np.unique(middle).size > _MOST_LOOSE_LABELS and not looks_like_label_map(stack)


def scale_not_kept(path: Path, geometry: Geometry) -> list[Finding]:
    """A warning if the mask written to `path` gives another volume by itself than on its scan."""
    keeps_placement = not path.name.lower().endswith((".tif", ".tiff"))
    if geometry.even_spacing is False and not is_seg_name(path):
        cause = "holds one slice distance, but the scan's slices are unevenly spaced"
    elif keeps_placement and _was_rescaled(geometry):
        cause = "has the scale of the scan's file, so that the two overlay, and not the corrected one"
    else:
        return []
    message = f"{path.name} {cause}. By itself it gives a wrong volume."
    return [Finding("mask-scale-not-kept", message, remedy=Remedy.MEASURE_ON_SCAN)]


def _was_rescaled(geometry: Geometry) -> bool:
    if geometry.placement is None or not geometry.has_scale:
        return False
    placed = Geometry.placed(geometry.shape, geometry.placement, "")
    return not np.allclose(placed.spacing_mm, geometry.spacing_mm, rtol=1e-3, atol=0) and bool(
        {geometry.pixel_source, geometry.distance_source} & {TYPED, RULER}
    )


def _steps_mm(geometry: Geometry) -> list[float | None]:
    """(column, row, slice) steps; None where the scan has none."""
    row, column = geometry.pixel_mm or (None, None)
    return [column, row, geometry.slice_distance_mm]


def _write_nifti(path: Path, voxels: Voxels, geometry: Geometry) -> None:
    import nibabel

    kind: Any = nibabel.Nifti1Image if max(voxels.shape) <= _NIFTI1_MAX_SIDE else nibabel.Nifti2Image
    image = kind(voxels.T, None, dtype=voxels.dtype)
    if geometry.placement is None:
        # Zero is how NIfTI says that a step is not known.
        image.header["pixdim"][1:4] = [step or 0.0 for step in _steps_mm(geometry)]
    else:
        affine = RAS_TO_LPS @ geometry.placement.affine_lps  # It is its own inverse.
        # The qform cannot hold a shear, but readers that refuse a sheared sform fall back on it.
        image.set_qform(affine, code="scanner")
        image.set_sform(affine, code="scanner")
    image.header.set_xyzt_units("mm")
    image.to_filename(path)


def _write_nrrd(path: Path, voxels: Voxels, geometry: Geometry) -> None:
    import nrrd

    header: dict[str, object] = {"kinds": ["domain"] * 3}
    if geometry.placement is None:
        header["spacings"] = [step or np.nan for step in _steps_mm(geometry)]
    else:
        affine = geometry.placement.affine_lps
        header |= (
            {"space": "left-posterior-superior"} if geometry.placement.anatomical else {"space dimension": 3}
        )
        header |= {"space directions": affine[:3, :3].T, "space origin": affine[:3, 3]}
    nrrd.write(str(path), voxels, header, index_order="C", compression_level=3)


def _write_tiff(path: Path, voxels: Voxels, geometry: Geometry) -> None:
    import tifffile

    highest = int(voxels.max())
    if voxels.dtype not in (np.uint8, np.uint16):
        # ImageJ has no wider whole numbers.
        if max(highest, -int(voxels.min())) > 2**24:
            raise InputError("A TIFF cannot hold label numbers this large. Save a .nii.gz or .nrrd file.")
        voxels = voxels.astype(np.float32)
    column_mm, row_mm, distance_mm = _steps_mm(geometry)
    metadata: dict[str, object] = {"axes": "ZYX", "min": 0, "max": max(1, highest)}
    per_cm = (10 / column_mm, 10 / row_mm) if column_mm and row_mm else None
    if per_cm:
        # The centimetre is the one metric unit that both ImageJ and plain TIFF readers know.
        metadata |= {"unit": "cm"} | ({"spacing": distance_mm / 10} if distance_mm else {})
    unit = "CENTIMETER" if per_cm else "NONE"
    tifffile.imwrite(
        path,
        voxels,
        imagej=True,
        resolution=per_cm,
        resolutionunit=unit,
        metadata=metadata,
        compression="zlib",
    )


_WRITERS: dict[str, Callable[[Path, Voxels, Geometry], None]] = {
    ".nii.gz": _write_nifti,
    ".nii": _write_nifti,
    ".nrrd": _write_nrrd,
    ".tif": _write_tiff,
    ".tiff": _write_tiff,
}
MASK_SUFFIXES = tuple(_WRITERS)
