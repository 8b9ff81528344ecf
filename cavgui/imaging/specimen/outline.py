"""The outline of an isolated specimen, with no settings."""

import math
from collections.abc import Iterator

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.units import rounded
from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.geometry import Vector
from cavgui.imaging.objects import Objects, fill_holes
from cavgui.imaging.outcome import EDGE_DOUBT, AutomaticOutline, left_out, plausible_counts
from cavgui.imaging.pieces import grown
from cavgui.imaging.region import limits, occupied
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.coarse import CoarseStack, sample
from cavgui.imaging.specimen.edge import DIM_TISSUE_SHARE, EDGE_SHARE, LEAST_PIECE_SHARE, Edge, find_edge
from cavgui.imaging.specimen.findings import (
    NO_INNER_OBJECT,
    NOTHING,
    WIDEST_ERROR_SHARE,
    about_pieces,
    assess,
)
from cavgui.imaging.specimen.scene import find_scene
from cavgui.imaging.specimen.settings import Holes, Part, SpecimenSettings

_TARGET_NOISE_SHARE = 0.08
"""Of the contrast. The edge's level is then six sigmas from tissue and from background."""
_LEAST_CAVITY_VOLUME_SHARE = 0.005
"""A smaller cavity with a narrow way out is a fold. By trial: a brain's sulci, against a phantom's plate."""
_LEAST_VARIANT_DIFFERENCE_SHARE = 0.02
"""Of the volume. A convention: a smaller difference is well within the method's error."""
_OPEN_HOLLOW_ERROR_SHARE = 0.5
"""Anatomists may or may not draw in a hollow that is nearly shut, so half its volume counts as error."""
_LIKELIEST_FIRST: tuple[Holes, ...] = ("closed", "none", "all")


