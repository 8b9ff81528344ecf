"""The user's choices for an outline by threshold."""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

from cavgui.base.errors import InputError
from cavgui.imaging.specimen.settings import Holes
from cavgui.imaging.stack import CHANNELS, Channel

Keep = Literal["largest", "all", "clicked"]


@dataclass(frozen=True)
class ThresholdSettings:
    """Grey values from `low` to `high`, both included, and the tidying that follows.

    On each slice, pieces of fewer than `speck_pixels` pixels are removed and then holes are filled. Objects
    are joined across slices. `seed` is the (slice, row, column) of the clicked one. With `closed_holes_only`,
    a hole that opens across the slices stays empty. On a photograph, the values may be of one `channel`.
    """

    low: float
    high: float
    fill_holes: bool = True
    speck_pixels: int = 0
    keep: Keep = "largest"
    seed: tuple[int, int, int] | None = None
    closed_holes_only: bool = False
    channel: Channel = "grey"

    def __post_init__(self) -> None:
        if math.isnan(self.low) or math.isnan(self.high) or self.low > self.high:
            raise InputError(
                f"{self.low:g} to {self.high:g} is no range of grey values. Give the lower first."
            )
        if self.speck_pixels < 0:
            raise InputError("The size of a speck cannot be negative. Give 0 to keep every piece.")
        if self.channel not in CHANNELS:
            raise InputError(f"There is no channel {self.channel!r}. Choose grey, red, green or blue.")
        if self.keep not in get_args(Keep):
            raise InputError(f"There is no way to keep {self.keep!r}. Choose largest, all or clicked.")

    def with_holes(self, holes: Holes | None) -> "ThresholdSettings":
        """None leaves the settings as they are."""
        return (
            replace(self, fill_holes=holes != "none", closed_holes_only=holes == "closed") if holes else self
        )
