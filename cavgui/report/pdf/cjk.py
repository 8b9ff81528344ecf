"""Chinese, Japanese and Korean letters for the PDF.

Noto Sans CJK has cubic outlines, and reportlab embeds only TrueType's quadratic ones. So each letter
that a report uses is redrawn as a TrueType font of its own.
"""

import io
from functools import cache
from threading import Lock
from typing import Any

from cavgui.base.typefaces import CJK_FACE_INDEX, font_file

_TOLERANCE_UNITS = 1.0
# fontTools reads its file as it goes, and two reports may be written at once.
_reading = Lock()


def truetype_of(letter: str, name: str) -> io.BytesIO | None:
    """A font called `name` with this one letter; None where Noto lacks it."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    with _reading:
        names, glyphs, units = _noto()
        if ord(letter) not in names:
            return None
        glyph = glyphs[names[ord(letter)]]
        glyph.draw(Cu2QuPen(pen, _TOLERANCE_UNITS, reverse_direction=True))
    font, drawn = FontBuilder(units), pen.glyph()
    font.setupGlyphOrder([".notdef", "letter"])
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": drawn})
    font.setupHorizontalMetrics({".notdef": (units, 0), "letter": (glyph.width, drawn.xMin)})
    font.setupHorizontalHeader(ascent=round(0.88 * units), descent=-round(0.12 * units))
    font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    font.setupPost()
    font.save(file := io.BytesIO())
    file.seek(0)
    return file


@cache
def _noto() -> tuple[dict[int, str], Any, int]:
    from fontTools.ttLib import TTFont

    font = TTFont(io.BytesIO(font_file("cjk").read_bytes()), fontNumber=CJK_FACE_INDEX, lazy=True)
    return font.getBestCmap(), font.getGlyphSet(), font["head"].unitsPerEm
