"""The one suite that every reader must pass."""

import contextlib
import shutil
import subprocess
import sys

import numpy as np
import pytest
import SimpleITK as sitk

from cavgui.base.errors import Cancelled, InputError
from cavgui.formats.scans import list_stacks, open_stack
from cavgui.formats.scans.discovery import registry
from cavgui.selftest.samples import WITHOUT_SCALE, write_samples
from tests.formats.scans.writers import SPACING, VOXELS

DICOM = ["DICOM", *(f"DICOM {kind}" for kind in ("RLE", "JPEG", "JPEG lossless", "JPEG-LS", "JPEG 2000"))]
FILES = ["DICOM enhanced", "NIfTI-1", "Analyze", "NRRD gzip", "MetaImage"]
LOSSY = ("DICOM JPEG", "JPEG folder")
NAMES = [
    *DICOM,
    *FILES,
    *("DICOM mosaic", "DICOM zip", "NIfTI-2", "MGZ", "NRRD bzip2", "PAR/REC", "Bruker 2dseq"),
    *("ImageJ TIFF", "OME-TIFF LZW", "TIFF folder", *WITHOUT_SCALE),
    *("DICOM grid", "DICOM gzip", "MINC 1", "MINC 2", "AFNI", "MRC", "SkyScan folder"),
]
every_format = pytest.mark.parametrize("name", NAMES)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return write_samples(tmp_path_factory.mktemp("samples") / "Gehirn ü 脑 [1] 100%", VOXELS, SPACING)


@pytest.fixture
def copy_of(samples, tmp_path):
    """A private copy of a sample: the path to open, and its files."""

    def copy(name):
        path, root = samples[name], samples["DICOM"].parent
        files = [tmp_path / file.relative_to(root) for file in list_stacks(path).entries[0].files]
        for file in files:
            file.parent.mkdir(exist_ok=True)
            shutil.copy(root / file.relative_to(tmp_path), file)
        return tmp_path / path.relative_to(root), files

    return copy


def test_every_format_has_a_sample(samples):
    assert sorted(samples) == sorted(NAMES)
    files = (min(path.glob("*1*")) if path.is_dir() else path for path in samples.values())
    assert {registry.recognise(file) for file in files} == set(registry.FORMATS)


@every_format
def test_voxels_and_scale_come_back(samples, name):
    stack = open_stack(samples[name])
    assert np.abs(stack.voxels - VOXELS.astype(int)).max() <= (6 if name in LOSSY else 0)
    assert stack.voxels.dtype.kind in "iu"
    assert stack.voxels.dtype.isnative
    if name in WITHOUT_SCALE:
        assert (stack.geometry.pixel_mm, stack.geometry.slice_distance_mm) == (None, None)
    else:
        expected = (SPACING[0], 0.4**0.5, 0.4**0.5) if name == "SkyScan folder" else SPACING
        assert stack.geometry.spacing_mm == pytest.approx(expected, rel=1e-6)
        assert stack.geometry.pixel_source
        assert stack.geometry.distance_source
        assert stack.findings == ()


@pytest.mark.parametrize("name", [name for name in DICOM + FILES if name not in LOSSY])
def test_simpleitk_reads_the_samples_alike(copy_of, name):
    path, files = copy_of(name)
    image = sitk.ReadImage([str(file) for file in files] if path.is_dir() else str(path))
    assert np.array_equal(sitk.GetArrayFromImage(image), VOXELS)
    assert image.GetSpacing()[::-1] == pytest.approx(SPACING)


@every_format
def test_listing_thumbnail_and_origin(samples, name):
    listing = list_stacks(samples[name])
    (entry,) = listing.entries
    stack = entry.load()
    assert [entry.volumes for entry in listing.entries] == [1]
    assert np.array_equal(entry.thumbnail(), stack.voxels[2])
    assert (stack.origin.path, stack.origin.stack_index, stack.origin.frame_index) == (samples[name], 0, 0)
    assert all(file.is_file() for file in stack.origin.files)


@every_format
def test_any_of_its_files_stands_for_the_scan(samples, name):
    whole = open_stack(samples[name])
    assert np.array_equal(open_stack(whole.origin.files[-1]).voxels, whole.voxels)


@every_format
def test_reading_reports_progress_and_can_be_cancelled(samples, name):
    seen = []

    def watch(fraction, activity):
        seen.append(fraction)
        if fraction > 0.7:
            raise Cancelled

    with pytest.raises(Cancelled):
        open_stack(samples[name], progress=watch)
    assert seen == sorted(seen)


@every_format
@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.8, 0.97])
def test_a_truncated_file_gives_one_line_or_the_right_stack(copy_of, name, share, capfd):
    path, files = copy_of(name)
    whole = open_stack(path)
    for file in dict.fromkeys([files[0], files[-1]]):
        content = file.read_bytes()
        file.write_bytes(content[: int(share * len(content))])
        result = stack_or_message(path)
        if isinstance(result, str):
            assert "\n" not in result
            assert str(path.parent) in result
        elif not any(finding.level == "warning" for finding in result.findings):
            assert np.array_equal(result.voxels, whole.voxels)
            assert result.geometry.pixel_mm == whole.geometry.pixel_mm
            assert result.geometry.positions_mm == whole.geometry.positions_mm
        file.write_bytes(content)
    assert capfd.readouterr().err == ""


def stack_or_message(path):
    try:
        return open_stack(path)
    except InputError as error:
        return str(error)


@every_format
def test_random_damage_never_gives_a_traceback_or_nan(copy_of, name):
    path, files = copy_of(name)
    random, content = np.random.default_rng(3), np.frombuffer(files[0].read_bytes(), np.uint8)
    for _ in range(8):
        broken = content.copy()
        broken[random.integers(0, len(content), 3)] = random.integers(0, 256, 3)
        files[0].write_bytes(broken.tobytes())
        with contextlib.suppress(InputError):
            stack = open_stack(path, 0, 0)
            scale = [*(stack.geometry.pixel_mm or ()), *(stack.geometry.positions_mm or ())]
            assert np.isfinite(stack.voxels).all()
            assert np.isfinite(scale).all()


@pytest.mark.parametrize(
    "name", ["NIfTI-1", "MGZ", "NRRD gzip", "MetaImage", "ImageJ TIFF", "DICOM enhanced", "MINC 2", "MRC"]
)
def test_content_counts_and_not_the_ending(copy_of, name):
    path, _ = copy_of(name)
    assert np.array_equal(open_stack(path.rename(path.with_name("scan"))).voxels, VOXELS)


def test_importing_loads_no_format_library():
    libraries = "pydicom", "nibabel", "tifffile", "PIL", "nrrd", "brukerapi", "imagecodecs", "natsort", "h5py"
    script = f"import sys, cavgui.formats.scans; sys.exit(any(name in sys.modules for name in {libraries}))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
