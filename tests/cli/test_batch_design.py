"""The flags of a design, from files to JSON, tables and the report."""

import csv
import math
from dataclasses import replace

import nrrd
import numpy as np
import openpyxl
import pypdf
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from cavgui.cohort.design import Design, Total
from cavgui.cohort.results_folder import ResultsFolder
from tests.cli.test_batch_groups import BAR_MM3, bars
from tests.cohort.specimens import SPACING_MM, write_areas, write_nifti, write_scan

pytestmark = pytest.mark.usefixtures("without_processes")

LEFT, RIGHT = np.array([10, 11, 13, 17, 20, 16]), np.array([3, 2, 4, 6, 9, 9])
WEIGHT, GROUP = np.array([20, 23, 26, 22, 27, 21]), np.repeat([0, 1], 3)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_design_from_flags_or_from_the_window(cli, tmp_path):
    write_scan(tmp_path / "scan.nii")
    lines = ["name,scan,mask,mask 2,group,weight,sex"]
    for n in range(6):
        write_nifti(tmp_path / f"{n}.nii", bars(LEFT[n], RIGHT[n]))
        write_nifti(tmp_path / f"{n}b.nii", bars(LEFT[n] + 1, RIGHT[n]))
        lines.append(f"m{n},scan.nii,{n}.nii,{n}b.nii,{('UT', 'WT')[GROUP[n]]},{WEIGHT[n]},{'fm'[GROUP[n]]}")
    (tmp_path / "list.csv").write_text("\n".join(lines))
    design = "--total", "Both=1, Label 2", "--compare", "both", "--covariate", "weight", "--correction", "fdr"
    files = "--export-long", tmp_path / "long.csv", "--pdf", tmp_path / "r.pdf", "--dots", tmp_path / "d.svg"
    folder = ResultsFolder(tmp_path / "results")
    found = cli(
        "batch", tmp_path / "list.csv", "--each-label", "--out", folder.path, *design, *files, "--json"
    ).json

    fit = OLS(BAR_MM3 * (LEFT + RIGHT), np.column_stack([GROUP, np.ones(6), WEIGHT])).fit(
        cov_type="HC3", use_t=True
    )
    (one,) = found["comparisons"]
    assert (one["structure"], one["groups"], one["covariates"], one["time"]) == (
        "Both",
        ["UT", "WT"],
        ["weight"],
        None,
    )
    assert [one["difference_mm3"], *one["interval95_mm3"], one["p"]] == pytest.approx(
        [fit.params[0], *fit.conf_int()[0], fit.pvalues[0]]
    )
    assert [own["volume_mm3"] / BAR_MM3 for own in found["specimens"][0]["structures"]] == [10, 3, 13]
    # With one constant offset, ICC(2,1) is the specimens' variance over that plus half the offset squared.
    assert found["agreement_of_raters"]["icc"] == pytest.approx(LEFT.var(ddof=1) / (LEFT.var(ddof=1) + 0.5))
    long = rows_of(tmp_path / "long.csv")[2]
    assert (long["structure"], float(long["weight"]), long["sex"]) == ("Both", 20, "f")
    report = " ".join(
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "r.pdf").pages
    )
    for words in ("imported as masks", "Both (Label 1 and Label 2)", "allowing for weight", "ICC(2,1)"):
        assert words in report
    assert "Each dot" in found["captions"]["dots"]
    assert "Each dot" not in (tmp_path / "d.svg").read_text("utf-8")

    stored = "batch", folder.path, "--stored", "--json"
    assert [one["structure"] for one in cli(*stored).json["comparisons"]] == ["Label 1", "Label 2"]
    for flags, words in (
        (["--covariate", "sex"], "cannot be told from"),
        (["--covariate", "weight", "--covariate", "1", "--covariate", "2"], "no structure to compare"),
        (["--compare", "liver"], "no structure “liver”"),
        (["--total", "Both"], "Hippocampus=1,21"),
        (["--growth", tmp_path / "g.svg"], "animal and time"),
    ):
        refused = cli(*stored, *flags)
        assert (refused.code != 0, words in refused.err) == (True, True), refused.err
    saved = Design((Total("Both", ("Label 1", "Label 2")),), ("Both",), "fdr", ("weight", "gone"))
    folder.store_analysis(replace(folder.analysis(), design=saved))
    again = cli(*stored)
    assert (again.json["comparisons"], "“gone”" in again.err) == (found["comparisons"], True)
    assert cli(*stored, "--covariate", "").json["comparisons"][0]["test"] == "welch"


