"""Simulated people: their strokes, their clicks, and the faulty outlines that they start from."""

import cv2
import numpy as np
from skimage.morphology import skeletonize

from tests.training.shapes import (
    NOTHING,
    SIZE,
    along,
    away,
    blob,
    blurred,
    depth,
    field,
    heading,
    log_uniform,
    point_in,
    polyline,
    rounded,
    warped,
)


def strokes(rng, scene):
    """(inside, outside), for outlining `scene.truth` from nothing."""
    truth, pen = scene.truth, scene.pixel * (1 if rng.random() < 0.55 else rng.uniform(1.5, 3.5))
    if rng.random() < 0.14:  # One click, and nothing else.
        deep = depth(truth)
        return _widened(_dot(point_in(rng, deep >= deep.max() * rng.uniform(0.2, 0.9))), scene.pixel), NOTHING
    inside = _widened(inner_stroke(rng, truth), pen)
    outside, group = NOTHING.copy(), truth.copy()
    for rival in scene.rivals:
        if rival.sum() > 20:
            outside |= inner_stroke(rng, rival)
            group |= rival
    style = rng.random()
    if style < 0.75:
        outside |= _loop_round(rng, group)
    if 0.6 < style < 0.85:
        for _ in range(rng.integers(1, 4)):
            outside |= _scribble_beside(rng, group)
    hole = _filled(group) & ~group
    if hole.sum() > 30 and rng.random() < 0.9:
        outside |= inner_stroke(rng, hole)
    outside = _widened(outside, pen)
    slip = rng.uniform(0, 1.5) * (rng.random() < 0.3)
    distance = away(truth)
    return inside & (distance < slip), outside & (distance > -slip) & ~inside


def inner_stroke(rng, shape):
    deep = depth(shape)
    most = float(deep.max())
    is_slender = shape.sum() > 11 * most**2
    shares = [0.8, 0.06, 0.04, 0.03, 0.04, 0.03] if is_slender else [0.17, 0.3, 0.19, 0.1, 0.14, 0.1]
    style = rng.choice(["spine", "loop", "zigzag", "hatching", "patch", "dot"], p=shares)
    room = deep > min(0.8 * most, max(1.0, most * rng.uniform(0.1, 0.55)))
    if style == "spine":
        spine = skeletonize(rounded(deep > most * rng.uniform(0, 0.45) ** 1.5, rng.uniform(0.5, 2)))
        sway = [min(2.0, most * rng.uniform(0, 0.2)) * field(rng, 20) for _ in range(2)]
        stroke = _broken(rng, warped(spine, *sway) > 0.35, 0.45)
    elif style == "loop":
        level = most * (rng.uniform(0.15, 0.7) + rng.uniform(0, 0.15) * field(rng, 25))
        stroke = _broken(rng, _rim(rounded(deep > np.maximum(level, 1), 1.5)), 0.5)
        if rng.random() < 0.25:
            stroke |= _broken(rng, _rim(deep > (most + level) / 2), 1)
    elif style in ("zigzag", "hatching"):
        stroke = _zigzag(rng, room, joined=style == "zigzag")
    elif style == "patch":
        stroke = deep > most * (rng.uniform(0.25, 0.8) + rng.uniform(0, 0.15) * field(rng, 25))
    else:
        stroke = NOTHING
    return (
        stroke & shape if (stroke & shape).any() else _dot(point_in(rng, deep >= most * rng.uniform(0.4, 1)))
    )


def _zigzag(rng, room, joined):
    places = np.argwhere(room)
    if not len(places):
        return NOTHING
    angle = rng.uniform(0, 7)
    forward, sideways = places @ heading(angle), places @ heading(angle + rng.uniform(1, 2.1))
    stroke, corners = NOTHING.copy(), []
    for turn, step in enumerate(np.linspace(forward.min(), forward.max(), rng.integers(4, 11))[1:-1]):
        band = np.flatnonzero(abs(forward - step) <= abs(forward - step).min() + 1)
        ends = places[band[[sideways[band].argmin(), sideways[band].argmax()]]] + rng.normal(0, 1.5, (2, 2))
        corners.append(ends[turn % 2])
        if not joined and turn % 2 == 0:
            stroke |= polyline(ends)
    return polyline(corners) if joined else stroke


