"""Combining and splitting, slice by slice: what is unknown, what is left out, and whose error is kept."""

from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.study.outlines.combining import combined, split
from cavgui.study.outlines.outline import Made, Outline
from tests.study.results.rectangles import rectangles
from tests.study.results.test_findings import study_of


def structure(picture, **changes):
    return study_of(picture, **changes).structures[0]


def picture_of(found):
    pixels = found.outline.facts["pixels"]
    letters = ("?" if np.isnan(count) else str(int(count) // 2) for count in pixels)
    return "".join("-" if index in found.left_out else letter for index, letter in enumerate(letters))


@pytest.mark.parametrize(
    ("first", "how", "second", "after"),
    [
        ("?22??", "union", "13331", "13331"),
        ("2?2?2", "union", "33333", "3?3?3"),
        ("2--22", "union", "33033", "33-33"),
        ("22222", "union", "?3-3?", "23232"),
        ("33033", "subtract", "11?11", "22022"),
        ("33333", "intersect", "?111?", "01110"),
    ],
)
def test_a_gap_stays_unknown_and_beyond_its_ends_a_structure_is_empty(first, how, second, after):
    assert picture_of(combined(structure(first), how, structure(second))) == after


@pytest.mark.parametrize(
    ("first", "how", "second", "words"),
    [
        ("33033", "union", "11?11", "no outline on slice 3"),
        ("33333", "subtract", "1?111", "no outline on slice 2"),
        ("33333", "union", "11111", "as it is"),
        ("00000", "subtract", "11111", "not measured by an outline"),
        ("33333", "union", "00000", "not measured by an outline"),
    ],
)
def test_a_combination_that_cannot_be_made_says_why(first, how, second, words):
    with pytest.raises(InputError, match=words):
        combined(structure(first), how, structure(second))


@pytest.mark.parametrize(
    ("own", "other", "made", "error"),
    [
        ((Made.AUTOMATIC, 0.1), (Made.AUTOMATIC, 0.3), Made.AUTOMATIC, 0.3),
        ((Made.AUTOMATIC, 0.1), (Made.AUTOMATIC, None), Made.AUTOMATIC, None),
        ((Made.AUTOMATIC, 0.1), (Made.DRAWN, 0.3), Made.AUTOMATIC, 0.1),
        ((Made.DRAWN, None), (Made.AUTOMATIC, 0.3), Made.AUTOMATIC, 0.3),
        ((Made.INTERPOLATED, None), (Made.AUTOMATIC, 0.3), Made.INTERPOLATED, 0.3),
        ((Made.DRAWN, None), (Made.CHECKED, None), Made.DRAWN, None),
    ],
)
def test_a_union_is_as_doubtful_as_its_more_doubtful_part(own, other, made, error):
    first = structure("22?", made=own[0], method_error=own[1])
    union = combined(first, "union", structure("333", made=other[0], method_error=other[1], method="by it"))
    assert (union.outline.slices[0].made, union.method_error, union.method) == (made, error, "by it")
    assert union.outline.slices[2].made is not Made.CHECKED


@pytest.mark.parametrize(("pieces", "sizes"), [(2, [2, 1]), (13, [*range(13, 2, -1), 3])])
def test_beyond_twelve_pieces_the_smallest_stay_together(pieces, sizes):
    study = rectangles([1] * 2, [1] * 2).with_new_structure()
    mask = np.zeros((2, 10, 26), bool)
    for piece in range(pieces):
        mask[:, :, 2 * piece] = np.arange(20).reshape(2, 10) <= piece
    whole = replace(study.structures[0], name="A", outline=Outline.of(mask, Made.CHECKED))
    *found, last = split(study.with_structure(0, whole), 0).structures
    assert [one.outline.to_array().sum() for one in found] == sizes
    assert [one.name for one in found] == ["A", *(f"A {n}" for n in range(2, len(sizes) + 1))]
    assert (last is study.structures[1], found[1].outline.slices[0].made) == (True, Made.DRAWN)


@pytest.mark.parametrize("made", Made)
def test_a_slice_taken_over_whole_stays_what_it_was_but_for_its_check(made):
    union = combined(structure("22?"), "union", structure("333", made=made))
    assert union.outline.slices[2].made is (Made.DRAWN if made is Made.CHECKED else made)


@pytest.mark.parametrize("how", ["subtract", "intersect"])
def test_only_a_union_takes_over_slices_beyond_the_first_structures_ends(how):
    (wide,), (narrow,) = (rectangles([1] * 4, [width] * 4).structures for width in (6, 3))
    wide = wide.with_outline(wide.outline.with_slices({3: None}))
    np.testing.assert_array_equal(combined(wide, how, narrow).outline.facts["pixels"], [3, 3, 3, np.nan])
