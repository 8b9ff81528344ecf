"""A table is previewed before it is used, and the window keeps its files and its patients safe."""

from PySide6.QtCore import QSysInfo, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from cavgui.base.paths import user_folder
from cavgui.gui.name_table import choose_name_table
from cavgui.gui.state.recovery import left_behind
from cavgui.study.recent import recent_paths
from tests.formats.scans.writers import write_series

RATS = "Animal,Group,S1,S2,S3,S4\nR1,sham,1,4,6,2\nR2,lesion,2,5,9,4\n"


def pick(user, dialog, name, text):
    box = user.find(name, dialog)
    while box.currentText() != text:
        QTest.keyClick(box, Qt.Key.Key_Down if box.findText(text) > box.currentIndex() else Qt.Key.Key_Up)


def volumes(user):
    return {one.structure.name: one.volume_mm3 for one in user.document.result.structures}


def test_roles_and_units_are_shown_with_the_volumes_and_can_be_changed(user, tmp_path, monkeypatch):
    (path := tmp_path / "rats.csv").write_text(RATS)

    def correct(dialog):
        assert [user.find(f"role_{n}", dialog).currentText() for n in range(3)] == [
            "Specimen",
            "Group",
            "Area",
        ]
        user.type("period", "2", dialog, enter=False)
        assert user.find("table_volumes", dialog).table.rows[1] == ("R2", "lesion", 4, "40.0 mm³")
        pick(user, dialog, "unit_2", "cm²")
        pick(user, dialog, "role_5", "Ignore")

    with user.answering(correct):
        user.open(path)
    assert volumes(user) == {"R1": 2200, "R2": 3200}
    monkeypatch.setattr("cavgui.gui.widgets.dialogs._named_for_saving", lambda *_: path)
    user.menu("export_tables")
    assert ("would be lost" in user.error(), path.read_text()) == (True, RATS)


def test_a_pasted_table_that_reads_two_ways_is_asked_about(user):
    QGuiApplication.clipboard().setText("S1\tS2\tS3\tS4\tS5\n1\t4\t6\t3\t1\n2\t5\t9\t4\t2\n")

    def confirm(dialog):
        assert not user.find("accept", dialog).isEnabled()
        assert "either way" in user.find("verdict", dialog).text()
        QTest.mouseClick(user.find("as_shown", dialog), Qt.MouseButton.LeftButton)
        user.type("period", "1", dialog, enter=False)

    user.window.activateWindow()
    user.wait_until(user.window.isActiveWindow)
    with user.answering(confirm):
        QTest.keyClick(user.window, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert list(volumes(user).values()) == [15, 22]


def test_editing_keeps_each_specimens_own_positions(user, tmp_path):
    (path := tmp_path / "two.csv").write_text("z (mm),A,z (mm),B\n0,3,0,5\n1,9,2,8\n2,4,4,2")
    with user.answering(lambda _: None):
        user.open(path)
    with user.answering(lambda _: None):
        user.click("edit_areas")
    assert volumes(user) == {"A": 16, "B": 30}


def test_sections_keep_their_numbers_in_the_window_and_through_an_edit(user, tmp_path):
    (path := tmp_path / "t.csv").write_text("Section,Area\n5,3\n10,9\n15,4\n20,1")
    with user.answering(lambda dialog: user.type("period", "1", dialog, enter=False)):
        user.open(path)
    with user.answering(lambda _: None):
        user.click("edit_areas")
    assert [cells[0] for cells in user.find("area_table").table.rows] == [5, 10, 15, 20]
    plot = user.find("area_plot")
    assert list(plot.chart.series[0].x) == [5, 10, 15, 20]
    plot.clicked.emit(9.0, 0.0)
    assert user.find("area_table").currentIndex().row() == 1


def test_a_name_table_is_previewed_and_its_column_of_labels_can_be_chosen(user, tmp_path):
    (path := tmp_path / "names.csv").write_text("ID,Value,Name\n1,2,core\n2,1,rim")

    def choose(dialog):
        assert not user.find("accept", dialog).isEnabled()
        assert "could each be" in user.find("verdict", dialog).text()
        pick(user, dialog, "right_column", "ID")
        assert not user.find("accept", dialog).isEnabled()
        pick(user, dialog, "right_column", "none")
        pick(user, dialog, "label_column", "Value")
        assert user.find("names_read", dialog).table.rows == (("2", "core"), ("1", "rim"))

    with user.answering(path, choose):
        chosen = choose_name_table(user.window)
    assert (chosen.columns, chosen.names[1].name) == ("2,3", "rim")


def test_recent_files_name_no_patient_and_still_open(user, tmp_path):
    scan = write_series(tmp_path / "Mueller_Li" / "t2", PatientName="Müller^Li")
    with user.answering(scan):
        user.menu("open_folder")
    assert "mueller" not in (user_folder() / "preferences.json").read_text().lower()
    first = user.document.study
    user.open(recent_paths()[0])
    assert (user.document.study is not first, user.document.study.scan.sha256) == (True, first.scan.sha256)


def test_a_recovery_lock_of_another_computer_holds(user):
    """Computers cloned from one image share their machine ID, by which alone Qt would go."""
    (folder := user_folder() / "recovery").mkdir(parents=True)
    (folder / "abc123 liver.cavgui").write_text("")
    own = bytes(QSysInfo.machineUniqueId().data()).decode()
    for host, offered in (("another-computer", 0), (QSysInfo.machineHostName(), 1)):
        (folder / "abc123.lock").write_text(f"999999999\ncavgui\n{host}\n{own}\n\n")
        assert len(left_behind()) == offered
