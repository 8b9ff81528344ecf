"""From stored values to a finite grey stack, one slice at a time."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Voxels

_LUMA = np.array([0.299, 0.587, 0.114])


class Assembled(NamedTuple):
    voxels: Voxels
    findings: list[Finding]
    colours: Voxels | None


def grey(colours: Voxels) -> Voxels:
    """The brightness of (row, column, RGB or RGBA) in the same type. Equal channels keep their value."""
    brightness = colours[..., :3] @ _LUMA
    return np.asarray(brightness if colours.dtype.kind == "f" else np.rint(brightness), colours.dtype)


def rescaled(stored: Voxels, slope: float, intercept: float) -> Voxels:
    """`stored * slope + intercept`, in integers where that is exact. A slope of 0 or NaN means none."""
    slope = slope if slope and math.isfinite(slope) else 1.0
    intercept = intercept if math.isfinite(intercept) else 0.0
    if slope == 1 and intercept == 0:
        return stored
    if stored.dtype.kind in "iu" and slope.is_integer() and intercept.is_integer():
        ends = [int(value) * int(slope) + int(intercept) for value in (stored.min(), stored.max())]
        for kind in (np.int16, np.int32):
            limits = np.iinfo(kind)
            if all(limits.min <= value <= limits.max for value in (*ends, slope, intercept)):
                # A step on the way may wrap around, but the result fits and so is exact.
                whole: Voxels = stored.astype(kind)
                return whole * int(slope) + int(intercept)
    return stored * np.float64(slope) + intercept


def plain(values: Voxels) -> Voxels:
    """Real numbers in native byte order, and float32 unless that would change a label or overflow."""
    if values.dtype.kind == "b":
        return values.astype(np.uint8)
    if values.dtype.kind == "c":
        values = np.abs(values)
    if values.dtype.kind != "f" or values.dtype.itemsize == 4:
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    finite = values[np.isfinite(values)]
    largest = float(np.abs(finite).max(initial=0))
    needs_double = largest > 1e38 or (largest > 2**24 and np.array_equal(finite, np.rint(finite)))
    return values.astype(np.float64 if needs_double else np.float32)


def assemble(slices: Iterable[Voxels], shape: tuple[int, int, int], progress: Progress) -> Assembled:
    """Gather `shape[0]` slices into one array, whose type widens if a later slice needs it.

    Slices that are (row, column, RGB) give their brightness, and their `colours` if they have any.
    """
    voxels: Voxels = np.empty(0)
    with_gaps = []
    flat = True
    colours: Voxels | None = None
    for index, stored in zip(range(shape[0]), slices, strict=True):
        progress(index / shape[0], "Reading slices")
        values = plain(grey(stored) if stored.ndim == 3 else stored).reshape(shape[1:])
        if index == 0:
            voxels = np.empty(shape, values.dtype)
        elif not np.can_cast(values.dtype, voxels.dtype):
            voxels = _widened(voxels, index, np.result_type(voxels, values))
        voxels[index] = values
        if colours is None and stored.ndim == 3 and (stored[..., :3] != stored[..., :1]).any():
            colours = np.empty((*shape, 3), voxels.dtype)
            colours[:index] = np.nan_to_num(voxels[:index, ..., None])
        if colours is not None:
            colours = colours.astype(voxels.dtype, copy=False)
            colours[index] = np.nan_to_num(stored[..., :3] if stored.ndim == 3 else values[..., None])
        flat = flat and bool((values == voxels[0, 0, 0]).all())
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            with_gaps.append(index)
    findings = _fill_blank_slices(voxels, with_gaps)
    if with_gaps := [index for index in with_gaps if not np.isfinite(voxels[index]).all()]:
        findings.append(fill_gaps(voxels, with_gaps))
    if flat:
        message = f"Every voxel has the value {voxels[0, 0, 0]:g}, so the scan shows nothing to outline."
        findings.append(Finding("flat-image", message, remedy=Remedy.CHECK_SLICES))
    return Assembled(voxels, findings, colours)


def _widened(voxels: Voxels, filled: int, dtype: np.dtype[Any]) -> Voxels:
    wider = np.empty(voxels.shape, dtype)
    for index in range(filled):
        wider[index] = voxels[index]
    return wider


def _fill_blank_slices(voxels: Voxels, with_gaps: list[int]) -> list[Finding]:
    """A slice with no number between two whole ones is lost. As background it would cut the object in two."""
    findings, spoilt = [], set(with_gaps)
    for index in with_gaps:
        between_whole = 0 < index < len(voxels) - 1 and not spoilt & {index - 1, index + 1}
        if between_whole and not np.isfinite(voxels[index]).any():
            voxels[index] = voxels[index - 1]
            message = (
                f"Slice {index + 1} holds no numbers (NaN or infinity), so it shows slice {index} again."
            )
            findings.append(Finding("blank-slice", message, slice_index=index, remedy=Remedy.MARK_LOST))
    return findings


def fill_gaps(voxels: Voxels, slice_indices: list[int]) -> Finding:
    """Replace NaN and infinity in those slices by 0, or by the lowest value where that is below 0."""
    background = min(float(values.min(initial=0, where=np.isfinite(values))) for values in voxels)
    count = 0
    for index in slice_indices:
        gaps = ~np.isfinite(voxels[index])
        voxels[index][gaps] = background
        count += int(gaps.sum())
    message = (
        f"{count:,} of the voxels hold no number (NaN or infinity), first on slice {slice_indices[0] + 1}. "
        f"They are treated as background, with the value {background:g}."
    )
    return Finding("not-finite", message, slice_index=slice_indices[0], remedy=Remedy.CHECK_SLICES)
