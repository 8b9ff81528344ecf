"""The shapes on offer, by the names that the command line and the window use."""

from collections.abc import Callable
from dataclasses import dataclass

from cavgui.base.errors import InputError
from cavgui.stereology.simulation import exact_shapes, smooth_shapes
from cavgui.stereology.simulation.shape import Shape

CANKAYA = "Çankaya (2016)"
FRACTIONAL = "García-Fiñana and Cruz-Orive (2000)"
EXACT = "Exact Cavalieri estimation"
CONSTRUCTION = "construction"
CONSTRUCTION_VALUES = (0.2, 0.9, 0.5, 0.8)


@dataclass(frozen=True)
class Parameter:
    """`name` is the command line's option."""

    name: str
    label: str
    meaning: str
    default: float
    low: float
    high: float


Q = Parameter("q", "Smoothness q", "the power q: 0 gives blunt ends and 1 pointed ones", 0.4, 0, 1)
EXPONENT = Parameter(
    "exponent", "Exponent a", "a in |x|^a + |y|^a = 1: 2 is a ball and 8 nearly a can", 8, 0.5, 20
)
TILT = Parameter(
    "tilt", "Tilt (degrees)", "the angle between the cylinder's axis and the slice normal", 7, 0, 90
)
PARAMETERS = (Q, EXPONENT, TILT)


@dataclass(frozen=True)
class Entry:
    label: str
    source: str
    make: Callable[..., Shape]
    parameter: Parameter | None = None

    def shape(self, value: float | None = None) -> Shape:
        if self.parameter is None:
            return self.make()
        wanted = self.parameter
        value = wanted.default if value is None else value
        if not wanted.low <= value <= wanted.high:
            raise InputError(
                f"A {wanted.name} value of {value:g} cannot be used. Give {wanted.low:g} to {wanted.high:g}."
            )
        return self.make(value)


CATALOGUE = {
    "dome": Entry("Dome (Eq. 8)", CANKAYA, smooth_shapes.dome, Q),
    "two-lobes": Entry("Two lobes (Eq. 9)", CANKAYA, smooth_shapes.two_lobes, Q),
    "wave": Entry("Wave (Eq. 10)", CANKAYA, smooth_shapes.wave),
    "quartic": Entry("Quartic (Eq. 11)", CANKAYA, smooth_shapes.quartic),
    "solid": Entry("Solid of revolution", FRACTIONAL, smooth_shapes.solid, EXPONENT),
    "cylinder": Entry("Tilted cylinder", FRACTIONAL, smooth_shapes.cylinder, TILT),
    "rectangle": Entry("Rectangle", EXACT, exact_shapes.rectangle),
    "triangle": Entry("Isosceles triangle", EXACT, exact_shapes.triangle),
    "sawtooth": Entry("Sawtooth (Remark 1)", EXACT, exact_shapes.sawtooth),
    "spike": Entry("Symmetric spike (Example 1)", EXACT, exact_shapes.spike),
    "cubic": Entry("Matched cubics (Example 2)", EXACT, exact_shapes.cubic),
    CONSTRUCTION: Entry("Construct your own", EXACT, lambda: exact_shapes.constructed(CONSTRUCTION_VALUES)),
}


def appendix_shapes() -> tuple[Shape, ...]:
    """The six functions behind Çankaya's Tables A1 to A12, two tables each, in the paper's order."""
    powers = (make(q) for make in (smooth_shapes.dome, smooth_shapes.two_lobes) for q in (0.4, 0.8))
    return (*powers, smooth_shapes.wave(), smooth_shapes.quartic())
