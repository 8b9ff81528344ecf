"""The part of a stack or slice that is worked on."""

import numpy as np

from cavgui.base.errors import InputError
from cavgui.imaging.arrays import Mask, Voxels

Box = tuple[slice, slice, slice]
Window = tuple[slice, slice]


def limits(voxels: Voxels, box: tuple[slice, ...] | None) -> Box:
    """`box` with explicit ends that lie within the stack; the whole stack for None."""
    parts = box or (slice(None),) * 3
    ends = [part.indices(size)[:2] for part, size in zip(parts, voxels.shape, strict=True)]
    if any(end <= first for first, end in ends):
        raise InputError("The limiting box holds no part of the scan. Draw it again, or remove it.")
    return slice(*ends[0]), slice(*ends[1]), slice(*ends[2])


def occupied(layer: Mask) -> Window:
    """The smallest window that holds all of a slice's mask; it has no size if the mask is empty."""
    rows = np.flatnonzero(layer.any(axis=1))
    if not rows.size:
        return slice(0, 0), slice(0, 0)
    columns = np.flatnonzero(layer[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def evenly_chosen(first: int, end: int, most: int) -> list[int]:
    """At most `most` slice indices, spread evenly from `first` to before `end`."""
    return [round(place) for place in np.linspace(first, end - 1, min(most, end - first))]


def padded(window: Window, rows: int, columns: int) -> Window:
    """`window` with a margin of so many pixels. Its far ends may lie beyond the slice."""
    down, across = window
    return (
        slice(max(0, down.start - rows), down.stop + rows),
        slice(max(0, across.start - columns), across.stop + columns),
    )
