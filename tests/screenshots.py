"""Remake the manual's pictures from the demo, on a screen or under xvfb-run: python -m tests.screenshots"""

import os
import tempfile

from PIL import Image
from PySide6.QtTest import QTest

from cavgui.base.paths import shipped
from cavgui.gui.app import run_window
from tests.gui.driver import Driver


def take_pictures(window):
    window.resize(1280, 720)
    QTest.qWaitForWindowExposed(window)
    user = Driver(window)
    for name, clicks in (
        ("scale", ["demo", "step_scale"]),
        ("outline", ["step_outline"]),
        ("check", ["step_check", "begin_check", *["accept"] * 4]),
    ):
        for click in clicks:
            user.click(click)
        save_picture(window, name)
    while window.checker.state.waiting:
        user.click("accept")
    for name in ("estimate", "report"):
        user.click(f"step_{name}")
        save_picture(window, name)


def save_picture(window, name):
    QTest.qWait(200)
    window.grab().save(str(path := shipped("docs") / "images" / f"{name}.png"))
    with Image.open(path) as picture:
        picture.convert("RGB").save(path, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["CAVGUI_HOME"]:
        run_window(script=take_pictures)
