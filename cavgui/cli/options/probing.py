"""What the surface and length commands share: the grid's arguments, and delivering the result."""

import contextlib
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cavgui.api.keywords import read_options
from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind
from cavgui.cli.options.numbers import positive
from cavgui.cli.output import emit
from cavgui.report.pdf import write_sections
from cavgui.report.probes.surface import ProbeResult
from cavgui.study.destinations import check_destinations
from cavgui.study.options import Options
from cavgui.study.preparation import naming
from cavgui.study.probing import inherited_warnings
from cavgui.study.study import Study


def add_placement_arguments(parser: ArgumentParser, spacing_help: str, placements: int) -> None:
    laying = parser.add_argument_group("placements")
    laying.add_argument(
        "--grid-spacing", type=positive, metavar="MM", help=f"{spacing_help} (default: to suit)"
    )
    laying.add_argument(
        "--placements",
        type=int,
        default=placements,
        metavar="N",
        help=f"how often to lay it (default: {placements})",
    )
    laying.add_argument(
        "--seed", type=int, metavar="S", help="to repeat a result (default: a fresh one, printed)"
    )
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write the result and its plots")


def scan_options(arguments: Namespace) -> Options:
    """Here --seed and --pdf belong to the grid, and not to a volume."""
    return read_options(vars(arguments) | {"seed": None, "pdf": None})


@contextlib.contextmanager
def about_the_input(arguments: Namespace, how: Options) -> Iterator[None]:
    """Keep the PDF off the input files, and name the input in any refusal."""
    inputs = [one for one in (arguments.path, how.mask, how.strokes, how.scan_path) if isinstance(one, Path)]
    check_destinations(inputs, [(arguments.pdf, Kind.PDF)])
    try:
        yield
    except InputError as error:
        raise naming(arguments.path, error, how.mask, how.strokes) from error


def laying(arguments: Namespace) -> dict[str, Any]:
    return {
        "grid_spacing_mm": arguments.grid_spacing,
        "placements": arguments.placements,
        "seed": arguments.seed,
    }


def deliver(probed: ProbeResult, study: Study | None, arguments: Namespace) -> None:
    name = f"{study.name}: {study.structures[0].name}" if study else arguments.path.name
    probed = probed.warned(inherited_warnings(study, study.structures[0])) if study else probed
    title = probed.measurement.title
    if arguments.pdf:
        write_sections(arguments.pdf, title, [probed.section(name)])
    lines = [name, f"{title}: {probed.headline}", *(f"  {label}: {text}" for label, text in probed.rows)]
    emit(probed.record, lines, probed.measurement.warnings, arguments.json)
