"""Quick, forgiving access to DICOM values. pydicom's own conversion costs more than reading the file."""

import math
import struct
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pydicom
from numpy.typing import NDArray
from pydicom import Dataset, uid
from pydicom.datadict import dictionary_VR
from pydicom.filereader import data_element_generator
from pydicom.tag import Tag
from pydicom.values import convert_SQ

from cavgui.formats.scans.readers.raw import unpacked

Key = str | int
"""A DICOM keyword, or the number of a private tag."""

Elements = dict[int, Any]
"""pydicom's elements by tag, with their values mostly still as bytes."""

_BINARY = {"US": "H", "SS": "h", "UL": "I", "FL": "f", "FD": "d"}
_PIXEL_TAGS = {0x7FE00008, 0x7FE00009, 0x7FE00010}
_UNUSUAL = ("", uid.ExplicitVRBigEndian, uid.DeflatedExplicitVRLittleEndian)


def read_elements(file: BinaryIO) -> tuple[Elements, str]:
    """The header and its transfer syntax. `file` is left standing at the pixel data."""
    if file.read(132)[128:] == b"DICM":
        elements = _until(file, False, lambda tag, *_: tag >> 16 != 2)
        syntax, start = text(elements, "TransferSyntaxUID"), file.tell()
        first, is_implicit = file.read(6), syntax == uid.ImplicitVRLittleEndian
        if syntax not in _UNUSUAL and first[:2] != b"\0\0" and first[4:].isalpha() != is_implicit:
            file.seek(start)
            return elements | _until(file, is_implicit, lambda tag, *_: tag in _PIXEL_TAGS), syntax
    # dcmread knows the rare and the mislabelled encodings, but takes several times as long.
    file.seek(0)
    dataset = pydicom.dcmread(file, stop_before_pixels=True, force=True)
    elements = _of(dataset.file_meta) | _of(dataset)
    is_implicit_as_read, is_little = dataset.original_encoding
    explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
    guess = uid.ImplicitVRLittleEndian if is_implicit_as_read else explicit
    return elements, text(elements, "TransferSyntaxUID") or guess


def read_dataset(path: Path) -> Dataset:
    """The header with all of pydicom's conversions, for what is read once in a series."""
    with unpacked(path) as file:
        return pydicom.dcmread(file, stop_before_pixels=True, force=True)


def _until(file: BinaryIO, is_implicit: bool, stop: Any) -> Elements:
    return {int(element.tag): element for element in data_element_generator(file, is_implicit, True, stop)}


def _of(dataset: Dataset) -> Elements:
    return {int(tag): element for tag, element in dataset.items()}


@cache
def _describe(key: Key) -> tuple[int, str]:
    tag = Tag(key)
    return int(tag), "UN" if tag.is_private else dictionary_VR(tag)


def has(elements: Elements, key: Key) -> bool:
    return _describe(key)[0] in elements


def items(elements: Elements, key: Key) -> list[Elements]:
    """The items of a sequence; none if it is absent."""
    element = elements.get(_describe(key)[0])
    if element is None:
        return []
    if element.VR in (None, "UN") and element.tag.is_private and isinstance(element.value, bytes):
        # No dictionary says that a private element is a sequence. Such a one is always implicit.
        return [_of(item) for item in convert_SQ(element.value, True, True)]
    parsed = Dataset({element.tag: element})[element.tag] if element.is_raw else element
    return [_of(item) for item in parsed.value or []]


def text(elements: Elements, key: Key) -> str:
    """A code or UID. Words that people type need `words`, which minds the character set."""
    element = elements.get(_describe(key)[0])
    value = element.value if element is not None else None
    if isinstance(value, bytes):
        return value.decode("latin-1").strip(" \0")
    return "" if value is None else str(value)


def words(dataset: Dataset, keyword: str) -> str:
    return "".join(c if c.isprintable() else " " for c in str(dataset.get(keyword) or ""))


def numbers(elements: Elements, key: Key, private_type: str = "DS") -> list[float]:
    """The finite numbers of an element; none if it is absent or holds anything else."""
    tag, kind = _describe(key)
    element = elements.get(tag)
    if element is None or element.value is None:
        return []
    value = element.value
    kind = element.VR if element.VR not in (None, "UN", "OB") else private_type if kind == "UN" else kind
    try:
        if not isinstance(value, bytes):
            found = [float(one) for one in ([value] if isinstance(value, int | float | str) else value)]
        elif kind in _BINARY:
            order = "<" if getattr(element, "is_little_endian", True) else ">"
            found = [float(one) for (one,) in struct.iter_unpack(order + _BINARY[kind], value)]
        else:
            # Some exporters write their country's decimal comma.
            found = [float(one) for one in value.strip(b" \0").replace(b",", b".").split(b"\\")]
    except (ValueError, TypeError, struct.error):
        return []
    return found if all(map(math.isfinite, found)) else []


def shorts(elements: Elements, key: Key) -> NDArray[np.uint16]:
    """An element's 16-bit words, for those whose type the standard leaves open."""
    element = elements[_describe(key)[0]]
    if not isinstance(element.value, bytes):
        return np.atleast_1d(element.value).astype(np.uint16)
    return np.frombuffer(element.value, "<u2" if getattr(element, "is_little_endian", True) else ">u2")


def number(elements: Elements, key: Key, private_type: str = "DS") -> float | None:
    # Most of what is asked for is absent.
    found = numbers(elements, key, private_type) if _describe(key)[0] in elements else None
    return found[0] if found else None


def count(elements: Elements, key: Key, default: int = 0) -> int:
    return int(number(elements, key) or default)
