"""The simulation lab's runs, on known shapes or on a structure's own area curve."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.stereology.simulation.catalogue import appendix_shapes
from cavgui.stereology.simulation.exact_variance import VarianceCurve, variance_curve
from cavgui.stereology.simulation.monte_carlo import Design, Outcome, simulate
from cavgui.stereology.simulation.shape import Shape, measured
from cavgui.study.results.result import StructureResult


@dataclass(frozen=True, eq=False)
class ShapeRun:
    """One shape's simulation. The paper's appendix has no use for the exact `curve`."""

    shape: Shape
    outcomes: tuple[Outcome, ...]
    curve: VarianceCurve | None = None


def run_lab(shape: Shape | None, design: Design, progress: Progress = silent) -> tuple[ShapeRun, ...]:
    """Without a `shape`, the six functions of Çankaya's appendix."""
    if shape is not None:
        outcomes = simulate(shape, design, portion(progress, 0, 0.5))
        return (ShapeRun(shape, outcomes, variance_curve(shape, design.most, portion(progress, 0.5, 1))),)
    shapes = appendix_shapes()
    return tuple(
        ShapeRun(one, simulate(one, design, portion(progress, done / len(shapes), (done + 1) / len(shapes))))
        for done, one in enumerate(shapes)
    )


def area_curve(result: StructureResult) -> Shape:
    """The structure's measured areas as a shape, whose q is the estimate's."""
    if result.estimate is None:
        raise InputError(
            f"{result.structure.name}: has no area curve. {result.obstacle and result.obstacle.message}"
        )
    rows = [row for row in result.rows if row.observed]
    areas, positions = [row.area_mm2 or 0.0 for row in rows], [row.position_mm or 0.0 for row in rows]
    return measured(
        result.structure.name, areas, positions, result.estimate.q if result.estimate.even else None
    )


def lab_record(runs: Sequence[ShapeRun], design: Design) -> dict[str, object]:
    return {
        "seed": design.seed,
        "replications": design.replications,
        "n_singularities": design.n_singularities,
        "functions": [
            {
                "name": run.shape.title,
                "q": run.shape.q,
                "volume": run.shape.volume,
                "rows": [asdict(outcome) for outcome in run.outcomes],
                "exact_variance": None if run.curve is None else _curve_record(run.curve),
            }
            for run in runs
        ],
    }


def _curve_record(curve: VarianceCurve) -> dict[str, list[float]]:
    return {
        name: getattr(curve, name).tolist() for name in ("slices", "exact", "extension", "zitterbewegung")
    }
