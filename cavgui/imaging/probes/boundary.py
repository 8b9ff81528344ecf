"""A structure's smooth boundary in millimetres, whatever the shear and the spacing of its slices."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.probes.field import MARGIN, SmoothField, smooth_field
from cavgui.imaging.probes.fitness import mask_findings


@dataclass(frozen=True, eq=False)
class Boundary:
    """`field` is positive inside. Its first axis is the stack's coarsest, and its layers may be uneven.

    A voxel (i, j, k) of it lies at (`heights`[i], j, k) @ `steps_mm`. `stack_indices` gives, for each
    axis of the field, the stack's index of each place on it; `axes` says which axis of the stack that is.
    `faces` counts the voxel faces of the staircase across each axis of the field.
    """

    field: SmoothField
    heights: Floats
    steps_mm: Floats
    axes: tuple[int, ...]
    stack_indices: tuple[Floats, ...]
    faces: tuple[int, ...]
    voxel_volume_mm3: float
    findings: tuple[Finding, ...]

    @cached_property
    def from_mm(self) -> Floats:
        """Takes a row vector in mm to (height, row, column)."""
        return np.asarray(np.linalg.inv(self.steps_mm), dtype=float)

    @cached_property
    def box(self) -> Floats:
        """The least and the greatest (height, row, column), with two empty voxels around the structure."""
        rim = MARGIN - 2
        ends = [
            [self.heights[rim], rim, rim],
            [self.heights[-1 - rim], *np.subtract(self.field.shape[1:], 1 + rim)],
        ]
        return np.array(ends, dtype=float)

    @cached_property
    def corners_mm(self) -> Floats:
        return np.asarray(np.array(list(product(*self.box.T))) @ self.steps_mm, dtype=float)

    @property
    def box_volume_mm3(self) -> float:
        return float(np.prod(self.box[1] - self.box[0]) * abs(np.linalg.det(self.steps_mm)))

    @property
    def rough_surface_mm2(self) -> float:
        """Good enough to choose a grid by: on average the staircase is 1.5 times the surface."""
        areas = abs(np.linalg.det(self.steps_mm)) * np.linalg.norm(self.from_mm, axis=0)
        return float(areas @ self.faces) / 1.5

    def through_box(self, origins_mm: Floats, step_mm: Floats) -> Floats:
        """After how many steps each line enters and leaves the box, as (2, n). A miss leaves first."""
        heading = step_mm @ self.from_mm
        passages = (self.box[:, None] - origins_mm @ self.from_mm) / np.where(heading == 0, 1e-30, heading)
        return np.array([passages.min(axis=0).max(axis=1), passages.max(axis=0).min(axis=1)])

    def indices(self, places: Floats) -> Floats:
        """Fractional indices (3, n) into the field, of places given as (height, row, column) rows (3, n)."""
        return np.array([np.interp(places[0], self.heights, np.arange(len(self.heights))), *places[1:]])

    def level(self, places: Floats) -> Floats:
        """The field at (3, n) places; negative beyond it."""
        from scipy.ndimage import map_coordinates

        return np.asarray(map_coordinates(self.field, self.indices(places), float, order=1, cval=-1.0))

    def in_voxel(self, points_mm: Floats) -> Mask:
        """Whether each point's nearest voxel belongs to the structure."""
        return np.asarray(nearest(self.field, self.indices(self.from_mm.T @ points_mm.T)) > 0)

    def normals(self, points_mm: Floats) -> Floats:
        """Unit normals at points on the boundary; zero where the field is flat."""
        places = self.from_mm.T @ points_mm.T
        rises = [self.level(places + half) - self.level(places - half) for half in np.eye(3)[..., None] / 2]
        gradients = np.transpose(rises) @ self.from_mm.T
        return np.asarray(gradients / np.maximum(np.linalg.norm(gradients, axis=1, keepdims=True), 1e-300))

    def in_stack(self, points_mm: Floats) -> Floats:
        """Points as fractional (slice, row, column) of the stack."""
        indices = self.indices(self.from_mm.T @ points_mm.T)
        along = [
            np.interp(i, np.arange(len(known)), known)
            for i, known in zip(indices, self.stack_indices, strict=True)
        ]
        return np.transpose(along)[:, np.argsort(self.axes)]


def nearest(array: NDArray[np.generic], indices: Floats) -> NDArray[np.int16]:
    """The values at the nearest voxels to (3, n) indices."""
    flat = np.ravel_multi_index(tuple((indices + 0.5).astype(np.intp)), array.shape, mode="clip")
    return np.asarray(array.ravel()[flat], np.int16)


