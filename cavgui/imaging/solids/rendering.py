"""A shaded picture of a shell. Each point is a small square, and the nearest one wins its pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats, Singles
from cavgui.imaging.solids.shell import Shell

_LIGHT = np.array([-0.35, -0.45, 0.82], np.float32)
_INDEX_BITS, _DEPTHS = 22, 1023
_SHADES = 128
_GLASS = "#56B4E9"
_PLAIN, _SAMPLED, _CURRENT = range(3)
_MOST_PIXELS_A_CELL = 5.0


@dataclass(frozen=True)
class Camera:
    """With no angles it faces the front, head up. `shift` is (across, down) in shares of the shorter side."""

    around_degrees: float = -25.0
    above_degrees: float = 20.0
    zoom: float = 1.0
    shift: tuple[float, float] = (0.0, 0.0)

    def turned(self, across_degrees: float, down_degrees: float) -> "Camera":
        """So that the near side follows the pointer."""
        above = min(max(self.above_degrees + down_degrees, -90.0), 90.0)
        return replace(self, around_degrees=self.around_degrees + across_degrees, above_degrees=above)

    def moved(self, across: float, down: float) -> "Camera":
        return replace(self, shift=(self.shift[0] + across, self.shift[1] + down))

    @property
    def axes(self) -> Floats:
        """Rows are the picture's right, its bottom and the way to the eye, as LPS unit vectors."""
        around, above = math.radians(self.around_degrees), math.radians(self.above_degrees)
        right = np.array([math.cos(around), -math.sin(around), 0])
        level, up = np.array([right[1], -right[0], 0]), np.array([0, 0, 1.0])
        cosine, sine = math.cos(above), math.sin(above)
        return np.array([right, sine * level - cosine * up, cosine * level + sine * up])


@dataclass(frozen=True, eq=False)
class Rendering:
    """`picture` is (rows, columns, RGBX). `letters` name the body's sides, at shares (across, down) of it."""

    picture: NDArray[np.uint8]
    letters: tuple[tuple[str, float, float], ...]
    winners: NDArray[np.uint32]
    seen: NDArray[np.intp]

    def point_at(self, across: float, down: float) -> int | None:
        """Which of the shell's points shows at these shares of the picture."""
        if not (0 <= across < 1 and 0 <= down < 1):
            return None
        winner = int(self.winners[int(down * len(self.winners)), int(across * self.winners.shape[1])])
        return int(self.seen[(winner & (1 << _INDEX_BITS) - 1) - 1]) if winner else None


def render(
    shell: Shell,
    camera: Camera,
    size: tuple[int, int],
    colors: Sequence[str],
    sampled: Sequence[int] = (),
    current: int | None = None,
    *,
    backdrop: str,
) -> Rendering:
    """About `size` (rows, columns) pixels; fewer where they would show the single points.

    `colors` are "#RRGGBB" by number. The `sampled` slices are dark lines, the `current` one is glass.
    """
    scale = 0.47 * min(size) * camera.zoom / shell.radius_mm
    if (excess := scale * shell.cell_mm / _MOST_PIXELS_A_CELL) > 1:
        size, scale = (max(round(size[0] / excess), 1), max(round(size[1] / excess), 1)), scale / excess
    axes = camera.axes.astype(np.float32)
    middle = np.array(size[::-1]) / 2 + np.array(camera.shift) * min(size)
    seen = np.flatnonzero(axes[2] @ shell.normals > -0.25)
    points = shell.points.take(seen, axis=1)
    places = axes @ points
    nearness = (places[2] / (2 * shell.radius_mm) + 0.5).clip(0, 1)
    winners = _winners(places[:2] * scale + middle[:, None], nearness, size, scale * shell.cell_mm)
    facing = np.abs((_LIGHT @ axes) @ shell.normals.take(seen, axis=1))
    shades = ((0.22 + 0.78 * facing) * (0.62 + 0.38 * nearness) * (_SHADES - 1)).astype(np.intp)
    kinds, behind = _slice_marks(shell, points, axes[2], sampled, current)
    inks = _palette(colors)[shell.numbers[seen], kinds, shades]
    shown = winners & np.uint32((1 << _INDEX_BITS) - 1)
    pixels = np.concatenate([_packed(_rgb([backdrop])), inks]).take(shown)
    if current is not None:
        glass = _glass(shell, camera.axes, shell.heights[current], middle, scale, size)
        glass &= np.concatenate([[True], behind]).take(shown)
        pixels[glass] = _tinted(pixels[glass])
    letters = _letters(camera.axes, size) if shell.anatomical else ()
    return Rendering(pixels.view(np.uint8).reshape(*size, 4), letters, winners, seen)


