"""What the user should know about a specimen's automatic outline, and how far its volume may be off."""

import math

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.imaging.outcome import LEAST_METHOD_ERROR
from cavgui.imaging.pieces import grown, shrunk
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.edge import Edge
from cavgui.imaging.specimen.survey import noise_of, sample, spread

NOTHING = Finding(
    "no-specimen",
    "No specimen stands out from the background: the image is flat or only noise, or the specimen is tiny.",
    remedy=Remedy.OUTLINE_OTHERWISE,
)
NO_INNER_OBJECT = Finding(
    "no-inner-object",
    "No object was found to lie within another, so the only one was outlined.",
    remedy=Remedy.LOOK_THROUGH,
)

_BESIDE_BLOCKS = 4
_MOST_CLUTTER, _LEAST_CLUTTER = 0.25, 0.25 / 3
"""How far the surroundings' 90th percentile may lie over their median; less where the edge is in doubt."""
_SIGMAS_TO_90TH = 1.3
"""Noise alone puts the 90th percentile so many standard deviations over the median."""
_GAP_LEVEL = 0.4
_MOST_GAPS, _MOST_VARIATION, _MOST_TEXTURE = 0.08, 0.2, 0.025
"""A head or body exceeds all three: its share of dark gaps, the spread of its greys, and their fine grain."""
_MOST_NOISE = 0.25
"""As a share of the contrast."""
_MOST_WALL_CONTACT = 0.03
"""As a share of the specimen's surface."""
_WIDEST_RANGE = 0.1
"""As a share of the volume, to either side."""

_PER_DOUBT, _PER_MEDIUM = 0.6, 0.2
"""Weights in the 95 % half-width, set so that it holds the truth on the tuned sets."""
WIDEST_ERROR = 0.5
"""For an outline that may be of the wrong thing altogether."""


def assess(edge: Edge, edge_range: float) -> tuple[tuple[Finding, ...], float]:
    """Findings, and the 95 % half-width of the volume's error. Like `edge_range`, that is a share of it.

    The error grows where other edge levels move the outline, where the tissue's grey level varies, and where
    the surroundings do.
    """
    whole = shapes.filled(grown(edge.body))
    beside = grown(whole, _BESIDE_BLOCKS) & ~shapes.around(whole) & edge.layer.domain
    tissue, surroundings = sample(edge.shares, edge.body), sample(edge.shares, beside)
    noise = noise_of(edge.shares, beside)
    variation = spread(tissue) / float(np.median(tissue))
    unevenness = math.sqrt(max(0, spread(surroundings) ** 2 - noise**2))
    interior = sample(edge.shares, shrunk(shapes.steep(whole), 2))

    clutter = (
        np.ptp(np.quantile(surroundings, (0.5, 0.9))) - _SIGMAS_TO_90TH * noise if surroundings.size else 0
    )

    sign = None
    if shapes.covers_a_side(edge.body):
        sign = "it runs well out of the scan or the limiting box"
    elif clutter > max(_MOST_CLUTTER - edge_range, _LEAST_CLUTTER):
        sign = "other things lie close round it"
    # A phantom has gaps too, but in a medium without texture.
    elif (
        np.count_nonzero(interior < _GAP_LEVEL) > _MOST_GAPS * interior.size
        and variation > _MOST_VARIATION
        and noise_of(edge.shares, edge.body) > _MOST_TEXTURE
    ):
        sign = "it holds very different tissues, with gaps like bone or air between them"
    if sign:
        message = f"This does not look like an isolated specimen: {sign}. The outline may not be the organ's."
        return (Finding("not-isolated", message, remedy=Remedy.USE_STROKES),), WIDEST_ERROR
    # Dim tissue is lost in a medium that is nearly as bright.
    medium = max(0.0, float(np.median(sample(edge.background, edge.body)))) * (edge.layer.sign > 0)
    error = math.hypot(
        LEAST_METHOD_ERROR,
        *(_PER_DOUBT * doubt for doubt in (edge_range, variation**2, unevenness)),
        _PER_MEDIUM * medium / (medium + edge.layer.contrast),
    )
    return _about_edge(edge, edge_range), error


def about_pieces(count: int) -> tuple[Finding, ...]:
    """A warning if the specimen was put together from `count` pieces, and not one."""
    message = f"{count} pieces that lie close together were taken as one specimen."
    return (Finding("pieces-joined", message, remedy=Remedy.LOOK_THROUGH),) if count > 1 else ()


def _about_edge(edge: Edge, edge_range: float) -> tuple[Finding, ...]:
    at_wall = np.count_nonzero(edge.body & ~shrunk(edge.layer.domain))
    doubts = {
        "low-contrast": edge.noise > _MOST_NOISE
        and f"The specimen is faint: its contrast is only {1 / edge.noise:.1f} times the noise.",
        "against-wall": at_wall > _MOST_WALL_CONTACT * np.count_nonzero(edge.body & ~shrunk(edge.body))
        and "The specimen lies against the vessel's wall, where the outline may fall short.",
        "blurred-edge": edge_range > _WIDEST_RANGE
        and "The edge is blurred, or the pixels are large for this specimen, so it is not clear where "
        "exactly the edge lies.",
    }
    return tuple(
        Finding(code, message, remedy=Remedy.LOOK_THROUGH) for code, message in doubts.items() if message
    )
