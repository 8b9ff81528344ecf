"""One slice's mask: its pieces, its holes, and shrinking or growing it by shifts, which is quick."""

import math

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Mask
from cavgui.imaging.region import occupied

Labels = NDArray[np.int32]


def label_pieces(layer: Mask) -> tuple[Labels, int]:
    """A (row, column) mask's pieces that join along pixel sides, numbered from 1, and how many they are."""
    from scipy import ndimage

    labels = np.zeros(layer.shape, np.int32)
    return labels, int(ndimage.label(layer, output=labels)) if layer.size else 0


def piece_sizes(labels: Labels, count: int) -> NDArray[np.intp]:
    """The pixels in each of the `count` pieces of `labels`, as (count,) from piece 1 on."""
    if count <= 1:
        return np.full(count, np.count_nonzero(labels))
    return np.bincount(labels.ravel())[1:]


def without_specks(layer: Mask, speck_pixels: int) -> Mask:
    """A (row, column) mask without its pieces of fewer than `speck_pixels`."""
    if speck_pixels <= 1:
        return layer
    labels, count = label_pieces(layer)
    return np.append(False, piece_sizes(labels, count) >= speck_pixels).take(labels)


def with_holes_filled(layer: Mask) -> Mask:
    """A (row, column) mask without holes. One labelling is many times quicker than scipy's dilations."""
    window = occupied(layer)
    gaps, count = label_pieces(np.pad(~layer[window], 1, constant_values=True))
    if count == 1:
        return layer
    filled = np.zeros(layer.shape, np.bool_)
    filled[window] = gaps[1:-1, 1:-1] != gaps[0, 0]
    return filled


def grown(mask: Mask, pixels: int = 1) -> Mask:
    """One slice or a stack of them, grown across pixel sides."""
    for _ in range(pixels):
        before, mask = mask, mask.copy()
        mask[..., 1:, :] |= before[..., :-1, :]
        mask[..., :-1, :] |= before[..., 1:, :]
        mask[..., 1:] |= before[..., :-1]
        mask[..., :-1] |= before[..., 1:]
    return mask


def shrunk(mask: Mask, pixels: int = 1) -> Mask:
    """One slice or a stack of them, shrunk across pixel sides. The image's edge is no boundary."""
    return ~grown(~mask, pixels)


def grown_across_slices(stack: Mask) -> Mask:
    """A (slice, row, column) mask, grown by one slice each way."""
    mask = stack.copy()
    mask[1:] |= stack[:-1]
    mask[:-1] |= stack[1:]
    return mask


def boundary_pixels(layer: Mask) -> float:
    """The length of a (row, column) mask's boundary in pixels; its staircase of sides is 4/π as long."""
    sides = np.count_nonzero(layer[1:] != layer[:-1]) + np.count_nonzero(layer[:, 1:] != layer[:, :-1])
    return math.pi / 4 * int(sides)
