"""How a lab likes its reports. The choices are remembered from one study to the next."""

from dataclasses import dataclass
from pathlib import Path

from cavgui.base.preferences import load_preference, save_preference

DEFAULT_TITLE = "Volume report"

PAPERS = {"A4": (595.28, 841.89), "Letter": (612.0, 792.0)}
"""Width and height in points."""

SECTIONS = {
    "precision": "Precision in detail",
    "solid": "In three dimensions",
    "slices": "Slice pictures",
    "table": "Area table",
    "measurements": "Surface and length",
    "methods": "Methods paragraph",
    "record": "Record for repeating",
}
"""The sections that can be left out. The result and its warnings are always printed."""


@dataclass(frozen=True)
class ReportStyle:
    """`paper` is a key of `PAPERS`, and `sections` are keys of `SECTIONS`."""

    paper: str = "A4"
    logo: Path | None = None
    sections: frozenset[str] = frozenset(SECTIONS)

    @classmethod
    def remembered(cls) -> "ReportStyle":
        """The lab's last choices. One that cannot be understood falls back to its default."""
        paper, logo = _remembered_text("report/paper"), _remembered_text("report/logo")
        left_out: object = load_preference("report/left-out", [])
        sections = (key for key in SECTIONS if not (isinstance(left_out, list) and key in left_out))
        return cls(paper if paper in PAPERS else "A4", Path(logo) if logo else None, frozenset(sections))

    def remember(self) -> None:
        save_preference("report/paper", self.paper)
        save_preference("report/logo", str(self.logo or ""))
        save_preference("report/left-out", [key for key in SECTIONS if key not in self.sections])


def remembered_operator() -> str:
    return _remembered_text("report/operator")


def remember_operator(name: str) -> None:
    save_preference("report/operator", name)


def _remembered_text(key: str) -> str:
    value: object = load_preference(key, "")
    return value if isinstance(value, str) else ""
