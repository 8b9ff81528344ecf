"""The grey level of the edge: halfway from the background beside the specimen to the tissue at its surface.

A partly filled voxel holds surface tissue, which often differs from the interior: cortex is dimmer than
white matter. Both levels are read where the surface crosses the slices steeply, for there a block beside the
edge is full, or empty, through the slice's thickness.
"""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from cavgui.base.progress import Progress
from cavgui.imaging.arrays import Floats, Mask, Singles
from cavgui.imaging.objects import Objects, largest_object
from cavgui.imaging.pieces import grown, grown_across_slices, shrunk
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.coarse import CoarseStack, local_level, noise_of, sample
from cavgui.imaging.specimen.scene import DETECTION_SIGMAS, MOST_AIR_MEAN_SIGMAS, Segment
from cavgui.imaging.specimen.shapes import EDGE_BLOCKS, grown_in_3d, shrunk_across_slices

EDGE_SHARE = 0.5
"""The share of the contrast in a voxel that is half filled with tissue."""
DIM_TISSUE_SHARE = 0.25
"""Of the contrast: the least that is tissue and no ghost. By trial: a cerebellum's dim white matter."""
LEAST_PIECE_SHARE = 0.03
"""A separate piece under this share of the largest is left out. By trial: a marker, or a speck."""

_MOST_ROUNDS = 5
"""Bounds the time. By trial: a kidney with a dim surface needs more than two."""
_SETTLED_VOLUME_SHARE = 0.02
"""The rounds end once no more of the body changes. By trial: further rounds swell a cerebellum."""
_LEAST_SHELL_BLOCKS = 30
"""Fewer give no reliable grey level. By trial: a specimen that is a dozen pixels wide."""
_TISSUE_SIGMA_NODES, _BACKGROUND_SIGMA_NODES = 1.3, 2.0
"""The Gaussian smoothing of each level, on the grid of `local_level`. By trial: organs in bubbly fluid."""
_MOST_BLUR_PIXELS = 8
"""Bounds the time of the search for the end of the edge's blur."""
_BLUR_FALL_SHARE = 0.05
"""The blur ends where the grey falls by less of the contrast over two blocks. By trial: a blurred ball."""
_LEAST_LOCAL_CONTRAST_SHARE = 0.15
"""Of the usual contrast, so that nothing is divided by zero where tissue looks like its background."""
_STRONG_NOISE_RATIO = 3.5
"""Air's noise floor counts in full where the contrast is under so many times it. By trial: heavy noise."""
_APPENDAGE_CONTRAST_SHARE = 0.7
"""A thin appendage counts only if it is so bright. By trial: a scan's rim is dimmer, and tissue brighter."""

# The end slices, which the specimen only grazes. By trial: organs and a banana, on few, thick slices.
_TIP_FLOOR_SHARE, _TIP_PEAK_SHARE = 0.5, 0.8
"""A tip's blocks, and their upper quartile, must exceed these shares of the level of dim tissue."""
_MOST_TIP_CONTRAST_SHARE = 0.6
"""A slice that is brighter is outlined as any other."""
_MOST_TIP_EXCESS_SHARE = 0.002
"""Outlining a tip whole may add this share of the volume beyond what its slice holds."""


@dataclass(frozen=True, eq=False)
class Edge:
    """The local `background` and `contrast` of each block, in grey values times the segment's sign.

    `relative_grey` is 0 for background and 1 for surface tissue, and `body` is the specimen. Tissue may lie
    in the `allowed` blocks only, and the `enclosed` ones have it on all sides. `noise` is a pixel's, as a
    share of the usual contrast. `left_out_share` is the volume of the largest other object, over the body's.
    """

    segment: Segment
    background: Singles
    contrast: Singles
    relative_grey: Singles
    body: Mask
    allowed: Mask
    enclosed: Mask
    noise: float
    left_out_share: float


def find_edge(coarse: CoarseStack, segment: Segment, progress: Progress) -> Edge:
    """The levels place the edge, and the edge says where to read the levels: so this goes in rounds."""
    means, pixels = (blocks if segment.sign > 0 else -blocks for blocks in (coarse.means, coarse.pixels))
    bulk = _without_appendages(segment.body, coarse)
    usual = float(np.median(sample(means, bulk & segment.body)))
    bright = means > usual - (1 - _APPENDAGE_CONTRAST_SHARE) * segment.contrast
    body = segment.body & (bulk | grown_in_3d(bright))
    most_depth = math.ceil(_MOST_BLUR_PIXELS / min(coarse.block_pixels))
    for turn in range(_MOST_ROUNDS):
        progress(turn / _MOST_ROUNDS, "Measuring the surface's grey level")
        inside, outside = _shells(means, body, segment, most_depth)
        noise = noise_of(pixels, outside)
        background = _background(means, outside, segment, sample(pixels, outside), noise)
        lowest = _LEAST_LOCAL_CONTRAST_SHARE * segment.contrast
        contrast = np.maximum(local_level(means, inside, _TISSUE_SIGMA_NODES) - background, lowest)
        relative_grey = (means - background) / contrast * segment.domain
        haze = float(np.median(sample(relative_grey, outside)))
        faint = max(DIM_TISSUE_SHARE, haze + DETECTION_SIGMAS * noise_of(relative_grey, outside))
        if len(coarse.slices) == coarse.shape[0]:
            for index, footprint, level in _tips(relative_grey, body, faint):
                contrast[index][footprint] *= level
                relative_grey[index][footprint] /= level
        # What is both thin and dim is the rim of the field of view, a film of fluid or a ghost.
        bright = relative_grey > _APPENDAGE_CONTRAST_SHARE
        tissue = (relative_grey > EDGE_SHARE) & (bulk | grown_in_3d(bright))
        before, (body, others) = body, _pieces(tissue if tissue.any() else body, coarse)
        if np.count_nonzero(body ^ before) <= _SETTLED_VOLUME_SHARE * np.count_nonzero(body):
            break
        bulk = _without_appendages(relative_grey > EDGE_SHARE, coarse)
    enclosed = _enclosed((relative_grey > faint) & ~others, body)
    allowed = grown_in_3d(body, EDGE_BLOCKS) & segment.domain | enclosed
    noise /= float(np.median(sample(contrast, body)))
    left_out = np.count_nonzero(largest_object(others)) / np.count_nonzero(body) if others.any() else 0
    return Edge(segment, background, contrast, relative_grey, body, allowed, enclosed, noise, left_out)


