"""The flags that `volume` and `areas` share. `cavgui.api.keywords` reads their values."""

from argparse import ArgumentParser


def add_estimate_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("estimate")
    group.add_argument("--every", metavar="K", help="use only every K-th slice")
    group.add_argument("--start", metavar="Z", help="the first of them, from 0 (default: random)")
    group.add_argument("--seed", metavar="S", help="the seed of the random start")
    group.add_argument("--lost", metavar="SLICES", help="slices that are lost, counted from 1, as in 4,7-8")
    group.add_argument(
        "--k", metavar="K[-K]", help="estimate the smoothness at this k, or over a range (default: 2)"
    )
    group.add_argument("--q", help="a fixed smoothness, from 0 to 1")
    group.add_argument(
        "--singularities", metavar="N", help="sharp points that the area curve may have (default: 2)"
    )
    group.add_argument("--slab", metavar="MM", help="areas are means through slabs this thick")
    group.add_argument("--known", metavar="V[,V…]", help="repeats of a known volume, in mm³")
    files = parser.add_argument_group("files to write")
    files.add_argument("--pdf", metavar="FILE", help="the report")
    files.add_argument("--export", metavar="FILE", help="the slice table: .csv, .tsv, .xlsx or .json")
    files.add_argument("--save", metavar="STUDY", help="a .cavgui study")
