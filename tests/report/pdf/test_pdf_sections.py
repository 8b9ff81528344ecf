import io
import math
import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from cavgui.base.errors import OutputError
from cavgui.report.content import Axis, Band, Chart, Interval, Section, Series, Table
from cavgui.report.pdf import write_sections
from cavgui.report.pdf.document import single_page, text_area, typeset
from cavgui.report.pdf.pen import Drawing, Rectangle
from cavgui.report.pdf.raster import page_pixels
from cavgui.report.pdf.tables import table_story
from cavgui.report.pdf.text import BODY, TextStyle
from tests.report.pdf_reading import letters_outside_margins, links, page_texts
from tests.report.studies import AWKWARD


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sections.pdf"


def test_symbols_and_users_text_read_back_from_embedded_fonts(path):
    text = f"q̂ λ(q, N) 3 mm³ {AWKWARD}"
    write_sections(path, "Title", [Section(text, (text,), tables=(Table("", ("Name",), ((text,),)),))])
    page = PdfReader(path).pages[0]
    assert page_texts(path)[0].count(text) == 3
    assert page.extract_text().count(text) == 3
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)


def test_a_letter_that_no_font_has_is_spelled_out(path):
    write_sections(path, "\udcff", [Section("One", ("aאb 😀",))])
    assert "a[U+05D0]b [U+1F600]" in page_texts(path)[0]
    assert "fonts do not have" in page_texts(path)[0]


def test_only_pages_with_a_spelled_letter_explain_it(path):
    write_sections(path, "Title", [Section("One", ("word " * 1500, "א", "word " * 3000))])
    pages = page_texts(path)
    assert ["fonts do not have" in page for page in pages] == ["U+05D0" in page for page in pages]


def ink(text):
    """The rows and columns that a text blackens, at 100 pixels to the em."""
    drawing = Drawing(200, 200, lambda pen: pen.text(50, 30, text, TextStyle(100)))
    return page_pixels(single_page(drawing, ""), 0, 1)[..., 0] < 128


@pytest.mark.parametrize("letter", "qQm")
def test_a_hat_sits_just_above_the_middle_of_its_letter(letter):
    rows, columns = np.nonzero(ink(letter))
    hat_rows, hat_columns = np.nonzero(ink(letter + "\u0302") & ~ink(letter))
    assert 2 < rows.min() - hat_rows.max() < 12
    assert hat_columns.mean() == pytest.approx((columns.min() + columns.max()) / 2, abs=4)


def test_a_superscript_that_the_font_lacks_is_its_plain_form_small_and_raised():
    (rows, columns), (plain_rows, plain_columns) = np.nonzero(ink("⁺")), np.nonzero(ink("+"))
    assert 0.5 < np.ptp(columns) / np.ptp(plain_columns) < 0.8
    assert rows.mean() < plain_rows.mean() - 20


def test_a_long_word_with_a_soft_hyphen_stays_within_the_margins(path):
    write_sections(path, "Title", [Section("One", ("first\nsecond " + "x" * 300 + "\xad last",))])
    assert "".join(page_texts(path)).count("x") == 300
    assert not letters_outside_margins(path)


def test_a_long_and_wide_table_loses_no_cell_and_repeats_its_header(path):
    headers = tuple(f"Column-{column}" for column in range(20))
    rows = tuple(tuple(f"r{row}c{column}x" for column in range(20)) for row in range(70))
    write_sections(path, "Title", [Section("One", tables=(Table("Cells", headers, rows),))])
    pages = page_texts(path)
    words = Counter(" ".join(pages).split())
    assert all(words[cell] == 1 for row in rows for cell in row[1:])
    assert all("Column-0" in page and f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, 1))
    assert not letters_outside_margins(path)


def test_each_part_of_a_wide_table_has_the_headers_of_its_own_columns(path):
    numbers = range(20)
    table = Table("", tuple(f"Column-{n}" for n in numbers), (tuple(f"cell-{n}" for n in numbers),))
    write_sections(path, "Title", [Section("One", tables=(table,))])
    (page,) = page_texts(path)
    assert page.count("Column-0") > 1
    assert re.findall(r"Column-(\d+)", page) == re.findall(r"cell-(\d+)", page)


def test_each_row_of_a_table_has_its_own_colour():
    story = table_story(
        Table("", ("Name",), (("red",), ("blue",))), text_area("A4").width, (), ("#FF0000", "#0000FF")
    )
    pixels = page_pixels(typeset(story, "A4", "Title").pdf, 0, 1)[..., :3]
    red, blue = (np.nonzero((pixels == color).all(axis=-1))[0] for color in ((255, 0, 0), (0, 0, 255)))
    assert red.max() < blue.min()


def test_a_cell_taller_than_a_page_loses_no_word(path):
    words = [f"w{number}x" for number in range(2500)]
    table = Table("Cells", ("Name", "Text"), (("first", "short"), ("tall", " ".join(words)), ("last", "row")))
    write_sections(path, "Title", [Section("One", tables=(table,))])
    read = " ".join(page_texts(path)).split()
    assert [word for word in read if word in {*words, "last"}] == [*words, "last"]
    assert not letters_outside_margins(path)


