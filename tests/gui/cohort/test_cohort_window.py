import multiprocessing
from dataclasses import replace

import pypdf
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from cavgui.cohort.recipe import Recipe
from cavgui.cohort.run_folder import RunFolder
from cavgui.gui.cohort import saving
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.outlines.automatic import propose_threshold
from cavgui.study.preparation import Preparation, prepared_study
from tests.cohort.specimens import VOXEL_MM3, ball, volume_mm3, write_scan
from tests.gui.driver import LEFT

THRESHOLD = ThresholdSettings(500, 2000)
RADII = {"a <b>": 8, "b": 9, "c": 7}


class AtCohort:
    def __init__(self, user, sheet):
        self.user, self.sheet = user, sheet
        user.menu("cohort")
        self.window = user.find("cohort-window")
        self.state = self.window.state

    def click(self, name, *answers):
        with self.user.answering(*answers):
            self.user.click(name)
        self.settle()

    def settle(self):
        self.user.settle()
        self.user.wait_until(lambda: not self.window.tasks.busy())
        self.user.settle()

    def measure(self):
        self.click("cohort-sheet", self.sheet)
        self.state.use_recipe(Recipe(threshold=THRESHOLD))
        self.settle()
        self.click("cohort-measure")

    def column(self, header):
        table = self.user.find("cohort-table")
        index = table.table.headers.index(header)
        return [table.model().index(row, index).data() for row in range(table.model().rowCount())]

    def shown_mm3(self, row):
        """The table rounds these volumes to tens of mm³, as their intervals allow."""
        return pytest.approx(float(self.column("Volume (mm³)")[row]), abs=5)

    def tab(self, title):
        bar = self.user.find("cohort-tabs").tabBar()
        index = [bar.tabText(index) for index in range(bar.count())].index(title)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        self.settle()

    def click_row(self, row, column=0):
        table = self.user.find("cohort-table")
        QTest.mouseClick(
            table.viewport(), LEFT, pos=table.visualRect(table.model().index(row, column)).center()
        )
        self.settle()


@pytest.fixture
def at(user, tmp_path):
    lines = [
        f"{name},{write_scan(tmp_path / f'{radius}.nii', radius).name},700" for name, radius in RADII.items()
    ]
    (tmp_path / "list.csv").write_text("\n".join(["name,scan,known volume (mm3)", *lines, "d,gone.nii,"]))
    at = AtCohort(user, tmp_path / "list.csv")
    yield at
    at.window.close()


def test_from_the_open_studys_settings_to_a_saved_report(at, user, tmp_path):
    at.click("recipe-more")
    assert not user.find("recipe-take").isEnabled()
    user.document.adopt(prepared_study(tmp_path / "8.nii", Preparation(threshold=THRESHOLD)))
    at.click("recipe-take")
    at.click("recipe-save", tmp_path / "mine")
    assert Recipe.load(tmp_path / "mine.cavgui-recipe") == Recipe(threshold=THRESHOLD)
    at.click("cohort-sheet", at.sheet)
    assert at.column("Status") == ["waiting"] * 4
    at.click("cohort-measure")
    assert [at.shown_mm3(row) for row in range(3)] == [volume_mm3(radius) for radius in RADII.values()]
    at.click_row(3)
    assert "gone.nii: there is no such file" in user.text("cohort-detail")
    at.click("cohort-pdf", tmp_path / "report")
    assert "3 of 4 specimens measured" in pypdf.PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    for tab, name in (("Groups", "cohort-groups"), ("Agreement", "cohort-agreement")):
        at.tab(tab)
        assert user.find(name).charts


def test_a_sorted_table_and_its_bars_lead_to_the_right_specimen(at, user, without_processes):
    at.measure()
    table = user.find("cohort-table")
    header, place = table.horizontalHeader(), table.table.headers.index("Volume (mm³)")
    QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(place) + 20, 5))
    ascending = header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder
    names = ["c", "a <b>", "b"][:: 1 if ascending else -1]
    assert at.column("Specimen") == [*names, "d"]
    at.click_row(0)
    assert user.document.structure_result.estimate.volume == volume_mm3(RADII[names[0]])
    chart = user.find("cohort-intervals")
    assert [bar.label for bar in chart.chart.intervals] == names
    QTest.mouseClick(chart.viewport(), LEFT, pos=chart.position_of(volume_mm3(8), 2).toPoint())
    at.settle()
    assert user.document.structure_result.estimate.volume == volume_mm3(RADII[names[2]])


