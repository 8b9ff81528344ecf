"""A methods paragraph for a manuscript, written from the settings that a result really used."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from cavgui.base.units import length_text, percent
from cavgui.report.volume.provenance import distance_text, pixel_text, point_grid_text
from cavgui.stereology.interval95 import METHOD_SENTENCE, UNEVEN_METHOD_SENTENCE
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.settings import EstimateSettings
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study
from cavgui.version import __version__

_REFERENCES = {
    "Çankaya, 2016": "Çankaya MN (2016). Propositions for confidence interval in systematic sampling on real "
    "line. Entropy 18(10):352. doi:10.3390/e18100352",
    "Cruz-Orive, 2006": "Cruz-Orive LM (2006). A general variance predictor for Cavalieri slices. J Microsc "
    "222:158–165.",
    "García-Fiñana, 2006": "García-Fiñana M (2006). Confidence intervals in Cavalieri sampling. J Microsc "
    "222:146–157.",
    "García-Fiñana and Cruz-Orive, 2004": "García-Fiñana M, Cruz-Orive LM (2004). Improved variance "
    "prediction for systematic sampling on R. Statistics 38:243–272.",
    "Gundersen and Jensen, 1987": "Gundersen HJG, Jensen EB (1987). The efficiency of systematic sampling in "
    "stereology and its prediction. J Microsc 147:229–263.",
    "Gundersen et al., 1999": "Gundersen HJG, Jensen EBV, Kiêu K, Nielsen J (1999). The efficiency of "
    "systematic sampling in stereology—reconsidered. J Microsc 193:199–211.",
}
_DIGITS = 4
_TREATMENT = {
    Status.EDITED: "The outline was drawn or corrected by hand on {}.",
    Status.LEFT_OUT: "The operator left out {}, where the area was taken as zero.",
    Status.LOST: "No area was available for the lost {}.",
    Status.PENDING: "No area was measured on {}.",
    Status.INTERPOLATED: "Interpolated outlines on {} did not enter the estimate.",
}

_MOST_NAMES = 6


class Predicate(str):
    """What follows "was" or "were" in a sentence whose subject is the structures that it is true of."""


Said = list[tuple[str, StructureResult]]
"""Sentences, each with the structure that it is true of."""


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n".join([self.paragraph, "", "References", *self.references])


def methods(result: StudyResult) -> Methods | None:
    """None until some structure has a volume. A sentence that holds for some structures only names them."""
    study, done = result.study, [one for one in result.structures if one.estimate]
    if not done:
        return None
    stages = (_areas, _counting, _sample, _treatment, _volume, _error, _intervals, _headline, _measurements)
    sentences = [
        f"{'Volumes were' if len(done) > 1 else 'Volume was'} estimated by Cavalieri's method "
        f"(Gundersen and Jensen, 1987) with cavgui {__version__}.",
        *_slices(study),
        *(
            sentence
            for stage in stages
            for sentence in _merged([(text, one) for one in done for text in stage(study, one)], len(done))
        ),
    ]
    paragraph = " ".join(sentences)
    cited = [reference for citation, reference in _REFERENCES.items() if citation in paragraph]
    probes = [probe.reference for one in done for probe in one.structure.measurements if not probe.outdated]
    return Methods(paragraph, tuple(dict.fromkeys([*cited, *filter(None, probes)])))


def _merged(said: Said, structures: int) -> Iterator[str]:
    holders: dict[str, list[str]] = {}
    for sentence, one in said:
        holders.setdefault(sentence, []).append(one.structure.name)
    for sentence, names in holders.items():
        if isinstance(sentence, Predicate) and len(names) == structures:
            yield f"{'The structure was' if structures == 1 else 'All structures were'} {sentence}"
        elif isinstance(sentence, Predicate):
            yield f"The {_listed(names)} {'were' if len(names) > 1 else 'was'} {sentence}"
        elif len(names) == structures:
            yield sentence
        else:
            yield f"For the {_listed(names)}, {sentence[0].lower()}{sentence[1:]}"


def _listed(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    if len(quoted) > _MOST_NAMES:
        quoted[_MOST_NAMES - 1 :] = [f"{len(quoted) - _MOST_NAMES + 1} others"]
    listed = " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))
    return f"structure{'s' * (len(names) > 1)} {listed}"


def _slices(study: Study) -> Iterator[str]:
    if study.scan is None:
        return
    geometry = study.scan.stored_geometry
    thickness = geometry.thickness_mm
    thick = f"{length_text(thickness, digits=_DIGITS)} thick and " if thickness else ""
    spread = f", {thick}{distance_text(geometry, _DIGITS)} apart," if geometry.slices > 1 else ""
    yield (
        f"The scan had {geometry.slices} slice{'s' * (geometry.slices > 1)}{spread} with pixels of "
        f"{pixel_text(geometry, _DIGITS)}."
    )
    if study.scan.axis:
        yield (
            f"It was cut anew across its {('rows', 'columns')[study.scan.axis - 1]}, and every error "
            "includes that of the acquired slices."
        )


def _sample(study: Study, one: StructureResult) -> Iterator[str]:
    state = one.check
    if state is None or state.in_use is None:
        if one.sampling.every > 1:
            yield f"The estimate used {one.sampling.describe(one.rows.numbers)}."
        return
    yield (
        "That outline was frozen as a proposal, and the operator confirmed or corrected "
        f"{state.in_use.describe()}."
    )
    if earlier := len(state.check.earlier_mm3):
        yield (
            f"Before that, {earlier} other sample{'s had' if earlier > 1 else ' had'} been drawn and set "
            "aside."
        )


def _areas(study: Study, one: StructureResult) -> Iterator[str]:
    structure = one.structure
    if structure.series and structure.series.point_area_mm2:
        yield f"Areas were point counts, at {structure.series.point_area_mm2:.5g} mm² per point."
    elif structure.series:
        yield "Areas were measured beforehand and entered as a table."
    elif structure.points:
        yield f"Areas were estimated by counting points on {point_grid_text(study, structure.points)}."
        if not structure.outline.is_blank and structure.method:
            yield Predicate(f"also outlined {structure.method}.")
    else:
        yield Predicate(f"outlined {structure.method or 'by hand'}.")


def _counting(study: Study, one: StructureResult) -> Iterator[str]:
    if not (one.structure.series or one.structure.points):
        yield "The area on each slice was found by counting pixels."


def _treatment(study: Study, one: StructureResult) -> Iterator[str]:
    for status, sentence in _TREATMENT.items():
        indices = [row.slice_index for row in one.rows if row.status is status]
        if indices and (status is not Status.EDITED or one.structure.method):
            yield sentence.format(named(indices, one.rows.numbers))


def _volume(study: Study, one: StructureResult) -> Iterator[str]:
    assert one.estimate is not None
    if one.check and one.check.outcome and one.sampling.every > 1:
        yield (
            "The volume V is Cavalieri's estimate from the checked slices, plus β times the difference "
            "between the proposal's volume on all slices and its estimate from those slices; β, which is "
            "fitted to the second differences of the areas, falls to 0 for a poor proposal."
        )
    elif one.estimate.even:
        distance = length_text(one.estimate.period, digits=_DIGITS)
        yield f"The volume V is the sum of the areas times the distance between them, T = {distance}."
    else:
        yield (
            "The measured slices were unevenly spaced, so the volume V weights each area by half the "
            "distance between its two neighbours."
        )


def _error(study: Study, one: StructureResult) -> Iterator[str]:
    estimate = one.estimate
    assert estimate is not None
    if estimate.ce is None:
        yield "There were too few slices to predict the error."
        return
    if not estimate.even:
        yield "The coefficient of error (CE) was predicted from the changes of slope, with q = 0."
    else:
        yield (
            "The coefficient of error (CE) was predicted from the covariogram of the areas (García-Fiñana "
            f"and Cruz-Orive, 2004), with {_smoothness(study.settings, estimate.k_used)}."
        )
    if estimate.even and one.slab_fraction:
        yield (
            f"Areas were taken as means through slabs that fill {percent(one.slab_fraction)} of the slice "
            "distance (Cruz-Orive, 2006)."
        )
    if one.budget and one.budget.by_points:
        yield "The CE includes the variance of point counting (Gundersen et al., 1999)."


def _smoothness(settings: EstimateSettings, lags: Sequence[int]) -> str:
    if settings.fixed_q is not None:
        return f"the smoothness constant fixed at q = {settings.fixed_q:g}"
    if not lags:
        return "the smoothness constant set to q = 0, because the areas allowed no estimate of it"
    where = f"at k = {lags[0]}" if len(lags) == 1 else f"as the mean over k = {_lags_text(lags)}"
    if settings.slab:
        return f"the smoothness constant q estimated {where} and corrected for the slabs' thickness"
    return f"the smoothness constant q estimated {where} and kept within 0 to 1"


def _lags_text(lags: Sequence[int]) -> str:
    return f"{lags[0]} to {lags[-1]}" if lags[-1] - lags[0] < len(lags) else ", ".join(map(str, lags))


def _intervals(study: Study, one: StructureResult) -> Iterator[str]:
    assert one.estimate is not None
    if one.estimate.bounded_interval:
        yield (
            f"The bounded interval is V (1 ± λ CE), with λ for N = {study.settings.n_singularities} "
            "singularities (García-Fiñana, 2006; Çankaya, 2016)."
        )
    if one.estimate.interval95:
        yield METHOD_SENTENCE if one.estimate.even else UNEVEN_METHOD_SENTENCE
        if one.estimate.even and one.slab_fraction:
            yield "That half-width was narrowed to allow for the slabs' thickness."
        if one.budget and one.budget.by_points:
            yield "It includes the variance of point counting."


def _headline(study: Study, one: StructureResult) -> Iterator[str]:
    assert one.headline is not None
    if one.headline.parts is None:
        return
    counted = one.budget is not None and one.budget.pixels is not None and not one.budget.by_points
    pixels = " and that of counting pixels" if counted else ""
    if one.headline.basis is Basis.CHECKED:
        yield (
            "The reported 95 % interval adds in quadrature the error of the checked sample, that of the "
            f"scan's slice spacing{pixels}; the operator's outlines were taken as correct."
        )
    elif one.headline.basis is Basis.UNCHECKED:
        yield (
            "The outline was not checked, so the reported 95 % interval adds in quadrature the outlining "
            f"method's measured error, that of slice sampling{pixels}."
        )
    else:
        given = "areas" if one.structure.series else "outlines"
        yield (
            f"The reported 95 % interval covers the error of slice sampling{pixels}; the {given} were "
            "taken as correct."
        )


def _measurements(study: Study, one: StructureResult) -> Iterable[str]:
    return (probe.method for probe in one.structure.measurements if probe.method and not probe.outdated)
