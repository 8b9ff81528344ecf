"""What lies over the current slice: outlines, strokes, grid points, the box, and the slice's state."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.brushes import STROKE_COLORS
from cavgui.gui.tools.spans import paint_box
from cavgui.gui.viewer.painting import Layer, paint_text
from cavgui.gui.viewer.viewport import Viewport
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines.marks import INSIDE, OUTSIDE
from cavgui.study.outlines.outline import Made
from cavgui.study.results.slice_rows import Status

_BANNERS = {
    Status.LEFT_OUT: "Left out: counts as empty",
    Status.LOST: "Lost: not used",
    Status.NOT_SAMPLED: "Not sampled: not used",
    Status.INTERPOLATED: "Interpolated: not used",
}
_LEAST_POINT_GAP = 4


def slice_layers(document: StudyDocument, view: ViewState) -> list[Layer]:
    study, current, index = document.study, document.structure, view.slice_index
    if not view.options.show_outlines:
        return []
    layers = [
        Layer(one.outline.slice_array(index), one.color, fill=0, edge=190)
        for one in study.structures
        if one is not current and one.outline.patch(index) and index not in one.left_out
    ]
    layer = current.outline.slices[index]
    if view.options.trial_threshold:
        layers.append(Layer(_trial_mask(document, view), current.color, fill=70))
    elif layer and layer.pixels:
        unused = layer.made is Made.INTERPOLATED or index in current.left_out
        layers.append(
            Layer(current.outline.slice_array(index), current.color, *((16, 110) if unused else ()))
        )
    for label, patch in zip((INSIDE, OUTSIDE), current.strokes.marks.get(index, ()), strict=False):
        layers.append(Layer(patch.to_array(current.outline.shape[1:]), STROKE_COLORS[label], 170, 210))
    return layers


def _trial_mask(document: StudyDocument, view: ViewState) -> Mask:
    from cavgui.imaging.threshold.outline import preview_slice

    study, index, settings = document.study, view.slice_index, view.options.trial_threshold
    assert settings is not None
    image = study.images.voxels[index]
    mask, box = np.zeros(image.shape, np.bool_), study.box_slices or (slice(None),) * 3
    if index in range(study.slices)[box[0]]:
        mask[box[1:]] = preview_slice(image[box[1:]], settings)
    return mask


def paint_marks(document: StudyDocument, view: ViewState, painter: QPainter, viewport: Viewport) -> None:
    study, structure, index, result = (
        document.study,
        document.structure,
        view.slice_index,
        document.structure_result,
    )
    if study.box and index in range(*study.box[0]):
        (top, bottom), (left, right) = study.box[1:]
        paint_box(painter, viewport, (top - 0.5, left - 0.5), (bottom - 0.5, right - 0.5))
    if structure.points and view.options.show_outlines:
        _paint_points(document, view, painter, viewport)
    if result and (banner := _BANNERS.get(result.rows[index].status)):
        paint_text(painter, banner, QPointF(viewport.size.width() / 2, 40))


def _paint_points(document: StudyDocument, view: ViewState, painter: QPainter, viewport: Viewport) -> None:
    structure, index, shape = document.structure, view.slice_index, viewport.frame.shape
    assert structure.points is not None
    gap = structure.points.step_pixels[0] * viewport.frame.pixel[0] * viewport.scale
    rows, columns = np.meshgrid(*structure.points.grid(index, shape), indexing="ij")
    x, y = viewport.to_screen_arrays(rows, columns)
    in_sight = (x > 0) & (y > 0) & (x < viewport.size.width()) & (y < viewport.size.height())
    marked = structure.points.marked(index, shape)
    dot = min(7.0, gap * 0.6)
    passes = [(marked, "#000000", dot + 2), (marked, structure.color, dot)]
    if gap >= _LEAST_POINT_GAP:
        passes = [(~marked, "#000000", dot * 0.45 + 2), (~marked, "#FFFFFF", dot * 0.45), *passes]
    for which, color, size in passes:
        many = np.count_nonzero(which & in_sight) > 3000
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not many)
        cap = Qt.PenCapStyle.SquareCap if many else Qt.PenCapStyle.RoundCap
        painter.setPen(QPen(QColor(color), size, Qt.PenStyle.SolidLine, cap))
        if (which & in_sight).any():
            painter.drawPointsNp(x[which & in_sight], y[which & in_sight])  # type: ignore[arg-type]
