"""cavgui's own 95 % interval: one multiple of T√D₁, calibrated on real anatomy.

`python -m tests.validation.calibration` derives the factor, and `tests.validation.coverage` tries it.
"""

import numpy as np

from cavgui.stereology.roughness import Floats

FACTOR = 0.38
SPARSE_FACTOR = 0.57
"""Below the calibration's five slices the interval is the classical ± 1.96 CE with q = 0, or 1.96 / √12."""
FEWEST_CALIBRATED = 5
Z_95 = 1.96


def half_width(
    roughness: Floats | float, slices: int, noise: float = 0.0, slab_fraction: float = 0.0
) -> Floats:
    """`roughness` is T²D₁ as observed and `noise` the variance from counting, in volume units squared.

    The noise is not taken out of D₁ here, because with few points the interval would then be too narrow.
    """
    factor = FACTOR if slices >= FEWEST_CALIBRATED else SPARSE_FACTOR
    # The slab model's own gain, α(q, τ) / α(q), is larger than real structures bear out.
    return np.asarray(np.sqrt(factor**2 * (1 - slab_fraction) * roughness + Z_95**2 * noise))
