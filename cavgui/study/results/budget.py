"""The error budget: slice sampling, pixel size and outline placement, side by side."""

import math
from dataclasses import dataclass

from cavgui.units import percent

BOUNDARY_SHIFT_PIXELS = 0.5
"""How far a drawn boundary may plausibly lie from the true one, all round and on every slice."""


@dataclass(frozen=True)
class Budget:
    """Half-widths as fractions of the volume; None where that part cannot be judged.

    With `by_points`, `pixels` is the error of point counting.
    """

    slices: float | None
    pixels: float | None
    outline: float | None
    by_points: bool = False

    @property
    def parts(self) -> tuple[tuple[str, float | None], ...]:
        grid = "Point grid" if self.by_points else "Pixel size"
        return ("Slice sampling", self.slices), (grid, self.pixels), ("Outline placement", self.outline)

    @property
    def overall(self) -> float | None:
        """The parts added in quadrature. It is a guide to the digits worth quoting, not an interval."""
        if self.slices is None:
            return None
        return math.hypot(*(part for _, part in self.parts if part is not None))

    @property
    def verdict(self) -> str:
        """Which part limits the result, and what would help."""
        if self.slices is None:
            return "Too few slices limit this result: measure more of them, closer together."
        largest = max(part for _, part in self.parts if part is not None)
        size = f"(± {percent(largest)})"
        if largest == self.outline:
            return (
                f"The outline limits this result {size}: check its edge, or scan more finely. "
                "More slices will not help."
            )
        if largest == self.pixels:
            cause, remedy = (
                ("point grid", "a finer grid") if self.by_points else ("pixel size", "smaller pixels")
            )
            return f"The {cause} limits this result {size}: {remedy} would help."
        if self.outline is None:
            return (
                f"Slice sampling gives ± {percent(largest)}, which more slices would lower. Errors in "
                "finding the edge come on top."
            )
        return f"Slice sampling limits this result {size}: more slices, closer together, would help."
