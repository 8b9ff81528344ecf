"""Random fields and shapes on a square of the network's size. Lengths are in its pixels."""

import cv2
import numpy as np

from cavgui.imaging.strokes.features import CROP_PIXELS as SIZE

ROWS, COLUMNS = np.mgrid[:SIZE, :SIZE].astype(np.float32)
NOTHING = np.zeros((SIZE, SIZE), bool)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def field(rng, grain):
    """Smooth noise with a spread of about 1, whose features are `grain` wide."""
    knots = int(SIZE / grain) + 3
    noise = rng.standard_normal((knots, knots), np.float32)
    return 1.15 * cv2.resize(noise, (SIZE, SIZE), interpolation=cv2.INTER_CUBIC)


def blurred(picture, sigma):
    return cv2.GaussianBlur(picture.astype(np.float32), (0, 0), max(sigma, 0.05))


def rounded(mask, sigma):
    return blurred(mask, sigma) > 0.5


def depth(mask):
    return cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 5).clip(max=2 * SIZE)


def away(mask):
    """The distance from the edge, negative inside."""
    return np.where(mask, 0.5 - depth(mask), depth(~mask) - 0.5)


def warped(picture, down, across):
    places = (COLUMNS + across).astype(np.float32), (ROWS + down).astype(np.float32)
    return cv2.remap(picture.astype(np.float32), *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def heading(angle):
    return np.array([np.sin(angle), np.cos(angle)])


def along(rng, centre):
    """The distance from `centre` in a random direction."""
    down, across = heading(rng.uniform(0, 2 * np.pi)).tolist()
    return (ROWS - float(centre[0])) * down + (COLUMNS - float(centre[1])) * across


def blob(rng, centre, radius, irregular=None):
    """An ellipse that is bent, warped and cut flat on some sides, the more so the more `irregular`."""
    irregular = rng.uniform(0, 1) if irregular is None else irregular
    sine, cosine = heading(rng.uniform(0, 2 * np.pi)).tolist()
    stretch = float(np.exp(rng.uniform(0, 0.12 + 0.55 * irregular)))
    sway, grain = 0.25 * irregular * radius, max(radius * rng.uniform(0.8, 2), 5)
    down = ROWS - float(centre[0]) + sway * field(rng, grain)
    across = COLUMNS - float(centre[1]) + sway * field(rng, grain)
    long, short = down * cosine + across * sine, across * cosine - down * sine
    short += rng.normal(0, 0.3) * irregular * (long**2 / radius - radius / 2)
    mask = np.hypot(long / stretch, short * stretch) < radius
    for _ in range(rng.poisson(1.2 * irregular) if radius > 6 else 0):
        mask &= along(rng, centre) + sway * field(rng, 2 * grain) < radius * rng.uniform(0.45, 0.9)
    return mask


def point_in(rng, mask):
    places = np.flatnonzero(mask)
    return np.array(divmod(rng.choice(places), SIZE), float) if places.size else rng.uniform(0, SIZE, 2)


def polyline(points, width=1):
    canvas = np.zeros((SIZE, SIZE), np.uint8)
    corners = np.rint(np.asarray(points)[:, ::-1]).astype(np.int32)
    return cv2.polylines(canvas, [corners], False, 1, width).astype(bool)


def tree(rng, root, length, width, generations):
    """Branches that fork and thin out, like vessels or the blades of white matter."""
    canvas = np.zeros((SIZE, SIZE), np.uint8)
    first = rng.uniform(0, 2 * np.pi)
    tips = [(root, first + turn) for turn in (0, np.pi + rng.normal(0, 0.5))]
    for generation in range(generations):
        grown = []
        for start, angle in tips:
            end = start + heading(angle) * length * rng.uniform(0.6, 1.3) * 0.85**generation
            ends = [(round(point[1]), round(point[0])) for point in (start, end)]
            cv2.line(canvas, *ends, 1, max(1, round(width * 0.68**generation)))
            turns = [rng.normal(0, 0.35), rng.choice([-1, 1]) * rng.uniform(0.7, 1.5)]
            grown += [(end, angle + turn) for turn in turns if rng.random() < 0.85]
        tips = grown
    return canvas.astype(bool)


def compartments(rng, count):
    """A number for each pixel's compartment, and its distance from the next compartment."""
    sway = rng.uniform(1, 5)
    down, across = ROWS + sway * field(rng, 30), COLUMNS + sway * field(rng, 30)
    seeds = rng.uniform(-10, SIZE + 10, (2, count, 1, 1)).astype(np.float32)
    distances = np.sqrt((down - seeds[0]) ** 2 + (rng.uniform(0.6, 1.5) * (across - seeds[1])) ** 2)
    nearest, second = distances[0], np.full_like(ROWS, np.inf)
    for distance in distances[1:]:
        nearest, second = np.minimum(nearest, distance), np.minimum(second, np.maximum(nearest, distance))
    return distances.argmin(0), (second - nearest) / 2
