"""The methods paragraph's sentences on the volume and its errors."""

from collections.abc import Iterator, Sequence

from cavgui.base.findings import joined
from cavgui.base.units import length_text, percent
from cavgui.report.volume.methods_text.outlining import DIGITS
from cavgui.report.volume.methods_text.subjects import Subjects
from cavgui.stereology.interval95 import FACTOR, FEWEST_CALIBRATED, SPARSE_FACTOR
from cavgui.stereology.roughness import UNEVENNESS_WEIGHT
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult
from cavgui.study.settings import EstimateSettings
from cavgui.study.study import Study

_TOO_FEW = "There were too few slices to estimate an error."


def estimating_sentences(study: Study, subjects: Subjects) -> Iterator[str]:
    """The usual way comes first, and then the structures for which it could not be followed."""
    yield from subjects.merged(_volume)
    judged = Subjects([one for one in subjects.results if one.interval_mm3])
    if judged.results:
        yield from judged.merged(_interval)
        yield from _slice_sampling(judged)
        yield from _coefficient_of_error(study.settings, subjects)
        yield from judged.merged(_corrections)
    if unjudged := [one for one in subjects.results if not one.interval_mm3]:
        yield subjects.limited(unjudged, _TOO_FEW)


def _volume(one: StructureResult) -> Iterator[str]:
    assert one.estimate is not None
    if one.check and one.check.outcome and one.sampling.every > 1:
        yield (
            "The volume V was Cavalieri's estimate from the checked slices, adjusted by regression on the "
            "areas of the original outline, which were known on all slices."
        )
    elif one.estimate.even:
        distance = length_text(one.estimate.period, digits=DIGITS)
        yield f"The volume V was the sum of the areas times the distance between them, T = {distance}."
    else:
        yield (
            "The measured slices were unevenly spaced, so the volume V weighted each area by half the "
            "distance between its two neighbours."
        )


def _interval(one: StructureResult) -> Iterator[str]:
    assert one.headline is not None
    basis, budget = one.headline.basis, one.budget
    errors = ["slice sampling"]
    if budget and budget.pixels is not None:
        errors.append("point counting" if budget.by_points else "pixel counting")
    if basis is Basis.UNCHECKED:
        errors.insert(0, "the outlining method (as measured on other scans)")
    elif basis is Basis.CHECKED and one.sampling.every > 1:
        errors.insert(0, "the checked sample")
    covers = f"combines in quadrature the errors of {joined(errors)}"
    given = "areas" if one.structure.series else "checked outlines" if basis is Basis.CHECKED else "outlines"
    trusted = f"; the {given} were taken as correct" * (basis is not Basis.UNCHECKED)
    yield f"The 95 % interval {covers if errors[1:] else 'covers the error of slice sampling'}{trusted}."


def _slice_sampling(judged: Subjects) -> Iterator[str]:
    estimates = [one.estimate for one in judged.results if one.estimate]
    sparse = f" ({SPARSE_FACTOR} with fewer than {FEWEST_CALIBRATED} slices)"
    yield (
        f"The half-width for slice sampling was {FACTOR} T √D₁, where T is the slice distance and D₁ is half "
        "the sum of the squared second differences of the areas; the factor"
        f"{sparse * any(one.n_slices < FEWEST_CALIBRATED for one in estimates)} is cavgui's calibration on "
        "about 400 brain structures."
    )
    if not all(one.even for one in estimates):
        yield (
            "On uneven slices, T²D₁ was replaced by half the sum of the squared changes of slope, each "
            f"weighted by ab(ab + {UNEVENNESS_WEIGHT}(a − b)²), where a and b are the distances to the "
            "neighbouring slices."
        )


def _coefficient_of_error(settings: EstimateSettings, subjects: Subjects) -> Iterator[str]:
    estimates = {
        one: one.estimate for one in subjects.results if one.estimate and one.estimate.ce is not None
    }
    lags = max((estimate.k_used for estimate in estimates.values() if estimate.even), key=len, default=None)
    if lags is None:
        yield "The coefficient of error (CE) was predicted from the changes of slope, with q = 0."
        return
    yield (
        "The coefficient of error (CE) was predicted from the covariogram of the areas (García-Fiñana and "
        f"Cruz-Orive, 2004), with the smoothness constant {_smoothness(settings, lags)}."
    )
    if any(estimate.bounded_interval for estimate in estimates.values()):
        yield (
            f"The bounded interval is V (1 ± λ CE), with λ for N = {settings.n_singularities} singularities "
            "(García-Fiñana, 2006; Çankaya, 2016)."
        )
    without_q = [one for one, own in estimates.items() if not own.even or (lags and not own.k_used)]
    if without_q:
        yield subjects.limited(without_q, "The slices allowed no estimate of q, which was set to 0.")


def _smoothness(settings: EstimateSettings, lags: Sequence[int]) -> str:
    if settings.fixed_q is not None:
        return f"fixed at q = {settings.fixed_q:g}"
    if not lags:
        return "set to q = 0, because the areas allowed no estimate of it"
    every = f"{lags[0]} to {lags[-1]}" if lags[-1] - lags[0] < len(lags) else ", ".join(map(str, lags))
    where = f"at k = {lags[0]}" if len(lags) == 1 else f"as the mean over k = {every}"
    then = "corrected for the slabs' thickness" if settings.slab else "kept within 0 to 1"
    return f"q estimated {where} and {then}"


def _corrections(one: StructureResult) -> Iterator[str]:
    assert one.estimate is not None
    if one.estimate.even and one.slab_fraction:
        yield (
            f"Areas were taken as means through slabs that fill {percent(one.slab_fraction)} of the slice "
            "distance, which narrows the CE and the intervals (Cruz-Orive, 2006)."
        )
    if one.budget and one.budget.by_points:
        yield "The CE includes the variance of point counting (Gundersen et al., 1999)."
