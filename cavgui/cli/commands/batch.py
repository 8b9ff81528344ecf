"""Measure a whole cohort with one recipe. Run it again to resume, or to redo what has changed."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavgui.cli.options.destinations import check_apart, check_no_scan_file, check_writable
from cavgui.cli.options.numbers import positive
from cavgui.cli.options.scan import spacing
from cavgui.cli.output import emit, progress_bar, table_lines
from cavgui.errors import InputError
from cavgui.report.cohort import exports
from cavgui.report.cohort.sections import agreement_sections, count_text, groups_section
from cavgui.report.cohort.tables import volumes_table
from cavgui.study.cohort.discovery import find_specimens
from cavgui.study.cohort.recipe import Recipe, left_behind_text
from cavgui.study.cohort.row import Cohort
from cavgui.study.cohort.run_folder import RunFolder
from cavgui.study.cohort.running import run_cohort
from cavgui.study.opening import is_study
from cavgui.study.results.result import SCOPE
from cavgui.study.storage.archive import load_study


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
    recipe.add_argument("--structure", metavar="NAME", help="which one, in studies that have several")
    recipe.add_argument(
        "--period", type=positive, metavar="T", help="the slice distance of area tables, in mm"
    )
    recipe.add_argument(
        "--spacing", type=spacing, metavar="SLICE,ROW,COL", help="the scale of every scan, in mm"
    )
    recipe.add_argument("--stack", type=int, metavar="I", help="which series of every scan, from 0")
    recipe.add_argument("--frame", type=int, metavar="I", help="which echo, time point or channel, from 0")
    work = parser.add_argument_group("run")
    work.add_argument(
        "--out", type=Path, metavar="FOLDER", help="where results are kept (default: cavgui's folder)"
    )
    work.add_argument("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    work.add_argument("--stored", action="store_true", help="measure nothing, and report the results as kept")
    files = parser.add_argument_group("files to write")
    files.add_argument("--pdf", type=Path, metavar="FILE", help="the cohort report")
    files.add_argument(
        "--export", type=Path, metavar="FILE", help="a row per specimen: .csv, .tsv, .xlsx or .json"
    )
    files.add_argument("--export-slices", type=Path, metavar="FILE", help="a row per slice, likewise")
    files.add_argument("--save-recipe", type=Path, metavar="FILE", help="the recipe that was used")


def run(arguments: Namespace) -> None:
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError("--jobs must be 1 or more.")
    source, recipe, remarks = arguments.source, Recipe(), list[str]()
    folder = RunFolder(arguments.out.absolute()) if arguments.out else RunFolder.default_for(source)
    if (earlier := RunFolder(source.absolute())).exists:
        manifest = earlier.manifest()
        source, recipe, folder = manifest.roster.source, manifest.recipe, folder if arguments.out else earlier
    if arguments.stored:
        cohort = _stored(folder, arguments)
        remarks.append("These are stored results, which were not checked against the files.")
        _check_outputs(arguments, cohort, folder)
    else:
        recipe = _recipe(arguments, recipe, remarks)
        with progress_bar() as progress:
            roster = find_specimens(source, recipe, progress)
            _check_outputs(arguments, Cohort.waiting(roster, recipe), folder)
            cohort = run_cohort(roster, recipe, folder, cores=arguments.jobs, progress=progress)
    if not any(row.figures for row in cohort.rows):
        first = cohort.rows[0].error or "Run it without --stored."
        raise InputError(f"{source}: none of its {len(cohort.rows)} specimens was measured. {first}")
    _write_files(arguments, cohort)
    record = {**exports.cohort_record(cohort), "results_folder": str(folder.path)}
    emit(record, _lines(cohort, folder), [*remarks, *exports.all_warnings(cohort)], arguments.json)


def _recipe(arguments: Namespace, recipe: Recipe, remarks: list[str]) -> Recipe:
    if arguments.recipe and is_study(arguments.recipe):
        study = load_study(arguments.recipe)
        recipe = Recipe.of(study, study.structures[0])
        remarks += filter(None, [left_behind_text(study, study.structures[0])])
    elif arguments.recipe:
        recipe = Recipe.load(arguments.recipe)
    return replace(recipe, **_changes(arguments))


def _changes(arguments: Namespace) -> dict[str, Any]:
    changes = {name: getattr(arguments, name) for name in ("label", "structure", "stack", "frame")}
    changes |= {"period_mm": arguments.period, "spacing_mm": arguments.spacing}
    return {name: value for name, value in changes.items() if value is not None}


def _stored(folder: RunFolder, arguments: Namespace) -> Cohort:
    if arguments.recipe or _changes(arguments):
        raise InputError("--stored measures nothing, so no recipe can apply. Leave out one or the other.")
    if not folder.exists:
        raise InputError(f"{arguments.source}: has no stored results. Run it without --stored.")
    return folder.load()


def _check_outputs(arguments: Namespace, cohort: Cohort, folder: RunFolder) -> None:
    """Before the run, so that a slip does not show only after an hour."""
    outputs = list(
        filter(None, [arguments.pdf, arguments.export, arguments.export_slices, arguments.save_recipe])
    )
    check_apart(filter(None, [arguments.recipe]), outputs)
    check_no_scan_file((path for one in cohort.roster.specimens for path in one.inputs), outputs)
    for path in filter(None, [arguments.export, arguments.export_slices]):
        exports.check_export_name(path)
    for path in outputs:
        folder.refuse_as_output(path, cohort)
        # The run makes its own folder.
        if folder.path.exists() or path.parent.resolve() != folder.path.resolve():
            check_writable(path)


def _write_files(arguments: Namespace, cohort: Cohort) -> None:
    if arguments.save_recipe:
        cohort.recipe.save(arguments.save_recipe)
    if arguments.export:
        exports.export_specimens(arguments.export, cohort)
    if arguments.export_slices:
        exports.export_slices(arguments.export_slices, cohort)
    if arguments.pdf:
        exports.write_pdf(arguments.pdf, cohort)


def _lines(cohort: Cohort, folder: RunFolder) -> Iterator[str]:
    yield from table_lines(volumes_table(cohort))
    for section in (groups_section(cohort), *agreement_sections(cohort)):
        yield ""
        yield from table_lines(section.tables[0])
        yield from section.paragraphs
    yield f"\n{count_text(cohort)} {SCOPE}\nResults are kept in {folder.path}"
