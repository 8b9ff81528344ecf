"""The study under version-2 uses every field that this format added. It is never rewritten."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cavgui.base.remedies import Remedy
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.study.check_steps import reinstated
from cavgui.study.outlines.hand_edits import emptied
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.outlines.outline import Made
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.findings import study_findings
from cavgui.study.settings import Sampling
from cavgui.study.storage.archive import load_study
from cavgui.study.structure import Side
from tests.balls import VOXEL_MM3, ball

KEPT = Path(__file__).parent / "version-2" / "ball.cavgui"


def test_a_version_2_study_opens_whole():
    study = load_study(KEPT)
    left, right = study.structures
    assert [(one.label, one.groups, one.side) for one in study.structures] == [
        (7, ("Both",), Side("Ball", True)),
        (8, ("Both",), Side("Ball", False)),
    ]
    assert [(one.hidden, one.locked, one.detailed) for one in study.structures] == [
        (False, False, True),
        (True, True, False),
    ]
    assert (left.method_error, left.specimen) == (0.04, SpecimenSettings("all", "whole"))
    assert (left.findings[0].remedy, left.findings[0].values) == (Remedy.LOWER_K, {"k": 3})
    assert (left.check.sampling, left.outline.slices[11].made) == (Sampling(2, 1, 5), Made.CHECKED)
    assert left.check.proposed_pixels == tuple(ball().sum(axis=(1, 2)))
    assert (right.sampling, locked_slices(right.outline)) == (Sampling(2, 0), [11])
    assert (right.threshold.closed_holes_only, right.threshold.channel) == (True, "red")

    checked, sampled = evaluate(study).structures
    assert checked.check.in_use
    assert checked.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3)
    assert sampled.volume_mm3 == pytest.approx(ball(radius_mm=8)[::2].sum() * 2 * VOXEL_MM3)
    ticked = {one.code for one in (*study_findings(study), *checked.findings) if one.acknowledged}
    assert ticked == {"scan-changed", "box-cuts"}


def test_its_check_gets_a_way_back():
    study = load_study(KEPT)
    checked = study.structures[0]
    spoilt = checked.with_outline(emptied(checked.outline, [12]))
    assert np.array_equal(reinstated(study, spoilt).outline.to_array(), ball())


def test_a_check_that_it_repeated_is_doubted(tmp_path):
    with zipfile.ZipFile(KEPT) as kept, zipfile.ZipFile(tmp_path / "again.cavgui", "w") as again:
        record = json.loads(kept.read("study.json"))
        record["structures"][0]["check"]["earlier_mm3"] = [9000.0]
        for name in kept.namelist():
            again.writestr(name, json.dumps(record) if name == "study.json" else kept.read(name))
    findings = evaluate(
        load_study(tmp_path / "again.cavgui", KEPT.parents[1] / "version-1" / "ball.nii.gz")
    ).findings_of(0)
    assert "check-repeated-before" in [one.code for one in findings if one.is_open_warning]
