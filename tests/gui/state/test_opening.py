import pytest

from tests.formats.outlines.test_belonging import cine_seg


def test_a_lone_segmentation_of_several_time_points_asks_which(user, tmp_path):
    with user.answering(lambda dialog: user.find("stacks", dialog).setCurrentRow(1)):
        user.open(cine_seg(tmp_path / "seg.dcm", "index"))
    assert user.volume_mm3 == pytest.approx(18)
