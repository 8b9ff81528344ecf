"""A story as numbered pages, with a footer, bookmarks and links."""

import io
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate

from cavgui.base.atomic import replacing
from cavgui.base.progress import Progress, silent
from cavgui.report.pdf.flowables import Anchor, Story
from cavgui.report.pdf.fonts import FONT_FILES, REGULAR, with_spelled_letters
from cavgui.report.pdf.pen import Drawing, Pen, Rectangle, Target
from cavgui.report.pdf.text import RULE, TINY, TextStyle
from cavgui.report.style import PAPERS
from cavgui.version import __version__

SIDE, TOP, BOTTOM = 46.0, 42.0, 56.0
_SPELLING_NOTE = "[U+…] gives the Unicode number of a letter that the report's fonts do not have."

rl_config.useA85 = 0  # Spelling pictures out in ASCII is slow, and makes them a quarter larger.


class Place(NamedTuple):
    """`page` counts from 0."""

    page: int
    y: float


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


def typeset(story: Story, paper: str, title: str, author: str = "", progress: Progress = silent) -> Document:
    """`title` goes into every footer and the file's properties."""
    area, size, output = text_area(paper), PAPERS[paper], io.BytesIO()
    anchors = {name for one in story if isinstance(one, Anchor) for name in one.names}
    canvas = PageCanvas(output, size, title, author, anchors)
    waiting = list(story)  # platypus takes each piece out as it goes.

    def finish_page(*_: Any) -> None:
        _footer(canvas, area, title)
        progress(max(1 - len(waiting) / len(story), 0.0), f"Drawing page {canvas.getPageNumber()}")

    frame = Frame(area.x, BOTTOM, area.width, area.height, 0, 0, 0, 0)
    page = PageTemplate(frames=[frame], onPageEnd=finish_page)
    template = BaseDocTemplate(output, pagesize=size, pageTemplates=[page])
    template.build(waiting, canvasmaker=lambda *_, **__: canvas)
    return Document(output.getvalue(), size, tuple(map(tuple, canvas.hotspots)), canvas.anchors)


def single_page(drawing: Drawing, title: str) -> bytes:
    """A PDF of the drawing's own size."""
    canvas = PageCanvas(output := io.BytesIO(), (drawing.width, drawing.height), title)
    drawing.drawOn(canvas, 0, 0)
    canvas.showPage()
    canvas.save()
    return output.getvalue()


class PageCanvas(Canvas):  # type: ignore[misc]
    """Notes each page's anchors and clickable places. `expected` names the anchors that are to come."""

    def __init__(
        self,
        output: io.BytesIO,
        size: tuple[float, float],
        title: str,
        author: str = "",
        expected: Collection[str] = (),
    ) -> None:
        super().__init__(
            output, size, pageCompression=1, initialFontName=REGULAR.fontName, lang="en", pdfVersion=(1, 4)
        )
        self.page_height = size[1]
        self.anchors: dict[str, Place] = {}
        self.hotspots: list[list[tuple[Rectangle, Target]]] = []
        self._title, self._author, self._expected = title, author, expected
        self._own_hotspots: list[tuple[Rectangle, Target]] = []
        self._later: list[Callable[[], None]] = []

    def write_later(self, right: float, y: float, text: Callable[[], str], style: TextStyle) -> None:
        """A right-aligned text that is known only once every page is laid out, as a page number is."""
        self.doForm(f"later{len(self._later)}")
        # Without the spaces, copied text would run it into its neighbours.
        self._later.append(lambda: Pen(self).text(right + style.width(" "), y, f" {text()} ", style, "right"))

    def anchor_here(self, name: str) -> None:
        _, top = self.absolutePosition(0, 0)
        self.anchors[name] = Place(len(self.hotspots), self.page_height - top)
        self.bookmarkPage(name, fit="XYZ", top=top + 12)

    def add_bookmark(self, title: str, anchor: str, level: int) -> None:
        self.addOutlineEntry(_property(title) or "–", anchor, level)

    def add_link(self, left: float, top: float, width: float, height: float, target: Target) -> None:
        """An anchor in a section that was left out gives no link in the file."""
        left, top = self.absolutePosition(left, top)
        self._own_hotspots.append((Rectangle(left, self.page_height - top, width, height), target))
        if target.anchor in self._expected:
            self.linkAbsolute("", target.anchor, (left, top - height, left + width, top), Border="[0 0 0]")

    @property
    def has_spelled_letters(self) -> bool:
        """On this page."""
        return self._doc in with_spelled_letters

    def showPage(self) -> None:
        super().showPage()
        page = self._doc.Pages[-1]
        page.Contents, page.stream = _compressed(page.stream), None
        self.hotspots.append(self._own_hotspots)
        self._own_hotspots = []
        with_spelled_letters.discard(self._doc)

    def save(self) -> None:
        for number, draw in enumerate(self._later):
            self.beginForm(f"later{number}", lowery=-self.page_height)
            draw()
            self.endForm()
        self.setTitle(_property(self._title))
        self.setAuthor(_property(self._author))
        self.setSubject("For research use")
        self.setCreator(f"cavgui {__version__}")
        with FONT_FILES:
            super().save()


def _compressed(content: str) -> PDFStream:
    """reportlab would keep every page as text until the end, and then compress it three times as slowly."""
    return PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), zlib.compress(content.encode(), 4))


def _property(text: str) -> str:
    """Text for the file's properties and bookmarks. An undecodable file name brings lone surrogates."""
    return " ".join(text.encode(errors="replace").decode().split())


def _footer(canvas: PageCanvas, area: Rectangle, title: str) -> None:
    def paint(pen: Pen) -> None:
        page, width = canvas.getPageNumber(), area.width
        pen.line([(0, 0), (width, 0)], RULE)
        pen.text(0, 4, TINY.shortened(title, 0.36 * width), TINY)
        pen.text(width / 2, 4, f"cavgui {__version__} · for research use", TINY, "center")
        canvas.write_later(width, 4, lambda: f"Page {page} of {len(canvas.hotspots)}", TINY)
        if canvas.has_spelled_letters:
            pen.text(0, 4 + TINY.leading, _SPELLING_NOTE, TINY)

    Drawing(area.width, BOTTOM - 14, paint).drawOn(canvas, area.x, 0)
