"""Each cell of a study's exports, on rectangles whose figures are worked out by hand."""

import json
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from cavgui.imaging.measurement import Measurement
from cavgui.report.volume.exports import export_result, slice_table, summary_table
from cavgui.stereology.series import AreaSeries
from cavgui.study.grouping import with_group, with_pair
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import ReportDetails, Sampling
from cavgui.study.study import Study
from tests.report.studies import worked_example
from tests.study.results.rectangles import (
    AREAS,
    BOUNDARIES,
    DISTANCE,
    HEIGHTS,
    PIXELS,
    VOLUME,
    WIDTHS,
    pixels_half_width,
    rectangles,
    slices_half_width,
)

SURFACE = Measurement("surface", "Surface area", 321.0, "mm²", 0.02, warnings=("Few hits.",))


def summary(study):
    table = summary_table(evaluate(study))
    return [dict(zip(table.headers, cells, strict=True)) for cells in table.rows]


def holds(row, expected):
    assert {header: row[header] for header in expected} == pytest.approx(expected)


def test_the_summary_has_the_errors_of_slices_pixels_and_outline_in_per_cent():
    study = rectangles(name="A", label=4, known_volumes_mm3=(100.0, 120.0), measurements=(SURFACE,))
    (row,) = summary(study)
    slices, pixels = slices_half_width(AREAS, DISTANCE), pixels_half_width(slice(None), DISTANCE)
    bands = DISTANCE * BOUNDARIES * math.sqrt(0.625) / 2
    below, above = np.minimum(bands, DISTANCE * AREAS).sum(), bands.sum()
    expected = {
        "Overall interval, lower (mm³)": VOLUME - math.hypot(slices, pixels),
        "Overall interval, upper (mm³)": VOLUME + math.hypot(slices, pixels),
        "95 % interval, lower (mm³)": VOLUME - slices,
        "Outline range, upper (mm³)": VOLUME + above,
        "Slice sampling error (%)": 100 * slices / VOLUME,
        "Counting error (%)": 100 * pixels / VOLUME,
        "Outline error (%)": 50 * (below + above) / VOLUME,
        "Slices": 10,
        "Slice distance (mm)": 3,
        "Known volume (mm³)": 110,
        "Surface area CE (%)": 2,
        "Surface area warnings": "Few hits.",
        "Specimen": "rectangles",
        "Label": 4,
        "SHA-256": study.scan.sha256,
    }
    holds(row, expected)


def test_the_summary_of_a_table_has_the_worked_examples_smoothness_and_the_users_name_for_it():
    (row,) = summary(replace(worked_example(), details=ReportDetails(specimen="S-1"), table_sha256="abc"))
    holds(row, {"Specimen": "S-1", "SHA-256": "abc"})
    assert (round(row["q̂ raw"], 5), round(row["q in use"], 5)) == (0.326, 0.326)
    assert (row["Counting error (%)"], row["Known volume (mm³)"]) == (None, None)


def test_a_pair_has_its_asymmetry_and_each_total_of_the_users_a_row():
    inner = rectangles(HEIGHTS, WIDTHS.clip(max=6), name="Inner").structures
    study = rectangles(name="Outer")
    study = replace(study, structures=(*inner, *study.structures)).with_new_structure()
    study = with_group(with_group(with_pair(study, "Sides", 1, 0), "Both", [0, 1]), "Alone", [0])
    right, left, blank, both, alone = summary(study)
    share = 6 * HEIGHTS.sum() / PIXELS.sum()

    def asymmetry(left_end, right_end):
        first, second = (
            left[f"Overall interval, {left_end} (mm³)"],
            right[f"Overall interval, {right_end} (mm³)"],
        )
        return 200 * (first - second) / (first + second)

    holds(left, {"Side": "left", "Asymmetry (%)": 200 * (1 - share) / (1 + share)})
    holds(left, {"Asymmetry, lower (%)": asymmetry("lower", "upper")})
    holds(right, {"Asymmetry, upper (%)": asymmetry("upper", "lower")})
    holds(right, {"Side": "right", "Pair": "Sides", "Share of the total (%)": 100 * share})
    holds(both, {"Structure": "Both", "Specimen": "rectangles", "Volume (mm³)": VOLUME})
    holds(alone, {"Structure": "Alone", "Volume (mm³)": share * VOLUME})
    assert [blank[header] for header in ("Volume (mm³)", "CE (%)", "Pair", "Outline error (%)")] == [None] * 4


def test_the_slice_beyond_an_open_end_is_exported_as_empty_and_the_others_as_unknown():
    study = rectangles()
    outline = study.structures[0].outline.with_slices(dict.fromkeys((0, 1, 5)))
    study = study.with_structure(0, study.structures[0].with_outline(outline))
    rows = slice_table(evaluate(study)).rows
    assert [rows[index][2:] for index in (0, 1, 2, 5)] == [
        (None, None, "not yet outlined"),
        (0, 0, "taken as empty"),
        (AREAS[2], PIXELS[2], "measured"),
        (None, None, "not yet outlined"),
    ]


def test_columns_share_their_slice_numbers_and_positions_until_these_differ():
    series = [
        AreaSeries("A", (1.0, 2.0, 1.0), period_mm=2.0, slice_numbers=(5, 6, 7)),
        AreaSeries("B", (1.0, 2.0, 1.0), period_mm=2.0, slice_numbers=(5, 6, 7)),
        AreaSeries("C", (1.0, 2.0), period_mm=2.0, slice_numbers=(1, 2)),
        AreaSeries("D", (1.0, 2.0), period_mm=1.0, slice_numbers=(1, 2)),
        AreaSeries("E", (1.0, 2.0), period_mm=3.0, slice_numbers=(8, 9)),
    ]
    table = slice_table(evaluate(Study.of_series("table", series)))
    places = {
        (at, header): cells
        for at, (header, *cells) in enumerate(zip(table.headers, *table.rows, strict=True))
        if header.startswith(("Slice", "Position"))
    }
    assert places == {
        (0, "Slice"): [5, 6, 7],
        (1, "Position (mm)"): [0, 2, 4],
        (6, "Slice"): [1, 2, 3],
        (9, "Position 4 (mm)"): [0, 1, None],
        (12, "Slice"): [8, 9, 10],
        (13, "Position 5 (mm)"): [0, 3, None],
    }
    assert [cells[-1] for cells in table.rows] == ["measured", "measured", "not sampled"]


def test_a_workbook_keeps_measurements_on_a_sheet_of_their_own(tmp_path):
    export_result(tmp_path / "a.XLSX", evaluate(rectangles(name="A", measurements=(SURFACE,))))
    book = openpyxl.load_workbook(tmp_path / "a.XLSX")
    assert book.sheetnames == ["Slices", "Results", "Measurements"]
    assert list(book["Measurements"].values)[1] == ("A", "Surface area", 321, "mm²", 2, "Few hits.")
    assert not any("Surface" in cell.value for cell in book["Results"][1])


@pytest.mark.parametrize(("has_volume", "first"), [(True, "B"), (False, "A")])
def test_the_json_begins_with_the_first_structure_that_has_a_volume(tmp_path, has_volume, first):
    study = rectangles(name="B", sampling=None if has_volume else Sampling(11, 0))
    blank = replace(study.structures[0], name="A", outline=Outline.blank((12, 10, 26)))
    export_result(tmp_path / "a.json", evaluate(replace(study, structures=(blank, *study.structures))))
    assert json.loads((tmp_path / "a.json").read_text("utf-8"))["name"] == first
