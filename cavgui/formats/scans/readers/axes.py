"""Finding slices and frames in an array with any number of axes."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from cavgui.imaging.arrays import Voxels

_FRAME_WORDS = {"T": "time point", "C": "channel", "L": "layer"}


@dataclass(frozen=True)
class Axes:
    """The axes of a stored array, slowest first, with one letter each.

    Z, Y and X are slice, row and column, and Z may be absent. S is red, green and blue. Any other letter
    counts frames: T time points, C channels, L layers, and the rest plain volumes.
    """

    letters: str
    sizes: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        size = dict(zip(self.letters, self.sizes, strict=True))
        return size.get("Z", 1), size.get("Y", 1), size["X"]

    @property
    def frames(self) -> int:
        return math.prod(self.sizes[axis] for axis in self._frame_axes)

    @property
    def frame_names(self) -> tuple[str, ...]:
        names = [
            [f"{_FRAME_WORDS.get(self.letters[axis], 'volume')} {n + 1}" for n in range(self.sizes[axis])]
            for axis in self._frame_axes
            if self.sizes[axis] > 1
        ]
        return tuple((", ".join(parts) or "volume 1").capitalize() for parts in itertools.product(*names))

    @property
    def time_points(self) -> tuple[int | None, ...]:
        """Each frame's, counted from 1. Plain volumes may be time points; channels and layers are none."""
        axes = [axis for axis in self._frame_axes if self.sizes[axis] > 1]
        in_time = sorted((self.letters[axis] != "T", axis) for axis in axes if self.letters[axis] not in "CL")
        steps = itertools.product(*(range(self.sizes[axis]) for axis in axes))
        return tuple(step[axes.index(in_time[0][1])] + 1 if in_time else None for step in steps)

    @property
    def slice_rank(self) -> int:
        """How many of the slowest axes stay fixed throughout one slice."""
        return min(self.letters.index(letter) for letter in "SYX" if letter in self.letters)

    def locate(self, frame: int, slice_index: int, rank: int) -> tuple[int, tuple[int | slice, ...]]:
        """With the array cut into blocks after `rank` axes: the slice's block, and its index in that."""
        fixed = {self.letters.find("Z"): slice_index}
        for axis in reversed(self._frame_axes):
            frame, fixed[axis] = divmod(frame, self.sizes[axis])
        number = 0
        for axis in range(rank):
            number = number * self.sizes[axis] + fixed.get(axis, 0)
        return number, tuple(fixed.get(axis, slice(None)) for axis in range(rank, len(self.sizes)))

    def picture(self, values: Voxels) -> Voxels:
        """One slice as (row, column), or as (row, column, RGB)."""
        kept = [letter for letter in self.letters if letter in "SYX"]
        values = values.reshape([self.sizes[self.letters.index(letter)] for letter in kept])
        values = values.transpose([kept.index(letter) for letter in "YXS" if letter in kept])
        return values[..., :3] if "S" in kept else np.atleast_2d(values)

    @property
    def _frame_axes(self) -> list[int]:
        return [axis for axis, letter in enumerate(self.letters) if letter not in "ZYXS"]
