"""Setting the grey values that are shown as black and as white, and how the structures lie over them."""

from functools import partial

from PySide6.QtCore import QPoint, QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QSlider, QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, check_box, column, label, named, row, set_quietly
from cavgui.gui.widgets.range_slider import HistogramRange
from cavgui.imaging.contrast import automatic_levels, thinned
from cavgui.imaging.threshold.histogram import SliceHistograms


class ContrastDialog(QDialog):
    def __init__(self, document: StudyDocument, view: ViewState, window: QWidget) -> None:
        super().__init__(window)
        named(self, "contrast_dialog").setWindowTitle("Contrast and overlay")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._view = view
        self._range = HistogramRange("contrast")
        self._range.show_histogram(SliceHistograms.of(thinned(document.study.images.voxels)))
        hint = label(
            "This changes only the picture. Dragging on the slice with the right button does it too.", "hint"
        )
        buttons = row(
            button("Automatic", "automatic_contrast", partial(reset_contrast, document, view)),
            None,
            button("Close", "close", self.close),
        )
        self._filled = check_box("Fill the structures", "fill_structures")
        self._opacity = named(QSlider(Qt.Orientation.Horizontal), "opacity", "Opacity.")
        self._opacity.setRange(5, 100)
        self._opacity.setAccessibleName("Opacity")
        self.setLayout(column(self._range, hint, row(self._filled, self._opacity), buttons, margin=12))
        self.resize(360, max(self.heightForWidth(360), self.sizeHint().height()))
        # Beside the slice, which it must not hide.
        self.move(window.mapToGlobal(QPoint(window.width() - self.width() - 16, 90)))
        self._follow()
        self._range.moved.connect(self._set_levels)
        self._filled.toggled.connect(lambda filled: view.set(filled=filled))
        self._opacity.valueChanged.connect(lambda percent: view.set(opacity_percent=percent, filled=True))
        view.changed.connect(self._follow)
        document.opened.connect(self.close)

    def _follow(self) -> None:
        self._range.show_range(*self._view.options.levels)
        set_quietly(self._filled, self._view.options.filled)
        with QSignalBlocker(self._opacity):
            self._opacity.setValue(self._view.options.opacity_percent)

    def _set_levels(self, low: float, high: float) -> None:
        if low < high:
            self._view.set(levels=(low, high))


def reset_contrast(document: StudyDocument, view: ViewState) -> None:
    view.set(levels=automatic_levels(document.study.images.pictures))
