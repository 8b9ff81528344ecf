"""From grey values to the screen's 256 levels."""

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Voxels

_SAMPLES_PER_AXIS = 48


def thinned(voxels: Voxels) -> Voxels:
    """An even sample of an array of any shape: under 96 values along each axis, so that it costs no pause."""
    return voxels[tuple(slice(None, None, max(1, size // _SAMPLES_PER_AXIS)) for size in voxels.shape)]


def automatic_levels(voxels: Voxels) -> tuple[float, float]:
    """The grey values to show as black and as white, leaving out the few most extreme. Any shape."""
    sample = np.sort(thinned(voxels), axis=None)
    low, high = (float(sample[int(share * sample.size)]) for share in (0.005, 0.997))
    if low == high:
        low, high = float(voxels.min()), float(voxels.max())
    return low, high if high > low else low + max(1.0, abs(low))


def to_screen_grey(image: Voxels, levels: tuple[float, float]) -> NDArray[np.uint8]:
    """`image`, of any shape, as 0 at the lower of the grey `levels` to 255 at the upper."""
    low, high = levels
    grey = np.subtract(image, low, dtype=np.result_type(image.dtype, np.float32))
    grey *= 255.99 / max(high - low, 1e-30)
    return np.ascontiguousarray(grey.clip(0, 255, out=grey), dtype=np.uint8)
