"""How much grey values scatter."""

import numpy as np

from cavgui.imaging.arrays import Voxels

_SIGMA_PER_MAD = 1.4826
"""A normal distribution's standard deviation over its median absolute deviation."""


def robust_sd(values: Voxels) -> float:
    """The standard deviation by the median absolute deviation, which outliers do not move."""
    return _SIGMA_PER_MAD * float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0
