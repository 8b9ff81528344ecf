import numpy as np
import pytest

from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.results.overlaps import overlap_shares
from cavgui.study.structure import Structure


def structure(mask, not_outlined=()):
    outline = Outline.of(mask, Made.IMPORTED).with_slices(dict.fromkeys(not_outlined))
    return Structure("", "#000000", outline)


def box(rows):
    mask = np.zeros((7, 10, 4), bool)
    mask[:, rows] = True
    return mask


def test_each_set_of_structures_has_one_region():
    masks = box(slice(0, 4)), box(slice(3, 5)), box(slice(7, 9))
    first, second, apart = overlap_shares([structure(mask) for mask in masks])
    assert (first[0][0], first[0][1], second[0][1], apart) == (second[0][0], 0.25, 0.5, ())


def test_a_share_is_taken_on_the_slices_where_both_are_outlined():
    large, small = structure(box(slice(0, 8)), [1, 2, 4, 5]), structure(box(slice(6, 10)))
    assert [shares[0][1] for shares in overlap_shares([large, small])] == pytest.approx([0.25, 0.5])


def test_structures_outlined_on_different_slices_have_an_unknown_overlap():
    even, odd = structure(box(slice(0, 8)), [1, 3, 5]), structure(box(slice(0, 8)), [0, 2, 4, 6])
    assert overlap_shares([even, odd])[1] is None


def test_a_lone_or_empty_structure_shares_nothing():
    whole, empty = structure(box(slice(0, 8))), structure(box(slice(0, 0)))
    assert [overlap_shares(some) for some in ([whole], [empty, empty], [whole, empty])] == [
        [()],
        [(), ()],
        [(), ()],
    ]


def test_a_single_shared_pixel_counts_and_beyond_its_ends_a_structure_has_no_gap():
    dot = np.zeros((7, 10, 4), bool)
    dot[2, 0, 0] = dot[3, 9, 0] = True
    large, small = overlap_shares([structure(box(slice(0, 8))), structure(dot, [0, 1, 4, 5, 6])])
    assert (large[0][1], small[0][1]) == (1 / (7 * 32), 0.5)


def test_a_structure_that_lies_wholly_in_anothers_gap_may_overlap_it_unseen():
    dot = np.zeros((7, 10, 4), bool)
    dot[5, 0, 0] = True
    assert overlap_shares([structure(box(slice(0, 8)), [5]), structure(dot)]) == [(), None]
