"""The simulation lab's runs as sections and files, for the window and the command line alike."""

from collections.abc import Sequence
from pathlib import Path

from cavgui.formats.tables import write_sheets
from cavgui.report.content import Section, Table
from cavgui.report.pdf import write_sections
from cavgui.report.simulation import charts
from cavgui.stereology.constants import alpha, interval_constant
from cavgui.stereology.simulation.exact_shapes import has_matched_pairs
from cavgui.stereology.simulation.exact_variance import VarianceCurve
from cavgui.stereology.simulation.monte_carlo import Design
from cavgui.stereology.simulation.shape import Shape
from cavgui.study.lab.simulation import ShapeRun

TITLE = "Simulation lab"
EXPORT_KINDS = {
    "PDF": ["*.pdf"],
    "Excel workbook": ["*.xlsx"],
    "CSV table": ["*.csv"],
    "Tab-separated": ["*.tsv"],
}

_TERMS = (
    "CEMC is the CE that the formula reports (Matheron's covariogram model), and CEET the empirical true CE. "
    "CPCEMC and CPCEET say how often the bounded interval built on each holds the true volume."
)


def lab_sections(runs: Sequence[ShapeRun], design: Design) -> tuple[Section, ...]:
    first = runs[0]
    if first.curve is None:
        return _appendix_section(runs, design), constants_section()
    return (
        _replication_section(first, design),
        _variance_section(first.shape, first.curve),
        constants_section(),
    )


def export_sections(path: Path, title: str, sections: Sequence[Section]) -> None:
    """A PDF of everything, or the tables alone, as the ending says."""
    if path.suffix.lower() == ".pdf":
        write_sections(path, title, sections)
    else:
        write_sheets(path, [table for section in sections for table in section.tables])


def _protocol(design: Design) -> str:
    return (
        f"Each number of slices n is laid {design.replications:,} times from a random start "
        f"(seed {design.seed}). q̂ is taken at k = 2, and λ with N = {design.n_singularities}. {_TERMS}"
    )


def _replication_section(run: ShapeRun, design: Design) -> Section:
    shape = run.shape
    paragraphs = [_protocol(design)]
    if not shape.singularities:
        paragraphs.append(
            "Straight lines through the measured areas stand for the true curve. It is smoother than the "
            f"real one, so trust only n well below the {len(shape.breaks) - 2} slices measured."
        )
    plots = (
        charts.area_function(shape),
        charts.smoothness([(shape, run.outcomes)]),
        charts.errors(run.outcomes),
        charts.coverage(run.outcomes),
    )
    return Section(shape.title, tuple(paragraphs), plots, _tables(run, "Smoothness", "CE and coverage"))


def _appendix_section(runs: Sequence[ShapeRun], design: Design) -> Section:
    tables = (
        table
        for index, run in enumerate(runs)
        for table in _tables(run, *(f"A{2 * index + i}. {run.shape.title}" for i in (1, 2)))
    )
    pairs = [(run.shape, run.outcomes) for run in runs]
    plots = charts.smoothness(pairs), charts.error_ratios(pairs)
    return Section("Çankaya's Tables A1 to A12", (_protocol(design),), plots, tuple(tables))


def _tables(run: ShapeRun, smoothness_title: str, error_title: str) -> tuple[Table, Table]:
    smoothness = tuple((one.n, one.mean_q, one.variance_q, one.mse_q) for one in run.outcomes)
    errors = tuple(
        (one.n, one.cemc, one.ceet, 100 * one.coverage_cemc, 100 * one.coverage_ceet, 100 * one.coverage95)
        for one in run.outcomes
    )
    headers = ("n", "CEMC", "CEET", "CPCEMC (%)", "CPCEET (%)", "95 % interval covers (%)")
    return (
        Table(smoothness_title, ("n", "Mean q̂", "Variance of q̂", "MSE of q̂"), smoothness),
        Table(error_title, headers, errors),
    )


def _variance_section(shape: Shape, curve: VarianceCurve) -> Section:
    whole = curve.slices % 1 == 0
    columns = (values[whole].tolist() for values in (curve.exact, curve.extension, curve.zitterbewegung))
    rows = tuple(zip(curve.slices[whole].astype(int).tolist(), *columns, strict=True))
    table = Table("At whole numbers of slices", ("n", "Variance", "Extension term", "Zitterbewegung"), rows)
    paragraphs = (_trend(shape), *_exactness(shape, [row[0] for row in rows if row[1] == 0]))
    return Section(
        "Exact variance", paragraphs, (charts.variance(curve), charts.zitterbewegung(curve)), (table,)
    )


def _trend(shape: Shape) -> str:
    source = "is fitted to the measured curve"
    if shape.sharpest:
        order = shape.sharpest[0].order
        source = (
            f"falls as T^{2 * order + 2:.4g}, because the function's sharpest points have q = {order:.4g}"
        )
    return (
        f"The variance follows from the covariogram. Its trend, the extension term, {source}. The rest, "
        "the Zitterbewegung with the terms of higher order, swings about that trend."
    )


def _exactness(shape: Shape, exact_counts: list[int]) -> tuple[str, ...]:
    if has_matched_pairs(shape):
        return (
            "Any two areas half the length apart have the same sum. With such matched pairs, every fixed "
            "even number of slices gives the volume without error.",
        )
    if exact_counts:
        counts = ", ".join(map(str, exact_counts[:5])) + (", …" if len(exact_counts) > 5 else "")
        return (f"The volume is exact with {counts} slices, although the areas do not form matched pairs.",)
    return ()


def constants_section() -> Section:
    rows = tuple(
        (q, alpha(q), *(interval_constant(q, n) for n in charts.SINGULARITY_COUNTS))
        for q in (tenth / 10 for tenth in range(11))
    )
    table = Table("Constants", ("q", "α", *(f"λ, N = {n}" for n in charts.SINGULARITY_COUNTS)), rows)
    text = (
        "α turns the roughness of the areas into a variance, and falls twentyfold from blunt (q = 0) to "
        "smooth (q = 1). λ is the bounded interval's half-width in CEs, for a curve with N sharp points."
    )
    return Section("α and λ against q", (text,), charts.constants(), (table,))
