"""Tables of several specimens and structures, as labs type them and as ImageJ and QuPath write them."""

import pytest

from cavgui.base.errors import InputError
from cavgui.formats.tables import Choices, ColumnChoice, cells_from_text, read_numbers
from cavgui.formats.tables.areas.guessing import guess_interpretation
from cavgui.formats.tables.headings import Role
from tests.formats.tables.pasting import parse_area_text

A, B = (1.5, 4.5, 7.5, 8.5, 5.5, 2.5), (2.25, 5.25, 9.25, 9.75, 6.25, 1.25)
ROW_A, ROW_B = (",".join(map(str, areas)) for areas in (A, B))


def heads(pattern):
    return ",".join(pattern.format(n) for n in range(1, 7))


def rows(head, *patterns, blocks=False):
    """The patterns in turn for each slice, or each for all slices."""
    values = [
        {"i": i + 1, "a": a, "b": b, "h": a / 2, "ua": a * 1e6, "ub": b * 1e6, "uh": a * 5e5, "j": i + 7}
        | {"slide": i // 3 + 1, "on": i % 3 + 1, "n": 2 * i + 1, "m": 2 * i + 2, "y": 900 + 7 * i * i}
        for i, (a, b) in enumerate(zip(A, B, strict=True))
    ]
    pairs = (
        [(p, v) for p in patterns for v in values] if blocks else [(p, v) for v in values for p in patterns]
    )
    return "\n".join([head, *(pattern.format(**one) for pattern, one in pairs)])


def read(text, **choices):
    return {one.name: one.areas_mm2 for one in parse_area_text(text, "t", None, Choices(**choices)).series}


def same(found, *expected):
    return [pytest.approx(one) for one in expected] == list(found.values())


TWO_RATS = {
    "units in the headings": f"Animal,{heads('S{} (mm²)')}\nR1,{ROW_A}\nR2,{ROW_B}",
    "group, sex and age": f"Animal,Group,Sex,Age,{heads('Section {}')}\n"
    f"R1,sham,F,12,{ROW_A}\nR2,sham,M,9,{ROW_B}",
    "group first, named once": f"Group,Rat #,{heads('Sec{}')}\nsham,R1,{ROW_A}\n,R2,{ROW_B}",
    "weight and totals": f"Mouse ID,BW (g),{heads('area_{}')},Total "
    f"area,Volume\nR1,21.5,{ROW_A},30,15\nR2,23,{ROW_B},34,17",
    "bare numbers": f"Animal,{heads('{}')}\nR1,{ROW_A}\nR2,{ROW_B}",
    "bare numbers, no corner": f",{heads('{}')}\nR1,{ROW_A}\nR2,{ROW_B}",
    "unknown corner": f"Eläin,{heads('{}')}\nR1,{ROW_A}\nR2,{ROW_B}",
    "two rows of headings": f"Animal,Group,Section,,,,,\n,,{heads('{}')}\nR1,a,{ROW_A}\nR2,a,{ROW_B}",
    "no corner": f",{heads('S{}')}\nR1,{ROW_A}\nR2,{ROW_B}",
    "lettered slices": f"Animal,A,B,C,D,E,F\nR1,{ROW_A}\nR2,{ROW_B}",
    "means under it": f"ID,{heads('Slice {}')}\nR1,{ROW_A}\nR2,{ROW_B}\n\nSham mean,{ROW_A}\nSD,{ROW_A}",
    "groups as subtitles": f"Animal,{heads('S{}')}\nSham\nR1,{ROW_A}\nLesion\nR2,{ROW_B}",
    "German": f"Tier;Gruppe;{heads('Schnitt {}')}\nR1;K;{ROW_A}\nR2;K;{ROW_B}".replace(",", ";").replace(
        ".", ","
    ),
    "no headings": f"R1,{ROW_A}\nR2,{ROW_B}",
    "slides": "Animal,"
    + ",".join(f"Slide {s} sec {n}" for s in (1, 2) for n in (1, 2, 3))
    + f"\nR1,{ROW_A}\nR2,{ROW_B}",
    "a distance for each": f"Animal,Spacing (mm),{heads('S{}')}\nR1,0.5,{ROW_A}\nR2,0.25,{ROW_B}",
    "row numbers": f"No.,Animal,Weight,{heads('#{}')}\n1,R1,250,{ROW_A}\n2,R2,260,{ROW_B}",
    "a letter and a number": f"ID,Group,{heads('A{}')}\nR1,a,{ROW_A}\nR2,b,{ROW_B}",
    "Roman numbers": f"Animal,Weight (g),I,II,III,IV,V,VI\nR1,250,{ROW_A}\nR2,260,{ROW_B}",
    "side by side": rows("Section,R1,R2", "{i},{a},{b}"),
    "side by side, slices called ID": rows("ID,R1,R2", "s{i},{a},{b}"),
    "long": rows("Animal,Group,Sex,Section,Area", "R1,a,F,{i},{a}", "R2,b,M,{i},{b}", blocks=True),
    "long, other letter case": rows("Animal,Section,Area", "R1,{i},{a}", "R2,{i},{b}").replace(
        "R1,3", "r1,3"
    ),
    "long, row numbers": rows("No.,Animal,Area", "{n},R1,{a}", "{m},R2,{b}"),
    "long, a footnote": rows("Eläin,Section,Area", "R1,{i},{a}", "R2,{i},{b}") + "\n\nMeasured by AB",
    "long, row numbers and levels": rows(
        "No.,Rat,Level,Area", "{i},R1,{n},{a}", "{j},R2,{n},{b}", blocks=True
    ),
    "blocks of named slices": "R1\n"
    + rows("Section,Area", "S{i},{a}")
    + rows("\nR2\nSection,Area", "S{i},{b}"),
    "blocks of lettered slices": "\n".join(
        f"{rat}\nSlab,Area\n" + "\n".join(map("{},{}".format, "abcdef", one))
        for rat, one in (("R1", A), ("R2", B))
    ),
    "on its side": f"Section,{heads('S{}')}\nR1 area,{ROW_A}\nR2 area,{ROW_B}",
    "long, unknown heading": rows("Eläin,Section,Area", "R1,{i},{a}", "R2,{i},{b}", blocks=True),
    "long, slides": rows("Rat,Slide,Section,Area", "R1,{slide},{on},{a}", "R2,{slide},{on},{b}", blocks=True),
    "long, totals": rows("Rat,Section,Area", "R1,{i},{a}") + "\nR1,Total,30" + rows("", "R2,{i},{b}"),
    "blocks": "R1\n" + rows("Section,Area", "{i},{a}") + "\n\nR2\n" + rows("Section,Area", "{i},{b}"),
    "blocks, one heading": rows("Section,Area\nR1", "{i},{a}") + rows("\nR2", "{i},{b}"),
    "ImageJ stacks": rows(" ,Label,Area,Slice", "{i},R1.tif,{a},{i}", "{j},R2.tif,{b},{i}", blocks=True),
    "ImageJ, no slices": rows(" ,Label,Area", "{i},R1.tif,{a}", "{j},R2.tif,{b}", blocks=True),
    "ImageJ files": rows(" ,Label,Area", "{i},R1_s0{i}.tif,{a}", "{j},R2_s0{i}.tif,{b}", blocks=True),
    "QuPath": rows(
        "Image,Object type,Area µm^2", "R1_0{i}.svs,Annotation,{ua}", "R2_0{i}.svs,Annotation,{ub}"
    ),
    "QuPath scenes": rows(
        "Image,ROI,Area µm^2", "R1.czi - Scene #{i},Polygon,{ua}", "R2.czi - Scene #{i},Polygon,{ub}"
    ),
}


@pytest.mark.parametrize("text", TWO_RATS.values(), ids=TWO_RATS)
def test_two_rats_stay_apart(text):
    found = read(text)
    assert list(found) == ["R1", "R2"]
    assert same(found, A, B)


TWO_STRUCTURES = {
    "side": rows("Animal,Side,Section,Area", "R1,L,{i},{a}", "R1,R,{i},{b}"),
    "side, no slices": rows("Hemisphere,Area", "ipsi,{a}", "contra,{b}"),
    "unknown heading": rows("Animal,Stain,Section,Area", "R1,HE,{i},{a}", "R1,Nissl,{i},{b}"),
    "unknown heading, no slices": rows("ROI,Area", "core,{a}", "rim,{b}"),
    "days": rows("Animal,Day,Section,Area", "7,1,{i},{a}", "7,14,{i},{b}", blocks=True),
    "numbered anew in each group": rows(
        "Group,Animal,Section,Area", "a,1,{i},{a}", "b,1,{i},{b}", blocks=True
    ),
    "columns": rows("Animal,Section,Lesion,Hemisphere", "R1,{i},{a},{b}"),
    "wide, side": f"Animal,Side,{heads('S{}')}\nR1,L,{ROW_A}\n,R,{ROW_B}",
    "wide, two families": f"Animal,{heads('Left {}')},{heads('Right {}')}\nR1,{ROW_A},{ROW_B}",
    "wide, any two names": f"Animal,{heads('core {}')},{heads('rim {}')}\nR1,{ROW_A},{ROW_B}",
    "wide, named above": f",Left,,,,,,Right,,,,,\nAnimal,{heads('S{}')},{heads('S{}')}\nR1,{ROW_A},{ROW_B}",
    "wide, numbers as names": f"Animal,{heads('S{}')}\n101,{ROW_A}\n102,{ROW_B}",
    "wide, sides in turn": "Animal"
    + "".join(f",Section {n}," for n in range(1, 7))
    + "\n"
    + ",L,R" * 6
    + "\nR1"
    + "".join(f",{a},{b}" for a, b in zip(A, B, strict=True)),
    "slice written once": rows("Section,Side,Area", "{i},L,{a}", ",R,{b}"),
    "numbers written once": "Rat,Section,Area"
    + "".join(
        f"\n{rat * (n == 0)},{n + 1},{a}" for rat, one in (("7", A), ("8", B)) for n, a in enumerate(one)
    ),
    "a dose beside unheaded areas": rows("Rat,Dose,Section,Infarct", "R1,5,{i},{a}", "R2,9,{i},{b}"),
    "ImageJ, a name before the number": rows(
        " ,Label,Area", "{n},sham_{i}.tif,{a}", "{m},lesion_{i}.tif,{b}"
    ),
    "ImageJ, ROI groups": rows(" ,Area,Slice,Group", "{n},{a},{i},1", "{m},{b},{i},2"),
    "ImageJ, frames": rows(" ,Area,Slice,Frame", "{n},{a},{i},1", "{m},{b},{i},2"),
    "ImageJ, slice in the name": rows(" ,Label,Area", "{n},a.tif:s{i}_left,{a}", "{m},a.tif:s{i}_right,{b}"),
    "QuPath, a class called Total": rows(
        "Image,Class,Area µm^2", "s{i}.svs,core,{ua}", "s{i}.svs,Total,{ub}"
    ),
    "QuPath, slices as parents": rows(
        "Image,Class,Parent,Area µm^2", "a.svs,core,Section {i},{ua}", "a.svs,rim,Section {i},{ub}"
    ),
    "QuPath, parents": rows("Image,Class,Parent,Area µm^2", "s{i}.svs,CA1,L,{ua}", "s{i}.svs,CA1,R,{ub}"),
    "names like 'ca 1'": rows("CA1,CA3", "{a},{b}"),
    "numbers as headings": rows("007,012", "{a},{b}"),
    "large numbers as headings": rows("101,102", "{a},{b}"),
    "numbers beside a heading": rows("Slice,101,102", "{i},{a},{b}"),
    "numbers beside no heading": rows(",101,102", "{i},{a},{b}"),
    "ImageJ": rows(" ,Label,Area,Slice", "{n},a.tif:core,{a},{i}", "{m},a.tif:rim,{b},{i}"),
    "ImageJ, slice in the label": rows(" ,Label,Area", "{n},a:core:{i},{a}", "{m},a:rim:{i},{b}"),
    "ImageJ, numbered names": rows(" ,Label,Area", "{n},a.tif:core_{i},{a}", "{m},a.tif:rim_{i},{b}"),
    "ImageJ, files": rows(" ,Label,Area,Slice", "{n},IMG_{y}.jpg:CA1,{a},1", "{m},IMG_{y}.jpg:CA3,{b},1"),
    "QuPath, classes": rows(
        "Image,Name,Classification,Area µm^2", "s{i}.svs,,core,{ua}", "s{i}.svs,,rim,{ub}"
    ),
    "QuPath, names": rows("Image,Name,Class,Area µm^2", "s{i}.svs,left,CA1,{ua}", "s{i}.svs,right,CA1,{ub}"),
    "QuPath, one unclassified": rows(
        "Image,Classification,Area µm^2", "s{i}.svs,core,{ua}", "s{i}.svs,,{ub}"
    ),
}


@pytest.mark.parametrize("text", TWO_STRUCTURES.values(), ids=TWO_STRUCTURES)
def test_two_series_stay_apart(text):
    assert same(read(text), A, B)


ONE_SERIES = {
    "slide and section": rows("Slide,Section,Area", "{slide},{on},{a}"),
    "section and slide": rows("Section,Slide no.,Area", "{on},{slide},{a}"),
    "slide named once": "Slide,Section,Area\nA,1,1.5\n,2,4.5\n,3,7.5\nB,1,8.5\n,2,5.5\n,3,2.5",
    "slide alone": rows("Slide,Area", "{slide},{a}"),
    "slide, sections running on": rows("Slide,Section,Area", "{slide},{i},{a}"),
    "slide and section in one": rows("Section,Area", "{slide}-{on},{a}"),
    "slides in files' names": rows("File,Area", "slide{slide}_sec{on}.tif,{a}"),
    "slide and place on it": rows("Slide,Position,Area", "{slide},{on},{a}"),
    "one animal's dose and levels": rows("No.,Rat,Dose,Level,Infarct", "{i},R1,5,{n},{a}"),
    "a second table under it": rows("Slice,Area", "S{i},{a}") + "\n\nMean,Area\nTotal,30",
    "even numbers under ID": rows("ID,Area", "{m},{a}"),
    "details with numbers in their labels": rows("Unit,mm2\nYear,2024\nScan 1,12\nFile,Area", "f{i}.tif,{a}"),
    "pieces": rows("Section,Piece,Area", "{i},1,{h}", "{i},2,{h}"),
    "a column that changes midway": rows("Section,Condition,Operator,Area", "{i},c{slide},o{slide},{a}"),
    "the same, no slices": rows("Operator,Area", "o{slide},{a}"),
    "a length that happens to rise": rows("Section,Lesion depth (µm),Cortex (µm),Area", "{i},{y},{y},{a}"),
    "turned on its side": f"Slice,{heads('{}')}\nPerimeter,{ROW_B}\nArea (mm²),{ROW_A}",
    "ImageJ, pieces in files": rows(
        " ,Label,Area", "{n},IMG_{y}.tif:0100-0120,{h}", "{m},IMG_{y}.tif:0150-0120,{h}"
    ),
    "ImageJ, renamed twin": rows(" ,Label,Area,Slice", "{n},a:core,{h},{i}", "{m},a:core-1,{h},{i}"),
    "ImageJ, hyperstack": rows(" ,Label,Area", "{n},a:c:1/2 z:{i}/6 - a,{h}", "{m},a:c:1/2 z:{i}/6 - a,{h}"),
    "ImageJ, centroids": rows(" ,Area,X,Y", "{i},{a},{n},{y}"),
    "QuPath, centroids": rows("Image,Centroid X µm,Centroid Y µm,Area µm^2", "s{i}.svs,{n},{y},{ua}"),
    "QuPath, pieces": rows("Image,Classification,Area µm^2", "x{y}.svs,CA1,{uh}", "x{y}.svs,CA1,{uh}"),
    "QuPath, a stack": rows("Image,Class,Z index,Area µm^2", "a.tif,CA1,{i},{uh}", "a.tif,CA1,{i},{uh}"),
    "a remark beside the last slice": rows("Section,Area,Note", "{i},{a},") + "max zoom",
    "QuPath, one slide": rows("Image,Name,ROI,Area µm^2", "a.svs,Annotation {i},Polygon,{ua}"),
    "a magnification in files' names": rows("File,Area", "a_0{i}_20x.tif,{a}"),
    "dates in files' names": rows("File,Area", "2024-03-0{slide}_s{i}.tif,{a}"),
    "bregma in files' names": rows("File,Area", "bregma_{i}.{on}0.tif,{a}"),
}


@pytest.mark.parametrize("text", ONE_SERIES.values(), ids=ONE_SERIES)
def test_one_series_stays_whole(text):
    (series,) = parse_area_text(text).series
    assert (series.areas_mm2, series.positions_mm) == (pytest.approx(A), None)


@pytest.mark.parametrize(
    "head",
    [
        "Animal,-1,-0.5,0,0.5,1,1.5",
        "Animal,Bregma -1,Bregma -0.5,Bregma 0,Bregma +0.5,Bregma +1,Bregma +1.5",
        "Animal,-1000 µm,-500 µm,0 µm,500 µm,1000 µm,1500 µm",
        "Position (µm),-1000,-500,0,500,1000,1500",
    ],
)
def test_positions_may_be_the_headings(head):
    first, second = parse_area_text(f"{head}\nR1,{ROW_A}\nR2,{ROW_B}").series
    assert (first.areas_mm2, second.areas_mm2) == (A, B)
    assert second.positions_mm == pytest.approx((-1, -0.5, 0, 0.5, 1, 1.5))


def test_choosing_what_was_guessed_changes_nothing():
    for text in (*TWO_RATS.values(), *TWO_STRUCTURES.values(), *ONE_SERIES.values()):
        guess = guess_interpretation(cells_from_text(text, "t"), Choices())
        columns, headings = tuple(map(ColumnChoice.of, guess.columns)), guess.layout.heading_row
        chosen = {"direction": guess.direction, "heading_row": 0 if headings is None else headings + 1}
        assert read(text, columns=columns, **chosen) == read(text), text


def test_groups_and_structures_are_handed_on():
    for text in (
        rows("Animal,Group,Side,Section,Area", "R1,sham,L,{i},{a}"),
        rows("Animal,Group,Section,L area", "R1,sham,{i},{a}"),
        f"Animal,Treatment,Side,{heads('S{}')}\nR1,sham,L,{ROW_A}",
    ):
        (one,) = parse_area_text(text).series
        assert (one.specimen, one.group, one.structure, one.name) == ("R1", "sham", "L", "R1 L")
    table = parse_area_text(rows(",sham,,lesion\nSlice,R1,R2,R3", "{i},{a},{a},{b}"))
    assert [(one.specimen, one.group) for one in table.series] == [
        ("R1", "sham"),
        ("R2", "sham"),
        ("R3", "lesion"),
    ]


def test_a_structure_not_outlined_on_a_picture_is_absent_and_files_sort_by_number():
    listed = [
        (10, "rim", 6),
        (10, "core", 1),
        (11, "rim", 4),
        (8, "rim", 7),
        (8, "core", 2),
        (9, "rim", 9),
    ]
    text = "\n".join(f"s{n}.svs,{name},{area}" for n, name, area in listed)
    assert read(f"Image,Classification,Area mm^2\n{text}") == {"rim": (7, 9, 6, 4), "core": (2, 0, 1, 0)}


def test_a_stated_area_per_point_makes_the_numbers_counts():
    assert read("Area per point: 2 mm²\nAnimal,S1,S2,S3\nR1,1,5,2") == {"R1": (2, 10, 4)}


def test_a_misspelt_name_is_pointed_out():
    text = rows("Animal,Section,Area", "R1,{i},{a}").replace("R1,6", "Rl,6")
    assert [one.message[:5] for one in parse_area_text(text).findings if one.code == "lone-row"] == ["Row 7"]
    assert "lone-row" in {one.code for one in parse_area_text("Rat,Area\nA,1\nA,3\nA,2\nA2,1").findings}


def test_a_full_stop_or_a_colour_code_makes_no_other_name():
    text = rows("Animal,Section,Area", "R1,{i},{a}").replace("R1,2", "R1.,2")
    assert same(read(text.replace("R1,3", "\x1b[32mR1\x1b[0m,3")), A)


def test_a_group_that_is_carried_down_is_named():
    table = parse_area_text(f"Group,Rat,{heads('S{}')}\nsham,R1,{ROW_A}\n,R2,{ROW_B}\nlesion,R3,{ROW_B}")
    assert [one.group for one in table.series] == ["sham", "sham", "lesion"]
    assert ["'sham'" in one.message for one in table.findings if one.code == "group-carried-down"] == [True]


def test_the_blocks_numbers_are_no_sizes():
    with pytest.raises(InputError, match="0 columns of sizes"):
        read_numbers(cells_from_text("Block\n1\n2\n3\n4", "sizes"))


ASKED = {
    "layout-ambiguous": (f"{heads('S{}')}\n{ROW_A}\n{ROW_B}", {"direction": "across"}, [A, B]),
    "headings-ambiguous": (rows("3,5,8", "{a},{b},{a}"), {"heading_row": 1}, [A, B, A]),
    "slice-twice": (rows("Section,Area", "{i},{h}", "{i},{h}"), {"adds_rows": True}, [A]),
    "rows-ambiguous": (
        "Animal,Area\nR1,5\nR2,6\nR3,5.5",
        {"columns": (ColumnChoice("animal", Role.IGNORE),)},
        [(5, 6, 5.5)],
    ),
    "pictures-ambiguous": (
        " ,Label,Area\n" + "\n".join(f"{n + 1},a{n // 3}.tif,{n + 1}" for n in range(18)),
        {"columns": (ColumnChoice("2", Role.SLICE),)},
        [(6, 15, 24, 33, 42, 51)],
    ),
    "names-ambiguous": (
        rows("Eläin,Area", "R1,{a}", "R2,{b}", blocks=True),
        {"columns": (ColumnChoice("Eläin", Role.SPECIMEN),)},
        [A, B],
    ),
    "no-areas": (rows("Slice,Total", "{i},{a}"), {"columns": (ColumnChoice("Total", Role.AREA),)}, [A]),
}


@pytest.mark.parametrize("code", ASKED)
def test_two_plausible_readings_are_asked_about_and_the_answer_is_taken(code):
    text, answer, expected = ASKED[code]
    with pytest.raises(InputError) as asked:
        read(text)
    assert (asked.value.finding.code, "--" in str(asked.value)) == (code, True)
    assert "--" not in asked.value.finding.text("window")
    assert same(read(text, **answer), *expected)


@pytest.mark.parametrize(
    ("text", "first_series"),
    [
        (f"No.,{heads('Area {}')}\n1,4,838,45,5,26,7\n2,5,899,56,5,38,6\n3,4,811,51,6,30,7", (4, 5, 4)),
        ("ID,S1,S2,S3,S4\nS1,5.7,5.4,5.2,6\nS2,46,39.7,50.4,44\nS3,4.1,4.3,3.5,3.9", (5.7, 5.4, 5.2, 6)),
        (rows("12,15", "{a},{b}"), (12, *A)),
        (rows("Plate,Section,Area", "{slide},{on},{a}"), A[:3]),
        (rows(" ,Label,Area", "{i},R1.tif,{a}", "{j},R2.tif,{b}", blocks=True), A),
        (f"R1,{ROW_A}\nR2,{ROW_B}", A),
        (f"{heads('S{}')}" + f"\n{ROW_A}" * 7, (1.5,) * 7),
    ],
)
def test_a_form_that_the_manual_shows_is_read_with_a_warning_and_no_question(text, first_series):
    table = parse_area_text(text)
    assert table.series[0].areas_mm2 == first_series
    assert [one for one in table.findings if one.level == "warning" and "--" in one.text("command")]


def test_bare_rows_after_names_are_specimens_however_many_there_are():
    text = "\n".join(f"R{n},{ROW_A}" for n in range(1, 11))
    assert same(read(text), *[A] * 10)
    assert "layout-assumed" in [one.code for one in parse_area_text(text).findings]


def test_numbers_taken_as_headings_keep_their_finding_code():
    table = parse_area_text(rows("007,012", "{a},{b}"))
    assert "numbers-as-headings" in [one.code for one in table.findings]


def test_many_numbered_stacks_from_imagej_are_specimens_with_a_row_for_each_slice():
    lines = [f"{n + 1},{101 + n // 6}.tif,{area}" for n, area in enumerate(A * 12)]
    assert read("\n".join([" ,Label,Area", *lines])) == {str(name): A for name in range(101, 113)}


@pytest.mark.parametrize(
    ("head", "row"),
    [("Eläin,A1,A2,A3", "10{}"), ("ID,area_1,area_2,area_3", "10{}"), ("Name,S1,S2,S3", "S{}")],
)
def test_rows_that_may_be_animals_under_numbered_headings_are_asked_about(head, row):
    text = "\n".join([head, *(f"{row.format(n)},1.5,{n}.25,2.5" for n in range(1, 7))])
    with pytest.raises(InputError, match="either way"):
        read(text)
    assert same(read(text, direction="across"), *((1.5, n + 0.25, 2.5) for n in range(1, 7)))


@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize("number", ["{i}", "{n}"])
def test_even_numbers_under_any_heading_are_the_slices_of_each_animal(number, blocks):
    text = rows("Animal,Level,Infarct", f"R1,{number},{{a}}", f"R2,{number},{{b}}", blocks=blocks)
    assert same(read(text), A, B)


def test_a_column_that_was_read_as_specimens_can_be_made_the_slide():
    text = rows("Plate,Section,Area", "{slide},{on},{a}")
    assert same(read(text, columns=(ColumnChoice("Plate", Role.SLICE),)), A)


RESULTS = (
    "\nr0,4000.0,4100.5,20000.0\nr1,4570.5,4069.5,21011.5\nr2,4741.0,4339.0,22023.0\nr3,4211.5,4008.5,20034.5"
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Measure:volume,Left-Hippocampus,Right-Hippocampus,Brain-Stem" + RESULTS, "holds volumes"),
        ("lh.aparc.area,lh_cuneus_area,lh_insula_area,eTIV" + RESULTS, "holds volumes"),
        ("Volumes (mm³)\nAnimal,1,2,3" + RESULTS, "holds volumes"),
        ("Volume [ml],Liver,Spleen,Kidney" + RESULTS, "holds volumes"),
        (
            "# ColHeaders Index SegId NVoxels Volume_mm3 StructName\n1 4 80 80.5 Vent\n2 5 9 9.5 Inf",
            "holds volumes",
        ),
        ("subject,left thalamus,right thalamus,brain-stem" + RESULTS, "either way"),
        (",Liver,Spleen,Kidney" + RESULTS, "either way"),
        ("Mouse,Day 1,Day 7,Day 14" + RESULTS, "either way"),
        ("Mouse,CA1,CA2,CA3" + RESULTS, "either way"),
        ("Segment,Voxel count,Volume (mm3),Surface area (mm2)" + RESULTS, "whole specimen"),
        ("Mouse,Brain\n1,450.2\n2,460.1\n3,455.9", "whole specimen"),
        ("ID,Left,Right\n1001,3.5,4\n1002,9,8\n1003,4,3", "whole specimen"),
        ("Whole_hippocampus 3400.1\nCA1 600.2\nsubiculum 400.9\nfimbria 80.3", "whole specimen or structure"),
        ("Name,Left,Right\nrat1,3.5,4\nrat2,9,8\nrat3,4,3", "whole specimen"),
    ],
)
def test_results_of_whole_structures_are_not_read_as_slices(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("Section,Area\n5,3\n10,8\n20,4", (5, 10, 15, 20)),
        ("Section,Area\n15,3\n10,8\n5,4", (5, 10, 15)),
        ("Section,Bregma,Area\n5,1,3\n10,0.5,8\n20,-0.5,4", (20, 10, 5)),
        ("Animal,S5,S10,S15\nR1,3,8,4", (5, 10, 15)),
        ("File,Area\nrat1_s05.tif,3\nrat1_s10.tif,8\nrat1_s15.tif,4", (5, 10, 15)),
        ("Section,Side,Area\n5,L,3\n,R,3\n10,L,8\n,R,8\n15,L,4\n,R,4", (5, 10, 15)),
        ("Section,Area\n1,3\n2,8\n3,4", None),
        ("Slide,Section,Area\n1,1,3\n1,2,8\n2,1,4\n2,2,1", None),
        ("Area\n3\n8\n4", None),
    ],
)
def test_slices_keep_the_numbers_that_they_were_typed_with(text, numbers):
    assert {one.slice_numbers for one in parse_area_text(text).series} == {numbers}


