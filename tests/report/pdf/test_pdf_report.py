import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from cavgui.base.errors import Cancelled
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.measurement import Measurement
from cavgui.report.pdf import write_report
from cavgui.report.pdf.raster import page_pixels
from cavgui.report.pdf.study.report import build_report
from cavgui.report.style import ReportStyle
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import ReportDetails, Sampling
from cavgui.version import __version__
from tests.report import studies
from tests.report.pdf_reading import letters_outside_margins, links, page_texts, text_below
from tests.report.studies import AWKWARD, SIDES, changed, scanned, squares, worked_example


@pytest.fixture
def printed(tmp_path):
    def write(study, style=None):
        write_report(tmp_path / "report.pdf", evaluate(study), style)
        return tmp_path / "report.pdf"

    return write


def test_the_worked_example_is_printed_with_its_figures(printed):
    pages = page_texts(printed(worked_example()))
    for text in ("79.5 cm³", "77.1 to 81.8 cm³", "CE 0.92 %", "areas taken as right", "78.0 to 80.9 cm³"):
        assert text in pages[0]
    whole = " ".join(pages)
    for text in ("q̂, raw 0.326", "λ(q, N) 3.166", "79,450 mm³", "7 30.00 1,990.0", f"cavgui {__version__}"):
        assert text in whole
    assert all("for research use" in page for page in pages)


def test_page_one_gives_another_observers_volume_and_the_second_reading(printed):
    study = scanned()
    second = SecondReading(Outline.of(squares(corner=5), Made.IMPORTED), Sampling())
    shared = (squares() & squares(corner=5)).sum() / squares().sum()
    pages = page_texts(printed(changed(study, second_reading=second)))
    low, high = evaluate(study).structures[0].observer_interval_mm3
    printed_ends = re.search(r"Another observer: (\S+) to (\S+) (.)m³ \(a rule of thumb\)", pages[0])
    size = 1000 if printed_ends[3] == "c" else 1
    assert [float(printed_ends[end]) * size for end in (1, 2)] == pytest.approx([low, high], rel=0.02)
    assert f"(+0.0 %, Dice {shared:.2f})" in pages[0]
    assert "Outline range" not in " ".join(pages)


def test_a_known_volume_is_set_beside_the_estimate(printed):
    whole = " ".join(page_texts(printed(changed(worked_example(), known_volumes_mm3=(80_000.0, 84_000.0)))))
    assert "Brain 82.0 79.5 −3.11 % 0.33 0.92 % 77.1 81.8 12 no no" in whole


def test_every_table_row_links_to_the_picture_of_its_slice(printed):
    path = printed(scanned())
    rows = [link for link in links(path) if link[1].endswith(("measured", "to review"))]
    assert len(rows) == len(SIDES)
    for (_, row, page, top), (index, side) in zip(rows, enumerate(SIDES), strict=True):
        assert row.startswith(f"{index + 1} {2 * index:.2f} {side**2 / 2:.2f} {side**2} ")
        assert str(index + 1) in text_below(path, page, top, 180)


def test_bookmarks_and_contents_lead_to_their_headings(printed):
    path = printed(studies.with_second_structure(scanned()))
    reader, pages = PdfReader(path), page_texts(path)
    sections = [entry for entry in reader.outline if not isinstance(entry, list)]
    assert [entry.title for entry in reader.outline[2]] == ["Organ", "Lesion"]
    targets = {text: page for _, text, page, _ in links(path)}
    for entry in sections[1:]:
        page = reader.get_destination_page_number(entry)
        assert entry.title in pages[page]
        assert targets[f"{entry.title} {page + 1}"] == page
    assert "Lesion: The structure touches the last slice" in pages[0]


def test_the_record_names_the_file_but_neither_its_folder_nor_the_patient(printed):
    study = replace(scanned(), sampling=Sampling.drawn(2, seed=4321))
    path = printed(study)
    whole = " ".join(page_texts(path)) + str(PdfReader(path).metadata)
    for text in ("scan.nii, NIfTI", study.scan.sha256, "0.5 × 1 mm, read from the header", "seed 4321"):
        assert text in whole
    assert not any(secret in whole for secret in ("Zzyzx", "55501", "1901", "private"))
    asked = page_texts(printed(replace(study, details=ReportDetails(include_patient=True))))[0]
    assert all(value in asked for _, value in studies.PATIENT)


