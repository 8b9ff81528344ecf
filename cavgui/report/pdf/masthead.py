"""The top of page one, and the contents list."""

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.report.pdf.blocks import GUTTER, Block, paragraph, side_by_side, stacked, subheading, together
from cavgui.report.pdf.pen import Pen, Rectangle, Target
from cavgui.report.pdf.text import ACCENT, BODY, MUTED, RULE, SMALL, TITLE

_LOGO_WIDTH, _LOGO_HEIGHT, _LOGO_PIXELS = 130.0, 44.0, 700
_BYLINE = replace(BODY, color=MUTED)


def masthead(title: str, facts: Sequence[str], width: float, logo: Path | None) -> list[Block]:
    """The title beside the logo, over a line of `facts` that ends with today's date."""
    picture, logo_width = _logo_block(logo)
    room = width - (logo_width + GUTTER if logo_width else 0.0)
    style = TITLE if TITLE.width(title) <= room else replace(TITLE, size=15)
    byline = "  ·  ".join([*filter(None, facts), date.today().isoformat()])
    lines = [*paragraph(title, room, style, gap=0.0), *paragraph(byline, room, _BYLINE, gap=1.0)]
    top = side_by_side([(stacked(lines[:4]), room), (picture, logo_width)])
    rule = Block(2.0, lambda pen, x, y: pen.fill(Rectangle(x, y, width, 1.6), ACCENT), gap=7.0)
    return [top, *lines[4:], rule]


def read_logo(path: Path) -> tuple[bytes, float]:
    """The picture as a PNG of printing size, and its width over its height."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path) as stored:
            stored.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
            image = ImageOps.exif_transpose(stored).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = "cannot be read as a picture" if path.exists() else "is no longer there"
        raise InputError(f"{path.name}: the logo {cause}.", code="logo", remedy=Remedy.CHOOSE_LOGO) from error
    encoded = io.BytesIO()
    image.save(encoded, "PNG")
    return encoded.getvalue(), image.width / image.height


def _logo_block(path: Path | None) -> tuple[Block, float]:
    if path is None:
        return stacked([]), 0.0
    try:
        encoded, aspect = read_logo(path)
    except InputError as error:
        # A remembered logo that has moved must neither stop the report nor vanish unremarked.
        return stacked(
            paragraph(error.finding.text("report"), _LOGO_WIDTH + 30, SMALL, gap=0.0)
        ), _LOGO_WIDTH + 30
    width = min(_LOGO_WIDTH, _LOGO_HEIGHT * aspect)
    height = width / aspect
    return Block(height, lambda pen, x, y: pen.image(Rectangle(x, y, width, height), encoded)), width


def contents(blocks: Sequence[Block], width: float) -> list[Block]:
    """A linked list, in two columns, of the sections that begin in `blocks`."""
    half = (width - GUTTER) / 2
    entries = [
        _entry(block.bookmark[1], block.anchors[0], half)
        for block in blocks
        if block.bookmark and block.bookmark[0] == 0
    ]
    depth = (len(entries) + 1) // 2
    rows = [side_by_side([(entry, half) for entry in entries[row::depth]]) for row in range(depth)]
    return together([replace(subheading("Contents", width), gap=20.0), *rows])


def _entry(title: str, anchor: str, width: float) -> Block:
    style, height = replace(BODY, color=ACCENT), BODY.leading + 4

    def draw(pen: Pen, x: float, y: float) -> None:
        pen.text(x, y + 2, style.shortened(title, width - 26), style)
        pen.text(x + width, y + 2, str(pen.anchors[anchor].page + 1), BODY, "right")
        pen.line([(x, y + height), (x + width, y + height)], RULE, 0.4)
        pen.link(Rectangle(x, y, width, height), Target(anchor))

    return Block(height, draw)
