from dataclasses import replace
from types import SimpleNamespace

import nibabel
import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.label_names import LabelName
from cavgui.selftest.bodies import SPACING_MM, body
from cavgui.study.opening import open_path
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.example_set import read_examples
from cavgui.study.outlines.examples import Proposals, propose_like
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.storage.archive import save_study
from cavgui.study.structure import Structure
from tests.balls import write_nifti
from tests.bodies import write_body

VOXEL_MM3 = np.prod(SPACING_MM)


def drawn(name, mask, made=Made.DRAWN):
    return Structure(name, "#ff0000", Outline.of(mask, made))


def saved(folder, seed, *structures):
    study = replace(open_path(write_body(folder, seed, with_mask=False)), structures=structures)
    save_study(path := folder / f"{seed}.cavgui", study)
    return path


def test_structures_of_studies_are_matched_by_name_whatever_their_order_and_may_overlap(tmp_path):
    first, second = body(0)[1], body(1)[1]
    paths = [
        saved(tmp_path, 0, drawn("Kidney", first == 1), drawn("Lung", first == 2)),
        saved(tmp_path, 1, drawn("lung", second == 2), drawn("Both", second > 0)),
    ]
    examples = read_examples(paths)
    assert {label: one.name for label, one in examples.names.items()} == {1: "Kidney", 2: "Lung", 3: "Both"}
    expected = {2: (second == 2).sum() * VOXEL_MM3, 3: (second > 0).sum() * VOXEL_MM3}
    assert examples.examples[1].volumes_mm3 == pytest.approx(expected)


def test_a_structure_drawn_on_some_slices_only_is_no_example(tmp_path):
    labels = body(0)[1]
    half_done = drawn("Lung", labels == 2)
    half_done = half_done.with_outline(half_done.outline.with_slices(dict.fromkeys(range(0, 16, 2))))
    examples = read_examples([saved(tmp_path, 0, drawn("Kidney", labels == 1), half_done)])
    assert [one.name for one in examples.names.values()] == ["Kidney"]
    assert [one.code for one in examples.findings] == ["examples-unfinished"]


def test_an_example_is_read_once_and_again_when_it_changes(tmp_path):
    write_body(tmp_path, 0)
    first, second = (read_examples([tmp_path]).examples[0] for _ in range(2))
    assert first.detail is second.detail
    write_nifti(tmp_path / "body0_mask.nii", (body(0)[1] == 1).astype(np.int16), SPACING_MM)
    assert list(read_examples([tmp_path]).names) == [1]


def test_a_corrected_scale_is_given_to_examples_with_the_same_fault_only(tmp_path):
    write_body(tmp_path, 0)
    scan = open_path(write_body(tmp_path / "new", 1, with_mask=False)).images
    other = open_path(write_nifti(tmp_path / "new" / "other.nii", body(1)[0], (1, 1, 1))).images
    true_mm3 = (body(0)[1] == 1).sum() * VOXEL_MM3
    for one, share in ((scan, 1e-3), (other, 1)):
        example = read_examples([tmp_path], one.rescaled((0.125, 0.125), 0.2)).examples[0]
        assert example.volumes_mm3[1] == pytest.approx(share * true_mm3)


def test_a_broken_example_is_named(tmp_path):
    write_body(tmp_path, 0)
    write_nifti(tmp_path / "body0_mask.nii", np.zeros_like(body(0)[1]), SPACING_MM)
    with pytest.raises(InputError, match="example body0") as caught:
        read_examples([tmp_path])
    # A cohort would take the mask's own code for a structure that is absent from the scan.
    assert caught.value.finding.code == "bad-example"


def test_proposals_keep_drawn_slices_and_leave_imported_and_locked_structures_alone(tmp_path):
    labels, study = body(1)[1], open_path(write_body(tmp_path, 1, with_mask=False))
    begun = drawn("kidney", labels == 2)
    begun = begun.with_outline(begun.outline.with_slices({n: None for n in range(16) if n != 7}))
    kept = drawn("Lung", labels == 2, Made.IMPORTED), replace(drawn("Heart", labels == 2), locked=True)
    proposal = Proposal(Outline.of(labels == 1, Made.AUTOMATIC), "like others", method_error=0.2)
    names = {1: LabelName("Kidney"), 2: LabelName("Lung"), 3: LabelName("Heart")}
    study = Proposals(dict.fromkeys(names, proposal), names).applied_to(
        replace(study, structures=(begun, *kept))
    )
    expected = labels == 1
    expected[7] = labels[7] == 2
    assert np.array_equal(study.structures[0].outline.to_array(), expected)
    assert study.structures[1:3] == kept
    assert [one.name for one in study.structures[3:]] == ["Lung from examples", "Heart from examples"]


def test_of_an_example_with_several_frames_the_scans_own_frame_is_taken(tmp_path):
    write_body(tmp_path, 0)
    single = nibabel.load(tmp_path / "body0.nii")
    frames = np.stack([single.get_fdata(), single.get_fdata()[::-1]], axis=-1)
    nibabel.save(nibabel.Nifti1Image(frames, single.affine, single.header), tmp_path / "body0.nii")
    scans = [open_path(tmp_path / "body0.nii", Options(frame=frame)).scan for frame in (0, 1)]
    first, second = (read_examples([tmp_path], scan).examples[0].detail for scan in scans)
    assert first is read_examples([tmp_path]).examples[0].detail
    assert second is not first


