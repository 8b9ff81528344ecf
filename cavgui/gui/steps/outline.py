"""The Outline step: one click for a specimen, and the other ways folded below it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.edits import Edits
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.by_hand import BoxPanel, HandPanel
from cavgui.gui.steps.points import PointsPanel
from cavgui.gui.steps.slices import SlicesPanel
from cavgui.gui.steps.strokes import StrokesPanel
from cavgui.gui.steps.threshold import ThresholdPanel
from cavgui.gui.steps.variants import VariantsPanel
from cavgui.gui.widgets.controls import Fold, column, holding, label


class OutlinePanel(QWidget):
    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        edits: Edits,
        outliner: Outliner,
        actions: ActionSet,
    ) -> None:
        super().__init__()
        self._document, self._view = document, view
        self._folds: list[Fold] = []
        # fmt: off
        folds: tuple[tuple[str, str, Callable[[], QWidget], str, str | None], ...] = (
            ("Threshold", "threshold", lambda: ThresholdPanel(document, view, jobs, outliner),
             "Outline everything within a range of grey values.", None),
            ("Outline from strokes", "strokes", lambda: StrokesPanel(document, actions),
             "For an organ inside a body.", "inside"),
            ("Draw and correct by hand", "hand", lambda: HandPanel(document, view, edits, actions),
             "Outline a few slices and have the rest filled in.", None),
            ("Limit to a box", "box", lambda: BoxPanel(document, actions),
             "Keep the automatic tools to a part of the scan.", None),
            ("Choose the slices", "slices", lambda: SlicesPanel(document, view, actions),
             "Outline only every k-th slice, or leave some out.", None),
            ("Count points", "points", lambda: PointsPanel(document, view, jobs, actions),
             "The classical method: a random grid of points on each slice.", None),
        )
        # fmt: on
        for title, name, make, tip, tool in folds:
            self._folds.append(fold := Fold(title, f"fold_{name}", make, tip))
            fold.toggled.connect(partial(self._opened, fold, tool))
        starts = column(
            actions.button("specimen", primary=True),
            VariantsPanel(document, outliner),
            actions.button("import"),
        )
        self._with_scan: QWidget = holding(column(starts, column(*self._folds, spacing=0), spacing=10))
        self._without_scan = label(
            "This study has areas but no images, so there is nothing to outline.", "hint"
        )
        self.setLayout(
            column(
                label("Outline the structure", "title"), self._without_scan, self._with_scan, None, spacing=8
            )
        )
        # Even out of sight: an open fold is shown before its parent, and must not meet a study with no scan.
        document.opened.connect(self._show_study)

    def _show_study(self) -> None:
        has_scan = self._document.study.scan is not None
        self._with_scan.setVisible(has_scan)
        self._without_scan.setVisible(not has_scan)

    def _opened(self, fold: Fold, tool: str | None, is_open: bool) -> None:
        for other in self._folds if is_open else ():
            other.set_open(other is fold)
        if is_open and tool:
            self._view.set(tool=tool)
