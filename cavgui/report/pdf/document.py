"""Breaking blocks into pages, and drawing those with a footer, bookmarks and links."""

import io
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cavgui.base.atomic import replacing
from cavgui.base.progress import Progress, silent
from cavgui.report.pdf import text as fonts
from cavgui.report.pdf.blocks import Block, height_of
from cavgui.report.pdf.pen import Pen, Place, Rectangle, Target
from cavgui.report.pdf.text import RULE, TINY
from cavgui.report.style import PAPERS
from cavgui.version import __version__

SIDE, TOP, BOTTOM = 46.0, 42.0, 56.0
_STAND_IN_NOTE = "[U+…] gives the Unicode number of a letter that the report's fonts do not have."

# reportlab reads a font through one shared file position while it embeds it.
_EMBEDDING = threading.Lock()

Page = list[tuple[Block, float]]


@dataclass(frozen=True, eq=False)
class Document:
    """A finished PDF, with each page's clickable places for a preview. Later ones lie on top."""

    pdf: bytes
    page_size: tuple[float, float]
    hotspots: tuple[tuple[tuple[Rectangle, Target], ...], ...]
    anchors: dict[str, Place]

    def save(self, path: Path) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(self.pdf)


def text_area(paper: str) -> Rectangle:
    width, height = PAPERS[paper]
    return Rectangle(SIDE, TOP, width - 2 * SIDE, height - TOP - BOTTOM)


def typeset(
    blocks: Sequence[Block], paper: str, title: str, author: str = "", progress: Progress = silent
) -> Document:
    """`title` goes into every footer and the file's properties."""
    area, size = text_area(paper), PAPERS[paper]
    pages = _paginated(blocks, area)
    anchors = {
        name: Place(number, y)
        for number, page in enumerate(pages)
        for block, y in page
        for name in block.anchors
    }
    output = io.BytesIO()
    canvas = _canvas(output, size, title, author)
    hotspots = []
    for number, page in enumerate(pages):
        pen = Pen(canvas, size[1], anchors)
        for block, y in page:
            progress((number + y / size[1]) / len(pages), f"Drawing page {number + 1} of {len(pages)}")
            _mark(canvas, block, size[1] - y)
            block.draw(pen, area.x, y)
        _footer(pen, area, title, f"Page {number + 1} of {len(pages)}")
        hotspots.append(tuple(pen.hotspots))
        canvas.showPage()
    with _EMBEDDING:
        canvas.save()
    return Document(output.getvalue(), size, tuple(hotspots), anchors)


def single_page(block: Block, size: tuple[float, float], margin: float, title: str) -> bytes:
    """A PDF of one block, without a footer."""
    output = io.BytesIO()
    canvas = _canvas(output, size, title, "")
    block.draw(Pen(canvas, size[1], {}), margin, margin)
    with _EMBEDDING:
        canvas.save()
    return output.getvalue()


def _paginated(blocks: Sequence[Block], area: Rectangle) -> list[Page]:
    pages: list[Page] = [[]]
    y = area.y
    for group in _kept_together(blocks, area.height):
        first = group[0]
        if pages[-1] and y + height_of(group) > area.bottom + 0.01:
            pages.append([(first.header, area.y)] if first.header else [])
            y = area.y + (first.header.height if first.header else 0.0)
        for block in group:
            y += block.gap if pages[-1] else 0.0
            pages[-1].append((block, y))
            y += block.height
    return pages


def _kept_together(blocks: Sequence[Block], page_height: float) -> Iterator[list[Block]]:
    group: list[Block] = []
    for block in blocks:
        if group and (not group[-1].keep_with_next or height_of([*group, block]) > page_height):
            yield group
            group = []
        group.append(block)
    if group:
        yield group


def _canvas(output: io.BytesIO, size: tuple[float, float], title: str, author: str) -> Any:
    from reportlab import rl_config
    from reportlab.pdfgen.canvas import Canvas

    rl_config.useA85 = 0  # Spelling pictures out in ASCII is slow, and makes them a quarter larger.
    fonts.face(fonts.REGULAR)
    canvas = Canvas(
        output, size, pageCompression=1, initialFontName=fonts.REGULAR, lang="en", pdfVersion=(1, 4)
    )
    canvas.setTitle(_property(title))
    canvas.setAuthor(_property(author))
    canvas.setSubject("For research use")
    canvas.setCreator(f"cavgui {__version__}")
    return canvas


def _property(text: str) -> str:
    """Text for the file's properties and bookmarks. An undecodable file name brings lone surrogates."""
    return " ".join(text.encode(errors="replace").decode().split())


def _mark(canvas: Any, block: Block, top: float) -> None:
    for name in block.anchors:
        canvas.bookmarkPage(name, fit="XYZ", top=top + 12)
    if block.bookmark:
        level, title = block.bookmark
        canvas.addOutlineEntry(_property(title) or "–", block.anchors[0], level)


def _footer(pen: Pen, area: Rectangle, title: str, numbering: str) -> None:
    y = area.bottom + 14
    pen.line([(area.x, y), (area.right, y)], RULE)
    pen.text(area.x, y + 4, TINY.shortened(title, 0.36 * area.width), TINY)
    pen.text(area.x + area.width / 2, y + 4, f"cavgui {__version__} · for research use", TINY, "centre")
    pen.text(area.right, y + 4, numbering, TINY, "right")
    if pen.used_stand_in:
        pen.text(area.x, y + 4 + TINY.leading, _STAND_IN_NOTE, TINY)
