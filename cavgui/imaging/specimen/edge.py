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
from cavgui.imaging.specimen.scene import AIR_MEAN_TO_NOISE, DETECTION_SIGMAS, SceneLayer
from cavgui.imaging.specimen.shapes import around, steep
from cavgui.imaging.specimen.survey import Survey, local_level, noise_of, sample

HALF, FAINT = 0.5, 0.25
"""Shares of the contrast: the edge, and the least that is taken for tissue and not for a ghost."""
LEAST_PIECE = 0.03
"""A separate piece under this share of the largest is a marker or a speck."""

_MOST_ROUNDS, _SETTLED = 5, 0.02
"""The rounds end once no more than this share of the body changes."""
_LEAST_SHELL_BLOCKS = 30
"""Fewer give no reliable median."""
_TISSUE_REACH_NODES, _BACKGROUND_REACH_NODES = 1.3, 2.0
"""How widely each level is pooled, on the grid of `local_level`."""
_MOST_DEPTH_PIXELS, _BLUR = 8, 0.05
"""The edge's blur reaches as far out as the grey falls by this share of the contrast over two blocks."""
_LOWEST_LEVEL = 0.15
"""The local contrast is at least this share of the usual one."""
_STRONG_NOISE = 3.5
"""Air's noise floor counts in full once the contrast is under so many times that floor."""
_FAINTEST_TIP, _BRIGHTEST_TIP = 0.8, 0.6
"""A grazed slice is over this share of the faintest tissue's level, and under this share of the contrast."""
_MOST_TIP_EXCESS = 0.002
"""Outlining a grazed slice may add this share of the volume beyond what the slice holds."""
_BRIGHT = 0.7
"""A thin appendage counts only above this share of the contrast."""


@dataclass(frozen=True, eq=False)
class Edge:
    """The local `background` and `contrast` of each block, in grey values times the layer's sign.

    `shares` is each block's own contrast over the local one, and `body` the specimen. Tissue may lie in the
    `allowed` blocks only, and the `buried` ones have it on all sides. `noise` is a pixel's, as a share of the
    usual contrast. `rival` is the size of the largest object that was left out, over the body's.
    """

    layer: SceneLayer
    background: Singles
    contrast: Singles
    shares: Singles
    body: Mask
    allowed: Mask
    buried: Mask
    noise: float
    rival: float


def find_edge(survey: Survey, layer: SceneLayer, progress: Progress) -> Edge:
    """The levels place the edge, and the edge says where to read the levels: so this goes in rounds."""
    means, pixels = (blocks if layer.sign > 0 else -blocks for blocks in (survey.means, survey.pixels))
    bulk = _bulk(layer.body, survey)
    usual = float(np.median(sample(means, bulk & layer.body)))
    body = layer.body & (bulk | around(means > usual - (1 - _BRIGHT) * layer.contrast))
    most_depth = math.ceil(_MOST_DEPTH_PIXELS / min(survey.block_pixels))
    for turn in range(_MOST_ROUNDS):
        progress(turn / _MOST_ROUNDS, "Measuring the surface's grey level")
        inside, outside = _shells(means, body, layer, most_depth)
        noise = noise_of(pixels, outside)
        background = _background(means, outside, layer, sample(pixels, outside), noise)
        lowest = _LOWEST_LEVEL * layer.contrast
        contrast = np.maximum(local_level(means, inside, _TISSUE_REACH_NODES) - background, lowest)
        shares = (means - background) / contrast * layer.domain
        faint = max(
            FAINT, float(np.median(sample(shares, outside))) + DETECTION_SIGMAS * noise_of(shares, outside)
        )
        if len(survey.slices) == survey.shape[0]:
            for index, footprint, level in _tips(shares, body, faint):
                contrast[index][footprint] *= level
                shares[index][footprint] /= level
        # What is both thin and dim is the rim of the field of view, a film of fluid or a ghost.
        tissue = (shares > HALF) & (bulk | around(shares > _BRIGHT))
        before, (body, rivals) = body, _pieces(tissue if tissue.any() else body, survey)
        if np.count_nonzero(body ^ before) <= _SETTLED * np.count_nonzero(body):
            break
        bulk = _bulk(shares > HALF, survey)
    allowed = around(body, 2) & layer.domain
    buried = _buried((shares > faint) & ~rivals, body)
    noise /= float(np.median(sample(contrast, body)))
    rival = np.count_nonzero(largest_object(rivals)) / np.count_nonzero(body) if rivals.any() else 0
    return Edge(layer, background, contrast, shares, body, allowed | buried, buried, noise, rival)


