"""Painting a slice, its outlines, its scale bar and its anatomical letters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from cavgui.base.units import length_unit
from cavgui.gui.viewer.viewport import Viewport
from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.contrast import to_screen_grey

BACKDROP, LETTERING = QColor("#0B0D0F"), QColor("#E8EBEE")
_SHADE = QColor(0, 0, 0, 150)


MOST_COLORS = 127


@dataclass(frozen=True, eq=False)
class MaskLayer:
    """A mask over the slice, or several as numbers from 1. `fill` and `edge` are opacities from 0 to 255."""

    mask: Mask | NDArray[np.uint8]
    colors: Sequence[str]
    fill: int = 24
    edge: int = 255
    edge_width: float = 1.5


def paint_image(
    painter: QPainter, viewport: Viewport, image: Voxels, levels: tuple[float, float], smooth: bool
) -> None:
    """`image` is (rows, columns), or a photograph's (rows, columns, RGB)."""
    shades = to_screen_grey(viewport.frame.orientation.shown(image), levels)
    form = QImage.Format.Format_Grayscale8 if image.ndim == 2 else QImage.Format.Format_RGB888
    # Qt scales 32-bit images several times faster than others.
    picture = wrapped(shades, form).convertToFormat(QImage.Format.Format_RGB32)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
    painter.drawImage(viewport.picture, picture)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)


def paint_layer(painter: QPainter, viewport: Viewport, layer: MaskLayer, density: float) -> None:
    """The mask is enlarged to screen pixels and its edge found there, so a ragged one costs no more."""
    mask, picture = viewport.frame.orientation.shown(layer.mask.view(np.uint8)), viewport.picture
    height, width = viewport.size.height(), viewport.size.width()
    top, rows = _sources(mask.any(axis=1), picture.top(), picture.height(), height, density)
    left, columns = _sources(mask.any(axis=0), picture.left(), picture.width(), width, density)
    if not rows.size or not columns.size:
        return
    reach, wide = math.ceil(layer.edge_width * density), mask[rows[0] : rows[-1] + 1][:, columns]
    inside = np.ascontiguousarray(wide).take(rows - rows[0], axis=0)
    core, middle = np.zeros(inside.shape, np.bool_), np.s_[reach:-reach]
    core[middle] = (inside[middle] == inside[: -2 * reach]) & (inside[middle] == inside[2 * reach :])
    core[:, :reach] = core[:, -reach:] = False
    for side in (inside[:, : -2 * reach], inside[:, 2 * reach :]):
        core[:, middle] &= inside[:, middle] == side
    kinds = inside + inside + core.view(np.uint8)
    overlay = wrapped(kinds, QImage.Format.Format_Indexed8)
    colors, alphas = [int(one[1:7], 16) for one in layer.colors], (layer.edge << 24, layer.fill << 24)
    overlay.setColorTable([0, 0, *[rgb | alpha for rgb in colors for alpha in alphas]])
    overlay = overlay.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    overlay.setDevicePixelRatio(density)
    painter.drawImage(QPointF(left / density, top / density), overlay)


def _sources(
    filled: ArrayLike, start: float, length: float, visible: float, density: float
) -> tuple[int, NDArray[np.intp]]:
    """Along one axis: the first screen pixel that the mask covers, and the mask pixel under each."""
    used = np.flatnonzero(filled)
    if not used.size:
        return 0, used
    step, start = length * density / np.size(filled), start * density
    # A little beyond the widget, so that its border is not taken for the mask's edge.
    first = max(math.ceil(start + used[0] * step - 0.5), -8)
    end = min(math.ceil(start + (used[-1] + 1) * step - 0.5), int(visible * density) + 8)
    return first, ((np.arange(first, end) + 0.5 - start) / step).astype(np.intp).clip(used[0], used[-1])


def wrapped(array: NDArray[np.uint8], form: QImage.Format) -> QImage:
    """The image shares the array's memory, so the array must outlive it."""
    return QImage(array.data, array.shape[1], array.shape[0], array.strides[0], form)


def paint_scale_bar(painter: QPainter, viewport: Viewport) -> None:
    bottom = viewport.size.height() - 12
    if not viewport.frame.scaled:
        paint_text(painter, "Scale unknown", QPointF(54, bottom - 6))
        return
    room_mm = min(viewport.size.width() / 4, 130) / viewport.scale
    decade = 10.0 ** math.floor(math.log10(room_mm))
    length_mm = max(step * decade for step in (1, 2, 5) if step * decade <= room_mm * 1.001)
    bar, unit = QRectF(12, bottom, length_mm * viewport.scale, 3), length_unit(length_mm)
    painter.fillRect(bar.adjusted(-1, -1, 1, 1), _SHADE)
    painter.fillRect(bar, LETTERING)
    paint_text(painter, f"{length_mm / unit.size:g} {unit.symbol}", QPointF(bar.center().x(), bottom - 11))


def paint_letters(painter: QPainter, viewport: Viewport) -> None:
    width, height = viewport.size.width(), viewport.size.height()
    inset = 16 if width > 300 else 8
    places = (inset, height / 2), (width - inset, height / 2), (width / 2, inset), (width / 2, height - inset)
    for letter, place in zip(viewport.frame.orientation.letters or (), places, strict=False):
        paint_text(painter, letter, QPointF(*place))


def paint_tag(painter: QPainter, text: str, pointer: QPointF, room: QSizeF) -> None:
    """A name beside the pointer, kept within the widget."""
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, int(room.width()) - 8)
    half, below = metrics.horizontalAdvance(text) / 2 + 4, pointer.y() < metrics.height() + 12
    across = min(max(pointer.x() + half, half), room.width() - half)
    paint_text(painter, text, QPointF(across, pointer.y() + (32 if below else -14)))


def paint_text(painter: QPainter, text: str, centre: QPointF) -> None:
    """Light on a dark patch, so that it can be read on any image."""
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height())
    box.moveCenter(centre)
    painter.fillRect(box, _SHADE)
    painter.setPen(LETTERING)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
