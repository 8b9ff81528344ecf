"""Measure a whole cohort with one recipe. Run it again to resume, or to redo what has changed."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavgui.base.atomic import check_writable
from cavgui.base.errors import InputError
from cavgui.base.file_kinds import Kind
from cavgui.base.findings import some
from cavgui.base.remedies import Remedy
from cavgui.cli.options.design import add_design_arguments, analysis_of, check_design
from cavgui.cli.options.numbers import positive, spacing
from cavgui.cli.options.scan import add_holes_and_part_arguments
from cavgui.cli.options.table import add_table_arguments, choices_of
from cavgui.cli.output import emit, progress_bar
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.recipe import Recipe, left_behind_text
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.running import find_specimens, run_cohort
from cavgui.formats.tables import Choices
from cavgui.report.cohort import exports
from cavgui.report.cohort.comparison import key_text, tables_of, verdicts
from cavgui.report.cohort.figures import FigureKind, FigureStyle
from cavgui.report.cohort.record import cohort_record, specimen_warnings
from cavgui.report.cohort.sections import (
    agreement_sections,
    checked_text,
    count_text,
    findings_of,
    groups_section,
    scope_text,
)
from cavgui.report.cohort.tables import means_table, volumes_table
from cavgui.report.content import table_lines
from cavgui.report.pdf.figure_files import check_figure_name
from cavgui.study.destinations import check_not_read
from cavgui.study.opening import is_study
from cavgui.study.specimens.listing import example_files
from cavgui.study.storage.archive import load_study

_TABLES = {
    "export": ("specimens", "a row per specimen: .csv, .tsv, .xlsx or .json"),
    "export_slices": ("slices", "a row per slice, likewise"),
    "export_long": ("long", "for R: a row per specimen and structure"),
    "export_wide": ("wide", "for Prism: a column per structure"),
    "export_comparisons": ("comparisons", "a row per structure and pair of groups"),
}
_FIGURES: dict[FigureKind, str] = {
    "forest": "the differences of all structures: .svg, .pdf or .png",
    "dots": "each animal beside its group's mean, or its curve over time, likewise",
    "growth": "each animal's growth rate, likewise",
}
_FIGURE_WIDTHS_MM = 50, 500


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source",
        type=Path,
        metavar="SOURCE",
        help="a folder of scans, studies or area tables; a sheet of scan, mask, group and known volume; "
        "or the results folder of an earlier run",
    )
    recipe = parser.add_argument_group("recipe (default: automatic outline, each file's own scale)")
    recipe.add_argument("--recipe", type=Path, metavar="FILE", help="a saved recipe, or a study to copy from")
    recipe.add_argument(
        "--label", type=int, metavar="N", help="one label of the masks (default: all together)"
    )
    recipe.add_argument("--structure", metavar="NAME", help="measure this structure of each study or mask")
    recipe.add_argument("--each-label", action="store_true", help="measure every label or structure")
    recipe.add_argument("--names", type=Path, metavar="FILE", help="the names and colours of the labels")
    recipe.add_argument("--name-columns", metavar="A[,B]", help="that table's columns of labels and of names")
    add_holes_and_part_arguments(recipe)
    recipe.add_argument(
        "--period", type=positive, metavar="T", help="the slice distance of area tables, in mm"
    )
    recipe.add_argument(
        "--spacing", type=spacing, metavar="SLICE,ROW,COL", help="the scale of every scan, in mm"
    )
    recipe.add_argument("--stack", type=int, metavar="I", help="which series of every scan, from 0")
    recipe.add_argument("--frame", type=int, metavar="I", help="which echo, time point or channel, from 0")
    recipe.add_argument(
        "--examples",
        type=Path,
        action="append",
        metavar="FOLDER",
        help="outline the scans that have no mask like these scans and masks, or this study",
    )
    add_table_arguments(parser)
    add_design_arguments(parser)
    work = parser.add_argument_group("run")
    work.add_argument(
        "--out", type=Path, metavar="FOLDER", help="where results are kept (default: cavgui's folder)"
    )
    work.add_argument("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    work.add_argument("--stored", action="store_true", help="measure nothing, and report the results as kept")
    files = parser.add_argument_group("files to write")
    files.add_argument("--pdf", type=Path, metavar="FILE", help="the cohort report")
    for name, text in (*((name, text) for name, (_, text) in _TABLES.items()), *_FIGURES.items()):
        files.add_argument(f"--{name.replace('_', '-')}", type=Path, metavar="FILE", help=text)
    files.add_argument(
        "--figure-width", type=positive, metavar="MM", help="such as 89 for one column, or 183 for two"
    )
    files.add_argument("--sort-by-effect", action="store_true", help="sort the rows of the forest plot")
    files.add_argument("--save-recipe", type=Path, metavar="FILE", help="the recipe that was used")


def run(arguments: Namespace) -> None:
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError("--jobs must be 1 or more.")
    least_mm, most_mm = _FIGURE_WIDTHS_MM
    if not least_mm <= (arguments.figure_width or least_mm) <= most_mm:
        raise InputError(f"--figure-width must be from {least_mm} to {most_mm} mm.")
    source, recipe, remarks = arguments.source, Recipe(), list[str]()
    folder = ResultsFolder(arguments.out.absolute()) if arguments.out else ResultsFolder.default_for(source)
    if (earlier := ResultsFolder(source.absolute())).exists:
        manifest = earlier.manifest()
        source, recipe, folder = manifest.roster.source, manifest.recipe, folder if arguments.out else earlier
    analysis = analysis_of(arguments, folder.analysis())
    if arguments.stored:
        cohort = _stored(folder, arguments).with_analysis(analysis)
        remarks.append("These are stored results, which were not checked against the files.")
        _check_outputs(arguments, cohort, folder)
    else:
        recipe = _recipe(arguments, recipe, remarks)
        with progress_bar() as progress:
            roster = folder.continued(find_specimens(source, recipe, progress))
            _check_outputs(arguments, Cohort.of(roster, recipe, analysis=analysis), folder)
            # The flags of a comparison hold for this run alone, and the folder keeps the window's choices.
            cohort = run_cohort(roster, recipe, folder, cores=arguments.jobs, progress=progress)
        cohort = cohort.with_analysis(analysis)
    _check_measured(source, cohort)
    result = exports.public_result(cohort)
    check_design(arguments, result)
    captions = _write_files(arguments, cohort, result, folder)
    if arguments.json:
        record = {**cohort_record(result), "captions": captions, "results_folder": str(folder.path)}
        emit(record, (), [*remarks, *record["warnings"]], as_json=True)
    else:
        _print_text(result, remarks, captions, folder)


def _check_measured(source: Path, cohort: Cohort) -> None:
    if not any(one.status == "measured" for row in cohort.rows for one in row.structures):
        first = next((row.error for row in cohort.rows if row.error), None)
        cause = "Run it without --stored."
        if any(row.is_measured for row in cohort.rows):
            recipe = cohort.recipe
            wanted = f"“{recipe.structure}”" if recipe.structure else "an outline"
            cause = (
                f"None of their masks holds {wanted if recipe.label is None else f'label {recipe.label}'}."
            )
        raise InputError(
            f"{source}: none of its {len(cohort.rows)} specimens was measured. "
            f"{first.text('command') if first else cause}"
        )


def _recipe(arguments: Namespace, recipe: Recipe, remarks: list[str]) -> Recipe:
    if arguments.recipe and is_study(arguments.recipe):
        study = load_study(arguments.recipe)
        recipe = Recipe.of(study, study.structures[0])
        remarks += filter(None, [left_behind_text(study, study.structures[0])])
    elif arguments.recipe:
        recipe = Recipe.load(arguments.recipe)
    recipe, changes = recipe.like(arguments.examples) if arguments.examples else recipe, _changes(arguments)
    # A flag for what to measure overrules the recipe's other ways of saying it.
    if changes.keys() & {"label", "structure", "each_label"}:
        changes = {"label": None, "structure": "", "each_label": False, **changes}
    return replace(recipe, **changes)


def _changes(arguments: Namespace) -> dict[str, Any]:
    changes = {
        name: getattr(arguments, name) for name in ("label", "structure", "stack", "frame", "holes", "part")
    }
    changes |= {"period_mm": arguments.period, "spacing_mm": arguments.spacing}
    changes |= {
        "each_label": arguments.each_label or None,
        "names": arguments.names and arguments.names.absolute(),
    }
    if arguments.names or arguments.name_columns:
        # The columns of an earlier table do not hold for a new one.
        changes["name_columns"] = arguments.name_columns or ""
    changes["table"] = choices if (choices := choices_of(arguments)) != Choices() else None
    return {name: value for name, value in changes.items() if value is not None}


def _stored(folder: ResultsFolder, arguments: Namespace) -> Cohort:
    if arguments.recipe or arguments.examples or _changes(arguments):
        raise InputError("--stored measures nothing, so no recipe can apply. Leave out one or the other.")
    if not folder.exists:
        raise InputError(f"{arguments.source}: has no stored results. Run it without --stored.")
    return folder.load()


def _check_outputs(arguments: Namespace, cohort: Cohort, folder: ResultsFolder) -> None:
    """Before the run, so that a slip does not show only after an hour."""
    if arguments.control and arguments.control not in cohort.group_names:
        names = some([f"“{name}”" for name in cohort.group_names if name], 12) or "none"
        raise InputError(f"--control: there is no group “{arguments.control}”. The groups are: {names}.")
    if arguments.totals and not cohort.recipe.each_label:
        raise InputError("--total needs several structures.", remedy=Remedy.MEASURE_EACH_LABEL)
    for path in filter(None, [arguments.forest, arguments.export_comparisons]):
        exports.check_groups(path, cohort)
    tables, figures = (
        [path for name in kind if (path := getattr(arguments, name))] for kind in (_TABLES, _FIGURES)
    )
    outputs = [*filter(None, [arguments.pdf, arguments.save_recipe]), *tables, *figures]
    inputs = (path for one in cohort.roster.specimens for path in one.inputs)
    for path in outputs:
        folder.refuse_as_output(path, cohort)
    examples = [] if arguments.stored else example_files(cohort.recipe.examples)
    check_not_read([*filter(None, [arguments.recipe]), *inputs, *examples], outputs)
    for path in tables:
        exports.check_export_name(path)
    for path in figures:
        check_figure_name(path)
    for path in outputs:
        # The run makes its own folder.
        if folder.path.exists() or path.parent.resolve() != folder.path.resolve():
            check_writable(path, {arguments.pdf: Kind.PDF, arguments.save_recipe: Kind.JSON}.get(path))


def _write_files(
    arguments: Namespace, cohort: Cohort, result: CohortResult, folder: ResultsFolder
) -> dict[str, str]:
    """Returns the caption of each figure."""
    style = FigureStyle(arguments.figure_width, arguments.sort_by_effect)
    figures = {kind: path for kind in _FIGURES if (path := getattr(arguments, kind))}
    for kind, path in figures.items():
        exports.check_figure(kind, path, result)
    if arguments.save_recipe:
        cohort.recipe.save(arguments.save_recipe)
    if arguments.pdf:
        exports.write_pdf(arguments.pdf, cohort, folder, style)
    for name, (table, _) in _TABLES.items():
        if path := getattr(arguments, name):
            exports.write_table(table, path, cohort)
    return {kind: exports.write_figure(kind, path, cohort, style) for kind, path in figures.items()}


def _print_text(
    result: CohortResult, remarks: list[str], captions: dict[str, str], folder: ResultsFolder
) -> None:
    """People are shown only the structures that the comparisons rest on."""
    shown, findings = result.cohort.only(*result.involved), findings_of(result)
    warnings = [one.text("command") for one in findings if one.level == "warning"]
    notes = [one.text("command") for one in findings if one.level != "warning"]
    if hidden := len(result.cohort.structures) - len(shown.structures):
        notes.append(
            f"The structures that are not compared ({hidden}) are not shown here, nor are their warnings. "
            "The PDF and --json have them all."
        )
    lines = _lines(result, shown, captions, folder)
    emit({}, lines, [*remarks, *warnings, *specimen_warnings(shown)], as_json=False, notes=notes)


def _lines(
    result: CohortResult, shown: Cohort, captions: dict[str, str], folder: ResultsFolder
) -> Iterator[str]:
    cohort = result.cohort
    several = len(cohort.structures) > 1
    yield from table_lines(means_table(shown) if several else volumes_table(cohort))
    for section in (*([] if several else [groups_section(cohort)]), *agreement_sections(cohort)):
        yield from ("", *table_lines(section.tables[0]), *section.paragraphs)
    for found in result.families:
        for table in tables_of(found):
            yield from ("", *table_lines(table))
        if found.every:
            yield from ("", *verdicts(found), key_text(found))
    yield from (f"\nCaption for --{kind}: {caption}" for kind, caption in captions.items())
    summary = " ".join(filter(None, [count_text(shown), checked_text(shown), scope_text(shown)]))
    yield f"\n{summary}\nResults are kept in {folder.path}"
