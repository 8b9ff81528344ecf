"""A user's clicks and strokes on one slice, and the network's answer to them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Mask, Singles, Voxels
from cavgui.imaging.region import occupied
from cavgui.imaging.strokes.features import features
from cavgui.imaging.strokes.network import Crop, predicted
from cavgui.imaging.strokes.plain_edge import with_plain_edge

TOUCHING = np.ones((3, 3), bool)
VIEWS = 2
"""The mirrored views that an outline for the user is averaged over."""


@dataclass(frozen=True, eq=False)
class Marks:
    """The pixels that the user has put inside the structure, and outside it."""

    inside: Mask
    outside: Mask

    def obeyed(self, outline: Mask) -> Mask:
        return (outline & ~self.outside) | self.inside


def odds_on(crop: Crop, grey: Voxels, marks: Marks, previous: Mask, views: int) -> Singles:
    """The log odds on the crop's own pixels, from a whole slice, its marks and the outline so far."""
    inside, picture = crop.marks(marks.inside), crop.sampled(grey)
    shown = features(picture, inside, crop.marks(marks.outside) & ~inside, crop.sampled(previous) > 0.5)
    return with_plain_edge(predicted(shown, views), picture, crop)


def pieces_touching(mask: Mask, seeds: Mask) -> Mask:
    """The `seeds`, and the pieces of `mask` that hold or touch one."""
    found = np.zeros(mask.shape, bool)
    window = occupied(mask | seeds)
    if seeds.any():
        pieces, count = ndimage.label(mask[window] | seeds[window], TOUCHING)
        kept = np.zeros(count + 1, bool)
        kept[pieces[seeds[window]]] = True
        found[window] = kept.take(pieces)
    return found
