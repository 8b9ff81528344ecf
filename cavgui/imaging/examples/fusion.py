"""Label fusion: from the atlases' votes to the probability that a voxel belongs to a structure.

Each atlas is outlined in turn from the others, and a classifier learns from its true outline where the votes
go wrong and what the right edge looks like (corrective learning, after Wang et al. 2011). One classifier
serves all structures, so that dozens cost little more than one. Nothing of it is stored.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from cavgui.imaging.arrays import Indices, Mask
from cavgui.imaging.examples.aligned import AlignedAtlases
from cavgui.imaging.examples.classifier import trained
from cavgui.imaging.examples.grid import Values, Window, blurred
from cavgui.imaging.examples.votes import StructureVotes, VoteMaps
from cavgui.imaging.examples.workers import Workers

TRAINING_SAMPLES, MOST_TRAINING_OUTLINES = 28_000, 120
"""They bound the time. With many structures, each is learnt from some of the atlases, which take turns."""
VOTE_SHARE = 0.2
"""The weighted vote keeps this share of the result, for voxels unlike any training sample. By trial."""
LONE_JITTER_SPREADS = 2.5
"""A lone atlas votes for itself without error, so its training votes are shifted this far. By trial."""
MOST_SMOOTHING_VOXELS = 0.7
"""The sigma that smooths the probabilities of a thick structure. By trial."""
_BATCH_VOXELS = 4_000
"""Bounds the memory that the features take."""


@dataclass(frozen=True, eq=False)
class ProbabilityMap:
    """In a `window` of the working grid: each voxel's `probability`, and the atlases' (n, ...) `masks`."""

    label: int
    window: Window
    probability: Values
    masks: Mask
    depth: float


def fuse(aligned: AlignedAtlases, workers: Workers) -> list[ProbabilityMap]:
    """A map for each structure that some atlas puts within the scan."""
    found = workers.map(lambda label: StructureVotes.of(aligned, label), aligned.labels)
    structures = [one for one in found if one]
    if not structures:
        return []
    # By the root of their volumes, so that small structures are learnt too.
    shares = np.sqrt([np.count_nonzero(one.masks) / len(one.masks) for one in structures])
    total = min(TRAINING_SAMPLES, sum(one.masks[0].size for one in structures))
    jobs = []
    for place, (one, share) in enumerate(zip(structures, shares / shares.sum(), strict=True)):
        subjects = np.roll(one.voters, place)[: max(2, MOST_TRAINING_OUTLINES // len(structures))].tolist()
        jobs += [(one, subject, int(total * share / len(subjects)) + 1) for subject in subjects]
    workers.stage(0.7, "Learning what the structures look like")
    samples = workers.map(lambda job: _training_samples(*job), jobs)
    features, is_inside = (np.concatenate(part) for part in zip(*samples, strict=True))
    workers.stage(0.85, "Learning what the structures look like")
    (trees,) = workers.map(lambda _: trained(features, is_inside), [None])
    workers.stage(0.97, "Outlining")
    return workers.map(lambda one: _probability_map(one, trees), structures)


def _training_samples(structure: StructureVotes, subject: int, count: int) -> tuple[Values, Mask]:
    """Features and right answers at voxels of one atlas."""
    aligned, window = structure.aligned, structure.window
    maps, warped = structure.maps_for(subject), aligned.warped[subject]
    rng = np.random.default_rng([subject, aligned.labels.index(structure.label)])
    uncertain = np.flatnonzero(maps.uncertain & warped.covers[window])
    chosen = np.sort(rng.choice(uncertain, min(count, len(uncertain)), replace=False))
    places = np.transpose(np.unravel_index(chosen, maps.uncertain.shape))
    voted = places
    if len(structure.voters) == 1:
        reach = LONE_JITTER_SPREADS * structure.spread * aligned.lattice.isotropic
        jitter = np.rint(rng.normal(size=places.shape) * rng.random((len(places), 1)) * reach).astype(int)
        voted = (places + jitter).clip(0, np.array(maps.uncertain.shape) - 1)
    sources = warped.sources[window][*places.T]
    features = _features(structure, maps, places, voted, warped.appearance.at(sources))
    return features, warped.atlas.holding(structure.label)[warped.own_regions.take(sources)]


def _probability_map(
    structure: StructureVotes, trees: HistGradientBoostingClassifier | None
) -> ProbabilityMap:
    aligned, window = structure.aligned, structure.window
    maps = structure.maps_for(len(aligned.warped))
    probability, uncertain = maps.votes[0].copy(), np.argwhere(maps.uncertain)
    for first in range(0, len(uncertain) if trees else 0, _BATCH_VOXELS):
        assert trees is not None
        places = uncertain[first : first + _BATCH_VOXELS]
        voxels = np.ravel_multi_index(
            tuple((places + [part.start for part in window]).T), aligned.lattice.shape
        )
        features = _features(structure, maps, places, places, aligned.appearance.at(np.asarray(voxels)))
        learnt = trees.predict_proba(features)[:, 1]
        probability[*places.T] = VOTE_SHARE * probability[*places.T] + (1 - VOTE_SHARE) * learnt
    # Smoothing would wipe out a thin structure.
    sigma = min(MOST_SMOOTHING_VOXELS, structure.depth**2 / 2) * aligned.lattice.isotropic
    return ProbabilityMap(
        structure.label, window, blurred(probability, sigma), structure.masks, structure.depth
    )


def _features(
    structure: StructureVotes, maps: VoteMaps, places: Indices, voted: Indices, appearance: Values
) -> Values:
    """A row for each of the (n, 3) `places` in the window, with the votes that were cast at `voted`."""
    own, cast = (np.ravel_multi_index(tuple(one.T), maps.uncertain.shape) for one in (places, voted))
    which = np.full(len(places), structure.aligned.labels.index(structure.label), np.float32)
    columns = [*(one.take(cast) for one in maps.votes), *(one.take(own) for one in maps.greys), which]
    return np.column_stack([np.array(columns).T, voted.astype(np.float32), appearance])
