"""The study of one specimen, made by the cohort's recipe."""

import contextlib
import math
from dataclasses import replace
from functools import lru_cache, reduce
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.remedies import Remedy
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.row import NOT_IN_MASK
from cavgui.formats.outlines.imported import label_name
from cavgui.formats.outlines.label_names import read_label_names
from cavgui.formats.tables import read_area_table
from cavgui.study.opening import is_study, is_table, open_source, study_of_table
from cavgui.study.options import Options
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.preparation import prepared_study, scaled
from cavgui.study.privacy import names_patient
from cavgui.study.results.slice_rows import slice_rows
from cavgui.study.scan import hash_files
from cavgui.study.specimens.file_names import names_structure, structure_words
from cavgui.study.specimens.specimen import Specimen, stem
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_LISTS_OF_STRUCTURES = (".seg.nrrd", ".dcm", ".zip", ".roi", ".cavgui")


def specimen_study(specimen: Specimen, recipe: Recipe) -> Study:
    """It holds the structures that the recipe asks for, and no others.

    A scan that cannot be outlined raises, like one that cannot be read.
    """
    study = _prepared(specimen, recipe)
    structures, remarks = chosen_structures(study, specimen, recipe)
    if len(structures) == 1:
        known_mm3 = specimen.known_volumes_mm3 or structures[0].known_volumes_mm3
        structures = (replace(structures[0], known_volumes_mm3=known_mm3),)
    elif specimen.known_volumes_mm3:
        message = "Its known volume is not used, because it is not clear which structure it belongs to."
        remarks.append(Finding("known-unused", message, "note"))
    remarks += _scale_overruled(study) if recipe.spacing_mm and not is_study(specimen.path) else []
    own_name = "" if study.scan and names_patient(study.scan.stack, specimen.name) else specimen.name
    # Slices that were chosen or outlined by hand are a design of their own, which a second would spoil.
    own_design = is_study(specimen.path) and not all(
        row.observed for one in structures for row in slice_rows(study, one)
    )
    return replace(
        study,
        structures=structures,
        sampling=study.sampling if own_design else recipe.sampling_for(specimen.name),
        details=replace(study.details, specimen=study.details.specimen or own_name),
        findings=(*study.findings, *remarks),
    )


def _scale_overruled(study: Study) -> list[Finding]:
    """One typed scale for all is right only for the files that have none, or a wrong one."""
    if study.scan is None:
        return []
    read, used = (
        (one.slice_distance_mm, *(one.pixel_mm or (None, None)))
        for one in (study.scan.stack.geometry, study.scan.stored_geometry)
    )
    if all(
        not own or math.isclose(own, typed or 0, rel_tol=0.01) for own, typed in zip(read, used, strict=True)
    ):
        return []
    sizes = " × ".join("?" if size is None else f"{size:g}" for size in read)
    message = (
        f"The scale typed in the recipe replaces this file's own, {sizes} mm. Make sure that the file's "
        "scale is really wrong."
    )
    return [Finding("scale-overruled", message)]


def is_from_label_map(specimen: Specimen, recipe: Recipe) -> bool:
    """A label map speaks for every voxel, where a list of named outlines holds only what someone drew."""
    source = specimen.mask or specimen.path
    listing = (
        source.name.lower().endswith(_LISTS_OF_STRUCTURES)
        or not source.suffix
        or source.is_dir()
        or is_table(source)
    )
    if listing or recipe.examples:
        return False
    if not recipe.structure or recipe.label is not None:
        return True
    if not (path := recipe.names or _if_readable(specimen.names)):
        return False
    table = read_label_names(path, recipe.name_columns)
    known = (*(one.name for one in table.values()), *table.regions)
    return recipe.structure.casefold() in map(str.casefold, known)


def _prepared(specimen: Specimen, recipe: Recipe) -> Study:
    path, how = specimen.path, _options(specimen, recipe)
    if is_table(path):
        if specimen.mask:
            raise InputError(
                f"{path}: holds areas but no images, so it cannot have a mask.", code="no-images"
            )
        return _own_part(_table_study(path, recipe, hash_files([path])), specimen)
    if specimen.needs_mask and not (recipe.examples or recipe.threshold):
        raise _not_outlined(path)
    try:
        return prepared_study(path, how)
    except InputError as error:
        code = error.finding.code
        if code == "no-outline" or (code == "no-such-label" and not recipe.examples):
            return _without_outline(path, how)
        if code != "no-labels":
            raise
        if (recipe.each_label or recipe.label is not None) and not (specimen.mask or recipe.threshold):
            raise _not_outlined(path) from error
    # There is no single label to pick or to name.
    return prepared_study(
        path, _options(specimen, replace(recipe, structure="", names=None, name_columns=""))
    )


def _not_outlined(path: Path) -> InputError:
    message = f"{path}: has no mask, so it is not outlined and counts as missing."
    return InputError(message, code="mask-missing", remedy=Remedy.PAIR_MASK)


