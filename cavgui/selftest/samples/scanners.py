"""Generated files in the scanner makers' own formats: Philips PAR/REC and Bruker 2dseq."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from nibabel.parrec import image_def_dtds

from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector

_PAR_HEADER = """\
# === DATA DESCRIPTION FILE ===
# CLINICAL TRYOUT             Research image export tool     V4.2
# === GENERAL INFORMATION ===
.    Max. number of slices/locations    :   {slices}
.    Max. number of diffusion values    :   1
.    Max. number of gradient orients    :   1
.    Max. number of echoes              :   1
.    Max. number of dynamics            :   1
.    Diffusion         <0=no 1=yes> ?   :   0
.    Repetition time [ms]               :   2000
.    Angulation midslice(ap,fh,rl)[degr]:   0 0 0
.    Off Centre midslice(ap,fh,rl) [mm] :   0 0 0
# === IMAGE INFORMATION ===
"""


def write_all(folder: Path, voxels: Voxels, spacing_mm: Vector) -> dict[str, Path]:
    return {
        "PAR/REC": _parrec(folder / "philips.PAR", voxels, spacing_mm),
        "Bruker 2dseq": bruker(folder / "bruker", voxels, spacing_mm, {}),
    }


def _parrec(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    images = np.zeros(len(voxels), image_def_dtds["V4.2"])
    for key in ("echo number", "dynamic scan number", "rescale slope", "scale slope", "slice orientation"):
        images[key] = 1
    images["index in REC file"] = np.arange(len(voxels))
    images["slice number"] = images["index in REC file"] + 1
    images["image pixel size"] = 16
    images["recon resolution"] = voxels.shape[:0:-1]
    images["slice thickness"] = spacing_mm[0]
    images["pixel spacing"] = spacing_mm[:0:-1]
    # The table's few text columns are empty, and are written as 0.
    rows = ([value or 0 for field in image for value in np.ravel(field).tolist()] for image in images)
    lines = (" ".join(map(str, row)) + "\n" for row in rows)
    path.write_text(_PAR_HEADER.format(slices=len(voxels)) + "".join(lines), encoding="ascii")
    path.with_suffix(".REC").write_bytes(voxels.astype("<u2").tobytes())
    return path


def bruker(folder: Path, voxels: Voxels, spacing_mm: Vector, changes: Mapping[str, str]) -> Path:
    """A multi-slice scan; `changes` replace parameters, named without their "Visu"."""
    count, rows, columns = voxels.shape
    parameters = {
        "CoreFrameCount": f"{count}",
        "CoreDim": "2",
        "CoreSize": f"( 2 )\n{columns} {rows}",
        "CoreExtent": f"( 2 )\n{columns * spacing_mm[2]} {rows * spacing_mm[1]}",
        "CoreOrientation": "( 1, 9 )\n1 0 0 0 1 0 0 0 1",
        "CorePosition": f"( {count}, 3 )\n" + " ".join(f"0 0 {n * spacing_mm[0]}" for n in range(count)),
        "CoreWordType": "_16BIT_SGN_INT",
        "CoreByteOrder": "littleEndian",
        "FGOrderDesc": f"( 1 )\n({count}, <FG_SLICE>, <>, 0, 2)",
        **changes,
    }
    text = "".join(f"##$Visu{key}={value}\n" for key, value in parameters.items())
    folder.mkdir(exist_ok=True)
    (folder / "visu_pars").write_text(f"##TITLE=Sample\n##JCAMPDX=4.24\n{text}##END=\n", encoding="ascii")
    (folder / "2dseq").write_bytes(voxels.astype("<i2").tobytes())
    return folder / "2dseq"
