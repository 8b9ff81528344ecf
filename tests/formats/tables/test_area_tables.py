"""One specimen's areas, written in the many ways that labs write them."""

from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui.base.errors import InputError
from cavgui.formats.tables import cells_from_text, read_numbers
from tests.formats.tables.pasting import parse_area_text

AREAS = (620.5, 1010.0, 1390.25, 830.0, 410.0)


def lines(head, pattern="{a}", tail="", scale=1.0):
    rows = [
        pattern.format(i=i + 1, z=2.5 * i, a=f"{a / scale:.10g}", c=f"{a / scale:.10g}".replace(".", ","))
        for i, a in enumerate(AREAS)
    ]
    return "\n".join([*([head] if head else []), *rows, tail])


def only(text, **options):
    (series,) = parse_area_text(text, **options).series
    return series


def codes(text, level="warning"):
    return {finding.code for finding in parse_area_text(text).findings if finding.level == level}


SAME_AREAS = {
    "bare column": lines(""),
    "typed with spaces": "620.5 1010 1390.25 830 410",
    "typed with commas": "620.5, 1010, 1390.25, 830, 410",
    "typed with decimal commas": "620,5 1010 1390,25 830 410",
    "pasted row": "Sheep\t620.5\t1010\t1390.25\t830\t410",
    "decimal commas alone": lines("", "{c}"),
    "decimal commas under a heading": lines("Area, mm²", "{c}"),
    "semicolons": lines("Schnitt;Fläche [mm²]", "{i};{c}"),
    "Turkish": lines("KESİT;ALAN (MM²)", "{i};{c}"),
    "slice numbers with no heading": lines("", "{i},{a}"),
    "spaces": lines("Slice Area (mm²)", "{i}   {a}"),
    "Markdown": lines("| Slice | Area |\n|---|---|", "| {i} | {a} |"),
    "declared separator": lines("sep=;\nSlice;Area", "{i};{c}"),
    "title with commas": lines("Sheep 3, scanned 2024, by AB\n\nArea"),
    "details above": lines("Specimen,12\nOperator,AB\nYear,2024\n\nSlice,Area", "{i},{a}"),
    "details above labels": lines("Specimen,12\nYear,2024\nFile,Area", "f{i}.tif,{a}"),
    "details above names": lines("Year,2024\n\nSlice,Sheep", "{i},{a}"),
    "comments": lines("# made by a script\n# version 2\nslice,area", "{i},{a}", "# end"),
    "total": lines("Slice,Area", "{i},{a}", "Total,4260.75"),
    "summaries": lines("Slice,Area", "{i},{a}", "\nSUM:,4260.75\nMean,852.15\nVolume (mm³),21303.75"),
    "total in an unnamed column": lines(",Area", ",{a}", "Total,4260.75"),
    "total labelled on its right": lines("Area,Note", "{a},", "4260.75,total"),
    "total under its label": lines("Area", tail="Total\n4260.75"),
    "total in one cell": lines("Area", tail="Total: 4260.75"),
    "total with no label": lines("Area", tail="4260.75"),
    "total with no slice number": lines("Slice,Area", "{i},{a}", ",4260.75"),
    "total after an empty row": lines("Area", tail="\n4260.75"),
    "total in another language": lines("Slice,Area", "{i},{a}", "Yhteensä,4260.75"),
    "total on top": lines("Slice,Area\nTotal,4260.75", "{i},{a}"),
    "footnote": lines("Area", tail="\nMeasured by AB"),
    "remarks": lines("Slice,Area,Remark", "{i},{a},max zoom"),
    "empty rows": lines("Slice,Area\n", "{i},{a}\n,"),
    "double spacing": lines("Area\n", "{a}\n"),
    "slice labels": lines(",Area", "Slice {i},{a}"),
    "short slice labels": lines("Slice,Area", "S{i},{a}"),
    "numeric specimen name": lines("Slice,1042", "{i},{a}"),
    "other measures": lines("No.,Perimeter (mm),Area,%Area,Thickness (mm)", "{i},77,{a},12.5,2"),
    "running volume": lines("Slice,Area (mm²),Area x T (mm³)", "{i},{a},{a}"),
    "cm2": lines("area_cm2", scale=100),
    "sq cm": lines("Area (sq. cm)", scale=100),
    "cm^2": lines("AREA IN CM^2", scale=100),
    "unit joined to the word": lines("AreaCm2", scale=100),
    "R's dots": lines('"","Area..cm.2."', '"{i}",{a}', scale=100),
    "microns": lines("Area [µm²]", scale=1e-6),
    "microns in capitals": lines("Area (µm²)".upper(), scale=1e-6),
    "a unit that the preview does not offer": lines("Area (Å²)", scale=1e-14),
    "square metres": lines("Area (m2)", scale=1e6),
    "one character for cm²": lines("面积（㎠）", scale=100),
    "unit in words": lines("Area (square centimetres)", scale=100),
    "Russian": lines("Площадь, см²", scale=100),
    "Chinese": lines("面积（平方厘米）", scale=100),
    "title that names another measure": lines("Brain volume study"),
    "numbered total": lines("Slice,Area,Note", "{i},{a},", "6,4260.75,total"),
    "a specimen called Max": lines("Animal,Slice,Area", "Max,{i},{a}"),
    "row of units": lines("Slice,Area\n-,cm²", "{i},{a}", scale=100),
    "unit in the title": lines("Areas in cm²\n\nSlice,Sheep", "{i},{a}", scale=100),
    "unit among details": lines("Unit,cm2\nSlice,Area", "{i},{a}", scale=100),
    "unit in the cells": lines("", "{a} cm²", scale=100),
    "column of units": lines("Area,Unit", "{a},cm²", scale=100),
    "the same areas in two units": lines("Slice,Area (px),Area (mm²)", "{i},77,{a}"),
    "thousands": 'Area\n620.5\n"1,010"\n"1,390.25"\n830\n410',
    "thousands points": "Area\n620,5\n1.010\n1.390,25\n830\n410",
    "thousands spaces": "620,5\n1 010\n1\u202f390,25\n830\n410",
    "slices across": "Slice,1,2,3,4,5\nSheep,620.5,1010,1390.25,830,410",
    "rows backwards": "Slice,Area\n5,410\n4,830\n3,1390.25\n2,1010\n1,620.5",
    "ImageJ": lines(" \tArea\tMean\tMin\tMax\tX\tY", "{i}\t{a}\t88.125\t0\t255\t{z}\t3"),
    "ImageJ, summarised": lines(
        " ,Label,Area,Mean", "{i},,{a},9", "6,Mean,852,9\n7,SD,3,0\n8,Min,410,9\n9,Max,1390,9"
    ),
    "ImageJ particles": lines("Slice,Count,Total Area,Average Size,%Area", "a{i}.tif,1,{a},{a},3"),
}


