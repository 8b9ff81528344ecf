"""The scan and its registered atlases on one grid, where each can be outlined from the others."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.examples.atlas import Atlas, Image
from cavgui.imaging.examples.features import Appearance, local_contrast
from cavgui.imaging.examples.grid import Lattice, Values, Window, blurred
from cavgui.imaging.examples.registration import Warp
from cavgui.imaging.examples.workers import Workers

WORK_VOXELS, LOCATING_VOXELS = 400_000, 60_000
"""The sizes of the working grid, and of the one that finds where it should lie. They bound the time."""
WORK_MARGIN = 0.1
"""What it holds around the structures, as a share of their size. By trial, as room for the edge to move."""
MISFIT_SIGMA_VOXELS, MISFIT_SOFTNESS, LEAST_SOFTNESS = 1.5, 0.5, 0.02
"""Misfit is the squared difference of local contrasts, averaged this widely. A voter's weight falls by e
where its misfit exceeds the best one's by this share, plus this much. By trial."""
UNSEEN_WEIGHT = 0.01
"""What is left of a voter's weight beyond its field of view. Not 0, since no voter may cover a voxel."""
LONE_MISFIT = 0.3
"""An atlas fits itself perfectly, so a usual misfit stands in. By trial."""
SAME_STEP_SHARE = 0.15
"""An atlas keeps its own voxels, and so its sharpness, if they are this close to the scan's. By trial."""
CORE_SHARE, GAIN_OFFSET_GREY = 0.7, 0.02
"""A structure's grey is read where it has this share of its most votes. The offset is added to both greys
of a gain, whose ratio would be noise where they are black. By trial."""
CHANCE_GAIN, GAIN_SIGMA_VOXELS = 1.1, 0.5
"""A gain is corrected as far as it exceeds chance, with an edge as soft as partial volume. By trial."""


@dataclass(frozen=True, eq=False)
class WarpedAtlas:
    """An atlas laid on the scan: its `grey` and `regions` there, where it `covers` it.

    Its `appearance` and `own_regions` are not warped, and so keep their sharpness. `sources` gives each
    voxel's flat index in them. `gains` are the scan's grey over the atlas's, in each structure.
    """

    atlas: Atlas
    grey: Values
    regions: Voxels
    covers: Mask
    appearance: Appearance
    own_regions: Voxels
    sources: NDArray[np.intp]
    gains: dict[int, float]


class AlignedAtlases:
    """Subjects are numbered as the atlases are, and the scan comes last."""

    def __init__(self, scan: Image, warps: list[Warp], workers: Workers) -> None:
        self.lattice = _work_lattice(scan, warps)
        grey = scan.on(self.lattice).grey
        points = workers.map(lambda warp: warp.points(self.lattice), warps)
        atlases = [warp.fit.atlas for warp in warps]
        regions = workers.map(
            lambda n: atlases[n].regions.ravel()[atlases[n].detail.lattice.nearest(points[n])],
            range(len(warps)),
        )
        self.labels = sorted({label for one in atlases for label in one.volumes_mm3})
        boxes = workers.map(ndimage.find_objects, regions)
        self.bounds = {label: _bounds(label, atlases, boxes) for label in self.labels}
        cores = {label: _core(label, box, atlases, regions) for label, box in self.bounds.items() if box}
        self.warped = workers.map(
            lambda n: _warped(atlases[n], points[n], regions[n], Image(grey, self.lattice), cores),
            range(len(warps)),
        )
        self.appearance = Appearance(grey, self.lattice.isotropic)
        self.greys = [*(one.grey for one in self.warped), grey]
        contrasts = workers.map(local_contrast, self.greys)
        pairs = list(combinations(range(len(contrasts)), 2))
        reach = MISFIT_SIGMA_VOXELS * self.lattice.isotropic
        misfits = workers.map(lambda two: blurred((contrasts[two[0]] - contrasts[two[1]]) ** 2, reach), pairs)
        self._misfits = dict(zip(map(frozenset, pairs), misfits, strict=True))

    def weights(self, subject: int, voters: list[int], window: tuple[slice, ...]) -> tuple[Values, Values]:
        """Each voter's weight at each voxel, by its similarity to the subject there; and the least misfit."""
        if voters == [subject]:
            same = np.ones_like(self.greys[0][window])
            return same[None], LONE_MISFIT * same
        misfits = np.array([self._misfits[frozenset([subject, voter])][window] for voter in voters])
        least = misfits.min(axis=0)
        weights = np.exp((least - misfits) / (MISFIT_SOFTNESS * least + LEAST_SOFTNESS))
        weights *= np.array([self.warped[voter].covers[window] for voter in voters]) + np.float32(
            UNSEEN_WEIGHT
        )
        return weights / weights.sum(axis=0), least


