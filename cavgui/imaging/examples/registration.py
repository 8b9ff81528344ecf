"""Deformable registration of an atlas after its affine fit: block matching, then optical flow."""

from dataclasses import dataclass

import numpy as np

from cavgui.imaging.examples.affine import Fit
from cavgui.imaging.examples.atlas import Image, comparable
from cavgui.imaging.examples.block_matching import block_moves
from cavgui.imaging.examples.features import local_contrast
from cavgui.imaging.examples.grid import Lattice, Points, mapped, pooled, resampled

MARGIN = 0.2
"""What is registered around the structures, as a share of their size. By trial."""
BLOCK_LEVELS, BLOCK_VOXELS = ((16_000, 4), (50_000, 2)), 2
"""Each level's grid size and search radius in voxels, which bound the time; and a block's width."""
FLOW_LEVELS = ((60_000, 3), (200_000, 2))
"""Each level's grid size in voxels and number of steps, which bound the time."""
FLOW_SIGMA_VOXELS = 1.8
"""Voxels about this close share a move. By trial. So smooth a field needs only every second voxel."""
RESIDUAL_DAMPING, FLAT_DAMPING, FLOW_DAMPING = 0.5, 0.3, 0.1
"""These shorten the step where the images differ, where they are flat, and everywhere. By trial."""


@dataclass(frozen=True, eq=False)
class Warp:
    """A fit, and what is added to its points on `lattice`."""

    fit: Fit
    lattice: Lattice
    displacement_mm: Points

    def points(self, lattice: Lattice) -> Points:
        """Where each voxel of a grid over the scan lies in the atlas."""
        points = mapped(self.fit.affine, lattice.points())
        points += resampled(self.displacement_mm, self.lattice.axes, lattice.axes)
        return points


def register(scan: Image, fit: Fit) -> Warp:
    """The smooth displacement that is left after the affine fit, around the atlas's structures."""
    region = scan.lattice.around(fit.outlined_mm, MARGIN)
    corners = region.coarser(region.extent_mm)
    warp = Warp(fit, corners, np.zeros((3, *corners.shape), np.float32))
    for voxels, radius in BLOCK_LEVELS:
        warp = _block_matched(scan, warp, region.at_most(voxels), radius)
    for voxels, steps in FLOW_LEVELS:
        warp = _flowed(scan, warp, region.at_most(voxels), steps)
    return warp


def _block_matched(scan: Image, warp: Warp, lattice: Lattice, radius: int) -> Warp:
    fit, points = warp.fit, warp.points(lattice)
    moves, _ = block_moves(scan, fit.atlas.detail, lattice, points, radius, BLOCK_VOXELS)
    points += _in_atlas(fit, lattice, moves)
    return Warp(fit, lattice, points - mapped(fit.affine, lattice.points()))


def _flowed(scan: Image, warp: Warp, lattice: Lattice, steps: int) -> Warp:
    """Lucas-Kanade steps on the local contrast, for the last voxel or two."""
    points = warp.points(lattice)
    fixed, moving = comparable(scan, warp.fit.atlas.detail, lattice, points)
    fixed, half = local_contrast(fixed), moving.lattice.covers(points) * np.float32(0.5)
    slopes, coarse = np.array(np.gradient(fixed)), lattice.coarser(2 * lattice.step_mm)
    for _ in range(steps):
        moved = local_contrast(moving.at(points))
        slope, residual = (slopes + np.gradient(moved)) * half, fixed - moved
        squares = np.square(slope)
        steepness = squares.sum(axis=0)
        weights = 1 / (steepness + RESIDUAL_DAMPING * residual**2 + (FLAT_DAMPING * steepness.mean() + 1e-9))
        push = pooled(slope * (weights * residual), coarse.shape, FLOW_SIGMA_VOXELS)
        moves = push / (pooled(squares * weights, coarse.shape, FLOW_SIGMA_VOXELS) + FLOW_DAMPING)
        points += resampled(_in_atlas(warp.fit, lattice, moves), coarse.axes, lattice.axes)
    return Warp(warp.fit, lattice, points - mapped(warp.fit.affine, lattice.points()))


def _in_atlas(fit: Fit, lattice: Lattice, moves: Points) -> Points:
    """Moves in voxels of the scan's lattice, in mm of the atlas."""
    return np.asarray(np.tensordot((fit.affine[:, :3] * lattice.step_mm).astype(np.float32), moves, 1))
