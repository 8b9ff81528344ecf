"""How the study is being looked at. None of it changes a result, or is saved or undone."""

from dataclasses import dataclass
from enum import IntEnum

from cavgui.imaging.threshold.settings import ThresholdSettings


class Step(IntEnum):
    OPEN = 0
    SCALE = 1
    OUTLINE = 2
    ESTIMATE = 3
    REPORT = 4

    @property
    def has_viewer(self) -> bool:
        return Step.OPEN < self < Step.REPORT


NAVIGATE = "navigate"
LARGEST_BRUSH_PIXELS = 300


def first_brush_pixels(slice_side_pixels: int) -> int:
    """On a coarse scan, a brush of the usual width would cover a whole gyrus."""
    return min(max(slice_side_pixels // 32, 3), ViewOptions.brush_pixels)


@dataclass(frozen=True)
class ViewOptions:
    """`levels` are the grey values shown as black and white, and `crosshair` is where the side views cut.

    `paint_limits` keeps the brush and eraser to those grey values. `trial_threshold` is being previewed.
    """

    step: Step = Step.OPEN
    tool: str = NAVIGATE
    brush_pixels: int = 9
    paint_limits: tuple[float, float] | None = None
    fill_tolerance_percent: int = 12
    levels: tuple[float, float] = (0.0, 1.0)
    crosshair: tuple[int, int] = (0, 0)
    show_outlines: bool = True
    side_views: bool = True
    smooth_pixels: bool = True
    trial_threshold: ThresholdSettings | None = None
