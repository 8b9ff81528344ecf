"""How many slices one structure needs, along each axis and as a step through the study's own."""

import contextlib
import math
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.stereology.planning import Choice, Plan, even_steps, plan_slices
from cavgui.study.lab.pilots import crosswise_pilots, fullest_result, pilot_of, why_one_axis
from cavgui.study.results.result import StructureResult
from cavgui.study.structure import Structure
from cavgui.study.study import Study

AS_SLICED = "As sliced now"


class PlannedStep(NamedTuple):
    """One in `every` of the study's slices, which lie `stored_mm` apart, meets the plan; or none does.

    `undivided_slices` is the number that cut the structure, where an even plan does not divide it.
    """

    every: int | None
    stored_mm: float
    undivided_slices: int | None = None


@dataclass(frozen=True, eq=False)
class SliceAdvice:
    """`by_axis` holds the plan along every axis that could be judged, the study's own first.

    `larger_outline_error` is the outline's share of the volume, where that dwarfs the target.
    """

    name: str
    choice: Choice
    even: bool
    step: PlannedStep
    by_axis: dict[str, Plan]
    why_one_axis: str
    larger_outline_error: float | None

    @property
    def plan(self) -> Plan:
        return self.by_axis[AS_SLICED]


def advise(
    study: Study, structure: Structure, target_ce: float, *, even: bool = False, progress: Progress = silent
) -> SliceAdvice:
    """With `even`, the plan is an even number of slices that is the same from every start."""
    result = fullest_result(study, structure)
    plan = plan_slices(pilot_of(result), target_ce)
    by_axis, one_axis = {AS_SLICED: plan}, why_one_axis(study, result)
    for name, pilot in ({} if one_axis else crosswise_pilots(study, result, progress)).items():
        # An axis on which the target is out of reach is simply no candidate.
        with contextlib.suppress(InputError):
            by_axis[name] = plan_slices(pilot, target_ce)
    choice, outline = plan.even if even else plan.best, result.budget.outline if result.budget else None
    larger = outline if outline and outline > 4 * target_ce else None
    return SliceAdvice(
        structure.name, choice, even, _step(result, plan, choice, even), by_axis, one_axis, larger
    )


def _step(result: StructureResult, plan: Plan, choice: Choice, even: bool) -> PlannedStep:
    stored_mm = float(np.median(np.diff([row.position_mm or 0.0 for row in result.rows])))
    steps = choice.distance / stored_mm
    every = math.floor(steps + 1e-6)
    if not (every and even) or math.isclose(steps, every, rel_tol=1e-6):
        return PlannedStep(every or None, stored_mm)
    slices = round(plan.pilot.length / stored_mm)
    finer = (one for one in reversed(even_steps(slices)) if one <= every)
    fitting = (one for one in finer if plan.pilot.ce_of_fixed(slices // one) <= plan.target_ce)
    return PlannedStep(next(fitting, None), stored_mm, slices)


def planning_record(advice: SliceAdvice) -> dict[str, object]:
    def described(choice: Choice) -> dict[str, float]:
        return {
            "slice_distance_mm" if key == "distance" else key: value for key, value in asdict(choice).items()
        }

    return {
        "target_ce": advice.plan.target_ce,
        **described(advice.choice),
        "every": advice.step.every,
        "resampled": advice.plan.resampled,
        "even": described(advice.plan.even),
        "axes": {name: described(plan.best) for name, plan in advice.by_axis.items()},
    }
