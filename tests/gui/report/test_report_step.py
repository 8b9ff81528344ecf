import pytest
from PIL import Image
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from cavgui.formats.tables import read_area_table
from cavgui.gui.report import ReportPages
from cavgui.gui.report.pages import PREVIEWING
from cavgui.gui.state.view import Step
from cavgui.report.pdf.pen import Target
from cavgui.report.style import SECTIONS, ReportStyle
from tests.report.pdf_reading import page_texts
from tests.report.studies import SIDES, changed, scanned, with_second_structure, worked_example


def look(user):
    """The view of the pages, once they are up to date."""
    user.view.set(step=Step.REPORT)
    pages = user.window.findChild(ReportPages)
    user.wait_until(lambda: pages.is_current)
    return pages.page_view


@pytest.fixture
def reader(user):
    user.document.adopt(with_second_structure(scanned()))
    look(user)
    return user


def click(user, target):
    view = look(user)
    page, box = next(
        (page, box)
        for page, spots in enumerate(view.document.hotspots)
        for box, one in spots
        if one == target
    )
    bar = view.verticalScrollBar()
    bar.setValue(bar.value() + round(view.rect_of(page, box).top()) - 40)
    QTest.mouseClick(
        view.viewport(), Qt.MouseButton.LeftButton, pos=view.rect_of(page, box).center().toPoint()
    )
    return view


def test_the_saved_pdf_has_the_pages_that_were_shown(reader, tmp_path):
    reader.type("report-title", "<b>Rat & mouse")
    reader.type("report-operator", "=Operator 7")
    reader.choose("report-paper", 1)
    reader.click("report-sections")
    reader.click("report-section-slices")
    reader.click("report-patient")
    shown = page_texts(look(reader).document.pdf)
    with reader.answering(tmp_path / "saved"):
        reader.click("save-pdf")
    assert page_texts(tmp_path / "saved.pdf") == shown
    assert all(text in shown[0] for text in ("<b>Rat & mouse", "=Operator 7", "ID-55501"))
    assert PdfReader(tmp_path / "saved.pdf").pages[0].mediabox.width == 612
    assert ReportStyle.remembered() == ReportStyle("Letter", None, frozenset(SECTIONS) - {"slices"})


def test_the_operator_carries_over_to_the_next_study_and_the_rest_does_not(reader):
    for name in ("operator", "specimen"):
        reader.type(f"report-{name}", f"my {name}")
    reader.click("report-patient")
    reader.document.adopt(scanned())
    first_page = page_texts(look(reader).document.pdf)[0]
    assert (reader.text("report-operator"), reader.text("report-specimen")) == ("my operator", "")
    assert "my operator" in first_page
    assert "ID-55501" not in first_page
    assert not reader.document.has_unsaved_work


def test_typing_undoes_as_one_step(reader):
    reader.type("report-specimen", "Rat 12")
    reader.document.undo()
    assert reader.text("report-specimen") == ""


def test_clicks_lead_to_the_structure_and_slice_in_the_viewer(reader):
    for target, place in (
        (Target("slice-11", 1, 11), (1, 11)),  # The warning that the lesion touches the last slice.
        (Target("structure-0", 0), (0, 11)),
        (Target("slice-3", None, 3), (0, 3)),  # A row of the area table.
        (Target(slice_index=8), (0, 8)),  # A slice picture.
    ):
        click(reader, target)
        assert (reader.document.structure_index, reader.view.slice_index, reader.view.options.step) == (
            *place,
            Step.OUTLINE,
        )


def test_the_contents_list_scrolls_to_its_section(reader):
    view = click(reader, Target("table"))
    assert reader.view.options.step == Step.REPORT
    assert "Area table" in page_texts(view.document.pdf)[view.page_in_sight]


def test_pages_are_built_only_in_sight_and_never_shown_outdated(reader):
    reader.view.set(step=Step.OUTLINE)
    reader.document.commit(changed(reader.document.study, name="Renamed"), "Rename")
    assert not reader.jobs.busy(PREVIEWING)
    reader.view.set(step=Step.REPORT)
    assert reader.find("report-pages").document is None
    assert "Renamed" in page_texts(look(reader).document.pdf)[0]


def test_a_cancelled_preview_says_so(reader):
    reader.view.set(step=Step.OUTLINE)
    reader.document.commit(changed(reader.document.study, name="Renamed"), "Rename")
    reader.view.set(step=Step.REPORT)
    reader.jobs.cancel(PREVIEWING)
    reader.settle()
    assert "cancelled" in reader.text("report-status")


def test_a_file_that_is_no_picture_is_refused_as_a_logo(reader, tmp_path):
    (tmp_path / "bad.png").write_text("no picture")
    with reader.answering(tmp_path / "bad.png"):
        reader.click("report-logo")
    assert "cannot be read as a picture" in reader.error()
    Image.new("RGB", (30, 10)).save(tmp_path / "good.png")
    with reader.answering(tmp_path / "good.png"):
        reader.click("report-logo")
    assert ReportStyle.remembered().logo == tmp_path / "good.png"
    reader.click("report-no-logo")
    assert ReportStyle.remembered().logo is None


def test_tables_are_exported_and_the_methods_copied(reader, tmp_path):
    with reader.answering(tmp_path / "slices.csv"):
        reader.click("export-slices")
    assert read_area_table(tmp_path / "slices.csv").series[0].areas_mm2 == tuple(s**2 / 2 for s in SIDES)
    with reader.answering(tmp_path / "results.csv"):
        reader.click("export-results")
    assert "Volume (mm³)" in (tmp_path / "results.csv").read_text(encoding="utf-8")
    reader.click("copy-methods")
    assert "Cavalieri's method" in QGuiApplication.clipboard().text()


def test_a_table_of_areas_has_pages_too(user):
    user.document.adopt(worked_example())
    assert "79.5 cm³" in page_texts(look(user).document.pdf)[0]
    assert not user.find("report-patient").isEnabled()
