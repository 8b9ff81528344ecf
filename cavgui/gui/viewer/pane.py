"""The middle of the window: the tools, the panes, the strip and the slice's caption."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from cavgui.base.units import area_unit
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import LARGEST_BRUSH_PIXELS, Step, ViewState
from cavgui.gui.tools.catalogue import IN_TOOLBAR
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.viewer.strip import SliceStrip
from cavgui.gui.widgets.controls import column, holding, label, row, set_quietly, whole_box
from cavgui.study.results.slice_rows import OBSERVED, Status

_NOT_AS_SHOWN = (Status.LEFT_OUT, Status.INTERPOLATED, Status.LOST, Status.NOT_SAMPLED)
"""Whatever is drawn on such a slice does not enter the volume, so its caption says so."""


class ViewerPane(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState, panes: Panes, actions: ActionSet) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.slice_view = panes.planes[0]
        self._brush = whole_box(
            "brush_size", 1, LARGEST_BRUSH_PIXELS, 1, "The brush's width: [ and ].", suffix=" px"
        )
        self._brush.setAccessibleName("Brush width")
        self._tools = holding(
            row(*(actions.tool_button(f"tool_{name}") for name in IN_TOOLBAR), self._brush, spacing=2)
        )
        self._caption = label(name="slice_caption", wrap=False)
        readout = label(role="hint", name="readout", wrap=False)
        for text in (self._caption, readout):
            text.setMinimumWidth(1)
        view_buttons = map(actions.tool_button, ("fit", "contrast", "outlines", "side_views", "show_3d"))
        footer = row(self._caption, None, readout)
        footer.setContentsMargins(6, 0, 6, 3)
        layout = column(row(self._tools, None, *view_buttons, margin=3, spacing=2), spacing=0)
        layout.addWidget(panes, 1)
        layout.addWidget(SliceStrip(document, view))
        layout.addLayout(footer)
        self.setLayout(layout)
        document.changed.connect(self._show_caption)
        view.moved.connect(self._show_caption)
        view.changed.connect(self._show_tools)
        panes.hovered.connect(readout.setText)
        self._brush.valueChanged.connect(self._set_brush)

    def showEvent(self, event: QShowEvent) -> None:
        self._show_tools()
        self._show_caption()

    def _show_tools(self) -> None:
        self._tools.setVisible(self._view.options.step >= Step.OUTLINE)
        set_quietly(self._brush, self._view.options.brush_pixels)

    def _show_caption(self) -> None:
        if self._document.has_scan and self.isVisible():
            self._caption.setText(_caption(self._document, self._view))

    def _set_brush(self, pixels: int) -> None:
        self._view.set(brush_pixels=pixels)


def _caption(document: StudyDocument, view: ViewState) -> str:
    study, structure, result = document.study, document.structure, document.structure_result
    assert result is not None
    here = result.rows[view.slice_index]
    parts = [f"Slice {here.slice_index + 1} of {study.slices}"]
    if (sampling := document.sampling).every > 1 and not result.check:
        done = result.rows.having(*OBSERVED, Status.LOST).sum()
        parts.append(f"{done} of {len(sampling.indices(study.slices))} sampled slices done")
    if here.status is Status.PENDING:
        parts.append("not yet counted" if structure.points else "not yet outlined")
    elif here.count is not None:
        parts.append(f"{here.count:,} {'points' if structure.points else 'pixels'}")
    if here.area_mm2:
        parts.append(area_unit(here.area_mm2).text(here.area_mm2))
    is_proposal = result.check and here.status is Status.NOT_SAMPLED
    if here.status in (*_NOT_AS_SHOWN, Status.CHECKED) and not is_proposal:
        parts.insert(1, str(here.status))
    if (layer := structure.outline.slices[here.slice_index]) and layer.is_locked:
        parts.append("locked")
    return "  ·  ".join(parts)
