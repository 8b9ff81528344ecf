import csv

import nibabel
import numpy as np
import pytest
import SimpleITK

from cavgui.study.colors import fresh_colors
from cavgui.study.outlines.labels import label_outlines
from cavgui.study.outlines.outline import Made
from tests.balls import VOXEL_MM3, ball, write_nifti


@pytest.fixture
def atlas(tmp_path):
    labels = np.where(ball(), 3, 0).astype(np.int32)
    labels[ball(radius_mm=9)], labels[ball(radius_mm=5)] = 300, 70_000
    grey = np.random.default_rng(1).normal(0.5, 0.01, labels.shape).astype(np.float32) + (labels % 7)
    return write_nifti(tmp_path / "scan.nii", grey), write_nifti(tmp_path / "seg.nii", labels), grey, labels


@pytest.mark.parametrize("axis", ["slices", "columns"])
def test_each_label_is_a_structure_with_its_own_volume_and_grey(cli, atlas, tmp_path, axis):
    scan, mask, grey, labels = atlas
    (tmp_path / "n").write_text("3 Rind\n70000 Core\n5 Absent\n")
    run = cli(
        "volume", scan, "--mask", mask, "--each-label", "--names", tmp_path / "n", "--axis", axis, "--json"
    )
    found = run.json["structures"]
    assert [(one["label"], one["name"]) for one in found] == [
        (3, "Rind"),
        (300, "Label 300"),
        (70_000, "Core"),
    ]
    for one in found:
        inside = grey[labels == one["label"]].astype(float)
        assert one["volume_mm3"] == pytest.approx(inside.size * VOXEL_MM3)
        assert (one["mean_grey"], one["sd_grey"]) == pytest.approx((inside.mean(), inside.std(ddof=1)))


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".tif"])
def test_the_saved_label_map_keeps_numbers_and_names(cli, atlas, tmp_path, ending):
    scan, mask, _, labels = atlas
    (tmp_path / "seg.tsv").write_text("index\tname\n300\tMiddle\n")
    saved = tmp_path / f"out{ending}"
    assert (
        cli("volume", scan, "--mask", mask, "--each-label", "--axis", "rows", "--save-mask", saved).code == 0
    )
    assert np.array_equal(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(saved)), labels)
    again = cli("volume", saved, "--each-label", "--json").json
    assert [one["name"] for one in again["structures"]] == ["Label 3", "Middle", "Label 70000"]


def test_a_label_map_of_overlapping_structures_warns(cli, atlas, tmp_path):
    scan, mask, _, labels = atlas
    study, saved = tmp_path / "a.cavgui", tmp_path / "out.nii"
    cli("volume", scan, "--mask", mask, "--save", study)
    cli("volume", study, "--mask", mask, "--label", 300, "--save", study)
    assert "cover part of All labels" in cli("volume", study, "--each-label", "--save-mask", saved).err
    expected = np.select([labels == 300, labels > 0], [300, 301])
    assert np.array_equal(np.asarray(nibabel.load(saved).dataobj).T, expected)


def test_each_label_exports_a_row_for_each_structure(cli, atlas, tmp_path):
    cli("volume", atlas[1], "--each-label", "--export", tmp_path / "all.csv")
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        assert [row["Label"] for row in csv.DictReader(file)] == ["3", "300", "70000"]


def test_two_labels_are_two_structures(cli, atlas):
    found = cli("volume", atlas[1], "--label", 300, "--label", 3, "--json").json["structures"]
    assert [one["label"] for one in found] == [300, 3]


@pytest.mark.parametrize(
    "words",
    [
        "volume a --every 2 --every 3",
        "volume a --mask b --mask=c",
        "surface a --label 3 --label 4",
        "batch a --label 3 --label 4",
        "areas a --lost 1 --lost 2",
    ],
)
def test_a_flag_with_two_values_is_refused(cli, words):
    run = cli(*words.split())
    assert run.code == 2
    assert "twice" in run.err


def test_one_pass_gives_each_labels_own_voxels():
    labels = np.random.default_rng(2).choice([0, 0, 0, -4, 9, 2**40], (5, 6, 7))
    labels[2] = 0
    for label, outline in label_outlines(labels, labels.shape, [-4, 2**40, 5], Made.IMPORTED).items():
        assert np.array_equal(outline.to_array(), labels == label)


def test_hundreds_of_colours_differ():
    levels = np.array(
        [list(bytes.fromhex(one[1:])) for one, _ in zip(fresh_colors(), range(300), strict=False)]
    )
    distances = np.linalg.norm(levels[:, None] - levels, axis=2)
    assert distances[np.triu_indices(300, 1)].min() > 16


def test_names_without_labels_say_what_to_add(cli, atlas, tmp_path):
    scan, mask, *_ = atlas
    (tmp_path / "n").write_text("3 Rind\n")
    refused = cli("volume", scan, "--mask", mask, "--names", tmp_path / "n")
    assert (refused.code != 0, "Add --each-label" in refused.err) == (True, True)


def test_exported_positions_carry_no_rounding_error(cli, tmp_path):
    (tmp_path / "areas.csv").write_text("area\n" + "\n".join(map(str, [0, 2, 5, 7, 8, 7, 5, 2, 0])))
    cli("areas", tmp_path / "areas.csv", "--period", 0.7, "--export", tmp_path / "slices.csv")
    with (tmp_path / "slices.csv").open(encoding="utf-8-sig") as file:
        positions = [row["Position (mm)"] for row in csv.DictReader(file)]
    assert positions == ["0.0", "0.7", "1.4", "2.1", "2.8", "3.5", "4.2", "4.9", "5.6"]
