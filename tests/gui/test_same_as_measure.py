"""A choice made in the window gives what the same option of `measure` gives."""

import json

import nibabel
import numpy as np
import pytest

import cavgui
from cavgui.formats.scans.discovery import opening
from tests.balls import SHAPE, VOXEL_MM3, ball, noisy, write_nifti


def volumes_in(window):
    return {one.structure.name: one.volume_mm3 for one in window.document.result.structures}


def volumes_of(result):
    return {one["name"]: one["volume_mm3"] for one in result.as_dict()["structures"]}


@pytest.fixture
def tumour_mask(tmp_path):
    """Three blocks of 600, 1,200 and 1,800 voxels, of which a table calls the first two a core."""
    labels = np.zeros(SHAPE, np.uint8)
    for label in (1, 2, 3):
        labels[4:10, 15 * label : 15 * label + 10, 5 : 5 + 10 * label] = label
    folder = tmp_path / "labelsTr"
    folder.mkdir()
    table = {"background": 0, "necrosis": 1, "enhancing": 2, "oedema": 3, "core": [1, 2]}
    (tmp_path / "dataset.json").write_text(json.dumps({"labels": table}))
    return write_nifti(folder / "case.nii", labels)


def selecting(user, *rows):
    def select(dialog):
        user.click("none", dialog)
        for row in rows:
            user.find("labels", dialog).item(row).setSelected(True)

    return select


@pytest.mark.parametrize("onto_a_scan", [False, True])
@pytest.mark.parametrize(
    ("rows", "keywords", "voxels"),
    [
        ((0, 1, 2), {"each_label": True}, {"necrosis": 600, "enhancing": 1200, "oedema": 1800, "core": 1800}),
        ((0, 1), {"label": [1, 2]}, {"necrosis": 600, "enhancing": 1200}),
        ((2,), {"label": 3}, {"oedema": 1800}),
    ],
)
def test_chosen_labels(user, ball_path, tumour_mask, onto_a_scan, rows, keywords, voxels):
    if onto_a_scan:
        user.open(ball_path)
        with user.answering(tumour_mask, selecting(user, *rows)):
            user.menu("import")
        measured = cavgui.measure(ball_path, mask=tumour_mask, **keywords)
    else:
        with user.answering(selecting(user, *rows)):
            user.open(tumour_mask)
        measured = cavgui.measure(tumour_mask, **keywords)
    expected = pytest.approx({name: count * VOXEL_MM3 for name, count in voxels.items()})
    assert volumes_in(user) == expected
    assert volumes_of(measured) == expected


def test_a_chosen_frame_with_a_typed_scale_and_another_axis(user, tmp_path, monkeypatch):
    small, path = ball(radius_mm=8), tmp_path / "echoes.nii"
    image = nibabel.Nifti1Image(np.stack([noisy(ball()), noisy(small)]).T, np.diag([-0.5, -0.5, 2, 1]))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)
    listed, list_stacks = [], opening.list_stacks
    monkeypatch.setattr(opening, "list_stacks", lambda *given: listed.append(given) or list_stacks(*given))
    with user.answering(lambda dialog: user.find("stacks", dialog).setCurrentRow(1)):
        user.open(path)
    assert len(listed) == 1, "the headers were read again after the choice"
    user.type("slice_distance", "3")
    user.type("pixel_height", "0.25")
    user.choose("axis", 1)
    user.menu("specimen")
    assert user.document.study.images.geometry.spacing_mm == pytest.approx((0.25, 3, 0.5))
    assert user.volume_mm3 == pytest.approx(small.sum() * 3 * 0.25 * 0.5, rel=0.02)
    measured = cavgui.measure(path, frame=1, spacing=(3, 0.25, 0.5), axis="rows")
    assert user.volume_mm3 == pytest.approx(measured.volume_mm3, rel=1e-12)


@pytest.mark.parametrize(("height", "after"), [(0.50000006, 2), (0.51, 0.51)])
def test_pixels_that_are_shown_as_square_stay_square_when_the_width_is_typed(user, tmp_path, height, after):
    user.open(write_nifti(tmp_path / "oblique.nii", noisy(ball()), (2, height, 0.5)))
    user.type("pixel_width", "2")
    assert user.document.study.images.geometry.pixel_mm == pytest.approx((after, 2))
