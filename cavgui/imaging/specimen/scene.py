"""Which object is the specimen: the one that a plain threshold finds, one inside it, or one round it."""

from dataclasses import dataclass, replace

import numpy as np

from cavgui.imaging.arrays import Mask, Singles
from cavgui.imaging.noise import robust_sd
from cavgui.imaging.objects import largest_object
from cavgui.imaging.pieces import grown, shrunk
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.coarse import CoarseStack, fitted_plane, noise_of, sample
from cavgui.imaging.specimen.settings import Part
from cavgui.imaging.specimen.shapes import EDGE_BLOCKS, grown_in_3d
from cavgui.imaging.threshold.histogram import otsu_edge

MOST_AIR_MEAN_SIGMAS = 2.5
"""Air in a magnitude image has a Rayleigh distribution, whose mean is 1.91 sigmas. The rest is a margin."""
DETECTION_SIGMAS = 3.0
"""The usual limit of detection: a signal stands out if it is so many times the noise."""

# Thresholding.
_LEAST_BLOCKS = 12
"""A smaller object is a speck. By trial: a hot pixel is ignored, and a bead five pixels wide is found."""
_BACKGROUND_QUANTILE = 0.25
"""The grey level that stands for the background. By trial: a tube of fluid that fills over half the scan."""
_CENTRAL_QUANTILES, _CENTRAL_SPAN_SIGMAS = (0.2, 0.5, 0.8), 1.68
"""The middle 60 % of a normal distribution, and their span. By trial: robust_sd misses the demo's tissues."""
_SHADING_RESIDUAL_SHARE = 0.05
"""So much of the greys' variation may survive the fit of a plane. By trial: a ramp of whole grey values."""
_LOWER_THRESHOLD_SHARE = 0.5
"""A second threshold, as a share of Otsu's. By trial: a specimen under a surface coil."""
_LEAST_STEP_RATIO = 1.2
"""The second threshold must find so much higher a step. By trial: it would swell a blurred object."""

# What makes a further object a variant.
_LEAST_SHARPNESS = 0.5
"""The step at its edge, over its contrast. By trial: shading and a blurred edge have less."""
_MOST_UNEVENNESS = 0.2
"""Of its surroundings. By trial: the outer tissues of the demo's brain have more."""
_LEAST_SOLIDITY = 0.5
"""By trial: white matter and a phantom's inserts have under 0.3, and a bent organ has just over this."""
_LEAST_OUTER_CONTRAST_SHARE = 0.02
"""Of the first object's contrast. By trial: a trace of fluid has less, and an organ beside a marker more."""
_LEAST_INNER_CONTRAST_SHARE = 0.1
"""Of the first object's contrast. By trial: a faint core in an even organ has less."""
_LEAST_INNER_VOLUME_SHARE = 0.01
"""A smaller object is in doubt. By trial: a bubble in a rod has less."""
_LEAST_INNER_SLICES = 3
"""By trial: a phantom's plate lies on fewer."""
_LEAST_CORE_VOLUME_SHARE = 0.05
"""A smaller core is offered only if it may lie in a vessel. By trial: a liver with a dark patch."""
_FRINGE_SHARE = 0.25
"""No more of the corners, a wall or a volume is a mere fringe. By trial: a ramp; a cerebellum; any blur."""
_MARKER_VOLUME_RATIO = 2
"""An object is a marker if a fainter one is so many times as large. By trial: an organ beside a dim gel."""

# What makes the inner object the likelier variant.
_MOST_MEDIUM_UNEVENNESS = 0.12
"""By trial: in a steeply shaded tube, only a part of the specimen is found."""
_MOST_FLUID_UNEVENNESS = 0.06
"""By trial: a flask's fluid has less, and the tissue round a kidney's sinus more."""
_LARGE_CORE_VOLUME_SHARE = 0.2
"""A larger core may be a specimen in a flask, even in uneven fluid. By trial: a kidney's sinus is smaller."""
_VESSEL_HULL_SHARE = 0.98
"""A vessel fills this share of its convex hull. By trial: a fluted rod fills less."""
_EMPTY_CONTRAST_SHARE = 0.85
"""A core that falls back so far towards the background is empty. By trial: a cavity; an artery's lumen."""
_LEAST_TEXTURE_SHARE, _LEAST_TEXTURE_RATIO = 0.03, 2
"""A specimen in a flask varies by this share of its contrast, and by so many times as much as the fluid.

By trial: an even core in an even organ varies less, without noise and with it.
"""


