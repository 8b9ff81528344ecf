"""One slice's outline, corrected by clicks or strokes.

Arrays are (row, column). `pixel` holds the steps between rows and between columns, in any one unit.
The constants were chosen on every second subject of the validation's real scans.
"""

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.pieces import grown, shrunk, with_holes_filled
from cavgui.imaging.strokes.features import CROP_PIXELS
from cavgui.imaging.strokes.marks import TOUCHING, VIEWS, Marks, odds_on, pieces_touching
from cavgui.imaging.strokes.network import Crop
from cavgui.imaging.strokes.outlining import odds_from_strokes

# Log odds in favour of the outline as it is, so that a click does not unsettle edges that are nearly right.
_INERTIA = 1.0
# A crop this coarse cannot show a fault of under so many of its pixels, which then gets a crop of its own.
_COARSE_STEP, _SMALL_FAULT = 2.0, 1.5
# An outline is nearly right if the network would change under this share of it away from the mark.
_NEARLY_RIGHT = 0.04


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
        return outline | (odds_from_strokes(grey, Marks(objection, marks.outside | outline), pixel) > 0)
    crop, is_local = Crop.around(piece | objection, pixel), is_drawn
    step = float(crop.steps.min())
    if step > _COARSE_STEP and gap < _SMALL_FAULT * step * pixel.max() and objection.sum() < CROP_PIXELS:
        width = CROP_PIXELS * pixel.min() * step / _COARSE_STEP
        crop, is_local = Crop.of(grey.shape, np.argwhere(objection).mean(axis=0), width, pixel), True
    side = np.sign(crop.sampled(outline) - 0.5)
    odds = crop.restored(odds_on(crop, grey, marks, outline, VIEWS) + _INERTIA * side)
    change = np.zeros_like(outline)
    change[crop.window] = ((odds > 0) != outline)[crop.window]
    change = marks.obeyed(outline ^ change) != outline
    fault = _fault_under(objection, change & np.isin(outline, outline[objection]))
    # A coarse crop cannot better an edge that is nearly right elsewhere. It would only lose its fine detail.
    is_nearly_right = np.count_nonzero(change & ~fault) < _NEARLY_RIGHT * np.count_nonzero(piece)
    if is_local or (step > _COARSE_STEP and is_nearly_right):
        change = fault
    others = outline & ~piece
    answer = (outline ^ change) & ~others
    answer = pieces_touching(answer, (piece | objection) & answer)
    return others | answer | _new_pinholes(answer, outline, marks)


def _new_pinholes(after: Mask, before: Mask, marks: Marks) -> Mask:
    """The holes of `after` that are at most four pixels wide, hold no mark, and were no holes `before`."""
    holes = with_holes_filled(after) & ~after
    meant = shrunk(holes, 2) | marks.outside | (with_holes_filled(before) & ~before)
    return holes & ~pieces_touching(holes, holes & meant)


def _fault_under(objection: Mask, change: Mask) -> Mask:
    """The part of `change` that holds the mark, without the slivers that trail off it along the edge."""
    return change & grown(pieces_touching(grown(shrunk(change)) | objection, objection))


def _piece_meant(outline: Mask, objection: Mask, pixel: Floats) -> tuple[Mask, float]:
    """The pieces under a mark, or else the nearest for its size; and the mark's distance from an edge.

    A mark that is further from each piece than that piece is wide means a new piece.
    """
    rim, marked = np.argwhere(outline & ~shrunk(outline)), np.argwhere(objection)
    if not len(rim):
        return outline, np.inf
    distances = np.hypot(*((rim - marked[len(marked) // 2]) * pixel).T)
    pieces, _ = ndimage.label(outline, TOUCHING)
    boxes = ndimage.find_objects(pieces)
    widths = (np.array([[span.stop - span.start for span in box] for box in boxes]) * pixel).max(axis=1)
    numbers = pieces[tuple(rim.T)]
    in_widths = distances / widths[numbers - 1]
    meant = set(pieces[grown(objection) & outline].tolist())
    if in_widths.min() <= 1 and not outline[objection].all():
        meant.add(numbers[in_widths.argmin()])
    return np.isin(pieces, list(meant)), float(distances.min())
