"""The three columns of the Scale, Outline and Estimate steps."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.results.area_table import AreaTablePane
from cavgui.gui.results.findings_list import FindingsList
from cavgui.gui.results.panel import ResultsPanel
from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import Step
from cavgui.gui.steps.estimate import EstimatePanel
from cavgui.gui.steps.outline import OutlinePanel
from cavgui.gui.steps.scale import ScalePanel
from cavgui.gui.structure_list import StructureList
from cavgui.gui.viewer.pane import ViewerPane
from cavgui.gui.widgets.controls import column, holding, row, scrolling, tab_after

_PANELS = {Step.SCALE: ScalePanel, Step.OUTLINE: OutlinePanel, Step.ESTIMATE: EstimatePanel}


def controls_width(widget: QWidget) -> int:
    """The left column's width, which grows with the system's font."""
    return max(284, 16 * widget.fontMetrics().height())


def side_panel(controls: QWidget) -> QWidget:
    controls.setContentsMargins(12, 8, 10, 4)
    return scrolling(controls)


class Workspace(QWidget):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        super().__init__()
        self._session = session
        self._panels = QStackedWidget()
        for kind in _PANELS.values():
            self._panels.addWidget(side_panel(kind(session, actions)))
        structures = StructureList(session, actions)
        structures.setContentsMargins(12, 0, 10, 8)
        controls = column(structures, spacing=2)
        controls.insertWidget(0, self._panels, 1)
        left = holding(controls)
        left.setFixedWidth(controls_width(self))
        self.viewer, self._areas = ViewerPane(session, actions), AreaTablePane(session)
        self._middle = QStackedWidget()
        self._middle.addWidget(self.viewer)
        self._middle.addWidget(self._areas)
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=3)
        splitter.addWidget(holding(column(self._middle, FindingsList(session), spacing=0)))
        splitter.addWidget(ResultsPanel(session))
        splitter.setSizes([6100, 3800])
        self.setLayout(row(left, splitter, spacing=0))
        # The slice has the focus, so the step's controls are one Tab away from it.
        tab_after(self.viewer.view, left)
        session.opened.connect(self._show_study)
        session.view_changed.connect(self._show_step)

    @property
    def centre(self) -> QWidget:
        return self.viewer.view if self._middle.currentWidget() is self.viewer else self._areas.table

    def _show_study(self) -> None:
        self._middle.setCurrentWidget(self.viewer if self._session.current[0].scan else self._areas)

    def _show_step(self) -> None:
        if (step := self._session.view.step) in _PANELS:
            self._panels.setCurrentIndex(list(_PANELS).index(step))
