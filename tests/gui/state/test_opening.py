import numpy as np
import pytest

from tests.formats.outlines.test_belonging import cine_seg
from tests.formats.scans.writers import write_series


def test_a_lone_segmentation_of_several_time_points_asks_which(user, tmp_path):
    with user.answering(lambda dialog: user.find("stacks", dialog).setCurrentRow(1)):
        user.open(cine_seg(tmp_path / "seg.dcm", "index"))
    assert user.volume_mm3 == pytest.approx(18)


def test_the_chosen_series_of_a_folder_is_the_one_that_opens(user, tmp_path):
    (folder := tmp_path / "session").mkdir()
    for number, heights in ((1, (0, 2, 4)), (2, (0, 3, 6, 9))):
        write_series(folder, heights, 10 * number, SeriesNumber=number, SeriesInstanceUID=f"1.2.{number}")
    with user.answering(lambda dialog: user.find("stacks", dialog).setCurrentRow(1)):
        user.open(folder)
    assert np.diff(user.document.study.images.positions_mm) == pytest.approx([3, 3, 3])
