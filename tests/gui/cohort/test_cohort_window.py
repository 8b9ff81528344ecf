import multiprocessing
import re
from dataclasses import replace
from itertools import product

import pypdf
import pytest
from PySide6.QtCore import QModelIndex, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QLineEdit, QTableView

from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.summaries import agreement_of_raters
from cavgui.gui.charts.view import ChartView
from cavgui.gui.cohort import saving
from cavgui.gui.state.view import Step
from cavgui.gui.widgets.table_view import TableView
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import propose_threshold
from cavgui.study.outlines.outline import Made
from cavgui.study.preparation import prepared_study
from cavgui.study.storage.archive import load_study
from tests.cohort.specimens import VOXEL_MM3, ball, volume_mm3, write_nifti, write_scan
from tests.gui.driver import LEFT, Driver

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

    def cards(self):
        cards = self.user.find("cohort-sheet-of-outlines")
        return [cards.item(index).text().splitlines()[0] for index in range(cards.count())]

    def accept_all(self):
        while self.user.window.check_guide.waiting:
            self.user.key(Qt.Key.Key_Y)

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
    user.document.adopt(prepared_study(tmp_path / "8.nii", Options(threshold=THRESHOLD)))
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
    at.click("cohort-blind")
    at.click_row(at.column("Specimen").index(user.document.alias))
    at.click("cohort-set-aside", "Measure again")
    at.click("cohort-blind")
    assert (at.shown_mm3(1), user.document.study.details.specimen) == (volume_mm3(9), "b")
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
    kept = ResultsFolder.default_for(at.sheet)
    assert (kept.path, kept.load().rows) == (tmp_path / "kept", at.state.cohort.rows)


def test_check_next_goes_through_every_specimen_and_saves_those_checked(at, user, without_processes):
    at.measure()
    at.tab("Outlines")
    at.click("cohort-blind")
    cards = at.cards()
    at.click("cohort-check-next")
    for place, card in enumerate(cards[1:], start=1):
        assert user.window.windowTitle().startswith(card)
        assert user.text("cohort-queue-place") == f"Checking {card} ({place} of 3)"
        if place < 3:
            at.accept_all()
        at.click("cohort-queue-next")
    rows = at.state.folder.load().rows
    assert sorted((row.first.checked, row.blind) for row in rows) == [(0, 0), (0, 0), (1, 1), (1, 1)]
    assert {f"Specimen {row.specimen.number}" for row in rows if row.first.checked} == {*cards[1:3]}
    assert user.text("cohort-check-hint").startswith("1 to check")
    assert not user.document.has_unsaved_work
    user.find("cohort-sheet-of-outlines").setCurrentRow(3)
    at.click("cohort-use-example")
    assert [path.parent.parent for path in at.state.recipe.examples] == [at.state.folder.path]


@pytest.fixture
def masked(at, tmp_path, without_processes):
    """Three animals with a shell and a core, and one whose scan is gone."""
    lines = []
    for radius, name in enumerate(("Ayse_WT", "Bora_WT", "Cem_KO"), start=7):
        write_scan(tmp_path / f"{name}.nii", radius)
        write_nifti(tmp_path / f"{name}_mask.nii", ball(radius) * 1 + ball(radius - 3))
        lines.append(f"{name}.nii,{name}_mask.nii,{name[-2:]}")
    at.sheet.write_text("\n".join(["scan,mask,group", *lines, "Deniz_KO.nii,,KO"]))
    at.click("cohort-sheet", at.sheet)
    at.click("recipe-each-label")
    at.click("cohort-measure")
    return at


def texts_in_sight():
    for widget in (one for one in QApplication.allWidgets() if one.isVisible()):
        yield from (
            str(widget.property(name))
            for name in ("text", "plainText", "currentText", "toolTip", "windowTitle")
        )
        if isinstance(widget, QAbstractItemView) and (model := widget.model()):
            for row, column in product(
                range(model.rowCount()),
                range(model.columnCount(QModelIndex()) if isinstance(widget, QTableView) else 1),
            ):
                yield from (
                    str(model.index(row, column).data(role)) for role in (Qt.DisplayRole, Qt.ToolTipRole)
                )
        if isinstance(widget, ChartView):
            yield repr(widget.chart)


