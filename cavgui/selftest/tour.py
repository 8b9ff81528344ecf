"""A walk through the open window: the demo, the Report step, each tool and the manual."""

import sys
from collections.abc import Iterator
from functools import partial

from cavgui.base.paths import shipped
from cavgui.gui.app import settle
from cavgui.gui.main_window import MainWindow
from cavgui.gui.report import ReportPages
from cavgui.gui.state.view import Step
from cavgui.selftest.outcome import Failure, SelfTestOutcome, agreeing, attempt, described

_DEMO_TOLERANCE = 0.02


class Tour:
    def __init__(self, window: MainWindow) -> None:
        self._window, self._document, self._view = window, window.document, window.view
        self._tool_windows = window.tool_windows
        self._faults: list[str] = []
        # Qt hands errors in slots and in painting to this hook, and carries on.
        sys.excepthook = lambda kind, error, trace: self._faults.append(described(error))
        window.jobs.refused.connect(self._faults.append)

    def outcomes(self) -> Iterator[SelfTestOutcome]:
        yield attempt("icon and fonts", self._icon_and_fonts)
        yield attempt("demo", self._demo)
        yield attempt("Report step", self._report)
        for name, action in self._window.action_set.table.items():
            if action.menu == "Tools":
                yield attempt(action.plain_text.rstrip("…"), partial(self._open, name))
        yield attempt("manual", self._manual)

    def _settle(self) -> None:
        """Raises whatever went wrong while the window worked and painted."""
        settle(self._window)
        self._window.grab()
        if self._faults:
            first, self._faults[:] = self._faults[0], []
            raise Failure(first)

    def _icon_and_fonts(self) -> str:
        if self._window.windowIcon().pixmap(32).isNull():
            raise Failure("the icon cannot be drawn")
        families = self._window.font().families()
        if len(set(families)) < 2:
            raise Failure(f"the fonts were not loaded; there is only {families}")
        return ", ".join(dict.fromkeys(families))

    def _demo(self) -> str:
        self._settle()
        result = self._document.structure_result
        if result is None or result.estimate is None:
            raise Failure("it has no volume")
        self._view.set(step=Step.ESTIMATE)
        self._settle()
        return agreeing(result.estimate.volume, result.structure.known_volumes_mm3[0], "mm³", _DEMO_TOLERANCE)

    def _report(self) -> str:
        self._view.set(step=Step.REPORT)
        self._settle()
        pages = self._window.findChild(ReportPages)
        if pages is None or not pages.is_current or not pages.page_view.pages:
            raise Failure("it shows no pages")
        return f"{pages.page_view.pages} pages shown"

    def _open(self, action: str) -> str:
        self._window.action_set[action].trigger()
        shown = [window for window in self._tool_windows.made.values() if window.isVisible()]
        try:
            for window in shown:
                self._settle()
                window.grab()
            self._settle()
        finally:
            for window in shown:
                window.close()
        if not shown:
            raise Failure("no window opened")
        return "opened"

    def _manual(self) -> str:
        self._open("manual")
        return f"{len(list(shipped('docs').glob('*.md')))} pages"
