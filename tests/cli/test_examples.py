import numpy as np
import pytest

from cavgui.selftest.bodies import SPACING_MM, body
from cavgui.study.storage.archive import load_study
from tests.bodies import dice, hurry, read_labels, write_body


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    hurry(monkeypatch)


def test_each_label_of_a_folder_of_examples_is_found_named_and_saved(cli, tmp_path):
    folder, mask = tmp_path / "examples", tmp_path / "found.nii"
    for seed in (0, 2):
        write_body(folder, seed)
    # The scan's own mask is among the examples, and must not be used.
    scan = write_body(folder, 1)
    (names := tmp_path / "names.csv").write_text("label,name\n1,Kidney\n2,Lung\n")
    result = cli(
        "volume",
        scan,
        "--examples",
        folder,
        "--each-label",
        "--names",
        names,
        "--save-mask",
        mask,
        "--save",
        tmp_path / "a.cavgui",
        "--json",
    )
    truth, found = body(1)[1], read_labels(mask)
    assert [(one["label"], one["name"]) for one in result.json["structures"]] == [(1, "Kidney"), (2, "Lung")]
    for one in result.json["structures"]:
        low, high = one["overall_interval_mm3"]
        assert dice(found == one["label"], truth == one["label"]) > 0.9
        assert low < (truth == one["label"]).sum() * np.prod(SPACING_MM) < high < 1.3 * one["volume_mm3"]
    assert "from 2 outlined examples" in load_study(tmp_path / "a.cavgui").structures[0].method


def test_without_labels_all_are_one_structure_on_any_axis(cli, tmp_path):
    write_body(tmp_path / "examples", 0)
    scan, mask = write_body(tmp_path, 1, with_mask=False), tmp_path / "found.nii"
    result = cli(
        "volume", scan, "--examples", tmp_path / "examples", "--axis", "rows", "--save-mask", mask, "--json"
    )
    assert [one["name"] for one in result.json["structures"]] == ["All labels"]
    assert dice(read_labels(mask) > 0, body(1)[1] > 0) > 0.85


@pytest.mark.parametrize(
    ("with_mask", "flags", "said"),
    [
        (False, (), "holds no examples"),
        (True, ("--label", 5), "no label 5"),
        (True, ("--holes", "all"), "holes and parts cannot be chosen"),
        (True, ("--save-mask", "examples/body0_mask.nii"), "would be lost"),
    ],
)
def test_bad_requests_are_refused(cli, tmp_path, monkeypatch, with_mask, flags, said):
    monkeypatch.chdir(tmp_path)
    write_body(tmp_path / "examples", 0, with_mask=with_mask)
    result = cli("volume", write_body(tmp_path, 1, with_mask=False), "--examples", "examples", *flags)
    assert result.code == 2
    assert said in result.err
