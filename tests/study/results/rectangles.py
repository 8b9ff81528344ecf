"""Rectangles on oblong pixels, whose every figure follows from the formulas of docs/methods.md."""

import math
from dataclasses import replace

import numpy as np

from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.study import Study

DISTANCE, ROW, COLUMN = 3.0, 0.5, 1.25
HEIGHTS = np.array([0, 2, 3, 5, 6, 6, 5, 4, 4, 3, 1, 0])
WIDTHS = np.array([0, 9, 12, 15, 19, 20, 22, 18, 14, 11, 6, 0])
PIXELS = HEIGHTS * WIDTHS
AREAS = PIXELS * ROW * COLUMN
BOUNDARIES = math.pi / 4 * 2 * (HEIGHTS * ROW + WIDTHS * COLUMN)
VOLUME = AREAS.sum() * DISTANCE


def rectangles(heights=HEIGHTS, widths=WIDTHS, made=Made.IMPORTED, **changes):
    mask = np.zeros((len(heights), 10, 26), bool)
    for layer, height, width in zip(mask, heights, widths, strict=True):
        layer[2 : 2 + height, 2 : 2 + width] = True
    geometry = Geometry.regular(mask.shape, (DISTANCE, ROW, COLUMN), "set by the test")
    study = Study.of_stack(Stack(mask.astype(np.uint8), geometry, "rectangles"))
    return study.with_structure(0, replace(study.structures[0], outline=Outline.of(mask, made), **changes))


def result_of(study):
    return evaluate(study).structures[0]


def slices_half_width(areas, distance):
    return 0.38 * distance * math.sqrt(np.sum(np.diff(np.pad(areas, 2), 2) ** 2) / 2)


def pixels_half_width(sample, distance):
    pixels, areas, boundaries = (one[sample][PIXELS[sample] > 0] for one in (PIXELS, AREAS, BOUNDARIES))
    noise = 0.0724 * np.mean(boundaries / np.sqrt(areas)) * math.sqrt(len(pixels) * pixels.sum())
    return 1.96 * distance * ROW * COLUMN * math.sqrt(noise)
