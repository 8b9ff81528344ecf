"""Graded remarks that travel with a scan or a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cavgui.remedies import Reader, Remedy

Value = str | int | float


@dataclass(frozen=True)
class Finding:
    """Something the user should know. Programs go by `code`, a stable kebab-case name, and by `values`.

    `message` states the matter in words that suit any reader. What to do about it differs between the
    window, the command line and a report, so that is a `remedy`, whose blanks `values` fill. A warning
    asks for an action; a note only informs. `slice_index` counts from 0, while messages count from 1.
    """

    code: str
    message: str
    level: Literal["warning", "note"] = "warning"
    slice_index: int | None = None
    remedy: Remedy | None = None
    values: Mapping[str, Value] = field(default_factory=dict, hash=False)

    def text(self, reader: Reader) -> str:
        advice = self.remedy.worded(reader, self.values) if self.remedy else ""
        return f"{self.message} {advice}".strip()
