"""How far an outline from examples can be trusted: its error, and whether it was lost or misplaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.imaging.examples.fusion import Belief
from cavgui.imaging.examples.gallery import Carried, Gallery
from cavgui.imaging.examples.grid import Lattice, blurred, resampled
from cavgui.imaging.examples.pictures import local_contrast
from cavgui.imaging.examples.registration import Warp, correlation

LEAST_KINSHIP, KINSHIP_GAP = -0.15, 0.55
LEAST_AGREEMENT, MOST_SIZE, MOST_GAIN = 0.66, 2.8, 2.0
LEAST_MATCH = {1: 0.8, 2: 0.6}
"""By the number of examples. So few agree with the outline that they made, even where it is wrong."""
# Chosen on real scans so that the interval holds the expert's volume; see tests.validation.examples.
LEAST_ERROR, ERROR_SLOPE, FEW_EXAMPLES_ERROR, MOST_ERROR = 0.027, 1.02, 0.35, 1.0
EDGE_ERROR_VOXELS = 0.03

LOST = Finding("examples-lost", "The structure was not found where the examples have it.", remedy=Remedy.LOOK)
UNLIKE = Finding(
    "examples-unlike",
    "The examples do not look like this scan, so the outline may mean nothing. They may show other anatomy, "
    "or have another contrast or a wrong scale.",
    remedy=Remedy.LOOK,
)


@dataclass(frozen=True)
class Verdict:
    """`error` is the 95 % half-width of the method's error, as a share of the volume."""

    error: float
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Evidence:
    """`agreement` is the mean Dice of the outline with the registered examples, of which there are `voters`.

    `size` is its volume over theirs before they were bent, and `gain` its grey over theirs.
    `depth` is its volume over its surface, in voxels, and `match` the best example's correlation
    with the scan around it.
    """

    voters: int
    agreement: float
    size: float
    gain: float
    depth: float
    match: float = 1.0

    @classmethod
    def of(cls, belief: Belief, gallery: Gallery) -> "Evidence":
        inside, label = belief.chance > 0.5, belief.label
        voxels, theirs = max(1, np.count_nonzero(inside)), belief.masks.sum(axis=(1, 2, 3))
        voters = [one for one in gallery.carried if label in one.example.volumes_mm3]
        volumes_mm3 = [one.example.volumes_mm3[label] for one in voters]
        return cls(
            len(voters),
            float(np.mean(2 * (belief.masks & inside).sum(axis=(1, 2, 3)) / (theirs + voxels))),
            float(voxels * gallery.lattice.step_mm.prod() / np.median(volumes_mm3)),
            float(np.median([one.gains.get(label, 1) for one in voters])),
            belief.depth,
            _match(belief, gallery, voters),
        )

    def verdict(self) -> Verdict:
        reasons = {
            "it fits the examples poorly": self.agreement < LEAST_AGREEMENT,
            "it is much smaller than in the examples": self.size < 1 / MOST_SIZE,
            "it is much larger than in the examples": self.size > MOST_SIZE,
            "it is much darker than in the examples": self.gain < 1 / MOST_GAIN,
            "it is much brighter than in the examples": self.gain > MOST_GAIN,
            "it matches too loosely for so few examples": self.match < LEAST_MATCH.get(self.voters, -1),
        }
        error = LEAST_ERROR + ERROR_SLOPE * (1 - self.agreement) + FEW_EXAMPLES_ERROR / self.voters**2
        error += EDGE_ERROR_VOXELS / self.depth
        if not (found := [reason for reason, holds in reasons.items() if holds]):
            return Verdict(error)
        message = f"The structure may be misplaced or partly lost: {', and '.join(found)}."
        doubted = Finding("examples-misplaced", message, remedy=Remedy.LOOK)
        return Verdict(min(MOST_ERROR, 1.25 * error), (doubted,))


def verdicts(evidence: Mapping[int, Evidence | None], kinship: float) -> dict[int, Verdict]:
    """For each label; one without evidence was not found. `kinship` is the examples' median."""
    own = {label: one.verdict() if one else Verdict(MOST_ERROR, (LOST,)) for label, one in evidence.items()}
    # One organ in a body can match its examples poorly. If they still agree on it, it is the right anatomy.
    accord = [one.agreement - 0.6 for one in evidence.values() if one and one.voters > 1]
    if kinship + (max(0.0, float(np.mean(accord))) if accord else 0) >= LEAST_KINSHIP:
        return own
    return {label: Verdict(MOST_ERROR, (UNLIKE, *one.findings)) for label, one in own.items()}


def kindred(warps: Sequence[Warp], scan: Lattice) -> tuple[list[Warp], float]:
    """The examples without any that shows other anatomy than the rest, and their median kinship."""
    kinships = {warp: _kinship(warp, scan) for warp in warps}
    least = min(LEAST_KINSHIP, max(kinships.values()) - KINSHIP_GAP)
    kept = [warp for warp in warps if kinships[warp] >= least]
    return kept, float(np.median([kinships[warp] for warp in kept]))


def _match(belief: Belief, gallery: Gallery, voters: list[Carried]) -> float:
    around = blurred(belief.chance, 2 * gallery.lattice.isotropic) > 0.1
    own = local_contrast(gallery.greys[-1][belief.window], 2.5)
    return max(correlation(own, local_contrast(one.grey[belief.window], 2.5), around) for one in voters)


def _kinship(warp: Warp, scan: Lattice) -> float:
    """How surely an example shows the scan's anatomy: about 0 or more if it does, and well below if not.

    Enough bending makes anything resemble anything. So this is the likeness before bending, less what
    chance gives on so few voxels, and less the force that the match took.
    Voxels of very different sizes count against it too.
    """
    fit, lattice, (low, high) = warp.fit, warp.lattice.at_most(30_000), scan.corners_mm
    bend = resampled(warp.bend_mm, warp.lattice.axes, lattice.axes)
    strain = np.sqrt(np.mean(np.square(np.gradient(bend, *lattice.step_mm, axis=(1, 2, 3)))))
    stretch = np.abs(np.log(np.linalg.svd(fit.affine[:, :3], compute_uv=False))).max()
    in_view = ((fit.outlined_mm > low) & (fit.outlined_mm < high)).all(axis=1).mean()
    chance = 5 / np.sqrt(np.prod(lattice.shape))
    other_scale = abs(np.log(fit.example.detail.lattice.step_mm / warp.lattice.step_mm).mean()) - np.log(3)
    excesses = stretch - 0.35, 0.5 - in_view, 0.4 * other_scale
    return float(fit.likeness - chance - strain - sum(max(0, one) for one in excesses))
