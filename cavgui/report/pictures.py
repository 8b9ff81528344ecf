"""Slices as pictures: cropped to the structures, in true proportions, and turned as the viewer shows them."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.imaging.arrays import Floats, Indices, Mask, Voxels
from cavgui.imaging.contrast import automatic_levels, to_screen_grey
from cavgui.imaging.orientation import DisplayOrientation, display_orientation
from cavgui.imaging.pictures import slice_picture
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure

_FEWEST_PIXELS = 48
_USUAL_SHARE, _NEARLY, _MOST_OBLONG = 0.85, 1.25, 1.5
_BLACK = 48
_JPEG_QUALITIES = (78, 55, 35, 20)
_MOST_BYTES_PER_PIXEL = 0.36
"""Only a very noisy slice needs more at the best quality. The limit bounds the size of a report."""


@dataclass(frozen=True, eq=False)
class SliceCrop:
    """A part of a slice, and its grey scale. Places in it are fractions (across, down)."""

    scan: Scan
    window: tuple[slice, slice]
    orientation: DisplayOrientation
    levels: tuple[float, float]

    @classmethod
    def around(
        cls, scan: Scan, structures: Sequence[Structure], index: int, margin: float, aspect: float = 1.0
    ) -> "SliceCrop":
        """The structures on slice `index` with a `margin` of their size, as near to `aspect` as may be."""
        orientation, box = display_orientation(scan.geometry), _boxes(scan, structures, [index])[0]
        aspect = 1 / aspect if orientation.transpose else aspect
        window = _window(scan, box, _framing(scan, box[1] - box[0], margin, aspect))
        return cls(scan, window, orientation, automatic_levels(scan.pictures[:, window[0], window[1]]))

    @classmethod
    def following(
        cls, scan: Scan, structures: Sequence[Structure], indices: Sequence[int], margin: float
    ) -> list["SliceCrop"]:
        """One for each slice, centred on its outline. All are of one size, but for the few that need more."""
        boxes, steps = _boxes(scan, structures, indices), np.array(scan.geometry.proportions[1:])
        sizes = boxes[:, 1] - boxes[:, 0]
        usual = np.quantile(sizes, _USUAL_SHARE, axis=0, method="higher")
        usual = sizes.max(axis=0) if (sizes.max(axis=0) < _NEARLY * usual).all() else usual
        aspect = float(np.clip(usual[1] * steps[1] / (usual[0] * steps[0]), 1 / _MOST_OBLONG, _MOST_OBLONG))
        common = _framing(scan, usual, margin, aspect)
        windows = [
            _window(scan, box, common if (size <= common).all() else _framing(scan, size, margin, aspect))
            for box, size in zip(boxes, sizes, strict=True)
        ]
        rows, columns = (
            slice(min(w[n].start for w in windows), max(w[n].stop for w in windows)) for n in (0, 1)
        )
        look = display_orientation(scan.geometry), automatic_levels(scan.pictures[:, rows, columns])
        return [cls(scan, window, *look) for window in windows]

    def shows_nothing(self, index: int) -> bool:
        """Whether the whole slice is black, at this contrast."""
        return bool(
            np.quantile(to_screen_grey(self.scan.voxels[index, ::2, ::2], self.levels), 0.9995) < _BLACK
        )

    @property
    def size(self) -> tuple[float, float]:
        """(width, height): in millimetres where the scale is known."""
        steps = self.scan.geometry.proportions[1:]
        height, width = (
            (part.stop - part.start) * step for part, step in zip(self.window, steps, strict=True)
        )
        return (height, width) if self.orientation.transpose else (width, height)

    def shown(self, image: Voxels) -> Voxels:
        return self.orientation.shown(image[self.window])

    def places(self, rows: Floats, columns: Floats) -> Floats:
        """Where pixel coordinates fall, as (across, down) rows. Those outside the view are dropped."""
        down, across = (
            (values + 0.5 - part.start) / (part.stop - part.start)
            for values, part in zip((rows, columns), self.window, strict=True)
        )
        way = self.orientation
        down, across = (across, down) if way.transpose else (down, across)
        places = np.column_stack(
            [1 - across if way.flip_columns else across, 1 - down if way.flip_rows else down]
        )
        return np.asarray(places[((places >= 0) & (places <= 1)).all(axis=1)])

    def jpeg(self, index: int, largest: tuple[float, float], tints: Sequence[tuple[Mask, str]] = ()) -> bytes:
        """Slice `index` within the `largest` (width, height), with each of the masks tinted in its colour."""
        image = self.scan.pictures[index][self.window]
        cropped = ((mask[self.window], color) for mask, color in tints)
        picture = slice_picture(image, self.scan.geometry, self.levels, largest, cropped)
        for quality in _JPEG_QUALITIES:
            encoded = io.BytesIO()
            picture.save(encoded, "JPEG", quality=quality, optimize=True)
            if encoded.tell() <= _MOST_BYTES_PER_PIXEL * picture.width * picture.height + 1000:
                break
        return encoded.getvalue()

    def boundary(self, mask: Mask) -> Floats:
        """The edges of the counted pixels, as straight strokes (across, down, across, down)."""
        shown = self.shown(mask)
        corners = _corners(shown)
        # Along any row or column, the corners pair off as the two ends of a stroke.
        down_the_columns = corners[np.argsort(corners[:, 0], kind="stable")]
        return np.asarray((np.concatenate([corners, down_the_columns]) / shown.shape[::-1]).reshape(-1, 4))


def _corners(mask: Mask) -> Indices:
    """(across, down) of each place between four pixels where the boundary turns, row by row."""
    padded = np.zeros((mask.shape[0] + 2, mask.shape[1] + 2), np.bool_)
    padded[1:-1, 1:-1] = mask
    edges = (padded[1:] != padded[:-1]).ravel()
    # Searching a flat array is many times quicker, and the blank sides keep the rows apart.
    down, across = np.divmod(np.flatnonzero(edges[1:] != edges[:-1]), mask.shape[1] + 2)
    return np.column_stack([across, down])


def _boxes(scan: Scan, structures: Sequence[Structure], indices: Sequence[int]) -> Floats:
    """(slices, first and past the last, row and column). An empty slice takes the nearest one's box."""
    found = {index: boxes for index in indices if (boxes := list(_boxes_on(structures, index)))}
    if not found:
        return np.array([[(0, 0), scan.geometry.shape[1:]]] * len(indices), dtype=float)
    filled = np.array(list(found))
    around = np.array([(np.min(one, axis=0)[:2], np.max(one, axis=0)[2:]) for one in found.values()], float)
    nearest = np.searchsorted((filled[1:] + filled[:-1]) / 2, indices)
    return np.asarray(np.minimum(around[nearest], scan.geometry.shape[1:]))


def _boxes_on(structures: Sequence[Structure], index: int) -> Iterator[tuple[float, float, float, float]]:
    for one in structures:
        if box := one.points.marks[index] if one.points else one.outline.patch(index):
            down, across = one.points.step_pixels if one.points else (1, 1)
            yield (
                box.top * down,
                box.left * across,
                (box.top + box.rows) * down,
                (box.left + box.columns) * across,
            )


def _framing(scan: Scan, size: Floats, margin: float, aspect: float) -> Floats:
    """The (rows, columns) that hold `size` and its margin, `aspect` times as wide as high."""
    steps = np.array(scan.geometry.proportions[1:])
    height, width = size * steps * (1 + 2 * margin)
    height = max(height, width / aspect, _FEWEST_PIXELS * steps.min())
    return np.asarray(np.ceil(np.array([height, height * aspect]) / steps))


def _window(scan: Scan, box: Floats, size: Floats) -> tuple[slice, slice]:
    shape = scan.geometry.shape[1:]
    lengths = np.minimum(size, shape).astype(int)
    starts = np.clip((box.sum(axis=0) - lengths) // 2, 0, shape - lengths).astype(int)
    rows, columns = map(slice, starts.tolist(), (starts + lengths).tolist())
    return rows, columns
