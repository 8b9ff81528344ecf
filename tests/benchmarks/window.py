"""cavgui's side of the benchmark: one real window, worked from Open to the report. Prints JSON."""

import sys

from cavgui.gui.launch import hasten_imports


def announce(window):
    from PySide6.QtWidgets import QApplication

    while not window.windowHandle().isExposed():
        QApplication.processEvents()
    QApplication.processEvents()
    print("ready", flush=True)
    if len(sys.argv) > 1:
        from tests.benchmarks.walk import atlas_walk, walk

        (atlas_walk if "--atlas" in sys.argv else walk)(window, sys.argv[-1])


if __name__ == "__main__":
    hasten_imports()
    from cavgui.gui.app import run_window

    run_window(script=announce)
