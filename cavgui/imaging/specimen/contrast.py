"""Slices as contrast against the background: 0 there, and about 1 in the specimen, bright or dark."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cavgui.imaging.arrays import Voxels
from cavgui.imaging.pieces import grown
from cavgui.imaging.region import Window
from cavgui.imaging.specimen.scene import Scene
from cavgui.imaging.specimen.shading import Shading, Singles, spread

WHOLE: Window = (slice(None), slice(None))

_NOISE_LEFT = (1.0, 0.333, 0.235, 0.193, 0.168)
"""The share of white noise that is left after 0 to 4 passes of a 3 × 3 mean."""
_NOISE_WANTED = 0.06
_NOISELESS = 0.005
_TINY_PIXELS = 100
_CEILING_SIGMAS = 3.0
_AIR_MEAN = math.sqrt(math.pi / 2)
AIR_MEAN_TO_NOISE = 3.0
"""Magnitude noise with no signal has a mean of 1.91 standard deviations; fluid has many more."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """`background` and `noise` are in units of the scene's contrast. Air has no background, but a `floor`."""

    voxels: Voxels
    scene: Scene
    background: Shading | None
    floor: float
    noise: float
    passes: int

    @classmethod
    def of(cls, voxels: Voxels, scene: Scene) -> "Contrast":
        survey = scene.survey
        near = scene.surroundings & grown(scene.body, 6)
        near = near if near.any() else scene.surroundings
        noise = spread((survey.pixels - survey.means + scene.offsets)[near]) / abs(scene.contrast)
        enough = (passes for passes in (1, 2, 3) if noise * _NOISE_LEFT[passes] <= _NOISE_WANTED)
        # A mean over 3 × 3 pixels wears away an object that is only a few times as wide.
        passes = 0 if noise < (_NOISE_WANTED if _is_tiny(scene) else _NOISELESS) else next(enough, 4)
        level = float(np.median(survey.means[near])) / scene.contrast
        if scene.contrast > 0 and survey.pixels.min() >= 0 and level <= AIR_MEAN_TO_NOISE * noise:
            return cls(voxels, scene, None, level / _AIR_MEAN, noise, passes)
        values = (scene.background.values + np.median(scene.offsets[near])) / scene.contrast
        return cls(voxels, scene, replace(scene.background, values=values), 0.0, noise, passes)

    @property
    def noise_ceiling(self) -> float:
        """The contrast that the smoothed background seldom exceeds."""
        ceiling = self.floor * _AIR_MEAN + _CEILING_SIGMAS * self.noise * _NOISE_LEFT[self.passes]
        return math.sqrt(ceiling**2 - self.floor**2)

    def on_slice(self, index: int, window: Window = WHOLE) -> Singles:
        grey = self.voxels[index][window]
        precise = np.result_type(grey.dtype, np.float32)
        scale = 1 / (self.scene.contrast * 9**self.passes)
        image: Singles = np.multiply(grey, scale, dtype=precise, order="C").astype(np.float32, copy=False)
        for _ in range(self.passes):
            image = _sums_of_three(_sums_of_three(image).T).T
        if self.background is not None:
            image -= self.background.on_slice(index, window)
        elif self.floor:
            # Noise lifts a magnitude image to √(signal² + σ²).
            np.clip(image, self.floor, 1e6, out=image)
            image *= image
            image -= np.float32(self.floor) ** 2
            np.sqrt(np.abs(image, out=image), out=image)
        if self.scene.in_vessel:
            image *= self.scene.survey.enlarged(self.scene.domain, index)[window]
        return image


def _is_tiny(scene: Scene) -> bool:
    block_pixels = math.prod(scene.survey.shape[1:]) / scene.body[0].size
    return bool(scene.body.sum(axis=(1, 2)).max() * block_pixels < _TINY_PIXELS)


def _sums_of_three(image: Singles) -> Singles:
    """Each row with the one above and below; the outer rows stand in for those beyond them."""
    sums = np.empty_like(image)
    np.add(image[1:], image[:-1], out=sums[1:])
    sums[0] = 2 * image[0]
    sums[:-1] += image[1:]
    sums[-1] += image[-1]
    return sums
