"""A drawing as SVG, with text that a journal's typesetter can edit."""

import html
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cavgui.imaging.arrays import Floats
from cavgui.report.pdf.pen import Align, Drawing, Pen, Point, Rectangle
from cavgui.report.pdf.text import BOLD, WHITE, TextStyle

_ANCHORS = {"left": "start", "centre": "middle", "right": "end"}
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def svg_of(drawing: Drawing, title: str) -> str:
    pen, size = _SvgPen(), (drawing.width, drawing.height)
    pen.fill(Rectangle(0, 0, *size), WHITE)
    drawing.draw(pen, 0, 0)
    return pen.document(size, title)


class _SvgPen(Pen):
    """Draws what a chart needs: no pictures and no links."""

    def __init__(self) -> None:
        super().__init__(None, 0.0)
        self._parts: list[str] = []

    def document(self, size: tuple[float, float], title: str) -> str:
        width, height = (f"{side:.1f}" for side in size)
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
            f'viewBox="0 0 {width} {height}" font-family="Arial, Helvetica, sans-serif">'
        )
        declaration = '<?xml version="1.0" encoding="UTF-8"?>'
        return "\n".join([declaration, head, f"<title>{_escaped(title)}</title>", *self._parts, "</svg>\n"])

    def text(self, x: float, y: float, text: str, style: TextStyle, align: Align = "left") -> None:
        self._write(f'x="{x:.2f}" y="{y + style.size:.2f}"', text, style, align)

    def upright_text(self, x: float, y: float, text: str, style: TextStyle) -> None:
        self._write(f'transform="translate({x + style.size:.2f} {y:.2f}) rotate(-90)"', text, style, "centre")

    def _write(self, place: str, text: str, style: TextStyle, align: Align) -> None:
        font = f'font-size="{style.size:g}"' + (' font-weight="bold"' if style.font == BOLD else "")
        if text:
            self._parts.append(
                f'<text {place} {font} fill="{style.color}" text-anchor="{_ANCHORS[align]}">'
                f"{_escaped(text)}</text>"
            )

    def line(self, points: Sequence[Point], color: str, width: float = 0.5, *, dashed: bool = False) -> None:
        dashes = ' stroke-dasharray="3 2"' if dashed else ""
        self._parts.append(
            f'<polyline points="{_listed(points)}" fill="none" stroke="{color}" stroke-width="{width:g}" '
            f'stroke-linejoin="round"{dashes}/>'
        )

    def polygon(self, points: Sequence[Point], color: str, opacity: float) -> None:
        self._parts.append(f'<polygon points="{_listed(points)}" fill="{color}" fill-opacity="{opacity:g}"/>')

    def segments(self, ends: Sequence[Sequence[float]] | Floats, color: str, width: float) -> None:
        for x, y, to_x, to_y in ends:
            self.line([(x, y), (to_x, to_y)], color, width)

    def fill(self, box: Rectangle, color: str, *, radius: float = 0.0, opacity: float | None = None) -> None:
        corners = [(box.x, box.y), (box.right, box.y), (box.right, box.bottom), (box.x, box.bottom)]
        self.polygon(corners, color, 1.0 if opacity is None else opacity)

    def dots(self, points: Sequence[Point], color: str, radius: float) -> None:
        self._parts += (
            f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{radius:.2f}" fill="{color}"/>' for x, y in points
        )

    def ring(self, centre: Point, color: str, radius: float) -> None:
        self._parts.append(
            f'<circle cx="{centre[0]:.2f}" cy="{centre[1]:.2f}" r="{radius:.2f}" fill="none" '
            f'stroke="{color}" stroke-width="1.1"/>'
        )

    @contextmanager
    def moved(self, x: float, y: float) -> Iterator[None]:
        self._parts.append(f'<g transform="translate({x:.2f} {y:.2f})">')
        yield
        self._parts.append("</g>")

    @contextmanager
    def clipped(self, box: Rectangle) -> Iterator[None]:
        name = f"clip{len(self._parts)}"
        shape = '<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}"/>'.format(*box)
        self._parts.append(f'<clipPath id="{name}">{shape}</clipPath><g clip-path="url(#{name})">')
        yield
        self._parts.append("</g>")


def _listed(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text), quote=False)
