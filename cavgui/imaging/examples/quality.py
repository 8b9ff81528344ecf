"""How far an outline from atlases can be trusted: its error, and whether it was lost or misplaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.imaging.examples.aligned import AlignedAtlases, WarpedAtlas
from cavgui.imaging.examples.features import correlation, local_contrast
from cavgui.imaging.examples.fusion import ProbabilityMap
from cavgui.imaging.examples.grid import Lattice, blurred, resampled
from cavgui.imaging.examples.registration import Warp

# The limits and weights of the warnings were set by trial, to lie between right and wrong outlines.
LEAST_SIMILARITY, SIMILARITY_GAP = -0.15, 0.55
"""An atlas is left out if it is under the first, and this far under the best atlas."""
FAIR_AGREEMENT = 0.6
"""A mean Dice beyond this is added to the similarity."""
LEAST_AGREEMENT, MOST_SIZE_RATIO, MOST_GAIN = 0.66, 2.8, 2.0
"""A structure may be misplaced beyond this Dice with the atlases, or these ratios of volume and grey."""
LEAST_MATCH = {1: 0.8, 2: 0.6}
"""A correlation, by the number of atlases. So few agree with their own outline even where it is wrong."""
MATCH_REGION_SIGMA_VOXELS, MATCH_LEVEL, MATCH_CONTRAST_SIGMA_VOXELS = 2, 0.1, 2.5
"""The match is taken where the blurred probability is over this level, on a contrast of this width."""
STRAIN_VOXELS, STRAIN_WEIGHT = 30_000, 1.45
"""Strain is taken on one size of grid, to be comparable. Set its weight anew if registration changes."""
CHANCE_SIGMAS = 5
"""A chance correlation of n voxels has a sigma of 1 / √n, and a search finds one several times that."""
USUAL_LOG_STRETCH, LEAST_IN_VIEW, USUAL_VOXEL_RATIO, VOXEL_RATIO_WEIGHT = 0.35, 0.5, 3, 0.4
"""The similarity falls by as much as a fit goes beyond these, which a wrong scale makes it do."""

# The terms of the error were set so that the interval holds the expert's volume on real scans. They used
# the abdomens and hippocampi that the validation leaves out, too.
LEAST_ERROR, ERROR_PER_DISAGREEMENT, FEW_EXAMPLES_ERROR, MOST_ERROR = 0.027, 1.02, 0.35, 1.0
"""Shares of the volume. The second is multiplied by 1 − Dice, and the third divided by the atlases²."""
EDGE_ERROR_VOXELS = 0.03
"""A shift of the whole surface, which counts most in a thin structure."""
MISPLACED_WIDENING = 1.25
"""A factor on the error of a structure that gets the warning."""

LOST = Finding("examples-lost", "The structure was not found where the examples have it.", remedy=Remedy.LOOK)
UNLIKE = Finding(
    "examples-unlike",
    "The examples do not look like this scan, so the outline may mean nothing. They may show other anatomy, "
    "or have another contrast or a wrong scale.",
    remedy=Remedy.LOOK,
)


@dataclass(frozen=True)
class Assessment:
    """`error` is the 95 % half-width of the method's error, as a share of the volume."""

    error: float
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class QualityMeasures:
    """`agreement` is the mean Dice of the outline with the registered atlases, of which there are `voters`.

    `size` is its volume over theirs before they were bent, and `gain` its grey over theirs.
    `depth` is its volume over its surface, in voxels, and `match` the best atlas's correlation
    with the scan around it.
    """

    voters: int
    agreement: float
    size: float
    gain: float
    depth: float
    match: float = 1.0

    @classmethod
    def of(cls, fused: ProbabilityMap, aligned: AlignedAtlases) -> "QualityMeasures":
        inside, label = fused.probability > 0.5, fused.label
        voxels, theirs = max(1, np.count_nonzero(inside)), fused.masks.sum(axis=(1, 2, 3))
        voters = [one for one in aligned.warped if label in one.atlas.volumes_mm3]
        volumes_mm3 = [one.atlas.volumes_mm3[label] for one in voters]
        return cls(
            len(voters),
            float(np.mean(2 * (fused.masks & inside).sum(axis=(1, 2, 3)) / (theirs + voxels))),
            float(voxels * aligned.lattice.step_mm.prod() / np.median(volumes_mm3)),
            float(np.median([one.gains.get(label, 1) for one in voters])),
            fused.depth,
            _match(fused, aligned, voters),
        )

    def assessment(self) -> Assessment:
        reasons = {
            "it fits the examples poorly": self.agreement < LEAST_AGREEMENT,
            "it is much smaller than in the examples": self.size < 1 / MOST_SIZE_RATIO,
            "it is much larger than in the examples": self.size > MOST_SIZE_RATIO,
            "it is much darker than in the examples": self.gain < 1 / MOST_GAIN,
            "it is much brighter than in the examples": self.gain > MOST_GAIN,
            "it fits only loosely, and there are few examples": self.match < LEAST_MATCH.get(self.voters, -1),
        }
        error = (
            LEAST_ERROR + ERROR_PER_DISAGREEMENT * (1 - self.agreement) + FEW_EXAMPLES_ERROR / self.voters**2
        )
        error += EDGE_ERROR_VOXELS / self.depth
        if not (found := [reason for reason, holds in reasons.items() if holds]):
            return Assessment(error)
        message = f"The structure may be misplaced or partly lost: {', and '.join(found)}."
        doubted = Finding("examples-misplaced", message, remedy=Remedy.LOOK)
        return Assessment(min(MOST_ERROR, MISPLACED_WIDENING * error), (doubted,))


