"""The PDF's two fonts, in which reportlab can set any text.

reportlab sets a text in a single font, and embeds only TrueType outlines. So a letter that the font
lacks is redrawn as a TrueType font of its own: a Chinese, Japanese or Korean one from Noto Sans CJK,
a superscript from its plain form, and an accent such as q̂'s hat from the font's loose accent.
"""

import io
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby
from threading import Lock
from typing import Any, NamedTuple
from weakref import WeakSet

from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from cavgui.base.typefaces import CJK_FACE_INDEX, Typeface, font_file

_SCRIPT_RISE_EM = {"<super>": 0.36, "<sub>": -0.14}
_SCRIPT_SCALE = 0.68
_ABOVE, _ACCENT_RISE_EM = 230, 0.17
"""Unicode's class of the accents above a letter, and how far a tall letter lifts them."""
_TOLERANCE_UNITS = 1.0

FONT_FILES = Lock()
"""reportlab and fontTools read a font through one file position, and two reports may be written at once."""
with_spelled_letters: WeakSet[Any] = WeakSet()
"""reportlab's documents in which a letter that no font has was spelled out, as in [U+05D0]."""


class _Run(NamedTuple):
    font: TTFont
    text: str


class Font:
    """Stands in for one of reportlab's TrueType fonts, and hands each letter to a font that has it."""

    _dynamicFont = _multiByte = True
    shapable = False

    def __init__(self, typeface: Typeface) -> None:
        self.fontName, self.face = f"cavgui-{typeface}", _whole(typeface).face
        self._typeface: Typeface = typeface
        registerFont(self)

    def stringWidth(self, text: str, size: float, encoding: str = "") -> float:
        return size * _width_em(text, self._typeface)

    def splitString(self, text: str, document: Any) -> Iterator[tuple[tuple[TTFont, int], bytes]]:
        """The text's codes in each embedded subset of a font."""
        for run in _runs(text, self._typeface):
            if "[U+" in run.text:
                with_spelled_letters.add(document)
            for subset, codes in run.font.splitString(run.text, document):
                yield (run.font, subset), codes

    def getSubsetInternalName(self, subset: tuple[TTFont, int], document: Any) -> str:
        font, number = subset
        return str(font.getSubsetInternalName(number, document))


@lru_cache(maxsize=4096)
def _width_em(text: str, typeface: Typeface) -> float:
    widths = (run.font.face.charWidths[ord(letter)] for run in _runs(text, typeface) for letter in run.text)
    return float(sum(widths)) / 1000


@lru_cache(maxsize=4096)
def _runs(text: str, typeface: Typeface) -> list[_Run]:
    """One line of `text`, split wherever the font changes."""
    if text.isascii() and text.isprintable():
        return [_Run(_whole(typeface), text)]
    letters = (run for letter in unicodedata.normalize("NFC", text) for run in _letter(letter, typeface))
    by_font = groupby(_with_accents_placed(letters, typeface), lambda run: run.font)
    return [_Run(font, "".join(run.text for run in runs)) for font, runs in by_font]


@cache
def _letter(letter: str, typeface: Typeface) -> list[_Run]:
    if unicodedata.category(letter) == "Cf":
        return []  # Joiners and direction marks have no shape of their own.
    font, letter = _whole(typeface), " " if letter.isspace() else letter
    plain = unicodedata.normalize("NFKC", letter)
    rise_em = _SCRIPT_RISE_EM.get(unicodedata.decomposition(letter).partition(" ")[0])
    # reportlab cannot make letters beyond the basic plane selectable.
    if ord(letter) <= 0xFFFF and letter.isprintable():
        if font.face.charToGlyph.get(ord(letter)):
            return [_Run(font, letter)]
        if rise_em and len(plain) == 1 and font.face.charToGlyph.get(ord(plain)):
            return [_redrawn(plain, typeface, _SCRIPT_SCALE, 0.0, rise_em)]
        if ord(letter) in _outlines("cjk")[0]:
            return [_redrawn(letter, "cjk")]
    if plain != letter:
        return [run for part in plain for run in _letter(part, typeface)]
    return [_Run(font, f"[U+{ord(letter):04X}]")]


def _with_accents_placed(letters: Iterator[_Run], typeface: Typeface) -> Iterator[_Run]:
    """The fonts centre an accent on the pen, which has already passed the letter beneath."""
    beneath, accents = _Run(_whole(typeface), " "), 0
    for run in letters:
        place = unicodedata.combining(run.text[0])
        if place and run.font is _whole(typeface):
            is_tall = not beneath.text.islower() or beneath.text in "bdfhkltβδθλ"
            rise_em = _ACCENT_RISE_EM * (is_tall + accents) if place == _ABOVE else 0.0
            yield _redrawn(run.text, typeface, 1.0, -beneath.font.stringWidth(beneath.text, 1) / 2, rise_em)
            accents += place == _ABOVE
        else:
            beneath, accents = run, 0
            yield run


@cache
def _whole(typeface: Typeface) -> TTFont:
    return TTFont(typeface, str(font_file(typeface)), shapable=False)


@cache
def _redrawn(
    letter: str, typeface: Typeface, scale: float = 1, right_em: float = 0, rise_em: float = 0
) -> _Run:
    """The letter, scaled and moved, in a font that has no other."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.filterPen import DecomposingFilterPen
    from fontTools.pens.transformPen import TransformPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    name = f"cavgui-{typeface}-{ord(letter):04X}-{scale:g}-{-right_em:g}-{rise_em:g}"
    names, glyphs, units = _outlines(typeface)
    pen = TTGlyphPen(None)
    quadratic = Cu2QuPen(pen, _TOLERANCE_UNITS, reverse_direction=typeface == "cjk")
    moved = TransformPen(quadratic, (scale, 0, 0, scale, right_em * units, rise_em * units))
    with FONT_FILES:
        glyph = glyphs[names[ord(letter)]]
        glyph.draw(DecomposingFilterPen(moved, glyphs))
    font, drawn = FontBuilder(units), pen.glyph()
    font.setupGlyphOrder([".notdef", "letter"])
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": drawn})
    font.setupHorizontalMetrics({".notdef": (units, 0), "letter": (round(scale * glyph.width), drawn.xMin)})
    font.setupHorizontalHeader(ascent=round(0.88 * units), descent=-round(0.12 * units))
    font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    font.setupPost()
    font.save(file := io.BytesIO())
    file.seek(0)
    return _Run(TTFont(name, file, asciiReadable=False, shapable=False), letter)


@cache
def _outlines(typeface: Typeface) -> tuple[dict[int, str], Any, int]:
    """The name of each letter's glyph, the glyphs, and their units to the em."""
    from fontTools import ttLib

    file = io.BytesIO(font_file(typeface).read_bytes())
    font = ttLib.TTFont(file, fontNumber=CJK_FACE_INDEX if typeface == "cjk" else -1, lazy=True)
    return font.getBestCmap(), font.getGlyphSet(), font["head"].unitsPerEm


REGULAR, BOLD = Font("regular"), Font("bold")
