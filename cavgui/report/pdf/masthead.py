"""The top of page one, and the contents list."""

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.report.pdf.flowables import (
    GUTTER,
    Anchor,
    Story,
    grid,
    rule,
    side_by_side,
    subheading,
    together,
)
from cavgui.report.pdf.pen import Drawing, Pen, Rectangle, Target
from cavgui.report.pdf.text import ACCENT, BODY, MUTED, RULE, SMALL, TITLE, paragraph

_LOGO_WIDTH, _LOGO_HEIGHT, _LOGO_PIXELS = 130.0, 44.0, 700
_BYLINE = replace(BODY, color=MUTED)


def masthead(title: str, facts: Sequence[str], width: float, logo: Path | None) -> Story:
    """The title beside the logo, over a line of `facts` that ends with today's date."""
    picture, logo_width = _logo(logo)
    room = width - (logo_width + GUTTER if picture else 0.0)
    style = TITLE if TITLE.width(title) <= room else replace(TITLE, size=15)
    byline = "  ·  ".join([*filter(None, facts), date.today().isoformat()])
    texts = [paragraph(title, style, 0.0), paragraph(byline, _BYLINE, 1.0)]
    top = [grid([[texts, [], picture]], [room, GUTTER, logo_width])] if picture else texts
    return [*top, rule(ACCENT, 1.6, 7.0)]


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


def _logo(path: Path | None) -> tuple[Story, float]:
    """With its width."""
    if path is None:
        return [], 0.0
    try:
        encoded, aspect = read_logo(path)
    except InputError as error:
        # A remembered logo that has moved must neither stop the report nor vanish unremarked.
        return [paragraph(error.finding.text("report"), SMALL)], _LOGO_WIDTH + 30
    width = min(_LOGO_WIDTH, _LOGO_HEIGHT * aspect)
    size = width, width / aspect
    return [Drawing(*size, lambda pen: pen.image(Rectangle(0, 0, *size), encoded))], width


def contents(story: Story, width: float) -> Story:
    """A linked list, in two columns, of the sections that begin in `story`."""
    entries = [
        _entry(one.title, one.names[0], (width - GUTTER) / 2)
        for one in story
        if isinstance(one, Anchor) and one.title and one.level == 0
    ]
    depth = (len(entries) + 1) // 2
    rows = [side_by_side(entries[row::depth], gap=0.0) for row in range(depth)]
    return together([*subheading("Contents", gap=20.0), *rows])


def _entry(title: str, anchor: str, width: float) -> Drawing:
    style, height = replace(BODY, color=ACCENT), BODY.leading + 4

    def paint(pen: Pen) -> None:
        pen.text(0, 2, style.shortened(title, width - 26), style)
        pen.canvas.write_later(width, 2, lambda: str(pen.canvas.anchors[anchor].page + 1), BODY)
        pen.line([(0, height), (width, height)], RULE, 0.4)
        pen.link(Rectangle(0, 0, width, height), Target(anchor))

    return Drawing(width, height, paint)
