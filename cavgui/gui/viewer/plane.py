"""One flat cut through the scan: a slice, or a plane across its rows or its columns."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from operator import is_not, itemgetter

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.gui.viewer.viewport import Frame, Point
from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.orientation import display_orientation
from cavgui.study.outlines.outline import Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure

Voxel = tuple[int, int, int]
"""(slice, row, column)."""

_MOST_ROWS = 512
"""A screen has hardly more, so a deeper stack is thinned out from the side and costs no more."""


@dataclass
class _Cut:
    """What was last made of one structure, so that after an edit only the changed slices are cut again."""

    mask: Mask
    layers: Sequence[SliceOutline | None]
    structure: Structure | None = None
    patch: Patch = EMPTY


@dataclass(frozen=True, eq=False)
class Plane:
    """Number `index` across `axis`. Seen from the side, its rows are evenly spaced, whatever the slices are.

    So each row shows the slice `slice_of_row`, and each slice is drawn on through its `row_of_slice`.
    """

    scan: Scan
    axis: int
    index: int
    frame: Frame
    slice_of_row: NDArray[np.intp]
    row_of_slice: NDArray[np.intp]
    _cuts: dict[int, _Cut] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, scan: Scan, axis: int, index: int) -> "Plane":
        geometry, each = scan.geometry, np.arange(scan.geometry.slices)
        if axis == 0:
            return cls(scan, axis, index, Frame.of(geometry), each, each)
        step, across = geometry.proportions[0], geometry.proportions[3 - axis]
        positions, rows = each * step, min(geometry.slices, _MOST_ROWS)
        if geometry.even_spacing is False and geometry.pixel_mm:
            positions, rows = np.array(geometry.positions_mm), min(4 * geometry.slices, _MOST_ROWS)
        top, row_step = positions[0] - step / 2, float(positions[-1] - positions[0] + step) / rows
        frame = Frame((rows, geometry.shape[3 - axis]), (row_step, across), geometry.has_scale)
        with contextlib.suppress(InputError):
            frame = replace(frame, orientation=display_orientation(geometry.along(axis)))
        middles = top + (np.arange(rows) + 0.5) * row_step
        slice_of_row = np.searchsorted((positions[1:] + positions[:-1]) / 2, middles)
        return cls(scan, axis, index, frame, slice_of_row, ((positions - top) / row_step).astype(np.intp))

    def at(self, index: int) -> "Plane":
        return self if index == self.index else replace(self, index=index)

    @cached_property
    def image(self) -> Voxels:
        """The grey values."""
        return self._through(self.scan.voxels)

    @cached_property
    def picture(self) -> Voxels:
        """What is shown, which for a photograph is (rows, columns, RGB)."""
        return self.image if self.scan.stack.colours is None else self._through(self.scan.pictures)

    def _through(self, voxels: Voxels) -> Voxels:
        plane: Voxels = np.moveaxis(voxels, self.axis, 0)[self.index]
        return plane[self.slice_of_row] if self.axis else plane

    def voxel_at(self, point: Point) -> Voxel:
        """The nearest, if `point` is beyond the picture."""
        row, column = (min(max(round(at), 0), n - 1) for at, n in zip(point, self.frame.shape, strict=True))
        if self.axis == 0:
            return self.index, row, column
        index = int(self.slice_of_row[row])
        return (index, self.index, column) if self.axis == 1 else (index, column, self.index)

    def point_of(self, voxel: Sequence[int]) -> Point:
        """Where `voxel` lies, seen square on to the plane."""
        if self.axis == 0:
            return voxel[1], voxel[2]
        return float(self.row_of_slice[voxel[0]]), voxel[3 - self.axis]

    def spread(self, region: Mask) -> Iterator[tuple[int, Mask]]:
        """A region of the plane, as the pixels that it covers on each slice."""
        if self.axis == 0:
            yield self.index, region
            return
        lines = region[self.row_of_slice]
        # Where several rows show one slice, a mark on any of them counts.
        for row in np.flatnonzero(region.any(axis=1)):
            lines[self.slice_of_row[row]] |= region[row]
        for index in np.flatnonzero(lines.any(axis=1)).tolist():
            pixels = np.zeros(self.scan.geometry.shape[1:], np.bool_)
            np.moveaxis(pixels, self.axis - 1, 0)[self.index] = lines[index]
            yield index, pixels

    def cut(self, patches: dict[int, Patch]) -> Mask:
        """This plane of the marks on some slices."""
        if self.axis == 0:
            return patches.get(self.index, EMPTY).to_array(self.frame.shape)
        mask = np.zeros(self.frame.shape, np.bool_)
        for line, index in zip(mask, self.slice_of_row.tolist(), strict=True):
            if index in patches:
                patches[index].paste_line(line, self.axis - 1, self.index)
        return mask

    def patch_of(self, number: int, structure: Structure) -> Patch:
        """This plane of the study's structure `number`, without the slices that are left out."""
        if self.axis == 0:
            layer = structure.outline.slices[self.index]
            return layer.inside if layer and self.index not in structure.left_out else EMPTY
        if number not in self._cuts:
            self._cuts[number] = _Cut(np.zeros(self.frame.shape, np.bool_), [None] * self.frame.shape[0])
        cut = self._cuts[number]
        if structure is not cut.structure:
            self._catch_up(cut, structure.counted_outline)
            cut.structure = structure
        return cut.patch

    @cached_property
    def _shown_of(self) -> Callable[[Sequence[SliceOutline | None]], Sequence[SliceOutline | None]]:
        return itemgetter(*self.slice_of_row.tolist()) if len(self.slice_of_row) > 1 else tuple

    def _catch_up(self, cut: _Cut, outline: Outline) -> None:
        layers = self._shown_of(outline.slices)
        changed = list(compress(range(len(layers)), map(is_not, layers, cut.layers)))
        if cut.patch:
            cut.mask[changed] = False
        pasted = [
            layer.inside.paste_line(cut.mask[row], self.axis - 1, self.index)
            for row in changed
            if (layer := layers[row]) and layer.pixels
        ]
        cut.layers, cut.patch = layers, Patch.of(cut.mask) if cut.patch or any(pasted) else EMPTY
