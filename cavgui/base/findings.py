"""Graded remarks that travel with a scan or a result, and short lists for their sentences."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from cavgui.base.remedies import Reader, Remedy

Value = str | int | float
Level = Literal["warning", "note"]


@dataclass(frozen=True)
class Finding:
    """Something the user should know. Programs go by `code`, a stable kebab-case name, and by `values`.

    `message` states the matter in words that suit any reader. What to do about it differs between the
    window, the command line and a report, so that is a `remedy`, whose blanks `values` fill. A warning
    asks for an action; a note only informs. `slice_index` counts from 0, while messages count from 1.
    """

    code: str
    message: str
    level: Level = "warning"
    slice_index: int | None = None
    remedy: Remedy | None = None
    values: Mapping[str, Value] = field(default_factory=dict, hash=False)
    acknowledged: bool = False

    @property
    def key(self) -> str:
        """What a user acknowledges. It changes with the facts, so that a new doubt is raised anew."""
        return " ".join(map(str, (self.code, self.slice_index, *self.values.values())))

    @property
    def is_open_warning(self) -> bool:
        return self.level == "warning" and not self.acknowledged

    def text(self, reader: Reader) -> str:
        if self.acknowledged:
            return f"{self.message} (Acknowledged by the operator.)"
        advice = self.remedy.worded(reader, self.values) if self.remedy else ""
        return f"{self.message} {advice}".strip()


def graded(findings: Iterable[Finding], acknowledged_keys: Collection[str]) -> tuple[Finding, ...]:
    return tuple(
        replace(one, acknowledged=True) if acknowledged_keys and one.key in acknowledged_keys else one
        for one in findings
    )


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def listed(items: Sequence[object], most: int = 6) -> str:
    """A list for a one-line message."""
    return " ".join(some(items, most).split())


def joined(words: Sequence[str]) -> str:
    """All of them, as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
