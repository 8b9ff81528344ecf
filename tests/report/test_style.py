from pathlib import Path

from cavgui.base.preferences import save_preference
from cavgui.report.style import ReportStyle


def test_the_labs_choices_are_remembered():
    assert ReportStyle.remembered() == ReportStyle()
    style = ReportStyle("Letter", Path("logo ş.png"), frozenset({"methods"}))
    style.remember()
    assert ReportStyle.remembered() == style


def test_spoilt_preferences_give_the_defaults():
    for key, value in {"paper": "A9", "logo": 4, "left-out": [[1], "nothing"]}.items():
        save_preference(f"report/{key}", value)
    assert ReportStyle.remembered() == ReportStyle()
