"""From a folder of label maps to the comparison, its figures and its tables."""

import csv
import json
from xml.etree import ElementTree

import nrrd
import numpy as np
import openpyxl
import pypdf
import pytest
from scipy import stats

from cavgui.cohort.recipe import Recipe
from cavgui.selftest.bodies import SPACING_MM as BODY_SPACING_MM
from cavgui.selftest.bodies import body
from tests.bodies import write_body
from tests.cohort.specimens import SHAPE, SPACING_MM, VOXEL_MM3, ball, write_nifti, write_scan
from tests.formats.scans.writers import write_series

pytestmark = pytest.mark.usefixtures("without_processes")

# The lengths in voxels of two bars, each 4 × 6 voxels across. The first animal has no lesion.
BARS = {"r1_WT": (10, 0), "r2_WT": (11, 2), "r3_WT": (13, 3), "r4_KO": (17, 6), "r5_KO": (20, 9)}
BAR_MM3 = 24 * VOXEL_MM3


def bars(first, second):
    labels = np.zeros(SHAPE, np.uint8)
    labels[2 : 2 + first, 2:6, 4:10], labels[2 : 2 + second, 12:16, 4:10] = 1, 2
    return labels


@pytest.fixture
def animals(tmp_path):
    for name, lengths in BARS.items():
        write_scan(tmp_path / f"in/{name}.nii")
        write_nifti(tmp_path / f"in/{name}_mask.nii", bars(*lengths))
    (tmp_path / "names.txt").write_text("1 Brain <&>\n2 Lesion\n")
    return tmp_path / "in"


def test_each_label_is_compared_and_written_for_the_paper(cli, animals, tmp_path):
    write_scan(animals / "r6_KO.nii")
    files = {
        "forest": "f.svg",
        "dots": "d.pdf",
        "pdf": "r.pdf",
        "export-long": "l.csv",
        "export-wide": "w.xlsx",
    }
    outputs = [word for flag, name in files.items() for word in (f"--{flag}", tmp_path / name)]
    options = ["--each-label", "--names", tmp_path / "names.txt", "--group-part", -1, "--relative-to", 1]
    found = cli("batch", animals, *options, *outputs, "--json").json

    first, *_, last = found["specimens"]
    assert [(one["label"], one["status"], one["volume_mm3"]) for one in first["structures"]] == [
        (1, "measured", 10 * BAR_MM3),
        (2, "absent", 0),
    ]
    assert first["overall_interval_mm3"] == first["structures"][0]["overall_interval_mm3"]
    assert [one["code"] for one in last["findings"]] == ["mask-missing"]
    counts = [
        [(one["n"], one["n_absent"], one["n_missing"]) for one in own["structures"]]
        for own in found["groups"]
    ]
    assert counts == [[(3, 0, 0), (3, 1, 0)], [(2, 0, 1), (2, 0, 1)]]
    lesion = found["comparisons"][1]
    wanted = stats.ttest_ind(BAR_MM3 * np.array([6, 9]), BAR_MM3 * np.array([0, 2, 3]), equal_var=False)
    assert (lesion["structure"], lesion["label"], lesion["groups"]) == ("Lesion", 2, ["WT", "KO"])
    assert lesion["difference_mm3"] == pytest.approx(BAR_MM3 * (7.5 - 5 / 3))
    assert [lesion["p"], *lesion["interval95_mm3"]] == pytest.approx(
        [wanted.pvalue, *wanted.confidence_interval()]
    )
    assert found["relative_comparisons"][0]["means"][1] == pytest.approx((6 / 17 + 9 / 20) / 2)

    assert {"Lesion", "KO − WT"} & {one.text for one in ElementTree.parse(tmp_path / "f.svg").iter()}
    assert len(pypdf.PdfReader(tmp_path / "d.pdf").pages) == 1
    report = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    assert all(
        text in report for text in ("Brain <&>", "Holm", "unadjusted", "3 (1 absent)", "2 (1 missing)")
    )
    with (tmp_path / "l.csv").open(encoding="utf-8-sig", newline="") as file:
        long = list(csv.DictReader(file))
    assert [one["volume_mm3"] for one in long if one["label"] == "2"] == [
        "0.0",
        "24.0",
        "36.0",
        "72.0",
        "108.0",
        "",
    ]
    wide, by_group = (list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "w.xlsx"))
    assert wide[:2] == [
        ("specimen", "group", "pair", "Brain_mm3", "Lesion_mm3"),
        ("r1_WT", "WT", None, 120, 0),
    ]
    assert (by_group[0][2:], by_group[3][2:]) == (("Lesion: WT", "Lesion: KO"), (36, None))


def test_the_headline_is_that_of_the_study_alone(cli, animals):
    (animals / "r2_WT_mask.nii").unlink()
    rows = cli("batch", animals, "--json").json["specimens"]
    for row, mask in ((rows[1], []), (rows[2], ["--mask", animals / "r3_WT_mask.nii"])):
        alone = cli("volume", row["path"], *mask, "--json").json
        assert row["overall_interval_mm3"] == alone["overall_interval_mm3"]
    assert ["mask-missing" in {one["code"] for one in row["findings"]} for row in rows] == [0, 1, 0, 0, 0]


