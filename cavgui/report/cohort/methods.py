"""A cohort's methods paragraph: where the outlines came from, who checked them, and what was compared."""

import statistics
from collections.abc import Iterator, Sequence

from cavgui.base.findings import joined
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.row import Row
from cavgui.cohort.summaries import agreement_of_raters, agreement_with_known, group_title
from cavgui.report.cohort import comparison as words
from cavgui.report.cohort.tables import scans_table
from cavgui.report.content import Section, Table, minus
from cavgui.study.opening import is_table
from cavgui.version import __version__

_REFERENCES = {
    "Benjamini and Hochberg": "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate. "
    "J R Stat Soc B 57:289–300.",
    "Çankaya (2016)": "Çankaya MN (2016). Propositions for confidence interval in systematic sampling on "
    "real line. Entropy 18(10):352. doi:10.3390/e18100352",
    "Holm's": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scand J Stat 6:65–70.",
    "HC3": "MacKinnon JG, White H (1985). Some heteroskedasticity-consistent covariance matrix estimators "
    "with improved finite sample properties. J Econom 29:305–325.",
}
_IMPORTED = "in other software"
_IN_GENERAL = {
    _IMPORTED: "in other software and imported as masks",
    "automatically from": "automatically from outlined examples",
    "automatically as": "automatically, as the main connected object that stands out from its surroundings",
    "by thresholding": "by thresholding",
}
"""By how a structure's method begins: what is said of specimens that differ in its details."""
_MOST_NAMED = 6


def methods_section(result: CohortResult) -> Section:
    text, cohort = methods_paragraph(result), result.cohort
    references = (reference for citation, reference in _REFERENCES.items() if citation in text)
    tables = Table("Recipe", ("Setting", "Value"), cohort.recipe.describe()), scans_table(cohort)
    return Section("Methods", (text, *references), tables=(*_design_table(result), *tables))


def methods_paragraph(result: CohortResult) -> str:
    cohort = result.cohort
    rows = [row for row in cohort.rows if any(one.figures for one in row.structures)]
    if not rows:
        return ""
    stages = (
        _specimens(result, rows),
        _origins(rows),
        _checks(cohort, rows),
        _volumes(result),
        _agreement(rows),
        _tests(result),
    )
    return " ".join(sentence for stage in stages for sentence in stage)


def _count(number: int, noun: str = "specimen") -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _specimens(result: CohortResult, rows: Sequence[Row]) -> Iterator[str]:
    cohort, volumes = result.cohort, result.volumes
    structures = len(cohort.structures) - len(result.totals)
    by_group = {name: [row for row in rows if row.specimen.group == name] for name in cohort.group_names}
    counts = {name: len(own) for name, own in by_group.items()}
    who, when = _count(len(rows)), ""
    if result.growth:
        counts = {
            name: len({one.animal or one.pair or one.name for one in (row.specimen for row in own)})
            for name, own in by_group.items()
        }
        first, last = (words.time_text(volumes.times[end], volumes) for end in (0, -1))
        who = f"{_count(len(rows), 'scan')} of {_count(sum(counts.values()), 'animal')}"
        when = f", from {first} to {last}"
    groups = "; ".join(f"{group_title(name, rows)}, n = {count}" for name, count in counts.items())
    what = f"The volumes of {structures} structures were" if structures > 1 else "Volume was"
    yield f"{what} measured in {who}{f' ({groups})' * (len(counts) > 1)}{when}."
    if lacking := len(cohort.rows) - len(rows):
        yield f"A further {_count(lacking)} {'were' if lacking > 1 else 'was'} not measured."


def _origins(rows: Sequence[Row]) -> Iterator[str]:
    """A specimen whose structures were outlined in several ways counts under each."""
    ways: dict[str, list[tuple[str, str]]] = {}
    for row in (row for row in rows if not is_table(row.specimen.path)):
        # Totals have no slices of their own.
        for one in (one for one in row.structures if one.status == "measured" and one.function.slices):
            method = "by counting points" if any(one.function.points) else one.method or "by hand"
            kind = next((start for start in _IN_GENERAL if method.startswith(start)), method)
            ways.setdefault(kind, []).append((row.specimen.name, method))
    parts, tables = [], sum(is_table(row.specimen.path) for row in rows)
    for kind, uses in ways.items():
        methods, count = {method for _, method in uses}, len(dict(uses))
        how = methods.pop() if len(methods) == 1 and kind != _IMPORTED else _IN_GENERAL[kind]
        parts.append(how + f" ({_count(count)})" * (tables > 0 or len(ways) > 1))
    if parts:
        what = "Structures were" if len(rows[0].structures) > 1 else "The structure was"
        yield f"{what} outlined {', or '.join(parts)}."
    if tables:
        some = f" of {_count(tables)}" * (tables < len(rows))
        yield f"The slice areas{some} were measured beforehand and read from tables."
    if any(one.status == "absent" for row in rows for one in row.structures):
        yield "Where a structure was absent, its volume counted as zero."


