import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.cohort.design import Design, Total
from cavgui.cohort.recipe import Recipe, left_behind_text
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.formats.tables import Choices, ColumnChoice
from cavgui.formats.tables.headings import Role
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from cavgui.study.settings import EstimateSettings, Sampling
from tests.cohort.specimens import ball, write_nifti, write_scan

# Written by earlier releases. Never change these files: every later release must open them.
VERSION_1, VERSION_2, VERSION_3 = (Path(__file__).parent / f"version-{number}" for number in (1, 2, 3))


def recipe_of(path, sampling=None, **how):
    study = prepared_study(path, Options(**how))
    study = replace(study, sampling=sampling or study.sampling)
    return Recipe.of(study, study.structures[0]), left_behind_text(study, study.structures[0])


def test_a_recipe_takes_what_the_user_set_and_leaves_the_files_own_scale(tmp_path):
    clicked = ThresholdSettings(500, 2000, keep="clicked", seed=(6, 12, 12))
    settings = EstimateSettings(2, 4, n_singularities=3)
    how = {"threshold": clicked, "spacing_mm": (3.0, None, None), "sampling": Sampling(2, 1, 77)}
    recipe, remark = recipe_of(write_scan(tmp_path / "a.nii"), settings=settings, **how)
    largest = ThresholdSettings(500, 2000)
    assert recipe == Recipe(
        spacing_mm=(3.0, None, None), threshold=largest, every=2, seed=77, settings=settings
    )
    assert "clicked object" in remark
    recipe.save(tmp_path / "saved")
    assert Recipe.load(tmp_path / "saved") == recipe


def test_a_recipe_takes_the_label_and_a_frame_that_was_chosen(tmp_path):
    mask = write_nifti(tmp_path / "mask.nii", ball(9) * 1 + ball(5) * 6)
    echoes = write_nifti(tmp_path / "echoes.nii", np.stack([ball(), ball()], axis=-1))
    assert recipe_of(echoes, frame=0, mask=mask, label=7)[0] == Recipe(frame=0, label=7)


def test_each_specimen_draws_its_own_uniform_start():
    recipe = Recipe(every=4, seed=5)
    starts = [recipe.sampling_for(f"rat {number}").start for number in range(800)]
    assert all(160 < count < 240 for count in Counter(starts).values())
    assert starts != [replace(recipe, seed=6).sampling_for(f"rat {number}").start for number in range(800)]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"version": 4}, "newer cavgui"),
        ({"format": "cavgui study"}, "another kind"),
        ({"evry": 3}, "no setting “evry”"),
        ({"settings": {"k": 3}}, "no setting “k”"),
        ({"every": 0}, "step of 1"),
        ({"period_mm": -1}, "above zero"),
        ({"axis": "rows"}, "not a valid int"),
    ],
)
def test_a_recipe_that_cannot_be_followed_is_refused(tmp_path, change, said):
    (tmp_path / "r").write_text(json.dumps({"format": "cavgui recipe", "version": 1, **change}))
    with pytest.raises(InputError, match=said):
        Recipe.load(tmp_path / "r")


def test_version_1_of_a_recipe_opens():
    assert Recipe.load(VERSION_1 / "brains.cavgui-recipe") == Recipe(
        spacing_mm=(2.0, 0.5, 0.5),
        threshold=ThresholdSettings(500, 2000, speck_pixels=2),
        seed=7,
        settings=EstimateSettings(n_singularities=3),
    )


def test_version_1_of_a_results_folder_opens_without_its_inputs():
    rows = ResultsFolder(VERSION_1 / "results").load().rows
    assert [row.status for row in rows] == ["measured", "measured", "failed"]
    assert (rows[0].figures.volume_mm3, rows[0].first.known_mm3) == (79450, 80000)
    assert rows[1].figures.volume_mm3 == ball().sum() / 2
    assert rows[0].figures.overall_interval_mm3 == rows[0].figures.interval95_mm3
    rat = rows[1].first
    assert (rat.figures.overall_interval_mm3, rat.second_volume_mm3) == (None, 593)
    assert (max(rat.function.areas_mm2), rat.with_mean_q.q) == (63.5, pytest.approx(0.95785, abs=1e-5))
    assert [one.code for one in rows[1].findings] == ["scale-by-hand", "q-clamped"]
    assert rows[2].error.message.startswith("/lab/gone.nii: there is no such file")


def test_version_2_of_a_recipe_opens():
    assert Recipe.load(VERSION_2 / "atlas.cavgui-recipe") == Recipe(
        each_label=True,
        names=Path("/lab/names.txt"),
        examples=(Path("/lab/examples"),),
        table=Choices("across", 2, (ColumnChoice("3-9", Role.AREA, "cm2"),)),
    )


def test_version_2_of_a_results_folder_opens_without_its_inputs():
    cohort = ResultsFolder(VERSION_2 / "results").load()
    assert (cohort.structures, cohort.group_names) == ([("Shell", 1), ("Core", 2)], ["sham", "drug"])
    volumes = [[one.figures and one.figures.volume_mm3 for one in row.structures] for row in cohort.rows]
    assert volumes == [
        [(ball(9).sum() - ball(5).sum()) / 2, ball(5).sum() / 2],
        [ball(7).sum() / 2, 0],
        [None] * 2,
    ]
    assert (cohort.rows[2].error.code, cohort.rows[2].error.remedy) == ("mask-missing", Remedy.PAIR_MASK)


def test_version_3_of_a_recipe_opens():
    wanted = Recipe(structure="liver", names=Path("/lab/names.csv"), name_columns="Label,Name")
    assert Recipe.load(VERSION_3 / "liver.cavgui-recipe") == wanted


def test_version_3_of_a_results_folder_opens_with_its_design_and_its_corrected_list():
    cohort = ResultsFolder(VERSION_3 / "results").load()
    assert cohort.analysis.design == Design((Total("Whole", ("1", "2")),), ("Whole",), "fdr", ("weight",))
    shells = [(ball(radius).sum() - ball(5).sum()) / 2 for radius in (9, 8)]
    assert [row.figures.volume_mm3 for row in cohort.rows] == shells
    first, second, left_out = cohort.roster.everyone
    assert (first.animal, first.time, first.time_unit, first.columns["weight"]) == ("A", 0, "days", "21.5")
    assert (second.mask.name, second.mask_is_chosen, cohort.roster.left_out) == (
        "redrawn.nii",
        True,
        (left_out,),
    )
