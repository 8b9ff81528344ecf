"""How the self-test fails. tests/installer/test_wheel.py runs the whole of it."""

import os
import sys
import tempfile

import pytest

from cavgui.cli import main
from cavgui.selftest import ball, files, window
from cavgui.selftest.outcome import Failure, SelfTestOutcome, agreeing, attempt


def test_a_failed_check_is_one_line_and_exit_code_1(cli, monkeypatch, tmp_path):
    homes = []

    def outcomes(_, folder):
        homes.append(os.environ["CAVGUI_HOME"])
        yield attempt("codec", lambda: __import__("no_such_codec"))
        yield attempt("table", lambda: "fine")

    monkeypatch.setattr(files, "file_outcomes", outcomes)
    monkeypatch.setattr(window, "window_outcomes", lambda: [SelfTestOutcome("window", True, "")])
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    own_home = os.environ["CAVGUI_HOME"]
    done = cli("self-test")
    lines = done.out.splitlines()
    assert done.code == 1
    assert [line.split()[0] for line in lines] == ["FAILED", "ok", "ok", "cavgui"]
    assert "no_such_codec" in lines[0]
    assert lines[-1].endswith("1 of 3 checks FAILED.")
    assert homes[0] != own_home == os.environ["CAVGUI_HOME"]
    assert not list(tmp_path.iterdir())
    assert cli("self-test", "--json").json["passed"] is False


@pytest.mark.parametrize("measured", [98.9, 101.1, float("nan")])
def test_a_wrong_figure_fails(measured):
    with pytest.raises(Failure):
        agreeing(measured, 100, "mm³", 0.01)


def test_a_wrong_scale_in_a_scan_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(files, "_SPACING", ("--spacing", f"{1.03 * ball.SPACING_MM[0]},0.6,0.5"))
    with pytest.raises(Failure, match="1 % is allowed"):
        files._tiff(files.CommandLine(main, ()), tmp_path, "PackBits")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems answer with a dialog")
def test_qt_aborting_is_a_failed_check(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QT_QPA_PLATFORM", "not-installed")
    (outcome,) = window.window_outcomes()
    assert not outcome.passed
    assert "Qt stopped" in outcome.detail