@pytest.mark.parametrize("text", SAME_AREAS.values(), ids=SAME_AREAS)
def test_every_form_gives_the_clean_areas(text):
    series = only(text)
    assert series.areas_mm2 == pytest.approx(AREAS, rel=1e-12)
    assert series.positions_mm is None


@pytest.mark.parametrize(
    ("head", "mm"),
    [
        ("Position (mm)", 1),
        ("z_cm", 10),
        ("position_m", 1000),
        ("Bregma", 1),
        ("Distance (µm)", 1e-3),
        ("Slice (mm)", 1),
        ("x [mm]", 1),
    ],
)
def test_positions_take_their_unit(head, mm):
    series = only(lines(f"{head},Area", "{z},{a}"))
    assert series.positions_mm == pytest.approx([2.5 * i * mm for i in range(5)])
    assert series.areas_mm2 == AREAS


def test_positions_with_no_heading_are_announced():
    assert only(lines("", "{z}\t{a}")).positions_mm == (0, 2.5, 5, 7.5, 10)
    assert "positions-assumed" in codes(lines("", "{z}\t{a}"))


@pytest.mark.parametrize(
    "text",
    [
        lines("Slice distance (cm),0.2\nSlice,Area", "{i},{a}"),
        lines("Slice distance: 2 mm\nArea"),
        lines("Sheep 12\nT = 2 mm"),
        lines("Area,Spacing (mm)", "{a},2"),
    ],
)
def test_a_stated_slice_distance_is_used(text):
    assert (only(text).period_mm, only(text).areas_mm2) == (2, AREAS)


def test_thickness_is_no_slice_distance():
    assert only(lines("Area,Slice thickness (mm)", "{a},2")).period_mm is None


