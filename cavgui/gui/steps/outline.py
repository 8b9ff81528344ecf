"""The Outline step: one click for a specimen, and the other ways folded below it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.session import Session
from cavgui.gui.steps.by_hand import BoxPanel, HandPanel
from cavgui.gui.steps.growing import GrowingPanel
from cavgui.gui.steps.points import PointsPanel
from cavgui.gui.steps.slices import SlicesPanel
from cavgui.gui.steps.threshold import ThresholdPanel
from cavgui.gui.widgets.controls import Fold, column, holding, label

_FOLDS = (
    ("Threshold", "threshold", ThresholdPanel, "Outline everything within a range of grey values.", None),
    ("Grow from strokes", "growing", GrowingPanel, "For an organ inside a body.", "inside"),
    ("Draw and correct by hand", "hand", HandPanel, "Options for the tools above the slice.", None),
    ("Limit to a box", "box", BoxPanel, "Keep the automatic tools to a part of the scan.", None),
    ("Choose the slices", "slices", SlicesPanel, "Outline only every k-th slice, or leave some out.", None),
    (
        "Count points",
        "points",
        PointsPanel,
        "The classical method: a random grid of points on each slice.",
        None,
    ),
)


class OutlinePanel(QWidget):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        super().__init__()
        self.session = session
        self._folds: list[Fold] = []
        for title, name, panel, tip, tool in _FOLDS:
            self._folds.append(fold := Fold(title, f"fold_{name}", partial(panel, session, actions), tip))
            fold.toggled.connect(partial(self._opened, fold, tool))
        starts = column(actions.button("specimen", primary=True), actions.button("import"))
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
        session.opened.connect(self._show_study)

    def _show_study(self) -> None:
        has_scan = self.session.current[0].scan is not None
        self._with_scan.setVisible(has_scan)
        self._without_scan.setVisible(not has_scan)

    def _opened(self, fold: Fold, tool: str | None, is_open: bool) -> None:
        for other in self._folds if is_open else ():
            other.set_open(other is fold)
        if is_open and tool:
            self.session.set_view(tool=tool)
