"""Plain text in the embedded fonts. Nothing here reads markup, so users' text stays text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, BinaryIO, NamedTuple

from cavgui.base.typefaces import Typeface, font_file
from cavgui.report.pdf.cjk import truetype_of

INK, MUTED, ACCENT, RULE, PANEL, WHITE = "#1C2430", "#5B6572", "#0B5C8C", "#D5DAE0", "#F2F5F8", "#FFFFFF"
# A number stays on the line of its sign and its unit.
_WORD = re.compile(r"\s*(?:\(?[±<>≈] )?\S+(?:(?<=\d) (?:%|[cmµ]m[²³]?)(?!\w)\S*)?")
REGULAR, BOLD = "cavgui-regular", "cavgui-bold"
ARIAL_OVER_OWN = 1.15
"""An SVG is set in the reader's Arial, which is wider than the font that text is measured in."""
_TYPEFACES: dict[str, Typeface] = {REGULAR: "regular", BOLD: "bold"}
_SCRIPT_RISE = {"<super>": 0.36, "<sub>": -0.14}
_SCRIPT_SCALE = 0.68
_ABOVE, _TALL_RISE = 230, 0.17


@dataclass(frozen=True)
class TextStyle:
    size: float
    color: str = INK
    font: str = REGULAR

    @property
    def leading(self) -> float:
        return self.size * 1.34

    def width(self, text: str) -> float:
        return self.size * sum(run.width for run in runs(text, self.font))

    def lines(self, text: str, width: float, most: int | None = None) -> list[str]:
        """`text` broken to fit `width`. A word longer than a line is cut between letters."""
        lines = [line for paragraph in text.splitlines() or [""] for line in self._broken(paragraph, width)]
        if most and len(lines) > most:
            lines[most - 1 :] = [self.shortened(" ".join(lines[most - 1 :]), width)]
        return lines

    def shortened(self, text: str, width: float) -> str:
        """One line. An ellipsis replaces the middle, because names often differ only at their ends."""
        text = " ".join(text.split())
        kept = min(len(text), int(4 * width / self.size))
        line = text
        while kept > 0 and self.width(line) > width + 0.01:
            kept -= 1
            line = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
        return line

    def longest_word(self, text: str) -> float:
        return max((self.width(word.strip()) for word in _WORD.findall(text)), default=0.0)

    def _broken(self, paragraph: str, width: float) -> Iterator[str]:
        if self.width(paragraph) <= width + 0.01:
            yield paragraph.rstrip()
            return
        line, used = "", 0.0
        for word in _WORD.findall(paragraph):
            for piece in [word] if self.width(word.lstrip()) <= width + 0.01 else _clusters(word):
                if line and used + self.width(piece) > width + 0.01:
                    yield line
                    line, used, piece = "", 0.0, piece.lstrip()
                line, used = line + piece, used + self.width(piece)
        yield line


def _clusters(word: str) -> list[str]:
    """Letters, each with its accents."""
    clusters: list[str] = []
    for letter in word:
        if clusters and unicodedata.combining(letter):
            clusters[-1] += letter
        else:
            clusters.append(letter)
    return clusters


TITLE = TextStyle(21, font=BOLD)
HEADING = TextStyle(13.5, ACCENT, BOLD)
SUBHEADING = TextStyle(10, font=BOLD)
BODY = TextStyle(9.5)
CELL = TextStyle(8.8)
LABEL = TextStyle(8.3, MUTED, BOLD)
SMALL = TextStyle(8.3, MUTED)
TINY = TextStyle(7.5, MUTED)


class Run(NamedTuple):
    """Letters set alike. `width`, `rise` and the `spacing` after each letter are in ems.

    A `stand_in` spells the code of a letter that no font has.
    """

    font: str
    text: str
    width: float
    scale: float = 1.0
    rise: float = 0.0
    spacing: float = 0.0
    stand_in: bool = False


@cache
def face(font: str) -> Any:
    """Register `font` on first use."""
    return _registered(font, str(font_file(_TYPEFACES[font])))


@cache
def _cjk_glyph(letter: str) -> Run | None:
    font = f"cavgui-cjk-{ord(letter):04X}"
    file = truetype_of(letter, font) if _can_print(letter) else None
    return Run(font, letter, _registered(font, file).charWidths[ord(letter)] / 1000) if file else None


def _registered(font: str, file: str | BinaryIO) -> Any:
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    loaded = TTFont(font, file, shapable=False)
    registerFont(loaded)
    return loaded.face


@lru_cache(maxsize=4096)
def runs(text: str, font: str) -> tuple[Run, ...]:
    """One line of `text`, split wherever the font or the placing changes."""
    if text.isascii() and text.isprintable():
        widths = face(font).charWidths
        return (Run(font, text, sum(widths[ord(letter)] for letter in text) / 1000),)
    merged: list[Run] = []
    for run in _letters(unicodedata.normalize("NFC", text), font):
        if merged and merged[-1].font == run.font and merged[-1][3:] == run[3:]:
            merged[-1] = run._replace(text=merged[-1].text + run.text, width=merged[-1].width + run.width)
        else:
            merged.append(run)
    return tuple(merged)


def _letters(text: str, font: str) -> list[Run]:
    letters: list[Run] = []
    for letter in text:
        for run in _letter(letter, font):
            if letters and run.width == 0 and unicodedata.combining(run.text):
                letters[-1:] = _accented(letters[-1], run)
            else:
                letters.append(run)
    return letters


def _accented(base: Run, mark: Run) -> tuple[Run, Run]:
    """The fonts centre a mark on the pen, so the pen waits in the middle of the letter beneath."""
    if unicodedata.combining(base.text[-1]):
        return base._replace(spacing=0.0), mark._replace(spacing=base.spacing, rise=base.rise + _TALL_RISE)
    if len(base.text) > 1:
        return base, mark
    tall = unicodedata.combining(mark.text) == _ABOVE and (
        not base.text.islower() or base.text in "bdfhkltβδθλ"
    )
    half = base.width / 2
    return base._replace(spacing=-half), mark._replace(spacing=half, rise=_TALL_RISE * tall)


def _letter(letter: str, font: str) -> Iterator[Run]:
    if letter.isspace():
        letter = " "
    elif unicodedata.category(letter) == "Cf":
        return  # Joiners and direction marks have no shape of their own.
    plain = unicodedata.normalize("NFKC", letter)
    rise = _SCRIPT_RISE.get(unicodedata.decomposition(letter).partition(" ")[0])
    if run := _glyph(letter, font):
        yield run
    elif rise and (run := _glyph(plain[0], font)) and len(plain) == 1:
        yield run._replace(width=run.width * _SCRIPT_SCALE, scale=_SCRIPT_SCALE, rise=rise)
    elif run := _cjk_glyph(letter):
        yield run
    elif plain != letter:
        yield from _letters(plain, font)
    else:
        yield runs(f"[U+{ord(letter):04X}]", font)[0]._replace(stand_in=True)


def _can_print(letter: str) -> bool:
    """reportlab cannot make letters beyond the basic plane selectable."""
    return ord(letter) <= 0xFFFF and letter.isprintable()


def _glyph(letter: str, font: str) -> Run | None:
    code = ord(letter)
    if not _can_print(letter) or not face(font).charToGlyph.get(code):
        return None
    return Run(font, letter, face(font).charWidths[code] / 1000)
