"""All structures side by side. It reads every outline again, so it is made only for a table."""

import statistics
from dataclasses import dataclass

from cavgui.base.progress import Progress, silent
from cavgui.base.units import Unit, volume_unit
from cavgui.study.grouping import groups_of
from cavgui.study.results.grey import Grey, grey_of
from cavgui.study.results.result import StudyResult
from cavgui.study.results.totals import Asymmetry, Total, asymmetries_of, total_of

ALL_STRUCTURES = "All structures"


@dataclass(frozen=True, eq=False)
class Overview:
    """`totals` begins with that of all structures, unless they are a table's columns, which may be specimens.

    `shares` are of that total. `greys` are empty for a label map opened alone, whose values are no greys.
    """

    result: StudyResult
    totals: tuple[Total, ...]
    asymmetries: tuple[Asymmetry, ...]
    shares: tuple[float | None, ...]
    greys: tuple[Grey, ...]

    @classmethod
    def of(cls, result: StudyResult, progress: Progress = silent) -> "Overview":
        study, everyone = result.study, range(len(result.structures))
        groups = [(ALL_STRUCTURES, everyone)] if study.scan and len(everyone) > 1 else []
        totals, greys = [], []
        for name, members in (*groups, *groups_of(study.structures).items()):
            progress(0.0, "Adding up")
            totals.append(total_of(result, name, members))
        for index, one in enumerate(study.structures):
            progress(index / len(everyone), "Reading grey values")
            greys.append(grey_of(study, one))
        if all(
            not grey.sd and grey.mean == one.label for grey, one in zip(greys, study.structures, strict=True)
        ):
            greys = [Grey()] * len(everyone)
        whole = totals[0].volume_mm3 if groups else None
        shares = (one.volume_mm3 / whole if whole and one.volume_mm3 else None for one in result.structures)
        return cls(result, tuple(totals), tuple(asymmetries_of(result)), tuple(shares), tuple(greys))


def common_unit(result: StudyResult) -> Unit:
    """The one unit of a list of structures: that of its middle volume."""
    volumes = [one.volume_mm3 for one in result.structures if one.volume_mm3]
    return volume_unit(statistics.median_low(volumes) if volumes else 0.0)
