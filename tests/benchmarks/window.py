"""cavgui's side of the benchmark: one real window. Any release can run it. Prints JSON.

python -m tests.benchmarks.window [SCRIPT SCAN]    SCRIPT is `clicks`, or a function of walk.py
"""

import importlib
import json
import sys
from pathlib import Path

from cavgui.gui.launch import hasten_imports


def announce(window):
    from PySide6.QtWidgets import QApplication

    while not window.windowHandle().isExposed():
        QApplication.processEvents()
    QApplication.processEvents()
    print("ready", flush=True)
    if len(sys.argv) > 1:
        print(json.dumps(worked(window, *sys.argv[1:])))


def worked(window, script, path):
    from tests.gui.driver import Driver

    module = importlib.import_module("tests.benchmarks." + ("clicks" if script == "clicks" else "walk"))
    window.resize(1280, 720)
    (user := Driver(window, patience_seconds=600)).settle()
    figures = getattr(module, script)(user, Path(path))
    window.autosave.close()
    return figures


if __name__ == "__main__":
    hasten_imports()
    from cavgui.gui.app import run_window

    run_window(script=announce)
