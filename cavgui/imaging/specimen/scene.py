"""The main object of a survey, the background that it stands out from, and any vessel of fluid round it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.pieces import grown, grown_across_slices, shrunk
from cavgui.imaging.specimen.shading import Shading, fit_quadratic, spread
from cavgui.imaging.specimen.survey import Survey
from cavgui.imaging.threshold.histogram import otsu_edge

_LEAST_BLOCKS = 12
_DISTINCT_SIGMAS = 2.5
_LEAST_CONTRAST_TO_NOISE = 3.0
_MOST_UNEVENNESS = 0.06
_LEAST_SEEN = 0.5
_LEAST_FLASK_CONTRAST = 0.1
"""Less is what the fit leaves of coil shading on an even, noise-free object."""
_SPECIMEN_SHARES = (0.01, 0.8)
_CONVEX, _MOSTLY = 0.99, 0.8
_EMPTY_DEPTH = 0.85
_TEXTURE_RATIO, _LEAST_TEXTURE = 2.0, 0.03
_STRAIGHT = 0.92
"""A body's median section over its largest: 1 along a tube or box, 0.75 for an ellipsoid."""


@dataclass(frozen=True, eq=False)
class Scene:
    """Masks of the survey's blocks: the `body`, and its `surroundings` within the `domain` searched.

    `contrast` is the body's usual grey value less the background's, so it is negative in bright fluid.
    `offsets` is every block's mean less the background.
    """

    survey: Survey
    domain: Mask
    body: Mask
    surroundings: Mask
    background: Shading
    offsets: Floats
    contrast: float

    @property
    def in_vessel(self) -> bool:
        return not self.domain.all()

    @property
    def unevenness(self) -> float:
        """How much the background varies beyond its noise and shading, as a share of the contrast."""
        offsets = np.abs(self.offsets[self.surroundings])
        # Nine tenths of pure noise lie within 1.645 standard deviations.
        variation = float(np.quantile(offsets, 0.9)) / 1.645
        return max(0.0, variation - self.survey.block_noise(self.surroundings)) / abs(self.contrast)


def open_scene(survey: Survey) -> Scene | None:
    """The whole field of view. Its corners are background, even round a vessel that touches its sides."""
    domain = np.ones(survey.means.shape, np.bool_)
    rim = domain.copy()
    rim[:, 1:-1, 1:-1] = False
    rows, columns = (np.abs(np.linspace(-1, 1, domain.shape[axis])) > 0.85 for axis in (1, 2))
    return find_scene(survey, domain, rim, rim & rows[:, None] & columns)


def find_scene(survey: Survey, domain: Mask, rim: Mask, surely_background: Mask) -> Scene | None:
    """None where nothing stands out. The background is fitted to `rim`, then to all round the body."""
    fitted, start = rim, survey.means[surely_background]
    noise = survey.block_noise(domain)
    for _ in range(2):
        background = fit_quadratic(survey.points(fitted), survey.means[fitted], start, survey.shape)
        offsets = (survey.means - background.on_grid(survey.axes)) * domain
        body = _main_body(offsets, domain, noise)
        fitted = domain & ~grown(grown_across_slices(body))
        if np.count_nonzero(fitted) < _LEAST_BLOCKS:
            fitted = domain & ~body
        if np.count_nonzero(body) < _LEAST_BLOCKS or not fitted.any():
            return None
    contrast = float(np.median(offsets[body]))
    # The fit of the shading and the rounding of floats leave a little, even without noise.
    rounding = 0.05 * spread(survey.means[domain]) + 1e-6 * abs(float(np.median(start)))
    if abs(contrast) <= _LEAST_CONTRAST_TO_NOISE * survey.block_noise(fitted) + rounding:
        return None
    return Scene(survey, domain, body, fitted, background, offsets, contrast)


def _main_body(offsets: Floats, domain: Mask, noise: float) -> Mask:
    """The connected part, brighter or darker than the background, that holds the most contrast."""
    # The root keeps a small, very bright marker from drawing Otsu's threshold above the tissue.
    strength = np.sqrt(np.abs(offsets), dtype=np.float32)
    within = strength[domain]
    top = float(np.sort(within)[-min(_LEAST_BLOCKS, len(within))])
    if not top:
        return np.zeros_like(domain)
    counts = np.bincount((np.minimum(within, top) * (255 / top)).astype(np.intp), minlength=256)
    # Round a very small specimen, Otsu's method would split the noise instead.
    distinct = strength > max(
        otsu_edge(counts, np.arange(257) * top / 255), (_DISTINCT_SIGMAS * noise) ** 0.5
    )
    candidates = [_largest(distinct & side) for side in (offsets > 0, offsets < 0)]
    return max(candidates, key=lambda body: float(strength[body].sum()))


