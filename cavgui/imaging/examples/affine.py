"""The affine fit of an atlas to a scan: by block matching first, then by Gauss-Newton steps."""

from dataclasses import dataclass

import numpy as np

from cavgui.imaging.arrays import Floats
from cavgui.imaging.examples.atlas import Atlas, Image, comparable
from cavgui.imaging.examples.block_matching import block_moves
from cavgui.imaging.examples.features import correlation, local_contrast
from cavgui.imaging.examples.grid import Lattice, Points, Values, column, mapped

WIDE_MARGINS, MATCHING_MARGIN, REFINING_MARGIN = (2, 1), 0.4, 0.3
"""What is compared around the structures, as a share of their size. By trial: wide first, to find them."""
LEAST_WIDE_VOXEL_RATIO = 1.7
"""Saves time: a wide margin gets a round of its own only if it takes in so many times the voxels."""
MATCHING_VOXELS, REFINING_VOXELS, REFINING_STEPS = 12_000, 8_000, 10
"""The sizes of the two grids, and the number of Gauss-Newton steps. They bound the time."""
BLOCK_VOXELS, SEARCH_RADII_VOXELS = 3, (3, 2)
"""A block's width, and how far it may move in each round. By trial."""
CONTRAST_SIGMA_VOXELS = 3
"""By trial: wider than in the deformable stage, because the images are still farther apart."""
DAMPING_SHARE, STEP_LENGTHENING = 0.01, 1.5
"""Marquardt's damping, and a factor that makes up for the robust weights' short steps. By trial."""
LEAST_BLOCK_WEIGHT = 1e-3
"""Keeps the least squares solvable where the images share nothing."""
MOST_STRETCH = 2
"""A bound of plausibility: only a wrong match halves or doubles a length."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`affine` (3 × 4) takes the scan's points to the atlas's. `correlation` is of their local contrasts."""

    atlas: Atlas
    affine: Floats
    correlation: float = 0.0

    @property
    def outlined_mm(self) -> Floats:
        """The atlas's outlined points, in the scan."""
        return np.asarray((self.atlas.outlined_mm - self.affine[:, 3]) @ np.linalg.pinv(self.affine[:, :3]).T)


def fit_surroundings(overview: Image, start: Fit) -> Fit:
    """From the pose of the whole scan towards that of the structures, where these fill little of it."""
    for margin in WIDE_MARGINS:
        points = start.outlined_mm
        wide, near = (overview.lattice.around(points, one) for one in (margin, MATCHING_MARGIN * margin))
        if np.prod(wide.shape) > LEAST_WIDE_VOXEL_RATIO * np.prod(near.shape):
            start = _block_matched(overview, start.atlas.overview, start, margin, SEARCH_RADII_VOXELS[0])
    return start


def fit_affine(scan: Image, start: Fit) -> Fit:
    """A better fit around the atlas's structures."""
    for radius in SEARCH_RADII_VOXELS:
        start = _block_matched(scan, start.atlas.detail, start, MATCHING_MARGIN, radius)
    lattice = scan.lattice.around(start.outlined_mm, REFINING_MARGIN).at_most(REFINING_VOXELS)
    affine, points = start.affine, lattice.points()
    fixed, moving = comparable(scan, start.atlas.detail, lattice, mapped(affine, points))
    fixed, steps = local_contrast(fixed, CONTRAST_SIGMA_VOXELS), lattice.step_mm.tolist()
    slopes, terms = np.array(np.gradient(fixed, *steps)), _terms(points, lattice)
    for _ in range(REFINING_STEPS):
        there = mapped(affine, points)
        moved, shared = local_contrast(moving.at(there), CONTRAST_SIGMA_VOXELS), moving.lattice.covers(there)
        slope, residual = (slopes + np.gradient(moved, *steps)).reshape(3, 1, -1) / 2, (fixed - moved).ravel()
        jacobian, weights = (slope * terms).reshape(12, -1), shared.ravel() / (1 + residual**2)
        normal = ((jacobian * weights) @ jacobian.T).astype(float)
        normal += np.diag(DAMPING_SHARE * np.diag(normal) + 1e-9)
        change = STEP_LENGTHENING * np.linalg.solve(normal, jacobian @ (weights * residual)).reshape(3, 4)
        affine = _plausible(affine, _uncentred(change, lattice))
    return Fit(start.atlas, affine, correlation(fixed, moved, shared))


def _block_matched(scan: Image, atlas: Image, fit: Fit, margin: float, radius: int) -> Fit:
    """With the affine change that best explains the blocks' moves, each weighted by its confidence."""
    lattice = scan.lattice.around(fit.outlined_mm, margin).at_most(MATCHING_VOXELS)
    points = lattice.points()
    moves, confidence = block_moves(scan, atlas, lattice, mapped(fit.affine, points), radius, BLOCK_VOXELS)
    terms = _terms(points, lattice).T.astype(float)
    moves_mm = (moves * column(lattice.step_mm)).reshape(3, -1).T
    weighted = terms.T * (confidence.ravel() + LEAST_BLOCK_WEIGHT)
    change = np.linalg.solve(weighted @ terms, weighted @ moves_mm)
    return Fit(fit.atlas, _plausible(fit.affine, _uncentred(change.T, lattice)))


def _terms(points: Points, lattice: Lattice) -> Values:
    centred = (points - column(lattice.centre_mm)).reshape(3, -1)
    return np.concatenate([centred, np.ones_like(centred[:1])])


def _uncentred(change: Floats, lattice: Lattice) -> Floats:
    return np.asarray(np.c_[change[:, :3], change[:, 3] - change[:, :3] @ lattice.centre_mm])


def _plausible(affine: Floats, change: Floats) -> Floats:
    changed = affine + affine[:, :3] @ change
    stretches = np.linalg.svd(changed[:, :3], compute_uv=False)
    return changed if stretches.min() > 1 / MOST_STRETCH and stretches.max() < MOST_STRETCH else affine
