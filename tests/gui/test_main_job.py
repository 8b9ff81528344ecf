"""From Open to a saved PDF."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pydicom
import pypdf
import pytest
import tifffile
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication, QImage
from PySide6.QtTest import QTest

from cavgui.gui.charts.export import copy_chart, save_chart
from cavgui.gui.state.view import Step
from tests.balls import VOXEL_MM3, WORKED_AREAS, ball, noisy, write_nifti
from tests.formats.scans.writers import VOXELS, write_series
from tests.gui.driver import LEFT
from tests.shared_data import DATA, case, needs_data


def save_pdf(user, path):
    user.click("step_report")
    with user.answering(path):
        user.click("save-pdf")
    return pypdf.PdfReader(path).pages[0].extract_text()


def click_plot(user, name, x, y):
    plot = user.find(name)
    QTest.mouseClick(plot.viewport(), LEFT, pos=plot.position_of(x, y).toPoint())


def test_a_scan_goes_from_open_to_pdf(user, ball_path, tmp_path):
    with user.answering(ball_path):
        user.click("open")
    assert (user.text("pixel_width"), user.text("slice_distance")) == ("0.5", "2")
    assert "NIfTI" in user.text("distance_source")
    user.click("next_step")
    user.click("specimen")
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.02)
    shown = user.text("volume")
    assert shown.startswith("9.")
    assert shown in save_pdf(user, tmp_path / "report.pdf")


@needs_data
@pytest.mark.parametrize(
    ("name", "volume_cm3"), [("tiff-folder-banana", 220), ("specimens/macaque-1.nii.gz", None)]
)
def test_real_scans_go_from_open_to_pdf(user, tmp_path, name, volume_cm3):
    with user.answering(DATA / name):
        user.click("open_folder" if volume_cm3 else "open")
    user.click("next_step")
    user.click("specimen")
    expected_mm3 = (
        1000 * volume_cm3 if volume_cm3 else case("specimen-macaque-1")["expected"]["true_volume_mm3"]
    )
    assert user.volume_mm3 == pytest.approx(expected_mm3, rel=0.06)
    assert user.text("volume") in save_pdf(user, tmp_path / "report.pdf")


def test_the_demo_finds_its_known_volume(user):
    user.click("demo")
    shown = re.fullmatch(
        r"Another observer: (\S+) to (\S+) cm³ \(a rule of thumb\)", user.text("observer_interval")
    )
    assert float(shown[1]) < user.document.structure.known_volumes_mm3[0] / 1000 < float(shown[2])
    assert user.find("interval_plot").chart.intervals[-1].label == "Known volume"


def test_an_unknown_scale_is_asked_for(user, tmp_path):
    tifffile.imwrite(tmp_path / "plain.tif", noisy(ball()))
    user.open(tmp_path / "plain.tif")
    assert (user.text("pixel_width"), user.text("slice_distance"), user.text("volume")) == ("", "", "–")
    assert "enter it" in user.text("pixel_source")
    user.type("slice_distance", "-2")
    assert "above zero" in user.error()
    user.type("slice_distance", "2,5")
    user.click("tool_ruler")
    with user.answering(lambda dialog: user.type("ruler_length", "25", dialog, enter=False)):
        user.drag((10, 10), (40, 50))
    assert float(user.text("pixel_height")) == pytest.approx(0.5, rel=0.01)
    user.type("pixel_width", "2")
    user.menu("specimen")
    assert user.volume_mm3 == pytest.approx(ball().sum() * 10, rel=0.02)
    assert "scale-by-hand" in user.warnings()


def test_another_axis(user, outlined):
    user.click("step_scale")
    user.choose("axis", 1)
    assert "of 64" in user.text("slice_caption")
    assert user.volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3)
    user.menu("undo")
    assert "of 24" in user.text("slice_caption")


def test_a_bad_file_leaves_the_open_study(user, outlined, tmp_path):
    (tmp_path / "<b>.nii").write_bytes(b"nothing")
    user.open(tmp_path / "<b>.nii")
    assert "<b>.nii" in user.error()
    assert user.document.study is outlined


def test_a_drop_opens_and_is_remembered(user, ball_path):
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(ball_path)])
    user.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, files, LEFT, Qt.KeyboardModifier.NoModifier)
    )
    user.wait_until(lambda: user.document.is_open)
    user.click("step_open")
    assert user.find("recent").item(0).text().startswith("ball.nii")


def test_several_frames_bring_up_the_chooser(user, tmp_path):
    frames = np.stack([noisy(ball(radius_mm=5)), noisy(ball())])
    with user.answering(lambda dialog: user.find("stacks", dialog).setCurrentRow(1)):
        user.open(write_nifti(tmp_path / "two.nii", frames))
    assert np.array_equal(user.document.study.scan.voxels, frames[1])


def test_labels_become_structures_and_masks_are_exported(user, opened, tmp_path):
    labels = write_nifti(tmp_path / "labels.nii", ball().astype(np.uint8) + ball(radius_mm=6))
    with user.answering(labels, lambda dialog: None):
        user.click("import")
    assert user.find("structures").topLevelItemCount() == 2
    with user.answering(tmp_path / "core.tif"):
        user.menu("export_mask")
    assert np.array_equal(tifffile.imread(tmp_path / "core.tif") > 0, ball(radius_mm=6))


def test_a_folder_of_masks_goes_back_to_a_dicom_scan_as_a_seg(user, tmp_path):
    scan = write_series(tmp_path / "scan", PatientName="Doe^Jo")
    (tmp_path / "masks").mkdir()
    for name, level in {"liver": 100, "lobe": 200}.items():
        tifffile.imwrite(tmp_path / "masks" / f"{name}.tif", (level < VOXELS).astype(np.uint8))
    user.open(scan)
    with user.answering(tmp_path / "masks", lambda dialog: None):
        user.menu("import_folder")
    with user.answering(tmp_path / "all.dcm", "Cancel"):
        user.menu("export_labels")
    assert not (tmp_path / "all.dcm").exists()
    with user.answering(tmp_path / "all.dcm", "Save"):
        user.menu("export_labels")
    assert [one.SegmentLabel for one in pydicom.dcmread(tmp_path / "all.dcm").SegmentSequence] == [
        "liver",
        "lobe",
    ]


def test_typed_areas_give_the_worked_example(user):
    def fill_in(dialog):
        user.find("area_text", dialog).setPlainText("\n".join(map(str, WORKED_AREAS)))
        user.type("period", "5", dialog, enter=False)

    with user.answering(fill_in):
        user.click("type_areas")
    assert (user.view.options.step, user.text("ce")) == (Step.ESTIMATE, "CE  0.92 %")
    click_plot(user, "q_plot", 3, 0.5)
    assert user.document.structure_result.estimate.q == pytest.approx(0.536753, abs=1e-6)
    user.click("fold_expert")
    user.choose("q_mode", 2)
    user.type("fixed_q", "1")
    assert user.text("ce") == "CE  0.32 %"
    user.click("fold_known")
    user.type("known_volume", "79, 80.5; 81")
    assert user.find("interval_plot").chart.intervals[-1].centre == pytest.approx(80.16667)

    def correct(dialog):
        text = user.find("area_text", dialog)
        text.setPlainText(text.toPlainText().replace("620", "720"))

    with user.answering(correct):
        user.click("edit_areas")
    assert (user.volume_mm3, len(user.document.structure.known_volumes_mm3)) == (79950, 3)


def test_the_plots_and_the_table_lead_to_slices_and_can_be_taken_away(user, outlined, tmp_path):
    click_plot(user, "area_plot", 8, 100)
    assert user.text("slice_caption").startswith("Slice 8 of 24")
    chart = user.find("area_plot").chart
    save_chart(tmp_path / "plot.svg", chart)
    save_chart(tmp_path / "plot.png", chart)
    copy_chart(chart)
    assert "Area curve" in (tmp_path / "plot.svg").read_text().partition("</title>")[2].replace("</text>", "")
    assert QGuiApplication.clipboard().image().size() == QImage(tmp_path / "plot.png").size()
    user.find("result_tabs").setCurrentIndex(1)
    user.click("copy_table")
    rows = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
    assert [int(cells[3]) for cells in rows[1:]] == ball().sum(axis=(1, 2)).tolist()
    QGuiApplication.clipboard().clear()


REAL_START = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from cavgui.cli import main
from cavgui.gui.main_window import MainWindow

show = MainWindow.show
def show_until_there_is_a_volume(window):
    def leave():
        print(QApplication.platformName(), window.windowHandle().isExposed(), window.document.structure.name)
        window.close()
    window.document.opened.connect(lambda: QTimer.singleShot(300, leave))
    show(window)

MainWindow.show = show_until_there_is_a_volume
sys.exit(main(["--demo"]))
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_real_window_starts_and_leaves_cleanly():
    command = ["xvfb-run", "-a", sys.executable, "-c", REAL_START]
    ended = subprocess.run(
        command, env={**os.environ, "QT_QPA_PLATFORM": "xcb"}, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, ended.stdout) == (0, "xcb True Brain\n"), ended.stderr
