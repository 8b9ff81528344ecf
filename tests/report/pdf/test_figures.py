import math
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from cavgui.base.errors import InputError
from cavgui.report.content import Band, Bracket, Chart, Figure, Interval, Section, Series
from cavgui.report.pdf import write_sections
from cavgui.report.pdf.figure_files import figure_bytes, save_figure
from tests.report.pdf_reading import letters_outside_margins, page_texts
from tests.report.studies import AWKWARD

RED = "#FF0000"
DOTS = Chart(
    "Liver",
    "",
    "Volume (mm³)",
    (Series([0, 1, 2], [10, 30, 20], RED, line="none", marker="dot", errors=[(5, 15), None, (18, 60)]),),
    x_names=("WT\nn = 1", "KO", "Het"),
    brackets=(Bracket(0, 1, "p = 0.01"), Bracket(1, 2, "p = 0.02"), Bracket(0, 2, "p = 0.03")),
)


class Svg:
    """Places are those within a panel."""

    def __init__(self, figure):
        self.root = ElementTree.fromstring(figure_bytes(figure, ".svg"))
        self.texts = [one for one in self.root.findall(".//{*}text") if one.get("x")]

    def place(self, text, axis):
        return next(float(one.get(axis)) for one in self.texts if one.text == text)

    def value(self, place, axis, low, high):
        """Read off an axis by two of its labels."""
        start, end = (self.place(str(tick), axis) for tick in (low, high))
        # A label's baseline lies 0.33 of its size below its tick.
        return low + (high - low) * (place + 2.3 * (axis == "y") - start) / (end - start)

    def dots(self, axis):
        return [float(one.get(f"c{axis}")) for one in self.root.findall(f".//{{*}}circle[@fill='{RED}']")]

    def lines(self):
        found = self.root.findall(f".//{{*}}polyline[@stroke='{RED}']")
        return np.array([[point.split(",") for point in one.get("points").split()] for one in found], float)


def test_dots_and_error_bars_lie_where_the_axes_say():
    svg = Svg(Figure("Volumes", (DOTS,), width_mm=89))
    assert svg.value(np.array(svg.dots("y")), "y", 20, 40) == pytest.approx([10, 30, 20], abs=0.1)
    assert svg.value(svg.lines()[..., 1].ravel(), "y", 20, 40) == pytest.approx([5, 15, 18, 60], abs=0.1)
    assert svg.dots("x") == [svg.place(name, "x") for name in ("WT", "KO", "Het")]


def test_brackets_join_their_groups_and_cross_neither_each_other_nor_the_data():
    svg = Svg(Figure("Volumes", (DOTS,), width_mm=89))
    first, second, across = (svg.place(f"p = 0.0{number}", "y") for number in (1, 2, 3))
    assert across + 7 < first == second < svg.lines()[..., 1].min()
    assert svg.place("p = 0.03", "x") == svg.place("KO", "x")


def test_the_panels_of_a_forest_share_an_axis_that_holds_every_interval():
    ends = [(-5, 1, 7), (10, 60, 110)]
    panels = tuple(Chart("", "%", intervals=(Interval("Liver", *one, RED),)) for one in ends)
    svg = Svg(Figure("Differences", panels))
    assert svg.value(svg.lines()[..., 0], "x", 0, 100) == pytest.approx(np.array(ends)[:, ::2], abs=0.1)
    assert svg.value(np.array(svg.dots("x")), "x", 0, 100) == pytest.approx([1, 60], abs=0.1)


def test_a_file_has_the_journals_width_and_no_caption(tmp_path):
    figure = Figure("Volumes", (DOTS, Chart(AWKWARD, "x", empty_text="Nothing.")), "A caption.", 2, 183)
    for name in ("a.pdf", "a.svg", "a.png"):
        save_figure(tmp_path / name, figure)
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    with Image.open(tmp_path / "a.png") as png:
        inches = [png.width / png.info["dpi"][0], float(svg.get("width").removesuffix("pt")) / 72]
    inches.append(float(PdfReader(tmp_path / "a.pdf").pages[0].mediabox.width) / 72)
    assert inches == pytest.approx([183 / 25.4] * 3, abs=0.003)
    assert "Liver" in page_texts(tmp_path / "a.pdf")[0]
    assert "caption" not in page_texts(tmp_path / "a.pdf")[0] + "".join(svg.itertext())
    with pytest.raises(InputError, match="no name for a figure"):
        save_figure(tmp_path / "a.gif", figure)


def test_in_a_report_a_long_forest_runs_over_pages_and_ends_with_its_caption(tmp_path):
    rows = [Interval(f"No.{row}.", -row, 0, row, cells=(f"cell{row}.",)) for row in range(130)]
    rows.append(Interval("Lacking", math.nan, math.nan, math.nan))
    forest = Chart("", "%", bands=(Band("x", 0, 0),), intervals=tuple(rows), cell_headers=("Holm p",))
    figure = Figure("Differences", (forest,), "A caption.")
    write_sections(path := tmp_path / "a.pdf", "Title", [Section("Comparison", figures=(figure,))])
    pages = page_texts(path)
    assert all(f"No.{row}." in " ".join(pages) and f"cell{row}." in " ".join(pages) for row in range(130))
    assert all("Holm p" in page for page in pages)
    assert "Lacking" in pages[-1]
    assert "A caption." in pages[-1]
    assert not letters_outside_margins(path)