def boundary_of_array(
    mask: "ArrayLike | Boundary", spacing_mm: Sequence[float] | None, progress: Progress
) -> Boundary:
    """For the public functions: a (slice, row, column) array that is non-zero inside, on an even grid."""
    if isinstance(mask, Boundary):
        return mask
    array = np.asarray(mask)
    if (
        array.ndim != 3
        or array.dtype.kind not in "biuf"
        or (array.dtype.kind == "f" and np.isnan(array).any())
    ):
        raise InputError(
            "The mask must be a (slice, row, column) array that is non-zero inside the structure."
        )
    if spacing_mm is None or np.shape(spacing_mm) != (3,):
        raise InputError("The spacing must be three steps in mm: between slices, rows and columns.")
    geometry = Geometry.regular(array.shape, (spacing_mm[0], spacing_mm[1], spacing_mm[2]))
    return smooth_boundary(array.astype(bool, copy=False), geometry, progress=progress)


def smooth_boundary(
    mask: Mask, geometry: Geometry, known_slices: Sequence[int] | None = None, progress: Progress = silent
) -> Boundary:
    """The boundary is bridged across slices that are not among `known_slices`, as across any uneven step."""
    steps_mm = geometry.steps_mm
    slices = np.arange(len(mask)) if known_slices is None else np.array(known_slices, dtype=int)
    layers = mask if len(slices) == len(mask) else mask[slices]
    seen = np.asarray(layers.any(axis=0))
    filled = [
        np.flatnonzero(along) for along in (layers.any(axis=(1, 2)), seen.any(axis=1), seen.any(axis=0))
    ]
    if not filled[0].size:
        raise InputError("The structure is empty, so there is nothing to measure. Outline it first.")
    if len(slices) < 2:
        raise InputError("Only one slice is outlined, which gives no shape in space. Outline more slices.")
    heights = _heights(geometry, slices)
    usual = float(np.median(np.diff(heights)))
    steps_mm, heights = steps_mm * [[usual], [1], [1]], heights / usual
    windows = [slice(along[0], along[-1] + 1) for along in filled]
    places = [slices, *map(np.arange, mask.shape[1:])]
    indices = [_with_margin(along, window) for along, window in zip(places, windows, strict=True)]
    heights = _with_margin(heights, windows[0])
    lengths = np.linalg.norm(steps_mm, axis=1)
    axes = [0, 1, 2]
    if np.allclose(np.diff(heights), 1) and lengths.max() > 1.1 * lengths[0]:
        axes.insert(0, axes.pop(int(np.argmax(lengths))))
        heights = np.arange(len(indices[axes[0]]), dtype=float)
    padded = np.ascontiguousarray(np.pad(layers[tuple(windows)], MARGIN).transpose(axes))
    faces, areas = _faces_and_areas(padded, portion(progress, 0, 0.1))
    steps_mm, lengths = steps_mm[axes], lengths[axes]
    field = smooth_field(padded, heights * lengths[0], (lengths[1], lengths[2]), portion(progress, 0.1, 1))
    volume_mm3 = float(areas @ np.gradient(heights) * abs(np.linalg.det(steps_mm)))
    findings = mask_findings(filled, layers.shape, 2 * int(areas.sum()) / np.array(faces), heights, lengths)
    ordered = tuple(indices[axis] for axis in axes)
    return Boundary(field, heights, steps_mm, tuple(axes), ordered, faces, volume_mm3, findings)


def _heights(geometry: Geometry, slices: NDArray[np.int64]) -> Floats:
    """In the stack's usual steps."""
    if geometry.even_spacing or geometry.positions_mm is None:
        return slices.astype(float)
    heights = np.array(geometry.positions_mm)[slices] / geometry.spacing_mm[0]
    if np.diff(heights).min() < 1e-3:
        raise InputError("Two slices lie at the same position. Mark one of them as lost.")
    return heights


def _with_margin(values: "Floats | NDArray[np.int64]", window: slice) -> Floats:
    """The window and its margin; past the ends, the values go on in the end steps."""
    first, last = (values[1] - values[0], values[-1] - values[-2]) if len(values) > 1 else (1, 1)
    beyond = np.arange(1.0, MARGIN + 1)
    longer = np.r_[values[0] - first * beyond[::-1], values, values[-1] + last * beyond]
    return np.asarray(longer[window.start : window.stop + 2 * MARGIN], dtype=float)


def _faces_and_areas(mask: Mask, progress: Progress) -> tuple[tuple[int, ...], Floats]:
    faces, areas = np.zeros(3, dtype=int), np.zeros(len(mask))
    for index in range(1, len(mask)):
        progress(index / len(mask), "Smoothing the boundary")
        layer = mask[index]
        changes = layer != mask[index - 1], layer[1:] != layer[:-1], layer[:, 1:] != layer[:, :-1]
        faces += [np.count_nonzero(change) for change in changes]
        areas[index] = np.count_nonzero(layer)
    return tuple(faces.tolist()), areas
