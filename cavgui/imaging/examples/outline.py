"""A scan's structures, from examples of the same anatomy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.examples.fusion import fuse
from cavgui.imaging.examples.gallery import Gallery
from cavgui.imaging.examples.label_map import apart, label_map
from cavgui.imaging.examples.pictures import (
    CONTEXT,
    DETAIL_VOXELS,
    OVERVIEW_VOXELS,
    Example,
    Picture,
    axes_of,
    directions_of,
    lattice_of,
)
from cavgui.imaging.examples.pose import likely_poses
from cavgui.imaging.examples.registration import Fit, Warp, closing_in, fit_affine, register
from cavgui.imaging.examples.trust import UNLIKE, Evidence, Verdict, kindred, verdicts
from cavgui.imaging.examples.workers import Workers, working
from cavgui.imaging.geometry import Geometry

MOST_EXAMPLES = 10
"""Of more than this, those that fit best are used."""
CLEARLY_BETTER = 0.08


@dataclass(frozen=True, eq=False)
class LikeExamples:
    """Each of the `layers` is a label map on the scan's grid, and a verdict on each of its labels.

    There are several only where structures overlap. `method` finishes "The structure was outlined ...".
    """

    layers: list[tuple[Voxels, dict[int, Verdict]]]
    method: str


def outline_like(
    voxels: Voxels, geometry: Geometry, examples: Sequence[Example], progress: Progress = silent
) -> LikeExamples:
    """Outline a (slice, row, column) stack of known scale like one or more `examples`.

    Voxel sizes, fields of view, orientations and grey scales may all differ. The result repeats exactly.
    """
    labels = sorted({label for one in examples for label in one.volumes_mm3})
    groups = apart(labels, examples)
    with working(progress) as workers:
        scan, warps = _registered(voxels, geometry, examples, workers)
        warps, kinship = kindred(warps, lattice_of(geometry))
        workers.stage(0.65, "Comparing the examples")
        gallery = Gallery(scan, warps, workers)
        beliefs = {one.label: one for one in fuse(gallery, workers)}
        workers.stage(1, "Outlining")
        maps = workers.map(
            lambda group: label_map(
                [beliefs[n] for n in group if n in beliefs], gallery.lattice, axes_of(geometry)
            ),
            groups,
        )
    if not any(one.any() for one in maps):
        message = (
            "None of the examples' structures was found. Check that they show the same anatomy, at the "
            "right scale."
        )
        raise InputError(message, code=UNLIKE.code)
    present = {label for one in maps for plane in one for label in np.unique(plane[plane != 0]).tolist()}
    evidence = {label: Evidence.of(beliefs[label], gallery) if label in present else None for label in labels}
    notes = tuple(_notes(geometry, examples, warps))
    judged = {
        n: replace(one, findings=one.findings + notes) for n, one in verdicts(evidence, kinship).items()
    }
    layers = [(found, {n: judged[n] for n in group}) for group, found in zip(groups, maps, strict=True)]
    source = "one outlined example" if len(warps) == 1 else f"{len(warps)} outlined examples"
    return LikeExamples(layers, f"automatically from {source}, by deformable registration and boosted trees")


def _registered(
    voxels: Voxels, geometry: Geometry, examples: Sequence[Example], workers: Workers
) -> tuple[Picture, list[Warp]]:
    whole, directions = lattice_of(geometry), directions_of(geometry)
    overview = Picture.of(voxels, geometry, whole.at_most(OVERVIEW_VOXELS))
    if not np.ptp(overview.grey):
        raise InputError("The scan is of one grey throughout, so there is nothing to outline.", code="blank")

    def near(points_mm: Floats, most_voxels: int) -> Picture:
        return Picture.of(voxels, geometry, whole.around(points_mm, CONTEXT).at_most(most_voxels))

    def fitted(example: Example) -> Fit:
        poses, scores = likely_poses(overview, directions, example), {}
        for pose in poses:
            start = closing_in(overview, Fit(*pose.settled(example), 0))
            fit = fit_affine(near(start.outlined_mm, OVERVIEW_VOXELS), start)
            scores[fit] = fit.likeness - CLEARLY_BETTER * pose.departure_from(poses[0])
        return max(scores, key=scores.__getitem__)

    workers.stage(0.2, "Finding the examples' anatomy in the scan")
    fits = sorted(workers.map(fitted, examples), key=lambda fit: -fit.likeness)
    # Beyond the best, only an example that brings a structure of its own is worth its time.
    known = {label for fit in fits[:MOST_EXAMPLES] for label in fit.example.volumes_mm3}
    fits[MOST_EXAMPLES:] = [fit for fit in fits[MOST_EXAMPLES:] if fit.example.volumes_mm3.keys() - known][:5]
    scan = near(np.concatenate([fit.outlined_mm for fit in fits]), DETAIL_VOXELS)
    workers.stage(0.6, "Bending the examples onto the scan")
    return scan, workers.map(lambda fit: register(scan, fit), fits)


def _notes(geometry: Geometry, examples: Sequence[Example], warps: list[Warp]) -> Iterator[Finding]:
    if (odd := min(len(examples), MOST_EXAMPLES) - len(warps)) > 0:
        message = f"Of the {len(examples)} examples, {odd} did not look like this scan and went unused."
        yield Finding("examples-left-out", message, "note")
    if directions_of(geometry) is None or any(one.directions is None for one in examples):
        message = "The scan or an example gives no orientation, so left and right may be swapped."
        yield Finding("examples-unoriented", message, "note")
