"""A methods paragraph for a manuscript, written from the settings that a result really used."""

from dataclasses import dataclass

from cavgui.report.volume.methods_text.estimating import estimating_sentences
from cavgui.report.volume.methods_text.outlining import outlining_sentences, second_reading_sentences
from cavgui.report.volume.methods_text.subjects import Subjects
from cavgui.study.results.result import StudyResult

_REFERENCES = {
    "Çankaya, 2016": "Çankaya MN (2016). Propositions for confidence interval in systematic sampling on real "
    "line. Entropy 18(10):352. doi:10.3390/e18100352",
    "Cruz-Orive, 2006": "Cruz-Orive LM (2006). A general variance predictor for Cavalieri slices. J Microsc "
    "222:158–165.",
    "García-Fiñana, 2006": "García-Fiñana M (2006). Confidence intervals in Cavalieri sampling. J Microsc "
    "222:146–157.",
    "García-Fiñana and Cruz-Orive, 2004": "García-Fiñana M, Cruz-Orive LM (2004). Improved variance "
    "prediction for systematic sampling on R. Statistics 38:243–272.",
    "Gundersen and Jensen, 1987": "Gundersen HJG, Jensen EB (1987). The efficiency of systematic sampling in "
    "stereology and its prediction. J Microsc 147:229–263.",
    "Gundersen et al., 1999": "Gundersen HJG, Jensen EBV, Kiêu K, Nielsen J (1999). The efficiency of "
    "systematic sampling in stereology—reconsidered. J Microsc 193:199–211.",
}


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: tuple[str, ...]

    @property
    def text(self) -> str:
        return "\n".join([self.paragraph, "", "References", *self.references])


def methods(result: StudyResult) -> Methods | None:
    """None until some structure has a volume."""
    subjects = Subjects([one for one in result.structures if one.estimate])
    if not subjects.results:
        return None
    probes = [probe for one in subjects.results for probe in one.structure.measurements if not probe.outdated]
    sentences = (
        *outlining_sentences(result.study, subjects),
        *estimating_sentences(result.study, subjects),
        *second_reading_sentences(subjects),
        *subjects.merged(
            lambda one: (probe.method for probe in one.structure.measurements if not probe.outdated)
        ),
    )
    paragraph = " ".join(sentences)
    cited = [reference for citation, reference in _REFERENCES.items() if citation in paragraph]
    return Methods(
        paragraph, tuple(dict.fromkeys([*cited, *filter(None, (one.reference for one in probes))]))
    )
