"""A drawing as SVG, with text that a journal's typesetter can edit."""

import html
import re
from collections.abc import Sequence

from cavgui.imaging.arrays import Floats
from cavgui.report.pdf.fonts import BOLD
from cavgui.report.pdf.pen import Drawing, Pen, Point, Rectangle
from cavgui.report.pdf.text import WHITE, Align, TextStyle

_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def svg_of(drawing: Drawing, title: str) -> str:
    pen = _SvgPen()
    pen.fill(Rectangle(0, 0, drawing.width, drawing.height), WHITE)
    drawing.paint(pen)
    width, height = f"{drawing.width:.1f}", f"{drawing.height:.1f}"
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="Arial, Helvetica, sans-serif">'
    )
    declaration = '<?xml version="1.0" encoding="UTF-8"?>'
    return "\n".join([declaration, head, f"<title>{_escaped(title)}</title>", *pen.elements, "</svg>\n"])


class _SvgPen(Pen):
    """Draws what a chart needs: no pictures and no links."""

    def __init__(self) -> None:
        super().__init__(None)
        self.elements: list[str] = []

    def place(self, drawing: Drawing, x: float, y: float, *, upright: bool = False) -> None:
        self.elements.append(f'<g transform="translate({x:.2f} {y:.2f}){" rotate(-90)" * upright}">')
        drawing.paint(self)
        self.elements.append("</g>")

    def text(self, x: float, y: float, text: str, style: TextStyle, align: Align = "left") -> None:
        font = f'font-size="{style.size:g}"' + (' font-weight="bold"' if style.font is BOLD else "")
        if text:
            self.elements.append(
                f'<text x="{x:.2f}" y="{y + style.size:.2f}" {font} fill="{style.color}" '
                f'text-anchor="{_ANCHORS[align]}">{_escaped(text)}</text>'
            )

    def line(self, points: Sequence[Point], color: str, width: float = 0.5, *, dashed: bool = False) -> None:
        dashes = ' stroke-dasharray="3 2"' if dashed else ""
        self.elements.append(
            f'<polyline points="{_listed(points)}" fill="none" stroke="{color}" stroke-width="{width:g}" '
            f'stroke-linejoin="round"{dashes}/>'
        )

    def polygon(self, points: Sequence[Point], color: str, opacity: float = 1.0) -> None:
        self.elements.append(
            f'<polygon points="{_listed(points)}" fill="{color}" fill-opacity="{opacity:g}"/>'
        )

    def segments(self, ends: Sequence[Sequence[float]] | Floats, color: str, width: float) -> None:
        for x, y, to_x, to_y in ends:
            self.line([(x, y), (to_x, to_y)], color, width)

    def dots(self, points: Sequence[Point], color: str, radius: float) -> None:
        self.elements += (
            f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{radius:.2f}" fill="{color}"/>' for x, y in points
        )

    def ring(self, centre: Point, color: str, radius: float) -> None:
        self.elements.append(
            f'<circle cx="{centre[0]:.2f}" cy="{centre[1]:.2f}" r="{radius:.2f}" fill="none" '
            f'stroke="{color}" stroke-width="1.1"/>'
        )


def _listed(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text), quote=False)
