import pytest

from cavgui.study.grouping import side_in_name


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
