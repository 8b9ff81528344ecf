"""The report's pages, kept up to date while they are in sight."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from cavgui.base.errors import CavguiError, told
from cavgui.base.progress import Progress
from cavgui.gui.report.controls import ReportControls
from cavgui.gui.report.page_view import PageView
from cavgui.gui.report.saving import reported
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, column, label, named, row
from cavgui.report.style import ReportStyle
from cavgui.study.results.result import StudyResult

if TYPE_CHECKING:
    from cavgui.report.pdf.document import Document
    from cavgui.report.pdf.pen import Target

PREVIEWING = "previewing the report"
_PAUSE_MS = 250
_MOST_WITHOUT_PROGRESS = 100
_UPDATING = "Updating the pages"
_HINT = "Click a structure, table row, slice or warning to see it in the viewer."

_Source = tuple[StudyResult, ReportStyle]


class ReportPages(QWidget):
    """Shows the same document that Save PDF writes."""

    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        controls: ReportControls,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self._document, self._view, self._jobs = document, view, jobs
        self._controls = controls
        self._shown: _Source | None = None
        self.page_view = named(PageView(), "report-pages")
        self.page_view.setAccessibleName("The report's pages")
        self._status = label(role="hint", name="report-status")
        self._page = label(name="report-page", wrap=False)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        bar = row(
            self._status,
            self._page,
            button(
                "−", "report-zoom-out", partial(self.page_view.magnify, 0.8), "Smaller pages (Ctrl+wheel)."
            ),
            button(
                "+", "report-zoom-in", partial(self.page_view.magnify, 1.25), "Larger pages (Ctrl+wheel)."
            ),
            button("Fit", "report-fit", partial(self.page_view.magnify, None), "Fit the pages to the width."),
            margin=6,
        )
        bar.setStretch(0, 1)
        self.setLayout(column(bar, self.page_view, spacing=0))
        self._is_updating = False
        self._pause.timeout.connect(self._build)
        self.page_view.clicked.connect(self._follow)
        self.page_view.scrolled.connect(self._show_page_number)
        controls.style_changed.connect(self._outdate)
        document.changed.connect(self._outdate)
        document.opened.connect(self._clear)
        view.zoom_asked.connect(self._zoom)
        jobs.ended.connect(self._ended)

    @property
    def is_current(self) -> bool:
        return self._shown is not None and self._shown == self._source

    def showEvent(self, event: QShowEvent) -> None:
        # Pages from before the last edits must not pass for the report, even briefly.
        if not self.is_current:
            self._clear()
        self._build()

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause.stop()
        self._jobs.cancel(PREVIEWING)

    @property
    def _source(self) -> _Source | None:
        return (self._document.result, self._controls.report_style) if self._document.result else None

    def _show_status(self, text: str | None) -> None:
        """None while the pages are being brought up to date."""
        self._is_updating = text is None
        self._status.setText(text or f"{_UPDATING}…")

    def _clear(self) -> None:
        self._shown = None
        self.page_view.show_document(None)

    def _outdate(self) -> None:
        if self.isVisible():
            self._jobs.cancel(PREVIEWING)
            self._show_status(_HINT if self.is_current else None)
            self._pause.start()

    def _build(self) -> None:
        source = self._source
        if source is None or self.is_current:
            self._show_status(_HINT if source else "Open a scan or a table of areas to see its report.")
            return
        result, style = reported(source[0]), source[1]

        def work(progress: Progress) -> "Document":
            # Loading it takes long enough to be felt on the GUI thread.
            import pypdfium2  # noqa: F401

            from cavgui.report.pdf.study.report import build_report

            return build_report(result, style, progress)

        self._show_status(None)
        quick = result.study.slices * len(result.structures) <= _MOST_WITHOUT_PROGRESS
        self._jobs.run(
            PREVIEWING, work, partial(self._show, source), self._fail, activity=_UPDATING, quiet=quick
        )

    def _show(self, source: _Source, pages: "Document") -> None:
        self._shown = source
        self.page_view.show_document(pages)
        self._show_status(_HINT)

    def _fail(self, error: CavguiError) -> None:
        self._clear()
        self._show_status(told(error, "window"))

    def _ended(self, key: str) -> None:
        if key == PREVIEWING and self._is_updating and not self._pause.isActive():
            self._clear()
            self._show_status("The preview was cancelled. Save PDF still writes the whole report.")

    def _zoom(self, factor: float) -> None:
        if self.isVisible():
            self.page_view.magnify(factor)

    def _show_page_number(self) -> None:
        pages = self.page_view.pages
        self._page.setText(f"Page {self.page_view.page_in_sight + 1} of {pages}" if pages else "")

    def _follow(self, target: "Target") -> None:
        if target.structure is not None or target.slice_index is not None:
            if target.structure is not None:
                self._document.select(target.structure)
            self._view.go_to(target.slice_index)
            self._view.reveal()
        elif self.page_view.document and target.anchor in self.page_view.document.anchors:
            self.page_view.scroll_to(self.page_view.document.anchors[target.anchor])
