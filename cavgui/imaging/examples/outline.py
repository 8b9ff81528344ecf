"""A scan's structures, from atlases of the same anatomy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.examples.affine import Fit, fit_affine, fit_surroundings
from cavgui.imaging.examples.aligned import AlignedAtlases
from cavgui.imaging.examples.atlas import (
    CONTEXT_MARGIN,
    DETAIL_VOXELS,
    OVERVIEW_VOXELS,
    Atlas,
    Image,
    axes_of,
    directions_of,
    lattice_of,
)
from cavgui.imaging.examples.fusion import fuse
from cavgui.imaging.examples.grid import Lattice, resampled
from cavgui.imaging.examples.label_map import exclusive_groups, label_map
from cavgui.imaging.examples.pose import likely_poses
from cavgui.imaging.examples.quality import UNLIKE, Assessment, QualityMeasures, assessments, similar_atlases
from cavgui.imaging.examples.registration import Warp, register
from cavgui.imaging.examples.workers import Workers, working
from cavgui.imaging.geometry import Geometry

MOST_EXAMPLES, MOST_FURTHER_EXAMPLES = 10, 5
"""They bound the time. The best fitting are used, and a few further ones that bring other structures."""
LARGE_VOXELS = 4 * DETAIL_VOXELS
"""Saves time: a scan above this size is reduced once, and not again for each atlas."""
POSE_CORRELATION_LEAD = 0.08
"""Another way up must beat the headers' pose by this much, and a mirror image by twice that. By trial."""


@dataclass(frozen=True, eq=False)
class LikeExamples:
    """Each of the `layers` is a label map on the scan's grid, and an assessment of each of its labels.

    There are several only where structures overlap. `method` finishes "The structure was outlined ...".
    """

    layers: list[tuple[Voxels, dict[int, Assessment]]]
    method: str


def outline_like(
    voxels: Voxels, geometry: Geometry, atlases: Sequence[Atlas], progress: Progress = silent
) -> LikeExamples:
    """Outline a (slice, row, column) stack of known scale like one or more `atlases`.

    Voxel sizes, fields of view, orientations and grey scales may all differ. The result repeats exactly.
    """
    labels = sorted({label for one in atlases for label in one.volumes_mm3})
    groups = exclusive_groups(labels, atlases)
    with working(progress) as workers:
        scan, warps = _registered(voxels, geometry, atlases, workers)
        warps, similarity = similar_atlases(warps, lattice_of(geometry))
        workers.stage(0.65, "Comparing the examples")
        aligned = AlignedAtlases(scan, warps, workers)
        fused = {one.label: one for one in fuse(aligned, workers)}
        workers.stage(1, "Outlining")
        maps = workers.map(
            lambda group: label_map(
                [fused[n] for n in group if n in fused],
                aligned.lattice,
                axes_of(geometry),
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
    measures = {
        label: QualityMeasures.of(fused[label], aligned) if label in present else None for label in labels
    }
    notes = tuple(_notes(geometry, atlases, warps))
    judged = {
        n: replace(one, findings=one.findings + notes) for n, one in assessments(measures, similarity).items()
    }
    layers = [(found, {n: judged[n] for n in group}) for group, found in zip(groups, maps, strict=True)]
    source = "one outlined example" if len(warps) == 1 else f"{len(warps)} outlined examples"
    return LikeExamples(layers, f"automatically from {source}, by deformable registration and boosted trees")


def _registered(
    voxels: Voxels, geometry: Geometry, atlases: Sequence[Atlas], workers: Workers
) -> tuple[Image, list[Warp]]:
    whole, directions = lattice_of(geometry), directions_of(geometry)
    reduced_lattice = whole.at_most(DETAIL_VOXELS)
    is_large = voxels.size > LARGE_VOXELS
    reduced = resampled(voxels, axes_of(geometry), reduced_lattice.axes) if is_large else None

    def image_on(lattice: Lattice) -> Image:
        if reduced is None or (lattice.step_mm < reduced_lattice.step_mm).any():
            return Image.of(voxels, axes_of(geometry), lattice)
        return Image.of(reduced, reduced_lattice.axes, lattice)

    overview = image_on(whole.at_most(OVERVIEW_VOXELS))
    if not np.ptp(overview.grey):
        raise InputError("The scan is of one grey throughout, so there is nothing to outline.", code="blank")

    def near(points_mm: Floats, most_voxels: int) -> Image:
        return image_on(whole.around(points_mm, CONTEXT_MARGIN).at_most(most_voxels))

    def fitted(atlas: Atlas) -> Fit:
        poses, scores = likely_poses(overview, directions, atlas), {}
        for pose in poses:
            start = fit_surroundings(overview, Fit(*pose.applied_to(atlas)))
            fit = fit_affine(near(start.outlined_mm, OVERVIEW_VOXELS), start)
            scores[fit] = fit.correlation - POSE_CORRELATION_LEAD * pose.departure_from(poses[0])
        return max(scores, key=scores.__getitem__)

    workers.stage(0.2, "Finding the examples' anatomy in the scan")
    fits = sorted(workers.map(fitted, atlases), key=lambda fit: -fit.correlation)
    # Beyond the best, only an atlas that brings a structure of its own is worth its time.
    known = {label for fit in fits[:MOST_EXAMPLES] for label in fit.atlas.volumes_mm3}
    fits[MOST_EXAMPLES:] = [fit for fit in fits[MOST_EXAMPLES:] if fit.atlas.volumes_mm3.keys() - known][
        :MOST_FURTHER_EXAMPLES
    ]
    scan = near(np.concatenate([fit.outlined_mm for fit in fits]), DETAIL_VOXELS)
    workers.stage(0.6, "Bending the examples onto the scan")
    return scan, workers.map(lambda fit: register(scan, fit), fits)


def _notes(geometry: Geometry, atlases: Sequence[Atlas], warps: list[Warp]) -> Iterator[Finding]:
    if (odd := min(len(atlases), MOST_EXAMPLES) - len(warps)) > 0:
        message = f"Of the {len(atlases)} examples, {odd} did not look like this scan and went unused."
        yield Finding("examples-left-out", message, "note")
    if directions_of(geometry) is None or any(one.directions is None for one in atlases):
        message = "The scan or an example gives no orientation, so left and right may be swapped."
        yield Finding("examples-unoriented", message, "note")
