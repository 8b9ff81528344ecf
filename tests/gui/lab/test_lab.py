import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from cavgui.gui.lab.planner_window import PlannerWindow
from cavgui.gui.lab.simulation_window import SimulationWindow
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets import dialogs
from tests.report.studies import worked_example


class Driver:
    def __init__(self, qtbot, kind):
        self.qtbot, self.document = qtbot, StudyDocument()
        self.jobs = Jobs(self.document, ViewState(self.document))
        self.window = kind(self.document, self.jobs)
        qtbot.addWidget(self.window)
        self.window.show()
        self.settle()

    def __getitem__(self, name):
        return self.window.findChild(QWidget, name)

    def settle(self):
        self.qtbot.waitUntil(lambda: not self.jobs.busy(), timeout=60_000)

    def click(self, name):
        self.qtbot.mouseClick(self[name], Qt.MouseButton.LeftButton)
        self.settle()

    def enter(self, name, text):
        self[name].selectAll()
        self.qtbot.keyClicks(self[name], text)
        self.qtbot.keyClick(self[name], Qt.Key.Key_Return)
        self.settle()

    def choose(self, function):
        self["function"].setCurrentIndex(self["function"].findData(function))
        self.settle()

    def open_example(self):
        self.document.adopt(worked_example())
        self.settle()


@pytest.fixture
def lab(qtbot):
    driver = Driver(qtbot, SimulationWindow)
    yield driver
    driver.jobs.shut_down()


@pytest.fixture
def planner(qtbot):
    driver = Driver(qtbot, PlannerWindow)
    yield driver
    driver.jobs.shut_down()


def test_the_lab_gives_and_exports_the_papers_tables_with_no_study_open(lab, tmp_path, monkeypatch):
    assert lab["simulated"].tables[0].table.rows[0][1] == pytest.approx(0.469211, abs=0.003)
    lab.enter("q", "0.8")
    assert lab["simulated"].tables[1].table.rows[0][2] == pytest.approx(0.022835, rel=0.02)
    lab["tabs"].setCurrentIndex(1)
    assert "T^3.6" in lab["variance"].section.paragraphs[0]
    lab.choose("appendix")
    monkeypatch.setattr(dialogs, "choose_save_path", lambda *_: tmp_path / "lab.csv")
    lab.click("export")
    assert "A12." in (tmp_path / "lab.csv").read_text(encoding="utf-8-sig")
    assert lab["status"].text() == "Saved lab.csv."


def test_the_lab_explains_what_it_cannot_run_and_recovers(lab):
    lab.enter("most", "6")
    lab.choose("construction")
    lab.enter("values", "1, two")
    assert (lab["problem"].isVisible(), lab["export"].isEnabled(), lab["tabs"].isVisible()) == (
        True,
        False,
        False,
    )
    lab.choose("current")
    assert "no area curve" in lab["problem"].text()
    lab.open_example()
    assert (lab["simulated"].section.title, lab["problem"].isVisible()) == ("Brain", False)


@pytest.mark.parametrize("from_main_window", [False, True])
def test_a_long_run_can_be_cancelled(lab, qtbot, from_main_window):
    lab["most"].setValue(200)
    lab["replications"].setValue(100_000)
    qtbot.waitUntil(lab["cancel"].isVisible, timeout=60_000)
    if from_main_window:
        lab.jobs.cancel()
        lab.settle()
    else:
        lab.click("cancel")
    assert "Stopped" in lab["problem"].text()


def test_the_planner_follows_the_study_and_applies_its_step(planner):
    assert (planner["problem"].isVisible(), planner["apply"].isEnabled()) == (True, False)
    planner.open_example()
    planner.enter("target-ce", "0.5")
    assert (planner["headline"].text(), planner["apply"].isEnabled()) == (
        "About 19 slices, 3.15 mm apart",
        False,
    )
    planner.enter("target-ce", "2.5")
    planner["even"].click()
    planner.settle()
    assert planner["headline"].text() == "Exactly 6 slices, 10.0 mm apart"
    planner.click("apply")
    sampling = planner.document.sampling
    assert (sampling.every, sampling.seed is None) == (2, False)
    assert planner["headline"].text() == "Exactly 6 slices, 10.0 mm apart"


def test_the_labs_charts_are_wholly_in_sight(lab):
    section = lab["simulated"]
    assert len(section.charts) == 4
    lab.window.resize(1200, 600)
    first, last = section.charts[0], section.charts[-1]
    lab.qtbot.waitUntil(lambda: first.y() < last.y() < last.geometry().bottom() < section.height() < 600)
