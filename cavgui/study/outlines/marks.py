"""What a user marks besides the outline: strokes to make it from, and the points of a counting grid."""

import math
import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.imaging.arrays import Floats, Mask, Shape
from cavgui.imaging.geometry import Geometry
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.patch import EMPTY, Patch

ERASE, INSIDE, OUTSIDE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Strokes:
    """The (inside, outside) marks of each slice that has any."""

    marks: Mapping[int, tuple[Patch, Patch]] = field(default_factory=dict)

    @classmethod
    def of(cls, labels: NDArray[np.uint8]) -> "Strokes":
        return cls({index: _split(layer) for index, layer in enumerate(labels) if layer.any()})

    def slice_array(self, index: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
        labels = np.zeros(shape, np.uint8)
        for label, patch in zip((INSIDE, OUTSIDE), self.marks.get(index, (EMPTY, EMPTY)), strict=True):
            labels[patch.window][patch.crop()] = label
        return labels

    def to_array(self, shape: Shape) -> NDArray[np.uint8]:
        labels = np.zeros(shape, np.uint8)
        for index in self.marks:
            labels[index] = self.slice_array(index, shape[1:])
        return labels

    def painted(self, index: int, region: Mask, label: int) -> "Strokes":
        labels = self.slice_array(index, region.shape)
        labels[region] = label
        marks = {**self.marks, index: _split(labels)}
        return Strokes({key: pair for key, pair in marks.items() if any(pair)})


def _split(labels: NDArray[np.uint8]) -> tuple[Patch, Patch]:
    return Patch.of(labels == INSIDE), Patch.of(labels == OUTSIDE)


@dataclass(frozen=True, eq=False)
class PointCount:
    """`step_pixels` is (between rows, between columns), so marks stay put when the scale is corrected.

    Each slice's marks are a mask over its grid's (row, column) numbers; None is not yet counted.
    """

    step_pixels: tuple[float, float]
    seed: int
    marks: tuple[Patch | None, ...]

    @classmethod
    def laid(cls, geometry: Geometry, spacing_mm: float, seed: int) -> "PointCount":
        _, row_mm, column_mm = geometry.spacing_mm
        finest, widest = (
            max(row_mm, column_mm),
            min(row_mm * geometry.shape[1], column_mm * geometry.shape[2]),
        )
        if not finest <= spacing_mm <= widest:
            raise InputError(
                f"Points {spacing_mm:g} mm apart do not fit these slices. Choose a distance between "
                f"one pixel ({finest:.4g} mm) and the image's width ({widest:.4g} mm)."
            )
        return cls((spacing_mm / row_mm, spacing_mm / column_mm), seed, (None,) * geometry.slices)

    @property
    def pixels_per_point(self) -> float:
        return math.prod(self.step_pixels)

    def grid(self, index: int, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
        """The rows and the columns of slice `index`'s points, in pixels, for a (rows, columns) image."""
        # Python guarantees this sequence across its versions, and stored marks depend on it.
        draw = random.Random(f"{self.seed}:{index}").random
        rows, columns = (
            np.arange(draw() * step, size, step, dtype=np.float64) - 0.5
            for step, size in zip(self.step_pixels, shape, strict=True)
        )
        return rows, columns

    def count(self, index: int) -> int | None:
        marks = self.marks[index]
        return None if marks is None else marks.pixels

    def hits(self, index: int, region: Mask) -> Mask:
        """Which of the slice's points fall on `region`."""
        rows, columns = (np.floor(line + 0.5).astype(int) for line in self.grid(index, region.shape))
        hits: Mask = region[np.ix_(rows.clip(max=region.shape[0] - 1), columns.clip(max=region.shape[1] - 1))]
        return hits

    def marked(self, index: int, shape: tuple[int, ...]) -> Mask:
        return (self.marks[index] or Patch()).to_array(tuple(len(line) for line in self.grid(index, shape)))

    def with_marks(self, index: int, marked: Mask) -> "PointCount":
        return replace(self, marks=(*self.marks[:index], Patch.of(marked), *self.marks[index + 1 :]))

    def with_empty(self, indices: Iterable[int]) -> "PointCount":
        chosen = set(indices)
        return replace(self, marks=tuple(Patch() if i in chosen else m for i, m in enumerate(self.marks)))

    def filled_from(self, outline: Outline) -> "PointCount":
        """Mark the points inside the outline, on each slice that has an observed one."""
        marks = [
            Patch.of(self.hits(index, outline.slice_array(index)))
            if layer and layer.made is not Made.INTERPOLATED
            else self.marks[index]
            for index, layer in enumerate(outline.slices)
        ]
        return replace(self, marks=tuple(marks))
