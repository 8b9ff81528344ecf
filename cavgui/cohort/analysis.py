"""What the user chose about grouping and comparing. It is saved with the results, in `cohort.json`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cavgui.base.errors import InputError
from cavgui.cohort.design import Design
from cavgui.study.specimens.specimen import Specimen

Lacking = Literal["zero", "missing"]


@dataclass(frozen=True)
class Analysis:
    """How the rows are grouped and compared. Changing it measures nothing again.

    A group is the one in `groups` under the specimen's key, else part `group_part` of its name (from 1, or
    from −1 at the end), else that of its sheet or folder. `control` is the first group of its comparisons.
    `lacking` overrules what a structure counts as in a specimen that does not have it.
    """

    groups: Mapping[str, str] = field(default_factory=dict)
    group_part: int | None = None
    control: str = ""
    relative_to: str = ""
    lacking: Lacking | None = None
    detect_percent: float = 10.0
    design: Design = field(default_factory=Design)

    def __post_init__(self) -> None:
        if self.group_part == 0 or self.detect_percent <= 0:
            raise InputError("A name's parts count from 1 or −1, and a difference to detect is above zero.")

    def group_of(self, specimen: Specimen) -> str:
        if specimen.key in self.groups:
            return self.groups[specimen.key]
        return specimen.group if self.group_part is None else name_part(specimen.name, self.group_part)


def name_parts(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)


def name_part(name: str, number: int) -> str:
    parts = name_parts(name)
    return parts[number - (number > 0)] if abs(number) <= len(parts) else ""
