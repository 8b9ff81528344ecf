"""What `volume` and `areas` share: the estimate's arguments, and its files."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress
from cavgui.cli.options.numbers import finite, positive, positives, whole_range
from cavgui.cli.result import VolumeResult
from cavgui.imaging.stack import Source
from cavgui.report.pdf import write_report
from cavgui.report.volume.exports import check_export_name, export_result
from cavgui.study.checking import checked_from_file
from cavgui.study.destinations import check_destinations
from cavgui.study.opening import is_study
from cavgui.study.preparation import naming
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.result import StudyResult
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import parse_ranges
from cavgui.study.storage.archive import save_study
from cavgui.study.study import Study

_OUTPUTS = {"pdf": Kind.PDF, "save": Kind.STUDY, "export": None, "save_mask": None, "save_mesh": None}


def add_estimate_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("estimate")
    group.add_argument("--every", type=int, metavar="K", help="use only every K-th slice")
    start = group.add_mutually_exclusive_group()
    start.add_argument("--start", type=int, metavar="Z", help="the first of them, from 0 (default: random)")
    start.add_argument("--seed", type=int, metavar="S", help="the seed of the random start")
    group.add_argument("--lost", metavar="SLICES", help="slices that are lost, counted from 1, as in 4,7-8")
    smoothness = group.add_mutually_exclusive_group()
    smoothness.add_argument("--k", type=_lags, metavar="K[-K]", help="q̂ at this k, or its mean (default: 2)")
    smoothness.add_argument("--q", type=finite, help="a fixed smoothness, from 0 to 1")
    group.add_argument(
        "--singularities", type=int, metavar="N", help="N of the bounded interval (default: 2)"
    )
    group.add_argument("--slab", type=positive, metavar="MM", help="areas are means through slabs this thick")
    group.add_argument("--known", type=positives, metavar="V[,V…]", help="repeats of a known volume, in mm³")
    files = parser.add_argument_group("files to write")
    files.add_argument("--pdf", type=Path, metavar="FILE", help="the report")
    files.add_argument(
        "--export", type=Path, metavar="FILE", help="the slice table: .csv, .tsv, .xlsx or .json"
    )
    files.add_argument("--save", type=Path, metavar="STUDY", help="a .cavgui study")


def _lags(text: str) -> tuple[int, int]:
    return whole_range(text, "a k or a range of k, as in 2 or 2-7")


def check_outputs(arguments: Namespace, path: Source, *further: Path | None) -> None:
    """Before the long work. A study may be saved over itself."""
    if arguments.export:
        check_export_name(arguments.export)
    resaving = is_study(path) and arguments.save and arguments.save.resolve() == path.resolve()
    outputs = {name: (vars(arguments).get(name), kind) for name, kind in _OUTPUTS.items()}
    if resaving:
        del outputs["save"]
    check_destinations(_inputs(arguments), [*outputs.values(), *((one, None) for one in further)])


def _inputs(arguments: Namespace) -> tuple[Path, ...]:
    """Every path among the arguments that is not written."""
    values = (value for name, value in vars(arguments).items() if name not in _OUTPUTS)
    listed = (one for value in values for one in (value if isinstance(value, list) else [value]))
    return tuple(one.absolute() for one in listed if isinstance(one, Path))


def estimated(study: Study, path: Source, arguments: Namespace, checked: Source | None = None) -> StudyResult:
    """The result under the arguments' settings. Raises unless some structure has a volume."""
    try:
        study = _with_sampling(study, arguments)
        study = _with_check(study, checked, arguments) if checked else study
        result = evaluate(_with_settings(study, arguments))
    except InputError as error:
        raise naming(path, error, checked) from error
    if not any(one.estimate for one in result.structures):
        assert result.structures[0].obstacle
        raise naming(path, InputError.of(result.structures[0].obstacle))
    return result


def _with_sampling(study: Study, arguments: Namespace) -> Study:
    if arguments.lost:
        study = replace(study, lost_slices=parse_ranges(arguments.lost, study.slices))
    if arguments.every is None:
        if arguments.start is not None:
            raise InputError("--start needs a step. Add --every K.")
        return study
    if arguments.every > study.slices:
        raise InputError(
            f"has {study.slices} slices, so a step of {arguments.every} may miss them all. "
            "Give a smaller --every."
        )
    if arguments.start is None:
        sampling = Sampling.drawn(arguments.every, arguments.seed)
    else:
        sampling = Sampling(arguments.every, arguments.start)
    own = tuple(replace(one, sampling=None) for one in study.structures)
    return replace(study, sampling=sampling, structures=own)


def _with_check(study: Study, checked: Source, arguments: Namespace) -> Study:
    if (arguments.every or 1) > 1 and arguments.start is None and arguments.seed is None:
        raise InputError("--checked needs to know which slices were checked. Add --start Z.")
    several = arguments.each_label or len(set(arguments.label or ())) > 1
    indices = (
        [index for index, one in enumerate(study.structures) if one.label is not None] if several else [0]
    )
    sampling = study.sampling if arguments.every else Sampling()
    return checked_from_file(replace(study, sampling=Sampling()), checked, sampling, indices)


def _with_settings(study: Study, arguments: Namespace) -> Study:
    settings = study.settings
    if arguments.k:
        settings = replace(settings, k_first=arguments.k[0], k_last=arguments.k[1], fixed_q=None)
    if arguments.q is not None:
        settings = replace(settings, fixed_q=arguments.q)
    if arguments.singularities is not None:
        settings = replace(settings, n_singularities=arguments.singularities)
    if arguments.slab:
        settings = replace(settings, slab=True, slab_thickness_mm=arguments.slab)
    if arguments.known:
        study = study.with_structure(0, replace(study.structures[0], known_volumes_mm3=arguments.known))
    return replace(study, settings=settings)


def delivered(
    result: StudyResult, arguments: Namespace, progress: Progress, remarks: Sequence[Finding] = ()
) -> VolumeResult:
    """Write the files that were asked for."""
    if arguments.save:
        save_study(arguments.save, result.study)
    if arguments.export:
        export_result(arguments.export, result, per_slice=not vars(arguments).get("each_label"))
    if arguments.pdf:
        write_report(arguments.pdf, result, progress=progress)
    return VolumeResult(result, _inputs(arguments), tuple(remarks))
