import itertools

import numpy as np
import pytest

from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.orientation import DisplayOrientation, display_orientation

TOWARDS = {"L": (1, 0, 0), "P": (0, 1, 0), "S": (0, 0, 1), "R": (-1, 0, 0), "A": (0, -1, 0), "I": (0, 0, -1)}


def geometry_of(steps, anatomical=True):
    affine = np.eye(4)
    affine[:3, :3] = steps
    return Geometry.placed((2, 3, 4), Placement.from_affine(affine, 2, anatomical=anatomical), "made up")


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_every_way_of_storing_gives_the_radiologists_view(order):
    for signs in itertools.product((1, -1), repeat=3):
        steps = (np.eye(3)[:, order] * signs + 0.1) * (0.2, 3, 5)
        shown = display_orientation(geometry_of(steps))
        places = np.array([[steps @ (column, row, 0) for column in range(4)] for row in range(3)])
        places = places.swapaxes(0, 1) if shown.transpose else places
        places = places[:: -1 if shown.flip_rows else 1, :: -1 if shown.flip_columns else 1]
        assert "".join(shown.letters) == ("APSI", "RLSI", "RLAP")[order[2]]
        for step, letter in zip((places[0, 1], places[1, 0]), shown.letters[1::2], strict=True):
            direction = step - places[0, 0]
            assert direction @ TOWARDS[letter] > 0.9 * np.linalg.norm(direction)


def test_no_orientation_gives_no_letters_and_no_turns():
    assert display_orientation(Geometry((2, 3, 4))) == DisplayOrientation(False, False, False, None)
    assert display_orientation(geometry_of(-np.eye(3), anatomical=False)) == DisplayOrientation()


@pytest.mark.parametrize("start", list(np.ndindex(2, 2, 2)))
def test_flips_and_turns_move_the_picture_and_its_letters_alike(start):
    way, image = DisplayOrientation(*map(bool, start), ("R", "L", "A", "P")), np.arange(6).reshape(2, 3)
    for new, expected, letters in (
        (way.flipped_sideways(), np.fliplr(way.shown(image)), "LRAP"),
        (way.flipped_upside_down(), np.flipud(way.shown(image)), "RLPA"),
        (way.turned_clockwise(), np.rot90(way.shown(image), -1), "PARL"),
    ):
        assert np.array_equal(new.shown(image), expected)
        assert "".join(new.letters) == letters
        assert (new.is_mirrored == way.is_mirrored) == (letters == "PARL")
