import csv

import nibabel
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from tests.balls import VOXEL_MM3, ball, write_nifti
from tests.gui.driver import LEFT

NAMES = {2: "Left kidney", 3: "Right kidney", 10: "Liver", 11: "Cyst"}
LABELS = np.select(
    [ball((5, 12, 12), 5), ball((5, 12, 56), 4), ball((16, 42, 36), 9), ball((3, 50, 10), 3)], list(NAMES)
).astype(np.uint8)


@pytest.fixture
def tree(user, tmp_path):
    (tmp_path / "seg.txt").write_text("".join(f"{label} {name}\n" for label, name in NAMES.items()))
    with user.answering(lambda _: None):
        user.open(write_nifti(tmp_path / "seg.nii", LABELS))
    user.click("structure_table")
    return user.find("structure_rows")


def names_in(tree):
    rows = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [row.text(0) for row in rows if not row.isHidden()]


def click_rows(user, tree, *names):
    for name in names:
        (row,) = tree.findItems(name, Qt.MatchFlag.MatchExactly)
        tree.scrollToItem(row)
        held = Qt.KeyboardModifier.NoModifier if name == names[0] else Qt.KeyboardModifier.ControlModifier
        QTest.mouseClick(tree.viewport(), LEFT, held, tree.visualRect(tree.indexFromItem(row, 0)).center())
    user.settle()


def test_one_organ_shows_no_table_button(user, outlined):
    with pytest.raises(AssertionError, match="in sight"):
        user.find("structure_table")


def test_sorting_searching_and_changing_several_at_once(user, tree):
    assert names_in(tree) == list(NAMES.values())
    tree.sortByColumn(tree.headings.index("Volume (mm³)"), Qt.SortOrder.DescendingOrder)
    assert names_in(tree) == ["Liver", "Left kidney", "Right kidney", "Cyst"]
    click_rows(user, tree, "Liver")
    assert user.document.structure.name == "Liver"
    assert LABELS[user.view.slice_index].max() == 10

    click_rows(user, tree, "Cyst", "Left kidney", "Right kidney")
    user.type("search", "KID", enter=False)
    assert names_in(tree) == ["Left kidney", "Right kidney"]
    user.click("toggle_shown")
    assert [one.hidden for one in user.document.study.structures] == [True, True, False, False]

    def replace_text(dialog):
        dialog.findChild(QLineEdit, "old_text").setText("kidney")
        dialog.findChild(QLineEdit, "new_text").setText("kidney cortex")

    with user.answering(replace_text):
        user.click("rename_chosen")
    assert names_in(tree) == ["Left kidney cortex", "Right kidney cortex"]
    user.click("toggle_locked")
    user.click("remove_chosen")
    assert "locked" in user.error()
    user.click("toggle_locked")
    user.click("remove_chosen")
    assert [one.name for one in user.document.study.structures] == ["Liver", "Cyst"]
    user.menu("undo")
    assert len(names_in(tree)) == 2


def test_totals_and_pairs_reach_the_exports(user, tree, tmp_path):
    click_rows(user, tree, "Left kidney", "Right kidney")
    with user.answering(lambda dialog: dialog.findChild(QLineEdit).setText("Kidneys")):
        user.click("add_total")
    assert [row[0] for row in user.find("totals").table.rows] == ["All structures", "Kidneys"]
    with user.answering(tmp_path / "all.csv"):
        user.click("export_table")
    with user.answering(tmp_path / "all.nii.gz"):
        user.click("export_labels")

    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        rows = {row["Structure"]: row for row in csv.DictReader(file)}
    left, right = (np.count_nonzero(label == LABELS) for label in (2, 3))
    assert float(rows["Kidneys"]["Volume (mm³)"]) == pytest.approx((left + right) * VOXEL_MM3)
    assert float(rows["Left kidney"]["Asymmetry (%)"]) == pytest.approx(200 * (left - right) / (left + right))
    assert np.array_equal(np.asarray(nibabel.load(tmp_path / "all.nii.gz").dataobj).T, LABELS)
    assert '"Cyst"' in (tmp_path / "all.label.txt").read_text()
