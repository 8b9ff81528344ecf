import threading

from cavgui.gui.state import files
from cavgui.study.storage.archive import load_study, save_study


def test_an_edit_made_during_a_save_is_still_unsaved(user, outlined, tmp_path, monkeypatch):
    may_write = threading.Event()
    monkeypatch.setattr(files, "save_study", lambda *given: may_write.wait() and save_study(*given))
    user.document.path = path = tmp_path / "a.cavgui"
    user.files.save()
    user.document.commit(outlined.with_new_structure(), "Add a structure")
    may_write.set()
    user.settle()
    assert len(load_study(path).structures) == 1
    assert user.window.isWindowModified()
    user.menu("undo")
    assert not user.window.isWindowModified()
