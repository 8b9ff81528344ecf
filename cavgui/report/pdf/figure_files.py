"""A figure as a file of its own size: SVG, PDF or PNG."""

import io
from pathlib import Path

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.report.content import Figure
from cavgui.report.pdf.raster import page_pixels

FIGURE_SUFFIXES = (".svg", ".pdf", ".png")
_PNG_DOTS_PER_INCH = 600
_MOST_PNG_PIXELS = 80e6


def save_figure(path: Path, figure: Figure) -> None:
    check_figure_name(path)
    content = figure_bytes(figure, path.suffix.lower())
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def check_figure_name(path: Path) -> None:
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: is no name for a figure. End it with .svg, .pdf or .png.")


def figure_bytes(figure: Figure, suffix: str) -> bytes:
    from PIL import Image

    from cavgui.report.pdf.document import single_page
    from cavgui.report.pdf.figures import figure_drawing
    from cavgui.report.pdf.svg import svg_of

    drawing = figure_drawing(figure)
    if suffix == ".svg":
        return svg_of(drawing, figure.title).encode()
    pdf = single_page(drawing, figure.title)
    if suffix == ".pdf":
        return pdf
    scale = min(_PNG_DOTS_PER_INCH / 72, (_MOST_PNG_PIXELS / drawing.width / drawing.height) ** 0.5)
    png = io.BytesIO()
    Image.fromarray(page_pixels(pdf, 0, scale)[..., :3]).save(png, "PNG", dpi=(72 * scale, 72 * scale))
    return png.getvalue()
