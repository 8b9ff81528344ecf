import math
import subprocess
import sys

import numpy as np
import pypdf
import pytest
import SimpleITK
import tifffile
import trimesh

from tests.balls import VOXEL_MM3, WORKED_AREAS, ball, noisy, write_nifti
from tests.shared_data import DATA, needs_data

VOLUME_MM3 = ball().sum() * VOXEL_MM3
KEYS = {
    "volume_mm3",
    "areas_mm2",
    "q_raw",
    "q",
    "q_by_k",
    "ce",
    "bounded_interval_mm3",
    "interval95_mm3",
    "warnings",
}


@pytest.fixture
def scan(tmp_path):
    return write_nifti(tmp_path / "ball ğ.nii.gz", noisy(ball()))


@pytest.fixture
def labels(tmp_path):
    return write_nifti(tmp_path / "labels.nii.gz", ball().astype(np.uint8) + ball(radius_mm=6))


@pytest.fixture
def table(tmp_path):
    (tmp_path / "areas.csv").write_text("Area (mm2)\n" + "\n".join(map(str, WORKED_AREAS)))
    return tmp_path / "areas.csv"


def test_a_specimen_needs_no_settings(cli, scan):
    record = cli("volume", scan, "--json").json
    assert record.keys() >= KEYS | {"outline_range_mm3"}
    assert record["volume_mm3"] == pytest.approx(4 / 3 * math.pi * 13**3, rel=0.02)
    assert record["outline_range_mm3"][0] < record["volume_mm3"] < record["outline_range_mm3"][1]
    assert "Not checked" in cli("volume", scan).out


def test_masks_and_labels(cli, scan, labels):
    assert cli("volume", scan, "--mask", labels, "--json").json["volume_mm3"] == pytest.approx(VOLUME_MM3)
    for source in ((scan, "--mask", labels), (labels,)):
        record = cli("volume", *source, "--label", 2, "--json").json
        assert record["areas_mm2"] == pytest.approx(ball(radius_mm=6).sum(axis=(1, 2)) * 0.25)


def test_strokes(cli, scan, tmp_path):
    strokes = ball(radius_mm=4).astype(np.uint8)
    strokes[11, :2] = strokes[1, 30] = 2
    record = cli("volume", scan, "--strokes", write_nifti(tmp_path / "strokes.nii", strokes), "--json").json
    assert record["volume_mm3"] == pytest.approx(VOLUME_MM3, rel=0.05)


def test_every_kth_slice(cli, labels):
    record = cli("volume", labels, "--every", 3, "--start", 1, "--json").json
    assert record["volume_mm3"] == pytest.approx(3 * ball()[1::3].sum() * VOXEL_MM3)
    drawn = cli("volume", labels, "--every", 3, "--json").json
    assert cli("volume", labels, "--every", 3, "--seed", drawn["sampling"]["seed"], "--json").json == drawn


def test_an_unknown_scale_is_asked_for(cli, tmp_path):
    tifffile.imwrite(path := tmp_path / "plain.tif", noisy(ball()))
    refused = cli("volume", path)
    assert refused.code == 2
    assert "--spacing" in refused.err
    record = cli("volume", path, "--spacing", "3,1,2", "--threshold", "500,2000", "--json").json
    assert record["volume_mm3"] == pytest.approx(ball().sum() * 6)
    assert any("typed by hand" in warning for warning in record["warnings"])


def test_the_files_hold_the_same_result(cli, scan, tmp_path):
    mask, study, pdf, sheet = (tmp_path / name for name in ("m.nrrd", "s.cavgui", "r.pdf", "t.xlsx"))
    options = (
        "--threshold",
        "500,2000",
        "--axis",
        "columns",
        "--save-mask",
        mask,
        "--save",
        study,
        "--pdf",
        pdf,
    )
    record = cli("volume", scan, *options, "--export", sheet, "--json").json
    assert np.array_equal(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(mask)) > 0, ball())
    assert cli("volume", study, "--json").json == record
    assert cli("areas", sheet, "--json").json["volume_mm3"] == pytest.approx(record["volume_mm3"])
    assert "9.2" in pypdf.PdfReader(pdf).pages[0].extract_text()


