"""Running the outlining network on a square crop of one slice. tests/training makes its weights."""

import math
import os
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cavgui.base.paths import shipped
from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.region import Window, occupied
from cavgui.imaging.strokes.features import CROP_PIXELS

WEIGHTS = shipped("resources") / "outliner.onnx"
SURE = 12.0
"""Log odds that stand for certainty."""
# As in training: a structure fills about this share of the crop, and a pixel is enlarged at most so much.
_FILLED_SHARE, _MOST_ENLARGED = 0.65, 3.3


@cache
def load_network() -> Any:
    """An inference session on one thread, so that a result repeats."""
    # The runtime reports its use to its maker unless it is told not to before it is imported.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.enable_cpu_mem_arena = 1, False
    return onnxruntime.InferenceSession(str(WEIGHTS), options, providers=["CPUExecutionProvider"])


def predicted(shown: Singles, views: int = 1) -> Singles:
    """From a crop's `features`, the log odds that each pixel is inside, over up to four mirrored `views`."""
    mirrors = [(), (-1, -2), (-1,), (-2,)][:views]
    (answers,) = load_network().run(None, {"features": np.array([np.flip(shown, one) for one in mirrors])})
    turned_back = [np.flip(answer[0], one) for answer, one in zip(answers, mirrors, strict=True)]
    return np.asarray(np.mean(turned_back, axis=0), np.float32)


@dataclass(frozen=True, eq=False)
class Crop:
    """A square of a slice of `shape`. `steps` are the rows and the columns that one of its pixels spans."""

    shape: tuple[int, ...]
    centre: Floats
    steps: Floats

    @classmethod
    def around(cls, mask: Mask, pixel: Floats) -> "Crop":
        """For a structure like `mask`, which is not empty. Only the proportions of `pixel` matter."""
        ends = np.array([(span.start, span.stop) for span in occupied(mask)])
        width = float((np.diff(ends)[:, 0] * pixel).max()) / _FILLED_SHARE
        return cls.of(mask.shape, ends.mean(axis=1) - 0.5, width, pixel)

    @classmethod
    def of(cls, shape: tuple[int, ...], centre: Floats, width: float, pixel: Floats) -> "Crop":
        return cls(shape, centre, max(width / CROP_PIXELS, math.sqrt(pixel.prod()) / _MOST_ENLARGED) / pixel)

    @property
    def pixel_area(self) -> float:
        """Of one of its pixels, in the slice's."""
        return float(self.steps.prod())

    @cached_property
    def window(self) -> Window:
        """The pixels of the slice that it covers."""
        reach = self.steps * CROP_PIXELS / 2
        first = np.ceil(self.centre - reach).clip(0).astype(int).tolist()
        end = np.minimum(np.floor(self.centre + reach) + 1, self.shape).astype(int).tolist()
        return slice(first[0], end[0]), slice(first[1], end[1])

    def sampled(self, values: Voxels) -> Singles:
        """A slice's grey values, or the share of each of the crop's pixels that a mask covers."""
        rows, columns = self._to_crop
        return np.ascontiguousarray((columns @ (rows @ values[self.window]).T).T)

    def marks(self, marks: Mask) -> Mask:
        """No stroke is lost, however thin."""
        if not marks[self.window].any():
            return np.zeros((CROP_PIXELS, CROP_PIXELS), bool)
        rows, columns = (
            csr_array(gaps < max(step, 1) / 2 + 1e-6, dtype=np.float32)
            for gaps, step in zip(self._gaps, self.steps, strict=True)
        )
        return np.ascontiguousarray((columns @ (rows @ marks[self.window]).T).T > 0)

    def restored(self, odds: Singles) -> Singles:
        """The crop's log odds on the whole slice."""
        rows, columns = self._to_slice
        whole = np.full(self.shape, -SURE, np.float32)
        whole[self.window] = rows @ (columns @ odds.T).T
        return whole

    @cached_property
    def _to_crop(self) -> list[csr_array]:
        return [_averaging(gaps, step) for gaps, step in zip(self._gaps, self.steps, strict=True)]

    @cached_property
    def _to_slice(self) -> list[csr_array]:
        return [
            _averaging(gaps.T, step).astype(np.float32)
            for gaps, step in zip(self._gaps, self.steps, strict=True)
        ]

    @cached_property
    def _gaps(self) -> list[Floats]:
        """For each axis, the distances in pixels from the crop's lines to the window's."""
        offsets = np.arange(CROP_PIXELS) - (CROP_PIXELS - 1) / 2
        return [
            np.abs(np.subtract.outer(centre + offsets * step, np.arange(span.start, span.stop)))
            for centre, step, span in zip(self.centre, self.steps, self.window, strict=True)
        ]


def _averaging(gaps: Floats, step: float) -> csr_array:
    """Weights that interpolate when enlarging, average when reducing, and repeat the slice's edge."""
    weights = (1 - gaps / max(step, 1)).clip(0) + 1e-6 * (gaps == gaps.min(axis=1, keepdims=True))
    return csr_array(weights / weights.sum(axis=1, keepdims=True))
