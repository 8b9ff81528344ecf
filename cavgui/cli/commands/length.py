"""The length of a tubular structure, of curves in a CSV or SWC file (as PATH), or of curves in one slice."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from cavgui.api.volume import open_study
from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion
from cavgui.base.units import mm_per
from cavgui.cli.options.numbers import finite
from cavgui.cli.options.probing import about_the_input, add_placement_arguments, deliver, laying, scan_options
from cavgui.cli.options.scan import add_scan_arguments
from cavgui.cli.output import progress_bar
from cavgui.formats.curves import CURVE_SUFFIXES
from cavgui.report.probes.lengths import length_report, planar_report
from cavgui.report.probes.surface import ProbeResult
from cavgui.stereology.probes.directions import Rose
from cavgui.stereology.probes.length import DEFAULT_PLACEMENTS, estimate_length
from cavgui.stereology.probes.planar_length import estimate_planar_length
from cavgui.stereology.probes.surface_grids import DEFAULT_SURFACE_GRID, SURFACE_GRIDS
from cavgui.study.options import Options
from cavgui.study.probing import SliceCurve, curves_in_file, curves_in_slice, pilot_rose, skeleton_in_space
from cavgui.study.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    add_scan_arguments(parser)
    space = parser.add_argument_group("length in 3D")
    space.add_argument("--grid", choices=SURFACE_GRIDS, help=f"default: {DEFAULT_SURFACE_GRID}")
    space.add_argument(
        "--unit", type=_unit, help="of a curve file, as in um (default: its headings', else mm; um for SWC)"
    )
    plane = parser.add_argument_group("length in a slice, by parallel test lines (default: isotropic)")
    plane.add_argument("--slice", type=int, metavar="N", help="which slice, from 1 as in the window")
    plane.add_argument("--curve", choices=("boundary", "skeleton"), help="default: boundary")
    prior = plane.add_mutually_exclusive_group()
    prior.add_argument(
        "--prior",
        type=_prior,
        metavar="KAPPA,DEG",
        help="the curves run mostly DEG anticlockwise from rightwards",
    )
    prior.add_argument("--pilot", type=int, metavar="N", help="measure the directions on this slice, from 1")
    add_placement_arguments(parser, "1/S_V in 3D; in a slice, the distance between lines", DEFAULT_PLACEMENTS)


def run(arguments: Namespace) -> None:
    is_file = arguments.path.suffix.lower() in CURVE_SUFFIXES
    how_to_outline = scan_options(arguments)
    _refuse_unused(arguments, how_to_outline, is_file)
    with about_the_input(arguments, how_to_outline), progress_bar() as progress:
        study = None if is_file else open_study(arguments.path, how_to_outline, portion(progress, 0, 0.4))
        if study and arguments.slice is not None:
            probed = _in_slice(study, arguments, portion(progress, 0.4, 1))
        else:
            probed = _in_space(study, arguments, portion(progress, 0.4, 1))
    deliver(probed, study, arguments)


def _refuse_unused(arguments: Namespace, how_to_outline: Options, is_file: bool) -> None:
    """An option that would be passed over must not look as if it had been used."""
    if is_file and (arguments.slice is not None or how_to_outline != Options()):
        raise InputError(f"{arguments.path}: holds curves, not a scan. Leave out the scan and slice options.")
    if not is_file and arguments.unit:
        raise InputError("--unit is for curve files. Give a scan's scale with --spacing SLICE,ROW,COL.")
    if arguments.slice is None and (arguments.curve or arguments.prior or arguments.pilot is not None):
        raise InputError("--curve, --prior and --pilot are for length in a slice. Add --slice N.")
    if arguments.slice is not None and arguments.grid:
        raise InputError("--grid is for length in 3D. Leave out either it or --slice.")


def _in_space(study: Study | None, arguments: Namespace, progress: Progress) -> ProbeResult:
    if study:
        traced = skeleton_in_space(study, study.structures[0], portion(progress, 0, 0.8))
    else:
        traced = curves_in_file(arguments.path, arguments.unit)
    grid, counting = arguments.grid or DEFAULT_SURFACE_GRID, portion(progress, 0.8, 1)
    return length_report(
        traced, estimate_length(traced.curves, grid=grid, progress=counting, **laying(arguments))
    )


def _in_slice(study: Study, arguments: Namespace, progress: Progress) -> ProbeResult:
    structure = study.structures[0]
    kind: SliceCurve = arguments.curve or "boundary"
    traced = curves_in_slice(study, structure, arguments.slice - 1, kind)
    prior = (
        arguments.prior
        if arguments.pilot is None
        else pilot_rose(study, structure, arguments.pilot - 1, kind)
    )
    estimate = estimate_planar_length(traced.curves, prior=prior, progress=progress, **laying(arguments))
    return planar_report(traced, estimate)


def _unit(text: str) -> float:
    if (size_mm := mm_per(text)) is None:
        raise ArgumentTypeError(f"'{text}' is not a unit of length such as nm, um, mm or cm")
    return size_mm


def _prior(text: str) -> Rose:
    numbers = [finite(part) for part in text.split(",")]
    if len(numbers) != 2:
        raise ArgumentTypeError(f"'{text}' is not KAPPA,DEG, as in 5,90")
    try:
        return Rose.von_mises(*numbers)
    except InputError as error:
        raise ArgumentTypeError(str(error).rstrip(".")) from None
