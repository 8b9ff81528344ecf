"""The arguments that say which scan to open and how to outline it."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from pathlib import Path
from typing import get_args

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress
from cavgui.cli.options.numbers import finite, positive
from cavgui.imaging.specimen.settings import Holes, Part
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.opening import is_study
from cavgui.study.preparation import Preparation, prepared_study
from cavgui.study.study import Study


def add_scan_arguments(parser: ArgumentParser, *, many_structures: bool = False) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a scan, folder, label map or study")
    scan = parser.add_argument_group("scan")
    scan.add_argument("--stack", type=int, metavar="I", help="which series, from 0, as 'cavgui info' lists")
    scan.add_argument("--frame", type=int, metavar="I", help="which echo, time point or channel, from 0")
    scan.add_argument(
        "--spacing",
        type=spacing,
        metavar="SLICE,ROW,COL",
        help="the scale in mm, in place of the file's; '8.8,,' sets the slice distance alone",
    )
    scan.add_argument(
        "--axis", choices=_AXES, help="cut new slices across the stored rows or columns (default: slices)"
    )
    scan.add_argument("--scan", type=Path, metavar="PATH", help="where a study's scan has moved to")
    outline = parser.add_argument_group("outline (default: automatic, for an isolated specimen)")
    source = outline.add_mutually_exclusive_group()
    source.add_argument("--mask", type=Path, metavar="FILE", help="an outline made elsewhere")
    source.add_argument("--strokes", type=Path, metavar="FILE", help="grow from marks: 1 inside, 2 outside")
    source.add_argument(
        "--threshold", type=_threshold, metavar="LOW,HIGH", help="the largest object of these grey values"
    )
    source.add_argument(
        "--examples",
        type=Path,
        action="append",
        metavar="FOLDER",
        help="outline like these scans and masks, or saved studies",
    )
    add_reading_arguments(outline)
    if not many_structures:
        outline.add_argument(
            "--label", type=int, metavar="N", help="one label of the mask (default: all together)"
        )
        parser.set_defaults(each_label=False, names=None)
        return
    labels = outline.add_mutually_exclusive_group()
    labels.add_argument(
        "--label",
        type=int,
        action="append",
        metavar="N",
        help="one label of the mask; repeat it for more (default: all together)",
    )
    labels.add_argument("--each-label", action="store_true", help="every label is a structure of its own")
    outline.add_argument("--names", type=Path, metavar="FILE", help="names and colours of the labels")


def add_reading_arguments(group: _ArgumentGroup) -> None:
    holes = "which holes of an automatic outline count as inside (default: closed; all for a threshold)"
    group.add_argument("--holes", choices=get_args(Holes), help=holes)
    group.add_argument("--part", choices=get_args(Part), help="where one object lies within another, which")


def preparation_of(arguments: Namespace) -> Preparation:
    return Preparation(
        stack=arguments.stack,
        frame=arguments.frame,
        scan_path=arguments.scan,
        spacing_mm=arguments.spacing,
        axis=_AXES.index(arguments.axis) if arguments.axis else None,
        mask=arguments.mask,
        label=tuple(arguments.label) if isinstance(arguments.label, list) else arguments.label,
        each_label=arguments.each_label,
        names=arguments.names,
        strokes=arguments.strokes,
        examples=tuple(arguments.examples or ()),
        threshold=arguments.threshold,
        holes=arguments.holes,
        part=arguments.part,
    )


def open_study(arguments: Namespace, progress: Progress) -> Study:
    """The study that the arguments describe; the structure that they ask for comes first."""
    path = arguments.path
    if is_study(path) and (arguments.stack, arguments.frame) != (None, None):
        raise InputError(f"{path}: is a study, which keeps its own stack and frame. Leave out those options.")
    if arguments.scan and not is_study(path):
        raise InputError(f"{path}: is no study, so --scan has no use. For an outline, give --mask FILE.")
    if arguments.each_label and (arguments.strokes or arguments.threshold):
        raise InputError(f"{path}: strokes and thresholds give one structure. Leave out --each-label.")
    return prepared_study(path, preparation_of(arguments), progress)


_AXES = ("slices", "rows", "columns")


def spacing(text: str) -> tuple[float | None, ...]:
    steps = tuple(positive(part) if part.strip() else None for part in text.split(","))
    if len(steps) != 3 or (steps[1] is None) != (steps[2] is None):
        raise ArgumentTypeError(f"'{text}' is not SLICE,ROW,COL in mm, as in 2,0.5,0.5")
    return steps


def _threshold(text: str) -> ThresholdSettings:
    ends = [finite(part) for part in text.split(",")]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ArgumentTypeError(f"'{text}' is not LOW,HIGH, as in 300,4095")
    return ThresholdSettings(ends[0], ends[1])
