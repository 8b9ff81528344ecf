import nibabel
import numpy as np
import pytest

from cavgui.cohort import running
from cavgui.cohort.recipe import Recipe
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.study.opening import open_path
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import propose_specimen
from cavgui.study.preparation import prepared_study
from cavgui.study.storage.archive import load_study, save_study
from tests.imaging.hollow_block import BLOCK, CAVITY, WELL, write_hollow_block

VOLUMES = {"none": BLOCK - CAVITY - WELL, "closed": BLOCK - WELL, "all": BLOCK}


@pytest.fixture
def scan(tmp_path):
    (tmp_path / "scans").mkdir()
    return write_hollow_block(tmp_path / "scans" / "block.nii")


@pytest.mark.parametrize("flags", [(), ("--threshold", "250,900")])
def test_holes_count_as_asked(cli, scan, flags):
    for holes, volume in VOLUMES.items():
        assert cli("volume", scan, *flags, "--holes", holes, "--json").json["volume_mm3"] == volume


def test_the_other_variants_are_named_with_the_flag_that_chooses(cli, scan):
    result = cli("volume", scan, "--json").json
    assert result["volume_mm3"] == VOLUMES["closed"]
    (finding,) = (one for one in result["findings"] if one["code"] == "other-readings")
    assert f"no holes filled ({100 * CAVITY / (BLOCK - WELL):.1f} % less)" in finding["message"]
    assert f"all holes filled ({100 * WELL / (BLOCK - WELL):.1f} % more)" in finding["message"]
    assert "--holes" in finding["message"]


def test_a_part_that_is_not_there_is_reported(cli, tmp_path):
    solid = write_hollow_block(tmp_path / "solid.nii", hollow=False)
    findings = cli("volume", solid, "--part", "inner", "--json").json["findings"]
    assert ("no-inner-object", "warning") in [(one["code"], one["level"]) for one in findings]


def test_holes_are_refused_beside_a_mask(cli, scan):
    run = cli("volume", scan, "--mask", scan, "--holes", "all")
    assert run.code == 2
    assert "automatic outline only" in run.err


def test_another_axis_turns_the_same_outline(cli, scan, tmp_path):
    masks = []
    for axis in ("slices", "columns"):
        cli("volume", scan, "--holes", "all", "--axis", axis, "--save-mask", tmp_path / f"{axis}.nii")
        masks.append(np.asarray(nibabel.load(tmp_path / f"{axis}.nii").dataobj))
    assert np.array_equal(*masks)


def test_a_cohort_takes_the_holes_into_its_recipe(cli, scan, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "answers", lambda work, jobs, *_: ((job, work(job)) for job in jobs))
    recipe = tmp_path / "all.cavgui-recipe"
    for flags, holes in [((), "closed"), (("--holes", "all", "--save-recipe", recipe), "all")]:
        run = cli("batch", scan.parent, *flags, "--json")
        assert run.json["specimens"][0]["volume_mm3"] == VOLUMES[holes]
    assert "all holes filled" in dict(Recipe.load(recipe).describe())["Outline"]


def test_progress_rises_through_all_variants(scan):
    fractions = []
    proposal = propose_specimen(open_path(scan), lambda fraction, _: fractions.append(fraction))
    assert proposal.variants[0].settings == SpecimenSettings("closed")
    assert np.diff(fractions).min() > -1e-9
    assert 0 <= fractions[0] < 0.9 < fractions[-1] <= 1


def test_a_saved_study_hands_its_variant_on_to_a_recipe(scan, tmp_path):
    save_study(tmp_path / "block.cavgui", prepared_study(scan, Options(holes="none")))
    study = load_study(tmp_path / "block.cavgui")
    assert Recipe.of(study, study.structures[0]).holes == "none"