def test_the_text_keeps_to_what_is_compared_and_the_json_is_whole(cli, tmp_path):
    write_scan(tmp_path / "scan.nii")
    lines = ["name,scan,mask,group,weight"]
    for n in range(6):
        labels = bars(LEFT[n], RIGHT[n])
        labels[0, 0, 0] = 3  # It touches the first slice, which gives a warning.
        write_nifti(tmp_path / f"{n}.nii", labels)
        lines.append(f"m{n},scan.nii,{n}.nii,{('UT', 'WT')[GROUP[n]]},{WEIGHT[n]}")
    (tmp_path / "list.csv").write_text("\n".join(lines))
    command = "batch", tmp_path / "list.csv", "--each-label", "--out", tmp_path / "results"
    whole = cli(*command)
    assert all("Label 3" in text for text in (whole.out, whole.err))
    assert "note: These columns are used only if" in whole.err

    design = "--total", "Both=1,2", "--compare", "Both", "--covariate", "weight"
    text = cli(*command, *design)
    assert all(name in text.out for name in ("Both", "Label 1", "Label 2"))
    assert "Both, WT against UT: " in text.out
    assert not any(words in text.out + text.err for words in ("Label 3", "These columns"))
    assert "Label 3" in cli(*command, *design, "--relative-to", "3").err
    found = cli(*command, *design, "--json").json
    assert len(found["specimens"][0]["structures"]) == 4
    assert any("Label 3" in warning for warning in found["warnings"])


def test_overlapping_segments_count_a_voxel_once(cli, tmp_path):
    write_scan(tmp_path / "a.nii")
    header = {
        "space": "right-anterior-superior",
        "space directions": np.vstack([np.full(3, np.nan), np.diag(SPACING_MM)]),
        "space origin": np.zeros(3),
        "kinds": ["list", "domain", "domain", "domain"],
    }
    for n, name in enumerate(("brain", "lesion", "oedema")):
        fields = {"ID": name, "Name": name, "LabelValue": 1, "Layer": n}
        header |= {f"Segment{n}_{key}": value for key, value in fields.items()}
    # Along one bar: 0 to 10, 8 to 13 and 6 to 14.
    layers = [np.roll(bars(length, 0), start, axis=0) for start, length in ((0, 10), (8, 5), (6, 8))]
    nrrd.write(str(tmp_path / "a.seg.nrrd"), np.stack(layers), header)
    flags = "--total", "Two=brain,lesion", "--relative-to", "all", "--export-long", tmp_path / "long.csv"
    run = cli("batch", tmp_path, "--each-label", *flags, "--json")
    assert run.json["specimens"][0]["structures"][3]["volume_mm3"] == pytest.approx(13 * BAR_MM3)
    assert float(rows_of(tmp_path / "long.csv")[0]["relative_volume"]) == pytest.approx(10 / 14)
    assert "These structures overlap: brain, lesion, oedema" in run.err


def test_tumours_followed_over_time(cli, tmp_path):
    rates = {("sham", "1"): 0.10, ("sham", "2"): 0.12, ("drug", "3"): 0.03, ("drug", "4"): -0.01}
    lines = ["scan,animal,group,time (days)"]
    for (group, animal), rate in rates.items():
        for day in (0, 7, 21):
            table = write_areas(
                tmp_path / f"{animal}-{day}.csv", (1 + int(animal) / 10) * math.exp(rate * day)
            )
            lines += [f"{table.name},{animal},{group},{day}"] * ((animal, day) != ("1", 7))
    (tmp_path / "list.csv").write_text("\n".join(lines))
    files = "--export-wide", tmp_path / "w.xlsx", "--export-comparisons", tmp_path / "c.csv"
    figures = "--dots", tmp_path / "d.svg", "--growth", tmp_path / "g.svg", "--forest", tmp_path / "f.svg"
    found = cli("batch", tmp_path / "list.csv", *files, *figures, "--pdf", tmp_path / "r.pdf", "--json").json

    assert [(one["structure"], one["time"], one["n"]) for one in found["comparisons"]] == [
        ("Structure", 0, [2, 2]),
        ("Structure", 7, [1, 2]),
        ("Structure", 21, [2, 2]),
    ]
    assert [(one["name"], one["time"], one["n"]) for one in found["groups"][:2]] == [
        ("sham", 0, 2),
        ("sham", 7, 1),
    ]
    assert [one["growth_rate"] for one in found["growth"]] == pytest.approx(list(rates.values()))
    assert [one["doubling_time"] for one in found["growth"][::3]] == [pytest.approx(6.93147), None]
    (growth,) = found["growth_comparisons"]
    wanted = stats.ttest_ind([0.03, -0.01], [0.10, 0.12], equal_var=False)
    assert (growth["difference"], growth["p"]) == pytest.approx((-0.1, wanted.pvalue))
    assert growth.keys() >= found["comparisons"][0].keys()
    assert [one["second_time"] for one in rows_of(tmp_path / "c.csv")] == ["0.0", "7.0", "21.0", ""]
    by_group = list(openpyxl.load_workbook(tmp_path / "w.xlsx").worksheets[1].values)
    assert (by_group[0][:2], by_group[1][:2]) == (
        ("sham at 0", "sham at 7"),
        (pytest.approx(1.1 * 79450), None),
    )
    assert "11 scans of 4 animals (sham, n = 2; drug, n = 2), from 0 days to 21 days" in found["methods"]
