"""What a worker does, here in the test's own process."""

import os
from dataclasses import replace

import pytest

from cavgui.base.errors import InputError
from cavgui.cohort import measuring
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.roster import Roster
from cavgui.cohort.running import find_specimens
from cavgui.cohort.summaries import groups
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study import check_steps
from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.storage.archive import load_study, save_study
from tests.cohort.specimens import VOXEL_MM3, ball, volume_mm3, write_areas, write_nifti, write_scan

RECIPE = Recipe(threshold=ThresholdSettings(500, 2000))
WITHOUT_SLICE_6_MM3 = volume_mm3() - ball()[:, :, 6].sum() * VOXEL_MM3


class Bench:
    def __init__(self, root):
        self.root, self.folder, self.outlined = root, ResultsFolder(root / "results"), 0
        self.scan = write_scan(root / "a.nii")

    def measure(self, recipe=RECIPE, path=None, **details):
        roster = Roster.of(self.root / "list.csv", [Specimen("a", path or self.scan, **details)])
        self.folder.begin(roster, recipe)
        self.specimen = roster.specimens[0]
        return measuring.measure(self.specimen, recipe, self.folder)

    def correct(self):
        path = self.folder.study_path(self.specimen)
        study = load_study(path)
        save_study(path, study.with_structure(0, replace(study.structures[0], left_out=frozenset({6}))))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench, real = Bench(tmp_path), measuring.specimen_study

    def counted(*arguments):
        bench.outlined += 1
        return real(*arguments)

    monkeypatch.setattr(measuring, "specimen_study", counted)
    return bench


def codes(row):
    return {finding.code for finding in row.findings_of(row.first)}


def test_the_worked_example_in_both_of_the_papers_tables(bench):
    row = bench.measure(path=write_areas(bench.root / "areas.csv"))
    assert replace(row.figures, overall_interval_mm3=None) == row.first.with_q2
    assert (row.figures.volume_mm3, row.figures.n_slices) == (79450, 12)
    assert row.figures.bounded_interval_mm3 == pytest.approx((77129.18, 81770.82), abs=0.01)
    assert row.first.with_q2.q_raw == pytest.approx(0.326, abs=1e-6)
    assert row.first.with_mean_q.q_raw != row.first.with_q2.q_raw


def test_an_unchanged_specimen_is_not_measured_again(bench):
    first = bench.measure()
    assert first.figures.volume_mm3 == volume_mm3()
    os.utime(bench.scan, (0, 0))
    assert bench.measure() == first
    assert bench.measure(group="new").specimen.group == "new"
    assert bench.outlined == 1


