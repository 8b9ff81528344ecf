"""The outer surface of labelled voxels, as a cloud of points that is quick to draw from any side."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Singles
from cavgui.imaging.geometry import Geometry

Numbers = NDArray[np.uint16]
Spans = tuple[range, range, range]

_MOST_CELLS, _LONGEST_SIDE = 2_600_000, 260
_MOST_SLICES_A_CELL, _MOST_CELLS_A_VOXEL = 3, 2
_RIM = 3


@dataclass(frozen=True, eq=False)
class Shell:
    """`points` and outward `normals` are (3, n). Points lie about `cell_mm` apart, in LPS mm from the middle.

    `numbers` (n) says whose each point is. `to_stack` (3, 4) takes (x, y, z, 1) to (height, row, column),
    where `heights` are those of the slices. `spans` are the slices, rows and columns that hold the bodies.
    """

    points: Singles
    normals: Singles
    numbers: Numbers
    cell_mm: float
    radius_mm: float
    to_stack: Floats
    heights: Floats
    spans: Spans
    anatomical: bool

    def voxel(self, point: int) -> tuple[int, int, int]:
        """The (slice, row, column) just beneath a point."""
        beneath = self.points[:, point] - self.normals[:, point] * self.cell_mm
        height, row, column = self.to_stack @ [*beneath, 1]
        found = np.abs(self.heights - height).argmin(), round(row), round(column)
        index, row, column = (
            int(np.clip(at, on[0], on[-1])) for at, on in zip(found, self.spans, strict=True)
        )
        return index, row, column


def shell(
    plane_of: Callable[[int], Numbers], spans: Spans, geometry: Geometry, progress: Progress = silent
) -> Shell:
    """`plane_of(slice)` gives the (rows, columns) of `spans`: 0 outside, else a body's number plus one.

    A fine scan is coarsened so that a cell is full if any of its voxels is: a thin leak must not vanish.
    """
    from scipy import ndimage

    steps, heights = _steps_mm(geometry), _heights(geometry)
    lows = np.array([heights[spans[0][0]], spans[1][0], spans[2][0]]) - 0.5
    sizes = np.array([heights[spans[0][-1]], spans[1][-1], spans[2][-1]]) + 0.5 - lows
    sides_mm = sizes * np.linalg.norm(steps, axis=1)
    finest_mm = np.linalg.norm(steps, axis=1).min() / _MOST_CELLS_A_VOXEL
    cell_mm = max((sides_mm.prod() / _MOST_CELLS) ** (1 / 3), sides_mm.max() / _LONGEST_SIDE, finest_mm)
    cells = np.ceil(sides_mm / cell_mm).astype(int)
    coarse = _coarsened(plane_of, spans, heights, cells, progress)
    fullness, stretch = _on_cells(coarse, cells), cells / coarse.shape
    progress(0.7, "Finding the surface")
    solid = fullness > 0.45
    places = np.array(np.nonzero(solid & ~ndimage.binary_erosion(solid)))
    smooth = ndimage.gaussian_filter(fullness, np.clip(0.7 * stretch, 1.1, 5), mode="constant", truncate=2.5)
    progress(0.9, "Finding the surface")
    slopes = np.array(
        [smooth[*(places + way)] - smooth[*(places - way)] for way in np.eye(3, dtype=int)[..., None]]
    )
    steepness = np.linalg.norm(slopes, axis=0) / 2 + 1e-6
    # From the middle of its cell onto the smooth surface, but not so far that a thin part shrinks away.
    outwards = ((smooth[*places] - 0.5) / steepness).clip(-0.3, 0.9) * -slopes / (2 * steepness)
    to_mm = steps.T * (sizes / cells)
    points = to_mm @ (places + outwards - _RIM + 0.5 - cells[:, None] / 2)
    normals = np.linalg.solve(to_mm.T, -slopes)
    normals /= np.linalg.norm(normals, axis=0) + 1e-12
    return Shell(
        points.astype(np.float32),
        normals.astype(np.float32),
        _owners(coarse, (places - _RIM + 0.5) / stretch[:, None]) - np.uint16(1),
        cell_mm,
        float(np.linalg.norm(points, axis=0).max(initial=cell_mm)),
        np.column_stack([np.linalg.inv(steps.T), lows + sizes / 2]),
        heights,
        spans,
        bool(geometry.placement and geometry.placement.anatomical and geometry.has_scale),
    )


def _steps_mm(geometry: Geometry) -> Floats:
    return geometry.steps_mm if geometry.has_scale else np.fliplr(np.diag(geometry.proportions))


def _heights(geometry: Geometry) -> Floats:
    """Each slice's place, in usual slice distances."""
    if geometry.positions_mm and geometry.slice_distance_mm:
        return np.array(geometry.positions_mm) / geometry.slice_distance_mm
    return np.arange(geometry.slices, dtype=float)


