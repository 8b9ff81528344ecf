"""A structure's outline, slice by slice.

Outlines are immutable, and an edit shares every slice that it leaves alone. So an undo step costs one
slice's bounding box, and background work can read an outline while the user goes on drawing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Mask, Shape
from cavgui.study.outlines.patch import EMPTY, Patch

_FACTS = np.dtype(
    [(name, float) for name in ("pixels", "fewest_pixels", "most_pixels", "row_edges", "column_edges")]
    + [(name, bool) for name in ("by_hand", "drawn", "interpolated", "automatic", "checked", "touches_edge")]
    + [("locked", bool)]
)


class Made(StrEnum):
    AUTOMATIC = "automatic"
    IMPORTED = "imported"
    DRAWN = "drawn"
    INTERPOLATED = "interpolated"
    CHECKED = "checked"


@dataclass(frozen=True)
class SliceOutline:
    """`edited` marks the pixels whose state the user set by hand.

    `plausible_pixels` is the range of counts under other edge levels, where an automatic step gave one.
    `edges` counts the boundary's pixel sides that lie between rows, and between columns.
    `lock` overrides the rule that a slice is locked if it was drawn, corrected or checked.
    """

    inside: Patch
    made: Made
    edited: Patch
    plausible_pixels: tuple[float, float] | None
    pixels: int
    edges: tuple[int, int]
    lock: bool | None = None

    @classmethod
    def of(
        cls,
        inside: Patch,
        made: Made,
        edited: Patch = EMPTY,
        plausible_pixels: tuple[float, float] | None = None,
    ) -> "SliceOutline":
        crop = inside.crop()
        pixels = int(np.count_nonzero(crop))
        touching = np.count_nonzero(crop[1:] & crop[:-1]), np.count_nonzero(crop[:, 1:] & crop[:, :-1])
        edges = 2 * (pixels - int(touching[0])), 2 * (pixels - int(touching[1]))
        return cls(inside, made, edited, plausible_pixels, pixels, edges)

    @property
    def by_hand(self) -> bool:
        return self.made is Made.DRAWN or bool(self.edited)

    @property
    def is_locked(self) -> bool:
        return self.by_hand or self.made is Made.CHECKED if self.lock is None else self.lock

    def touches_edge(self, shape: Shape) -> bool:
        box = self.inside
        return bool(box) and 0 in (
            box.top,
            box.left,
            shape[1] - box.top - box.rows,
            shape[2] - box.left - box.columns,
        )


def _facts_of(layer: SliceOutline | None, shape: Shape) -> tuple[float, ...]:
    if layer is None:
        return math.nan, math.nan, math.nan, 0, 0, *(False,) * 7
    made = (layer.made is kind for kind in (Made.DRAWN, Made.INTERPOLATED, Made.AUTOMATIC, Made.CHECKED))
    plausible = layer.plausible_pixels or (math.nan, math.nan)
    flags = layer.by_hand, *made, layer.touches_edge(shape), layer.is_locked
    return layer.pixels, *plausible, *layer.edges, *flags


@dataclass(frozen=True, eq=False)
class Outline:
    """A slice that is None has not been outlined yet, which is not the same as empty."""

    shape: Shape
    slices: tuple[SliceOutline | None, ...]

    @classmethod
    def blank(cls, shape: Shape) -> "Outline":
        return cls(shape, (None,) * shape[0])

    @classmethod
    def of(cls, mask: Mask, made: Made, progress: Progress = silent) -> "Outline":
        slices = []
        for index, layer in enumerate(mask):
            progress(index / len(mask), "Counting pixels")
            slices.append(SliceOutline.of(Patch.of(layer), made))
        return cls((mask.shape[0], mask.shape[1], mask.shape[2]), tuple(slices))

    @cached_property
    def facts(self) -> NDArray[np.void]:
        """A record of `_FACTS` for each slice, for work on all of them at once. Unknown numbers are NaN."""
        return np.array([_facts_of(layer, self.shape) for layer in self.slices], _FACTS)

    def boundaries_mm(self, pixel_mm: tuple[float, float]) -> Floats:
        """Each slice's, by Crofton's formula: the pixel staircase is 4/π as long as the curve."""
        staircase = self.facts["row_edges"] * pixel_mm[1] + self.facts["column_edges"] * pixel_mm[0]
        return np.asarray(math.pi / 4 * staircase, dtype=float)

    @property
    def is_blank(self) -> bool:
        return all(layer is None for layer in self.slices)

    @property
    def is_empty(self) -> bool:
        return not any(layer and layer.pixels for layer in self.slices)

    @property
    def hand_edited_slices(self) -> list[int]:
        return [index for index, layer in enumerate(self.slices) if layer and layer.by_hand]

    def patch(self, index: int) -> Patch:
        layer = self.slices[index]
        return layer.inside if layer else EMPTY

    def slice_array(self, index: int) -> Mask:
        return self.patch(index).to_array(self.shape[1:])

    def to_array(self) -> Mask:
        return stacked([self.patch(index) for index in range(self.shape[0])], self.shape)

    def with_slices(self, changed: Mapping[int, SliceOutline | None]) -> "Outline":
        slices, facts = list(self.slices), self.facts.copy()
        for index, layer in changed.items():
            slices[index], facts[index] = layer, _facts_of(layer, self.shape)
        outline = Outline(self.shape, tuple(slices))
        # Handed on, so that an edit does not have every slice looked at again.
        vars(outline)["facts"] = facts
        return outline


def stacked(patches: list[Patch], shape: Shape) -> Mask:
    mask = np.zeros(shape, np.bool_)
    for layer, patch in zip(mask, patches, strict=True):
        layer[patch.window] = patch.crop()
    return mask
