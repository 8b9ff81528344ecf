import errno
import json
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from cavgui.base.errors import InputError, OutputError
from cavgui.study.outlines.outline import Made
from cavgui.study.reslicing import along_axis
from cavgui.study.results.as_json import study_record
from cavgui.study.results.evaluation import evaluate
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.storage.scan_reference import ScanMissing
from tests.balls import ball, noisy, outlined_study, write_nifti
from tests.study.full_study import CORNER, full_study

VERSION_1 = Path(__file__).parent / "version-1"


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "a").mkdir()
    study = full_study(write_nifti(tmp_path / "a" / "ball.nii", noisy(ball())))
    save_study(tmp_path / "a" / "ball.cavgui", study)
    return tmp_path / "a" / "ball.cavgui", study


def numbers(study):
    return study_record(evaluate(study))


def rewrite(path, change):
    with zipfile.ZipFile(path) as file:
        record, bits = json.loads(file.read("study.json")), file.read("patches.bin")
    change(record)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("study.json", json.dumps(record))
        file.writestr("patches.bin", bits)


def test_everything_comes_back(saved):
    path, study = saved
    opened = load_study(path)
    assert numbers(opened) == numbers(study)
    for name in ("name", "settings", "sampling", "lost_slices", "box", "details", "findings"):
        assert getattr(opened, name) == getattr(study, name)
    assert opened.scan.geometry == study.scan.geometry
    for after, before in zip(opened.structures, study.structures, strict=True):
        assert asdict(after) == asdict(before)


def test_a_version_1_study_opens_whole():
    study = load_study(VERSION_1 / "ball.cavgui")
    organ, drawn, counted = study.structures
    mask = ball()
    mask[13] |= CORNER
    assert np.array_equal(organ.outline.to_array(), mask)
    mask[5] = False
    assert evaluate(study).structures[0].estimate.volume == pytest.approx(mask[1::2].sum() * 0.25 * 6)
    assert (organ.name, organ.known_volumes_mm3, organ.threshold.seed) == (
        "Beyin <b>ğ</b> 脑",
        (9200, 9210),
        (11, 30, 30),
    )
    assert (organ.outline.hand_edited_slices, organ.outline.slices[11].plausible_pixels) == (
        [13],
        (2000, 2200.5),
    )
    assert (organ.measurements[0].settings, organ.findings[0].slice_index) == ((("Seed", "7"),), 4)
    assert np.array_equal(organ.strokes.slice_array(11, CORNER.shape) == 2, CORNER)
    assert [layer and layer.made for layer in drawn.outline.slices[8:11]] == [
        None,
        Made.DRAWN,
        Made.INTERPOLATED,
    ]
    assert np.array_equal(counted.points.marked(11, CORNER.shape), counted.points.hits(11, ball()[11]))
    assert (study.sampling.seed, study.settings.k_last, study.lost_slices) == (17, 3, {21})
    assert (study.details.notes, study.box[2], study.findings) == ("Two\nlines", (1, 70), ())


def test_version_1_studies_of_areas_and_of_generated_images_open():
    areas = evaluate(load_study(VERSION_1 / "areas.cavgui")).structures[0]
    assert areas.estimate.volume == pytest.approx(79450)
    generated = load_study(VERSION_1 / "generated.cavgui")
    assert np.array_equal(generated.scan.voxels, (100 + ball()).transpose(1, 0, 2))
    assert evaluate(generated).structures[0].estimate.volume == pytest.approx(ball().sum() * 0.5)


def test_generated_images_and_the_axis_are_kept(tmp_path):
    study = along_axis(outlined_study(), 2)
    save_study(tmp_path / "s.cavgui", study)
    opened = load_study(tmp_path / "s.cavgui")
    assert np.array_equal(opened.scan.voxels, study.scan.voxels)
    assert numbers(opened) == numbers(study)


