"""The three columns of the Scale, Outline, Check and Estimate steps."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.actions.edits import Edits
from cavgui.gui.results.area_table import AreaTablePane
from cavgui.gui.results.findings_list import FindingsList
from cavgui.gui.results.panel import ResultsPanel
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.steps.check import CheckPanel
from cavgui.gui.steps.estimate import EstimatePanel
from cavgui.gui.steps.outline import OutlinePanel
from cavgui.gui.steps.scale import ScalePanel
from cavgui.gui.structures.side_list import StructureList
from cavgui.gui.viewer.pane import ViewerPane
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.widgets.controls import column, holding, row, scrolling, tab_after


def controls_width(widget: QWidget) -> int:
    """The left column's width, which grows with the system's font."""
    return max(284, 16 * widget.fontMetrics().height())


def side_panel(controls: QWidget) -> QWidget:
    controls.setContentsMargins(12, 8, 10, 4)
    return scrolling(controls)


class Workspace(QWidget):
    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        edits: Edits,
        outliner: Outliner,
        check_guide: CheckGuide,
        panes: Panes,
        actions: ActionSet,
    ) -> None:
        super().__init__()
        self._document, self._view, self._check_guide = document, view, check_guide
        self._views_before: dict[str, bool] | None = None
        self._panels = QStackedWidget()
        panels = {
            Step.SCALE: ScalePanel(document, view, jobs, actions),
            Step.OUTLINE: OutlinePanel(document, view, jobs, edits, outliner, actions),
            Step.CHECK: CheckPanel(document, view, check_guide, actions),
            Step.ESTIMATE: EstimatePanel(document, actions),
        }
        self._places = {step: self._panels.addWidget(side_panel(panel)) for step, panel in panels.items()}
        self._structures = structures = StructureList(document, view, actions)
        structures.setContentsMargins(12, 0, 10, 8)
        controls = column(structures, spacing=2)
        controls.insertWidget(0, self._panels, 1)
        left = holding(controls)
        left.setFixedWidth(controls_width(self))
        self.viewer, self._areas = (
            ViewerPane(document, view, panes, actions),
            AreaTablePane(document, view),
        )
        self._middle = QStackedWidget()
        self._middle.addWidget(self.viewer)
        self._middle.addWidget(self._areas)
        self._findings, self._results = FindingsList(document, view), ResultsPanel(document, view, actions)
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=3)
        splitter.addWidget(holding(column(self._middle, self._findings, spacing=0)))
        splitter.addWidget(self._results)
        splitter.setSizes([6100, 3800])
        self.setLayout(row(left, splitter, spacing=0))
        # The slice has the focus, so the step's controls are one Tab away from it.
        tab_after(self.viewer.slice_view, left)
        document.opened.connect(self._show_study)
        view.changed.connect(self._show_step)
        document.changed.connect(self._make_room)

    @property
    def centre(self) -> QWidget:
        return self.viewer.slice_view if self._middle.currentWidget() is self.viewer else self._areas.table

    def _show_study(self) -> None:
        self._middle.setCurrentWidget(self.viewer if self._document.study.scan else self._areas)

    def _show_step(self) -> None:
        if (step := self._view.options.step) in self._places:
            self._panels.setCurrentIndex(self._places[step])
        self._make_room()

    def _make_room(self) -> None:
        """During a check the slice gets the window. The rest returns when it is done."""
        is_asking, options = self._check_guide.is_asking, self._view.options
        self._structures.setVisible(not is_asking or len(self._document.study.structures) > 1)
        if is_asking == (self._views_before is not None):
            return
        self._findings.setVisible(not is_asking)
        self._results.setVisible(not is_asking)
        views = {"side_views": options.side_views, "solid_view": options.solid_view}
        wanted, self._views_before = self._views_before, views if is_asking else None
        self._view.set(**wanted or dict.fromkeys(views, False))