def _loop_round(rng, group):
    if rng.random() < 0.55:
        hull = cv2.convexHull(cv2.findNonZero(group.astype(np.uint8)))
        group = cv2.fillConvexPoly(np.zeros((SIZE, SIZE), np.uint8), hull, 1).astype(bool)
    gap = log_uniform(rng, 2.5, 22) * np.exp(rng.uniform(0, 0.6) * field(rng, rng.uniform(20, 60)))
    return _broken(rng, _rim(rounded(depth(~group) < np.maximum(gap, 2), rng.uniform(0.5, 3))), 0.35)


def _scribble_beside(rng, group):
    distance = depth(~group)
    spot = point_in(rng, (distance > 2) & (distance < 14))
    if rng.random() < 0.5:
        reach = heading(rng.uniform(0, 7)) * rng.uniform(5, 60)
        return polyline([spot - reach, spot + reach]) & (distance > 2)
    return _zigzag(rng, blob(rng, spot, rng.uniform(5, 20)) & (distance > 3), joined=True)


def faulty_outline(rng, scene, faults):
    """The outline of a slice nearby, or of a careless method, with this many leaks and missed parts."""
    truth = scene.truth
    size = min(np.sqrt(truth.sum() / np.pi), 1.5 * float(depth(truth).max()))
    wrong_by = size * (log_uniform(rng, 0.03, 0.35) if rng.random() < 0.85 else 0.0)
    sway = [wrong_by * 0.6 * (field(rng, rng.uniform(18, 60)) + rng.normal(0, 0.8)) for _ in range(2)]
    swelling = wrong_by * (rng.normal(0, 0.8) + 0.4 * field(rng, rng.uniform(10, 40)))
    outline = warped(away(truth), *sway) < swelling + rng.normal(0, 0.3)
    for _ in range(faults):
        spot = point_in(rng, _rim(truth)) + rng.normal(0, size * rng.choice([0.1, 0.1, 0.6]), 2)
        part = blob(rng, spot, size * log_uniform(rng, 0.15, 1.0))
        kind = rng.random()
        if kind < 0.3:  # A leak fills whatever tissue it has got into.
            shade = scene.grey[tuple(point_in(rng, part & ~truth).astype(int))]
            part &= rounded(abs(scene.grey - shade) < scene.grey.std() * rng.uniform(0.3, 1), 1.2)
        if kind > 0.9:
            part = along(rng, spot) > size * rng.uniform(0, 0.5)
        outline = outline | part if kind < 0.52 else outline & ~part
    return on_scanner_pixels(rounded(outline, rng.uniform(0.3, 2)), scene.pixel)


def on_scanner_pixels(mask, pixel):
    native = round(SIZE / pixel)
    small = cv2.resize(mask.astype(np.float32), (native, native), interpolation=cv2.INTER_LINEAR) > 0.5
    return cv2.resize(small.astype(np.float32), (SIZE, SIZE), interpolation=cv2.INTER_LINEAR) > 0.5


def correction(rng, scene, outline):
    """(inside, outside) for one more click or drag. People mostly aim at the middle of the worst fault."""
    missed, leaked = depth(scene.truth & ~outline), depth(outline & ~scene.truth)
    wrong = np.maximum(missed, leaked)
    care = rng.choice([1.0, 0.85, 0.6, 0.3], p=[0.4, 0.3, 0.2, 0.1])
    spot = point_in(rng, (wrong >= wrong.max() * care) & (wrong > 0))
    mark = _dot(spot)
    if rng.random() < 0.1:
        _, faults = cv2.connectedComponents((wrong > min(1.0, wrong.max() / 2)).astype(np.uint8))
        if number := faults[tuple(spot.astype(int))]:
            mark = inner_stroke(rng, faults == number)
    mark = _widened(mark, scene.pixel)
    adds = scene.truth[tuple(spot.astype(int))]
    return (mark, NOTHING) if adds else (NOTHING, mark)


def _dot(spot):
    mark = NOTHING.copy()
    mark[tuple(spot.astype(int))] = True
    return mark


def _rim(mask):
    return mask & (cv2.erode(mask.astype(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) == 0)


def _filled(mask):
    edges, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return cv2.drawContours(np.zeros((SIZE, SIZE), np.uint8), edges, -1, 1, cv2.FILLED).astype(bool)


def _broken(rng, line, chance):
    return line & (blurred(field(rng, 28), 1) > rng.uniform(-1.5, 0)) if rng.random() < chance else line


def _widened(line, width):
    side = max(1, round(width))
    pen = cv2.getStructuringElement(cv2.MORPH_ELLIPSE if side > 3 else cv2.MORPH_RECT, (side, side))
    return cv2.dilate(line.astype(np.uint8), pen).astype(bool)