def _background(means: Singles, outside: Mask, segment: Segment, pixels: Floats, noise: float) -> Singles:
    floor = float(pixels.mean())
    if segment.sign > 0 and pixels.min() >= 0 and floor <= MOST_AIR_MEAN_SIGMAS * noise:
        # Noise lifts the air of a magnitude image, but hardly a half-filled voxel, unless it is strong.
        weight = min(1, (_STRONG_NOISE_RATIO * floor / segment.contrast) ** 2)
        return np.broadcast_to(np.float32(floor * weight), means.shape)
    return local_level(means, outside, _BACKGROUND_SIGMA_NODES)


def _enclosed(seen: Mask, body: Mask) -> Mask:
    """A dim block with tissue on all sides is not partly filled: it is dim tissue, as white matter is."""
    enclosed, near = shrunk(shrunk_across_slices(seen)), grown(body)
    enclosed[[0, -1]] = False
    # Farther out it must lie in a bay of the body, or it is haze.
    return enclosed & (near | shapes.convex_hulls(body)) if np.any(enclosed & ~near) else enclosed


def _pieces(tissue: Mask, coarse: CoarseStack) -> tuple[Mask, Mask]:
    """The specimen, with the large pieces that a narrow cut parts from it, and the other large objects."""
    body = large = tissue.copy()
    objects = Objects(large)
    minor = objects.sizes < LEAST_PIECE_SHARE * objects.sizes.max()
    objects.paint(minor, False)
    if np.count_nonzero(~minor) > 1:
        body = large & largest_object(shapes.widened(large, shapes.narrow_radii(large, coarse.steps)[1:]))
    return body, large & ~body


def _shells(means: Singles, body: Mask, segment: Segment, most_depth: int) -> tuple[Mask, Mask]:
    """Rings of blocks inside and outside the steep walls, just beyond the reach of the edge's blur.

    That reach is seen outside, where no change of tissue can be taken for it. The inner ring is one block
    wide, and the outer one two.
    """
    whole = shapes.filled(body)
    clear = ~grown_across_slices(whole) & segment.domain
    reaches = list(accumulate(range(most_depth + 3), lambda mask, _: grown(mask), initial=whole))
    rings = [sample(means, wider & ~reach & clear) for reach, wider in pairwise(reaches[1:])]
    levels = [float(np.median(ring)) for ring in rings if ring.size]
    falls = np.subtract(levels[:-2], levels[2:])[: most_depth - 1]
    depth = 1 + int(np.cumprod(falls > _BLUR_FALL_SHARE * segment.contrast).sum())
    core = shrunk(whole, depth)
    inside = core & ~shrunk(core) & shrunk_across_slices(whole)
    outside = reaches[depth + 3] & ~reaches[depth + 1] & clear
    if np.count_nonzero(inside) < _LEAST_SHELL_BLOCKS:
        inside = body & (means >= np.median(sample(means, body)))
    if np.count_nonzero(outside) < _LEAST_SHELL_BLOCKS:
        outside = segment.domain & ~segment.body
    return inside, outside


def _tips(relative_grey: Singles, body: Mask, faint: float) -> list[tuple[int, Mask, float]]:
    """The slices at each end that the specimen only grazes, each with where, and the level that outlines it.

    A thin tip is outlined whole. A broad face would add too much, and gets the area that it fills on average.
    """
    first, last = np.flatnonzero(body.any(axis=(1, 2)))[[0, -1]].tolist()
    tips = {}
    for index, inner in ((first, first + 1), (first - 1, first), (last, last - 1), (last + 1, last)):
        if min(index, inner) >= 0 and max(index, inner) < len(body):
            footprint = grown(body[inner])
            greys = relative_grey[index][footprint]
            seen = np.sort(greys[greys > _TIP_FLOOR_SHARE * faint])[::-1]
            peak = seen[len(seen) // 4] if seen.size else 0
            if _TIP_PEAK_SHARE * faint < peak < _MOST_TIP_CONTRAST_SHARE:
                most = int(seen.sum() + _MOST_TIP_EXCESS_SHARE * np.count_nonzero(body))
                tips[index] = index, footprint, float(max(peak, seen[min(most, len(seen) - 1)] / EDGE_SHARE))
    return list(tips.values())


def _without_appendages(body: Mask, coarse: CoarseStack) -> Mask:
    """A morphological opening of the body, and a block wider."""
    slices, *across = shapes.narrow_radii(body, coarse.steps)
    bulk = shrunk(body, min(across))
    for _ in range(slices):
        bulk = shrunk_across_slices(bulk)
    if not bulk.any():
        return body
    bulk = grown(largest_object(bulk), min(across) + 1)
    for _ in range(slices + 1):
        bulk = grown_across_slices(bulk)
    return bulk
