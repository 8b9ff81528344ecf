"""Scans and atlases, cut down to what registration needs and freed of their grey scales."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavgui.base.errors import InputError
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.examples.grid import Lattice, Points, Values, mapped, resampled, sampled
from cavgui.imaging.geometry import Geometry

OVERVIEW_VOXELS, DETAIL_VOXELS = 200_000, 2_000_000
"""The sizes at which a whole scan, and the part around its structures, are kept. They bound the memory."""
CONTEXT_MARGIN = 0.6
"""What is kept around the structures, as a share of their size: more than registration compares."""
BLACK_AND_WHITE_PERCENTILES, BRIGHTEST_GREY = (0.5, 99), 1.5
"""The greys that become 0 and 1, and where greys are cut off. By trial, so that outliers do not count."""
MATCHED_PERCENTILES = np.linspace(0.5, 99.5, 11)
"""The landmarks of histogram matching: about the deciles, without the extremes."""
_GREY_SAMPLES, _OUTLINE_POINTS, _GREY_STEPS = 300_000, 20_000, 512
"""These save time: samples stand in for all voxels, and a look-up table for interpolation."""


@dataclass(frozen=True, eq=False)
class Image:
    """Grey values from 0 to about 1."""

    grey: Values
    lattice: Lattice

    @classmethod
    def of(cls, voxels: Voxels, axes: Sequence[Floats], lattice: Lattice) -> "Image":
        """From `voxels` at these positions in mm along each axis."""
        grey = resampled(voxels, axes, lattice.axes)
        low, high = np.percentile(
            grey.ravel()[:: 1 + grey.size // _GREY_SAMPLES * 2], BLACK_AND_WHITE_PERCENTILES
        )
        span = high - low or np.ptp(grey) or 1
        return cls(((grey - low) / span).clip(0, BRIGHTEST_GREY).astype(np.float32), lattice)

    def on(self, lattice: Lattice) -> "Image":
        return Image(resampled(self.grey, self.lattice.axes, lattice.axes), lattice)

    def at(self, points: Points) -> Values:
        return sampled(self.grey, self.lattice, points)

    def turned(self, turn: Floats) -> tuple["Image", Points]:
        """What lay at `turn @ x` now lies at x; and where each new voxel came from."""
        old, shares = self.lattice, np.abs(turn.T)
        centre, half = turn.T @ old.centre_mm, shares @ old.extent_mm / 2
        new = Lattice.spanning(centre - half, centre + half, 1 / np.sqrt(shares**2 @ old.step_mm**-2))
        is_square = np.allclose(shares, shares.round())
        new = new if is_square else new.at_most(DETAIL_VOXELS)
        points = mapped(np.c_[turn, np.zeros(3)], new.points())
        return Image(self.grey.ravel()[old.nearest(points)] if is_square else self.at(points), new), points

    def matched(self, points: Points, other: Values) -> "Image":
        """With the grey scale of `other`, whose values lie at these points of this image."""
        some = points[:, :, ::2, ::2]
        shared, shares = self.lattice.covers(some), MATCHED_PERCENTILES
        if not shared.any():
            return self
        own, wanted = (np.percentile(one[shared], shares) for one in (self.at(some), other[:, ::2, ::2]))
        table = np.interp(np.arange(2 * _GREY_STEPS) / _GREY_STEPS, own + 1e-6 * shares, wanted).astype(
            np.float32
        )
        return replace(self, grey=table.take((self.grey * _GREY_STEPS + 0.5).astype(np.intp)))


@dataclass(frozen=True, eq=False)
class Atlas:
    """An outlined example. Each voxel of `detail` lies in one of the `regions`, and so in its `members`.

    `directions` has a row for each axis, in LPS; None where the file gives no orientation.
    """

    overview: Image
    detail: Image
    regions: Voxels
    members: tuple[frozenset[int], ...]
    directions: Floats | None

    @classmethod
    def of(
        cls, voxels: Voxels, geometry: Geometry, regions: Voxels, members: tuple[frozenset[int], ...] = ()
    ) -> "Atlas":
        """`voxels` and the whole numbers of `regions` are (slice, row, column), with 0 outside.

        `members[n]` holds the labels of region n, which lets structures overlap. By default it is n itself.
        """
        members = members or (frozenset(), *(frozenset([n]) for n in range(1, int(regions.max()) + 1)))
        whole, axes = lattice_of(geometry), axes_of(geometry)
        filled = [axes[k][regions.any(axis=tuple({0, 1, 2} - {k}))] for k in range(3)]
        if not filled[0].size:
            raise InputError("holds no outline.", code="no-outline")
        near = whole.around(np.array([one[[0, -1]] for one in filled]).T, CONTEXT_MARGIN).at_most(
            DETAIL_VOXELS
        )
        picks = [np.abs(new[:, None] - old).argmin(axis=1) for old, new in zip(axes, near.axes, strict=True)]
        kept = regions[np.ix_(*picks)]
        if not kept.any():
            raise InputError("holds only specks of an outline.", code="no-outline")
        overview = Image.of(voxels, axes, whole.at_most(OVERVIEW_VOXELS))
        return cls(overview, Image.of(voxels, axes, near), kept, members, directions_of(geometry))

    @cached_property
    def volumes_mm3(self) -> dict[int, float]:
        volumes: dict[int, float] = {}
        for labels, count in zip(self.members, np.bincount(self.regions.ravel()), strict=False):
            for label in labels if count else ():
                volumes[label] = volumes.get(label, 0) + float(count * self.detail.lattice.step_mm.prod())
        return volumes

    @cached_property
    def outlined_mm(self) -> Floats:
        """(n, 3) points spread over all that is outlined."""
        found, lattice = np.flatnonzero(self.regions), self.detail.lattice
        places = np.unravel_index(found[:: 1 + len(found) // _OUTLINE_POINTS], lattice.shape)
        return np.asarray(np.transpose(places) * lattice.step_mm + lattice.origin_mm)

    def holding(self, label: int) -> Voxels:
        """For each region, whether it is part of this structure."""
        return np.array([label in labels for labels in self.members])

    def turned(self, turn: Floats) -> "Atlas":
        """The atlas seen along other axes: what lay at `turn @ x` now lies at x."""
        if np.array_equal(turn, np.eye(3)):
            return self
        detail, points = self.detail.turned(turn)
        old = self.detail.lattice
        regions = self.regions.ravel()[old.nearest(points)] * old.covers(points)
        # Specks can fall between the new voxels, and registration needs something to aim at.
        regions.flat[regions.size // 2] |= 0 if regions.any() else self.regions.max()
        return replace(self, overview=self.overview.turned(turn)[0], detail=detail, regions=regions)


def axes_of(geometry: Geometry) -> list[Floats]:
    """The voxels' positions in mm along each axis. Slices keep their gaps."""
    steps = geometry.spacing_mm
    slices = np.array(geometry.positions_mm)
    return [slices - slices[0], *(steps[k] * np.arange(geometry.shape[k], dtype=float) for k in (1, 2))]


def lattice_of(geometry: Geometry) -> Lattice:
    """The even grid in mm that spans the scan at its own spacing, whatever gaps its slices have."""
    step = np.array(geometry.spacing_mm)
    if min(geometry.shape) < 2:
        raise InputError("The slices are only one pixel wide, which is too little to compare.")
    return Lattice.spanning(-step / 2, np.array([axis[-1] for axis in axes_of(geometry)]) + step / 2, step)


def directions_of(geometry: Geometry) -> Floats | None:
    """The stack's axes in the patient, as the rows of an orthogonal 3 × 3 matrix; None if not known."""
    if geometry.placement is None or not geometry.placement.anatomical:
        return None
    left, _, right = np.linalg.svd(geometry.steps_mm / np.linalg.norm(geometry.steps_mm, axis=1)[:, None])
    return np.asarray(left @ right)


def comparable(scan: Image, atlas: Image, lattice: Lattice, points: Points) -> tuple[Values, Image]:
    """The scan on `lattice`, which lies at `points` in the atlas; and the atlas, as coarse and as grey."""
    fixed = scan.on(lattice).grey
    return fixed, atlas.on(atlas.lattice.coarser(lattice.step_mm)).matched(points, fixed)
