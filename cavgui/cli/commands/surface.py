"""The surface area of a structure by a spatial grid of lines, or its volume by a lattice of points."""

from argparse import ArgumentParser, Namespace

from cavgui.api.volume import open_study
from cavgui.base.progress import portion
from cavgui.cli.options.probing import about_the_input, add_placement_arguments, deliver, laying, scan_options
from cavgui.cli.options.scan import add_scan_arguments
from cavgui.cli.output import progress_bar
from cavgui.imaging.probes.lattice_volume import estimate_lattice_volume
from cavgui.imaging.probes.surface import DEFAULT_PLACEMENTS, estimate_surface
from cavgui.report.probes.surface import lattice_report, surface_report
from cavgui.stereology.probes.lattices import POINT_LATTICES
from cavgui.stereology.probes.line_grids import DEFAULT_LINE_GRID, LINE_GRIDS
from cavgui.study.probing import boundary_of


def add_arguments(parser: ArgumentParser) -> None:
    add_scan_arguments(parser)
    probe = parser.add_mutually_exclusive_group()
    probe.add_argument(
        "--grid",
        choices=LINE_GRIDS,
        default=DEFAULT_LINE_GRID,
        metavar="NAME",
        help=f"the line grid: {', '.join(LINE_GRIDS)} (default: the first)",
    )
    probe.add_argument(
        "--lattice", choices=POINT_LATTICES, help="estimate the volume instead, by these points"
    )
    spacing = "1/√L_V for lines; for a lattice, the edge of the cube that one point stands for"
    add_placement_arguments(parser, spacing, DEFAULT_PLACEMENTS)


def run(arguments: Namespace) -> None:
    how_to_outline = scan_options(arguments)
    with about_the_input(arguments, how_to_outline), progress_bar() as progress:
        study = open_study(arguments.path, how_to_outline, portion(progress, 0, 0.5))
        boundary = boundary_of(study, study.structures[0], portion(progress, 0.5, 0.6))
        how = {**laying(arguments), "progress": portion(progress, 0.6, 1)}
        if arguments.lattice:
            probed = lattice_report(estimate_lattice_volume(boundary, grid=arguments.lattice, **how))
        else:
            probed = surface_report(estimate_surface(boundary, grid=arguments.grid, **how))
    deliver(probed, study, arguments)
