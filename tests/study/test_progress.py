"""Long work reports a share that rises from nothing to nearly all. Cancelling depends on those reports."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cavgui import estimate_length, estimate_planar_length
from cavgui.imaging.outcome import AutomaticOutline
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.strokes.completion import Completion
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import propose_threshold
from cavgui.study.outlines.combining import combined, split
from cavgui.study.outlines.hand_edits import reshaped_throughout
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.preparation import prepared_study
from cavgui.study.reslicing import along_axis
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.overview import Overview
from cavgui.study.solids import export_meshes
from tests.balls import write_nifti
from tests.study.results.rectangles import rectangles

STUDY = rectangles()
(STRUCTURE,) = STUDY.structures
MASK = STRUCTURE.outline.to_array()
TWO_PIECES = rectangles([1, 1, 0] * 4, [3] * 12)


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: Outline.of(STRUCTURE.outline.to_array(), Made.DRAWN, progress),
        lambda progress: reshaped_throughout(STRUCTURE.outline, np.logical_not, progress),
        lambda progress: combined(STRUCTURE, "subtract", TWO_PIECES.structures[0], progress),
        lambda progress: split(TWO_PIECES, 0, progress),
        lambda progress: along_axis(STUDY, 1, progress),
        lambda progress: propose_threshold(STUDY, ThresholdSettings(1, 1), progress),
    ],
)
def test_progress_rises(work):
    shares = []
    work(lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= 0.4 < 0.85 < shares[-1] <= 1
    assert np.diff(shares).max() < 0.5


def reporting(result):
    """A stand-in for an outliner, which reports its progress in ten steps."""

    def work(*arguments, progress=None, **_):
        for share in np.linspace(0, 1, 11):
            (progress or arguments[-1])(share, "Working")
        return result

    return work


@pytest.fixture
def outliners(monkeypatch):
    pixels = MASK.sum(axis=(1, 2))
    outline = reporting(AutomaticOutline(MASK, pixels, pixels, "by a test", 0.1))
    variants = [SpecimenSettings(holes=holes) for holes in ("closed", "none", "all")]
    specimen = SimpleNamespace(is_clear=True, outline=outline, variants=lambda _: variants)
    like = SimpleNamespace(layers=[(MASK * 1, {1: SimpleNamespace(findings=(), error=0.2)})], method="")
    monkeypatch.setattr("cavgui.imaging.specimen.outline.IsolatedSpecimen", reporting(specimen))
    monkeypatch.setattr("cavgui.imaging.strokes.completion.completed", reporting(Completion({})))
    monkeypatch.setattr("cavgui.imaging.strokes.outlining.odds_from_strokes", lambda *_: MASK[5] - 0.5)
    monkeypatch.setattr("cavgui.imaging.strokes.outlining.edge_habit", lambda *_: 0.0)
    monkeypatch.setattr("cavgui.imaging.strokes.correcting.corrected", lambda _, mask, *__, **___: mask)
    monkeypatch.setattr("cavgui.study.outlines.examples.outline_like", reporting(like))


def is_steady(shares, widest_step):
    steps = np.diff([0, *shares, 1])
    return -1e-9 < steps.min() <= steps.max() < widest_step


@pytest.mark.parametrize("way", ["specimen", "examples", "strokes", "corrected mask"])
def test_the_progress_of_each_way_to_an_outline_rises_steadily(outliners, tmp_path, way):
    def written(name, voxels):
        return write_nifti(tmp_path / name, voxels.astype(np.int16), (3, 0.5, 1.25))

    greys = np.random.default_rng(0).integers(0, 999, (4, *MASK.shape))
    marks = np.zeros(MASK.shape)
    marks[[3, 5, 8], 3, 3] = 1
    (tmp_path / "examples").mkdir()
    for number in range(3):
        written(f"examples/a{number}.nii", greys[number])
        written(f"examples/a{number}_mask.nii", MASK)
    options = {
        "specimen": Options(),
        "examples": Options(examples=(tmp_path / "examples",)),
        "strokes": Options(strokes=written("marks.nii", marks)),
        "corrected mask": Options(mask=written("mask.nii", MASK), strokes=tmp_path / "marks.nii"),
    }
    shares = []
    prepared_study(written("scan.nii", greys[3]), options[way], lambda share, _: shares.append(share))
    assert is_steady(shares, 0.45)
    assert shares[-1] > 0.97


SIX = replace(STUDY, structures=tuple(rectangles(name=name).structures[0] for name in "ABCDEF"))


@pytest.mark.parametrize(
    "work",
    [
        lambda progress, _: estimate_length([[0, 0, 0], [2, 3, 6]], placements=7, progress=progress),
        lambda progress, _: estimate_planar_length([[0, 0], [3, 4]], placements=7, progress=progress),
        lambda progress, _: Overview.of(evaluate(SIX), progress),
        lambda progress, folder: export_meshes(SIX, SIX.structures, folder / "a.stl", progress),
    ],
)
def test_work_in_equal_parts_reports_each(tmp_path, work):
    shares = []
    work(lambda share, _: shares.append(share), tmp_path)
    assert is_steady(shares, 0.2)