@pytest.mark.parametrize(
    "text",
    [
        "Slice,Area\n1,5\n2,\n3,0\n4,7",
        "Slice,Area\n1,5\n3,0\n4,7",
        "Area\n5\nNA\n0\n7",
        'Area\n5\n""\n0\n7',
        "Area,Note\n5,\n,torn\n0,\n7,",
        "Area,Note\n5,\n-,\n0,\n7,",
        "5, , 0, 7",
    ],
)
def test_an_empty_cell_is_a_missing_slice_and_zero_is_not(text):
    assert only(text).areas_mm2 == (5, None, 0, 7)


def test_every_fifth_section_is_announced():
    text = "Section,Area\n5,3\n10,8\n15,4"
    assert only(text).areas_mm2 == (3, 8, 4)
    assert codes(text) == {"slice-step"}


def test_a_numbered_slice_is_never_taken_for_a_total():
    assert only("Slice,Area\n1,1\n2,2\n3,3\n4,6").areas_mm2 == (1, 2, 3, 6)


TWO_SPECIMENS = {
    "side by side": "Slice,M1,M2\n1,3,5\n2,9,8\n3,4,",
    "with a mean": "Slice,M1,M2,Mean\n1,3,5,4\n2,9,8,8.5\n3,4,,4",
    "names above": ",M1,,M2,\nSlice,Area,Perimeter,Area,Perimeter\n1,3,1,5,1\n2,9,1,8,1\n3,4,1,,",
    "own positions": "z,M1,z,M2\n0,3,1,5\n1,9,3,8\n2,4,,",
    "one under another": "Animal,Slice,Area\nM1,1,3\nM1,2,9\nM1,3,4\nM2,1,5\nM2,2,8",
    "named once": "Animal,Slice,Area\nM1,1,3\n,2,9\n,3,4\nTotal,,16\nM2,1,5\n,2,8",
    "named in another language": "Tier,Slice,Area\nM1,1,3\nM1,2,9\nM1,3,4\nM2,1,5\nM2,2,8",
    "across": "Specimen,Slice 1,Slice 2,Slice 3\nM1,3,9,4\nM2,5,8,",
    "ImageJ": " ,Area(M1),Mean(M1),Area(M2),Mean(M2)\n1,3,7,5,7\n2,9,7,8,7\n3,4,7,,",
}


@pytest.mark.parametrize("text", TWO_SPECIMENS.values(), ids=TWO_SPECIMENS)
def test_several_specimens(text):
    found = {series.name: series.areas_mm2 for series in parse_area_text(text).series}
    assert found == {"M1": (3, 9, 4), "M2": (5, 8)}


def test_each_column_has_its_own_unit():
    first, second = parse_area_text("A (mm²),B (cm²)\n3,3\n9,9\n4,4").series
    assert (first.areas_mm2, second.areas_mm2) == ((3, 9, 4), (300, 900, 400))


@pytest.mark.parametrize(
    "text",
    [
        " ,Area,Mean,Slice\n1,3,7,4\n2,5,7,5\n3,4,7,5\n4,2,7,6",
        " ,Label,Area\n1,a:0004-0010-0010,3\n2,a:0005-0010-0010,5\n"
        "3,a:0005-0030-0010,4\n4,a:0006-0010-0010,2",
    ],
)
def test_imagej_outlines_on_one_slice_are_added(text):
    assert only(text).areas_mm2 == (3, 9, 2)
    assert codes(text) == {"rows-added", "area-unit-assumed"}


@pytest.mark.parametrize(
    ("text", "given_mm2"),
    [
        ("3\n9\n4", 2.5),
        ("Slice,Points\n1,3\n2,9\n3,4", 2.5),
        ("Area per point: 2.5 mm²\nSection,P\n1,3\n2,9\n3,4", None),
        ("Points counted,a/p (cm²)\n3,0.025\n9,0.025\n4,0.025", None),
    ],
)
def test_point_counts(text, given_mm2):
    series = only(text, point_area_mm2=given_mm2)
    assert (series.areas_mm2, series.point_area_mm2) == ((7.5, 22.5, 10), 2.5)


