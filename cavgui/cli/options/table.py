"""The arguments that say how a table of areas is to be read."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from cavgui.formats.tables import Choices, ColumnChoice
from cavgui.formats.tables.headings import ROLES, Role


def add_table_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("how to read a table (default: guessed, and printed)")
    group.add_argument(
        "--layout", choices=("down", "across"), help="a row for each slice, or a row for each specimen"
    )
    group.add_argument("--headings", type=int, metavar="ROW", help="their row, from 1; 0 if there are none")
    group.add_argument(
        "--column",
        type=_column,
        action="append",
        metavar="NAME=ROLE[:UNIT]",
        help=f"what a column holds: {', '.join(ROLES)}. NAME is a heading, a number, or a range as in 3-10",
    )
    group.add_argument("--unit", metavar="UNIT", help="the unit of all areas, as in um2 or cm2")
    group.add_argument(
        "--add-rows", action="store_true", default=None, help="several rows of one slice are its pieces"
    )


def choices_of(arguments: Namespace) -> Choices:
    columns = tuple(arguments.column or ())
    return Choices(arguments.layout, arguments.headings, columns, arguments.unit or "", arguments.add_rows)


def _column(text: str) -> ColumnChoice:
    name, _, rest = text.rpartition("=")
    role, _, unit = rest.partition(":")
    if not name or role.lower() not in ROLES:
        raise ArgumentTypeError(f"'{text}' is not NAME=ROLE, with one of the roles {', '.join(ROLES)}")
    return ColumnChoice(name.strip(), Role(role.lower()), unit)