def _without_outline(path: Path, how: Options) -> Study:
    """The user can still look at the scan, and draw what the mask left out."""
    study = scaled(open_source(path, how).study, how).with_new_structure()
    new, label = study.structures[-1], how.label if isinstance(how.label, int) else None
    name = new.name if label is None else label_name(label)
    return replace(study, structures=(replace(new, name=name, label=label, findings=(NOT_IN_MASK,)),))


@lru_cache(maxsize=1)
def _table_study(path: Path, recipe: Recipe, _sha256: str) -> Study:
    """Kept, or a table of 500 specimens would be read 500 times."""
    study = study_of_table(path, read_area_table(path, recipe.point_area_mm2, recipe.table))
    return replace(
        study.with_period(recipe.period_mm) if recipe.period_mm else study, settings=recipe.settings
    )


def _own_part(table: Study, specimen: Specimen) -> Study:
    if specimen.column >= len(table.structures):
        raise InputError(f"{specimen.path}: no longer has this column. Open the cohort again.")
    first = table.structures[specimen.column]
    if not (first.series and first.series.structure):
        return replace(table, structures=(first,))
    own = (
        replace(one, name=one.series.structure)
        for one in table.structures
        if one.series and one.series.specimen == first.series.specimen
    )
    return replace(table, structures=tuple(own))


def _options(specimen: Specimen, recipe: Recipe) -> Options:
    common = Options(mask=specimen.mask, settings=recipe.settings)
    if is_study(specimen.path) and not specimen.mask:
        return common
    each_label = recipe.label is None and (recipe.each_label or bool(recipe.structure))
    by_label = (each_label or recipe.label is not None) and (specimen.mask or not recipe.threshold)
    names = recipe.names if by_label or specimen.mask or recipe.examples else None
    names = names or (_if_readable(specimen.names) if by_label else None)
    common = replace(common, label=recipe.label, each_label=each_label, names=names)
    common = replace(common, name_columns=recipe.name_columns) if names else common
    if is_study(specimen.path):
        return common
    if not (specimen.mask or each_label or recipe.label is not None):
        common = replace(common, holes=recipe.holes, part=recipe.part)
    return replace(
        common,
        stack=recipe.stack,
        frame=recipe.frame,
        spacing_mm=recipe.spacing_mm,
        axis=recipe.axis,
        threshold=recipe.threshold,
        examples=recipe.examples,
    )


def _if_readable(names: Path | None) -> Path | None:
    """A table that came with the folder, unasked, must not cost the specimen."""
    with contextlib.suppress(InputError):
        return names if names and read_label_names(names) else None
    return None


def chosen_structures(
    study: Study, specimen: Specimen, recipe: Recipe
) -> tuple[tuple[Structure, ...], list[Finding]]:
    structures, first = study.structures, study.structures[0]
    if recipe.each_label:
        return structures, []
    by_name = [one for one in structures if one.name.casefold() == recipe.structure.casefold()]
    by_label = [one for one in structures if one.label is not None and one.label == recipe.label]
    if found := [one for one in by_name if one in by_label] or by_name or by_label[:1]:
        return _as_one(found, specimen)
    if recipe.structure and (len(structures) > 1 or first.label is not None):
        names = [one.name for one in structures]
        if len(structures) == 1 and first.label is not None and first.name == label_name(first.label):
            words = structure_words(specimen.mask, specimen) if specimen.mask else ()
            if not words or names_structure(words, recipe.structure):
                message = f"Its one outline has no name, and was taken to be “{recipe.structure}”."
                return (first,), [Finding("structure-assumed", message, "note" if words else "warning")]
            names = [stem(specimen.mask or specimen.path)]
        lacks = f"no structure “{recipe.structure}”, only {listed([f'“{name}”' for name in names], 12)}"
        if not specimen.mask:
            raise InputError(f"{specimen.path}: has {lacks}.", code="no-such-structure")
        blank = study.with_new_structure().structures[-1]
        note = Finding("no-such-structure", f"Its mask has {lacks}.", "note")
        return (replace(blank, name=recipe.structure, findings=(NOT_IN_MASK,)),), [note]
    if len(structures) == 1 or (specimen.mask and is_study(specimen.path)):
        return (first,), []
    message = f"Its study has {len(structures)} structures, and the first, “{first.name}”, was measured."
    return (first,), [Finding("several-structures", message, remedy=Remedy.MEASURE_BY_NAME)]


def _as_one(same_name: list[Structure], specimen: Specimen) -> tuple[tuple[Structure, ...], list[Finding]]:
    """Left and right often have one name. Only plain masks can be joined without losing their errors."""
    first = same_name[0]
    if len(same_name) == 1:
        return (first,), []
    several = f"{len(same_name)} structures named “{first.name}”"
    layers = (layer for one in same_name for layer in one.outline.slices)
    if first.series or not all(
        layer and layer.made is Made.IMPORTED and not layer.by_hand for layer in layers
    ):
        message = f"{specimen.path}: has {several}. Rename one, or measure each structure by itself."
        raise InputError(message, code="name-repeated")
    inside = reduce(np.logical_or, (one.counted_outline.to_array() for one in same_name))
    joined = replace(first.with_outline(Outline.of(inside, Made.IMPORTED)), left_out=frozenset())
    return (joined,), [Finding("name-repeated", f"It has {several}, which were measured together.")]
