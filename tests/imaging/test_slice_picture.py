import numpy as np
import pytest

from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.pictures import slice_picture

GREY = np.full((10, 20), 100, np.uint8)
SQUARE = np.zeros((10, 20), bool)
SQUARE[2:4, 2:10] = True


def test_a_mask_is_tinted_inside_an_opaque_rim_in_true_proportions():
    geometry = Geometry.regular((1, 10, 20), (1.0, 4.0, 1.0))
    picture = slice_picture(GREY, geometry, (0, 255), (80, 80), [(SQUARE, "#FF0000")], rim_pixels=2)
    # 20 by 40 mm at two pixels to the millimetre. The square covers rows 16 to 31 and columns 4 to 19.
    assert picture.size == (40, 80)
    outside, rim, tinted = (100, 100, 100), (255, 0, 0), (177, 50, 50)
    expected = [outside] * 4 + [rim] * 2 + [tinted] * 12 + [rim] * 2 + [outside] * 20
    assert np.asarray(picture)[24] == pytest.approx(np.array(expected), abs=1)


def test_the_tint_turns_with_the_slice():
    # The rows run to the patient's right, and the columns to the back.
    placement = Placement(((0.0, 0.0, 0.0),), (-4.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    geometry = Geometry.placed((1, 10, 20), placement, "")
    picture = slice_picture(GREY, geometry, (0, 255), (40, 40), [(SQUARE, "#FF0000")], opacity=1.0)
    rows, columns = np.nonzero(np.asarray(picture)[..., 0] == 255)
    assert picture.size == (40, 20)
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (2, 9, 24, 31)
