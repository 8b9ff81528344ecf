"""What an automatic step gives back."""

from dataclasses import dataclass

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import percent
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.pieces import boundary_pixels

EDGE_DOUBT = 0.12
"""The edge may lie this share of the contrast to either side of halfway."""
LEAST_SHIFT_PIXELS = 0.25
"""However crisp an edge looks, as on a zeroed background, it is not placed better than this."""
LEAST_METHOD_ERROR = 0.033
"""However crisp a real scan is, others' outlines of it differ from ours by up to this share of the volume."""
_NOTABLE_RIVAL = 0.05


@dataclass(frozen=True, eq=False)
class AutomaticOutline:
    """A mask on the stack's full grid, and how far it might be off.

    `low_pixels` and `high_pixels` are each slice's count under the smallest and the largest plausible
    outline. `method` finishes the sentence "The structure was outlined ...", and `method_error` is the 95 %
    half-width of its error in this case, as a share of the volume.
    """

    mask: Mask
    low_pixels: Floats
    high_pixels: Floats
    method: str
    method_error: float
    findings: tuple[Finding, ...] = ()


def plausible_counts(layer: Mask, counts: list[float]) -> Floats:
    """The least and most of `counts` and of the outline `layer` shifted in and out."""
    pixels, band = np.count_nonzero(layer), LEAST_SHIFT_PIXELS * boundary_pixels(layer)
    return np.array([max(0.0, min(pixels - band, *counts)), max(pixels + band, *counts)])


def left_out(share: float) -> tuple[Finding, ...]:
    """A warning if an object of this `share` of the outlined one's size is too large to pass over."""
    message = f"A separate object, {percent(share)} of the outlined one's size, was left out."
    finding = Finding("object-left-out", message, remedy=Remedy.ADD_OBJECT, values={"share": share})
    return (finding,) if share > _NOTABLE_RIVAL else ()
