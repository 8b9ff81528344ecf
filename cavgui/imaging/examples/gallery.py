"""The scan and its registered examples on one grid, where each can be outlined from the others."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.examples.grid import Lattice, Values, blurred
from cavgui.imaging.examples.looks import Looks
from cavgui.imaging.examples.pictures import Example, Picture, local_contrast
from cavgui.imaging.examples.registration import Warp
from cavgui.imaging.examples.workers import Workers

WORK_VOXELS = 400_000
USUAL_GAIN = 1.1
"""Greys differ this much by chance, and repainting them would only add noise."""


@dataclass(frozen=True, eq=False)
class Carried:
    """An example laid on the scan: its `grey` and `regions` there, where it `covers` it.

    Its `looks` and `own_regions` are not bent, and so keep their sharpness; `sources` gives each voxel's
    flat index in them. `gains` are the scan's grey over the example's, in each structure.
    """

    example: Example
    grey: Values
    regions: Voxels
    covers: Mask
    looks: Looks
    own_regions: Voxels
    sources: NDArray[np.intp]
    gains: dict[int, float]


class Gallery:
    """Subjects are numbered as the examples are, and the scan comes last."""

    def __init__(self, scan: Picture, warps: list[Warp], workers: Workers) -> None:
        self.lattice = _work_lattice(scan, warps)
        grey = scan.on(self.lattice).grey
        points = workers.map(lambda warp: warp.points(self.lattice), warps)
        examples = [warp.fit.example for warp in warps]
        regions = workers.map(
            lambda n: examples[n].regions.ravel()[examples[n].detail.lattice.nearest(points[n])],
            range(len(warps)),
        )
        self.labels = sorted({label for one in examples for label in one.volumes_mm3})
        cores = dict(
            zip(
                self.labels,
                workers.map(lambda label: _core(label, examples, regions), self.labels),
                strict=True,
            )
        )
        self.carried = workers.map(
            lambda n: _carried(examples[n], points[n], regions[n], Picture(grey, self.lattice), cores),
            range(len(warps)),
        )
        self.looks = Looks(grey, self.lattice.isotropic)
        self.greys = [*(one.grey for one in self.carried), grey]
        contrasts = workers.map(local_contrast, self.greys)
        pairs = list(combinations(range(len(contrasts)), 2))
        reach = 1.5 * self.lattice.isotropic
        misfits = workers.map(lambda two: blurred((contrasts[two[0]] - contrasts[two[1]]) ** 2, reach), pairs)
        self._misfits = dict(zip(map(frozenset, pairs), misfits, strict=True))

    def weights(self, subject: int, voters: list[int], window: tuple[slice, ...]) -> tuple[Values, Values]:
        """Each voter's say at each voxel, by its likeness to the subject there; and the least misfit."""
        if voters == [subject]:
            same = np.ones_like(self.greys[0][window])
            return same[None], 0.3 * same
        misfits = np.array([self._misfits[frozenset([subject, voter])][window] for voter in voters])
        least = misfits.min(axis=0)
        weights = np.exp((least - misfits) / (0.5 * least + 0.02))
        weights *= np.array([self.carried[voter].covers[window] for voter in voters]) + np.float32(0.01)
        return weights / weights.sum(axis=0), least


def _work_lattice(scan: Picture, warps: list[Warp]) -> Lattice:
    coarse = scan.lattice.at_most(60_000)
    found = [warp.fit.outlined_mm.mean(axis=0, keepdims=True) for warp in warps]
    for warp in warps:
        example = warp.fit.example
        inside = example.regions.ravel()[example.detail.lattice.nearest(warp.points(coarse))] > 0
        places = np.argwhere(inside) * coarse.step_mm + coarse.origin_mm
        found += [places - coarse.step_mm, places + coarse.step_mm]
    return scan.lattice.around(np.concatenate(found), 0.1).at_most(WORK_VOXELS)


def _core(label: int, examples: list[Example], regions: list[Voxels]) -> NDArray[np.intp]:
    """The voxels that most examples give to the structure."""
    votes = np.sum(
        [one.holding(label).take(own) for one, own in zip(examples, regions, strict=True)], 0, np.uint8
    )
    return np.flatnonzero(votes >= max(1, 0.7 * votes.max()))


def _carried(
    example: Example, points: Values, regions: Voxels, scan: Picture, cores: dict[int, NDArray[np.intp]]
) -> Carried:
    """Each structure is repainted in the grey that it has in the scan: a liver can be dark or bright."""
    detail, step = example.detail, scan.lattice.step_mm
    near = detail.lattice.around(np.array([points.min(axis=(1, 2, 3)), points.max(axis=(1, 2, 3))]), 0)
    lattice = Lattice.spanning(
        *near.corners_mm, np.where(abs(near.step_mm / step - 1) < 0.15, near.step_mm, step)
    )
    picture, sources = detail.on(lattice).matched(points, scan.grey), lattice.nearest(points)
    own_regions = example.regions.ravel()[detail.lattice.nearest(lattice.points())]
    gains = {
        label: float(
            (np.median(scan.grey.ravel()[core]) + 0.02)
            / (np.median(picture.grey.ravel()[sources.ravel()[core]]) + 0.02)
        )
        for label in example.volumes_mm3
        if (core := cores[label]).size
    }
    smallest = (
        min(labels, key=lambda one: example.volumes_mm3.get(one, 0), default=0) for labels in example.members
    )
    wanted = np.array([gains.get(label, 1) for label in smallest], np.float32)
    paint = (wanted / wanted.clip(1 / USUAL_GAIN, USUAL_GAIN))[own_regions]
    picture = Picture(picture.grey * blurred(paint, 0.5 * scan.lattice.isotropic), lattice)
    looks = Looks(picture.grey, scan.lattice.isotropic)
    covers = detail.lattice.covers(points)
    return Carried(example, picture.at(points), regions, covers, looks, own_regions, sources, gains)
