from dataclasses import replace

from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.row import AreaFunction
from cavgui.report.cohort.methods import methods_paragraph
from cavgui.report.cohort.sections import checked_text
from tests.cohort.test_comparison import cohort, part, row

FROM_EXAMPLES = "automatically from 3 outlined examples, by registration"


def specimen(name, volume, method=FROM_EXAMPLES, *, blind=False, **state):
    own = row(name, part(1, volume, method=method, function=AreaFunction(slices=(1,)), **state))
    return replace(own, blind=blind, corrected=own.first.checked)


def test_it_states_the_origin_the_check_and_the_blinding():
    mice = cohort(
        specimen("a1", 10, checked=True, blind=True),
        specimen("a2", 11, checked=True),
        specimen("b1", 14, unchecked_mm3=1),
        specimen("b2", 16, "in other software and read from b2.nii (label 1)"),
    )
    text = methods_paragraph(evaluate_cohort(mice))
    assert f"{FROM_EXAMPLES} (3 specimens), or in other software and imported as masks (1 specimen)." in text
    assert "In 2 of the 4 specimens (a, 2; b, 0), an operator confirmed or corrected" in text
    assert "blind to the specimen's name and group for 1 of these 2." in text
    assert "remained unchecked in 1 of the 4 specimens" in text
    assert checked_text(mice) == "Specimens checked: a 2 of 2, b 0 of 2."


def test_it_claims_no_blinding_that_was_not_recorded():
    text = methods_paragraph(evaluate_cohort(cohort(specimen("a1", 10, checked=True))))
    assert ("No blinding" in text, "was blind" in text, "compared" in text) == (True, False, False)


def test_an_empty_mask_is_a_zero_and_no_other_origin():
    text = methods_paragraph(evaluate_cohort(cohort(specimen("a1", 10), row("a2"))))
    assert f"The structure was outlined {FROM_EXAMPLES}. Where a structure was absent" in text
