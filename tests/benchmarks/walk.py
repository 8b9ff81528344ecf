"""The timed walks through the window."""

import statistics
import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QListWidget

from cavgui.gui.state.view import Step
from cavgui.study.opening import open_source
from cavgui.study.outlines.importing import with_imported
from tests.benchmarks.measuring import peak_megabytes
from tests.gui.driver import LEFT

_BEAT_MS = 2


class PaintWatch(QObject):
    def __init__(self, *widgets):
        super().__init__()
        self.widgets, self.waiting = widgets, set()
        for widget in widgets:
            widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            self.waiting.discard(watched)
        return False

    def seconds(self, act):
        """From the start of `act` until every watched widget has been painted."""
        QTest.qWait(5)
        self.waiting, start = set(self.widgets), time.perf_counter()
        act()
        while self.waiting:
            assert time.perf_counter() - start < 10, "a watched widget was never painted"
            QApplication.processEvents()
        return time.perf_counter() - start


class StallWatch:
    """The longest time, in each phase, for which the event loop did not come round."""

    def __init__(self):
        self.longest, self.seconds = {}, {}
        self.timer = QTimer(interval=_BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)

    def beat(self):
        now = time.perf_counter()
        self.longest[self.phase], self.last = max(self.longest.get(self.phase, 0), now - self.last), now

    def during(self, phase, work):
        self.phase, self.last = phase, time.perf_counter()
        start = self.last
        self.timer.start()
        result = work()
        self.beat()
        self.timer.stop()
        self.seconds[phase] = self.last - start
        return result


def steps(user):
    watch, view = PaintWatch(user.find("slice_view")), user.find("slice_view")
    return statistics.median(watch.seconds(lambda: QTest.keyClick(view, Qt.Key.Key_Down)) for _ in range(40))


def strokes(user):
    user.click("tool_brush")
    view, seconds = user.find("slice_view"), []
    watch = PaintWatch(view, user.find("area_plot").viewport(), user.find("interval_plot").viewport())
    unit = min(view.viewport.frame.shape) / 512
    for row in range(20, 500, 16):
        first, *rest, end = (user.place((row * unit, column * unit)) for column in range(10, 130, 10))
        QTest.mousePress(view, LEFT, pos=first)
        for place in (*rest, end):
            QTest.mouseMove(view, place)
        seconds.append(watch.seconds(lambda end=end: QTest.mouseRelease(view, LEFT, pos=end)))
    return statistics.median(seconds)


def threshold_moves(user):
    user.click("fold_threshold")
    low, watch = (
        user.find("threshold_low"),
        PaintWatch(user.find("slice_view"), user.find("area_plot").viewport()),
    )
    seconds = [watch.seconds(low.stepUp) for _ in range(20)]
    user.settle()
    return statistics.median(seconds)


def turns(user):
    """A frame of the 3D view, enlarged and turned by the mouse."""
    user.click("step_outline")
    user.click("show_3d")
    solid = user.find("solid_view")
    QTest.mouseMove(solid, solid.rect().center())
    user.wait_until(solid.underMouse)
    user.menu("enlarge")
    user.wait_until(lambda: solid.is_current)
    watch = PaintWatch(solid)
    QTest.mousePress(solid, LEFT, pos=QPoint(10, 100))
    seconds = [watch.seconds(partial(QTest.mouseMove, solid, QPoint(x, 100))) for x in range(20, 560, 18)]
    QTest.mouseRelease(solid, LEFT, pos=QPoint(560, 100))
    user.click("show_3d")
    return statistics.median(seconds)


def open_atlas(user, path, choose=lambda _: None):
    """The processor's seconds from Open until the table of structures is painted."""
    start = time.process_time()
    with user.answering(choose):
        user.open(path)
    user.menu("structure_table")
    user.window.repaint()
    user.find("structure_rows").viewport().repaint()
    return time.process_time() - start


def open_one_label(user, path):
    def choose(dialog):
        (labels := dialog.findChild(QListWidget)).clearSelection()
        labels.item(labels.count() // 2).setSelected(True)

    return open_atlas(user, path, choose)


def atlas_walk(user, path):
    """A step and a stroke with the largest label alone, and with all; then all of them turned in 3D."""
    opened, figures = open_source(path), {}
    labels = [one.label for one in opened.labels.outlines]
    whole = with_imported(opened.study, opened.labels, path.name, labels)
    by_size = sorted(whole.structures, key=lambda one: -one.outline.facts["pixels"].sum())
    for name, structures in (("one", by_size[:1]), ("all", by_size)):
        user.document.adopt(replace(whole, structures=tuple(structures)))
        user.view.set(step=Step.OUTLINE)
        user.view.step_slices(-20)
        user.settle()
        figures |= {f"step {name}": steps(user), f"stroke {name}": strokes(user)}
    return {**figures, "turn": turns(user)}


def report(user, folder):
    user.click("step_report")
    user.wait_until(lambda: user.find("report-pages").pages)
    user.settle()
    user.document.path = folder / "benchmark.cavgui"
    user.menu("save")


def walk(user, path):
    """From Open through outlining and editing to the report and a saved study."""
    stalls = StallWatch()
    QTest.qWait(200)
    stalls.during("open", lambda: (user.open(path), user.click("step_outline")))
    stalls.during("outline", lambda: user.click("specimen"))
    phases = {"step": steps, "stroke": strokes, "threshold": threshold_moves}
    figures = {name: stalls.during(name, lambda work=work: work(user)) for name, work in phases.items()}
    stalls.during("report", lambda: report(user, path.parent))
    figures |= {"megabytes": peak_megabytes(), "turn": turns(user)}
    whole = sum(stalls.seconds[phase] for phase in ("open", "outline", "report"))
    by_phase = {"stalls": stalls.longest, "phases": stalls.seconds}
    return {**figures, "whole": whole, "stall": max(stalls.longest.values()), **by_phase}
