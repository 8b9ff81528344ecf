"""Which object is the specimen: the one that a plain threshold finds, one inside it, or one round it."""

from dataclasses import dataclass, replace

import numpy as np

from cavgui.imaging.arrays import Mask, Singles
from cavgui.imaging.objects import largest_object
from cavgui.imaging.pieces import grown, shrunk
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.settings import Part
from cavgui.imaging.specimen.shapes import around
from cavgui.imaging.specimen.survey import Survey, noise_of, sample, sloping_level, spread
from cavgui.imaging.threshold.histogram import otsu_edge

AIR_MEAN_TO_NOISE = 2.5
"""Magnitude noise with no signal has a mean of 1.91 standard deviations; fluid has many more."""

DETECTION_SIGMAS = 3.0
"""An object stands out by at least so many times the noise."""

_LEAST_BLOCKS = 12
"""Anything smaller is a hot pixel or a speck."""
_LEAST_SHARPNESS, _MOST_UNEVENNESS, _LEAST_SOLIDITY = 0.5, 0.2, 0.5
"""What makes an object a plausible variant."""
_EVEN = 0.12
"""What makes it the likeliest one, against the plain threshold."""
_EVEN_AS_FLUID = _EVEN / 2
_LEAST_INNER_SHARE = 0.01
"""An inner object fills at least this share of the outer one."""
_FAINTEST_OUTER, _FAINTEST_INNER = 0.02, 0.1
"""A further object needs this share of the first one's contrast."""
_NOTABLE_CORE, _LARGE_CORE = 0.05, 0.2
"""A core of this share of the whole is offered as a variant; a large one may be a specimen in a flask."""
_CONVEX = 0.98
"""A vessel fills this share of its convex hull."""
_EMPTY_DEPTH = 0.85
"""A core that falls back by this share of the contrast looks like the outside."""
_NOTABLE_PART = 0.25
"""A body that takes in this share of the corners, a wall or another body is more than a fringe."""
_SHADING_LEFT = 0.05
"""Fitting the shading leaves up to this share of the greys' spread, which is no object."""
_SHARPER = 1.2
"""A lower threshold is preferred if the step at its edge is so many times as high."""
_LEAST_TEXTURE = 0.03
"""Tissue varies by this share of its contrast, and a fluid by less."""


@dataclass(frozen=True, eq=False)
class SceneLayer:
    """A `body` of blocks, brighter (`sign` 1) or darker (−1) by `contrast` than the rest of its `domain`.

    `step` is the change at its boundary, and `unevenness` the spread of the rest over the contrast.
    """

    body: Mask
    domain: Mask
    sign: int
    contrast: float
    step: float
    unevenness: float

    @property
    def blocks(self) -> int:
        return int(np.count_nonzero(self.body))

    @property
    def sharpness(self) -> float:
        return self.step / self.contrast

    @property
    def is_distinct(self) -> bool:
        """Shading, or the tissues of one organ, can be split as well, but not like this."""
        return self.sharpness > _LEAST_SHARPNESS and self.unevenness < _MOST_UNEVENNESS


@dataclass(frozen=True, eq=False)
class Scene:
    """One object, or two of which one holds the other. `is_clear` if the `likeliest` is hardly in doubt."""

    parts: dict[Part, SceneLayer]
    likeliest: Part = "whole"
    is_clear: bool = True


def find_scene(survey: Survey) -> Scene | None:
    """None where nothing stands out. Otsu's object is left only for a reason, so the result is no worse."""
    layer = _plain_layer(survey)
    if layer is None:
        return None
    outer = _layer_beyond(survey, layer)
    if outer and outer.blocks > 2 * layer.blocks and not _may_be_specimen_in(outer, layer):
        # A marker or a few bright streaks have drawn the threshold above the specimen.
        layer, outer = outer, None
    if inner := _layer_within(survey, layer):
        is_vessel = _is_vessel(survey, layer, inner)
        if is_vessel or inner.blocks > _NOTABLE_CORE * layer.blocks:
            is_clear = is_vessel or _is_empty(layer, inner) or not _may_be_flask(layer, inner)
            parts: dict[Part, SceneLayer] = {"whole": layer, "inner": inner}
            return Scene(parts, "inner" if is_vessel else "whole", is_clear)
    if outer and _holds(outer.body, layer.body) and not shapes.covers_a_side(outer.body):
        return Scene({"whole": outer, "inner": layer}, "inner", _is_medium(outer))
    return Scene({"whole": layer})


