"""Remake the manual's pictures from the demo, on a screen or under xvfb-run: python -m tests.screenshots"""

import os
import tempfile

import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QPainter, QPixmap, QPolygon
from PySide6.QtTest import QTest

from cavgui.base.paths import shipped
from cavgui.gui.app import run_window
from cavgui.study.outlines.outline import Made, SliceOutline
from cavgui.study.outlines.patch import Patch
from tests.gui.driver import Driver

# The demo's own outline has no fault worth a click, so a round part is cut from one slice.
FAULTY_SLICE, FAULT_CENTRE, FAULT_RADIUS, CLICK = 17, (130, 158), 36, (126, 143)
CAPTION_HEIGHT, GAP = 40, 16
POINTER = ((0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12))


def take_pictures(window):
    window.resize(1280, 720)
    QTest.qWaitForWindowExposed(window)
    user = Driver(window)
    user.click("demo")
    for name in ("scale", "outline"):
        user.click(f"step_{name}")
        save_picture(grabbed(window), name)
    save_picture(click_picture(user), "click")
    for click in ("step_check", "begin_check", *["accept"] * 6):
        user.click(click)
    save_picture(grabbed(window), "check")
    while window.check_guide.state.waiting:
        user.click("accept")
    for name in ("estimate", "report"):
        user.click(f"step_{name}")
        save_picture(grabbed(window), name)


def click_picture(user):
    """Before and after a real click. The study and the view are then put back as they were."""
    outline, options = user.document.structure.outline, user.view.options
    rows, columns = np.indices(outline.shape[1:])
    missed = np.hypot(rows - FAULT_CENTRE[0], columns - FAULT_CENTRE[1]) < FAULT_RADIUS
    mask = outline.patch(FAULTY_SLICE).to_array(outline.shape[1:]) & ~missed
    faulty = SliceOutline.of(Patch.of(mask), Made.AUTOMATIC)
    user.document.commit_outline(outline.with_slices({FAULTY_SLICE: faulty}), "Miss a part")
    user.view.set(tool="correct", filled=True, side_views=False)
    user.view.go_to(FAULTY_SLICE)
    user.settle()

    view = user.find("slice_view")
    scan = QRect(user.place((4, 4)), user.place(tuple(np.subtract(outline.shape[1:], 5))))
    QTest.mouseMove(view, user.place(CLICK))
    before = grabbed(view).copy(scan)
    draw_pointer(before, user.place(CLICK) - scan.topLeft())
    user.drag(CLICK)
    QTest.mouseMove(view, QPoint(1, 1))
    after = grabbed(view).copy(scan)

    user.menu("undo")
    user.menu("undo")
    user.view.set(tool=options.tool, filled=options.filled, side_views=options.side_views)
    return side_by_side({"The outline misses a part": before, "After one click": after})


def draw_pointer(picture, tip):
    """A grabbed widget does not show the system's pointer."""
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.GlobalColor.white)
        painter.drawPolygon(QPolygon([tip + QPoint(*corner) for corner in POINTER]))


def side_by_side(pictures):
    size = next(iter(pictures.values())).size()
    whole = QPixmap(len(pictures) * (size.width() + GAP) - GAP, size.height() + CAPTION_HEIGHT)
    whole.fill(Qt.GlobalColor.white)
    with QPainter(whole) as painter:
        font = painter.font()
        font.setPixelSize(CAPTION_HEIGHT // 2)
        painter.setFont(font)
        for place, (caption, picture) in enumerate(pictures.items()):
            left = place * (size.width() + GAP)
            painter.drawText(left, 0, size.width(), CAPTION_HEIGHT, Qt.AlignmentFlag.AlignCenter, caption)
            painter.drawPixmap(left, CAPTION_HEIGHT, picture)
    return whole


def grabbed(widget):
    QTest.qWait(200)
    return widget.grab()


def save_picture(picture, name):
    picture.save(str(path := shipped("docs") / "images" / f"{name}.png"))
    with Image.open(path) as saved:
        saved.convert("RGB").save(path, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["CAVGUI_HOME"]:
        run_window(script=take_pictures)
