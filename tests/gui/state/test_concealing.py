from dataclasses import replace

import pytest

from cavgui.base.findings import Finding
from cavgui.gui.app import new_window
from cavgui.gui.state.concealing import without_file_names
from cavgui.study.storage.archive import save_study
from tests.balls import outlined_study
from tests.gui.driver import Driver

ALIAS = "Specimen 107"


@pytest.mark.parametrize(
    "message",
    [
        "Ayse_KO_mask.nii.gz: was resampled.",
        "Ayse KO mask.nii: was resampled.",
        "The outline in “Ayse_KO.seg.nrrd” was resampled.",
        "/data/KO mice/Ayse 1.cavgui: its scan /data/KO mice/Ayse 1.nii was resampled.",
        r"The scan C:\data\KO mice\Ayse.nii was resampled.",
        "The folder /data/KO/Ayse was resampled.",
        "Ayse KO was resampled.",
    ],
)
def test_no_file_is_named(message):
    shown = without_file_names(message, ALIAS, "Ayse KO")
    assert "Ayse" not in shown
    assert "KO" not in shown
    assert shown.endswith(" was resampled.")


def test_other_words_stay():
    message = "On slice 7, pixels of 0.5 mm (2 px/mm, 1 / 3) are left/right of it. See, e.g., the Scale step."
    assert without_file_names(message, ALIAS, "7") == message


def test_warnings_and_errors_name_no_file(user, tmp_path):
    study = outlined_study()
    doubted = replace(study.structures[0], findings=(Finding("resampled", "Ayse_KO.nii: was resampled."),))
    user.files.adopt(study.with_structure(0, doubted), path=tmp_path / "gone" / "Ayse_KO.cavgui", alias=ALIAS)
    user.settle()
    findings = user.find("findings")
    texts = [findings.item(row).text() for row in range(findings.count())]
    assert f"a file of {ALIAS}: was resampled." in texts
    user.menu("save")
    assert "Ayse" not in user.error()
    user.files.open_study(tmp_path / "Ayse_KO.cavgui", print, alias=ALIAS)
    user.settle()
    assert "Ayse" not in user.error()


def test_recovered_work_stays_blind_until_blind_is_turned_off(user, styled, tmp_path):
    save_study(path := tmp_path / "Ayse_KO.cavgui", outlined_study())
    user.files.adopt(outlined_study(), path=path, alias=ALIAS)
    user.menu("mark_empty")
    user.window.autosave.save_now()
    user.wait_until(lambda: not user.jobs.busy("autosave"))
    user.window.autosave.timer.stop()
    user.window.autosave._lock.unlock()  # As a crash would.
    after = Driver(new_window(styled))
    after.window.show()
    assert ALIAS in after.text("recovery_text")
    after.click("recover")
    assert (after.document.path, after.window.windowTitle()) == (path, f"{ALIAS}[*] – cavgui")
    after.menu("cohort")
    after.click("cohort-blind")
    assert after.window.windowTitle().startswith("Ayse_KO")
    with after.answering("Discard"):
        after.window.close()
