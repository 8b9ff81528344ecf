"""All labels of an atlas beside one: python -m tests.benchmarks.atlas

Each run is a new window, timed in CPU seconds from Open until the table of structures is painted.
"""

import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from tests.shared_data import DATA

ROUNDS = 5


def comparison(path):
    """A row as `speed.comparisons` gives them."""
    runs = [[_seconds(path, which) for which in ("all", "one")] for _ in range(ROUNDS)]
    every, one = map(statistics.median, zip(*runs, strict=True))
    return "atlas of 158 labels: open to full table", "s", every, "one label", one, 3


def _seconds(path, which):
    command = [sys.executable, "-m", "tests.benchmarks.atlas", path, which]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _open_to_table(path, which, window):
    from PySide6.QtWidgets import QListWidget

    from tests.gui.driver import Driver

    def choose(dialog):
        if which == "one":
            (labels := dialog.findChild(QListWidget)).clearSelection()
            labels.item(labels.count() // 2).setSelected(True)

    window.resize(1280, 720)
    (user := Driver(window)).settle()
    start = time.process_time()
    with user.answering(choose):
        user.open(Path(path))
    user.menu("structure_table")
    window.repaint()
    user.find("structure_rows").viewport().repaint()
    print(time.process_time() - start)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        from cavgui.gui.app import run_window

        run_window(script=partial(_open_to_table, *sys.argv[1:]))
    else:
        work, _, every, _, one, goal = comparison(DATA / "atlas-human-subject" / "labels.nii.gz")
        print(f"{work}: {every:.2f} s, {every / one:.2f} × one label's {one:.2f} s (goal: {goal})")
