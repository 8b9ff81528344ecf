"""A structure as a study file holds it: JSON, with the bits of its masks in one run of bytes."""

import math
import re
from dataclasses import replace
from typing import Any, get_type_hints

from cavgui.imaging.arrays import Shape
from cavgui.imaging.geometry import AXIS_ORDERS
from cavgui.study.outlines.marks import PointCount, Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.settings import Sampling
from cavgui.study.storage.encoding import decode, encode
from cavgui.study.structure import EarlierCut, Structure

_RECORDS = (
    "name", "color", "method", "findings", "threshold", "left_out", "series", "known_volumes_mm3",
    "measurements", "label", "method_error", "sampling", "check", "acknowledged", "hidden", "locked",
    "groups", "side", "detailed", "specimen", "origins", "set_aside_mm3",
)  # fmt: skip


class PatchWriter:
    def __init__(self) -> None:
        self.parts: list[bytes] = []
        self._offsets: dict[bytes, int] = {}
        self._size = 0

    def add(self, patch: Patch) -> list[int]:
        """The patch as [top, left, rows, columns, offset of its bits], or [] when it is empty."""
        if not patch:
            return []
        if patch.bits not in self._offsets:
            self._offsets[patch.bits] = self._size
            self.parts.append(patch.bits)
            self._size += len(patch.bits)
        return [patch.top, patch.left, patch.rows, patch.columns, self._offsets[patch.bits]]


def stored(structure: Structure, patches: PatchWriter) -> dict[str, Any]:
    points = structure.points
    return {
        **{name: encode(getattr(structure, name)) for name in _RECORDS},
        "slices": _stored_slices(structure.outline, patches),
        "second_reading": _stored_reading(structure.second_reading, patches),
        "unfinished_reading": _stored_reading(structure.unfinished_reading, patches),
        "at_check_start": structure.at_check_start and stored(structure.at_check_start, patches),
        "earlier_cuts": [
            {"axis": cut.axis, "structure": stored(cut.structure, patches), "checked_mm3": cut.checked_mm3}
            for cut in structure.earlier_cuts
        ],
        "strokes": [[index, *map(patches.add, pair)] for index, pair in structure.strokes.marks.items()],
        "points": points
        and {
            "step_pixels": encode(points.step_pixels),
            "seed": points.seed,
            "marks": [None if marks is None else patches.add(marks) for marks in points.marks],
        },
    }


def _stored_reading(reading: SecondReading | None, patches: PatchWriter) -> dict[str, Any] | None:
    if reading is None:
        return None
    return {
        "slices": _stored_slices(reading.outline, patches),
        "sampling": encode(reading.sampling),
        "reader": reading.reader,
    }


def _stored_slices(outline: Outline, patches: PatchWriter) -> list[dict[str, Any] | None]:
    return [
        None
        if layer is None
        else {
            "made": layer.made.value,
            "inside": patches.add(layer.inside),
            "edited": patches.add(layer.edited),
            "plausible_pixels": encode(layer.plausible_pixels),
            "lock": layer.lock,
        }
        for layer in outline.slices
    ]


def restored(record: dict[str, Any], bits: bytes, stored_shape: Shape, axis: int = 0) -> Structure:
    """Raises `ValueError`, `TypeError` or `LookupError` for a record that `stored` cannot have made."""
    slices, rows, columns = (stored_shape[place] for place in AXIS_ORDERS[axis])
    shape = slices, rows, columns

    def patch(place: list[int]) -> Patch:
        if not place:
            return EMPTY
        top, left, rows, columns, offset = decode(tuple[int, ...], place)
        end = offset + math.ceil(rows * columns / 8)
        if min(place) < 0 or top + rows > shape[1] or left + columns > shape[2] or end > len(bits):
            raise ValueError("an outline lies outside the scan")
        return Patch(top, left, rows, columns, bits[offset:end])

    def layer(one: dict[str, Any]) -> SliceOutline:
        plausible = decode(tuple[float, float] | None, one["plausible_pixels"])
        made = SliceOutline.of(patch(one["inside"]), Made(one["made"]), patch(one["edited"]), plausible)
        return made if one.get("lock") is None else replace(made, lock=decode(bool, one["lock"]))

    def outline(slices: list[dict[str, Any] | None]) -> Outline:
        if len(slices) != shape[0]:
            raise ValueError("an outline has the wrong number of slices")
        return Outline(shape, tuple(None if one is None else layer(one) for one in slices))

    def cut(one: dict[str, Any]) -> EarlierCut:
        structure = restored(one["structure"], bits, stored_shape, its_axis := decode(int, one["axis"]))
        return EarlierCut(its_axis, structure, decode(float | None, one["checked_mm3"]))

    def reading(saved: dict[str, Any] | None) -> SecondReading | None:
        if not saved:
            return None
        return SecondReading(
            outline(saved["slices"]), decode(Sampling, saved["sampling"]), decode(str, saved["reader"])
        )

    start, points = record.get("at_check_start"), None
    if grid := record["points"]:
        marks = tuple(None if place is None else patch(place) for place in grid["marks"])
        points = PointCount(
            decode(tuple[float, float], grid["step_pixels"]), decode(int, grid["seed"]), marks
        )
    kinds = get_type_hints(Structure)
    structure = Structure(
        **{name: decode(kinds[name], record[name]) for name in _RECORDS if name in record},
        outline=outline(record["slices"]),
        second_reading=reading(record.get("second_reading")),
        unfinished_reading=reading(record.get("unfinished_reading")),
        at_check_start=restored(start, bits, stored_shape, axis) if start else None,
        earlier_cuts=tuple(map(cut, record.get("earlier_cuts", ()))),
        strokes=Strokes({decode(int, index): (patch(a), patch(b)) for index, a, b in record["strokes"]}),
        points=points,
    )
    _check(structure)
    return structure


def _check(structure: Structure) -> None:
    slices, series, points = structure.outline.shape[0], structure.series, structure.points
    if points and len(points.marks) != slices:
        raise ValueError("a point count has the wrong number of slices")
    numbers = {*structure.left_out, *structure.strokes.marks}.union(
        structure.check.earlier_slices if structure.check else (), *(one.slices for one in structure.origins)
    )
    if not all(0 <= index < slices for index in numbers):
        raise ValueError("a slice number lies outside the scan")
    if structure.check and not (
        len(structure.check.proposed_pixels) == slices and any(structure.check.proposed_pixels)
    ):
        raise ValueError("a check does not fit its outline")
    if (series is None) == (slices == 0):
        raise ValueError("a structure has neither areas nor a scan")
    if series and series.positions_mm and len(series.positions_mm) != len(series.areas_mm2):
        raise ValueError("areas and positions differ in number")
    if series and series.slice_numbers and len(series.slice_numbers) != len(series.areas_mm2):
        raise ValueError("areas and slice numbers differ in number")
    if not re.fullmatch("#[0-9a-fA-F]{6}", structure.color) or (points and min(points.step_pixels) < 0.99):
        raise ValueError("a colour or a point grid is not valid")
    if points:
        for index in range(slices):
            # Raises where the marks do not fit their grid.
            points.marked(index, structure.outline.shape[1:])
