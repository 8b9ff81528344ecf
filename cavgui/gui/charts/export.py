"""A chart as a file or on the clipboard: as it is drawn on paper, whatever the window."""

from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QMenu, QWidget

from cavgui.gui.widgets.dialogs import choose_save_path, refusing
from cavgui.report.content import ONE_COLUMN_MM, Chart, Figure
from cavgui.report.pdf.figure_files import figure_bytes, save_figure


def offer_export(parent: QWidget, chart: Chart, position: QPoint) -> None:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addAction("&Copy plot", lambda: copy_chart(chart))
    menu.addAction("Save as &PNG…", lambda: _ask_and_save(parent, chart, "png"))
    menu.addAction("Save as &SVG…", lambda: _ask_and_save(parent, chart, "svg"))
    menu.addAction("Save as P&DF…", lambda: _ask_and_save(parent, chart, "pdf"))
    menu.popup(position)


def copy_chart(chart: Chart) -> None:
    QGuiApplication.clipboard().setImage(QImage.fromData(figure_bytes(_alone(chart), ".png")))


def save_chart(path: Path, chart: Chart) -> None:
    save_figure(path, _alone(chart))


def _ask_and_save(parent: QWidget, chart: Chart, ending: str) -> None:
    if path := choose_save_path(parent, "Save plot", chart.title, {ending.upper(): [f"*.{ending}"]}):
        with refusing(parent):
            save_chart(path, chart)


def _alone(chart: Chart) -> Figure:
    return Figure(chart.title, (chart,), width_mm=ONE_COLUMN_MM)