def _checks(cohort: Cohort, rows: Sequence[Row]) -> Iterator[str]:
    def share(own: Sequence[Row]) -> str:
        return "all specimens" if len(own) == len(rows) else f"{len(own)} of the {len(rows)} specimens"

    checked = [row for row in rows if any(one.checked for one in row.structures)]
    corrected = [row for row in rows if row.corrected and row not in checked]
    if checked:
        names = list(dict.fromkeys(one.name for row in checked for one in row.structures if one.checked))
        which = f" of {_named(names)}" * (len(names) < len(cohort.structures))
        by_group = "; ".join(
            f"{group_title(name, rows)}, {sum(row.specimen.group == name for row in checked)}"
            for name in cohort.group_names
        )
        where = f" ({by_group})" * (len(checked) < len(rows) and len(cohort.group_names) > 1)
        yield (
            f"In {share(checked)}{where}, an operator confirmed or corrected the outlines{which} on a "
            "systematic random sample of slices, and the volume was adjusted by that sample."
        )
    if corrected:
        without = ", without such a sample," if checked else ""
        yield f"Outlines were corrected by hand{without} in {share(corrected)}."
    if handled := [*checked, *corrected]:
        blind = sum(row.blind for row in handled)
        if blind:
            some = f" for {blind} of these {len(handled)}" * (blind < len(handled))
            yield f"The operator was blind to the specimen's name and group{some}."
        else:
            yield "No blinding of the operator was recorded."
    if unchecked := [row for row in rows if row.is_unchecked]:
        yield f"Automatic outlines remained unchecked in {share(unchecked)}."
    elif not handled and not all(is_table(row.specimen.path) for row in rows):
        yield "The outlines were used as given, without a further check."


def _named(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMED else _count(len(names), "structure")


def _volumes(result: CohortResult) -> Iterator[str]:
    recipe, rows = result.cohort.recipe, result.cohort.rows
    sampled = f", on one slice in {recipe.every} from a random start in each specimen" * (recipe.every > 1)
    yield (
        f"Volumes were estimated by Cavalieri's method in cavgui {__version__}, as the sum of the slice "
        f"areas times the distance between slices{sampled}."
    )
    yield (
        "The coefficient of error from slice sampling was predicted following Çankaya (2016), with "
        f"{recipe.settings.describe_q()} as the smoothness constant."
    )
    further = [
        *["the pixel size"] * any(not is_table(row.specimen.path) for row in rows),
        *["the error of the checked sample"] * any(one.checked for row in rows for one in row.structures),
        *["the measured error of an unchecked outlining method"] * any(row.is_unchecked for row in rows),
    ]
    covered = joined(["slice sampling (calibrated on real anatomical structures)", *further])
    yield f"Each specimen's 95 % interval covers {covered}."
    if len(result.totals) > _MOST_NAMED:
        yield f"Structures were combined into {len(result.totals)} totals, with each voxel counted once."
    elif result.totals:
        totals = [f"{name} ({_named(parts)})" for name, parts in result.totals.items()]
        yield f"Structures were combined into {joined(totals)}, with each voxel counted once."


def _agreement(rows: Sequence[Row]) -> Iterator[str]:
    if raters := agreement_of_raters(rows):
        scores = [row.first.dice for row in rows if row.first.dice is not None]
        figures = [minus(f"mean difference, first minus second, {100 * raters.relative.bias:.1f} %")]
        figures += [f"mean Dice overlap {statistics.fmean(scores):.2f}"] if scores else []
        if icc := raters.icc:
            low, high = icc.interval95
            interval = f"95 % interval {low:.3f} to {high:.3f}"
            figures.append(minus(f"ICC(2,1) for absolute agreement {icc.value:.3f}, {interval}"))
        of = f" of {rows[0].first.name}" * (len(rows[0].structures) > 1)
        yield f"A second reading{of} was made in {_count(len(raters.pairs))} ({'; '.join(figures)})."
    if known := agreement_with_known(rows):
        yield f"The volumes of {_count(len(known.pairs))} were compared with independent measurements."
    if raters or known:
        yield "Limits of agreement are the mean difference ± 1.96 standard deviations."


def _tests(result: CohortResult) -> Iterator[str]:
    volumes, relative, growth = result.volumes, result.relative, result.growth
    apart = "as a separate family of tests"
    yield "Group means are given with Student's t intervals."
    if volumes.tests:
        what = "Groups were compared at each time" if volumes.times else "Groups were compared"
        if len(set(volumes.every[0].groups)) == 1:
            what = "Each later time was compared with the first"
        names = [one.structure for one in volumes.sizes]
        chosen = f", for {_named(names)}," * (len(names) < len(result.cohort.structures))
        yield f"{what}{chosen} by {words.tests_used(volumes)}."
        correction = words.correction_text(volumes)
        yield (
            f"Tests were two-sided, and p was {correction}; the 95 % intervals of differences were not."
            if correction
            else "The test was two-sided."
        )
    if relative and relative.tests:
        whole = words.variable_text(relative.reference, relative)
        yield f"Volumes divided by {whole} were compared in the same way, {apart}."
    if growth:
        yield (
            "Each animal's growth rate is the least-squares slope of ln volume against time, over its scans "
            "with a volume above zero, and its doubling time is ln 2 divided by that rate."
        )
    if growth and growth.tests:
        baseline = ", with covariates from each animal's first scan" * bool(growth.covariates)
        yield f"Growth rates were compared between groups in the same way{baseline}, {apart}."
    if any(one.code in ("left-out", "unpaired") for one in result.findings):
        yield "A specimen or animal that lacked a value was left out of the comparisons that needed it."


def _design_table(result: CohortResult) -> list[Table]:
    """In full, where the paragraph may only count."""
    volumes = result.volumes
    names = [one.structure for one in volumes.sizes]
    rows = (
        *((f"Total: {name}", " + ".join(parts)) for name, parts in result.totals.items()),
        ("Compared", ", ".join(names) if len(names) < len(result.cohort.structures) else "every structure"),
        ("Covariates", ", ".join(volumes.covariates)),
        ("Relative to", result.relative.reference if result.relative else ""),
        ("Correction", words.CORRECTIONS[volumes.correction]),
    )
    filled = tuple(row for row in rows if row[1])
    return [Table("Design", ("Choice", "Value"), filled)] if volumes.tests > 1 or len(filled) > 2 else []