class IsolatedSpecimen:
    """The main object in `voxels`, which like `spacing` is (slice, row, column), and the ways to outline it.

    Only `box` is looked at; outlines have the full grid.
    """

    def __init__(
        self,
        voxels: Voxels,
        spacing: Vector,
        *,
        box: tuple[slice, ...] | None = None,
        progress: Progress = silent,
    ) -> None:
        self._voxels, self._region = voxels, limits(voxels, box)
        self._coarse = CoarseStack.of(voxels[self._region], spacing, portion(progress, 0, 0.3))
        scene = find_scene(self._coarse)
        if scene is None:
            raise InputError.of(NOTHING)
        self._scene = scene
        self._edges = {
            part: find_edge(self._coarse, segment, portion(progress, 0.4 + 0.3 * place, 0.7 + 0.3 * place))
            for place, (part, segment) in enumerate(scene.parts.items())
        }
        self._known_interiors: dict[tuple[Part, Holes], tuple[Mask, Mask]] = {}

    @property
    def is_clear(self) -> bool:
        """Whether the likeliest part is hardly in doubt."""
        return self._scene.is_clear

    def variants(self, asked: SpecimenSettings) -> list[SpecimenSettings]:
        """The variant that `asked` means, then the others whose volumes differ notably."""
        others: list[tuple[Part, Holes]] = [(self._scene.likeliest, holes) for holes in _LIKELIEST_FIRST]
        others += [(part, "closed") for part in self._edges]
        blocks: dict[tuple[Part, Holes], int] = {}
        for part, holes in (self._meant(asked), *others):
            own = self._blocks(part, holes)
            if all(abs(own - other) > _LEAST_VARIANT_DIFFERENCE_SHARE * own for other in blocks.values()):
                blocks[part, holes] = own
        return [SpecimenSettings(holes, part if len(self._edges) > 1 else None) for part, holes in blocks]

    def outline(self, asked: SpecimenSettings, progress: Progress = silent) -> AutomaticOutline:
        """The mask of one variant, with its plausible pixel counts and the method's error in this case."""
        part, holes = self._meant(asked)
        edge, mask = self._edges[part], np.zeros(self._voxels.shape, np.bool_)
        within = mask[self._region]
        changes = self._threshold(within, edge, *self._interior(part, holes), portion(progress, 0, 0.5))
        objects = Objects(within, progress=portion(progress, 0.5, 0.6))
        if not objects.sizes.size:
            raise InputError.of(NOTHING)
        minor = objects.sizes < LEAST_PIECE_SHARE * objects.sizes.max()
        objects.paint(minor, False, portion(progress, 0.6, 0.7))
        if holes != "none":
            fill_holes(within, flat=holes == "all", progress=portion(progress, 0.7, 0.9))
        bounds, voxels = np.zeros((2, len(mask))), 0
        for index, (layer, change) in enumerate(zip(within, changes, strict=True)):
            progress(0.9 + 0.1 * index / len(within), "Trying other edge levels")
            if pixels := int(np.count_nonzero(layer)):
                bounds[:, self._region[0].start + index] = plausible_counts(layer, list(pixels + change))
                voxels += pixels
        edge_range = float(bounds[1].sum() - bounds[0].sum()) / 2 / voxels
        findings, error = assess(edge, edge_range)
        rival_share = max(edge.left_out_share, self._scene.left_out_blocks / self._blocks(part, holes))
        findings += left_out(rival_share) + about_pieces(int(np.count_nonzero(~minor)))
        findings += (NO_INNER_OBJECT,) if asked.part == "inner" != part else ()
        error = min(math.hypot(error, *self._open_choices(asked)), WIDEST_ERROR_SHARE)
        return AutomaticOutline(mask, bounds[0], bounds[1], _method(edge, holes), error, findings)

    def _open_choices(self, asked: SpecimenSettings) -> Iterator[float]:
        """By what share of the volume the user might decide otherwise, where that was left to us."""
        part, holes = self._meant(asked)
        blocks = self._blocks(part, holes)
        if asked.holes is None:
            yield _OPEN_HOLLOW_ERROR_SHARE * (self._blocks(part, "all") / blocks - 1)
        if asked.part is None and not self.is_clear:
            yield from (self._blocks(other, holes) / blocks - 1 for other in self._edges)

    def _blocks(self, part: Part, holes: Holes) -> int:
        return max(1, int(np.count_nonzero(self._interior(part, holes)[0])))

    def _meant(self, asked: SpecimenSettings) -> tuple[Part, Holes]:
        return asked.part if asked.part in self._edges else self._scene.likeliest, asked.holes or "closed"

    def _interior(self, part: Part, holes: Holes) -> tuple[Mask, Mask]:
        """The blocks of a variant, and those in its large cavities, which may have a narrow way out."""
        if (part, holes) not in self._known_interiors:
            edge, flat = self._edges[part], holes == "all"
            body, cavities = edge.body | edge.enclosed, np.zeros_like(edge.body)
            if holes != "none":
                reach = shapes.narrow_radii(body, self._coarse.steps)[1:]
                shut = shapes.widened(body, reach)
                cavities = shapes.widened(shapes.filled(shut, flat=flat) & ~shut, reach)
                cavities |= shapes.filled(body, flat=flat) & ~body
                found = Objects(cavities)
                found.paint(found.sizes < _LEAST_CAVITY_VOLUME_SHARE * np.count_nonzero(body), False)
                body = shapes.filled(body | cavities, flat=flat)
                cavities = grown(cavities) & body
            self._known_interiors[part, holes] = body, cavities
        return self._known_interiors[part, holes]

    def _threshold(self, mask: Mask, edge: Edge, body: Mask, cavities: Mask, progress: Progress) -> Floats:
        """Write the pixels past the edge. Gives the (slices, 2) changes at other levels of the edge."""
        coarse, images, passes = self._coarse, self._voxels[self._region], _passes(edge)
        allowed = edge.allowed | cavities
        doubtful = shapes.grown_in_3d(body) & ~shapes.interior(body) & allowed
        changes = np.zeros((len(mask), 2))
        for place, sampled in enumerate(coarse.slices):
            progress(place / len(body), "Finding the edge")
            if not allowed[place].any():
                continue
            contrast = edge.contrast[place] * 9**passes
            share = np.where(edge.enclosed[place], DIM_TISSUE_SHARE, EDGE_SHARE)
            levels = edge.background[place] * 9**passes + share * contrast
            levels[~allowed[place]], levels[cavities[place]] = np.inf, -np.inf
            window = occupied(coarse.enlarged(allowed[place]))
            limit, doubt = (
                coarse.enlarged(blocks.astype(np.float32))[window]
                for blocks in (levels, EDGE_DOUBT * doubtful[place] * contrast)
            )
            indices = np.flatnonzero(coarse.nearest_slices == place)
            for index in indices:
                image = _smoothed(images[index][window], edge.segment.sign, passes)
                past = np.greater(image, limit, out=mask[index][window])
                if index == sampled:
                    counts = [np.count_nonzero(image > other) for other in (limit + doubt, limit - doubt)]
                    changes[indices] = np.subtract(counts, np.count_nonzero(past))
        return changes


def _passes(edge: Edge) -> int:
    """How often to take a 3 × 3 mean: twice at most. The first pass leaves a third of the noise."""
    return sum(noise > _TARGET_NOISE_SHARE for noise in (edge.noise, edge.noise / 3))


def _smoothed(grey: Voxels, sign: int, passes: int) -> Singles:
    """Each pass sums 3 × 3 pixels; the outer rows stand in for those beyond them."""
    image = np.multiply(grey, sign, dtype=np.float32, order="C")
    for _ in range(2 * passes):
        padded = np.concatenate([image[:1], image, image[-1:]])
        image = (padded[:-2] + image + padded[2:]).T
    return image


def _method(edge: Edge, holes: Holes) -> str:
    background, contrast = (
        edge.segment.sign * float(np.median(sample(level, edge.body)))
        for level in (edge.background, edge.contrast)
    )
    digits, passes = abs(contrast) / 10, _passes(edge)
    smoothing = f", after {passes} pass{'es' * (passes > 1)} of a 3 × 3 pixel mean" * bool(passes)
    return (
        f"automatically as the main connected object {'brighter' if contrast > 0 else 'darker'} than its "
        f"surroundings, with {SpecimenSettings(holes).describe()} and the edge halfway between the local "
        f"grey levels of the surface tissue (median {rounded(background + contrast, digits)}) and of the "
        f"background ({rounded(background, digits)}){smoothing}"
    )
