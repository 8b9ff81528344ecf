"""A second reading: the sampled slices outlined afresh, without sight of the first outline."""

from dataclasses import dataclass

from cavgui.study.outlines.outline import Outline
from cavgui.study.settings import Sampling


@dataclass(frozen=True, eq=False)
class SecondReading:
    """Once it is finished, a slice of `sampling` that has no `outline` counts as empty.

    `reader` is who made it, and may be blank.
    """

    outline: Outline
    sampling: Sampling
    reader: str = ""
