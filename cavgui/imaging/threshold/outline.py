"""An outline from a range of grey values, with its plausible pixel counts.

The true edge lies near halfway between the grey levels on its two sides, wherever the user set the limit.
So each limit is tried from the user's value to that halfway level, and a little beyond both.
"""

import math
from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, joined
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.geometry import Vector
from cavgui.imaging.objects import Objects, fill_holes
from cavgui.imaging.outcome import (
    EDGE_DOUBT,
    LEAST_METHOD_ERROR,
    AutomaticOutline,
    left_out,
    plausible_counts,
)
from cavgui.imaging.pieces import grown, label_pieces, shrunk, with_holes_filled, without_specks
from cavgui.imaging.region import Box, evenly_chosen, limits, occupied, padded
from cavgui.imaging.threshold.settings import ThresholdSettings

_EMPTY = Finding("threshold-empty", "No pixel is left in this range of grey values. Widen the range.")
_MOST_SLICES = 16
"""The edge's grey levels are read on so many, which bounds the time."""
_RING_PIXELS = 2
"""They are read this far to either side. By trial: one pixel is still within the blur of thick slices."""
_MOST_REACH_PIXELS = 6
"""Another level moves the edge no farther; beyond it lie other objects. By trial: a thick-cut banana."""
_LEAST_EDGE_SHARE = 0.05
"""A limit that makes less of the edge does not place it. By trial: a brighter speck touches the organ."""
_LIMIT_DOUBT_SHARE = EDGE_DOUBT / 2
"""Of the contrast: how far beyond the user's own limit is tried. By trial: a limit that is set too high."""


def preview_slice(image2d: Voxels, settings: ThresholdSettings) -> Mask:
    """One slice's outline before objects are chosen, which takes the whole stack."""
    layer = without_specks(between(image2d, settings.low, settings.high), settings.speck_pixels)
    return with_holes_filled(layer) if settings.fill_holes else layer


def outline_threshold(
    voxels: Voxels,
    spacing: Vector,
    settings: ThresholdSettings,
    *,
    box: tuple[slice, ...] | None = None,
    progress: Progress = silent,
) -> AutomaticOutline:
    """`voxels` and `spacing` are (slice, row, column). Only `box` is looked at."""
    region = limits(voxels, box)
    mask = np.zeros(voxels.shape, np.bool_)
    part, images = mask[region], voxels[region]
    # Holes wait until the object is chosen: a ring round it, such as a vessel, would swallow it.
    unfilled = replace(settings, fill_holes=False)
    for index, image in enumerate(images):
        progress(0.2 * index / len(part), "Applying the threshold")
        part[index] = preview_slice(image, unfilled)
    findings: tuple[Finding, ...] = ()
    if settings.keep != "all":
        objects = Objects(part, progress=portion(progress, 0.2, 0.4))
        if settings.keep == "clicked" or objects.sizes.size:
            clicked = settings.keep == "clicked"
            kept = _clicked(objects, part, settings, region) if clicked else int(objects.sizes.argmax())
            objects.paint(np.arange(len(objects.sizes)) != kept, False, portion(progress, 0.4, 0.6))
            rival = float(np.delete(objects.sizes, kept).max(initial=0) / objects.sizes[kept])
            findings = () if clicked else left_out(rival)
    if settings.fill_holes:
        fill_holes(part, flat=not settings.closed_holes_only, progress=portion(progress, 0.6, 0.8))
    bounds = np.zeros((2, len(mask)))
    bounds[:, region[0]] = threshold_counts(images, part, spacing, settings, portion(progress, 0.8, 1))
    pixels = sum(map(np.count_nonzero, part))
    # The range is lopsided where the limit is far from halfway, and then its longer side holds the truth.
    error = math.hypot(LEAST_METHOD_ERROR, np.abs(bounds.sum(axis=1) - pixels).max() / max(pixels, 1))
    return AutomaticOutline(
        mask, bounds[0], bounds[1], _method(settings), error, findings if pixels else (_EMPTY,)
    )


def _clicked(objects: Objects, part: Mask, settings: ThresholdSettings, region: Box) -> int:
    if settings.seed is None:
        raise InputError("No object has been chosen. Click the one to keep, or keep the largest.")
    index, row, column = (place - axis.start for place, axis in zip(settings.seed, region, strict=True))
    if not all(0 <= place < size for place, size in zip((index, row, column), part.shape, strict=True)):
        raise InputError(
            "The clicked point lies outside the scan or the limiting box. Click the object again."
        )
    if settings.fill_holes and with_holes_filled(part[index])[row, column]:
        # A click in a hole means the object round it, which is the first that encloses it along the row.
        column = _enclosing_column(part[index], row, column)
    name = objects.at((index, row, column))
    if name is None:
        raise InputError("The clicked point is not in the range of grey values. Click inside the object.")
    return name


