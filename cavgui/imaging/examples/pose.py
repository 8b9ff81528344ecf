"""Which way an atlas lies in a scan, and where: a search over turns, each tried at every shift."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.examples.atlas import Atlas, Image
from cavgui.imaging.examples.grid import Lattice, Values, blurred, column, mapped

SMALLER_VOXELS, LARGER_VOXELS, LONGEST_VOXELS = 4_000, 60_000, 64
"""They bound the time: the search grid's most voxels in the smaller image, the larger, and along a side."""
LEAST_OVERLAP, OVERLAP_POWER = 0.3, 0.25
"""A shift needs this share of the greatest overlap, and its score grows with this power of its overlap.
By trial: a small overlap can correlate well by chance."""
LEAST_VARIANCE_SHARE = 0.2
"""A part has at least this share of its image's variance, so that a flat one matches nothing. By trial."""
HIGH_PASS_SHARE, HIGH_PASS_SIGMA_VOXELS = 0.7, 2.5
"""This share of a blur of this width is taken out of the images. By trial."""
TILTS_DEGREES, MOST_TILTS = (24, 12), 3
"""The steps of the hill climbing, and the most of each. They reach any turn between two right angles."""
CLEAR_SCORE_LEAD, REFINED_POSES = 0.1, 3
"""Saves time: if the best right angle leads by this much, it alone is refined, and else so many."""
OBLIQUE_DEGREES, SAME_POSE_DEGREES, SMALL_TURN_DEGREES = 5, 15, 22
"""Registration takes up small turns, which saves time. Under these, in order: the headers' tilt is not
tried, a second pose is not fitted, and the atlas is not resampled."""
RIGHT_ANGLES = [
    np.eye(3)[list(order)] * signs for order in permutations(range(3)) for signs in product((1, -1), repeat=3)
]


@dataclass(frozen=True, eq=False)
class Pose:
    """The scan's point x lies at `turn @ (x + shift_mm)` in the atlas. `score` is a correlation."""

    turn: Floats
    shift_mm: Floats
    score: float

    def departure_from(self, other: "Pose") -> int:
        """0 for a tilt, 1 for lying another way up, and 2 for a mirror image."""
        mirrored = np.linalg.det(self.turn) * np.linalg.det(other.turn) < 0
        return 2 if mirrored else int(_degrees(self.turn, other.turn) > 45)

    def applied_to(self, atlas: Atlas) -> tuple[Atlas, Floats]:
        """The atlas along the scan's axes, and the 3 × 4 matrix from the scan's points to its own."""
        square = _nearest_right_angle(self.turn)
        turn = square if _degrees(square, self.turn) < SMALL_TURN_DEGREES else self.turn
        rest = turn.T @ self.turn
        return atlas.turned(turn), np.c_[rest, rest @ self.shift_mm]


def likely_poses(scan: Image, directions: Floats | None, atlas: Atlas) -> list[Pose]:
    """The pose that the two files' orientations give, and another if a search finds a better one.

    Specimens are put in the scanner any way up, so the headers are only a first guess. A mirror image is
    tried only where a file has no orientation.
    """
    search = _Search(scan, atlas.overview)
    known = directions is not None and atlas.directions is not None
    stated = (
        atlas.directions @ directions.T
        if directions is not None and atlas.directions is not None
        else np.eye(3)
    )
    square = _nearest_right_angle(stated)
    # Oblique slices are often planned along the anatomy, and then the square turn is nearer.
    first = search.best([stated, square] if _degrees(stated, square) > OBLIQUE_DEGREES else [square])
    poses = [first]
    for hand in (1,) if known else (1, -1):
        turns = [square @ one for one in RIGHT_ANGLES if np.linalg.det(one) * hand > 0]
        ranked = sorted(map(search.best_shift, turns), key=lambda pose: -pose.score)
        # The headers are right if no other way up does better, and no tilt either.
        if known and ranked[0].score <= first.score and search.is_peak(first):
            break
        clear = ranked[0].score > ranked[1].score + CLEAR_SCORE_LEAD
        best = max(map(search.refined, ranked[: 1 if clear else REFINED_POSES]), key=lambda pose: pose.score)
        if (
            best.score > max(pose.score for pose in poses)
            and _degrees(best.turn, first.turn) > SAME_POSE_DEGREES
        ):
            poses.append(best)
    return poses


def _nearest_right_angle(turn: Floats) -> Floats:
    alike = (one for one in RIGHT_ANGLES if np.linalg.det(one) * np.linalg.det(turn) > 0)
    return max(alike, key=lambda one: float((one * turn).sum()))


