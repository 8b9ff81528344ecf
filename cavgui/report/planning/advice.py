"""How many slices do I need? The plan for one structure, in words."""

from cavgui.base.units import length_unit, percent
from cavgui.report.content import Section
from cavgui.report.planning.charts import axis_chart, axis_table, ce_chart, even_table
from cavgui.stereology.planning import DENSE, Plan
from cavgui.study.lab.planning import PlannedStep, SliceAdvice

TITLE = "How many slices do I need?"


def headline(advice: SliceAdvice) -> str:
    slices, distance = advice.choice.slices, advice.choice.distance
    count = f"Exactly {slices:.0f}" if advice.even else f"About {slices:,.0f}"
    return f"{count} slices, {_roughly(distance)} apart"


def detail(advice: SliceAdvice) -> str:
    return f"For {advice.name}, expect a CE of {percent(advice.choice.ce)}. {_step_text(advice.step)}"


def remarks(advice: SliceAdvice) -> list[str]:
    texts = [finding.message for finding in advice.plan.findings]
    if advice.larger_outline_error:
        texts.append(
            f"The outline itself is uncertain by ± {percent(advice.larger_outline_error)}, which more slices "
            "do not lower. A larger target would do as well."
        )
    return texts


def _step_text(step: PlannedStep) -> str:
    if step.undivided_slices:
        misfit = f"That is no whole step through the {step.undivided_slices} slices that cut it in this study"
        if step.every:
            return f"{misfit}; {_taking(step.every)} gives exactly {step.undivided_slices // step.every}."
        return f"{misfit}, so use this plan when you cut or scan new specimens."
    if step.every:
        return f"In this study that is {_taking(step.every)}."
    stored = _roughly(step.stored_mm)
    return f"This study's slices are {stored} apart and cannot meet the target: cut or scan finer."


def _roughly(distance_mm: float) -> str:
    return length_unit(distance_mm).text(distance_mm, distance_mm / 10)


def _taking(step: int) -> str:
    return "every slice" if step == 1 else f"one slice in {step}"


def planning_section(advice: SliceAdvice) -> Section:
    plan = advice.plan
    paragraphs = [*remarks(advice), _basis(plan)]
    if advice.even:
        paragraphs.append(
            "Measure each specimen's length along the axis, divide it by the number of slices, and start "
            "at random within the first distance. A fixed even number often lowers the error, but not "
            "always."
        )
    if advice.why_one_axis:
        paragraphs.append(advice.why_one_axis)
    charts, tables = [ce_chart(plan, advice.choice)], [even_table(plan)]
    if len(advice.by_axis) > 1:
        charts.append(axis_chart(advice.by_axis))
        tables.insert(0, axis_table(advice.by_axis))
    title = f"For a CE of {percent(plan.target_ce)} or less"
    return Section(title, tuple(paragraphs), tuple(charts), tuple(tables))


def whole_plan(advice: SliceAdvice) -> tuple[Section, Section]:
    """The answer and its grounds, as they are exported."""
    return Section(headline(advice), (detail(advice),)), planning_section(advice)


def _basis(plan: Plan) -> str:
    pilot = plan.pilot
    if plan.resampled:
        return (
            f"The {pilot.profile.size} slices of the pilot were resampled at every step and from every "
            "start. The plan is the widest step up to which every step meets the target."
        )
    hint = (
        ""
        if pilot.resampling
        else f" With {DENSE} slices or more it would be resampled, which is more reliable."
    )
    return (
        f"The pilot's CE of {percent(pilot.estimate.ce or 0.0)} on {pilot.estimate.n_slices} slices was "
        f"carried to other distances as T^(q + 1), with q = {pilot.estimate.q:.2f}.{hint}"
    )
