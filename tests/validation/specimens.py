"""Accuracy of the automatic outline of a specimen: python -m tests.validation.specimens"""

import math
import sys
from dataclasses import dataclass

import nibabel
import numpy as np
import tifffile
from scipy import ndimage

from cavgui.imaging.phantom import make_phantom
from cavgui.imaging.specimen.outline import outline_specimen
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


@dataclass(frozen=True)
class Scan:
    name: str
    voxels: np.ndarray
    spacing: tuple
    true_volume: float


@dataclass(frozen=True)
class Row:
    """Volumes as fractions above the true one."""

    name: str
    error: float
    low: float
    high: float
    warnings: tuple

    @property
    def holds(self):
        return self.low <= 0 <= self.high

    @property
    def half_width(self):
        return (self.high - self.low) / (2 * (1 + self.error))


def measure(scan):
    found = outline_specimen(scan.voxels, scan.spacing)
    share = math.prod(scan.spacing) / scan.true_volume
    errors = [float(part.sum() * share - 1) for part in (found.mask, found.low_pixels, found.high_pixels)]
    return Row(scan.name, *errors, tuple(each.code for each in found.findings if each.level == "warning"))


def read(path):
    image = nibabel.load(DATA / path)
    return np.asanyarray(image.dataobj).T, tuple(float(step) for step in image.header.get_zooms()[2::-1])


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


def simulated_organs(in_fluid):
    """The truth is the tissue in the slices, so that only the outline's error is measured."""
    random = np.random.default_rng(0)
    for name, source in ORGANS.items():
        fine = cut_out(*source)
        for axis, slices, ratio in CUTS:
            distance = max(2, fine[0].shape[axis] // slices)
            cut = axis, distance, max(1, round(distance * ratio)), int(random.integers(distance))
            signal, filled = (slabs(part, *cut) for part in fine)
            z, y, x = np.ogrid[tuple(slice(-1, 1, size * 1j) for size in signal.shape)]
            if in_fluid:
                fluid = 1.5 * np.quantile(fine[0][fine[1]], 0.99)
                signal = (signal + fluid * (1 - filled)) * (np.hypot(y, x) < 0.95)
            else:
                signal[1:4, 4:11, 4:11] = 650
            shading = 1 + sum(random.uniform(-0.15, 0.15) * place for place in (z, y, x))
            voxels = with_rician_noise(signal * shading, random.uniform(12, 28), random)
            yield Scan(f"{name}, axis {axis}", voxels, (distance, 1, 1), filled.sum() * distance)


def print_table(title, scans):
    rows = [measure(scan) for scan in scans]
    print(f"\n{title}\n\n| Scan | Error | Outline range | Warnings |\n|---|---|---|---|")
    for row in rows:
        span = f"{100 * row.low:+.1f} to {100 * row.high:+.1f} %"
        print(f"| {row.name} | {100 * row.error:+.1f} % | {span} | {', '.join(row.warnings)} |")
    errors = 100 * np.abs([row.error for row in rows])
    print(
        f"\nMean error {errors.mean():.2f} %, worst {errors.max():.2f} %. The range holds the truth in "
        f"{sum(row.holds for row in rows)} of {len(rows)}, with a mean half-width of "
        f"{100 * np.mean([row.half_width for row in rows]):.1f} %."
    )


def main():
    if not CASES:
        sys.exit("There is no folder of real scans. Set CAVGUI_DATA.")
    print_table("Nine specimens", supplied_specimens())
    print_table("Other scans", other_scans())
    print_table("Other organs, simulated in air", simulated_organs(in_fluid=False))
    print_table("Other organs, simulated in a tube of bright fluid", simulated_organs(in_fluid=True))


if __name__ == "__main__":
    main()
