"""From a mask to a smooth field that is positive inside it, so that its zero level has no staircase.

Each layer becomes a signed distance, capped at about one layer's step. Interpolating these spreads the
ledge between two outlines into a ramp. A penalty on second differences then takes out the pixel steps;
unlike a Gaussian blur it leaves curvature alone, so bodies do not shrink. Last, every voxel's centre is put
back on its own side, so that no thin part is lost.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats, Mask, Singles

SmoothField = NDArray[np.int16]

MARGIN = 4
"""Empty voxels that the mask must have on every side."""

_STIFFNESS = 0.45
"""In voxels⁴. Less leaves ripples that add area; more rounds off sharp edges."""

_STIFFNESS_ALONE = 1.5
"""A single layer has no neighbours to average its pixel steps out."""

_REACH = 6000
"""The field's value for a distance of one reach."""

_HALO = 6
_BLOCK = 32
_CHUNK_VOXELS = 1 << 19


def smooth_field(
    mask: Mask, heights_mm: Floats, pixel_mm: tuple[float, float], progress: Progress = silent
) -> SmoothField:
    """For a (layer, row, column) mask whose layers lie at `heights_mm`, or for a single layer."""
    steps_mm, pixel = np.diff(heights_mm), max(pixel_mm)
    step_mm = float(steps_mm @ steps_mm / steps_mm.sum()) if len(mask) > 1 else pixel
    has_ledges = step_mm > 1.1 * pixel
    reach_mm = step_mm - pixel / 2 if has_ledges else pixel / 2
    # Ends need doming only where a step is longer than the smoothing is wide.
    doming = min(max(step_mm / pixel / 1.5 - 1, 0.0), 1.0)
    field = np.empty(mask.shape, np.int16)
    for layers in _chunks(mask.shape, 0, portion(progress, 0, 0.3)):
        if has_ledges:
            distance_mm = _signed_distance(mask[layers], pixel_mm, reach_mm, (1 + doming) * reach_mm)
            field[layers] = distance_mm * np.float32(_REACH / reach_mm)
        else:
            field[layers] = mask[layers] * np.int16(2 * _REACH) - np.int16(_REACH)
    if len(mask) > 1:
        across = _smoother(heights_mm / min(pixel, step_mm), _STIFFNESS)
        for band in _chunks(mask.shape, 1, portion(progress, 0.3, 0.5)):
            values = field[:, band].astype(np.float32)
            field[:, band] = _smoothed(across, _with_domed_ends(values, doming) if doming else values, 0)
    stiffness = _STIFFNESS if len(mask) > 1 else _STIFFNESS_ALONE
    rows, columns = (_smoother(np.arange(size, dtype=float), stiffness) for size in mask.shape[1:])
    for layers in _chunks(mask.shape, 0, portion(progress, 0.5, 1)):
        field[layers] = _smoothed(columns, _smoothed(rows, field[layers].astype(np.float32), 1), 2)
        _keep_sides(field, mask, layers, _REACH * pixel / 2 / reach_mm)
    return field