def test_blind_hides_names_and_groups_everywhere_and_keeps_one_number_for_each(masked, user):
    def giveaways():
        return [text for text in texts_in_sight() if re.search("Ayse|Bora|Cem|Deniz|WT|KO", text)]

    at = masked
    at.click_row(0)
    assert giveaways()
    at.click("cohort-blind")
    tabs = user.find("cohort-tabs")
    for title in [tabs.tabText(index) for index in range(tabs.count()) if tabs.isTabVisible(index)][::-1]:
        at.tab(title)
        assert not giveaways()
    assert not user.find("cohort-pdf").isEnabled()
    names = at.column("Specimen")
    assert names == [f"Specimen {number}" for number in range(101, 105)]
    for row, status in enumerate(at.column("Status")):
        at.click_row(row)
        assert not giveaways()
        assert status.startswith("failed") or user.window.windowTitle().startswith(names[row])
    for step in Step:
        user.click(f"step_{step.name.lower()}")
        assert not giveaways()
    assert user.find("blind-report")
    assert not user.window.action_set["pdf"].isEnabled()
    at.click("cohort-blind")
    assert user.find("report-specimen").text().endswith(("WT", "KO"))


def test_the_contact_sheet_follows_the_structure_and_several_are_checked_in_one_pass(masked, user):
    at = masked
    at.tab("Outlines")
    cards = user.find("cohort-sheet-of-outlines")
    pictures = [cards.item(1).icon().pixmap(270, 90).toImage()]
    user.choose("cohort-structure", 1)
    at.settle()
    assert cards.item(1).icon().pixmap(270, 90).toImage() not in (
        *pictures,
        cards.item(0).icon().pixmap(270, 90).toImage(),
    )
    at.click("cohort-more-structures")
    user.find("cohort-check-structures").item(0).setCheckState(Qt.CheckState.Checked)
    at.settle()
    at.click("cohort-check-next")
    at.accept_all()
    at.click("cohort-queue-end")
    checked = [[one.checked for one in row.structures] for row in at.state.folder.load().rows]
    assert sorted(checked) == [[False, False]] * 3 + [[True, True]]


def test_a_random_subset_is_read_again_and_gives_the_icc(masked, user):
    at = masked
    at.tab("Agreement")
    at.click("cohort-read-again")
    for _ in range(3):
        user.wait_until(lambda: not user.window.isVisible())
        (window,) = (one for one in QApplication.topLevelWidgets() if one.isVisible())
        reader, first = Driver(window), user.document.structure.outline
        while window.check_guide.waiting:
            index = reader.view.slice_index
            drawn = reader.document.structure.outline.with_slices(
                {index: replace(first.slices[index], made=Made.DRAWN)}
            )
            reader.document.commit_outline(drawn, "Draw")
            reader.key(Qt.Key.Key_Y if first.patch(index) else Qt.Key.Key_Delete)
        QTest.mouseClick(reader.find("finish_reading"), LEFT)
        at.settle()
    rows = at.state.folder.load().rows
    assert [(row.status, row.first.dice) for row in rows[:3]] == [("measured", 1)] * 3
    assert agreement_of_raters(rows).icc.value == pytest.approx(1)
    assert user.text("cohort-read-again-hint").endswith("0 still to read.")


def test_a_reading_that_is_stopped_is_saved_and_shows_no_first_outline(masked, user):
    at = masked
    at.tab("Agreement")
    at.click("cohort-read-again")
    user.wait_until(lambda: not user.window.isVisible())
    (window,) = (one for one in QApplication.topLevelWidgets() if one.isVisible())
    Driver(window).key(Qt.Key.Key_Delete)
    QTest.mouseClick(Driver(window).find("stop_reading"), LEFT)
    at.settle()
    assert at.window.isVisible()
    assert not user.window.workspace.isVisible()
    assert load_study(user.document.path).structures[0].unfinished_reading
    assert user.text("cohort-read-again-hint").endswith("3 still to read.")


def test_the_list_of_files_is_corrected_by_hand(masked, user, tmp_path):
    at = masked
    at.tab("Files")
    table = user.find("cohort-files")
    assert table.table.rows[0][:3] == ("Ayse_WT", "Ayse_WT.nii", "Ayse_WT_mask.nii")
    table.selectRow(0)
    at.click("cohort-choose-mask", write_nifti(tmp_path / "other.nii", ball(5)))
    table.selectRow(3)
    at.click("cohort-leave-out")
    assert [row[3] for row in table.table.rows] == ["mask chosen by hand", "", "", "left out"]
    assert [row.status for row in at.state.cohort.rows] == ["waiting", "measured", "measured"]
    at.click("cohort-measure")
    rows = at.state.folder.load().rows
    assert (len(rows), rows[0].figures.volume_mm3) == (3, volume_mm3(5))
    at.click("cohort-leave-out")
    assert len(at.state.cohort.rows) == 4


def test_an_empty_table_tells_of_no_changed_cells(qtbot):
    table = TableView(sortable=True)
    with qtbot.assertNotEmitted(table.model().dataChanged):
        table.show_table(table.table)
