"""Accuracy of the automatic outline of a specimen: python -m tests.validation.specimens [-v]

The constants were chosen on the sets marked as tuned, and the least half-width on the mice. Keep the experts'
organs out of any tuning.
"""

import itertools
import math
import sys
from dataclasses import astuple, dataclass

import nibabel
import numpy as np
import tifffile
from scipy import ndimage
from skimage.filters import threshold_otsu

from cavgui.imaging.phantom import make_phantom
from cavgui.imaging.specimen.outline import IsolatedSpecimen
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.threshold.outline import outline_threshold
from cavgui.imaging.threshold.settings import ThresholdSettings
from tests.shared_data import CASES, DATA, case

# Name: image, reference mask and label (None for all).
ORGANS = {
    "human brain": ("human-head-t1/image.nii.gz", "human-head-t1/mask.nii.gz", None),
    "sarcoma": ("sarcoma-t1-002/image.nii.gz", "sarcoma-t1-002/mask.nii.gz", None),
    "liver": ("abdomen-mr/image.nii.gz", "abdomen-mr/labels.nii.gz", 5),
    "spleen": ("abdomen-mr/image.nii.gz", "abdomen-mr/labels.nii.gz", 1),
    "kidney": ("abdomen-mr/image.nii.gz", "abdomen-mr/labels.nii.gz", 2),
}
# Axis, slices through the organ, and thickness over distance.
CUTS = ((0, 10, 1.0), (1, 24, 0.8), (2, 13, 0.5))
MEDIA = ("air", "dim fluid with bubbles", "bright fluid")


@dataclass(frozen=True)
class Scan:
    name: str
    voxels: np.ndarray
    spacing: tuple
    true_volume: float
    holes: str | None = None


@dataclass(frozen=True)
class Row:
    """Shares of the true volume. `plain` is Otsu's error, and `plain_half_width` our threshold's for it."""

    name: str
    error: float
    half_width: float
    plain: float
    plain_half_width: float
    warnings: tuple


def outline_specimen(voxels, spacing, holes=None, part=None, **options):
    return IsolatedSpecimen(voxels, spacing, **options).outline(SpecimenSettings(holes, part))


def measure(scan):
    level = float(threshold_otsu(scan.voxels))
    plain = outline_threshold(scan.voxels, scan.spacing, ThresholdSettings(level, math.inf))
    found = outline_specimen(scan.voxels, scan.spacing, scan.holes)
    ours, theirs = (one.mask.sum() * math.prod(scan.spacing) / scan.true_volume for one in (found, plain))
    warnings = tuple(each.code for each in found.findings if each.level == "warning")
    return Row(
        scan.name, ours - 1, ours * found.method_error, theirs - 1, theirs * plain.method_error, warnings
    )


def read(path):
    image = nibabel.load(DATA / path)
    return np.asanyarray(image.dataobj).reshape(image.shape[:3]).T, tuple(
        float(step) for step in image.header.get_zooms()[2::-1]
    )


def read_case(name):
    return read(case(name)["path"])


def supplied_specimens():
    for entry in CASES:
        if entry["kind"] == "specimen":
            name = entry["name"].removeprefix("specimen-")
            yield Scan(name, *read(entry["path"]), entry["expected"]["true_volume_mm3"])


def banana():
    slices = [tifffile.imread(path) for path in sorted((DATA / "tiff-folder-banana").glob("*.tif"))]
    return Scan("banana (against 220 cm³)", np.stack(slices), (8.8, 0.390625, 0.390625), 220_000)


def other_scans():
    yield banana()
    for name in ("mouse-cerebellum-exvivo", "mouse-brain-extracted"):
        yield Scan(f"{name} (zeroed)", *read_case(name), case(name)["expected"]["mask"]["volume_mm3"])
    demo = make_phantom()
    yield Scan("demo phantom", demo.stack.voxels, demo.stack.geometry.spacing_mm, demo.true_volume_mm3)


def real(pattern):
    return sorted((DATA / "real").glob(pattern))


def phantoms(holes=None):
    """The ACR phantom is 190 mm across inside, and its eleven slices stand for 110 mm."""
    return (
        Scan(path.parent.name, *read(path), math.pi * 95**2 * 110, holes)
        for path in real("phantom/*/image.*")
    )


def fixed_brains():
    """They have no outlines, so the reference is Otsu's largest object, with its cavities."""
    for path in real("exvivo-brains/*/image.*"):
        voxels, spacing = read(path)
        parts, _ = ndimage.label(voxels > threshold_otsu(voxels))
        plain = ndimage.binary_fill_holes(parts == np.bincount(parts[parts > 0]).argmax())
        yield Scan(path.parent.name, voxels, spacing, plain.sum() * math.prod(spacing))


def stripped_mice():
    for path in real("mouse-brain/*/image.*"):
        voxels, spacing = read(path)
        brain = ndimage.binary_fill_holes(read(path.with_name("mask.nii.gz"))[0] > 0)
        yield Scan(path.parent.name, voxels, spacing, brain.sum() * math.prod(spacing))


