"""What an automatic step gives back."""

from dataclasses import dataclass

import numpy as np

from cavgui.findings import Finding
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.pieces import boundary_pixels

EDGE_DOUBT = 0.12
"""The edge may lie this share of the contrast to either side of halfway."""
LEAST_SHIFT_PIXELS = 0.25
"""However crisp an edge looks, as on a zeroed background, it is not placed better than this."""


@dataclass(frozen=True, eq=False)
class AutomaticOutline:
    """A mask on the stack's full grid, and how far it might be off.

    `low_pixels` and `high_pixels` are each slice's count under the smallest and the largest plausible
    outline. `method` finishes the sentence "The structure was outlined ...".
    """

    mask: Mask
    low_pixels: Floats
    high_pixels: Floats
    method: str
    findings: tuple[Finding, ...] = ()


def plausible_counts(layer: Mask, counts: list[float]) -> Floats:
    """The least and most of `counts` and of the outline `layer` shifted in and out."""
    pixels, band = np.count_nonzero(layer), LEAST_SHIFT_PIXELS * boundary_pixels(layer)
    return np.array([max(0.0, min(pixels - band, *counts)), max(pixels + band, *counts)])