REFUSED = {
    "": "no numbers",
    "Slice,Area": "no numbers",
    "Area\n5\n\n6\n7": "row 3 is empty",
    "Area\n5\n-6\n7": "negative",
    "Area\n5\ninf\n7": "'inf' in row 3",
    "Area\nabout 5\n6\n7": "'about 5' in row 2",
    "Area\n5\n6\n7O": "'7O' in row 4",
    "Area\n62O\n6\n7": "'62O' in row 2",
    "Slice,Area\n1,x\n2,6\n3,7": "'x' in row 2",
    "z,Area\n(5),3\n0,6\n5,7": "in row 2",
    "Area\n620\n1.010\n830": "may mean 1.01 or 1010",
    "Slice;Area\n1;62.000\n2;101.000": "may mean 62 or 62000",
    "Slice\tArea\n1\t1,250\n2\t1,390": "may mean",
    "620,5\n1010,2\n830,1": "one number or two columns",
    "Slice,Area\n1,620,5\n2,1010,25\n3,830,1": "no heading",
    "Slice,Area\n1,620,5\n2,1010\n3,830\n4,2\n5,1": "no heading",
    "Slice,Area\n1,3\n2,4\n2,5": "same slice number",
    "z,Area\n0,3\n,4\n2,5": "no place",
    "Area\n3\n4\nTotal\n5\n6": "more numbers follow",
    "Area\n3\n4\nSheep 2\n5\n6": "'Sheep 2' in row 4",
    "Area (pixels)\n3\n4": "in pixels",
    "Area (px²)\n3\n4": "in pixels",
    "Area,Unit\n3,px\n4,px": "unit",
    "Area (×1000 µm²)\n3\n4": "not understood",
    "Area (\ufffdm²)\n3\n4": "not understood",
    "Area (ft2)\n3\n4": "not understood",
    "Slice,Volume (mm³)\n1,3\n2,4": "no column of areas",
    "Slice,Area\n1,3\n2,4\n3*,5": "'3*' in row 4",
    "Slice,Area\n1,3\n2.5,4\n3,5": "no slice number",
    "Area,Spacing (mm)\n3,2\n4,5\n5,2": "the same for every slice",
    "Position (×100 µm),Area\n0,3\n2,4\n4,5": "not understood",
    "Points\n3\n4": "area per point",
    "Area per point (mm²),2\nSlice,Points\n1,3.5\n2,4": "whole number",
    "1 2 3 4 5\n6 7 8 9 10": "either way",
    'Slice,Area,Note\n1,3,"torn\n2,4,\n3,5,\n': "quotation mark",
    'Slice,Area,Note\n1,3,\n2,3,\n3,3,"torn\n4,4,\n5,5,': "quotation mark",
    "Slice,Area\n1,3\n2,4\n999999999,5": "skip more slices",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items())
def test_doubt_gets_one_line_that_names_the_cause(text, cause):
    with pytest.raises(InputError, match=r"\Amine: [^\n]+\.\Z") as refusal:
        parse_area_text(text, "mine")
    assert cause in str(refusal.value)


@given(
    st.lists(st.integers(1, 10**8), min_size=3, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]),
)
def test_any_areas_survive_any_convention(hundredths, convention):
    separator, mark = convention
    rows = [f"{i}{separator}{n // 100}{mark}{n % 100:02}" for i, n in enumerate(hundredths, start=1)]
    series = only("\n".join([f"Slice{separator}Area", *rows]))
    assert series.areas_mm2 == tuple(n / 100 for n in hundredths)


PIECES = [
    "1",
    "2",
    "3.5",
    "1,250",
    "-4",
    "",
    "NA",
    "Area",
    "Slice",
    "z",
    "Total",
    "cm²",
    "x",
    '"',
    "Points",
    "ID",
]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=7), st.sampled_from(",;\t "))
def test_any_jumble_is_read_or_refused(rows, separator):
    try:
        table = parse_area_text("\n".join(separator.join(row) for row in rows))
    except InputError:
        return
    assert all(area is None or area >= 0 for series in table.series for area in series.areas_mm2)


@pytest.mark.parametrize(
    "text",
    ["1 2 3 6", "1,2,3,6", "1\n2\n3\n6", "Size\n1\n2\n3\n6\nTotal 12", "Block;Weight\n1;1\n2;2\n3;3\n4;6"],
)
def test_a_plain_list(text):
    assert read_numbers(cells_from_text(text, "sizes")) == (1, 2, 3, 6)


@pytest.mark.parametrize("text", ["4\nx\n5", "4\n\n5\n\nNA\n7", "a,b\n4,9\n2,7\n8,1"])
def test_a_spoilt_list_is_refused(text):
    with pytest.raises(InputError):
        read_numbers(cells_from_text(text, "sizes"))


@pytest.mark.parametrize("separator", ",;\t")
def test_a_sheet_of_words(separator):
    rows = (("scan", "mask", "group"), ("rat 1.nii", "", "Day 7"), ("rat 2.nii", "m 2.nii", "Day 14"))
    assert cells_from_text("\n".join(map(separator.join, rows)), "cohort").rows == rows


