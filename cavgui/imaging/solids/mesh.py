"""A closed triangle mesh around a mask."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Placement

_LEVEL = 0.501
"""Not quite half: voxels that meet at an edge then part cleanly, and neighbouring meshes share no corner."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """`corners_mm` is (n, 3). Each row of `faces` holds three of them, anticlockwise seen from outside."""

    corners_mm: Floats
    faces: NDArray[np.intp]


def mesh_around(mask: Mask, first: Sequence[int], placement: Placement) -> Mesh:
    """The marching-cubes surface of a (slice, row, column) mask whose corner is voxel `first` of the scan.

    It is in the placement's LPS millimetres, and follows each slice of an uneven or tilted stack. Corners are
    cut off, so its volume is a little under the voxels'. Reference: Lewiner et al. 2003, J Graph Tools 8(2).
    """
    from skimage.measure import marching_cubes

    # The empty rim closes the mesh at the scan's border.
    places, faces, _, _ = marching_cubes(np.pad(mask, 1), _LEVEL, gradient_direction="ascent")
    places = places.astype(float) + np.subtract(first, 1)
    origins = np.array(placement.origins_mm)
    ends = (
        origins[[1, -1]] - origins[[0, -2]] if len(origins) > 1 else np.array([placement.slice_step_mm] * 2)
    )
    origins = np.array([origins[0] - ends[0], *origins, origins[-1] + ends[1]])
    corners = np.column_stack([np.interp(places[:, 0] + 1, range(len(origins)), way) for way in origins.T])
    steps = np.array([ends[0], placement.row_step_mm, placement.column_step_mm])
    corners += places[:, 1:] @ steps[1:]
    return Mesh(corners, faces if np.linalg.det(steps) > 0 else faces[:, ::-1])
