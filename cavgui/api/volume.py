"""`cavgui.measure`: from a scan to its volume, and to the files that were asked for."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from cavgui.api.estimating import estimated
from cavgui.api.keywords import read_options, read_value
from cavgui.api.outputs import check_outputs, delivered
from cavgui.api.result import VolumeResult
from cavgui.api.values import path_or_array
from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.imaging.specimen.settings import Holes, Part
from cavgui.imaging.stack import Source
from cavgui.study.opening import is_study
from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from cavgui.study.study import Study

FilePath: TypeAlias = str | PathLike[str]


def measure(
    source: FilePath | ArrayLike,
    *,
    stack: int | None = None,
    frame: int | None = None,
    spacing: Sequence[float | None] | str | None = None,
    axis: Literal["slices", "rows", "columns", 0, 1, 2] | None = None,
    scan: FilePath | None = None,
    mask: FilePath | ArrayLike | None = None,
    strokes: FilePath | ArrayLike | None = None,
    outside: int | None = None,
    threshold: Sequence[float] | str | None = None,
    examples: FilePath | Iterable[FilePath] | None = None,
    holes: Holes | None = None,
    part: Part | None = None,
    label: int | Iterable[int] | None = None,
    each_label: bool | None = False,
    names: FilePath | None = None,
    name_columns: str | int | Sequence[str | int] | None = None,
    checked: FilePath | ArrayLike | None = None,
    second: FilePath | ArrayLike | None = None,
    every: int | None = None,
    start: int | None = None,
    seed: int | None = None,
    lost: int | Iterable[int] | str | None = None,
    k: int | Sequence[int] | str | None = None,
    q: float | None = None,
    singularities: int | None = None,
    slab: float | None = None,
    known: float | Iterable[float] | str | None = None,
    pdf: FilePath | None = None,
    export: FilePath | None = None,
    save: FilePath | None = None,
    save_mask: FilePath | None = None,
    save_mesh: FilePath | None = None,
) -> VolumeResult:
    """The volume of a structure with its 95 % interval, as `cavgui volume` gives it.

    Arrays have the axes (slice, row, column). None leaves a keyword out. Unless a keyword gives the outline,
    a study or label map brings its own, and a scan is outlined as an isolated specimen.

    Args:
        source: A scan, folder, label map or study; or an array, which needs `spacing`.
        stack: Which series of the source, from 0.
        frame: Which echo, time point or channel, from 0.
        spacing: (slice, row, column) in mm, in place of the file's. None keeps the file's value.
        axis: Cut the slices across this stored axis.
        scan: Where a study's scan has moved to.
        mask: An outline made elsewhere.
        strokes: Strokes or clicks, 1 inside and 2 outside. They correct `mask`, or else make the outline.
        outside: With `strokes` and `each_label`, the label of the strokes outside all structures.
        threshold: (low, high). The outline is the largest object of these grey values.
        examples: Folders of scans and masks, sheets or studies. The scan is outlined like them.
        holes: Which holes of an automatic outline count as inside.
        part: Which object is meant, where one lies within another.
        label: The labels that are each a structure. Otherwise all count together.
        each_label: Every label is a structure.
        names: A table of the labels' names and colours.
        name_columns: Its columns of labels and names, by heading or by number from 1.
        checked: The confirmed outline on the slices of `every` and `start`.
        second: Another reading of the same structure, to compare on the sampled slices.
        every: Use only one slice in so many.
        start: The first of those slices, from 0. Otherwise it is random.
        seed: The seed of that random start.
        lost: Slices that are lost, from 1, as in `[4, 7, 8]` or `"4,7-8"`.
        k: The lag at which the smoothness q is estimated, or (first, last) for the mean over a range.
        q: A fixed smoothness, from 0 to 1.
        singularities: The number of sharp points of the area curve, for the bounded interval.
        slab: The areas are means through slabs this thick, in mm.
        known: Repeats of a known volume of the first structure, in mm³.
        pdf: Where to write the report.
        export: Where to write the table of slices.
        save: Where to write the study.
        save_mask: Where to write the outline.
        save_mesh: Where to write the surfaces.

    Raises:
        InputError: A file or value cannot be used. The message names it and the cause.
    """
    options = read_options(locals())
    return measured(read_value("source", path_or_array("array"), source), options, silent)


def measured(source: Source, options: Options, progress: Progress) -> VolumeResult:
    check_outputs(source, options)
    result = estimated(open_study(source, options, progress), source, options)
    return delivered(result, source, options, progress)


def open_study(source: Source, how: Options, progress: Progress) -> Study:
    """`prepared_study`, but an option that it would pass over is refused."""
    if is_study(source) and (how.stack, how.frame) != (None, None):
        raise InputError(
            f"{source}: is a study, which keeps its own stack and frame. Leave out those options."
        )
    if how.scan_path and not is_study(source):
        raise InputError(f"{source}: is no study, so --scan has no use. For an outline, give --mask FILE.")
    if how.each_label and how.threshold:
        raise InputError(f"{source}: a threshold gives one structure. Leave out --each-label.")
    if how.strokes and not how.mask and how.each_label and how.outside is None:
        raise InputError(
            f"{source}: with --each-label, give --outside N, the label of the strokes outside all "
            "structures. If there are none, give --outside 0."
        )
    if how.outside is not None and not (how.strokes and how.each_label):
        raise InputError(f"{source}: --outside has a use only with --strokes and --each-label.")
    return prepared_study(source, how, progress)
