"""The files that a measurement writes: checked before the long work, and written after it."""

from pathlib import Path

from cavgui.api.result import VolumeResult
from cavgui.base.file_kinds import Kind
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress
from cavgui.formats.meshes import check_mesh_name
from cavgui.formats.outlines.label_names import name_table_path
from cavgui.formats.outlines.writing import check_mask_name, is_seg_name
from cavgui.imaging.stack import Source
from cavgui.report.pdf import write_report
from cavgui.report.volume.exports import check_export_name, export_result
from cavgui.study.destinations import check_destinations
from cavgui.study.opening import is_study
from cavgui.study.options import Options
from cavgui.study.outlines.exporting import export_label_map, export_mask
from cavgui.study.results.result import StudyResult
from cavgui.study.solids import export_meshes
from cavgui.study.storage.archive import save_study

_OUTPUTS = {"pdf": Kind.PDF, "save": Kind.STUDY, "export": None, "save_mask": None, "save_mesh": None}


def check_outputs(source: Source, options: Options) -> None:
    """No output may replace an input, except that a study may be saved over itself."""
    if options.save_mask:
        check_mask_name(options.save_mask)
    if options.save_mesh:
        check_mesh_name(options.save_mesh)
    if options.export:
        check_export_name(options.export)
    outputs = {name: (getattr(options, name), kind) for name, kind in _OUTPUTS.items()}
    if is_study(source) and options.save and options.save.resolve() == source.resolve():
        del outputs["save"]
    if options.save_mask and options.several_labels and not is_seg_name(options.save_mask):
        outputs["name table"] = name_table_path(options.save_mask), None
    check_destinations([*_inputs(source, options), *_example_files(options)], list(outputs.values()))


def delivered(result: StudyResult, source: Source, options: Options, progress: Progress) -> VolumeResult:
    """Write the files that were asked for."""
    study, remarks = result.study, list[Finding]()
    if options.save_mask and options.several_labels:
        remarks += export_label_map(study, options.save_mask)
    elif options.save_mask:
        first = next(one.structure for one in result.structures if one.estimate)
        remarks += export_mask(study, first, options.save_mask)
    if options.save_mesh:
        remarks += export_meshes(study, study.structures, options.save_mesh)
    if options.save:
        save_study(options.save, study)
    if options.export:
        export_result(options.export, result, per_slice=not options.each_label)
    if options.pdf:
        write_report(options.pdf, result, progress=progress)
    return VolumeResult(result, _inputs(source, options), tuple(remarks))


def _inputs(source: Source, options: Options) -> tuple[Path, ...]:
    """Every path among the options that is not written."""
    read = (value for name, value in vars(options).items() if name not in _OUTPUTS)
    return tuple(one.absolute() for one in (source, *read, *options.examples) if isinstance(one, Path))


def _example_files(options: Options) -> list[Path]:
    if not options.examples:
        return []
    from cavgui.study.specimens.listing import example_files  # It loads the table readers.

    return [path.absolute() for path in example_files(options.examples)]