def test_alternate_stains_do_not_part_a_series_but_are_pointed_out():
    text = "Area,Stain\n" + "\n".join(f"{a},{('HE', 'Nissl')[n % 2]}" for n, a in enumerate(A))
    assert same(read(text), A)
    assert "names-ambiguous" in {one.code for one in parse_area_text(text).findings}


def test_positions_stay_positions_beside_slides():
    text = rows("Rat,Slide,Position (mm),Area", "R1,{slide},{m},{a}", "R2,{slide},{m},{b}", blocks=True)
    assert [one.positions_mm for one in parse_area_text(text).series] == [(2, 4, 6, 8, 10, 12)] * 2


def test_imagej_groups_of_selections_are_structures_of_one_specimen():
    series = parse_area_text(rows(" ,Area,Slice,Group", "{n},{a},{i},1", "{m},{b},{i},2")).series
    assert [(one.group, one.structure) for one in series] == [("", "Group 1"), ("", "Group 2")]


def test_any_guess_can_be_overridden_and_is_told_in_one_line():
    text = rows("Section,Depth,Lesion (mm²),Mean", "{i},{y},{a},{b}")
    choices = ColumnChoice("depth", Role.IGNORE), ColumnChoice("3-4", Role.AREA, "cm2")
    table = parse_area_text(text, choices=Choices(columns=choices))
    assert [one.areas_mm2 for one in table.series] == [tuple(100 * x for x in one) for one in (A, B)]
    assert (
        table.description
        == "slices down; slice 'Section'; area 'Lesion (mm²)', 'Mean' in cm²; ignore 'Depth'"
    )
    assert same(read(rows("007,012", "{a},{b}"), heading_row=0), (7, *A), (12, *B))
    assert same(read(rows("Area (m2)", "{ua}"), unit="um2"), A)
    for wrong in ({"columns": (ColumnChoice("Liver", Role.AREA),)}, {"unit": "mm"}, {"heading_row": 99}):
        with pytest.raises(InputError, match=r"\At: "):
            read(text, **wrong)


