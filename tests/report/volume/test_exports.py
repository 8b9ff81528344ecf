import csv
import json
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cavgui.base.errors import InputError
from cavgui.formats.tables import read_area_table
from cavgui.imaging.measurement import Measurement
from cavgui.report.volume.exports import export_result, slice_table, summary_table
from cavgui.stereology.series import AreaSeries
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import ReportDetails, Sampling
from cavgui.study.study import Study
from tests.report import studies
from tests.report.studies import AWKWARD, WORKED_AREAS_MM2, changed, scanned, worked_example

SOME_SLICES = st.frozensets(st.integers(0, 11), max_size=5)
SURFACE = Measurement("surface", "Surface area", 321.0, "mm²", 0.02)


def figures(result):
    """The volumes, CEs, q̂s and intervals that could be given."""
    estimates = [one.estimate for one in result.structures if one.estimate]
    every = [(e.volume, e.ce, e.q_raw, *(e.interval95 or ()), *(e.bounded_interval or ())) for e in estimates]
    return [[figure for figure in one if figure is not None] for one in every]


def assert_reads_back(path, study):
    result = evaluate(study)
    export_result(path, result)
    again = evaluate(Study.of_series("", read_area_table(path).series))
    assert figures(again) == [pytest.approx(one, rel=1e-9, abs=1e-12) for one in figures(result)]
    return again


@given(st.integers(1, 3), st.integers(0, 2), SOME_SLICES, SOME_SLICES, SOME_SLICES, SOME_SLICES)
def test_areas_read_back_to_the_same_result(tmp_path_factory, every, start, lost, pending, between, left_out):
    study = studies.with_second_structure(scanned())
    outline = study.structures[0].outline
    interpolated = {index: replace(outline.slices[index], made=Made.INTERPOLATED) for index in between}
    study = changed(
        study, outline=outline.with_slices(interpolated | dict.fromkeys(pending)), left_out=left_out
    )
    study = replace(study, sampling=Sampling(every, start % every), lost_slices=lost)
    assume(figures(evaluate(study)))
    assert_reads_back(tmp_path_factory.mktemp("export") / "areas.csv", study)


def test_a_few_slices_outlined_far_apart_read_back(tmp_path):
    study = scanned()
    unseen = dict.fromkeys(set(range(12)) - {2, 5, 8})
    assert_reads_back(
        tmp_path / "a.csv", changed(study, outline=study.structures[0].outline.with_slices(unseen))
    )


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
def test_every_format_keeps_names_and_numbers(tmp_path, ending):
    study = changed(studies.with_second_structure(scanned()), name=AWKWARD, measurements=(SURFACE,))
    again = assert_reads_back(tmp_path / f"areas{ending}", study)
    assert [one.structure.name for one in again.structures] == [AWKWARD, "Lesion"]


def test_specimens_with_their_own_lengths_and_distances_read_back(tmp_path):
    series = [
        AreaSeries("A", WORKED_AREAS_MM2[:8], period_mm=5.0),
        AreaSeries("B", WORKED_AREAS_MM2, period_mm=2.0),
        AreaSeries("C", (1.0, None, 6.0, 5.0, 2.0), (0.0, 1.0, 3.0, 3.5, 7.0)),
        AreaSeries("D", (4.0, 36.0, 80.0, 96.0, 60.0, 8.0), period_mm=1.0, point_area_mm2=4.0),
    ]
    assert_reads_back(tmp_path / "areas.csv", Study.of_series("", series))


def test_point_counts_read_back_with_their_counting_noise(tmp_path):
    study = scanned()
    points = PointCount.laid(study.scan.geometry, 2.0, 1).filled_from(study.structures[0].outline)
    study = changed(study, points=points)
    assert slice_table(evaluate(study)).headers[3] == "Organ points"
    assert_reads_back(tmp_path / "points.csv", changed(study, outline=Outline.blank((12, 40, 30))))
    assert_reads_back(tmp_path / "outlined.csv", study)
    assert_reads_back(tmp_path / "outlined.xlsx", study)


def test_the_slice_table_has_units_in_its_headers():
    table = slice_table(evaluate(scanned()))
    assert table.headers == ("Slice", "Position (mm)", "Organ area (mm²)", "Organ pixels", "Organ status")
    assert table.rows[2] == (3, 4.0, 32.0, 64, "measured")


def test_the_summary_holds_the_worked_example(tmp_path):
    result = evaluate(changed(worked_example(), measurements=(SURFACE,)))
    export_result(tmp_path / "summary.csv", result, per_slice=False)
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text(encoding="utf-8-sig").splitlines())
    expected = {
        "Volume (mm³)": 79450,
        "Bounded interval, lower (mm³)": 77129.18,
        "CE (%)": 0.922542,
        "Surface area (mm²)": 321,
    }
    assert {header: float(row[header]) for header in expected} == pytest.approx(expected, rel=1e-6)


def test_the_summary_holds_the_observer_line_and_the_second_reading():
    small = SecondReading(Outline.of(studies.squares([0, *[2] * 10, 0]), Made.IMPORTED), Sampling())
    table = summary_table(evaluate(changed(scanned(), second_reading=small)))
    row, first = dict(zip(table.headers, table.rows[0], strict=True)), sum(side**2 for side in studies.SIDES)
    expected = {
        "Another observer, lower (mm³)": 40,
        "Another observer, upper (mm³)": 2 * first - 40,
        "Second reading (mm³)": 40,
        "Second reading, difference (%)": 100 * (40 / first - 1),
        "Second reading, Dice": 80 / (first + 40),
    }
    assert {header: row[header] for header in expected} == pytest.approx(expected)


def test_a_workbook_has_both_sheets_and_no_formula(tmp_path):
    export_result(tmp_path / "a.xlsx", evaluate(worked_example(AWKWARD)), per_slice=False)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Results", "Slices"]
    assert (book["Results"]["B2"].value, book["Results"]["B2"].data_type) == (AWKWARD, "s")


@pytest.mark.parametrize("asked", [False, True])
def test_patient_details_are_exported_only_when_asked_for(tmp_path, asked):
    result = evaluate(replace(scanned(), details=ReportDetails(include_patient=asked)))
    export_result(tmp_path / "a.json", result)
    text = (tmp_path / "a.json").read_text()
    assert json.loads(text)["volume_mm3"] == pytest.approx(sum(side**2 for side in studies.SIDES))
    assert ("Zzyzx" in text, "Zzyzx" in str(summary_table(result))) == (asked, asked)


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.xlsx or \.json"):
        export_result(tmp_path / "a.doc", evaluate(worked_example()))
