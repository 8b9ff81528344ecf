"""Each cell of a cohort's tables and JSON, on rows in which no two figures are alike."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

from cavgui.base.findings import Finding
from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.design import Total
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.row import AreaFunction, Figures, Row, StructureRow
from cavgui.report.cohort.exports import TABLES
from cavgui.report.cohort.record import cohort_record
from tests.cohort.test_comparison import cohort, part, row
from tests.cohort.test_design import animal, evaluated

AREAS = AreaFunction((1, 3), (0.5, 4.5), (2.0, None), ("measured", "lost"), (None, None))
LIVER = StructureRow(
    "Liver",
    7,
    Figures(100.0, 9, 1.2, 0.9, 0.03, (91.0, 109.0), (92.0, 108.0), (90.0, 110.0)),
    checked=True,
    outline_range_mm3=(80.0, 125.0),
    known_volumes_mm3=(95.0, 99.0),
    second_volume_mm3=104.0,
    dice=0.93,
    mean_grey=55.0,
    sd_grey=6.0,
    function=AREAS,
    findings=(Finding("one", "A warning."), Finding("two", "A note.", "note")),
)
A, B = (10, 12, 17), (20, 23, 25, 28)
TWO_GROUPS = [
    row(f"{group}{size}", part(1, size), part(2, 50))
    for group, own in zip("ab", (A, B), strict=True)
    for size in own
]


def sheets(kind, result):
    return {
        table.title: [dict(zip(table.headers, cells, strict=True)) for cells in table.rows]
        for table in TABLES[kind](result)
    }


def holds(record, expected):
    assert {key: record[key] for key in expected} == pytest.approx(expected)


def test_a_specimens_row_has_each_figure_under_its_own_heading():
    result = evaluated([row("a1", LIVER)])
    assert sheets("specimens", result)["Specimens"] == [
        {
            "Specimen": "a1",
            "Group": "a",
            "Status": "measured",
            "Volume (mm³)": 100,
            "95 % lower (mm³)": 92,
            "95 % upper (mm³)": 108,
            "Bounded lower (mm³)": 91,
            "Bounded upper (mm³)": 109,
            "CE (fraction)": 0.03,
            "q̂ raw": 1.2,
            "q in use": 0.9,
            "Slices": 9,
            "Outline lower (mm³)": 80,
            "Outline upper (mm³)": 125,
            "Known volume (mm³)": 97,
            "Second rater's volume (mm³)": 104,
            "Dice": 0.93,
            "Warnings": "A warning.",
            "Source": "a1",
            "SHA-256": "a1",
            "Overall lower (mm³)": 90,
            "Overall upper (mm³)": 110,
            "Structure": "Liver",
            "Label": 7,
        }
    ]
    (long,) = sheets("long", result)["Long"]
    assert list(long.values()) == ["a1", "a", None, "Liver", 7, "measured", 100, 90, 110, 1, 55, 6]
    assert type(long["checked"]) is int
    assert list(sheets("specimens", result)) == ["Specimens", "Groups", "Slices"]


def test_the_json_of_a_specimen_and_of_its_agreement_with_others():
    record = cohort_record(evaluated([row("a1", LIVER), row("a2", replace(LIVER, figures=None))]))
    first, second = record["specimens"]
    holds(first, {"name": "a1", "pair": None, "animal": None, "error": None, "volume_mm3": 100})
    assert first["second_reading"] == pytest.approx(
        {"volume_mm3": 104, "difference_percent": 4, "dice": 0.93}
    )
    assert (second["second_reading"], second["volume_mm3"]) == (None, None)
    assert first["structures"][0]["warnings"] == ["A warning."]
    biases = [record[key]["absolute_mm3"]["bias"] for key in ("agreement_with_known", "agreement_of_raters")]
    assert (biases, record["agreement_of_raters"]["icc_interval95"]) == ([3, -4], None)


def test_a_source_is_given_from_the_cohorts_folder_on():
    rows = [row(name, part(1, 5)) for name in ("a1", "a2")]
    paths = Path("/lab/mice/day 1/a1.nii"), Path("/home/someone/a2.nii")
    rows = [
        replace(one, specimen=replace(one.specimen, path=path)) for one, path in zip(rows, paths, strict=True)
    ]
    found = cohort(*rows)
    result = evaluate_cohort(replace(found, roster=replace(found.roster, source=Path("/lab/mice"))))
    assert [one["Source"] for one in sheets("specimens", result)["Specimens"]] == ["day 1/a1.nii", "a2.nii"]


def test_a_specimen_that_failed_keeps_its_row_and_its_reason():
    failed = Row(row("a1").specimen, error=Finding("refused", "It is unreadable."))
    result = evaluated([failed])
    (one,) = sheets("specimens", result)["Specimens"]
    holds(one, {"Status": "failed", "Volume (mm³)": None, "Warnings": "It is unreadable."})
    record = cohort_record(result)
    assert (record["specimens"][0]["error"], record["groups"]) == ("It is unreadable.", [])


def test_a_group_has_students_interval_and_counts_who_lacks_a_structure():
    result = evaluated(TWO_GROUPS)
    low, high = stats.t.interval(0.95, 2, 13, stats.sem(A))
    expected = {"Group": "a", "n": 3, "Mean volume (mm³)": 13, "SD (mm³)": 13**0.5, "CV (fraction)": 13**-0.5}
    holds(
        sheets("specimens", result)["Groups"][0],
        expected | {"95 % lower (mm³)": low, "95 % upper (mm³)": high},
    )
    assert list(sheets("specimens", result))[-1] == "Comparisons"
    rows = [row("a1", part(1, 5), part(2, 3, checked=True)), row("a2", part(1, 6)), row("a3", part(1, 7))]
    rows += [row(name, part(1, 8), from_label_map=False) for name in ("a4", "b1")]
    first, second = cohort_record(evaluated(rows))["groups"]
    holds(first, {"name": "a", "n": 4, "mean_mm3": 6.5})
    holds(first["structures"][1], {"n": 3, "n_absent": 2, "n_missing": 1, "n_checked": 1, "mean_mm3": 1})
    holds(second["structures"][1], {"n": 0, "n_absent": 0, "n_missing": 1, "mean_mm3": None})
    groups = sheets("specimens", evaluated(rows))["Groups"]
    assert [(one["Structure"], one["Group"]) for one in groups] == [
        ("Label 1", "a"),
        ("Label 1", "b"),
        ("Label 2", "a"),
    ]


def test_a_comparison_is_the_second_group_minus_the_first():
    result, test = evaluated(TWO_GROUPS, "2", compared=("1",)), stats.ttest_ind(B, A, equal_var=False)
    volumes, shares = sheets("comparisons", result)["Comparisons"]
    low, high = test.confidence_interval()
    holds(volumes, {"first_group": "a", "second_group": "b", "first_n": 3, "second_n": 4, "unit": "mm3"})
    holds(volumes, {"first_mean": 13, "second_mean": 24, "difference": 11, "percent": 1100 / 13})
    holds(volumes, {"lower95_unadjusted": low, "upper95_unadjusted": high})
    holds(volumes, {"t": test.statistic, "df": test.df, "p": test.pvalue, "p_holm": test.pvalue})
    holds(shares, {"unit": "fraction of Label 2", "difference": 11 / 50})
    record = cohort_record(result)
    assert (record["relative_to"], record["relative_comparisons"][0]["means"]) == (
        "Label 2",
        pytest.approx((0.26, 0.48)),
    )
    assert record["comparisons"][0]["interval95_mm3"] == pytest.approx((low, high))
    assert [one["relative_volume"] for one in sheets("long", result)["Long"][:3]] == [0.2, None, 0.24]


def followed(*scans):
    return [
        animal(f"{who}{time:g}", part(1, size), animal=who, time=time, group=group)
        for group, who, time, size in scans
    ]


def test_an_animal_that_is_followed_has_its_times_and_its_growth_in_every_row():
    scans = ("a", "x", 0.0, 1), ("a", "y", 4.0, 9), ("a", "x", 4.0, 4), ("a", "y", 0.0, 9), ("a", "z", 4.0, 5)
    result = evaluated(followed(*scans))
    long = sheets("long", result)["Long"]
    holds(long[2], {"animal": "x", "time": 4, "growth_rate": math.log(4) / 4, "doubling_time": 2})
    holds(long[1], {"animal": "y", "growth_rate": 0, "doubling_time": None})
    tables = sheets("comparisons", result)
    holds(tables["Comparisons"][0], {"first_time": 0, "second_time": 4, "test": "paired", "difference": 1.5})
    holds(tables["Growth"][0], {"animal": "x", "group": "a", "doubling_time": 2})
    assert [list(one.values()) for one in sheets("wide", result)["By group (mm³)"]] == [
        [1, 4],
        [9, 9],
        [None, 5],
    ]
    assert list(sheets("wide", result)["By group (mm³)"][0]) == ["a at 0", "a at 4"]


def test_the_pair_stands_for_an_animal_that_has_no_name():
    rows = [animal(f"a{time:g}", part(1, 2**time), pair="p", time=time) for time in (0.0, 3.0)]
    (first, _) = sheets("long", evaluated(rows))["Long"]
    holds(first, {"pair": "p", "doubling_time": 1})
    assert "animal" not in first


def test_the_two_scans_of_a_pair_share_a_row_and_the_others_follow():
    pairs = {"a1": "p", "a2": "q", "a3": "", "a4": "r", "a5": "r", "b6": "s", "b7": "q", "b8": "p"}
    result = evaluated([row(name, part(1, int(name[1])), pair=pair) for name, pair in pairs.items()])
    (_, table) = TABLES["wide"](result)
    assert table.headers == ("a", "b")
    assert table.rows == ((1, 8), (2, 7), (None, None), (None, 6), (3, None), (4, None), (5, None))


def test_the_wide_table_has_a_column_for_each_structure_and_one_for_each_group():
    tables = sheets("wide", evaluated(TWO_GROUPS))
    assert tables["Wide"][1] == {
        "specimen": "a12",
        "group": "a",
        "pair": None,
        "Label_1_mm3": 12,
        "Label_2_mm3": 50,
    }
    assert tables["By group (mm³)"][3] == {
        "Label 1: a": None,
        "Label 1: b": 28,
        "Label 2: a": None,
        "Label 2: b": 50,
    }
    assert list(sheets("wide", evaluated([animal("a1", part(1, 5), group="")]))) == ["Wide"]


def test_the_sheets_columns_get_plain_names_that_differ_and_numbers_stay_numbers():
    cells = {
        "Weight (g)": "21.5",
        "weight": "1_2",
        "Weight, g": "",
        "2nd": "x",
        "status": "ill",
        "Status?": "7",
    }
    (long,) = sheets("long", evaluated([animal("a1", part(1, 5), **cells, **{"status ": "well"})]))["Long"]
    assert dict(list(long.items())[12:]) == {
        "Weight_g": 21.5,
        "weight": "1_2",
        "X2nd": "x",
        "status_2": "ill",
        "Status": 7,
        "status_3": "well",
    }


def test_an_absent_structure_is_empty_on_the_slices_of_another_and_a_total_has_no_slices():
    rows = [
        row("a1", LIVER, part(2, 5, function=AREAS)),
        row("a2", LIVER),
        row("a3", LIVER, from_label_map=False),
    ]
    slices = sheets("slices", evaluated(rows, totals=(Total("Both", ("7", "2")),)))["Slices"]
    assert [tuple(one.values()) for one in slices if one["Structure"] != "Liver"] == [
        ("a1", "a", 1, 0.5, 2, "measured", "Label 2"),
        ("a1", "a", 3, 4.5, None, "lost", "Label 2"),
        ("a2", "a", 1, 0.5, 0, "measured", "Label 2"),
        ("a2", "a", 3, 4.5, 0, "measured", "Label 2"),
    ]


def test_slices_keep_a_tables_own_numbers_and_its_points():
    counted = replace(AREAS, points=(8, None), shape_factor=4.5, slice_numbers=(10, 30))
    first, _ = sheets("slices", evaluated([row("a1", part(1, 5, function=counted))]))["Slices"]
    assert list(first.values()) == ["a1", "a", 10, 0.5, 2, 8, 4.5, "measured"]


def test_the_json_names_a_folder_of_examples_but_not_a_file_and_nests_only_several_structures(tmp_path):
    recipe = Recipe(examples=(tmp_path, tmp_path / "Someone.cavgui"))
    record = cohort_record(evaluate_cohort(replace(cohort(row("a1", LIVER)), recipe=recipe)))
    assert record["recipe"]["examples"] == [str(tmp_path), ".cavgui"]
    assert "structures" not in record["specimens"][0]
