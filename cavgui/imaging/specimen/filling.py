"""How much of each voxel the specimen fills, judged by the grey level of the tissue at its surface.

It often differs from the interior's: cortex is dimmer than white matter. It can be read where the surface
crosses the slices steeply, for there a pixel just inside the edge is full through the slice's thickness.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Vector
from cavgui.imaging.pieces import grown, grown_across_slices, shrunk, with_holes_filled
from cavgui.imaging.region import Window, occupied
from cavgui.imaging.specimen.contrast import Contrast
from cavgui.imaging.specimen.shading import NODES, Axes, Shading, Singles, nodes_around
from cavgui.imaging.specimen.survey import evenly_chosen
from cavgui.progress import Progress, portion

Percents = NDArray[np.uint8]
FULL, HALF = 100, 50
FAINT = 25
"""The least filling that is taken for tissue, and not for a ghost or a film of fluid."""
_MOST_REACH_SLICES = 6
_SLICES_BY_ROUND = (8, 24)
_LEAST_DEPTH_PIXELS, _MOST_DEPTH_PIXELS = 1.5, 10.0
_SPARE_RINGS = 3
_LEAST_SAMPLES = 60
_SHARPEST = 0.9
_DEPTH_SIGMAS = 2.0
"""A Gaussian edge is within about 2 % of its full level at this depth."""
_WALL_LEAN = 1 / 3
"""Even a steep wall leans by about this much, which a thick slice smears to both sides of the edge."""
_LOWEST_LEVEL = 0.05
_REACH_NODES = 2.0
_PRIOR = 0.1
"""The whole surface's level counts for this share of the usual weight, and so fills in where walls lack."""


@dataclass(frozen=True)
class SurfaceLevel:
    """`field` is in units of the scene's contrast. The edge's blur reaches `depth_pixels` inwards."""

    field: Shading
    depth_pixels: float


def write_filling(
    percents: Percents, contrast: Contrast, surface: SurfaceLevel, spacing: Vector, progress: Progress
) -> None:
    """Fill the zeroed `percents`: contrast over the surface's level, but `FULL` for dim, buried tissue."""
    faintest = max(contrast.noise_ceiling, float(surface.field.values.min()) * FAINT / FULL)
    depth = math.ceil(surface.depth_pixels) + contrast.passes
    reach = min(_MOST_REACH_SLICES, max(1, round(depth * min(spacing[1:]) / spacing[0])))
    for index, layer in enumerate(percents):
        progress(index / len(percents), "Finding the edge")
        image = contrast.on_slice(index)
        seen = image >= faintest
        window = occupied(seen)
        shares = image[window] * seen[window] / surface.field.on_slice(index, window)
        layer[window] = np.clip(shares, 0, 1, out=shares) * FULL
        if index >= 2 * reach:
            _fill_buried(percents[index - 2 * reach : index + 1], depth)