def _tilted(turn: Floats, degrees: float) -> list[Floats]:
    """Either way about each axis."""
    steps = Rotation.from_rotvec(degrees * np.r_[np.eye(3), -np.eye(3)], degrees=True).as_matrix()
    return list(turn @ steps)


def _degrees(one: Floats, other: Floats) -> float:
    return float(np.degrees(np.arccos(np.clip(((one * other).sum() - 1) / 2, -1, 1))))


class _Search:
    """Normalised correlation over the overlap, at all shifts at once (Padfield 2012)."""

    def __init__(self, scan: Image, atlas: Image) -> None:
        both = scan.lattice, atlas.lattice
        smaller, larger = sorted(float(one.extent_mm.prod()) for one in both)
        longest = max(float(one.extent_mm.max()) for one in both)
        self._step = max(
            max(smaller / SMALLER_VOXELS, larger / LARGER_VOXELS) ** (1 / 3), longest / LONGEST_VOXELS
        )
        scan, atlas = (one.on(Lattice.spanning(*one.lattice.corners_mm, self._step)) for one in (scan, atlas))
        self._scan, self._atlas = (Image(_high_passed(one.grey), one.lattice) for one in (scan, atlas))
        self._spectra: dict[tuple[int, ...], Voxels] = {}

    def best(self, turns: list[Floats]) -> Pose:
        return max(map(self.best_shift, turns), key=lambda pose: pose.score)

    def is_peak(self, pose: Pose) -> bool:
        return self.best(_tilted(pose.turn, TILTS_DEGREES[0])).score <= pose.score

    def refined(self, pose: Pose) -> Pose:
        for degrees in TILTS_DEGREES:
            for _ in range(MOST_TILTS):
                if (next_pose := self.best(_tilted(pose.turn, degrees))).score <= pose.score:
                    break
                pose = next_pose
        return pose

    def best_shift(self, turn: Floats) -> Pose:
        own, scan = self._atlas.lattice, self._scan
        centre, half = turn.T @ own.centre_mm, np.abs(turn.T) @ own.extent_mm / 2
        lattice = Lattice.spanning(centre - half, centre + half, self._step)
        points = mapped(np.c_[turn, np.zeros(3)], lattice.points())
        there = own.covers(points).astype(np.float32)
        grey = self._atlas.at(points) * there
        # Shifts that wrap round leave too little overlap to count, so the padding can be short.
        sizes = zip(scan.lattice.shape, lattice.shape, strict=True)
        shape = tuple(
            fft.next_fast_len(max(pair) + round(2 * LEAST_OVERLAP * min(pair)), real=True) for pair in sizes
        )
        if shape not in self._spectra:
            self._spectra[shape] = fft.rfftn(scan.grey ** column([0, 1, 2]), shape).conj()
        theirs = fft.rfftn(np.array([there, grey, grey * grey]), shape)
        products = self._spectra[shape][[0, 1, 0, 2, 0, 1]] * theirs[[0, 0, 1, 0, 2, 1]]
        count, sum_a, sum_b, square_a, square_b, cross = fft.irfftn(products, shape)
        count = np.maximum(count, 1)
        least = LEAST_VARIANCE_SHARE * count
        spread_a = np.maximum(square_a - sum_a**2 / count, least * scan.grey.var() + 1e-6)
        spread_b = np.maximum(square_b - sum_b**2 / count, least * self._atlas.grey.var() + 1e-6)
        overlap = count / min(scan.grey.size, self._atlas.grey.size)
        scores = (
            (cross - sum_a * sum_b / count)
            / np.sqrt(spread_a * spread_b)
            * np.minimum(overlap, 1) ** OVERLAP_POWER
        )
        scores[count < LEAST_OVERLAP * count.max()] = -1
        peak = np.array(np.unravel_index(scores.argmax(), shape))
        middle = (np.array(lattice.shape) - scan.lattice.shape) / 2
        peak = peak - np.round((peak - middle) / shape) * shape
        return Pose(turn, lattice.origin_mm + peak * self._step - scan.lattice.origin_mm, float(scores.max()))


def _high_passed(grey: Values) -> Values:
    """Without most slow changes, which would match any blob to any other. Roots weigh dark tissue up."""
    roots = np.sqrt(grey)
    return np.asarray(roots - HIGH_PASS_SHARE * blurred(roots, HIGH_PASS_SIGMA_VOXELS))
