"""How the error formulas do on known shapes or on your own area curve, and how many slices you need.

Without a PATH or --function it gives Tables A1 to A12 of Çankaya (2016).
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind
from cavgui.base.progress import Progress
from cavgui.cli.options.numbers import finite, positive, whole_range
from cavgui.cli.output import emit, progress_bar
from cavgui.report.content import Section, table_lines
from cavgui.report.planning import advice as planning
from cavgui.report.simulation import sections as simulation
from cavgui.stereology.simulation.catalogue import CATALOGUE, CONSTRUCTION, CONSTRUCTION_VALUES, PARAMETERS
from cavgui.stereology.simulation.exact_shapes import constructed, parse_values
from cavgui.stereology.simulation.monte_carlo import Design
from cavgui.stereology.simulation.shape import Shape
from cavgui.study.destinations import check_destinations
from cavgui.study.lab.pilots import fullest_result
from cavgui.study.lab.planning import SliceAdvice, advise, planning_record
from cavgui.study.lab.simulation import area_curve, lab_record, run_lab
from cavgui.study.options import Options
from cavgui.study.preparation import naming, prepared_study
from cavgui.study.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "path", nargs="?", type=Path, metavar="PATH", help="a study, scan or table whose area curve to use"
    )
    source.add_argument("--function", choices=CATALOGUE, metavar="NAME", help=", ".join(CATALOGUE))
    shape = parser.add_argument_group("function")
    for one in PARAMETERS:
        shape.add_argument(f"--{one.name}", type=finite, help=f"{one.meaning} (default: {one.default:g})")
    shape.add_argument("--values", metavar="A,B,…", help="the construction's first half, at even steps")
    shape.add_argument("--height", type=positive, help="the sum of each of the construction's pairs")
    own = parser.add_argument_group("your own curve")
    own.add_argument("--mask", type=Path, metavar="FILE", help="the scan's outline (default: automatic)")
    own.add_argument("--label", type=int, metavar="N", help="one label of the mask")
    own.add_argument("--period", type=positive, metavar="T", help="a table's slice distance in mm")
    own.add_argument(
        "--target-ce", type=positive, metavar="PERCENT", help="plan the slices for this CE instead"
    )
    own.add_argument("--even", action="store_true", help="plan an even, fixed number of slices")
    design = parser.add_argument_group("simulation")
    design.add_argument(
        "--slices",
        type=whole_range,
        default=(Design.fewest, Design.most),
        metavar="N[-N]",
        help="default: 5-20",
    )
    design.add_argument(
        "--replications", type=int, default=Design.replications, metavar="M", help="default: 3000"
    )
    design.add_argument("--seed", type=int, default=Design.seed, metavar="S", help="default: 1")
    design.add_argument(
        "--singularities",
        type=int,
        default=2,
        metavar="N",
        help="sharp points that the function may have (default: 2)",
    )
    files = parser.add_argument_group("files to write")
    files.add_argument("--pdf", type=Path, metavar="FILE", help="the plots and tables")
    files.add_argument("--export", type=Path, metavar="FILE", help="the tables: .csv, .tsv or .xlsx")


def run(arguments: Namespace) -> None:
    _refuse_stray_options(arguments)
    check_destinations(
        [arguments.path, arguments.mask], [(arguments.pdf, Kind.PDF), (arguments.export, None)]
    )
    if arguments.pdf and arguments.pdf.suffix.lower() != ".pdf":
        raise InputError(f"{arguments.pdf}: is no name for a PDF. End it with .pdf.")
    fewest, most = arguments.slices
    design = Design(fewest, most, arguments.replications, arguments.seed, arguments.singularities)
    with progress_bar() as progress:
        if arguments.target_ce:
            advice = _advice(arguments, progress)
            title, record, warnings = planning.TITLE, planning_record(advice), planning.remarks(advice)
            sections: Sequence[Section] = planning.whole_plan(advice)
        else:
            runs = run_lab(_shape(arguments, progress), design, progress)
            title, record, warnings = simulation.TITLE, lab_record(runs, design), []
            sections = simulation.lab_sections(runs, design)
    for path in filter(None, [arguments.export, arguments.pdf]):
        simulation.export_sections(path, title, sections)
    emit(record, (line for line in _lines(sections) if line not in warnings), warnings, arguments.json)


def _refuse_stray_options(arguments: Namespace) -> None:
    """An option that would be ignored is refused: the figures would answer another question."""
    needs = {
        **dict.fromkeys(("mask", "label", "period", "target_ce"), (arguments.path, "a PATH")),
        **dict.fromkeys(
            ("values", "height"), (arguments.function == CONSTRUCTION, f"--function {CONSTRUCTION}")
        ),
    }
    for parameter in PARAMETERS:
        names = [name for name, entry in CATALOGUE.items() if entry.parameter is parameter]
        needs[parameter.name] = (arguments.function in names, f"--function {' or '.join(names)}")
    for option, (met, what) in needs.items():
        if getattr(arguments, option) is not None and not met:
            raise InputError(f"--{option.replace('_', '-')} has no effect here. It goes with {what}.")
    if arguments.even and not arguments.target_ce:
        raise InputError("--even has no effect here. It goes with --target-ce.")


def _study(arguments: Namespace, progress: Progress) -> Study:
    how = Options(mask=arguments.mask, label=arguments.label, period_mm=arguments.period)
    return prepared_study(arguments.path, how, progress)


def _advice(arguments: Namespace, progress: Progress) -> SliceAdvice:
    study, target_ce = _study(arguments, progress), arguments.target_ce / 100
    try:
        return advise(study, study.structures[0], target_ce, even=arguments.even, progress=progress)
    except InputError as error:
        raise naming(arguments.path, error) from error


def _shape(arguments: Namespace, progress: Progress) -> Shape | None:
    if arguments.path:
        study = _study(arguments, progress)
        try:
            return area_curve(fullest_result(study, study.structures[0]))
        except InputError as error:
            raise naming(arguments.path, error) from error
    if arguments.function == CONSTRUCTION:
        values = CONSTRUCTION_VALUES if arguments.values is None else parse_values(arguments.values)
        return constructed(values, arguments.height)
    if arguments.function is None:
        return None
    entry = CATALOGUE[arguments.function]
    return entry.shape(getattr(arguments, entry.parameter.name) if entry.parameter else None)


def _lines(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield from (section.title, *section.paragraphs, "")
        for table in section.tables:
            yield from (*table_lines(table), "")
