"""What several parts of the cohort window share."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QLabel

from cavgui.base.findings import Finding
from cavgui.gui.widgets.controls import explain, set_role

_MOST_SHOWN, _MOST_LETTERS = 3, 320


def show_findings(label: QLabel, findings: Iterable[Finding], above: Iterable[str] = ()) -> None:
    """The first few, with warnings before notes and after the lines `above`. The tooltip has them all."""
    ordered = sorted(findings, key=lambda one: one.level != "warning")
    texts = [*above, *(one.text("window") for one in ordered)]
    lines = [text[:_MOST_LETTERS] + "…" * (len(text) > _MOST_LETTERS) for text in texts[:_MOST_SHOWN]]
    if more := len(texts) - len(lines):
        lines.append(f"And {more} more. Point here to read them all.")
    label.setText("\n".join(lines))
    explain(label, "\n\n".join(texts))
    label.setVisible(bool(texts))
    set_role(label, "problem" if ordered and ordered[0].level == "warning" else "hint")


def offer(box: QComboBox, choices: Mapping[str, object], chosen: object) -> None:
    """`choices` are the values, by their texts. A box that has them already is not filled again."""
    with QSignalBlocker(box):
        if [box.itemText(index) for index in range(box.count())] != list(choices):
            box.clear()
            for text, value in choices.items():
                box.addItem(text, value)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(max(220, box.minimumWidth()))
        box.setCurrentIndex(max(box.findData(chosen), 0))