def _plain_layer(survey: Survey) -> SceneLayer | None:
    """The bright object, unless it takes in the corners: they are background, even round a wide vessel."""
    means, everywhere = survey.means, np.ones(survey.means.shape, np.bool_)
    rim = everywhere.copy()
    rim[:, 1:-1, 1:-1] = False
    corners = np.zeros_like(rim)
    corners[:, [0, 0, -1, -1], [0, -1, 0, -1]] = True
    bright = _split(means, everywhere, 1)
    if bright and not _holds(bright.body, corners, _NOTABLE_PART):
        return _lower_layer(survey, bright) or bright
    offsets = means - sloping_level(means, rim)
    least = _SHADING_LEFT * spread(sample(means, everywhere))
    layers = [one for sign in (1, -1) if (one := _split(offsets, everywhere, sign)) and one.contrast > least]
    layers = [one for one in layers if not _holds(one.body, corners)]
    return max(layers, key=lambda layer: layer.blocks * layer.contrast**2, default=None)


def _lower_layer(survey: Survey, bright: SceneLayer) -> SceneLayer | None:
    """Under strong shading Otsu's threshold cuts through the specimen, and a lower one finds a real edge."""
    lower = None if bright.sharpness > _LEAST_SHARPNESS else _split(survey.means, bright.domain, 1, 0.5)
    if lower is None or lower.step < _SHARPER * bright.step:
        return None
    # The edge of a medium is real too.
    is_medium = shapes.covers_a_side(lower.body) or _layer_within(survey, lower)
    return None if is_medium else lower


def _layer_beyond(survey: Survey, layer: SceneLayer) -> SceneLayer | None:
    """The largest fainter object, with the layer itself if they touch."""
    beyond = ~around(layer.body, 2)
    outer = _split(survey.means, beyond, layer.sign)
    if outer is None or not outer.is_distinct or outer.contrast < _FAINTEST_OUTER * layer.contrast:
        return None
    # The noise of air within zero padding is no object.
    if outer.contrast < AIR_MEAN_TO_NOISE * noise_of(survey.pixels, outer.body):
        return None
    # A layer's own blurred or sloping edge is none either.
    if np.count_nonzero(shapes.steep(shrunk(outer.body | ~beyond)) & beyond) < _NOTABLE_PART * layer.blocks:
        return None
    return replace(outer, body=largest_object(outer.body | ~beyond), domain=layer.domain)


def _may_be_specimen_in(outer: SceneLayer, layer: SceneLayer) -> bool:
    return _holds(outer.body, layer.body) and (
        shapes.solidity(layer.body) > _LEAST_SOLIDITY or _is_medium(outer)
    )


def _is_medium(outer: SceneLayer) -> bool:
    return shapes.runs_out(outer.body) or shapes.has_straight_walls(outer.body)


def _layer_within(survey: Survey, outer: SceneLayer) -> SceneLayer | None:
    """One solid object in an even medium. A phantom's plates and a brain's white matter are not that."""
    # The hull takes in a specimen that rests against the wall. Blocks that the wall cuts are dim.
    domain = shrunk(shapes.steep(shapes.convex_hulls(outer.body)))
    rim = domain & ~shrunk(domain, 2)
    if not _holds(outer.body, rim):
        return None
    offsets = survey.means - sloping_level(survey.means, rim & outer.body)
    # What looks like the outside, such as bubbles, has no say about an object that looks even less like it.
    for sign, searched in ((-outer.sign, domain), (outer.sign, domain & outer.body)):
        inner = _split(offsets, searched, sign)
        if (
            inner is not None
            and inner.is_distinct
            and inner.contrast > _FAINTEST_INNER * outer.contrast
            and inner.blocks > _LEAST_INNER_SHARE * np.count_nonzero(domain)
            and inner.body[rim].mean() < _NOTABLE_PART
            and np.count_nonzero(inner.body.any(axis=(1, 2))) >= min(3, len(domain))
            and shapes.solidity(inner.body) > _LEAST_SOLIDITY
        ):
            return replace(inner, domain=domain)
    return None


