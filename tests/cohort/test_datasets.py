"""Layouts as the BIDS specification and nnU-Net's dataset format describe them."""

import numpy as np
import pytest

from cavgui.cohort.discovery import find_specimens
from cavgui.cohort.recipe import Recipe
from tests.cohort.specimens import write_nifti


def roster_of(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return find_specimens(root, Recipe())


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
