"""What comes with an automatic outline: its variants, the limiting box, and the errors of mixed methods."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cavgui.base.remedies import Remedy
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.outcome import AutomaticOutline
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.automatic import Proposal, box_findings, propose_specimen
from cavgui.study.outlines.locks import replaceable_slices, with_locks
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.patch import EMPTY
from cavgui.study.outlines.variants import Variant, about_variants, variants_of
from cavgui.study.reslicing import along_axis
from cavgui.study.scan import Scan
from tests.study.results.rectangles import HEIGHTS, PIXELS, VOLUME, WIDTHS, rectangles


def outline_of(widths, made=Made.AUTOMATIC):
    return rectangles(HEIGHTS, widths, made).structures[0].outline


def test_variants_are_measured_and_shown_where_they_differ_most():
    narrow = np.where(np.arange(12) == 3, 7, WIDTHS)
    outlines = {SpecimenSettings(): outline_of(WIDTHS), SpecimenSettings(part="inner"): outline_of(narrow)}
    whole, part = variants_of(outlines)
    scan = rectangles().scan
    assert (whole.volume_mm3(scan), part.volume_mm3(scan)) == pytest.approx((VOLUME, VOLUME - 40 * 1.875))
    assert (whole.slice_index, whole.section.pixels, part.section.pixels) == (3, 75, 35)
    (less,) = about_variants([whole, part], is_settled=True)
    (more,) = about_variants([part, whole], is_settled=False)
    assert (less.level, more.level) == ("note", "warning")
    assert f"({100 * 40 / PIXELS.sum():.1f} % less)" in less.message
    assert f"({100 * 40 / (PIXELS.sum() - 40):.1f} % more)" in more.message
    assert variants_of({SpecimenSettings(): outline_of(WIDTHS)}) == ()


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    ("span", "place", "is_cut"),
    [
        ((1, 7), 1, True),
        ((1, 7), 2, False),
        ((1, 7), 5, False),
        ((1, 7), 6, True),
        ((0, 8), 0, False),
        ((0, 8), 7, False),
    ],
)
def test_the_box_cuts_an_outline_that_reaches_one_of_its_inner_faces(axis, span, place, is_cut):
    box, voxel, mask = [(0, 8)] * 3, [4] * 3, np.zeros((8, 8, 8), bool)
    box[axis], voxel[axis] = span, place
    mask[tuple(voxel)] = True
    assert bool(box_findings(replace(rectangles(), box=tuple(box)), mask)) == is_cut


@pytest.mark.parametrize(("earlier", "counted"), [(0.3, 0.3), (None, 0.35)])
def test_the_errors_of_two_methods_are_weighted_by_their_areas(earlier, counted):
    (structure,) = rectangles(made=Made.AUTOMATIC, method="by one", method_error=earlier).structures
    structure = structure.with_outline(with_locks(structure.outline, [4, 5], locked=True))
    assert replaceable_slices(structure.outline) == [1, 2, 3, 6, 7, 8, 9, 10]
    mixed = Proposal(outline_of(WIDTHS.clip(max=1)), "by another", method_error=0.1).applied_to(structure)
    kept, new = PIXELS[4:6].sum(), HEIGHTS.sum() - HEIGHTS[4:6].sum()
    assert mixed.method == "partly by one and partly by another"
    assert mixed.method_error == pytest.approx((counted * kept + 0.1 * new) / (kept + new))
    assert [sorted(one.slices) for one in mixed.origins] == [[4, 5], [1, 2, 3, 6, 7, 8, 9, 10]]


def test_a_proposal_that_changes_no_slice_leaves_the_method_as_it_was():
    (structure,) = rectangles(made=Made.DRAWN, method="by hand").structures
    proposal = Proposal(
        Outline.of(np.ones((12, 10, 26), bool), Made.AUTOMATIC), "by another", method_error=0.1
    )
    kept = proposal.applied_to(structure)
    assert (kept.method, kept.method_error) == ("by hand", None)
    assert kept.outline.facts["pixels"].tolist() == PIXELS.tolist()


@pytest.fixture
def specimen(monkeypatch):
    """Stands in for the outliner. Its first variant is the rectangles, known to 90 to 120 % of their area."""

    def outline(settings, _):
        mask = outline_of(WIDTHS.clip(max=5) if settings.holes == "none" else WIDTHS).to_array()
        pixels = mask.sum(axis=(1, 2))
        return AutomaticOutline(
            mask=mask,
            low_pixels=0.9 * pixels,
            high_pixels=1.2 * pixels,
            method="by a test",
            findings=(),
            method_error=0.1,
        )

    found = SimpleNamespace(
        is_clear=True, outline=outline, variants=lambda asked: [asked, replace(asked, holes="none")]
    )
    monkeypatch.setattr("cavgui.imaging.specimen.outline.IsolatedSpecimen", lambda *_, **__: found)
    return found


@pytest.mark.parametrize(
    ("is_clear", "part", "level", "remedy"),
    [
        (True, None, "note", Remedy.CHOOSE_HOLES),
        (False, None, "warning", Remedy.CHOOSE_HOLES),
        (False, "inner", "note", Remedy.CHOOSE_PART),
    ],
)
def test_other_variants_are_a_warning_until_the_part_is_clear_or_chosen(
    specimen, is_clear, part, level, remedy
):
    specimen.is_clear = is_clear
    (finding,) = propose_specimen(rectangles(), asked=SpecimenSettings(part=part)).findings
    assert (finding.level, finding.remedy) == (level, remedy)


@pytest.mark.parametrize("axis", range(3))
def test_on_any_axis_each_slice_has_its_share_of_the_plausible_range(specimen, axis):
    facts = propose_specimen(along_axis(rectangles(), axis)).outline.facts
    assert facts["pixels"].sum() == PIXELS.sum()
    assert facts["fewest_pixels"] == pytest.approx(0.9 * facts["pixels"])
    assert facts["most_pixels"] == pytest.approx(1.2 * facts["pixels"])


def test_a_variant_has_no_volume_while_the_scale_is_unknown_or_the_scan_is_one_slice():
    def volume(slices, spacing):
        geometry = (
            Geometry((slices, 2, 2)) if spacing is None else Geometry.regular((slices, 2, 2), spacing, "")
        )
        scan = Scan.of(Stack(np.zeros((slices, 2, 2)), geometry, ""))
        return Variant(SpecimenSettings(), np.full(slices, 3.0), 0, EMPTY).volume_mm3(scan)

    assert [volume(2, (5, 2, 7)), volume(1, (5, 2, 7)), volume(2, None)] == [420, None, None]
    assert volume(2, (None, 2, 7)) is None


@pytest.mark.parametrize("axis", range(3))
def test_the_outliner_gets_the_box_on_the_stored_axes(specimen, monkeypatch, axis):
    told = []
    monkeypatch.setattr(
        "cavgui.imaging.specimen.outline.IsolatedSpecimen", lambda *_, box, **__: told.append(box) or specimen
    )
    study, inside = along_axis(rectangles(), axis), np.zeros((12, 10, 26), bool)
    study = replace(study, box=((1, 5), (2, 7), (3, 9)))
    propose_specimen(study)
    inside[told[0]] = True
    assert study.scan.from_stored(inside)[1:5, 2:7, 3:9].sum() == inside.sum() == 4 * 5 * 6


def test_locked_slices_of_the_same_method_or_drawn_by_hand_bring_no_second_method():
    proposal = Proposal(outline_of(WIDTHS.clip(max=1)), "by one", method_error=0.1)
    for made, method in ((Made.AUTOMATIC, "by one"), (Made.CHECKED, "by another")):
        (structure,) = rectangles(made=made, method=method, method_error=0.3).structures
        structure = structure.with_outline(with_locks(structure.outline, range(4, 12), locked=False))
        after = proposal.applied_to(structure.with_outline(with_locks(structure.outline, [3], locked=True)))
        assert (after.method, after.method_error, after.origins) == ("by one", 0.1, ())


def test_an_import_without_any_automatic_slice_takes_the_last_methods_error():
    (structure,) = rectangles(method="elsewhere", method_error=0.3).structures
    structure = structure.with_outline(with_locks(structure.outline, [4], locked=True))
    after = Proposal(outline_of(WIDTHS, Made.IMPORTED), "by another", method_error=0.1).applied_to(structure)
    assert (after.method, after.method_error) == ("partly elsewhere and partly by another", 0.1)


def test_a_method_is_no_longer_named_once_none_of_its_slices_is_left():
    def proposed(structure, method, locked):
        outline = with_locks(with_locks(structure.outline, range(12), locked=False), [locked], locked=True)
        return Proposal(outline_of(WIDTHS), method).applied_to(structure.with_outline(outline))

    (structure,) = rectangles(made=Made.AUTOMATIC, method="by A").structures
    assert proposed(proposed(structure, "by B", 4), "by C", 5).method == "partly by B and partly by C"
