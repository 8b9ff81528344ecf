"""Which way an example lies in a scan, and where: a search over turns, each tried at every shift."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.examples.grid import Lattice, Values, blurred, column, mapped
from cavgui.imaging.examples.pictures import Example, Picture

SMALLER_VOXELS, LARGER_VOXELS = 4_000, 60_000
LEAST_OVERLAP = 0.3
SMALL_TURN_DEGREES = 22
"""Registration takes up a turn this small, so the example need not be resampled for it."""
RIGHT_ANGLES = [
    np.eye(3)[list(order)] * signs for order in permutations(range(3)) for signs in product((1, -1), repeat=3)
]


@dataclass(frozen=True, eq=False)
class Pose:
    """The scan's point x lies at `turn @ (x + shift_mm)` in the example. `score` is a correlation."""

    turn: Floats
    shift_mm: Floats
    score: float

    def departure_from(self, other: "Pose") -> int:
        """0 for a tilt, 1 for lying another way up, and 2 for a mirror image."""
        mirrored = np.linalg.det(self.turn) * np.linalg.det(other.turn) < 0
        return 2 if mirrored else int(_degrees(self.turn, other.turn) > 45)

    def settled(self, example: Example) -> tuple[Example, Floats]:
        """The example along the scan's axes, and the 3 × 4 matrix from the scan's points to its own."""
        square = _squared(self.turn)
        turn = square if _degrees(square, self.turn) < SMALL_TURN_DEGREES else self.turn
        rest = turn.T @ self.turn
        return example.turned(turn), np.c_[rest, rest @ self.shift_mm]


def likely_poses(scan: Picture, directions: Floats | None, example: Example) -> list[Pose]:
    """The pose that the two files' orientations give, and another if a search finds a better one.

    Specimens are put in the scanner any way up, so the headers are only a first guess. A mirror image is
    tried only where a file has no orientation.
    """
    search = _Search(scan, example.overview)
    known = directions is not None and example.directions is not None
    stated = (
        example.directions @ directions.T
        if directions is not None and example.directions is not None
        else np.eye(3)
    )
    square = _squared(stated)
    # Oblique slices are often planned along the anatomy, and then the square turn is nearer.
    first = search.best([stated, square] if _degrees(stated, square) > 5 else [square])
    poses = [first]
    for hand in (1,) if known else (1, -1):
        turns = [square @ one for one in RIGHT_ANGLES if np.linalg.det(one) * hand > 0]
        ranked = sorted(map(search.tried, turns), key=lambda pose: -pose.score)
        clear = ranked[0].score > ranked[1].score + 0.1
        best = max(map(search.climbed, ranked[: 1 if clear else 3]), key=lambda pose: pose.score)
        if best.score > max(pose.score for pose in poses) and _degrees(best.turn, first.turn) > 15:
            poses.append(best)
    return poses


def _squared(turn: Floats) -> Floats:
    alike = (one for one in RIGHT_ANGLES if np.linalg.det(one) * np.linalg.det(turn) > 0)
    return max(alike, key=lambda one: float((one * turn).sum()))


def _degrees(one: Floats, other: Floats) -> float:
    return float(np.degrees(np.arccos(np.clip(((one * other).sum() - 1) / 2, -1, 1))))


class _Search:
    """Normalised correlation over the overlap, at all shifts at once (Padfield 2012)."""

    def __init__(self, scan: Picture, example: Picture) -> None:
        both = scan.lattice, example.lattice
        smaller, larger = sorted(float(one.extent_mm.prod()) for one in both)
        longest = max(float(one.extent_mm.max()) for one in both)
        self._step = max(max(smaller / SMALLER_VOXELS, larger / LARGER_VOXELS) ** (1 / 3), longest / 64)
        scan, example = (
            one.on(Lattice.spanning(*one.lattice.corners_mm, self._step)) for one in (scan, example)
        )
        self._scan, self._example = (Picture(_banded(one.grey), one.lattice) for one in (scan, example))
        self._spectra: dict[tuple[int, ...], Voxels] = {}

    def best(self, turns: list[Floats]) -> Pose:
        return max(map(self.tried, turns), key=lambda pose: pose.score)

    def climbed(self, pose: Pose) -> Pose:
        for degrees in (24, 12):
            steps = Rotation.from_rotvec(degrees * np.r_[np.eye(3), -np.eye(3)], degrees=True).as_matrix()
            for _ in range(3):
                if (next_pose := self.best(list(pose.turn @ steps))).score <= pose.score:
                    break
                pose = next_pose
        return pose

    def tried(self, turn: Floats) -> Pose:
        own, scan = self._example.lattice, self._scan
        centre, half = turn.T @ own.centre_mm, np.abs(turn.T) @ own.extent_mm / 2
        lattice = Lattice.spanning(centre - half, centre + half, self._step)
        points = mapped(np.c_[turn, np.zeros(3)], lattice.points())
        there = own.covers(points).astype(np.float32)
        grey = self._example.at(points) * there
        # Shifts that wrap round leave too little overlap to count, so the padding can be short.
        sizes = zip(scan.lattice.shape, lattice.shape, strict=True)
        shape = tuple(fft.next_fast_len(max(pair) + round(0.6 * min(pair)), real=True) for pair in sizes)
        if shape not in self._spectra:
            self._spectra[shape] = fft.rfftn(scan.grey ** column([0, 1, 2]), shape).conj()
        theirs = fft.rfftn(np.array([there, grey, grey * grey]), shape)
        products = self._spectra[shape][[0, 1, 0, 2, 0, 1]] * theirs[[0, 0, 1, 0, 2, 1]]
        count, sum_a, sum_b, square_a, square_b, cross = fft.irfftn(products, shape)
        count = np.maximum(count, 1)
        # A flat part of either picture correlates with nothing.
        spread_a = np.maximum(square_a - sum_a**2 / count, 0.2 * count * scan.grey.var() + 1e-6)
        spread_b = np.maximum(square_b - sum_b**2 / count, 0.2 * count * self._example.grey.var() + 1e-6)
        overlap = count / min(scan.grey.size, self._example.grey.size)
        scores = (
            (cross - sum_a * sum_b / count) / np.sqrt(spread_a * spread_b) * np.minimum(overlap, 1) ** 0.25
        )
        scores[count < LEAST_OVERLAP * count.max()] = -1
        peak = np.array(np.unravel_index(scores.argmax(), shape))
        middle = (np.array(lattice.shape) - scan.lattice.shape) / 2
        peak = peak - np.round((peak - middle) / shape) * shape
        return Pose(turn, lattice.origin_mm + peak * self._step - scan.lattice.origin_mm, float(scores.max()))


def _banded(grey: Values) -> Values:
    """Without most of its slow changes, which would match any blob to any other."""
    softened = np.sqrt(grey + np.float32(0.02))
    return np.asarray(softened - 0.7 * blurred(softened, 2.5))
