import pytest
from PySide6.QtWidgets import QToolButton

from tests.balls import VOXEL_MM3, ball, noisy, write_nifti
from tests.imaging.hollow_block import BLOCK, CAVITY, WELL, write_hollow_block


def test_one_click_on_a_picture_chooses_that_variant(user, tmp_path):
    user.open(write_hollow_block(tmp_path / "block.nii"))
    user.click("step_outline")
    user.click("specimen")
    pictures = [user.find(f"variant_{place}") for place in range(3)]
    texts = ["All holes filled\n31.68 cm³", "Cavities filled\n30.24 cm³", "No holes filled\n28.90 cm³"]
    assert [one.text() for one in pictures] == texts
    assert user.volume_mm3 == BLOCK - WELL

    user.click("variant_2")
    assert user.volume_mm3 == BLOCK - WELL - CAVITY
    assert [(one.text(), one.isChecked()) for one in pictures] == list(zip(texts, (0, 0, 1), strict=True))

    user.menu("undo")
    assert [one.isChecked() for one in pictures] == [False, True, False]


def test_a_plain_specimen_shows_no_pictures(user, tmp_path):
    user.open(write_hollow_block(tmp_path / "solid.nii", hollow=False))
    user.click("step_outline")
    user.click("specimen")
    assert user.volume_mm3 == BLOCK
    assert not user.window.findChild(QToolButton, "variant_0").isVisible()


def test_the_picture_of_the_inner_object_chooses_the_core(user, tmp_path):
    whole, core = ball(), ball(radius_mm=7.5)
    user.open(write_nifti(tmp_path / "layers.nii", noisy(whole - 0.5 * core)))
    user.click("step_outline")
    user.click("specimen")
    for name, body in (("variant_1", core), ("variant_0", whole)):
        user.click(name)
        assert user.volume_mm3 == pytest.approx(body.sum() * VOXEL_MM3, rel=0.1)
