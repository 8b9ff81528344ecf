import math

import nibabel
import numpy as np
import pypdf
import pytest

from tests.probe_bodies import ball

BALL = ball(20)


def saved(path, mask):
    image = nibabel.Nifti1Image(mask.T.astype(np.uint8), np.diag([0.5, 0.5, 0.5, 1]))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)
    return path, "--mask", path


@pytest.fixture
def scan(tmp_path):
    return saved(tmp_path / "ball.nii", BALL.mask())


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def test_surface_prints_its_seed_which_repeats_it(cli, scan, tmp_path):
    first = cli("surface", *scan, "--placements", 8, "--json", "--pdf", tmp_path / "s.pdf").json
    assert first["surface_mm2"] == pytest.approx(BALL.surface / 4, rel=0.03)
    assert (first["grid"], first["warnings"]) == ("7-fold-shifted", [])
    assert cli("surface", *scan, "--placements", 8, "--seed", first["seed"], "--json").json == first
    assert f"seed {first['seed']}" in pdf_text(tmp_path / "s.pdf")


def test_volume_by_a_lattice(cli, scan):
    volume = cli("surface", *scan, "--lattice", "cubic", "--seed", 1, "--json").json["volume_mm3"]
    assert volume == pytest.approx(4 / 3 * math.pi * 10**3, rel=0.01)


def test_length_of_a_tube_a_file_and_a_slice(cli, scan, tmp_path):
    tube = saved(tmp_path / "rod.nii", np.pad(np.ones((60, 4, 4)), 3))
    (tmp_path / "c.csv").write_text("x,y,z\n0,0,0\n0,3,4\n")
    for words, length in (
        (tube, 30),
        ((tmp_path / "c.csv", "--unit", "cm"), 50),
        ((*scan, "--slice", 23, "--pilot", 20), 20 * math.pi),
    ):
        result = cli("length", *words, "--seed", 1, "--json", "--pdf", tmp_path / "l.pdf").json
        assert result["length_mm"] == pytest.approx(length, rel=0.02)
        assert "Sum of the traced segments" in pdf_text(tmp_path / "l.pdf")


def test_a_fractionator_from_sizes_to_the_total(cli, tmp_path):
    sizes = [3, 1, 4, 2, 7, 9, 6, 8]
    (tmp_path / "b.csv").write_text("weight\n" + "\n".join(map(str, sizes)))
    design = cli("fractionator", tmp_path / "b.csv", "--json", "--pdf", tmp_path / "b.pdf").json
    counts = ",".join(str(10 * sizes[block - 1]) for block in design["take"])
    again = cli("fractionator", "--sizes", "3,1,4,2,7,9,6,8", "--seed", design["seed"], "--counts", counts)
    assert (design["even_periods"], design["matched_pairs"], design["variance_smooth"]) == ([2, 4], True, 0)
    assert "Total: 2 × 200 = 400" in again.out
    assert pdf_text(tmp_path / "b.pdf").count("TAKE") == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("surface", "--grid-spacing", 1e5), "ball.nii: A grid with a spacing of 1e+05 mm is too coarse"),
        (("surface", "--grid-spacing", 1e-5), "too fine"),
        (("surface", "--seed", -1), "seed"),
        (("length", "--slice", 1), "empty on slice 1"),
        (("length", "--prior", "5,0"), "Add --slice"),
        (("length", "--slice", 20, "--prior", "500,0"), "κ from 0 to 50"),
        (("length", "--unit", "um"), "curve files"),
    ],
)
def test_refusals_on_a_scan(cli, scan, words, message):
    result = cli(words[0], *scan, "--seed", 0, *words[1:])
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "required"),
        (("--sizes", "1,x"), "not a number"),
        (("--sizes", "1,2,3,4", "--counts", "1,2"), "--seed"),
        (("--sizes", "1,2,3,4", "--seed", 1, "--counts", "1"), "1 counts for 2 blocks"),
        (("missing.csv",), "missing.csv"),
    ],
)
def test_fractionator_refusals(cli, words, message):
    result = cli("fractionator", *words)
    assert result.code == 2
    assert message in result.err


def test_the_frame_and_the_spacing_of_a_scan_are_those_asked_for(cli, tmp_path):
    frames = np.zeros((2, 30, 30, 30))
    frames[0, 5:15, 5:15, 5:15] = frames[1, 5:25, 5:25, 5:25] = 1
    path, *_ = saved(tmp_path / "cubes.nii", frames)
    options = "--frame", 1, "--spacing", "1,1,1", "--lattice", "cubic", "--placements", 8, "--seed", 1
    assert cli("surface", path, *options, "--json").json["volume_mm3"] == pytest.approx(20**3, rel=0.05)