def test_warnings_stay_on_page_one_however_many_structures_there_are(printed):
    study = studies.with_second_structure(scanned())
    for _ in range(45):
        study = study.with_new_structure()
    assert "Lesion: The structure touches the last slice" in page_texts(printed(study))[0]


def test_a_file_named_after_the_patient_is_withheld_with_the_patient(printed):
    study = scanned(file_name="QUUX_zzyzx_t1.nii")
    assert "zzyzx" not in " ".join(page_texts(printed(study))).casefold()
    asked = replace(study, details=ReportDetails(include_patient=True))
    assert "QUUX_zzyzx_t1.nii" in page_texts(printed(asked))[0]


def test_users_text_stays_text_and_within_the_margins(printed):
    details = ReportDetails(AWKWARD, "s" * 900, AWKWARD, f"{AWKWARD}\n" * 90 + "last-line")
    study = replace(changed(scanned(), name="大脑 <i>" * 150), details=details)
    for one in (study, studies.with_second_structure(study)):
        path = printed(one)
        assert page_texts(path)[0].startswith(AWKWARD)
        assert "last-line" in " ".join(page_texts(path))
        assert not letters_outside_margins(path)


def test_the_style_sets_paper_logo_and_sections(printed, tmp_path):
    Image.new("RGBA", (60, 20), (200, 0, 0, 128)).save(tmp_path / "logo.png")
    ReportStyle("Letter", tmp_path / "logo.png", frozenset({"table"})).remember()
    reader = PdfReader(printed(worked_example()))
    assert tuple(reader.pages[0].mediabox) == (0, 0, 612, 792)
    assert [image.image.size for image in reader.pages[0].images] == [(60, 20)]
    assert [entry.title for entry in reader.outline] == ["Result", "Area table"]
    (tmp_path / "logo.png").unlink()
    assert "logo.png: the logo is no longer there" in page_texts(printed(worked_example()))[0]


def test_a_study_without_an_estimate_says_what_is_needed(printed):
    unscaled = scanned(geometry=Geometry(squares().shape))
    assert "The scale is unknown" in page_texts(printed(unscaled))[0]
    blank = changed(scanned(), outline=Outline.blank(squares().shape))
    assert "Nothing is outlined yet" in page_texts(printed(blank))[0]
    assert "only one slice" in page_texts(printed(scanned(squares((5,)))))[0]


def test_point_counts_and_probes_are_reported_with_their_seeds(printed):
    study = scanned()
    points = PointCount.laid(study.scan.geometry, 2.0, seed=987).filled_from(study.structures[0].outline)
    probe = Measurement("surface", "Surface area", 1234.5, "mm²", 0.02, settings=(("Seed", "2468"),))
    whole = " ".join(page_texts(printed(changed(study, points=points, measurements=(probe,)))))
    for text in ("a grid of 2 × 2 mm", "seed 987", "Organ: Surface area", "1,234 mm²", "Seed 2468"):
        assert text in whole


def test_ragged_outlines_on_noise_keep_to_the_size_that_200_slices_allow(printed):
    mask = np.random.default_rng(0).random((30, 256, 256)) < 0.5
    assert printed(scanned(mask)).stat().st_size < 30 * 10e6 / 200


def test_cancelling_leaves_the_old_file_whole(tmp_path):
    def cancel(fraction, activity):
        if fraction > 0.5:
            raise Cancelled

    (tmp_path / "old.pdf").write_bytes(b"old")
    with pytest.raises(Cancelled):
        write_report(tmp_path / "old.pdf", evaluate(scanned()), progress=cancel)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_each_picture_of_a_long_gallery_shows_its_own_slice():
    is_large = np.random.default_rng(0).random(45) < 0.5
    result = evaluate(scanned(squares(np.where(is_large, 20, 4))))
    document, bright = build_report(result, ReportStyle(sections=frozenset({"slices"}))), {}
    for number, hotspots in enumerate(document.hotspots):
        page = page_pixels(document.pdf, number, 1)[..., :3].min(axis=2)
        for box, target in hotspots:
            if target.slice_index is not None and not target.anchor:
                tile = page[int(box.y) + 2 : int(box.bottom) - 15, int(box.x) + 2 : int(box.right) - 2]
                bright[target.slice_index] = (tile > 200).mean()
    assert [bright[index] > 0.15 for index in range(45)] == is_large.tolist()