def _enclosing_column(layer: Mask, row: int, column: int) -> int:
    labels, _ = label_pieces(layer)
    line = labels[row]
    met = dict.fromkeys(line[column:][line[column:] > 0].tolist())
    label = next((label for label in met if with_holes_filled(labels == label)[row, column]), next(iter(met)))
    return int(np.argmax(line == label))


def _method(settings: ThresholdSettings) -> str:
    kept = {
        "largest": "the largest connected object",
        "clicked": "one chosen connected object",
        "all": "all objects",
    }
    steps = [f"by thresholding at {settings.channel} values from {settings.low:.6g} to {settings.high:.6g}"]
    if settings.speck_pixels > 1:
        steps.append(f"removing specks of fewer than {settings.speck_pixels} pixels")
    steps.append(f"keeping {kept[settings.keep]}")
    if settings.fill_holes:
        steps.append(
            "filling closed cavities" if settings.closed_holes_only else "filling holes on each slice"
        )
    return joined(steps)


def between(image: Voxels, low: float, high: float) -> Mask:
    """Where an `image` of any shape has grey values from `low` to `high`, both included."""
    if image.dtype.kind in "iu":
        # Whole limits spare numpy a conversion of the image to floats.
        kind = np.iinfo(image.dtype)
        first, last = (min(max(limit, kind.min - 1), kind.max + 1) for limit in (low, high))
        return (image >= math.ceil(first)) & (image <= math.floor(last))
    return (image >= np.float64(low)) & (image <= np.float64(high))


def threshold_counts(
    voxels: Voxels, mask: Mask, spacing: Vector, settings: ThresholdSettings, progress: Progress
) -> Floats:
    """The (2, slices) least and most pixels. Only voxels beside the outline's surface may change sides."""
    bounds = np.zeros((2, len(mask)))
    filled = [index for index, layer in enumerate(mask) if layer.any()]
    if not filled:
        return bounds
    inside, outside = _edge_levels(voxels, mask, filled, progress)
    wide_low, narrow_low = _tried(settings.low, inside, outside[outside < settings.low], len(outside))
    narrow_high, wide_high = _tried(settings.high, inside, outside[outside > settings.high], len(outside))
    # A thick slice smears a sloping edge over about half its thickness.
    reach = min(_MOST_REACH_PIXELS, max(_RING_PIXELS, round(spacing[0] / min(spacing[1:]) / 2)))
    for index in range(max(0, filled[0] - 1), min(len(mask), filled[-1] + 2)):
        progress(index / len(mask), "Trying other edge levels")
        slab = mask[max(0, index - 1) : index + 2]
        nearby = np.logical_or.reduce(slab)
        window = padded(occupied(nearby), reach, reach)
        layer, image = mask[index][window], voxels[index][window]
        chosen = between(image, settings.low, settings.high)
        buried = shrunk(layer, reach) & np.logical_and.reduce(slab[:, *window])
        lost = layer & ~buried & chosen & ~between(image, narrow_low, narrow_high)
        gained = (
            (grown(layer, reach) | nearby[window]) & ~layer & ~chosen & between(image, wide_low, wide_high)
        )
        pixels = np.count_nonzero(layer)
        counts = [float(pixels - np.count_nonzero(lost)), float(pixels + np.count_nonzero(gained))]
        bounds[:, index] = plausible_counts(layer, counts)
    return bounds


def _edge_levels(voxels: Voxels, mask: Mask, filled: list[int], progress: Progress) -> tuple[float, Floats]:
    """The median grey value on a ring inside the outline, and the values on a ring outside it."""
    insides, outsides = [], []
    for place in evenly_chosen(0, len(filled), _MOST_SLICES):
        progress(0, "Trying other edge levels")
        layer, image = mask[filled[place]], voxels[filled[place]]
        core, halo = shrunk(layer, _RING_PIXELS), grown(layer, _RING_PIXELS)
        insides.append(image[core & ~shrunk(core) if core.any() else layer])
        outsides.append(image[grown(halo) & ~halo])
    inside = np.concatenate(insides).astype(float)
    return float(np.median(inside)) if inside.size else 0.0, np.concatenate(outsides).astype(float)


def _tried(limit: float, inside: float, beyond: Floats, ring_pixels: int) -> tuple[float, float]:
    if beyond.size <= _LEAST_EDGE_SHARE * ring_pixels:
        return limit, limit
    outside = float(np.median(beyond))
    halfway, contrast = (inside + outside) / 2, abs(inside - outside)
    doubt, margin = EDGE_DOUBT * contrast, _LIMIT_DOUBT_SHARE * contrast
    return min(limit - margin, halfway - doubt), max(limit + margin, halfway + doubt)