def _work_lattice(scan: Image, warps: list[Warp]) -> Lattice:
    coarse = scan.lattice.at_most(LOCATING_VOXELS)
    found = [warp.fit.outlined_mm.mean(axis=0, keepdims=True) for warp in warps]
    for warp in warps:
        atlas = warp.fit.atlas
        inside = atlas.regions.ravel()[atlas.detail.lattice.nearest(warp.points(coarse))] > 0
        places = np.argwhere(inside) * coarse.step_mm + coarse.origin_mm
        found += [places - coarse.step_mm, places + coarse.step_mm]
    return scan.lattice.around(np.concatenate(found), WORK_MARGIN).at_most(WORK_VOXELS)


def _bounds(label: int, atlases: list[Atlas], boxes: list[list[Window | None]]) -> Window | None:
    """The box around a structure in all atlases, from the `boxes` of each one's regions."""
    ends = [
        [(side.start, side.stop) for side in box]
        for atlas, own in zip(atlases, boxes, strict=True)
        for labels, box in zip(atlas.members[1:], own, strict=False)
        if box and label in labels
    ]
    if not ends:
        return None
    return tuple(map(slice, np.min(ends, axis=0)[:, 0].tolist(), np.max(ends, axis=0)[:, 1].tolist()))


def _core(label: int, box: Window, atlases: list[Atlas], regions: list[Voxels]) -> NDArray[np.intp]:
    """The flat indices of the voxels that most atlases give to the structure."""
    masks = [one.holding(label).take(own[box]) for one, own in zip(atlases, regions, strict=True)]
    votes = np.sum(masks, 0, np.uint8)
    places = np.argwhere(votes >= CORE_SHARE * votes.max()) + [side.start for side in box]
    return np.asarray(np.ravel_multi_index(tuple(places.T), regions[0].shape))


def _warped(
    atlas: Atlas, points: Values, regions: Voxels, scan: Image, cores: dict[int, NDArray[np.intp]]
) -> WarpedAtlas:
    """Each structure is scaled to the grey that it has in the scan: a liver can be dark or bright."""
    detail, step = atlas.detail, scan.lattice.step_mm
    near = detail.lattice.around(np.array([points.min(axis=(1, 2, 3)), points.max(axis=(1, 2, 3))]), 0)
    lattice = Lattice.spanning(
        *near.corners_mm, np.where(abs(near.step_mm / step - 1) < SAME_STEP_SHARE, near.step_mm, step)
    )
    image, sources = detail.on(lattice).matched(points, scan.grey), lattice.nearest(points)
    own_regions = atlas.regions.ravel()[detail.lattice.nearest(lattice.points())]
    gains = {
        label: float(
            (np.median(scan.grey.ravel()[core]) + GAIN_OFFSET_GREY)
            / (np.median(image.grey.ravel()[sources.ravel()[core]]) + GAIN_OFFSET_GREY)
        )
        for label in atlas.volumes_mm3
        if (core := cores.get(label)) is not None
    }
    smallest = (
        min(labels, key=lambda one: atlas.volumes_mm3.get(one, 0), default=0) for labels in atlas.members
    )
    wanted = np.array([gains.get(label, 1) for label in smallest], np.float32)
    correction = (wanted / wanted.clip(1 / CHANCE_GAIN, CHANCE_GAIN))[own_regions]
    image = Image(image.grey * blurred(correction, GAIN_SIGMA_VOXELS * scan.lattice.isotropic), lattice)
    appearance = Appearance(image.grey, scan.lattice.isotropic)
    covers = detail.lattice.covers(points)
    return WarpedAtlas(atlas, image.at(points), regions, covers, appearance, own_regions, sources, gains)
