from dataclasses import replace

import numpy as np

from cavgui.formats.outlines.label_names import LabelName
from cavgui.report.pdf import write_report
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
