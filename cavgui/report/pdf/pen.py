"""Drawing on reportlab's canvas, in points from the top left corner."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from cavgui.imaging.arrays import Floats
from cavgui.report.pdf.text import Align, TextStyle, rgb

Point = tuple[float, float]
_ALIGN_SHIFT = {"left": 0.0, "center": 0.5, "right": 1.0}
_JPEG_START = b"\xff\xd8"


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height


class Target(NamedTuple):
    """Where a click leads: to an `anchor` in the PDF, and in the window to a structure or slice."""

    anchor: str = ""
    structure: int | None = None
    slice_index: int | None = None


class Drawing(Flowable):  # type: ignore[misc]
    """`paint` draws it with a pen whose origin is its top left corner. On a page, `gap` lies above it."""

    def __init__(self, width: float, height: float, paint: Callable[["Pen"], None], gap: float = 0.0) -> None:
        super().__init__()
        self.width, self.height, self.paint, self.spaceBefore = width, height, paint, gap

    def draw(self) -> None:
        self.canv.translate(0, self.height)
        self.paint(Pen(self.canv))


class _JpegReader(ImageReader):  # type: ignore[misc]
    """reportlab's own reader decodes a JPEG only to name it, and then keeps the pixels."""

    _dataA = None

    def __init__(self, encoded: bytes) -> None:
        self._encoded = encoded

    def getRGBData(self) -> bytes:
        return self._encoded

    def jpeg_fh(self) -> io.BytesIO:
        return io.BytesIO(self._encoded)


class Pen:
    """Draws on a `PageCanvas`, to the right of its origin and down from it."""

    def __init__(self, canvas: Any) -> None:
        self.canvas = canvas

    def place(self, drawing: Drawing, x: float, y: float, *, upright: bool = False) -> None:
        """With its top left corner at x, y. An `upright` one is turned about that corner to read upwards."""
        with self._state() as canvas:
            canvas.translate(x, -y)
            if upright:
                canvas.rotate(90)
            drawing.paint(self)

    def text(self, x: float, y: float, text: str, style: TextStyle, align: Align = "left") -> None:
        """One line, in a box of the style's leading whose top is at `y`."""
        if text:
            line = self.canvas.beginText(x - _ALIGN_SHIFT[align] * style.width(text), -y - style.size)
            line.setFont(style.font.fontName, style.size)
            line.setFillColor(rgb(style.color))
            line.textOut(text)
            self.canvas.drawText(line)

    def line(self, points: Sequence[Point], color: str, width: float = 0.5, *, dashed: bool = False) -> None:
        self._set_stroke(color, width, dashed=dashed)
        self.canvas.addLiteral(f"{_path(points)} S")

    def segments(self, ends: Sequence[Sequence[float]] | Floats, color: str, width: float) -> None:
        """Separate strokes, each (x, y, x, y). An outline has thousands."""
        if not len(ends):
            return
        # Small whole numbers are written and compressed several times as fast as decimals.
        tenths = np.rint(10 * np.asarray(ends)).astype(int)
        x, y = tenths[:, 0].min(), tenths[:, 1].min()
        numbers = tuple((tenths - (x, y, x, y)).ravel().tolist())
        self._set_stroke(color, 10 * width)
        with self._state() as canvas:
            canvas.transform(0.1, 0, 0, -0.1, x / 10, -y / 10)
            canvas.addLiteral("%d %d m %d %d l " * len(ends) % numbers + "S")

    def polygon(self, points: Sequence[Point], color: str, opacity: float = 1.0) -> None:
        with self._state() as canvas:
            canvas.setFillColor(rgb(color), alpha=opacity if opacity < 1 else None)
            canvas.addLiteral(f"{_path(points)} f")

    def fill(self, box: Rectangle, color: str, opacity: float = 1.0) -> None:
        corners = [(box.x, box.y), (box.right, box.y), (box.right, box.bottom), (box.x, box.bottom)]
        self.polygon(corners, color, opacity)

    def dots(self, points: Sequence[Point], color: str, radius: float) -> None:
        # A stroke of no length with round ends is a disc, in a tenth of a circle's bytes.
        if points:
            self._set_stroke(color, 2 * radius)
            self.canvas.addLiteral(" ".join(_path([(x, y), (x + 0.01, y)]) for x, y in points) + " S")

    def ring(self, centre: Point, color: str, radius: float) -> None:
        self._set_stroke(color, 1.1)
        self.canvas.circle(centre[0], -centre[1], radius)

    def image(self, box: Rectangle, encoded: bytes) -> None:
        """A JPEG, which is stored as it is, or a PNG."""
        picture = (
            _JpegReader(encoded) if encoded.startswith(_JPEG_START) else ImageReader(io.BytesIO(encoded))
        )
        self.canvas.drawImage(picture, box.x, -box.bottom, box.width, box.height, mask="auto")

    def link(self, box: Rectangle, target: Target) -> None:
        self.canvas.add_link(box.x, -box.y, box.width, box.height, target)

    @contextmanager
    def _state(self) -> Iterator[Any]:
        self.canvas.saveState()
        yield self.canvas
        self.canvas.restoreState()

    def _set_stroke(self, color: str, width: float, *, dashed: bool = False) -> None:
        self.canvas.setStrokeColor(rgb(color))
        self.canvas.setLineWidth(width)
        self.canvas.setLineJoin(1)
        self.canvas.setLineCap(0 if dashed else 1)
        self.canvas.setDash((3, 2) if dashed else ())


def _path(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.2f} {-y:.2f} {'l' if i else 'm'}" for i, (x, y) in enumerate(points))