@pytest.mark.parametrize("lines", range(36, 56, 2))
def test_a_heading_stays_with_the_start_of_its_table(path, lines):
    table = Table("Caption", ("Name",), tuple((f"row{number}x",) for number in range(60)))
    sections = [Section("", ("line\n" * lines,)), Section("Heading", ("Lead.",), tables=(table,))]
    write_sections(path, "Title", sections)
    assert any("Heading Lead. Caption Name row0x" in page for page in page_texts(path))


def test_contents_and_bookmarks_lead_to_the_sections(path):
    write_sections(path, "Title", [Section(f"Part {name}", ("word " * 900,)) for name in "ABCD"])
    pages, reader = page_texts(path), PdfReader(path)
    assert [entry.title for entry in reader.outline] == ["Part A", "Part B", "Part C", "Part D"]
    assert len(links(path)) == 4
    for _, entry, page, _ in links(path):
        title, number = entry.rsplit(" ", 1)
        assert int(number) == page + 1
        assert f"{title} word" in pages[page]


def test_awkward_charts_are_drawn_as_vectors_within_the_page(path):
    charts = (
        Chart("One point", "x", "y", (Series([3], [3], marker="dot", filled=True),), whole_x=True),
        Chart("Gaps", "x", "y", (Series([0, 1, 2, 3], [math.nan, 0, 5, math.inf]),), log_x=True, log_y=True),
        Chart("Tiny", "x", "y", (Series([1e-12, 2e-12], [1e15, 1e15 + 1]),), (Band("y", 0, math.inf),)),
        Chart("Rose", "", "", (Series([0, 1, 0], [0, 1, 2], filled=True),), equal_aspect=True),
        Chart("Nothing", "x", empty_text="No data yet."),
        Chart(
            "Many", "V", intervals=tuple(Interval(f"No.{i}." + "w" * i, i, i + 1, i + 2) for i in range(90))
        ),
        Chart("L" * 300, "x" * 300, "y" * 300, tuple(Series([0], [i], label=f"s{i}" * 9) for i in range(80))),
    )
    write_sections(path, "Title", [Section("Charts", charts=charts)])
    text = " ".join(page_texts(path))
    assert "No data yet." in text
    assert all(f"No.{i}." in text for i in range(90))
    assert not any(page.images for page in PdfReader(path).pages)
    assert not letters_outside_margins(path)


def test_strokes_and_a_jpeg_land_where_they_are_asked_for():
    def draw(pen):
        for x, grey in ((0, 60), (20, 160)):
            Image.new("L", (8, 8), grey).save(encoded := io.BytesIO(), "JPEG")
            pen.image(Rectangle(x, 30, 10, 10), encoded.getvalue())
        pen.segments([(5, 10, 25, 10)], "#000000", 2)

    page = page_pixels(single_page(Drawing(40, 40, draw), ""), 0, 10)[..., 0]
    assert page[350, [50, 250]] == pytest.approx([60, 160], abs=2)
    rows, columns = np.nonzero(page[:290] < 128)
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == pytest.approx((90, 109, 40, 259), abs=1)


def test_a_missing_folder_is_a_clear_error(tmp_path):
    with pytest.raises(OutputError, match="folder does not exist"):
        write_sections(tmp_path / "gone" / "a.pdf", "Title", [])


@given(st.text(), st.floats(80, 400))
def test_broken_lines_fit_and_keep_every_letter(text, width):
    lines = BODY.lines(text, width, most=1000)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(BODY.width(line) <= width + 0.1 for line in lines)


@given(st.floats(-1e9, 1e9), st.floats(1e-3, 1e9))
def test_tick_labels_state_their_values(low, span):
    ticks = Axis.around([low, low + span]).ticks(6)
    assert 2 <= len(ticks) <= 7
    step = min(after[0] - before[0] for before, after in pairwise(ticks))
    for value, label in ticks:
        assert float(label.replace(",", "").replace("−", "-")) == pytest.approx(value, abs=step / 100)


def test_a_line_after_a_dashed_one_is_solid_and_upright_text_reads_upwards():
    def draw(pen):
        pen.line([(0, 5), (100, 5)], "#000000", 2, dashed=True)
        pen.line([(0, 15), (100, 15)], "#000000", 2)
        pen.place(Drawing(0, 0, lambda pen: pen.text(0, 0, "mmmm", BODY)), 10, 90, upright=True)

    page = page_pixels(single_page(Drawing(100, 100, draw), ""), 0, 4)[..., 0] < 128
    assert page[[20, 60]].mean(axis=1) == pytest.approx([0.6, 1.0], abs=0.02)
    rows, columns = np.nonzero(page[80:])
    assert (rows.max() + 80) / 4 == pytest.approx(90, abs=1.5)
    assert np.ptp(rows) > 4 * np.ptp(columns)