def _is_vessel(survey: Survey, outer: SceneLayer, inner: SceneLayer) -> bool:
    """Whether the outer object is a medium, and not the outer layer of the specimen."""
    if inner.unevenness > _EVEN:
        return False
    if inner.sign == outer.sign and shapes.runs_out(inner.domain):
        return True
    if not _is_convex(outer, inner):
        return False
    if shapes.has_straight_walls(inner.domain):
        # An empty, straight core is the lumen of a hollow specimen.
        return not (_is_empty(outer, inner) and shapes.has_straight_walls(inner.body))
    # A flask's bright fluid is more even than what it holds.
    texture = spread(sample(survey.means, shrunk(shapes.steep(inner.body), 2))) / inner.contrast
    is_dark = outer.sign > 0 > inner.sign and not _is_empty(outer, inner)
    return is_dark and _may_be_flask(outer, inner) and texture > max(2 * inner.unevenness, _LEAST_TEXTURE)


def _may_be_flask(outer: SceneLayer, inner: SceneLayer) -> bool:
    """A kidney is convex too, but its sinus is small and its tissue less even than a fluid."""
    is_telling = inner.blocks > _LARGE_CORE * outer.blocks or inner.unevenness < _EVEN_AS_FLUID
    return is_telling and _is_convex(outer, inner)


def _is_convex(outer: SceneLayer, inner: SceneLayer) -> bool:
    return _holds(outer.body | around(inner.body), inner.domain, _CONVEX)


def _is_empty(outer: SceneLayer, inner: SceneLayer) -> bool:
    """Whether the inner body looks like the background outside."""
    return inner.sign != outer.sign and inner.contrast > _EMPTY_DEPTH * outer.contrast


def _holds(outer: Mask, inner: Mask, share: float = 0.5) -> bool:
    return bool(np.count_nonzero(outer & inner) > share * np.count_nonzero(inner))


def _split(blocks: Singles, domain: Mask, sign: int, height: float = 1.0) -> SceneLayer | None:
    """The largest object beyond Otsu's threshold, or beyond a share of its `height` over the background."""
    signed = blocks if sign > 0 else -blocks
    values = signed[domain]
    if len(values) < 2 * _LEAST_BLOCKS:
        return None
    noise = noise_of(signed, domain)
    floor = float(np.quantile(sample(signed, domain), 0.25))
    # Round a very small specimen, Otsu's method would split the noise instead.
    level = floor + max(height * (_otsu(values) - floor), DETECTION_SIGMAS * noise)
    body = largest_object((signed > level) & domain)
    rest = domain & ~around(body)
    rest = rest if rest.any() else domain & ~body
    within, without = body & ~shrunk(body | ~domain, 2), grown(body, 2) & ~body & domain
    if np.count_nonzero(body) < _LEAST_BLOCKS or not without.any():
        return None
    low, usual, high = np.quantile(sample(signed, rest), (0.2, 0.5, 0.8)).tolist()
    contrast = float(np.median(sample(signed, body))) - usual
    if contrast <= DETECTION_SIGMAS * noise:
        return None
    step = float(np.median(sample(signed, within)) - np.median(sample(signed, without)))
    # The middle 60 % of a normal distribution span 1.68 standard deviations.
    return SceneLayer(body, domain, sign, contrast, step, (high - low) / 1.68 / contrast)


def _otsu(values: Singles) -> float:
    """A few hot pixels have no say."""
    low, high = np.sort(values)[[_LEAST_BLOCKS - 1, -_LEAST_BLOCKS]].tolist()
    if high <= low:
        return float(high)
    bins = ((np.clip(values, low, high) - low) / (high - low) * 255).astype(np.uint8)
    return otsu_edge(np.bincount(bins, minlength=256), low + np.arange(257) * (high - low) / 255)
