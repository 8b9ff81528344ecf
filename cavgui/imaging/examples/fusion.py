"""From the examples' votes to the chance that a voxel belongs to a structure.

Each example is outlined in turn from the others, and boosted trees learn from its true outline where the
votes go wrong and what the right edge looks like. One set of trees serves all structures, so that dozens
cost little more than one. It is learnt anew for each scan, and nothing of it is stored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from sklearn.ensemble import HistGradientBoostingClassifier

from cavgui.imaging.arrays import Mask
from cavgui.imaging.examples.gallery import Gallery
from cavgui.imaging.examples.grid import Values, Window, blurred
from cavgui.imaging.examples.workers import Workers

LESSONS, TREES, LEAVES, RATE = 40_000, 50, 31, 0.2
VOTE_SHARE = 0.2
"""The plain vote keeps this much of the last word, for a scan unlike anything that the trees were shown."""
JITTER, BAND = 0.5, 0.02
_GREYS = 48


@dataclass(frozen=True, eq=False)
class Belief:
    """In a `window` of the gallery's grid: each voxel's `chance`, and the examples' own (n, ...) `masks`."""

    label: int
    window: Window
    chance: Values
    masks: Mask
    depth: float


def fuse(gallery: Gallery, workers: Workers) -> list[Belief]:
    """A belief for each structure that some example puts within the scan."""
    ballots = [one for one in workers.map(lambda label: _Ballot.of(gallery, label), gallery.labels) if one]
    if not ballots:
        return []
    shares = np.sqrt([one.masks.mean(axis=0).sum() for one in ballots])
    most = min(LESSONS, 12 * sum(one.masks[0].size for one in ballots) // 10)
    counts = dict(zip(ballots, most * shares / shares.sum(), strict=True))
    workers.stage(0.7, "Learning what the structures look like")
    lessons = workers.map(
        lambda job: job[0].lessons(job[1], counts[job[0]]), [(one, n) for one in ballots for n in one.voters]
    )
    workers.stage(0.85, "Learning what the structures look like")
    (trees,) = workers.map(_trained, [lessons])
    workers.stage(0.97, "Outlining")
    return workers.map(lambda ballot: ballot.belief(trees), ballots)


def _trained(lessons: list[tuple[Values, Mask]]) -> HistGradientBoostingClassifier | None:
    rows, answers = (np.concatenate(part) for part in zip(*lessons, strict=True))
    if answers.all() or not answers.any():
        return None
    trees = HistGradientBoostingClassifier(
        learning_rate=RATE,
        max_iter=TREES,
        max_leaf_nodes=LEAVES,
        min_samples_leaf=50,
        l2_regularization=1,
        max_features=0.15,
        max_bins=63,
        early_stopping=False,
        random_state=0,
    )
    return trees.fit(rows, answers)


@dataclass(frozen=True, eq=False)
class _View:
    """One subject's maps of a structure: the others' votes, how its grey fits, and where doubt is left."""

    votes: list[Values]
    greys: list[Values]
    open: Mask


@dataclass(frozen=True, eq=False)
class _Ballot:
    """The `voters` are the examples that have the structure. Their edges lie `spread` voxels apart.

    `depth` is the structure's volume over its surface, in voxels.
    """

    gallery: Gallery
    label: int
    voters: list[int]
    window: Window
    masks: Mask
    spread: float
    depth: float

    @classmethod
    def of(cls, gallery: Gallery, label: int) -> "_Ballot | None":
        voters = [n for n, one in enumerate(gallery.carried) if label in one.example.volumes_mm3]
        carried, isotropic = [gallery.carried[n] for n in voters], gallery.lattice.isotropic
        masks = np.array([one.example.holding(label).take(one.regions) for one in carried])
        seen = np.any([mask & one.covers for mask, one in zip(masks, carried, strict=True)], axis=0)
        if not seen.any():
            return None
        (box,) = ndimage.find_objects(seen.view(np.uint8))
        near = np.pad(masks[:, *box], [(0, 0), *[(1, 1)] * 3])
        share = near.mean(axis=0, dtype=np.float32)
        # A staircase has 1.5 times the area of the surface that it stands for.
        faces = sum(np.diff(near, axis=k + 1).sum() * isotropic[k] for k in range(3)) / 1.5 / len(voters)
        depth = float(share.sum() / faces)
        spread = 0.4 * depth
        if len(voters) > 1:
            spread = 2 * float((share * (1 - share)).sum()) * len(voters) / (len(voters) - 1) / faces
        margins = (np.ceil(2.5 * max(1.2, 1.5 * spread) * isotropic) + 1).astype(int).tolist()
        window = tuple(
            slice(max(0, part.start - margin), min(size, part.stop + margin))
            for part, margin, size in zip(box, margins, seen.shape, strict=True)
        )
        return cls(gallery, label, voters, window, masks[:, *window].copy(), spread, depth)

    def lessons(self, subject: int, count: float) -> tuple[Values, Mask]:
        """Rows and right answers from one example, with the votes a little out of place."""
        view, carried = self._view(subject), self.gallery.carried[subject]
        places = np.argwhere(view.open & carried.covers[self.window])
        rng = np.random.default_rng([subject, self.gallery.labels.index(self.label)])
        places = places[rng.permutation(len(places))[: int(count / len(self.voters)) + 1]]
        # A lone example's votes are its own outline, so all their error must be made up.
        reach = self.spread * (JITTER if len(self.voters) > 1 else 2.5) * self.gallery.lattice.isotropic
        jitter = np.rint(rng.normal(size=places.shape) * rng.random((len(places), 1)) * reach).astype(int)
        sources = carried.sources[self.window][*places.T]
        looks = carried.looks.at(sources) * rng.normal(1, 0.05, (len(places), 1)).astype(np.float32)
        rows = self._rows(view, places, (places + jitter).clip(0, np.array(view.open.shape) - 1), looks)
        return rows, carried.example.holding(self.label)[carried.own_regions.take(sources)]

    def belief(self, trees: HistGradientBoostingClassifier | None) -> Belief:
        view, lattice = self._view(len(self.gallery.carried)), self.gallery.lattice
        chance, every = view.votes[0].copy(), np.argwhere(view.open)
        for first in range(0, len(every) if trees else 0, 20_000):
            assert trees is not None
            places = every[first : first + 20_000]
            voxels = np.ravel_multi_index(
                tuple((places + [part.start for part in self.window]).T), lattice.shape
            )
            learnt = trees.predict_proba(
                self._rows(view, places, places, self.gallery.looks.at(np.asarray(voxels)))
            )
            chance[*places.T] = VOTE_SHARE * chance[*places.T] + (1 - VOTE_SHARE) * learnt[:, 1]
        # Smoothing would wipe out a thin structure.
        sigma = min(0.7, 0.5 * self.depth**2)
        return Belief(
            self.label, self.window, blurred(chance, sigma * lattice.isotropic), self.masks, self.depth
        )

    def _rows(self, view: _View, places: NDArray[np.intp], voted: NDArray[np.intp], looks: Values) -> Values:
        which = np.full(len(places), self.gallery.labels.index(self.label), np.float32)
        columns = [*(one[*voted.T] for one in view.votes), *(one[*places.T] for one in view.greys), which]
        return np.column_stack([*columns, voted.astype(np.float32), looks])

    def _view(self, subject: int) -> _View:
        others = [n for n in self.voters if n != subject] or [subject]
        masks = self.masks[[self.voters.index(n) for n in others]]
        weights, misfit = self.gallery.weights(subject, others, self.window)
        unit, grey = self.gallery.lattice.isotropic, self.gallery.greys[subject][self.window]
        weighted, plain = (masks * weights).sum(axis=0), masks.mean(axis=0, dtype=np.float32)
        any_structure = np.array([self.gallery.carried[n].regions[self.window] > 0 for n in others])
        reach = max(1.2, 1.5 * self.spread) * unit
        smooth, wide = blurred(weighted, unit), blurred(plain, reach)
        fit, middle = _grey_fit(
            blurred(grey, 0.6 * unit), smooth**3 * wide, (wide > BAND) * (1 - smooth) ** 3 * (1 - plain)
        )
        both = fit * (wide + BAND)
        both /= both + (1 - fit) * (1 + BAND - wide)
        votes = [weighted, smooth, plain, wide, blurred(plain, 2 * reach)]
        votes += [
            blurred((any_structure * weights).sum(axis=0), unit),
            blurred(both, unit),
            blurred(both, 2.5 * unit),
        ]
        # Which way is inward, and so which side of the structure this is.
        votes += np.gradient(wide)
        greys = [fit, blurred(fit, 1.5 * unit), grey - middle, np.abs(blurred(grey, unit) - middle), misfit]
        return _View(votes, greys, (wide > BAND) & ((wide < 0.995) | (fit < 0.3)))


def _grey_fit(grey: Values, inside: Values, outside: Values) -> tuple[Values, float]:
    """From the greys under two weights: each voxel's chance of being inside, and the median there."""
    bins = (grey * (_GREYS / 1.5)).clip(0, _GREYS - 1).astype(np.intp)
    counts = (np.bincount(bins.ravel(), one.ravel().clip(0), _GREYS) for one in (inside, outside))
    within, without = (ndimage.gaussian_filter1d(one, 1) / (one.sum() + 1e-9) + 1e-4 for one in counts)
    median = np.interp(within.sum() / 2, within.cumsum(), np.arange(1, _GREYS + 1)) * 1.5 / _GREYS
    return (within / (within + without)).astype(np.float32)[bins], float(median)
