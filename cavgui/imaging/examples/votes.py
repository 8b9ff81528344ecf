"""What the registered atlases say about one structure, as maps that the classifier takes for features."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Mask
from cavgui.imaging.examples.aligned import AlignedAtlases
from cavgui.imaging.examples.atlas import BRIGHTEST_GREY
from cavgui.imaging.examples.grid import Values, Window, blurred

STAIRCASE_AREA_RATIO = 1.5
"""Voxel faces over the surface that they stand for: the mean of |x| + |y| + |z| over all unit normals."""
LONE_SPREAD_SHARE = 0.4
"""One atlas cannot show how far edges scatter, so this share of the structure's depth stands in. By trial."""
LEAST_REACH_VOXELS, REACH_SPREADS = 1.2, 1.5
"""The votes are blurred with this sigma to find where the edge may lie. By trial."""
WINDOW_REACHES = 2.5
"""The margin of a structure's window, in those sigmas. A blurred edge has fallen to under 1 % there."""
OUTSIDE_VOTE, INSIDE_VOTE = 0.06, 0.995
"""Saves time: the classifier is asked between these blurred votes."""
ODD_GREY_CHANCE = 0.3
"""It is asked further in too, where the grey alone gives less than this chance of being inside. By trial."""
SURROUNDINGS_VOTE = 0.02
"""The greys of the surroundings are read out to this blurred vote, which is two sigmas from the edge."""
GREY_BINS, LEAST_BIN_SHARE = 48, 1e-4
"""Of the histograms inside and outside. By trial. The share gives a grey that neither has even odds."""


@dataclass(frozen=True, eq=False)
class VoteMaps:
    """One subject's maps: the other atlases' `votes`, how its `greys` fit, and the `uncertain` voxels.

    The first of the votes is the locally weighted one (Artaechevarria et al. 2009).
    """

    votes: list[Values]
    greys: list[Values]
    uncertain: Mask


@dataclass(frozen=True, eq=False)
class StructureVotes:
    """The `voters` are the atlases that have the structure, and `masks` their outlines within `window`.

    Their edges lie `spread` voxels apart. `depth` is the structure's volume over its surface, in voxels.
    """

    aligned: AlignedAtlases
    label: int
    voters: list[int]
    window: Window
    masks: Mask
    spread: float
    depth: float

    @classmethod
    def of(cls, aligned: AlignedAtlases, label: int) -> "StructureVotes | None":
        """None if no atlas puts the structure within the scan."""
        voters = [n for n, one in enumerate(aligned.warped) if label in one.atlas.volumes_mm3]
        warped, isotropic = [aligned.warped[n] for n in voters], aligned.lattice.isotropic

        def masks(window: Window) -> Mask:
            return np.array([one.atlas.holding(label).take(one.regions[window]) for one in warped])

        if (bounds := aligned.bounds[label]) is None:
            return None
        seen = (masks(bounds) & [one.covers[bounds] for one in warped]).any(axis=0)
        if not seen.any():
            return None
        box = tuple(
            slice(outer.start + inner.start, outer.start + inner.stop)
            for outer, inner in zip(bounds, ndimage.find_objects(seen.view(np.uint8))[0], strict=True)
        )
        near = np.pad(masks(box), [(0, 0), *[(1, 1)] * 3])
        share = near.mean(axis=0, dtype=np.float32)
        faces = sum(np.count_nonzero(np.diff(near, axis=k + 1)) * isotropic[k] for k in range(3))
        surface = faces / STAIRCASE_AREA_RATIO / len(voters)
        depth = float(share.sum() / surface)
        spread = LONE_SPREAD_SHARE * depth
        if len(voters) > 1:
            spread = 2 * float((share * (1 - share)).sum()) * len(voters) / (len(voters) - 1) / surface
        margins = (np.ceil(WINDOW_REACHES * _reach(spread) * isotropic) + 1).astype(int).tolist()
        window = tuple(
            slice(max(0, part.start - margin), min(size, part.stop + margin))
            for part, margin, size in zip(box, margins, aligned.lattice.shape, strict=True)
        )
        return cls(aligned, label, voters, window, masks(window), spread, depth)

    def maps_for(self, subject: int) -> VoteMaps:
        """An atlas gets the votes of the others, unless it is alone."""
        others = [n for n in self.voters if n != subject] or [subject]
        masks = self.masks[[self.voters.index(n) for n in others]]
        weights, misfit = self.aligned.weights(subject, others, self.window)
        unit, grey = self.aligned.lattice.isotropic, self.aligned.greys[subject][self.window]
        weighted, plain = (masks * weights).sum(axis=0), masks.mean(axis=0, dtype=np.float32)
        any_structure = np.array([self.aligned.warped[n].regions[self.window] > 0 for n in others])
        reach = _reach(self.spread) * unit
        smooth, wide = blurred(weighted, unit), blurred(plain, reach)
        near, rest = wide > SURROUNDINGS_VOTE, 1 - smooth
        # The cubes keep the edge, whose greys are mixed, out of both histograms.
        fit, middle = _grey_fit(
            grey,
            smooth * smooth * smooth * wide,
            near * rest * rest * rest * (1 - plain),
        )
        votes = [weighted, smooth, plain, wide, blurred(plain, 2 * reach)]
        votes += [blurred((any_structure * weights).sum(axis=0), unit)]
        # Which way is inward, and so which side of the structure this is.
        votes += np.gradient(wide)
        greys = [fit, grey - middle, np.abs(blurred(grey, unit) - middle), misfit]
        uncertain = (np.maximum(wide, smooth) > OUTSIDE_VOTE) & (
            (wide < INSIDE_VOTE) | (fit < ODD_GREY_CHANCE)
        )
        return VoteMaps(votes, greys, uncertain)


def _reach(spread: float) -> float:
    return max(LEAST_REACH_VOXELS, REACH_SPREADS * spread)


def _grey_fit(grey: Values, inside: Values, outside: Values) -> tuple[Values, float]:
    """From the greys under two weights: each voxel's chance of being inside, and the median there."""
    bins = (grey * (GREY_BINS / BRIGHTEST_GREY)).clip(0, GREY_BINS - 1).astype(np.intp)
    counts = (np.bincount(bins.ravel(), one.ravel().clip(0), GREY_BINS) for one in (inside, outside))
    within, without = (
        ndimage.gaussian_filter1d(one, 1) / (one.sum() + 1e-9) + LEAST_BIN_SHARE for one in counts
    )
    median = (
        np.interp(within.sum() / 2, within.cumsum(), np.arange(1, GREY_BINS + 1)) * BRIGHTEST_GREY / GREY_BINS
    )
    return (within / (within + without)).astype(np.float32)[bins], float(median)
