"""The volume of a structure in a scan or study, with its errors."""

from argparse import ArgumentParser, Namespace

from cavgui.api.keywords import read_options
from cavgui.api.volume import measured
from cavgui.cli.options.estimating import add_estimate_arguments
from cavgui.cli.options.scan import add_scan_arguments
from cavgui.cli.output import emit_volume, progress_bar


def add_arguments(parser: ArgumentParser) -> None:
    add_scan_arguments(parser, many_structures=True)
    add_estimate_arguments(parser)
    parser.add_argument(
        "--checked",
        metavar="MASK",
        help="your checked outline on the slices of --every and --start, to correct the volume",
    )
    parser.add_argument(
        "--second",
        metavar="MASK",
        help="another reading of the same structure, to compare with the first on the sampled slices",
    )
    parser.add_argument(
        "--save-mask", metavar="FILE", help="write the outline: NIfTI, NRRD, TIFF or DICOM SEG (.dcm)"
    )
    parser.add_argument("--save-mesh", metavar="FILE", help="write the structures' surfaces: STL, PLY or OBJ")


def run(arguments: Namespace) -> None:
    with progress_bar() as progress:
        result = measured(arguments.path, read_options(vars(arguments)), progress)
    emit_volume(result, arguments.json)
