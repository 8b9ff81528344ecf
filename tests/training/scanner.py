"""How a scanner shows tissues, and how they change from one slice to the next."""

import cv2
import numpy as np

from tests.training.shapes import (
    NOTHING,
    SIZE,
    away,
    blob,
    blurred,
    field,
    log_uniform,
    point_in,
    rounded,
    warped,
)


class Scanner:
    """Thick slices on pixels that are `pixel` wide, shaded, noisy and windowed. Only the noise varies."""

    def __init__(self, rng, pixel):
        self.pixel = pixel
        thick = rng.random() < 0.6
        self._slant = [thick * log_uniform(rng, 0.5, 3) * field(rng, 35) for _ in range(2)]
        self._blur = pixel * rng.uniform(0.35, 1.15)
        self._shading = np.exp(rng.uniform(0, 0.25) * field(rng, 70))
        self._noise, self._noise_grain = (
            log_uniform(rng, 0.003, 0.06 if rng.random() < 0.9 else 0.25),
            rng.uniform(0.2, 0.9),
        )
        self._white = rng.uniform(0.88, 1.1) if rng.random() < 0.2 else np.inf
        self._gamma = log_uniform(rng, 0.7, 1.5)

    @property
    def glow(self):
        """How far an edge is smeared beyond what the pixels alone would do, at each place."""
        return (np.hypot(self._blur, 0.6 * np.hypot(*self._slant)) - 0.5 * self.pixel).clip(0, 2.5)

    def scan(self, rng, tissues):
        down, across = self._slant
        grey = (tissues + warped(tissues, down, across) + warped(tissues, -down, -across)) / 3
        grey = (blurred(grey, self._blur) + 0.1) * self._shading
        grey = cv2.resize(grey, (round(SIZE / self.pixel),) * 2, interpolation=cv2.INTER_LINEAR)
        noise = blurred(rng.standard_normal(grey.shape, np.float32), self._noise_grain)
        grey += self._noise * noise / noise.std()
        grey = cv2.resize(grey, (SIZE, SIZE), interpolation=cv2.INTER_LINEAR)
        return grey.clip(0, self._white) ** self._gamma


def next_slice(rng, tissues, structure):
    """The tissues and the structure on a slice nearby: moved, swollen or shrunk, with parts come and gone."""
    distance = away(structure)
    size = min(np.sqrt(structure.sum() / np.pi), -1.5 * float(distance.min()))
    change = size * log_uniform(rng, 0.02, 0.38)
    swelling = change * (rng.normal(0, 1) + 0.6 * field(rng, rng.uniform(15, 45)))
    swelling *= np.exp(-abs(distance) / rng.uniform(8, 40))
    flow = [
        change * 0.5 * (field(rng, rng.uniform(18, 60)) + rng.normal(0, 0.7)) - swelling * outward
        for outward in np.gradient(blurred(distance, 3))
    ]
    tissues, moved = warped(tissues, *flow), warped(structure, *flow) > 0.5
    for _ in range(rng.poisson(0.6) if moved.any() else 0):
        spot = point_in(rng, abs(away(moved)) < 1) + rng.normal(0, size * 0.15, 2)
        part, grows = blob(rng, spot, size * log_uniform(rng, 0.15, 0.8)), rng.random() < 0.5
        new = rounded(moved | part if grows else moved & ~part, 1.2)
        tissues = _overgrown(tissues, new ^ moved, moved if grows else ~moved)
        moved = new
    unrest = rng.uniform(0, 1)
    for _ in range(rng.poisson(3 * unrest)):
        other = blob(rng, rng.uniform(0, SIZE, 2), log_uniform(rng, 1.5, 15))
        other &= moved if other.sum() < 30 and rng.random() < 0.5 else ~moved
        tissues += blurred(other, 0.8) * (rng.uniform(0, 1) - tissues) * rng.uniform(0.3, 1)
    tissues += unrest * log_uniform(rng, 0.005, 0.1) * field(rng, log_uniform(rng, 3, 15))
    if rng.random() < 0.25:  # Near its end, a structure fills only part of a slice's thickness.
        covered = away(moved) < 1
        fading = (rng.uniform(0.1, 0.55) + 0.15 * field(rng, 30)).clip(0, 0.7)
        tissues += fading * (_overgrown(tissues, covered, ~covered) - tissues)
    return tissues * np.exp(log_uniform(rng, 0.01, 0.16) * (rng.normal() + field(rng, 50))), moved


def without(rng, tissues, structure):
    """The slice beyond the structure's end, where what lay round it has closed in."""
    covered = away(structure) < 2
    tissues = _overgrown(tissues, covered, ~covered)
    return next_slice(rng, tissues, structure)[0], NOTHING


def _overgrown(tissues, region, source):
    """`region` takes on the tissue of the nearest part of `source`."""
    weights = (source & ~region) + np.float32(1e-5)
    near, far = ((blurred(tissues * weights, sigma), blurred(weights, sigma)) for sigma in (2, 7))
    return np.where(region, (near[0] + 0.05 * far[0]) / (near[1] + 0.05 * far[1]), tissues)