def organs_left_out():
    """One organ from each subject with an expert's outline."""
    paths = [(path, 1 + (place + 2) % 4) for place, path in enumerate(real("abdomen/*/image.*"))]
    paths += [(path, 1) for path in real("sarcoma/*/image.*")]
    return {
        f"{path.parent.name}, {label}": (path, path.with_name("mask.nii.gz"), label) for path, label in paths
    }


def with_rician_noise(signal, sigma, random):
    real, imaginary = random.normal(0, sigma, (2, *signal.shape))
    return np.hypot(signal + real, imaginary)


def cut_out(image_path, mask_path, label):
    """An organ alone on a fine cubic grid, with a median grey value of 450, and its mask."""
    (voxels, spacing), (labels, _) = read(image_path), read(mask_path)
    parts, _ = ndimage.label(ndimage.binary_fill_holes(labels > 0 if label is None else labels == label))
    mask = parts == np.bincount(parts[parts > 0]).argmax()
    box = ndimage.find_objects(mask.astype(np.uint8))[0]
    voxels, mask = np.pad(voxels[box], 2, "edge"), np.pad(mask[box], 2)
    zoom = 130 * np.array(spacing) / np.multiply(mask.shape, spacing).max()
    voxels, mask = (ndimage.zoom(part.astype(np.float32), zoom, order=1) for part in (voxels, mask))
    mask = mask > 0.5
    return np.maximum(voxels, 0) * mask * 450 / np.median(voxels[mask]), mask


def slabs(fine, axis, distance, thickness, start):
    padded = np.pad(np.moveaxis(fine, axis, 0), ((2 * distance,) * 2, (40, 40), (40, 40)))
    firsts = range(start, len(padded) - thickness, distance)
    return np.stack([padded[first : first + thickness].mean(axis=0) for first in firsts])


def simulated(organs, medium, cuts_each):
    """The truth is the tissue in the slices, so that only the outline's error is measured."""
    random, cuts = np.random.default_rng(0), itertools.cycle(CUTS)
    for name, source in organs.items():
        fine = cut_out(*source)
        for axis, slices, ratio in itertools.islice(cuts, cuts_each):
            distance = max(2, fine[0].shape[axis] // slices)
            cut = axis, distance, max(1, round(distance * ratio)), int(random.integers(distance))
            signal, filled = (slabs(part, *cut) for part in fine)
            z, y, x = np.ogrid[tuple(slice(-1, 1, size * 1j) for size in signal.shape)]
            if medium == "air":
                signal[1:4, 4:11, 4:11] = 650
            else:
                bubbles = ndimage.gaussian_filter(random.normal(size=signal.shape), (0, 3, 3)) > 0.13
                fluid = (
                    1.5 * np.quantile(fine[0][fine[1]], 0.99) if medium == "bright fluid" else 140 * ~bubbles
                )
                signal = (signal + fluid * (1 - filled)) * (np.hypot(y, x) < 0.95)
            shading = 1 + sum(random.uniform(-0.15, 0.15) * place for place in (z, y, x))
            voxels = with_rician_noise(signal * shading, random.uniform(12, 28), random)
            yield Scan(f"{name}, axis {axis}", voxels, (distance, 1, 1), filled.sum() * distance)


def print_row(title, scans):
    rows = [measure(scan) for scan in scans]
    if "-v" in sys.argv:
        print(
            *(
                f"{r.name}: {r.error:+.1%} ± {r.half_width:.1%}, Otsu {r.plain:+.1%} {r.warnings}"
                for r in rows
            ),
            sep="\n",
        )
    errors, widths, plain, plain_widths = np.abs([astuple(row)[1:5] for row in rows]).T
    print(
        f"| {title} | {len(rows)} | {errors.mean():.1%} | {errors.max():.1%} | ± {np.median(widths):.1%} | "
        f"{np.sum(errors <= widths)} | {plain.mean():.1%} | {np.sum(plain <= plain_widths)} |",
        flush=True,
    )


def main():
    if not CASES:
        sys.exit("There is no folder of real scans. Set CAVGUI_DATA.")
    print(
        "| Set | Scans | Mean error | Worst | Median half-width | Holds | Otsu's error | Its interval holds |"
    )
    print("|---" * 8 + "|")
    for medium in MEDIA:
        print_row(f"experts' organs, simulated in {medium}", simulated(organs_left_out(), medium, 1))
    print_row("skull-stripped mice", stripped_mice())
    print_row("tuned: ACR phantom", phantoms())
    print_row("tuned: ACR phantom, all holes", phantoms("all"))
    print_row("tuned: fixed brains, against Otsu", fixed_brains())
    print_row("tuned: nine specimens", supplied_specimens())
    print_row("tuned: banana, zeroed brains, demo", other_scans())
    for medium in MEDIA:
        print_row(f"tuned: five organs, simulated in {medium}", simulated(ORGANS, medium, 3))


if __name__ == "__main__":
    main()
