"""Masks whose values are not plain labels: probabilities, the fringe left by resampling, and colours."""

from collections.abc import Iterator

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.imported import hex_color
from cavgui.formats.scans import StackEntry
from cavgui.formats.scans.readers.voxels import grey
from cavgui.imaging.arrays import Mask, Voxels

FEW = 16
_SAMPLED_SLICES = 9
_FULL_SCALES = (1, 100, 255, 1000, 4095, 10_000, 32_767, 65_535)
_MOST_COLOURS = 1024
_OVERSHOOT = 0.45


def sampled_slices(voxels: Voxels) -> list[int]:
    """A few slices, spread over those that hold anything."""
    step = max(1, max(voxels.shape[1:]) // 128)
    filled = [index for index, pixels in enumerate(voxels) if pixels[::step, ::step].any()]
    filled = filled or [index for index, pixels in enumerate(voxels) if pixels.any()]
    count = min(_SAMPLED_SLICES, max(2, 2**21 // voxels[0].size))
    return filled[len(filled) // (2 * count) :: -(-len(filled) // count) or 1]


def soft_scale(voxels: Voxels, values: Voxels, *, is_whole: bool, is_patchwork: bool) -> float | None:
    """The value that means "wholly inside", if the mask is one outline with a soft edge.

    `values` are the distinct ones other than zero, rising. Labels form patches; the shades of a soft edge
    form slopes, on which nearly every voxel has a higher neighbour.
    """
    if values.size < 2:
        return None
    if values[0] > -0.2 and values[-1] < 1.2:
        return None if is_whole else 1.0
    top, (sample, is_sloping) = float(voxels.max()), _slopes(voxels)
    bright = sample[sample > top / 2]
    if not bright.size or np.array_equal(values, np.arange(1, min(values.size, FEW) + 1)):
        return None
    if values.size <= FEW:
        shades = (sample > 0) & (sample < top)
        is_graded = np.any((values > 0.1 * top) & (values < 0.9 * top))
        is_soft = is_graded and shades.any() and is_sloping[shades].mean() > 0.75
        # Interpolation gives each shade on one side of the outline its complement on the other.
        misses = np.abs(values[:-1, None].astype(float) + values[:-1] - top).min(axis=1)
        are_paired = values.size > 2 and misses.max() <= 1
        is_full = top in _FULL_SCALES or are_paired or not is_whole
        return top if is_soft and is_full and _has_one_plateau(sample, is_sloping) else None
    # Probabilities need not reach their scale's end, and splines and JPEG overshoot it.
    nearest = min(_FULL_SCALES, key=lambda full: abs(np.log(top / full)))
    full = top if np.mean(bright == top) > 0.4 or not 0.6 < top / nearest < 1.3 else nearest
    shades = (sample > 0.1 * full) & (sample < 0.9 * full)
    if shades.any() and is_sloping[shades].mean() > 0.97 and full in (nearest, np.median(bright)):
        return full
    if (is_whole or values[0] < 0) and not is_patchwork and _is_piled_at_ends(sample / nearest):
        return nearest
    is_jpeg = values[0] > 0 and top == 255 and np.mean(bright > 230) > 0.7 and not is_patchwork
    return top if is_jpeg else None


def _is_piled_at_ends(shares: Voxels) -> bool:
    """Noise and a spline's ringing break the slopes, but most voxels stay nearly sure. A scan's do not."""
    low, high = shares[shares < 0.5], shares[shares >= 0.5]
    if not (low.size and high.size) or low.min() < -_OVERSHOOT or high.max() > 1 + _OVERSHOOT:
        return False
    return bool(np.median(low) < 0.2 and np.median(high) > 0.65 and np.percentile(high, 90) > 0.85)


def _has_one_plateau(sample: Voxels, is_sloping: Mask) -> bool:
    """A second label beside the top one is a patch, however wide the fringe is that outvotes it."""
    return bool(np.sum(_sloping_shares(sample, is_sloping) < 0.3) <= 1)


def fringe_findings(voxels: Voxels, values: Voxels) -> list[Finding]:
    """Several labels that were resampled like grey values cannot be mended, only pointed out."""
    if values.size < 3 or np.array_equal(values, np.arange(1, values.size + 1)):
        return []
    shares = _sloping_shares(*_slopes(voxels))
    if (thin := int(np.sum(shares > 0.9))) < max(2, shares.size / 2):
        return []
    message = (
        f"{thin} of the mask's values occur only as a thin fringe around others, as when labels are "
        "resampled or smoothed like grey values. The fringe counts as outlined, which makes the volume "
        "too large."
    )
    return [Finding("mask-fringe", message, remedy=Remedy.CHECK_IMPORT)]


def line_findings(voxels: Voxels) -> list[Finding]:
    """Outlines that were drawn with a pen and never filled. A true wall is seldom as thin everywhere."""
    marked = voxels[sampled_slices(voxels)] != 0
    inner = marked[:, 1:-1, 1:-1] & marked[:, :-2, 1:-1] & marked[:, 2:, 1:-1]
    inner &= marked[:, 1:-1, :-2] & marked[:, 1:-1, 2:]
    if (drawn := int(marked.sum())) < 10 * inner.sum():
        return []
    from scipy.ndimage import binary_fill_holes

    if (enclosed := sum(int(binary_fill_holes(plane).sum()) for plane in marked)) <= 2 * drawn:
        return []
    message = (
        f"The mask holds thin closed lines, and only these count. Filled, they would cover about "
        f"{enclosed / drawn:.0f} times as much."
    )
    return [Finding("mask-unfilled", message, remedy=Remedy.CHECK_IMPORT)]


def _sloping_shares(sample: Voxels, is_sloping: Mask) -> Voxels:
    _, which, counts = np.unique(sample, return_inverse=True, return_counts=True)
    return np.asarray(np.bincount(which, weights=is_sloping) / counts)


def _slopes(voxels: Voxels) -> tuple[Voxels, Mask]:
    """The sampled voxels that are not zero, and for each whether one of its six neighbours is higher."""
    sample, is_sloping = [], []
    for index in sampled_slices(voxels):
        pixels = voxels[index]
        around = np.pad(pixels, 1, mode="edge")
        higher = voxels[max(index - 1, 0) : index + 2].max(axis=0) > pixels
        for neighbours in (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]):
            higher |= neighbours > pixels
        sample.append(pixels[pixels != 0])
        is_sloping.append(higher[pixels != 0])
    return np.concatenate(sample), np.concatenate(is_sloping)


def by_colour(entry: StackEntry, frame: int, voxels: Voxels) -> tuple[Voxels, dict[int, str], list[Finding]]:
    """A coloured mask's labels, and the colour of each. `voxels` holds the brightness, which is the label.

    Of colours that are equally bright the darkest keeps it, and the others get the next free numbers.
    """
    codes = np.zeros(0, np.int64)
    for line in (picture.ravel() for picture in _colour_codes(entry, frame)):
        codes = np.union1d(codes, np.append(line[1:][line[1:] != line[:-1]], line[0]))
        if codes.size > _MOST_COLOURS or voxels.dtype.kind != "u":
            return voxels, {}, []
    colours = np.stack([codes >> 32, codes >> 16 & 0xFFFF, codes & 0xFFFF], axis=-1)
    exact = grey(colours.astype(float))
    labels, taken = np.rint(exact).astype(np.int64), set[int]()
    for index in np.argsort(exact):
        while int(labels[index]) in taken or (codes[index] and not labels[index]):
            labels[index] = max(taken | {int(np.rint(exact.max()))}) + 1
        taken.add(int(labels[index]))
    full = 255 if colours.max() < 256 else 65_535
    named = {
        int(label): hex_color(colour / full) or "" for label, colour in zip(labels, colours, strict=True)
    }
    if np.array_equal(labels, np.rint(exact)):
        return voxels, named, []
    table = labels.astype(np.min_scalar_type(labels.max()))
    voxels = np.array([table[np.searchsorted(codes, picture)] for picture in _colour_codes(entry, frame)])
    message = (
        "Each colour of the mask is one structure. Its label is the brightness of the colour. If two "
        "colours are equally bright, the second gets another number."
    )
    return voxels, named, [Finding("mask-colours", message, "note")]


def strongest_channel(entry: StackEntry, frame: int) -> Voxels:
    """How strongly each voxel is painted, whatever the colour."""
    pictures = entry.read_slices(frame, range(entry.geometry.slices))
    return np.array([np.atleast_3d(picture).max(axis=-1) for picture in pictures])


def _colour_codes(entry: StackEntry, frame: int) -> Iterator[Voxels]:
    for picture in entry.read_slices(frame, range(entry.geometry.slices)):
        red, green, blue = np.broadcast_to(np.atleast_3d(picture), (*picture.shape[:2], 3)).T.astype(np.int64)
        yield (red << 32 | green << 16 | blue).T
