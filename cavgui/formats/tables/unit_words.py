"""Units of length and area inside a heading or beside a number.

The symbol of a unit that is found is its spelling there, folded.
"""

import re
from functools import lru_cache

from cavgui.base.units import Unit, mm_per
from cavgui.formats.tables.spelling import folded, possible_values

_WORD = r"[^\s()\[\]{}_,;:/=^*.\d]+"
_AREA = re.compile(
    rf"(?<![^\s(\[{{_,;:/=.])(?:(?:square|sq\.?)[ _]?(?P<after>{_WORD})"
    rf"|(?P<word>{_WORD})(?:(?P<power> ?\^ ?2|\*\*2|\.2|[ _]sq(?:uared)?)|2))(?![^\s)\]}}_,;:.])"
)
_LENGTH = re.compile(rf"(?<![^\s(\[{{_,;:/=.]){_WORD}(?![^\s)\]}}_,;:.])")
_BESIDE = re.compile(r"(.*?\d) ?([^\d\s.,].*)")
_SQUARE_METRE = re.compile(r"(?<=[(\[])m2(?=[)\]])")
_OTHER_SPELLINGS = {
    "<sup>2</sup>": "^2", "^{2}": "^2", "мкм": "μm", "мм": "mm", "см": "cm",
    "平方": " sq ", "微米": "μm", "毫米": "mm", "厘米": "cm",
}  # fmt: skip
_ALSO_WORDS = {"m", "in"}


def _respelled(text: str) -> str:
    text = folded(text)
    for spelling, usual in _OTHER_SPELLINGS.items():
        text = text.replace(spelling, usual)
    return text


@lru_cache(maxsize=4096)
def area_unit_in(text: str) -> Unit | None:
    text = _respelled(_SQUARE_METRE.sub("m²", text))
    for match in _AREA.finditer(text.replace("area", "area ")):
        word = match["after"] or match["word"]
        # M2 is more often the second mouse than a square metre.
        if word in _ALSO_WORDS and not (match["power"] or match["after"]):
            continue
        if size := mm_per(word):
            return Unit(match[0], size**2)
    return None


@lru_cache(maxsize=4096)
def length_unit_in(text: str) -> Unit | None:
    text = _respelled(text)
    for match in _LENGTH.finditer(text):
        before, after = text[: match.start()], text[match.end() :]
        set_apart = before.endswith(("(", "[", "_", "/", " in ")) and after in ("", ")", "]")
        if (size := mm_per(match[0])) and (set_apart or match[0] not in _ALSO_WORDS):
            return Unit(match[0], size)
    return None


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else, as in a row of units under the headings."""
    bare = _respelled(text).strip("()[] ").removeprefix("in ")
    unit = area_unit_in(bare) or length_unit_in(bare)
    return bare in {"%", "px", "px^2", "pixels", "pixels^2"} or (unit is not None and unit.symbol == bare)


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as '620 mm²'; any other cell comes back whole."""
    match = _BESIDE.fullmatch(folded(cell))
    if match and is_unit(match[2]) and possible_values(match[1]):
        return match[1], match[2]
    return cell, ""


@lru_cache(maxsize=2**16)
def is_quantity(cell: str) -> bool:
    """Whether `cell` is a number, with or without a unit."""
    return bool(cell) and bool(possible_values(cell) or split_unit(cell)[1])