def _chunks(shape: tuple[int, ...], axis: int, progress: Progress) -> Iterator[slice]:
    size = max(1, _CHUNK_VOXELS * shape[axis] // math.prod(shape))
    for start in range(0, shape[axis], size):
        progress(start / shape[axis], "Smoothing the boundary")
        yield slice(start, min(start + size, shape[axis]))


def _signed_distance(
    layers: Mask, pixel_mm: tuple[float, float], outside_mm: float, inside_mm: float
) -> Singles:
    """Within each layer, negative outside, and capped at these sizes."""
    half_pixel = max(pixel_mm) / 2
    depth = _distance(~layers, pixel_mm, inside_mm + half_pixel)
    clearance = _distance(layers, pixel_mm, outside_mm + half_pixel)
    size = np.maximum(depth + clearance - np.float32(half_pixel), np.float32(min(pixel_mm) / 2))
    return np.asarray(np.where(layers, size, -size), np.float32)


def _with_domed_ends(distance: Singles, strength: float) -> Singles:
    """Where a part ends between two layers though it has hardly narrowed, it must end late in that step.

    Without this, a tube that lies along the slices loses its top and bottom.
    """
    domed = distance.copy()
    for order in (slice(None), slice(None, None, -1)):
        before, last, beyond = distance[order][:-2], distance[order][1:-1], domed[order][2:]
        depth_by_trend = strength * np.maximum(2 * last - np.maximum(before, last), 0)
        np.maximum(beyond, np.minimum(depth_by_trend - _REACH, -_REACH / 4), out=beyond)
    return domed


def _distance(targets: Mask, pixel_mm: tuple[float, float], cap_mm: float) -> Singles:
    """To the nearest target in the same layer. The cap makes a few shifts quicker than a full transform."""
    squared = ~targets * np.float32(cap_mm**2)
    for axis, pixel in enumerate(pixel_mm, start=1):
        before, after = np.moveaxis(squared.copy(), axis, 0), np.moveaxis(squared, axis, 0)
        for shift in range(1, min(math.ceil(cap_mm / pixel), len(before))):
            farther = before + np.float32((shift * pixel) ** 2)
            np.minimum(after[shift:], farther[:-shift], out=after[shift:])
            np.minimum(after[:-shift], farther[shift:], out=after[:-shift])
    return np.sqrt(squared)


def _smoother(positions: Floats, stiffness: float) -> Singles:
    """Whittaker's smoother as a matrix, for samples at these positions in voxels."""
    from scipy.linalg import solveh_banded

    size, steps, widths = len(positions), np.diff(positions), np.gradient(positions)
    bends = np.array([1 / steps[:-1], -1 / steps[:-1] - 1 / steps[1:], 1 / steps[1:]])
    bands = np.zeros((3, size))
    bands[0] = widths
    for one in range(3):
        for other in range(one, 3):
            bands[other - one, one : size - 2 + one] += stiffness * bends[one] * bends[other] / widths[1:-1]
    weights = np.triu(np.tril(solveh_banded(bands, np.diag(widths), lower=True), _HALO), -_HALO)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _smoothed(weights: Singles, values: Singles, axis: int) -> Singles:
    result = np.empty_like(values)
    for start in range(0, len(weights), _BLOCK):
        block, used = slice(start, start + _BLOCK), slice(max(0, start - _HALO), start + _BLOCK + _HALO)
        if axis == 2:
            result[..., block] = values[..., used] @ weights[block, used].T
        else:
            np.moveaxis(result, axis, 1)[:, block] = (
                weights[block, used] @ np.moveaxis(values, axis, 1)[:, used]
            )
    return result


def _keep_sides(field: SmoothField, mask: Mask, layers: slice, half_pixel: float) -> None:
    """Beside any flat boundary, at least 14 of the 27 voxels around a voxel are on its own side.

    With fewer it belongs to a sheet, thread or gap that smoothing would close, and is held open.
    """
    around = mask[np.clip(np.arange(layers.start - 1, layers.stop + 1), 0, len(mask) - 1)].view(np.int8)
    around = around[2:] + around[1:-1] + around[:-2]
    around = around[:, 2:] + around[:, 1:-1] + around[:, :-2]
    around = around[..., 2:] + around[..., 1:-1] + around[..., :-2]
    values = field[layers, 1:-1, 1:-1]
    side = mask[layers, 1:-1, 1:-1].view(np.int8) * np.int8(2) - np.int8(1)
    # 27 − twice the number on the voxel's own side: 1 for 13 of them, and 9 for a sheet one voxel thick.
    thinness = np.clip((27 - 2 * around) * side, 0, 9)
    floor = thinness * np.int16(half_pixel / 9) + np.int16(1)
    values[:] = np.maximum(values * side, floor) * side
