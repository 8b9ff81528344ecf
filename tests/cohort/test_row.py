"""A specimen's row holds the figures of its study."""

from dataclasses import replace
from pathlib import Path

import pytest

from cavgui.base.findings import Finding
from cavgui.cohort.measuring import corrected_row, measure
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.row import Figures, Row, StructureRow, index_in, row_of
from cavgui.cohort.summaries import Agreement, Group, Pair, members
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.settings import Sampling
from cavgui.study.specimens.specimen import Specimen
from tests.cohort.specimens import write_areas
from tests.study.results.rectangles import AREAS, DISTANCE, VOLUME, rectangles

SPECIMEN = Specimen("a", Path("a.nii"))


def test_the_area_function_has_the_sampled_slices_counted_from_one():
    study = replace(rectangles(sampling=Sampling(3)), lost_slices=frozenset({6}))
    function = row_of(SPECIMEN, study).first.function
    assert function.slices == (1, 4, 7, 10)
    assert function.positions_mm == (0, 3 * DISTANCE, 6 * DISTANCE, 9 * DISTANCE)
    assert function.areas_mm2 == (0, AREAS[3], None, AREAS[9])
    assert function.states == ("measured", "measured", "lost", "measured")
    assert (function.points, function.shape_factor, function.slice_numbers) == ((None,) * 4, None, ())


def test_counted_points_are_kept_with_their_areas():
    study = rectangles()
    points = PointCount.laid(study.scan.geometry, 2.0, seed=3).filled_from(study.structures[0].outline)
    function = row_of(SPECIMEN, rectangles(points=points)).first.function
    assert [4 * count for count in function.points] == pytest.approx(function.areas_mm2)
    reading = SecondReading(study.structures[0].outline, Sampling(2, 1))
    counted = row_of(SPECIMEN, rectangles(points=points, second_reading=reading)).first
    assert counted.second_volume_mm3 == pytest.approx(2 * DISTANCE * sum(AREAS[1::2]))
    assert counted.dice is None


@pytest.mark.parametrize(
    ("study", "unchecked_mm3"),
    [
        (rectangles(), 0),
        (rectangles(made=Made.AUTOMATIC, method_error=0.1), 0.1 * VOLUME),
        (rectangles([0, 2, 2, 0], [0, 4, 4, 0], made=Made.AUTOMATIC, method_error=0.1), 0.35 * 30),
    ],
)
def test_only_an_automatic_outline_has_an_unchecked_error(study, unchecked_mm3):
    row = row_of(SPECIMEN, study)
    assert (row.first.unchecked_mm3, row.is_unchecked) == (pytest.approx(unchecked_mm3), unchecked_mm3 > 0)


@pytest.mark.parametrize(
    ("ratio", "is_far"), [(0.4, True), (0.5, True), (0.51, False), (1.99, False), (2, True)]
)
def test_half_or_twice_the_known_volume_gets_a_warning(ratio, is_far):
    row = row_of(replace(SPECIMEN, known_volumes_mm3=(VOLUME / ratio,)), rectangles())
    said = [one.message for one in row.first.findings if one.code == "far-from-known"]
    assert [f"is {ratio} times" in message for message in said] == [True] * is_far


def test_a_specimens_known_volume_is_not_that_of_one_of_several_structures():
    study = rectangles()
    study = replace(study, structures=(*study.structures, replace(study.structures[0], name="B", label=2)))
    row = row_of(replace(SPECIMEN, known_volumes_mm3=(VOLUME,)), study)
    assert [(one.known_mm3, one.with_q2) for one in row.structures] == [(None, None)] * 2
    assert [index_in(study, StructureRow(*key)) for key in (("B", None), ("Other", 2), ("A", None))] == [
        1,
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("made", "unseen", "status"),
    [(Made.DRAWN, [], "absent"), (Made.DRAWN, [1], "missing"), (Made.AUTOMATIC, [], "missing")],
)
def test_a_structure_is_absent_only_if_someone_found_every_slice_empty(made, unseen, status):
    study = rectangles([0] * 3, [0] * 3, made=made)
    (structure,) = study.structures
    structure = structure.with_outline(structure.outline.with_slices(dict.fromkeys(unseen)))
    row = row_of(SPECIMEN, study.with_structure(0, structure))
    assert (row.first.status, row.status) == (status, "measured" if status == "absent" else "failed")


