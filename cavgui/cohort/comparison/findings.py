"""What a reader must know about a family of tests: who was left out, what was refused, what may mislead."""

from collections.abc import Callable, Iterator, Sequence

from cavgui.base.findings import Finding, joined, some
from cavgui.base.remedies import Remedy
from cavgui.cohort.comparison.animals import Animal
from cavgui.cohort.comparison.contrasts import Comparison, Comparisons
from cavgui.stereology.two_groups import Obstacle, adjusted

NOT_ADJUSTED = "not-adjusted"


def left_out(names: Sequence[str], what: str, reason: str) -> list[Finding]:
    """All are named, however many: a paper must account for each."""
    message = f"Left out of {what}, because {reason}: {', '.join(dict.fromkeys(names))}."
    return [Finding("left-out", message)] if names else []


def findings_about(found: Comparisons) -> Iterator[Finding]:
    """The gravest kind first."""
    for kind in (_refused, _mixed_checks, _explained_by_outlines, _extrapolated, _unpaired):
        for (first, second), every in found.by_groups.items():
            yield from kind(found, every, f"{first} and {second}" if first != second else "the times")


def _explained_by_outlines(
    found: Comparisons, every: Sequence[Comparison], between: str
) -> Iterator[Finding]:
    if names := _structures([one for one in every if one.outlines_could_explain]):
        what = "difference in growth" if found.quantity == "growth" else "difference"
        message = (
            f"Unchecked outlines could explain the {what} between {between} in {names}: "
            "it is no larger than the outlining method may err in the two groups."
        )
        yield Finding("unchecked-difference", message, remedy=Remedy.CHECK_SPECIMENS)


def _structures(every: Sequence[Comparison]) -> str:
    return some(list(dict.fromkeys(one.structure for one in every)), 8)


def _refused(found: Comparisons, every: Sequence[Comparison], between: str) -> Iterator[Finding]:
    quoted = [f"“{name}”" for name in found.covariates]
    alone = [name for index, name in enumerate(quoted) if any(_confounds(one, index) for one in every)]
    names, confounding = joined(quoted), joined(alone or quoted)
    reasons = {
        Obstacle.CONFOUNDED: f"the effect of {confounding} cannot be told from the difference between them. "
        "That happens if, for example, one group is all male and the other all female",
        Obstacle.TOO_FEW: f"too few animals remain to adjust for {names}. Each group needs two or more, "
        "and each covariate, or each further value of a column of text, needs one more",
    }
    for obstacle, reason in reasons.items():
        if refused := [one for one in every if one.obstacle is obstacle]:
            places = [
                one.structure + ("" if one.time is None else f" at time {one.time:g}") for one in refused
            ]
            where = f" for {some(places)}" if len(refused) < len(every) else ""
            what = f"growth in {between}" if found.quantity == "growth" else between
            message = f"There is no comparison of {what}{where}, because {reason}."
            yield Finding(NOT_ADJUSTED, message)


def _confounds(one: Comparison, covariate: int) -> bool:
    """Whether this covariate would stop the comparison without the others."""
    if one.obstacle is not Obstacle.CONFOUNDED:
        return False
    first, second = ([animal.size for animal in side] for side in one.sides)
    values = [animal.covariates[covariate] for side in one.sides for animal in side]
    alone = [[value] for value in values if value is not None]
    return adjusted(first, second, alone, in_pairs=one.contrast.is_paired) is Obstacle.CONFOUNDED


def _extrapolated(found: Comparisons, every: Sequence[Comparison], between: str) -> Iterator[Finding]:
    for index, name in enumerate(found.covariates):
        if any(one.difference and _lie_apart(one, index) for one in every):
            message = (
                f"The values of “{name}” do not overlap between {between}. The adjusted difference is "
                "therefore an extrapolation to animals that were not seen, and can mislead."
            )
            yield Finding("covariate-apart", message)


def _lie_apart(one: Comparison, covariate: int) -> bool:
    first, second = (
        [value for animal in side if isinstance(value := animal.covariates[covariate], float)]
        for side in one.sides
    )
    return bool(first) and (max(first) < min(second) or max(second) < min(first))


def _unpaired(found: Comparisons, every: Sequence[Comparison], between: str) -> Iterator[Finding]:
    sizes, names = {one.structure: one for one in found.sizes}, dict[str, None]()
    for one in every:
        if one.contrast.is_paired:
            for group, time, used in zip(one.groups, one.contrast.times, one.sides, strict=True):
                lone = (
                    own
                    for own in sizes[one.structure].at(group, time)
                    if own.has_covariates and own not in used
                )
                names |= dict.fromkeys(own.name for own in lone)
    if names:
        message = (
            f"These do not have exactly one partner, so they are left out of the paired test of {between}: "
            f"{', '.join(names)}."
        )
        yield Finding("unpaired", message)


def _mixed_checks(_: Comparisons, every: Sequence[Comparison], between: str) -> Iterator[Finding]:
    """Masks against unchecked automatic outlines mislead just as checked against unchecked ones do."""
    states: dict[str, Callable[[Animal], bool]] = {
        "checked": lambda animal: animal.checked,
        "automatic and unchecked": lambda animal: animal.unchecked > 0,
    }
    for state, holds in states.items():
        mixed = [one for one in every if one.difference and _shares_differ(one, holds)]
        if mixed:
            first = mixed[0]
            counts = " against ".join(f"{sum(map(holds, side))} of {len(side)}" for side in first.sides)
            message = (
                f"The share of outlines that are {state} differs between {between}: {counts} for "
                f"{first.structure}. Unchecked outlines may all err the same way, so this alone can make "
                "or hide a difference."
            )
            if others := _structures([one for one in mixed if one.structure != first.structure]):
                message += f" It also differs for {others}."
            yield Finding("mixed-checks", message, remedy=Remedy.CHECK_SPECIMENS)
            return


def _shares_differ(one: Comparison, holds: Callable[[Animal], bool]) -> bool:
    """An absent structure has no outline to check."""
    first, second = ([animal for animal in side if animal.size] for side in one.sides)
    return sum(map(holds, first)) * len(second) != sum(map(holds, second)) * len(first)
