"""Whether a mask shows enough of a structure, finely enough, for its boundary to be measured."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cavgui.base.findings import Finding
from cavgui.imaging.arrays import Floats, Mask

# On test bodies the error can pass 4 % beyond any of these.
_MOST_PIXELS_PER_STEP = 3.5
_FEWEST_SLICES_THROUGH = 3.5
_FEWEST_PIXELS_THROUGH = 5.0
_MOST_RADIANS_PER_STEP = 0.35
_MOST_DETAIL_LOST = 0.015


def mask_findings(
    filled: Sequence[NDArray[np.int64]],
    shape: tuple[int, ...],
    chords: Floats,
    heights: Floats,
    steps_mm: Floats,
) -> tuple[Finding, ...]:
    """`filled` lists the non-empty slices, rows and columns of a stack of this `shape`.

    The rest follow the field's axes: `chords` is the mean run of voxels through the structure along each.
    """
    return (*_cut_off(filled, shape), *_gaps(filled[0]), *_coarse(chords, heights, steps_mm))


def fold_findings(curvature_per_mm: float, steps_mm: Floats) -> tuple[Finding, ...]:
    """From the boundary's mean absolute curvature, and the steps along the field's axes."""
    if steps_mm[0] <= 1.5 * steps_mm[1:].max() or curvature_per_mm * steps_mm[0] <= _MOST_RADIANS_PER_STEP:
        return ()
    message = (
        "The slices are too far apart for a surface this folded. Folds between them are missed, so the area "
        "may be too small by a tenth or more."
    )
    return (Finding("folded", message),)


def detail_findings(mask: Mask, steps_mm: Floats) -> tuple[Finding, ...]:
    """Whether thick slices hide fine relief. `mask` is (slice, row, column), with these three steps in mm.

    The relief between slices is taken to be like that within them, where one can count the crossings that a
    line would miss if it were sampled at the slice distance. On real labels that matches the loss of area.
    """
    seen = missed = 0.0
    for axis in (1, 2):
        stride = round(steps_mm[0] / steps_mm[axis])
        lines = np.pad(np.moveaxis(mask, axis, 0), ((stride, stride), (0, 0), (0, 0)))
        crossings = np.count_nonzero(lines[1:] != lines[:-1])
        seen += crossings
        missed += crossings - np.count_nonzero(lines[stride:] != lines[:-stride]) / stride
    if missed < _MOST_DETAIL_LOST * seen:
        return ()
    message = (
        "The outline has bumps that are finer than the slice distance. Between slices such detail is "
        f"missed, so the area is probably too small by {100 * missed / seen:.0f} % or more, which the CE "
        "does not cover."
    )
    return (Finding("detail-lost", message, values={"share": missed / seen}),)


def _cut_off(filled: Sequence[NDArray[np.int64]], shape: tuple[int, ...]) -> Iterator[Finding]:
    touches = {
        "the first slice seen": filled[0][0] == 0,
        "the last slice seen": filled[0][-1] == shape[0] - 1,
        "the image edge": any(filled[axis][0] == 0 or filled[axis][-1] == shape[axis] - 1 for axis in (1, 2)),
    }
    if places := [place for place, touched in touches.items() if touched]:
        yield Finding(
            "cut-off",
            f"The structure reaches {' and '.join(places)}, so it may be cut off. Only the part shown is "
            "measured, as if it ended there in a flat face.",
        )


def _gaps(filled_slices: NDArray[np.int64]) -> Iterator[Finding]:
    if empty := int(filled_slices[-1] - filled_slices[0] + 1 - len(filled_slices)):
        yield Finding(
            "empty-inside",
            f"The structure is empty on {empty} slice{'s' * (empty > 1)} between its ends, so it is "
            "measured as separate pieces. If those were just not outlined, the result is wrong.",
        )


def _coarse(chords: Floats, heights: Floats, steps_mm: Floats) -> Iterator[Finding]:
    pixel_mm, widest_mm = steps_mm[1:].max(), np.diff(heights)[3:-3].max() * steps_mm[0]
    if widest_mm > _MOST_PIXELS_PER_STEP * pixel_mm:
        yield Finding(
            "slices-far-apart",
            f"The slices are up to {widest_mm:.3g} mm apart, {widest_mm / pixel_mm:.2g} pixels. The shape "
            "between them is a guess, so the result may be off by much more than its CE.",
        )
    elif steps_mm[0] > 1.5 * pixel_mm and chords[0] < _FEWEST_SLICES_THROUGH:
        yield Finding(
            "slices-far-apart",
            f"The slices are too far apart for this structure: on average it is only {chords[0]:.2g} slices "
            "thick, so the result may be off by much more than its CE.",
        )
    elif (thinnest := float((chords * steps_mm).min() / pixel_mm)) < _FEWEST_PIXELS_THROUGH:
        yield Finding(
            "thin",
            f"On average the structure is only {thinnest:.2g} pixels thick, so the result may be off by much "
            "more than its CE. Check the outline for specks, or scan more finely.",
        )