def _background(means: Singles, outside: Mask, layer: SceneLayer, pixels: Floats, noise: float) -> Singles:
    floor = float(pixels.mean())
    if layer.sign > 0 and pixels.min() >= 0 and floor <= AIR_MEAN_TO_NOISE * noise:
        # Noise lifts the air of a magnitude image, but hardly a half-filled voxel, unless it is strong.
        return np.broadcast_to(
            np.float32(floor * min(1, (_STRONG_NOISE * floor / layer.contrast) ** 2)), means.shape
        )
    return local_level(means, outside, _BACKGROUND_REACH_NODES)


def _buried(seen: Mask, body: Mask) -> Mask:
    """A dim block with tissue on all sides is not partly filled: it is dim tissue, as white matter is."""
    buried, near = shrunk(steep(seen)), grown(body)
    buried[[0, -1]] = False
    # Farther out it must lie in a bay of the body, or it is haze.
    return buried & (near | shapes.convex_hulls(body)) if np.any(buried & ~near) else buried


def _pieces(tissue: Mask, survey: Survey) -> tuple[Mask, Mask]:
    """The specimen, with the large pieces that a narrow cut parts from it, and the other large objects."""
    body = large = tissue.copy()
    objects = Objects(large)
    minor = objects.sizes < LEAST_PIECE * objects.sizes.max()
    objects.paint(minor, False)
    if np.count_nonzero(~minor) > 1:
        body = large & largest_object(shapes.widened(large, shapes.narrow_radii(large, survey.steps)[1:]))
    return body, large & ~body


def _shells(means: Singles, body: Mask, layer: SceneLayer, most_depth: int) -> tuple[Mask, Mask]:
    """Rings of blocks inside and outside the steep walls, just beyond the reach of the edge's blur.

    That reach is seen outside, where no change of tissue can be taken for it.
    """
    whole = shapes.filled(body)
    clear = ~grown_across_slices(whole) & layer.domain
    reaches = list(accumulate(range(most_depth + 3), lambda mask, _: grown(mask), initial=whole))
    rings = [sample(means, wider & ~reach & clear) for reach, wider in pairwise(reaches[1:])]
    levels = [float(np.median(ring)) for ring in rings if ring.size]
    falls = np.subtract(levels[:-2], levels[2:])[: most_depth - 1]
    depth = 1 + int(np.cumprod(falls > _BLUR * layer.contrast).sum())
    core = shrunk(whole, depth)
    inside, outside = core & ~shrunk(core) & steep(whole), reaches[depth + 3] & ~reaches[depth + 1] & clear
    if np.count_nonzero(inside) < _LEAST_SHELL_BLOCKS:
        inside = body & (means >= np.median(sample(means, body)))
    if np.count_nonzero(outside) < _LEAST_SHELL_BLOCKS:
        outside = layer.domain & ~layer.body
    return inside, outside


def _tips(shares: Singles, body: Mask, faint: float) -> list[tuple[int, Mask, float]]:
    """The slices at each end that the specimen only grazes, each with where, and the level that outlines it.

    A thin tip is outlined whole. A broad face would add too much, and gets the area that it fills on average.
    """
    first, last = np.flatnonzero(body.any(axis=(1, 2)))[[0, -1]].tolist()
    tips = {}
    for index, inner in ((first, first + 1), (first - 1, first), (last, last - 1), (last + 1, last)):
        if min(index, inner) >= 0 and max(index, inner) < len(body):
            footprint = grown(body[inner])
            seen = np.sort(shares[index][footprint & (shares[index] > faint / 2)])[::-1]
            if seen.size and _FAINTEST_TIP * faint < (peak := seen[len(seen) // 4]) < _BRIGHTEST_TIP:
                most = int(seen.sum() + _MOST_TIP_EXCESS * np.count_nonzero(body))
                tips[index] = index, footprint, float(max(peak, seen[min(most, len(seen) - 1)] / HALF))
    return list(tips.values())


def _bulk(body: Mask, survey: Survey) -> Mask:
    """The body without its thin appendages, and a block wider."""
    slices, *across = shapes.narrow_radii(body, survey.steps)
    bulk = shrunk(body, min(across))
    for _ in range(slices):
        bulk = steep(bulk)
    if not bulk.any():
        return body
    bulk = grown(largest_object(bulk), min(across) + 1)
    for _ in range(slices + 1):
        bulk = grown_across_slices(bulk)
    return bulk
