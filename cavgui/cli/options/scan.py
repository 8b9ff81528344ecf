"""The flags that say which scan to open and how to outline it. `cavgui.api.keywords` reads their values."""

from argparse import ArgumentParser, _ArgumentGroup
from pathlib import Path
from typing import get_args

from cavgui.api.values import AXES
from cavgui.imaging.specimen.settings import Holes, Part


def add_scan_arguments(parser: ArgumentParser, *, many_structures: bool = False) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a scan, folder, label map or study")
    scan = parser.add_argument_group("scan")
    scan.add_argument("--stack", metavar="I", help="which series, from 0, as 'cavgui info' lists")
    scan.add_argument("--frame", metavar="I", help="which echo, time point or channel, from 0")
    scan.add_argument(
        "--spacing",
        metavar="SLICE,ROW,COL",
        help="the scale in mm, in place of the file's; '8.8,,' sets the slice distance alone",
    )
    scan.add_argument(
        "--axis", choices=AXES, help="cut new slices across the stored rows or columns (default: slices)"
    )
    scan.add_argument("--scan", metavar="PATH", help="where a study's scan has moved to")
    outline = parser.add_argument_group("outline (default: automatic, for an isolated specimen)")
    outline.add_argument("--mask", metavar="FILE", help="an outline made elsewhere")
    outline.add_argument(
        "--strokes",
        metavar="FILE",
        help="strokes or clicks, 1 inside and 2 outside; with --mask they correct it",
    )
    outline.add_argument("--threshold", metavar="LOW,HIGH", help="the largest object of these grey values")
    outline.add_argument(
        "--examples",
        action="append",
        metavar="FOLDER",
        help="outline like these scans and masks, or saved studies",
    )
    add_holes_and_part_arguments(outline)
    if not many_structures:
        outline.add_argument("--label", metavar="N", help="one label of the mask (default: all together)")
        return
    outline.add_argument(
        "--label",
        action="append",
        metavar="N",
        help="one label of the mask; repeat it for more (default: all together)",
    )
    outline.add_argument("--each-label", action="store_true", help="every label is a structure of its own")
    outline.add_argument(
        "--outside", metavar="N", help="with --strokes and --each-label: the label outside all structures"
    )
    outline.add_argument("--names", metavar="FILE", help="names and colours of the labels")
    outline.add_argument(
        "--name-columns", metavar="A[,B]", help="that table's columns of labels and of names"
    )


def add_holes_and_part_arguments(group: _ArgumentGroup) -> None:
    holes = "which holes of an automatic outline count as inside (default: closed; all for a threshold)"
    group.add_argument("--holes", choices=get_args(Holes), help=holes)
    group.add_argument(
        "--part",
        choices=get_args(Part),
        help="outline the outer or the inner object, where one holds another",
    )