@pytest.mark.parametrize(
    ("seen", "serves"),
    [([5], False), ([5, 6], True), ([5, 7, 8], False), ([5, 6, 8], False), (range(16), True)],
)
def test_an_example_needs_every_slice_between_its_ends_and_more_than_a_lone_one(tmp_path, seen, serves):
    mask = np.zeros_like(body(0)[1], bool)
    mask[[5] if len(seen) == 16 else seen, 9, 9] = True
    dots = drawn("Dots", mask)
    dots = dots.with_outline(dots.outline.with_slices(dict.fromkeys(set(range(len(mask))) - set(seen))))
    examples = read_examples([saved(tmp_path, 0, drawn("Kidney", body(0)[1] == 1), dots)])
    assert len(examples.names) == 1 + serves


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        (("Label 4", 4), ("Lung", 4), {4: "Lung"}),
        (("Lung", 4), ("Label 4", 4), {4: "Lung"}),
        (("Lung", 4), ("Kidney", 4), {1: "Kidney", 4: "Lung"}),
        (("Lung", 4), ("LUNG", 7), {4: "Lung"}),
        (("Structure 1", None), ("Label 2", 2), {1: "Structure 1", 2: "Label 2"}),
    ],
)
def test_structures_of_examples_are_the_same_by_name_or_else_by_number(tmp_path, first, second, names):
    paths = [
        saved(tmp_path, seed, replace(drawn(name, body(seed)[1] == 1), label=label))
        for seed, (name, label) in enumerate((first, second))
    ]
    assert {label: one.name for label, one in read_examples(paths).names.items()} == names


@pytest.mark.parametrize(("box", "slices"), [(None, 16), ((3, 9), 6)])
def test_a_lone_structure_is_proposed_within_the_box_and_from_other_scans_only(
    tmp_path, monkeypatch, box, slices
):
    paths = [saved(tmp_path, seed, replace(drawn("Lung", body(seed)[1] == 1), label=4)) for seed in (0, 1)]
    examples, study, used = read_examples(paths), open_path(paths[0]), []

    def everywhere(voxels, geometry, atlases, progress):
        used.extend(atlases)
        layer = np.full(voxels.shape, 4), {4: SimpleNamespace(findings=(), error=0.2)}
        return SimpleNamespace(layers=[layer], method="like examples")

    monkeypatch.setattr("cavgui.study.outlines.examples.outline_like", everywhere)
    _, rows, columns = study.scan.voxels.shape
    proposals = propose_like(replace(study, box=box and (box, (0, rows), (0, columns))), examples, None)
    proposal = proposals.by_label[4]
    assert (proposal.outline.to_array().sum(), proposal.method_error) == (slices * rows * columns, 0.2)
    assert ([one.code for one in proposal.findings], proposals.numbered) == (["box-cuts"] * bool(box), True)
    assert [one is examples.examples[1] for one in used] == [True]


def test_a_study_without_an_outline_is_named_as_holding_no_examples(tmp_path):
    with pytest.raises(InputError, match=r"0\.cavgui: holds no examples"):
        read_examples([saved(tmp_path, 0, drawn("Nothing", body(0)[1] < 0))])


@pytest.mark.parametrize(("step", "serves"), [(1, True), (2, False)])
def test_a_mask_that_was_drawn_on_every_second_slice_serves_only_once_its_gaps_are_filled(
    tmp_path, step, serves
):
    mask = np.zeros_like(body(0)[1], bool)
    mask[4:9:step, 9, 9] = True
    doubt = Finding("outline-every-kth", "Drawn on some slices.", remedy=Remedy.SAMPLE_DRAWN_SLICES)
    path = saved(tmp_path, 0, drawn("Pieces", mask), replace(drawn("Sparse", mask), findings=(doubt,)))
    examples = read_examples([path])
    assert len(examples.names) == 1 + serves
    assert [one.message[-3:] for one in examples.findings] == ([] if serves else [" 1."])


def test_all_structures_together_keep_the_name_of_a_lone_one_and_count_an_overlap_once(tmp_path):
    labels = body(0)[1]
    lone = read_examples([saved(tmp_path, 1, drawn("Lung", labels == 2))]).together()
    both = read_examples(
        [saved(tmp_path, 0, drawn("Lung", labels == 2), drawn("Both", labels > 0))]
    ).together()
    assert [{label: one.name for label, one in own.names.items()} for own in (lone, both)] == [
        {1: "Lung"},
        {1: "All labels"},
    ]
    assert both.examples[0].volumes_mm3 == pytest.approx({1: (labels > 0).sum() * VOXEL_MM3})


def test_a_label_that_no_other_scan_has_is_refused(tmp_path, monkeypatch):
    path = saved(tmp_path, 0, drawn("Lung", body(0)[1] == 2))
    monkeypatch.setattr("cavgui.study.outlines.examples.outline_like", lambda *_: SimpleNamespace(layers=[]))
    for labels, words in (([1], "no example"), ([1, 7, 8], "no label 7. Choose from 1.")):
        with pytest.raises(InputError, match=words):
            propose_like(open_path(path), read_examples([path]), labels)