@dataclass(frozen=True, eq=False)
class Segment:
    """A `body` of blocks, brighter (`sign` 1) or darker (−1) by `contrast` than the rest of its `domain`.

    `step` is the change of grey at its boundary, and `unevenness` the rest's standard deviation over the
    contrast.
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


@dataclass(frozen=True, eq=False)
class Scene:
    """One object, or two of which one holds the other. `is_clear` if the `likeliest` is hardly in doubt.

    `left_out_blocks` is the size of a separate, fainter object, which could be the specimen beside a marker.
    """

    parts: dict[Part, Segment]
    likeliest: Part = "whole"
    is_clear: bool = True
    left_out_blocks: int = 0


def find_scene(coarse: CoarseStack) -> Scene | None:
    """None where nothing stands out. Otsu's object is left only for a reason, so the result is no worse."""
    segment = _plain_segment(coarse)
    if segment is None:
        return None
    outer = _segment_beyond(coarse, segment)
    if (
        outer
        and outer.blocks > _MARKER_VOLUME_RATIO * segment.blocks
        and not _may_be_specimen_in(outer, segment)
    ):
        # A marker or a few bright streaks have drawn the threshold above the specimen.
        segment, outer = outer, None
    scene = _scene_within(coarse, segment)
    if outer and not _covers(outer.body, segment.body):
        return replace(scene, left_out_blocks=outer.blocks)
    if outer and len(scene.parts) == 1 and not shapes.covers_a_side(outer.body):
        return Scene({"whole": outer, "inner": segment}, "inner", _is_medium(outer.body))
    return scene


def _scene_within(coarse: CoarseStack, outer: Segment) -> Scene:
    """The object alone, or with what it holds."""
    inner = _segment_within(coarse, outer)
    if inner is None:
        return Scene({"whole": outer})
    parts: dict[Part, Segment] = {"whole": outer, "inner": inner}
    is_convincing, is_empty = _is_convincing(outer, inner), _is_empty(outer, inner)
    if is_convincing and _is_vessel(coarse, outer, inner):
        return Scene(parts, "inner")
    if _is_medium(inner.domain) and _is_convex(outer, inner) and not _is_lumen(outer, inner):
        # What is shaped like a tube and holds something is never outlined without a question.
        is_likelier = not is_empty and _is_vessel(coarse, outer, inner)
        return Scene(parts, "inner" if is_likelier else "whole", is_clear=False)
    if is_convincing and not is_empty and _may_be_flask(outer, inner):
        return Scene(parts, is_clear=False)
    is_core = inner.sharpness > _LEAST_SHARPNESS and inner.blocks > _LEAST_CORE_VOLUME_SHARE * outer.blocks
    return Scene(parts if is_convincing and is_core else {"whole": outer})


def _plain_segment(coarse: CoarseStack) -> Segment | None:
    """The bright object, unless it takes in the corners: they are background, even round a wide vessel."""
    means, everywhere = coarse.means, np.ones(coarse.means.shape, np.bool_)
    rim = everywhere.copy()
    rim[:, 1:-1, 1:-1] = False
    corners = np.zeros_like(rim)
    corners[:, [0, 0, -1, -1], [0, -1, 0, -1]] = True
    bright = _split(means, everywhere, 1)
    if bright and not _covers(bright.body, corners, _FRINGE_SHARE):
        return _lower_segment(coarse, bright) or bright
    offsets = means - fitted_plane(means, rim)
    least = _SHADING_RESIDUAL_SHARE * robust_sd(sample(means, everywhere))
    segments = [
        one for sign in (1, -1) if (one := _split(offsets, everywhere, sign)) and one.contrast > least
    ]
    segments = [one for one in segments if not _covers(one.body, corners)]
    return max(segments, key=lambda segment: segment.blocks * segment.contrast**2, default=None)


def _lower_segment(coarse: CoarseStack, bright: Segment) -> Segment | None:
    """Under strong shading Otsu's threshold cuts through the specimen, and a lower one finds a real edge."""
    if bright.sharpness > _LEAST_SHARPNESS:
        return None
    lower = _split(coarse.means, bright.domain, 1, _LOWER_THRESHOLD_SHARE)
    if lower is None or lower.step < _LEAST_STEP_RATIO * bright.step:
        return None
    # The edge of a medium round the bright object is real too.
    if shapes.covers_a_side(lower.body):
        return None
    inner = _segment_within(coarse, lower)
    return None if inner and inner.sign > 0 and _is_convincing(lower, inner) else lower


