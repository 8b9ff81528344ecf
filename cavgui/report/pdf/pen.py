"""Drawing on reportlab's canvas, in points from the top left corner."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.utils import ImageReader

from cavgui.imaging.arrays import Floats
from cavgui.report.pdf.text import TextStyle, runs

Align = Literal["left", "centre", "right"]
Point = tuple[float, float]
ALIGN_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}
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


class Place(NamedTuple):
    """`page` counts from 0."""

    page: int
    y: float


class Drawing(NamedTuple):
    """`draw` puts its top left corner at x, y."""

    width: float
    height: float
    draw: Callable[["Pen", float, float], None]


@cache
def _rgb(color: str) -> Any:
    """reportlab parses a colour's name slowly, and anew each time."""
    return HexColor(color)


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
    """Draws on a `PageCanvas`, down from `height` above its origin."""

    def __init__(self, canvas: Any, height: float) -> None:
        self._canvas, self._height = canvas, height

    def text(self, x: float, y: float, text: str, style: TextStyle, align: Align = "left") -> None:
        """One line, in a box of the style's leading whose top is at `y`."""
        if not text:
            return
        line = self._canvas.beginText(
            x - ALIGN_SHIFT[align] * style.width(text), self._height - y - style.size
        )
        line.setFillColor(_rgb(style.color))
        for run in runs(text, style.font):
            line.setFont(run.font, style.size * run.scale)
            if run.rise or run.spacing:
                line.setRise(run.rise * style.size)
                line.setCharSpace(run.spacing * style.size)
            line.textOut(run.text)
            if run.rise or run.spacing:
                line.setRise(0)
                line.setCharSpace(0)
            self._canvas.used_stand_in |= run.stand_in
        self._canvas.drawText(line)

    def upright_text(self, x: float, y: float, text: str, style: TextStyle) -> None:
        """A line that reads upwards, centred on `y`, with the tops of its letters at `x`."""
        with self._state() as canvas:
            canvas.translate(x, self._height - y)
            canvas.rotate(90)
            self.text(0, self._height, text, style, "centre")

    def line(self, points: Sequence[Point], color: str, width: float = 0.5, *, dashed: bool = False) -> None:
        with self._stroking(color, width, dashed=dashed) as canvas:
            canvas.addLiteral(f"{self._path(points)} S")

    def segments(self, ends: Sequence[Sequence[float]] | Floats, color: str, width: float) -> None:
        """Separate strokes, each (x, y, x, y). An outline has thousands."""
        if not len(ends):
            return
        # Small whole numbers are written and compressed several times as fast as decimals.
        tenths = np.rint(10 * np.asarray(ends)).astype(int)
        x, y = tenths[:, 0].min(), tenths[:, 1].min()
        numbers = tuple((tenths - (x, y, x, y)).ravel().tolist())
        with self._stroking(color, 10 * width) as canvas:
            canvas.transform(0.1, 0, 0, -0.1, x / 10, self._height - y / 10)
            canvas.addLiteral("%d %d m %d %d l " * len(ends) % numbers + "S")

    def polygon(self, points: Sequence[Point], color: str, opacity: float) -> None:
        with self._state() as canvas:
            canvas.setFillColor(_rgb(color), alpha=opacity)
            canvas.addLiteral(f"{self._path(points)} f")

    def fill(self, box: Rectangle, color: str, *, radius: float = 0.0, opacity: float | None = None) -> None:
        with self._state() as canvas:
            canvas.setFillColor(_rgb(color), alpha=opacity)
            corner = box.x, self._height - box.bottom, box.width, box.height
            if radius:
                canvas.roundRect(*corner, radius, stroke=0, fill=1)
            else:
                canvas.rect(*corner, stroke=0, fill=1)

    def dots(self, points: Sequence[Point], color: str, radius: float) -> None:
        # A stroke of no length with round ends is a disc, in a tenth of a circle's bytes.
        strokes = " ".join(f"{self._path([(x, y), (x + 0.01, y)])}" for x, y in points)
        if strokes:
            with self._stroking(color, 2 * radius) as canvas:
                canvas.addLiteral(f"{strokes} S")

    def ring(self, centre: Point, color: str, radius: float) -> None:
        with self._stroking(color, 1.1) as canvas:
            canvas.circle(centre[0], self._height - centre[1], radius)

    def image(self, box: Rectangle, encoded: bytes) -> None:
        """A JPEG, which is stored as it is, or a PNG."""
        picture = (
            _JpegReader(encoded) if encoded.startswith(_JPEG_START) else ImageReader(io.BytesIO(encoded))
        )
        self._canvas.drawImage(picture, box.x, self._height - box.bottom, box.width, box.height, mask="auto")

    def link(self, box: Rectangle, target: Target) -> None:
        self._canvas.add_link(box.x, self._height - box.y, box.width, box.height, target)

    def page_number(self, anchor: str) -> int:
        return int(self._canvas.anchors[anchor].page) + 1

    @contextmanager
    def moved(self, x: float, y: float) -> Iterator[None]:
        with self._state() as canvas:
            canvas.translate(x, -y)
            yield

    @contextmanager
    def clipped(self, box: Rectangle) -> Iterator[None]:
        with self._state() as canvas:
            path = canvas.beginPath()
            path.rect(box.x, self._height - box.bottom, box.width, box.height)
            canvas.clipPath(path, stroke=0)
            yield

    @contextmanager
    def _state(self) -> Iterator[Any]:
        self._canvas.saveState()
        yield self._canvas
        self._canvas.restoreState()

    @contextmanager
    def _stroking(self, color: str, width: float, *, dashed: bool = False) -> Iterator[Any]:
        with self._state() as canvas:
            canvas.setStrokeColor(_rgb(color))
            canvas.setLineWidth(width)
            canvas.setLineJoin(1)
            canvas.setLineCap(0 if dashed else 1)
            if dashed:
                canvas.setDash(3, 2)
            yield canvas

    def _path(self, points: Sequence[Point]) -> str:
        return " ".join(
            f"{x:.2f} {self._height - y:.2f} {'l' if i else 'm'}" for i, (x, y) in enumerate(points)
        )
