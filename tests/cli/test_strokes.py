import nibabel
import numpy as np
import pytest

import cavgui
from tests.balls import SHAPE, SPACING_MM, VOXEL_MM3, ball, noisy, write_nifti
from tests.bodies import dice

CORE, SHELL = ball(radius_mm=7), ball() & ~ball(radius_mm=7)


def measured(tmp_path, voxels, **options):
    result = cavgui.measure(voxels, spacing=SPACING_MM, save_mask=tmp_path / "m.nii", **options)
    return result.as_dict(), np.asarray(nibabel.load(tmp_path / "m.nii").dataobj).T


def test_each_label_of_the_strokes_is_a_structure_and_none_overlap(tmp_path, cli):
    strokes = np.zeros(SHAPE, np.uint8)
    for index in (9, 11, 13):
        strokes[index][(ball(radius_mm=10.3) & ~ball(radius_mm=9.7))[index]] = 5
        strokes[index, 31, 32:40], strokes[index, [1, 62], 5:65] = 3, 9
    strokes[[4, 18], 10:50, 35] = 9
    files = [
        write_nifti(tmp_path / f"{n}.nii", one) for n, one in enumerate([noisy(SHELL + CORE / 2), strokes])
    ]
    flags = "--each-label", "--outside", 9, "--save-mask", tmp_path / "m.nii", "--json"
    core, shell = cli("volume", files[0], "--strokes", files[1], *flags).json["structures"]
    assert [(one["label"], one["basis"]) for one in (core, shell)] == [(3, "unchecked"), (5, "unchecked")]
    saved = np.asarray(nibabel.load(tmp_path / "m.nii").dataobj).T
    for one, truth in ((core, CORE), (shell, SHELL)):
        assert one["volume_mm3"] == (saved == one["label"]).sum() * VOXEL_MM3
        assert dice(saved == one["label"], truth) > 0.88
        assert one["overall_interval_mm3"][0] < truth.sum() * VOXEL_MM3 < one["overall_interval_mm3"][1]


def test_strokes_round_another_structure_do_not_end_this_one(tmp_path):
    rods = [np.broadcast_to(ball((11, 31, column), 4)[11], SHAPE) for column in (24, 46)]
    strokes = np.zeros(SHAPE, np.uint8)
    strokes[[4, 10], 29:34, 24], strokes[[7, 11], 29:34, 46] = 1, 2
    strokes[[4, 7, 10, 11], 10, 10:60] = 3
    _, saved = measured(tmp_path, noisy(rods[0] | rods[1]), strokes=strokes, each_label=True, outside=3)
    assert min(dice(saved == 1, rods[0]), dice(saved == 2, rods[1])) > 0.9


@pytest.mark.parametrize("label", [1, 2])
def test_clicks_of_one_kind_correct_a_mask_on_their_slices_alone(tmp_path, label):
    faulty, clicks = ball(), np.zeros(SHAPE, np.uint8)
    faulty[[9, 12], 24:40, 50:] = label == 2
    clicks[12, 31, 55 if label == 1 else 67] = label
    _, saved = measured(tmp_path, noisy(ball()), mask=faulty, strokes=clicks)
    assert dice(saved[12] > 0, ball()[12]) > 0.98
    assert np.array_equal(np.delete(saved > 0, 12, 0), np.delete(faulty, 12, 0))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strokes": 3 * CORE}, "1 for inside"),
        ({"strokes": 2 * CORE}, "no inside stroke"),
        ({"strokes": CORE[1:]}, "shape"),
        ({"strokes": CORE, "outside": 2}, "only with"),
        ({"strokes": CORE, "each_label": True}, "give --outside"),
        ({"strokes": CORE, "each_label": True, "outside": 4}, "no strokes of label 4"),
        ({"strokes": CORE, "each_label": True, "outside": 1}, "no strokes inside"),
        ({"strokes": CORE, "mask": CORE + 2 * SHELL, "each_label": True}, "one structure at a time"),
    ],
)
def test_unusable_strokes_are_explained(tmp_path, options, words):
    with pytest.raises(cavgui.InputError, match=words):
        measured(tmp_path, noisy(ball()), **options)
