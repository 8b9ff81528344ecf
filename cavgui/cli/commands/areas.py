"""The volume from a table of slice areas or point counts, with its errors."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from cavgui.api.estimating import estimated
from cavgui.api.keywords import read_options
from cavgui.api.outputs import check_outputs, delivered
from cavgui.base.errors import InputError
from cavgui.cli.options.estimating import add_estimate_arguments
from cavgui.cli.options.numbers import positive
from cavgui.cli.options.table import add_table_arguments, choices_of
from cavgui.cli.output import emit_volume, progress_bar
from cavgui.formats.tables import Choices, read_area_table
from cavgui.study.opening import is_study, study_of_table
from cavgui.study.storage.archive import load_study
from cavgui.study.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="CSV, TSV, xlsx, xls or ods")
    parser.add_argument(
        "--period", type=positive, metavar="T", help="the slice distance in mm, if the table has no positions"
    )
    parser.add_argument(
        "--point-area", type=positive, metavar="MM2", help="the table holds point counts, of this area each"
    )
    add_table_arguments(parser)
    add_estimate_arguments(parser)


def run(arguments: Namespace) -> None:
    options = read_options(vars(arguments))
    check_outputs(arguments.table, options)
    study = _opened(arguments.table, arguments.point_area, choices_of(arguments))
    if arguments.period is not None:
        study = study.with_period(arguments.period)
    with progress_bar() as progress:
        result = delivered(estimated(study, arguments.table, options), arguments.table, options, progress)
    emit_volume(result, arguments.json)


def _opened(path: Path, point_area_mm2: float | None, choices: Choices) -> Study:
    if not is_study(path):
        table = read_area_table(path, point_area_mm2, choices)
        print("read as:", table.description, file=sys.stderr)
        return study_of_table(path, table)
    if point_area_mm2 is not None or choices != Choices():
        raise InputError(
            f"{path}: is a study, whose table has been read. Leave out the options for reading one."
        )
    study = load_study(path)
    if study.scan:
        raise InputError(f"{path}: is the study of a scan. Open it with 'cavgui volume'.")
    return study
