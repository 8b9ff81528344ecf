import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from cavgui.cohort.design import Design, Total
from cavgui.cohort.recipe import Recipe
from cavgui.gui.widgets.theme import colors
from tests.cli.test_batch_design import GROUP, LEFT, RIGHT, WEIGHT, rows_of
from tests.cli.test_batch_groups import bars
from tests.cohort.specimens import write_nifti, write_scan
from tests.gui import driver
from tests.gui.cohort.test_cohort_window import AtCohort

SIDES = ("Left kidney", "Right kidney")


@pytest.fixture
def at(user, tmp_path, without_processes):
    write_scan(tmp_path / "scan.nii")
    lines = ["name,scan,mask,group,weight,room"]
    for n in range(6):
        write_nifti(tmp_path / f"{n}.nii", bars(LEFT[n], RIGHT[n]))
        lines.append(f"m{n},scan.nii,{n}.nii,{('UT', 'WT')[GROUP[n]]},{WEIGHT[n]},{'AB'[GROUP[n]]}")
    (tmp_path / "list.csv").write_text("\n".join(lines))
    (tmp_path / "names.txt").write_text("1 Left kidney\n2 Right kidney\n")
    at = AtCohort(user, tmp_path / "list.csv")
    at.click("cohort-sheet", at.sheet)
    at.state.use_recipe(Recipe(each_label=True, names=tmp_path / "names.txt"))
    at.settle()
    at.click("cohort-measure")
    at.tab("Comparison")
    yield at
    at.window.close()


def tick(at, name, text):
    ticks = at.user.find(name)
    (item,) = (ticks.item(n) for n in range(ticks.count()) if ticks.item(n).text() == text)
    box = ticks.visualItemRect(item)
    QTest.mouseClick(ticks.viewport(), driver.LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    at.settle()


def test_the_design_is_clicked_together_shown_and_saved(at, user, tmp_path):
    assert user.text("cohort-verdict").startswith("UT against WT: 2 of 2 structures differ")
    assert not at.window.findChild(QWidget, "cohort-design-panel").isVisible()
    at.click("cohort-design")
    # Unless the theme draws it, an empty box cannot be seen in the dark look.
    boxes = user.find("cohort-covariates").viewport().grab().toImage()
    assert colors().faint in {boxes.pixelColor(x, 10).name().upper() for x in range(8)}
    at.click("cohort-left-plus-right")
    tick(at, "cohort-covariates", "weight")
    saved = at.state.folder.analysis()
    assert (saved.design, saved.control) == (
        Design((Total("Kidney", SIDES),), ("Kidney",), "holm", ("weight",)),
        "",
    )
    at.click("cohort-copy-caption")
    assert "allowing for weight" in QApplication.clipboard().text()
    user.choose("cohort-view", 2)
    at.click("cohort-save-view", tmp_path / "compared.csv")
    (one,) = rows_of(tmp_path / "compared.csv")
    assert (one["structure"], one["first_group"], one["test"]) == ("Kidney", "WT", "ancova")

    at.click("cohort-left-plus-right")
    assert at.state.folder.analysis().design == Design(covariates=("weight",))
    for side in SIDES:
        tick(at, "cohort-compared", side)
    user.type("cohort-total-name", "Both")
    at.settle()
    assert at.state.folder.analysis().design.totals == (Total("Both", SIDES),)
    at.click("cohort-remove-totals")
    assert at.state.folder.analysis().design == Design(covariates=("weight",))

    tick(at, "cohort-covariates", "room")
    assert "cannot be told from" in user.find("cohort-findings").toolTip()
    for side in SIDES:
        tick(at, "cohort-compared", side)
    tick(at, "cohort-covariates", SIDES[0])
    assert at.state.folder.analysis().design.compared == SIDES[1:]
