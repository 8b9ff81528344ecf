"""What a results folder keeps from one run to the next, and what it must not keep."""

import json
import shutil

import numpy as np
import pytest

from cavgui.base.errors import Cancelled, InputError
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.anonymity import anonymous
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.running import find_specimens, run_cohort
from cavgui.imaging.threshold.settings import ThresholdSettings
from tests.cohort.specimens import ball, volume_mm3, write_areas, write_nifti, write_scan
from tests.formats.scans.writers import write_series

pytestmark = pytest.mark.usefixtures("without_processes")
RECIPE = Recipe(threshold=ThresholdSettings(500, 2000))
PATIENTS = {"Mueller_Joerg_ctl": "Mueller^Joerg", "Okafor_Ngozi_drug": "Okafor^Ngozi"}


def run(root, **options):
    return run_cohort(find_specimens(root / "in", RECIPE), RECIPE, ResultsFolder(root / "out"), **options)


@pytest.fixture
def clinic(tmp_path):
    voxels = (ball().T * 800).astype(np.int16)
    for folder, name in PATIENTS.items():
        (tmp_path / "in" / folder).mkdir(parents=True)
        write_series(tmp_path / "in" / folder, 2.0 * np.arange(len(voxels)), voxels=voxels, PatientName=name)
    return tmp_path


def names_kept(root):
    files = list((root / "out").rglob("*"))
    text = " ".join(
        [*(one.name for one in files), *(one.read_text() for one in files if one.suffix == ".json")]
    )
    return [word for name in PATIENTS.values() for word in name.split("^") if word in text]


def test_no_patients_name_is_kept_and_the_cohort_still_resumes(clinic):
    first, folder = run(clinic, analysis=Analysis(group_part=-1)), ResultsFolder(clinic / "out")
    assert not names_kept(clinic)
    assert folder.load().roster == first.roster
    written = [path.stat().st_mtime_ns for path in folder.path.glob("specimens/*")]
    assert anonymous(run(clinic)).rows == anonymous(first).rows
    assert [path.stat().st_mtime_ns for path in folder.path.glob("specimens/*")] == written
    shutil.rmtree(clinic / "in")
    stored = anonymous(folder.load())
    assert [(one.specimen.name, one.specimen.group) for one in stored.rows] == [
        ("Specimen 1", "ctl"),
        ("Specimen 2", "drug"),
    ]
    assert stored.rows == anonymous(first).rows


def test_a_cancelled_run_and_a_failed_scan_keep_no_name_either(clinic):
    def cancel(row):
        raise Cancelled

    recipe, folder = Recipe(frame=5), ResultsFolder(clinic / "out")
    with pytest.raises(Cancelled):
        run_cohort(find_specimens(clinic / "in", recipe), recipe, folder, on_row=cancel)
    assert not names_kept(clinic)
    assert [(row.specimen.name, row.status) for row in folder.load().rows] == [
        *zip(PATIENTS, ("failed", "waiting"), strict=True)
    ]


def test_an_older_results_folder_keeps_the_names_of_its_files(clinic):
    """Up to format 2 a key began with the specimen's name, and its correction is found by it."""
    key, folder = run(clinic).rows[0].specimen.key, ResultsFolder(clinic / "out")
    old = key.replace("specimen", "Mueller-Joerg-ctl")
    for path in folder.path.glob(f"specimens/{key}.*"):
        path.rename(path.with_stem(old))
    manifest = json.loads((folder.path / "cohort.json").read_text())
    del manifest["roster"]["specimens"][0]
    (folder.path / "cohort.json").write_text(json.dumps(manifest))
    assert run(clinic).rows[0].specimen.key == old


def test_corrections_to_the_list_outlast_a_new_run(tmp_path):
    for name in "abc":
        write_scan(tmp_path / f"in/{name}.nii")
    mask, folder = write_nifti(tmp_path / "in/drawn.nii", ball(6)), ResultsFolder(tmp_path / "out")
    roster = find_specimens(tmp_path / "in", RECIPE)
    a, b, *_ = (one.key for one in roster.specimens)
    folder.begin(roster.with_mask(a, mask).with_left_out(b, True), RECIPE)
    write_scan(tmp_path / "in/e.nii", 7)
    cohort = run(tmp_path)
    volumes = {row.specimen.name: row.figures.volume_mm3 for row in cohort.rows}
    assert volumes == {"a": volume_mm3(6), "c": volume_mm3(9), "e": volume_mm3(7)}
    assert [one.message for one in cohort.findings] == [
        "The masks of a were chosen by hand.",
        "Of the 5 specimens found, the user left out 2.",
    ]


def test_one_specimen_must_stay(tmp_path):
    roster = find_specimens(write_scan(tmp_path / "a.nii"), RECIPE)
    with pytest.raises(InputError, match="at least one"):
        roster.with_left_out(roster.specimens[0].key, True)


def test_blind_numbers_are_out_of_order_and_last_when_specimens_are_added(tmp_path):
    (tmp_path / "in").mkdir()
    for number in range(12):
        write_areas(tmp_path / f"in/{number}.csv")
    before = find_specimens(tmp_path / "in", RECIPE)
    numbers = [one.number for one in before.specimens]
    assert numbers != sorted(numbers) == list(range(101, 113))
    write_areas(tmp_path / "in/new.csv")
    after = find_specimens(tmp_path / "in", RECIPE).following(before)
    assert [one.number for one in after.specimens] == [*numbers, 113]


def test_a_patients_name_is_not_kept_from_the_sheet_or_from_the_folder_of_the_sheet(clinic):
    (sheet := clinic / "Ngozi Okafor" / "list.csv").parent.mkdir()
    (clinic / "in/Okafor_Ngozi_drug").rename(sheet.parent / "a")
    (clinic / "in/Mueller_Joerg_ctl").rename(sheet.parent / "b")
    sheet.write_text("name,scan\nP1,a\nJoerg Mueller,b\n")
    run_cohort(find_specimens(sheet, RECIPE), RECIPE, folder := ResultsFolder(clinic / "out"))
    assert not names_kept(clinic)
    assert folder.manifest().roster.source == sheet


def test_scans_are_named_by_their_times_and_keep_their_keys_as_visits_are_added(tmp_path):
    def measured(*visits):
        lines = [
            f"{write_areas(tmp_path / f'{animal}{group}{day}.csv').name},{animal},{group},{day}"
            for animal, group, day in visits
        ]
        (tmp_path / "list.csv").write_text("\n".join(["scan,animal,group,time (days)", *lines]))
        folder = ResultsFolder(tmp_path / "out")
        roster = folder.continued(find_specimens(tmp_path / "list.csv", Recipe()))
        return {row.specimen.name: row.specimen.key for row in run_cohort(roster, Recipe(), folder).rows}

    visits = [("m1", "a", 0), ("m2", "a", 0), ("m2", "b", 0)]
    first = measured(*visits)
    later = measured(("m1", "a", 7), *visits, ("m2", "b", 7))
    assert list(first) == ["m1", "m2 (a)", "m2 (b)"]
    assert list(later) == ["m1 (7 days)", "m1 (0 days)", "m2 (a, 0 days)", "m2 (b, 0 days)", "m2 (b, 7 days)"]
    assert (list(later.values())[1:4], len(set(later.values()))) == (list(first.values()), 5)
    assert measured(("m1", "a", 7), *visits, ("m2", "b", 7)) == later