@pytest.mark.parametrize(
    ("text", "areas", "code"),
    [
        ("Slice,Area (cm)\n1,3\n2,9\n3,4", (300, 900, 400), "area-unit-squared"),
        ("Slice,A area,B area\n1,3,\n2,9,\n3,4,", (3, 9, 4), "empty-column"),
        ("Slice,Area\ns1,3\ns2,9\ns50,4", (3, 9, 4), "slice-names-uneven"),
        ("Slide,Section,Area\n1,1,3\n1,2,9\n2,1,4\n7,1,2", (3, 9, 4, 2), "slide-numbers-skip"),
        ("ID,Left\n5,3\n10,9\n15,4", (3, 9, 4), "positions-assumed"),
        ("101\n21\n30\n12", (101, 21, 30, 12), "headings-ambiguous"),
        ("ID,R1,R2,R3\ns1,3,5,6\ns2,9,8,7\ns3,4,2,1", (3, 9, 4), "layout-assumed"),
    ],
)
def test_what_is_only_likely_is_read_with_a_warning(text, areas, code):
    assert parse_area_text(text).series[0].areas_mm2 == areas
    assert codes(text) == {code}


@pytest.mark.parametrize(
    "text", ["z,M1,z,M2\n0,3,1,5\n1,9,3,8\n2,4,5,6", "M1 area,z,M2 area,z\n3,0,5,1\n9,1,8,3\n4,2,6,5"]
)
def test_specimens_side_by_side_keep_their_own_positions(text):
    assert [one.positions_mm for one in parse_area_text(text).series] == [(0, 1, 2), (1, 3, 5)]


def test_each_row_of_a_table_on_its_side_has_its_own_unit():
    first, second = parse_area_text("Slice,1,2,3\nA (mm²),3,9,4\nB (cm²),3,9,4").series
    assert (first.areas_mm2, second.areas_mm2) == ((3, 9, 4), (300, 900, 400))


def test_rows_that_have_groups_are_specimens():
    table = parse_area_text(",Group,1,2,3\n" + "\n".join(f"S{n},sham,3,9,{n}" for n in range(1, 6)))
    assert [one.areas_mm2 for one in table.series] == [(3, 9, n) for n in range(1, 6)]


@pytest.mark.parametrize(
    "rows", list(permutations(["Slice,1,2,3", "Position (mm),0,2,5", "Area (mm²),3,9,4"]))
)
def test_positions_place_the_slices_of_a_table_on_its_side_that_also_numbers_them(rows):
    series = only("\n".join(rows))
    assert (series.positions_mm, series.areas_mm2) == ((0, 2, 5), (3, 9, 4))


def test_a_cell_with_a_unit_of_its_own_is_read_in_that_unit():
    series = only("Position (mm),Area (mm²)\n0,30\n5,0.9 cm²\n1 cm,40")
    assert series.positions_mm == pytest.approx((0, 5, 10))
    assert series.areas_mm2 == pytest.approx((30, 90, 40))


def test_each_specimen_keeps_its_own_slice_distance():
    text = "Animal,Spacing (mm),Area\nR1,2,3\nR1,2,9\nR1,2,4\nR2,5,6\nR2,5,8\nR2,5,1"
    assert [one.period_mm for one in parse_area_text(text).series] == [2, 5]


def test_a_structure_is_empty_only_on_the_slices_of_its_own_specimen():
    """In QuPath's table, the first rat has three slices and the second has four."""
    outlined = {"rat1": {"core": (2, 3), "rim": (1, 2, 3)}, "rat2": {"core": (1, 2, 3, 4), "rim": (1, 2, 3)}}
    rows = [
        f"{rat}_s{number}.svs,{structure},{number}000000"
        for rat, structures in outlined.items()
        for structure, numbers in structures.items()
        for number in numbers
    ]
    table = parse_area_text("\n".join(["Image,Classification,Area µm^2", *rows]))
    assert {(one.specimen, one.structure): one.areas_mm2 for one in table.series} == {
        ("rat1", "core"): pytest.approx((0, 2, 3)),
        ("rat1", "rim"): pytest.approx((1, 2, 3)),
        ("rat2", "core"): pytest.approx((1, 2, 3, 4)),
        ("rat2", "rim"): pytest.approx((1, 2, 3, 0)),
    }
