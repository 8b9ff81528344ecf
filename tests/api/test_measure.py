"""`cavgui.measure` is `cavgui volume` for scripts."""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import cavgui
from cavgui.api.keywords import KEYWORDS
from cavgui.cli import main
from tests.balls import VOXEL_MM3, ball, noisy, write_nifti
from tests.report.pdf_reading import page_texts

BALL = ball()
LABELS = (BALL * np.where(np.arange(len(BALL)) < 12, 1, 2)[:, None, None]).astype(np.uint8)
SPACING = (2, 0.5, 0.5)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"label": None}, ""),
        ({"label": [2, 1], "k": (2, 3), "lost": [7, 9]}, "--label 2 --label 1 --k 2-3 --lost 7,9"),
        ({"each_label": True, "every": np.int64(2), "seed": 5}, "--each-label --every 2 --seed 5"),
        ({"spacing": (3, None, None), "axis": 1, "known": 9.5}, "--spacing 3,, --axis rows --known 9.5"),
    ],
)
def test_the_result_is_what_the_command_prints(cli, tmp_path, keywords, flags):
    scan, mask = write_nifti(tmp_path / "-a.nii", noisy(BALL)), write_nifti(tmp_path / "m.nii", LABELS)
    printed = cli("volume", scan, "--mask", mask, *flags.split(), "--json").json
    assert cavgui.measure(scan, mask=str(mask), **keywords).as_dict() == printed


def test_every_flag_is_a_keyword_and_nothing_else_is(capsys):
    with pytest.raises(SystemExit):
        main(["volume", "--help"])
    flags = set(re.findall(r"^  --([a-z-]+)", capsys.readouterr().out, re.MULTILINE)) - {"json"}
    assert {"mask", "checked", "save-mesh", "each-label"} < flags
    keywords = set(inspect.signature(cavgui.measure).parameters) - {"source"}
    assert keywords == set(KEYWORDS) == {flag.replace("-", "_") for flag in flags}
    assert all(f"    {keyword}: " in cavgui.measure.__doc__ for keyword in keywords)
    with pytest.raises(cavgui.InputError, match=r"absent\.nii"):
        cavgui.measure("absent.nii", **{flag.replace("-", "_"): None for flag in flags})
    with pytest.raises(TypeError, match="'maks'"):
        cavgui.measure("absent.nii", maks="m.nii")


def test_arrays_give_their_counted_volume_and_all_files(tmp_path):
    files = {"save": tmp_path / "a.cavgui", "save_mask": tmp_path / "a.nii", "save_mesh": tmp_path / "a.stl"}
    result = cavgui.measure(noisy(BALL), mask=BALL, spacing=SPACING, **files)
    low, high = result.overall_interval_mm3
    assert low < result.volume_mm3 < high
    assert result.volume_mm3 == pytest.approx(BALL.sum() * VOXEL_MM3)
    assert {cavgui.measure(files[name]).volume_mm3 for name in ("save", "save_mask")} == {result.volume_mm3}
    result.save_pdf(str(tmp_path / "a.pdf"))
    assert "array" in page_texts((tmp_path / "a.pdf").read_bytes())[0]
    with pytest.raises(cavgui.CavguiError, match="would be lost"):
        result.save_pdf(files["save"])


def test_an_array_is_outlined_or_checked_like_a_file(tmp_path):
    parts = cavgui.measure(LABELS, spacing=SPACING, each_label=True).as_dict()["structures"]
    assert [one["volume_mm3"] for one in parts] == [(n == LABELS).sum() * VOXEL_MM3 for n in (1, 2)]
    scan = write_nifti(tmp_path / "a.nii", noisy(BALL) - 1100)
    checked = cavgui.measure(scan, threshold=(-600, 300), checked=BALL, every=2, start=0)
    assert checked.volume_mm3 == pytest.approx(BALL.sum() * VOXEL_MM3)


@pytest.mark.parametrize(
    ("source", "keywords", "cause"),
    [
        (BALL, {}, "spacing"),
        (BALL[0], {"spacing": SPACING}, "slice, row, column"),
        (None, {}, "no path"),
        (BALL, {"spacing": (2, 0, 0)}, "above zero"),
        (BALL, {"spacing": SPACING, "mask": BALL[1:]}, "mask array: has the shape"),
        (BALL, {"spacing": SPACING, "mask": ~np.ones_like(BALL)}, "no outline"),
        (BALL, {"spacing": SPACING, "mask": BALL, "threshold": (1, 2)}, "not allowed with"),
    ],
)
def test_bad_input_is_explained(source, keywords, cause):
    with pytest.raises(cavgui.InputError, match=cause):
        cavgui.measure(source, **keywords)


def test_it_loads_no_qt_and_prints_nothing(tmp_path):
    code = (
        "import sys, numpy, cavgui; cube = numpy.pad(numpy.ones((4, 4, 4)), 1)\n"
        "cavgui.measure(cube, mask=cube, spacing=(1, 2, 2), pdf=sys.argv[1])\n"
        "print([name for name in sys.modules if name.startswith(('PySide6', 'cavgui.gui'))])"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "a.pdf"], capture_output=True, check=True)
    assert (done.stdout.strip(), done.stderr) == (b"[]", b"")