def test_new_content_under_the_old_size_and_date_is_measured_again(bench):
    bench.measure()
    before = bench.scan.stat()
    os.utime(write_scan(bench.scan, 7), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert bench.measure().figures.volume_mm3 == volume_mm3(7)


@pytest.mark.parametrize("name", ["mask.nii", "mask.hdr"])
def test_a_changed_mask_is_measured_again(bench, name):
    for radius in (8, 6):
        row = bench.measure(mask=write_nifti(bench.root / name, ball(radius)))
        assert row.figures.volume_mm3 == volume_mm3(radius)


def test_a_changed_recipe_is_measured_again_and_its_old_rows_are_not_shown(bench):
    bench.measure()
    doubled = replace(RECIPE, spacing_mm=(4.0, None, None))
    bench.folder.begin(bench.folder.manifest().roster, doubled)
    assert bench.folder.load().rows[0].status == "waiting"
    assert bench.measure(doubled).figures.volume_mm3 == 2 * volume_mm3()
    assert bench.folder.load().rows[0].status == "measured"
    assert "scale-overruled" in codes(bench.folder.load().rows[0])
    assert "scale-overruled" not in codes(bench.measure(replace(RECIPE, spacing_mm=(2.0, None, None))))


@pytest.mark.parametrize("damage", ["{", '{"format": "cavgui specimen", "version": 1}'])
def test_a_damaged_row_is_measured_again(bench, damage):
    first = bench.measure()
    next(bench.folder.path.glob("specimens/*.json")).write_text(damage)
    assert bench.measure().figures == first.figures


def test_a_correction_flows_back_and_outlives_a_new_recipe(bench):
    bench.measure()
    bench.correct()
    kept = bench.folder.study_path(bench.specimen).read_bytes()
    row = bench.measure(replace(RECIPE, settings=EstimateSettings(fixed_q=1.0)))
    assert (row.status, row.figures.volume_mm3, row.figures.q) == ("corrected", WITHOUT_SLICE_6_MM3, 1)
    assert "correction-kept" not in codes(row)
    assert "correction-kept" in codes(bench.measure(replace(RECIPE, spacing_mm=(4.0, None, None))))
    next(bench.folder.path.glob("specimens/*.json")).unlink()
    assert bench.measure().status == "corrected"
    assert bench.folder.study_path(bench.specimen).read_bytes() == kept


def test_a_correction_of_another_scan_is_set_aside_not_lost(bench):
    bench.measure()
    bench.correct()
    kept = bench.folder.study_path(bench.specimen).read_bytes()
    bench.scan.unlink()
    assert bench.measure().status == "failed"
    write_scan(bench.scan, 7)
    row = bench.measure()
    assert (row.status, row.figures.volume_mm3) == ("measured", volume_mm3(7))
    assert "correction-set-aside" in codes(row)
    assert next(bench.folder.path.glob("specimens/*set-aside*")).read_bytes() == kept


def test_a_study_keeps_its_outline_and_slices_and_is_never_written_to(bench):
    study = prepared_study(bench.scan, Options(threshold=RECIPE.threshold))
    study = replace(study, sampling=Sampling(2, 1))
    save_study(path := bench.root / "own.cavgui", study.with_new_structure())
    before = path.read_bytes()
    row = bench.measure(Recipe(threshold=ThresholdSettings(0, 1), every=3), path)
    assert row.figures.volume_mm3 == 2 * ball()[:, :, 1::2].sum() * VOXEL_MM3
    assert "several-structures" in codes(row)
    assert "no structure “Liver”" in bench.measure(Recipe(structure="Liver"), path).error.message
    assert path.read_bytes() == before


def test_a_change_to_a_studys_scan_is_noticed(bench):
    save_study(
        path := bench.root / "own.cavgui", prepared_study(bench.scan, Options(threshold=RECIPE.threshold))
    )
    assert "scan-changed" not in codes(bench.measure(path=path))
    write_scan(bench.scan, 7)
    assert "scan-changed" in codes(bench.measure(path=path))


def test_dice_of_nested_outlines(bench):
    masks = [write_nifti(bench.root / f"{radius}.nii", ball(radius)) for radius in (9, 7)]
    row = bench.measure(mask=masks[0], second_mask=masks[1])
    assert row.first.second_volume_mm3 == volume_mm3(7)
    assert row.first.dice == pytest.approx(2 * volume_mm3(7) / (volume_mm3(7) + volume_mm3(9)))
    masks[1].write_bytes(b"broken")
    assert "second-outline" in codes(bench.measure(mask=masks[0], second_mask=masks[1]))
    write_nifti(masks[1], ball(7) * 2)
    assert "second-outline" in codes(bench.measure(Recipe(label=1), mask=masks[0], second_mask=masks[1]))
    masks[1].unlink()
    row = bench.measure(mask=masks[0], second_mask=masks[1])
    assert (row.status, row.first.dice, "second-outline" in codes(row)) == ("measured", None, True)


def test_a_second_mask_is_a_second_reading_of_the_sampled_slices(bench):
    first, second = (write_nifti(bench.root / f"{radius}.nii", ball(radius)) for radius in (9, 5))
    row = bench.measure(Recipe(every=2), mask=first, second_mask=second)
    sampled = [number - 1 for number in row.first.function.slices]
    assert row.first.second_volume_mm3 == pytest.approx(2 * ball(5)[..., sampled].sum() * VOXEL_MM3)
    assert row.first.observer_interval_mm3[0] == pytest.approx(row.first.second_volume_mm3)


def test_a_second_raters_folder_is_matched_by_name(bench):
    for folder, radii in {"first": {"liver": 9, "spleen": 5}, "second": {"spleen": 6, "stomach": 7}}.items():
        (bench.root / folder).mkdir()
        for name, radius in radii.items():
            write_nifti(bench.root / folder / f"{name}.nii", ball(radius))
    row = bench.measure(Recipe(each_label=True), mask=bench.root / "first", second_mask=bench.root / "second")
    assert {one.name: one.second_volume_mm3 for one in row.structures} == {
        "liver": None,
        "spleen": volume_mm3(6),
    }


def test_a_fault_of_our_own_is_a_marked_row(bench, monkeypatch):
    monkeypatch.setattr(measuring, "row_of", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in bench.measure().error.message


def test_a_known_volume_in_the_wrong_unit_is_pointed_out(bench):
    assert "far-from-known" in codes(bench.measure(known_volumes_mm3=(volume_mm3() / 1000,)))


def test_the_same_scan_twice_is_pointed_out(bench):
    rows = bench.measure(), bench.measure(path=write_scan(bench.root / "copy.nii"))
    cohort = Cohort.of(bench.folder.manifest().roster, RECIPE, rows)
    assert [finding.code for finding in cohort.findings] == ["counted-twice"]


def test_results_never_go_among_other_files(bench):
    with pytest.raises(InputError, match="holds other files"):
        ResultsFolder(bench.root).begin(find_specimens(bench.scan, RECIPE), RECIPE)
    bench.measure()
    with pytest.raises(InputError, match="part of the cohort's input"):
        bench.folder.begin(find_specimens(bench.folder.path / "specimens", RECIPE), RECIPE)


@pytest.mark.parametrize(
    ("mask", "is_liver"),
    [
        ("a_mask", True),
        ("a_manual_seg", True),
        ("a_Liver_mask", True),
        ("a_spleen_mask", False),
        ("spleen", False),
    ],
)
def test_a_mask_never_gets_the_name_of_another_structure(bench, mask, is_liver):
    row = bench.measure(Recipe(structure="liver"), mask=write_nifti(bench.root / f"{mask}.nii", ball(7)))
    assert [one.figures.volume_mm3 for one in row.structures] == [volume_mm3(7)] * is_liver


def test_labels_that_share_the_name_asked_for_are_measured_together(bench):
    (names := bench.root / "names.txt").write_text("1 kidney\n2 kidney\n3 liver\n")
    mask = write_nifti(bench.root / "mask.nii", ball(9) * 1 + ball(7) + ball(5))
    row = bench.measure(Recipe(structure="kidney", names=names), mask=mask)
    assert (row.figures.volume_mm3, "name-repeated" in codes(row)) == (volume_mm3(9) - volume_mm3(5), True)


def test_a_change_to_the_second_mask_or_to_the_masks_name_is_noticed(bench):
    first, other = (write_nifti(bench.root / f"{radius}.nii", ball(radius)) for radius in (9, 8))
    for radius in (7, 6):
        row = bench.measure(mask=first, second_mask=write_nifti(bench.root / "second.nii", ball(radius)))
        assert row.first.second_volume_mm3 == volume_mm3(radius)
    bench.folder.store_list(bench.folder.manifest().roster.with_mask(bench.specimen.key, other), RECIPE)
    assert bench.folder.load().rows[0].status == "waiting"


def test_a_checked_specimen_counts_with_its_checked_volume_and_error(bench):
    """The outline is right, and the check is of every third slice. Those slices alone give another volume."""
    second = write_nifti(bench.root / "second.nii", ball(8))
    bench.measure()
    study = load_study(path := bench.folder.study_path(bench.specimen))
    study = study.with_structure(0, check_steps.started(study, study.structures[0], Sampling(3, 1)))
    while waiting := evaluate(study).structures[0].check.waiting:
        study = study.with_structure(0, check_steps.accepted(study.structures[0], waiting[0]))
    save_study(path, study)
    row = bench.measure(second_mask=second)
    ratio = ball(8)[:, :, 1::3].sum() / ball()[:, :, 1::3].sum()
    assert row.first.second_volume_mm3 == pytest.approx(ratio * volume_mm3())
    assert 3 * ball()[:, :, 1::3].sum() * VOXEL_MM3 != pytest.approx(volume_mm3(), rel=0.005)
    assert (row.first.checked, row.figures.volume_mm3) == (True, pytest.approx(volume_mm3()))
    low, high = row.figures.overall_interval_mm3
    (group,) = groups([row])
    assert group.mean_mm3 == pytest.approx(volume_mm3())
    assert group.rms_ce == pytest.approx((high - low) / 2 / 1.96 / volume_mm3(), rel=1e-3)
