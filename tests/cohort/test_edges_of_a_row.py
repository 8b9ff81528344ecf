"""What a row says of corrections, second raters and failures, without any file of a scan."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cavgui.base.findings import Finding
from cavgui.cohort import measuring
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.row import NOT_IN_MASK, Row, StructureRow, row_of
from cavgui.cohort.second_rater import with_second_mask
from cavgui.imaging.stack import Stack
from cavgui.study.check_steps import started
from cavgui.study.outlines.marks import INSIDE, PointCount, Strokes
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.specimens.specimen import Specimen
from tests.report.studies import WORKED_AREAS_MM2, worked_example
from tests.stereology.test_cavalieri import q_hat
from tests.study.results.rectangles import PIXELS, rectangles

SPECIMEN = Specimen("a", Path("a.nii"), key="a")
STUDY = rectangles()
(STRUCTURE,) = STUDY.structures
MASK = STRUCTURE.outline.to_array()
READING = SecondReading(STRUCTURE.outline, Sampling())
POINTS = PointCount.laid(STUDY.scan.geometry, 2.0, seed=3).filled_from(STRUCTURE.outline)


def test_the_papers_two_tables_take_q_at_2_and_over_2_to_7_whatever_the_settings():
    row = row_of(SPECIMEN, replace(worked_example(), settings=EstimateSettings(3, 4, 1.0))).first
    estimates = [q_hat(WORKED_AREAS_MM2, k) for k in range(2, 8)]
    assert (row.figures.q, row.with_q2.q, row.with_mean_q.q) == pytest.approx(
        (1, estimates[0], np.mean(estimates))
    )


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "measured"),
        ({"second_reading": None}, "corrected"),
        ({"outline": Outline.of(MASK, Made.DRAWN)}, "corrected"),
        ({"left_out": frozenset({3})}, "corrected"),
        ({"points": POINTS}, "corrected"),
        ({"strokes": Strokes().painted(3, MASK[3], INSIDE)}, "corrected"),
        ({"check": started(STUDY, STRUCTURE, Sampling(2)).check}, "corrected"),
    ],
)
def test_a_second_reading_alone_is_no_correction(changes, status):
    study = STUDY.with_structure(0, replace(STRUCTURE, **{"second_reading": READING} | changes))
    assert measuring.corrected_row(SPECIMEN, Recipe(), study, Recipe()).status == status


@pytest.mark.parametrize(
    ("outlined_with", "is_whole", "is_warned"),
    [(Recipe(each_label=True), True, False), (Recipe(label=1), False, True), (None, False, False)],
)
def test_a_correction_shows_what_is_absent_only_if_it_began_from_this_recipe(
    outlined_with, is_whole, is_warned
):
    specimen = replace(SPECIMEN, mask=Path("a_mask.nii"))
    row = measuring.corrected_row(specimen, Recipe(each_label=True), STUDY, outlined_with)
    assert (row.from_label_map, "correction-kept" in [one.code for one in row.findings]) == (
        is_whole,
        is_warned,
    )
    assert not row.blind


def test_a_structure_that_the_mask_lacks_has_no_row_until_someone_outlines_it():
    lacking = replace(STRUCTURE, name="Lacking", findings=(NOT_IN_MASK,))
    blank = replace(lacking, outline=Outline.blank(MASK.shape))
    structures = STRUCTURE, blank, replace(lacking, name="Drawn"), replace(blank, name="Begun", findings=())
    row = row_of(SPECIMEN, replace(STUDY, structures=structures))
    assert [(one.name, one.status) for one in row.structures[1:]] == [
        ("Drawn", "measured"),
        ("Begun", "missing"),
    ]
    assert [one.code for one in row.structures[2].findings] == ["not-outlined"]


def test_a_row_describes_its_first_structure_and_fails_with_that_ones_reason():
    other = replace(STRUCTURE, name="Other", sampling=Sampling(2))
    row = row_of(SPECIMEN, replace(STUDY, structures=(STRUCTURE, other)))
    assert (row.sampling, row.series_name, row.status) == ("every slice", "rectangles", "measured")
    assert (row.from_label_map, row.first.checked, Row(SPECIMEN).first.checked) == (False, False, False)
    table = worked_example("Brain")
    table = replace(table, structures=(*table.structures, *worked_example("Eye").structures))
    assert row_of(SPECIMEN, table).series_name == "Brain"
    empty = rectangles([0] * 12, [0] * 12, Made.AUTOMATIC).with_new_structure()
    assert row_of(SPECIMEN, empty).error.code == "empty"


def test_an_empty_second_reading_of_counted_points_is_zero():
    empty = SecondReading(Outline.of(MASK & False, Made.DRAWN), Sampling())
    assert row_of(SPECIMEN, rectangles(points=POINTS, second_reading=empty)).first.second_volume_mm3 == 0


def test_rewording_reaches_every_text_and_leaves_numbers_alone():
    def row(name):
        finding = Finding("code", name, values={"file": name, "slices": 3})
        structure = StructureRow(name, method=name, findings=(finding,))
        return Row(SPECIMEN, (structure,), finding, series_name=name, findings=(finding,))

    reworded = row("a").reworded(str.upper)
    assert (reworded, reworded.error.values) == (row("A"), {"file": "A", "slices": 3})


@pytest.mark.parametrize(
    ("recipe", "label", "pixels"),
    [
        (Recipe(), 5, PIXELS.sum()),
        (Recipe(label=2), 5, PIXELS[:6].sum()),
        (Recipe(each_label=True), 5, PIXELS[6:].sum()),
        (Recipe(each_label=True), None, PIXELS.sum()),
        (Recipe(each_label=True), 9, None),
        (Recipe(structure="Label 2"), 2, PIXELS[:6].sum()),
    ],
)
def test_which_labels_of_a_second_mask_are_compared(recipe, label, pixels):
    halves = Stack(np.uint8(MASK * np.repeat([2, 5], 6)[:, None, None]), STUDY.scan.geometry, "second")
    study = rectangles(label=label)
    study = replace(
        study, structures=(*study.structures, *rectangles([0] * 12, [0] * 12, label=2).structures)
    )
    first, empty = with_second_mask(study, halves, recipe).structures
    assert (first.second_reading and first.second_reading.outline.to_array().sum()) == pixels
    assert [one.code for one in first.findings] == ([] if pixels else ["second-outline"])
    assert empty.second_reading is None


def test_a_lack_of_memory_is_named_as_such(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(measuring, "digest_of_paths", exhausted)
    folder = ResultsFolder(tmp_path)
    folder.study_path(SPECIMEN).parent.mkdir(parents=True)
    assert measuring.measure(SPECIMEN, Recipe(), folder).error.code == "out-of-memory"
