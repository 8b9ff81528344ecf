from cavgui.selftest.bodies import body
from tests.bodies import dice, hurry, write_body


def test_outline_like_a_folder_is_one_undo_step_and_is_offered_again(user, tmp_path, monkeypatch):
    hurry(monkeypatch)
    write_body(tmp_path / "examples", 0)
    user.open(write_body(tmp_path, 1, with_mask=False))
    user.click("step_outline")
    with user.answering("A folder…", tmp_path / "examples"):
        user.menu("outline_like")
    structures = user.document.study.structures
    assert [one.label for one in structures] == [1, 2]
    assert dice(structures[1].outline.to_array(), body(1)[1] == 2) > 0.85
    user.menu("undo")
    assert [one.outline.is_blank for one in user.document.study.structures] == [True]
    (tmp_path / "examples" / "body0_mask.nii").unlink()
    with user.answering("As last time"):
        user.menu("outline_like")
    assert "holds no examples" in user.error()
