"""TIFF: plain pages, ImageJ hyperstacks and OME."""

import contextlib
import logging
import math
import re
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import tifffile

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import PictureEntry, SliceReader, Slices, StackEntry, file_entry
from cavgui.formats.scans.guard import check_size, cut_short, file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.formats.scans.readers.sections import common_size, padded
from cavgui.formats.scans.readers.voxels import rescaled
from cavgui.formats.scans.scale import ome
from cavgui.formats.scans.scale.dicom_text import with_dicom_text
from cavgui.formats.scans.scale.header import Scaled
from cavgui.formats.scans.scale.pictures import tiff_scale
from cavgui.imaging.arrays import Voxels

_MOST_CHANNELS = 7
# Lost pages, or a lost description, without which channels would pass for slices.
_SIGNS_OF_LOSS = ("TiffPages", "corrupted file", "TiffTag 270 ")
_RELABELLED = Finding(
    "pages-as-slices",
    "The file calls its pages channels or time points, but they look like slices and are read as such.",
    remedy=Remedy.CHECK_SLICES,
)


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    """tifffile only logs a broken chain of pages, and then carries on with fewer slices."""
    errors, thread = [], threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return record.thread != thread

    logger = logging.getLogger("tifffile")
    logger.addFilter(keep)
    try:
        with file_errors(path), tifffile.TiffFile(path) as tiff:
            yield tiff
            if any(sign in error for error in errors for sign in _SIGNS_OF_LOSS):
                raise cut_short(path)
    finally:
        logger.removeFilter(keep)


def read(path: Path, edition: Edition) -> list[StackEntry]:
    with _open(path) as tiff:
        if not tiff.pages:
            raise cut_short(path)
        first = tiff.pages.first
        described = tiff.imagej_metadata or {}
        # tifffile lists every page that a description claims, so absurd claims are caught before it looks.
        for keys in (("slices", "channels", "frames"), ("images",)):
            claimed = math.prod(int(described.get(key, 1)) for key in keys)
            check_size(path, (1, first.imagelength, first.imagewidth), 1, claimed)
        images = ome.checked_images(path, tiff.ome_metadata, first.size) if tiff.is_ome else []
        if images:
            check_size(path, (1, first.imagelength, first.imagewidth), 1, len(tiff.pages))
        if _is_loose_pages(tiff):
            entries = [_loose_pages(path, tiff, images)]
        else:
            entries = [_series_entry(path, tiff, index, images) for index in range(len(tiff.series))]
        if edition > Edition.RELEASE_1_0:
            entries = [_calibrated(entry, described, first.dtype) for entry in entries]
        if len(entries) > 1:
            return [replace(entry, name=f"{entry.name}, image {n + 1}") for n, entry in enumerate(entries)]
        (entry,), labels = entries, described.get("Labels", [])
        labels = [labels] if isinstance(labels, str) else labels
        if entry.geometry.slices > 1:
            return [with_dicom_text(entry, labels, edition)]
        as_stack = _scale(tiff, tiff.series[0], images, (2, *entry.geometry.shape[1:])).geometry
        text = "\n".join([str(described.get("Info", "")), *labels[:1]])
        bits, distance_mm = first.dtype.itemsize * 8, as_stack.slice_distance_mm
        return [PictureEntry(**vars(entry), bits=bits, stated_distance_mm=distance_mm, dicom_text=text)]


def _scale(tiff: Any, pages: Any, images: list[Element], shape: tuple[int, int, int]) -> Scaled:
    if not images:
        return tiff_scale(tiff, pages[0].keyframe, shape)
    own_uuid = re.search(r"<(?:\w+:)?OME\b[^>]*\sUUID=.([^\"']*)", tiff.ome_metadata)
    return ome.ome_scale(ome.image_of(images, pages, own_uuid[1] if own_uuid else None, tiff), shape)


def _calibrated(entry: StackEntry, described: dict[str, Any], dtype: np.dtype[Any]) -> StackEntry:
    """ImageJ stores signed and rescaled values as unsigned ones, with the line that gives them back."""
    if "cf" not in described or dtype.kind != "u":
        return entry
    if described["cf"] != 0 or not {"c0", "c1"} <= described.keys():
        message = "ImageJ's curved calibration of the grey values is not applied: they are the stored ones."
        return replace(entry, findings=(*entry.findings, Finding("grey-not-calibrated", message, "note")))
    slope, intercept = float(described["c1"]), float(described["c0"])

    def slices(frame: int, wanted: range) -> Slices:
        with contextlib.closing(entry.read_slices(frame, wanted)) as stored:
            yield from (rescaled(values, slope, intercept) for values in stored)

    return replace(entry, read_slices=slices)


def _is_loose_pages(tiff: Any) -> bool:
    """Whether only the order of the pages makes the stack; tifffile would sort them by size and type."""
    series = tiff.series
    one_each = len(series) > 1 and not tiff.is_ome and all(len(one) == 1 and one.ndim <= 3 for one in series)
    return bool(series[0].kind == "generic" or (one_each and not series[0].is_truncated))