def test_a_pair_column_gives_the_paired_test_and_a_lacking_label_is_zero(cli, animals):
    lines = [
        f"{name}.nii,{name}_mask.nii,{name[3:]},{pair}" for name, pair in zip(BARS, "abcba", strict=True)
    ]
    (animals / "list.csv").write_text("\n".join(["scan,mask,group,pair", *lines]))
    run = cli("batch", animals / "list.csv", "--label", 2, "--json")
    (one,) = run.json["comparisons"]
    assert (one["test"], one["p"]) == ("paired", pytest.approx(stats.ttest_rel([9, 6], [0, 2]).pvalue))
    assert "r3_WT" in run.err
    assert "label 7" in cli("batch", animals / "list.csv", "--label", 7).err


def test_named_segments_are_chosen_by_name_whatever_their_numbers(cli, tmp_path):
    for animal, names in {
        "a": ("tumour", "kidney"),
        "b": ("tumour", "kidney"),
        "c": ("kidney", "tumour"),
    }.items():
        write_scan(tmp_path / f"{animal}.nii")
        header = {
            "space": "right-anterior-superior",
            "space directions": np.diag(SPACING_MM),
            "space origin": np.zeros(3),
        }
        for n, name in enumerate(names):
            header |= {
                f"Segment{n}_{key}": value
                for key, value in (("ID", name), ("Name", name), ("LabelValue", n + 1), ("Layer", 0))
            }
        nrrd.write(str(tmp_path / f"{animal}.seg.nrrd"), bars(10, 5), header)
    rows = cli("batch", tmp_path, "--structure", "Tumour", "--json").json["specimens"]
    assert [row["volume_mm3"] / BAR_MM3 for row in rows] == [10, 10, 5]
    assert "None of their masks holds “liver”" in cli("batch", tmp_path, "--structure", "liver").err
    rows = cli("batch", tmp_path, "--label", 1, "--json").json["specimens"]
    assert ["“kidney” here" in " ".join(row["warnings"]) for row in rows] == [0, 0, 1]


def test_a_new_table_of_names_is_followed(cli, animals, tmp_path):
    for name in ("Cortex", "Thalamus"):
        (tmp_path / "names.txt").write_text(f"1 {name}\n2 Lesion\n")
        run = cli(
            "batch", animals / "r2_WT_mask.nii", "--each-label", "--names", tmp_path / "names.txt", "--json"
        )
        assert run.json["specimens"][0]["structures"][0]["name"] == name


def test_no_file_gives_the_patient_away(cli, tmp_path):
    voxels = (ball().T * 800).astype(np.int16)
    for folder, name in (("Mueller_Joerg/t2", "Mueller^Joerg"), ("Okafor Ngozi/t2", "Okafor^Ngozi")):
        (tmp_path / folder).mkdir(parents=True)
        write_series(tmp_path / folder, 2.0 * np.arange(len(voxels)), voxels=voxels, PatientName=name)
    (tmp_path / "list.csv").write_text(
        "name,scan,mask\nP1,Mueller_Joerg/t2,\nJoerg Mueller,Mueller_Joerg/t2,\nP3,Okafor Ngozi/t2,Okafor "
        "Ngozi/no.nii"
    )
    for flag, name in (
        ("--export", "a.csv"),
        ("--export", "a.json"),
        ("--export-long", "b.csv"),
        ("--pdf", "a.pdf"),
    ):
        assert cli("batch", tmp_path / "list.csv", flag, tmp_path / name).code == 0
    texts = [(tmp_path / name).read_text("utf-8") for name in ("a.csv", "a.json", "b.csv")]
    texts += [page.extract_text() for page in pypdf.PdfReader(tmp_path / "a.pdf").pages]
    assert not any(word in text for text in texts for word in ("Mueller", "Joerg", "Okafor"))
    assert [row["name"] for row in json.loads(texts[1])["specimens"]] == ["P1", "Specimen 2", "P3"]


def test_a_name_that_a_label_map_lacks_is_zero_and_all_slices_read_back(cli, animals, tmp_path):
    names, lesions = ["--names", tmp_path / "names.txt"], [BAR_MM3 * lesion for _, lesion in BARS.values()]
    rows = cli("batch", animals, "--structure", "lesion", *names, "--json").json["specimens"]
    assert [row["volume_mm3"] for row in rows] == lesions
    cli("batch", animals, "--each-label", *names, "--export-slices", tmp_path / "slices.csv")
    rows = cli("batch", tmp_path / "slices.csv", "--each-label", "--json").json["specimens"]
    assert [row["structures"][1]["volume_mm3"] for row in rows] == lesions


def test_the_masked_animals_of_a_folder_are_examples_for_the_rest(cli, tmp_path):
    write_body(tmp_path / "in", 0)
    scan = write_body(tmp_path / "in", 1, with_mask=False)
    words = "batch", tmp_path / "in", "--examples", tmp_path / "in", "--each-label", "--json"
    own, other = cli(*words, "--save-recipe", tmp_path / "recipe").json["specimens"]
    for seed, row in enumerate((own, other)):
        for one in row["structures"]:
            low, high = one["overall_interval_mm3"]
            assert low < (body(seed)[1] == one["label"]).sum() * np.prod(BODY_SPACING_MM) < high
    assert Recipe.load(tmp_path / "recipe") == Recipe(each_label=True, examples=(tmp_path / "in",))
    (tmp_path / "in/body0_mask.nii").write_bytes(b"broken")
    assert "none of its 2 specimens" in cli(*words).err
    assert "holds no examples" in cli("batch", scan, "--examples", scan).err
