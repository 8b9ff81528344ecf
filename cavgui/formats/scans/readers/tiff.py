"""TIFF: plain pages, ImageJ hyperstacks and OME."""

import contextlib
import logging
import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans.entry import Picture, SliceReader, Slices, StackEntry
from cavgui.formats.scans.guard import check_size, cut_short, reading
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.formats.scans.scale.dicom_text import with_dicom_text
from cavgui.formats.scans.scale.pictures import ome_pixels, tiff_scale

_MOST_CHANNELS = 7
# Lost pages, or a lost description, without which channels would pass for slices.
_SIGNS_OF_LOSS = ("TiffPages", "corrupted file", "TiffTag 270 ")
_RELABELLED = Finding(
    "pages-as-slices",
    "The file calls its pages channels or time points, but they look like slices and are read as such.",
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
        with reading(path), tifffile.TiffFile(path) as tiff:
            yield tiff
            if any(sign in error for error in errors for sign in _SIGNS_OF_LOSS):
                raise cut_short(path)
    finally:
        logger.removeFilter(keep)


def read(path: Path) -> list[StackEntry]:
    with _open(path) as tiff:
        if not tiff.pages:
            raise cut_short(path)
        first = tiff.pages.first
        described = tiff.imagej_metadata or {}
        _check_claims(path, tiff)
        if _is_loose_pages(tiff):
            entries = [_loose_pages(path, tiff)]
        else:
            entries = [_series_entry(path, tiff, index) for index in range(len(tiff.series))]
        if len(entries) > 1:
            return [replace(entry, name=f"{entry.name}, image {n + 1}") for n, entry in enumerate(entries)]
        (entry,), labels = entries, described.get("Labels", [])
        labels = [labels] if isinstance(labels, str) else labels
        if entry.geometry.slices > 1:
            return [with_dicom_text(entry, labels)]
        as_stack, _ = tiff_scale(tiff, first, 0, (2, *entry.geometry.shape[1:]))
        text = "\n".join([str(described.get("Info", "")), *labels[:1]])
        bits, distance_mm = first.dtype.itemsize * 8, as_stack.slice_distance_mm
        return [Picture(**vars(entry), bits=bits, stated_distance_mm=distance_mm, dicom_text=text)]


def _check_claims(path: Path, tiff: Any) -> None:
    """tifffile lists every page that a description claims, so absurd claims are caught before it looks."""
    page, described = tiff.pages.first, tiff.imagej_metadata or {}
    claims = [
        [described.get(key, 1) for key in ("slices", "channels", "frames")],
        [described.get("images", 1)],
    ]
    if tiff.is_ome:
        claims += [[pixels.get(f"Size{axis}", 1) for axis in "ZCT"] for pixels in ome_pixels(tiff)]
    for counts in claims:
        check_size(path, (1, page.imagelength, page.imagewidth), 1, math.prod(map(int, counts)))


def _is_loose_pages(tiff: Any) -> bool:
    """Whether only the order of the pages makes the stack; tifffile would sort them by size and type."""
    series = tiff.series
    one_each = len(series) > 1 and not tiff.is_ome and all(len(one) == 1 and one.ndim <= 3 for one in series)
    return bool(series[0].kind == "generic" or (one_each and not series[0].is_truncated))


def _loose_pages(path: Path, tiff: Any) -> StackEntry:
    pages = [page.aspage() for page in tiff.pages]
    pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
    first = pages[0]
    for number, page in enumerate(pages):
        if page.shape != first.shape:
            raise InputError(
                f"{path}: its pages differ in size or colours: page {number + 1} is {page.imagewidth} × "
                f"{page.imagelength}, page 1 is {first.imagewidth} × {first.imagelength}. Save them alike."
            )
    axes = _axes("I" + first.axes, (len(pages), *first.shape), first)
    _check(path, axes, first, pages)
    slices = _page_reader(path, axes, first.size, None, [page.index for page in pages])
    geometry, findings = tiff_scale(tiff, first, 0, axes.shape)
    return StackEntry(path.name, geometry, "TIFF", (path,), slices, axes.frame_names, tuple(findings))


def _series_entry(path: Path, tiff: Any, index: int) -> StackEntry:
    series = tiff.series[index]
    page = series.keyframe
    axes, relabelled = _axes(series.axes, series.shape, page), []
    if tiff.is_imagej and _hides_slices(axes, tiff.imagej_metadata):
        axes, relabelled = replace(axes, letters="Z" + axes.letters[1:]), [_RELABELLED]
    files: tuple[Path, ...] = (path,)
    if not series.is_multifile and series.dataoffset is not None:
        dtype = np.dtype(tiff.byteorder + series.dtype.char)
        slices: SliceReader = RawVoxels(path, axes, dtype, series.dataoffset).check().slices
    else:
        pages = list(series)
        _check(path, axes, page, pages)
        files = tuple(dict.fromkeys([path, *(path.with_name(one.parent.filename) for one in pages)]))
        files = files if series.is_multifile else (path,)
        slices = _page_reader(path, axes, page.size, index, list(range(len(pages))))
    geometry, findings = tiff_scale(tiff, page, index, axes.shape)
    kind = "OME-TIFF" if tiff.is_ome else "ImageJ TIFF" if tiff.is_imagej else "TIFF"
    return StackEntry(path.name, geometry, kind, files, slices, axes.frame_names, (*findings, *relabelled))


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


def _page_reader(path: Path, axes: Axes, page_size: int, series: int | None, pages: list[int]) -> SliceReader:
    """`pages` are positions in the series, or in the file where `series` is None."""
    rank = next(rank for rank in range(len(axes.sizes)) if math.prod(axes.sizes[rank:]) == page_size)

    def slices(frame: int, wanted: range) -> Slices:
        with _open(path) as tiff:
            source = tiff.pages if series is None else tiff.series[series]
            for index in wanted:
                number, within = axes.locate(frame, index, rank)
                values = source[pages[number]].asarray(maxworkers=1)
                yield axes.to_grey(values.reshape(axes.sizes[rank:])[within])

    return slices