def test_the_worked_example(cli, table):
    record = cli("areas", table, "--period", 5, "--json").json
    assert record.keys() >= KEYS
    assert "outline_range_mm3" not in record
    assert record["bounded_interval_mm3"] == pytest.approx([77129.18, 81770.82])
    assert record["q_by_k"]["3"] == pytest.approx(0.536753, abs=1e-6)
    assert cli("areas", table, "--period", 5, "--k", "2-3", "--json").json["q"] == pytest.approx(
        0.431377, abs=1e-5
    )
    assert cli("areas", table, "--period", 5, "--q", 1, "--json").json["ce"] == pytest.approx(
        math.sqrt(604800 / 240) * 5 / 79450
    )


def test_a_period_that_the_tables_positions_overrule_is_said(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text("Position (mm),Area (mm2)\n0,1\n2,3\n4,2\n")
    record = cli("areas", path, "--period", 5, "--json").json
    assert record["volume_mm3"] == pytest.approx(12)
    assert any("not the slice distance of 5 mm" in warning for warning in record["warnings"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--mask", "absent.nii"), "absent.nii"),
        (("--label", 3), "no label map"),
        (("--spacing", "1,2"), "SLICE,ROW,COL"),
        (("--spacing", "0,1,1"), "above zero"),
        (("--spacing", "1e9,1,1"), "Check its unit"),
        (("--spacing", "nan,1,1"), "not a number"),
        (("--every", 0), "step of 1 or more"),
        (("--every", 3, "--start", 3), "from 0 to 2"),
        (("--start", 1), "--every"),
        (("--q", 2), "from 0 to 1"),
        (("--k", 1), "2 or more"),
        (("--threshold", "5000,6000"), "ball ğ.nii.gz"),
        (("--pdf", "absent/r.pdf"), "folder does not exist"),
    ],
)
def test_bad_input_is_one_line(cli, scan, options, cause):
    refused = cli("volume", scan, "--json", *options)
    assert (refused.code, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert cause in refused.err


def test_an_input_is_never_written_over(cli, scan, table):
    before = scan.read_bytes(), table.read_bytes()
    assert cli("volume", scan, "--save-mask", scan).code == 2
    assert cli("areas", table, "--period", 5, "--export", table).code == 2
    assert (scan.read_bytes(), table.read_bytes()) == before


def test_import_and_help_load_neither_qt_nor_scikit_image():
    script = (
        "import sys, cavgui, cavgui.cli\ncavgui.estimate_volume([1, 2, 3], 1)\n"
        "try: cavgui.cli.main(['--help'])\n"
        "finally: print([name for name in ('PySide6', 'skimage') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "[]\n"
    )


@needs_data
def test_the_sarcoma(cli):
    folder = DATA / "sarcoma-t1-002"
    record = cli("volume", folder / "dicom", "--mask", folder / "mask.nii.gz", "--json").json
    assert record["volume_mm3"] == pytest.approx(53294.6, abs=0.05)


def test_a_mask_drawn_on_every_kth_slice_warns_until_those_are_sampled(cli, scan, tmp_path):
    sparse = ball().astype(np.uint8)
    sparse[1::2] = 0
    command = "volume", scan, "--mask", write_nifti(tmp_path / "sparse.nii", sparse), "--json"
    assert "2 times too small" in cli(*command).err
    sampled = cli(*command, "--every", 2, "--start", 0)
    assert "too small" not in sampled.err
    assert sampled.json["volume_mm3"] == pytest.approx(2 * sparse.sum() * VOXEL_MM3)


def test_a_mesh_is_saved_and_a_wrong_name_is_refused_before_any_work(cli, scan, tmp_path):
    assert cli("volume", scan, "--save-mesh", tmp_path / "ball.obj").code == 0
    assert trimesh.load_mesh(tmp_path / "ball.obj").volume == pytest.approx(VOLUME_MM3, rel=0.02)
    refused = cli("volume", scan, "--save-mesh", tmp_path / "b.vtk", "--save-mask", tmp_path / "b.nii")
    assert (refused.code, (tmp_path / "b.nii").exists()) == (2, False)
