"""What the user should know about a specimen's automatic outline, and how far its volume may be off."""

import math

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.imaging.noise import robust_sd
from cavgui.imaging.outcome import LEAST_METHOD_ERROR
from cavgui.imaging.pieces import grown, shrunk
from cavgui.imaging.specimen import shapes
from cavgui.imaging.specimen.coarse import noise_of, sample
from cavgui.imaging.specimen.edge import Edge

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

# Whether the specimen is isolated. Grey levels are shares of the contrast.
_SURROUNDINGS_BLOCKS = 4
"""The width of the ring that is searched for other objects. By trial: a spinal cord in its canal."""
_CLUTTER_QUANTILE, _CLUTTER_QUANTILE_SIGMAS = 0.9, 1.3
"""Other objects lift this quantile of the ring over its median. Normal noise lifts it by so many sigmas."""
_MOST_CLUTTER_SHARE, _LEAST_CLUTTER_SHARE = 0.25, 0.25 / 3
"""The lift allowed beside a sharp edge, and a doubtful one. By trial: a spinal cord fails, a bead passes."""
_GAP_GREY_SHARE = 0.4
"""A darker block within the outline is a gap. By trial: a spleen's dim tissue is not so dark."""
_MOST_GAP_SHARE, _MOST_VARIATION_SHARE, _MOST_TEXTURE_SHARE = 0.08, 0.2, 0.025
"""The volume of gaps, the standard deviation of the greys, and that between neighbouring blocks.

By trial: a head exceeds all three. A brain has fewer gaps, a hollow organ less variation, and a phantom less
texture.
"""

# Other warnings.
_MOST_NOISE_SHARE = 0.25
"""Of the contrast. The edge's level is then only two sigmas from tissue and from background."""
_MOST_SURFACE_SHARE = 0.03
"""So much of the surface may be in doubt. By trial: a specimen that brushes its vessel loses nothing."""
_LEAST_SURFACE_CONTRAST_SHARE = 0.22
"""Of the usual contrast. By trial: under a steep surface coil, the outline stops where there is less."""
_MOST_RANGE_SHARE = 0.1
"""Of the volume, to either side. By trial: a blurred or tiny specimen has a wider outline range."""

# The 95 % half-width, as a share of the volume.
_EDGE_ERROR_WEIGHT, _MEDIUM_ERROR_WEIGHT = 0.6, 0.2
"""By trial, so that the interval holds the true volume of organs in air and in dim fluid."""
WIDEST_ERROR_SHARE = 0.5
"""A convention, for an outline that may be of the wrong thing altogether."""


def assess(edge: Edge, edge_range: float) -> tuple[tuple[Finding, ...], float]:
    """Findings, and the 95 % half-width of the volume's error. Like `edge_range`, that is a share of it.

    The error grows where other edge levels move the outline, where the tissue's grey level varies, and where
    the surroundings do.
    """
    whole = shapes.filled(grown(edge.body))
    beside = grown(whole, _SURROUNDINGS_BLOCKS) & ~shapes.grown_in_3d(whole) & edge.segment.domain
    tissue, surroundings = sample(edge.relative_grey, edge.body), sample(edge.relative_grey, beside)
    noise = noise_of(edge.relative_grey, beside)
    variation = robust_sd(tissue) / float(np.median(tissue))
    unevenness = math.sqrt(max(0, robust_sd(surroundings) ** 2 - noise**2))
    interior = sample(edge.relative_grey, shapes.interior(whole))
    lift = np.quantile(surroundings, _CLUTTER_QUANTILE) - np.median(surroundings) if surroundings.size else 0
    clutter = lift - _CLUTTER_QUANTILE_SIGMAS * noise

    reason = None
    if shapes.covers_a_side(edge.body):
        reason = "it runs well out of the scan or the limiting box"
    elif clutter > max(_MOST_CLUTTER_SHARE - edge_range, _LEAST_CLUTTER_SHARE):
        reason = "other things lie close round it"
    elif (
        np.count_nonzero(interior < _GAP_GREY_SHARE) > _MOST_GAP_SHARE * interior.size
        and variation > _MOST_VARIATION_SHARE
        and noise_of(edge.relative_grey, edge.body) > _MOST_TEXTURE_SHARE
    ):
        reason = "it holds very different tissues, with gaps like bone or air between them"
    if reason:
        message = (
            f"This does not look like an isolated specimen: {reason}. The outline may not be the organ's."
        )
        return (Finding("not-isolated", message, remedy=Remedy.USE_STROKES),), WIDEST_ERROR_SHARE
    # Dim tissue is lost in a medium that is nearly as bright.
    medium = max(0.0, float(np.median(sample(edge.background, edge.body)))) * (edge.segment.sign > 0)
    error = math.hypot(
        LEAST_METHOD_ERROR,
        *(_EDGE_ERROR_WEIGHT * doubt for doubt in (edge_range, variation**2, unevenness)),
        _MEDIUM_ERROR_WEIGHT * medium / (medium + edge.segment.contrast),
    )
    return _about_edge(edge, edge_range), error


def about_pieces(count: int) -> tuple[Finding, ...]:
    """A warning if the specimen was put together from `count` pieces, and not one."""
    message = f"{count} pieces that lie close together were taken as one specimen."
    return (Finding("pieces-joined", message, remedy=Remedy.LOOK_THROUGH),) if count > 1 else ()


def _about_edge(edge: Edge, edge_range: float) -> tuple[Finding, ...]:
    surface = edge.body & ~shrunk(edge.body)
    most = _MOST_SURFACE_SHARE * np.count_nonzero(surface)
    is_faded = edge.contrast[surface] < _LEAST_SURFACE_CONTRAST_SHARE * edge.segment.contrast
    doubts = {
        "low-contrast": edge.noise > _MOST_NOISE_SHARE
        and f"The specimen is faint: its contrast is only {1 / edge.noise:.1f} times the noise.",
        "fading-edge": np.count_nonzero(is_faded) > most
        and "The specimen fades into the background on one side, where the outline may fall short.",
        "against-wall": np.count_nonzero(edge.body & ~shrunk(edge.segment.domain)) > most
        and "The specimen lies against the vessel's wall, where the outline may fall short.",
        "blurred-edge": edge_range > _MOST_RANGE_SHARE
        and "The edge is blurred, or the pixels are large for this specimen, so it is not clear where "
        "exactly the edge lies.",
    }
    return tuple(
        Finding(code, message, remedy=Remedy.LOOK_THROUGH) for code, message in doubts.items() if message
    )
