"""Connected objects of a stack, found slice by slice.

Labelling a whole stack takes four bytes a voxel and one long call. Here each slice's pieces are joined
to the objects that reach the slice before, so only a few numbers for each piece are kept.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.pieces import Labels, label_pieces, piece_sizes
from cavgui.imaging.region import Window, occupied
from cavgui.progress import Progress, silent

Name = tuple[int, int]
"""An object's last slice, and its number there."""


@dataclass(frozen=True)
class _Step:
    """The objects known at one slice, by number: whose each piece is, and where each earlier one went.

    `earlier` covers the objects of the slice before, with -1 for those that end there.
    """

    pieces: Labels
    earlier: Labels
    objects: int


class Objects:
    """The objects of the mask whose slices `layer_at` gives. Voxels join across their faces."""

    def __init__(self, layer_at: Callable[[int], Mask], slices: int, progress: Progress = silent) -> None:
        self._layer_at = layer_at
        self._steps: list[_Step] = []
        self._largest: list[tuple[int, Name]] = []
        before = np.zeros(layer_at(0).shape, np.int32)
        owners, sizes = np.zeros(0, np.int32), np.zeros(0)
        window: Window = slice(0, 0), slice(0, 0)
        for index in range(slices):
            progress(index / slices, "Joining the slices into objects")
            layer, earlier_window = layer_at(index), window
            window = occupied(layer)
            labels, count = label_pieces(layer[window])
            step, grown_sizes = _advance(owners, sizes, before[window], labels, count)
            self._note_ended(index - 1, sizes * (step.earlier < 0))
            self._steps.append(step)
            owners, sizes = step.pieces, grown_sizes
            before[earlier_window] = 0
            before[window] = labels
        self._note_ended(slices - 1, sizes)

    @property
    def largest(self) -> Name | None:
        return self._largest[0][1] if self._largest else None

    def rival_voxels(self, name: Name) -> int:
        """The size of the largest object but this one."""
        return next((size for size, other in self._largest if other != name), 0)

    def at(self, seed: tuple[int, int, int]) -> Name | None:
        index = seed[0]
        label = label_pieces(self._layer_at(index))[0][seed[1:]]
        if not label:
            return None
        number = self._steps[index].pieces[label - 1]
        while index + 1 < len(self._steps) and self._steps[index + 1].earlier[number] >= 0:
            index += 1
            number = self._steps[index].earlier[number]
        return index, int(number)

    def layers(self, name: Name) -> Iterator[tuple[int, Mask]]:
        """Each slice of one object, from the stack's last to its first. A slice once given may be changed."""
        kept = np.zeros(0, np.bool_)
        for index, step in reversed(list(enumerate(self._steps))):
            if index >= name[0]:
                kept = np.arange(step.objects) == (name[1] if index == name[0] else -1)
            yield index, _only(self._layer_at(index), kept[step.pieces])
            kept = np.append(kept, False)[step.earlier]

    def _note_ended(self, index: int, sizes: Floats) -> None:
        numbers = np.argpartition(sizes, -2)[-2:] if len(sizes) > 2 else range(len(sizes))
        ended = [(int(sizes[number]), (index, int(number))) for number in numbers if sizes[number]]
        self._largest = sorted(self._largest + ended, reverse=True)[:2]


def _advance(
    owners: Labels, sizes: Floats, before: Labels, labels: Labels, count: int
) -> tuple[_Step, Floats]:
    """Join a slice's pieces to the objects that reach the slice before; also gives the new sizes."""
    shared = (before > 0) & (labels > 0)
    # One link for each run along a row is enough.
    shared[:, 1:] &= ~shared[:, :-1]
    links = np.divmod(np.flatnonzero(shared), max(1, shared.shape[1]))
    groups = _groups(count + len(sizes), owners[before[links] - 1] + count, labels[links] - 1)
    numbers = np.full(len(groups), -1, np.int32)
    alive = np.flatnonzero(np.bincount(groups[:count]))
    numbers[alive] = np.arange(len(alive))
    step = _Step(numbers[groups[:count]], numbers[groups[count:]], len(alive))
    return step, np.bincount(groups, np.concatenate([piece_sizes(labels, count), sizes]))[alive].astype(float)


def _groups(nodes: int, sources: Labels, targets: Labels) -> Labels:
    if not sources.size:
        return np.arange(nodes, dtype=np.int32)
    if nodes == 2:
        return np.zeros(2, np.int32)
    links = coo_array((np.ones(len(sources)), (sources, targets)), shape=(nodes, nodes))
    return np.asarray(connected_components(links.tocsr(), connection="weak")[1], np.int32)


def _only(layer: Mask, kept_pieces: Mask) -> Mask:
    if kept_pieces.all():
        return layer
    only = np.zeros(layer.shape, np.bool_)
    if kept_pieces.any():
        window = occupied(layer)
        only[window] = np.append(False, kept_pieces).take(label_pieces(layer[window])[0])
    return only
