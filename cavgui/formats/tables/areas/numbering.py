"""The number of a slice inside a name: 'rat1_s03', 'Left 3 (mm²)', 'Bregma -1.2'."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from cavgui.formats.tables.headings import SLICE_WORDS, SPECIMEN_WORDS
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in

_NUMBER = re.compile(
    r"(?P<prefix>[^\W\d_]*)(?:[ _#.-]*?(?P<signed>(?:[-+]|(?<!\d))\d+[.,]\d+|(?<![^ _])[-+]\d+)"
    r"|[ _#.-]*(?P<whole>\d+))"
)
_SLICE_PREFIX = re.compile(rf".*(?:{SLICE_WORDS}|level|scene)|s|sl|z")


class NumberedName(NamedTuple):
    """A name cut at the number that most likely counts its slices: rest 'rat1', prefix 's', digits '03'."""

    rest: str
    prefix: str
    digits: str

    @property
    def number(self) -> float:
        return float(self.digits.replace(",", "."))

    @property
    def says_slice(self) -> bool:
        return bool(_SLICE_PREFIX.fullmatch(folded(self.prefix)))

    @property
    def says_picture(self) -> bool:
        """As a camera numbers its files."""
        return folded(self.prefix) in ("img", "image", "dsc", "dscn", "snap")

    @property
    def without_slice(self) -> str:
        """'left' of 's3_left' and of 'left 3'."""
        return f"{self.rest} {'' if self.says_slice else self.prefix}".strip()

    @property
    def says_specimen(self) -> bool:
        return bool(re.fullmatch(SPECIMEN_WORDS, folded(self.prefix)))


@lru_cache(maxsize=4096)
def numbered(name: str, common: frozenset[str] = frozenset()) -> NumberedName | None:
    """Numbers in `common` stand in every name alike, as a magnification does."""
    name = name.replace("−", "-")
    found = [
        NumberedName(
            f"{name[: match.start()].rstrip(' _-')} {name[match.end() :].lstrip(' _-')}".strip(),
            match["prefix"],
            match["signed"] or match["whole"],
        )
        for match in _NUMBER.finditer(name)
        if match[0] not in common
    ]

    def likelihood(one: NumberedName) -> int:
        if one.says_slice:
            return 3 if len(one.prefix) > 1 else 2
        return 0 if one.says_specimen else 2 if not one.prefix and one is found[-1] else 1

    return max(reversed(found), key=likelihood, default=None)


def slice_in(heading: str) -> NumberedName | None:
    """The number in a heading, whose unit may have digits too."""
    words = re.split(r"([(\[][^()\[\]]*[)\]]|[\s_]+)", heading)
    return numbered("".join(word for word in words if not area_unit_in(word)).strip(" _,"))


def numbers_in_all(names: Iterable[str]) -> frozenset[str]:
    return frozenset.intersection(*(frozenset(one[0] for one in _NUMBER.finditer(name)) for name in names))


def number_in(label: str) -> float | None:
    return name.number if (name := slice_in(label)) else None
