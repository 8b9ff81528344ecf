from dataclasses import replace

import numpy as np

from cavgui.formats.outlines.label_names import LabelName
from cavgui.report.pdf import write_report
from cavgui.report.pdf.text import BODY
from cavgui.study.grouping import with_group
from cavgui.study.outlines.labels import label_outlines, label_structures
from cavgui.study.outlines.outline import Made
from cavgui.study.results.evaluation import evaluate
from tests.report.pdf_reading import letters_outside_margins, page_texts
from tests.report.studies import scanned


def test_an_atlas_opens_with_its_table_and_has_pages_only_for_the_chosen(tmp_path):
    labels = np.zeros((12, 40, 30), np.uint8)
    labels[1:11, 1:30, 1:21] = np.arange(1, 117).reshape(29, 4).repeat(5, axis=1)
    labels[5:9, 1:9] *= np.arange(4)[:, None, None] != np.arange(8)[:, None] % 4
    names = {n: LabelName(f"Region{(n + 1) // 2}_{'RL'[n % 2]}") for n in range(1, 117)}
    structures = label_structures(label_outlines(labels, labels.shape, names, Made.IMPORTED), names)
    structures[100] = replace(structures[100], detailed=True)
    study = with_group(replace(scanned(), structures=tuple(structures)), "Lobe", [98, 99, 100])
    write_report(path := tmp_path / "atlas.pdf", evaluate(study))
    pages = page_texts(path)
    whole = " ".join(pages)
    assert len(pages) <= 10
    assert "Region1_L 1 " in pages[0]
    assert pages[0].count("is empty on") == 1
    assert all(name in whole for name, _ in names.values())
    assert whole.count("Region51_L") > whole.count("Region50_L") + 2
    # Each has ten slices of five voxels of 1 mm³.
    assert "Lobe 150" in whole
    assert "116 structures; warnings: gaps" in whole
    assert "Region58 50" in whole
    assert not letters_outside_margins(path)


def test_warnings_stay_beside_the_volumes_when_long_names_need_a_second_table(tmp_path):
    labels = np.zeros((12, 40, 30), np.uint8)
    labels[1:11, 1:24, 1:21] = np.arange(1, 24)[:, None]
    labels[0, 1, 1:21], labels[5, 1] = 1, 0
    names = {n: LabelName(f"Periaqueductal_grey_matter_{n}") for n in range(1, 24)}
    structures = label_structures(label_outlines(labels, labels.shape, names, Made.AUTOMATIC), names)
    # Some atlases have label numbers this long.
    structures = [replace(one, method_error=0.1, label=one.label + 312_782_000) for one in structures]
    study = replace(scanned(), structures=tuple(structures))
    write_report(path := tmp_path / "long.pdf", evaluate(study))
    volumes, _, further = " ".join(page_texts(path)).partition("More about each structure")
    assert volumes.index("Warnings") < volumes.index("cut off") < volumes.index("Totals")
    assert "Check Warnings" in volumes
    assert "Mean grey" in further


def test_a_sign_stays_on_the_line_of_its_number():
    text = "The largest error (± 0.65 %) is ≈ 3 mm, and p < 0.05."
    for width in range(45, 220):
        assert not any(line.endswith(("±", "≈", "<")) for line in BODY.lines(text, width, 99))