def _segment_beyond(coarse: CoarseStack, segment: Segment) -> Segment | None:
    """The largest fainter object, with the segment itself if they touch."""
    beyond = ~grown_in_3d(segment.body, EDGE_BLOCKS)
    outer = _split(coarse.means, beyond, segment.sign)
    if (
        outer is None
        or outer.sharpness <= _LEAST_SHARPNESS
        or outer.unevenness >= _MOST_UNEVENNESS
        or outer.contrast < _LEAST_OUTER_CONTRAST_SHARE * segment.contrast
    ):
        return None
    # The noise of air within zero padding is no object.
    if outer.contrast < MOST_AIR_MEAN_SIGMAS * noise_of(coarse.pixels, outer.body):
        return None
    joined = largest_object(outer.body | ~beyond)
    if not (_covers(joined, outer.body) and _covers(joined, segment.body)):
        return replace(outer, domain=segment.domain)
    # A segment's own blurred or sloping edge is none either.
    thick = shapes.shrunk_across_slices(shrunk(joined)) & beyond
    if np.count_nonzero(thick) < _FRINGE_SHARE * segment.blocks:
        return None
    return replace(outer, body=joined, domain=segment.domain)


def _may_be_specimen_in(outer: Segment, segment: Segment) -> bool:
    return _covers(outer.body, segment.body) and (
        shapes.solidity(segment.body) > _LEAST_SOLIDITY or _is_medium(outer.body)
    )


def _is_medium(body: Mask) -> bool:
    return shapes.runs_out(body) or shapes.has_straight_walls(body)


def _segment_within(coarse: CoarseStack, outer: Segment) -> Segment | None:
    """One solid object in an even medium. A phantom's plates and a brain's white matter are not that."""
    # The hull takes in a specimen that rests against the wall. Blocks that the wall cuts are dim.
    domain = shrunk(shapes.shrunk_across_slices(shapes.convex_hulls(outer.body)))
    # The less sharp the wall is, the further in its blur makes the medium look like the outside.
    clear = shrunk(domain, round(1 / np.clip(outer.sharpness, _LEAST_SHARPNESS / 2, 1)) - 1)
    rim = _rim(clear)
    if not _covers(outer.body, rim):
        return None
    offsets = coarse.means - fitted_plane(coarse.means, rim & outer.body)
    found = []
    # What looks like the outside, such as bubbles, has no say about an object that looks even less like it.
    for sign, searched in ((-outer.sign, clear), (outer.sign, domain & outer.body)):
        inner = _split(offsets, searched, sign)
        if (
            inner is not None
            and inner.unevenness < _MOST_UNEVENNESS
            and inner.contrast > _LEAST_INNER_CONTRAST_SHARE * outer.contrast
            and not _covers(inner.body, rim)
            and shapes.solidity(inner.body) > _LEAST_SOLIDITY
        ):
            inner = replace(inner, domain=domain)
            if _is_convincing(outer, inner) and not _is_empty(outer, inner):
                return inner
            found.append(inner)
    return max(found, key=lambda one: (_is_convincing(outer, one), one.blocks), default=None)


def _is_convincing(outer: Segment, inner: Segment) -> bool:
    """Whether the inner object is too sharp, large and central to be shading, a bubble or a plate."""
    slices = np.count_nonzero(inner.body.any(axis=(1, 2)))
    # A blurred scan blurs both edges. In an uneven medium, a soft edge may be the outer one's own slope.
    sharpest = min(1, outer.sharpness) if inner.unevenness < _MOST_MEDIUM_UNEVENNESS else 1
    return bool(
        inner.sharpness > _LEAST_SHARPNESS * sharpest
        and not _is_tiny(inner)
        and slices >= min(_LEAST_INNER_SLICES, len(inner.body))
        and not _covers(inner.body, _rim(inner.domain), _FRINGE_SHARE)
    )


def _is_tiny(inner: Segment) -> bool:
    return bool(inner.blocks <= _LEAST_INNER_VOLUME_SHARE * np.count_nonzero(inner.domain))


def _rim(domain: Mask) -> Mask:
    return domain & ~shrunk(domain, EDGE_BLOCKS)