def _coarsened(
    plane_of: Callable[[int], Numbers],
    spans: Spans,
    heights: Floats,
    cells: NDArray[np.intp],
    progress: Progress,
) -> Numbers:
    """Evenly spaced, and along each axis no finer than the cells."""
    first, last = heights[spans[0][0]], heights[spans[0][-1]]
    shape = np.minimum(cells, [round(last - first) + 1, len(spans[1]), len(spans[2])])
    looks = min(math.ceil(len(spans[0]) / shape[0]), _MOST_SLICES_A_CELL)
    wanted = first - 0.5 + (np.arange(shape[0] * looks) + 0.5) * (last - first + 1) / (shape[0] * looks)
    slices = np.searchsorted((heights[1:] + heights[:-1]) / 2, wanted).clip(spans[0][0], spans[0][-1])
    coarse = np.zeros(shape, np.uint16)
    for done, indices in enumerate(slices.reshape(-1, looks).tolist()):
        progress(0.6 * done / shape[0], "Gathering the outlines")
        plane = np.maximum.reduce([plane_of(index) for index in set(indices)])
        coarse[done] = _pooled(_pooled(plane, shape[1]).T, shape[2]).T
    return coarse


def _pooled(plane: Numbers, rows: int) -> Numbers:
    edges = np.rint(np.linspace(0, len(plane), rows + 1)).astype(np.intp)
    taken = [plane[np.minimum(edges[:-1] + step, edges[1:] - 1)] for step in range(np.diff(edges).max())]
    return np.asarray(np.maximum.reduce(taken), np.uint16)


def _on_cells(coarse: Numbers, cells: NDArray[np.intp]) -> Singles:
    """How full each cell is, from 0 to 1, with an empty rim."""
    fullness = np.pad(coarse > 0, 1).astype(np.float32)
    for axis, (have, want) in enumerate(zip(coarse.shape, cells.tolist(), strict=True)):
        places = ((np.arange(-_RIM, want + _RIM) + 0.5) * have / want + 0.5).clip(0, have + 1)
        below = np.minimum(places.astype(np.intp), have)
        share = (places - below).astype(np.float32).reshape(-1, *[1] * (2 - axis))
        fullness = fullness.take(below, axis) * (1 - share) + fullness.take(below + 1, axis) * share
        np.moveaxis(fullness, axis, 0)[[0, -1]] = 0
    return fullness


def _owners(coarse: Numbers, places: Floats) -> Numbers:
    """The number at each of the (3, n) places; just outside a body, that of a voxel beside it."""
    padded = np.pad(coarse, 2)
    nearest = np.floor(places).astype(np.intp).clip(-1, np.array(coarse.shape)[:, None]) + 2
    owners: Numbers = padded[*nearest]
    for way in sorted(np.ndindex(3, 3, 3), key=lambda way: np.abs(np.subtract(way, 1)).sum()):
        missing = np.flatnonzero(owners == 0)
        owners[missing] = padded[*(nearest[:, missing] + np.array(way)[:, None] - 1)]
    return owners