def _largest(blocks: Mask) -> Mask:
    if not blocks.any():
        return blocks
    labels, _ = ndimage.label(blocks)
    return np.asarray(labels == np.bincount(labels[blocks]).argmax())


def scene_within(outer: Scene) -> Scene | None:
    """What lies inside the body, if the body is an even medium round one distinct object."""
    # The hull takes in a specimen that rests against the wall.
    hull = np.array([_convex_hull(layer) for layer in outer.body])
    # Blocks that the wall cuts are dim, and would pass for tissue.
    domain = shrunk(~grown_across_slices(~hull))
    rim = domain & ~shrunk(domain, 2)
    if not rim.any():
        return None
    inner = find_scene(outer.survey, domain, rim, rim)
    if inner is None or inner.unevenness > _MOST_UNEVENNESS:
        return None
    # Round a soft edge the rim is a slope, and the fit to it makes up an object that the image lacks.
    means = outer.survey.means
    if (np.median(means[inner.body]) - np.median(means[inner.surroundings])) / inner.contrast < _LEAST_SEEN:
        return None
    share = np.count_nonzero(inner.body) / np.count_nonzero(domain)
    rim_is_fluid = np.mean(inner.body[rim]) < 0.25 and np.mean(outer.body[rim]) > 0.75
    return inner if rim_is_fluid and _SPECIMEN_SHARES[0] < share < _SPECIMEN_SHARES[1] else None


def is_vessel(outer: Scene, inner: Scene) -> bool:
    """A vessel has straight walls, or is a flask: convex, with bright fluid more even than what it holds."""
    if _has_straight_walls(inner.domain):
        # An empty, straight core is the lumen of a hollow specimen.
        return not (is_empty(outer, inner) and _has_straight_walls(inner.body))
    interior = shrunk(~grown_across_slices(~inner.body), 2)
    fluid_texture = spread(inner.offsets[inner.surroundings])
    least_texture = max(_TEXTURE_RATIO * fluid_texture, _LEAST_TEXTURE * abs(inner.contrast))
    return (
        0 < _LEAST_FLASK_CONTRAST * outer.contrast < -inner.contrast
        and _is_covered(inner.body, outer.body)
        and bool(np.mean((outer.body | grown(inner.body))[inner.domain]) > _CONVEX)
        and spread(inner.offsets[interior]) > least_texture
    )


def is_empty(outer: Scene, inner: Scene) -> bool:
    """Whether the inner body looks like the background outside."""
    return -inner.contrast / outer.contrast > _EMPTY_DEPTH


def _is_covered(inner: Mask, outer: Mask) -> bool:
    """Whether `outer` lies over or under most of `inner`, as it does not in the hole of a ring."""
    shadow = inner.any(axis=0)
    return bool(np.count_nonzero(shadow & (outer & ~inner).any(axis=0)) > _MOSTLY * np.count_nonzero(shadow))


def _has_straight_walls(blocks: Mask) -> bool:
    for others in ((1, 2), (0, 2), (0, 1)):
        sections = blocks.sum(axis=others)
        sections = sections[sections > 0]
        if len(sections) >= 5 and np.median(sections) >= _STRAIGHT * sections.max():
            return True
    return False


def _convex_hull(layer: Mask) -> Mask:
    rows = np.flatnonzero(layer.any(axis=1))
    if not rows.size:
        return layer
    first, last = layer[rows].argmax(axis=1), layer.shape[1] - 1 - layer[rows, ::-1].argmax(axis=1)
    # A little width and height keep a single row or column from being a degenerate hull.
    corners = [np.column_stack([rows + up, ends]) for up in (-0.1, 0.1) for ends in (first - 0.1, last + 0.1)]
    by_row, by_column, offset = ConvexHull(np.concatenate(corners)).equations.T[..., None]
    limits = -(offset + by_row * np.arange(len(layer))) / np.where(by_column == 0, 1e-12, by_column)
    right = by_column[:, 0] >= 0
    columns = np.arange(layer.shape[1])
    return np.asarray(
        (columns >= limits[~right].max(axis=0)[:, None]) & (columns <= limits[right].min(axis=0)[:, None])
    )
