"""How many slices do I need? The plan for one structure, in words and as a step through its slices."""

import contextlib
import math
from dataclasses import asdict, dataclass

import numpy as np

from cavgui.errors import InputError
from cavgui.progress import Progress, silent
from cavgui.report.content import Section
from cavgui.report.planning.charts import axis_chart, axis_table, ce_chart, even_table
from cavgui.stereology.planning import DENSE, Choice, Plan, even_steps, plan_slices
from cavgui.study.pilots import crosswise_pilots, fullest_result, pilot_of, why_one_axis
from cavgui.study.results.result import StructureResult
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.units import length_unit, percent

TITLE = "How many slices do I need?"
AS_SLICED = "As sliced now"


@dataclass(frozen=True, eq=False)
class Advice:
    """`step` takes the plan from the study's own slices, where one does, and `step_text` says so.

    `by_axis` holds the plan along every axis that could be judged, the study's own first.
    """

    name: str
    choice: Choice
    even: bool
    step: int | None
    step_text: str
    by_axis: dict[str, Plan]
    why_one_axis: str
    remarks: tuple[str, ...]

    @property
    def plan(self) -> Plan:
        return self.by_axis[AS_SLICED]

    @property
    def headline(self) -> str:
        count = f"Exactly {self.choice.slices:.0f}" if self.even else f"About {self.choice.slices:,.0f}"
        distance = self.choice.distance
        return f"{count} slices, {length_unit(distance).text(distance, distance / 10)} apart"

    @property
    def detail(self) -> str:
        return f"For {self.name}, expect a CE of {percent(self.choice.ce)}. {self.step_text}"


def advise(
    study: Study, structure: Structure, target_ce: float, *, even: bool = False, progress: Progress = silent
) -> Advice:
    """With `even`, the plan is an even number of slices that is the same from every start."""
    result = fullest_result(study, structure)
    plan = plan_slices(pilot_of(result), target_ce)
    by_axis, one_axis = {AS_SLICED: plan}, why_one_axis(study, result)
    for name, pilot in ({} if one_axis else crosswise_pilots(study, result, progress)).items():
        # An axis on which the target is out of reach is simply no candidate.
        with contextlib.suppress(InputError):
            by_axis[name] = plan_slices(pilot, target_ce)
    choice = plan.even if even else plan.best
    step, step_text = _step(result, plan, choice, even)
    remarks = [finding.message for finding in plan.findings]
    if result.budget and result.budget.outline and result.budget.outline > 4 * target_ce:
        remarks.append(
            f"The outline itself is uncertain by ± {percent(result.budget.outline)}, which more slices "
            "do not lower. A larger target would do as well."
        )
    return Advice(structure.name, choice, even, step, step_text, by_axis, one_axis, tuple(remarks))


def _step(result: StructureResult, plan: Plan, choice: Choice, even: bool) -> tuple[int | None, str]:
    stored_mm = float(np.median(np.diff([row.position_mm or 0.0 for row in result.rows])))
    steps = choice.distance / stored_mm
    if steps < 1 - 1e-6:
        stored = length_unit(stored_mm).text(stored_mm, stored_mm / 10)
        return None, f"This study's slices are {stored} apart and cannot meet the target: cut or scan finer."
    step = math.floor(steps + 1e-6)
    if not even or math.isclose(steps, step, rel_tol=1e-6):
        return step, f"In this study that is {_taking(step)}."
    slices = round(plan.pilot.length / stored_mm)
    misfit = f"That is no whole step through the {slices} slices that cut it in this study"
    for finer in reversed(even_steps(slices)):
        if finer <= step and plan.pilot.ce_of_fixed(slices // finer) <= plan.target_ce:
            return finer, f"{misfit}; {_taking(finer)} gives exactly {slices // finer}."
    return None, f"{misfit}, so it is a plan for cutting or scanning anew."


def _taking(step: int) -> str:
    return "every slice" if step == 1 else f"one slice in {step}"


def planning_section(advice: Advice) -> Section:
    plan = advice.plan
    paragraphs = [*advice.remarks, _basis(plan)]
    if advice.even:
        paragraphs.append(
            "Measure each specimen's length along the axis, divide it by the number of slices, and start at "
            "random within the first distance. A fixed even number often lowers the error, but is no promise."
        )
    if advice.why_one_axis:
        paragraphs.append(advice.why_one_axis)
    charts, tables = [ce_chart(plan, advice.choice)], [even_table(plan)]
    if len(advice.by_axis) > 1:
        charts.append(axis_chart(advice.by_axis))
        tables.insert(0, axis_table(advice.by_axis))
    title = f"For a CE of {percent(plan.target_ce)} or less"
    return Section(title, tuple(paragraphs), tuple(charts), tuple(tables))


def whole_plan(advice: Advice) -> tuple[Section, Section]:
    """The answer and its grounds, as they are exported."""
    return Section(advice.headline, (advice.detail,)), planning_section(advice)


def _basis(plan: Plan) -> str:
    pilot = plan.pilot
    if plan.resampled:
        return (
            f"The {pilot.profile.size} slices of the pilot were resampled at every step and from every "
            "start. The plan is the widest step before any misses the target."
        )
    hint = "" if pilot.resampling else f" With {DENSE} slices or more it would be resampled, which is surer."
    return (
        f"The pilot's CE of {percent(pilot.estimate.ce or 0.0)} on {pilot.estimate.n_slices} slices was "
        f"carried to other distances as T^(q + 1), with q = {pilot.estimate.q:.2f}.{hint}"
    )


def planning_record(advice: Advice) -> dict[str, object]:
    def described(choice: Choice) -> dict[str, float]:
        return {
            "slice_distance_mm" if key == "distance" else key: value for key, value in asdict(choice).items()
        }

    return {
        "target_ce": advice.plan.target_ce,
        **described(advice.choice),
        "every": advice.step,
        "resampled": advice.plan.resampled,
        "even": described(advice.plan.even),
        "axes": {name: described(plan.best) for name, plan in advice.by_axis.items()},
    }
