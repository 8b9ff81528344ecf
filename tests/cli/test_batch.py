import csv
import json
import re

import openpyxl
import pypdf
import pytest

from cavgui.cohort.recipe import Recipe
from cavgui.imaging.threshold.settings import ThresholdSettings
from tests.cohort.specimens import ball, volume_mm3, write_areas, write_nifti, write_scan

pytestmark = pytest.mark.usefixtures("without_processes")

AWKWARD = "=Şişli <b>&λ"


@pytest.fixture
def sheet(tmp_path):
    write_areas(tmp_path / "sheep.csv")
    for radius in (8, 9):
        write_scan(tmp_path / f"{radius}.nii", radius)
        write_nifti(tmp_path / f"mask {radius}.nii", ball(radius))
    (tmp_path / "broken.nii").write_bytes(b"no scan")
    (tmp_path / "list.csv").write_text(
        "name,scan,mask,mask 2,group,known volume (mm3)\n"
        f"{AWKWARD},sheep.csv,,,sheep,80000\nbad,broken.nii,,,rats,\n"
        "r8,8.nii,mask 8.nii,mask 9.nii,rats,600\nr9,9.nii,mask 9.nii,mask 9.nii,rats,850\n",
        encoding="utf-8",
    )
    return tmp_path / "list.csv"


def test_one_bad_scan_is_a_marked_row(cli, sheet):
    run = cli("batch", sheet, "--json")
    rows = run.json["specimens"]
    assert (run.code, [row["volume_mm3"] for row in rows]) == (0, [79450, None, volume_mm3(8), volume_mm3(9)])
    assert rows[1]["status"] == "failed"
    assert rows[0].keys() == rows[1].keys()
    assert "bad: " in run.err
    assert [(group["name"], group["n"]) for group in run.json["groups"]] == [("sheep", 1), ("rats", 2)]
    assert run.json["agreement_of_raters"]["absolute_mm3"]["bias"] == (volume_mm3(8) - volume_mm3(9)) / 2
    assert "3 of 4 specimens measured, 1 failed" in cli("batch", sheet).out


def test_the_pdf_holds_the_papers_table_and_the_users_text(cli, sheet, tmp_path):
    assert cli("batch", sheet, "--pdf", tmp_path / "a.pdf").code == 0
    reader = pypdf.PdfReader(tmp_path / "a.pdf")
    text = " ".join(" ".join(page.extract_text() for page in reader.pages).split())
    # Q, Q̂, q̂, CE, lower, upper and slices of the worked example, in mm³.
    assert f"{AWKWARD} 80,000 79,450 0.33 0.0092 77,129 81,771 12" in text
    assert all(
        part in text for part in ("k = 2 to 7", "Area curves", "Dice", "broken.nii", "For research use")
    )
    assert len(reader.outline) == 11


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_exported_areas_read_back_to_the_same_result(cli, sheet, tmp_path, suffix):
    Recipe(every=2, seed=3).save(tmp_path / "recipe")
    (tmp_path / "sheep.csv").write_text(
        re.sub(r"1900\.0", "", (tmp_path / "sheep.csv").read_text("utf-8")), "utf-8"
    )
    for recipe in ([], ["--recipe", tmp_path / "recipe"]):
        before = cli("batch", sheet, *recipe, "--export-slices", tmp_path / f"slices{suffix}", "--json").json
        after = cli("batch", tmp_path / f"slices{suffix}", "--json").json
        measured = [row for row in before["specimens"] if row["volume_mm3"]]
        for one, other in zip(measured, after["specimens"], strict=True):
            assert other["name"] == one["name"]
            for key in ("volume_mm3", "ce", "q_raw", "interval95_mm3"):
                assert other[key] == (one[key] and pytest.approx(one[key], rel=1e-12))


def test_exported_point_counts_read_back_with_their_counting_noise(cli, tmp_path):
    (tmp_path / "in").mkdir()
    write_areas(tmp_path / "in/a.csv")
    (tmp_path / "in/b.csv").write_text("Points,Area per point (mm2)\n" + "3,4\n9,4\n14,4\n15,4\n11,4\n2,4\n")
    before = cli(
        "batch", tmp_path / "in", "--period", 2, "--export-slices", tmp_path / "out.csv", "--json"
    ).json
    after = cli("batch", tmp_path / "out.csv", "--json").json
    assert [row["ce"] for row in after["specimens"]] == [row["ce"] for row in before["specimens"]]


def test_exports_per_specimen_keep_text_as_text(cli, sheet, tmp_path):
    for suffix in (".csv", ".xlsx", ".json"):
        cli("batch", sheet, "--export", tmp_path / f"out{suffix}")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        first = next(csv.DictReader(file))
    assert (first["Specimen"], float(first["Volume (mm³)"])) == (f"'{AWKWARD}", 79450)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Specimens", "Groups", "Slices"]
    assert (book["Specimens"]["A2"].value, book["Specimens"]["A2"].data_type) == (AWKWARD, "s")
    assert json.loads((tmp_path / "out.json").read_bytes())["specimens"][0]["name"] == AWKWARD


def test_exports_and_results_among_the_inputs_are_not_measured_next_time(cli, tmp_path):
    write_areas(tmp_path / "a.csv")
    files = ["--export", tmp_path / "b.xlsx", "--export-slices", tmp_path / "c.csv", "--out", tmp_path / "d"]
    for _ in range(2):
        assert [row["name"] for row in cli("batch", tmp_path, *files, "--json").json["specimens"]] == ["a"]


def test_a_results_folder_resumes_with_its_recipe_and_reports_without_its_scans(cli, tmp_path):
    scan = write_scan(tmp_path / "in/a.nii")
    cli("volume", scan, "--threshold", "500,2000", "--spacing", "4,,", "--save", tmp_path / "model.cavgui")
    recipe = ["--recipe", tmp_path / "model.cavgui", "--save-recipe", tmp_path / "recipe"]
    cli("batch", scan.parent, *recipe, "--out", tmp_path / "results")
    assert Recipe.load(tmp_path / "recipe").threshold == ThresholdSettings(500, 2000)
    write_scan(tmp_path / "in/b.nii", 7)
    resumed = cli("batch", tmp_path / "results", "--json").json["specimens"]
    assert [row["volume_mm3"] for row in resumed] == [2 * volume_mm3(), 2 * volume_mm3(7)]
    scan.parent.rename(tmp_path / "gone")
    assert cli("batch", tmp_path / "results").code == 2
    assert cli("batch", tmp_path / "results", "--stored", "--json").json["specimens"] == resumed


@pytest.mark.parametrize(
    "words",
    [
        ["--export", "list.csv"],
        ["--export-slices", "sheep.csv"],
        ["--pdf", "mask 8.nii"],
        ["--pdf", "nowhere/a.pdf"],
        ["--export", "a.doc"],
        ["--out", "."],
        ["--out", "sheep.csv"],
        ["--out", "new", "--export", "new/cohort.json"],
        ["--recipe", "sheep.csv"],
        ["--jobs", "0"],
        ["--stored"],
    ],
)
def test_slips_are_refused_in_one_line_before_anything_is_written(cli, sheet, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = cli("batch", sheet, *words)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_cohort_of_which_nothing_can_be_measured_fails(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Area (mm2)\n1\n2\n1\n")
    assert "slice distance" in cli("batch", tmp_path).err
    assert cli("batch", tmp_path, "--period", 2, "--json").json["specimens"][0]["volume_mm3"] == 8
