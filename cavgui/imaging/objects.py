"""Connected objects and holes of a stack, found from its runs of pixels along the rows.

An outline has far fewer runs than pixels, so this is many times quicker than labelling each pixel. The
stack is taken a slab at a time, so only a few numbers for each piece of a slab are kept.
"""

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Indices, Mask

_SLAB_VOXELS = 3 * 2**19
_SHORT_RUN = 40
"""With a run every so many pixels, as in noise, labelling each pixel is quicker."""


class Objects:
    """The objects of a (slice, row, column) `mask`, or of the `gaps` in it.

    Voxels join across their faces, or only within their slice if `flat`. `sizes` has each object's voxels,
    and `at_side` whether it reaches the first or last row or column.
    """

    def __init__(
        self,
        mask: Mask,
        *,
        gaps: bool = False,
        flat: bool = False,
        progress: Progress = silent,
    ) -> None:
        self._mask, self._gaps, self._flat = mask, gaps, flat
        self._depth = max(4, _SLAB_VOXELS // max(1, mask[0].size))
        self._firsts = [0]
        sizes, at_side, joins, before = [], [], [], np.zeros(0, np.intp)
        for start in range(0, len(mask), self._depth):
            progress(start / len(mask), "Joining the slices into objects")
            runs = self._runs(start)
            # A slab begins with the last slice of the one before, whose runs join the two.
            shared = len(before)
            sizes.append(np.bincount(runs.pieces[shared:], (runs.ends - runs.starts)[shared:], runs.count))
            at_side.append(np.bincount(runs.pieces[runs.at_side], minlength=runs.count) > 0)
            pieces = runs.pieces + self._firsts[-1]
            joins.append(np.array([before, pieces[:shared]]))
            before = before if flat else pieces[runs.on_last_slice]
            self._firsts.append(self._firsts[-1] + runs.count)
        count, self._owners = _groups(self._firsts[-1], np.concatenate(joins, axis=1))
        self.sizes = np.bincount(self._owners, np.concatenate(sizes), count)
        self.at_side: Mask = np.bincount(self._owners[np.concatenate(at_side)], minlength=count) > 0

    def at(self, voxel: tuple[int, int, int]) -> int | None:
        """The number of the object that holds this (slice, row, column)."""
        slab, index = divmod(voxel[0], self._depth)
        runs = self._runs(slab * self._depth)
        piece = runs.piece_at((index + self._overlap(slab * self._depth), voxel[1], voxel[2]))
        return None if piece is None else int(self._owners[self._firsts[slab] + piece])

    def paint(self, chosen: Mask, value: bool, progress: Progress = silent) -> None:
        """Set the mask's voxels in the `chosen` objects to `value`. The objects are then out of date."""
        # Backwards, so that the slice which two slabs share is unchanged until both have read it.
        for slab, start in reversed(list(enumerate(range(0, len(self._mask), self._depth)))):
            progress(1 - min(1, (start + self._depth) / len(self._mask)), "Tidying the outline")
            pieces = chosen[self._owners[self._firsts[slab] : self._firsts[slab + 1]]]
            if pieces.any():
                where = self._runs(start).mask_of(pieces)[self._overlap(start) :]
                self._mask[start : start + self._depth][where] = value

    def _overlap(self, start: int) -> int:
        return int(start > 0 and not self._flat)

    def _runs(self, start: int) -> "_Runs":
        slab = self._mask[start - self._overlap(start) : start + self._depth]
        return _Runs(~slab if self._gaps else slab, self._flat)


def fill_holes(mask: Mask, *, flat: bool, progress: Progress = silent) -> None:
    """Fill, in place, the holes of each slice if `flat`, else those closed in 3D.

    A hole that runs out of the first or last slice is not seen to open, and counts as closed.
    """
    gaps = Objects(mask, gaps=True, flat=flat, progress=portion(progress, 0, 0.6))
    gaps.paint(~gaps.at_side, True, portion(progress, 0.6, 1))


def largest_object(mask: Mask) -> Mask:
    """Of a (slice, row, column) mask, in the same shape."""
    only = mask.copy()
    objects = Objects(only)
    if objects.sizes.size:
        objects.paint(np.arange(len(objects.sizes)) != objects.sizes.argmax(), False)
    return only


class _Runs:
    """`starts` and `ends` index the flattened slab, with a blank row above and column before each slice."""

    def __init__(self, slab: Mask, flat: bool) -> None:
        self._shape = slices, rows, columns = len(slab), slab.shape[1] + 1, slab.shape[2] + 1
        line = np.zeros(slices * rows * columns + 1, np.bool_)
        line[:-1].reshape(self._shape)[:, 1:, 1:] = slab
        self._changes = np.flatnonzero(line[1:] != line[:-1]) + 1
        self.starts, self.ends = self._changes.reshape(-1, 2).T.copy()
        if len(self.starts) * _SHORT_RUN > len(line):
            faces = ndimage.generate_binary_structure(3, 1)
            faces[::2] &= not flat
            labels, self.count = ndimage.label(line[:-1].reshape(self._shape), faces)
            self.pieces: Indices = labels.take(self.starts).astype(np.intp) - 1
        else:
            links = [self._links(step) for step in ([columns] if flat else [columns, rows * columns])]
            self.count, self.pieces = _groups(len(self.starts), np.concatenate(links, axis=1))

    @property
    def at_side(self) -> Mask:
        _, rows, columns = self._shape
        row = self.starts // columns % rows
        return np.asarray(
            (row == 1) | (row == rows - 1) | (self.starts % columns == 1) | (self.ends % columns == 0)
        )

    @property
    def on_last_slice(self) -> Mask:
        slices, rows, columns = self._shape
        return np.asarray(self.starts >= (slices - 1) * rows * columns)

    def piece_at(self, voxel: tuple[int, int, int]) -> int | None:
        place = np.ravel_multi_index(tuple(np.add(voxel, (0, 1, 1))), self._shape)
        changes = int(np.searchsorted(self._changes, place, "right"))
        return int(self.pieces[changes // 2]) if changes % 2 else None

    def mask_of(self, pieces: Mask) -> Mask:
        changes = self._changes.reshape(-1, 2)[pieces[self.pieces]].ravel()
        lengths = np.diff(changes, prepend=0, append=np.prod(self._shape))
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(self._shape)[:, 1:, 1:]

    def _links(self, step: int) -> Indices:
        """The (2, n) pairs of runs that overlap once the first is moved on by `step`."""
        first = np.searchsorted(self.ends, self.starts + step, "right")
        counts = np.searchsorted(self.starts, self.ends + step) - first
        sources = np.repeat(np.arange(len(counts)), counts)
        return np.array([sources, np.arange(len(sources)) + (first - np.cumsum(counts) + counts)[sources]])


def _groups(nodes: int, links: Indices) -> tuple[int, Indices]:
    if not links.size:
        return nodes, np.arange(nodes)
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(nodes, nodes))
    count, groups = connected_components(graph.tocsr(), connection="weak")
    return int(count), np.asarray(groups, np.intp)
