"""Layouts as labs keep them, and as BIDS, nnU-Net and TotalSegmentator describe them."""

import numpy as np
import pytest

from cavgui.cohort.recipe import Recipe
from cavgui.cohort.running import find_specimens
from tests.cohort.specimens import ball, write_nifti, write_scan


def roster_of(root, *names, structure=""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return find_specimens(root, Recipe(structure=structure))


def pairs(roster):
    return [(one.name, one.path.name, one.mask and one.mask.name) for one in roster.specimens]


@pytest.mark.parametrize(
    ("scan", "mask"),
    [
        ("sub-{}_T2w.nii", "sub-{}_dseg.nii"),
        ("sub-{}_T2w.nii", "masks/sub-{}_T2w.nii"),
        ("sub-{0}/anat/sub-{0}_T2w.nii", "sub-{0}/anat/sub-{0}_label-tumour_mask.nii"),
        ("sub-{0}/anat/sub-{0}_T2w.nii", "derivatives/labels/sub-{0}/anat/sub-{0}_T2w_seg-manual.nii"),
        ("sub-{0}/ses-a/anat/sub-{0}_ses-a_T1w.nii", "derivatives/x/sub-{0}/anat/sub-{0}_seg-atlas_dseg.nii"),
        ("images/sub-{}_T2w.nii", "labels/sub-{}_dseg.nii"),
        ("imagesTr/rat_{}_0000.nii", "labelsTr/rat_{}.nii"),
        ("Dataset001_Rat/imagesTr/rat_{}_0000.nii", "Dataset001_Rat/labelsTr/rat_{}.nii"),
        ("imagesTr/amos_{:04}.nii", "labelsTr/amos_{:04}.nii"),
        ("images/rat_{}_0000.nii", "labels/rat_{}.nii"),
        ("volume-{}.nii", "segmentation-{}.nii"),
        ("Rat{}_T2.nii", "rat{}_ROI.nii"),
        ("rat{}+orig.HEAD", "rat{}_mask+orig.HEAD"),
        ("rat{}.nii", "rat{}_brain_mask.nii"),
        ("rat{}.nii", "mask_rat{}.nii"),
        ("rat{}.nii", "rat{}_left_kidney_mask.nii"),
        ("rat{}/ct.nii", "rat{}/liver_mask.nii"),
        ("rat{0}/rat{0}.nii", "rat{}/liver_mask.nii"),
        ("rat{0}/rat{0}_a.nii", "rat{}/gt.nii"),
    ],
)
def test_each_scan_gets_its_own_mask(tmp_path, scan, mask):
    numbers = (0, 1, 2, 10)
    roster = roster_of(tmp_path, *(name.format(n) for name in (scan, mask) for n in numbers))
    wanted = [(tmp_path / scan.format(n), tmp_path / mask.format(n)) for n in numbers]
    assert [one.inputs for one in roster.specimens] == wanted
    assert len({one.group for one in roster.specimens}) == 1
    assert all(finding.level == "note" for finding in roster.findings)


def test_bids_sessions_are_paired_and_participants_give_the_groups(tmp_path):
    names = [
        f"{place}sub-{animal}/ses-{visit}/{kind}/sub-{animal}_ses-{visit}_{ending}"
        for animal in (1, 2)
        for visit in ("pre", "post")
        for place, kind, ending in (
            ("", "anat", "T2w.nii.gz"),
            ("", "anat", "T2w.json"),
            ("", "func", "task-rest_bold.nii.gz"),
            ("derivatives/seg/", "anat", "dseg.nii.gz"),
            ("derivatives/seg/", "anat", "desc-brain_mask.nii.gz"),
            ("derivatives/seg/", "anat", "space-MNI152_dseg.nii.gz"),
        )
    ]
    (tmp_path / "participants.tsv").write_text("participant_id\tage\tgroup\nsub-1\t3\tsham\nsub-2\t4\tn/a\n")
    roster = roster_of(tmp_path, *names, "derivatives/seg/dseg.tsv", "sourcedata/a.nii", "README")
    assert [(one.name, one.group, one.pair) for one in roster.specimens] == [
        ("sub-1_ses-post", "sham/ses-post", "sub-1"),
        ("sub-1_ses-pre", "sham/ses-pre", "sub-1"),
        ("sub-2_ses-post", "ses-post", "sub-2"),
        ("sub-2_ses-pre", "ses-pre", "sub-2"),
    ]
    assert all(pair[1:] == (f"{pair[0]}_T2w.nii.gz", f"{pair[0]}_dseg.nii.gz") for pair in pairs(roster))
    assert {one.names for one in roster.specimens} == {tmp_path / "derivatives/seg/dseg.tsv"}
    assert "desc-brain_mask" in next(one.message for one in roster.findings if one.code == "other-masks")


def test_a_bids_mask_takes_the_scan_whose_grid_it_has(tmp_path):
    for name, side in (("T1w", 4), ("T2w", 6), ("dseg", 6)):
        write_nifti(tmp_path / f"sub-1_{name}.nii", np.ones((side, side, 3)))
    assert pairs(roster_of(tmp_path)) == [("sub-1_T2w", "sub-1_T2w.nii", "sub-1_dseg.nii")]


def test_another_kind_of_mask_does_not_stand_in_for_a_missing_one(tmp_path):
    roster = roster_of(
        tmp_path, "sub-1_T2w.nii", "sub-1_dseg.nii", "sub-2_T2w.nii", "sub-2_desc-brain_mask.nii"
    )
    assert [(one.mask is None, one.needs_mask) for one in roster.specimens] == [(0, 0), (1, 1)]


def test_nnunet_channels_are_one_case_and_a_test_case_is_not_outlined(tmp_path):
    scans = [f"images{part}/{case}_000{n}.nii" for part, case in (("Tr", "a"), ("Ts", "b")) for n in (0, 1)]
    roster = roster_of(tmp_path, *scans, "labelsTr/a.nii", "dataset.json")
    assert pairs(roster) == [("a", "a_0000.nii", "a.nii"), ("b", "b_0000.nii", None)]
    assert [one.needs_mask for one in roster.specimens] == [False, True]
    assert roster.specimens[0].names == tmp_path / "dataset.json"


def test_folders_that_are_only_named_like_bids_are_read_as_any_other(tmp_path):
    roster = roster_of(tmp_path, *(f"sub-{n}/{name}.nii" for n in (1, 2) for name in ("image", "mask")))
    assert pairs(roster) == [(f"sub-{n}", "image.nii", "mask.nii") for n in (1, 2)]


def test_of_several_bids_masks_the_one_named_after_the_structure_is_taken(tmp_path):
    roster_of(tmp_path, "sub-1_T2w.nii", "sub-1_label-kidney_mask.nii", "sub-1_label-tumour_mask.nii")
    (one,) = find_specimens(tmp_path, Recipe(structure="Tumour")).specimens
    assert one.mask.name == "sub-1_label-tumour_mask.nii"


def codes(roster, level="warning"):
    return [one.code for one in roster.findings if one.level == level]


@pytest.mark.parametrize(
    ("scan", "folder"),
    [
        ("s{}/ct.nii.gz", "s{}/segmentations"),
        ("s{}/ct.nii.gz", "s{}/ct_seg"),
        ("s{}.nii.gz", "s{}_masks"),
        ("images/s{}.nii.gz", "labels/s{}"),
    ],
)
def test_a_folder_with_a_file_for_each_structure_is_one_mask(tmp_path, scan, folder):
    organs = {1: ("liver", "spleen"), 2: ("spleen",), 10: ("liver", "rib_left_1")}
    files = [f"{folder.format(n)}/{organ}.nii.gz" for n, own in organs.items() for organ in own]
    roster = roster_of(tmp_path, *map(scan.format, organs), *files)
    wanted = [(tmp_path / scan.format(n), tmp_path / folder.format(n)) for n in organs]
    assert [one.inputs for one in roster.specimens] == wanted
    assert not codes(roster)


def test_the_masks_of_other_animals_are_not_the_structures_of_a_lone_scan(tmp_path):
    roster = roster_of(tmp_path, "rat1.nii", "masks/rat2.nii", "masks/rat3.nii")
    assert [one.mask for one in roster.specimens] == [None] * 3
    assert codes(roster) == ["masks-unmatched"]


def test_structures_that_lie_loose_beside_their_scan_are_no_animals(tmp_path):
    names = ("a/s1/ct", "a/s1/liver", "a/s1/spleen", "a/s2/ct", "a/s2/spleen", "a/s3/ct", "b/r1", "b/r2")
    roster = roster_of(tmp_path, *(f"{name}.nii" for name in names), structure="Liver")
    assert pairs(roster)[:3] == [
        ("s1", "ct.nii", "liver.nii"),
        ("s2", "ct.nii", "s2"),
        ("s3", "ct.nii", None),
    ]
    assert "".join(one.group for one in roster.specimens) == "aaabb"
    assert roster.findings[-1].message == "Not taken as specimens: a/s1/spleen.nii."
    assert [one.needs_mask for one in roster.specimens] == [False, False, True, True, True]


def test_an_animal_with_only_one_of_the_structures_is_one_specimen(tmp_path):
    write_organs(tmp_path, "{}/ct.nii", "{}/{}.nii")
    write_scan(tmp_path / "m3/ct.nii")
    write_nifti(tmp_path / "m3/liver.nii", ball(5))
    assert pairs(roster_of(tmp_path)) == [(name, "ct.nii", name) for name in ("m1", "m2", "m3")]


@pytest.mark.parametrize(
    "names",
    [
        "m1/liver m2",
        "m1/liver m2/ct",
        "ct m1/liver m2/liver",
        "m1/m1 m1/m2_mask",
        "m1 liver_mask",
        "m1_T1 m1_T2 m1_mask",
        "1/3 2/5 masks/3 masks/4",
    ],
)
def test_a_mask_does_not_go_to_a_scan_that_may_be_another_animals(tmp_path, names):
    roster = roster_of(tmp_path, *(f"{name}.nii" for name in names.split()), structure="liver")
    assert all(one.mask in (None, one.path) for one in roster.specimens)
    assert len(roster.specimens) == len(names.split())


def test_a_lone_scan_in_a_folder_of_images_gets_the_mask_of_its_name(tmp_path):
    roster = roster_of(tmp_path, "images/m1.nii", "labels/m1.nii", "m2.nii")
    assert [one.mask for one in roster.specimens] == [None, tmp_path / "labels/m1.nii"]


def test_the_name_of_the_cohorts_own_folder_makes_no_masks(tmp_path):
    roster = roster_of(tmp_path / "labels", "m1.nii", "old/sham/m1.nii", "old/sham/m2.nii")
    assert [one.mask for one in roster.specimens] == [None] * 3


def test_a_group_that_is_named_like_masks_keeps_its_own_scans(tmp_path):
    roster = roster_of(tmp_path, *(f"{one}/m1{end}.nii" for one in ("GT", "WT") for end in ("", "_mask")))
    assert [one.inputs for one in roster.specimens] == [
        (tmp_path / one / "m1.nii", tmp_path / one / "m1_mask.nii") for one in ("GT", "WT")
    ]


def test_of_a_scans_several_masks_the_one_named_after_the_structure_is_taken(tmp_path):
    names = ("r1.nii", "r1_liver_mask.nii", "r1_tumor_mask.nii", "r2.nii", "r2_tumor_mask.nii", "r3.nii")
    roster = roster_of(tmp_path, *names, structure="Tumour")
    assert [one[2] for one in pairs(roster)] == ["r1_tumor_mask.nii", "r2_tumor_mask.nii", None]
    assert (codes(roster), roster.specimens[2].needs_mask) == (["other-masks"], True)
    assert codes(roster_of(tmp_path)) == ["other-masks", "masks-differ"]


def test_a_mask_goes_to_the_scan_that_its_name_fits_best(tmp_path):
    names = ("a_T1", "a_T2", "a_T2_mask", "b", "b_post", "b_post_mask", "c", "c_b_mask")
    roster = roster_of(tmp_path, *(f"{name}.nii" for name in names))
    assert {one.name: one.mask.stem for one in roster.specimens if one.mask} == {
        "a_T2": "a_T2_mask",
        "b_post": "b_post_mask",
    }


@pytest.mark.parametrize(
    ("subjects", "lines", "groups", "warnings"),
    [
        (("01", "02"), ("sub-1 ctl", "2 none"), ["ctl", "none"], []),
        (("01", "1"), ("sub-1 ctl",), ["", "ctl"], ["participants-unmatched"]),
        (
            ("01", "02"),
            ("sub-01 ctl", "sub-01 drug", "sub-02 drug"),
            ["", "drug"],
            ["participants-unmatched"],
        ),
        (("01", "02"), ("rat7 ctl", "rat8 drug"), ["", ""], ["participants-unmatched"]),
    ],
)
def test_no_group_of_a_participant_is_lost_or_guessed_unseen(tmp_path, subjects, lines, groups, warnings):
    table = ["participant_id group weight", *(f"{line} 20" for line in lines)]
    (tmp_path / "participants.tsv").write_text("\n".join(table).replace(" ", "\t"))
    roster = roster_of(tmp_path, *(f"sub-{one}/anat/sub-{one}_T2w.nii" for one in subjects))
    found = {one.animal: (one.group, one.columns["weight"]) for one in roster.specimens}
    assert [found[f"sub-{one}"] for one in subjects] == [(group, "20" if group else "") for group in groups]
    assert codes(roster) == warnings
    assert ("spellings-joined" in codes(roster, "note")) == (not warnings)


def write_organs(root, scan, organ):
    for animal in ("m1", "m2"):
        if scan:
            write_scan(root / scan.format(animal))
        for name, radius in (("liver", 6), ("spleen", 4)):
            write_nifti(root / organ.format(animal, name), ball(radius))


@pytest.mark.parametrize("structure", ["", "spleen"])
@pytest.mark.parametrize(
    ("scan", "organ"),
    [("{}/ct.nii", "{}/output/{}.nii"), ("{}/ct.nii", "{}/{}.nii"), ("{}.nii", "{}/{}.nii")],
)
def test_structures_in_a_folder_of_any_name_belong_to_their_scan(tmp_path, scan, organ, structure):
    write_organs(tmp_path / "sham", scan, organ)
    listed = find_specimens(tmp_path, Recipe(structure=structure)).specimens
    assert [(one.name, one.group) for one in listed] == [("m1", "sham"), ("m2", "sham")]
    spleen = tmp_path / "sham" / organ.format("m2", "spleen")
    assert listed[1].inputs == (tmp_path / "sham" / scan.format("m2"), spleen if structure else spleen.parent)


def test_structures_named_after_their_scan_are_no_animals(tmp_path):
    write_organs(tmp_path, "{}.nii", "{}_{}.nii")
    roster = find_specimens(tmp_path, Recipe(structure="spleen"))
    assert pairs(roster) == [(name, f"{name}.nii", f"{name}_spleen.nii") for name in ("m1", "m2")]


@pytest.mark.parametrize("mask", ["{}_liver", "{}_liver_mask"])
def test_a_scan_whose_name_ends_in_a_word_is_no_mask(tmp_path, mask):
    scans = "m1_post", "m1_pre"
    roster = roster_of(
        tmp_path, *(f"{one}.nii" for one in (*scans, *map(mask.format, scans))), structure="liver"
    )
    assert pairs(roster) == [(one, f"{one}.nii", f"{mask.format(one)}.nii") for one in scans]


def test_scans_with_recurring_names_are_no_structures(tmp_path):
    grey = np.random.default_rng(0).normal(100, 20, (6, 8, 8)).astype(np.float32)
    for name in (f"{animal}/{kind}.nii" for animal in ("m1", "m2") for kind in ("t2", "pre", "post")):
        write_nifti(tmp_path / name, grey)
    assert [one.mask for one in find_specimens(tmp_path, Recipe()).specimens] == [None] * 6
