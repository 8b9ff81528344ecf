"""Studies that releases 1.0 and 1.1 saved of scans which they misread, or beside such scans.

Each outline is a threshold of the voxels as that release read them, so it shows whether they are still the
same. volumes.json has that release's results.
"""

import json
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.formats.scans import list_stacks
from cavgui.formats.scans.edition import Edition
from cavgui.study.opening import open_path
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.findings import study_findings
from cavgui.study.storage import scan_reference
from cavgui.study.storage.archive import load_study, save_study
from tests.cohort.specimens import write_scan
from tests.study.test_storage_limits import opened_with

MISREAD = (
    "bregma", "bregma-file", "slides", "palettes", "slabs", "high-bit", "grey-table", "part-packed", "signed",
    "transposed", "transposed-square", "shuffled", "offset", "sparse", "cine",
)  # fmt: skip
READ_RIGHT = ("dashes", "after-slabs", "withheld", "second-image")
SAID = {
    **{name: {"scan-read-differently"} for name in MISREAD},
    **{name: set() for name in READ_RIGHT},
    "micro": {"scale-read-differently"},
}
SAID_OF_FORMAT_2 = {
    "imod": {"scan-read-differently"},
    "imod-unsigned": set(),
    "other-log": {"scale-read-differently"},
    "signed-saved-again": {"scan-read-differently"},
}
CASES = [
    *(("version-1", *case) for case in SAID.items()),
    *(("version-2", *case) for case in SAID_OF_FORMAT_2.items()),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("misread")
    for version in ("version-1", "version-2"):
        with zipfile.ZipFile(Path(__file__).parent / version / "misread.zip") as archive:
            archive.extractall(folder / version)
    return folder


def said(study):
    return {one.code for one in study_findings(study) if one.code.endswith(("differently", "changed"))}


@pytest.mark.parametrize(("version", "name", "codes"), CASES)
def test_it_keeps_its_voxels_and_numbers_and_says_what_is_read_differently(
    folder, tmp_path, version, name, codes
):
    folder /= version
    first = load_study(folder / f"{name}.cavgui")
    save_study(tmp_path / "again.cavgui", first)
    for study in (first, load_study(tmp_path / "again.cavgui")):
        (structure,) = study.structures
        assert np.array_equal(structure.outline.to_array(), study.scan.voxels >= structure.threshold.low)
        assert said(study) == codes
    volume_mm3 = json.loads((folder / "volumes.json").read_text())[name]
    assert evaluate(first).structures[0].volume_mm3 == pytest.approx(volume_mm3)


def test_scans_are_read_rightly_again_afterwards(folder):
    assert load_study(folder / "version-1/bregma.cavgui").slices == 4
    assert [entry.geometry.slices for entry in list_stacks(folder / "version-1/bregma").entries] == [8]


def test_a_new_study_of_a_once_misread_scan_opens_as_it_was_begun(folder, tmp_path):
    study = open_path(folder / "version-2/imod.mrc")
    save_study(tmp_path / "new.cavgui", study)
    again = load_study(tmp_path / "new.cavgui")
    assert (again.scan.voxels.min(), said(again)) == (40, set())


def test_typing_the_scale_answers_the_warning_about_it(folder):
    study = load_study(folder / "version-1/micro.cavgui")
    assert said(study.with_scale_of(study.scan.rescaled((0.005, 0.008), 0.025))) == set()


@pytest.mark.parametrize(("edition", "opens"), [(Edition.RELEASE_1_0, True), (Edition.RELEASE_1_1, False)])
def test_only_a_study_of_release_1_0_falls_back_on_todays_readers(tmp_path, monkeypatch, edition, opens):
    study, read_stack = open_path(write_scan(tmp_path / "a.nii")), scan_reference.read_stack

    def only_today(*arguments):
        if arguments[-1] is not Edition.CURRENT:
            raise InputError("It is in no known format.")
        return read_stack(*arguments)

    monkeypatch.setattr(scan_reference, "read_stack", only_today)
    with nullcontext() if opens else pytest.raises(InputError, match="no known format"):
        assert (
            opened_with(tmp_path / "a.cavgui", study, "scan reader_edition", edition.value).scan.sha256
            == study.scan.sha256
        )
