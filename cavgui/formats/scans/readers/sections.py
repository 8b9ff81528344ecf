"""Sections that were cropped one by one. Areas need no common size, so the smaller ones are padded."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.entry import SliceReader, Slices
from cavgui.imaging.arrays import Voxels

Size = tuple[int, int]

_STRANGER_AREA_RATIO = 3


def common_size(sizes: Sequence[Size], names: Sequence[str]) -> tuple[Size, list[Finding]]:
    """The (rows, columns) that hold every section. One far from the size of all others is none."""
    (usual, count), *others = Counter(sizes).most_common()
    if not others:
        return usual, []
    odd = others[0][0]
    smaller, larger = sorted(rows * columns for rows, columns in (usual, odd))
    if count == len(sizes) - 1 > 1 and larger > _STRANGER_AREA_RATIO * smaller:
        raise InputError(
            f"{names[sizes.index(odd)]} is {odd[1]} × {odd[0]} pixels, and the other slices are "
            f"{usual[1]} × {usual[0]}. Take it out if it is no slice, or save it at their size."
        )
    rows, columns = np.max(sizes, axis=0).tolist()
    message = (
        f"The pictures differ in size, and were padded to {columns} × {rows} pixels. The volume is right if "
        "they were only cropped, and wrong if they were also enlarged or shrunk."
    )
    return (rows, columns), [Finding("unequal-sizes", message, remedy=Remedy.CHECK_SLICES)]


def padded(read: Callable[[int, int], Voxels], sizes: Sequence[Size]) -> SliceReader:
    """`read` gives the picture of a frame and a slice. Each keeps its corner, and so its coordinates."""
    common = np.max(sizes, axis=0).tolist()

    @cache
    def background(frame: int) -> Voxels:
        # A tight crop may have no background of its own, so the roomiest picture speaks for all.
        largest = read(frame, int(np.prod(sizes, axis=1).argmax()))
        return np.asarray(np.sort(largest[[0, 0, -1, -1], [0, -1, 0, -1]], axis=0)[1])

    def slices(frame: int, wanted: range) -> Slices:
        for index in wanted:
            values = read(frame, index)
            if list(values.shape[:2]) != common:
                fill = background(frame)
                whole = np.empty((*common, *values.shape[2:]), np.result_type(values, fill))
                whole[:] = fill if fill.ndim == values.ndim - 2 else fill.max()
                whole[: values.shape[0], : values.shape[1]] = values
                values = whole
            yield values

    return slices
