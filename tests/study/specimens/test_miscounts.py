"""Files and cells that must not become animals or groups."""

import json

import pytest

from cavgui.cli import main
from cavgui.study.specimens.listing import list_specimens
from tests.cohort.specimens import ball, volume_mm3, write_nifti, write_scan

RADII = {
    "m1": {"liver": 6, "spleen": 4},
    "m2": {"gallbladder": 0, "liver": 7, "spleen": 3},
    "m3": {"liver": 5},
}


def write_organs(root):
    for animal, organs in RADII.items():
        for organ, radius in organs.items():
            write_nifti(root / "sham" / animal / f"{organ}.nii", ball(radius))


def batch(tmp_path, capsys, *flags):
    write_organs(tmp_path / "in")
    main(["batch", str(tmp_path / "in"), "--out", str(tmp_path / "out"), "--jobs", "1", "--json", *flags])
    result = json.loads(capsys.readouterr().out)
    assert [(one["name"], one["group"]) for one in result["specimens"]] == [(name, "sham") for name in RADII]
    return result


def test_a_folder_of_structures_without_a_scan_is_one_animal_with_all_of_them(tmp_path, capsys):
    result = batch(tmp_path, capsys, "--each-label")
    for specimen, organs in zip(result["specimens"], RADII.values(), strict=True):
        volumes = {one["name"]: one["volume_mm3"] for one in specimen["structures"] if one["volume_mm3"]}
        assert volumes == {organ: volume_mm3(radius) for organ, radius in organs.items() if radius}
    assert "folders-as-animals" in [one["code"] for one in result["findings"]]


def test_one_structure_is_taken_from_each_folder_without_a_scan(tmp_path, capsys):
    result = batch(tmp_path, capsys, "--structure", "spleen")
    specimens = result["specimens"]
    assert "measured in 2 specimens" in result["methods"]
    assert [one["volume_mm3"] for one in specimens] == [volume_mm3(4), volume_mm3(3), None]
    assert "structure-assumed" not in [
        one["code"] for one in specimens[0]["findings"] if one["level"] != "note"
    ]


def test_a_structure_that_no_folder_has_makes_no_more_animals(tmp_path):
    write_organs(tmp_path)
    assert [one.name for one in list_specimens(tmp_path, "lung")[0]] == list(RADII)


def test_groups_of_label_maps_that_share_a_few_names_stay_groups(tmp_path):
    for group in ("sham", "drug"):
        for name in ("template", "average", f"{group}1", f"{group}2"):
            write_nifti(tmp_path / group / f"{name}.nii", ball())
    assert len(list_specimens(tmp_path)[0]) == 8


@pytest.mark.parametrize(
    ("names", "doubted"),
    [
        ("m1 m1_liver", "m1_liver.nii"),
        ("m1_T2 m1_left_kidney m2_T2", "m1_T2.nii, m1_left_kidney.nii"),
        ("m1 m1_mask m1-liver", "m1-liver.nii"),
        ("m1 m1_b m10 m2_T2 m3_img", None),
        ("m1_liver m1_spleen m2_liver", "m1_liver.nii, m1_spleen.nii"),
        ("m1_liver_mask m1_spleen_mask", "m1_liver_mask.nii, m1_spleen_mask.nii"),
        ("anna anna_liver", "anna_liver.nii"),
        ("sheep_anna sheep_berta", None),
    ],
)
def test_a_file_named_after_another_specimen_is_pointed_out(tmp_path, names, doubted):
    for name in names.split():
        write_scan(tmp_path / f"{name}.nii")
    warnings = [one.message for one in list_specimens(tmp_path)[1] if one.code == "named-after-specimen"]
    assert [f": {doubted}." in one for one in warnings] == [True] * bool(doubted)


@pytest.mark.parametrize("mark", ['""""', '"', "''", "〃", "”", '"-""-"', "Ditto", "do."])
def test_a_ditto_mark_stands_for_the_cell_above(tmp_path, mark):
    groups = ["sham", mark, mark, "same", mark, "", mark]
    lines = (f"{number}.nii,{group}" for number, group in enumerate(groups))
    (tmp_path / "list.csv").write_text("\n".join(["scan,group", *lines]), encoding="utf-8")
    specimens, findings = list_specimens(tmp_path / "list.csv")
    assert [one.group for one in specimens] == ["sham"] * 3 + ["same"] * 2 + [""] * 2
    assert "'sham' to lines 3, 4" in findings[0].message


@pytest.mark.parametrize("cell", ['"\nsham"', '"sham\n"', '",sham"'])
def test_a_quoted_cell_is_no_ditto_mark(tmp_path, cell):
    (tmp_path / "list.csv").write_text(f"scan,group\na.nii,{cell}\nb.nii,drug")
    assert [one.group.strip(",") for one in list_specimens(tmp_path / "list.csv")[0]] == ["sham", "drug"]


def warned_of(root, names):
    for name in names.split():
        write_scan(root / f"{name}.nii")
    return {one.code: one.message for one in list_specimens(root)[1] if one.level == "warning"}


@pytest.mark.parametrize(
    ("scan", "mask"),
    [
        ("raw/WT/m1", "segmentations/WT/m1"),
        ("scans/m1", "masks_AB/m1"),
        ("scans/m1", "manual-labels/m1"),
        ("m1/m1", "m1/m1-label_v2"),
    ],
)
def test_a_mask_that_counts_as_an_animal_is_pointed_out_wherever_its_word_stands(tmp_path, scan, mask):
    names = f"{scan} {mask}"
    warnings = warned_of(tmp_path, f"{names} {names.replace('m1', 'm2')}")
    assert f": {mask}.nii, " in warnings["masks-unmatched"]


@pytest.mark.parametrize("has_masks", [False, True])
@pytest.mark.parametrize("endings", ["pre post", "d0 d7", "week1_T2 week2_T2", "24h 48h", "T1 T2"])
def test_two_scans_of_one_animal_are_pointed_out(tmp_path, endings, has_masks):
    first, second = (f"m1_{ending}" for ending in endings.split())
    scans = [first, second, first.replace("m1", "m2")]
    masks = [f"{scan}_mask" for scan in scans if has_masks]
    named = warned_of(tmp_path, " ".join(scans + masks))["named-after-specimen"]
    assert [scan in named for scan in scans] == [True, True, False]


def test_animals_of_one_day_with_their_masks_get_no_warning(tmp_path):
    assert not warned_of(tmp_path, "m1_d7_T2 m1_d7_mask m2_d7_T2 m2_d7_mask heroin/m3 heroin/m3_mask")


def test_the_name_of_a_folder_that_holds_everything_makes_no_scan_a_mask(tmp_path):
    assert (
        ": ROI-study/m2_mask.nii." in warned_of(tmp_path, "ROI-study/m1 ROI-study/m2_mask")["masks-unmatched"]
    )