def test_a_warning_names_its_structures_unless_it_concerns_them_all():
    one, both, note = Finding("one", "One."), Finding("both", "Both."), Finding("note", "A note.", "note")
    structures = StructureRow("A", findings=(one, both, note)), StructureRow("B", findings=(both,))
    assert Row(SPECIMEN, structures).warnings == {one: ["A"], both: []}
    assert Row(SPECIMEN, error=one).warnings == {one: []}
    assert Row(SPECIMEN).status == "waiting"


def test_a_groups_spread_and_the_root_mean_square_of_its_errors():
    group = Group.of("", [Figures(10.0, 9, ce=0.1), Figures(20.0, 9, ce=0.7), Figures(0.0, 0)])
    assert (group.sd_mm3, group.cv, group.rms_ce) == pytest.approx((10, 1, 0.5))
    assert group.sampling_share == pytest.approx((1 + 14**2) / 3 / 100)
    assert group.interval95_mm3 == pytest.approx((0, 10 + 4.302653 * 10 / 3**0.5))
    assert Group.of("", [Figures(1.0, 9), Figures(3.0, 9)]).sd_mm3 == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mean_mm3": 0}, "absent from every specimen."),
        ({"rms_ce": None}, "measure more slices."),
        ({"n": 2}, "needs 3 specimens or more."),
        ({"n": 3}, "With 3 specimens this share is a rough guide."),
        ({"n": 9}, "With 9 specimens this share is a rough guide."),
        ({"sampling_share": None}, "no variance to explain."),
        ({"sampling_share": 0.51}, "more slices would help."),
        ({"sampling_share": 0.5}, "and more slices a little."),
        ({"sampling_share": 0.21}, "and more slices a little."),
        ({"sampling_share": 0.2}, "not more slices."),
    ],
)
def test_the_advice_follows_the_share_of_slice_sampling(changes, words):
    assert replace(Group("", 10, 5.0, 1.0, None, 0.1, 0.3), **changes).advice.endswith(words)


def test_measured_groups_come_first_and_times_ascend():
    def row(group, time, sha256="abc"):
        return Row(replace(SPECIMEN, group=group, time=time), sha256=sha256)

    rows = [row("waiting", None, ""), row("b", 0.5), row("", None), row("b", 0), row("b", -0.5)]
    assert list(members(rows)) == [("b", -0.5), ("b", 0), ("b", 0.5), ("No group", None), ("waiting", None)]


def test_relative_agreement_takes_each_difference_over_its_pairs_mean():
    relative = Agreement.of([Pair("a", 12, 9), Pair("b", 90, 110)]).relative
    bias, half = (2 / 7 - 0.2) / 2, 1.96 * (2 / 7 + 0.2) / 2**0.5
    assert (relative.bias, *relative.limits) == pytest.approx((bias, bias - half, bias + half))


@pytest.mark.parametrize(
    ("recipe", "others", "names"),
    [
        (Recipe(structure="B"), ["B"], ["B"]),
        (Recipe(structure="B"), [], ["A"]),
        (Recipe(each_label=True), ["B"], ["A", "B"]),
    ],
)
def test_of_a_corrected_study_with_several_structures_the_recipe_chooses(recipe, others, names):
    study = rectangles(name="A")
    study = replace(
        study, structures=(*study.structures, *(replace(study.structures[0], name=one) for one in others))
    )
    row = corrected_row(SPECIMEN, recipe, study, recipe)
    assert ([one.name for one in row.structures], row.status) == (names, "corrected")


def test_a_change_of_the_examples_does_not_outdate_a_row_made_without_them(tmp_path):
    specimen, folder = (
        Specimen("a", write_areas(tmp_path / "a.csv"), key="a"),
        ResultsFolder(tmp_path / "results"),
    )
    folder.study_path(specimen).parent.mkdir(parents=True)
    first, second = (measure(specimen, Recipe(), folder, digest) for digest in ("one", "another"))
    assert (first.status, second.provenance.fingerprint) == ("measured", first.provenance.fingerprint)


def test_a_ce_of_zero_counts_as_no_error():
    group = Group.of("", [Figures(10.0, 9, ce=0.0), Figures(20.0, 9, ce=0.1)])
    assert (group.rms_ce, group.sampling_share) == pytest.approx((0.1 / 2**0.5, 2 / 50))
    assert [Group.of("", [Figures(size, 9)] * count).cv for size, count in ((0.0, 2), (5.0, 1))] == [
        None,
        None,
    ]
