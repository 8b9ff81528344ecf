"""Each doubt about a volume is raised for the right slices, and for no others."""

from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.findings import Finding
from cavgui.stereology.series import AreaSeries
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import ReportDetails, Sampling
from cavgui.study.study import Study
from tests.report.studies import scanned
from tests.study.results.rectangles import rectangles, result_of


def study_of(picture, **changes):
    """A letter for each slice: a digit is its area, and `?` is not outlined, `x` lost, `-` left out."""
    widths = [2 * int(letter) if letter.isdigit() else 10 for letter in picture]
    study = rectangles([1] * len(picture), widths, **changes)
    where = {kind: [index for index, letter in enumerate(picture) if letter == kind] for kind in "?x-"}
    structure = study.structures[0]
    outline = structure.outline.with_slices(dict.fromkeys(where["?"]))
    structure = replace(structure, outline=outline, left_out=frozenset(where["-"]))
    return replace(study.with_structure(0, structure), lost_slices=frozenset(where["x"]))


def slices_named(study):
    findings = result_of(study).findings
    return {one.code: one.values["slices"] for one in findings if isinstance(one.values.get("slices"), str)}


@pytest.mark.parametrize(
    ("picture", "named"),
    [
        ("0555550", {}),
        ("?05555550?", {}),
        ("x05555550x", {}),
        ("??555550", {"open-end": "2"}),
        ("055555??", {"open-end": "7"}),
        ("0??555550", {"open-end": "3"}),
        ("055555??0", {"open-end": "7"}),
        ("x555550", {"lost-end": "1"}),
        ("055555x", {"lost-end": "7"}),
        ("055?5550", {"pending": "4"}),
        ("055x5550", {"lost": "4"}),
        ("0?5?5?5?0", {"pending": "2, 4, 6, 8"}),
        ("0?0?5?5?5?0?0", {"pending": "4, 6, 8, 10"}),
        ("5?5?5", {"pending": "2, 4"}),
        ("0-555550", {"left-out": "2"}),
    ],
)
def test_unseen_slices_are_named_as_far_as_they_bear_on_the_volume(picture, named):
    assert slices_named(study_of(picture)) == named


@pytest.mark.parametrize(
    ("picture", "level", "gaps"),
    [
        ("0555055550", "warning", "5"),
        ("00155105550", "note", "7"),
        ("00155501550", "note", "7"),
        ("0129920599", "warning", "7"),
        ("05055505550", "warning", "3, 7"),
    ],
)
def test_a_gap_is_a_warning_unless_a_side_of_it_tapers_to_a_fifth(picture, level, gaps):
    (finding,) = (one for one in result_of(study_of(picture)).findings if one.code == "empty-inside")
    assert (finding.level, finding.values["slices"], finding.slice_index) == (level, gaps, int(gaps[0]) - 1)


@pytest.mark.parametrize(
    ("picture", "ends"),
    [("555550", {"touches-first": 0}), ("055555", {"touches-last": 5}), ("x5555x", {}), ("055550", {})],
)
def test_a_structure_on_the_first_or_last_slice_is_cut_off(picture, ends):
    findings = result_of(study_of(picture)).findings
    assert {one.code: one.slice_index for one in findings if one.code.startswith("touches")} == ends


def test_the_images_edge_matters_only_on_slices_that_count():
    study = rectangles([0, 8, 7, 8, 7, 0], [0, 1, 1, 1, 1, 0], left_out=frozenset({1}))
    assert slices_named(study)["touches-edge"] == "4"


@pytest.mark.parametrize(
    ("picture", "every", "axis", "stands"),
    [
        ("050505050", 2, 0, False),
        ("050505050", 2, None, False),
        ("050505050", 1, 0, True),
        ("050500050", 2, 0, True),
        ("050505050", 2, 1, True),
    ],
)
def test_a_mask_of_every_second_slice_is_no_fault_once_those_are_the_sample(picture, every, axis, stands):
    doubt = Finding(
        "outline-every-kth", "Drawn on some slices.", values={} if axis is None else {"axis": axis}
    )
    result = result_of(study_of(picture, findings=(doubt,), sampling=Sampling(every, every - 1)))
    codes = [one.code for one in result.findings]
    assert ("outline-every-kth" in codes, "sampled" in codes) == (stands, every > 1)


