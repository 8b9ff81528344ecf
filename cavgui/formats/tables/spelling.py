"""The ways a number, or the lack of one, is spelled in a cell."""

import math
import re
import unicodedata
from functools import lru_cache

_GROUPING = {".": ", '’", ",": ". '’"}
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<gap>[{gaps}])\d{{3}}(?:(?P=gap)\d{{3}})*)(?:[{mark}]\d+|\.)?"
        rf"|[{mark}]\d+)(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, gaps in _GROUPING.items()
}
_MISSING = {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "nan", "nd", "n.d."}
_MISSING |= {"none", "null", "missing", "lost"}


class Stored(str):
    """A workbook's number, in Python's spelling whatever the convention of the text around it."""

    @classmethod
    def of(cls, number: float) -> "Stored":
        return cls(repr(number).removesuffix(".0"))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """`text` for matching: lower case, with plain digits, brackets, spaces and minus signs."""
    plain = unicodedata.normalize("NFKC", text.replace("²", "^2").replace("³", "^3"))
    return " ".join(plain.casefold().replace("−", "-").replace("\u0307", "").split())


def name_key(name: str) -> str:
    """Equal for the spellings of one name: 'Left', 'left' and 'left.'."""
    return folded(name).rstrip(".")


def possible_values(cell: str) -> dict[str, float]:
    """The finite value of `cell` under each decimal mark that can explain it."""
    if isinstance(cell, Stored):
        return dict.fromkeys(_SPELLINGS, float(cell))
    text, found = folded(cell), {}
    for mark, spelling in _SPELLINGS.items():
        if match := spelling.fullmatch(text):
            digits = text.replace(match["gap"], "") if match["gap"] else text
            value = float(digits.replace(",", ".").rstrip("."))
            if math.isfinite(value):
                found[mark] = value
    return found


def is_missing(cell: str) -> bool:
    return folded(cell) in _MISSING
