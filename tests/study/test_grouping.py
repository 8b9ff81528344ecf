import pytest

from cavgui.study.grouping import paired_by_name, side_in_name
from cavgui.study.outlines.outline import Outline
from cavgui.study.structure import Structure


@pytest.mark.parametrize(
    ("name", "pair", "is_left"),
    [
        ("Right ACgG anterior cingulate", "ACgG anterior cingulate", False),
        ("Left rACC", "rACC", True),
        ("ACgGLeft", "ACgG", True),
        ("leftMPoG", "MPoG", True),
        ("RightKidney", "Kidney", False),
        ("lobeRightUpper", "lobe Upper", False),
        ("kidneyL", "kidney", True),
    ],
)
def test_a_pairs_name_loses_only_the_side(name, pair, is_left):
    side = side_in_name(name)
    assert (side.pair, side.is_left) == (pair, is_left)


@pytest.mark.parametrize(
    ("name", "is_pair"),
    [
        ("{} ventricle", False),
        ("heart_atrium_{}", False),
        ("{} ventricular cavity", False),
        ("{}-Lateral-Ventricle", True),
        ("{}-Inf-Lat-Vent", True),
        ("{} periventricular nucleus", True),
    ],
)
def test_the_hearts_chambers_are_no_pair(name, is_pair):
    sides = [Structure(name.format(side), "#ffffff", Outline.blank((1, 2, 2))) for side in ("Left", "Right")]
    assert [bool(one.side) for one in paired_by_name(sides)] == [is_pair] * 2