@pytest.mark.parametrize(
    ("first", "second", "gaps"),
    [("0555550", "0505050", "3, 5"), ("0555550", "0055500", None), ("0550550", "0550550", None)],
)
def test_gaps_within_a_second_reading_are_named(first, second, gaps):
    reading = SecondReading(study_of(second).structures[0].outline, Sampling())
    assert slices_named(study_of(first, second_reading=reading)).get("second-reading-gaps") == gaps


@pytest.mark.parametrize(
    ("positions", "is_overruled"), [((3, 8), True), ((3, 5), False), ((3, 5, 7, 12), False)]
)
def test_a_typed_distance_that_the_tables_positions_overrule_is_pointed_out(positions, is_overruled):
    series = AreaSeries(name="A", areas_mm2=(4.0,) * len(positions), positions_mm=positions, period_mm=2.0)
    said = " ".join(one.message for one in evaluate(Study.of_series("table", [series])).findings)
    assert ("own positions, 5 mm apart" in said, bool(said)) == (is_overruled, is_overruled)


@pytest.mark.parametrize(
    ("scale", "words"),
    [
        ({"slice_distance_mm": 2}, "The slice distance was "),
        ({"slice_distance_mm": 2, "pixel_mm": (1, 1)}, "The pixel size and the slice distance were "),
    ],
)
def test_a_typed_scale_is_named(scale, words):
    study = rectangles()
    (finding,) = evaluate(study.with_scale_of(study.scan.rescaled(**scale))).findings
    assert finding.message.startswith(words)


def test_a_mask_without_a_voxel_has_volume_zero_but_an_empty_proposal_has_none():
    study = rectangles()
    for made, volume, text in ((Made.IMPORTED, 0, "0"), (Made.AUTOMATIC, None, "–")):
        empty = study.structures[0].with_outline(Outline.of(np.zeros((12, 10, 26), bool), made))
        result = result_of(study.with_structure(0, empty))
        assert (result.volume_mm3, result.volume_text) == (volume, text)
        assert (result.error_text, result.interval_text, result.rests_on, result.check_word) == ("",) * 4


@pytest.mark.parametrize(("made", "review"), [(Made.IMPORTED, "7"), (Made.CHECKED, None)])
def test_a_slice_that_breaks_from_its_neighbours_wants_a_look_unless_it_was_checked(made, review):
    assert slices_named(study_of("0888882888880", made=made)).get("review") == review


def test_an_edge_a_gap_and_an_open_end_count_from_the_smallest_area_on():
    study = rectangles([0, 1, 1, 0, 1, 8, 0], [1] * 7)
    assert slices_named(study) | {"review": ""} == {"empty-inside": "4", "touches-edge": "6", "review": ""}
    assert slices_named(replace(study, lost_slices=frozenset({0})))["lost-end"] == "1"


@pytest.mark.parametrize(
    ("picture", "named"), [("??5??", "2, 4"), ("?05??", "4"), ("0?5?0", "2, 4"), ("?050?", None)]
)
def test_a_lone_slice_is_closed_only_by_empty_neighbours(picture, named):
    assert slices_named(study_of(picture)).get("open-end") == named


def test_a_patients_name_is_kept_out_of_the_scans_findings_unless_asked_for():
    study = scanned()
    stack = replace(study.scan.stack, findings=(Finding("odd-file", "Zzyzx.dcm is odd."),))
    study = replace(study, scan=replace(study.scan, stack=stack))
    said = [
        evaluate(replace(study, details=ReportDetails(include_patient=one))).findings for one in (False, True)
    ]
    assert ["Zzyzx" in finding.message for (finding,) in said] == [False, True]
