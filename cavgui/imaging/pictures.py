"""A slice as a small picture, for reports, contact sheets and buttons."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.contrast import to_screen_grey
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.orientation import display_orientation

if TYPE_CHECKING:
    from PIL.Image import Image


def slice_picture(
    image: Voxels,
    geometry: Geometry,
    levels: tuple[float, float],
    largest: tuple[float, float],
    tints: Iterable[tuple[Mask, str]] = (),
    *,
    opacity: float = 0.5,
    rim_pixels: int = 0,
) -> "Image":
    """A slice or a part of one, in true proportions and turned as the viewer shows it.

    It fits the `largest` (width, height) in pixels. Each of the `tints` is a mask of the image's shape
    and its colour, which is opaque on the mask's rim.
    """
    from PIL import Image

    orientation = display_orientation(geometry)
    height, width = np.multiply(image.shape[:2], geometry.proportions[1:])
    extent = np.array((height, width) if orientation.transpose else (width, height))
    size = tuple(max(1, round(side)) for side in extent * min(largest / extent))
    picture = Image.fromarray(to_screen_grey(orientation.shown(image), levels))
    # For shrinking, Hamming's filter is as good as the bicubic one, and twice as quick.
    shrinks = size[0] < picture.width and size[1] < picture.height
    picture = picture.resize(size, Image.Resampling.HAMMING if shrinks else Image.Resampling.BICUBIC)
    for mask, color in tints:
        inside = Image.fromarray(np.ascontiguousarray(orientation.shown(mask), np.uint8) * np.uint8(255))
        coverage = np.asarray(inside.resize(size, Image.Resampling.BOX))
        alpha = (coverage * np.float32(opacity)).astype(np.uint8)
        if rim_pixels:
            from scipy.ndimage import binary_erosion

            covered = coverage > 127
            alpha[covered & ~binary_erosion(covered, iterations=rim_pixels, mask=covered)] = 255
        picture = picture.convert("RGB")
        picture.paste(color, mask=Image.fromarray(alpha))
    return picture
