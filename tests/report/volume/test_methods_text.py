from dataclasses import replace

import numpy as np
import pytest

import cavgui
from cavgui.report.volume.methods_text import methods
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.storage.archive import load_study
from tests.report.studies import SIDES, changed, scanned, squares, with_second_structure, worked_example


def paragraph(study):
    return methods(evaluate(study)).paragraph


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (EstimateSettings(), "estimated at k = 2 "),
        (EstimateSettings(2, 4), "the mean over k = 2 to 4 "),
        (EstimateSettings(2, 40), "the mean over k = 2 to 11 "),
        (EstimateSettings(fixed_q=0.5), "fixed at q = 0.5"),
        (EstimateSettings(n_singularities=4), "N = 4"),
        (EstimateSettings(slab=True, slab_thickness_mm=2.0), "fill 40 % of the slice distance"),
    ],
)
def test_it_states_the_settings_really_used(settings, said):
    assert said in paragraph(replace(worked_example(), settings=settings))


def test_it_states_the_sample_and_claims_no_interval_that_was_not_given():
    assert "T = 4 mm" in paragraph(replace(scanned(), sampling=Sampling(2, 1)))
    lost = methods(evaluate(replace(scanned(), lost_slices=frozenset({5}))))
    assert "Slice 6 was lost" in lost.paragraph
    assert "bounded interval" not in lost.paragraph
    assert "Çankaya" not in lost.text
    assert "interval" not in paragraph(scanned(squares((0, 5, 5, 0))))


def test_each_citation_has_its_reference():
    study = scanned()
    points = PointCount.laid(study.scan.geometry, 1.0, 3).filled_from(study.structures[0].outline)
    written = methods(evaluate(changed(study, points=points)))
    years = sorted(reference.split("(")[1][:4] for reference in written.references)
    assert years == ["1987", "1999", "2004", "2006", "2016"]
    assert all(year in written.paragraph for year in years)


def test_among_a_few_structures_a_sentence_names_those_that_it_holds_for():
    text = paragraph(with_second_structure(changed(scanned(), left_out=frozenset({1}))))
    assert "“Organ” was outlined in other software." in text
    assert "“Lesion” was outlined by hand." in text
    assert "For “Organ”, the operator left out slice 2" in text


def written(tmp_path, mask, **flags):
    cavgui.measure(mask * 1.0, spacing=(2, 1, 1), mask=mask, save=tmp_path / "a.cavgui", **flags)
    return paragraph(load_study(tmp_path / "a.cavgui"))


def test_an_atlas_is_described_by_counts_and_never_by_its_labels(tmp_path):
    labels = np.zeros((14, 5, 22), np.uint8)
    for label, slices in enumerate([12] * 15 + [4] * 3 + [2] * 2, 1):
        labels[1 : 1 + slices, 1:4, label] = label
    text = written(tmp_path, labels, each_label=True)
    assert "Label" not in text
    assert text.startswith("The volumes of 20 structures were estimated")
    assert "All structures were outlined in other software and imported." in text
    assert "For 2 of the 20 structures, there were too few slices" in text
    assert len(set(sentences := text.split(". "))) == len(sentences)
    assert len(text.split()) < 280


def test_it_states_the_check_and_the_second_reading(tmp_path):
    mask = squares().astype(np.uint8)
    corrected, sides = mask.copy(), np.array(SIDES[1::2])
    corrected[5] = mask[3]
    text = written(tmp_path, mask, checked=corrected, second=mask, every=2, start=1)
    used, spanned = np.count_nonzero(sides), np.count_nonzero(SIDES)
    assert f"one slice in 2 from a chosen start ({used} of the structure's {spanned} slices)" in text
    assert "and corrected 1." in text
    change = SIDES[5] ** 2 - SIDES[3] ** 2
    assert f"differed from the first by {100 * change / ((sides**2).sum() - change):+.1f} %" in text
    assert "without sight" not in text


def test_there_is_none_before_an_estimate():
    assert methods(evaluate(changed(scanned(), outline=Outline.blank(squares().shape)))) is None
