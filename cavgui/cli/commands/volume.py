"""The volume of a structure in a scan or study, with its errors."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cavgui.base.progress import Progress
from cavgui.cli.options.estimating import add_estimate_arguments, check_outputs, delivered, estimated
from cavgui.cli.options.scan import add_scan_arguments, open_study
from cavgui.cli.output import progress_bar
from cavgui.cli.result import VolumeResult
from cavgui.formats.meshes import check_mesh_name
from cavgui.formats.outlines.label_names import name_table_path
from cavgui.formats.outlines.writing import check_mask_name
from cavgui.study.outlines.importing import export_mask
from cavgui.study.outlines.labels import export_label_map
from cavgui.study.solids import export_meshes


def add_arguments(parser: ArgumentParser) -> None:
    add_scan_arguments(parser, many_structures=True)
    add_estimate_arguments(parser)
    parser.add_argument(
        "--checked",
        type=Path,
        metavar="MASK",
        help="the confirmed outline on the slices of --every and --start; the usual outline is the proposal",
    )
    parser.add_argument(
        "--save-mask", type=Path, metavar="FILE", help="write the outline: NIfTI, NRRD or TIFF"
    )
    parser.add_argument(
        "--save-mesh", type=Path, metavar="FILE", help="write the structures' surfaces: STL, PLY or OBJ"
    )


def run(arguments: Namespace) -> None:
    with progress_bar() as progress:
        result = measured(arguments, progress)
    result.show(arguments.json)


def measured(arguments: Namespace, progress: Progress) -> VolumeResult:
    """All of the command but the printing. `cavgui.measure` calls it too."""
    if arguments.save_mask:
        check_mask_name(arguments.save_mask)
    if arguments.save_mesh:
        check_mesh_name(arguments.save_mesh)
    as_label_map = arguments.save_mask and (arguments.each_label or len(set(arguments.label or ())) > 1)
    read = Namespace(**vars(arguments), example_files=_example_files(arguments.examples))
    check_outputs(read, arguments.path, name_table_path(arguments.save_mask) if as_label_map else None)
    result = estimated(open_study(arguments, progress), arguments.path, arguments, arguments.checked)
    remarks = []
    if as_label_map:
        remarks += export_label_map(result.study, arguments.save_mask)
    elif arguments.save_mask:
        first = next(one.structure for one in result.structures if one.estimate)
        remarks += export_mask(result.study, first, arguments.save_mask)
    if arguments.save_mesh:
        remarks += export_meshes(result.study, result.study.structures, arguments.save_mesh)
    return delivered(result, arguments, progress, remarks)


def _example_files(sources: list[Path] | None) -> list[Path]:
    if not sources:
        return []
    from cavgui.cohort.discovery import example_files  # It loads the table readers.

    return example_files(sources)
