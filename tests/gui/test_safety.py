"""Work is never lost: saving, recovery, Cancel and unexpected errors."""

import shutil
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace

import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from cavgui.base.paths import shipped, user_folder
from cavgui.gui.app import ErrorCatcher
from cavgui.gui.state.recovery import left_behind
from cavgui.study.storage.archive import load_study
from tests.balls import VOXEL_MM3, ball
from tests.gui.driver import LEFT


def edit(user):
    user.menu("mark_empty")
    return pytest.approx((ball().sum() - ball()[12].sum()) * VOXEL_MM3)


def test_closing_asks_and_can_save(user, outlined, tmp_path):
    expected = edit(user)
    with user.answering("Cancel"):
        assert not user.window.close()
    with user.answering("Save", tmp_path / "absent" / ".." / "kept"):
        (tmp_path / "absent").mkdir()
        user.window.close()
    user.wait_until(lambda: not user.window.isVisible())
    assert load_study(tmp_path / "kept.cavgui").structures[0].outline.to_array().sum() * VOXEL_MM3 == expected


def test_a_failed_save_keeps_the_window_open(user, outlined, tmp_path):
    edit(user)
    user.document.path = tmp_path / "absent" / "s.cavgui"
    with user.answering("Save"):
        user.window.close()
    assert "folder does not exist" in user.error()
    assert user.window.isVisible()
    assert user.document.has_unsaved_work


def test_opening_asks_before_replacing_unsaved_work(user, outlined, ball_path):
    expected = edit(user)
    with user.answering("Cancel"):
        user.open(ball_path)
    assert user.volume_mm3 == expected
    with user.answering("Discard"):
        user.open(ball_path)
    assert user.text("volume") == "–"


def test_a_moved_scan_is_asked_for(user, opened, ball_path, tmp_path):
    user.click("specimen")
    expected = user.volume_mm3
    with user.answering(tmp_path / "s.cavgui"):
        user.click("save")
    assert not user.window.isWindowModified()
    moved = shutil.move(ball_path, tmp_path / "moved.nii")
    with user.answering("Choose a file…", moved):
        user.open(tmp_path / "s.cavgui")
    assert (user.volume_mm3, user.document.study.scan.stack.origin.path) == (expected, moved)


CRASH = """
import os, pathlib, sys
from cavgui.gui.app import run_window
from tests.balls import outlined_study
from tests.gui.driver import Driver

def work_and_die(window):
    window.files.adopt(outlined_study(), path=pathlib.Path(sys.argv[1]))
    Driver(window).menu("mark_empty")
    window.jobs.ended.connect(lambda key: os._exit(9))
    window.autosave.timer.setInterval(0)
    Driver(window).wait_until(lambda: False)

run_window(script=work_and_die)
"""


@pytest.fixture
def crashed(tmp_path):
    (path := tmp_path / "my ball.cavgui").touch()
    assert subprocess.run([sys.executable, "-c", CRASH, path], cwd=shipped("docs").parent).returncode == 9
    return path


def test_work_is_recovered_after_a_crash(crashed, user):
    assert "my ball.cavgui" in user.text("recovery_text")
    user.click("recover")
    assert user.document.path == crashed
    assert user.volume_mm3 == pytest.approx((ball().sum() - ball()[12].sum()) * VOXEL_MM3)
    assert user.window.isWindowModified()
    assert left_behind() == []
    assert len(list((user_folder() / "recovery").glob("*.cavgui"))) == 1
    with user.answering("Discard"):
        user.window.close()
    assert list((user_folder() / "recovery").iterdir()) == []


def test_an_unexpected_error_shows_a_log_and_keeps_the_work(user, outlined):
    edit(user)
    ErrorCatcher(user.window, user.view, user.window.autosave)(KeyError, KeyError("lost"), None)
    user.click("copy_log")
    assert "KeyError: 'lost'" in QGuiApplication.clipboard().text()
    assert "KeyError: 'lost'" in (user_folder() / "errors.log").read_text()
    assert len(list((user_folder() / "recovery").glob("*.cavgui"))) == 1
    user.click("close")


def test_cancel_leaves_the_study_as_it_was(user, outlined):
    def endless(study, progress):
        while True:
            progress(0.5, "Turning")

    user.jobs.transform("Turn", endless)
    user.wait_until(lambda: user.jobs.shown == (0.5, "Turning"))
    user.jobs.progressed.emit()
    QTest.mouseClick(user.find("cancel"), LEFT)
    user.settle()
    assert user.document.study is outlined


def test_an_edit_during_slow_work_survives_it(user, outlined):
    may_finish = threading.Event()
    user.jobs.transform("Rename", lambda study, _: may_finish.wait() and replace(study, name="renamed"))
    user.window.action_set["mark_empty"].trigger()
    may_finish.set()
    user.settle()
    assert (user.document.study.name, user.document.structure.outline.slices[12].pixels) == ("renamed", 0)


def test_only_the_newest_answer_is_delivered(user):
    answers, may_finish = [], threading.Event()
    for number in range(3):
        user.jobs.run("key", lambda _, number=number: may_finish.wait() and number, answers.append)
    may_finish.set()
    user.settle()
    assert answers == [2]


def test_no_key_does_two_things_and_help_lists_each(user):
    keys = Counter(key for action in user.window.action_set.table.values() for key in action.keys)
    assert max(keys.values()) == 1
    user.menu("shortcuts")
    listed = {what: keys for _, what, keys in user.find("shortcuts").table.rows}
    assert (listed["Brush"], listed["Undo"], listed["Larger brush"]) == ("B", "Ctrl+Z", "]")


@pytest.mark.parametrize(
    "name",
    [
        "planner",
        "cohort",
        "surface",
        "length",
        "slice_length",
        "fractionator",
        "simulation",
        "manual",
        "contrast",
    ],
)
def test_each_window_opens_and_fits_the_screen(user, outlined, name):
    user.menu(name)
    windows = [one for one in QGuiApplication.topLevelWindows() if one.isVisible()]
    assert len(windows) == 2
    assert all(one.minimumWidth() <= 1280 and one.minimumHeight() <= 690 for one in windows)


def test_the_package_leaves_builtins_alone_and_the_window_starts_without_heavy_libraries():
    script = (
        "import builtins, sys; before = dict(vars(builtins)); import cavgui.gui.launch; "
        "assert vars(builtins) == before; import cavgui.gui.app; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "skimage", "sklearn", "reportlab", "nibabel", "pydicom", "PIL"} & set(loaded.split())
