"""A story as numbered pages, with a footer, bookmarks and links."""

import io
import threading
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reportlab import rl_config
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate
from reportlab.platypus.doctemplate import IndexingFlowable

from cavgui.base.atomic import replacing
from cavgui.base.progress import Progress, silent
from cavgui.report.pdf.flowables import Story
from cavgui.report.pdf.pen import Drawing, Pen, Place, Rectangle, Target
from cavgui.report.pdf.text import REGULAR, RULE, TINY, face
from cavgui.report.style import PAPERS
from cavgui.version import __version__

SIDE, TOP, BOTTOM = 46.0, 42.0, 56.0
_STAND_IN_NOTE = "[U+…] gives the Unicode number of a letter that the report's fonts do not have."

# reportlab reads a font through one shared file position while it embeds it.
_EMBEDDING = threading.Lock()
rl_config.useA85 = 0  # Spelling pictures out in ASCII is slow, and makes them a quarter larger.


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
    passes = _TwoPasses()

    def new_canvas(*_: Any, **__: Any) -> PageCanvas:
        passes.canvases.append(PageCanvas(output, size, passes.rehearsal))
        return passes.canvases[-1]

    def finish_page(canvas: PageCanvas, _: Any) -> None:
        if passes.rehearsal is None:
            progress(0.0, "Laying out the report")
        else:
            number, pages = canvas.getPageNumber(), len(passes.rehearsal.hotspots)
            _footer(canvas, area, title, f"Page {number} of {pages}")
            canvas.describe(title, author)
            progress(number / pages, f"Drawing page {number} of {pages}")

    frame = Frame(area.x, BOTTOM, area.width, area.height, 0, 0, 0, 0)
    page = PageTemplate(frames=[frame], onPageEnd=finish_page)
    BaseDocTemplate(output, pagesize=size, pageTemplates=[page]).multiBuild(
        [passes, *story], canvasmaker=new_canvas
    )
    drawn = passes.canvases[-1]
    return Document(output.getvalue(), size, tuple(map(tuple, drawn.hotspots)), drawn.anchors)


def single_page(drawing: Drawing, title: str) -> bytes:
    """A PDF of the drawing's own size."""
    output = io.BytesIO()
    canvas = PageCanvas(output, (drawing.width, drawing.height))
    canvas.describe(title, "")
    drawing.draw(Pen(canvas, drawing.height), 0, 0)
    canvas.save()
    return output.getvalue()


class PageCanvas(Canvas):  # type: ignore[misc]
    """Notes each page's anchors and clickable places. It knows those of its `rehearsal` beforehand."""

    def __init__(
        self, output: io.BytesIO, size: tuple[float, float], rehearsal: "PageCanvas | None" = None
    ) -> None:
        face(REGULAR)
        super().__init__(
            output, size, pageCompression=1, initialFontName=REGULAR, lang="en", pdfVersion=(1, 4)
        )
        self.page_height = size[1]
        self.is_rehearsal = rehearsal is None
        self.anchors: dict[str, Place] = dict(rehearsal.anchors) if rehearsal else {}
        self.hotspots: list[list[tuple[Rectangle, Target]]] = []
        self.used_stand_in = False
        self._own_hotspots: list[tuple[Rectangle, Target]] = []

    def describe(self, title: str, author: str) -> None:
        self.setTitle(_property(title))
        self.setAuthor(_property(author))
        self.setSubject("For research use")
        self.setCreator(f"cavgui {__version__}")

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
        if target.anchor in self.anchors:
            self.linkAbsolute("", target.anchor, (left, top - height, left + width, top), Border="[0 0 0]")

    def showPage(self) -> None:
        super().showPage()
        page = self._doc.Pages[-1]
        page.Contents, page.stream = _compressed(page.stream), None
        self.hotspots.append(self._own_hotspots)
        self._own_hotspots, self.used_stand_in = [], False

    def save(self) -> None:
        with _EMBEDDING:
            super().save()


class _TwoPasses(IndexingFlowable):  # type: ignore[misc]
    """Makes platypus build twice. The first pass draws nothing, and finds the page of every anchor."""

    def __init__(self) -> None:
        super().__init__()
        self.canvases: list[PageCanvas] = []
        self.rehearsal: PageCanvas | None = None

    def afterBuild(self) -> None:
        self.rehearsal = self.canvases[0]

    def isSatisfied(self) -> bool:
        return len(self.canvases) == 2

    def draw(self) -> None:
        pass


def _compressed(content: str) -> PDFStream:
    """reportlab would keep every page as text until the end, and then compress it three times as slowly."""
    return PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), zlib.compress(content.encode(), 4))


def _property(text: str) -> str:
    """Text for the file's properties and bookmarks. An undecodable file name brings lone surrogates."""
    return " ".join(text.encode(errors="replace").decode().split())


def _footer(canvas: PageCanvas, area: Rectangle, title: str, numbering: str) -> None:
    pen, y = Pen(canvas, canvas.page_height), area.bottom + 14
    pen.line([(area.x, y), (area.right, y)], RULE)
    pen.text(area.x, y + 4, TINY.shortened(title, 0.36 * area.width), TINY)
    pen.text(area.x + area.width / 2, y + 4, f"cavgui {__version__} · for research use", TINY, "centre")
    pen.text(area.right, y + 4, numbering, TINY, "right")
    if canvas.used_stand_in:
        pen.text(area.x, y + 4 + TINY.leading, _STAND_IN_NOTE, TINY)
