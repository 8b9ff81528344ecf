"""From an outlined study to its result, under the options' sampling, check and settings."""

from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.imaging.stack import Source
from cavgui.study.check_steps import checked_from_file
from cavgui.study.options import Options
from cavgui.study.outlines.other_masks import second_reading_from_file
from cavgui.study.preparation import naming
from cavgui.study.results.evaluation import evaluate, evaluate_structure
from cavgui.study.results.result import StudyResult
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import named, parse_ranges
from cavgui.study.study import Study


def estimated(study: Study, path: Source, options: Options) -> StudyResult:
    """The result under the options' settings. Raises unless some structure has a volume."""
    try:
        study = _with_sampling(study, options)
        study = _with_check(study, options.checked, options) if options.checked else study
        study = _with_second_reading(study, options.second, options) if options.second else study
        result = evaluate(_with_settings(study, options))
    except InputError as error:
        raise naming(path, error, options.checked, options.second) from error
    if not any(one.estimate for one in result.structures):
        assert result.structures[0].obstacle
        raise naming(path, InputError.of(result.structures[0].obstacle))
    return result


def _with_lost(study: Study, text: str) -> Study:
    """Scripts count lost slices from 1. A table's own numbers are taken only where that cannot be meant."""
    numbers = study.slice_numbers(study.structures[0])
    try:
        lost = parse_ranges(text, study.slices)
    except InputError:
        return replace(study, lost_slices=parse_ranges(text, study.slices, numbers))
    findings = [one for one in study.findings if one.code != "lost-counted"]
    if any(numbers[index] != index + 1 for index in lost):
        message = (
            f"Lost slices are counted from 1, so “{text}” means the table's {named(lost, numbers)}. "
            "Check that you meant that."
        )
        findings.append(Finding("lost-counted", message, values={"slices": text}))
    return replace(study, lost_slices=lost, findings=tuple(findings))


def _with_sampling(study: Study, options: Options) -> Study:
    if options.lost:
        study = _with_lost(study, options.lost)
    if options.every is None:
        if options.start is not None:
            raise InputError("--start needs a step. Add --every K.")
        return study
    if options.every > study.slices:
        raise InputError(
            f"has {study.slices} slices, so a step of {options.every} may miss them all. "
            "Give a smaller --every."
        )
    if options.start is None:
        sampling = Sampling.drawn(options.every, options.seed)
    else:
        sampling = Sampling(options.every, options.start)
    own = tuple(replace(one, sampling=None) for one in study.structures)
    return replace(study, sampling=sampling, structures=own)


def _with_check(study: Study, checked: Source, options: Options) -> Study:
    if (options.every or 1) > 1 and options.start is None and options.seed is None:
        raise InputError("--checked needs to know which slices were checked. Add --start Z.")
    sampling = study.sampling if options.every else Sampling()
    return checked_from_file(
        replace(study, sampling=Sampling()), checked, sampling, _measured(study, options)
    )


def _with_second_reading(study: Study, second: Source, options: Options) -> Study:
    """It is read on each structure's own sample, which under a check is the checked slices."""
    samplings = {
        index: evaluate_structure(study, study.structures[index]).sampling
        for index in _measured(study, options)
    }
    return second_reading_from_file(study, second, samplings)


def _measured(study: Study, options: Options) -> list[int]:
    """The indices of the structures that a further mask is about."""
    if not options.several_labels:
        return [0]
    return [index for index, one in enumerate(study.structures) if one.label is not None]


def _with_settings(study: Study, options: Options) -> Study:
    settings = study.settings
    if options.k:
        settings = replace(settings, k_first=options.k[0], k_last=options.k[1], fixed_q=None)
    if options.q is not None:
        settings = replace(settings, fixed_q=options.q)
    if options.singularities is not None:
        settings = replace(settings, n_singularities=options.singularities)
    if options.slab_mm:
        settings = replace(settings, slab=True, slab_thickness_mm=options.slab_mm)
    if options.known_mm3:
        study = study.with_structure(0, replace(study.structures[0], known_volumes_mm3=options.known_mm3))
    return replace(study, settings=settings)
