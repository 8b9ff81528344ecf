import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from cavgui.gui.probes.fractionator_window import FractionatorWindow
from cavgui.gui.probes.length_window import LengthWindow
from cavgui.gui.probes.slice_length_window import SliceLengthWindow
from cavgui.gui.probes.surface_window import SurfaceWindow
from tests.gui.driver import Driver
from tests.probe_bodies import ball, study_of

BALL = ball(20)


@pytest.fixture
def opened(state, qtbot):
    def open_window(kind, mask=None):
        if mask is not None:
            state.document.adopt(study_of(mask))
        window = (
            kind(state.document, state.view, state.jobs, None)
            if kind is not FractionatorWindow
            else kind(state.jobs)
        )
        qtbot.addWidget(window)
        window.show()
        user = Driver(window, state=state)
        user.settle()
        assert window.width() <= 1280
        assert window.height() <= 720
        return user

    return open_window


def kept(state):
    return {one.kind: one.value for one in state.document.structure.measurements}


def test_surface_and_lattice_volume_are_drawn_kept_and_dropped_with_the_outline(opened, state, tmp_path):
    user = opened(SurfaceWindow, BALL.mask())
    user.click("grid-settings")
    user.type("seed", "7")
    user.type("placements", "8")
    user.click("measure")
    assert "mm², CE" in user.text("headline")
    assert "Seed: 7" in user.text("figures")
    assert len(user.window.pane.marks.dots_on(state.view.slice_index)) > 0
    user.window.grab()
    user.choose("quantity", 1)
    assert kept(state) == pytest.approx({"surface": BALL.surface, "lattice-volume": 33510}, rel=0.02)
    with user.answering(tmp_path / "volume.pdf"):
        user.click("export")
    assert (tmp_path / "volume.pdf").exists()
    user.type("grid-spacing", "100000")
    assert "too coarse" in user.text("problem")
    user.type("grid-spacing", "")
    state.document.commit_outline(state.document.structure.outline.with_slices({20: None}), "Edit")
    assert user.window.answer is None


@pytest.mark.parametrize("kind", [SurfaceWindow, LengthWindow, SliceLengthWindow])
def test_with_nothing_to_measure_they_say_so(opened, kind):
    user = opened(kind)
    user.click("measure")
    assert "Open a" in user.text("problem")
    user = opened(kind, np.zeros((5, 9, 9), bool))
    user.click("measure")
    assert "empty" in user.text("problem")


def test_length_of_the_structure_and_then_of_a_file(opened, state, tmp_path):
    user = opened(LengthWindow, np.pad(np.ones((4, 60, 4), bool), 3))
    user.click("measure")
    user.window.grab()
    (tmp_path / "c.csv").write_text("x,y,z\n0,0,0\n0,3,4\n")
    user.choose("source", 1)
    with user.answering(tmp_path / "c.csv"):
        user.click("open-curves")
    assert "millimetres" in user.text("warnings")
    user.choose("unit", 4)
    assert user.window.answer.probed.measurement.value == pytest.approx(50, rel=0.02)
    assert kept(state) == pytest.approx({"length": 60}, rel=0.03)


def test_a_boundary_and_then_a_drawn_curve_with_a_prior(opened, state):
    user = opened(SliceLengthWindow, BALL.mask())
    user.click("measure")
    assert kept(state) == pytest.approx({"slice-length": 40 * math.pi}, rel=0.02)
    user.choose("curve", 2)
    user.choose("directions", 1)
    user.type("direction", "90")
    user.type("kappa", "10")
    view = user.find("probe-slice")
    for point in ((5, 20), (35, 20)):
        QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=view.viewport.to_screen(point).toPoint())
    user.window.grab()
    QTest.keyClick(view, Qt.Key.Key_Return)
    user.settle()
    user.window.grab()
    assert "Sum of the traced segments: " in user.text("figures")
    assert "% less" in user.text("figures")
    assert kept(state) == pytest.approx({"slice-length": 30}, rel=0.15)
    state.view.step_slices(1)
    assert user.window.answer is None


def test_the_fractionator_needs_no_study(opened, tmp_path):
    user, sizes = opened(FractionatorWindow), [3, 1, 4, 2, 7, 9, 6, 8]
    (tmp_path / "b.csv").write_text("weight\n" + "\n".join(map(str, sizes)))
    with user.answering(tmp_path / "b.csv"):
        user.click("open-sizes")
    user.type("counts", ",".join(str(sizes[block - 1]) for block in user.window.design.taken))
    assert user.text("total") == "Total: 2 × 20 = 40"
    user.type("period", "4")
    assert user.text("counts") == ""
    user.type("sizes", "3 -1 4", enter=False)
    assert "number 2" in user.text("problem")