def _winners(places: Floats, nearness: Singles, size: tuple[int, int], pitch: float) -> NDArray[np.uint32]:
    """For each pixel the nearest point's depth and, in the low bits, its number from 1. Else 0."""
    side = math.ceil(1.45 * pitch + 0.3)
    rows, columns = size[0] + side - 1, size[1] + side - 1
    across, down = np.floor(places + (side - 1) / 2).astype(np.intp)
    inside = np.flatnonzero((across >= 0) & (across < columns) & (down >= 0) & (down < rows))
    keys = (nearness[inside] * _DEPTHS).astype(np.uint32) << _INDEX_BITS | (inside + 1).astype(np.uint32)
    winners: NDArray[np.uint32] = np.zeros((rows, columns), np.uint32)
    np.maximum.at(winners.ravel(), (down * columns + across)[inside], keys)
    reach = 1
    while step := min(reach, side - reach):
        winners = np.maximum(winners[step:], winners[:-step])
        winners, reach = np.maximum(winners[:, step:], winners[:, :-step]), reach + step
    return winners


def _slice_marks(
    shell: Shell, points: Singles, to_eye: Singles, sampled: Sequence[int], current: int | None
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Which line each point lies on, and whether it is behind the current slice."""
    upwards = shell.to_stack[0, :3].astype(np.float32)
    heights, reach = upwards @ points + shell.to_stack[0, 3], 0.55 * shell.cell_mm * np.linalg.norm(upwards)
    kinds = np.full(len(heights), _PLAIN)
    if len(sampled):
        lines = shell.heights[list(sampled)]
        nearest = lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, heights)]
        kinds[np.abs(heights - nearest) < reach] = _SAMPLED
    if current is not None:
        heights -= shell.heights[current]
        kinds[np.abs(heights) < reach] = _CURRENT
    return kinds, heights * np.sign(upwards @ to_eye) < -reach


def _glass(
    shell: Shell, axes: Floats, height: float, middle: Floats, scale: float, size: tuple[int, int]
) -> NDArray[np.bool_]:
    """The pixels whose line of sight meets the slice at `height` near the bodies."""
    along = shell.to_stack[:, :3] @ axes.T
    glass = np.full(size, abs(along[0, 2]) > 1e-6)
    across, down = ((np.arange(n) + 0.5 - at) / scale for n, at in zip(size[::-1], middle, strict=True))
    for axis in (1, 2) if glass.any() else ():
        lean, half = along[axis, 2] / along[0, 2], 0.54 * len(shell.spans[axis])
        by_column, by_row = (along[axis, way] - lean * along[0, way] for way in (0, 1))
        offsets = (by_row * down + lean * (height - shell.to_stack[0, 3])).astype(np.float32)[:, None]
        places = (by_column * across).astype(np.float32)
        glass &= (places > -half - offsets) & (places < half - offsets)
    return glass


def _palette(colors: Sequence[str]) -> NDArray[np.uint32]:
    """By number, line and shade."""
    light = np.linspace(0, 1.12, _SHADES, dtype=np.float32)[:, None]
    plain = _rgb(colors)[:, None] * light + 60 * np.maximum(light - 0.9, 0)
    return _packed(np.stack([plain, 0.45 * plain, np.full_like(plain, 255)], axis=1))


def _rgb(colors: Sequence[str]) -> Singles:
    return np.array([list(bytes.fromhex(color[1:7])) for color in colors], np.float32)


def _packed(rgb: Singles) -> NDArray[np.uint32]:
    """(…, 3) as one number each, whose bytes are RGBX."""
    colors = np.full((*rgb.shape[:-1], 4), 255, np.uint8)
    colors[..., :3] = np.minimum(rgb, 255)
    return colors.view(np.uint32)[..., 0]


def _tinted(pixels: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Three quarters of each byte, and a quarter of the glass's."""
    quarter = np.uint32(0x3F3F3F3F)
    return np.asarray(pixels - (pixels >> 2 & quarter) + (_packed(_rgb([_GLASS])) >> 2 & quarter))


def _letters(axes: Floats, size: tuple[int, int]) -> tuple[tuple[str, float, float], ...]:
    """Around the rim. A direction that points nearly at the eye has none."""
    letters = []
    for pair, (across, down) in zip(("LR", "PA", "SI"), axes[:2].T, strict=True):
        if (length := math.hypot(across, down)) > 0.55:
            x, y = (0.46 * min(size) * way / length / n for way, n in ((across, size[1]), (down, size[0])))
            letters += [(pair[0], 0.5 + x, 0.5 + y), (pair[1], 0.5 - x, 0.5 - y)]
    return tuple(letters)
