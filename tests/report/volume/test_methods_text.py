from dataclasses import replace

import pytest

from cavgui.report.volume.methods_text import methods
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import EstimateSettings, Sampling
from tests.report.studies import changed, scanned, squares, with_second_structure, worked_example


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
    assert "the lost slice 6" in lost.paragraph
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


def test_a_sentence_names_the_structures_that_it_holds_for():
    text = paragraph(with_second_structure(changed(scanned(), left_out=frozenset({1}))))
    assert "The structure “Organ” was outlined in other software." in text
    assert "The structure “Lesion” was outlined by hand." in text
    assert "For the structure “Organ”, the operator left out slice 2" in text


def test_there_is_none_before_an_estimate():
    assert methods(evaluate(changed(scanned(), outline=Outline.blank(squares().shape)))) is None
