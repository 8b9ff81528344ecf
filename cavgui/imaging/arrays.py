"""Names for the kinds of array that are passed around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Voxels = NDArray[Any]
"""Grey values of any real type: (slice, row, column), or (row, column) for one slice."""

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Shape = tuple[int, int, int]
