"""What `volume` and `areas` share: the estimate's arguments, its files and its printed form."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cavgui.cli.options.destinations import check_apart, check_no_scan_file, check_writable
from cavgui.cli.options.numbers import finite, positive, positives, whole_range
from cavgui.cli.output import emit, progress_bar, table_lines
from cavgui.errors import InputError
from cavgui.report.pdf import write_report
from cavgui.report.volume.exports import check_export_name, export_result
from cavgui.report.volume.results import summary_rows, verdict
from cavgui.report.volume.structures import pairs_table, structures_table, totals_table
from cavgui.study.checking import checked_from_file
from cavgui.study.opening import is_study
from cavgui.study.preparation import naming
from cavgui.study.results.as_json import study_record, warnings_of
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.headline import BASES
from cavgui.study.results.overview import Overview
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import parse_ranges
from cavgui.study.storage.archive import save_study
from cavgui.study.study import Study

_MOST_IN_FULL = 4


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


def refuse_overwriting(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Raises for an output that would replace an input, or that cannot be written."""
    read, written = list(filter(None, inputs)), list(filter(None, outputs))
    check_apart(read, written)
    for path in written:
        check_writable(path)
    check_no_scan_file(read, written)


def check_outputs(
    path: Path, inputs: list[Path | None], outputs: list[Path | None], arguments: Namespace
) -> None:
    """The estimate's files and further `outputs`. A study may be saved over itself."""
    resaving = is_study(path) and arguments.save and arguments.save.resolve() == path.resolve()
    if arguments.export:
        check_export_name(arguments.export)
    saved = None if resaving else arguments.save
    refuse_overwriting([path, *inputs], [arguments.pdf, arguments.export, saved, *outputs])


def estimated(study: Study, path: Path, arguments: Namespace, checked: Path | None = None) -> StudyResult:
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


def _with_check(study: Study, checked: Path, arguments: Namespace) -> Study:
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


def deliver(result: StudyResult, arguments: Namespace, remarks: Sequence[str] = ()) -> None:
    """Write the files that were asked for, then print the result."""
    if arguments.save:
        save_study(arguments.save, result.study)
    if arguments.export:
        export_result(arguments.export, result, per_slice=not vars(arguments).get("each_label"))
    if arguments.pdf:
        with progress_bar() as progress:
            write_report(arguments.pdf, result, progress=progress)
    first = next(index for index, one in enumerate(result.structures) if one.estimate)
    emit(study_record(result, first), _lines(result), [*_all_warnings(result), *remarks], arguments.json)


def _all_warnings(result: StudyResult) -> list[str]:
    """What holds for every structure is said once."""
    each = [warnings_of(result, index) for index in range(len(result.structures))]
    shared = [message for message in each[0] if all(message in own for own in each)]
    return shared + [
        f"{one.structure.name}: {message}"
        for one, own in zip(result.structures, each, strict=True)
        for message in own
        if message not in shared
    ]


def _lines(result: StudyResult) -> Iterator[str]:
    in_full = len(result.structures) <= _MOST_IN_FULL
    for one in result.structures if in_full else ():
        yield from _structure_lines(one)
    if len(result.structures) > 1:
        overview = Overview.of(result)
        tables = [
            *([] if in_full else [structures_table(overview)]),
            totals_table(overview),
            pairs_table(overview),
        ]
        yield from (line for table in tables if table.rows for line in (*table_lines(table), ""))
    if not in_full:
        yield from dict.fromkeys(BASES[one.headline.basis] for one in result.structures if one.headline)


def _structure_lines(one: StructureResult) -> Iterator[str]:
    interval = f" (95 % interval {one.interval_text}, {one.error_text})" if one.interval_mm3 else ""
    yield f"{one.structure.name}: {one.volume_text}{interval}"
    if one.obstacle:
        yield f"  {one.obstacle.text('command')}"
        return
    yield f"  {one.rests_on}"
    yield f"  {verdict(one)}".rstrip()
    for label, text, _ in summary_rows(one)[2:]:
        # The hat of q̂ takes no column.
        yield f"    {label:<{18 + label.count('̂')}}{text}"
