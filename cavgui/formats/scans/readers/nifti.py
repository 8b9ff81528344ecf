"""NIfTI-1, NIfTI-2 and Analyze 7.5. Headers are read unrepaired: nibabel turns a zero spacing into 1."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import mm_per
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry, file_entry
from cavgui.formats.scans.guard import file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.detached import data_file, decoded
from cavgui.formats.scans.readers.raw import RawVoxels, compression, read_head
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import doubt
from cavgui.imaging.arrays import Floats, Shape

_MM_BY_UNIT_CODE = {1: 1000.0, 2: 1.0, 3: 0.001}
_CIFTI_INTENTS = range(3000, 3100)
_NO_UNIT = Finding("unit-assumed", "The header names no unit of length, so mm is assumed.", "note")


def read(path: Path, _: Edition) -> list[StackEntry]:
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
    shape = raw.axes.shape
    spm = () if is_nifti else tuple(filter(Path.is_file, map(path.with_suffix, (".mat", ".MAT"))))[:1]
    scaled = _nifti_scale(header, shape) if is_nifti else _analyze_scale(header, shape, spm)
    return [replace(file_entry(format_name, [path, data], scaled, raw.slices, raw.axes), side_files=spm)]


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


def _analyze_scale(header: Any, shape: Shape, spm: tuple[Path, ...]) -> scale.Scaled:
    unit_mm = mm_per(decoded(header["vox_units"].item()).strip(". \0"))
    pixdim_mm = _pixdim(header) * (unit_mm or 1.0)
    if spm and (affine := _spm_affine(spm[0])) is not None:
        scaled = scale.from_affine(shape, scale.RAS_TO_LPS @ affine, "read from SPM's .mat file")
        return scaled.noting(*scale.disagreement(affine, "SPM's .mat file", pixdim_mm, "pixdim", shape))
    scaled = scale.from_spacing(shape, pixdim_mm[::-1].tolist(), "read from the Analyze header")
    if spm:
        message = "The .mat file beside the header holds no position that can be read, so it is not used."
        scaled = scaled.noting(doubt("bad-affine", message))
    return scaled if unit_mm else scaled.in_assumed_mm()


def _spm_affine(path: Path) -> Floats | None:
    """SPM keeps what Analyze cannot in a MATLAB file. It counts from 1, and its older M is mirrored."""
    from scipy.io import loadmat

    try:
        with file_errors(path):
            found = loadmat(path, variable_names=("mat", "M"))
            matrix = found["mat"] if "mat" in found else np.diag([-1, 1, 1, 1]) @ found["M"]
            affine = np.array(np.reshape(matrix, (4, 4, -1))[..., 0], dtype=float)
    except InputError:
        return None
    affine[:3, 3] += affine[:3, :3].sum(axis=1)
    return affine if scale.is_usable(affine) else None


def _nifti_scale(header: Any, shape: Shape) -> scale.Scaled:
    stated_mm = _MM_BY_UNIT_CODE.get(int(header["xyzt_units"]) & 7)
    pixdim_mm, forms = _pixdim(header) * (stated_mm or 1.0), _forms(header)
    form = next(iter(forms), "pixdim")
    source = f"read from the NIfTI header ({form})"
    if forms:
        in_mm = np.diag([*[stated_mm or 1.0] * 3, 1.0]) @ scale.RAS_TO_LPS @ forms[form]
        scaled = scale.from_affine(shape, in_mm, source)
        matrix = "its position matrix (affine)"
        scaled = scaled.noting(*scale.disagreement(in_mm, matrix, pixdim_mm, "pixdim", shape))
    else:
        scaled = scale.from_spacing(shape, pixdim_mm[::-1].tolist(), source)
    if header["sform_code"] > 0 and form != "sform" and scaled.geometry.has_scale:
        message = "The header's position matrix (sform) is unusable, so its voxel size (pixdim) is used."
        scaled = scaled.noting(doubt("bad-affine", message))
    if len(forms) == 2:
        scaled = scaled.noting(*_forms_differ(forms["sform"], forms["qform"]))
    return scaled if stated_mm else scaled.in_assumed_mm().noting(_NO_UNIT)


def _forms(header: Any) -> dict[str, Floats]:
    """The usable ones of the header's two position matrices, the preferred one first."""
    forms = {}
    if header["sform_code"] > 0:
        rows = [[float(str(value)) for value in header[f"srow_{axis}"]] for axis in "xyz"]
        forms["sform"] = np.array([*rows, [0, 0, 0, 1]])
    if header["qform_code"] > 0:
        unit_steps = header.copy()
        unit_steps["pixdim"][:4] = -1 if header["pixdim"][0] < 0 else 1, 1, 1, 1
        with contextlib.suppress(ValueError):
            forms["qform"] = unit_steps.get_qform() @ np.diag([*_pixdim(header), 1.0])
    return {name: affine for name, affine in forms.items() if scale.is_usable(affine)}


def _forms_differ(sform: Floats, qform: Floats) -> list[Finding]:
    """They may differ by a registration, but not by a mirror or a swap of axes."""
    is_mirrored = np.linalg.det(sform) * np.linalg.det(qform) < 0
    one, other = (form[:3, :3] / np.linalg.norm(form[:3, :3], axis=0) for form in (sform, qform))
    if not is_mirrored and (one * other).sum(axis=0).min() > 0.1:
        return []
    message = (
        f"The header's two position matrices, sform and qform, disagree on "
        f"{'left and right' if is_mirrored else 'the directions of the axes'}. The sform is used. That "
        "leaves the volume as it is, but other programs may show the scan and its masks the other way round."
    )
    return [Finding("forms-disagree", message, remedy=Remedy.CHECK_SLICES)]
