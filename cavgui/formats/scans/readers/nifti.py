"""NIfTI-1, NIfTI-2 and Analyze 7.5. Headers are read unrepaired: nibabel turns a zero spacing into 1."""

import gzip
import re
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans.entry import StackEntry
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import Compression, RawVoxels, data_file
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Floats
from cavgui.units import mm_per

_MM_BY_UNIT_CODE = {1: 1000.0, 2: 1.0, 3: 0.001}
_CIFTI_INTENTS = range(3000, 3100)
_NO_UNIT = Finding("unit-assumed", "The header names no unit of length, so mm is assumed.", "note")


def read(path: Path) -> list[StackEntry]:
    header, format_name = _header(read_head(path, 540))
    is_nifti = isinstance(header, nibabel.Nifti1Header)
    if is_nifti and int(header["intent_code"]) in _CIFTI_INTENTS:
        raise InputError(f"{path}: is a CIFTI table, not a stack of slices. Open the anatomical scan.")
    data, offset = path, int(header["vox_offset"])
    if is_nifti and b"+" in header["magic"].item():
        offset = max(offset, header.single_vox_offset)
    else:
        stem = re.sub(r"(?i)\.hdr(\.gz)?$", "", path.name)
        data = data_file(path, [f"{stem}.img", f"{stem}.img.gz"])
    packing = compression(data) if data == path or data.suffix.lower() == ".gz" else None
    raw = RawVoxels(data, *_layout(header), 0, offset, packing, *_rescale(header)).check()
    geometry, findings = (_nifti_scale if is_nifti else _analyze_scale)(header, raw.axes.shape)
    files = tuple(dict.fromkeys([path, data]))
    names = raw.axes.frame_names
    return [StackEntry(path.name, geometry, format_name, files, raw.slices, names, tuple(findings))]


def compression(path: Path) -> Compression:
    with path.open("rb") as file:
        return "gzip" if file.read(2) == b"\x1f\x8b" else None


def read_head(path: Path, count: int) -> bytes:
    with gzip.open(path) if compression(path) else path.open("rb") as file:
        return bytes(file.read(count))


def _header(head: bytes) -> tuple[Any, str]:
    kind: Any
    if head[4:7] in (b"n+2", b"ni2"):
        kind, size, name = nibabel.Nifti2Header, 540, "NIfTI-2"
    elif head[344:347] in (b"n+1", b"ni1"):
        kind, size, name = nibabel.Nifti1Header, 348, "NIfTI-1"
    else:
        kind, size, name = nibabel.Spm2AnalyzeHeader, 348, "Analyze 7.5"
    if len(head) < size:
        raise EOFError
    return kind(head[:size], check=False), name


def _layout(header: Any) -> tuple[Axes, np.dtype[Any]]:
    sizes = [int(size) for size in header.get_data_shape()]
    # Analyze writers leave unused axes at zero.
    sizes = [*sizes[:3], 1, 1][:3] + [size or 1 for size in sizes[3:]]
    letters, dtype = "V" * (len(sizes) - 3) + "ZYX", header.get_data_dtype()
    if dtype.names:
        return Axes(letters + "S", (*sizes[::-1], len(dtype.names))), np.dtype(np.uint8)
    if dtype.kind not in "iufc":
        raise ValueError(f"voxel type {int(header['datatype'])} is not supported")
    return Axes(letters, tuple(sizes[::-1])), dtype


def _rescale(header: Any) -> tuple[float, float]:
    slope = float(header["scl_slope"])
    return (slope, float(header["scl_inter"])) if slope and np.isfinite(slope) else (1.0, 0.0)


def _pixdim(header: Any) -> Floats:
    """(column, row, slice), as the decimals that were typed: a float32 of 0.04 is not 0.03999999910."""
    return np.abs([float(str(value)) for value in header["pixdim"][1:4]])


def _analyze_scale(header: Any, shape: scale.Shape) -> scale.Scaled:
    unit_mm = mm_per(header["vox_units"].item().decode("latin-1").strip(". \0")) or 1.0
    spacing = (_pixdim(header) * unit_mm)[::-1].tolist()
    return scale.from_spacing(shape, spacing, "read from the Analyze header")


def _nifti_scale(header: Any, shape: scale.Shape) -> scale.Scaled:
    stated_mm = _MM_BY_UNIT_CODE.get(int(header["xyzt_units"]) & 7)
    unit_mm, pixdim = stated_mm or 1.0, _pixdim(header)
    affine, form = _affine(header)
    source = f"read from the NIfTI header ({form}{'' if stated_mm else ', mm assumed'})"
    if affine is None:
        geometry, findings = scale.from_spacing(shape, (pixdim * unit_mm)[::-1].tolist(), source)
    else:
        in_mm = np.diag([unit_mm, unit_mm, unit_mm, 1.0]) @ scale.RAS_TO_LPS @ affine
        geometry, findings = scale.from_affine(shape, in_mm, source)
        findings += _disagreement(in_mm, pixdim * unit_mm, shape[0])
        if not stated_mm and np.array_equal(affine, np.eye(4)):
            findings.append(scale.DEFAULT_SCALE)
    if header["sform_code"] > 0 and form != "sform" and geometry.has_scale:
        message = "The header's position matrix (sform) is unusable, so its voxel size (pixdim) is used."
        findings.append(Finding("bad-affine", message))
    return geometry, findings if stated_mm else [*findings, _NO_UNIT]


def _affine(header: Any) -> tuple[Floats | None, str]:
    if header["sform_code"] > 0:
        rows = [[float(str(value)) for value in header[f"srow_{axis}"]] for axis in "xyz"]
        if scale.is_usable(sform := np.array([*rows, [0, 0, 0, 1]])):
            return sform, "sform"
    if header["qform_code"] > 0:
        unit_steps = header.copy()
        unit_steps["pixdim"][:4] = -1 if header["pixdim"][0] < 0 else 1, 1, 1, 1
        try:
            qform = unit_steps.get_qform() @ np.diag([*_pixdim(header), 1.0])
        except ValueError:
            return None, "pixdim"
        if scale.is_usable(qform):
            return qform, "qform"
    return None, "pixdim"


def _disagreement(affine: Floats, pixdim_mm: Floats, slices: int) -> list[Finding]:
    steps = np.linalg.norm(affine[:3, :3], axis=0)
    # In a sheared stack, writers differ on whether pixdim is the step or the distance between planes.
    square = np.array([*steps[:2], abs(np.linalg.det(affine[:3, :3])) / (steps[0] * steps[1])])
    axes = 3 if slices > 1 else 2
    if any(np.allclose(pixdim_mm[:axes], sizes[:axes], rtol=2e-3, atol=0) for sizes in (steps, square)):
        return []
    stated, used = (" × ".join(f"{size:.5g}" for size in sizes) for sizes in (pixdim_mm, steps))
    message = (
        f"The header contradicts itself: its voxel size (pixdim) is {stated} mm, but its position matrix "
        f"(affine) gives {used} mm. The matrix is used. Check the scale."
    )
    return [Finding("pixdim-disagrees", message)]