def _loose_pages(path: Path, tiff: Any, images: list[Element]) -> StackEntry:
    pages = [page.aspage() for page in tiff.pages]
    pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
    layouts = [_axes(page.axes, page.shape, page) for page in pages]
    for page, layout in zip(pages, layouts, strict=True):
        if layout.frames != layouts[0].frames or layout.shape[0] != 1:
            raise InputError(f"{path}: page {page.index + 1} differs in its channels. Save all pages alike.")
        _check(path, layout, page, [page])
    sizes, numbers = [layout.shape[1:] for layout in layouts], [page.index for page in pages]
    size, findings = common_size(sizes, [f"{path}: page {number + 1}" for number in numbers])
    axes = Axes("CZYX", (layouts[0].frames, len(pages), *size))
    check_size(path, axes.shape, pages[0].dtype.itemsize, axes.frames)

    def slices(frame: int, wanted: range) -> Slices:
        with _open(path) as tiff:

            def picture(frame: int, index: int) -> Voxels:
                layout, values = layouts[index], tiff.pages[numbers[index]].asarray(maxworkers=1)
                return layout.picture(values.reshape(layout.sizes)[layout.locate(frame, 0, 0)[1]])

            yield from padded(picture, sizes)(frame, wanted)

    return file_entry("TIFF", [path], _scale(tiff, pages, images, axes.shape).noting(*findings), slices, axes)


def _series_entry(path: Path, tiff: Any, index: int, images: list[Element]) -> StackEntry:
    series = tiff.series[index]
    page = series.keyframe
    axes, relabelled = _axes(series.axes, series.shape, page), []
    if tiff.is_imagej and _hides_slices(axes, tiff.imagej_metadata):
        axes, relabelled = replace(axes, letters="Z" + axes.letters[1:]), [_RELABELLED]
    files = [path]
    if not series.is_multifile and series.dataoffset is not None:
        dtype = np.dtype(tiff.byteorder + series.dtype.char)
        slices: SliceReader = RawVoxels(path, axes, dtype, series.dataoffset).check().slices
    else:
        pages = list(series)
        _check(path, axes, page, pages)
        others = (one.parent.filehandle.path for one in pages if one.parent is not tiff)
        files += [_as_near(path, Path(other)) for other in dict.fromkeys(others) if series.is_multifile]
        slices = _page_reader(path, axes, page.size, index)
    scaled = _scale(tiff, series, images, axes.shape).noting(*relabelled)
    kind = "OME-TIFF" if tiff.is_ome else "ImageJ TIFF" if tiff.is_imagej else "TIFF"
    return file_entry(kind, files, scaled, slices, axes)


def _as_near(path: Path, other: Path) -> Path:
    """`other`, which tifffile has made absolute, spelled as the folder's listing has it."""
    beside = path.with_name(other.name)
    return beside if beside.exists() and beside.samefile(other) else other


def _axes(letters: str, sizes: tuple[int, ...], page: Any) -> Axes:
    is_colour = page.photometric in (tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.YCBCR)
    if not is_colour or page.samplesperpixel < 3:
        letters = letters.replace("S", "C")
    unnamed = [axis for axis, letter in enumerate(letters) if letter in "IQ" and sizes[axis] > 1]
    if "Z" not in letters and unnamed:
        letters = f"{letters[: unnamed[-1]]}Z{letters[unnamed[-1] + 1 :]}"
    return Axes(letters, tuple(int(size) for size in sizes))


def _hides_slices(axes: Axes, described: dict[str, Any]) -> bool:
    """Scripts that write ImageJ files often label a stack's only axis wrongly."""
    if axes.letters.removesuffix("S") not in ("CYX", "TYX"):
        return False
    return "spacing" in described or (axes.letters[0] == "C" and axes.sizes[0] > _MOST_CHANNELS)


def _check(path: Path, axes: Axes, first: Any, pages: list[Any]) -> None:
    check_size(path, axes.shape, first.dtype.itemsize, axes.frames)
    if any(page is None for page in pages) or len(pages) * first.size < math.prod(axes.sizes):
        raise InputError(
            f"{path}: some of its pages, or of the files it refers to, are missing. Copy them all."
        )
    for page in pages:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends, default=math.inf) > page.parent.filehandle.size:
            raise cut_short(path)


def _page_reader(path: Path, axes: Axes, page_size: int, series: int) -> SliceReader:
    rank = next(rank for rank in range(len(axes.sizes)) if math.prod(axes.sizes[rank:]) == page_size)

    def slices(frame: int, wanted: range) -> Slices:
        with _open(path) as tiff:
            for index in wanted:
                number, within = axes.locate(frame, index, rank)
                values = tiff.series[series][number].asarray(maxworkers=1)
                yield axes.picture(values.reshape(axes.sizes[rank:])[within])

    return slices