def _fill_buried(slab: Percents, depth: int) -> None:
    """A dim voxel with tissue on all sides is not partly filled: it is dim tissue, such as white matter."""
    middle = slab[len(slab) // 2]
    window = occupied(middle >= FAINT)
    tissue: Mask = slab[:, *window].min(axis=0) >= FAINT
    buried = shrunk(np.pad(tissue, 1), depth)[1:-1, 1:-1]
    np.copyto(middle[window], FULL, where=buried)


@dataclass(frozen=True)
class _Cut:
    """Part of a slice, unsmoothed, with its half-level outline. `steep` is inside on both neighbours."""

    index: int
    window: Window
    image: Singles
    inside: Mask
    steep: Mask
    widths: Floats


def measure_surface(contrast: Contrast, spacing: Vector, progress: Progress) -> SurfaceLevel:
    """The level places the edge, and the edge says where to read the level: so this is done twice."""
    axes = nodes_around(contrast.scene.survey.points(contrast.scene.body))
    # The edge, at half the level, must stay clear of the noise.
    shape, lowest = contrast.voxels.shape, max(2 * contrast.noise_ceiling, _LOWEST_LEVEL)
    surface = SurfaceLevel(Shading(np.full((NODES,) * 3, max(1.0, lowest)), axes, shape), _LEAST_DEPTH_PIXELS)
    smear = _WALL_LEAN * spacing[0] / min(spacing[1:]) / 2
    for turn, slices in enumerate(_SLICES_BY_ROUND):
        cuts = list(_cuts(contrast, surface.field, slices, portion(progress, turn / 3, (2 * turn + 1) / 3)))
        widths = np.concatenate([np.zeros(0), *(cut.widths for cut in cuts)])
        if not widths.size:
            continue
        depth = _blur_depth(widths, contrast.passes)
        samples = _wall_samples(cuts, min(math.hypot(depth, smear), _MOST_DEPTH_PIXELS))
        levels = _fullest_level(cuts) if samples is None else _local_levels(samples, axes)
        surface = SurfaceLevel(Shading(np.maximum(levels, lowest), axes, shape), depth)
    return surface


def _blur_depth(widths: Floats, passes: int) -> float:
    """The sharpest edges show the scanner's blur; the others are also sloping or dim."""
    variance = float(np.quantile(widths, 1 - _SHARPEST)) ** 2 / (2 * math.pi)
    # Our own share: 2/3 pixel² for each 3 × 3 mean, and 1/3 for taking the slope over two pixels.
    blur = math.sqrt(max(0.0, variance - (2 * passes + 1) / 3))
    return min(max(_DEPTH_SIGMAS * blur, _LEAST_DEPTH_PIXELS), _MOST_DEPTH_PIXELS)


def _cuts(contrast: Contrast, level: Shading, most: int, progress: Progress) -> Iterator[_Cut]:
    survey, unsmoothed = contrast.scene.survey, replace(contrast, passes=0)
    near = grown(grown_across_slices(contrast.scene.body), 3)
    points = survey.points(near)
    first, last = np.floor(points.min(axis=1)).astype(int), np.ceil(points.max(axis=1)).astype(int)
    window = slice(first[1], last[1] + 1), slice(first[2], last[2] + 1)
    slices = evenly_chosen(first[0] + 1, max(first[0] + 1, last[0]), most)
    for place, index in enumerate(slices):
        progress(place / len(slices), "Measuring the surface's grey level")
        below, image, above = (contrast.on_slice(index + step, window) for step in (-1, 0, 1))
        half = level.on_slice(index, window) / 2
        inside = with_holes_filled((image > half) & survey.enlarged(near, index)[window])
        yield _Cut(
            index,
            window,
            unsmoothed.on_slice(index, window),
            inside,
            (below > half) & (above > half),
            _widths(image, inside, half),
        )


def _widths(image: Singles, inside: Mask, half: NDArray[np.floating]) -> Floats:
    """The edge's height over its slope, in pixels, at each point of the outline."""
    edge = (inside & ~shrunk(inside))[1:-1, 1:-1]
    rows, columns = np.add(np.divmod(np.flatnonzero(edge), max(1, edge.shape[1])), 1)
    down, across = (
        image[rows + 1, columns] - image[rows - 1, columns],
        image[rows, columns + 1] - image[rows, columns - 1],
    )
    return np.asarray(2 * half[rows, columns] / np.maximum(np.hypot(down, across) / 2, 1e-6), float)


def _wall_samples(cuts: list[_Cut], depth: float) -> Floats | None:
    """Rows are slice, row, column, contrast and weight, on the two rings of pixels nearest to `depth`.

    Ring 0 is the outline's own, whose centres lie half a pixel deep. Where walls are few, deeper rings help.
    """
    wanted = max(0.0, depth - 0.5)
    insides = [shrunk(cut.inside, math.floor(wanted)) for cut in cuts]
    found: list[Floats] = []
    for weight in (1 - wanted % 1, wanted % 1, *[1.0] * _SPARE_RINGS):
        for place, cut in enumerate(cuts):
            before, insides[place] = insides[place], shrunk(insides[place])
            rows, columns = np.divmod(np.flatnonzero(before & ~insides[place] & cut.steep), before.shape[1])
            points = cut.index, rows + cut.window[0].start, columns + cut.window[1].start
            found.append(np.array(np.broadcast_arrays(*points, cut.image[rows, columns], weight), float))
        samples = np.concatenate(found, axis=1)
        samples = samples[:, samples[3] > 0]
        if len(found) > len(cuts) and samples[4].sum() >= _LEAST_SAMPLES:
            return samples
    return None


def _fullest_level(cuts: list[_Cut]) -> Floats:
    """A specimen too small or too flat to have walls: its fuller pixels give one level for all of it."""
    inside = np.concatenate([cut.image[cut.inside] for cut in cuts])
    return np.full((NODES,) * 3, np.quantile(inside, 0.75), float)


def _local_levels(samples: Floats, axes: Axes) -> Floats:
    values, weights = samples[3:]
    places = [np.interp(place, nodes, range(NODES)) for place, nodes in zip(samples[:3], axes, strict=True)]
    cells = np.ravel_multi_index(tuple(np.rint(places).astype(int)), (NODES,) * 3)

    def pooled(amounts: Floats) -> Floats:
        sums = np.bincount(cells, amounts, NODES**3).reshape((NODES,) * 3)
        return np.asarray(ndimage.gaussian_filter(sums, _REACH_NODES), float)

    prior = _PRIOR * weights.sum() / NODES**3
    means = (pooled(weights * values) + prior * np.average(values, weights=weights)) / (
        pooled(weights) + prior
    )
    # Clefts and vessels that meet the surface pull a mean down; the median is that of the tissue itself.
    ratio = np.quantile(values / means.ravel()[cells], 0.5, weights=weights, method="inverted_cdf")
    return np.asarray(means * ratio, float)