def test_a_correction_flows_back_at_once_and_is_kept_when_saved(at, user, without_processes):
    at.measure()
    at.click_row(1)
    corrected = volume_mm3(9) - ball(9)[:, :, 6].sum() * VOXEL_MM3
    user.document.commit_structure(replace(user.document.structure, left_out=frozenset({6})), "Leave out")
    assert at.shown_mm3(1) == corrected
    assert "not saved yet" in user.text("cohort-detail")
    user.document.undo()
    assert at.shown_mm3(1) == volume_mm3(9)
    user.document.redo()
    user.menu("save")
    at.settle()
    assert "not saved yet" not in user.text("cohort-detail")
    assert at.state.folder.load().rows[1].figures.volume_mm3 == corrected
    at.click("cohort-measure")
    assert at.state.cohort.rows[1].status == "corrected"
    at.click("cohort-set-aside", "Measure again")
    assert at.shown_mm3(1) == volume_mm3(9)
    assert user.document.structure_result.estimate.volume == volume_mm3(9)


def test_a_scan_that_the_recipe_fails_on_can_be_outlined_by_hand(at, user, tmp_path, without_processes):
    at.sheet.write_text("scan,mask\n8.nii,bad.nii\n")
    (tmp_path / "bad.nii").write_bytes(b"broken")
    at.measure()
    at.click_row(0)
    study, structure = user.document.study, user.document.structure
    user.document.commit_structure(propose_threshold(study, THRESHOLD).applied_to(structure), "Outline")
    user.menu("save")
    at.settle()
    assert (at.state.folder.load().rows[0].status, at.shown_mm3(0)) == ("corrected", volume_mm3(8))


def test_an_export_never_replaces_an_input(at, user, without_processes, monkeypatch):
    at.measure()
    before = at.sheet.read_bytes()
    monkeypatch.setattr(saving, "choose_save_path", lambda *_: at.sheet)
    at.click("cohort-export")
    assert "belongs to this cohort" in user.error()
    assert at.sheet.read_bytes() == before


@pytest.mark.parametrize("by_closing", [False, True])
def test_a_run_can_be_stopped_and_leaves_no_worker(at, user, by_closing):
    others = set(multiprocessing.active_children())
    at.click("cohort-sheet", at.sheet)
    user.click("cohort-measure")
    user.wait_until(lambda: set(multiprocessing.active_children()) - others)
    if by_closing:
        at.window.close()
    else:
        at.click("cohort-cancel")
    assert not at.state.busy
    assert set(multiprocessing.active_children()) == others


def test_groups_are_typed_or_pasted_then_compared_and_kept(at, user, tmp_path, without_processes):
    at.measure()
    table = user.find("cohort-table")
    at.click_row(0, 1)
    QTest.keyClicks(table, "s")
    QTest.keyClicks(field := table.findChild(QLineEdit), "ham")
    QTest.keyClick(field, Qt.Key.Key_Return)
    at.settle()
    assert (at.column("Group"), user.document.is_open) == (["sham", "", "", ""], False)
    at.click_row(1, 1)
    for text, groups in (
        ("x\r\ny\r\n", ["sham", "x", "y", ""]),
        ("c\tdrug\nb\tdrug", ["sham", "drug", "drug", ""]),
    ):
        QApplication.clipboard().setText(text)
        table.actions()[-1].trigger()
        assert at.column("Group") == groups
    at.tab("Comparison")
    assert user.text("cohort-verdict").startswith("drug against sham")
    at.click("cohort-save-view", tmp_path / "forest.svg")
    assert "drug − sham" in (tmp_path / "forest.svg").read_text("utf-8")
    assert at.state.folder.path == tmp_path / "list results"
    (tmp_path / "kept").mkdir()
    at.click("cohort-choose-results", tmp_path / "kept")
    kept = RunFolder.default_for(at.sheet)
    assert (kept.path, kept.load().rows) == (tmp_path / "kept", at.state.cohort.rows)


def test_check_next_goes_blind_through_every_specimen_and_saves_those_checked(at, user, without_processes):
    at.measure()
    at.tab("Outlines")
    at.click("cohort-blind")
    at.click("cohort-check-next")
    for number in (1, 2, 3):
        assert user.window.windowTitle().startswith(f"Specimen {number}")
        assert user.text("cohort-round-place") == f"Checking specimen {number} of 3"
        while number < 3 and user.document.structure_result.check.waiting:
            user.click("accept")
        at.click("cohort-round-next")
    assert sorted(row.first.checked for row in at.state.folder.load().rows) == [False, False, True, True]
    assert user.text("cohort-check-hint").startswith("1 to check")
    assert not user.document.has_unsaved_work
    user.find("cohort-sheet-of-outlines").setCurrentRow(3)
    at.click("cohort-use-example")
    assert [path.parent.parent for path in at.state.recipe.examples] == [at.state.folder.path]
