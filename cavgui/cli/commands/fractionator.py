"""A smooth fractionator design from block sizes: the order, the blocks to take, and the total."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind
from cavgui.cli.options.numbers import finite
from cavgui.cli.output import emit
from cavgui.formats.tables import read_cells, read_numbers
from cavgui.report.content import table_lines
from cavgui.report.pdf import write_sections
from cavgui.report.probes.fractionator import TITLE, design_record, design_sections
from cavgui.stereology.fractionator import smooth_fractionator
from cavgui.study.destinations import check_destinations
from cavgui.study.preparation import naming


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "table", nargs="?", type=Path, metavar="TABLE", help="one column or row of block sizes"
    )
    source.add_argument("--sizes", type=_numbers, metavar="A,B,…", help="the block sizes, typed")
    parser.add_argument(
        "--period", type=int, metavar="T", help="take one block in T (default: about ten blocks)"
    )
    parser.add_argument(
        "--seed", type=int, metavar="S", help="to repeat a design (default: a fresh one, printed)"
    )
    parser.add_argument(
        "--counts",
        type=_numbers,
        metavar="A,B,…",
        help="what you counted in the blocks taken; needs the seed",
    )
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write the bench sheet and the variances")


def run(arguments: Namespace) -> None:
    check_destinations([arguments.table], [(arguments.pdf, Kind.PDF)])
    if arguments.counts and arguments.seed is None:
        raise InputError("Counts belong to the blocks of one design. Add its --seed and --period.")
    try:
        sizes = arguments.sizes or read_numbers(read_cells(arguments.table))
        design = smooth_fractionator(sizes, arguments.period, seed=arguments.seed)
    except InputError as error:
        raise naming(arguments.table, error) if arguments.table else error from None
    sections = design_sections(design, arguments.counts)
    if arguments.pdf:
        write_sections(arguments.pdf, TITLE, sections)
    # The findings go to standard error.
    lines = [
        line
        for section in design_sections(design, arguments.counts, warn=False)
        for line in (
            *section.paragraphs,
            "",
            *table_lines(section.tables[0]),
            "",
        )
    ]
    warnings = (finding.text("command") for finding in design.findings)
    emit(design_record(design, arguments.counts), lines[:-1], warnings, arguments.json)


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(finite(part) for part in text.split(","))