@pytest.mark.parametrize(
    "text",
    ["Weight\n3\n\n4\n5\n6", "3,,4,5,6", "Block,Weight\n1,3\n3,4\n4,5\n5,6", "Block,Weight\n1,3\n2,\n3,4"],
)
def test_no_block_drops_out_of_a_list(text):
    with pytest.raises(InputError, match=r"empty|blank"):
        read_numbers(cells_from_text(text, "sizes"))


@pytest.mark.parametrize(
    "text",
    [
        "Kidney blocks\n\nWEIGHT (MG)\n\n31\n42\n21\n73\n\n",
        "Block;Weight\n1;31\n\n2;42\n4;73\n3;21",
        "Weight,Block\n31 mg,1\n42 mg,2\n21 mg,3\n73 mg,4",
        "Block,1,2,3,4\nWeight,31,42,21,73",
        "Block,Weight\nA,31\nB,42\nC,21\nD,73",
    ],
)
def test_a_list_among_titles_and_empty_rows(text):
    assert read_numbers(cells_from_text(text, "sizes")) == (31, 42, 21, 73)


@pytest.mark.parametrize(("areas", "level"), [("2,5,9,4", "warning"), ("2,4,6,2", "note")])
def test_a_row_called_max_that_is_no_maximum_may_be_an_animal(areas, level):
    table = parse_area_text(
        f"Animal,S1,S2,S3,S4\nBella,1,4,6,2\nLuna,2,3,5,1\nMax,{areas}", "t", None, Choices()
    )
    (found,) = (one for one in table.findings if one.code == "totals-row")
    assert (found.level, "Max" in found.message) == (level, True)
