"""One slice's outline, corrected by clicks or strokes.

Arrays are (row, column). `pixel` holds the steps between rows and between columns, in any one unit.
The constants were chosen on every second subject of the validation's real scans.
"""

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.pieces import grown, label_pieces, piece_sizes, shrunk, with_holes_filled
from cavgui.imaging.region import occupied
from cavgui.imaging.strokes.features import CROP_PIXELS
from cavgui.imaging.strokes.marks import TOUCHING, VIEWS, Marks, joined, odds_on
from cavgui.imaging.strokes.network import Crop
from cavgui.imaging.strokes.outlining import odds_from_strokes

# Log odds in favour of the outline as it is, so that a click does not unsettle edges that are nearly right.
_INERTIA = 1.0
# A crop this coarse cannot show a fault of under so many of its pixels, which then gets a crop of its own.
_COARSE_STEP, _SMALL_FAULT = 2.0, 1.5
# For each so many pixels that a crop's pixel spans, changes two pixels wide are below what it can tell.
_DETAIL_STEP = 2.6
# A piece or a hole that a click leaves behind is a crumb if it is under this share of the outline.
_CRUMB_SHARE = 0.03


def corrected(grey: Voxels, outline: Mask, marks: Marks, pixel: Floats, *, is_drawn: bool = False) -> Mask:
    """`outline`, made to agree with `marks`. Pieces that no contradicting mark touches stay as they are.

    The whole edge of a touched piece may improve, unless it `is_drawn` by hand.
    """
    objections, count = ndimage.label(marks.obeyed(outline) != outline, TOUCHING)
    for number in range(1, count + 1):
        objection = (objections == number) & (marks.obeyed(outline) != outline)
        if objection.any():
            outline = _answered(grey, outline, marks, objection, pixel, is_drawn)
    return marks.obeyed(outline)


def _answered(
    grey: Voxels, outline: Mask, marks: Marks, objection: Mask, pixel: Floats, is_drawn: bool
) -> Mask:
    piece, gap = _piece_meant(outline, objection, pixel)
    if not piece.any():
        return outline | (odds_from_strokes(grey, Marks(objection, marks.outside), pixel) > 0)
    crop, is_local = Crop.around(piece | objection, pixel), is_drawn
    step = float(crop.steps.min())
    if step > _COARSE_STEP and gap < _SMALL_FAULT * step * pixel.max() and objection.sum() < CROP_PIXELS:
        width = CROP_PIXELS * pixel.min() * step / _COARSE_STEP
        crop, is_local = Crop.of(grey.shape, np.argwhere(objection).mean(axis=0), width, pixel), True
    shown = crop.sampled(outline) - 0.5
    odds = crop.restored(odds_on(crop, grey, marks, outline, VIEWS) + _INERTIA * np.sign(shown))
    change = np.zeros_like(outline)
    change[crop.window] = ((odds > 0) != outline)[crop.window]
    if not is_local:
        # Detail that is too fine for the crop was never shown to the network, so it stays.
        fine = int(step / _DETAIL_STEP)
        change &= grown(shrunk(change, fine), 3 * fine)
    change = marks.obeyed(outline ^ change) != outline
    if is_local:
        # Only the fault under the mark: on its side of the edge, and without the slivers that trail off it.
        change &= np.isin(outline, outline[objection])
        change &= grown(joined(grown(shrunk(change)) | objection, objection))
    others = outline & ~piece
    answer = (outline ^ change) & ~others
    answer = joined(answer, (piece | objection) & answer)
    changed, crumb = grown(answer ^ piece), _CRUMB_SHARE * np.count_nonzero(piece)
    answer &= ~_crumbs(answer, changed, marks.inside, crumb)
    return others | answer | _crumbs(with_holes_filled(answer) & ~answer, changed, marks.outside, crumb)


def _piece_meant(outline: Mask, objection: Mask, pixel: Floats) -> tuple[Mask, float]:
    """The pieces under a mark, or else the nearest; and how far the mark is from an edge, in `pixel`'s unit.

    A mark that is further from the nearest piece than that is wide means a new piece.
    """
    rim, marked = np.argwhere(outline & ~shrunk(outline)), np.argwhere(objection)
    if not len(rim):
        return outline, np.inf
    distances = np.hypot(*((rim - marked[len(marked) // 2]) * pixel).T)
    seeds = grown(objection) & outline
    if not seeds.any():
        seeds[tuple(rim[distances.argmin()])] = True
    piece = joined(outline, seeds)
    width = max((span.stop - span.start) * size for span, size in zip(occupied(piece), pixel, strict=True))
    is_new = distances.min() > width and not (grown(objection) & outline).any()
    return np.zeros_like(outline) if is_new else piece, float(distances.min())


def _crumbs(mask: Mask, touched: Mask, marked: Mask, most_pixels: float) -> Mask:
    """The small pieces of `mask` that are `touched` and not `marked`."""
    found, window = np.zeros_like(mask), occupied(mask)
    pieces, count = label_pieces(mask[window])
    is_crumb = np.zeros(count + 1, bool)
    is_crumb[pieces[touched[window]]] = True
    is_crumb[pieces[marked[window]]] = is_crumb[0] = False
    is_crumb[1:] &= piece_sizes(pieces, count) < most_pixels
    found[window] = is_crumb.take(pieces)
    return found