def _is_vessel(coarse: CoarseStack, outer: Segment, inner: Segment) -> bool:
    """Whether the outer object is a medium, and not the outer layer of the specimen."""
    if inner.unevenness > _MOST_MEDIUM_UNEVENNESS:
        return False
    if inner.sign == outer.sign and shapes.runs_out(inner.domain):
        return True
    if not _is_convex(outer, inner):
        return False
    if shapes.has_straight_walls(inner.domain):
        return not _is_lumen(outer, inner)
    # A flask's bright fluid is more even than what it holds.
    interior = shapes.interior(inner.body)
    if not interior.any():
        return False
    unshaded = coarse.means - fitted_plane(coarse.means, interior)
    texture = robust_sd(sample(unshaded, interior)) / inner.contrast
    is_dark = outer.sign > 0 > inner.sign and not _is_empty(outer, inner)
    is_textured = texture > max(_LEAST_TEXTURE_RATIO * inner.unevenness, _LEAST_TEXTURE_SHARE)
    return is_dark and is_textured and _may_be_flask(outer, inner)


def _may_be_flask(outer: Segment, inner: Segment) -> bool:
    """A kidney is convex too, but its sinus is small and its tissue less even than a fluid."""
    is_telling = (
        inner.blocks > _LARGE_CORE_VOLUME_SHARE * outer.blocks or inner.unevenness < _MOST_FLUID_UNEVENNESS
    )
    return is_telling and _is_convex(outer, inner)


def _is_convex(outer: Segment, inner: Segment) -> bool:
    return _covers(outer.body | grown_in_3d(inner.body), inner.domain, _VESSEL_HULL_SHARE)


def _is_empty(outer: Segment, inner: Segment) -> bool:
    """Whether the inner body looks like the background outside."""
    return inner.sign != outer.sign and inner.contrast > _EMPTY_CONTRAST_SHARE * outer.contrast


def _is_lumen(outer: Segment, inner: Segment) -> bool:
    """An empty, straight core belongs to a hollow specimen, such as an artery."""
    return _is_empty(outer, inner) and not _is_tiny(inner) and shapes.has_straight_walls(inner.body)


def _covers(outer: Mask, inner: Mask, share: float = 0.5) -> bool:
    """Whether `outer` takes in most of `inner`, or more than another `share` of it."""
    return bool(np.count_nonzero(outer & inner) > share * np.count_nonzero(inner))


def _split(blocks: Singles, domain: Mask, sign: int, height: float = 1.0) -> Segment | None:
    """The largest object beyond Otsu's threshold, or beyond a share of its `height` over the background."""
    signed = blocks if sign > 0 else -blocks
    values = signed[domain]
    if len(values) < 2 * _LEAST_BLOCKS:
        return None
    noise = noise_of(signed, domain)
    floor = float(np.quantile(sample(signed, domain), _BACKGROUND_QUANTILE))
    # Round a very small specimen, Otsu's method would split the noise instead.
    level = floor + max(height * (_otsu(values) - floor), DETECTION_SIGMAS * noise)
    body = largest_object((signed > level) & domain)
    rest = domain & ~grown_in_3d(body)
    rest = rest if rest.any() else domain & ~body
    within = body & ~shrunk(body | ~domain, EDGE_BLOCKS)
    without = grown(body, EDGE_BLOCKS) & ~body & domain
    if np.count_nonzero(body) < _LEAST_BLOCKS or not without.any():
        return None
    low, usual, high = np.quantile(sample(signed, rest), _CENTRAL_QUANTILES).tolist()
    contrast = float(np.median(sample(signed, body))) - usual
    if contrast <= DETECTION_SIGMAS * noise:
        return None
    step = float(np.median(sample(signed, within)) - np.median(sample(signed, without)))
    return Segment(body, domain, sign, contrast, step, (high - low) / _CENTRAL_SPAN_SIGMAS / contrast)


def _otsu(values: Singles) -> float:
    """On 256 bins, whose range leaves out a few hot pixels."""
    low, high = np.sort(values)[[_LEAST_BLOCKS - 1, -_LEAST_BLOCKS]].tolist()
    if high <= low:
        return float(high)
    bins = ((np.clip(values, low, high) - low) / (high - low) * 255).astype(np.uint8)
    return otsu_edge(np.bincount(bins, minlength=256), low + np.arange(257) * (high - low) / 255)