def test_a_study_follows_its_scan_when_both_move(saved, tmp_path):
    shutil.move(tmp_path / "a", tmp_path / "b")
    assert numbers(load_study(tmp_path / "b" / "ball.cavgui")) == numbers(saved[1])


def test_a_moved_scan_is_asked_for(saved, tmp_path):
    path, study = saved
    moved = Path(shutil.move(path.with_suffix(".nii"), tmp_path / "renamed.nii"))
    with pytest.raises(ScanMissing, match=r"ball\.nii is no longer where it was"):
        load_study(path)
    assert numbers(load_study(path, moved)) == numbers(study)


def test_a_changed_scan_is_reported(saved):
    path, _ = saved
    write_nifti(path.with_suffix(".nii"), noisy(ball(), seed=1))
    assert [finding.code for finding in load_study(path).findings] == ["scan-changed"]
    write_nifti(path.with_suffix(".nii"), noisy(ball())[1:])
    with pytest.raises(ScanMissing, match="has changed"):
        load_study(path)


def test_a_newer_study_says_so(saved):
    rewrite(saved[0], lambda record: record.update(version=99))
    with pytest.raises(InputError, match="newer cavgui"):
        load_study(saved[0])


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: record.pop("settings"),
        lambda record: record.update(structures=[]),
        lambda record: record.update(sampling={"every": 0}),
        lambda record: record.update(lost_slices="all"),
        lambda record: record.update(box=[[0, 99], [0, 999], [5, 1]]),
        lambda record: record["scan"].update(axis=7),
        lambda record: record["scan"]["geometry"].update(pixel_mm=[0, -1]),
        lambda record: record["structures"][0]["slices"].pop(),
        lambda record: record["structures"][0]["slices"][11].update(inside=[0, 0, 999, 999, 0]),
        lambda record: record["structures"][0].update(color="<b>"),
        lambda record: record["structures"][2]["points"].update(step_pixels=[60, 60]),
    ],
)
def test_a_damaged_record_is_refused(saved, damage):
    rewrite(saved[0], damage)
    with pytest.raises(InputError, match="is damaged"):
        load_study(saved[0])


def test_damaged_bytes_are_refused_or_harmless(saved):
    path, study = saved
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    flipped = [
        whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :] for at in rng.integers(len(whole), size=40)
    ]
    for content in (b"", whole[:100], whole[:-10], *flipped):
        path.write_bytes(content)
        try:
            assert numbers(load_study(path)) == numbers(study)
        except InputError:
            refused += 1
    assert refused > 30


def test_a_full_disk_leaves_the_old_study_whole(saved, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path, study = saved
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="disk is full"):
        save_study(path, replace(study, name="other"))
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


SAVE_AND_HANG = """
import sys, time, zipfile
from pathlib import Path
from cavgui.study.storage.archive import load_study, save_study

write = zipfile.ZipFile.writestr
def write_and_hang(file, *what):
    write(file, *what)
    file.fp.flush()
    print("half written", flush=True)
    time.sleep(60)

zipfile.ZipFile.writestr = write_and_hang
save_study(Path(sys.argv[1]), load_study(Path(sys.argv[1])))
"""


def test_being_killed_during_a_save_leaves_the_old_study_whole(saved):
    path, study = saved
    before = path.read_bytes()
    with subprocess.Popen(
        [sys.executable, "-c", SAVE_AND_HANG, path], stdout=subprocess.PIPE, text=True
    ) as saver:
        assert saver.stdout.readline() == "half written\n"
        saver.kill()
    assert path.read_bytes() == before
    assert numbers(load_study(path)) == numbers(study)


def test_patient_details_stay_out_of_the_file(saved):
    path, study = saved
    stack = replace(study.scan.stack, patient=(("Patient name", "Test Patient"),))
    save_study(path, replace(study, scan=replace(study.scan, stack=stack)))
    with zipfile.ZipFile(path) as file:
        assert b"Test Patient" not in file.read("study.json")