def assessments(measures: Mapping[int, QualityMeasures | None], similarity: float) -> dict[int, Assessment]:
    """For each label; one without measures was not found. `similarity` is the atlases' median."""
    own = {
        label: one.assessment() if one else Assessment(MOST_ERROR, (LOST,)) for label, one in measures.items()
    }
    # One organ in a body can match its atlases poorly. If they still agree on it, it is the right anatomy.
    surplus = [one.agreement - FAIR_AGREEMENT for one in measures.values() if one and one.voters > 1]
    if similarity + (max(0.0, float(np.mean(surplus))) if surplus else 0) >= LEAST_SIMILARITY:
        return own
    return {label: Assessment(MOST_ERROR, (UNLIKE, *one.findings)) for label, one in own.items()}


def similar_atlases(warps: Sequence[Warp], scan: Lattice) -> tuple[list[Warp], float]:
    """The atlases without any that shows other anatomy than the rest, and their median similarity."""
    similarities = {warp: _similarity(warp, scan) for warp in warps}
    least = min(LEAST_SIMILARITY, max(similarities.values()) - SIMILARITY_GAP)
    kept = [warp for warp in warps if similarities[warp] >= least]
    return kept, float(np.median([similarities[warp] for warp in kept]))


def _match(fused: ProbabilityMap, aligned: AlignedAtlases, voters: list[WarpedAtlas]) -> float:
    around = blurred(fused.probability, MATCH_REGION_SIGMA_VOXELS * aligned.lattice.isotropic) > MATCH_LEVEL
    own = local_contrast(aligned.greys[-1][fused.window], MATCH_CONTRAST_SIGMA_VOXELS)
    return max(
        correlation(own, local_contrast(one.grey[fused.window], MATCH_CONTRAST_SIGMA_VOXELS), around)
        for one in voters
    )


def _similarity(warp: Warp, scan: Lattice) -> float:
    """How surely an atlas shows the scan's anatomy: about 0 or more if it does, and well below if not.

    Enough bending makes anything resemble anything. So this is the correlation before bending, less what
    chance gives on so few voxels, and less the force that the match took.
    Voxels of very different sizes count against it too.
    """
    fit, lattice, (low, high) = warp.fit, warp.lattice.at_most(STRAIN_VOXELS), scan.corners_mm
    bend = resampled(warp.displacement_mm, warp.lattice.axes, lattice.axes)
    strain = np.sqrt(np.mean(np.square(np.gradient(bend, *lattice.step_mm, axis=(1, 2, 3)))))
    stretch = np.abs(np.log(np.linalg.svd(fit.affine[:, :3], compute_uv=False))).max()
    in_view = ((fit.outlined_mm > low) & (fit.outlined_mm < high)).all(axis=1).mean()
    chance = CHANCE_SIGMAS / np.sqrt(np.prod(lattice.shape))
    other_scale = abs(np.log(fit.atlas.detail.lattice.step_mm / warp.lattice.step_mm).mean())
    other_scale -= np.log(USUAL_VOXEL_RATIO)
    excesses = stretch - USUAL_LOG_STRETCH, LEAST_IN_VIEW - in_view, VOXEL_RATIO_WEIGHT * other_scale
    return float(fit.correlation - chance - STRAIN_WEIGHT * strain - sum(max(0, one) for one in excesses))
